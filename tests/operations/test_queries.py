import random
from collections import Counter
from fractions import Fraction
from itertools import chain, combinations, product

import pytest

import bdhstore
from tests.support.counting import counting
from tests.support.shapes import (
    context_of,
    random_bdh,
    random_context,
    random_steps,
    shuffled_context,
)
from tests.support.truth import assert_concepts


@pytest.fixture(params=range(18))
def case(request, lattice):
    """Twelve forests, two more in the general encoding, and four contexts of any kind."""
    seed = request.param
    model = random_bdh(seed, size=18) if seed < 14 else random_context(seed, size=6)
    if seed >= 12:
        lattice.convert("general")
    lattice.load(shuffled_context(model, random.Random(0)))
    return lattice, model, assert_concepts(lattice, model)


def ids(concepts):
    return sorted(concept.id for concept in concepts)


def subsets(names, most):
    return chain.from_iterable(combinations(names, size) for size in range(most + 1))


def test_order_queries_equal_brute_force(case):
    lattice, model, extents = case
    intents, covers = model.concepts(), model.covers()
    assert set(lattice.top().extent) == set(model.intents)
    assert set(lattice.bottom().intent) == set(model.extents)
    one_below, one_above = [], []
    for key, extent in extents.items():
        lower = [k for k, e in extents.items() if (e, extent) in covers]
        upper = [k for k, e in extents.items() if (extent, e) in covers]
        one_below += [key] * (len(lower) == 1)
        one_above += [key] * (len(upper) == 1)
        assert set(lattice.concept(key).extent) == extent
        assert (ids(lattice.lower_covers(key)), ids(lattice.upper_covers(key))) == (lower, upper)
        assert ids(lattice.subconcepts(key)) == [k for k, e in extents.items() if e < extent]
        assert ids(lattice.superconcepts(key)) == [k for k, e in extents.items() if e > extent]
    assert ids(lattice.join_irreducibles()) == one_below
    assert ids(lattice.meet_irreducibles()) == one_above
    for (one, low), (other, high) in product(extents.items(), repeat=2):
        assert lattice.is_subconcept(one, other) == (low <= high)
        assert set(lattice.meet(one, other).extent) == low & high
        assert set(lattice.join(one, other).intent) == intents[low] & intents[high]


def test_queries_by_name_equal_brute_force(case):
    lattice, model, extents = case
    intents, rng = model.concepts(), random.Random(0)
    for x, intent in model.intents.items():
        assert (
            set(lattice.attributes_of(x)) == set(lattice.introducer("object", x).intent) == intent
        )
        assert ids(lattice.concepts_containing("object", x)) == [
            k for k in extents if x in extents[k]
        ]
        assert {y for y in model.extents if lattice.has(x, y)} == intent
    for y, extent in model.extents.items():
        assert (
            set(lattice.objects_of(y)) == set(lattice.introducer("attribute", y).extent) == extent
        )
        holding = [k for k, e in extents.items() if y in intents[e]]
        assert ids(lattice.concepts_containing("attribute", y)) == holding
    for some in subsets(list(model.intents)[:6], 3):
        assert set(lattice.closure(objects=some).intent) == model.common("object", some)
    choices = list(subsets(list(model.extents)[:6], 3))
    for some in choices:
        having, others = model.common("attribute", some), rng.choice(choices)
        assert set(lattice.closure(attributes=some).extent) == having
        assert lattice.implies(some, others) == (having <= model.common("attribute", others))


def test_sizes_and_stability_equal_their_definitions(case):
    lattice, model, extents = case
    everyone = subsets(model.intents, len(model.intents))
    generating = Counter(model.common("object", some) for some in everyone)
    exact = {}
    for found in lattice.measures():
        extent = extents[found.id]
        intent = model.concepts()[extent]
        exact[found.id] = Fraction(generating[intent], 2 ** len(extent))
        for each in found, lattice.measures_of(found.id):
            assert (each.extent_size, each.intent_size) == (len(extent), len(intent))
            assert (each.exact_stability, each.stability) == (
                exact[found.id],
                float(exact[found.id]),
            )
    assert exact.keys() == extents.keys()
    ranked = [exact[concept.id] for concept in lattice.concepts(sort="stability")]
    assert ranked == sorted(exact.values(), reverse=True)
    assert ids(lattice.concepts(min_stability=0.5)) == [k for k in extents if exact[k] >= 0.5]


def test_stability_of_a_million_objects_neither_overflows_nor_ties():
    from bdhstore.core.measures import of_biclique, stability_rank

    million = 10**6
    nearly_all, half, none = (
        of_biclique(2, million, 1, [n]) for n in (million - 1, million // 2, 0)
    )
    assert nearly_all.stability == 0.5 and half.stability == none.stability == 1
    assert stability_rank(nearly_all) < stability_rank(half) < stability_rank(none)
    assert none.exact_stability == 1 - Fraction(1, 2**million)


def test_concepts_are_filtered_sorted_and_limited(zoo):
    def intents(**options):
        return [concept.intent[-1] for concept in zoo.concepts(**options)]

    assert intents(sort="extent", limit=1) == ["animal"]
    assert intents(min_extent=2, max_extent=2) == ["mammal", "bird"]
    assert intents(min_intent=3, max_intent=3, reverse=True) == ["flies", "purrs", "barks"]
    with pytest.raises(bdhstore.InvalidArgumentError, match="sort by"):
        zoo.concepts(sort="colour")


@pytest.mark.parametrize("encoding", ["bdh", "general"])
def test_no_keyed_query_loads_the_lattice(lattice, encoding):
    lattice.load(context_of(random_steps(3000)))
    lattice.convert(encoding)
    lattice.add_object("tip", ["a", "b", "x"])
    lattice.add_object("twig", ["a", "c"])
    tip, twig = (lattice.introducer("object", name) for name in ("tip", "twig"))
    with counting() as work:
        assert lattice.join(tip, twig).intent == ("a",)
        assert lattice.upper_covers(tip) == [lattice.closure(objects=["tip", "twig"])]
        assert not lattice.is_subconcept(tip, twig) and not lattice.has("twig", "b")
        assert lattice.implies(["b"], ["x"]) and lattice.objects_of("a") == ["tip", "twig"]
        assert lattice.measures_of(tip).stability == 0.5
    assert work.read < 100


def test_a_deleted_concept_is_not_found(zoo):
    pike = zoo.introducer("object", "pike")
    zoo.remove_object("pike")
    with pytest.raises(bdhstore.NotFoundError, match=f"no concept {pike.id}"):
        zoo.upper_covers(pike)
