"""The history: listing commits, reading a past state and reverting, against a fresh import."""

import random
import statistics
from functools import partial

import bdhstore
from tests.benchmarks.bench import agree, duration, heading, row, timed

_CALLS, _COMMITS, _MOVES = 200, 20, 20
_SHAPES = "random", "taxonomy", "staircase"


def history(bench):
    _listing(bench)
    heading(
        *("Past states", "engine", "data", "steps", "then", "import"),
        *("`context(at=)`", "ratio", "`revert`", "ratio"),
    )
    size = bench.sizes[-1]
    for engine in bench.engines:
        for shape in (each for each in _SHAPES if each in bench.shapes):
            load = partial(_load_steps, bench.steps_file(shape, size))
            for mistake in _one_removal, _wrong_file:
                _going_back(bench, engine, shape, load, mistake)
        for shape in "bushy", "chain":
            if ("taxonomy" if shape == "bushy" else "staircase") in bench.shapes:
                load = partial(_load_tree, _tree_file(bench, shape, size // 2))
                for mistake in _moves, _wrong_file:
                    _going_back(bench, engine, f"labelled tree, {shape}", load, mistake)
        for name in "Gene Ontology", "groceries":
            if found := bench.public(name):
                for mistake in _one_removal, _wrong_file:
                    _going_back(bench, engine, name, partial(_load_public, *found), mistake)


def _listing(bench):
    sizes = bench.sizes[0], bench.sizes[-1]
    heading("`history(limit=10)`", "engine", *(f"{size:,} steps" for size in sizes), "ratio")
    for engine in bench.engines:
        with (
            bench.filled(engine, sizes[0]) as (_, small),
            bench.filled(engine, sizes[1]) as (_, large),
        ):
            for lattice in small, large:
                for number in range(_COMMITS):
                    lattice.add_object(f"new {number}")
            rounds = [
                [timed(each.history, 10)[0] for each in (small, large)] for _ in range(_CALLS)
            ]
        first, last = map(statistics.median, zip(*rounds, strict=True))
        ratio = bench.judged(f"history(limit=10), {engine}", last / first, most=2)
        row(engine, duration(first), duration(last), ratio)


def _tree_file(bench, shape, nodes):
    rng, path = random.Random(0), bench.folder / f"{shape}-{nodes}.csv"
    with path.open("w") as file:
        file.write("id,parent,title\nn0,,Node 0\n")
        for node in range(1, nodes):
            file.write(f"n{node},n{node - 1 if shape == 'chain' else rng.randrange(node)},")
            file.write(f"Node {node}\n")
    return path


def _load_steps(file, lattice):
    lattice.import_file(file)


def _load_tree(file, lattice):
    lattice.import_file(file, bdhstore.ReadOptions(format="tree", columns=[1, 2], label="title"))


def _load_public(file, options, lattice):
    lattice.import_file(file, options)


def _one_removal(_, lattice):
    """one removal"""
    lattice.remove_object(next(iter(lattice.objects())))


def _wrong_file(_, lattice):
    """a sync that removes all"""
    lattice.sync(bdhstore.Context.from_mapping({"wrong": ["file"]}))


def _moves(store, _):
    """20 moves"""
    rng, tree = random.Random(1), store.hierarchy()
    count = tree.lattice.info().objects
    for node in rng.sample(range(1, count), _MOVES):
        tree.move(f"n{node}", f"n{rng.randrange(node)}")


def _going_back(bench, engine, data, load, mistake):
    def run():
        with bench.database(engine) as target, bdhstore.connect(target) as store:
            lattice = store.lattice(create=True, general=True)
            lattice.history()  # which makes the schema
            importing, _ = timed(load, lattice)
            before, (first,) = lattice.info(), lattice.history()
            mistake(store, lattice)
            # The last but one, so that the state has as much of the journal behind it as may be.
            lattice.add_object("last")
            at = 1 if mistake is _wrong_file else lattice.history(1)[0].number - 1
            reading, past = timed(partial(lattice.context, at=at))
            agree("the objects", len(past.objects) + (mistake is _one_removal), before.objects)
            del past
            reverting, _ = timed(lattice.revert, 1)
            after = lattice.info()
            agree("the counts", *((n.objects, n.incidences, n.concepts) for n in (before, after)))
            return importing, reading, reverting, first.steps

    importing, reading, reverting, steps = bench.brief_medians(run)
    what = f"{data} after {mistake.__doc__}, {engine}"
    row(
        *(engine, data, int(steps), mistake.__doc__, duration(importing), duration(reading)),
        bench.judged(f"context(at=) of {what}", reading / importing, most=1),
        duration(reverting),
        bench.judged(f"a revert of {what}", reverting / importing, most=2),
    )
