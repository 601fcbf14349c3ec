"""Choose the search that suits a context, and turn what it finds into a Hasse diagram."""

import numpy as np
from numpy.typing import NDArray

from bdhstore.core.general.bitsets import Indices, Table, Weights, blocks, ordered
from bdhstore.core.general.delivery import Delivery
from bdhstore.core.general.descent import Descent
from bdhstore.core.general.hasse import Hasse, Integers
from bdhstore.core.general.marking import Marking
from bdhstore.core.general.rows import Rows
from bdhstore.core.general.search import Found, Search
from bdhstore.core.general.wide import Wide
from bdhstore.core.graph import Graph
from bdhstore.core.sequence import NONE
from bdhstore.core.shores import ATTRIBUTE, OBJECT

# Data is sparse if the row of an average incidence has at most this share of the attributes, and
# this many of them.
_SPARSE_SHARE, _SPARSE_LENGTH = 1 / 12, 128
# With fewer attributes than this, a bitset for each is cheap whatever the data.
_FEW_ATTRIBUTES = 256
_COLUMNS_SAMPLED, _OBJECTS_SAMPLED, _NESTED_INTENT = 32, 8, 4


def lattice_of(graph: Graph, weights: Integers, search: Search) -> Hasse:
    """Return the bicliques that have enough objects. Sizes are sums of the vertices' weights.

    A vertex whose introducer is none of them has NONE. The marks of extents hold only where no
    concept is too small.
    """
    objects = graph.shores.count(OBJECT)
    numbers = np.arange(objects), np.arange(objects, len(graph.names))
    # A concept costs a try for each attribute, so the larger shore had better be the objects.
    is_turned = search.min_extent == 1 and len(numbers[ATTRIBUTE]) > max(objects, _FEW_ATTRIBUTES)
    near, far = (ATTRIBUTE, OBJECT) if is_turned else (OBJECT, ATTRIBUTE)
    whole = Rows.of_graph(graph, near)
    sizes = whole.column_sizes()
    columns = np.argsort(-sizes, kind="stable")[: (sizes >= search.min_extent).sum()]
    rows = whole.among(columns[::-1])
    if is_sparse(rows, wide := Wide(rows)) and (
        len(wide.objects) or not is_nested(graph, far, columns)
    ):
        found, columns = Delivery(rows, wide, weights[numbers[near]], search).run(), columns[::-1]
    else:
        rows = rows._replace(cells=rows.width - 1 - rows.cells)
        found = Descent(rows, weights[numbers[near]], search).run()

    attributes = numbers[far][columns]
    intent_sizes = Weights(weights[attributes]).of(found.intents)
    # With no attribute that all objects have, top is a bound.
    skip = int(not intent_sizes[0])
    introducer = np.full(len(graph.names), NONE, np.int32)
    introducer[attributes] = found.introducers[ATTRIBUTE] - skip
    is_own = (rows.lengths == whole.lengths) & (found.introducers[OBJECT] >= skip)
    introducer[numbers[near][is_own]] = found.introducers[OBJECT][is_own] - skip

    real = found.covers[ATTRIBUTE] >= skip
    lower, upper = (end[real] for end in found.covers)
    marks = found.extent_marks[real], _intent_marks(found, rows.width, lower, upper)
    counts = [each[skip:].astype(np.int32) for each in (found.extent_sizes, intent_sizes)]
    ends = [(each - skip).astype(np.int32, copy=False) for each in (lower, upper)]
    # Turning over twice changes nothing, so `near` and `far` also lead back.
    sides = (counts[near], counts[far]), (ends[near], ends[far]), (marks[near], marks[far])
    return Hasse(graph.names, graph.shores, introducer, *sides)


def is_sparse(rows: Rows, wide: Wide) -> bool:
    """Tell whether to list what the objects have costs less than to try every attribute."""
    lengths = np.delete(rows.lengths, wide.objects).astype(float)
    longest = min(_SPARSE_SHARE * rows.width, _SPARSE_LENGTH)
    return rows.width > _FEW_ATTRIBUTES and bool(lengths @ lengths <= longest * lengths.sum())


def is_nested(graph: Graph, shore: int, columns: Indices) -> bool:
    """Tell whether most of these attributes imply several others, as in a hierarchy.

    `Descent` then tries few at each concept. A few objects of a few attributes are enough to tell.
    """
    rows, objects = Rows.of_graph(graph, 1 - shore), Rows.of_graph(graph, shore)
    sample = (objects.row(each) for each in _spread(columns, _COLUMNS_SAMPLED))
    shared = [len(rows.shared(_spread(each, _OBJECTS_SAMPLED))) for each in sample]
    return bool(np.median(shared) >= _NESTED_INTENT)


def _spread(values: Indices, count: int) -> Indices:
    return values[:: len(values) // count + 1]


def _intent_marks(
    found: Found, attributes: int, lower: Indices, upper: Indices
) -> NDArray[np.bool_]:
    """Mark the covers that list each intent.

    Among equal intents the one with far more objects is taken, so that walks up soon meet.
    """
    intents = found.intents
    by_width = intents.widths.argsort(kind="stable")
    places = np.empty_like(by_width)
    places[by_width] = np.arange(len(places))
    magnitudes = np.frexp(found.extent_sizes)[1]
    ranks = intents.sizes() * (magnitudes.max() + 1) + magnitudes
    most, count = ranks.max(), len(lower)
    owners, _, order = ordered(
        (places[lower], len(places)), (most - ranks[upper], most), (np.arange(count), count)
    )
    sets, table, items = intents.take(by_width), Table(intents, attributes), upper[order]
    marking = Marking(sets, len(order))
    for block in blocks(sets, owners):
        marking.choose(block, block.parts(table, items))
    marks = np.empty_like(marking.marks)
    marks[order] = marking.marks
    return marks
