"""Which route a change to existing data takes when the planner is left to choose."""

import random

import pytest

import bdhstore
from bdhstore import Context
from tests.support import routes
from tests.support.counting import counting
from tests.support.truth import Model


def tree(size, seed=0, moves=0):
    rng = random.Random(seed)
    parents = {node: rng.randrange(node) if node else None for node in range(size)}
    return Context.from_tree((parents | dict.fromkeys(range(size - moves, size), 0)).items())


def baskets(first, stop):
    rows = {n: random.Random(n).sample(range(24), 6) for n in range(first, stop)}
    return Context.from_mapping(rows)


@pytest.fixture
def taken(monkeypatch):
    return routes.watch(monkeypatch)


@pytest.fixture
def general(store):
    return store.lattice(create=True, general=True)


def test_a_small_input_goes_in_by_edits_with_no_scan(lattice, taken):
    lattice.load(tree(3000))
    with counting() as work:
        lattice.load(Context.from_pairs([("tagged", "0"), ("7", "red")]))
    assert taken == {"edits": 1} and work.read < 200


def test_a_few_changes_in_a_large_input_go_in_by_edits_after_one_scan(lattice, taken):
    lattice.load(tree(3000))
    assert lattice.load(tree(3003)).new_objects == 3
    assert len(lattice.sync(tree(3003, moves=2)).moved) == 2
    assert taken == {"scan": 2, "edits": 2}


def test_many_changes_are_rebuilt_with_no_edit_tried(lattice, taken):
    lattice.load(tree(3000))
    assert lattice.load(tree(4000)).new_objects == 1000
    assert taken == {"scan": 1, "rebuild": 1}


def test_edits_that_turn_out_dear_are_tried_once_and_briefly(general, taken):
    general.load(baskets(0, 600))
    info = general.info()
    with counting() as work:
        general.load(baskets(600, 660))
    assert taken == {"undone": 1, "scan": 1, "rebuild": 1}
    # The scan reads each row once, and the edits may add an eighth to that, or a little more.
    assert work.read < 1.25 * (info.objects + info.concepts + info.covers)
    assert Model.of(general.context()) == Model.of(baskets(0, 660)) and general.verify() == []


def test_one_edit_that_is_dearer_than_a_rebuild_is_stopped(general, taken):
    general.load(baskets(0, 600))
    general.load(Context.from_mapping({"nearly all": range(23)}))
    assert taken == {"undone": 1, "scan": 1, "rebuild": 1} and general.verify() == []


def test_the_route_and_so_the_ids_do_not_depend_on_the_run(store):
    def outcome(name):
        (lattice := store.lattice(name, create=True, general=True)).load(baskets(0, 150))
        for stop in 151, 155, 200:
            lattice.load(baskets(100, stop))
        return list(lattice.concepts()), [entry[2:] for entry in lattice.log()]

    assert outcome("one") == outcome("other")


@pytest.mark.slow
def test_a_sweeping_sync_restarts_the_journal_and_keeps_each_nodes_id(store):
    (org := store.hierarchy(create=True)).sync(tree(2500))
    before = {c.own_objects: c.id for c in org.lattice.concepts()}
    assert len(org.sync(tree(2500, seed=1)).moved) > 2400
    assert {c.own_objects: c.id for c in org.lattice.concepts()} == before
    assert [entry.seq for entry in org.lattice.log() if entry.action == "clear"] == [5001]
    assert Model.replayed(org.lattice.log()) == Model.of(tree(2500, seed=1))
    assert org.lattice.verify() == []


@pytest.mark.parametrize("subtree", [False, True])
def test_a_node_is_removed_alike_by_either_route(store, monkeypatch, subtree):
    links = [("a", None), ("b", "a"), ("c", "a"), ("d", "b"), ("d", "c"), ("e", "d"), ("f", "d")]
    results = []
    for route in "edits", "rebuild":
        (org := store.hierarchy(route, create=True, general=True)).sync(Context.from_tree(links))
        with monkeypatch.context() as patch:
            taken = routes.force(patch, route)
            org.remove("d", subtree=subtree)
        routes.assert_taken(taken, route)
        assert org.lattice.verify() == []
        entry = next(org.lattice.log(last=1))
        results.append((Model.of(org.lattice.context()), entry[2:], org.children("b")))
    assert results[0] == results[1] and results[0][2] == ([] if subtree else ["e", "f"])


def test_a_refusal_that_one_edit_proves_needs_no_scan(lattice, taken):
    lattice.load(tree(3000))
    lattice.load(Context.from_mapping({"a": ["p", "q"], "b": ["q", "r"], "c": ["r"]}))
    with pytest.raises(bdhstore.NotBDHError):
        lattice.load(Context.from_pairs([("c", "p")]))
    assert not taken
