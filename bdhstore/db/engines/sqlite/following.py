"""Follow a table on SQLite. A writer is alone there, so all its statements see one state."""

import json
import re
from collections.abc import Collection
from functools import partial
from typing import Any

from bdhstore.core.rows import Row
from bdhstore.db import catalog
from bdhstore.db.engines import quoted_name
from bdhstore.db.engines.sqlite import triggers
from bdhstore.db.following import Changes, FollowedTable, digest, spelling_of
from bdhstore.db.schema import QUEUE
from bdhstore.db.stored import Stored
from bdhstore.errors import StorageError

_TABLES = "SELECT name, type, rootpage, sql FROM sqlite_master WHERE type IN ('table', 'view')"
_TRIGGERS = "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND name GLOB ?"
# The newest trigger fires first, and one that raises IGNORE or FAIL keeps the others from firing.
_RIVALS = """
SELECT name FROM sqlite_master
WHERE type = 'trigger' AND tbl_name = ? COLLATE NOCASE AND sql LIKE '%raise%'
  AND name NOT GLOB 'bdh_follow_*' AND rowid > (SELECT rowid FROM sqlite_master WHERE name = ?)
"""
_QUEUED = "SELECT old_key, new_key FROM bdh_queue WHERE lattice_id = ? ORDER BY id"
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")


class Table(FollowedTable):
    """A table's triggers are known by their names, which hold the lattice's id."""

    def inspect(self) -> None:
        tables = {row[0]: row[1:] for row in self._session.execute(_TABLES)}
        given = self.followed.table
        name = spelling_of(given, tables) or spelling_of(given.removeprefix("main."), tables)
        if name is None:
            raise self._missing()
        self.followed = self.followed._replace(table=name)
        kind, first_page, definition = tables[name]
        if not first_page:
            raise self._unfit(f"it is a {'view' if kind == 'view' else 'virtual table'}")
        if name.startswith(("bdh_", "sqlite_")):
            raise self._unfit("it is not an application's table")
        shape = triggers.Shape(self._session, name)
        self._resolve_columns(shape.columns)
        self.is_indexed = shape.is_indexed(self.followed.columns[0])
        self._wanted = triggers.definitions(self._stored.id, shape, self.followed.selected)
        rivals = self._session.execute(_RIVALS, (name, next(iter(self._wanted))))
        self.has_triggers = _installed(self._stored) == self._wanted and not rivals
        # A table that is rebuilt starts on another page, even if its triggers are put back.
        self.stamp = digest(first_page, definition, self._wanted)

    def install(self) -> None:
        self.uninstall(self._stored)
        for definition in self._wanted.values():
            self._session.execute(definition)
        self.has_triggers = True

    @staticmethod
    def uninstall(stored: Stored) -> None:
        for name in _installed(stored):
            stored.session.execute(f"DROP TRIGGER main.{quoted_name(name)}")

    def take_all(self) -> list[Row]:
        catalog.delete_many_rows(self._session, self._stored.id, QUEUE)
        return self._read(self._select(""))

    def take_changes(self) -> Changes:
        queued = self._read(_QUEUED, self._stored.id)
        catalog.delete_rows(self._session, self._stored.id, QUEUE)
        keys = [key for _, key in dict.fromkeys((type(k), k) for both in queued for k in both)]
        return Changes(keys, self.rows_of([str(key) for key in keys]))

    def rows_of(self, names: Collection[str]) -> list[Row]:
        # In a column with no type, 7 and '7' are two values with one name.
        values = [*names, *map(int, filter(_INTEGER.fullmatch, names))]
        found = f"WHERE {self._column(0)} IN (SELECT value FROM json_each(?))"
        return self._read(self._select(found), json.dumps(values))

    def keyless_values(self) -> list[Any]:
        found = f"+{self._column(1)} FROM {self._name} WHERE {self._column(0)} IS NULL"
        return [value for (value,) in self._read(f"SELECT {found}")]

    def _read(self, sql: str, *values: object) -> list[Row]:
        """Run a query. Text that is not UTF-8 comes with surrogates, so its row can be named."""
        session = self._session
        try:
            with session.savepoint():
                return session.execute(sql, values)
        except StorageError as error:
            if "Could not decode" not in str(error.__cause__):
                raise
        factory = session.driver.text_factory
        session.driver.text_factory = partial(bytes.decode, errors="surrogateescape")
        try:
            return session.execute(sql, values)
        finally:
            session.driver.text_factory = factory

    @property
    def _name(self) -> str:
        return f"main.{quoted_name(self.followed.table)} AS t"

    def _column(self, at: int) -> str:
        return f"t.{quoted_name(self.followed.selected[at])}"

    def _select(self, condition: str) -> str:
        # The sign hides a column's type, by which an application's driver may convert its values.
        cells = ", ".join(f"+{self._column(at)}" for at in range(len(self.followed.selected)))
        order = f"ORDER BY {self._column(0)}, {self._column(1)}" if self.followed.order else ""
        return f"SELECT {cells} FROM {self._name} {condition} {order}"


def _installed(stored: Stored) -> dict[str, str]:
    return dict(stored.session.execute(_TRIGGERS, (f"{triggers.prefix(stored.id)}*",)))
