"""Find the concepts of dense data from the top down, thousands at a time, over bitsets.

An attribute is *live* at a concept if some but not all of the extent has it, and its parent (see
`Columns`) is in the intent. Each live attribute leads to the concept of the objects that have it,
and every lower cover is among those. A concept tries only what was live where it was found, and
the children of what its intent gains.

A concept gets a *ticket* in the order in which it is found, and its *number* in the order in which
it is done. Its *origin* is the concept where it was found.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bdhstore.core.general.bitsets import (
    GrowingArray,
    Indices,
    Sets,
    Table,
    Weights,
    blocks,
    column_sizes,
    offsets,
    ordered,
    run_starts,
    slices,
    spans,
)
from bdhstore.core.general.columns import Columns
from bdhstore.core.general.fingerprints import Fingerprints
from bdhstore.core.general.marking import Marking
from bdhstore.core.general.rows import Rows
from bdhstore.core.general.search import Found, Pace, Search
from bdhstore.core.sequence import NONE

# A batch's intersections, in words and in number. They bound the memory for extents.
_BATCH_WORDS = 1 << 22
_BATCH_TRIES = 1 << 18
# With more attributes than this to try, it may be cheaper to ask which ones the objects have.
_MANY_TRIES = 512


class _Waiting(NamedTuple):
    """These concepts have been found, and wait to be expanded."""

    extents: Sets
    tickets: Indices
    # The numbers of the concepts where they were found.
    origins: Indices

    def between(self, first: int, stop: int) -> "_Waiting":
        run = slice(first, stop)
        return _Waiting(self.extents.between(first, stop), self.tickets[run], self.origins[run])


class Descent:
    """A descent is one run of the search. It keeps only the extents that are waiting.

    Large columns must have the lowest numbers, and none may be empty.
    """

    def __init__(self, rows: Rows, weights: Indices, search: Search) -> None:
        self._columns = columns = Columns(rows)
        self._pace, self._least = Pace(rows, search), search.min_extent
        self._weights, self._lengths = Weights(weights[columns.order]), rows.lengths
        self._sizes = GrowingArray(np.int64)
        self._object_concepts = np.full(rows.total, NONE, np.int32)
        self._prints = Fingerprints(columns.objects)
        self._tickets = GrowingArray(np.int32)
        # Row 0 of these is the origin of top, where the roots are live. Concept c is row c + 1.
        roots = columns.children(np.array([columns.attributes]))[1]
        self._intents = (
            GrowingArray(np.intp, 0, 0),
            GrowingArray(np.int32),
            GrowingArray(np.uint64),
        )
        self._live_starts, self._live = (
            GrowingArray(np.intp, 0, len(roots)),
            GrowingArray(np.int32),
        )
        self._live.extend(roots)
        # For each live attribute of a concept: the ticket that it leads to, and its extent mark.
        self._targets, self._marks = GrowingArray(np.int32), GrowingArray(np.bool_)

    def run(self) -> Found:
        objects = np.arange(self._columns.objects)
        everything = Sets.of_members(1, np.zeros_like(objects), objects)
        tickets, _ = self._prints.number(self._prints.of_sets(everything))
        stack = [_Waiting(everything, tickets, np.array([-1]))]
        while stack:
            if len((found := self._expand(self._next(stack))).tickets):
                stack.append(found)
            self._pace.leads = len(self._live.all)
            self._pace.note(len(self._tickets.all), self._prints.count)

        numbers = np.empty_like(self._tickets.all)
        numbers[self._tickets.all] = np.arange(len(numbers))
        tickets, _ = self._prints.number(self._prints.of_sets(self._columns.sets))
        lower, upper, marks = self._covers(numbers)
        introducers = self._object_concepts, numbers[tickets]
        return Found(self._sizes.all, self._known_intents(), (lower, upper), marks, introducers)

    def _known_intents(self) -> Sets:
        starts, words, bits = (each.all for each in self._intents)
        return Sets(starts[1:], words, bits)

    def _covers(self, numbers: Indices) -> tuple[Indices, Indices, NDArray[np.bool_]]:
        """Return the covers' lower ends, their upper ends and their extent marks.

        A concept that live attributes lead to is a cover unless its intent has a further live one.
        """
        intents, starts = self._known_intents(), self._live_starts.all[1:]
        starts, live = starts - starts[0], self._live.all[starts[0] :]
        found = []
        for rows in slices(starts):
            first, stop = rows.start, rows.stop
            run, count = slice(starts[first], starts[stop]), stop - first
            owners = np.arange(count).repeat(np.diff(starts[first : stop + 1]))
            table = Table(Sets.of_members(count, owners, live[run]), self._columns.attributes)
            targets = numbers[self._targets.all[run]]
            keys = np.sort((owners << 32 | targets) << 1 | ~self._marks.all[run])
            edges = run_starts(keys >> 1)
            keys = keys[edges[:-1]]
            lower, upper = keys >> 1 & 0xFFFFFFFF, keys >> 33
            covers = (intents.shared_sizes(lower, table, upper) == np.diff(edges)).nonzero()[0]
            ends = lower[covers].astype(np.int32), (upper[covers] + first).astype(np.int32)
            found.append((*ends, keys[covers] & 1 == 0))
        lowers, uppers, extent_marks = map(np.concatenate, zip(*found, strict=True))
        return lowers, uppers, extent_marks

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

    def _expand(self, batch: _Waiting) -> _Waiting:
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
        self._sizes.extend(self._weights.of(extents))
        self._place_objects(marking.unclaimed(), first)
        found = extents.parts(owners[new], table, live[new])
        return _Waiting(found, targets[new], owners[new] + first)

    def _place_objects(self, unclaimed: Sets, first: int) -> None:
        """Of the objects that are in no lower concept, note those whose whole row is the intent."""
        concepts, numbers = unclaimed.members()
        objects = self._columns.order[numbers]
        if self._least > 1:
            sizes = self._known_intents().between(first, first + unclaimed.total).sizes()
            own = self._lengths[objects] == sizes[concepts]
            concepts, objects = concepts[own], objects[own]
        self._object_concepts[objects] = concepts + first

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
            live = ((lacking > 0) & (shares >= self._least)).nonzero()[0]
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
