"""Borrow a connection whose transaction is an application's, from whatever holds it."""

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from sqlalchemy import Connection, Engine
from sqlalchemy.exc import InvalidRequestError, SQLAlchemyError

from bdhstore.db.engines import drivers
from bdhstore.db.failures import storage_error
from bdhstore.errors import InvalidArgumentError


class Lender:
    """A lender has a SQLAlchemy Connection for each piece of work. This one always has the same."""

    # Whether threads that share the lender would share a connection.
    is_one_connection = True

    def __init__(self, holder: Engine | Connection) -> None:
        self._holder = holder

    @property
    def holder(self) -> Engine | Connection:
        """Return what has the execution options that are in force."""
        return self._holder

    def lending(self) -> AbstractContextManager[Connection]:
        assert isinstance(self._holder, Connection)
        return nullcontext(self._holder)

    def flush(self) -> None:
        """Send the database any writes that the application has so far made only in memory."""


class _SessionLender(Lender):
    """An ORM session has another connection in each transaction, and a scoped one in each scope."""

    def __init__(self, session: Any, *, is_scoped: bool) -> None:
        self._current = session if is_scoped else lambda: session
        self.is_one_connection = not is_scoped
        try:
            super().__init__(session.get_bind())
        except SQLAlchemyError:
            raise InvalidArgumentError(
                "the Session has no default bind; pass session.connection() for the database that "
                "holds the store"
            ) from None

    @property
    def holder(self) -> Engine | Connection:
        session = self._current()
        is_connected = session.in_transaction() and session.is_active
        return self._connection() if is_connected else self._holder

    def _connection(self) -> Connection:
        try:
            connection: Connection = self._current().connection()
        except SQLAlchemyError as error:
            raise storage_error(error, "of the Session") from None
        return connection

    def lending(self) -> AbstractContextManager[Connection]:
        self.flush()
        return nullcontext(self._connection())

    def flush(self) -> None:
        """Do so as the session does before its own queries, unless a flush has called us."""
        if (session := self._current()).autoflush and session.is_active:
            try:
                session.flush()
            except InvalidRequestError as error:
                if "already flushing" not in str(error):
                    raise


class _DriverLender(Lender):
    """A driver's own connection is put behind an engine, which may not end its transaction."""

    def __init__(self, driver: drivers.Driver) -> None:
        super().__init__(driver.engine)
        self._driver = driver

    @contextmanager
    def lending(self) -> Iterator[Connection]:
        self._driver.require_open()
        # SQLAlchemy is told that a transaction is open, so that the driver alone says if one is.
        with self._driver.engine.connect() as connection:
            connection.begin()
            with self._driver.in_use():
                yield connection


def lender_of(target: object) -> Lender | None:
    """Return the lender for a Connection, a Session or a driver's connection, or else None."""
    if isinstance(target, Connection):
        return Lender(target)
    # Whoever has a Session has imported the ORM, which is slow to load.
    if (orm := sys.modules.get("sqlalchemy.orm")) and isinstance(
        target, orm.Session | orm.scoped_session
    ):
        return _SessionLender(target, is_scoped=isinstance(target, orm.scoped_session))
    driver = drivers.wrapped(target)
    return None if driver is None else _DriverLender(driver)
