import random
from collections import Counter

import pytest

import bdhstore
from bdhstore.core.implications import basis
from tests.support.implications import as_mapping, random_model, true_basis
from tests.support.routes import count_calls
from tests.support.shapes import (
    ZOO,
    context_of,
    model_of,
    random_steps,
    shuffled_context,
    staircase,
    taxonomy,
)


@pytest.fixture(params=["together", "in branches"])
def either_search(request, monkeypatch):
    monkeypatch.setattr(basis, "MOST_SEARCHED_TOGETHER", 10**6 * (request.param == "together"))
    count_calls(monkeypatch, taken := Counter(), basis, "Branches")
    yield
    assert bool(taken) == (request.param == "in branches")


def test_the_basis_is_that_of_the_definition(either_search):
    for seed in range(250):
        model = random_model(seed)
        context = shuffled_context(model, random.Random(seed))
        for min_support in 0, 1, 2, 4:
            found = as_mapping(context.implications(min_support))
            assert found == true_basis(model, min_support), (seed, min_support)


def test_a_building_sequence_gives_the_same_basis(either_search):
    for seed in range(100):
        steps = list(random_steps(1 + seed % 16, seed, starts=0.1))
        for min_support in 0, 1, 2:
            found = as_mapping(context_of(steps).implications(min_support))
            assert found == true_basis(model_of(steps), min_support), (seed, min_support)


@pytest.mark.filterwarnings("ignore::bdhstore.FormatWarning")  # of parents that others imply
def test_branches_agree_with_the_whole_search_where_brute_force_cannot_go(monkeypatch):
    monkeypatch.setattr(basis, "MOST_SEARCHED_TOGETHER", 0)
    count_calls(monkeypatch, taken := Counter(), basis, "Branches")
    for seed in range(12):
        rng = random.Random(seed)
        links = [(node, rng.randrange(node)) for node in range(1, 60) for _ in range(1 + node % 2)]
        table = shuffled_context(random_model(seed, 40, 16), rng)
        for context in table, bdhstore.Context.from_tree([(0, None), *links]):
            full = list(context.implications())
            for min_support in 1, 3:
                supported = (each for each in full if each.support >= min_support)
                assert as_mapping(context.implications(min_support)) == as_mapping(supported)
    assert taken


def test_odis_finds_the_same_basis():
    odis = pytest.importorskip("odis", reason="odis-python is an optional oracle")
    for seed in range(40):
        model = random_model(seed, 40, 18)
        peer = odis.FormalContext()
        for attribute in model.extents:
            peer.add_attribute(attribute)
        for name, intent in model.intents.items():
            peer.add_object(name, intent)
        theirs = {
            frozenset(each.premise): frozenset(each.conclusion) - frozenset(each.premise)
            for each in peer.canonical_basis()
        }
        ours = as_mapping(shuffled_context(model, random.Random(seed)).implications())
        assert {premise: rest for premise, (rest, _) in ours.items()} == theirs, seed


def test_names_are_in_input_order_and_smaller_premises_come_first(either_search):
    for seed in range(40):
        context = shuffled_context(random_model(seed), random.Random(seed))
        found = list(context.implications(seed % 2))
        for number, each in enumerate(found):
            for names in each.premise, each.conclusion:
                assert list(names) == sorted(names, key=context.attributes.index)
            assert not any(set(later.premise) < set(each.premise) for later in found[number:])


def test_a_minimum_support_prunes_a_search_that_would_never_end():
    # Each of 2**60 sets of attributes is an intent.
    context = bdhstore.Context.from_mapping({o: set(range(60)) - {o} for o in range(60)})
    assert list(context.implications(58)) == []
    # The rows of this one would have 200 million incidences.
    deep = list(context_of(staircase(40_000)).implications(19_997))
    assert [(each.premise, each.conclusion, each.support) for each in deep] == [
        ((), ("a0",), 20_000),
        (("a0", "a2"), ("a1",), 19_998),
        (("a0", "a3"), ("a1", "a2"), 19_997),
    ]


def test_progress_is_reported_while_nothing_is_found_and_can_stop_the_search():
    context = bdhstore.Context.from_mapping({o: set(range(60)) - {o} for o in range(60)})
    reports = []

    def progress(done, total):
        reports.append((done, total))
        if len(reports) == 20:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        next(context.implications(progress=progress))
    assert reports == sorted(reports) and 0 < reports[-1][0] < reports[-1][1] == 60


@pytest.mark.slow
def test_a_wide_context_names_the_minimum_support_at_once():
    with pytest.warns(RuntimeWarning, match="quadratic.*--min-support 1"):
        context_of(taxonomy(2400)).implications()
    wide = context_of(taxonomy(24_000))
    with pytest.raises(bdhstore.TooLargeError, match=r"12,000 attributes.*--min-support 1"):
        wide.implications()
    intents = wide.to_mapping()
    expected = {
        frozenset(["a0", f"a{name[1:]}"]): set(intent) - {"a0", f"a{name[1:]}"}
        for name, intent in intents.items()
        if len(intent) > 2
    }
    found = as_mapping(wide.implications(1))
    assert {p: rest for p, (rest, _) in found.items()} == {frozenset(): {"a0"}, **expected}


@pytest.mark.parametrize("min_support", [-1, 1.5, "three", "101%", None])
def test_a_support_is_a_number_or_a_share_of_objects(min_support):
    with pytest.raises(bdhstore.InvalidArgumentError, match=r"or a share .* for min_support"):
        bdhstore.Context.from_mapping(ZOO).implications(min_support)
