"""Describe rows to write to one table. Columns start with the key, and omit `lattice_id`."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from sqlalchemy import Table

from bdhstore.core.rows import Row
from bdhstore.db.schema import key_of

Verb = Literal["insert", "upsert", "update", "delete"]


class RowChange(NamedTuple):
    verb: Verb
    table: Table
    columns: tuple[str, ...]
    rows: Sequence[Row]


def insert(table: Table, columns: Sequence[str], rows: Sequence[Row]) -> RowChange:
    return RowChange("insert", table, tuple(columns), rows)


def upsert(table: Table, columns: Sequence[str], rows: Sequence[Row]) -> RowChange:
    """Insert rows, or set these columns of those that exist. All NOT NULL ones are given."""
    return RowChange("upsert", table, tuple(columns), rows)


def update(table: Table, columns: Sequence[str], rows: Sequence[Row]) -> RowChange:
    """Set any columns of rows that exist."""
    return RowChange("update", table, tuple(columns), rows)


def delete(table: Table, keys: Sequence[Row]) -> RowChange:
    return RowChange("delete", table, key_of(table), keys)
