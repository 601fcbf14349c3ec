"""Runs a user's SQL on PostgreSQL so that it cannot write."""

from collections.abc import Generator
from contextlib import suppress

from bdhstore.core.rows import Row
from bdhstore.db import user_sql
from bdhstore.db.session import Session, fetch_sizes, fresh_name
from bdhstore.db.statements import Values
from bdhstore.errors import QueryError


def names_then_rows(session: Session, sql: str, values: Values) -> Generator[Row, None, None]:
    """A savepoint around this undoes its setting, and closes its cursor."""
    session.execute("SET TRANSACTION READ ONLY")
    sql = sql.rstrip("; \t\r\n")
    streams = user_sql.first_word(sql) not in ("explain", "show")
    run = _through_sqlalchemy if session.cursor is None else _directly
    # With no values at all, psycopg2 would leave each %% as it is.
    yield from run(session, sql, {"": None, **values}, streams)


def _directly(
    session: Session, sql: str, values: Values, streams: bool
) -> Generator[Row, None, None]:
    # Binary results, like a server-side cursor, need the protocol that takes one statement.
    cursor = session.driver.cursor(fresh_name()) if streams else session.driver.cursor(binary=True)
    try:
        cursor.execute(user_sql.in_pyformat(sql), values)
        yield tuple(column.name for column in cursor.description or ())
        sizes = fetch_sizes()
        while rows := cursor.fetchmany(next(sizes)):
            yield from rows
    finally:
        with suppress(*session.errors):
            cursor.close()


def _through_sqlalchemy(
    session: Session, sql: str, values: Values, streams: bool
) -> Generator[Row, None, None]:
    # On this route a driver would run them all, and one of them could be COMMIT.
    if user_sql.may_be_several(sql):
        raise QueryError("sql runs one statement; pass text that has a semicolon as a parameter")
    run, whole = session.connection.exec_driver_sql, {"stream_results": False}
    if not streams:
        result = run(user_sql.in_pyformat(sql), values, whole)
        yield tuple(result.keys())
        yield from map(tuple, result)
        return
    name, sizes = fresh_name(), fetch_sizes()
    run(f"DECLARE {name} NO SCROLL CURSOR FOR {user_sql.in_pyformat(sql)}", values, whole)
    result = run(f"FETCH {next(sizes)} FROM {name}", None, whole)
    yield tuple(result.keys())
    while rows := result.all():
        yield from map(tuple, rows)
        result = run(f"FETCH {next(sizes)} FROM {name}", None, whole)
