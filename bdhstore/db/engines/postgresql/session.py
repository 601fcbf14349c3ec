"""Run a session on PostgreSQL, through psycopg or psycopg2."""

import json
import math
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache, cached_property, partial
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql
from sqlalchemy.dialects.postgresql.base import PGCompiler, PGDialect, PGIdentifierPreparer

from bdhstore.core.rows import Row
from bdhstore.db.changes import RowChange
from bdhstore.db.engines import quoted_name
from bdhstore.db.engines.postgresql import guard, statements
from bdhstore.db.engines.postgresql.direct import DirectRunner
from bdhstore.db.headers import Header
from bdhstore.db.schema import COUNTERS, LATTICES, PER_LATTICE, STEPS
from bdhstore.db.session import Call, Runner, Session, chunks, fetch_sizes, fresh_name, milliseconds
from bdhstore.db.statements import Compiler, Record, Statement, Values
from bdhstore.db.user_sql import UserSql
from bdhstore.errors import StorageError

_IDLE, _IN_TRANSACTION = 0, 2
# By how many seconds a statement may overrun a time limit.
_LATENESS = 0.05
_ROWS_PER_INSERT = 20_000
_FEW_ROWS = 3
# By whether it writes. A writer that waited for a lock must see what the holder wrote, and a reader
# must not.
_LEVELS = {True: "READ COMMITTED", False: "REPEATABLE READ"}
_PSYCOPG_LEVELS = {"READ COMMITTED": 2, "REPEATABLE READ": 3}
# On Citus a writer waits on a worker, which otherwise never hears of the timeout. To any other
# server this setting means nothing.
_PROPAGATION = "citus.propagate_set_commands"
_as_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


class _Preparer(PGIdentifierPreparer):
    """The preparer names the schema of a table that is inserted into."""

    prefix = ""

    def format_table(self, table: Any, *arguments: Any, **options: Any) -> str:
        return self.prefix + super().format_table(table, *arguments, **options)


class _Compiler(Compiler, PGCompiler):
    """The compiler names the schema of each of our tables."""

    def visit_table(self, table: Any, *arguments: Any, **options: Any) -> Any:
        text = super().visit_table(table, *arguments, **options)
        is_ours = text and table.name.startswith("bdh_")
        return self.dialect.identifier_preparer.prefix + text if is_ours else text  # type: ignore[attr-defined]


@cache
def _dialect(prefix: str) -> sa.Dialect:
    """Return a dialect that puts a schema's prefix before our tables.

    Statements name the schema: a search_path would redirect an application's own, too.
    """
    dialect = PGDialect(paramstyle="format")  # type: ignore[no-untyped-call]
    dialect.identifier_preparer = preparer = _Preparer(dialect)
    preparer.prefix = prefix
    return dialect


def _prefix(schema: str | None) -> str:
    return "" if schema is None else f"{quoted_name(schema)}."


def _settings(timeout: float) -> str:
    return f"SET LOCAL jit = off; SET LOCAL lock_timeout = {milliseconds(timeout)}"


class PostgreSQLSession(Session):
    """A writing session on PostgreSQL locks only its lattice's row."""

    compiler = _Compiler
    postgresql = locks_rows = True

    def __init__(self, connection: sa.Connection, label: str, **options: Any) -> None:
        super().__init__(connection, label, **options)
        self._prefix = _prefix(self.schema)
        self.dialect = _dialect(self._prefix)
        self._open_cursors: set[str] = set()
        self._statement_limit = math.inf
        # The application's values of what we have changed: on the driver, and on the server.
        self._their_attributes: dict[str, object] = {}
        self._their_timeout: str | None = None
        # A prepared statement is session state, which a transaction pooler does not keep.
        if getattr(self.driver, "prepare_threshold", None) is not None:
            self._set_on_driver("prepare_threshold", None)

    def _set_on_driver(self, name: str, value: object) -> None:
        self._their_attributes[name] = getattr(self.driver, name)
        setattr(self.driver, name, value)

    def end(self) -> None:
        self._open_cursors.clear()
        if self._their_timeout is not None and self._is_healthy:
            self._swap_lock_timeout(self._their_timeout)
        for name, value in self._their_attributes.items():
            if not self.disconnected:
                setattr(self.driver, name, value)

    @property
    def disconnected(self) -> bool:
        return bool(self.driver.closed)

    @property
    def in_transaction(self) -> bool:
        return not self.disconnected and self.driver.info.transaction_status != _IDLE

    @property
    def autocommits(self) -> bool:
        return bool(self.driver.autocommit)

    @property
    def reads_block_writers(self) -> bool:
        return False

    @property
    def has_one_snapshot(self) -> bool:
        ((level,),) = self.execute("SHOW transaction_isolation")
        return level in ("repeatable read", "serializable")

    def choose_isolation(self, *, write: bool) -> None:
        if self.in_transaction:
            return
        level = _LEVELS[write]
        with self.translating():
            if self.autocommits:
                self.dbapi.cursor().execute(f"BEGIN ISOLATION LEVEL {level}")
            else:  # the driver then says so in its own BEGIN
                is_psycopg = self.connection.dialect.driver == "psycopg"
                self._set_on_driver(
                    "isolation_level", _PSYCOPG_LEVELS[level] if is_psycopg else level
                )

    def begin(self, *, write: bool, timeout: float) -> None:
        start = "BEGIN" if self.autocommits and not self.in_transaction else "SET TRANSACTION"
        mode = f"; SET LOCAL {_PROPAGATION} = local" if write else ", READ ONLY"
        self.execute(f"{start} ISOLATION LEVEL {_LEVELS[write]}{mode}; {_settings(timeout)}")

    def join(self, *, write: bool, timeout: float | None) -> None:
        """Set a writer's lock timeout. The isolation level stays the application's."""
        if write and timeout is not None:
            self._their_timeout = self._swap_lock_timeout(str(milliseconds(timeout)))

    def _swap_lock_timeout(self, new: str) -> str:
        """Set the lock timeout until the transaction ends, and return what it was."""
        ((old, propagation),) = self.execute(
            f"SELECT current_setting('lock_timeout'), current_setting('{_PROPAGATION}', true)"
        )
        command = f"SET LOCAL lock_timeout = '{new}'"
        if propagation == "none":
            command = (
                f"SET LOCAL {_PROPAGATION} = local; {command}; SET LOCAL {_PROPAGATION} = none"
            )
        self.execute(command)
        return str(old)

    @contextmanager
    def savepoint(self, *, keep: bool = True) -> Iterator[None]:
        """Run a block in a savepoint, whose rollback closes newer cursors and undoes SET LOCAL."""
        earlier, kept = set(self._open_cursors), False
        try:
            with super().savepoint(keep=keep):
                yield
            kept = keep
        finally:
            if not kept:
                self._open_cursors &= earlier
                self._statement_limit = math.inf

    def stopping_when_late(self) -> AbstractContextManager[None]:
        return nullcontext()

    def ensure_time_left(self) -> None:
        """Raise if time is up, or else shrink the server's limit: it times each statement anew."""
        super().ensure_time_left()
        if (deadline := self.deadline) is None:
            return
        left = deadline - time.monotonic()
        if abs(self._statement_limit - left) > _LATENESS:
            self._statement_limit, self.deadline = left, None
            try:
                self.execute(f"SET LOCAL statement_timeout = {max(0, int(left * 1000)) + 2}")
            finally:
                self.deadline = deadline

    def execute_directly(self, cursor: Any, sql: str, parameters: Row | list[Row]) -> list[Row]:
        cursor.execute(sql, parameters)
        # psycopg builds `description` anew at each access.
        return [] if cursor.rownumber is None else list(cursor.fetchall())

    @classmethod
    def direct_runner(cls, schema: str | None, timeout: float) -> Runner:
        return DirectRunner(cls.compiler, _dialect(_prefix(schema)), _settings(timeout))

    def store(self, calls: list[Call], header: Header | None) -> None:
        """Write in one round trip, which shortens the time that the lattice stays locked."""
        if header is not None and not self.shared:
            calls.append(self.counters_call(header))
        if calls:
            *rest, last = (sql for sql, _ in calls)
            # Citus cannot route the CTEs of an INSERT that has a SELECT.
            if rest and last.startswith("INSERT") and " SELECT " in last:
                rest, last = [*rest, last], "SELECT 1"
            parts = ", ".join(f"w{index} AS ({sql})" for index, sql in enumerate(rest))
            values = tuple(value for _, parameters in calls for value in parameters)
            self.execute(f"WITH {parts} {last}" if rest else last, values)
        if header is not None and self.shared:
            counters = dict(zip(COUNTERS, header.counters, strict=True), lattice=header.id)
            self._on_lattice_row(statements.store_placed_counters, header.id, counters)

    def header_records(self, name: str, *, lock: bool) -> list[Record]:
        if not self.shared:
            return super().header_records(name, lock=lock)
        ids = self.connection.info.setdefault("bdhstore.ids", {})
        build = partial(statements.placed_header, lock)
        if rows := self._on_lattice_row(build, ids.get(name), {"lattice_name": name}):
            ids[name] = rows[0].lattice_id
        return rows

    def _on_lattice_row(
        self, build: Callable[[bool], Statement], lattice_id: int | None, values: Values
    ) -> list[Record]:
        """Try a lattice's row where this connection last saw it, and then by its key.

        In an application's transaction every edit must update the row, and a search by key steps
        over all the versions that the transaction has left.
        """
        places = self.connection.info.setdefault("bdhstore.places", {})
        place = places.get(lattice_id)
        rows = self.run(build(True), {**values, "place": place}) if place else []
        if rows := rows or self.run(build(False), values):
            places[rows[0].lattice_id] = rows[0].place
        return rows

    def user_query(
        self, sql: UserSql, values: Values, *, unpadded: bool
    ) -> Generator[Row, None, None]:
        if self.schema is not None:  # until the savepoint around this is rolled back
            self._set("search_path", f"{quoted_name(self.schema)}, {self._search_path()}")
        return guard.names_then_rows(self, sql, values, unpadded=unpadded)

    def fetch(self, sql: str, parameters: Row) -> Generator[list[Row], None, None]:
        name = fresh_name()
        self.execute(f"DECLARE {name} NO SCROLL CURSOR FOR {sql}", parameters)
        self._open_cursors.add(name)
        try:
            for size in fetch_sizes():
                yield (rows := self.execute(f"FETCH {size} FROM {name}"))
                if len(rows) < size:
                    return
        finally:
            if name in self._open_cursors and self._is_healthy:
                self.execute(f"CLOSE {name}")
            self._open_cursors.discard(name)

    @property
    def _is_healthy(self) -> bool:
        usable = self.failure is None and not (self.disconnected or self.is_late)
        return usable and self.driver.info.transaction_status == _IN_TRANSACTION

    def key_list(self, keys: list[Any]) -> object:
        if keys and isinstance(keys[0], str):
            return keys
        return f"{{{','.join(map(str, keys))}}}"  # psycopg takes far longer over a list

    def change_call(self, lattice_id: int, change: RowChange) -> Call:
        verb, table, columns, rows = change
        if verb in ("insert", "upsert") and len(rows) <= _FEW_ROWS:
            sql = self.compiled(statements.few_rows(verb, table, columns, len(rows))).sql
            return sql, tuple(cell for row in rows for cell in (lattice_id, *row))
        compiled = self.compiled(statements.change(verb, table, columns))
        return compiled.sql, compiled.arrange({"lattice": lattice_id, "rows": _as_json(rows)})

    @staticmethod
    def insert_if_absent(table: sa.Table, unique: str) -> sa.Insert:
        return postgresql.insert(table).on_conflict_do_nothing(index_elements=[unique])

    def load(self, table: sa.Table, columns: Sequence[str], rows: Iterable[Row]) -> None:
        if not self._can_copy:
            for chunk in chunks(rows, _ROWS_PER_INSERT):
                self.run(statements.load(table, tuple(columns)), {"rows": _as_json(chunk)})
            return
        command = f"COPY {self._prefix}{table.name} ({', '.join(columns)}) FROM STDIN"
        with self.translating(), self.driver.cursor() as cursor, cursor.copy(command) as copy:
            for row in rows:
                copy.write_row(row)

    @cached_property
    def _can_copy(self) -> bool:
        """Tell whether the driver has COPY, and no row-level security forbids it."""
        if self.connection.dialect.is_async or self.connection.dialect.driver != "psycopg":
            return False
        return not self.run(statements.has_policies(), {"table": self._prefix + STEPS.name})[0][0]

    def analyze(self) -> None:
        """Run ANALYZE, but skip locked tables: another loader's ANALYZE will do too."""
        queried = (table for table in (LATTICES, *PER_LATTICE) if table is not STEPS)
        tables = ", ".join(self._prefix + table.name for table in queried)
        self.execute(f"ANALYZE (SKIP_LOCKED) {tables}")

    def has_table(self, name: str) -> bool:
        return bool(self._schemas_with(name))

    def is_denied(self, table: str) -> bool:
        return any(not row.is_readable for row in self._schemas_with(table))

    def _schemas_with(self, table: str) -> list[Record]:
        values = {"name": table, "schema": self.schema}
        return self.run(statements.schemas_with_table(self.schema is not None), values)

    def require_first_schema(self) -> None:
        """Refuse a store that lies further along the search_path: it may be someone else's."""
        for schema, first, _ in self._schemas_with(LATTICES.name) if self.schema is None else ():
            if schema != first:
                raise StorageError(
                    f"database {self.label}: the search_path starts at the schema {first!r}, but "
                    f"the store that it reaches is in {schema!r}, so nothing was written; pass "
                    f"--schema (schema= in Python) with {schema!r} to edit that store, or with "
                    f"{first!r} to start a new one"
                )

    @contextmanager
    def creating_tables(self) -> Iterator[None]:
        """Make the session's schema if need be, and put only it on the search_path for a block.

        Migrations name no schema, and must not find the tables of another one.
        """
        if self.schema is None:
            yield
            return
        if not self.run(statements.schema_named(), {"schema": self.schema}):
            self.execute(f"CREATE SCHEMA {quoted_name(self.schema)}")
        before = self._search_path()
        self._set("search_path", quoted_name(self.schema))
        yield
        self._set("search_path", before)

    def _search_path(self) -> str:
        return str(self.execute("SHOW search_path")[0][0] or '""')

    def _set(self, setting: str, value: str) -> None:
        """Change a setting of the server until the transaction ends."""
        self.run(statements.set_local(), {"setting": setting, "value": value})

    def lock_schema(self) -> None:
        self.run(statements.schema_lock())

    @contextmanager
    def choosing_lattice_ids(self) -> Iterator[None]:
        # Without the lock, a lattice that is made meanwhile could take one of the ids.
        self.execute(f"LOCK TABLE {self._prefix}{LATTICES.name} IN EXCLUSIVE MODE")
        yield
        # In one statement, Citus would set the sequence of a worker.
        (last,) = self.run(statements.last_id())[0]
        self.run(statements.skip_used_ids(), {"table": self._prefix + LATTICES.name, "last": last})
