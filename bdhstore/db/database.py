"""Manage transactions: where each begins, which lock it takes, and how it ends."""

import itertools
import os
import sqlite3
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from functools import cached_property
from typing import Any

from sqlalchemy import Connection, Engine
from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.pool import QueuePool, SingletonThreadPool, StaticPool

from bdhstore.core.commits import Signature
from bdhstore.core.rows import Row
from bdhstore.db import versions
from bdhstore.db.direct import DirectReader
from bdhstore.db.engines import Target, locating
from bdhstore.db.engines.sqlite.files import changed_unlocked, create_file
from bdhstore.db.failures import first_line, is_lost_on_a_worker, storage_error
from bdhstore.db.lending import lender_of
from bdhstore.db.session import LONGEST_WAIT, Session
from bdhstore.db.statements import Statement, Values
from bdhstore.errors import NotFoundError, OutcomeUnknownError, StorageError, expect


class _DefaultTimeout(float):
    """A timeout that the caller did not give yields to an application's."""


DEFAULT_TIMEOUT: float = _DefaultTimeout(30.0)
# Anyone may run ANALYZE while a store is open.
_WRITES_BETWEEN_STATISTICS = 256


class _ThreadState(threading.local):
    """Each thread remembers the write transaction that it is in, if any."""

    session: Session | None = None
    # The asyncio task that began the session's transaction, if a task did.
    task: object = None


def _current_task() -> object:
    if (asyncio := sys.modules.get("asyncio")) is None:
        return None
    try:
        return asyncio.current_task()
    except (RuntimeError, AttributeError):  # no loop runs, or another thread is importing asyncio
        return None


class Database:
    """A database hands out sessions, each in a transaction of ours or of an application's."""

    signature = Signature()

    def __init__(
        self, target: Target, timeout: float = DEFAULT_TIMEOUT, schema: str | None = None
    ) -> None:
        expect(
            isinstance(timeout, int | float) and timeout >= 0,
            "a timeout of 0 or more seconds",
            timeout,
        )
        self._timeout = min(timeout, LONGEST_WAIT)
        self._asked_timeout = None if isinstance(timeout, _DefaultTimeout) else self._timeout
        self._lender = lender = lender_of(target)
        place = lender.holder if lender else target
        self.engine, self._address, self.path = locating.locate(
            place, self._timeout, is_lent=lender is not None
        )
        self._schema = locating.valid_schema(schema, self.engine)
        self._session_class = locating.session_class(self.engine)
        self.owns_engine = not isinstance(place, Engine | Connection)
        has_one = isinstance(self.engine.pool, StaticPool | SingletonThreadPool)
        self._one_connection = has_one or lender is not None
        # Threads that share one connection would otherwise commit each other's half-done edits.
        self._turn: AbstractContextManager[Any] = (
            threading.RLock() if has_one or (lender and lender.is_one_connection) else nullcontext()
        )
        self._state = _ThreadState()
        self._process = os.getpid()
        self._closed = False
        # The PostgreSQL schemas, or None, in which the current revision has been seen.
        self._checked_schemas: set[str | None] = set()
        self._schema_uncommitted = False
        self._has_written, self._writes = False, itertools.count(1)
        self._direct: DirectReader | None = None
        if self.owns_engine and isinstance(self.engine.pool, QueuePool):
            self._direct = DirectReader(self.engine, self.label, self._schema, self._timeout)

    def close(self) -> None:
        self._closed = True
        if self._direct:
            self._direct.release()
        if self.owns_engine:
            self._forget_parents_connections()
            self.engine.dispose()

    @property
    def _current_schema(self) -> str | None:
        """Return the schema that holds the store at present.

        An application may give its Connection another `schema_translate_map` at any time.
        """
        return locating.translated_schema(self._schema, self._holder)

    @property
    def _holder(self) -> Engine | Connection:
        return self._lender.holder if self._lender else self.engine

    @property
    def label(self) -> str:
        return self._label(self._current_schema)

    def _label(self, schema: str | None) -> str:
        return self._address if schema is None else f"{self._address} (schema {schema})"

    @property
    def public_engine(self) -> Engine:
        if self.owns_engine:
            return self._with_transactions
        options = self._holder.get_execution_options()
        translations = options.get("schema_translate_map")
        if translations == self.engine.get_execution_options().get("schema_translate_map"):
            return self.engine
        return self.engine.execution_options(schema_translate_map=translations)

    @cached_property
    def _with_transactions(self) -> Engine:
        return locating.with_transactions(self.engine, self._schema)

    def is_on(self, engine: Engine) -> bool:
        """Tell whether an engine reaches this database, under whichever role or driver."""
        ours, theirs = (locating.place_of(each.url) for each in (self.engine, engine))
        return engine.pool is self.engine.pool or (ours is not None and ours == theirs)

    def _new_session(self, connection: Connection, *, shared: bool) -> Session:
        own, schema = self.owns_engine, self._schema
        if not own:
            schema = locating.translated_schema(schema, connection)
        label = self._label(schema)
        return self._session_class(connection, label, schema=schema, own=own, shared=shared)

    def _active(self, *, write: bool) -> Session | None:
        """Return the write transaction that the caller is in, if any."""
        state = self._state
        if (session := state.session) is None:
            return None
        if state.task is not None and state.task is not _current_task():
            # Joining would let its rollback undo the edit, and waiting would stop the event loop.
            if write or self._one_connection:
                raise StorageError(
                    f"database {self.label}: another asyncio task is inside a transaction; do not "
                    "await inside `transaction()`, or run each task's work in a thread"
                )
            return None
        if self._lender is not None and session.schema != self._current_schema:
            raise StorageError(
                f"database {session.label}: the schema_translate_map changed inside `transaction()`"
            )
        session.ensure_open()
        if self._lender is not None:
            self._lender.flush()
        return session

    @contextmanager
    def writing(self, *, check_schema: bool = True) -> Iterator[Session]:
        """Run a block whole or not at all: in a transaction, or in a savepoint inside one."""
        if (session := self._active(write=True)) is not None:
            with session.savepoint():
                yield session
            return
        with self._turn, self._transaction(write=True) as session:
            # An application may give each of its transactions another search_path.
            if not (self._has_written and self.owns_engine):
                session.require_first_schema()
            if check_schema:
                self._require_schema(session)
                if not self._has_written or not next(self._writes) % _WRITES_BETWEEN_STATISTICS:
                    session.refresh_statistics()
            session.usual_signature = self.signature
            self._state.session, self._state.task = session, _current_task()
            try:
                yield session
            finally:
                self._state.session = None
            if session.has_grown and session.failure is None:
                session.refresh_statistics()
        self._has_written = check_schema

    def editing(self) -> AbstractContextManager[Session]:
        """Return a session for one edit.

        An edit writes only once it cannot be refused, and so needs no savepoint.
        """
        session = self._active(write=True)
        return self.writing() if session is None else nullcontext(session)

    @contextmanager
    def reading(self, *, check_schema: bool = True) -> Iterator[Session]:
        if (session := self._active(write=False)) is not None:
            yield session
            return
        with self._turn, self._transaction(write=False) as session:
            if check_schema:
                self._require_schema(session)
            yield session

    def read_alone(self, statement: Statement, values: Values) -> list[Row]:
        """Run a read that is one statement. It may fail silently, as `DirectReader.read` says."""
        if (
            self._direct
            and self._checked_schemas
            and self._state.session is None
            and not self._closed
        ):
            self._forget_parents_connections()
            return self._direct.read(statement, values)
        with self.reading() as session:
            return session.execute(*session.call(statement, values))

    @property
    def shares_transaction(self) -> bool:
        """Tell whether reads run in a transaction that edits also use."""
        return self._one_connection or self._active(write=False) is not None

    def can_stream(self, session: Session) -> bool:
        """Tell whether a read may stay open while its consumer edits."""
        return not (self.shares_transaction or session.reads_block_writers)

    @contextmanager
    def migrating(self) -> Iterator[Session]:
        """Open a write transaction with the schema locked, at any revision or none."""
        if self.path is not None:
            try:
                create_file(self.path, self._timeout)
            except (sqlite3.Error, OSError) as error:
                raise storage_error(error, self.label) from error
        with self.writing(check_schema=False) as session:
            session.lock_schema()
            self._schema_uncommitted = self._lender is not None
            yield session

    @contextmanager
    def founding(self) -> Iterator[None]:
        """Do as `writing` in a database that exists, and make any new schema a part of it."""
        with self.reading(check_schema=False) as session:
            has_schema = versions.has_current_schema(session)
        with self.writing() if has_schema else self.migrating() as session:
            if not (has_schema or versions.has_current_schema(session)):
                versions.migrate(session)
            yield

    def ensure_schema(self) -> None:
        if self._current_schema in self._checked_schemas:
            return
        with suppress(NotFoundError), self.reading():
            return
        with self.migrating() as session:
            if not versions.has_current_schema(session):
                versions.migrate(session)

    def _require_schema(self, session: Session) -> None:
        if session.schema not in self._checked_schemas:
            if not versions.has_current_schema(session):
                raise NotFoundError(f"database {session.label} holds no lattices")
            # An application may yet roll back a schema that was made in its transaction.
            if not self._schema_uncommitted:
                self._checked_schemas.add(session.schema)

    @contextmanager
    def _transaction(self, *, write: bool) -> Iterator[Session]:
        if self._closed:
            raise StorageError(f"database {self.label}: the store is closed")
        if self._lender is not None:
            with self._lender.lending() as lent, self._joined(lent, write=write) as session:
                yield session
            return
        session = self._check_out(write=write)
        try:
            yield session
            if write:
                self._commit(session)
            elif changed_unlocked(session.driver):
                session.connection.invalidate()
                raise StorageError(
                    f"database {self.label} was written to during this read, which could not "
                    "lock it in a read-only folder; try again"
                )
        finally:
            self._give_back(session)

    def _forget_parents_connections(self) -> None:
        """Drop the connections inherited in a fork, which a child must neither use nor close."""
        if self._process != os.getpid():
            self._process = os.getpid()
            if not self._one_connection:
                self.engine.dispose(close=False)

    def _check_out(self, *, write: bool) -> Session:
        self._forget_parents_connections()
        # After a server restart every pooled connection is dead, and BEGIN is the first to notice.
        for attempts_left in reversed(range(32)):
            try:
                session = self._new_session(self.engine.connect(), shared=self._one_connection)
            except SQLAlchemyError as error:
                raise storage_error(error, self.label) from None
            if self._one_connection and session.in_transaction and not session.always_begins:
                session.end()
                session.connection.close()
                raise StorageError(
                    f"database {self.label}: the engine's only connection is in another "
                    "transaction; pass that Connection to bdhstore.connect"
                )
            try:
                if not self.owns_engine:
                    session.set_busy_timeout(self._asked_timeout)
                    session.choose_isolation(write=write)
                    if not session.connection.in_transaction():
                        with session.translating():
                            session.connection.begin()  # an application may listen for it
                session.begin(write=write, timeout=self._timeout)
                break
            except BaseException as error:
                stale = isinstance(error, StorageError) and session.disconnected
                self._give_back(session)
                if not (stale and attempts_left):
                    raise
        return session

    def _give_back(self, session: Session) -> None:
        self._roll_back(session)
        session.end()
        session.connection.close()

    @contextmanager
    def _joined(self, connection: Connection, *, write: bool) -> Iterator[Session]:
        """Work in the application's transaction, whose end is the application's to decide."""
        try:
            session = self._new_session(connection, shared=True)
        except SQLAlchemyError as error:
            raise storage_error(error, self.label) from None
        with ExitStack() as stack:
            stack.callback(session.end)
            session.set_busy_timeout(self._asked_timeout)
            if was_idle := not connection.in_transaction():
                with session.translating():
                    connection.begin()
            # Nobody will commit for a connection in autocommit mode.
            ours = not session.in_transaction and (session.autocommits or not write)
            if was_idle and (ours or not write):
                stack.callback(connection.rollback)
            if ours:
                stack.callback(self._roll_back, session)
                session.begin(write=write, timeout=self._timeout)
            else:
                session.join(write=write, timeout=self._asked_timeout)
            if write and not ours:
                stack.enter_context(session.savepoint())
            yield session
            if write and ours:
                session.execute("COMMIT")

    def _commit(self, session: Session) -> None:
        session.ensure_usable()
        session.ensure_open()
        session.settle()
        try:
            (session.connection if session.connection.in_transaction() else session.dbapi).commit()
            if session.in_transaction and session.autocommits:  # a driver that ignores commit()
                session.execute("COMMIT")
        except session.errors as error:
            if session.disconnected or is_lost_on_a_worker(error):
                session.connection.invalidate()
                raise OutcomeUnknownError(
                    f"database {self.label}: the connection broke during the commit, so the "
                    f"outcome is unknown; the edit is stored whole or not at all, and the log "
                    f"shows which ({first_line(error)})"
                ) from error
            raise storage_error(error, self.label) from error

    @staticmethod
    def _roll_back(session: Session) -> None:
        """Use the driver: after a failed commit, SQLAlchemy would pool an open transaction."""
        if session.connection.invalidated or session.connection.closed:
            return
        try:
            if session.in_transaction:
                session.dbapi.rollback()
            if session.in_transaction and session.autocommits:
                session.dbapi.cursor().execute("ROLLBACK")
        except session.errors:
            session.connection.invalidate()
