"""Seeded contexts and hierarchies of any kind, and a Hasse diagram checked by brute force."""

import random
import warnings
from collections import Counter

import bdhstore
from bdhstore.core.sequence import NONE
from tests.support.truth import Model, opposite

SHORES = "object", "attribute"


def random_context(seed, size=7, steps=12):
    """A random table, grown by pendants and twins."""
    rng = random.Random(seed)
    attributes, share = [f"y{n}" for n in range(rng.randint(1, size))], rng.uniform(0.2, 0.8)
    intents = {
        f"x{n}": [each for each in attributes if rng.random() < share]
        for n in range(rng.randint(1, size))
    }
    model = Model(intents, attributes)
    for number in range(rng.randint(0, steps)):
        shore = rng.choice(SHORES)
        kind, anchors = rng.choice([("twin", shore), ("pendant", opposite(shore))])
        model.apply(kind, shore, f"v{number}", [rng.choice(list(model.near[anchors]))])
    return model


def random_hierarchy(seed, size=16):
    """(child, parent) pairs in any order, with chains, several roots and implied parents."""
    rng, links = random.Random(seed), []
    reach, counts = rng.choice([2, 4, size]), [0, 2, 3, *[1] * rng.randint(1, 12), 2]
    for node in range(rng.randint(1, size)):
        earlier = range(max(0, node - reach), node)
        parents = rng.sample(earlier, min(len(earlier), rng.choice(counts)))
        for parent in parents:
            chain = [f"c{node}.{parent}.{n}" for n in range(rng.choice([0, 0, 0, 0, 0, 1, 3]))]
            links += zip([f"n{node}", *chain], [*chain, f"n{parent}"], strict=True)
        links += [(f"n{node}", None)] * (not parents)
    rng.shuffle(links)
    return links


def ancestry(links):
    above = {child: {child} for child, _ in links}
    while grown := [(c, p) for c, p in links if p and not above[p] <= above[c]]:
        for child, parent in grown:
            above[child] |= above[parent]
    return Model(above)


def quiet_tree(links):
    with warnings.catch_warnings(action="ignore", category=bdhstore.FormatWarning):
        return bdhstore.Context.from_tree(links)


def core_of(model):
    """What pruning leaves, by the definition."""
    rest = model.copy()
    while spare := [
        (shore, name)
        for shore, vertices in rest.near.items()
        for name, near in vertices.items()
        if len(near) < 2 or list(vertices.values()).count(near) > 1
    ]:
        rest.apply("remove", *spare[0])
    return rest


def assert_hasse(hasse, model):
    """The marks list the right sides, and the sizes, covers and introducers are right."""
    extents, intents = sides = [
        [frozenset(hasse.names[v] for v in hasse.members(each, side)) for each in range(len(hasse))]
        for side in (0, 1)
    ]
    bicliques = {extent: intent for extent, intent in model.concepts().items() if extent and intent}
    assert Counter(zip(extents, intents, strict=True)) == Counter(bicliques.items())
    assert [each.tolist() for each in hasse.sizes] == [list(map(len, each)) for each in sides]
    covers = Counter((extents[lower], extents[upper]) for lower, upper in hasse.cover_pairs())
    assert covers == Counter(pair for pair in model.covers() if bicliques.keys() >= set(pair))
    for name, shore, introducer in zip(hasse.names, hasse.shores, hasse.introducer, strict=True):
        assert model.near[SHORES[shore]][name] == (
            set() if introducer == NONE else sides[1 - shore][introducer]
        )
