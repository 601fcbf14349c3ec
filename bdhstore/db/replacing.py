"""Replace some rows of a table by others, however few or many they are."""

from collections.abc import Iterable

from sqlalchemy import Table

from bdhstore.core.rows import Row
from bdhstore.db import catalog, changes, undo
from bdhstore.db.schema import columns_of, key_of
from bdhstore.db.session import chunks
from bdhstore.db.stored import Stored

# More rows go by the engine's fast path, and then the planner is told of them.
FEW_ROWS = 5000


def replace(stored: Stored, table: Table, before: Iterable[Row], after: Iterable[Row]) -> None:
    """Write the difference between some whole rows as they are stored and as they must be."""
    session, columns, width = stored.session, columns_of(table), len(key_of(table))
    held, wanted = set(before), set(after)
    old, new = held - wanted, sorted(wanted - held)
    undo.keep_rows(stored, table, old, new)
    stale = {row[:width] for row in old}
    if len(stale) + len(new) <= FEW_ROWS:
        gone = changes.delete(table, sorted(stale.difference(row[:width] for row in new)))
        session.write(stored.id, [gone, changes.upsert(table, columns, new)], None)
        return
    if stored.count(table, len(stale) + 1) == len(stale):
        catalog.delete_many_rows(session, stored.id, table)
    else:
        for keys in chunks(sorted(stale), FEW_ROWS):
            session.write(stored.id, [changes.delete(table, keys)], None)
    session.load(table, ("lattice_id", *columns), ((stored.id, *row) for row in new))
    session.analyze()
