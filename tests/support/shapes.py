"""Seeded contexts, for the tests and the benchmark. Each shape yields `size` building steps."""

import csv
import io
import random

import bdhstore
from tests.support.truth import Model, opposite

ZOO = {
    "dog": ["animal", "mammal", "barks"],
    "cat": ["animal", "mammal", "purrs"],
    "owl": ["animal", "bird", "flies"],
    "penguin": ["animal", "bird"],
    "pike": ["animal", "fish"],
}


def random_steps(size, seed=0, starts=0.0):
    """A uniform anchor and a fair coin. `starts` is the chance of a new component."""
    rng, shores = random.Random(seed), []
    for number in range(size):
        if not number or rng.random() < starts:
            shore, kind, anchor = rng.choice(["object", "attribute"]), "start", None
        else:
            anchor = rng.randrange(number)
            kind = "pendant" if number == 1 or rng.random() < 0.5 else "twin"
            shore = shores[anchor] if kind == "twin" else opposite(shores[anchor])
        shores.append(shore)
        yield shore, f"v{number}", kind, None if anchor is None else f"v{anchor}"


def _hierarchy(size, parent_of):
    for node in range(size // 2):
        yield "object", f"o{node}", *(("twin", f"o{parent_of(node)}") if node else ("start", None))
        yield "attribute", f"a{node}", "pendant", f"o{node}"


def taxonomy(size, seed=0):
    return _hierarchy(size, random.Random(seed).randrange)


def staircase(size):
    """Object i has the attributes 0 to i."""
    return _hierarchy(size, lambda node: node - 1)


def long_path(size):
    yield "object", "v0", "start", None
    for number in range(1, size):
        yield ("object", "attribute")[number % 2], f"v{number}", "pendant", f"v{number - 1}"


def complete(size):
    yield from long_path(2)
    for number in range(2, size):
        yield ("object", "attribute")[number % 2], f"v{number}", "twin", f"v{number % 2}"


def components(size):
    for part in range(size // 10):
        for shore, name, kind, anchor in random_steps(10, seed=part % 100):
            yield shore, f"{name}.{part}", kind, anchor and f"{anchor}.{part}"


SHAPES = {
    "random": random_steps,
    "taxonomy": taxonomy,
    "staircase": staircase,
    "path": long_path,
    "complete": complete,
    "components": components,
}


def write_steps(file, steps):
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(["shore", "name", "kind", "anchor"])
    writer.writerows(steps)


def context_of(steps):
    file = io.StringIO()
    write_steps(file, steps)
    file.seek(0)
    return bdhstore.Context.read(file)


def model_of(steps):
    model = Model()
    for shore, name, kind, anchor in steps:
        model.apply(kind, shore, name, [anchor] if anchor else [])
    return model


def shuffled_context(model, rng):
    pairs = sorted((x, y) for x, intent in model.intents.items() for y in intent)
    pairs += [(x, None) for x in model.intents] + [(None, y) for y in model.extents]
    rng.shuffle(pairs)
    return bdhstore.Context.from_pairs(pairs)


def random_bdh(seed, size=24):
    """Any number of components, and isolated vertices."""
    rng = random.Random(seed)
    return model_of(random_steps(rng.randrange(size + 1), seed, rng.choice([0, 0.05, 0.25])))


def random_context(seed, size=8):
    """Any context of at most `size` by `size`, isolated vertices included."""
    rng = random.Random(seed)
    attributes = [f"y{n}" for n in range(rng.randint(size // 2, size))]
    density = rng.choice([0.3, 0.5, 0.7])
    intents = {
        f"x{n}": [y for y in attributes if rng.random() < density]
        for n in range(rng.randint(size // 2, size))
    }
    return Model(intents, attributes)
