"""Open one lattice so that every read sees one state, and every write holds its lock."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from typing import Any, TypeVar

from bdhstore.db import catalog
from bdhstore.db.database import Database
from bdhstore.db.session import Session
from bdhstore.db.stored import Stored
from bdhstore.errors import NotFoundError, StorageError

T = TypeVar("T")

_READ_ATTEMPTS = 20


class _MovedError(StorageError):
    """The lattice changed between two statements of one read."""


class _UndoError(Exception):
    """A rehearsal is over. It catches this, and its writes are undone."""


class Access:
    """An access is the way in to one lattice. It holds no data and no connection."""

    def __init__(
        self,
        database: Database,
        name: str,
        *,
        create: bool = False,
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        """Have each write first store the `settings`, and with `create` make a missing lattice."""
        self.database, self.name, self._create = database, name, create
        self.pending_settings = dict(settings or {})

    def writing(self) -> AbstractContextManager[Stored]:
        """Lock the lattice for a block that is all or none."""
        return self._locked(self.database.writing)

    def editing(self) -> AbstractContextManager[Stored]:
        """Lock it for one edit, which needs no savepoint as it writes only once it is accepted."""
        return self._locked(self.database.editing)

    def stepping(self) -> AbstractContextManager[Session]:
        """Begin a write that locks and opens the lattice itself, to spare a statement."""
        if self._create or self.pending_settings:
            return self._prepared_session()
        return self.database.editing()

    @contextmanager
    def _prepared_session(self) -> Iterator[Session]:
        with self.editing() as stored:
            yield stored.session

    @contextmanager
    def _locked(self, begin: Callable[[], AbstractContextManager[Session]]) -> Iterator[Stored]:
        if self._create:
            self.database.ensure_schema()
        with begin() as session:
            if self._create:
                catalog.create_if_missing(session, self.name)
            stored = Stored.open(session, self.name, lock=True)
            if self.pending_settings:
                stored.configure(**self.pending_settings)
            yield stored

    @contextmanager
    def rehearsing(self) -> Iterator["Access"]:
        """Give a way in whose writes are all undone. A lattice that is missing stays so."""
        try:
            self.read(lambda _: None)
        except NotFoundError:
            if not self._create:
                raise
        else:
            with suppress(_UndoError), self.writing():
                yield self
                raise _UndoError
            return
        with closing(Database(":memory:")) as scratch:
            yield Access(scratch, self.name, create=True, settings=self.pending_settings)

    def read(
        self,
        question: Callable[[Stored], T],
        *,
        repeatable: bool = True,
        time_limit: float | None = None,
    ) -> T:
        """Answer a question from one state. A `repeatable` one is asked again if that moves."""
        if time_limit is None and not self.database.shares_transaction:
            with self.database.reading() as session:
                return question(Stored.open(session, self.name))
        for _ in range(_READ_ATTEMPTS - 1 if repeatable else 0):
            with suppress(_MovedError), self.reading(time_limit=time_limit) as stored:
                return question(stored)
        with self.reading(time_limit=time_limit) as stored:
            return question(stored)

    @contextmanager
    def reading(self, *, time_limit: float | None = None) -> Iterator[Stored]:
        """Open one state. After `time_limit` seconds, its statements raise TooLargeError."""
        with self.database.reading() as session, session.time_limit(time_limit):
            stored = Stored.open(session, self.name)
            if not (session.locks_rows and self.database.shares_transaction):
                yield stored
                return
            # In a transaction that is not ours to set up, each statement may see a newer state.
            try:
                yield stored
            except Exception:
                if session.failure is None:
                    self._require_unmoved(stored)
                raise
            self._require_unmoved(stored)

    def _require_unmoved(self, stored: Stored) -> None:
        now = Stored.open(stored.session, self.name)
        if (now.id, now.counters, now.settings) != (stored.id, stored.counters, stored.settings):
            raise _MovedError(
                f"the lattice {self.name!r} changed during the read; read outside the "
                "transaction, or make it REPEATABLE READ"
            )

    def stream(self, question: Callable[[Stored], Iterable[T]]) -> Iterator[T]:
        """Stream an answer from one state, which is held until the iterator ends or is dropped."""
        if not self.database.shares_transaction:
            with self.database.reading() as session:
                if self.database.can_stream(session):
                    yield from question(Stored.open(session, self.name))
                    return
        # An edit by the consumer would change, or wait for, a read that was still open.
        yield from self.read(lambda stored: list(question(stored)))
