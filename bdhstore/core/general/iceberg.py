"""Find the upper part of a lattice: the concepts that have at least so many objects."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from math import isqrt

import numpy as np
from numpy.typing import NDArray

from bdhstore.core.general.bitsets import Indices
from bdhstore.core.general.census import census
from bdhstore.core.general.hasse import Hasse
from bdhstore.core.general.ordering import lattice_of
from bdhstore.core.general.rows import Rows
from bdhstore.core.general.search import Search
from bdhstore.core.graph import Graph
from bdhstore.core.rows import Totals
from bdhstore.core.sequence import NONE
from bdhstore.core.settings import TooManyConceptsError
from bdhstore.core.shores import ATTRIBUTE, NO_INTRODUCER, OBJECT, SHORES, TOP

# A fitting support is found by halving, and then by so many steps of bisection.
_REFINEMENTS = 2
# A trial over bitsets stops at the concepts that could take so many words, or about a second.
_WORDS_PER_TRIAL = 200_000_000


@dataclass(eq=False)
class Iceberg(Hasse):
    """An iceberg is the upper part of a lattice. No cover has an extent mark.

    A vertex is *cut off* if its introducer is a biclique that is too small. It then has the
    introducer NONE, as an isolated one has.
    """

    cut_off: NDArray[np.bool_]
    list_extent: Callable[[int], list[int]]

    def members(self, biclique: int, side: int) -> list[int]:
        return self.list_extent(biclique) if side == OBJECT else super().members(biclique, side)

    def renumbered(self, vertices: Indices, names: list[str], shores: bytearray) -> "Iceberg":
        """Give vertex i the number `vertices[i]`, among these names and shores."""
        old, extent = np.argsort(vertices), self.list_extent
        return replace(
            self,
            names=names,
            shores=shores,
            introducer=self.introducer[old],
            cut_off=self.cut_off[old],
            list_extent=lambda biclique: vertices[extent(biclique)].tolist(),
        )

    def introducer_ids(self, ids: NDArray[np.integer] | None = None) -> NDArray[np.int64]:
        return np.where(self.cut_off, NO_INTRODUCER, super().introducer_ids(ids))

    def count_into(self, totals: Totals, ids: NDArray[np.integer]) -> None:
        super().count_into(totals, ids)
        shores = np.frombuffer(self.shores, np.int8)
        for shore in SHORES:
            totals.isolated[shore] -= int((shores[self.cut_off] == shore).sum())
        whole = [ids[self.sizes[side] == totals.vertices[side]].tolist() for side in SHORES]
        totals.cut_below(next(iter(whole[OBJECT]), TOP), has_bottom=bool(whole[ATTRIBUTE]))


def cut_from(hasse: Hasse, min_extent: int) -> Iceberg:
    """Return the upper part of a whole lattice."""
    kept = hasse.sizes[OBJECT] >= min_extent
    old, new = np.flatnonzero(kept), np.append(np.where(kept, kept.cumsum() - 1, NONE), NONE)
    inner, introducer = kept[hasse.covers[OBJECT]], new[hasse.introducer].astype(np.int32)
    lower, upper = (new[end[inner]].astype(np.int32) for end in hasse.covers)
    return Iceberg(
        hasse.names,
        hasse.shores,
        introducer,
        (hasse.sizes[OBJECT][old], hasse.sizes[ATTRIBUTE][old]),
        (lower, upper),
        (np.zeros(len(lower), np.bool_), hasse.marks[ATTRIBUTE][inner]),
        (introducer == NONE) & (hasse.introducer != NONE),
        lambda biclique: hasse.members(int(old[biclique]), OBJECT),
    )


def searched_in(graph: Graph, search: Search) -> Iceberg:
    """Find the concepts that have enough objects, and search for no others."""
    objects, degrees = graph.shores.count(OBJECT), np.diff(graph.starts)
    if degrees[objects:].max(initial=0) >= search.min_extent:
        hasse = lattice_of(graph, np.ones(len(graph.names), np.int32), search)
    else:
        none, introducer = np.zeros(0, np.int32), np.full(len(graph.names), NONE, np.int32)
        sides = (none, none), (none, none), (none > 0, none > 0)
        hasse = Hasse(graph.names, graph.shores, introducer, *sides)
    columns = cache(lambda: Rows.of_graph(graph, ATTRIBUTE))

    def list_extent(biclique: int) -> list[int]:
        intent = np.array(hasse.members(biclique, ATTRIBUTE)) - objects
        extent: list[int] = columns().shared(intent).tolist()
        return extent

    marks = np.zeros_like(hasse.marks[OBJECT]), hasse.marks[ATTRIBUTE]
    cut_off = (hasse.introducer == NONE) & (degrees > 0)
    vertices = hasse.names, hasse.shores, hasse.introducer
    return Iceberg(*vertices, hasse.sizes, hasse.covers, marks, cut_off, list_extent)


def fitting_support(graph: Graph, concepts: int) -> int:
    """Return a support at which there are at most about so many concepts, and not far fewer."""
    rows = Rows.of_graph(graph)
    sizes = np.sort(rows.column_sizes())[::-1]

    def fits(support: int) -> bool:
        words = int((sizes >= support).sum()) * (rows.total // 64 + 4)
        if words * concepts > _WORDS_PER_TRIAL:
            count, is_whole = census(rows, support, concepts)
            if is_whole or count > concepts:
                return count <= concepts
        try:
            affordable = min(concepts, _WORDS_PER_TRIAL // max(1, words))
            searched_in(graph, Search(affordable, 0, min_extent=support))
        except TooManyConceptsError:
            return False
        return True

    # With only k attributes that have enough objects, there are at most 2**k concepts.
    high, low = int(np.append(sizes, 0)[min(max(1, concepts).bit_length() - 1, len(sizes))]) + 1, 0
    while not low and high > 1:
        low, high = (0, high // 2) if fits(high // 2) else (high // 2, high)
    for _ in range(_REFINEMENTS):
        if low < (middle := isqrt(low * high + 1)) < high:
            low, high = (low, middle) if fits(middle) else (middle, high)
    return high
