"""One edit in the general encoding."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from bdhstore.core.actions import Entry
from bdhstore.core.general import insertion, removal
from bdhstore.core.general.draft import Draft
from bdhstore.core.rows import Vertex
from bdhstore.core.settings import too_large
from bdhstore.db import reads, writes
from bdhstore.db.general.rows import Source, row_changes
from bdhstore.operations.encodings.base import Edit, Encoding, change_of, combined
from bdhstore.results import Change


class GeneralEdit(Edit):
    def __init__(self, encoding: Encoding) -> None:
        super().__init__(encoding)
        self._draft = Draft(Source(self.stored), self.stored.totals)
        # A vertex that is taken out, and the neighbours with which it goes back in.
        self._returning: tuple[Vertex, list[Vertex]] | None = None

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
            self.insert(new, [self._draft.adopt(anchor)])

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
            self._returning = vertex, [*kept, *gained]
        return gained, lost

    def _degree(self, vertex: Vertex) -> int:
        if vertex.isolated:
            return 0
        return self._draft.bicliques([vertex.introducer])[vertex.introducer].sizes[1 - vertex.shore]

    def save(self, entry: Entry) -> Change:
        before = self._excess()
        if self._returning is None:
            return self._write(self._draft, entry, before)
        # The way back in is found in the stored rows, so the way out is written first.
        with self.stored.savepoint():
            out = self._write(self._draft, None, before)
            draft = Draft(Source(self.stored), self.stored.totals, self._draft.survivors)
            vertex, neighbours = self._returning
            adopted = [draft.adopt(replace(each)) for each in neighbours]
            insertion.insert(draft, draft.adopt(replace(vertex)), adopted)
            return combined([out, self._write(draft, entry, before)])

    def _excess(self) -> int:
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
        writes.apply(stored, entry, totals, row_changes(differences))
        return change_of(bounds, differences.vertices, differences.bicliques, removal.merges(draft))
