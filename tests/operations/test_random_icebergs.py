"""Icebergs under random edits, imports, syncs and changes of support, against brute force."""

import random
from collections import Counter
from fractions import Fraction
from itertools import combinations

import pytest

import bdhstore
from tests.support import routes
from tests.support.edits import assert_change, assert_untouched_keep_ids, make, random_edit
from tests.support.lattices import random_context
from tests.support.shapes import ZOO, shuffled_context
from tests.support.truth import Model, assert_stored


def assert_concept(found, model, extent, ids):
    intent = model.common("object", extent)
    assert (found.id, {*found.extent}, {*found.intent}) == (ids.get(extent), extent, intent)
    assert {*found.own_objects} == {each for each in extent if model.intents[each] == intent}
    assert {*found.own_attributes} == {each for each in intent if model.extents[each] == extent}
    assert found.is_top == (extent == model.intents.keys())
    assert found.is_bottom == (intent == model.extents.keys())


def stability_of(model, extent):
    intent = model.common("object", extent)
    subsets = [each for size in range(len(extent) + 1) for each in combinations(extent, size)]
    return Fraction(sum(model.common("object", each) == intent for each in subsets), len(subsets))


def assert_exact_answers(lattice, model, extents, rng):
    """Whatever the support, these are the answers that the whole lattice would give."""
    ids = {extent: key for key, extent in extents.items()}

    def some(names):
        return rng.sample(sorted(names), min(len(names), rng.choice([0, 1, 1, 2, 3])))

    def closed(objects):
        return model.common("attribute", model.common("object", objects))

    objects, given, wanted = some(model.intents), some(model.extents), some(model.extents)
    low, high = closed(objects), model.common("attribute", given)
    one, other = lattice.closure(objects=objects), lattice.closure(attributes=given)
    assert_concept(one, model, low, ids)
    assert_concept(other, model, high, ids)
    assert_concept(lattice.meet(one, other), model, low & high, ids)
    assert_concept(lattice.join(one, other), model, closed(low | high), ids)
    assert_concept(lattice.bottom(), model, closed([]), ids)
    assert lattice.is_subconcept(one, other) == (low <= high)
    exceptions = high - model.common("attribute", wanted)
    assert lattice.implies(given, wanted) == (not exceptions)
    assert lattice.counterexample(given, wanted) in (exceptions or {None})
    for name in objects:
        assert set(lattice.attributes_of(name)) == model.intents[name]
        assert all(lattice.has(name, each) == (each in model.intents[name]) for each in given)
        first, *others = lattice.concepts_containing("object", name)
        assert_concept(first, model, closed([name]), ids)
        having = {key for key, extent in extents.items() if name in extent}
        assert [each.id for each in others] == sorted(having - {first.id})
    if len(high) < 9:
        assert lattice.measures_of(other).exact_stability == stability_of(model, high)
        listed = {each.id: each.exact_stability for each in lattice.measures()}
        assert listed.keys() == extents.keys()
        assert other.id is None or listed[other.id] == stability_of(model, high)
    with lattice.snapshot() as now:
        further = now.further_attributes(now.closure(attributes=given), limit=100).items
    counts = Counter(each for name in high for each in model.intents[name])
    assert {name: size.value for name, size in further} == {
        name: count for name, count in counts.items() if count < len(high)
    }


def change_the_support(lattice, model, rng):
    support = rng.choice([None, 1, 1, 2, 2, 2, 3, 3, 4, 9])
    if support is None and rng.random() < 0.5:
        lattice.convert("bdh" if model.is_bdh() else "general")
    else:
        lattice.min_support = support
    assert (lattice.min_support, lattice.encoding == "iceberg") == (support, support is not None)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_an_iceberg_equals_brute_force_across_changes_of_support_and_encoding(store, target, seed):
    bystander = store.lattice("bystander", create=True, min_support=2)
    bystander.load(bdhstore.Context.from_mapping(ZOO))
    rng, model = random.Random(seed), Model()
    lattice = store.lattice(create=True, min_support=2 + seed % 3)
    extents = assert_stored(lattice, target, model)
    ids_used, seen = set(extents), Counter()

    for number in range(100):
        wanted, old = model.copy(), extents
        if number % 12 == 11:
            change_the_support(lattice, model, rng)
            store.lattice(general=True)
            extents = assert_stored(lattice, target, model)
            assert ids_used.isdisjoint(extents.keys() - old.keys() - {0, 1})
            ids_used |= extents.keys()
        else:
            edit = random_edit(model, rng, f"n{number}", size=4 if number % 50 > 40 else 18)
            wanted.apply(*edit)
            change = make(lattice, *edit)
            extents = assert_stored(lattice, target, wanted)
            assert_change(change, old, extents, ids_used)
            seen[edit[0]] += lattice.encoding == "iceberg"
        assert_untouched_keep_ids(
            old, model.concepts(), extents, wanted.concepts(lattice.min_support)
        )
        assert_exact_answers(lattice, model := wanted, extents, rng)

    assert seen["add"] and seen["remove"]
    assert_stored(bystander, target, Model(ZOO))


@pytest.mark.parametrize("route", routes.ROUTES)
def test_imports_and_syncs_keep_an_iceberg_right_by_every_route(store, target, route, monkeypatch):
    taken = routes.force(monkeypatch, route)
    for seed in range(8):
        rng, model = random.Random(seed), random_context(seed)
        lattice = store.lattice(f"l{seed}", create=True, min_support=(support := 1 + seed % 4))
        lattice.load(shuffled_context(model, rng))
        extents = assert_stored(lattice, target, model)
        for syncing in False, True:
            other, wanted = random_context(rng.random()), model.copy()
            for shore, vertices in other.near.items():
                for name, near in vertices.items():
                    wanted.add(shore, name, near)
            wanted = other if syncing else wanted
            (lattice.sync if syncing else lattice.load)(shuffled_context(other, rng))
            old, extents = extents, assert_stored(lattice, target, wanted)
            assert_untouched_keep_ids(old, model.concepts(), extents, wanted.concepts(support))
            model = wanted
    routes.assert_taken(taken, route)
