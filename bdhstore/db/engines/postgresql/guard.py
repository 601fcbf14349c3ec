"""Run a user's SQL on PostgreSQL so that it cannot write."""

from collections.abc import Generator
from contextlib import closing, suppress

from bdhstore.core.rows import Row
from bdhstore.db.session import Session, fetch_sizes, fresh_name
from bdhstore.db.statements import Values
from bdhstore.db.user_sql import UserSql
from bdhstore.errors import QueryError

_CHAR_OID = 1042


def names_then_rows(
    session: Session, sql: UserSql, values: Values, *, unpadded: bool
) -> Generator[Row, None, None]:
    """Yield the column names, and then the rows.

    Call it in a savepoint, whose rollback undoes READ ONLY and closes the cursor.
    """
    session.execute("SET TRANSACTION READ ONLY")
    streams = sql.first_word not in ("explain", "show")
    run = _through_sqlalchemy if session.cursor is None else _directly
    # With no values at all, psycopg2 would leave each %% as it is.
    with closing(run(session, sql, {"": None, **values}, streams)) as rows:
        columns = next(rows)
        yield tuple(column.name for column in columns)
        padded = [unpadded and column.type_code == _CHAR_OID for column in columns]
        yield from (_stripped(row, padded) for row in rows) if any(padded) else rows


def _stripped(row: Row, padded: list[bool]) -> Row:
    """Spell each `char(n)` as its cast to text would, which is how a join compares it."""
    cells = zip(row, padded, strict=True)
    return tuple(cell.rstrip(" ") if cell and is_padded else cell for cell, is_padded in cells)


def _directly(
    session: Session, sql: UserSql, values: Values, streams: bool
) -> Generator[Row, None, None]:
    # Binary results, like a server-side cursor, need the protocol that takes one statement.
    cursor = session.driver.cursor(fresh_name()) if streams else session.driver.cursor(binary=True)
    try:
        cursor.execute(sql.in_pyformat, values)
        yield tuple(cursor.description or ())
        sizes = fetch_sizes()
        while rows := cursor.fetchmany(next(sizes)):
            yield from rows
    finally:
        with suppress(*session.errors):
            cursor.close()


def _through_sqlalchemy(
    session: Session, sql: UserSql, values: Values, streams: bool
) -> Generator[Row, None, None]:
    # On this route a driver would run them all, and one of them could be COMMIT.
    if sql.may_be_several:
        raise QueryError("sql runs one statement; pass text that has a semicolon as a parameter")
    run, whole = session.connection.exec_driver_sql, {"stream_results": False}
    if not streams:
        result = run(sql.in_pyformat, values, whole)
        yield tuple(result.cursor.description)
        yield from map(tuple, result)
        return
    name, sizes = fresh_name(), fetch_sizes()
    run(f"DECLARE {name} NO SCROLL CURSOR FOR {sql.in_pyformat}", values, whole)
    result = run(f"FETCH {next(sizes)} FROM {name}", None, whole)
    yield tuple(result.cursor.description)
    while rows := result.all():
        yield from map(tuple, rows)
        result = run(f"FETCH {next(sizes)} FROM {name}", None, whole)
