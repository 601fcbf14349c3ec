"""Writes one edit: the rows that its draft changed, its journal row and the lattice's counters."""

import json
import time
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from bdhstore.core.draft import Differences
from bdhstore.core.rows import Row, Totals
from bdhstore.db.layouts import ACTIONS, COUNTERS, FOREST, STEPS, Layout
from bdhstore.db.session import MOST_PARAMETERS, Statement, placeholders
from bdhstore.db.stored import Stored

_SET_COUNTERS = (
    f"UPDATE bdh_lattices SET {', '.join(f'{name} = ?' for name in COUNTERS)} WHERE id = ?"
)
_ADD_STEP = (
    f"INSERT INTO {STEPS.name} (lattice_id, {', '.join(STEPS.columns)}) "
    f"VALUES {placeholders(1 + len(STEPS.columns), 1)}"
)
_ROWS_A_STATEMENT = MOST_PARAMETERS // max(1 + len(table.columns) for table in FOREST)


class Entry(NamedTuple):
    """What the journal records of an edit."""

    action: str
    shore: int | None = None
    name: str | None = None
    other: str | None = None
    neighbours: Sequence[str] | None = None


def write(
    stored: Stored, entry: Entry, totals: Totals, differences: Differences | None = None
) -> None:
    statements: list[Statement] = []
    for table, difference in zip(FOREST, differences or (), strict=False):
        if difference:
            width = len(table.key)
            gone = [before[:width] for before, after in difference if before and not after]
            kept = [after for _, after in difference if after]
            _add_statements(statements, stored.id, table, gone, deleting=True)
            _add_statements(statements, stored.id, table, kept, deleting=False)
    totals.steps += 1
    names = None if entry.neighbours is None else json.dumps(entry.neighbours, ensure_ascii=False)
    now, action = int(time.time()), ACTIONS.index(entry.action)
    step = stored.id, totals.steps, now, action, entry.shore, entry.name, entry.other, names
    statements += (_ADD_STEP, step), set_counters(stored, totals)
    stored.session.run_all(statements)


def set_counters(stored: Stored, totals: Totals) -> Statement:
    """Make these the lattice's totals. The caller runs the statement that stores them."""
    stored.counters = totals.row()
    return _SET_COUNTERS, (*stored.counters, stored.id)


def _add_statements(
    statements: list[Statement], lattice_id: int, table: Layout, rows: list[Row], *, deleting: bool
) -> None:
    for start in range(0, len(rows), _ROWS_A_STATEMENT):
        chunk = rows[start : start + _ROWS_A_STATEMENT]
        values: list[Any] = []
        for row in chunk:
            values.append(lattice_id)
            values += row
        statements.append(((_delete if deleting else _upsert)(table, len(chunk)), values))


@lru_cache(maxsize=512)
def _delete(table: Layout, rows: int) -> str:
    key = " AND ".join(f"{column} = ?" for column in ("lattice_id", *table.key))
    return f"DELETE FROM {table.name} WHERE {' OR '.join([f'({key})'] * rows)}"


@lru_cache(maxsize=512)
def _upsert(table: Layout, rows: int) -> str:
    sql = (
        f"INSERT INTO {table.name} (lattice_id, {', '.join(table.columns)}) "
        f"VALUES {placeholders(1 + len(table.columns), rows)}"
    )
    if not table.values:
        return sql
    updates = ", ".join(f"{column} = excluded.{column}" for column in table.values)
    return f"{sql} ON CONFLICT (lattice_id, {', '.join(table.key)}) DO UPDATE SET {updates}"
