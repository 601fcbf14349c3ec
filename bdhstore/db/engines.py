"""From what a user names to a SQLAlchemy engine that is set up for durability."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError

from bdhstore.db import sqlite_files
from bdhstore.errors import InvalidArgumentError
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
        return Location(sqlite_files.memory_engine(timeout), name)
    # Path's own methods raise for an unknown ~user and for a loop of links.
    path = Path(os.path.realpath(os.path.expanduser(name)))  # noqa: PTH111
    return Location(sqlite_files.file_engine(path, name, timeout), name, path)


def with_transactions(engine: Engine) -> Engine:
    """Our drivers begin no transaction by themselves. This view of one of our engines does."""

    def begin(connection: Connection) -> None:
        if connection.get_execution_options().get("isolation_level") != "AUTOCOMMIT":
            connection.exec_driver_sql("BEGIN", execution_options={"stream_results": False})

    view = engine.execution_options()
    event.listen(view, "begin", begin)
    return view
