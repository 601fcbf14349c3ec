"""Hold a context as a small acyclic network, in which each incidence is exactly one path.

A deep hierarchy has quadratically many incidences, but a network of linear size. One pass over it
sums any weights over every vertex's neighbours. With random weights, such a sum is a fingerprint:
contexts can be compared, joined and pruned without their incidences ever being listed.
"""

import random
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import compress
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bdhstore.core.dag import Lists
from bdhstore.core.sequence import NONE
from bdhstore.core.shores import ATTRIBUTE, OBJECT

Numbers = NDArray[np.int64]
Mask = NDArray[np.bool_]
Lister = Callable[[int], list[int]]

# Among a billion vertices, two different sums are equal by chance once in 10**20 imports.
WEIGHT_BITS = 128


def random_weights(count: int) -> list[int]:
    """Draw weights afresh each time, so that no input can be made to collide."""
    return list(map(random.Random().getrandbits, [WEIGHT_BITS] * count))


def numbers(values: ArrayLike) -> Numbers:
    return np.asarray(values, np.int64)


@dataclass(eq=False)
class Network:
    """A network has one path from each attribute to each of its objects.

    The first nodes are the vertices. Every edge into a node comes before any edge out of it.
    """

    names: list[str]
    shores: bytearray
    nodes: int
    tails: Numbers
    heads: Numbers
    _lists: dict[int, Lists] = field(default_factory=dict, init=False)

    @classmethod
    def of_edges(
        cls, names: list[str], shores: bytearray, nodes: int, *edges: tuple[ArrayLike, ArrayLike]
    ) -> Self:
        """Make a network from runs of edges, each given as (tails, heads)."""
        tails, heads = (np.concatenate(list(map(numbers, end))) for end in zip(*edges, strict=True))
        return cls(names, shores, nodes, tails, heads)

    def __len__(self) -> int:
        return len(self.names)

    def on(self, shore: int) -> Mask:
        """Return the mask of a shore's vertices."""
        mask: Mask = np.frombuffer(self.shores, np.int8) == shore
        return mask

    def flow(self, weights: Sequence[Any], shore: int) -> list[Any]:
        """Sum, for every node, the weights of that shore's vertices that a path joins it to."""
        values = [0] * self.nodes
        for vertex in np.flatnonzero(self.on(shore)).data:
            values[vertex] = weights[vertex]
        forward = self.tails, self.heads
        sources, targets = forward if shore == ATTRIBUTE else (self.heads[::-1], self.tails[::-1])
        for source, target in zip(sources.data, targets.data, strict=True):
            if value := values[source]:
                # Most nodes have one source, and can share its number.
                values[target] = held + value if (held := values[target]) else value
        return values

    def sums(self, weights: Sequence[int]) -> list[int]:
        """Sum, for each vertex, the weights of its neighbours."""
        flows = self.flow(weights, ATTRIBUTE), self.flow(weights, OBJECT)
        return [flows[shore][vertex] for vertex, shore in enumerate(self.shores)]

    def degrees(self, shore: int, among: Mask | None = None) -> Numbers:
        """Count the neighbours of each vertex of that shore. The other vertices get 0."""
        weights = [1] * len(self) if among is None else among.tolist()
        return numbers(self.flow(weights, 1 - shore)[: len(self)]) * self.on(shore)

    def touching(self, among: Mask, shore: int) -> Mask:
        """Return the vertices of a shore that have a neighbour among these."""
        if not (among & self.on(1 - shore)).any():
            return np.zeros(len(self), bool)
        return self.degrees(shore, among) > 0

    def bundles(self, among: Mask, shore: int) -> "list[Bundle | None]":
        """Return, by vertex of that shore, a Bundle of its neighbours among some vertices."""
        leaves: list[Any] = [0] * len(self)
        for each in np.flatnonzero(among & self.on(1 - shore)).tolist():
            leaves[each] = Bundle(each, None)
        return [each or None for each in self.flow(leaves, 1 - shore)[: len(self)]]

    def lister(self, among: Mask) -> Lister:
        """Return a function that lists a vertex's neighbours among some vertices, in order.

        The first few are found by a walk. Once the walks have cost as much as a pass over the
        whole network, that pass is made, and each list then costs only its length.
        """
        bundles, is_among = cache(partial(self.bundles, among)), among.data
        allowance = len(self.tails) // 4

        def neighbours(vertex: int) -> list[int]:
            nonlocal allowance
            shore = self.shores[vertex]
            if allowance <= 0:
                bundle = bundles(shore)[vertex]
                return [] if bundle is None else sorted(bundle.unpacked()[0])
            onward = self._onward(shore)
            reached, count = list(onward[vertex]), len(self)
            for node in reached:
                if node >= count:
                    reached += onward[node]
            allowance -= len(reached) + 1
            return sorted(node for node in reached if node < count and is_among[node])

        return neighbours

    def _onward(self, shore: int) -> Lists:
        """Return, by node, the next ones on the way from that shore to the other."""
        if shore not in self._lists:
            ends = (self.heads, self.tails) if shore == OBJECT else (self.tails, self.heads)
            self._lists[shore] = Lists(self.nodes, *(end.astype(np.int32) for end in ends))
        return self._lists[shore]

    def renumbered(self, places: Numbers, names: list[str], shores: bytearray) -> Self:
        """Give the vertices the numbers `places`. One whose place is NONE loses its incidences."""
        nodes = np.concatenate([places, np.arange(self.nodes - len(self)) + len(names)])
        tails, heads = nodes[self.tails], nodes[self.heads]
        kept = (tails != NONE) & (heads != NONE)
        count = self.nodes - len(self) + len(names)
        return type(self)(names, shores, count, tails[kept], heads[kept])

    def within(self, kept: Mask) -> Self:
        """Return the same vertices, with only the incidences between those kept."""
        return self.renumbered(np.where(kept, np.arange(len(self)), NONE), self.names, self.shores)

    def induced(self, kept: Mask) -> Self:
        """Return the network of only the vertices kept, in the same order."""
        chosen = kept.tolist()
        names, shores = list(compress(self.names, chosen)), bytearray(compress(self.shores, chosen))
        return self.renumbered(np.where(kept, np.cumsum(kept) - 1, NONE), names, shores)

    def joined(self, other: Self) -> Self:
        """Unite two networks on the same vertices, which must share no incidence."""
        shift = self.nodes - len(self)
        tails, heads = (end + shift * (end >= len(self)) for end in (other.tails, other.heads))
        edges = (self.tails, self.heads), (tails, heads)
        return self.of_edges(self.names, self.shores, other.nodes + shift, *edges)

    def with_blocks(self, blocks: Iterable[tuple[Sequence[int], Sequence[int]]]) -> Self:
        """Give each block's objects all of its attributes. None may have one of them yet."""
        tails: list[int] = []
        heads: list[int] = []
        node = self.nodes
        for objects, attributes in blocks:
            tails += *attributes, *[node] * len(objects)
            heads += *[node] * len(attributes), *objects
            node += 1
        edges = (self.tails, self.heads), (tails, heads)
        return self.of_edges(self.names, self.shores, node, *edges)


class Bundle:
    """A bundle is a set of vertices that is not yet listed: one vertex, or two bundles.

    Bundles add in constant time, so `Network.flow` can carry them as it does weights.
    """

    __slots__ = ("first", "second")

    def __init__(self, first: Any, second: "Bundle | None") -> None:
        self.first, self.second = first, second

    def __add__(self, other: "Bundle") -> "Bundle":
        return Bundle(self, other)

    def unpacked(self, sealed: "Container[Bundle]" = ()) -> "tuple[list[int], list[Bundle]]":
        """Return the vertices inside, and apart from them the `sealed` bundles, left unopened."""
        vertices, whole, pending = [], [], [self]
        for bundle in pending:
            if bundle in sealed:
                whole.append(bundle)
            elif bundle.second is None:
                vertices.append(bundle.first)
            else:
                pending += bundle.first, bundle.second
        return vertices, whole
