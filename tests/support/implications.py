"""Implications and rules straight from their definitions."""

import random
from itertools import combinations

from tests.support.truth import Model


def random_model(seed, most_objects=10, most_attributes=8):
    """Any density, so with twins, and with full and empty rows and columns."""
    rng = random.Random(seed)
    attributes = [f"a{number}" for number in range(rng.randint(0, most_attributes))]
    chances = [rng.choice([0, 0.2, 0.4, 0.6, 0.8, 0.8, 1]) for _ in attributes]
    intents = {
        f"o{number}": [a for a, p in zip(attributes, chances, strict=True) if rng.random() < p]
        for number in range(rng.randint(0, most_objects))
    }
    return Model(intents, attributes)


def true_basis(model, min_support=0):
    """Each pseudo-intent, with the rest of its closure and its support."""
    found = {}
    for size in range(len(model.extents) + 1):
        for premise in map(frozenset, combinations(model.extents, size)):
            extent = model.common("attribute", premise)
            rest = model.common("object", extent) - premise
            if rest and all(more <= premise for less, (more, _) in found.items() if less < premise):
                found[premise] = rest, len(extent)
    return {premise: each for premise, each in found.items() if each[1] >= min_support}


def as_mapping(implications):
    listed = list(implications)
    found = {frozenset(i.premise): (frozenset(i.conclusion), i.support) for i in listed}
    assert len(found) == len(listed)
    return found


def true_rules(model):
    """For each cover's (premise, conclusion): its support, confidence and lift."""
    intents, found = model.concepts(), {}
    for lower, upper in model.covers():
        conclusion = intents[lower] - intents[upper]
        confidence = len(lower) / len(upper)
        share = len(model.common("attribute", conclusion)) / len(model.intents)
        found[intents[upper], conclusion] = (
            len(lower),
            confidence,
            confidence and confidence / share,
        )
    return found
