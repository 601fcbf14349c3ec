"""Work on many sets at once in NumPy, each as the 64-bit words of its bitset that are not zero."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, starmap
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

Indices = NDArray[np.integer[Any]]
Words = NDArray[np.uint64]

# Words worked on in one go: few enough for the processor's cache, and enough to pay for the calls.
_BLOCK_WORDS = 1 << 16
_MOST_DENSE_WORDS = 1 << 24
_KEY_BITS = 63
_BYTE_COUNTS = np.array([each.bit_count() for each in range(256)], np.uint8)


def bit_counts(bits: Words) -> NDArray[np.uint8]:
    counts: NDArray[np.uint8]
    if hasattr(np, "bitwise_count"):  # NumPy 2
        counts = np.bitwise_count(bits)
    else:
        by_byte = _BYTE_COUNTS[np.ascontiguousarray(bits)[..., None].view(np.uint8)]
        counts = by_byte.sum(axis=-1, dtype=np.uint8)
    return counts


def offsets(lengths: Indices | NDArray[np.bool_]) -> Indices:
    """Return where each run of these lengths starts, and where the last one ends."""
    starts = np.zeros(len(lengths) + 1, np.intp)
    np.cumsum(lengths, out=starts[1:])
    return starts


def spans(firsts: Indices, lengths: Indices) -> Indices:
    """Return the numbers in these ranges, one range after the other."""
    starts = offsets(lengths)
    found: Indices = (firsts - starts[:-1]).repeat(lengths)
    found += np.arange(starts[-1])
    return found


def slices(starts: Indices) -> list[slice]:
    """Divide the runs that start there into one or more slices, each of about a block's worth."""
    cuts = starts.searchsorted(np.arange(_BLOCK_WORDS, starts[-1], _BLOCK_WORDS)).tolist()
    return list(starmap(slice, pairwise([0, *sorted({*cuts, len(starts) - 1})])))


def run_starts(values: Indices) -> Indices:
    """Return where each run of equal values starts, and where the last one ends."""
    changes = np.ones(len(values) + 1, np.bool_)
    np.not_equal(values[1:], values[:-1], out=changes[1:-1])
    return changes.nonzero()[0]


class GrowingArray:
    """The array grows at its end. `all` is what it holds so far."""

    def __init__(self, dtype: DTypeLike, *first: int) -> None:
        self.all: NDArray[Any] = np.array(first, dtype)
        self._room = self.all

    def extend(self, values: NDArray[Any]) -> None:
        used, stop = len(self.all), len(self.all) + len(values)
        if stop > len(self._room):
            self._room = np.empty(2 * stop, self.all.dtype)
            self._room[:used] = self.all
        self._room[used:stop] = values
        self.all = self._room[:stop]


class Sets(NamedTuple):
    """Many sets are held in three flat arrays. An *entry* is a word's position and its bits.

    Set i has the entries from `starts[i]` to `starts[i + 1]`, by ascending word. Its *width* is
    their number, and it is their *owner*.
    """

    starts: Indices
    words: Indices
    bits: Words

    @staticmethod
    def of_members(count: int, owners: Indices, members: Indices) -> "Sets":
        cells = owners.astype(np.int64) << 26 | members >> 6
        bits = np.left_shift(1, members & 63, dtype=np.uint64, casting="unsafe")
        return Sets._merged(count, cells, bits)

    @staticmethod
    def _merged(count: int, cells: Indices, bits: Words) -> "Sets":
        """Make sets from cells `owner << 26 | word`, which may repeat, and tend to ascend."""
        order = cells.argsort(kind="stable")
        cells, bits = cells[order], bits[order]
        firsts = run_starts(cells)[:-1]
        merged: Words = np.bitwise_or.reduceat(bits, firsts)
        cells = cells[firsts]
        starts = offsets(np.bincount(cells >> 26, minlength=count))
        return Sets(starts, (cells & (1 << 26) - 1).astype(np.int32), merged)

    @staticmethod
    def joined(parts: Sequence["Sets"]) -> "Sets":
        starts = offsets(np.concatenate([each.widths for each in parts]))
        words = np.concatenate([each.words for each in parts])
        return Sets(starts, words, np.concatenate([each.bits for each in parts]))

    @property
    def total(self) -> int:
        return len(self.starts) - 1

    @property
    def widths(self) -> Indices:
        return self.starts[1:] - self.starts[:-1]

    def owners(self) -> Indices:
        """Return the set of each entry."""
        return np.arange(self.total).repeat(self.widths)

    def members(self) -> tuple[Indices, Indices]:
        """Return each (set, member) pair, in order."""
        little = self.bits.astype("<u8", copy=False).view(np.uint8)
        places = np.unpackbits(little, bitorder="little").nonzero()[0]
        return self.owners()[places >> 6], self.words[places >> 6] * 64 + (places & 63)

    def take(self, rows: Indices) -> "Sets":
        firsts = self.starts[rows]
        widths = self.starts[1:][rows] - firsts
        entries = spans(firsts, widths)
        return Sets(offsets(widths), self.words[entries], self.bits[entries])

    def between(self, first: int, stop: int) -> "Sets":
        entries = slice(self.starts[first], self.starts[stop])
        starts = self.starts[first : stop + 1] - entries.start
        return Sets(starts, self.words[entries], self.bits[entries])

    def union(self, other: "Sets") -> "Sets":
        """Unite each set with the other's set of the same number."""
        cells = np.concatenate([each.owners() << 26 | each.words for each in (self, other)])
        return Sets._merged(self.total, cells, np.append(self.bits, other.bits))

    def parts(self, owners: Indices, table: "Table", rows: Indices) -> "Sets":
        """Intersect set `owners[i]` with row `rows[i]` of the table, for each i."""
        return Sets.joined([each.compacted() for each in self._masked(owners, table, rows)])

    def shared_sizes(self, owners: Indices, table: "Table", rows: Indices) -> Indices:
        """Return the size of each intersection that `parts` would give."""
        return np.concatenate([each.sizes() for each in self._masked(owners, table, rows)])

    def _masked(self, owners: Indices, table: "Table", rows: Indices) -> Iterator["Sets"]:
        for run in slices(offsets(self.starts[1:][owners] - self.starts[owners])):
            starts, words, bits = taken = self.take(owners[run])
            yield Sets(starts, words, bits & table.at(rows[run].repeat(taken.widths), words))

    def compacted(self) -> "Sets":
        """Return the sets without the words that have become zero."""
        kept = self.bits != 0
        return Sets(offsets(kept)[self.starts], self.words[kept], self.bits[kept])

    def sums(self, values: NDArray[np.integer[Any]]) -> Indices:
        """Sum, for each set, the values of its entries."""
        running = offsets(values)[self.starts]
        return running[1:] - running[:-1]

    def sizes(self) -> Indices:
        return self.sums(bit_counts(self.bits))


class Weights:
    """Weights are summed over the members of sets, with one popcount for each of their bits."""

    def __init__(self, weights: Indices) -> None:
        padded = np.append(weights, np.zeros(-len(weights) % 64, weights.dtype))
        self._planes = [
            np.packbits(padded >> bit & 1, bitorder="little").view("<u8")
            for bit in range(int(weights.max(initial=1)).bit_length())
        ]

    def of(self, sets: Sets) -> Indices:
        values = np.zeros(len(sets.bits), np.int64)
        for bit, plane in enumerate(self._planes):
            values += bit_counts(sets.bits & plane[sets.words]).astype(np.int64) << bit
        return sets.sums(values)


class Table:
    """A table looks up any word of any set. It is a dense matrix, unless that would be large."""

    def __init__(self, sets: Sets, members: int) -> None:
        self._width = np.int64(members // 64 + 1)
        cells, size = sets.owners() * self._width + sets.words, sets.total * self._width
        self._cells: Indices | None = None
        if size > _MOST_DENSE_WORDS:
            self._cells, self._bits = np.append(cells, size), np.append(sets.bits, np.uint64(0))
        else:
            self._bits = np.zeros(size, np.uint64)
            self._bits[cells] = sets.bits

    def at(self, rows: Indices, words: Indices) -> Words:
        cells = words + rows * self._width
        if self._cells is None:
            return self._bits.take(cells, mode="clip")
        # Along a row the cells ascend, which makes each search start where the last one ended.
        places = self._cells.searchsorted(cells.T).T
        found: Words = np.where(self._cells[places] == cells, self._bits[places], np.uint64(0))
        return found

    def has(self, rows: Indices, members: Indices) -> NDArray[np.bool_]:
        bits = self.at(rows, members >> 6) >> (members & 63).astype(np.uint64)
        return (bits & np.uint64(1)).astype(np.bool_)


class Block(NamedTuple):
    """A block is a run of questions about sets of about one width.

    A *question* asks for the intersection of one set with one row of a Table. In the matrices, a
    column is a set.
    """

    questions: slice
    # The sets, and how many of the questions are about each.
    rows: Indices
    repeats: Indices
    # Where each word is in the Sets. A narrower set is padded with zeros.
    entries: Indices
    words: Indices
    bits: Words

    def spread(self, matrix: NDArray[Any]) -> NDArray[Any]:
        """Repeat each set's column of a matrix, once for each question about it."""
        return matrix.repeat(self.repeats, axis=1)

    def parts(self, table: Table, rows: Indices) -> Words:
        """Return, for each question, the intersection of its set with its row of the table."""
        found = table.at(rows[self.questions], self.spread(self.words))
        found &= self.spread(self.bits)
        return found


def blocks(sets: Sets, owners: Indices) -> Iterator[Block]:
    """Divide questions into blocks. Question i is about set `owners[i]`.

    The owners ascend, and so do the widths of the sets. A set's questions are in one block, unless
    they alone would overfill it.
    """
    bounds = run_starts(owners)
    rows = owners[bounds[:-1]]
    firsts = sets.starts[rows]
    widths = sets.starts[1:][rows] - firsts
    first = 0
    while first < len(rows):
        # Padding is cheaper than another block, as long as there is little of it.
        left = int(bounds[-1] - bounds[first])
        widest = int(widths[first]) * 5 // 4 + _BLOCK_WORDS // 16 // left
        stop = int(widths.searchsorted(widest, "right"))
        room = _BLOCK_WORDS // max(int(widths[stop - 1]), 1) + 1
        stop = max(first + 1, min(stop, int(bounds.searchsorted(bounds[first] + room)) - 1))
        run, places = slice(first, stop), np.arange(widths[stop - 1])[:, None]
        entries = firsts[run] + places
        bits = sets.bits.take(entries, mode="clip") * (places < widths[run])
        words = sets.words.take(entries, mode="clip").astype(np.intp)
        edges = bounds[first : stop + 1]
        if stop > first + 1:
            repeats = edges[1:] - edges[:-1]
            yield Block(slice(edges[0], edges[-1]), rows[run], repeats, entries, words, bits)
        else:
            for start, end in pairwise([*range(edges[0], edges[1], 4 * room), edges[1]]):
                repeats = np.array([end - start])
                yield Block(slice(start, end), rows[run], repeats, entries, words, bits)
        first = stop


def ordered(*columns: tuple[Indices, int]) -> list[Indices]:
    """Sort rows by all their columns. Each column comes with a number that none of it exceeds."""
    widths = [int(most).bit_length() for _, most in columns]
    if sum(widths) > _KEY_BITS:
        order = np.lexsort([values for values, _ in reversed(columns)])
        return [values[order] for values, _ in columns]
    # One number sorts far faster than several, and a short one faster still.
    dtype: type[np.integer[Any]] = np.uint32 if sum(widths) <= 32 else np.int64
    keys = columns[0][0].astype(dtype)
    for (values, _), width in zip(columns[1:], widths[1:], strict=True):
        keys <<= width
        np.bitwise_or(keys, values, out=keys, dtype=dtype, casting="unsafe")
    keys.sort()
    shifts = (sum(widths[at + 1 :]) for at in range(len(widths)))
    return [
        (keys >> shift & dtype((1 << width) - 1)).astype(np.intp, copy=False)
        for shift, width in zip(shifts, widths, strict=True)
    ]


def column_sizes(matrix: Words) -> NDArray[np.int32]:
    narrow = np.uint16 if len(matrix) < 1024 else np.int32
    sizes: NDArray[np.int32] = bit_counts(matrix).sum(axis=0, dtype=narrow).astype(np.int32)
    return sizes
