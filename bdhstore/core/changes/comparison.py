"""Compare two contexts: find which vertices and incidences differ, and make their union.

Each comes as a `Network`: a small acyclic graph in which an incidence is exactly one path, from an
attribute through inner nodes to an object. One pass over it, a `flow`, sums a weight over every
object's attributes without listing them. With random weights that sum is a fingerprint of the
object's intent, and two intents are taken to be equal when their fingerprints are. The weights have
128 bits and are drawn afresh each time, so among a billion objects a change is missed once in
10**20 comparisons, whatever the input.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import compress, repeat
from operator import mul, ne
from typing import NamedTuple

import numpy as np

from bdhstore.core.changes.network import (
    WEIGHT_BITS,
    Lister,
    Mask,
    Network,
    Numbers,
    numbers,
    random_weights,
)
from bdhstore.core.sequence import NONE
from bdhstore.core.shores import ATTRIBUTE, OBJECT, SHORES

_SIZE_BITS = 32
# A sum of weights has three fields. From the lowest bit, they are the number of attributes, the
# fingerprint of those added or removed, with room for its carries, and that of the kept ones.
_KEPT_SHIFT = _SIZE_BITS + WEIGHT_BITS + _SIZE_BITS
# For more blocks than this, it pays to first find the attributes whose objects differ, by two
# more flows, and to list only those.
_FEW_BLOCKS = 32


class Block(NamedTuple):
    """A block's objects all gain one set of attributes and lose another, as in a subtree's move."""

    objects: list[int]
    gained: list[int]
    lost: list[int]


class Comparison:
    """A comparison puts two contexts on one numbering: the old vertices, then the added ones.

    A vertex is *kept* if both contexts have it.
    """

    def __init__(self, old: Network, new: Network) -> None:
        # For vertex i of `new`, as it was given, places[i] is its number here.
        self.places = np.empty(len(new), np.int64)
        for shore in SHORES:
            known, on_shore = _numbered(old, shore), new.on(shore)
            names = compress(new.names, on_shore.tolist())
            self.places[on_shore] = list(map(known.get, names, repeat(NONE)))
        fresh = self.places == NONE
        self.places[fresh] = len(old) + np.arange(fresh.sum())
        self.names = [*old.names, *compress(new.names, fresh.tolist())]
        self.shores = old.shores + bytearray(compress(new.shores, fresh.tolist()))

        self.old_count = len(old)
        # Both networks get all the vertices. Those that one lacked are isolated in it.
        self.old = old.renumbered(np.arange(len(old)), self.names, self.shores)
        self.new = new.renumbered(self.places, self.names, self.shores)
        self.added: Mask = np.arange(len(self.names)) >= len(old)
        self.removed: Mask = ~self.added
        self.removed[self.places] = False
        self.kept: Mask = ~self.added & ~self.removed
        self._blocks: list[Block] = []

    @cached_property
    def weights(self) -> list[int]:
        """Return each attribute's random weight, by vertex. `kept_part` and `size_of` read sums."""
        weights = [0] * len(self.names)
        for chosen, shift in (self.kept, _KEPT_SHIFT), (~self.kept, _SIZE_BITS):
            attributes = np.flatnonzero(chosen & self.old.on(ATTRIBUTE)).tolist()
            for vertex, weight in zip(attributes, random_weights(len(attributes)), strict=True):
                weights[vertex] = weight << shift | 1  # the 1 adds up to the size
        return weights

    @cached_property
    def old_fingerprints(self) -> list[int]:
        """Return the fingerprint of each old intent. The vertices come first, then inner nodes."""
        return self.old.flow(self.weights, ATTRIBUTE)

    @cached_property
    def new_fingerprints(self) -> list[int]:
        return self.new.flow(self.weights, ATTRIBUTE)

    @cached_property
    def namesakes(self) -> Numbers:
        """Return each object's attribute of the same name, as in a hierarchy, or else NONE."""
        attributes = _numbered(self.old, ATTRIBUTE)
        found = numbers(list(map(attributes.get, self.names, repeat(NONE))))
        return np.where(self.old.on(OBJECT), found, NONE)

    def is_equal(self) -> bool:
        return bool(self.kept.all()) and not self._objects_by_block

    @cached_property
    def changed_objects(self) -> list[int]:
        """Return the kept objects whose attributes differ, if only by added or removed ones."""
        if not (self.kept & self.old.on(OBJECT)).any():
            return []
        differ = list(map(ne, self.old_fingerprints[: len(self.names)], self.new_fingerprints))
        changed: list[int] = np.flatnonzero(np.array(differ, bool) & self.kept).tolist()
        return changed

    @property
    def objects_in_blocks(self) -> int:
        return sum(map(len, self._objects_by_block))

    @property
    def disturbances(self) -> int:
        """Count the removed vertices and the blocks. Additions leave most old rows as they are."""
        return int(self.removed.sum()) + len(self._objects_by_block)

    def blocks(self) -> Iterator[Block]:
        """Yield what differs between kept vertices. A block is worked out when first needed.

        To do so, the old and the new attributes of just one of its objects are listed.
        """
        for index, objects in enumerate(self._objects_by_block):
            if index == len(self._blocks):
                before, after = (neighbours(objects[0]) for neighbours in self._listers)
                gained, lost = sorted({*after}.difference(before)), sorted({*before} - {*after})
                self._blocks.append(Block(objects, gained, lost))
            yield self._blocks[index]

    def additions(self) -> Iterator[tuple[int, list[int]]]:
        """Yield the added attributes and then objects, each with its neighbours present by then."""
        for shore, present in (ATTRIBUTE, self.kept), (OBJECT, ~self.removed):
            neighbours = self.new.lister(present)
            for vertex in np.flatnonzero(self.added & self.new.on(shore)).tolist():
                yield vertex, neighbours(vertex)

    @cached_property
    def gains(self) -> Network:
        """Return the incidences that only the new context has."""
        kept, on_objects = self.kept, self.new.on(OBJECT)
        of_added_objects = self.new.within(self.added | ~on_objects)
        of_added_attributes = self.new.within(np.where(on_objects, kept, self.added))
        gained = ((block.objects, block.gained) for block in self.blocks() if block.gained)
        return of_added_objects.joined(of_added_attributes).with_blocks(gained)

    def union(self) -> Network:
        return self.old.joined(self.gains)

    @cached_property
    def _listers(self) -> list[Lister]:
        disputed = self.kept
        if len(self._objects_by_block) > _FEW_BLOCKS:
            weights = list(map(mul, random_weights(len(self.names)), self.kept.tolist()))
            before, after = (each.flow(weights, OBJECT) for each in (self.old, self.new))
            disputed = disputed & np.array(list(map(ne, before[: len(weights)], after)))
        return [each.lister(disputed) for each in (self.old, self.new)]

    @cached_property
    def _objects_by_block(self) -> list[list[int]]:
        """Return each block's objects, which are those whose fingerprints change by one amount."""
        classes = defaultdict(list)
        for vertex in self.changed_objects:
            before, after = self.old_fingerprints[vertex], self.new_fingerprints[vertex]
            if difference := kept_part(after) - kept_part(before):
                classes[difference].append(vertex)
        return list(classes.values())


def kept_part(weight_sum: int) -> int:
    """Return, from a sum of weights, the fingerprint of the attributes that both contexts have."""
    return weight_sum >> _KEPT_SHIFT


def size_of(weight_sum: int) -> int:
    """Return how many attributes went into a sum of weights."""
    return weight_sum & (1 << _SIZE_BITS) - 1


def _numbered(network: Network, shore: int) -> dict[str, int]:
    on_shore = network.on(shore)
    names = compress(network.names, on_shore.tolist())
    return dict(zip(names, np.flatnonzero(on_shore).tolist(), strict=True))
