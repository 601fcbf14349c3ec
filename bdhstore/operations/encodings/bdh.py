"""The paper's encoding: a forest of bicliques, whose sides are paths of arcs."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from bdhstore.core.actions import Entry
from bdhstore.core.bdh import order, steps
from bdhstore.core.bdh.draft import Draft
from bdhstore.core.bdh.insertion import insert
from bdhstore.core.bdh.removal import isolate
from bdhstore.core.measures import Measures, accumulate, measure, of_biclique
from bdhstore.core.memory import collector_paused
from bdhstore.core.rows import Vertex
from bdhstore.core.sequence import NONE, BuildingSequence
from bdhstore.core.shores import ATTRIBUTE, FULL_BOUND, OBJECT, SHORES, TOP
from bdhstore.db import queries, reads
from bdhstore.db.statements import Statement
from bdhstore.db.writes import write
from bdhstore.operations.encodings.base import Edit, Encoding, change_of
from bdhstore.results import Change

if TYPE_CHECKING:
    from bdhstore.core.relation import Relation


class BdhEdit(Edit):
    def __init__(self, encoding: Encoding, draft: Draft) -> None:
        self.encoding, self.stored, self.draft = encoding, encoding.stored, draft

    def named(self, shore: int, names: Iterable[str]) -> dict[str, Vertex]:
        return self.stored.named(self.draft, shore, names)

    def new_vertex(self, shore: int, name: str, vertex_id: int | None = None) -> Vertex:
        return self.draft.new_vertex(shore, name, vertex_id)

    def insert(self, new: Vertex, neighbours: Sequence[Vertex]) -> None:
        insert(self.draft, new, neighbours)

    def step(self, kind: str, new: Vertex, anchor: Vertex) -> None:
        (steps.add_twin if kind == "twin" else steps.add_pendant)(self.draft, new, anchor)

    def delete(self, vertex: Vertex) -> None:
        isolate(self.draft, vertex)
        self.draft.delete_vertex(vertex)

    def relink(
        self, vertex: Vertex, gained: Sequence[Vertex], lost: Sequence[Vertex]
    ) -> tuple[list[Vertex], list[Vertex]]:
        if len(gained) == 1 and gained[0].isolated and not lost:
            steps.add_pendant(self.draft, gained[0], vertex)
            return [*gained], []
        kept, gained, lost = self._neighbours_after(vertex, gained, lost)
        if gained or lost:
            isolate(self.draft, vertex)
            insert(self.draft, vertex, [*kept, *gained])
        return gained, lost

    def save(self, entry: Entry) -> Change:
        draft = self.draft
        differences = draft.finish()
        bounds = self.stored.bounds, draft.totals.bounds()
        write(self.stored, entry, draft.totals, differences)
        return change_of(bounds, differences.vertices, differences.bicliques, draft.merged)


class Bdh(Encoding):
    def edit(self, begun: Draft | None = None) -> BdhEdit:
        return BdhEdit(self, begun or self.stored.draft())

    def _members(self, side: int) -> Statement:
        return queries.members(side)

    def intersect(self, side: int, concepts: Iterable[int]) -> int:
        return order.intersect(self.stored.draft(), side, concepts)

    def closure(self, shore: int, names: Sequence[str]) -> int:
        edit = self.edit()  # which reads the introducers with the names
        introducers = dict.fromkeys(each.introducer for each in edit.required(shore, names))
        return order.intersect(edit.draft, 1 - shore, introducers)

    def is_below(self, lower: int, upper: int) -> bool:
        return self.intersect(OBJECT, [lower, upper]) == lower

    def sizes(self) -> list[dict[int, int]]:
        own, covers = reads.own_counts(self.stored), reads.biclique_covers(self.stored)
        sizes = [accumulate(own[side], covers, side) for side in SHORES]
        for side in SHORES:
            if FULL_BOUND[side] in sizes[side]:
                sizes[side][FULL_BOUND[side]] = self.stored.totals.vertices[side]
        return sizes

    def measures(self) -> Iterator[Measures]:
        stored = self.stored
        return measure(reads.own_counts(stored), reads.biclique_covers(stored), stored.bottom)

    def measures_of(self, concept: int) -> Measures:
        if concept == TOP:
            return next(each for each in self.measures() if each.id == TOP)
        sizes = (len(self.members(side, [concept])[concept]) for side in SHORES)
        lower = self.members(OBJECT, reads.cover_ids(self.stored, concept, OBJECT))
        lower_sizes = None if concept == self.stored.bottom else map(len, lower.values())
        return of_biclique(concept, next(sizes), next(sizes), lower_sizes)

    def incidence_count(self) -> int:
        own = reads.own_counts(self.stored)
        intent_sizes = accumulate(own[ATTRIBUTE], reads.biclique_covers(self.stored), ATTRIBUTE)
        return sum(count * intent_sizes[concept] for concept, count in own[OBJECT].items())

    def component_count(self) -> int:
        totals = self.stored.totals
        return totals.bicliques - totals.covers

    def relation(self) -> "Relation":
        from bdhstore.core.relation import Relation

        with collector_paused():
            tables = self.stored.tables()
            vertices = tables.vertices.values()
            numbers = {vertex.id: number for number, vertex in enumerate(vertices)}
            sequence = BuildingSequence(
                [vertex.name for vertex in vertices], bytearray(vertex.shore for vertex in vertices)
            )
            for vertex, kind, anchor in tables.building_steps():
                sequence.add(numbers[vertex], kind, NONE if anchor == NONE else numbers[anchor])
        return Relation.of(sequence)

    def problems(self) -> list[str]:
        from bdhstore.db.general.queries import with_marks, with_sizes
        from bdhstore.encodings.bdh.invariants import problems

        stored = self.stored
        found = problems(stored.tables(), stored.totals)
        for row in stored.stream(with_sizes(False)):
            found.append(f"bdh_bicliques id {row.id}: the bdh encoding has no stored sizes")
        for lower, upper in stored.stream(with_marks()):
            found.append(f"bdh_covers ({lower}, {upper}): the bdh encoding has no marks")
        return found
