"""Hold a context as the search reads it: each attribute's objects, as a bitset."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from bdhstore.core.general.bitsets import (
    Indices,
    Sets,
    Table,
    blocks,
    column_sizes,
    offsets,
    run_starts,
    spans,
)
from bdhstore.core.general.rows import Rows

# How many larger columns are tried as an attribute's parent. One that is missed costs only time.
_PARENTS_TRIED = 32


class Columns:
    """A *column* is an attribute's objects. Its *parent*, if it has one, is one that holds it.

    Attributes come by descending size, and none is isolated. Objects are renumbered so that similar
    ones are adjacent. An extent then fills few words.
    """

    def __init__(self, listed: Rows) -> None:
        self.objects, self.attributes = objects, _ = listed.total, listed.width
        degrees, owners = listed.lengths, listed.owners().astype(np.int64)
        rows = np.sort(owners << 32 | listed.cells) & 0xFFFFFFFF
        text = rows.astype(">u4").tobytes()
        keys = [text[a:b] for a, b in pairwise((4 * listed.starts).tolist())]
        # The row that has each new number.
        self.order = np.array(sorted(range(objects), key=keys.__getitem__), np.intp)
        self.sets = Sets.of_members(self.attributes, rows, np.argsort(self.order)[owners])
        self.table = Table(self.sets, objects)

        # Whatever contains a column is in the row of each of its objects, so take the shortest.
        lengths = degrees[owners] << 32 | np.arange(len(rows))
        shortest = np.full(self.attributes, np.iinfo(np.int64).max)
        np.minimum.at(shortest, rows, lengths)
        places = shortest & 0xFFFFFFFF
        tried = np.minimum(places - listed.starts[owners[places]], _PARENTS_TRIED)
        parents = self._parents(rows, places - tried, tried)
        self._children = np.argsort(parents, kind="stable")
        self._child_starts = offsets(np.bincount(parents, minlength=self.attributes + 1))

    def children(self, attributes: Indices) -> tuple[Indices, Indices]:
        """Return how many children each attribute has, and all of those children.

        The roots are the children of `self.attributes`. A child's column lies within its parent's,
        so it matters only where the parent is shared.
        """
        firsts = self._child_starts[attributes]
        counts = self._child_starts[attributes + 1] - firsts
        return counts, self._children[spans(firsts, counts)]

    def nearby_counts(self, extents: Sets) -> Indices:
        """Return what `nearby` costs for each extent."""
        return extents.sums(np.diff(self._by_word[0])[extents.words])

    def nearby(self, extents: Sets) -> tuple[Indices, Indices]:
        """Return the (extent, attribute) pairs that have a word in common, in order."""
        starts, attributes = self._by_word
        counts = np.diff(starts)[extents.words]
        found = attributes[spans(starts[extents.words], counts)]
        keys = np.sort(extents.owners().repeat(counts) << 32 | found)
        keys = keys[run_starts(keys)[:-1]]
        return keys >> 32, keys & 0xFFFFFFFF

    @cached_property
    def _by_word(self) -> tuple[Indices, Indices]:
        words = self.sets.words
        starts = offsets(np.bincount(words, minlength=self.objects // 64 + 1))
        return starts, self.sets.owners()[np.argsort(words, kind="stable")]

    def _parents(self, rows: Indices, firsts: Indices, counts: Indices) -> Indices:
        """Return, for each attribute, the smallest column in its span of `rows` that holds it."""
        order = np.argsort(self.sets.widths, kind="stable")
        sets, owners = self.sets.take(order), np.arange(self.attributes).repeat(counts[order])
        larger, sizes = rows[spans(firsts[order], counts[order])], sets.sizes()
        contains = np.zeros(len(owners), np.bool_)
        for block in blocks(sets, owners):
            shared = column_sizes(block.parts(self.table, larger))
            contains[block.questions] = shared == sizes[owners[block.questions]]
        parents = np.full(self.attributes, -1)
        np.maximum.at(parents, order[owners[contains]], larger[contains])
        return np.where(parents < 0, self.attributes, parents)
