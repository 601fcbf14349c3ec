"""Turn what a user names into a SQLAlchemy engine that is set up for durability."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError

from bdhstore.db.engines import Target, quoted_name
from bdhstore.db.engines.sqlite import files
from bdhstore.db.failures import RUN_SYNC
from bdhstore.db.session import Session
from bdhstore.errors import InvalidArgumentError, expect, require

_DRIVERS = ("pysqlite", "aiosqlite", "psycopg", "psycopg2")
_POSTGRESQL_SCHEMES = ("postgres", "postgresql", "postgresql+psycopg", "postgresql+psycopg2")
_PREFER_SCHEMA = (
    "SELECT set_config('search_path', "
    "concat_ws(', ', CAST(%s AS text), nullif(current_setting('search_path'), '')), true)"
)
_LONGEST_NAME = 63  # bytes, beyond which PostgreSQL cuts a name short
_SUPPORTED = (
    "bdhstore works with SQLite (sqlite3 or aiosqlite) and PostgreSQL (psycopg or psycopg2)"
)


class Location(NamedTuple):
    """A location is the engine that reaches a database, with what messages call it."""

    engine: Engine
    # Safe to print: it holds no password.
    label: str
    # The SQLite file, where it is ours to create.
    path: Path | None = None


def locate(target: Target, timeout: float, *, is_lent: bool = False) -> Location:
    """Find the engine. Only one whose connections an application lends may be asynchronous."""
    is_async = isinstance(target, Engine) and target.dialect.is_async and not is_lent
    if is_async or type(target).__module__.startswith("sqlalchemy.ext.asyncio"):
        raise InvalidArgumentError(RUN_SYNC)
    if isinstance(target, Engine | Connection):
        engine = target.engine
        if engine.driver not in _DRIVERS:
            raise InvalidArgumentError(f"{_SUPPORTED}, not {engine.name}+{engine.driver}")
        return Location(engine, _label(engine.url))
    if not isinstance(target, str | os.PathLike | URL):
        hint = ""
        if hasattr(target, "ensure_connection"):
            hint = "; in Django, call connection.ensure_connection() and pass connection.connection"
        raise InvalidArgumentError(
            "expected a path, a URL, a SQLAlchemy Engine, Connection or Session, or a connection "
            f"of sqlite3, psycopg or psycopg2, not {type(target).__name__}{hint}"
        )
    if not isinstance(target, URL) and not _looks_like_url(target):
        return _sqlite(os.fspath(target), timeout)
    try:
        url = make_url(target if isinstance(target, URL) else str(target))
        # The parser ends a password at its first @, and would show the rest as a host.
        is_cut = isinstance(target, str) and re.search(r"://[^:/]*:[^@]*@[^=]*@", target)
        if is_cut or ("@" in f"{url.host}{url.database}" and url.password is not None):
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
    if url.drivername in _POSTGRESQL_SCHEMES:
        return _postgresql(url)
    raise InvalidArgumentError(f"{_SUPPORTED}, not {url.drivername}")


def session_class(engine: Engine) -> type[Session]:
    """Return an engine's class of session. It is imported late, as its dialect is slow to load."""
    if engine.name == "sqlite":
        from bdhstore.db.engines.sqlite.session import SQLiteSession

        return SQLiteSession
    from bdhstore.db.engines.postgresql.session import PostgreSQLSession

    return PostgreSQLSession


def _looks_like_url(target: str | os.PathLike[str]) -> bool:
    """Tell whether this is a URL, even a mistyped one, which as a path would show its password."""
    pattern = (
        r"://|^postgres\S*:.*@|password=" if isinstance(target, str) else r"^postgres\S*:.*[@=]"
    )
    return bool(re.search(pattern, str(target), re.IGNORECASE))


def _label(url: URL) -> str:
    secrets = [key for key in url.query if re.search(r"(?i)passw|pwd|secret|token|scram", key)]
    return url.difference_update_query(secrets).render_as_string()


def place_of(url: URL) -> tuple[object, ...] | None:
    """Return what tells one database from another, or None for one in memory."""
    if url.get_backend_name() != "sqlite":
        return url.host or url.query.get("host"), url.port or 5432, url.database
    if not url.database or url.database == ":memory:":
        return None
    return (os.path.realpath(url.database),)


def translated_schema(schema: str | None, target: Engine | Connection) -> str | None:
    """Return the schema that a `schema_translate_map` puts in this one's place, if any does."""
    translations = target.get_execution_options().get("schema_translate_map")
    if not translations or schema not in translations:
        return schema
    if target.dialect.name == "postgresql":
        return valid_schema(translations[schema], target.engine)
    if translations[schema] not in (None, "main"):
        raise InvalidArgumentError(
            f"the schema_translate_map leads to {translations[schema]!r}, but on SQLite a store "
            "lives in the main database; connect to the attached file itself"
        )
    return None


def valid_schema(schema: str | None, engine: Engine) -> str | None:
    if schema is not None:
        expect(isinstance(schema, str), "the name of a schema", schema)
        if engine.name != "postgresql":
            raise InvalidArgumentError("only PostgreSQL has schemas; leave the schema out")
        if (
            not schema.isprintable()
            or "%" in schema
            or not 0 < len(schema.encode()) <= _LONGEST_NAME
        ):
            raise InvalidArgumentError(
                f"a schema's name has 1 to {_LONGEST_NAME} bytes, with no % or control character"
            )
    return schema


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
        return Location(files.memory_engine(timeout), name)
    # Path's own methods raise for an unknown ~user and for a loop of links.
    path = Path(os.path.realpath(os.path.expanduser(name)))  # noqa: PTH111
    return Location(files.file_engine(path, name, timeout), name, path)


def with_transactions(engine: Engine, schema: str | None) -> Engine:
    """Return a view of one of our engines that begins transactions, as our drivers do not."""
    whole = {"stream_results": False}

    def begin(connection: Connection) -> None:
        if connection.get_execution_options().get("isolation_level") != "AUTOCOMMIT":
            connection.exec_driver_sql("BEGIN", execution_options=whole)
            if schema is not None:
                connection.exec_driver_sql(_PREFER_SCHEMA, (quoted_name(schema),), whole)

    view = engine.execution_options()
    event.listen(view, "begin", begin)
    return view
