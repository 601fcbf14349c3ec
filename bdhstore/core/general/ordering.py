"""Turn what a search found into a Hasse diagram: covers, marks, sizes and introducers."""

import numpy as np
from numpy.typing import NDArray

from bdhstore.core.general.bitsets import Sets, Table, Weights, blocks, ordered, run_starts, slices
from bdhstore.core.general.columns import Columns
from bdhstore.core.general.hasse import Hasse, Integers
from bdhstore.core.general.marking import Marking
from bdhstore.core.general.search import Descent, Search
from bdhstore.core.graph import Graph
from bdhstore.core.shores import ATTRIBUTE, OBJECT


def lattice_of(core: Graph, weights: Integers, search: Search) -> Hasse:
    """Return the lattice of a core with no isolated vertex. Sizes are sums of the weights."""
    columns = Columns(core)
    descent, introducer = Descent(columns, search), np.empty(len(core.names), np.int32)
    weighing, extent_sizes = [Weights(weights[each]) for each in columns.vertices], []
    for first, extents, own in descent.batches():
        extent_sizes.append(weighing[OBJECT].of(extents))
        concepts, objects = own.members()
        introducer[columns.vertices[OBJECT][objects]] = concepts + first
    introducer[columns.vertices[ATTRIBUTE]] = descent.attribute_concepts()

    intents = descent.intents()
    lower, upper, extent_marks = covers_of(descent, columns.attributes)
    sizes = np.concatenate(extent_sizes), weighing[ATTRIBUTE].of(intents)
    # With no attribute that all objects have, top is a bound.
    skip = int(not sizes[ATTRIBUTE][0])
    real = slice(int(upper.searchsorted(skip)), None)
    lower, upper = lower[real], upper[real]
    return Hasse(
        core.names,
        core.shores,
        introducer - skip,
        (sizes[OBJECT][skip:].astype(np.int32), sizes[ATTRIBUTE][skip:].astype(np.int32)),
        (lower - skip, upper - skip),
        (extent_marks[real], _intent_marks(intents, columns.attributes, lower, upper)),
    )


def covers_of(descent: Descent, attributes: int) -> tuple[Integers, Integers, NDArray[np.bool_]]:
    """Return the covers' lower ends, their upper ends, which ascend, and their extent marks.

    A concept that live attributes lead to is a cover unless its intent has a further live one.
    """
    intents, (starts, live, targets, marks) = descent.intents(), descent.leads()
    found = []
    for rows in slices(starts):
        first, stop = rows.start, rows.stop
        run, count = slice(starts[first], starts[stop]), stop - first
        owners = np.arange(count).repeat(np.diff(starts[first : stop + 1]))
        table = Table(Sets.of_members(count, owners, live[run]), attributes)
        keys = np.sort((owners << 32 | targets[run]) << 1 | ~marks[run])
        edges = run_starts(keys >> 1)
        keys = keys[edges[:-1]]
        lower, upper = keys >> 1 & 0xFFFFFFFF, keys >> 33
        covers = (intents.shared_sizes(lower, table, upper) == np.diff(edges)).nonzero()[0]
        ends = lower[covers].astype(np.int32), (upper[covers] + first).astype(np.int32)
        found.append((*ends, keys[covers] & 1 == 0))
    lowers, uppers, extent_marks = map(np.concatenate, zip(*found, strict=True))
    return lowers, uppers, extent_marks


def _intent_marks(
    intents: Sets, attributes: int, lower: Integers, upper: Integers
) -> NDArray[np.bool_]:
    by_width = intents.widths.argsort(kind="stable")
    places = np.empty_like(by_width)
    places[by_width] = np.arange(len(places))
    sizes = intents.sizes()
    most, count = sizes.max(), len(lower)
    owners, _, order = ordered(
        (places[lower], len(places)), (most - sizes[upper], most), (np.arange(count), count)
    )
    sets, table, items = intents.take(by_width), Table(intents, attributes), upper[order]
    marking = Marking(sets, len(order))
    for block in blocks(sets, owners):
        marking.choose(block, block.parts(table, items))
    marks = np.empty_like(marking.marks)
    marks[order] = marking.marks
    return marks
