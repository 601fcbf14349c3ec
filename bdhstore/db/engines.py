"""From what a user names to a SQLAlchemy engine that is set up for durability."""

import os
import re
import sqlite3
import time
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import URL, Connection, Engine, create_engine, make_url
from sqlalchemy.exc import ArgumentError
from sqlalchemy.pool import NullPool, QueuePool, StaticPool

from bdhstore.errors import InvalidArgumentError, NotFoundError, StorageError
from bdhstore.extras import require

Target = str | os.PathLike[str] | URL | Engine | Connection

_SUPPORTED = "bdhstore works with SQLite (sqlite3) and PostgreSQL (psycopg 3)"


class Location(NamedTuple):
    engine: Engine
    # Safe to print: it holds no password.
    label: str
    # The SQLite file, where it is ours to create.
    path: Path | None = None


def locate(target: Target, timeout: float) -> Location:
    if isinstance(target, Engine | Connection):
        engine = target.engine
        if engine.driver not in ("pysqlite", "psycopg"):
            raise InvalidArgumentError(f"{_SUPPORTED}, not {engine.name}+{engine.driver}")
        return Location(engine, _label(engine.url))
    if not isinstance(target, str | os.PathLike | URL):
        raise InvalidArgumentError("expected a path, a URL, or a SQLAlchemy Engine or Connection")
    if not isinstance(target, URL) and not _looks_like_url(target):
        return _sqlite(os.fspath(target), timeout)
    try:
        url = make_url(target if isinstance(target, URL) else str(target))
        if "@" in f"{url.host}{url.database}" and url.password is not None:
            raise ValueError
    except (ArgumentError, ValueError):
        # The parser's own message would repeat the password.
        raise InvalidArgumentError(
            "the database URL is not of the form postgresql://user:password@host:port/name "
            "(write an @ in the password as %40)"
        ) from None
    if url.drivername in ("sqlite", "sqlite+pysqlite"):
        if url.query or url.host:
            raise InvalidArgumentError("a SQLite URL is sqlite:///PATH, with no host or options")
        return _sqlite(url.database or ":memory:", timeout)
    if url.drivername in ("postgres", "postgresql", "postgresql+psycopg"):
        return _postgresql(url)
    raise InvalidArgumentError(f"{_SUPPORTED}, not {url.drivername}")


def _looks_like_url(target: str | os.PathLike[str]) -> bool:
    """Also true of a mistyped URL, which as a file name would put its password on show."""
    return isinstance(target, str) and bool(re.search(r"://|^postgres\S*:.*@|password=", target))


def _label(url: URL) -> str:
    return url.difference_update_query(["password", "sslpassword"]).render_as_string()


def _postgresql(url: URL) -> Location:
    require("psycopg", "PostgreSQL", extra="postgres")
    # No prepared statements: they are session state, which a transaction pooler does not keep.
    options = dict[str, object](autocommit=True, prepare_threshold=None, client_encoding="utf8")
    if "connect_timeout" not in url.query:
        options["connect_timeout"] = 10
    engine = create_engine(
        url.set(drivername="postgresql+psycopg"),
        connect_args=options,
        max_overflow=-1,
        pool_size=8,
        use_native_hstore=False,
    )
    return Location(engine, _label(url))


def _sqlite(name: str, timeout: float) -> Location:
    if not name:
        raise InvalidArgumentError("the database path is empty")
    if name == ":memory:":
        engine = create_engine(
            "sqlite://", creator=lambda: _open(name, timeout), poolclass=StaticPool
        )
        return Location(engine, name)
    path = Path(name).expanduser().absolute()

    def sealed() -> bool:
        return not os.access(path.parent, os.W_OK)

    def connect() -> sqlite3.Connection:
        if not path.exists():
            raise NotFoundError(f"there is no database {name!r}")
        if path.is_dir():
            raise StorageError(f"{name!r} is a folder, not a database")
        # A WAL database cannot make its side files in a read-only folder. With no log beside it,
        # the file is complete and can be read as it is.
        at_rest = sealed() and not any(Path(f"{path}-{log}").exists() for log in ("wal", "journal"))
        return _open(f"{path.as_uri()}?{'mode=ro&immutable=1' if at_rest else 'mode=rw'}", timeout)

    url = URL.create("sqlite", database=str(path))
    if path.exists() and sealed():  # an immutable connection would never see a later change
        return Location(create_engine(url, creator=connect, poolclass=NullPool), name, path)
    engine = create_engine(url, creator=connect, poolclass=QueuePool, pool_size=8, max_overflow=-1)
    return Location(engine, name, path)


def _open(uri: str, timeout: float) -> sqlite3.Connection:
    # With the driver's own transaction handling, DDL and savepoints would survive a rollback.
    connection = sqlite3.connect(
        uri, timeout, uri=True, isolation_level=None, check_same_thread=False, cached_statements=512
    )
    try:
        connection.execute("PRAGMA synchronous = FULL")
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
            with closing(_open(f"{path.as_uri()}?mode=rwc", timeout)) as connection:
                connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            # Two creators can collide here, and this pragma does not wait for the busy timeout.
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)
