"""Describe what every lattice in memory has, whichever way it lists the sides of a biclique."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bdhstore.core.rows import Totals
from bdhstore.core.sequence import NONE
from bdhstore.core.shores import FIRST_BICLIQUE, FULL_BOUND, OBJECT, SHORES


class Bicliques(ABC):
    """Bicliques are a lattice's concepts but for the bounds, numbered from 0, with its vertices."""

    # By vertex, in input order. An isolated one has the introducer NONE.
    names: list[str]
    shores: bytearray
    introducer: Any

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def members(self, biclique: int, side: int) -> list[int]:
        """Return the vertices on one side of a biclique, in input order."""

    @abstractmethod
    def cover_pairs(self) -> Iterator[tuple[int, int]]:
        """Yield the covers between bicliques, as (lower, upper)."""

    @abstractmethod
    def cover_counts(self, side: int) -> NDArray[np.intp]:
        """Count the lower covers of each biclique, for the object side, or else its upper ones."""

    def extremes(self, side: int) -> NDArray[np.intp]:
        """Return the minimal bicliques, for the object side, or else the maximal ones."""
        return np.flatnonzero(self.cover_counts(side) == 0)

    def neighbours(self, vertex: int) -> list[int]:
        biclique = int(self.introducer[vertex])
        return [] if biclique == NONE else self.members(biclique, 1 - self.shores[vertex])

    def introducer_ids(self, ids: NDArray[np.integer] | None = None) -> NDArray[np.int64]:
        """Return the id of each vertex's introducer, given the ids of the bicliques."""
        ids = FIRST_BICLIQUE + np.arange(len(self)) if ids is None else ids
        numbers, shores = np.asarray(self.introducer), np.frombuffer(self.shores, np.int8)
        found = np.append(ids, NONE)[numbers.astype(np.intp)]
        return np.where(numbers == NONE, np.take(FULL_BOUND, shores), found)

    def count_into(self, totals: Totals, ids: NDArray[np.integer]) -> None:
        """Add these rows to a lattice's totals, given the id of each biclique."""
        isolated = np.frombuffer(self.shores, np.int8)[np.asarray(self.introducer) == NONE]
        for side in SHORES:
            extremes = ids[self.extremes(side)]
            totals.vertices[side] += self.shores.count(side)
            totals.isolated[side] += int((isolated == side).sum())
            totals.extremes[side] += len(extremes)
            totals.extreme_sums[side] += int(extremes.sum())
        totals.bicliques += len(self)
        totals.covers += int(self.cover_counts(OBJECT).sum())

    def totals(self) -> Totals:
        """Count these rows as a lattice of their own."""
        self.count_into(totals := Totals(), FIRST_BICLIQUE + np.arange(len(self)))
        return totals
