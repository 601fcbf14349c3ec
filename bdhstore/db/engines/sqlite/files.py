"""Open SQLite files so that commits are durable, and stay so across a fork."""

import os
import sqlite3
import time
from contextlib import closing
from pathlib import Path, PurePath
from urllib.parse import quote
from weakref import WeakSet

from sqlalchemy import URL, Engine, create_engine
from sqlalchemy.pool import NullPool, QueuePool, StaticPool

from bdhstore.errors import NotFoundError, StorageError


class OwnConnection(sqlite3.Connection):
    """A connection of this class was opened by us, and not by an application."""

    path: Path | None = None
    # Set where the file is read with no lock: its time and size when it was opened.
    stamp: tuple[int, int] | None = None

    def close(self) -> None:
        super().close()
        _connections.discard(self)


_SIDE_FILES = ("-wal", "-shm", "-journal")
_engines: WeakSet[Engine] = WeakSet()
_connections: WeakSet[OwnConnection] = WeakSet()
_open_at_fork: set[Path | None] = set()


def _close_idle_connections() -> None:
    for engine in list(_engines):
        engine.pool.dispose()


def _note_inherited_connections() -> None:
    _open_at_fork.update(connection.path for connection in _connections)


# A child inherits SQLite's record of the locks on a file, but not the locks. Any connection that it
# then made would seem absent to other processes, which could delete the log under its commits.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_close_idle_connections, after_in_child=_note_inherited_connections)


def refuse_alias(path: Path, name: str) -> None:
    """Raise StorageError if the path is a database's side file, or a hard link to an open file.

    SQLite guards the locks of a file only if it knows the file in one role and by one name. Closing
    a side file that was opened as a database would drop this process's locks on it, and a second
    name for a database would get a second log.
    """
    stem, _, suffix = str(path).rpartition("-")
    if f"-{suffix}" in _SIDE_FILES and os.path.isfile(stem):  # noqa: PTH113
        raise StorageError(f"{name!r} is the name of a side file of the database {stem!r}")
    if _status(path).st_nlink > 1:
        for database in {connection.path for connection in list(_connections)} - {path}:
            for suffix in "", *_SIDE_FILES:
                if os.path.samestat(_status(path), _status(f"{database}{suffix}")):
                    raise StorageError(
                        f"{name!r} is a hard link to {f'{database}{suffix}'!r}, which is open; "
                        "use a database by one name only"
                    )


def _status(path: Path | str) -> os.stat_result:
    try:
        return Path(path).stat()
    except (OSError, ValueError):
        return os.stat_result([0] * 10)


def memory_engine(timeout: float) -> Engine:
    return create_engine(
        "sqlite://", creator=lambda: _open(":memory:", timeout), poolclass=StaticPool
    )


def file_engine(path: Path, name: str, timeout: float) -> Engine:
    """Return an engine for a database file.

    `path` is resolved, because the log lies beside the real file and not beside a link.
    """
    refuse_alias(path, name)

    def connect() -> sqlite3.Connection:
        if not os.access(path, os.F_OK):  # `exists` would raise for a folder that is closed to us
            raise NotFoundError(f"there is no database {name!r}")
        if path.is_dir():
            raise StorageError(f"{name!r} is a folder, not a database")
        refuse_alias(path, name)
        if path in _open_at_fork:
            raise StorageError(
                f"this process was forked during a read or a write of {name!r}, so it cannot "
                "lock the file; finish those before the fork, or use the spawn start method"
            )
        # A WAL database cannot make its side files in a read-only folder. With no log beside it,
        # the file is complete and can be read as it is.
        stamp = _stamp(path) if _in_read_only_folder(path) else None
        if stamp and any(Path(f"{path}-{log}").exists() for log in ("wal", "journal")):
            stamp = None
        connection = _open(uri_of(path, "ro&immutable=1" if stamp else "rw"), timeout)
        connection.path, connection.stamp = path, stamp
        _connections.add(connection)
        return connection

    url = URL.create("sqlite", database=str(path))
    if _in_read_only_folder(path) and os.access(path, os.F_OK):
        # An immutable connection would never see a later change, so none is kept.
        return create_engine(url, creator=connect, poolclass=NullPool)
    engine = create_engine(url, creator=connect, poolclass=QueuePool, pool_size=8, max_overflow=-1)
    _engines.add(engine)
    return engine


def changed_unlocked(driver: object) -> bool:
    """Tell whether someone wrote to a file while this connection was reading it with no lock."""
    if not isinstance(driver, OwnConnection) or driver.path is None or driver.stamp is None:
        return False
    return not driver.path.exists() or _stamp(driver.path) != driver.stamp


def _in_read_only_folder(path: Path) -> bool:
    return not os.access(path.parent, os.W_OK)


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_mtime_ns, status.st_size


def uri_of(path: PurePath, mode: str) -> str:
    """Return the URI that opens an absolute path in one of SQLite's modes.

    `as_uri` would make a host of the server in a Windows UNC path, and SQLite rejects any host.
    """
    text = quote(os.fsencode(path.as_posix()), safe="/:")
    return f"file:///{text.removeprefix('/')}?mode={mode}"


def _open(uri: str, timeout: float) -> OwnConnection:
    connection = sqlite3.connect(
        uri,
        timeout=timeout,
        uri=True,
        # With the driver's own transaction handling, DDL and savepoints would survive a rollback.
        isolation_level=None,
        check_same_thread=False,
        cached_statements=512,
        factory=OwnConnection,
    )
    try:
        connection.execute("PRAGMA synchronous = FULL")
        # On macOS, a plain fsync leaves the data in the drive's cache. Others ignore this.
        connection.execute("PRAGMA fullfsync = ON")
        connection.execute("PRAGMA cache_size = -65536")
        connection.execute("PRAGMA journal_size_limit = 16777216")
    except BaseException:
        connection.close()
        raise
    return connection


def create_file(path: Path, timeout: float) -> None:
    """Make an empty WAL database. An application's existing file keeps its journal mode."""
    if not path.parent.is_dir():
        raise NotFoundError(f"there is no folder {str(path.parent)!r} to hold the database")
    if path.exists() and path.stat().st_size:
        return
    deadline = time.monotonic() + timeout
    while True:
        try:
            with closing(_open(uri_of(path, "rwc"), timeout)) as connection:
                connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            # Two creators can collide here, and this pragma does not wait for the busy timeout.
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)
