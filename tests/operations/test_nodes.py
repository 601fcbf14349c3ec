"""A Hierarchy's edits, refusals and costs, and the `tree` commands."""

import random

import pytest

import bdhstore
from bdhstore import Context, InvalidArgumentError, ReadOptions
from tests.support.counting import counting
from tests.support.databases import dump, execute
from tests.support.families import Family, assert_answers, assert_views

STAFF = {"Ada": [], "Bo": ["Ada"], "Cy": ["Ada"], "Di": ["Bo"], "Ed": ["Di"]}
FILES = ["src/util/io.py", "src/util/util/x.py", "src/main.py", "lib/old.py"]


@pytest.fixture
def org(store):
    tree = store.hierarchy(create=True)
    tree.lattice.load(Family(STAFF).context())
    return tree


def of_paths(store, tmp_path, paths, separator="/"):
    (file := tmp_path / "paths.txt").write_text("\n".join(paths))
    tree = store.hierarchy(create=True)
    tree.lattice.import_file(file, ReadOptions(format="paths", separator=separator))
    return tree


def leaves_of_true_paths(tree, separator="/"):
    assert tree.lattice.verify() == []
    for node in tree.lattice.objects():
        assert tree.parents(node) == [*filter(None, [node.rpartition(separator)[0]])]
    return set(tree.leaves())


def test_an_int_is_its_decimal_text(store):
    tree = store.hierarchy(create=True)
    for node, parent in (0, None), (1, 0), (2, 0), (3, 1):
        tree.add(node, parent)
    tree.move(3, to=0)
    tree.rename(2, 20)
    assert tree.children(0) == ["1", "20", "3"]
    assert [entry.node for entry in tree.outline(0, max_depth=0)] == ["0"]
    assert 3 in tree and 2 not in tree


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (
            lambda org: org.move("Bo", "Ed"),
            InvalidArgumentError,
            "cycle, 'Bo' > 'Di' > 'Ed' > 'Bo'",
        ),
        (lambda org: org.add_parent("Bo", "Bo"), InvalidArgumentError, "cycle, 'Bo' > 'Bo'"),
        (lambda org: org.add("Bo", "Cy"), bdhstore.AlreadyExistsError, "has the node 'Bo'"),
        (lambda org: org.rename("Bo", "Cy"), bdhstore.AlreadyExistsError, "has the node 'Cy'"),
        (lambda org: org.add("Flo", "ada"), bdhstore.NotFoundError, "no node 'ada'; near.*'Ada'"),
        (lambda org: org.descendants("Flo"), bdhstore.NotFoundError, "no node 'Flo'"),
        (lambda org: org.remove_parent("Di", "Ada"), bdhstore.NotFoundError, "it is under 'Bo'"),
        (lambda org: org.descendants("Ada", -1), InvalidArgumentError, "max_depth"),
        (lambda org: org.move("Di", "Cy", separator=""), InvalidArgumentError, "separator"),
        (lambda org: org.sync(Context.from_pairs([("a", "b")])), InvalidArgumentError, "'a'"),
    ],
)
def test_a_refusal_names_its_cause_and_changes_nothing(org, target, call, error, message):
    before = dump(target)
    with pytest.raises(error, match=message):
        call(org)
    assert dump(target) == before


@pytest.mark.parametrize(
    ("edit", "witness"),
    [
        (lambda s: s.add_object("desk", ["Ada"]), "the object 'desk' has no attribute"),
        (lambda s: s.remove_object("Cy"), "the attribute 'Cy' has no object"),
        (lambda s: s.unlink("Ed", "Ed"), "the object 'Ed' lacks the attribute"),
        (lambda s: s.link("Di", "Cy"), "'Ed' has 'Di' but not 'Cy'"),
        (lambda s: s.link("Di", "Ed"), "'Di' and 'Ed' each have the other"),
    ],
)
def test_a_lattice_that_is_no_hierarchy_names_a_vertex(store, org, edit, witness):
    edit(store.lattice(general=True))
    for call in store.hierarchy, org.roots, lambda: org.add("Flo", "Ada"):
        with pytest.raises(InvalidArgumentError, match=f"not a hierarchy.*{witness}"):
            call()


def test_a_flaw_amid_a_large_lattice_is_found_by_a_scan_or_on_meeting_it(store):
    tree = store.hierarchy(create=True)
    tree.lattice.load(Context.from_tree([("root", None), *((n, "root") for n in range(600))]))
    tree.lattice.rename_attribute("300", "odd")
    assert tree.parents(7) == ["root"]
    for call in tree.check, tree.leaves, lambda: tree.move(300, 7):
        with pytest.raises(InvalidArgumentError, match=r"not a hierarchy.*'(300|odd)'"):
            call()


def test_the_journal_tells_each_edit_once(org):
    (last,) = org.lattice.log(last=1)
    with org.transaction():
        org.add("Flo", "Cy")
        org.move("Di", "Cy")
        org.move("Bo", None)
        org.rename("Cy", "Cyd")
        org.add_parent("Bo", "Flo")
        org.remove_parent("Bo", "Flo")
        org.remove("Flo")
        org.remove("Di", subtree=True)
    assert [(e.action, e.name, *e.others) for e in org.lattice.log(after=last.seq)] == [
        ("add-node", "Flo", "Cy"),
        ("move-node", "Di", "Cy"),
        ("make-root", "Bo"),
        ("rename-node", "Cy", "Cyd"),
        ("add-parent", "Bo", "Flo"),
        ("remove-parent", "Bo", "Flo"),
        ("remove-node", "Flo"),
        ("remove-subtree", "Di", "Ed"),
    ]
    assert org.lattice.verify() == []


@pytest.mark.parametrize("wrong", ["name = 'Zed'", """neighbours = '["Zed"]'"""])
def test_verify_finds_a_move_that_cannot_have_happened(org, target, wrong):
    org.move("Di", "Cy")
    (last,) = org.lattice.log(last=1)
    execute(target, f"UPDATE bdh_steps SET {wrong} WHERE seq = {last.seq}")
    assert "'move-node' step cannot follow" in org.lattice.verify()[0]


@pytest.mark.parametrize("source", ["links", "pairs"])
@pytest.mark.one_server("the workers count the rows")
def test_a_move_costs_the_same_whatever_the_subtree_and_keeps_ids(store, source):
    rng, sizes = random.Random(0), {"small": 3, "large": 600}
    parents = {"root": [], "left": ["root"], "right": ["root"]}
    for top, size in sizes.items():
        names = [top, *(f"{top} {number}" for number in range(1, size))]
        parents |= {n: [rng.choice(names[:at] or ["left"])] for at, n in enumerate(names)}
    family, tree = Family(parents), store.hierarchy(create=True)
    pairs = [(node, each) for node in parents for each in (node, *family.distances(node))]
    tree.lattice.load(family.context() if source == "links" else Context.from_pairs(pairs[::-1]))
    concepts = {concept.own_objects: concept.id for concept in tree.lattice.concepts()}
    if source == "pairs":  # the first move lays the arcs out
        tree.move("large", "root")
    for to in "right", "left":
        for top in sizes:
            with counting() as work:
                tree.move(top, to)
            assert 0 < work.written <= 18 and work.read <= 60
    assert concepts == {concept.own_objects: concept.id for concept in tree.lattice.concepts()}
    assert tree.lattice.verify() == []


def test_a_parent_reached_through_a_concept_that_is_no_node_is_not_one(store, target):
    """The concept of n and m lies between n and r, but so does the node p."""
    family = Family({"r": [], "q": [], "p": ["r"], "n": ["p", "q"], "m": ["r", "q"]})
    tree = store.hierarchy(create=True, general=True)
    tree.lattice.load(family.context())
    assert tree.lattice.closure(attributes=["r", "q"]).own_attributes == ()
    assert tree.parents("n") == ["q", "p"] and tree.children("r") == ["p", "m"]
    assert tree.lowest_common_ancestors("n", "m") == ["r", "q"]
    assert_views(target, "default", family)


def test_names_that_are_paths_follow_their_nodes(store, tmp_path):
    tree = of_paths(store, tmp_path, FILES)
    assert tree.move("src/util", "lib") == bdhstore.NodeChange("lib/util", renamed=4)
    assert tree.rename("lib/util/io.py", "net.py").node == "lib/util/net.py"
    tree.rename("lib", "pkg")
    tree.remove("pkg/util")
    tree.move("src/main.py", None)
    assert leaves_of_true_paths(tree) == {
        "pkg/net.py",
        "pkg/util/x.py",
        "pkg/old.py",
        "src",
        "main.py",
    }
    tree.move("main.py", "pkg/util")
    tree.move("pkg", "src")
    assert "src/pkg/util/main.py" in leaves_of_true_paths(tree)


def test_a_path_that_is_taken_or_elsewhere_is_refused(store, target, tmp_path):
    tree = of_paths(store, tmp_path, [*FILES, "lib/util"])
    before = dump(target)
    with pytest.raises(bdhstore.AlreadyExistsError, match="'lib/util', so 'src/util' cannot"):
        tree.move("src/util", "lib")
    with pytest.raises(InvalidArgumentError, match="not a path directly under 'src'"):
        tree.rename("src/util", "lib/tools")
    assert dump(target) == before
    tree.move("src/util", "lib", keep_names=True)
    assert tree.ancestors("src/util/io.py") == ["lib", "src/util"]


@pytest.mark.parametrize(("separator", "given"), [(" > ", None), ("\\", None), ("_", "_")])
def test_other_separators_are_seen_or_can_be_given(store, tmp_path, separator, given):
    tree = of_paths(store, tmp_path, [separator.join("abc"), "d"], separator)
    tree.move(separator.join("ab"), "d", separator=given)
    assert leaves_of_true_paths(tree, separator) == {"a", separator.join("dbc")}


@pytest.mark.parametrize("name", ["Node.js", "Node: a history", "Node/IP"])
def test_a_name_that_extends_its_parents_by_chance_is_no_path(store, name):
    tree = store.hierarchy(create=True)
    tree.sync(Context.from_tree([("Node", "Tech"), (name, "Node"), ("Backend", "Tech")]))
    assert tree.rename("Node", "Deno").renamed == 1
    tree.rename("Deno", "Node")
    assert tree.move(name, "Backend").renamed == 0
    assert tree.children("Backend") == [name]


def test_a_sync_keeps_ids_and_reports_the_nodes(org):
    wanted = Family(STAFF).with_parents("Di", ["Cy"]).with_parents("Flo", ["Ed"]).without({"Bo"})
    ada = org.lattice.introducer("object", "Ada").id
    report = org.sync(wanted.context())
    assert (report.added, report.removed, report.moved) == (("Flo",), ("Bo",), ("Di",))
    assert org.lattice.introducer("object", "Ada").id == ada
    assert_answers(org, wanted, random.Random(0))


@pytest.mark.slow
def test_a_hierarchy_may_be_100_000_deep(new_target):
    depth, target = 100_000, new_target("sqlite")
    with bdhstore.connect(target) as store:
        tree = store.hierarchy(create=True)
        tree.lattice.load(Context.from_tree([(0, None), *((n + 1, n) for n in range(depth))]))
        tree.add("leaf", depth)
        tree.move(2000, 1000)
        assert tree.ancestors("leaf") == [*map(str, [*range(1001), *range(2000, depth + 1)])]
        with pytest.raises(InvalidArgumentError, match=r"'3' > '4' .*\(975 more\).* '1000' > '3'"):
            tree.move(3, 1000)
    sql = "SELECT max(distance) FROM bdh_descendants WHERE lattice = 'default' AND node = '0'"
    assert execute(target, sql) == [(depth + 1 - 999,)]


def test_the_tree_commands(cli, target):
    def tree(*arguments, **options):
        return cli("tree", *arguments, "--db", target, **options)

    tree("add", "Ada")
    for node, (parent,) in list(STAFF.items())[1:]:
        tree("add", node, "--parent", parent)
    assert tree("move", "Di", "--to", "Cy").out == "'Di' is now under 'Cy'.\n"
    assert tree("show", "--depth", 2).out == "Ada (5)\n  Bo (1)\n  Cy (3)\n    Di (2)\n"
    assert "cycle" in tree("move", "Cy", "Ed", status=1).err
    assert "--root" in tree("move", "Cy", status=2).err
    assert "--general" in tree("add-parent", "Di", "Bo", status=3).err
    tree("add-parent", "Di", "Bo", "--general")
    assert "1 parent is implied" in tree("add-parent", "Di", "Ada").err
    assert tree("show", "Ada").out.endswith("  Cy (3)\n    Di (2, listed above)\n")
    assert tree("ancestors", "Ed").out == "Ada\nBo\nCy\nDi\n"
    tree("remove-parent", "Di", "Bo")
    tree("rename", "Di", 7)
    tree("remove", "Cy")
    assert tree("descendants", "Ada", "--depth", 1, "--json").json == ["Bo", "7"]
    assert tree("remove", 7, "--subtree").out == "Removed '7' and 1 descendant.\n"


def test_a_deep_outline_is_not_indented_without_end(cli):
    cli("import", "-", "--format", "tree", stdin="".join(f"n{n + 1},n{n}\n" for n in range(300)))
    lines = cli("tree", "show").out.splitlines()
    assert (lines[0], lines[-1]) == ("n0 (301)", " " * 80 + "[300] n300 (1)")
