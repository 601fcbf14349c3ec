"""Random edits of a hierarchy, held against declared parents, an order and labels."""

import io
import random
import warnings
from collections import Counter, defaultdict
from functools import partial

import pytest

import bdhstore
from bdhstore import Context, ReadOptions
from tests.support import routes
from tests.support.databases import dump, execute
from tests.support.facts import Facts
from tests.support.families import Family, assert_answers, assert_views

EDITS = [*["add"] * 3, *["move"] * 5, "rename", "remove", "remove subtree", "remove_parent"]


def random_edit(family, rng, new, kinds):
    """The method, its arguments, and the family afterwards, or None if that has a cycle."""
    kind = rng.choice(kinds) if len(family.parents) > 8 else "add"
    node, other = (rng.choice(list(family.parents) or [None]) for _ in range(2))
    if kind in ("add", "move") and rng.random() < 0.15:
        other = None
    if kind == "add_parent" and family.parents[node] and rng.random() < 0.3:
        other = rng.choice(sorted(family.distances(node)))  # which is implied, or declared already
    if kind == "move" and family.parents[node] and rng.random() < 0.3:
        other = rng.choice(sorted(family.declared[node]))
    if kind == "remove_parent" and family.parents[node]:
        other = rng.choice(sorted(family.declared[node]))
        return kind, (node, other), {}, family.with_parents(node, family.declared[node] - {other})
    if kind in ("move", "add_parent"):
        wanted = {other} - {None} if kind == "move" else {other, *family.declared[node]}
        is_cycle = other in {node, *family.descendants(node)}
        return kind, (node, other), {}, None if is_cycle else family.with_parents(node, wanted)
    if kind == "rename":
        return kind, (node, new), {}, family.renamed(node, new)
    if kind == "remove":
        return kind, (node,), {}, family.without({node})
    if kind == "remove subtree" and len(below := family.descendants(node)) < 9:
        return "remove", (node,), {"subtree": True}, family.without({node, *below})
    return "add", (new, other), {}, family.with_parents(new, {other} - {None})


def ids(target):
    return {row[1]: row[2:4] for row in dump(target, ["bdh_vertices"])["bdh_vertices"]}


def concepts(target):
    select = "SELECT name, concept_id FROM bdh_introducers WHERE shore = 'attribute'"
    return dict(execute(target, select))


def assert_ids_kept(before, after):
    assert {node: after[node] for node in before.keys() & after} == {
        node: before[node] for node in before.keys() & after
    }


def with_a_place(family, rng, method, arguments, wanted):
    """Half of the additions and moves go beside a sibling, which may only reorder."""
    if method not in ("add", "move") or wanted is None or rng.random() < 0.5:
        return {}, wanted
    node, parent = arguments
    siblings = sorted(n for n, up in family.links() if up == parent and n != node)
    if not siblings:
        return {}, wanted
    place = {rng.choice(["before", "after"]): rng.choice(siblings)}
    return place, family if (node, parent) in family.links() else wanted


def run(store, target, rng, family, context, kinds, *, general, edits):
    tree = store.hierarchy("org", create=True, general=general)
    tree.lattice.load(context)
    outcomes, facts = Counter(), Facts(target, family, tree.lattice.attributes())
    for number in range(edits):
        method, arguments, options, wanted = random_edit(family, rng, f"x{number}", kinds)
        place, wanted = with_a_place(family, rng, method, arguments, wanted)
        edit = partial(getattr(tree, method), *arguments, **options, **place)
        if wanted is None or not (general or wanted.model().is_bdh()):
            before = dump(target)
            refusal = bdhstore.NotBDHError if wanted else bdhstore.InvalidArgumentError
            with pytest.raises(refusal, match="not BDH" if wanted else "cycle"):
                edit()
            assert dump(target) == before
            outcomes[refusal] += 1
            continue

        (last,), vertices, concept_ids = tree.lattice.log(last=1), ids(target), concepts(target)
        with warnings.catch_warnings(record=True, action="always") as notes:
            change = edit()
        orders = facts.orders
        facts.follow(wanted, method, arguments, place, tree)
        assert change.changed == (wanted.declared != family.declared or facts.orders != orders)
        assert len(list(tree.lattice.log(after=last.seq))) == change.changed
        implied = len(wanted.implied - family.implied)
        assert change.implied == (implied if method in ("move", "add_parent") else 0)
        assert len(notes) == bool(change.implied)
        stayed = {key: each for key, each in vertices.items() if each[1] in wanted.parents}
        assert stayed.items() <= ids(target).items()
        assert_ids_kept(concept_ids, concepts(target))
        outcomes["revived"] += any(p in wanted.parents.get(n, ()) for n, p in family.implied)

        family = wanted
        if family.parents and number % 2:
            facts.describe_one(tree, rng)
        if number % 10 == 9:
            family = sync(tree, family, facts, rng, kinds if general else ["move"], f"s{number}")
        if number % 6 == 3:  # after which the links are out of date, until the next node's edit
            tree.lattice.add_object("record", list(family.parents)[:1])
            tree.lattice.remove_object("record")
        assert tree.lattice.verify() == []
        stored = {node: set(own) for node, own in tree.lattice.context().to_mapping().items()}
        assert stored == {node: {node, *family.distances(node)} for node in family.parents}
        assert_answers(tree, family, rng, facts.orders)
        facts.assert_stored(tree, rng)
        if number % 3 == 0:
            assert_views(target, "org", family)
        outcomes[tree.lattice.encoding] += 1
    return outcomes


def sync(tree, family, facts, rng, kinds, new):
    """Sync with a table that differs by an edit, and perhaps in its order and its labels."""
    *_, wanted = random_edit(family, rng, new, kinds)
    if (
        wanted is None
        or not wanted.parents
        or not (tree.lattice.general or wanted.model().is_bdh())
    ):
        wanted = family
    ranks = {link: rng.random() for link in wanted.links()} if rng.random() < 0.5 else None
    labels = {n: rng.choice(["", "Synced"]) for n in wanted.parents} if rng.random() < 0.5 else None
    rows = (
        f"{n},{p or ''},{ranks and ranks[n, p]},{labels and labels[n]}\n" for n, p in wanted.links()
    )
    options = ReadOptions(
        format="tree", columns=[1, 2], header=False, order=ranks and 3, label=labels and 4
    )
    with warnings.catch_warnings(action="ignore"):
        context = Context.read(io.StringIO("".join(rows)), options)
        preview, report = (tree.sync(context, dry_run=each) for each in (True, False))
    assert preview == report
    kept = family.declared.keys() & wanted.declared.keys()
    relinked = {node for node in kept if family.declared[node] != wanted.declared[node]}
    assert relinked <= set(report.moved) <= kept
    assert set(report.described) == facts.synced(wanted, ranks, labels, tree) & kept
    return wanted


@pytest.mark.parametrize("source", ["links", "pairs"])
def test_a_tree_follows_a_dict_of_parents(store, target, source, seed=0):
    """From pairs, an import lays the arcs out in any order, which a move must put right."""
    rng = random.Random(seed)
    family = Family.random(rng, 24, 1)
    pairs = [(node, each) for node in family.parents for each in (node, *family.distances(node))]
    rng.shuffle(pairs)
    context = family.context() if source == "links" else Context.from_pairs(pairs)
    outcomes = run(store, target, rng, family, context, EDITS, general=False, edits=40)
    assert outcomes["bdh"] and outcomes[bdhstore.InvalidArgumentError]


@pytest.mark.slow
def test_a_strict_hierarchy_takes_exactly_the_parents_that_keep_it_bdh(store, target, seed=0):
    rng = random.Random(seed)
    family, kinds = Family.random(rng, 20, 1), EDITS + ["add_parent"] * 10
    outcomes = run(store, target, rng, family, family.context(), kinds, general=False, edits=50)
    assert outcomes["bdh"] and outcomes[bdhstore.NotBDHError]


@pytest.mark.parametrize("most_parents", [1, 3])
def test_several_parents_follow_a_dict_of_parents(store, target, most_parents, seed=0):
    rng = random.Random(seed)
    family, kinds = Family.random(rng, 20, most_parents), EDITS + ["add_parent"] * 10
    outcomes = run(store, target, rng, family, family.context(), kinds, general=True, edits=50)
    assert outcomes["general"] and outcomes["revived"]


@pytest.mark.filterwarnings("ignore::bdhstore.FormatWarning")
@pytest.mark.parametrize("route", ["edits", "rebuild"])
@pytest.mark.parametrize(("encoding", "most_parents"), [("bdh", 1), ("general", 1), ("general", 3)])
@pytest.mark.slow
def test_no_route_changes_the_id_of_a_node(
    store, target, monkeypatch, route, encoding, most_parents
):
    taken, by_kind = routes.force(monkeypatch, route), defaultdict(Counter)
    rng = random.Random(most_parents)
    family = Family.random(rng, 12, most_parents)
    tree = store.hierarchy("org", create=True, general=True)
    tree.lattice.load(family.context())
    kinds = [*EDITS, *["add_parent"] * 3 * (most_parents > 1)]
    for number in range(36):
        if encoding == "general":
            tree.lattice.convert(encoding)
        before, how = concepts(target), ("edit", "sync", "import")[number % 3]
        for turn in range(1 if how == "edit" else 2):
            among = ["add", *["add_parent"] * (most_parents > 1)] if how == "import" else kinds
            method, arguments, options, wanted = random_edit(
                family, rng, f"x{number}.{turn}", among
            )
            family = wanted or family
        taken.clear()
        if how == "sync":
            tree.sync(family.context())
        elif how == "import":
            tree.lattice.load(family.context())
        elif wanted:
            getattr(tree, method)(*arguments, **options)
        assert_ids_kept(before, concepts(target))
        assert tree.lattice.verify() == []
        assert_views(target, "org", family)
        by_kind[how].update(taken)
    for how in ["sync", "import"] + ["edit"] * (encoding == "general"):  # a forest is grafted
        routes.assert_taken(by_kind[how], route)
