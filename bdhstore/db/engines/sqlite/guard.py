"""Run a user's SQL on SQLite so that it cannot write."""

import re
import sqlite3
from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from bdhstore.core.rows import Row
from bdhstore.db.failures import is_interruption
from bdhstore.db.session import Session, fetch_sizes
from bdhstore.db.statements import Values

# These escape `query_only`: they change the connection, or make files.
_DENIED = (
    sqlite3.SQLITE_ATTACH,
    sqlite3.SQLITE_DETACH,
    sqlite3.SQLITE_TRANSACTION,
    sqlite3.SQLITE_SAVEPOINT,
)
# Full-text search asks for data_version by itself.
_DESCRIBING_PRAGMAS = r"(table|index)_(x?info|list)|foreign_key_list|data_version|\w+_check"


def names_then_rows(session: Session, sql: str, values: Values) -> Generator[Row, None, None]:
    with _writes_forbidden(session), _interruptible(session):
        result: Any
        if session.cursor is None:
            result = session.connection.exec_driver_sql(sql, dict(values))
            names = tuple(result.keys()) if result.returns_rows else ()
        else:
            result = session.driver.execute(sql, dict(values))
            names = tuple(column[0] for column in result.description or ())
        try:
            yield names
            sizes = fetch_sizes()
            while names and (rows := result.fetchmany(next(sizes))):
                yield from map(tuple, rows)
        finally:
            with suppress(*session.errors):
                result.close()


@contextmanager
def _writes_forbidden(session: Session) -> Iterator[None]:
    ((before,),) = session.execute("PRAGMA query_only")
    session.call_driver("set_authorizer", None)  # fails, if it must, while nothing has changed
    session.execute("PRAGMA query_only = ON")
    session.call_driver("set_authorizer", _authorize)
    try:
        yield
    finally:
        if not session.connection.invalidated:
            session.call_driver("set_authorizer", None)
            session.dbapi.cursor().execute(f"PRAGMA query_only = {before}")


@contextmanager
def _interruptible(session: Session) -> Iterator[None]:
    """Let Ctrl-C or the time limit stop a statement in this block.

    Python sees Ctrl-C only while it runs, so SQLite is made to call it now and then.
    """
    if session.cursor is None:  # an application may have a progress handler of its own
        yield
        return
    try:
        with session.stopping_when_late():
            yield
    except sqlite3.OperationalError as error:
        if is_interruption(error):
            session.ensure_time_left()
            raise KeyboardInterrupt from None
        raise


def _authorize(action: int, subject: str | None, *_: str | None) -> int:
    if action == sqlite3.SQLITE_PRAGMA:
        allowed = bool(re.fullmatch(_DESCRIBING_PRAGMAS, (subject or "").lower()))
    else:
        allowed = action not in _DENIED
    return sqlite3.SQLITE_OK if allowed else sqlite3.SQLITE_DENY
