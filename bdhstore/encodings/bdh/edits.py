"""Edit a stored forest, by giving a draft to the rules of `core.bdh`."""

from collections.abc import Iterable, Sequence

from bdhstore.core.actions import Entry
from bdhstore.core.bdh import steps
from bdhstore.core.bdh.insertion import insert
from bdhstore.core.bdh.removal import isolate
from bdhstore.core.rows import Vertex
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.db import writes
from bdhstore.db.statements import Record
from bdhstore.encodings.base import Edit
from bdhstore.encodings.bdh.reads import BdhReads, adopt
from bdhstore.encodings.bdh.statements import LAYOUT
from bdhstore.encodings.outcomes import change_of, journal_losses
from bdhstore.results import Change


class BdhEdit(Edit):
    """An edit is one draft. A change whose result would not be BDH raises NotBDHError."""

    _reads: BdhReads

    def __init__(self, reads: BdhReads) -> None:
        self._reads, self.stored, self._draft = reads, reads.stored, reads.draft()

    def adopt(self, row: Record) -> Vertex:
        return adopt(self._draft, row) or self._draft.vertex(row.id)

    def named(self, shore: int, names: Iterable[str]) -> dict[str, Vertex]:
        return self._reads.named(self._draft, shore, names)

    def new_vertex(self, shore: int, name: str, vertex_id: int | None = None) -> Vertex:
        return self._draft.new_vertex(shore, name, vertex_id)

    def insert(self, new: Vertex, neighbours: Sequence[Vertex]) -> None:
        insert(self._draft, new, neighbours)

    def step(self, kind: str, new: Vertex, anchor: Vertex) -> None:
        (steps.add_twin if kind == "twin" else steps.add_pendant)(self._draft, new, anchor)

    def add_leaf(self, name: str, parent: Vertex | None) -> None:
        new = self.new_vertex(OBJECT, name)
        if parent is not None:
            self.step("twin", new, parent)
        self.step("pendant", self.new_vertex(ATTRIBUTE, name), new)

    def delete(self, vertex: Vertex) -> None:
        isolate(self._draft, vertex)
        self._draft.delete_vertex(vertex)

    def relink(
        self, vertex: Vertex, gained: Sequence[Vertex], lost: Sequence[Vertex]
    ) -> tuple[list[Vertex], list[Vertex]]:
        if len(gained) == 1 and gained[0].isolated and not lost:
            self.step("pendant", gained[0], vertex)
            return [*gained], []
        kept, gained, lost = self._neighbours_after(vertex, gained, lost)
        if gained or lost:
            isolate(self._draft, vertex)
            self.insert(vertex, [*kept, *gained])
        return gained, lost

    def save(self, entry: Entry) -> Change:
        draft = self._draft
        differences = draft.finish()
        bounds = self.stored.bounds, draft.totals.bounds()
        changes = writes.changes_of(self.stored, LAYOUT, differences)
        change = change_of(bounds, differences.vertices, differences.bicliques, draft.merged)
        journal_losses(self.stored, change, differences.covers)
        writes.apply(self.stored, entry, draft.totals, changes)
        return change
