"""Runs statements on one connection, inside a transaction that `database` has begun."""

import re
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from itertools import chain, count, islice
from typing import Any, TypeVar, cast

from sqlalchemy import Connection
from sqlalchemy.exc import SQLAlchemyError

from bdhstore.core.rows import Row
from bdhstore.db.failures import storage_error
from bdhstore.errors import StorageError

T = TypeVar("T")
Statement = tuple[str, Sequence[Any]]

# Below the smallest limit of any SQLite build.
MOST_PARAMETERS = 900
_FETCH_SIZE = 2000
_serial = count()


def chunks(values: Iterable[T], size: int) -> Iterator[list[T]]:
    remaining = iter(values)
    while chunk := list(islice(remaining, size)):
        yield chunk


def placeholders(width: int, rows: int) -> str:
    return ", ".join([f"({', '.join('?' * width)})"] * rows)


@lru_cache(maxsize=1024)
def for_postgresql(sql: str) -> str:
    """Statements are written for SQLite. This gives PostgreSQL the same, fixed, plans."""
    sql = re.sub(r" INDEXED BY \w+", "", sql)
    # A join written on one line is a keyed lookup, and must never become a scan.
    sql = re.sub(
        r"(?:CROSS|(LEFT)) JOIN (bdh_\w+) (\w+) ON (.*)",
        r"\1 JOIN LATERAL (SELECT * FROM \2 \3 WHERE \4 OFFSET 0) \3 ON TRUE",
        sql,
    )
    # A lattice that is newer than the statistics seems to have no rows, and then any index seems
    # good enough. Hiding its id makes the planner assume an average lattice.
    return sql.replace("lattice_id = ?", "lattice_id = (SELECT ?)").replace("?", "%s")


class Session:
    def __init__(self, connection: Connection, label: str, *, borrowed: bool = False) -> None:
        self.connection, self.label = connection, label
        self.postgresql = connection.dialect.name == "postgresql"
        self.driver = cast(Any, connection.connection.driver_connection)
        self.errors = (connection.dialect.loaded_dbapi.Error, SQLAlchemyError)
        # After a failed statement the transaction may hold half an edit, or SQLite may have
        # dropped it and would commit what follows one statement at a time.
        self.failure: BaseException | None = None
        self._cursor = self.driver.cursor()
        if not self.postgresql:
            self._cursor.row_factory = None
        # SQLAlchemy takes longer over a statement than SQLite does, so it is bypassed unless an
        # application is watching. A connection's own events are slow to look up, and only a
        # borrowed one can have any.
        events = connection.dispatch if borrowed else connection.engine.dispatch
        self._watched = bool(
            connection.engine.echo or events.before_cursor_execute or events.after_cursor_execute
        )

    @property
    def disconnected(self) -> bool:
        return self.postgresql and bool(self.driver.closed)

    @property
    def in_transaction(self) -> bool:
        if self.postgresql:
            return not self.disconnected and self.driver.info.transaction_status != 0
        return bool(self.driver.in_transaction)

    @property
    def autocommits(self) -> bool:
        if isinstance(mode := getattr(self.driver, "autocommit", None), bool):
            return mode
        return self.driver.isolation_level is None

    @property
    def always_begins(self) -> bool:
        """sqlite3 with autocommit=False is in a transaction even when idle."""
        return not self.postgresql and getattr(self.driver, "autocommit", None) is False

    def ensure_open(self) -> None:
        """Whoever shares the connection may have ended the transaction."""
        if self.failure is None and not self.in_transaction:
            self.failure = StorageError("another user of its connection ended it")
            self.ensure_usable()

    def take_write_lock(self) -> None:
        """In a SQLite transaction that began without it, only a first write waits for the lock."""
        with self.translating():
            try:
                self.driver.execute("UPDATE bdh_lattices SET id = id WHERE 0")
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_ERROR:  # that is, no such table yet
                    raise

    def ensure_usable(self) -> None:
        if self.failure is not None:
            cause = str(self.failure) or type(self.failure).__name__
            raise StorageError(f"the whole transaction is lost to an earlier error: {cause}")

    def _failed(self, error: BaseException) -> StorageError:
        self.failure = failure = storage_error(error, self.label)
        if self.disconnected:
            self.connection.invalidate()
        return failure

    @contextmanager
    def translating(self) -> Iterator[None]:
        """For work that goes to the driver or to SQLAlchemy without passing through `run`."""
        self.ensure_usable()
        try:
            yield
        except self.errors as error:
            raise self._failed(error) from error

    def run(self, sql: str, parameters: Sequence[Any] = ()) -> list[Row]:
        if self.failure is not None:
            self.ensure_usable()
        if self.postgresql:
            sql = for_postgresql(sql)
        try:
            if self._watched:
                result = self.connection.exec_driver_sql(sql, tuple(parameters))
                return [tuple(row) for row in result] if result.returns_rows else []
            cursor = self._cursor.execute(sql, parameters)
            # psycopg builds `description` anew at each access.
            has_rows = not self.postgresql or cursor.rownumber is not None
            rows: list[Row] = cursor.fetchall() if has_rows else []
        except self.errors as error:
            raise self._failed(error) from error
        return rows

    def run_all(self, statements: list[Statement]) -> None:
        """Writes that touch different rows, and must all happen."""
        try:
            if self.postgresql and sum(len(each[1]) for each in statements) <= MOST_PARAMETERS:
                # One round trip, which shortens the time that the lattice stays locked.
                *rest, last = (sql for sql, _ in statements)
                parts = ", ".join(f"w{index} AS ({sql})" for index, sql in enumerate(rest))
                values = [value for _, parameters in statements for value in parameters]
                self.run(f"WITH {parts} {last}" if rest else last, values)
            else:
                for sql, parameters in statements:
                    self.run(sql, parameters)
        except BaseException as error:  # Ctrl-C between two statements, too
            self.failure = self.failure or error
            raise

    def stream(self, sql: str, parameters: Sequence[Any] = ()) -> Iterator[Row]:
        """Rows in bounded memory."""
        with self.translating():
            cursor = self.new_cursor(streaming=True)
            try:
                cursor.execute(for_postgresql(sql) if self.postgresql else sql, parameters)
                while rows := cursor.fetchmany(_FETCH_SIZE):
                    yield from rows
            finally:
                with suppress(*self.errors):
                    cursor.close()

    def new_cursor(self, *, streaming: bool) -> Any:
        if self.postgresql and streaming:
            return self.driver.cursor(f"bdh_{next(_serial)}")
        return self.driver.cursor()

    def load(self, table: str, columns: Sequence[str], rows: Iterable[Row]) -> None:
        """Insert rows by the engine's fast path."""
        target = f"{table} ({', '.join(columns)})"
        if self.postgresql:
            with self.translating(), self._cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
            return
        # Many rows a statement is about twice as fast as executemany. OR FAIL spares SQLite a
        # journal for each statement; a failure rolls back the whole load anyway.
        for chunk in chunks(rows, MOST_PARAMETERS // len(columns)):
            sql = f"INSERT OR FAIL INTO {target} VALUES {placeholders(len(columns), len(chunk))}"
            self.run(sql, list(chain.from_iterable(chunk)))

    @contextmanager
    def savepoint(self, *, keep: bool = True) -> Iterator[None]:
        name = f"bdh_{next(_serial)}"
        self.run(f"SAVEPOINT {name}")
        try:
            yield
            if keep:
                self.run(f"RELEASE {name}")
        except BaseException:
            keep = False
            raise
        finally:
            if not keep:
                failure, self.failure = self.failure, None
                try:
                    self.run(f"ROLLBACK TO {name}")
                    self.run(f"RELEASE {name}")
                except StorageError as error:
                    self.failure = failure or error
