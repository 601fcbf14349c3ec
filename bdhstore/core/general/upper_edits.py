"""Edit an iceberg: the concepts with at least `least` objects, which are closed upward.

`insertion` and `removal` hold among those concepts as they do in the whole lattice. This module
finds the traces for them with no extent marks, and adds what only an iceberg has: a concept *falls*
when it is left with too few objects, and *rises* when it first has enough. Either way it has just
`least` objects, so nothing is stored below it. A vertex is *placed* if its introducer is stored.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import reduce
from operator import and_
from typing import NamedTuple, Protocol

import numpy as np

from bdhstore.core.general import regions, removal
from bdhstore.core.general.bitsets import Indices
from bdhstore.core.general.draft import Draft
from bdhstore.core.general.insertion import Growth
from bdhstore.core.general.regions import Region, Traces
from bdhstore.core.general.rows import Rows
from bdhstore.core.general.traces import Tracer
from bdhstore.core.rows import Row, Vertex
from bdhstore.core.shores import (
    ATTRIBUTE,
    FIRST_BICLIQUE,
    FULL_BOUND,
    NO_INTRODUCER,
    OBJECT,
    SHORES,
)

# The ids that fallen concepts had, by the ids of their attributes.
Fallen = dict[frozenset[int], int]

# Any tracer with so few members works on bitsets, which is all that is asked of this one.
_BITSETS = Tracer({}, 0)


class IncidenceReader(Protocol):
    """A reader fetches incidences as they were before the draft began."""

    def lists(self, shore: int, ids: Sequence[int]) -> Rows:
        """Return a row for each of these vertices, with the ids of its neighbours."""

    def degrees(self, shore: int, ids: Iterable[int], cap: int) -> dict[int, int]:
        """Count the neighbours of each of these vertices, but no more than `cap`."""

    def vertices(self, ids: Iterable[int]) -> list[Vertex]: ...


class Below(NamedTuple):
    """These are the stored concepts that have any of some attributes, from the top down."""

    tracer: Tracer
    traces: Region
    # As (upper, lower).
    covers: list[Row]

    @staticmethod
    def of(draft: Draft, attributes: Iterable[Vertex]) -> "Below":
        counts = Counter(each.introducer for each in placed(attributes))
        if not counts:
            return Below(_BITSETS, {}, [])
        tracer = regions.tracer_of(draft, OBJECT, counts)
        covers = list(draft.source.walk(counts, OBJECT, marked=False))
        return Below(tracer, tracer.spread(counts, [each[::-1] for each in covers]), covers)

    def within(self, draft: Draft) -> list[int]:
        """Return those that have no other attribute, from the top down."""
        # Such a concept has a larger trace than each of its upper covers, and all are within too.
        uppers, size, doubtful = self.uppers(), self.tracer.size, dict[int, int]()
        for concept, trace in self.traces.items():
            if all(each in doubtful and self.traces[each] != trace for each in uppers[concept]):
                doubtful[concept] = size(trace)
        rows = draft.bicliques(doubtful)
        return [each for each, count in doubtful.items() if rows[each].sizes[ATTRIBUTE] == count]

    def uppers(self) -> Mapping[int, list[int]]:
        found = defaultdict(list)
        for upper, lower in self.covers:
            found[lower].append(upper)
        return found


def placed(vertices: Iterable[Vertex]) -> list[Vertex]:
    return [each for each in vertices if each.introducer >= FIRST_BICLIQUE]


class UpperEdit:
    """An upper edit makes one change in one draft. The vertices given must be the draft's own."""

    def __init__(self, draft: Draft, source: IncidenceReader, least: int, fallen: Fallen) -> None:
        self._draft, self._source, self._least, self._fallen = draft, source, least, fallen

    def insert(self, new: Vertex, neighbours: Sequence[Vertex]) -> None:
        """Give an isolated vertex its neighbours, which are at least one."""
        new.introducer = NO_INTRODUCER
        (self._insert_object if new.shore == OBJECT else self._insert_attribute)(new, neighbours)
        for vertex in neighbours:
            if vertex.isolated:
                vertex.introducer = NO_INTRODUCER

    def isolate(self, vertex: Vertex, neighbours: Sequence[Vertex]) -> None:
        """Take all of a vertex's neighbours away."""
        if vertex.shore == OBJECT:
            self._isolate_object(neighbours)
        else:
            self._isolate_attribute(vertex, neighbours)
        vertex.introducer, far = FULL_BOUND[vertex.shore], 1 - vertex.shore
        cut_off = {each.id: each for each in neighbours if each.introducer == NO_INTRODUCER}
        for each, degree in self._source.degrees(far, cut_off, 2).items():
            if degree == 1:
                cut_off[each].introducer = FULL_BOUND[far]

    def drop(self, concepts: Mapping[int, Iterable[Vertex]]) -> None:
        """Let minimal concepts fall. Each comes with its attributes."""
        draft = self._draft
        uppers = draft.covers(concepts, ATTRIBUTE)
        draft.bicliques({*concepts, *(upper for each in uppers.values() for upper in each)})
        for vertex in (each for side in SHORES for each in draft.own(concepts, side)):
            vertex.introducer = NO_INTRODUCER
        for concept, attributes in concepts.items():
            self._fallen[frozenset(each.id for each in attributes)] = concept
            for cover in uppers[concept].values():
                draft.remove_cover(cover)
            draft.delete_biclique(concept)

    def raise_top(self, objects: Sequence[int], spare_id: int | None) -> None:
        """Store top where nothing is stored, since all the objects together are too few."""
        rows = self._source.lists(OBJECT, objects)
        ids, counts = np.unique(rows.cells, return_counts=True)
        if shared := ids[counts == len(objects)].tolist():
            top = self._draft.biclique_as(spare_id, OBJECT, len(objects), len(shared)).id
            own = np.array(objects)[rows.lengths == len(shared)].tolist()
            for vertex in self._vertices([*shared, *own]):
                vertex.introducer = top

    def _vertices(self, ids: Iterable[int]) -> list[Vertex]:
        return list(map(self._draft.adopt, self._source.vertices(ids)))

    # Objects

    def _isolate_object(self, attributes: Sequence[Vertex]) -> None:
        below = Below.of(self._draft, attributes)
        losers, own = self._draft.bicliques(below.within(self._draft)), below.tracer.own
        falling = {
            concept: [a for a in placed(attributes) if own[a.introducer] & below.traces[concept]]
            for concept, row in losers.items()
            if row.sizes[OBJECT] == self._least
        }
        self.drop(falling)
        losers = {concept: row for concept, row in losers.items() if concept not in falling}
        losing_covers = Counter(upper for upper, lower in below.covers if lower in losers)
        removal.take_from(self._draft, OBJECT, losers, losing_covers, Traces(below.traces))

    def _insert_object(self, new: Vertex, attributes: Sequence[Vertex]) -> None:
        below, growth = Below.of(self._draft, attributes), Growth(self._draft, OBJECT)
        # From here on an intent is a bitset, with bit i for `attributes[i]`.
        traces = [below.tracer.own.get(each.introducer) for each in attributes]
        growth.results_in(below.traces, below.tracer, placed(attributes))
        results = {
            sum(1 << at for at, own in enumerate(traces) if own and own & trace): concept
            for trace, concept in growth.results.items()
        }
        if (concept := results.get((1 << len(attributes)) - 1)) is None:
            self._raise(new, attributes, results)
        else:  # and all above it have enough objects already
            new.introducer = concept

    def _raise(self, new: Vertex, attributes: Sequence[Vertex], results: Mapping[int, int]) -> None:
        """Make the concepts that have enough objects only with the new one."""
        lists = self._source.lists(ATTRIBUTE, [each.id for each in attributes])
        first = min(new.id, int(lists.cells.min(initial=new.id)))
        columns = {
            at: _bitset(np.append(lists.row(at), new.id) - first)
            for at in np.flatnonzero(lists.lengths + 1 >= self._least).tolist()
        }
        risers = _risers(columns, results, self._least)
        self._draft.admit(len(risers))
        members = {extent: (_members(extent) + first).tolist() for extent in risers}
        degrees = self._source.degrees(
            OBJECT, {each for ids in members.values() for each in ids}, len(attributes) + 1
        )
        degrees[new.id], introducers = len(attributes), dict[int, int]()
        for extent, (intent, uppers) in risers.items():
            shared = [each for at, each in enumerate(attributes) if intent >> at & 1]
            spare_id = self._fallen.get(frozenset(each.id for each in shared))
            riser = self._draft.biclique_as(spare_id, OBJECT, self._least, len(shared)).id
            for upper, is_needed in _BITSETS.maximal(uppers).items():
                self._draft.add_cover(riser, ATTRIBUTE, results[upper]).marks[ATTRIBUTE] = is_needed
            introducers |= {attributes[at].id: riser for at in columns if columns[at] == extent}
            introducers |= {each: riser for each in members[extent] if degrees[each] == len(shared)}
        for vertex in self._vertices(introducers):
            vertex.introducer = introducers[vertex.id]

    # Attributes

    def _traces_on(self, objects: Sequence[Vertex], least: int) -> tuple[Region, Rows]:
        """Return the concepts with at least so many of these objects, and the objects' rows.

        Each trace is a bitset, with bit i for `objects[i]`.
        """
        rows = self._source.lists(OBJECT, [each.id for each in objects])
        ids, cells = np.unique(rows.cells, return_inverse=True)
        columns = Rows(rows.starts, cells, len(ids)).transposed()
        common = np.flatnonzero(columns.lengths >= least)
        numbers = dict(zip(ids[common].tolist(), common.tolist(), strict=True))
        attributes = placed(self._source.vertices(numbers))
        own = {each.introducer: _bitset(columns.row(numbers[each.id])) for each in attributes}
        below = Below.of(self._draft, attributes)
        uppers, traces = below.uppers(), dict[int, int]()
        for concept in below.within(self._draft):
            parts = (traces.get(each, 0) for each in uppers[concept])
            if (trace := reduce(and_, parts, own.get(concept, -1))).bit_count() >= least:
                traces[concept] = trace
        return traces, rows

    def _insert_attribute(self, new: Vertex, objects: Sequence[Vertex]) -> None:
        is_common = len(objects) >= self._least
        traces = self._traces_on(objects, self._least)[0] if is_common else {}
        for vertex in placed(objects):
            if vertex.introducer not in traces:
                vertex.introducer = NO_INTRODUCER
        if not is_common:
            return
        growth = Growth(self._draft, ATTRIBUTE)
        highest = growth.results_in(dict(reversed(traces.items())), _BITSETS, placed(objects))
        if (concept := growth.results.get((1 << len(objects)) - 1)) is None:
            concept = self._draft.new_biclique(FULL_BOUND[OBJECT], ATTRIBUTE, 1, len(objects)).id
            growth.hang(concept, highest)
        for vertex in new, *(each for each in objects if each.isolated):
            vertex.introducer = concept
        growth.mark_the_way()

    def _isolate_attribute(self, attribute: Vertex, objects: Sequence[Vertex]) -> None:
        draft, (traces, rows) = self._draft, self._traces_on(objects, 1)
        if placed([attribute]):
            walk = list(draft.source.walk([attribute.introducer], OBJECT, marked=False))
            losers = draft.bicliques(regions.reached([attribute.introducer], walk))
            losing_covers = Counter(lower for _, lower in walk)
            removal.take_from(draft, ATTRIBUTE, losers, losing_covers, Traces(traces))
        # What an object has left may be the intent of a stored concept.
        sizes, dead = rows.lengths - 1, set(draft.dead_by_survivor.values())
        by_size = {size: _bitset(np.flatnonzero(sizes == size)) for size in set(sizes.tolist())}
        for concept, row in draft.bicliques(traces.keys() - dead).items():
            if own := traces[concept] & by_size.get(row.sizes[ATTRIBUTE], 0):
                for at in _members(own).tolist():
                    objects[at].introducer = concept


def _risers(
    columns: Mapping[int, int], results: Collection[int], least: int
) -> dict[int, tuple[int, list[int]]]:
    """Map each extent of just `least` objects to its intent and the intents of its upper covers.

    `results` are the intents of all the larger ones, but for the empty intent.
    """
    risers: dict[int, tuple[int, list[int]]] = {}
    for upper in 0, *results:
        for extent, leads in Counter(_parts(columns, upper, least)).items():
            if extent not in risers:
                intent = sum(1 << at for at, column in columns.items() if column & extent == extent)
                risers[extent] = intent, []
            intent, uppers = risers[extent]
            if upper and leads == (intent ^ upper).bit_count():  # Lindig's test
                uppers.append(upper)
    return risers


def _parts(columns: Mapping[int, int], intent: int, size: int) -> Iterator[int]:
    """Yield the parts of that size which further attributes cut from an intent's extent."""
    extent = reduce(and_, (column for at, column in columns.items() if intent >> at & 1), -1)
    for at, column in columns.items():
        if not intent >> at & 1 and (part := extent & column).bit_count() == size:
            yield part


def _bitset(members: Indices) -> int:
    flags = np.zeros(members.max() + 1, np.bool_)
    flags[members] = True
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def _members(bitset: int) -> Indices:
    data = np.frombuffer(bitset.to_bytes(bitset.bit_length() // 8 + 1, "little"), np.uint8)
    return np.flatnonzero(np.unpackbits(data, bitorder="little"))
