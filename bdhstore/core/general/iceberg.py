"""Find the upper part of a lattice: the concepts that have at least so many objects."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bdhstore.core.bicliques import Bicliques
from bdhstore.core.dag import Dag
from bdhstore.core.general.bitsets import Indices, Sets
from bdhstore.core.general.columns import Columns
from bdhstore.core.general.hasse import Hasse
from bdhstore.core.general.ordering import covers_of
from bdhstore.core.general.pruning import induced
from bdhstore.core.general.search import Descent, Search
from bdhstore.core.graph import Graph
from bdhstore.core.sequence import NONE
from bdhstore.core.shores import ATTRIBUTE, OBJECT, TOP

# The introducer of a vertex whose concept is too small.
_CUT_OFF = NONE - 1


@dataclass(eq=False)
class Iceberg(Bicliques):
    """An iceberg is the upper part of a lattice, so its only possible bound is top."""

    names: list[str]
    shores: bytearray
    introducer: Indices
    dag: Dag
    list_members: Callable[[int, int], list[int]]
    bounds: set[int]

    def __len__(self) -> int:
        return self.dag.count

    def cover_pairs(self) -> Iterator[tuple[int, int]]:
        return self.dag.links()

    def members(self, biclique: int, side: int) -> list[int]:
        return self.list_members(biclique, side)

    def cover_counts(self, side: int) -> NDArray[np.intp]:
        return self.dag.item_counts(side)


def cut_from(hasse: Hasse, min_extent: int) -> Iceberg:
    """Return the upper part of a whole lattice."""
    kept, objects = hasse.sizes[OBJECT] >= min_extent, hasse.shores.count(OBJECT)
    old, new = np.flatnonzero(kept), np.append(np.where(kept, kept.cumsum() - 1, _CUT_OFF), NONE)
    covers = (new[end[kept[hasse.covers[OBJECT]]]] for end in hasse.covers)
    has_top = objects >= min_extent and objects not in hasse.sizes[OBJECT]

    def members(biclique: int, side: int) -> list[int]:
        return hasse.members(int(old[biclique]), side)

    dag, bounds = Dag(len(old), *covers), {TOP} if has_top else set()
    return Iceberg(hasse.names, hasse.shores, new[hasse.introducer], dag, members, bounds)


def searched_in(graph: Graph, max_concepts: int, min_extent: int) -> Iceberg:
    """Find the concepts that have enough objects, and search for no others."""
    search = Search(max_concepts, len(graph.names), min_extent=min_extent)
    objects, degrees = graph.shores.count(OBJECT), np.diff(graph.starts)
    kept, introducer = degrees >= search.min_extent, np.where(degrees, _CUT_OFF, NONE)
    kept[:objects] = True
    if not kept[objects:].any():
        bounds = {TOP} if objects >= search.min_extent else set()
        return Iceberg(graph.names, graph.shores, introducer, Dag(0, [], []), lambda *_: [], bounds)

    columns = Columns(induced(graph, kept))
    vertices = [np.flatnonzero(kept)[each] for each in columns.vertices]
    descent, skip = Descent(columns, search), int(objects not in degrees[objects:])
    for first, extents, own in descent.batches():
        intent_sizes = descent.intents().between(first, first + extents.total).sizes()
        concepts, numbers = own.members()
        candidates = vertices[OBJECT][numbers]
        whole = degrees[candidates] == intent_sizes[concepts]
        introducer[candidates[whole]] = concepts[whole] + first - skip
    introducer[vertices[ATTRIBUTE]] = descent.attribute_concepts() - skip
    intents, (lower, upper, _) = descent.intents(), covers_of(descent, columns.attributes)
    search.admit(intents.total)

    def members(biclique: int, side: int) -> list[int]:
        found = intents.between(biclique + skip, biclique + skip + 1).members()[1]
        if side == OBJECT:
            starts, words, _ = columns.sets.between(found[-1], found[-1] + 1)
            bits = np.bitwise_and.reduce(columns.table.at(found[:, None], words))
            found = Sets(starts, words, bits).members()[1]
        listed: list[int] = np.sort(vertices[side][found]).tolist()
        return listed

    dag = Dag(intents.total - skip, *(end[upper >= skip] - skip for end in (lower, upper)))
    return Iceberg(graph.names, graph.shores, introducer, dag, members, {TOP} if skip else set())
