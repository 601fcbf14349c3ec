"""Read a context as a hierarchy, in which a node is an object that has its namesake attribute."""

from functools import cached_property
from operator import mul
from typing import NamedTuple

import numpy as np

from bdhstore.core.changes.comparison import Comparison, size_of
from bdhstore.core.sequence import NONE
from bdhstore.core.shores import ATTRIBUTE


class ParentFinder:
    """A finder works out the parents of nodes, in the old context of a comparison or the new."""

    def __init__(self, comparison: Comparison, *, new: bool) -> None:
        network = comparison.new if new else comparison.old
        self._intents = intents = (
            comparison.new_fingerprints if new else comparison.old_fingerprints
        )
        self._weights, self._attribute_of = comparison.weights, comparison.namesakes.data
        self._nodes = np.flatnonzero(comparison.namesakes != NONE).tolist()
        self._by_intent = dict(zip(map(intents.__getitem__, self._nodes), self._nodes, strict=True))
        self._attributes = network.lister(np.ones(len(network), bool))

    @cached_property
    def _node_of(self) -> dict[int, int]:
        return {self._attribute_of[node]: node for node in self._nodes}

    def parents(self, node: int) -> list[int] | None:
        """Return a node's parents, or None if the object is no node.

        A node has itself, and otherwise just what its parents have.
        """
        if (own := self._attribute_of[node]) == NONE:
            return None
        if not (inherited := self._intents[node] - self._weights[own]):
            return []
        if inherited in self._by_intent:
            return [self._by_intent[inherited]]
        attributes = set(self._attributes(node))
        if own not in attributes or not attributes <= self._node_of.keys():
            return None
        attributes.remove(own)
        parents, covered = [], set[int]()
        # A node has more attributes than any of its ancestors.
        for _, each in sorted((-size_of(self._intents[self._node_of[a]]), a) for a in attributes):
            if each not in covered:
                parents.append(self._node_of[each])
                covered.update(self._attributes(parents[-1]))
        return sorted(parents) if covered == attributes else None


def moved(comparison: Comparison) -> list[int]:
    """Return the kept objects whose attributes differ, less the nodes whose own parents do not."""
    changed = comparison.changed_objects
    if not changed or (comparison.namesakes[changed] == NONE).all():
        return changed
    before, after = (ParentFinder(comparison, new=each) for each in (False, True))
    return [v for v in changed if (own := before.parents(v)) is None or own != after.parents(v)]


class Leftovers(NamedTuple):
    """Leftovers are input nodes that have ancestors in the lattice which the input omits."""

    roots: list[int]
    # These have another parent there.
    others: list[int]


def leftovers(comparison: Comparison) -> Leftovers:
    """Find the highest leftovers. Those below them have the same ancestors left over."""
    found, namesakes = Leftovers([], []), comparison.namesakes
    is_node = np.zeros(len(comparison.names), bool)
    is_node[namesakes[namesakes != NONE]] = True
    weights = list(map(mul, comparison.weights, is_node.tolist()))
    surplus = comparison.old.flow(list(map(mul, weights, comparison.removed.tolist())), ATTRIBUTE)
    for block in comparison.blocks():
        lost = sum(weights[each] for each in block.lost)
        for vertex in block.objects:
            surplus[vertex] += lost
    shared = np.flatnonzero(comparison.kept & (namesakes != NONE)).tolist()
    if nodes := [node for node in shared if surplus[node]]:
        given = ParentFinder(comparison, new=True)
        for node in nodes:
            if (parents := given.parents(node)) is None:
                continue
            inherited = [surplus[each] for each in parents if surplus[each]]
            if not inherited or (len(inherited) == 1 and inherited != [surplus[node]]):
                (found.others if parents else found.roots).append(node)
    return found
