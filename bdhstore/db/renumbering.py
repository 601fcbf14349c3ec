"""Change the ids of some bicliques, in the rows that every encoding has."""

from collections.abc import Collection, Mapping

import sqlalchemy as sa

from bdhstore.core.shores import OBJECT, SHORES
from bdhstore.db import changes, writes
from bdhstore.db.engines.constructs import key_list, keyed_join
from bdhstore.db.joins import BY_CONTAINER, BY_INTRODUCER
from bdhstore.db.schema import BICLIQUES, COVERS, VERTICES, columns_of
from bdhstore.db.statements import Record, statement
from bdhstore.db.stored import Stored


def renumber(stored: Stored, wanted: Mapping[int, int]) -> dict[int, int]:
    """Give each biclique the id that it maps to, and a new id to one that stands in the way.

    Return the new id of each biclique that has changed.
    """
    totals, ids = stored.totals, dict(wanted)
    bicliques = rows_with(stored, BICLIQUES, "id", {*wanted, *wanted.values()})
    for row in sorted(bicliques):
        if row.id not in ids:
            ids[row.id] = totals.next_biclique
            totals.next_biclique += 1
        for side, count in zip(SHORES, (row.lower_covers, row.upper_covers), strict=True):
            totals.extreme_sums[side] += 0 if count else ids[row.id] - row.id
    covers = covers_with(stored, ids)
    vertices = rows_with(stored, VERTICES, "introducer_id", ids, BY_INTRODUCER)

    gone = [
        changes.delete(BICLIQUES, [row[:1] for row in bicliques]),
        changes.delete(COVERS, [row[:2] for row in covers]),
    ]
    new_covers = [(ids.get(a, a), ids.get(b, b), *rest) for a, b, *rest in covers]
    new = [
        changes.insert(BICLIQUES, columns_of(BICLIQUES), [(ids[r.id], *r[1:]) for r in bicliques]),
        changes.insert(COVERS, columns_of(COVERS), new_covers),
        changes.update(
            VERTICES, ("id", "introducer_id"), [(r.id, ids[r.introducer_id]) for r in vertices]
        ),
    ]
    writes.apply(stored, None, totals, gone)
    writes.apply(stored, None, totals, new)
    return ids


def covers_with(stored: Stored, concepts: Collection[int]) -> set[Record]:
    """Return the rows of the covers that have one of these at either end."""
    lower = rows_with(stored, COVERS, "upper_id", concepts, BY_CONTAINER[OBJECT])
    return {*lower, *rows_with(stored, COVERS, "lower_id", concepts)}


def rows_with(
    stored: Stored, table: sa.Table, column: str, keys: Collection[int], index: str | None = None
) -> list[Record]:
    """Return the whole rows that have one of the keys in a column, through an index on it."""
    return list(stored.keyed(_whole_rows(table, column, index), keys))


@statement
def _whole_rows(table: sa.Table, column: str, index: str | None) -> sa.ClauseElement:
    keys = key_list("keys")
    rows = keyed_join(keys, table, table.c[column] == keys.c.value, index=index)
    return sa.select(*table.c[columns_of(table)]).select_from(rows)
