"""Stability where lower covers overlap, against a count of every subset."""

import random
from collections import Counter
from fractions import Fraction
from itertools import combinations

import pytest

import bdhstore
from bdhstore.context import relation_of
from bdhstore.core.general import stability
from bdhstore.core.measures import at_least_as_stable, by_stability
from tests.support.lattices import random_context
from tests.support.shapes import shuffled_context


def measured(seed):
    """Each concept's measures, and by id its stability from the definition."""
    model = random_context(seed, size=8, steps=3)
    hasse = relation_of(shuffled_context(model, random.Random(seed))).hasse(10_000)
    totals = hasse.totals()
    extents = {0: frozenset(), 1: frozenset(model.intents)}
    for each in range(len(hasse)):
        extents[each + 2] = frozenset(hasse.names[vertex] for vertex in hasse.members(each, 0))
    closures = Counter(
        model.common("attribute", model.common("object", subset))
        for size in range(len(model.intents) + 1)
        for subset in combinations(model.intents, size)
    )
    found = list(stability.of_all(hasse, range(2, len(hasse) + 2), totals))
    assert len(found) == len(closures)
    return found, {m.id: Fraction(closures[extents[m.id]], 2**m.extent_size) for m in found}


def test_stability_is_exact_and_lies_between_its_bounds():
    for seed in range(150):
        found, exact = measured(seed)
        for each in found:
            least, most = each.stability_bounds
            assert 0 <= least <= each.stability <= most <= 1
            assert (each.exact_stability, each.stability) == (exact[each.id], float(exact[each.id]))


def test_filters_and_sorts_agree_with_the_exact_values():
    for seed in range(80):
        found, exact = measured(seed)
        for threshold in 0, 0.25, 0.5, 0.7, 1:
            passed = [at_least_as_stable(each, threshold) for each in found]
            assert passed == [exact[each.id] >= threshold for each in found]
        for descending in True, False:
            ranked = sorted(found, key=lambda each: exact[each.id], reverse=descending)
            for limit in None, 0, 1, 3:
                assert by_stability(found, descending=descending, limit=limit) == ranked[:limit]


def counted(concept, size, lower, asked):
    def extents():
        asked.append(concept)
        return lower

    return stability.of_concept(concept, size, 1, list(map(len, lower)), extents)


def test_extents_are_read_only_when_the_bounds_do_not_decide_and_only_once():
    asked = []
    shaky = counted(2, 10, [range(9), range(1, 10)], asked)
    firm = counted(3, 10, [range(6), range(4, 10)], asked)
    huge = counted(4, 10_000, [range(6000), range(3000, 10_000)], asked)
    assert at_least_as_stable(firm, 0.6) and not at_least_as_stable(shaky, 0.6)
    assert huge.stability == 1.0
    assert by_stability([shaky, firm, huge], descending=True, limit=1) == [huge]
    assert not asked
    assert shaky.stability == shaky.exact_stability == 0.25
    assert asked == [2]


def test_past_the_work_limit_the_refusal_gives_the_bounds(monkeypatch):
    monkeypatch.setattr(stability, "WORK_LIMIT", 1000)
    lower = [set(range(40)) - {each, each + 20} for each in range(20)]
    hard = counted(7, 40, lower, [])
    with pytest.raises(
        bdhstore.TooLargeError, match=r"concept 7 .* 1,000 .* bounds are 0.0 and 0.75"
    ):
        print(hard.stability)
    assert hard.stability_bounds == (0, 0.75)
