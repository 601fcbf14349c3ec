"""Transactions: where each begins, which lock it takes, and how it ends."""

import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from functools import cached_property
from typing import Any

from sqlalchemy import Connection, Engine
from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.pool import SingletonThreadPool, StaticPool

from bdhstore.db import versions
from bdhstore.db.engines import Target, locate, with_transactions
from bdhstore.db.failures import first_line, storage_error
from bdhstore.db.session import Session
from bdhstore.db.sqlite_files import changed_unlocked, create_file
from bdhstore.errors import NotFoundError, OutcomeUnknownError, StorageError, expect

DEFAULT_TIMEOUT = 30.0
_LONGEST_TIMEOUT = 2_000_000  # both engines count milliseconds in 32 bits


class _ThreadState(threading.local):
    session: Session | None = None


class Database:
    def __init__(self, target: Target, timeout: float = DEFAULT_TIMEOUT) -> None:
        expect(
            isinstance(timeout, int | float) and timeout >= 0,
            "a timeout of 0 or more seconds",
            timeout,
        )
        self._timeout = min(timeout, _LONGEST_TIMEOUT)
        self.engine, self.label, self.path = locate(target, self._timeout)
        self._owns_engine = not isinstance(target, Engine | Connection)
        self._borrowed = target if isinstance(target, Connection) else None
        self._one_connection = self._borrowed is not None or isinstance(
            self.engine.pool, StaticPool | SingletonThreadPool
        )
        # Threads that share one connection would otherwise commit each other's half-done edits.
        self._turn: AbstractContextManager[Any] = (
            threading.RLock() if self._one_connection else nullcontext()
        )
        self._state = _ThreadState()
        self._process = os.getpid()
        self._closed = False
        self._schema_checked = False
        self._schema_uncommitted = False

    def close(self) -> None:
        self._closed = True
        if self._owns_engine:
            self._forget_parents_connections()
            self.engine.dispose()

    @cached_property
    def public_engine(self) -> Engine:
        return with_transactions(self.engine) if self._owns_engine else self.engine

    @property
    def active(self) -> Session | None:
        """The write transaction that this thread is in, if any."""
        if (session := self._state.session) is not None:
            session.ensure_open()
        return session

    @contextmanager
    def writing(self, *, check_schema: bool = True) -> Iterator[Session]:
        """All or none: a transaction, or a savepoint inside one."""
        if (session := self.active) is not None:
            with session.savepoint():
                yield session
            return
        with self._turn, self._transaction(write=True) as session:
            if check_schema:
                self._require_schema(session)
            self._state.session = session
            try:
                yield session
            finally:
                self._state.session = None

    def editing(self) -> AbstractContextManager[Session]:
        """For one edit, which writes only once it cannot be refused, and so needs no savepoint."""
        return self.writing() if (session := self.active) is None else nullcontext(session)

    @contextmanager
    def reading(self, *, check_schema: bool = True) -> Iterator[Session]:
        if (session := self.active) is not None:
            yield session
            return
        with self._turn, self._transaction(write=False) as session:
            if check_schema:
                self._require_schema(session)
            yield session

    @property
    def shares_transaction(self) -> bool:
        """Whether reads run in a transaction that edits also use."""
        return self._one_connection or self.active is not None

    def can_stream(self, session: Session) -> bool:
        """Whether a read may stay open while its consumer edits."""
        if self.shares_transaction:
            return False
        return session.postgresql or session.run("PRAGMA journal_mode") == [("wal",)]

    @contextmanager
    def migrating(self) -> Iterator[Session]:
        """A write transaction, on a database of any revision or none, with the schema locked."""
        if self.path is not None:
            try:
                create_file(self.path, self._timeout)
            except (sqlite3.Error, OSError) as error:
                raise storage_error(error, self.label) from error
        with self.writing(check_schema=False) as session:
            versions.lock_schema(session)
            self._schema_uncommitted = self._borrowed is not None
            yield session

    def ensure_schema(self) -> None:
        if self._schema_checked:
            return
        with suppress(NotFoundError), self.reading():
            return
        with self.migrating() as session:
            if not versions.has_current_schema(session):
                versions.migrate(session)

    def _require_schema(self, session: Session) -> None:
        if not self._schema_checked:
            if not versions.has_current_schema(session):
                raise NotFoundError(f"database {self.label} holds no lattices")
            # An application may yet roll back a schema that was made in its transaction.
            self._schema_checked = not self._schema_uncommitted

    @contextmanager
    def _transaction(self, *, write: bool) -> Iterator[Session]:
        if self._closed:
            raise StorageError(f"database {self.label}: the store is closed")
        if self._borrowed is not None:
            with self._joined(self._borrowed, write=write) as session:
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
            self._roll_back(session)
            session.connection.close()

    def _forget_parents_connections(self) -> None:
        """A forked child must neither use nor close them."""
        if self._process != os.getpid():
            self._process = os.getpid()
            if not self._one_connection:
                self.engine.dispose(close=False)

    def _check_out(self, *, write: bool) -> Session:
        self._forget_parents_connections()
        # After a server restart every pooled connection is dead, and BEGIN is the first to notice.
        for attempts_left in reversed(range(32)):
            try:
                session = Session(self.engine.connect(), self.label)
            except SQLAlchemyError as error:
                raise storage_error(error, self.label) from None
            if self._one_connection and session.in_transaction and not session.always_begins:
                session.connection.close()
                raise StorageError(
                    f"database {self.label}: the engine's only connection is in another "
                    "transaction; pass that Connection to bdhstore.connect"
                )
            try:
                with session.translating():
                    session.connection.begin()
                self._begin(session, write=write)
                break
            except BaseException as error:
                stale = isinstance(error, StorageError) and session.disconnected
                self._roll_back(session)
                session.connection.close()
                if not (stale and attempts_left):
                    raise
        return session

    def _begin(self, session: Session, *, write: bool) -> None:
        if session.postgresql:
            # A writer that waited for a lock must see what the holder wrote. A reader must not.
            level = "READ COMMITTED" if write else "REPEATABLE READ, READ ONLY"
            start = "BEGIN" if session.autocommits else "SET TRANSACTION"
            session.run(
                f"{start} ISOLATION LEVEL {level}; SET LOCAL jit = off; "
                f"SET LOCAL lock_timeout = {max(1, round(self._timeout * 1000))}"
            )
        elif not session.in_transaction:
            # A writer that read first could not wait for the lock: its snapshot would be stale.
            session.run("BEGIN IMMEDIATE" if write else "BEGIN")
        elif write:
            session.take_write_lock()

    @contextmanager
    def _joined(self, connection: Connection, *, write: bool) -> Iterator[Session]:
        """Work in the application's transaction, whose end is the application's to decide."""
        try:
            session = Session(connection, self.label, borrowed=True)
        except SQLAlchemyError as error:
            raise storage_error(error, self.label) from None
        was_idle = not connection.in_transaction()
        if was_idle:
            with session.translating():
                connection.begin()
        # Nobody will commit for a connection in autocommit mode.
        ours = not session.in_transaction and (session.autocommits or not write)
        with ExitStack() as stack:
            if was_idle and (ours or not write):
                stack.callback(connection.rollback)
            if ours:
                stack.callback(self._roll_back, session)
            if ours or not session.postgresql:
                self._begin(session, write=write)
            if write and not ours:
                stack.enter_context(session.savepoint())
            yield session
            if write and ours:
                session.run("COMMIT")

    def _commit(self, session: Session) -> None:
        session.ensure_usable()
        session.ensure_open()
        try:
            session.connection.commit()
            if session.in_transaction and session.autocommits:  # a driver that ignores commit()
                session.run("COMMIT")
        except session.errors as error:
            if session.disconnected:
                raise OutcomeUnknownError(
                    f"database {self.label}: the connection broke during the commit, so the "
                    f"outcome is unknown; the edit is stored whole or not at all, and the log "
                    f"shows which ({first_line(error)})"
                ) from error
            raise storage_error(error, self.label) from error

    @staticmethod
    def _roll_back(session: Session) -> None:
        """After a failed commit, SQLAlchemy would pool the connection with its transaction open."""
        if session.connection.invalidated or session.connection.closed:
            return
        try:
            if session.in_transaction:
                session.driver.rollback()
            if session.in_transaction and session.autocommits:
                session.driver.execute("ROLLBACK")
        except session.errors:
            session.connection.invalidate()
