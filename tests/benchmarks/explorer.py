"""Moving to a concept in the explorer: the whole page, from a server on loopback."""

import http.client
import random
import statistics
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

import bdhstore
from tests.benchmarks.bench import duration, heading, row, timed
from tests.support.serving import serving

_MOVES = 20


def _destinations(size):
    """A random tree with `size` concepts, and some of its nodes by kind."""
    rng = random.Random(0)
    parents = [None, *(rng.randrange(node) for node in range(1, size - 1))]
    below = [1] * len(parents)
    for node in range(len(parents) - 1, 0, -1):
        below[parents[node]] += below[node]
    kinds = {
        "any concept": rng.choices(range(len(parents)), k=3 * _MOVES),
        "one with 20 to 100 objects": rng.choices(
            [node for node, count in enumerate(below) if 20 <= count <= 100], k=_MOVES
        ),
        "top": [0],
    }
    return list(enumerate(parents)), kinds, below


def _move(url, concept, objects):
    def page():
        with closing(http.client.HTTPConnection(urlsplit(url).netloc)) as client:
            client.request("GET", f"/concept?id={concept}")
            return client.getresponse().read().decode()

    seconds, text = timed(page)
    if f"<dt>Objects</dt><dd>{objects:,}</dd>" not in text:
        raise SystemExit(f"the page of concept {concept} does not show its {objects:,} objects")
    return seconds


@contextmanager
def _served(bench, engine, size):
    """A lattice, and by kind the arguments of some moves in it."""
    pairs, kinds, below = _destinations(size)
    with bench.database(engine) as target, bdhstore.connect(target) as store, serving(store) as url:
        lattice = store.lattice(create=True)
        lattice.load(bdhstore.Context.from_tree(pairs))
        with lattice.snapshot() as now:
            wanted = {
                kind: [(url, now.id_of(str(node)), below[node]) for node in nodes]
                for kind, nodes in kinds.items()
            }
        yield lattice, wanted


def moves(bench):
    sizes = bench.sizes[0], bench.sizes[-1]
    columns = (f"{size:,} concepts" for size in sizes)
    heading("A move in the explorer", "engine", "encoding", "to", *columns, "ratio")
    for engine in bench.engines:
        with _served(bench, engine, sizes[0]) as small, _served(bench, engine, sizes[1]) as large:
            lattices, wanted = zip(small, large, strict=True)
            for encoding in "bdh", "general":
                for lattice in lattices:
                    lattice.convert(encoding)
                for kind in wanted[0]:
                    times = _medians(bench, [each[kind] for each in wanted])
                    what, ratio = f"a move to {kind}, {encoding}, {engine}", times[1] / times[0]
                    judged = bench.judged(what, ratio, most=5 if kind == "top" else 2)
                    row(engine, encoding, kind, *map(duration, times), judged)


def _medians(bench, sites):
    """The sites take turns, move by move."""
    turns = list(zip(*sites, strict=True)) * bench.options.repeat
    rounds = [[_move(*each) for each in turn] for turn in turns]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]
