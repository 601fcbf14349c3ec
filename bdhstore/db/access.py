"""The way in to one lattice: every read sees one state, and every write holds its lock."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TypeVar

from bdhstore.db import catalog
from bdhstore.db.database import Database
from bdhstore.db.session import Session
from bdhstore.db.stored import Stored
from bdhstore.errors import StorageError

T = TypeVar("T")

_READ_ATTEMPTS = 20


class Access:
    def __init__(self, database: Database, name: str, *, create: bool = False) -> None:
        """With `create`, a missing lattice is made by the first write, in its transaction."""
        self.database, self.name, self._create = database, name, create

    def writing(self) -> AbstractContextManager[Stored]:
        return self._locked(self.database.writing)

    def editing(self) -> AbstractContextManager[Stored]:
        return self._locked(self.database.editing)

    @contextmanager
    def _locked(self, begin: Callable[[], AbstractContextManager[Session]]) -> Iterator[Stored]:
        if self._create:
            self.database.ensure_schema()
        with begin() as session:
            if self._create:
                catalog.create_if_missing(session, self.name)
            yield Stored.open(session, self.name, lock=True)

    def read(self, question: Callable[[Stored], T], *, repeatable: bool = True) -> T:
        for _ in range(_READ_ATTEMPTS if repeatable else 1):
            with self.database.reading() as session:
                stored = Stored.open(session, self.name)
                if not (session.postgresql and self.database.shares_transaction):
                    return question(stored)
                # In a transaction that is not ours to set up, each statement may see a newer state.
                try:
                    answer = question(stored)
                except Exception:
                    if session.failure is not None or not self._has_moved(stored):
                        raise
                else:
                    if not self._has_moved(stored):
                        return answer
        raise StorageError(
            f"the lattice {self.name!r} changed during the read; read outside the transaction, "
            "or make it REPEATABLE READ"
        )

    def _has_moved(self, stored: Stored) -> bool:
        now = Stored.open(stored.session, self.name)
        return (now.id, now.counters) != (stored.id, stored.counters)

    def stream(self, question: Callable[[Stored], Iterable[T]]) -> Iterator[T]:
        """The snapshot is held until the iterator ends, is closed or is dropped."""
        if not self.database.shares_transaction:
            with self.database.reading() as session:
                if self.database.can_stream(session):
                    yield from question(Stored.open(session, self.name))
                    return
        # An edit by the consumer would change, or wait for, a read that was still open.
        yield from self.read(lambda stored: list(question(stored)))
