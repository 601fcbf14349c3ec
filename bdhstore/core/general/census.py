"""Count concepts and keep none of them, to refuse a large lattice before it takes much memory.

This is `delivery` with no covers, so a concept need only be reached once: from the extent of some
attributes, it tries those that come later. An extent is a list of *cells*, one in each of its
objects' rows, and the later attributes are the rest of those rows. An extent that is reached again
is expanded again only if it has more left to try.
"""

import secrets
from collections import deque
from typing import NamedTuple

import numpy as np

from bdhstore.core.general.bitsets import GrowingArray, Indices, offsets, spans
from bdhstore.core.general.fingerprints import Fingerprints
from bdhstore.core.general.rows import Rows, frequent_groups

_BATCH_CELLS = 1 << 18
# The count is given up once it has listed so many cells for each incidence and each concept. The
# extents are then large and the rows long, which is where a search over bitsets is quick.
_CELLS_PER_INCIDENCE, _CELLS_PER_CONCEPT = 20, 150
_FEWEST_GRANTED, _MOST_GRANTED = 3_000_000, 20_000_000
_MOST_CELLS_WAITING = 50_000_000


class Census(NamedTuple):
    """There are at least so many concepts besides top, and no more if the count `is_whole`."""

    concepts: int
    is_whole: bool


def census(rows: Rows, least: int, most: int) -> Census:
    """Count the concepts with at least so many objects, until they are more than `most`."""
    sizes = rows.column_sizes()
    usable = np.flatnonzero((sizes >= least) & (sizes < rows.total))
    rows = rows.among(usable[np.argsort(sizes[usable], kind="stable")])
    rows = Rows.of_pairs(rows.total, rows.width, rows.owners(), rows.cells)
    # Level by level, nearly every try is a new concept. But a level may be too large to hold.
    found = (first := _Count(rows, least)).run(most, by_levels=True)
    if first.has_dropped and found.concepts <= most:
        return _Count(rows, least).run(most, by_levels=False)
    return found


class _Count:
    """A count is one pass over the concepts. Each row ascends."""

    def __init__(self, rows: Rows, least: int) -> None:
        self._rows, self._least, objects = rows, least, rows.owners()
        # By cell: how many follow it in its row, and a random number for its object.
        self._rest = (rows.starts[1:][objects] - np.arange(1, len(objects) + 1)).astype(np.int32)
        self._salts = np.frombuffer(secrets.token_bytes(8 * rows.total), np.uint64)[objects]
        # By concept: the earliest attribute by which it was reached.
        self._prints, self._earliest = Fingerprints(0), GrowingArray(np.int32)
        self.has_dropped = False

    def run(self, most: int, *, by_levels: bool) -> Census:
        rows, cells = self._rows, len(self._rows.cells)
        waiting = deque([self._due(Rows.of_pairs(rows.width, cells, rows.cells, np.arange(cells)))])
        held, allowance = 0, min(_FEWEST_GRANTED + _CELLS_PER_INCIDENCE * cells, _MOST_GRANTED)
        while waiting and self._prints.count <= most:
            if allowance + _CELLS_PER_CONCEPT * self._prints.count < 0:
                break
            extents, costs = waiting.popleft()
            fits = max(1, int(costs.searchsorted(costs[0] + _BATCH_CELLS)) - 1)
            if not extents.total:
                continue
            if fits < extents.total:
                waiting.appendleft((extents.between(fits, extents.total), costs[fits:]))
            allowance -= int(costs[fits] - costs[0])
            below = self._due(self._below(extents.between(0, fits)))
            held -= int(extents.starts[fits])
            if by_levels and held > _MOST_CELLS_WAITING:
                self.has_dropped = True
            else:
                held += len(below[0].cells)
                (waiting.append if by_levels else waiting.appendleft)(below)
        return Census(self._prints.count, not (waiting or self.has_dropped))

    def _below(self, extents: Rows) -> Rows:
        """Return the extents that each later attribute cuts from these."""
        rows, lengths = self._rows, self._rest.take(extents.cells)
        cells = spans(extents.cells + 1, lengths)
        attributes = Rows(offsets(lengths)[extents.starts], rows.cells.take(cells), rows.width)
        _, groups = frequent_groups(attributes, cells, len(rows.cells), self._least)
        return groups.take(np.flatnonzero(groups.lengths >= self._least))

    def _due(self, extents: Rows) -> tuple[Rows, Indices]:
        """Count these extents. Return those to expand, and a running sum of the cells to list."""
        attributes = self._rows.cells[extents.cells[extents.starts[:-1]]]
        numbers, new = self._prints.number(extents.sums(self._salts))
        self._earliest.extend(np.full(len(new), self._rows.width))
        before = (earliest := self._earliest.all)[numbers]
        np.minimum.at(earliest, numbers, attributes)
        due = np.flatnonzero((attributes < before) & (attributes == earliest[numbers]))
        extents = extents.take(due[np.sort(np.unique(numbers[due], return_index=True)[1])])
        costs = offsets(extents.sums(self._rest) + 1)
        return extents._replace(cells=extents.cells.astype(np.int32)), costs
