"""Turns the drivers' errors into ours, each one line long."""

import sqlite3

from sqlalchemy.exc import MissingGreenlet, StatementError

from bdhstore.errors import LockTimeoutError, StorageError

_LOCKED = "timed out waiting for another writer; try again, or set a longer timeout"
_READ_ONLY = "it is read-only, so nothing was written"
_DAMAGED = "the file is damaged; restore a backup"
RUN_SYNC = (
    "bdhstore is synchronous: use it inside `await connection.run_sync(work)`, where `work` "
    "passes the Connection that it is given to bdhstore.connect"
)
_FULL = "the database or its disk is full"

_SQLITE_CAUSES = {
    sqlite3.SQLITE_BUSY: _LOCKED,
    sqlite3.SQLITE_READONLY: _READ_ONLY,
    sqlite3.SQLITE_CORRUPT: _DAMAGED,
    sqlite3.SQLITE_NOTADB: "the file is not a SQLite database",
    sqlite3.SQLITE_FULL: _FULL,
    sqlite3.SQLITE_CANTOPEN: "the file cannot be opened; check its path and permissions",
}
_POSTGRESQL_CAUSES = {
    "55P03": _LOCKED,
    "25006": "it is read-only (a standby, or a read-only session), so nothing was written",
    "53100": _FULL,
}


def driver_error(error: BaseException) -> BaseException:
    return (error.orig or error) if isinstance(error, StatementError) else error


def sqlstate(error: BaseException) -> str:
    error = driver_error(error)
    return getattr(error, "sqlstate", None) or getattr(error, "pgcode", None) or ""


def sqlite_code(error: BaseException) -> int:
    return int(getattr(driver_error(error), "sqlite_errorcode", 0)) & 0xFF


def is_interruption(error: BaseException) -> bool:
    return sqlite_code(error) == sqlite3.SQLITE_INTERRUPT or sqlstate(error) == "57014"


def first_line(error: BaseException) -> str:
    return " ".join(str(driver_error(error)).strip().partition("\n")[0].split())


def storage_error(error: BaseException, label: str) -> StorageError:
    cause = _SQLITE_CAUSES.get(sqlite_code(error)) or _POSTGRESQL_CAUSES.get(sqlstate(error))
    cause = RUN_SYNC if isinstance(driver_error(error), MissingGreenlet) else cause
    kind = LockTimeoutError if cause == _LOCKED else StorageError
    return kind(f"database {label}: {cause or first_line(error)}")
