"""Read a lattice with marked covers: its order, its measures and its counts."""

from collections.abc import Callable, Iterable, Iterator

from bdhstore.core.general import order, stability
from bdhstore.core.measures import Measures
from bdhstore.core.rows import Row
from bdhstore.core.shores import ATTRIBUTE, FIRST_BICLIQUE, OBJECT, SHORES
from bdhstore.db import reads
from bdhstore.encodings import marks
from bdhstore.encodings.base import Members, Watcher
from bdhstore.encodings.complete import CompleteReads
from bdhstore.encodings.general import statements


class GeneralReads(marks.MarkedReads, CompleteReads):
    """Both sides have marks here, so every question is a walk over covers."""

    _to_listing_covers = marks.to_marked

    def intersect(self, side: int, concepts: Iterable[int]) -> int:
        return order.intersect(self.draft(), side, concepts)

    def is_below(self, lower: int, upper: int) -> bool:
        return order.is_below(self.draft(), lower, upper)

    def attribute_counts(
        self, concept: int, extent: Callable[[], Members], cap: int
    ) -> tuple[list[Row], bool]:
        if concept != self.stored.top:
            return super().attribute_counts(concept, extent, cap)
        # Among all objects, an attribute's count is the stored size of its introducer's extent.
        attributes = self.stored.totals.vertices[ATTRIBUTE]
        rows = self.stored.run(statements.attribute_supports(), cap=min(cap, attributes))
        return rows, len(rows) == attributes

    def measures_of(self, concept: int) -> Measures:
        extent, intent = (self.sizes(side, [concept])[concept].value for side in SHORES)
        lower = [c for c in reads.cover_ids(self.stored, concept, OBJECT) if c >= FIRST_BICLIQUE]
        extents = [[row[0] for row in rows] for rows in self.members(OBJECT, lower).values()]
        lower_sizes = None if concept == self.stored.bottom else [*map(len, extents)]
        return stability.of_concept(concept, extent, intent, lower_sizes, extents.copy)

    # Whole passes

    def _intent_covers(self, watched: Watcher) -> list[Row]:
        return list(watched(self.stored.stream(marks.intent_covers())))

    def measures(self) -> Iterator[Measures]:
        from bdhstore.encodings.marked_rows import MarkedScan

        scan = MarkedScan(self.stored)
        return stability.of_all(scan.hasse(), scan.biclique_ids.tolist(), self.stored.totals)

    def incidence_count(self) -> int:
        return int(self.stored.run(statements.incidence_count())[0].total)

    def component_count(self) -> int:
        """Count the parts that marked covers join, as those lead from objects to attributes."""
        totals = self.stored.totals
        if min(totals.extremes) < 2:
            return min(totals.extremes)
        leaders: dict[int, int] = {}

        def leader(concept: int) -> int:
            while (next_ := leaders.get(concept)) is not None:
                leaders[concept] = concept = leaders.get(next_, next_)
            return concept

        for row in self.stored.stream(marks.intent_covers()):
            if (one := leader(row.lower_id)) != (other := leader(row.upper_id)):
                leaders[one] = other
        return totals.bicliques - len(leaders)
