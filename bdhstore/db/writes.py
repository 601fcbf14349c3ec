"""Write one edit: the rows that it changed, its journal row and the lattice's counters."""

import json
import time
from collections.abc import Iterable, Mapping

from sqlalchemy import Table

from bdhstore.core.actions import ACTIONS, FACT_ACTIONS, NODE_ACTIONS, Entry
from bdhstore.core.rows import Difference, Totals
from bdhstore.db import descriptions
from bdhstore.db.changes import RowChange, delete, insert, upsert
from bdhstore.db.schema import STEPS, VERTICES, columns_of, key_of
from bdhstore.db.stored import Stored

# By table, the columns that an encoding fills. The key comes first.
Layout = Mapping[Table, tuple[str, ...]]

_STEP_COLUMNS = columns_of(STEPS)


def changes_of(layout: Layout, differences: Iterable[Difference]) -> list[RowChange]:
    """Turn a draft's differences, one for each table of the layout, into changes to write."""
    changes = []
    for (table, columns), difference in zip(layout.items(), differences, strict=True):
        if difference:
            if gone := [before for before, after in difference if before and not after]:
                width = len(key_of(table))
                changes.append(delete(table, [row[:width] for row in gone]))
            if kept := [after for _, after in difference if after]:
                changes.append(upsert(table, columns, kept))
    return changes


def apply(
    stored: Stored, entry: Entry | None, totals: Totals, changes: Iterable[RowChange] = ()
) -> None:
    """Write the changes, the journal's entry if there is one, and the new totals.

    No row may be in two of the changes, as PostgreSQL makes them all at once.
    """
    if stored.settings.described:
        changes = list(changes)
        gone = (each.rows for each in changes if each.table is VERTICES and each.verb == "delete")
        descriptions.forget(stored, [vertex for rows in gone for (vertex,) in rows])
    if entry is not None and stored.journalling:
        stays_one = entry.action in FACT_ACTIONS and totals.hierarchy_seq == totals.steps
        totals.steps += 1
        if stays_one or entry.action in NODE_ACTIONS:  # which takes a hierarchy, and leaves one
            totals.hierarchy_seq = totals.steps
        changes = [*changes, _journal_row(entry, totals.steps)]
    stored.save(changes, totals)


def _journal_row(entry: Entry, seq: int) -> RowChange:
    action, shore, name, other, neighbours = entry
    names = None if neighbours is None else json.dumps(neighbours, ensure_ascii=False)
    row = seq, int(time.time()), ACTIONS.index(action), shore, name, other, names
    return insert(STEPS, _STEP_COLUMNS, [row])
