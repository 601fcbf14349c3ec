"""The canonical basis: beside other tools, and on a large stored tree."""

import random
from functools import partial

import bdhstore
from tests.benchmarks.bench import (
    agree,
    duration,
    heading,
    in_fresh_process,
    peak_megabytes,
    row,
    timed,
)
from tests.benchmarks.contests import agree_where_known, contest, lead

_FILES = "zoo", "bob-ross", "car", "tic-tac-toe", "mushroom"
_WINS_WANTED = 3


def bases(bench):
    _against_peers(bench)
    _of_a_tree(bench)


def _against_peers(bench):
    tools, wins = ("bdhstore", "odis-python", "conceptflow"), []
    heading("The canonical basis", "data", "implications", *tools, "speed-up on the best")
    for name in filter(bench.public, _FILES):
        ours, *peers = results = contest(bench, name, "basis", tools)
        agree_where_known(name, *(each.answer for each in results))
        speed_up = lead(bench, f"the basis of {name}", ours.seconds, peers, 0.5)
        row(name, ours.answer["implications"], *results, speed_up)
        wins.append(all(ours.seconds < each.seconds for each in peers))
    if len(wins) == len(_FILES) and sum(wins) < _WINS_WANTED:
        bench.missed.append(f"the fastest basis on {sum(wins)} files, against {_WINS_WANTED}")


def _tree(size):
    """Its (child, parent) pairs, and its basis as a count, a number of names and a total support.

    Everything has the root. With that, a node below the root's children implies its ancestors.
    """
    rng = random.Random(0)
    parents = [None, *(rng.randrange(node) for node in range(1, size))]
    lineage, below = [1] * size, [1] * size
    for node in range(1, size):
        lineage[node] += lineage[parents[node]]
    for node in range(size - 1, 0, -1):
        below[parents[node]] += below[node]
    nodes = [node for node in range(size) if lineage[node] != 2]
    truth = len(nodes), sum(lineage[node] for node in nodes), sum(below[node] for node in nodes)
    return list(enumerate(parents)), truth


def _tally(lattice):
    count = names = support = 0
    for each in lattice.implications(min_support=1):
        count, support = count + 1, support + each.support
        names += len(each.premise) + len(each.conclusion)
    return count, names, support


def _streamed(target):
    with bdhstore.connect(target) as store:
        seconds, tally = timed(_tally, store.lattice())
    return seconds, peak_megabytes(), *tally


def _of_a_tree(bench):
    columns = "engine", "nodes", "implications", "names in them", "time", "peak", "a name"
    heading("`min_support=1` on a stored tree", *columns, "against the smaller tree")
    trees = {size: _tree(size) for size in bench.sizes[-2:]}
    for engine in bench.engines:
        rates = []
        for size, (pairs, truth) in trees.items():
            with bench.database(engine) as target:
                with bdhstore.connect(target) as store:
                    store.lattice(create=True).load(bdhstore.Context.from_tree(pairs))
                run = partial(in_fresh_process, _streamed, target)
                seconds, peak, *tally = bench.brief_medians(run)
            agree("the basis of a tree", tuple(tally), truth)
            rates.append(seconds / truth[1])
            growth = bench.judged(f"a tree's basis, {engine}", rates[-1] / rates[0], most=1.5)
            row(
                *(engine, size, *truth[:2], duration(seconds), f"{peak:,.0f} MB"),
                *(f"{rates[-1] * 1e6:.2f} µs", growth if len(rates) > 1 else ""),
            )
