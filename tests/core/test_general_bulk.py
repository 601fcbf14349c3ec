"""The lattice of any context or hierarchy, computed at once."""

import random

import pytest

from bdhstore import Context
from bdhstore.context import relation_of
from bdhstore.core.relation import HasseRelation, NetworkRelation
from tests.support.lattices import (
    ancestry,
    assert_hasse,
    core_of,
    quiet_tree,
    random_context,
    random_hierarchy,
)
from tests.support.shapes import model_of, random_bdh, shuffled_context
from tests.support.truth import Model, assert_witness


def assert_context(context, model):
    """All that a context says of itself, whatever its form."""
    relation = relation_of(context)
    assert Model.of(context) == model
    assert context.incidences == sum(map(len, model.intents.values()))
    assert relation.core_size == sum(map(len, core_of(model).near.values()))
    if context.witness:
        assert_witness(context.witness, model)
    else:
        assert model_of(context.building_sequence()) == model


def assert_there_and_back(context, model):
    assert_context(context, model)
    hasse = relation_of(context).hasse(10_000)
    assert_hasse(hasse, model)
    assert_context(Context(HasseRelation(hasse)), model)
    assert_context(Context(union := NetworkRelation(relation_of(context).network())), model)
    assert_hasse(union.hasse(10_000), model)


def test_a_random_context_gives_the_lattice_of_brute_force():
    for seed in range(400):
        model = random_context(seed)
        assert_there_and_back(shuffled_context(model, random.Random(seed)), model)


@pytest.mark.slow
def test_a_random_hierarchy_gives_the_lattice_of_brute_force():
    for seed in range(300):
        links = random_hierarchy(seed, size=12)
        assert_there_and_back(quiet_tree(links), ancestry(links))


def test_a_bdh_context_is_numbered_alike_in_both_encodings():
    for seed in range(100):
        model = random_bdh(seed)
        context = shuffled_context(model, random.Random(seed))
        assert_there_and_back(context, model)
        hasse, forest = relation_of(context).hasse(0), relation_of(context).forest
        assert hasse.introducer.tolist() == list(forest.introducer)
        assert list(hasse.cover_pairs()) == list(forest.cover_pairs())
