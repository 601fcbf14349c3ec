"""Hold a whole lattice in flat arrays, in the general encoding."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bdhstore.core.bicliques import Bicliques
from bdhstore.core.dag import Dag, Lists
from bdhstore.core.sequence import NONE
from bdhstore.core.shores import ATTRIBUTE, OBJECT, SHORES

Integers = NDArray[np.int32]


@dataclass(eq=False)
class Hasse(Bicliques):
    """A Hasse diagram holds a lattice's bicliques and marked covers. The bounds are left out.

    Vertices are numbered in input order and bicliques from 0. Each pair of arrays has one entry a
    side.
    """

    # By vertex. An isolated one has the introducer NONE.
    names: list[str]
    shores: bytearray
    introducer: Integers
    # By biclique: the sizes of its extent and its intent.
    sizes: tuple[Integers, Integers]
    # By cover: its lower and its upper biclique, so `covers[side]` is the item on that side.
    covers: tuple[Integers, Integers]
    # By cover: whether that item is needed to list its container's side.
    marks: tuple[NDArray[np.bool_], NDArray[np.bool_]]

    def __len__(self) -> int:
        return len(self.sizes[0])

    @cached_property
    def dag(self) -> Dag:
        return Dag(len(self), *self.covers)

    @cached_property
    def marked(self) -> list[Dag]:
        """Return, by side, the covers that are marked for it, which suffice to list it."""
        return [self.dag.with_links(marks) for marks in self.marks]

    @cached_property
    def own(self) -> list[Lists]:
        """Return, by shore, the vertices that each biclique introduces."""
        placed = (self.placed(shore) for shore in SHORES)
        return [Lists(len(self), self.introducer[each], each) for each in placed]

    @property
    def incidences(self) -> int:
        introducers = self.introducer[self.placed(OBJECT)]
        return int(self.sizes[ATTRIBUTE][introducers].sum(dtype=np.int64))

    def members(self, biclique: int, side: int) -> list[int]:
        own, reached = self.own[side], self.marked[side].reach([biclique], side)
        return sorted([vertex for each in reached for vertex in own[each]])

    def cover_pairs(self) -> Iterator[tuple[int, int]]:
        return self.dag.links()

    def cover_counts(self, side: int) -> NDArray[np.intp]:
        return self.dag.item_counts(side)

    def placed(self, shore: int) -> Integers:
        """Return the vertices of a shore that are not isolated."""
        on_shore = np.frombuffer(self.shores, np.int8) == shore
        return np.flatnonzero(on_shore & (self.introducer != NONE)).astype(np.int32)
