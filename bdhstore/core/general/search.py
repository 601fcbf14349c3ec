"""Find the concepts of a context from the top down, thousands at a time.

An attribute is *live* at a concept if some but not all of the extent has it, and its parent (see
`Columns`) is in the intent. Each live attribute leads to the concept of the objects that have it,
and every lower cover is among those. A concept tries only what was live where it was found, and
the children of what its intent gains.

A concept gets a *ticket* in the order in which it is found, and its *number* in the order in which
it is done. Its *origin* is the concept where it was found.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from bdhstore.core.general.bitsets import (
    Indices,
    Sets,
    Table,
    blocks,
    column_sizes,
    offsets,
    ordered,
    spans,
)
from bdhstore.core.general.columns import Columns
from bdhstore.core.general.fingerprints import Fingerprints
from bdhstore.core.general.independence import proven_concepts
from bdhstore.core.general.marking import Marking
from bdhstore.core.settings import too_large

Progress = Callable[[int, int], None]

# A batch's intersections, in words and in number. They bound the memory for extents.
_BATCH_WORDS = 1 << 22
_BATCH_TRIES = 1 << 18
# With more attributes than this to try, it may be cheaper to ask which ones the objects have.
_MANY_TRIES = 512
# Once this many concepts have been found, a proof of far more is worth looking for.
_WORTH_A_PROOF = 20_000


@dataclass(frozen=True)
class Search:
    """These settings say what a search may find, and who hears of its progress."""

    max_concepts: int
    # Of the whole context, which may have as many concepts beyond `max_concepts`.
    vertices: int
    # Is told how many concepts are done, and how many have been found so far.
    progress: Progress | None = None
    min_extent: int = 1

    def admit(self, concepts: int) -> None:
        """Raise TooLargeError unless so many concepts are allowed."""
        if concepts > self.max_concepts + self.vertices:
            raise too_large(self.max_concepts, self.vertices)


class Batch(NamedTuple):
    """A batch holds concepts that are done, numbered in this order from `first`. Top is 0."""

    first: int
    extents: Sets
    # The objects that are in none of the lower concepts found.
    own: Sets


class _Waiting(NamedTuple):
    """These concepts have been found, and wait to be expanded."""

    extents: Sets
    tickets: Indices
    # The numbers of the concepts where they were found.
    origins: Indices

    def between(self, first: int, stop: int) -> "_Waiting":
        run = slice(first, stop)
        return _Waiting(self.extents.between(first, stop), self.tickets[run], self.origins[run])


class _GrowingArray:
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


class Descent:
    """A descent is one run of the search. It keeps only the extents that are waiting.

    Run `batches` to its end, and then read the other results.
    """

    def __init__(self, columns: Columns, search: Search) -> None:
        self._columns, self._search = columns, search
        self._prints = Fingerprints(columns.objects)
        self._tickets = _GrowingArray(np.int32)
        # Row 0 of these is the origin of top, where the roots are live. Concept c is row c + 1.
        roots = columns.children(np.array([columns.attributes]))[1]
        self._intents = (
            _GrowingArray(np.intp, 0, 0),
            _GrowingArray(np.int32),
            _GrowingArray(np.uint64),
        )
        self._live_starts, self._live = (
            _GrowingArray(np.intp, 0, len(roots)),
            _GrowingArray(np.int32),
        )
        self._live.extend(roots)
        # For each live attribute of a concept: the ticket that it leads to, and its extent mark.
        self._targets, self._marks = _GrowingArray(np.int32), _GrowingArray(np.bool_)

    def batches(self) -> Iterator[Batch]:
        objects = np.arange(self._columns.objects)
        everything = Sets.of_members(1, np.zeros_like(objects), objects)
        tickets, _ = self._prints.number(self._prints.of_sets(everything))
        stack = [_Waiting(everything, tickets, np.array([-1]))]
        while stack:
            before = self._prints.count
            batch, found = self._expand(self._next(stack))
            if before < _WORTH_A_PROOF <= self._prints.count:
                self._search.admit(proven_concepts(self._columns, self._search.min_extent) - 1)
            # Top may be a bound, and the caller makes the exact count.
            self._search.admit(self._prints.count - 1)
            if len(found.tickets):
                stack.append(found)
            if self._search.progress is not None:
                self._search.progress(len(self._tickets.all), self._prints.count)
            yield batch

    def intents(self) -> Sets:
        starts, words, bits = (each.all for each in self._intents)
        return Sets(starts[1:], words, bits)

    def leads(self) -> tuple[Indices, Indices, Indices, NDArray[np.bool_]]:
        """Return where each concept's live attributes start, and then three arrays about those.

        They are the attributes, the concepts that they lead to, and their extent marks.
        """
        starts = self._live_starts.all[1:]
        targets = self._numbers()[self._targets.all]
        return starts - starts[0], self._live.all[starts[0] :], targets, self._marks.all

    def attribute_concepts(self) -> Indices:
        tickets, _ = self._prints.number(self._prints.of_sets(self._columns.sets))
        return self._numbers()[tickets]

    def _numbers(self) -> Indices:
        """Return each concept's number, indexed by its ticket."""
        numbers = np.empty_like(self._tickets.all)
        numbers[self._tickets.all] = np.arange(len(numbers))
        return numbers

    def _live_at(self, concepts: Indices) -> tuple[Indices, Indices]:
        """Return where these concepts' live attributes start, and how many they are."""
        firsts = self._live_starts.all[concepts + 1]
        return firsts, self._live_starts.all[concepts + 2] - firsts

    def _next(self, stack: list[_Waiting]) -> _Waiting:
        """Take a batch of the latest finds, which keeps the stack low, and sort it by width."""
        taken: list[_Waiting] = []
        room = float(_BATCH_WORDS)
        while stack and room > 0:
            last = stack.pop()
            tries = np.minimum(self._live_at(last.origins)[1], 4 * _MANY_TRIES) + 1
            costs = np.cumsum(tries * (last.extents.widths + _BATCH_WORDS // _BATCH_TRIES))
            fits = min(int(costs.searchsorted(room)) + 1, len(costs))
            if fits < len(costs):
                stack.append(last.between(fits, len(costs)))
            taken.append(last.between(0, fits))
            room -= costs[fits - 1]
        extents = Sets.joined([each.extents for each in taken])
        order = extents.widths.argsort(kind="stable")
        tickets = np.concatenate([each.tickets for each in taken])
        origins = np.concatenate([each.origins for each in taken])
        return _Waiting(extents.take(order), tickets[order], origins[order])

    def _expand(self, batch: _Waiting) -> tuple[Batch, _Waiting]:
        extents, table, first = batch.extents, self._columns.table, len(self._tickets.all)
        owners, live = self._close(batch)
        prints, marking = np.empty(len(live), np.uint64), Marking(extents, len(live))
        for block in blocks(extents, owners):
            parts = block.parts(table, live)
            prints[block.questions] = self._prints.of_parts(block, parts)
            marking.choose(block, parts)
        targets, new = self._prints.number(prints)

        counts = np.bincount(owners, minlength=extents.total)
        self._live_starts.extend(offsets(counts)[1:] + len(self._live.all))
        self._live.extend(live)
        self._targets.extend(targets)
        self._marks.extend(marking.marks)
        self._tickets.extend(batch.tickets)
        found = extents.parts(owners[new], table, live[new])
        done = Batch(first, extents, marking.unclaimed())
        return done, _Waiting(found, targets[new], owners[new] + first)

    def _close(self, batch: _Waiting) -> tuple[Indices, Indices]:
        """Record the intents. Return the (concept, live attribute) pairs, larger shares first."""
        extents, columns = batch.extents, self._columns
        sizes, lives = extents.sizes(), []
        gains: list[tuple[Indices, Indices]] = []
        owners, tried = self._inherited(batch)
        while not gains or len(owners):
            shares = np.empty(len(owners), np.int32)
            for block in blocks(extents, owners):
                shares[block.questions] = column_sizes(block.parts(columns.table, tried))
            lacking = sizes[owners] - shares
            live = ((lacking > 0) & (shares >= self._search.min_extent)).nonzero()[0]
            lives.append((owners[live], lacking[live], tried[live]))
            shared = (lacking == 0).nonzero()[0]
            gains.append((owners[shared], tried[shared]))
            counts, tried = columns.children(tried[shared])
            owners = owners[shared].repeat(counts)

        gained = Sets.of_members(extents.total, *map(np.concatenate, zip(*gains, strict=True)))
        starts, words, bits = self._intents
        intents = Sets(starts.all, words.all, bits.all).take(batch.origins + 1).union(gained)
        starts.extend(intents.starts[1:] + len(words.all))
        words.extend(intents.words)
        bits.extend(intents.bits)

        owners, lacking, attributes = map(np.concatenate, zip(*lives, strict=True))
        owners, _, attributes = ordered(
            (owners, extents.total), (lacking, sizes.max()), (attributes, columns.attributes)
        )
        return owners, attributes

    def _inherited(self, batch: _Waiting) -> tuple[Indices, Indices]:
        """Return the (concept, attribute) pairs to try first: what was live at each origin."""
        firsts, counts = self._live_at(batch.origins)
        sparse = (counts > _MANY_TRIES).nonzero()[0]
        if len(sparse):
            costs = self._columns.nearby_counts(batch.extents.take(sparse))
            sparse = sparse[costs < counts[sparse]]
            counts[sparse] = 0
        owners, tried = np.arange(len(counts)).repeat(counts), self._live.all[spans(firsts, counts)]
        if not len(sparse):
            return owners, tried
        # Otherwise each of n rare attributes would try all of the n that are live at top.
        rows, near = self._columns.nearby(batch.extents.take(sparse))
        origins, places = np.unique(batch.origins[sparse], return_inverse=True)
        firsts, counts = self._live_at(origins)
        holders = np.arange(len(origins)).repeat(counts)
        live = Sets.of_members(len(origins), holders, self._live.all[spans(firsts, counts)])
        kept = Table(live, self._columns.attributes).has(places[rows], near)
        owners, tried = np.append(owners, sparse[rows[kept]]), np.append(tried, near[kept])
        order = owners.argsort(kind="stable")
        return owners[order], tried[order]
