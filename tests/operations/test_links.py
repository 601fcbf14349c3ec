"""Declared parents, the order of siblings, and names that are keys."""

import io
import os
import random

import pytest

import bdhstore
from bdhstore import Context, Edge, ReadOptions
from bdhstore.core.links import displaced
from tests.support.counting import counting
from tests.support.databases import client, dump, execute
from tests.support.families import Family, assert_answers, assert_views, chain_with_a_loop

pytestmark = pytest.mark.filterwarnings("ignore:.*implied through another parent")


@pytest.fixture(params=["bdh", "general"])
def tree(request, lattice, store):
    lattice.convert(request.param)
    return store.hierarchy()


@pytest.fixture
def menu(tree):
    tree.sync(Context.from_tree([("top", None), *((each, "top") for each in "abc"), ("x", "b")]))
    return tree


def obo(*links):
    terms = (
        f"[Term]\nid: {node}\n" + "".join(f"relationship: {each}\n" for each in parents)
        for node, *parents in links
    )
    text = "".join(terms).replace("relationship: is_a", "is_a:")
    return Context.read(io.StringIO(text), ReadOptions(relation=["part_of"] * ("part_of" in text)))


def test_an_implied_parent_takes_effect_when_the_other_way_goes(tree, target):
    tree.sync(Context.from_tree([("staff", None), ("eng", "staff"), ("alice", "staff")]))
    assert tree.add_parent("alice", "eng").implied == 1
    assert tree.parents("alice") == ["eng"] and tree.children("staff") == ["eng"]
    assert execute(target, "SELECT parent FROM bdh_parents WHERE node = 'alice'") == [("eng",)]
    assert [edge.parent for edge in tree.edges("alice")] == ["staff", "eng"]
    tree.remove_parent("alice", "eng")
    assert tree.ancestors("alice") == ["staff"] and tree.lattice.verify() == []


def test_a_strict_hierarchy_refuses_a_move_that_would_revive_a_parent_beside_another(store, target):
    tree = store.hierarchy(create=True)
    links = [("a", "r"), ("b", "r"), ("team", "a"), ("alice", "team"), ("alice", "a")]
    tree.sync(Context.from_tree(links))
    before = dump(target)
    with pytest.raises(bdhstore.NotBDHError, match="--general"):
        tree.move("team", "b")
    assert dump(target) == before
    store.hierarchy(general=True).move("team", "b")
    assert tree.parents("alice") == ["a", "team"]


@pytest.mark.filterwarnings("ignore:.*was last imported")
def test_relations_follow_edits_imports_and_syncs(tree):
    def edges(node):
        return [edge[1:] for edge in tree.edges(node)]

    tree.sync(Context.from_tree([("car", None), ("wheel", "car"), ("spare", "wheel")]))
    typed = obo(["car"], ["wheel", "part_of car", "is_a car"], ["spare", "is_a wheel"])
    assert not tree.sync(typed).moved
    assert edges("wheel") == [("car", "is_a"), ("car", "part_of")]
    assert tree.children("car") == ["wheel"] and list(tree.descendants("car")) == ["wheel", "spare"]
    assert not tree.sync(Context.from_tree([("wheel", "car"), ("spare", "wheel")])).changed
    report = tree.sync(obo(["car"], ["wheel", "part_of car"], ["spare", "is_a wheel"]))
    assert report.moved == ("wheel",)
    tree.remove("wheel")
    assert tree.edges("spare") == [Edge("spare", "car", "part_of")]
    tree.add("van")
    tree.move("spare", "van")
    assert tree.add_parent("spare", "van", relation="stored in").changed
    assert tree.lattice.load(obo(["van"], ["spare", "is_a van"])).changed
    assert edges("spare") == [("van", "is_a"), ("van", "part_of"), ("van", "stored in")]
    assert tree.lattice.verify() == []


@pytest.mark.parametrize("form", ["links", "pairs"])
@pytest.mark.parametrize("padding", [0, 200], ids=["large", "small"])
def test_an_import_adds_parents_and_leaves_the_others_declared(store, target, form, padding):
    rng, tree = random.Random(padding), store.hierarchy(create=True, general=True)
    family = Family(Family.random(rng, 12, 2).declared | {f"p{n}": [] for n in range(padding)})
    tree.lattice.load(family.context())
    for number in range(8):
        node, parent = sorted(rng.sample(range(12), 2), reverse=True)
        node, parent, held = f"n{node}", f"n{parent}", family
        family = family.with_parents(node, {parent, *family.declared[node]})
        family = family.with_parents(f"new{number}", [node])
        part = Family({n: own for n, own in family.declared.items() if n[0] != "p"})
        if form == "pairs":  # which cannot declare a parent that is implied
            family = Family(
                {n: family.parents[n] | held.declared.get(n, set()) for n in family.parents}
            )
        pairs = {node: [node, *part.distances(node)] for node in part.parents}
        tree.lattice.load(part.context() if form == "links" else Context.from_mapping(pairs))
        assert tree.lattice.verify() == []
        edges = execute(target, "SELECT node, parent FROM bdh_edges")
        assert sorted(edges) == sorted(link for link in family.links() if link[1])


def test_a_hierarchy_that_was_made_by_edits_of_its_lattice_works(store, target):
    family = Family(Family.random(rng := random.Random(2), 15, 3).parents)
    lattice, tree = store.lattice(create=True, general=True), store.hierarchy()
    for node in family.parents:
        lattice.add_object(node, [*family.distances(node), node])
    for _ in "before a node's edit", "after it":
        assert_answers(tree, family, rng)
        assert_views(target, "default", family)
        lattice.export(text := io.StringIO(), "edges")
        assert text.getvalue().count("\n") == 1 + sum(map(len, family.parents.values()))
        tree.add(new := f"new{len(family.parents)}", "n3")
        family = family.with_parents(new, ["n3"])
    assert lattice.verify() == []


def test_edits_of_the_lattice_take_away_only_the_links_that_they_undo(menu, target):
    menu.move("c", "top", before="a")
    menu.add_parent("x", "top")
    menu.lattice.unlink("x", "b")
    menu.lattice.remove_attribute("a")
    assert sorted(execute(target, "SELECT node FROM bdh_edges")) == [("b",), ("c",), ("x",)]
    menu.lattice.remove_object("a")
    assert menu.lattice.verify() == []
    menu.add("d", "top")
    assert [node for node in menu.children("top") if node != "x"] == ["c", "b", "d"]
    assert menu.parents("x") == ["top"] and menu.lattice.verify() == []
    menu.lattice.sync(Context.from_pairs([("b", "top")]))
    assert not execute(target, "SELECT 1 FROM bdh_links")


@pytest.mark.parametrize(
    ("damage", "problem"),
    [
        ("SET implied = 1 WHERE name = 'x'", "not to its parents"),
        ("SET parent_id = 99 WHERE name = 'x'", "no object"),
        ("SET name = 'y' WHERE name = 'x'", "should be 'x'"),
        ("SET position = 7 WHERE name IN ('a', 'b')", "same position"),
        ("SET position = 8 WHERE name = 'a'", "even"),
        ("SET position = 99999999999 WHERE name = 'a'", "next new node"),
        ("SET parent_id = child_id WHERE name = 'top'", "cycle"),
    ],
)
@pytest.mark.parametrize("engine", ["sqlite"])
def test_verify_finds_a_damaged_link(menu, target, damage, problem):
    execute(target, f"UPDATE bdh_links {damage}")
    assert problem in menu.lattice.verify()[0]


def test_an_order_outlasts_syncs_and_travels_with_an_export(menu, store):
    assert not menu.move("a", "top", before="b").changed
    menu.move("c", "top", before="a")
    menu.add("first", before="top")
    links = [("first", None), ("top", None), *((each, "top") for each in "abcx")]
    assert menu.sync(Context.from_tree(links)).moved == ("x",)
    menu.add_parent("x", "a")
    menu.lattice.export(text := io.StringIO(), "tree")
    copies = store.hierarchy("file", create=True), store.hierarchy("context", create=True)
    copies[0].lattice.import_file(io.StringIO(text.getvalue()), ReadOptions(format="tree"))
    copies[1].sync(menu.lattice.context())
    for each in menu, *copies:
        assert [entry.node for entry in each.outline()] == ["first", "top", "c", "a", "x", "b"]
        assert len(each.edges("x")) == 2 and each.lattice.verify() == []


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda menu: menu.move("a", "top", before="x"), "'x' is not a child of 'top'.*under 'b'"),
        (lambda menu: menu.add("d", after="a"), "'a' is not a root"),
        (lambda menu: menu.move("a", "top", after="a"), "before or after itself"),
        (lambda menu: menu.add("d", "top", before="a", after="b"), "not both"),
        (lambda menu: menu.add("d", "top", before="zz"), "no node 'zz'"),
        (lambda menu: menu.add("a", "top", before="b", label="A"), "already has"),
        (lambda menu: menu.add("d", relation="part_of"), "a parent for the relation"),
    ],
)
@pytest.mark.parametrize("engine", ["sqlite"])
def test_a_place_that_is_none_is_refused(menu, target, call, cause):
    before = dump(target)
    with pytest.raises(bdhstore.Error, match=cause):
        call(menu)
    assert dump(target) == before


@pytest.mark.parametrize("pattern", ["one gap", "halving it"])
def test_a_reordering_writes_a_few_rows_however_many_siblings(store, pattern):
    order, tree = [str(n) for n in range(2000)], store.hierarchy(create=True)
    tree.sync(Context.from_tree([(each, "top") for each in order]))
    at, moves = 1000, 150
    with tree.transaction(), counting() as work:
        for turn in range(moves):
            order.insert(at, node := order.pop())
            tree.move(node, "top", after=order[at - 1])
            at += turn % 2 * (pattern == "halving it")
    # Each writes its journal entry too.
    assert work.written < (3 if pattern == "one gap" else 8) * moves
    tree.add("new", "top")
    assert tree.children("top") == [*order, "new"] and tree.lattice.verify() == []


def test_the_fewest_nodes_are_said_to_have_moved():
    assert displaced("abcde", "eabcd") == ["e"] and displaced("abcde", "bcdea") == ["a"]
    assert len(displaced("abcde", "edcba")) == 4 and displaced("", "") == []


def test_names_are_keys_once_they_have_labels_unless_the_owner_says_otherwise(store, target, cli):
    links = [("A01.1", "A01"), ("A01.2", "A01"), ("A01.3", "A01"), ("B02", None)]
    trees = [store.hierarchy(name, create=True) for name in ("old", "labelled", "told")]
    trees.append(store.hierarchy("paths", create=True, keep_names=False))
    for tree in trees:
        tree.sync(Context.from_tree(links))
    cli("tree", "keep-names", "--lattice", "told", "--db", target)
    for tree in trees[1], trees[3]:
        tree.describe("B02", label="Bones")
    assert [tree.move("A01.1", "B02").node for tree in trees] == [
        "B02.1",
        "A01.1",
        "A01.1",
        "B02.1",
    ]
    assert trees[1].rename("A01", "C").renamed == 1
    assert trees[2].move("A01.2", "B02", separator=".").node == "B02.2"
    assert all(tree.lattice.verify() == [] for tree in trees)


def test_the_commands_find_the_parent_from_a_sibling(menu, target, cli):
    def tree(*words):
        return cli("tree", *words, "--db", target).out

    assert tree("move", "c", "--before", "a") == "'c' is now under 'top', before 'a'.\n"
    tree("add", "w", "--before", "x", "--label", "Double u", "--relation", "part_of")
    assert tree("show").split()[::2][:4] == ["top", "c", "a", "b"]
    assert menu.edges("w") == [Edge("w", "b", "part_of")] and menu.children("b") == ["w", "x"]
    refusal = cli("tree", "move", "b", "--before", "x", "--db", target, status=1).err
    assert "'x' lies under 'b'" in refusal
    tree("add-parent", "x", "top")
    assert "but through another parent" in tree("remove-parent", "x", "top")


@pytest.mark.parametrize("is_bdh", [True, False])
@pytest.mark.parametrize("engine", ["sqlite"])
def test_no_edit_of_a_deep_hierarchy_reads_much_more_than_all_of_it(store, is_bdh):
    tree, depth = store.hierarchy(create=True, general=True), 1500
    tree.lattice.load(Context.from_tree(chain_with_a_loop(depth, is_bdh=is_bdh)))
    for edit in (
        lambda: tree.move(depth - 30, None),
        lambda: tree.move(depth - 30, depth - 31),
        lambda: tree.remove(depth - 3),
        lambda: tree.remove(depth - 30, subtree=True),
    ):
        with counting() as work:
            edit()
        assert work.read < 14 * depth and len(work.statements) < 300
    assert tree.lattice.verify() == []


def test_a_question_about_a_tree_is_one_statement_that_sees_each_change(menu, store, target):
    assert menu.ancestors("x") == ["top", "b"]
    with counting() as work:
        assert menu.ancestors("top") == [] and list(menu.descendants("b")) == ["x"]
    assert not work.statements  # as it needs no session
    with bdhstore.connect(target) as other:
        other.hierarchy().move("x", "a")
        other.hierarchy().rename("a", odd := "a'%s\\ é")
    assert menu.ancestors("x") == ["top", odd] and menu.ancestors(odd) == ["top"]
    with menu.transaction():
        menu.move("x", "c")
        assert menu.ancestors("x") == ["top", "c"]
    execute(target, "UPDATE bdh_alembic_version SET version_num = '9999'")
    with pytest.raises(bdhstore.SchemaVersionError):
        menu.ancestors("x")
    store.close()
    with pytest.raises(bdhstore.StorageError, match="closed"):
        menu.ancestors("x")


@pytest.mark.parametrize("engine", ["postgresql"])
def test_that_statement_survives_a_lost_connection_and_waits_no_longer_than_others(menu, target):
    with bdhstore.connect(target, timeout=0.05) as store, client(target) as other:
        tree = store.hierarchy()
        assert tree.ancestors("x") == ["top", "b"]
        other.execute(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE pid <> pg_backend_pid() "
            "AND application_name = current_setting('application_name')"
        )
        assert tree.ancestors("x") == tree.ancestors("x") == ["top", "b"]
        other.execute("BEGIN; LOCK TABLE bdh_links")
        with pytest.raises(bdhstore.LockTimeoutError):
            tree.ancestors("x")


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
def test_a_process_that_is_forked_after_such_a_question_can_write(menu):
    menu.ancestors("x")
    if not (child := os.fork()):
        try:
            menu.add("y", menu.ancestors("x")[-1])
        finally:
            os._exit(0)
    os.waitpid(child, 0)
    assert menu.ancestors("y") == ["top", "b"]


@pytest.mark.parametrize("others", [0, 40])
def test_a_sync_moves_a_node_whose_ancestors_only_change_places(store, others):
    rest = [(f"root {n}", None) for n in range(others)]
    tree = store.hierarchy(create=True)
    tree.sync(Context.from_tree([("b", "a"), ("c", "b"), ("d", "c"), *rest]))
    swapped = Context.from_tree([("a", "b"), ("c", "a"), ("d", "c"), *rest])
    assert set(tree.sync(swapped, dry_run=True).moved) == {"a", "b", "c"}
    assert set(tree.sync(swapped).moved) == {"a", "b", "c"}
    assert [edge.parent for edge in tree.edges("c")] == ["a"]
    assert not tree.lattice.verify()


@pytest.mark.parametrize("seed", range(3))
def test_syncs_and_imports_of_every_size_leave_just_the_links_given(store, target, seed):
    rng, tree, parents = random.Random(seed), store.hierarchy(create=True, general=True), {}
    for number in range(12):
        is_sync, share = number % 3, rng.choice([0.05, 0.3, 1])
        if is_sync:
            names = [name for name in parents if rng.random() > share / 3]
            if share == 1:
                rng.shuffle(names)
            for at, name in enumerate(names):
                if rng.random() < share or share == 1 or not parents[name] <= set(names):
                    parents[name] = set(rng.sample(names[:at], min(at, 1 + (number == 10))))
            parents = {name: parents[name] for name in names}
        for new in range(int(30 * share)):
            parents[f"{number}-{new}"] = set(rng.sample(list(parents), min(len(parents), 1)))
        given = [(name, each) for name, own in parents.items() for each in sorted(own) or [None]]
        (tree.lattice.sync if is_sync else tree.lattice.load)(Context.from_tree(given))
        stored = execute(target, "SELECT node, parent FROM bdh_edges")
        assert sorted(stored) == sorted(link for link in given if link[1])
        assert not tree.lattice.verify()


@pytest.mark.parametrize("most_parents", [1, 3])
def test_a_hierarchy_that_comes_as_pairs_has_just_its_nearest_links(
    tree, store, target, most_parents
):
    rng = random.Random(most_parents)
    store.lattice(general=True)
    for method in tree.lattice.load, tree.lattice.sync, tree.lattice.sync:
        family = Family(Family.random(rng, 30, most_parents).parents)
        method(Context.from_mapping(family.context().to_mapping()))
        stored = execute(target, "SELECT node, parent FROM bdh_edges")
        assert set(stored) == {(n, p) for n, own in family.parents.items() for p in own}
        assert not tree.lattice.verify()
