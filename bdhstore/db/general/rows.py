"""The source that a general draft reads, and the changes that store what it did."""

from collections.abc import Collection, Generator, Iterator, Mapping, Sequence

from sqlalchemy import Table

from bdhstore.core.general.draft import Biclique, Cover, Differences
from bdhstore.core.rows import Difference, Row, Vertex
from bdhstore.core.shores import FIRST_BICLIQUE
from bdhstore.db import catalog, changes, writes
from bdhstore.db.general import queries
from bdhstore.db.general.queries import BICLIQUE_COLUMNS, COVER_COLUMNS, FOREST_COLUMNS
from bdhstore.db.schema import ARCS, BICLIQUES, COVERS, VERTICES, columns_of, key_of
from bdhstore.db.session import chunks
from bdhstore.db.stored import Stored

_ROWS_A_WRITE = 50_000


class Source:
    def __init__(self, stored: Stored) -> None:
        self._stored = stored

    def walk(
        self, starts: Collection[int], side: int, *, marked: bool
    ) -> Generator[Row, None, None]:
        return self._stored.stream(queries.walk(side, marked), keys=starts)

    def bicliques(self, ids: Collection[int]) -> list[Biclique]:
        found = [
            Biclique(
                row.id, [row.extent_size, row.intent_size], [row.lower_covers, row.upper_covers]
            )
            for row in self._stored.keyed(queries.bicliques(), ids)
        ]
        if len(found) < len(ids) or any(None in each.sizes for each in found):
            raise self._stored.damaged()
        return found

    def covers(self, containers: Collection[int], side: int) -> Iterator[Cover]:
        for row in self._stored.keyed(queries.covers(side), containers):
            yield Cover((row.lower_id, row.upper_id), [row.extent_mark == 1, row.intent_mark == 1])

    def own(self, bicliques: Collection[int], side: int) -> Iterator[Vertex]:
        return (Vertex(*row) for row in self._stored.keyed(queries.own(side), bicliques))


def row_changes(differences: Differences) -> Iterator[changes.RowChange]:
    yield from _changes(VERTICES, columns_of(VERTICES), differences.vertices)
    yield from _changes(BICLIQUES, BICLIQUE_COLUMNS, differences.bicliques)
    yield from _changes(COVERS, COVER_COLUMNS, differences.covers)


def _changes(
    table: Table, columns: Sequence[str], difference: Difference
) -> Iterator[changes.RowChange]:
    width = len(key_of(table))
    yield changes.delete(table, [old[:width] for old, new in difference if old and not new])
    yield changes.upsert(table, columns, [new for _, new in difference if new])


def replace_arcs(stored: Stored, sizes: Sequence[Mapping[int, int]]) -> None:
    """Turn a forest's rows into general ones. Its items partition a side, so each has its mark."""
    columns, blank = (*BICLIQUE_COLUMNS[:3], *FOREST_COLUMNS), [None] * len(FOREST_COLUMNS)
    extents, intents = sizes
    rows = ((c, extents[c], intents[c], *blank) for c in extents if c >= FIRST_BICLIQUE)
    for chunk in chunks(rows, _ROWS_A_WRITE):
        writes.apply(stored, None, stored.totals, [changes.update(BICLIQUES, columns, chunk)])
    stored.run(queries.mark_every_cover())
    catalog.delete_rows(stored.session, stored.id, ARCS)
