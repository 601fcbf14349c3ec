"""Check what the rows of every encoding must satisfy. Each problem names its row."""

from collections.abc import Iterator
from dataclasses import fields

import sqlalchemy as sa

from bdhstore.core.rows import Totals
from bdhstore.core.shores import BOUNDS
from bdhstore.db import queries
from bdhstore.db.schema import BICLIQUES, LATTICE_ROWS, columns_of, key_of
from bdhstore.db.statements import statement
from bdhstore.db.stored import Stored
from bdhstore.db.writes import Layout


def stray_values(stored: Stored, layout: Layout) -> Iterator[str]:
    """Find values in the columns that the encoding leaves empty, and in the rows of the bounds."""
    for table in LATTICE_ROWS:
        if others := unused_columns(layout, table):
            for row in stored.stream(_with_any(table, others)):
                key = tuple(row) if len(row) > 1 else f"{key_of(table)[0]} {row[0]}"
                what = (
                    f"fills none of {', '.join(others)}" if table in layout else "has no such rows"
                )
                yield f"{table.name} {key}: the {stored.settings.encoding} encoding {what}"
    columns = columns_of(BICLIQUES)
    found = {row.id: row for row in stored.run(queries.bicliques(columns), keys=BOUNDS)}
    for bound in BOUNDS:
        sound = dict.fromkeys(columns) | {"id": bound, "lower_covers": 0, "upper_covers": 0}
        if found.get(bound) != tuple(sound.values()):
            yield f"bdh_bicliques id {bound}: the row of this bound is missing or changed"


def unused_columns(layout: Layout, table: sa.Table) -> tuple[str, ...]:
    """Return the columns of a table that only other encodings fill."""
    return tuple(name for name in columns_of(table) if name not in layout.get(table, ()))


def wrong_counters(stored: Totals, actual: Totals) -> Iterator[str]:
    """Compare the stored counters with those that the rows give, where a next id may be higher."""
    of_the_journal = "steps", "hierarchy_seq", "commits"
    for name in (each.name for each in fields(Totals) if each.name not in of_the_journal):
        value, right = getattr(stored, name), getattr(actual, name)
        if value < right if name.startswith("next_") else value != right:
            yield f"bdh_lattices: the counter of {name} is {value}, not {right}"


@statement
def _with_any(table: sa.Table, columns: tuple[str, ...]) -> sa.ClauseElement:
    filled = sa.or_(*(table.c[name].is_not(None) for name in columns))
    return queries.rows_of(table, *table.c[key_of(table)]).where(filled)
