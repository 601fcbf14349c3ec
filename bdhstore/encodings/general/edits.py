"""Edit a lattice with marked covers, by giving a draft to the rules of `core.general`."""

from collections.abc import Sequence
from dataclasses import replace

from bdhstore.core.actions import Entry
from bdhstore.core.general import insertion, removal
from bdhstore.core.rows import Vertex
from bdhstore.core.shores import ATTRIBUTE, FIRST_BICLIQUE, OBJECT, SHORES
from bdhstore.db import catalog, changes, writes
from bdhstore.db.schema import BICLIQUES, LATTICE_ROWS
from bdhstore.db.session import chunks
from bdhstore.db.stored import Stored
from bdhstore.encodings.base import Reads
from bdhstore.encodings.checks import unused_columns
from bdhstore.encodings.general import statements
from bdhstore.encodings.general.reads import GeneralReads
from bdhstore.encodings.marked_edits import MarkedEdit
from bdhstore.encodings.marks import LAYOUT
from bdhstore.encodings.outcomes import combined
from bdhstore.results import Change

_ROWS_PER_WRITE = 50_000


class GeneralEdit(MarkedEdit):
    """An edit is one draft, or two where a vertex must be inserted after another change.

    An insertion walks the stored rows, so what comes before it is written first.
    """

    _reads: GeneralReads

    def __init__(self, reads: GeneralReads) -> None:
        super().__init__(reads)
        # An isolated vertex, and the neighbours that the second draft gives it.
        self._pending: tuple[Vertex, list[Vertex]] | None = None

    def insert(self, new: Vertex, neighbours: Sequence[Vertex]) -> None:
        with self._limited(self._draft):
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
        if self._pending is None:
            return self._write(self._draft, entry)
        with self.stored.savepoint():
            first = self._write(self._draft, None)
            draft = self._reads.draft(self._draft.dead_by_survivor)
            vertex, neighbours = self._pending
            adopted = [draft.adopt(replace(each)) for each in neighbours]
            with self._limited(draft):
                insertion.insert(draft, draft.adopt(replace(vertex)), adopted)
            return combined([first, self._write(draft, entry)])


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
