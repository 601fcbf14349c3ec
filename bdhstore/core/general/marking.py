"""Choose, for many sets at once, a few of their parts that hold all that the parts hold."""

import numpy as np
from numpy.typing import NDArray

from bdhstore.core.general.bitsets import (
    Block,
    Indices,
    Sets,
    Words,
    column_sizes,
    offsets,
    run_starts,
)

# A set that needs more parts than this has mostly disjoint ones, so the choice hardly matters.
_GREEDY_ROUNDS = 6


class Marking:
    """A marking chooses parts greedily: first the one that adds most to those already marked.

    A set's parts come by descending size, and ties go to the first. So a part that lies within
    another is never marked.
    """

    def __init__(self, sets: Sets, parts: int) -> None:
        self.marks = np.zeros(parts, np.bool_)
        self._sets, self._unclaimed = sets, sets.bits.copy()
        self._last_row = -1

    def unclaimed(self) -> Sets:
        """Return, for each set, the members that none of its parts holds."""
        return self._sets._replace(bits=self._unclaimed).compacted()

    def choose(self, block: Block, parts: Words) -> None:
        """Mark the parts of a block. `parts` has a column for each question, and is used up."""
        rest = block.bits.copy()
        if block.rows[0] == self._last_row:  # its earlier parts were in the last block
            rest &= self._unclaimed[block.entries]
            parts &= rest
        self._last_row = block.rows[-1]
        marks, numbers = self.marks[block.questions], np.arange(parts.shape[1])
        owners, repeats = np.arange(len(block.rows)).repeat(block.repeats), block.repeats
        best = offsets(repeats)[:-1]
        for _ in range(_GREEDY_ROUNDS):
            others = ~parts.take(best, axis=1)
            marks[numbers[best]] = True
            rest[:, owners[best]] &= others
            parts &= others.repeat(repeats, axis=1)
            shares = column_sizes(parts)
            if not len(useful := (shares > 0).nonzero()[0]):
                break
            parts, numbers, owners = parts.take(useful, axis=1), numbers[useful], owners[useful]
            starts = run_starts(owners)
            repeats = starts[1:] - starts[:-1]
            ranks = np.arange(len(useful)) - (shares[useful].astype(np.int64) << 32)
            best = np.minimum.reduceat(ranks, starts[:-1]) & 0xFFFFFFFF
        else:
            marks[numbers[_adds_to_earlier(parts, owners, int(repeats.max()))]] = True
            rest[:, owners[best]] &= ~parts[:, starts[1:] - 1]
        real = block.bits != 0
        self._unclaimed[block.entries[real]] = rest[real]


def _adds_to_earlier(parts: Words, owners: Indices, longest: int) -> NDArray[np.bool_]:
    """Tell which parts add to their owner's earlier ones, and turn `parts` into running unions."""
    step = 1
    while step < longest:
        parts[:, step:] |= parts[:, :-step] * (owners[step:] == owners[:-step])
        step *= 2
    adds = np.ones(len(owners), np.bool_)
    adds[1:] = (owners[1:] != owners[:-1]) | (parts[:, 1:] != parts[:, :-1]).any(axis=0)
    return adds
