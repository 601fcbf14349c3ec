"""Read stored sizes and marked covers, as both the general and the iceberg encoding have them.

A cover is *marked* on a side if its container needs it to list that side. A side is then what is
introduced wherever the marked covers lead.
"""

from collections.abc import Collection, Iterable, Iterator

import sqlalchemy as sa

from bdhstore.core.general.draft import Biclique, Cover, Draft, Walk
from bdhstore.core.pages import Count
from bdhstore.core.rows import Row, Vertex
from bdhstore.core.shores import SIDE_NAMES
from bdhstore.db import queries, reads
from bdhstore.db.engines.constructs import key_list, keyed_join, number
from bdhstore.db.joins import CAP, Number, capped, cover_ends, to_items, to_own
from bdhstore.db.schema import BICLIQUES, COVERS, VERTICES, columns_of
from bdhstore.db.statements import Statement, statement
from bdhstore.db.stored import Stored
from bdhstore.encodings.base import Reads, Watcher

# The columns that both encodings fill, in the order of the core's rows.
LAYOUT = {
    VERTICES: columns_of(VERTICES),
    BICLIQUES: ("id", "extent_size", "intent_size", "lower_covers", "upper_covers"),
    COVERS: ("lower_id", "upper_id", "extent_mark", "intent_mark"),
}


def to_marked(left: sa.FromClause, concept: Number, side: int) -> tuple[sa.Join, Number]:
    """Join each concept to its marked covers on one side, none of which leads to a bound."""
    container, item = cover_ends(COVERS, side)
    conditions = container == concept, COVERS.c[f"{SIDE_NAMES[side]}_mark"] == 1
    return keyed_join(left, COVERS, *conditions, index=f"bdh_covers_{SIDE_NAMES[side]}"), item


@statement
def walk(side: int, marked: bool) -> sa.ClauseElement:
    """Select each cover on the way from the concepts "keys", expanding each concept once."""
    to_covers = to_marked if marked else to_items
    reach = sa.select(key_list("keys").c.value.label("id")).cte("reach", recursive=True)
    covers, item = to_covers(reach, reach.c.id, side)
    reach = reach.union(sa.select(item).select_from(covers))
    covers, item = to_covers(reach, reach.c.id, side)
    return sa.select(reach.c.id.label("container"), item.label("item")).select_from(covers)


@statement
def members(side: int, named: bool) -> sa.ClauseElement:
    concept = key_list("keys").c.value
    reach = sa.select(concept.label("concept_id"), concept.label("id")).cte("reach", recursive=True)
    covers, item = to_marked(reach, reach.c.id, side)
    reached = capped(
        reach.union(sa.select(reach.c.concept_id, item).select_from(covers)), "reached"
    )
    columns = queries.MEMBER if named else [VERTICES.c.id]
    found = sa.select(reached.c.concept_id, *columns).select_from(
        to_own(reached, reached.c.id, side)
    )
    return found.limit(CAP)


@statement
def covers(side: int) -> sa.ClauseElement:
    ids = key_list("keys")
    return sa.select(*COVERS.c[LAYOUT[COVERS]]).select_from(to_items(ids, ids.c.value, side)[0])


@statement
def sizes_from(side: int) -> sa.ClauseElement:
    size = BICLIQUES.c[f"{SIDE_NAMES[side]}_size"]
    return queries.rows_of(BICLIQUES, BICLIQUES.c.id, size).where(size >= number("least"))


@statement
def intent_covers() -> sa.ClauseElement:
    return queries.rows_of(COVERS, *queries.ENDS).where(COVERS.c.intent_mark == 1)


class MarkedReads(Reads):
    """Sizes are stored here, and a walk over marked covers lists a side."""

    def draft(self, spare_ids: dict[int, int] | None = None) -> Draft:
        """Return a draft that reads this lattice's rows as it needs them."""
        return Draft(_KeyedRows(self.stored), self.stored.totals, spare_ids or {})

    def _members(self, side: int, *, named: bool) -> Statement:
        return members(side, named)

    def _sizes(self, side: int, bicliques: list[int], cap: int) -> dict[int, Count]:
        rows = self.stored.run(
            queries.bicliques(("id", f"{SIDE_NAMES[side]}_size")), keys=bicliques
        )
        if len(rows) < len(bicliques) or any(size is None for _, size in rows):
            raise self.stored.damaged()
        return {biclique: Count(size) for biclique, size in rows}

    def _all_sizes(self, side: int, least: int, watched: Watcher) -> Iterable[Row]:
        return watched(self.stored.stream(sizes_from(side), least=least))


class _KeyedRows:
    """A draft reads the database through this `CoverReader`."""

    def __init__(self, stored: Stored) -> None:
        self._stored = stored

    def walk(self, starts: Collection[int], side: int, *, marked: bool) -> Walk:
        return self._stored.stream(walk(side, marked), keys=starts)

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
        for row in self._stored.keyed(covers(side), containers):
            yield Cover((row.lower_id, row.upper_id), [row.extent_mark == 1, row.intent_mark == 1])

    def own(self, bicliques: Collection[int], side: int) -> list[Vertex]:
        return (
            [Vertex(*row) for row in reads.own(self._stored, side, bicliques)] if bicliques else []
        )
