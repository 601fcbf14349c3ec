"""Imports and syncs of every size into existing data, each against a fresh import of its result."""

import random
from functools import cache, partial

import bdhstore
from bdhstore import Context
from tests.benchmarks.bench import agree, duration, heading, row, timed


def _tree(size, *, moves=0, seed=0, prefix=""):
    rng = random.Random(seed)
    parents = {node: rng.randrange(node) if node else None for node in range(size)}
    for node in rng.sample(range(size // 100, size), moves):
        parents[node] = rng.randrange(node)
    links = ((f"{prefix}{n}", None if p is None else f"{prefix}{p}") for n, p in parents.items())
    return Context.from_tree(links)


def _tree_cases(size):
    stored, name = partial(_tree, size), f"a tree of {size:,}"
    for count in 4, size // 500, size // 50:
        yield f"{name}, {count:,} moves", "sync", stored, partial(_tree, size, moves=count)
    for count in size // 500, size // 50, size:
        yield f"{name}, {count:,} more nodes", "load", stored, partial(_tree, size + count)
    yield f"{name}, every node moved", "sync", stored, partial(_tree, size, seed=1)
    yield f"{name}, every name new", "sync", stored, partial(_tree, size, prefix="x")
    yield f"{name}, half of the nodes gone", "sync", stored, partial(_tree, size // 2)


def _table_cases(bench, name, counts):
    @cache
    def rows():
        return list(Context.read(*bench.public(name)).to_mapping().items())

    def part(start, stop):
        return lambda: Context.from_mapping(dict(rows()[start:stop]))

    everything = part(0, None)
    for count in counts:
        yield f"{name}, the last {count:,} rows", "load", part(0, -count), part(-count, None)
    for count in counts[1::2]:
        yield f"{name}, {count:,} more rows", "sync", part(0, -count), everything
        yield f"{name}, {count:,} fewer rows", "sync", everything, part(0, -count)
    yield f"{name}, half of the rows gone", "sync", everything, part(0, len(rows()) // 2)


def _ontology_cases(bench, name):
    @cache
    def links():
        import pandas as pd

        return pd.read_csv(bench.public(name)[0]).dropna().to_numpy().tolist()

    def without(count):
        dropped = set(random.Random(0).sample(range(len(links())), count))
        return Context.from_tree(
            (child, None if at in dropped else parent) for at, (child, parent) in enumerate(links())
        )

    for count in 4, 100, 2000:
        yield f"{name}, {count:,} more links", "sync", partial(without, count), partial(without, 0)


def _cases(bench):
    yield from _tree_cases(max(1000, bench.sizes[-1] // 20))
    for name, counts in {"groceries": (1, 10, 50, 335), "MSWeb": (1, 30, 300, 3000)}.items():
        if bench.public(name):
            yield from _table_cases(bench, name, counts)
    if bench.public("Gene Ontology"):
        yield from _ontology_cases(bench, "Gene Ontology")


def _against_a_fresh_import(bench, engine, method, stored, given):
    with bench.database(engine) as target, bdhstore.connect(target) as store:
        (lattice := store.lattice(create=True, general=True)).load(stored())
        seconds, _ = timed(getattr(lattice, method), given())
        counts = lattice.info()[1:6]
    result = given()
    if method == "load" and not set(stored().objects) <= set(result.objects):
        result = Context.from_mapping(stored().to_mapping() | result.to_mapping())
    with bench.database(engine) as target, bdhstore.connect(target) as store:
        fresh, _ = timed((lattice := store.lattice(create=True, general=True)).load, result)
        agree("the lattice", counts, lattice.info()[1:6])
    return seconds, fresh


def changes(bench):
    heading("A change to existing data", "engine", "change", "by", "time", "fresh import", "ratio")
    for engine in bench.engines:
        for what, *case in _cases(bench):
            seconds, fresh = bench.brief_medians(
                partial(_against_a_fresh_import, bench, engine, *case)
            )
            ratio = bench.judged(f"{what}, {engine}", seconds / fresh, most=1.5)
            row(engine, what, f"`{case[0]}`", duration(seconds), duration(fresh), ratio)
