"""Writes one edit: the rows that it changed, its journal row and the lattice's counters."""

import json
import time
from collections.abc import Iterable

from bdhstore.core.actions import ACTIONS, NODE_ACTIONS, Entry
from bdhstore.core.bdh.draft import Differences
from bdhstore.core.rows import Totals
from bdhstore.db.changes import RowChange
from bdhstore.db.schema import BDH_COLUMNS, FOREST, STEPS, columns_of, key_of
from bdhstore.db.stored import Stored

_STEP_COLUMNS = columns_of(STEPS)
_SHAPES = [(table, key_of(table), BDH_COLUMNS[table]) for table in FOREST]


def write(
    stored: Stored, entry: Entry | None, totals: Totals, differences: Differences | None = None
) -> None:
    """`apply`, for what a draft in the bdh encoding changed."""
    changes = []
    for (table, key, columns), difference in zip(_SHAPES, differences or (), strict=False):
        if difference:
            if gone := [before[: len(key)] for before, after in difference if before and not after]:
                changes.append(RowChange("delete", table, key, gone))
            if kept := [after for _, after in difference if after]:
                changes.append(RowChange("upsert", table, columns, kept))
    apply(stored, entry, totals, changes)


def apply(
    stored: Stored, entry: Entry | None, totals: Totals, changes: Iterable[RowChange] = ()
) -> None:
    """No row may be in two of the changes, as PostgreSQL makes them all at once."""
    if entry is not None and stored.journalling:
        totals.steps += 1
        if entry.action in NODE_ACTIONS:  # which takes a hierarchy, and leaves one
            totals.hierarchy_seq = totals.steps
        changes = [*changes, _journal_row(entry, totals.steps)]
    stored.save(changes, totals)


def _journal_row(entry: Entry, seq: int) -> RowChange:
    action, shore, name, other, neighbours = entry
    names = None if neighbours is None else json.dumps(neighbours, ensure_ascii=False)
    row = seq, int(time.time()), ACTIONS.index(action), shore, name, other, names
    return RowChange("insert", STEPS, _STEP_COLUMNS, [row])
