"""Hold links from lower to upper nodes: a hierarchy's parents, or a lattice's covers.

As in a lattice, a node's *items* on the OBJECT side lie directly below it, and those on the
ATTRIBUTE side directly above it.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bdhstore.core.sequence import NONE
from bdhstore.core.shores import ATTRIBUTE, OBJECT, SHORES

Integers = NDArray[np.int32]


class Lists:
    """Lists hold values grouped by key, each group in the order given."""

    def __init__(self, count: int, keys: Integers, values: Integers) -> None:
        self._starts = np.append(0, np.bincount(keys, minlength=count).cumsum()).data
        self._values = values[np.argsort(keys, kind="stable")].data

    def __getitem__(self, key: int) -> Sequence[int]:
        return self._values[self._starts[key] : self._starts[key + 1]]


class Dag:
    """A Dag is a directed acyclic graph whose nodes are numbered from 0.

    Link i leads from `ends[OBJECT][i]` up to `ends[ATTRIBUTE][i]`.
    """

    def __init__(self, count: int, lower: ArrayLike, upper: ArrayLike) -> None:
        self.count = count
        self.ends = np.ascontiguousarray(lower, np.int32), np.ascontiguousarray(upper, np.int32)
        self._items: dict[int, Lists] = {}

    def items(self, side: int) -> Lists:
        if side not in self._items:
            self._items[side] = Lists(self.count, self.ends[1 - side], self.ends[side])
        return self._items[side]

    def item_counts(self, side: int) -> NDArray[np.intp]:
        return np.bincount(self.ends[1 - side], minlength=self.count)

    def links(self) -> Iterator[tuple[int, int]]:
        return zip(*(end.data for end in self.ends), strict=True)

    def with_links(self, chosen: NDArray[np.bool_]) -> "Dag":
        return Dag(self.count, *(end[chosen] for end in self.ends))

    def reach(self, starts: Iterable[int], side: int) -> list[int]:
        """Return the starts, and all the nodes that lie beyond them on one side."""
        items, found = self.items(side), list(starts)
        seen = set(found)
        for node in found:
            for item in items[node]:
                if item not in seen:
                    seen.add(item)
                    found.append(item)
        return found

    @cached_property
    def top_down(self) -> list[int]:
        """List each node after those above it. Nodes on or below a cycle are missing."""
        counts, below = self.item_counts(ATTRIBUTE), self.items(OBJECT)
        waiting = counts.tolist()
        order: list[int] = np.flatnonzero(counts == 0).tolist()
        for node in order:
            for item in below[node]:
                waiting[item] -= 1
                if not waiting[item]:
                    order.append(item)
        return order

    def items_first(self, side: int) -> Iterable[int]:
        """Order the nodes so that each comes after its items on that side."""
        return self.top_down if side == ATTRIBUTE else reversed(self.top_down)

    def cycle(self) -> list[int]:
        """Return the nodes of some cycle, each directly below the next, or an empty list."""
        loops = self.loops
        # A bare ring is one endless chain, so none of its nodes is counted here.
        placed = len(loops.peeled) + sum(len(each) - 2 for each in loops.chains)
        if placed + len(loops.dag.top_down) == self.count:
            return []
        stuck, above = set(range(self.count)).difference(self.top_down), self.items(ATTRIBUTE)
        node, trail = min(stuck), dict[int, int]()
        while node not in trail:
            trail[node] = len(trail)
            node = next(each for each in above[node] if each in stuck)
        return list(trail)[trail[node] :]

    @cached_property
    def loops(self) -> "Loops":
        return Loops(self)

    def sums(
        self, weights: Sequence[int], side: int, in_loops: Callable[[list[int], int], list[int]]
    ) -> list[int]:
        """Add to each node's weight that of every node beyond it on one side, each counted once.

        This takes O(n) besides `in_loops`, which does the same for the nodes of `self.loops`.
        """
        loops, sums = self.loops, list(weights)
        chains = loops.chains if side == ATTRIBUTE else [each[::-1] for each in loops.chains]
        # What hangs on that side of a node, or runs on from it as a chain, is reached through it.
        for node, linked, hung in loops.peeled:
            if hung == side and linked != NONE:
                sums[linked] += sums[node]
        for chain in chains:
            for far, near in pairwise(reversed(chain[:-1])):
                sums[near] += sums[far]
        nodes = loops.nodes.tolist()
        for node, total in zip(nodes, in_loops([sums[each] for each in nodes], side), strict=True):
            sums[node] = total
        for chain in chains:
            for node in chain[1:-1]:
                sums[node] += sums[chain[-1]]
        for node, linked, hung in reversed(loops.peeled):
            if hung != side and linked != NONE:
                sums[node] += sums[linked]
        return sums


class Loops:
    """A Dag's *loops* are what is left without the trees that hang on it, with chains cut short.

    A loop is a ring of links, whatever their directions; a *cycle* follows them upward. A *chain*
    is a run of nodes with one link on each side. A forest leaves nothing, and any other Dag leaves
    a few nodes for each loop.
    """

    def __init__(self, whole: Dag) -> None:
        # (node, the node that its last link led to or NONE, the side of that one where it hung)
        self.peeled: list[tuple[int, int, int]] = []
        # Each from the bottom up. Both ends stay, and one link replaces the nodes between them.
        self.chains: list[list[int]] = []
        stays = self._peel(whole)
        unpeeled = stays[whole.ends[OBJECT]] & stays[whole.ends[ATTRIBUTE]]
        rest = whole.with_links(unpeeled)
        lower, upper = self._shorten(rest, stays)
        # The number in the whole of each link, which for a chain is that of its lowest.
        self.links = np.flatnonzero(unpeeled)[stays[rest.ends[OBJECT]]]
        self.nodes = np.flatnonzero(stays).astype(np.int32)
        number = stays.cumsum() - 1
        self.dag = Dag(len(self.nodes), number[lower], number[upper])

    def _peel(self, whole: Dag) -> NDArray[np.bool_]:
        """Take off nodes that have one link left, and return which nodes stay."""
        degrees = whole.item_counts(OBJECT) + whole.item_counts(ATTRIBUTE)
        # The XOR of the numbers of a node's links names its last link.
        numbers = np.zeros(whole.count, np.int32)
        for end in whole.ends:
            np.bitwise_xor.at(numbers, end, np.arange(len(end), dtype=np.int32))
        degree, remaining, peel = degrees.data, numbers.data, self.peeled.append
        lowers, uppers = (end.data for end in whole.ends)
        loose = np.flatnonzero(degrees <= 1)[::-1].tolist()
        for node in loose:
            if not degree[node]:
                peel((node, NONE, OBJECT))
                continue
            link = remaining[node]
            other, side = (
                (uppers[link], OBJECT) if node == lowers[link] else (lowers[link], ATTRIBUTE)
            )
            peel((node, other, side))
            degree[node], degree[other] = 0, degree[other] - 1
            remaining[other] ^= link
            if degree[other] == 1:
                loose.append(other)
        return degrees > 0

    def _shorten(self, rest: Dag, stays: NDArray[np.bool_]) -> tuple[Integers, Integers]:
        """Keep the lowest of each run of nodes with one link a side, and return the links."""
        lower, upper = rest.ends[OBJECT], rest.ends[ATTRIBUTE].copy()
        plain = np.logical_and(*(rest.item_counts(side) == 1 for side in SHORES))
        inner, parents = np.zeros_like(plain), np.zeros(rest.count, np.int32)
        inner[upper[plain[lower] & plain[upper]]] = True
        parents[lower] = upper
        is_inner, parent = inner.data, parents.data
        for link in np.flatnonzero(inner[upper] & ~inner[lower]).tolist():
            chain = [int(lower[link]), int(upper[link])]
            while is_inner[chain[-1]]:
                chain.append(parent[chain[-1]])
            self.chains.append(chain)
            upper[link] = chain[-1]
        stays &= ~inner
        return lower[stays[lower]], upper[stays[lower]]
