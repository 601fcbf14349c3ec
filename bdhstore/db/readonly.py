"""Run a user's SQL so that it cannot write."""

import sqlite3
from collections.abc import Generator, Iterator, Mapping
from typing import Any
from uuid import UUID

from bdhstore.core.rows import Row
from bdhstore.db import versions
from bdhstore.db.database import Database
from bdhstore.db.failures import first_line, is_contention, sqlite_code, sqlstate, storage_error
from bdhstore.db.session import Session
from bdhstore.db.user_sql import UserSql
from bdhstore.errors import Error, NotFoundError, QueryError, expect

_READS = ("select", "with", "values", "table", "explain", "show", "pragma")


def query(
    database: Database, sql: str, parameters: Mapping[str, Any], *, for_import: bool = False
) -> Generator[Row, None, None]:
    """Yield the column names, and then the rows.

    An import gets its text without the padding of `char(n)`, and must not edit until the last row.
    """
    expect(isinstance(sql, str), "SQL as text (`Store.engine` runs SQLAlchemy statements)", sql)
    expect(isinstance(parameters, Mapping), "a mapping of values for :name parameters", parameters)
    parameters = {name: _bindable(value) for name, value in parameters.items()}
    # A database with no schema of ours will do for a query on an application's own tables.
    with database.reading(check_schema=False) as session:
        # The views are all that a role needs, and they are the same in every release.
        has_store = session.is_denied(versions.VERSION_TABLE) or versions.has_current_schema(
            session
        )
        # Or the search_path could lead it to the store of another schema.
        if not has_store and session.schema is not None and "bdh_" in sql.lower():
            raise NotFoundError(f"database {database.label} holds no lattices")
        statement = UserSql(sql, parameters, postgresql=session.postgresql)
        found = _run(session, statement, parameters, unpadded=for_import)
        if for_import or database.can_stream(session):
            yield from found
            return
        rows = list(found)
    yield from rows


def _bindable(value: Any) -> Any:
    if isinstance(value, UUID):  # as text it is a name, and PostgreSQL casts it where it must
        return str(value)
    # sqlite3 would bind a NumPy number, which is what pandas gives, as a blob that equals nothing.
    return value.item() if type(value).__module__ == "numpy" and not value.ndim else value


def _run(
    session: Session, sql: UserSql, parameters: Mapping[str, Any], *, unpadded: bool
) -> Iterator[Row]:
    if (word := sql.first_word) not in _READS:
        start = repr(word.upper()) if word else "nothing"
        raise QueryError(f"sql only reads: expected SELECT, WITH or EXPLAIN, and found {start}")
    for name in sql.parameter_names:
        if name not in parameters:
            raise QueryError(f"the query needs a value for :{name} (--param {name}=VALUE)")
    session.settle()
    with session.savepoint(keep=False):
        try:
            yield from session.user_query(sql, parameters, unpadded=unpadded)
        except (*session.errors, OverflowError, UnicodeError) as error:
            raise _explained(session, error) from error


def _explained(session: Session, error: BaseException) -> Error:
    code = sqlite_code(error)
    if session.disconnected or is_contention(error) or code == sqlite3.SQLITE_CORRUPT:
        return storage_error(error, session.label)
    if code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_AUTH) or sqlstate(error) == "25006":
        return QueryError("sql only reads, and this statement would write")
    return QueryError(f"SQL error: {first_line(error)}")
