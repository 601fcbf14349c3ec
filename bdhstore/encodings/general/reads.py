"""Read a lattice with marked covers: rows for a draft, or the sides and sizes of its concepts."""

from collections.abc import Callable, Collection, Iterable, Iterator

from bdhstore.core.general import order, stability
from bdhstore.core.general.draft import Biclique, Cover, Draft, Walk
from bdhstore.core.measures import Measures
from bdhstore.core.pages import Count
from bdhstore.core.rows import Row, Vertex
from bdhstore.core.shores import ATTRIBUTE, FIRST_BICLIQUE, OBJECT, SHORES, SIDE_NAMES
from bdhstore.db import queries, reads
from bdhstore.db.schema import BICLIQUES
from bdhstore.db.statements import Statement
from bdhstore.db.stored import Stored
from bdhstore.encodings.base import Members, Watcher
from bdhstore.encodings.complete import CompleteReads
from bdhstore.encodings.general import statements
from bdhstore.encodings.general.statements import LAYOUT


class GeneralReads(CompleteReads):
    """Sizes are stored here, and a walk over marked covers lists a side."""

    _to_listing_covers = statements.to_marked

    def draft(self, spare_ids: dict[int, int] | None = None) -> Draft:
        """Return a draft that reads this lattice's rows as it needs them."""
        return Draft(_KeyedRows(self.stored), self.stored.totals, spare_ids or {})

    def intersect(self, side: int, concepts: Iterable[int]) -> int:
        return order.intersect(self.draft(), side, concepts)

    def is_below(self, lower: int, upper: int) -> bool:
        return order.is_below(self.draft(), lower, upper)

    def _members(self, side: int, *, named: bool) -> Statement:
        return statements.members(side, named)

    def _sizes(self, side: int, bicliques: list[int], cap: int) -> dict[int, Count]:
        rows = self.stored.run(
            queries.bicliques(("id", f"{SIDE_NAMES[side]}_size")), keys=bicliques
        )
        if len(rows) < len(bicliques) or any(size is None for _, size in rows):
            raise self.stored.damaged()
        return {biclique: Count(size) for biclique, size in rows}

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
        return list(watched(self.stored.stream(statements.intent_covers())))

    def _all_sizes(self, side: int, least: int, watched: Watcher) -> Iterable[Row]:
        return watched(self.stored.stream(statements.sizes_from(side), least=least))

    def measures(self) -> Iterator[Measures]:
        from bdhstore.encodings.general.bulk import GeneralScan

        scan = GeneralScan(self.stored)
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

        for row in self.stored.stream(statements.intent_covers()):
            if (one := leader(row.lower_id)) != (other := leader(row.upper_id)):
                leaders[one] = other
        return totals.bicliques - len(leaders)


class _KeyedRows:
    """A draft reads the database through this `CoverReader`."""

    def __init__(self, stored: Stored) -> None:
        self._stored = stored

    def walk(self, starts: Collection[int], side: int, *, marked: bool) -> Walk:
        return self._stored.stream(statements.walk(side, marked), keys=starts)

    def bicliques(self, ids: Collection[int]) -> list[Biclique]:
        found = [
            Biclique(
                row.id, [row.extent_size, row.intent_size], [row.lower_covers, row.upper_covers]
            )
            for row in self._stored.keyed(queries.bicliques(LAYOUT[BICLIQUES]), ids)
        ]
        if len(found) < len(ids) or any(None in each.sizes for each in found):
            raise self._stored.damaged()
        return found

    def covers(self, containers: Collection[int], side: int) -> Iterator[Cover]:
        for row in self._stored.keyed(statements.covers(side), containers):
            yield Cover((row.lower_id, row.upper_id), [row.extent_mark == 1, row.intent_mark == 1])

    def own(self, bicliques: Collection[int], side: int) -> list[Vertex]:
        return (
            [Vertex(*row) for row in reads.own(self._stored, side, bicliques)] if bicliques else []
        )
