"""Run a read that is one statement with no session, no transaction and no visit to the pool.

One statement sees one state by itself. Those three would cost several times what a small one does.
"""

import os
from contextlib import suppress
from weakref import WeakSet

from sqlalchemy import Engine, PoolProxiedConnection
from sqlalchemy.exc import SQLAlchemyError

from bdhstore.core.rows import Row
from bdhstore.db.engines import locating
from bdhstore.db.failures import is_contention, storage_error
from bdhstore.db.statements import Statement, Values


class DirectReader:
    """A direct reader keeps one connection of our own engine aside between its reads."""

    def __init__(self, engine: Engine, label: str, schema: str | None, timeout: float) -> None:
        self._engine, self._label = engine, label
        self._errors = engine.dialect.loaded_dbapi.Error, SQLAlchemyError
        self._run = locating.session_class(engine).direct_runner(schema, timeout)
        self._spare: list[PoolProxiedConnection] = []
        _readers.add(self)

    def read(self, statement: Statement, values: Values) -> list[Row]:
        """Return the rows of a statement whose values are texts.

        If it fails, but not for a lock, return none. The usual way of asking will then say why.
        """
        connection = None
        try:
            try:
                connection = self._spare.pop()
            except IndexError:
                connection = self._engine.pool.connect()
            rows = self._run(connection.dbapi_connection, statement, values)
        except BaseException as error:
            if connection is not None:
                connection.invalidate()
            if not isinstance(error, self._errors):
                raise
            if is_contention(error):
                raise storage_error(error, self._label) from error
            return []
        if self._spare:
            connection.close()
        else:
            self._spare.append(connection)
        return rows

    def release(self) -> None:
        """Give the connection back to the pool."""
        with suppress(IndexError):
            while True:
                self._spare.pop().close()


_readers: WeakSet[DirectReader] = WeakSet()


def _release_all() -> None:
    for reader in list(_readers):
        reader.release()


# This is registered after the hook that closes SQLite's idle connections, and so runs before it.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_release_all)
