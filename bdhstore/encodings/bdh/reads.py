"""Read a stored forest: a few rows by key for a draft, or the sides and sizes of its concepts."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from operator import attrgetter

from bdhstore.core.bdh import order
from bdhstore.core.bdh.draft import Draft
from bdhstore.core.bdh.rows import Arc, Biclique
from bdhstore.core.bdh.tables import Tables
from bdhstore.core.measures import Measures, accumulate, measure, of_biclique
from bdhstore.core.memory import collector_paused
from bdhstore.core.pages import Count
from bdhstore.core.rows import Row, Vertex
from bdhstore.core.shores import ATTRIBUTE, FIRST_BICLIQUE, OBJECT, SHORES, TOP
from bdhstore.db import queries, reads
from bdhstore.db.joins import to_items
from bdhstore.db.schema import VERTICES
from bdhstore.db.statements import Record, Statement
from bdhstore.db.stored import NO_LIMIT, Stored
from bdhstore.encodings.base import Members, Watcher
from bdhstore.encodings.bdh import statements
from bdhstore.encodings.bdh.statements import LAYOUT
from bdhstore.encodings.complete import CompleteReads

_vertex_row = attrgetter(*LAYOUT[VERTICES])
_arc_row = attrgetter(*statements.ARC_FIELDS)
_biclique_row = attrgetter(*statements.BICLIQUE_FIELDS)


class BdhReads(CompleteReads):
    """No size is stored here: a side is a path, and the items of a side partition it."""

    _to_listing_covers = to_items

    def __init__(self, stored: Stored) -> None:
        self.stored = stored
        # What whole passes have read, since one question may need each twice.
        self._covers: list[Row] | None = None
        self._counts: dict[int, dict[int, int]] = {}

    def draft(self) -> Draft:
        """Return a draft that reads this forest's rows as it needs them."""
        return Draft(_KeyedRows(self.stored), self.stored.totals)

    def named(self, draft: Draft, shore: int, names: Iterable[str]) -> dict[str, Vertex]:
        """Read the vertices that exist into a draft, with their arcs and their introducers."""
        found = (adopt(draft, row) for row in self.stored.keyed(statements.named(shore), names))
        return {vertex.name: vertex for vertex in found if vertex is not None}

    def closure(self, shore: int, names: Sequence[str]) -> int:
        draft = self.draft()
        vertices = reads.in_order(self.stored, shore, names, self.named(draft, shore, names))
        return order.intersect(draft, 1 - shore, dict.fromkeys(v.introducer for v in vertices))

    def intersect(self, side: int, concepts: Iterable[int]) -> int:
        return order.intersect(self.draft(), side, concepts)

    def is_below(self, lower: int, upper: int) -> bool:
        return self.intersect(OBJECT, [lower, upper]) == lower

    def _members(self, side: int, *, named: bool) -> Statement:
        return statements.members(side, named)

    def member_ids(self, side: int, concept: int, cap: int) -> Members:
        ids = super().member_ids(side, concept, cap).ids
        return Members(ids, len(ids) < cap)  # each row of a path is a member

    def _sizes(self, side: int, bicliques: list[int], cap: int) -> dict[int, Count]:
        rows = self.stored.run(statements.sizes(side), keys=bicliques, cap=len(bicliques) + cap)
        return {row.concept_id: Count(row.size, bool(row.exact)) for row in rows}

    def measures_of(self, concept: int) -> Measures:
        if concept == TOP:
            return next(each for each in self.measures() if each.id == TOP)
        extent, intent = (self.sizes(side, [concept])[concept].value for side in SHORES)
        lower = self.sizes(OBJECT, reads.cover_ids(self.stored, concept, OBJECT))
        sizes = None if concept == self.stored.bottom else (each.value for each in lower.values())
        return of_biclique(concept, extent, intent, sizes)

    # Whole passes

    def _intent_covers(self, watched: Watcher = iter) -> list[Row]:
        if self._covers is None:
            self._covers = list(watched(self.stored.stream(queries.biclique_covers())))
        return self._covers

    def _own_counts(self, side: int, watched: Watcher = iter) -> dict[int, int]:
        if side not in self._counts:
            self._counts[side] = super()._own_counts(side, watched)
        return self._counts[side]

    @collector_paused()
    def _all_sizes(self, side: int, least: int, watched: Watcher) -> Iterable[Row]:
        covers = self._intent_covers(watched)
        own = dict.fromkeys(chain.from_iterable(covers), 0) | self._own_counts(side, watched)
        sizes = accumulate(own, watched(covers), side).items()
        return (each for each in sizes if each[1] >= least and each[0] >= FIRST_BICLIQUE)

    def measures(self) -> Iterator[Measures]:
        zeros = dict.fromkeys(reads.concept_ids(self.stored), 0)
        own = [zeros | self._own_counts(side) for side in SHORES]
        return measure(own, self._intent_covers(), self.stored.bottom)

    def incidence_count(self) -> int:
        own = self._own_counts(OBJECT)
        return sum(own.get(concept, 0) * size for concept, size in self.all_sizes(ATTRIBUTE))

    def component_count(self) -> int:
        totals = self.stored.totals
        return totals.bicliques - totals.covers


class _KeyedRows:
    """A draft reads the database through this `ForestReader`."""

    def __init__(self, stored: Stored) -> None:
        self._stored = stored

    def placement(self, vertex: int) -> tuple[Row, Row | None]:
        return placement(self._required(statements.placement(), vertex=vertex)[0])

    def own(self, biclique: int, side: int, limit: int | None) -> list[tuple[Row, Row | None]]:
        rows = self._stored.run(statements.own(side), concept=biclique, cap=limit or NO_LIMIT)
        return [placement(row) for row in rows]

    def covers(self, biclique: int, side: int) -> list[Row]:
        rows = self._stored.run(statements.covers(side), concept=biclique)
        return [row for row in rows if row.id >= FIRST_BICLIQUE]

    def lineage(self, biclique: int, count: int) -> list[Row]:
        if count == 1:
            return self._required(statements.biclique(), concept=biclique)
        return self._required(statements.lineage(), concept=biclique, count=count)

    def arc_with_id(self, arc_id: int) -> Row:
        return self._required(statements.arc_with_id(), arc=arc_id)[0]

    def arc_after(self, parent: int, joint: int) -> Row:
        return self._required(statements.arc_after(), parent=parent, joint=joint)[0]

    def _required(self, statement: Statement, **keys: int) -> list[Row]:
        if rows := self._stored.run(statement, **keys):
            return rows
        raise self._stored.damaged()


def placement(row: Record) -> tuple[Row, Row | None]:
    """Split a record into the row of its vertex and that of its arc, if it has one."""
    return _vertex_row(row), None if row.arc_id is None else _arc_row(row)


def adopt(draft: Draft, row: Record) -> Vertex | None:
    """Give a draft the vertex, arc and introducer in a record. One that it deleted gives None."""
    if row.biclique_id is not None and row.biclique_id >= FIRST_BICLIQUE:
        draft.adopt_biclique(_biclique_row(row))
    return draft.adopt_vertex(*placement(row))


def tables(stored: Stored) -> Tables:
    """Read every row of a forest as it stands, without trusting any."""
    vertices, arcs, bicliques, covers = (stored.scan(*each) for each in LAYOUT.items())
    return Tables(
        {row.id: Vertex(*row) for row in vertices},
        {row.vertex_id: Arc(*row) for row in arcs},
        {row.id: Biclique.from_row(row) for row in bicliques if row.id >= FIRST_BICLIQUE},
        [(row.lower_id, row.upper_id) for row in covers],
    )
