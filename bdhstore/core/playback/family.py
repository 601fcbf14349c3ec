"""Hold a hierarchy as each node's parents, which is the form in which a node can be moved.

Each method raises ValueError or LookupError if what it is given is no hierarchy.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from itertools import chain
from typing import Self

import numpy as np

from bdhstore.core.changes import networks
from bdhstore.core.changes.comparison import Comparison
from bdhstore.core.changes.network import Network, Numbers, numbers
from bdhstore.core.changes.parents import ParentFinder
from bdhstore.core.dag import Dag
from bdhstore.core.hierarchy import implied_among
from bdhstore.core.playback.wiring import COPY, GAIN, Wiring
from bdhstore.core.sequence import NONE
from bdhstore.core.shores import ATTRIBUTE, OBJECT

# To list so many ancestors for each node takes as long as to find all the parents anew.
_LISTED_PER_NODE = 8


class Family:
    """A family knows a node by the number of its object, and has no link that others imply."""

    def __init__(self) -> None:
        self.parents: dict[int, list[int]] = {}
        self._children: dict[int, set[int]] = defaultdict(set)
        self._attribute_of: dict[int, int] = {}
        self._node_of: dict[int, int] = {}
        # The nodes that have several parents.
        self._forks: set[int] = set()

    @classmethod
    def of_network(cls, network: Network, vertices: Numbers) -> Self:
        """Find the parents in a context, whose vertices have these numbers."""
        family, comparison = cls(), Comparison(network, networks.of_nothing())
        finder, number = ParentFinder(comparison, new=False), vertices.tolist()
        objects = np.flatnonzero(network.on(OBJECT))
        for node, own in zip(objects.data, comparison.namesakes[objects].data, strict=True):
            if (parents := finder.parents(node)) is None or 2 * len(objects) != len(network):
                raise ValueError
            family.add(number[node], number[own], [number[each] for each in parents])
        return family

    def network(self, shores: bytearray) -> Network:
        """Return the context, on vertices that have these shores and as yet no names."""
        vertices, count = Network.of_edges([], shores, 0, ([], [])), len(self.parents)
        places, nodes = np.full(len(shores), NONE), numbers(list(self.parents))
        places[nodes] = np.arange(count)
        places[list(self._node_of)] = places[list(self._node_of.values())]
        degrees = numbers(list(map(len, self.parents.values())))
        above = numbers(list(chain.from_iterable(self.parents.values())))
        dag = Dag(count, np.arange(count).repeat(degrees), places[above])
        if len(dag.top_down) < count:
            raise ValueError("the parents form a cycle")
        return networks.of_order(vertices, places, dag, degrees > 1)

    def add(self, node: int, attribute: int, parents: list[int]) -> None:
        self._attribute_of[node], self._node_of[attribute] = attribute, node
        self.parents[node] = parents
        for parent in parents:
            self._children[parent].add(node)
        if len(parents) > 1:
            self._forks.add(node)

    def _take_out(self, node: int) -> int:
        """Forget a node's own links, and return its attribute."""
        for parent in self.parents.pop(node):
            self._children[parent].remove(node)
        self._forks.discard(node)
        del self._node_of[attribute := self._attribute_of.pop(node)]
        return attribute

    def relink(self, wanted: Mapping[int, list[int]]) -> None:
        """Give some nodes these parents, and drop each link below them that is then implied."""
        for node, parents in wanted.items():
            self.add(node, self._take_out(node), list(dict.fromkeys(parents)))
        if self._forks and (forks := self._forks & _reach(wanted, self._children.__getitem__)):
            above = _reach(forks, self.parents.__getitem__)
            links = [(node, parent) for node in above for parent in self.parents[node]]
            for node, implied in implied_among(links):
                parents = [each for each in self.parents[node] if each != implied]
                self.add(node, self._take_out(node), parents)

    def absorb(self, edits: Wiring, gone: set[int], shores: bytearray) -> bool:
        """Follow edits of vertices that have left a hierarchy, and tell whether they were few.

        If not, nothing changes. `gone` has the vertices that were removed meanwhile.
        """
        room, intents = _LISTED_PER_NODE * len(self.parents), dict[int, set[int]]()

        def intent(vertex: int) -> set[int]:
            nonlocal room
            if vertex not in intents:
                above = _reach([vertex] * (vertex in self.parents), self.parents.__getitem__)
                intents[vertex] = set(map(self._attribute_of.__getitem__, above))
                room -= len(above) + 1
            return intents[vertex]

        for kind, vertex, other in edits:
            if room <= 0 or (kind == COPY and shores[vertex] == ATTRIBUTE):
                return False
            if kind == COPY:
                intents[vertex] = set(intent(other))
                room -= len(intents[vertex]) + 1
                continue
            own, attribute = (vertex, other) if shores[vertex] == OBJECT else (other, vertex)
            (intent(own).add if kind == GAIN else intent(own).remove)(attribute)

        # A child that keeps its ancestors, while its parent does not, has other parents.
        changed = {self._node_of.get(each, each) for each in (*intents, *gone)}
        changed = {each for each in changed if each in self.parents}
        changed.update(*(self._children[node] for node in changed))
        for node in changed - gone:
            if room <= 0:
                return False
            intent(node)
        for node in changed:
            self._take_out(node)
        left = {node: own - gone for node, own in intents.items() if node not in gone}
        for node in sorted(left, key=lambda node: len(left[node])):
            (own,) = left[node].difference(self._node_of)
            above = {self._node_of[each] for each in left[node] if each != own}
            self.add(node, own, sorted(above.difference(*map(self.parents.__getitem__, above))))
        return True


def _reach(starts: Iterable[int], onward: Callable[[int], Iterable[int]]) -> set[int]:
    found = list(starts)
    seen = set(found)
    for node in found:
        for each in onward(node):
            if each not in seen:
                seen.add(each)
                found.append(each)
    return seen
