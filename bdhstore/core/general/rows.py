"""Hold a context as a search reads it: each object's row, which lists its attributes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bdhstore.core.general.bitsets import Indices, offsets, ordered, run_starts, spans
from bdhstore.core.graph import Graph
from bdhstore.core.shores import OBJECT

# To count cells in a table is cheaper than to sort them, until it has so many slots for each.
_SLOTS_PER_CELL = 6


class Rows(NamedTuple):
    """Row i is `cells[starts[i] : starts[i + 1]]`, and each cell is a number below `width`."""

    starts: Indices
    cells: Indices
    width: int

    @staticmethod
    def of_graph(graph: Graph, shore: int = OBJECT) -> "Rows":
        """List the neighbours of one shore. Each shore is numbered from 0."""
        objects = graph.shores.count(OBJECT)
        starts, cells, half = graph.starts, graph.adjacent, graph.incidences
        if shore == OBJECT:
            return Rows(starts[: objects + 1], cells[:half] - objects, len(graph.names) - objects)
        return Rows(starts[objects:] - half, cells[half:], objects)

    @staticmethod
    def of_pairs(count: int, width: int, owners: Indices, cells: Indices) -> "Rows":
        """Put `cells[i]` in row `owners[i]`. Each row ascends."""
        bits = int(width).bit_length()
        # A short number sorts twice as fast.
        keys: NDArray[Any] = owners.astype(np.int32 if count << bits < 1 << 31 else np.int64)
        keys <<= bits
        keys |= cells
        keys.sort()
        keys &= (1 << bits) - 1
        starts = offsets(np.bincount(owners, minlength=count))
        return Rows(starts, keys.astype(np.int32, copy=False), width)

    @property
    def total(self) -> int:
        return len(self.starts) - 1

    @property
    def lengths(self) -> Indices:
        return self.starts[1:] - self.starts[:-1]

    def row(self, number: int) -> Indices:
        return self.cells[self.starts[number] : self.starts[number + 1]]

    def owners(self) -> Indices:
        """Return the row of each cell."""
        return np.arange(self.total, dtype=np.int32).repeat(self.lengths)

    def column_sizes(self) -> Indices:
        return np.bincount(self.cells, minlength=self.width)

    def take(self, rows: Indices) -> "Rows":
        firsts = self.starts[rows]
        lengths = self.starts[1:][rows] - firsts
        return Rows(offsets(lengths), self.cells.take(spans(firsts, lengths)), self.width)

    def between(self, first: int, stop: int) -> "Rows":
        starts = self.starts[first : stop + 1]
        return Rows(starts - starts[0], self.cells[starts[0] : starts[-1]], self.width)

    def where(self, kept: NDArray[np.bool_]) -> "Rows":
        """Return the same rows with only these cells."""
        return Rows(offsets(kept)[self.starts], self.cells[kept], self.width)

    def among(self, columns: Indices) -> "Rows":
        """Return the same rows with only these columns, numbered in the order given."""
        numbers = np.full(self.width, -1, np.int32)
        numbers[columns] = np.arange(len(columns))
        cells = numbers.take(self.cells)
        return Rows(self.starts, cells, len(columns)).where(cells >= 0)

    def sums(self, values: NDArray[Any]) -> NDArray[Any]:
        """Sum the values of each row's cells. Unsigned ones wrap around."""
        running = np.zeros(len(self.cells) + 1, np.result_type(values, np.uint32))
        np.cumsum(values.take(self.cells), out=running[1:])
        return np.diff(running[self.starts])

    def transposed(self) -> "Rows":
        return Rows.of_pairs(self.width, self.total, self.cells, self.owners())

    def shared(self, rows: Indices) -> Indices:
        """Return the cells that all of these rows have. They are at least one, and ascend."""
        shared, *others = sorted(map(self.row, rows.tolist()), key=len)
        for other in others:
            shared = shared[other.take(other.searchsorted(shared), mode="clip") == shared]
        return shared


def frequent_groups(
    rows: Rows, values: Indices, width: int, least: int, weights: Indices | None = None
) -> tuple[Indices, Rows]:
    """Group the equal cells of each row, where each cell has one of `width` values.

    Return each group's `row * rows.width + cell`, and a row of its values. Groups of fewer than
    `least` may be left out, where each value counts for its weight.
    """
    slots = rows.total * rows.width
    keys: Indices = (np.arange(rows.total) * rows.width).repeat(rows.lengths)
    keys += rows.cells
    if least > 1 and slots <= _SLOTS_PER_CELL * len(keys):
        counts = np.zeros(slots, np.int32)
        np.add.at(counts, keys, np.int32(1) if weights is None else weights.take(values))
        kept = np.flatnonzero((counts >= least).take(keys))
        keys, values = keys.take(kept), values.take(kept)
    keys, values = ordered((keys, slots), (values, width))
    starts = run_starts(keys)
    return keys[starts[:-1]], Rows(starts, values, width)
