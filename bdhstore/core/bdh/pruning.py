"""Recognise a BDH graph in O(m): find a pruning sequence, or a witness that there is none.

Take the breadth-first layers of a component, and call a vertex's neighbours in the layer before
its own its *parents*. The graph is BDH exactly when (1) the parents of any vertex have the same
parents as each other, and (2) the parent sets of a layer are nested or disjoint. Pruning checks
both as it goes, so a failure comes with the vertices that caused it.
"""

from array import array
from collections.abc import Sequence

import numpy as np

from bdhstore.core.graph import Graph
from bdhstore.core.sequence import NONE, PENDANT, START, TWIN, BuildingSequence, integers
from bdhstore.core.shores import domino, hole
from bdhstore.errors import NotBDHError, Witness


def building_sequence(graph: Graph) -> BuildingSequence:
    """Prune the graph down to one vertex a component, and reverse the steps."""
    layers = _Layers(graph)
    parents, starts = layers.parents, layers.starts
    pruned = BuildingSequence(graph.names, graph.shores)
    prune = pruned.add
    # Twins form a class, and its *representative* is the one vertex of it that is not yet pruned.
    # `merger` is the child whose parents were merged into the class.
    representative = array("i", range(len(graph.names)))
    size, merger = integers(len(representative), 1), integers(len(representative))

    for vertex in layers.inward:
        if representative[vertex] != vertex:
            continue
        own = parents[starts[vertex] : starts[vertex + 1]]
        if not own:
            prune(vertex, START)
            continue
        kept = representative[own[0]]
        # A lone parent cannot break a rule, and its class has not yet grown.
        if len(own) > 1:
            twins = set(map(representative.__getitem__, own))
            covered, shared = 0, parents[starts[kept] : starts[kept + 1]]
            for twin in twins:
                covered += size[twin]
                if twin != kept:
                    if parents[starts[twin] : starts[twin + 1]] != shared:
                        raise NotBDHError(layers.unequal_parents(vertex, twin, representative))
                    prune(twin, TWIN, kept)
            if covered != len(own):
                raise NotBDHError(layers.overlap(vertex, [merger[twin] for twin in twins]))
            if len(twins) > 1:
                size[kept], merger[kept] = covered, vertex
                for parent in own:
                    representative[parent] = kept
        prune(vertex, PENDANT, kept)

    pruned.reverse()
    return pruned


class _Layers:
    """The layers give each vertex's parents, the order of pruning, and witnesses to a failure."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        depth = np.asarray(_depths(graph))
        is_parent = depth[graph.adjacent] < np.repeat(depth, np.diff(graph.starts))
        starts = np.searchsorted(np.flatnonzero(is_parent), graph.starts)
        self.parents = array("i", graph.adjacent[is_parent].tobytes())
        self.starts = starts.data
        # Farthest layer first, then by rising number of parents. Ties go against input order, so
        # that the building sequence follows it.
        self.inward = np.lexsort((-np.diff(starts), depth))[::-1].copy().data

    def _parents(self, vertex: int) -> set[int]:
        return set(self.parents[self.starts[vertex] : self.starts[vertex + 1]])

    def _names(self, *vertices: int) -> list[str]:
        return [self._graph.names[vertex] for vertex in vertices]

    def unequal_parents(self, child: int, twin: int, representative: Sequence[int]) -> Witness:
        """Return a witness that rule 1 fails for the first parent and one in `twin`'s class."""
        one = min(self._parents(child))
        other = next(each for each in self._parents(child) if representative[each] == twin)
        if common := self._parents(one) & self._parents(other):
            if self._parents(one) == common:
                one, other = other, one
            private, shared = min(self._parents(one) - common), min(common)
            if above := self._parents(private) & self._parents(shared):
                three = self._names(child, shared, private)
                return domino(self._graph.shores[child], three, self._names(other, one, min(above)))
            child, one, other = one, private, shared
        left, right = [one], [other]
        while not (above := self._parents(left[-1]) & self._parents(right[-1])):
            left.append(min(self._parents(left[-1])))
            right.append(min(self._parents(right[-1])))
        ring = self._names(child, *left, min(above), *reversed(right))
        return hole(self._graph.shores[child], ring)

    def overlap(self, vertex: int, earlier: Sequence[int]) -> Witness:
        """Return a witness that rule 2 fails for the vertex and one of the earlier ones."""
        own = self._parents(vertex)
        rival = next(each for each in earlier if each != NONE and not self._parents(each) <= own)
        theirs = self._parents(rival)
        row = min(own - theirs), min(own & theirs), min(theirs - own)
        three = self._names(vertex, min(self._parents(row[1])), rival)
        return domino(self._graph.shores[vertex], three, self._names(*row))


def _depths(graph: Graph) -> "array[int]":
    """Return each vertex's distance from the first vertex of its component."""
    adjacent, starts = graph.adjacent.data, graph.starts.data
    depth = integers(len(graph.names))
    for root in range(len(depth)):
        if depth[root] != NONE:
            continue
        depth[root] = 0
        queue = array("i", [root])
        for vertex in queue:
            below = depth[vertex] + 1
            for neighbour in adjacent[starts[vertex] : starts[vertex + 1]]:
                if depth[neighbour] < 0:
                    depth[neighbour] = below
                    queue.append(neighbour)
    return depth
