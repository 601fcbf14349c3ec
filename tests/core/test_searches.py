"""Both searches, with and without wide objects, and the census agree with brute force."""

import random
from collections import Counter

import pytest

import bdhstore
from bdhstore.context import relation_of
from bdhstore.core.general import census, delivery, descent, ordering, search, wide
from bdhstore.core.general.rows import Rows
from bdhstore.core.graph import component_count
from tests.support import routes
from tests.support.lattices import assert_hasse, quiet_tree, random_context
from tests.support.shapes import shuffled_context
from tests.support.truth import Model, assert_concepts


def with_wide_objects(seed):
    rng, model = random.Random(seed), random_context(seed, size=9, steps=4)
    for number in range(rng.randint(0, 3)):
        model.add("object", f"w{number}", [each for each in model.extents if rng.random() < 0.8])
    return model


def baskets(count, items, size=3):
    rng = random.Random(0)
    return {f"b{n}": rng.sample(range(items), size) for n in range(count)}


def ring_with_a_wide_object(size):
    return {n: [n, (n + 1) % size] for n in range(size)} | {"wide": list(range(3, size))}


@pytest.fixture
def searches(monkeypatch):
    taken = Counter()
    routes.count_calls(monkeypatch, taken, delivery.Delivery, "run", "sparse")
    routes.count_calls(monkeypatch, taken, descent.Descent, "run", "dense")
    return taken


@pytest.mark.slow
@pytest.mark.parametrize(
    "way", ["sparse, wide objects", "sparse", "sparse, small batches", "dense"]
)
@pytest.mark.parametrize("turned", [False, True], ids=["as given", "turned over"])
def test_a_search_gives_the_lattice_and_the_icebergs(way, turned, searches, monkeypatch):
    monkeypatch.setattr(ordering, "is_sparse", lambda *_: way != "dense")
    monkeypatch.setattr(ordering, "is_nested", lambda *_: False)
    monkeypatch.setattr(ordering, "_FEW_ATTRIBUTES", 0 if turned else 10**9)
    if way != "sparse":
        monkeypatch.setattr(wide, "_LEAST_LENGTH", 4)
        monkeypatch.setattr(wide, "_LENGTH_PER_KIND", 0.5)
    if "small" in way:
        monkeypatch.setattr(delivery, "_BATCH_CELLS", 8)
    for seed in range(60):
        context = shuffled_context(model := with_wide_objects(seed), random.Random(seed))
        assert_hasse(relation_of(context).hasse(10_000), model)
        for least in range(1, min(4, len(model.intents)) + 1):
            assert_concepts(context.diagram(general=True, min_extent=least), model, least)
    assert set(searches) == {way.partition(",")[0]}


def test_the_search_is_chosen_from_the_data(searches):
    bdhstore.Context.from_mapping(baskets(900, 600)).diagram(general=True)
    assert searches == {"sparse": 1}
    bdhstore.Context.from_mapping(baskets(30, 12, size=6)).diagram(general=True)
    assert searches == {"sparse": 1, "dense": 1}
    links = [(n, parent) for n in range(2, 2000) for parent in {n // 3, n // 3 + n % 2} - {n}]
    quiet_tree([*links, (0, None), (1, 0)]).diagram(general=True)
    assert searches == {"sparse": 1, "dense": 2}


@pytest.mark.parametrize("is_sparse", [True, False], ids=["sparse", "dense"])
def test_an_intent_is_marked_through_its_most_popular_covers(is_sparse, monkeypatch):
    monkeypatch.setattr(ordering, "is_sparse", lambda *_: is_sparse)
    rows = ["abc", *["bc"] * 3, *["ab"] * 7, *["ac"] * 15, *["b"] * 20]
    hasse = relation_of(bdhstore.Context.from_mapping(dict(enumerate(map(list, rows))))).hasse(99)
    (lower, upper), (objects, attributes) = hasse.covers, hasse.sizes
    marked = upper[hasse.marks[1] & (attributes[lower] == 3)]
    assert sorted(objects[marked]) == [8, 16]


def test_a_wide_object_is_not_listed_in_each_of_its_concepts(monkeypatch):
    listed, real = [], delivery.frequent_groups
    monkeypatch.setattr(
        delivery, "frequent_groups", lambda *given: listed.append(len(given[1])) or real(*given)
    )
    diagram = bdhstore.Context.from_mapping(ring_with_a_wide_object(1000)).diagram(general=True)
    assert len(diagram) == 2003 and 0 < sum(listed) < 20 * 1000


@pytest.mark.parametrize("waiting", [10**9, 3], ids=["by levels", "depth first"])
def test_a_census_counts_the_concepts_below_top(waiting, monkeypatch):
    monkeypatch.setattr(census, "_MOST_CELLS_WAITING", waiting)
    monkeypatch.setattr(census, "_BATCH_CELLS", 16)
    for seed in range(80):
        context = shuffled_context(model := with_wide_objects(seed), random.Random(seed))
        rows = Rows.of_graph(relation_of(context).graph)
        for least in 1, 2, 3:
            assert census.census(rows, least, 10**6) == (len(model.concepts(least)) - 1, True)


def test_a_large_lattice_is_refused_by_a_count_long_before_it_is_found(monkeypatch):
    monkeypatch.setattr(search, "_CONCEPTS_WORTH_A_CENSUS", 100)
    context, found = bdhstore.Context.from_mapping(baskets(60, 60, size=25)), []
    with bdhstore.connect(":memory:") as store, pytest.raises(bdhstore.TooLargeError):
        store.lattice(create=True, general=True, max_concepts=15_000).load(
            context, on_concepts=found.append
        )
    assert 0 < max(found) < 100


def test_components_are_counted_as_by_a_walk():
    for seed in range(60):
        model = random_context(seed, size=12, steps=3)
        model = Model({name: sorted(near)[:2] for name, near in model.intents.items()})
        rows = Rows.of_graph(relation_of(shuffled_context(model, random.Random(seed))).graph)
        parts = []
        for intent in filter(None, model.intents.values()):
            touching = [each for each in parts if each & intent]
            parts = [each for each in parts if each not in touching] + [intent.union(*touching)]
        assert component_count(rows.owners(), rows.cells + rows.total) == len(parts)
