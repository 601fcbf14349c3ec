"""Write drafts of marked covers, within the lattice's limit on concepts."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from bdhstore.core.actions import Entry
from bdhstore.core.general import removal
from bdhstore.core.general.draft import Draft
from bdhstore.core.rows import Difference, Vertex
from bdhstore.core.settings import TooManyConceptsError, advised_concepts, too_large
from bdhstore.db import reads, writes
from bdhstore.db.changes import RowChange
from bdhstore.db.statements import Record
from bdhstore.encodings.base import Edit
from bdhstore.encodings.marks import LAYOUT, MarkedReads
from bdhstore.encodings.outcomes import change_of, journal_losses
from bdhstore.errors import TooLargeError
from bdhstore.results import Change


class MarkedEdit(Edit):
    """An edit that would pass the lattice's `max_concepts` raises TooLargeError."""

    def __init__(self, reads: MarkedReads) -> None:
        super().__init__(reads)
        self._draft, totals = reads.draft(), self.stored.totals
        # The limit is on concepts beyond the number of vertices. A lattice that is past a lowered
        # limit may still shrink.
        excess = totals.concept_count() - sum(totals.vertices)
        self._most_excess = max(self.stored.settings.max_concepts, excess)
        self._new_vertices = 0
        # The covers that its drafts have changed so far.
        self._covers: Difference = []

    def adopt(self, row: Record) -> Vertex:
        return self._draft.adopt(Vertex(row.id, row.shore, row.name, row.introducer_id))

    def named(self, shore: int, names: Iterable[str]) -> dict[str, Vertex]:
        found = reads.vertices_named(self.stored, shore, names)
        return {vertex.name: self._draft.adopt(vertex) for vertex in found}

    def new_vertex(self, shore: int, name: str, vertex_id: int | None = None) -> Vertex:
        self._new_vertices += 1
        return self._draft.new_vertex(shore, name, vertex_id)

    @contextmanager
    def _limited(self, draft: Draft) -> Iterator[None]:
        """Refuse an insertion before it makes its concepts. `_write` has the exact check."""
        totals = self.stored.totals
        vertices = sum(totals.vertices) + self._new_vertices
        draft.room = max(0, self._most_excess + vertices - totals.bicliques)
        try:
            yield
        except TooManyConceptsError:
            raise self._too_large(vertices) from None

    def _write(self, draft: Draft, entry: Entry | None, more: Sequence[RowChange] = ()) -> Change:
        stored, totals, differences = self.stored, draft.totals, draft.finish()
        self._settle(draft)
        vertices, grows = sum(totals.vertices), totals.bicliques > stored.totals.bicliques
        if grows and totals.concept_count() - vertices > self._most_excess:
            raise self._too_large(vertices)
        bounds, self._new_vertices = (stored.bounds, totals.bounds()), 0
        changes = writes.changes_of(stored, LAYOUT, differences)
        change = change_of(
            bounds, differences.vertices, differences.bicliques, removal.merges(draft)
        )
        self._covers += differences.covers
        if entry is not None:
            journal_losses(stored, change, self._covers)
        writes.apply(stored, entry, totals, [*changes, *more])
        return change

    def _settle(self, draft: Draft) -> None:
        """Complete the totals of a finished draft."""

    def _too_large(self, vertices: int) -> TooLargeError:
        """Return the refusal. One more vertex at most doubles the concepts, each with one more."""
        limit = self.stored.settings.max_concepts
        fitting = self._reads.fitting_support(advised_concepts(limit, vertices)) + 1
        return too_large(limit, vertices, None if self.stored.is_hierarchy else fitting)
