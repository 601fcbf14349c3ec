"""Find the concepts of sparse data by occurrence delivery (Uno, Kiyomi and Arimura, LCM).

For a batch of concepts, list each attribute of each of their objects, and sort. A *group* is then
the objects of one concept that have one attribute. A group that is the whole extent adds its
attribute to the intent. Any other that is large enough is *live*, and is the extent of a concept
below, its *target*. A target inherits rows that have only the live attributes, so rows shrink on
the way down, and those that become equal are merged. Tickets, numbers and origins are as in
`descent`.
"""

import secrets
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bdhstore.core.general.bitsets import (
    GrowingArray,
    Indices,
    Sets,
    Words,
    offsets,
    run_starts,
)
from bdhstore.core.general.fingerprints import Fingerprints
from bdhstore.core.general.rows import Rows, frequent_groups
from bdhstore.core.general.search import Found, Pace, Search
from bdhstore.core.general.wide import Wide
from bdhstore.core.sequence import NONE

# The cells that one batch lists, unless a single concept has more. So many fit the cache.
_BATCH_CELLS = 1 << 19


class _Objects(NamedTuple):
    """Each of these stands for one object, or for several that the search need not tell apart."""

    # Sums over those objects. An extent's fingerprint is the sum of its salts.
    salts: Words
    weights: Indices

    def take(self, rows: Indices) -> "_Objects":
        return _Objects(self.salts.take(rows), self.weights.take(rows))


class _Waiting(NamedTuple):
    """These concepts have been found, and wait to be expanded."""

    # The rows that they inherit, and whose they are.
    rows: Rows
    objects: _Objects
    # By concept: which of those rows it has, and the mask of its wide objects.
    extents: Rows
    masks: Words
    tickets: Indices
    origins: Indices
    # By concept: the cells to list for it and for all before it, from any start.
    costs: Indices

    def between(self, first: int, stop: int) -> "_Waiting":
        by_concept = self.masks[first:stop], self.tickets[first:stop], self.origins[first:stop]
        extents, costs = self.extents.between(first, stop), self.costs[first : stop + 1]
        return _Waiting(self.rows, self.objects, extents, *by_concept, costs)


class _Groups(NamedTuple):
    """A batch's groups each have a row of *places*, which are positions in the batch's extents."""

    places: Rows
    owners: Indices
    masks: Words
    # A group of wide objects alone stands for `counts` attributes, and has their kind here.
    attributes: Indices
    counts: Indices

    def take(self, groups: Indices) -> "_Groups":
        places, owners, masks = self.places.take(groups), self.owners[groups], self.masks[groups]
        return _Groups(places, owners, masks, self.attributes[groups], self.counts[groups])


class Delivery:
    """A delivery is one run of the search. Rare attributes should have the lowest numbers.

    They are then expanded first, and a concept inherits the shortest rows that it can.
    """

    def __init__(self, rows: Rows, wide: Wide, weights: Indices, search: Search) -> None:
        """Take the objects' weights, which must all be 1 unless `search.min_extent` is."""
        self._rows, self._wide, self._least = rows, wide, search.min_extent
        self._pace, self._prints = Pace(rows, search), Fingerprints(0)
        self._objects = _Objects(_salts(rows.total), weights)
        self._wide_objects = self._objects.take(wide.objects)
        self._tickets, self._sizes = GrowingArray(np.int32), GrowingArray(np.int64)
        # Row 0 is the origin of top. Concept c is row c + 1.
        self._intent_starts, self._intents = GrowingArray(np.intp, 0, 0), GrowingArray(np.int32)
        # For each attribute, the ticket of its column.
        self._attribute_tickets = np.zeros(rows.width, np.int32)
        # By batch: the concepts, their targets, how many attributes lead there, and extent marks.
        self._leads: list[tuple[Indices, Indices, Indices, NDArray[np.bool_]]] = []

    def run(self) -> Found:
        rows, wide = self._rows, self._wide
        narrow = np.delete(np.arange(rows.total), wide.objects)
        masks = np.array([(1 << len(wide.objects)) - 1], np.uint64)
        extents = Rows(np.array([0, len(narrow)]), narrow, rows.total)
        tickets, _ = self._prints.number(self._objects.salts.sum(keepdims=True))
        self._sizes.extend(self._objects.weights.sum(keepdims=True))
        origins, costs = np.array([-1]), np.array([0, 1])
        stack = [_Waiting(rows, self._objects, extents, masks, tickets, origins, costs)]
        while stack:
            last = stack.pop()
            fits = max(1, int(last.costs.searchsorted(last.costs[0] + _BATCH_CELLS)) - 1)
            if fits < len(last.tickets):
                stack.append(last.between(fits, len(last.tickets)))
            if found := self._expand(last.between(0, fits)):
                stack.append(found)
            self._pace.note(len(self._tickets.all), self._prints.count)
        return self._finish()

    def _expand(self, batch: _Waiting) -> _Waiting | None:
        """Record a batch's concepts and their leads, and return the new concepts below them."""
        first, extents = len(self._tickets.all), batch.extents
        objects, inherited = batch.objects.take(extents.cells), self._known_intents(batch.origins)
        groups = self._groups(batch, inherited, objects.weights)
        is_whole = groups.places.lengths == extents.lengths[groups.owners]
        is_whole &= groups.masks == batch.masks[groups.owners]
        self._close(inherited, groups, np.flatnonzero(is_whole))
        self._tickets.extend(batch.tickets)

        groups = groups.take(np.flatnonzero(~is_whole))
        sizes = self._sums(groups, objects.weights, self._wide_objects.weights)
        if len(live := np.flatnonzero(sizes >= self._least)) < len(sizes):
            groups, sizes = groups.take(live), sizes[live]
        if not len(live):
            return None
        prints = self._sums(groups, objects.salts, self._wide_objects.salts)
        targets, new = self._prints.number(prints)
        self._sizes.extend(sizes[new])
        if not first:
            self._place_attributes(groups, targets)
        self._note_leads(groups, targets, sizes, first)
        return self._heirs(groups, new, targets[new], objects, first) if len(new) else None

    def _sums(self, groups: _Groups, values: NDArray[Any], wide: NDArray[Any]) -> NDArray[Any]:
        """Sum a value of each place and each wide object over each group."""
        sums, (holders, bits) = groups.places.sums(values), self._wide.members(groups.masks)
        np.add.at(sums, holders, wide[bits])
        return sums

    def _known_intents(self, concepts: Indices) -> Rows:
        starts, cells = self._intent_starts.all, self._intents.all
        return Rows(starts, cells, self._rows.width).take(concepts + 1)

    def _groups(self, batch: _Waiting, inherited: Rows, weights: Indices) -> _Groups:
        """List the groups of a batch. Those that are too small may be left out."""
        extents, wide, width = batch.extents, self._wide, self._rows.width
        listed, least = batch.rows.take(extents.cells), self._least - len(wide.objects)
        heavy = weights if least > 1 and weights.max(initial=0) > 1 else None
        by_concept = Rows(listed.starts[extents.starts], listed.cells, width)
        keys, places = frequent_groups(by_concept, listed.owners(), listed.total, least, heavy)
        owners, attributes = np.divmod(keys, width)
        masks, counts = wide.masks[attributes] & batch.masks[owners], np.ones_like(owners)
        groups = _Groups(places, owners, masks, attributes, counts)
        if not batch.masks.any():
            return groups
        known = np.append(owners, inherited.owners()), np.append(attributes, inherited.cells)
        owners, kinds, counts = wide.unlisted(batch.masks, *known)
        more = owners, wide.kind_masks[kinds] & batch.masks[owners], kinds, counts
        starts = np.append(places.starts, np.full(len(owners), places.starts[-1]))
        joined: list[Any] = [np.append(*each) for each in zip(groups[1:], more, strict=True)]
        return _Groups(places._replace(starts=starts), *joined)

    def _spelt_out(self, groups: _Groups, chosen: Indices) -> tuple[Indices, Indices]:
        """Return (group, attribute) pairs. A kind gives all of its attributes, and comes first."""
        is_kind = groups.places.lengths[chosen] == 0
        kinds, plain = chosen[is_kind], chosen[~is_kind]
        listed = self._wide.of_kind.take(groups.attributes[kinds])
        attributes = np.append(listed.cells, groups.attributes[plain])
        return np.append(kinds[listed.owners()], plain), attributes

    def _close(self, inherited: Rows, groups: _Groups, whole: Indices) -> None:
        """Record the intents: those of the origins, and the attributes of the whole groups."""
        gaining, gained = self._spelt_out(groups, whole)
        owners = np.append(inherited.owners(), groups.owners[gaining])
        keys = np.sort(owners.astype(np.int64) << 32 | np.append(inherited.cells, gained))
        keys = keys[run_starts(keys)[:-1]]
        ends = np.bincount(keys >> 32, minlength=inherited.total).cumsum()
        self._intent_starts.extend(ends + len(self._intents.all))
        self._intents.extend(keys & 0xFFFFFFFF)

    def _place_attributes(self, groups: _Groups, targets: Indices) -> None:
        """Note each attribute's concept, given the groups of top. Any other is top's own."""
        found, attributes = self._spelt_out(groups, np.arange(len(targets)))
        # A kind's attribute may have a group of its own too, which comes later and so prevails.
        latest = np.full(self._rows.width, NONE)
        np.maximum.at(latest, attributes, np.arange(len(found)))
        self._attribute_tickets[:] = np.append(targets[found], 0)[latest]
        self._attribute_tickets[self._intents.all] = 0

    def _note_leads(self, groups: _Groups, targets: Indices, sizes: Indices, first: int) -> None:
        """Record each target of each concept once. Each object marks the largest that has it."""
        keys = groups.owners << 32 | targets
        distinct, leads = np.unique(keys, return_inverse=True)
        marks = np.zeros(len(distinct), np.bool_)
        if self._least == 1:  # or they could not list an extent
            marks[self._largest(groups, sizes << 32 | leads) & 0xFFFFFFFF] = True
        counts = np.bincount(leads, groups.counts).astype(np.int32)
        uppers = ((distinct >> 32) + first).astype(np.int32)
        self._leads.append((uppers, distinct.astype(np.int32), counts, marks))
        self._pace.leads += len(targets)

    def _largest(self, groups: _Groups, ranks: Indices) -> Indices:
        """Return, for each object of each concept that is in a group, the highest rank of those."""
        places, bits = groups.places.width, len(self._wide.objects)
        holders, held = self._wide.members(groups.masks)
        best = np.full(places + (int(groups.owners.max()) + 1) * bits, NONE)
        np.maximum.at(best, groups.places.cells, ranks.repeat(groups.places.lengths))
        np.maximum.at(best, places + groups.owners[holders] * bits + held, ranks[holders])
        return best.compress(best != NONE)

    def _heirs(
        self, groups: _Groups, new: Indices, tickets: Indices, objects: _Objects, first: int
    ) -> _Waiting:
        """Return the new targets, with a row of live attributes for each place that they have."""
        places, is_used = groups.places, np.zeros(groups.places.width, np.bool_)
        is_used[places.take(new).cells] = True
        if first and self._least > 1:  # or few rows are equal
            objects = _merge_equal_rows(places, objects, is_used)
        places = places.where(is_used.take(places.cells))
        attributes, extents = groups.attributes.repeat(places.lengths), places.take(new)
        rows = Rows.of_pairs(places.width, self._rows.width, places.cells, attributes)
        cells = extents.sums(rows.lengths) + len(self._wide.kind_masks)
        origins = groups.owners[new] + first
        return _Waiting(rows, objects, extents, groups.masks[new], tickets, origins, offsets(cells))

    def _finish(self) -> Found:
        """Keep the leads that are covers.

        By Lindig's test, those are the ones to which every attribute that they gain leads.
        """
        numbers = np.empty_like(self._tickets.all)
        numbers[self._tickets.all] = np.arange(len(numbers))
        intents = Rows(self._intent_starts.all[1:], self._intents.all, self._rows.width)
        lengths, nothing = intents.lengths, np.zeros(0, np.int32)
        covers: list[tuple[Indices, Indices, NDArray[np.bool_]]] = [(nothing, nothing, nothing > 0)]
        while self._leads:
            upper, targets, counts, marks = self._leads.pop()
            lower = numbers[targets]
            kept = np.flatnonzero(lengths[lower] - lengths[upper] == counts)
            covers.append((lower[kept], upper[kept], marks[kept]))
        lower, upper, marks = map(np.concatenate, zip(*reversed(covers), strict=True))
        sets = Sets.of_members(intents.total, intents.owners(), intents.cells)
        introducers = _equal_rows(self._rows, intents), numbers[self._attribute_tickets]
        return Found(self._sizes.all[self._tickets.all], sets, (lower, upper), marks, introducers)


def _salts(count: int) -> Words:
    return np.frombuffer(secrets.token_bytes(8 * count), np.uint64)


def _merge_equal_rows(groups: Rows, objects: _Objects, is_used: NDArray[np.bool_]) -> _Objects:
    """Of the used places that are in the same groups, keep one in use, to stand for them all.

    Places meet in a table with one entry a slot. A row that loses its slot to another stays apart,
    which costs only time.
    """
    prints, used = np.zeros(groups.width, np.uint64), np.flatnonzero(is_used)
    np.add.at(prints, groups.cells, _salts(groups.total).repeat(groups.lengths))
    own, table = prints.take(used), np.empty(2 * len(used), np.intp)
    slots = (own % np.uint64(len(table) or 1)).view(np.intp)
    table[slots] = used
    leaders = np.where(prints.take(rivals := table.take(slots)) == own, rivals, used)
    is_used[used] = leaders == used
    merged = _Objects(np.zeros_like(objects.salts), np.zeros_like(objects.weights))
    for sums, values in zip(merged, objects.take(used), strict=True):
        np.add.at(sums, leaders, values)
    return merged


def _equal_rows(rows: Rows, intents: Rows) -> Indices:
    """Return, for each row, the intent that equals it, or NONE."""
    salts, prints = _salts(rows.width), Fingerprints(0)
    # The fingerprint 0 would be no entry.
    known, found = (prints.number(each.sums(salts) + np.uint64(1))[0] for each in (intents, rows))
    return np.where(found < len(known), found, NONE)
