"""Build the statements that only SQLite runs."""

from collections.abc import Iterable
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import sqlite

from bdhstore.db.changes import Verb
from bdhstore.db.schema import LATTICES, key_of
from bdhstore.db.statements import statement


def _in_order(table: sa.Table, columns: Iterable[str]) -> sa.TableClause:
    """Return the table with its columns in this order, which SQLAlchemy gives the parameters."""
    return sa.table(table.name, *map(sa.column, columns))


@statement
def change(verb: Verb, table: sa.Table, columns: tuple[str, ...]) -> sa.ClauseElement:
    """Build the statement that changes one row.

    Its parameters are the lattice and the columns, but an update has its key last.
    """
    key = ("lattice_id", *key_of(table))
    target, others = _in_order(table, ("lattice_id", *columns)), columns[len(key) - 1 :]
    has_key = (target.c[name] == sa.bindparam(f"key_{name}") for name in key)
    if verb == "delete":
        return sa.delete(target).where(*has_key)
    if verb == "update":
        values: dict[str, Any] = {name: sa.bindparam(name) for name in others}
        return sa.update(target).values(values).where(*has_key)
    insert = sqlite.insert(target).values({each: sa.bindparam(each.name) for each in target.c})
    if verb == "insert":
        return insert
    if not others:
        return insert.on_conflict_do_nothing(key)
    return insert.on_conflict_do_update(key, set_={name: insert.excluded[name] for name in others})


@statement
def load(table: sa.Table, columns: tuple[str, ...], count: int) -> sa.ClauseElement:
    """Build an insert of `count` rows.

    OR FAIL spares a journal for each statement; a failure rolls back the whole load anyway.
    """
    rows: list[dict[str, Any]] = [dict.fromkeys(columns, sa.literal_column("?"))] * count
    return sa.insert(_in_order(table, columns)).prefix_with("OR FAIL").values(rows)


@statement
def idle_write() -> sa.ClauseElement:
    """Build a write that changes nothing, and so only takes the write lock."""
    return sa.update(LATTICES).values(id=LATTICES.c.id).where(sa.false())


@statement
def table_named() -> sa.ClauseElement:
    catalog = sa.table("sqlite_master", sa.column("name"))
    return sa.select(catalog).where(catalog.c.name == sa.bindparam("name"))
