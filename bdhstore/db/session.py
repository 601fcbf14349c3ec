"""Run statements on one connection, inside a transaction that `database` has begun."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from itertools import count, islice
from operator import methodcaller
from typing import Any, ClassVar, TypeVar, cast

from sqlalchemy import Connection, Dialect, Insert, Table
from sqlalchemy.exc import SQLAlchemyError

from bdhstore.core.commits import OpenCommit, Signature
from bdhstore.core.rows import Row
from bdhstore.db import headers
from bdhstore.db.changes import RowChange
from bdhstore.db.failures import is_interruption, storage_error
from bdhstore.db.headers import Header
from bdhstore.db.statements import Compiled, Compiler, Record, Statement, Values
from bdhstore.db.user_sql import UserSql
from bdhstore.errors import Error, StorageError, TooLargeError, expect

T = TypeVar("T")
# A statement as the driver takes it. A list holds the parameters of several runs.
Call = tuple[str, Row | list[Row]]
# Runs a statement on the idle connection of a driver.
Runner = Callable[[Any, Statement, Values], list[Row]]

LONGEST_WAIT = 2_000_000  # seconds: both engines count milliseconds in 32 bits
_FIRST_FETCH, _LARGEST_FETCH = 32, 2048
_LATE = "the query took longer than its time limit, and was stopped"
_serial = count()


def chunks(values: Iterable[T], size: int) -> Iterator[list[T]]:
    remaining = iter(values)
    while chunk := list(islice(remaining, size)):
        yield chunk


def fetch_sizes() -> Iterator[int]:
    """Yield batch sizes, small at first, so that a stream that is closed early has cost little."""
    size = _FIRST_FETCH
    while True:
        yield size
        size = min(2 * size, _LARGEST_FETCH)


def milliseconds(seconds: float) -> int:
    """Return a timeout as both engines take it. To PostgreSQL, 0 would mean no limit."""
    return max(1, round(seconds * 1000))


def fresh_name() -> str:
    return f"bdh_{next(_serial)}"


class Session(ABC):
    """A session runs the statements of one transaction. Each engine has a subclass."""

    dialect: Dialect
    compiler: ClassVar[type[Compiler]]
    postgresql: ClassVar[bool] = False
    # Whether a writer locks its lattice's row, where it would otherwise lock the database.
    locks_rows: ClassVar[bool] = False
    # The quickest way to give `load` a NULL.
    loaded_null: ClassVar[object] = None
    # What `transaction()` has said of this transaction's commits, and what the store says of all.
    signature = usual_signature = Signature()

    def __init__(
        self,
        connection: Connection,
        label: str,
        *,
        schema: str | None = None,
        own: bool = False,
        shared: bool = False,
    ) -> None:
        """Wrap a connection. It is `own` if we made the engine, and `shared` if others use it."""
        self.connection, self.label, self.schema, self.shared = connection, label, schema, shared
        # These differ only for an async driver, whose methods the second one awaits.
        self.driver = cast(Any, connection.connection.driver_connection)
        self.dbapi = cast(Any, connection.connection.dbapi_connection)
        self.errors = (connection.dialect.loaded_dbapi.Error, SQLAlchemyError)
        # After a failed statement the transaction may hold half an edit, or SQLite may have
        # dropped it and would commit what follows one statement at a time.
        self.failure: BaseException | None = None
        # The rows of the lattices that this transaction has edited, by name.
        self.headers: dict[str, Header] = {}
        # What it has done to each of them, by id.
        self.commits: dict[int, OpenCommit] = {}
        # SQLAlchemy takes longer over a statement than SQLite does, so our own connections skip it.
        self.cursor = self.driver.cursor() if own else None
        self.deadline: float | None = None
        self.has_grown = False
        # The name of the lattice that is being made equal to the table that it follows.
        self.refreshing: str | None = None
        # The work so far, for a caller that weighs one way of doing a job against another.
        self.statements_run = self.rows_read = 0
        # Is called after each read, and may raise to end work that has become too dear.
        self.on_read: Callable[[], None] | None = None

    # Statements

    def run(self, statement: Statement, values: Values | None = None) -> list[Record]:
        rows = self.execute(*self.call(statement, values or {}))
        self._count_read(len(rows))
        return list(map(statement.record, rows)) if rows else rows

    def stream(
        self, statement: Statement, values: Values | None = None
    ) -> Generator[Record, None, None]:
        """Yield rows in bounded memory, as they are asked for. Several streams may be open."""
        with closing(self.fetch(*self.call(statement, values or {}))) as batches:
            for rows in batches:
                self._count_read(len(rows))
                yield from map(statement.record, rows)

    def _count_read(self, rows: int) -> None:
        self.rows_read += rows
        if self.on_read is not None:
            self.on_read()

    def compiled(self, statement: Statement) -> Compiled:
        return statement.compile(self.compiler, self.dialect)

    def call(self, statement: Statement, values: Values) -> tuple[str, Row]:
        known = statement.compiled.get(self.dialect) or self.compiled(statement)
        sql, arrange, lists, reads_counters = known
        self.statements_run += 1
        if reads_counters and self.headers:
            self.settle()
        if lists:
            values = {**values, **{name: self.key_list(list(values[name])) for name in lists}}
        return sql, arrange(values)

    def execute(self, sql: str, parameters: Row | list[Row] = ()) -> list[Row]:
        """Run text in the driver's own form: a compiled statement, or a command that Core lacks."""
        if self.failure is not None:
            self.ensure_usable()
        if self.deadline is not None:
            self.ensure_time_left()
        try:
            if self.cursor is not None:
                return self.execute_directly(self.cursor, sql, parameters)
            result = self.connection.exec_driver_sql(sql, parameters, {"stream_results": False})
            return [tuple(row) for row in result] if result.returns_rows else []
        except self.errors as error:
            raise self._failed(error) from error

    def write(self, lattice_id: int, changes: Iterable[RowChange], header: Header | None) -> None:
        """Write changes, and the counters if given. All must happen, and no two touch one row."""
        calls = [self.change_call(lattice_id, change) for change in changes if change.rows]
        self.statements_run += len(calls) + (header is not None)
        try:
            self.store(calls, header)
        except BaseException as error:  # Ctrl-C between two statements, too
            self.failure = self.failure or error
            raise

    def settle(self) -> None:
        """Store the counters that edits have so far changed only in `headers`."""
        for name, header in self.headers.items():
            if not header.is_stored:
                self.execute(*self.counters_call(header))
                self.headers[name] = header._replace(is_stored=True)

    def counters_call(self, header: Header) -> Call:
        return self.compiled(headers.store_counters()).sql, (*header.counters, header.id)

    def header_records(self, name: str, *, lock: bool) -> list[Record]:
        """Return a list with the lattice's row, or an empty one if there is no such lattice."""
        return self.run(headers.header(lock), {"lattice_name": name})

    def call_driver(self, method: str, *arguments: object) -> None:
        call = methodcaller(method, *arguments)
        if self.connection.dialect.is_async:
            self.dbapi.run_async(call)
        else:
            call(self.driver)

    # Time limits

    def time_limit(self, seconds: float | None) -> AbstractContextManager[None]:
        """Limit a block that only reads. Once the time is up, statements raise TooLargeError."""
        if seconds is None:
            return nullcontext()
        is_positive = isinstance(seconds, int | float) and seconds > 0
        expect(is_positive, "a time limit of more than 0 seconds", seconds)
        return self._until(time.monotonic() + min(seconds, LONGEST_WAIT))

    @contextmanager
    def _until(self, deadline: float) -> Iterator[None]:
        outer = self.deadline
        # The savepoint keeps a statement that is stopped from losing a transaction around it.
        with self.savepoint(keep=False), self.stopping_when_late():
            self.deadline = deadline if outer is None else min(deadline, outer)
            try:
                yield
            finally:
                self.deadline = outer

    @property
    def is_late(self) -> bool:
        return self.deadline is not None and time.monotonic() >= self.deadline

    def ensure_time_left(self) -> None:
        if self.is_late:
            raise TooLargeError(_LATE)

    # Failures

    def ensure_open(self) -> None:
        """Raise StorageError if someone who shares the connection has ended the transaction."""
        if self.failure is None and not self.in_transaction:
            self.failure = StorageError("another user of its connection ended it")
            self.ensure_usable()

    def ensure_usable(self) -> None:
        if self.failure is not None:
            cause = str(self.failure) or type(self.failure).__name__
            raise StorageError(f"the whole transaction is lost to an earlier error: {cause}")

    def _failed(self, error: BaseException) -> Error:
        was_stopped = self.is_late and is_interruption(error)
        failure = TooLargeError(_LATE) if was_stopped else storage_error(error, self.label)
        self.failure = failure
        if self.disconnected:
            self.connection.invalidate()
        return failure

    @contextmanager
    def translating(self) -> Iterator[None]:
        """Turn the driver's errors into ours, in a block that does not go through `execute`."""
        self.ensure_usable()
        try:
            yield
        except self.errors as error:
            raise self._failed(error) from error

    @contextmanager
    def savepoint(self, *, keep: bool = True) -> Iterator[None]:
        name, earlier = fresh_name(), (dict(self.headers), dict(self.commits))
        self.execute(f"SAVEPOINT {name}")
        try:
            yield
            if keep:
                self.execute(f"RELEASE {name}")
        except BaseException:
            keep = False
            raise
        finally:
            if not keep:
                self.headers, self.commits = earlier
                failure, self.failure = self.failure, None
                deadline, self.deadline = self.deadline, None
                try:
                    self.execute(f"ROLLBACK TO {name}")
                    self.execute(f"RELEASE {name}")
                except StorageError as error:
                    self.failure = failure or error
                self.deadline = deadline

    # What each engine does in its own way

    @property
    def disconnected(self) -> bool:
        return False

    @property
    @abstractmethod
    def in_transaction(self) -> bool: ...

    @property
    @abstractmethod
    def autocommits(self) -> bool: ...

    @property
    def always_begins(self) -> bool:
        """Tell whether the driver is in a transaction even when idle."""
        return False

    @property
    @abstractmethod
    def reads_block_writers(self) -> bool: ...

    @property
    def has_one_snapshot(self) -> bool:
        """Tell whether all statements of this transaction see the same state."""
        return True

    def set_busy_timeout(self, timeout: float | None) -> None:  # noqa: B027
        """Set how long the connection waits for a lock, where no transaction can set its own.

        Here and in `join`, None leaves the application's timeout in force.
        """

    def choose_isolation(self, *, write: bool) -> None:  # noqa: B027
        """Choose the isolation level before a query in an application's listener can fix it."""

    @abstractmethod
    def begin(self, *, write: bool, timeout: float) -> None: ...

    @abstractmethod
    def join(self, *, write: bool, timeout: float | None) -> None:
        """Get ready to work in a transaction that an application began."""

    def end(self) -> None:  # noqa: B027
        """Leave the connection as it was found."""

    @abstractmethod
    def execute_directly(self, cursor: Any, sql: str, parameters: Row | list[Row]) -> list[Row]: ...

    @classmethod
    @abstractmethod
    def direct_runner(cls, schema: str | None, timeout: float) -> Runner:
        """Return what runs a read for a `DirectReader`."""

    @abstractmethod
    def stopping_when_late(self) -> AbstractContextManager[None]:
        """Have the engine interrupt any statement in this block that passes the `deadline`."""

    @abstractmethod
    def store(self, calls: list[Call], header: Header | None) -> None: ...

    @abstractmethod
    def user_query(
        self, sql: UserSql, values: Values, *, unpadded: bool
    ) -> Generator[Row, None, None]:
        """Yield the column names and then the rows of SQL that must not write.

        Call it in a savepoint. `unpadded` takes off the spaces with which the engine pads a value.
        """

    @abstractmethod
    def fetch(self, sql: str, parameters: Row) -> Generator[list[Row], None, None]:
        """Yield the rows of a query, in batches of the `fetch_sizes`."""

    @abstractmethod
    def key_list(self, keys: list[Any]) -> object:
        """Return these keys as the value of a `constructs.key_list` parameter."""

    @abstractmethod
    def change_call(self, lattice_id: int, change: RowChange) -> Call: ...

    @staticmethod
    @abstractmethod
    def insert_if_absent(table: Table, unique: str) -> Insert: ...

    @abstractmethod
    def load(self, table: Table, columns: Sequence[str], rows: Iterable[Row]) -> None:
        """Insert many rows by the engine's fast path."""

    @abstractmethod
    def analyze(self) -> None:
        """Tell the planner of a large load."""

    @abstractmethod
    def has_table(self, name: str) -> bool: ...

    def is_denied(self, table: str) -> bool:
        """Tell whether a table exists, and this role may not read it."""
        return False

    def refresh_statistics(self) -> None:  # noqa: B027
        """Mend what an early ANALYZE told the planner, where the engine never does."""

    def require_first_schema(self) -> None:  # noqa: B027
        """Refuse to write to a store that was found by accident."""

    @abstractmethod
    def creating_tables(self) -> AbstractContextManager[None]: ...

    @abstractmethod
    def lock_schema(self) -> None:
        """Lock the schema until the transaction ends, or two creators would both see no tables."""

    @abstractmethod
    def choosing_lattice_ids(self) -> AbstractContextManager[None]:
        """Let a block insert lattices with ids of its own choice."""
