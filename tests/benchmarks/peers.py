"""Pairs in memory to a lattice, beside other tools, and the same pairs from a file to SQLite."""

import math
import warnings
from collections import Counter
from functools import partial
from pathlib import Path

import bdhstore
from tests.benchmarks.bench import (
    agree,
    command,
    duration,
    heading,
    in_fresh_process,
    peak_megabytes,
    row,
    timed,
)

_MOST_FOR_CONCEPTS = 1_000
# How many times as fast as pyfim, by size.
_MEMORY_TARGETS = {100_000: 1, 1_000_000: 8}
# These have a quadratic number of pairs, so they get about five pairs for each unit of size.
_DENSE = {"staircase": 40, "complete": 20}


def _fingerprint(extent_and_intent_sizes):
    counts = Counter(sizes for sizes in extent_and_intent_sizes if all(sizes))
    return hash(frozenset(counts.items())) % 2**48


def _read(file):
    with warnings.catch_warnings(action="ignore", category=bdhstore.FormatWarning):
        return bdhstore.Context.read(file)


def _ours(file):
    pairs = list(_read(file).to_pairs())

    def lattice():
        diagram = bdhstore.Context.from_pairs(pairs).diagram()
        return diagram, list(diagram.covers())

    seconds, (diagram, _) = timed(lattice)
    peak = peak_megabytes()
    sizes = ((len(concept.extent), len(concept.intent)) for concept in diagram.concepts())
    return seconds, peak, _fingerprint(sizes), len(pairs)


def _pyfim(file):
    """Closed sets only, with no covers, from pairs that are already grouped by object."""
    import fim

    baskets = [each for each in _read(file).to_mapping().values() if each]
    seconds, closed = timed(lambda: fim.fpgrowth(baskets, target="c", supp=-1, report="a"))
    sizes = [(support, len(items)) for items, support in closed]
    # pyfim leaves out the set that every basket has.
    shared = len(set(baskets[0]).intersection(*baskets))
    if (len(baskets), shared) not in sizes:
        sizes.append((len(baskets), shared))
    return seconds, peak_megabytes(), _fingerprint(sizes)


def _concepts(file):
    import concepts

    context = _read(file)
    cells = context.to_dataframe().to_numpy().tolist()
    seconds, lattice = timed(
        lambda: concepts.Context(context.objects, context.attributes, cells).lattice
    )
    return seconds, peak_megabytes(), _fingerprint((len(c.extent), len(c.intent)) for c in lattice)


def _imported(bench, file):
    with bench.database("sqlite") as target:
        seconds, peak = command("-m", "bdhstore", "import", file, "--db", target)
        with bdhstore.connect(target) as store:
            sizes = ((m.extent_size, m.intent_size) for m in store.lattice().measures())
            return seconds, peak, _fingerprint(sizes)


def against_peers(bench):
    heading(
        "Pairs to a lattice",
        *("vertices", "pairs", "bdhstore in memory", "pyfim", "speed-up", "concepts"),
        *("`import` into SQLite", "speed-up"),
    )
    curves = {"bdhstore, in memory": {}, "bdhstore, file into SQLite": {}, "pyfim": {}}
    for size in bench.sizes:
        file, pairs_file = bench.steps_file("random", size), bench.folder / "pairs.csv"
        bdhstore.Context.read(file).write(pairs_file)
        tools = [_ours, _pyfim] + [_concepts] * (size <= _MOST_FOR_CONCEPTS)
        stored, ours, peer, *slow = bench.medians(
            partial(_imported, bench, pairs_file),
            *(partial(in_fresh_process, tool, file) for tool in tools),
        )
        agree("the concepts", *(figures[2] for figures in (stored, ours, peer, *slow)))
        large, peak = (
            size == 1_000_000,
            bench.judged("pairs import", stored[1], most=1500, unit="MB"),
        )
        row(
            size,
            int(ours[3]),
            *(f"{duration(figures[0])}, {figures[1]:,.0f} MB" for figures in (ours, peer)),
            bench.judged(
                f"in memory, {size:,}", peer[0] / ours[0], least=_MEMORY_TARGETS.get(size)
            ),
            duration(slow[0][0]) if slow else "",
            f"{duration(stored[0])}, {peak}",
            bench.judged("pairs import", peer[0] / stored[0], least=3 if large else None),
        )
        for curve, figures in zip(curves.values(), (ours, stored, peer), strict=True):
            curve[size] = figures[0]
    if bench.options.plot:
        _plot(curves, bench.options.plot)


def growth_in_memory(bench):
    sizes = bench.sizes[-2:]
    heading(
        "Growth, pairs in memory", "shape", *["pairs", "time"] * len(sizes), "for 10x the pairs"
    )
    for shape in bench.shapes:
        counts = (math.isqrt(_DENSE[shape] * size) if shape in _DENSE else size for size in sizes)
        files = [bench.steps_file(shape, count) for count in counts]
        found = [bench.medians(partial(in_fresh_process, _ours, file)) for file in files]
        growth = 10 * (found[-1][0] / found[-1][3]) / (found[0][0] / found[0][3])
        cells = (cell for figures in found for cell in (int(figures[3]), duration(figures[0])))
        row(shape, *cells, bench.judged(f"growth in memory, {shape}", growth, most=13))


def named_files(bench):
    if not bench.options.files:
        return
    heading("Named files", "file", "pairs", "bdhstore in memory", "pyfim", "`import` into SQLite")
    for file in bench.options.files:
        if witness := _read(file).witness:
            row(Path(file).name, f"not BDH: a {witness.kind}", "", "", "")
            continue
        found = bench.medians(
            *(partial(in_fresh_process, tool, file) for tool in (_ours, _pyfim)),
            partial(_imported, bench, file),
        )
        agree(file, *(figures[2] for figures in found))
        row(Path(file).name, int(found[0][3]), *(duration(figures[0]) for figures in found))


def _plot(curves, file):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.subplots()
    for label, curve in curves.items():
        axes.loglog(list(curve), list(curve.values()), marker="o", label=label)
    axes.set(xlabel="vertices", ylabel="seconds", title="From pairs to all concepts")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(file, dpi=120, metadata={"Software": None})
