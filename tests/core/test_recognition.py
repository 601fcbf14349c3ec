import pickle
import random

import concepts
import pytest

import bdhstore
from tests.support.shapes import SHAPES, context_of, model_of, random_bdh, shuffled_context
from tests.support.truth import Model, assert_concepts, assert_witness


def test_a_shuffled_bdh_context_gives_the_lattice_of_brute_force():
    for seed in range(600):
        model = random_bdh(seed, size=36)
        context = shuffled_context(model, random.Random(seed))
        assert context.is_bdh and context.witness is None
        assert len(assert_concepts(context.diagram(), model)) == len(context.diagram())


def test_the_lattice_is_that_of_the_concepts_package():
    models = (random_bdh(seed, size=30) for seed in range(150))
    for model in (each for each in models if each.intents and each.extents):
        cells = [[y in intent for y in model.extents] for intent in model.intents.values()]
        oracle = concepts.Context(list(model.intents), list(model.extents), cells).lattice
        diagram = bdhstore.Context.from_pairs(
            [(x, y) for x, intent in model.intents.items() for y in intent],
            objects=model.intents,
            attributes=model.extents,
        ).diagram()
        ours = {concept.id: (concept.extent, concept.intent) for concept in diagram.concepts()}
        assert sorted(ours.values()) == sorted((c.extent, c.intent) for c in oracle)
        assert sorted((ours[low][0], ours[high][0]) for low, high in diagram.covers()) == sorted(
            (low.extent, high.extent) for low in oracle for high in low.upper_neighbors
        )


def test_the_building_sequence_rebuilds_the_context():
    for seed in range(300):
        model = random_bdh(seed, size=60)
        context = shuffled_context(model, random.Random(seed))
        assert model_of(context.building_sequence()) == model
        assert context.pruning_sequence() == context.building_sequence()[::-1]


def test_the_verdict_is_right_and_each_refusal_has_a_true_witness():
    kinds = []
    for seed in range(2000):
        rng, model = random.Random(seed), random_bdh(seed, size=30)
        for _ in range(rng.randint(1, 3) if model.intents and model.extents else 0):
            x, y = rng.choice(list(model.intents)), rng.choice(list(model.extents))
            model.apply("unlink" if y in model.intents[x] else "link", "object", x, [y])
        witness = shuffled_context(model, rng).witness
        if witness is None:
            assert model.is_bdh()
        else:
            assert_witness(witness, model)
        kinds.append(witness and witness.kind)
    assert min(map(kinds.count, [None, "domino", "hole"])) > 100


def test_a_long_hole_is_reported_whole_and_told_briefly():
    ring = {f"x{n}": [f"y{n}", f"y{(n + 1) % 5000}"] for n in range(5000)}
    with pytest.raises(bdhstore.NotBDHError, match="4,992 more") as refusal:
        bdhstore.Context.from_mapping(ring).diagram()
    assert_witness(refusal.value.witness, Model(ring))
    assert pickle.loads(pickle.dumps(refusal.value)).witness == refusal.value.witness


@pytest.mark.parametrize("shape", SHAPES)
def test_steps_and_pairs_of_each_shape_give_the_same_lattice(shape):
    steps = list(SHAPES[shape](60))
    model, context = model_of(steps), context_of(steps)
    assert context.incidences == sum(map(len, model.intents.values()))
    assert_concepts(context.diagram(), model)
    assert_concepts(shuffled_context(model, random.Random(1)).diagram(), model)
