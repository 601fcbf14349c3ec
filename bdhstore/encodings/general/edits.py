"""Edit a lattice with marked covers, by giving a draft to the rules of `core.general`."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from bdhstore.core.actions import Entry
from bdhstore.core.general import insertion, removal
from bdhstore.core.general.draft import Draft
from bdhstore.core.rows import Vertex
from bdhstore.core.settings import too_large
from bdhstore.core.shores import ATTRIBUTE, FIRST_BICLIQUE, OBJECT, SHORES
from bdhstore.db import catalog, changes, reads, writes
from bdhstore.db.schema import BICLIQUES, LATTICE_ROWS
from bdhstore.db.session import chunks
from bdhstore.db.statements import Record
from bdhstore.db.stored import Stored
from bdhstore.encodings.base import Edit, Reads
from bdhstore.encodings.checks import unused_columns
from bdhstore.encodings.general import statements
from bdhstore.encodings.general.reads import GeneralReads
from bdhstore.encodings.general.statements import LAYOUT
from bdhstore.encodings.outcomes import change_of, combined
from bdhstore.results import Change

_ROWS_PER_WRITE = 50_000


class GeneralEdit(Edit):
    """An edit is one draft, or two where a vertex must be inserted after another change.

    An insertion walks the stored rows, so what comes before it is written first. An edit that
    would pass the lattice's `max_concepts` raises TooLargeError.
    """

    _reads: GeneralReads

    def __init__(self, reads: GeneralReads) -> None:
        super().__init__(reads)
        self._draft = reads.draft()
        # An isolated vertex, and the neighbours that the second draft gives it.
        self._pending: tuple[Vertex, list[Vertex]] | None = None

    def adopt(self, row: Record) -> Vertex:
        return self._draft.adopt(Vertex(row.id, row.shore, row.name, row.introducer_id))

    def named(self, shore: int, names: Iterable[str]) -> dict[str, Vertex]:
        found = reads.vertices_named(self.stored, shore, names)
        return {vertex.name: self._draft.adopt(vertex) for vertex in found}

    def new_vertex(self, shore: int, name: str, vertex_id: int | None = None) -> Vertex:
        return self._draft.new_vertex(shore, name, vertex_id)

    def insert(self, new: Vertex, neighbours: Sequence[Vertex]) -> None:
        insertion.insert(self._draft, new, neighbours)

    def step(self, kind: str, new: Vertex, anchor: Vertex) -> None:
        if kind == "twin":
            insertion.add_twin(self._draft, new, anchor)
        else:
            self.insert(new, [anchor])

    def add_leaf(self, name: str, parent: Vertex | None) -> None:
        new = self.new_vertex(OBJECT, name)
        if parent is not None:
            self.step("twin", new, parent)
        self._pending = self.new_vertex(ATTRIBUTE, name), [new]

    def delete(self, vertex: Vertex) -> None:
        removal.isolate(self._draft, vertex)
        self._draft.delete_vertex(vertex)

    def relink(
        self, vertex: Vertex, gained: Sequence[Vertex], lost: Sequence[Vertex]
    ) -> tuple[list[Vertex], list[Vertex]]:
        if len(others := [*gained, *lost]) == 1 and self._degree(others[0]) < self._degree(vertex):
            # Either end of one incidence can be the one that moves.
            gains, losses = self.relink(others[0], [vertex] * len(gained), [vertex] * len(lost))
            return others * len(gains), others * len(losses)
        kept, gained, lost = self._neighbours_after(vertex, gained, lost)
        if vertex.isolated:
            self.insert(vertex, gained)
        elif gained or lost:
            removal.isolate(self._draft, vertex)
            self._pending = vertex, [*kept, *gained]
        return gained, lost

    def _degree(self, vertex: Vertex) -> int:
        if vertex.isolated:
            return 0
        return self._draft.bicliques([vertex.introducer])[vertex.introducer].sizes[1 - vertex.shore]

    def save(self, entry: Entry) -> Change:
        before = self._excess()
        if self._pending is None:
            return self._write(self._draft, entry, before)
        with self.stored.savepoint():
            first = self._write(self._draft, None, before)
            draft = self._reads.draft(self._draft.dead_by_survivor)
            vertex, neighbours = self._pending
            adopted = [draft.adopt(replace(each)) for each in neighbours]
            insertion.insert(draft, draft.adopt(replace(vertex)), adopted)
            return combined([first, self._write(draft, entry, before)])

    def _excess(self) -> int:
        """Count the concepts beyond the number of vertices, which is what the limit bounds."""
        totals = self.stored.totals
        return totals.concept_count() - sum(totals.vertices)

    def _write(self, draft: Draft, entry: Entry | None, excess_before: int) -> Change:
        stored, totals, differences = self.stored, draft.totals, draft.finish()
        vertices, limit = sum(totals.vertices), stored.settings.max_concepts
        # A lattice that is past a lowered limit may still shrink.
        grows = totals.bicliques > stored.totals.bicliques
        if grows and totals.concept_count() - vertices > max(limit, excess_before):
            raise too_large(limit, vertices)
        bounds = stored.bounds, totals.bounds()
        writes.apply(stored, entry, totals, writes.changes_of(LAYOUT, differences))
        return change_of(bounds, differences.vertices, differences.bicliques, removal.merges(draft))


def take_over_forest(stored: Stored, forest: Reads) -> None:
    """Rewrite a forest's rows in this encoding, in O(n). Every id stays.

    Its covers partition each side, so every one is needed and gets both marks.
    """
    extents, intents = (dict(forest.all_sizes(side)) for side in SHORES)
    unused = unused_columns(LAYOUT, BICLIQUES)
    columns, blank = ("id", "extent_size", "intent_size", *unused), [None] * len(unused)
    rows = ((c, extents[c], intents[c], *blank) for c in sorted(extents) if c >= FIRST_BICLIQUE)
    for chunk in chunks(rows, _ROWS_PER_WRITE):
        writes.apply(stored, None, stored.totals, [changes.update(BICLIQUES, columns, chunk)])
    stored.run(statements.mark_every_cover())
    catalog.delete_rows(
        stored.session, stored.id, *(each for each in LATTICE_ROWS if each not in LAYOUT)
    )
