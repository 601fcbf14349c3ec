"""The edit rules alone, on more cases than a database has time for."""

import random
from itertools import chain, combinations

import pytest

from bdhstore import NotBDHError
from bdhstore.core.bdh.insertion import insert
from bdhstore.core.bdh.removal import isolate
from bdhstore.core.shores import SHORE_NAMES, SHORES
from tests.support.edits import random_edit
from tests.support.memory import Rows
from tests.support.truth import Model, assert_witness


def inserted(rows, model, shore, name, neighbours):
    """The rows with a vertex that the model already has, or None if it is rightly refused."""
    draft, ids = rows.draft(), rows.ids(1 - shore)
    new = draft.new_vertex(shore, name)
    others = [
        draft.vertex(ids[n]) if n in ids else draft.new_vertex(1 - shore, n) for n in neighbours
    ]
    try:
        insert(draft, new, others)
    except NotBDHError as refusal:
        assert_witness(refusal.witness, model)
        assert name in (refusal.witness.objects, refusal.witness.attributes)[shore]
        return None
    return checked(rows.after(draft), model)


def checked(rows, model):
    """A forest that passes is the lattice of a BDH context, so this also proves the verdict."""
    assert rows.problems() == []
    bicliques = {pair for pair in model.concepts().items() if all(pair)}
    assert set(rows.sides().values()) == bicliques and len(rows.bicliques) == len(bicliques)
    return rows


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

    def contexts_decided(rows, names):
        if rows is None or not names:  # whatever extends a refused context has the same witness
            return len(subsets) ** len(names)
        total = 0
        for subset in subsets:
            model.add(word, names[0], subset)
            total += contexts_decided(inserted(rows, model, shore, names[0], subset), names[1:])
            model.apply("remove", word, names[0])
        return total

    assert contexts_decided(Rows().after(draft), "abcd") == 2 ** (4 * width)


@pytest.mark.parametrize("seed", range(20))
def test_random_insertions_and_removals_keep_every_invariant(seed):
    rng, rows, model, refused = random.Random(seed), Rows(), Model(), 0
    for number in range(500):
        action, word, name, others = random_edit(model, rng, f"n{number}", size=12 + 2 * seed)
        shore = SHORE_NAMES.index(word)
        if action == "add":
            grown = model.copy()
            grown.add(word, name, others)
            after = inserted(rows, grown, shore, name, others)
            rows, model = (after, grown) if after else (rows, model)
            refused += after is None
        elif action == "remove":
            model.apply(action, word, name)
            draft = rows.draft()
            isolate(draft, vertex := draft.vertex(rows.ids(shore)[name]))
            draft.delete_vertex(vertex)
            rows = checked(rows.after(draft), model)
    assert refused
