"""Turn the drivers' errors into ours, each one line long."""

import sqlite3

from sqlalchemy.exc import MissingGreenlet, StatementError

from bdhstore.errors import LockTimeoutError, StorageError

_LOCKED = "timed out waiting for another writer; try again, or set a longer timeout"
_DEADLOCK = "this transaction and another waited for each other's locks; roll back and try again"
_OVERTAKEN = "another transaction changed what this one had read; roll back and try again"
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
    "40P01": _DEADLOCK,
    "40001": _OVERTAKEN,
    "25001": (
        "a listener on the Engine ran a query before the transaction could be set up; listen for "
        "`begin` instead, or commit in the listener"
    ),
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


def is_lost_on_a_worker(error: BaseException) -> bool:
    """Tell whether Citus had no word that a worker committed. It gives this no code of its own."""
    return first_line(error).startswith("could not commit transaction")


def first_line(error: BaseException) -> str:
    return " ".join(str(driver_error(error)).strip().partition("\n")[0].split())


def is_contention(error: BaseException) -> bool:
    """Tell whether only another transaction stood in the way, so that trying again is safe."""
    return _cause(error) in (_LOCKED, _DEADLOCK, _OVERTAKEN)


def storage_error(error: BaseException, label: str) -> StorageError:
    kind = LockTimeoutError if is_contention(error) else StorageError
    return kind(f"database {label}: {_cause(error) or first_line(error)}")


def _cause(error: BaseException) -> str | None:
    if isinstance(driver_error(error), MissingGreenlet):
        return RUN_SYNC
    return _SQLITE_CAUSES.get(sqlite_code(error)) or _POSTGRESQL_CAUSES.get(sqlstate(error))
