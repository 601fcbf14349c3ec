"""Write one edit: the rows that it changed, its journal row and the lattice's counters."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from sqlalchemy import Table

from bdhstore.core.actions import ACTIONS, FACT_ACTIONS, NODE_ACTIONS, Entry
from bdhstore.core.rows import Difference, Totals
from bdhstore.db import commits, descriptions, undo
from bdhstore.db.changes import RowChange, delete, insert, upsert
from bdhstore.db.schema import STEPS, VERTICES, key_of
from bdhstore.db.session import chunks
from bdhstore.db.stored import Stored

# By table, the columns that an encoding fills. The key comes first.
Layout = Mapping[Table, tuple[str, ...]]

_NAMES_PER_STEP = 1000


def changes_of(
    stored: Stored, layout: Layout, differences: Iterable[Difference]
) -> list[RowChange]:
    """Turn a draft's differences, one for each table of the layout, into changes to write.

    The names that they overwrite are noted here, so the changes must be applied.
    """
    changes = []
    for (table, columns), difference in zip(layout.items(), differences, strict=True):
        if table is VERTICES and (
            lost := [old for old, new in difference if old and not (new and new[2] == old[2])]
        ):
            undo.keep_rows(stored, VERTICES, lost)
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
        if totals.hierarchy_seq == totals.steps:
            if entry.action in FACT_ACTIONS or entry.action in NODE_ACTIONS:
                totals.hierarchy_seq += 1
            else:
                undo.keep_value(stored, "is_hierarchy", True)
        changes = [*changes, _journal_row(entry, commits.next_step(stored, totals))]
    stored.save(changes, totals)


def list_names(stored: Stored, action: str, shore: int | None, names: Iterable[str]) -> None:
    """Journal a change of some vertices' facts, in as many steps as keep their rows short."""
    for some in list(chunks(names, _NAMES_PER_STEP)) or [[]]:
        apply(stored, Entry(action, shore, neighbours=some or None), stored.totals)


def _journal_row(entry: Entry, cells: dict[str, Any]) -> RowChange:
    action, shore, name, other, neighbours = entry
    names = None if neighbours is None else json.dumps(neighbours, ensure_ascii=False)
    row = *cells.values(), ACTIONS.index(action), shore, name, other, names
    return insert(STEPS, (*cells, *Entry._fields), [row])
