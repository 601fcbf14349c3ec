"""Run a session on SQLite."""

import math
import sqlite3
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from itertools import chain
from json.encoder import encode_basestring
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import sqlite
from sqlalchemy.dialects.sqlite.base import SQLiteCompiler, SQLiteDialect
from sqlalchemy.exc import DBAPIError

from bdhstore.core.rows import Row
from bdhstore.db.changes import RowChange
from bdhstore.db.engines.sqlite import guard, statements, statistics
from bdhstore.db.failures import sqlite_code
from bdhstore.db.headers import Header
from bdhstore.db.schema import key_of
from bdhstore.db.session import Call, Runner, Session, chunks, fetch_sizes, milliseconds
from bdhstore.db.statements import Compiler, Statement, Values
from bdhstore.db.user_sql import UserSql

# Below the smallest limit of any build.
_MOST_PARAMETERS = 900
_STEPS_BETWEEN_LOOKS = 20_000


class _Compiler(Compiler, SQLiteCompiler):
    """The compiler writes the INDEXED BY hints, which SQLAlchemy's would leave out."""

    def get_from_hint_text(self, table: Any, text: str | None) -> str | None:
        return text


class SQLiteSession(Session):
    """A writing session on SQLite locks the whole database."""

    dialect = SQLiteDialect(paramstyle="qmark")
    compiler = _Compiler
    # SQLite stores it as NULL, and sqlite3 would search for an adapter at each None.
    loaded_null = math.nan
    _is_watched = False
    # The application's own busy timeout, while ours stands in for it.
    _their_timeout: int | None = None

    @property
    def in_transaction(self) -> bool:
        return bool(self.driver.in_transaction)

    @property
    def autocommits(self) -> bool:
        if isinstance(mode := getattr(self.driver, "autocommit", None), bool):
            return mode
        return self.driver.isolation_level is None

    @property
    def always_begins(self) -> bool:
        return getattr(self.driver, "autocommit", None) is False

    @property
    def reads_block_writers(self) -> bool:
        return self.execute("PRAGMA journal_mode") != [("wal",)]

    def set_busy_timeout(self, timeout: float | None) -> None:
        if timeout is not None:
            with self.translating(), closing(self.dbapi.cursor()) as cursor:
                cursor.execute("PRAGMA busy_timeout")
                (self._their_timeout,) = cursor.fetchone()
                cursor.execute(f"PRAGMA busy_timeout = {milliseconds(timeout)}")

    def end(self) -> None:
        if self._their_timeout is not None:
            with suppress(*self.errors), closing(self.dbapi.cursor()) as cursor:
                cursor.execute(f"PRAGMA busy_timeout = {self._their_timeout}")

    def begin(self, *, write: bool, timeout: float) -> None:
        self.join(write=write, timeout=None)

    def join(self, *, write: bool, timeout: float | None) -> None:
        if not self.in_transaction:
            # A writer that read first could not wait for the lock: its snapshot would be stale.
            self.execute("BEGIN IMMEDIATE" if write else "BEGIN")
        elif write:
            self._take_write_lock()

    def _take_write_lock(self) -> None:
        """Take the lock by a write that changes nothing: only a first write waits for it."""
        with self.translating():
            try:
                self.connection.exec_driver_sql(self.compiled(statements.idle_write()).sql)
            except DBAPIError as error:
                if sqlite_code(error) != sqlite3.SQLITE_ERROR:  # that is, no such table yet
                    raise

    @contextmanager
    def stopping_when_late(self) -> Iterator[None]:
        outer, self._is_watched = self._is_watched, True
        self.call_driver("set_progress_handler", lambda: self.is_late, _STEPS_BETWEEN_LOOKS)
        try:
            yield
        finally:
            self._is_watched = outer
            if not (outer or self.connection.invalidated):
                self.call_driver("set_progress_handler", None, 0)

    def execute_directly(self, cursor: Any, sql: str, parameters: Row | list[Row]) -> list[Row]:
        run = cursor.executemany if isinstance(parameters, list) else cursor.execute
        try:
            rows: list[Row] = run(sql, parameters).fetchall()
        except BaseException:
            # A statement that stopped at a row would keep its lock, even past a rollback.
            with suppress(*self.errors):
                cursor.execute("")
            raise
        return rows

    @classmethod
    def direct_runner(cls, schema: str | None, timeout: float) -> Runner:
        def run(driver: Any, statement: Statement, values: Values) -> list[Row]:
            compiled = statement.compile(cls.compiler, cls.dialect)
            rows: list[Row] = driver.execute(compiled.sql, compiled.arrange(values)).fetchall()
            return rows

        return run

    def store(self, calls: list[Call], header: Header | None) -> None:
        if header is not None:
            calls.append(self.counters_call(header))
        for sql, parameters in calls:
            self.execute(sql, parameters)

    def fetch(self, sql: str, parameters: Row) -> Generator[list[Row], None, None]:
        with self.translating():
            run = self.connection.exec_driver_sql if self.cursor is None else self.driver.execute
            cursor = run(sql, parameters)
            try:
                for size in fetch_sizes():
                    self.ensure_time_left()
                    rows: Any = cursor.fetchmany(size)
                    yield rows
                    if len(rows) < size:
                        return
            finally:
                with suppress(*self.errors):
                    cursor.close()

    def user_query(
        self, sql: UserSql, values: Values, *, unpadded: bool
    ) -> Generator[Row, None, None]:
        """Run a user's query. SQLite pads nothing, so trailing spaces are the user's own."""
        return guard.names_then_rows(self, sql.text, values)

    def key_list(self, keys: list[Any]) -> object:
        # One call of an encoder takes longer than a small statement.
        spell = encode_basestring if keys and isinstance(keys[0], str) else str
        return f"[{','.join(map(spell, keys))}]"

    def change_call(self, lattice_id: int, change: RowChange) -> Call:
        verb, table, columns, rows = change
        sql = self.compiled(statements.change(verb, table, columns)).sql
        if verb == "update":
            width = len(key_of(table))
            return sql, [(*row[width:], lattice_id, *row[:width]) for row in rows]
        if len(rows) == 1:
            return sql, (lattice_id, *rows[0])
        return sql, [(lattice_id, *row) for row in rows]

    @staticmethod
    def insert_if_absent(table: sa.Table, unique: str) -> sa.Insert:
        return sqlite.insert(table).on_conflict_do_nothing([unique])

    def load(self, table: sa.Table, columns: Sequence[str], rows: Iterable[Row]) -> None:
        """Insert many rows a statement, which is about twice as fast as one."""
        size = _MOST_PARAMETERS // len(columns)
        for chunk in chunks(rows, size):
            if len(chunk) == size:
                sql = self.compiled(statements.load(table, tuple(columns), size)).sql
                self.execute(sql, tuple(chain.from_iterable(chunk)))
            else:
                self.execute(self.compiled(statements.load(table, tuple(columns), 1)).sql, chunk)

    def analyze(self) -> None:
        """Ask for the seeded statistics, which suit any size, to be put back.

        That happens as the transaction ends, when no read is open.
        """
        self.has_grown = True

    def refresh_statistics(self) -> None:
        # Reloading statistics would abort the statements that an application has running.
        if self.cursor is not None:
            statistics.reseed(self)

    def creating_tables(self) -> AbstractContextManager[None]:
        return nullcontext()

    def has_table(self, name: str) -> bool:
        return bool(self.run(statements.table_named(), {"name": name}))

    def lock_schema(self) -> None:
        """Do nothing, since the write lock covers the schema."""

    def choosing_lattice_ids(self) -> AbstractContextManager[None]:
        return nullcontext()
