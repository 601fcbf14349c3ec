"""Reads a context as a hierarchy, in which a node is an object that has its namesake attribute."""

from functools import cached_property
from operator import mul
from typing import NamedTuple

import numpy as np

from bdhstore.core.changes.comparison import Comparison, namesakes_in
from bdhstore.core.changes.reach import Numbers, Reach, random_weights
from bdhstore.core.sequence import NONE
from bdhstore.core.shores import ATTRIBUTE, OBJECT


class Kinship:
    """The parents of a context's nodes. `intents` is the flow of the positive `weights`."""

    def __init__(
        self, reach: Reach, namesakes: Numbers, weights: list[int], intents: list[int]
    ) -> None:
        self._weights, self._intents, self._attribute_of = weights, intents, namesakes.data
        self._nodes = np.flatnonzero(namesakes != NONE).tolist()
        self._by_intent = dict(zip(map(intents.__getitem__, self._nodes), self._nodes, strict=True))
        self._attributes = reach.lister(np.ones(len(reach), bool))

    @classmethod
    def before(cls, comparison: Comparison) -> "Kinship":
        return cls(comparison.old, comparison.namesakes, comparison.weights, comparison.old_intents)

    @classmethod
    def after(cls, comparison: Comparison) -> "Kinship":
        return cls(comparison.new, comparison.namesakes, comparison.weights, comparison.new_intents)

    @cached_property
    def _node_of(self) -> dict[int, int]:
        return {self._attribute_of[node]: node for node in self._nodes}

    def parents(self, node: int) -> list[int] | None:
        """None unless the object has itself, and otherwise just what its parents have."""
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
        # Weights are positive, so a node's sum is greater than that of any of its ancestors.
        for each in sorted(attributes, key=lambda a: self._intents[self._node_of[a]], reverse=True):
            if each not in covered:
                parents.append(self._node_of[each])
                covered.update(self._attributes(parents[-1]))
        return sorted(parents) if covered == attributes else None


def flaw(reach: Reach) -> tuple[int, str] | None:
    """The shore and the name of a vertex that shows the context to be no hierarchy."""
    namesakes = namesakes_in(reach)
    paired = namesakes != NONE
    paired[namesakes[paired]] = True
    strays = np.flatnonzero(~paired).tolist()
    if not strays:
        weights = random_weights(len(reach))
        kinship = Kinship(reach, namesakes, weights, reach.flow(weights, ATTRIBUTE))
        nodes = np.flatnonzero(reach.on(OBJECT)).tolist()
        strays = [node for node in nodes if kinship.parents(node) is None]
    return (reach.shores[strays[0]], reach.names[strays[0]]) if strays else None


def moved(comparison: Comparison) -> list[int]:
    """The kept objects whose attributes differ, less the nodes whose own parents do not."""
    changed = comparison.changed_objects
    if not changed or (comparison.namesakes[changed] == NONE).all():
        return changed
    before, after = Kinship.before(comparison), Kinship.after(comparison)
    return [v for v in changed if (own := before.parents(v)) is None or own != after.parents(v)]


class Leftovers(NamedTuple):
    """Nodes of an input that have, in the lattice, ancestors that the input does not give them."""

    roots: list[int]
    # These have another parent there.
    others: list[int]


def leftovers(comparison: Comparison) -> Leftovers:
    """Only the highest are named: those below them have the same ancestors left over."""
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
        given = Kinship.after(comparison)
        for node in nodes:
            if (parents := given.parents(node)) is None:
                continue
            inherited = [surplus[each] for each in parents if surplus[each]]
            if not inherited or (len(inherited) == 1 and inherited != [surplus[node]]):
                (found.others if parents else found.roots).append(node)
    return found
