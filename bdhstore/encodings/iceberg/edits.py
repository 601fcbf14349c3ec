"""Edit an iceberg, by giving drafts to the rules of `core.general.upper_edits`."""

from collections.abc import Iterable, Sequence

from bdhstore.core.actions import Entry
from bdhstore.core.general.draft import Draft
from bdhstore.core.general.rows import Rows
from bdhstore.core.general.upper_edits import Fallen, UpperEdit
from bdhstore.core.rows import Vertex
from bdhstore.core.shores import ATTRIBUTE, FIRST_BICLIQUE, OBJECT, TOP
from bdhstore.db import changes, queries, reads, writes
from bdhstore.db.hierarchy_check import no_iceberg
from bdhstore.db.schema import INCIDENCES, key_of
from bdhstore.encodings.iceberg import statements
from bdhstore.encodings.iceberg.bulk import parsed
from bdhstore.encodings.iceberg.reads import IcebergReads
from bdhstore.encodings.marked_edits import MarkedEdit
from bdhstore.encodings.outcomes import combined, journal_losses
from bdhstore.results import Change

# A vertex, and all the neighbours that it loses or gets.
_Move = tuple[Vertex, Sequence[Vertex]]


class IcebergEdit(MarkedEdit):
    """An edit is noted here, and `save` makes it in stages, each of which reads the last's rows.

    With fewer objects in all than the support, top alone is stored. No rule allows for that, so it
    is taken away before the edit and put back after it.
    """

    _reads: IcebergReads

    def __init__(self, reads: IcebergReads) -> None:
        super().__init__(reads)
        self._least = self.stored.settings.min_support or 1
        self._taken: _Move | None = None
        self._given: _Move | None = None
        self._doomed: Vertex | None = None
        self._fallen: Fallen = {}
        self._changes: list[Change] = []

    def insert(self, new: Vertex, neighbours: Sequence[Vertex]) -> None:
        self._given = (new, neighbours) if neighbours else None

    def step(self, kind: str, new: Vertex, anchor: Vertex) -> None:
        self.insert(new, self._neighbours(anchor) if kind == "twin" else [anchor])

    def add_leaf(self, name: str, parent: Vertex | None) -> None:
        raise no_iceberg(f"the lattice {self.stored.name!r} is an iceberg")

    def delete(self, vertex: Vertex) -> None:
        self._doomed = vertex
        self._taken = None if vertex.isolated else (vertex, self._neighbours(vertex))

    def relink(
        self, vertex: Vertex, gained: Sequence[Vertex], lost: Sequence[Vertex]
    ) -> tuple[list[Vertex], list[Vertex]]:
        kept, gained, lost = self._neighbours_after(vertex, gained, lost)
        if gained or lost:
            self._taken = None if vertex.isolated else (vertex, [*kept, *lost])
            self.insert(vertex, [*kept, *gained])
        return gained, lost

    def _neighbours(self, vertex: Vertex) -> list[Vertex]:
        return [
            Vertex(row[0], 1 - vertex.shore, *row[1:]) for row in self._reads.neighbours(vertex)
        ]

    def save(self, entry: Entry) -> Change:
        stored, spare_ids = self.stored, dict[int, int]()
        top = stored.top if stored.top >= FIRST_BICLIQUE else None
        has_small_top = stored.totals.vertices[OBJECT] < self._least
        with stored.savepoint():
            if top is not None and has_small_top:
                intent = self._reads.members(ATTRIBUTE, [top])[top]
                self._rules(self._draft).drop(
                    {top: [Vertex(i, ATTRIBUTE, n, top) for i, n, _ in intent]}
                )
            self._finish(self._draft)
            if self._taken:
                draft, (vertex, *neighbours) = self._stage(self._taken)
                self._rules(draft).isolate(vertex, neighbours)
                self._finish(draft, changes.delete(INCIDENCES, _pairs(vertex, neighbours)))
                spare_ids = draft.dead_by_survivor
            if self._doomed:
                draft, (vertex,) = self._stage((self._doomed, ()))
                draft.delete_vertex(vertex)
                self._finish(draft)
            if self._given:
                draft, (vertex, *neighbours) = self._stage(self._given, spare_ids)
                with self._limited(draft):
                    self._rules(draft).insert(vertex, neighbours)
                pairs = _pairs(vertex, neighbours)
                self._finish(draft, changes.insert(INCIDENCES, key_of(INCIDENCES), pairs))
            if 0 < (objects := stored.totals.vertices[OBJECT]) < self._least:
                draft = self._reads.draft()
                self._rules(draft).raise_top(reads.shore_ids(stored, OBJECT, objects), top)
                self._finish(draft)
            journal_losses(stored, change := combined(self._changes), self._covers)
            writes.apply(stored, entry, stored.totals)
        return change

    def _stage(
        self, move: _Move, spare_ids: dict[int, int] | None = None
    ) -> tuple[Draft, list[Vertex]]:
        """Begin a draft, and read a vertex and its neighbours again as they now stand."""
        ids, draft = [each.id for each in (move[0], *move[1])], self._reads.draft(spare_ids)
        found = {each.id: draft.adopt(each) for each in self.vertices(ids)}
        return draft, [found[each] for each in ids]

    def _rules(self, draft: Draft) -> UpperEdit:
        return UpperEdit(draft, self, self._least, self._fallen)

    def _finish(self, draft: Draft, *incidences: changes.RowChange) -> None:
        draft.forget_marks(OBJECT)
        self._changes.append(self._write(draft, None, incidences))

    def _settle(self, draft: Draft) -> None:
        totals = draft.totals

        def holder(shore: int) -> int | None:
            """Return the stored concept that has all of a shore, if any does."""
            if totals.extremes[1 - shore] != 1:
                return None
            (row,) = draft.bicliques([totals.extreme_sums[1 - shore]]).values()
            return row.id if row.sizes[shore] == totals.vertices[shore] else None

        totals.cut_below(holder(OBJECT) or TOP, has_bottom=holder(ATTRIBUTE) is not None)

    # The rules read the incidences through these.

    def lists(self, shore: int, ids: Sequence[int]) -> Rows:
        found = dict(self.stored.keyed(statements.lists(shore), ids))
        return parsed([found[each] for each in ids])

    def degrees(self, shore: int, ids: Iterable[int], cap: int) -> dict[int, int]:
        return self._reads.degrees(shore, ids, cap)

    def vertices(self, ids: Iterable[int]) -> list[Vertex]:
        return [Vertex(*row) for row in self.stored.keyed(queries.vertices(whole_rows=True), ids)]


def _pairs(vertex: Vertex, neighbours: Sequence[Vertex]) -> list[tuple[int, int]]:
    if vertex.shore == OBJECT:
        return [(vertex.id, each.id) for each in neighbours]
    return [(each.id, vertex.id) for each in neighbours]
