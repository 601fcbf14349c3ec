"""The encoding for any context: stored sizes, and covers with marks."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from bdhstore.core.bdh.draft import Draft as ForestDraft
from bdhstore.core.general import order, stability
from bdhstore.core.general.draft import Draft
from bdhstore.core.measures import Measures
from bdhstore.core.rows import Vertex
from bdhstore.core.shores import FIRST_BICLIQUE, FULL_BOUND, OBJECT, SHORES
from bdhstore.db import reads
from bdhstore.db.general import queries
from bdhstore.db.general.rows import Source
from bdhstore.db.order import intent_covers
from bdhstore.db.schema import ARCS, BICLIQUES, COVERS, VERTICES
from bdhstore.db.statements import Statement
from bdhstore.operations.encodings.base import Encoding
from bdhstore.operations.encodings.general_edit import GeneralEdit

if TYPE_CHECKING:
    from bdhstore.core.relation import Relation


class General(Encoding):
    def edit(self, begun: ForestDraft | None = None) -> GeneralEdit:
        return GeneralEdit(self)

    def _members(self, side: int) -> Statement:
        return queries.members(side)

    def _draft(self) -> Draft:
        return Draft(Source(self.stored), self.stored.totals)

    def intersect(self, side: int, concepts: Iterable[int]) -> int:
        return order.intersect(self._draft(), side, concepts)

    def is_below(self, lower: int, upper: int) -> bool:
        return order.is_below(self._draft(), lower, upper)

    def _bound_sizes(self, bound: int) -> tuple[int, ...]:
        shores = self.stored.totals.vertices
        return tuple(shores[side] if bound == FULL_BOUND[side] else 0 for side in SHORES)

    def sizes(self) -> list[dict[int, int]]:
        extents, intents = {}, {}
        for bound in sorted(self.stored.bounds):
            extents[bound], intents[bound] = self._bound_sizes(bound)
        for row in self.stored.scan(BICLIQUES, ("id", "extent_size", "intent_size")):
            if row.id >= FIRST_BICLIQUE:
                extents[row.id], intents[row.id] = row.extent_size, row.intent_size
        return [extents, intents]

    def measures(self) -> Iterator[Measures]:
        from bdhstore.db.whole import Whole

        whole = Whole(self.stored)
        return stability.of_all(whole.hasse, whole.biclique_ids.tolist(), self.stored.totals)

    def measures_of(self, concept: int) -> Measures:
        if concept < FIRST_BICLIQUE:
            extent_size, intent_size = self._bound_sizes(concept)
        else:
            extent_size, intent_size = self._draft().bicliques([concept])[concept].sizes
        lower = [c for c in reads.cover_ids(self.stored, concept, OBJECT) if c >= FIRST_BICLIQUE]
        extents = [[row[0] for row in rows] for rows in self.members(OBJECT, lower).values()]
        lower_sizes = None if concept == self.stored.bottom else [*map(len, extents)]
        return stability.of_concept(concept, extent_size, intent_size, lower_sizes, extents.copy)

    def incidence_count(self) -> int:
        return int(self.stored.run(queries.incidence_count())[0].total)

    def component_count(self) -> int:
        """Marked covers lead from each object to its attributes, so they join what is joined."""
        totals = self.stored.totals
        if min(totals.extremes) < 2:
            return min(totals.extremes)
        leaders: dict[int, int] = {}

        def leader(concept: int) -> int:
            while (next_ := leaders.get(concept)) is not None:
                leaders[concept] = concept = leaders.get(next_, next_)
            return concept

        for row in self.stored.stream(intent_covers(True)):
            if (one := leader(row.lower_id)) != (other := leader(row.upper_id)):
                leaders[one] = other
        return totals.bicliques - len(leaders)

    def relation(self) -> "Relation":
        from bdhstore.core.relation import HasseRelation
        from bdhstore.db.whole import Whole

        return HasseRelation(Whole(self.stored).hasse)

    def problems(self) -> list[str]:
        from bdhstore.encodings.general.invariants import problems

        stored = self.stored
        bicliques = stored.scan(BICLIQUES, queries.BICLIQUE_COLUMNS)
        found = problems(
            [Vertex(*row) for row in stored.scan(VERTICES)],
            [row for row in bicliques if row.id >= FIRST_BICLIQUE],
            stored.scan(COVERS, queries.COVER_COLUMNS),
            stored.totals,
        )
        for row in stored.scan(ARCS):
            found.append(f"bdh_arcs vertex_id {row.vertex_id}: the general encoding has no arcs")
        for row in stored.stream(queries.with_forest_columns()):
            found.append(f"bdh_bicliques id {row.id}: the general encoding has no ends or parents")
        for row in stored.stream(queries.with_sizes(True)):
            found.append(f"bdh_bicliques id {row.id}: a bound has no stored sizes")
        if not stored.settings.general:
            found.append("bdh_lattices: the encoding is general, but the lattice is strict")
        return found
