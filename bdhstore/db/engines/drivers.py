"""Show an application's sqlite3, psycopg or psycopg2 connection to SQLAlchemy, and leave it as is.

`create_engine` would set the connection up for itself, replace some of its SQL functions, and roll
it back. So the engine is put together here, with none of those hooks.
"""

import sqlite3
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from typing import Any

from sqlalchemy import URL, Engine
from sqlalchemy.pool import StaticPool

from bdhstore.errors import InvalidArgumentError, StorageError

_CLOSED = "the application's connection is closed, or belongs to another thread"
_ENDINGS = "commit", "rollback", "close"


class _StandIn:
    """A stand-in passes all to a connection, but for its end and that of its transaction.

    Its cursors give plain tuples, whichever factories and loaders the application has chosen.
    """

    def __init__(self, connection: Any, cursor: Callable[..., Any]) -> None:
        vars(self).update(_connection=connection, cursor=cursor)
        self.shield(True)

    def shield(self, is_on: bool) -> None:
        for name in _ENDINGS:
            vars(self)[name] = (lambda: None) if is_on else getattr(self._connection, name)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._connection, name)

    def __setattr__(self, name: str, value: object) -> None:
        setattr(self._connection, name, value)


class Driver:
    """A driver is one such connection, with an engine that has no other."""

    def __init__(self, connection: Any, url: URL, cursor: Callable[..., Any]) -> None:
        self._stand_in = stand_in = _StandIn(connection, partial(cursor, connection))
        kind: Any = url.get_dialect()
        # psycopg's dialect would look the type hstore up.
        options = {} if url.get_backend_name() == "sqlite" else {"use_native_hstore": False}
        dialect = kind(dbapi=kind.import_dbapi(), **options)
        pool = StaticPool(lambda: stand_in, reset_on_return=None, dialect=dialect)
        self.engine = Engine(pool, dialect, url)

    def require_open(self) -> None:
        _require_open(self._stand_in)

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Let a block end a transaction that it began, and close a connection that has broken."""
        self._stand_in.shield(False)
        try:
            yield
        finally:
            self._stand_in.shield(True)


def wrapped(target: Any) -> Driver | None:
    """Return a driver's connection behind an engine, or None if this is no such thing."""
    if isinstance(target, sqlite3.Connection):
        _require_open(target)
        if target.text_factory is not str:
            raise InvalidArgumentError("the connection's text_factory must be str")
        path = _sqlite_cursor(target).execute("PRAGMA database_list").fetchall()[0][2]
        return Driver(target, URL.create("sqlite", database=path or ":memory:"), _sqlite_cursor)
    for name, module, kind, cursor in (
        ("psycopg", "psycopg", "Connection", _psycopg_cursor),
        ("psycopg2", "psycopg2.extensions", "connection", _psycopg2_cursor),
    ):
        if (loaded := sys.modules.get(module)) and isinstance(target, getattr(loaded, kind)):
            _require_open(target)
            info = target.info
            url = URL.create(f"postgresql+{name}", info.user, None, None, info.port, info.dbname)
            is_socket = info.host.startswith("/")
            url = url.set(query={"host": info.host}) if is_socket else url.set(host=info.host)
            return Driver(target, url, cursor)
    return None


def _require_open(connection: Any) -> None:
    try:
        if not getattr(connection, "closed", False):
            connection.cursor().close()
            return
    except sqlite3.ProgrammingError:
        pass
    raise StorageError(_CLOSED)


def _sqlite_cursor(connection: sqlite3.Connection) -> sqlite3.Cursor:
    cursor = sqlite3.Connection.cursor(connection)
    cursor.row_factory = None
    return cursor


def _psycopg_cursor(connection: Any) -> Any:
    import psycopg
    from psycopg.types import json

    cursor = psycopg.Cursor(connection, row_factory=psycopg.rows.tuple_row)
    cursor.adapters.register_loader("json", json.JsonLoader)
    cursor.adapters.register_loader("jsonb", json.JsonbLoader)
    return cursor


def _psycopg2_cursor(connection: Any) -> Any:
    extensions = import_module("psycopg2.extensions")
    cursor = connection.cursor(cursor_factory=extensions.cursor)
    for kind in extensions.JSON, extensions.JSONB:
        extensions.register_type(kind, cursor)
    return cursor
