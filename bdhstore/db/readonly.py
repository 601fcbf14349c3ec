"""Runs a user's SQL so that it cannot write."""

import re
import sqlite3
from collections.abc import Generator, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from bdhstore.core.rows import Row
from bdhstore.db import versions
from bdhstore.db.database import Database
from bdhstore.db.failures import driver_error, first_line, storage_error
from bdhstore.db.session import Session
from bdhstore.db.sqlite_files import OwnConnection
from bdhstore.errors import Error, QueryError, expect

_SKIPPED = r"--[^\n]*|/\*.*?\*/"
# A :name, or any of the things inside which a colon means something else.
_TOKENS = re.compile(
    rf"""{_SKIPPED}|\b[eE]'(?:[^'\\]|\\.)*'|'[^']*'|"[^"]*"|(\$\w*\$).*?\1|::|:([^\W\d]\w*)""",
    re.DOTALL,
)
_FIRST_WORD = re.compile(rf"(?:\s|\(|{_SKIPPED})*(\w*)", re.DOTALL)
_READS = ("select", "with", "values", "table", "explain", "show", "pragma")

# These escape `query_only`: they change the connection, or make files.
_SQLITE_DENIED = (
    sqlite3.SQLITE_ATTACH,
    sqlite3.SQLITE_DETACH,
    sqlite3.SQLITE_TRANSACTION,
    sqlite3.SQLITE_SAVEPOINT,
)
# Full-text search asks for data_version by itself.
_DESCRIBING_PRAGMAS = re.compile(
    r"(table|index)_(x?info|list)|foreign_key_list|data_version|\w+_check"
)
_STEPS_BETWEEN_SIGNALS = 1_000_000
_READ_ONLY = "sql only reads, and this statement would write"


def query(
    database: Database, sql: str, parameters: Mapping[str, Any]
) -> Generator[Row, None, None]:
    """The column names, and then the rows."""
    expect(isinstance(sql, str), "SQL as text (`Store.engine` runs SQLAlchemy statements)", sql)
    expect(isinstance(parameters, Mapping), "a mapping of values for :name parameters", parameters)
    # sqlite3 would bind a NumPy number, which is what pandas gives, as a blob that equals nothing.
    parameters = {
        name: value.item() if type(value).__module__ == "numpy" and not value.ndim else value
        for name, value in parameters.items()
    }
    # A database with no schema of ours will do for a query on an application's own tables.
    with database.reading(check_schema=False) as session:
        versions.has_current_schema(session)
        if database.can_stream(session):
            yield from _run(session, sql, parameters)
            return
        rows = list(_run(session, sql, parameters))
    yield from rows


def _run(session: Session, sql: str, parameters: Mapping[str, Any]) -> Iterator[Row]:
    match = _FIRST_WORD.match(sql)
    word = match[1].lower() if match else ""
    if word not in _READS:
        start = repr(word.upper()) if word else "nothing"
        raise QueryError(f"sql only reads: expected SELECT, WITH or EXPLAIN, and found {start}")
    for token in _TOKENS.finditer(sql):
        if token[2] and token[2] not in parameters:
            raise QueryError(f"the query needs a value for :{token[2]} (--param {token[2]}=VALUE)")
    if session.postgresql:
        marked = _TOKENS.sub(lambda m: f"%({m[2]})s" if m[2] else m[0], sql.replace("%", "%%"))
        sql = marked.rstrip("; \t\r\n")

    with session.savepoint(keep=False), _writes_forbidden(session), _interruptible(session):
        cursor = session.new_cursor(streaming=word not in ("explain", "show"))
        try:
            # Binary results, like a server-side cursor, need the protocol that takes one statement.
            options = {"binary": True} if session.postgresql and word in ("explain", "show") else {}
            cursor.execute(sql, dict(parameters), **options)
            yield tuple(column[0] for column in cursor.description or ())
            while rows := cursor.fetchmany(1000):
                yield from rows
        except (*session.errors, OverflowError, UnicodeError) as error:
            raise _explained(session, error) from error
        finally:
            with suppress(*session.errors):
                cursor.close()


@contextmanager
def _writes_forbidden(session: Session) -> Iterator[None]:
    if session.postgresql:
        session.run("SET TRANSACTION READ ONLY")  # until the savepoint is rolled back
        yield
        return
    ((before,),) = session.run("PRAGMA query_only")
    session.run("PRAGMA query_only = ON")
    session.driver.set_authorizer(_authorize)
    try:
        yield
    finally:
        session.driver.set_authorizer(None)
        session.driver.execute(f"PRAGMA query_only = {before}")


@contextmanager
def _interruptible(session: Session) -> Iterator[None]:
    """Python sees Ctrl-C only while it runs, so SQLite is made to call it now and then."""
    if not isinstance(session.driver, OwnConnection):
        yield
        return
    session.driver.set_progress_handler(lambda: 0, _STEPS_BETWEEN_SIGNALS)
    try:
        yield
    except QueryError as error:
        if getattr(error.__cause__, "sqlite_errorcode", 0) == sqlite3.SQLITE_INTERRUPT:
            raise KeyboardInterrupt from None
        raise
    finally:
        session.driver.set_progress_handler(None, 0)


def _authorize(action: int, subject: str | None, *_: str | None) -> int:
    if action == sqlite3.SQLITE_PRAGMA:
        allowed = bool(_DESCRIBING_PRAGMAS.fullmatch((subject or "").lower()))
    else:
        allowed = action not in _SQLITE_DENIED
    return sqlite3.SQLITE_OK if allowed else sqlite3.SQLITE_DENY


def _explained(session: Session, error: BaseException) -> Error:
    code = getattr(driver_error(error), "sqlite_errorcode", 0) & 0xFF
    if session.disconnected or code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_CORRUPT):
        return storage_error(error, session.label)
    refused = code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_AUTH)
    if refused or getattr(error, "sqlstate", None) == "25006":
        return QueryError(_READ_ONLY)
    return QueryError(f"SQL error: {first_line(error)}")
