"""Seeded pairs of contexts that overlap in every way, as models and as contexts."""

import random
import warnings

from bdhstore import Context
from tests.support.shapes import context_of, model_of, random_steps, shuffled_context
from tests.support.truth import Model


def random_model(rng, objects=8, attributes=7):
    names = rng.sample(range(attributes + 2), rng.randint(0, attributes))
    density = rng.choice([0.2, 0.4, 0.7])
    intents = {
        f"x{row}": [f"y{name}" for name in names if rng.random() < density]
        for row in rng.sample(range(objects + 2), rng.randint(0, objects))
    }
    return Model(intents, [f"y{name}" for name in names])


def random_parents(rng, size=10, extra=0):
    """Node to its parents. Parents are drawn from earlier nodes of a shuffled order."""
    nodes = [f"n{number}" for number in rng.sample(range(size + 3), size)]
    parents = {node: set() for node in nodes}
    for index in [*range(1, size), *(rng.randrange(1, size) for _ in range(extra))]:
        if rng.random() < 0.9:
            parents[nodes[index]].add(nodes[rng.randrange(max(0, index - 4), index)])
    return parents


def ancestry(parents):
    intents = {}
    for node, own in parents.items():
        intents[node] = {node}.union(*(intents[each] for each in own))
    return Model(intents)


def tree_context(parents):
    links = [(node, each) for node, own in parents.items() for each in sorted(own) or [None]]
    with warnings.catch_warnings(action="ignore"):  # of parents that others imply
        return Context.from_tree(links)


def disturbed(model, rng, changes=3):
    model = model.copy()
    for number in range(rng.randint(1, changes)):
        shore, far = rng.sample(["object", "attribute"], 2)
        names, others = sorted(model.near[shore]), sorted(model.near[far])
        some = rng.sample(others, rng.randint(0, min(3, len(others))))
        action = rng.choice(["add", "twin", "remove", "link", "unlink"]) if names else "add"
        name = f"new{number}" if action in ("add", "twin") else rng.choice(names)
        if action == "twin":
            some = [rng.choice(names)]
        if action == "unlink":
            some = sorted(model.near[shore][name])[:1]
        model.apply(action, shore, name, [] if action == "remove" else some)
    return model


def random_pair(seed):
    """Twice (model, context). The contexts come in each of the forms that readers give."""
    rng = random.Random(seed)
    if seed % 4 == 0:
        trees = (random_parents(rng, extra=rng.choice([0, 0, 3])) for _ in range(2))
        return [(ancestry(parents), tree_context(parents)) for parents in trees]
    if seed % 4 == 1:
        first = model_of(steps := list(random_steps(rng.randrange(18), seed, starts=0.1)))
        old = first, context_of(steps)
    else:
        old = (first := random_model(rng)), shuffled_context(first, rng)
    second = random_model(rng) if seed % 8 == 2 else disturbed(first, rng)
    return [old, (second, shuffled_context(second, rng))]


def union_of(one, other):
    union = one.copy()
    for shore, vertices in other.near.items():
        for name, neighbours in vertices.items():
            union.add(shore, name, neighbours)
    return union


def greedy(stored, context):
    """What is kept and who is refused, when each object is taken in turn."""
    kept, refused = stored.copy(), []
    for name, intent in context.to_mapping().items():
        grown = kept.copy()
        grown.add("object", name, intent)
        kept, refused = (grown, refused) if grown.is_bdh() else (kept, [*refused, name])
    for name, extent in Model.of(context).extents.items():
        if not extent:
            kept.add("attribute", name)
    return kept, refused
