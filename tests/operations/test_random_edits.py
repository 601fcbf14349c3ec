import random
from collections import Counter
from itertools import pairwise

import pytest

import bdhstore
from tests.support.databases import dump
from tests.support.edits import assert_change, assert_untouched_keep_ids, make, random_edit
from tests.support.shapes import ZOO, model_of, random_bdh, shuffled_context
from tests.support.truth import Model, assert_stored, assert_witness


@pytest.mark.parametrize("seed", range(4))
def test_after_each_random_edit_the_views_equal_brute_force(store, target, seed):
    bystander = store.lattice("bystander", create=True)
    bystander.load(bdhstore.Context.from_mapping(ZOO))
    rng, lattice = random.Random(seed), store.lattice(create=True)
    model = random_bdh(seed) if seed % 2 else Model()
    lattice.load(shuffled_context(model, rng))
    extents = assert_stored(lattice, target, model)
    ids_used, outcomes = set(extents), Counter()

    for number in range(120):
        edit = random_edit(model, rng, f"n{number}")
        wanted = model.copy()
        wanted.apply(*edit)
        outcomes[wanted.is_bdh()] += 1
        if not wanted.is_bdh():
            before = dump(target)
            with pytest.raises(bdhstore.NotBDHError) as refusal:
                make(lattice, *edit)
            witness = refusal.value.witness
            assert_witness(witness, wanted)
            assert edit[2] in getattr(witness, f"{edit[1]}s")
            assert dump(target) == before
            continue

        change = make(lattice, *edit)
        old, new = extents, assert_stored(lattice, target, wanted)
        assert_change(change, old, new, ids_used)
        assert_untouched_keep_ids(old, model.concepts(), new, wanted.concepts())
        model, extents = wanted, new

    assert outcomes[True] and outcomes[False]
    assert model_of(lattice.context().building_sequence()) == model
    assert_stored(bystander, target, Model(ZOO))


@pytest.mark.parametrize("seed", range(3))
def test_a_general_lattice_takes_every_edit_across_changes_of_encoding(store, target, seed):
    bystander = store.lattice("bystander", create=True, general=True)
    bystander.load(bdhstore.Context.from_mapping(ZOO))
    bystander.convert("general")
    rng, lattice, model = random.Random(seed), store.lattice(create=True, general=True), Model()
    extents = assert_stored(lattice, target, model)
    ids_used, encodings = set(extents), ["bdh"]

    for number in range(130):
        # It grows tangled, and is then cut back until it is BDH again.
        edit = random_edit(model, rng, f"n{number}", size=5 if number % 65 > 50 else 16)
        wanted = model.copy()
        wanted.apply(*edit)
        change = make(lattice, *edit)
        old, new = extents, assert_stored(lattice, target, wanted)
        assert_change(change, old, new, ids_used)
        assert_untouched_keep_ids(old, model.concepts(), new, wanted.concepts())
        assert lattice.encoding == (encodings[-1] if wanted.is_bdh() else "general")
        model, extents = wanted, new
        encodings.append(lattice.encoding)
        if lattice.encoding == "general" and model.is_bdh():
            lattice.convert("bdh")
            assert assert_stored(lattice, target, model) == extents
            assert not lattice.general
            store.lattice(general=True)
            encodings.append("bdh")

    assert {("bdh", "general"), ("general", "bdh")} <= set(pairwise(encodings))
    assert Model.of(lattice.context()) == model
    assert_stored(bystander, target, Model(ZOO))
