"""Put back what was pruned from a context, in the lattice of what remained.

A vertex's *weight* is how many vertices it stands for: itself, and the twins pruned into it. Sizes
are sums of weights, so a twin comes back without changing any.
"""

from array import array
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from bdhstore.core.general.hasse import Hasse, Integers
from bdhstore.core.sequence import NONE, PENDANT, TWIN, BuildingSequence, integers
from bdhstore.core.shores import ATTRIBUTE, OBJECT, SHORES


class Replay:
    """A replay grows the lattice of a pruned context into that of the whole.

    Weigh what is pruned, `start` from the rest, then put it back in the opposite order.
    """

    def __init__(self, names: list[str], shores: bytearray, weights: ArrayLike = 1) -> None:
        self._names, self._shores = names, shores
        self.weights = np.full(len(names), weights, np.int32)
        self._introducer = np.full(len(names), NONE, np.int32)
        self._sizes = integers(), integers()
        self._covers = integers(), integers()
        self._marks = bytearray(), bytearray()

    def weigh_steps(self, steps: BuildingSequence) -> None:
        weights = self.weights.data
        columns = map(reversed, (steps.order, steps.kinds, steps.anchors))
        for vertex, kind, anchor in zip(*columns, strict=True):
            if kind == TWIN:
                weights[anchor] += weights[vertex]

    def weigh_chains(self, chains: list[list[int]], sign: int = 1) -> None:
        """Add each chain's inner objects to the weight of its top, and attributes to its bottom."""
        objects, attributes = (half.data for half in self.weights.reshape(2, -1))
        for bottom, *inner, top in chains:
            objects[top] += sign * sum(map(objects.__getitem__, inner))
            attributes[bottom] += sign * sum(map(attributes.__getitem__, inner))

    def start(self, rest: Hasse, vertices: ArrayLike) -> None:
        """Start from the lattice of what remained, whose vertices have the numbers `vertices`."""
        self._introducer[np.asarray(vertices)] = rest.introducer
        for side in SHORES:
            self._sizes[side].frombytes(rest.sizes[side].tobytes())
            self._covers[side].frombytes(rest.covers[side].tobytes())
            self._marks[side].extend(rest.marks[side].tobytes())

    def add_chains(self, chains: list[list[int]]) -> None:
        """Put back each chain's inner nodes, which divide the one upper cover of its bottom."""
        self.weigh_chains(chains, -1)
        objects, attributes = (half.data for half in self.weights.reshape(2, -1))
        introducers, attribute_introducers = (half.data for half in self._introducer.reshape(2, -1))
        (extents, intents), (lowers, uppers) = self._sizes, self._covers
        cover_above = dict(zip(lowers, range(len(lowers)), strict=True)) if chains else {}
        for bottom, *inner, top in chains:
            for below, node in pairwise([bottom, *inner]):
                introducers[node] = attribute_introducers[node] = len(extents)
                extents.append(extents[introducers[below]] + objects[node])
                intents.append(intents[introducers[below]] - attributes[below])
            cover = cover_above[introducers[bottom]]
            uppers[cover], self._marks[OBJECT][cover] = introducers[inner[0]], True
            lowers.extend(introducers[node] for node in inner)
            uppers.extend(introducers[node] for node in [*inner[1:], top])

    def add_steps(self, steps: BuildingSequence) -> None:
        shores, sizes, covers = self._shores, self._sizes, self._covers
        weights, introducer = self.weights.data, self._introducer.data
        for new, kind, anchor in steps.numbered_steps():
            if kind == TWIN:
                introducer[new] = introducer[anchor]
                weights[anchor] -= weights[new]
            elif kind == PENDANT:
                near, biclique = shores[new], introducer[anchor]
                own_side, far_side = sizes[near], sizes[1 - near]
                if biclique != NONE and far_side[biclique] == weights[anchor]:
                    # The anchor is alone on its side, so its biclique just grows.
                    introducer[new] = biclique
                    own_side[biclique] += weights[new]
                    continue
                introducer[new] = introducer[anchor] = len(own_side)
                if biclique != NONE:
                    covers[near].append(biclique)
                    covers[1 - near].append(len(own_side))
                own_side.append(weights[new] + (0 if biclique == NONE else own_side[biclique]))
                far_side.append(weights[anchor])

    def finish(self) -> Hasse:
        # Every cover that came back is the only way to some vertex, on both sides.
        count = len(self._covers[OBJECT])
        marks = [np.frombuffer(each.ljust(count, b"\1"), np.bool_) for each in self._marks]
        return Hasse(
            self._names,
            self._shores,
            self._introducer,
            _pair(*self._sizes),
            _pair(*self._covers),
            (marks[OBJECT], marks[ATTRIBUTE]),
        )


def _pair(one: "array[int]", other: "array[int]") -> tuple[Integers, Integers]:
    return np.frombuffer(one, np.int32), np.frombuffer(other, np.int32)
