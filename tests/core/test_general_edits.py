"""The general encoding's rules alone, on more cases than a database has time for."""

import random
from collections import Counter
from itertools import chain, combinations, repeat

import pytest

from bdhstore.core.general import generators, order, racing, traces
from bdhstore.core.general.insertion import add_twin, insert
from bdhstore.core.general.removal import isolate
from bdhstore.core.shores import SHORE_NAMES, SHORES
from tests.support.general_memory import Rows
from tests.support.routes import count_calls
from tests.support.truth import Model


def inserted(rows, shore, name, neighbours):
    draft = rows.draft()
    known, new = rows.named(draft, 1 - shore), draft.new_vertex(shore, name)
    insert(draft, new, [known.get(n) or draft.new_vertex(1 - shore, n) for n in neighbours])
    return rows.after(draft)


def removed(rows, shore, name):
    draft = rows.draft()
    isolate(draft, vertex := rows.named(draft, shore)[name])
    draft.delete_vertex(vertex)
    return rows.after(draft)


@pytest.mark.parametrize("width", range(5))
@pytest.mark.parametrize("shore", SHORES, ids=["by rows", "by columns"])
@pytest.mark.slow
def test_every_context_up_to_four_by_four(shore, width):
    far, word = "pqrs"[:width], SHORE_NAMES[shore]
    subsets = list(chain.from_iterable(combinations(far, size) for size in range(width + 1)))
    model, draft = Model(), Rows().draft()
    for name in far:
        model.add(SHORE_NAMES[1 - shore], name)
        draft.new_vertex(1 - shore, name)

    def contexts_checked(rows, names):
        if not names:
            return 1
        total = 0
        for subset in subsets:
            model.add(word, names[0], subset)
            total += contexts_checked(
                inserted(rows, shore, names[0], subset).check(model), names[1:]
            )
            model.apply("remove", word, names[0])
        return total

    assert contexts_checked(Rows().after(draft), "abcd") == 2 ** (4 * width)


@pytest.fixture(params=["direct", "round a base", "round a base, in sets"])
def each_way(request, monkeypatch):
    """In a small lattice the first search would win every race, so lots are drawn."""
    rng = random.Random(0)
    monkeypatch.setattr(racing, "cycle", lambda ways: repeat(rng.choice(ways)))
    if "base" in request.param:
        monkeypatch.setattr(generators, "_DETOUR", 0.01)
        monkeypatch.setattr(generators, "_FEW_OBJECTS", 0)
    if "sets" in request.param:
        monkeypatch.setattr(traces, "_BITS_PER_MEMBER", 0)
    taken = Counter()
    count_calls(monkeypatch, taken, generators._UpwardSearch, "_deepened", "base")
    real = traces.Tracer.spread

    def spread(tracer, *arguments):
        taken["sets"] += tracer.size is len
        return real(tracer, *arguments)

    monkeypatch.setattr(traces.Tracer, "spread", spread)
    yield
    assert all(taken[word] for word in ("base", "sets") if word in request.param)


def random_states(seed, edits):
    rng, rows, model = random.Random(seed), Rows(), Model()
    density = rng.choice([0.2, 0.4, 0.7])
    for number in range(edits):
        shore = rng.choice(SHORES)
        word, name = SHORE_NAMES[shore], f"n{number}"
        own, far = sorted(model.near[word]), sorted(model.near[SHORE_NAMES[1 - shore]])
        if len(own) > rng.randint(5, 9):
            model.apply("remove", word, name := rng.choice(own))
            rows = removed(rows, shore, name)
        elif own and rng.random() < 0.1:
            model.apply("twin", word, name, [twin := rng.choice(own)])
            draft = rows.draft()
            add_twin(draft, draft.new_vertex(shore, name), rows.named(draft, shore)[twin])
            rows = rows.after(draft)
        else:
            neighbours = [each for each in far if rng.random() < density]
            neighbours += [f"{name}.new"] * (rng.random() < 0.15)
            model.add(word, name, neighbours)
            rows = inserted(rows, shore, name, neighbours)
        yield rows, model


@pytest.mark.parametrize("seed", range(6))
def test_random_edits_give_the_lattice_of_the_definition(each_way, seed):
    sizes = [len(rows.check(model).biclique_rows) for rows, model in random_states(seed, 250)]
    assert max(sizes) > 10


@pytest.mark.parametrize("seed", range(6))
def test_meets_joins_and_order_follow_from_the_sides(each_way, seed):
    *_, (rows, model) = random_states(seed, 80)
    totals, sides = rows.draft().totals, rows.sides()
    whole = {1: (frozenset(model.intents), frozenset()), 0: (frozenset(), frozenset(model.extents))}
    sides |= {bound: whole[bound] for bound in totals.bounds()}
    rng = random.Random(seed)
    for _ in range(200):
        operands = rng.choices(sorted(sides), k=rng.choice([2, 2, 3]))
        for side in SHORES:
            shared = frozenset.intersection(*(sides[each][side] for each in operands))
            assert sides[order.intersect(rows.draft(), side, operands)][side] == shared
        lower, upper = operands[:2]
        assert order.is_below(rows.draft(), lower, upper) == (sides[lower][0] <= sides[upper][0])
