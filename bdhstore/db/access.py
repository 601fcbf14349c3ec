"""Open one lattice so that every read sees one state, and every write holds its lock."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from typing import Any, Protocol, TypeVar

from bdhstore.core.actions import Entry
from bdhstore.core.settings import Settings
from bdhstore.db import catalog, commits, writes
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


class PendingSupport(Protocol):
    """A support that was asked for is not yet stored. It may be a share of the objects."""

    is_share: bool
    # Whether it is only for an import into a lattice with no objects.
    is_waiting: bool

    def count(self, held: int, objects: Callable[[], int]) -> int | None:
        """Return it for an import that turns `held` objects into so many, or None for no change."""

    def store(self, stored: Stored) -> None:
        """Give it to the lattice as that stands."""


class Access:
    """An access is the way in to one lattice. It holds no data and no connection."""

    def __init__(
        self,
        database: Database,
        name: str,
        *,
        create: bool = False,
        settings: Mapping[str, Any] | None = None,
        support: PendingSupport | None = None,
    ) -> None:
        """Have each write first store the `settings` and the `support`, and perhaps `create` it."""
        self.database, self.name, self._create = database, name, create
        self.pending_settings = dict(settings or {})
        self.pending_support = support

    def writing(self) -> AbstractContextManager[Stored]:
        """Lock the lattice for a block that is all or none."""
        return self._locked(self.database.writing)

    def administering(self, *, with_support: bool = True) -> AbstractContextManager[Stored]:
        """Do as `writing`, for a block that is no edit, and so may come to a followed lattice."""
        return self._locked(self.database.writing, with_support=with_support, is_edit=False)

    def importing(self) -> AbstractContextManager[Stored]:
        """Do as `writing`, but leave a pending support to the caller, who knows the new objects."""
        return self._locked(self.database.writing, with_support=False)

    def editing(self) -> AbstractContextManager[Stored]:
        """Lock it for one edit, which needs no savepoint as it writes only once it is accepted."""
        return self._locked(
            self.database.writing if self.pending_support else self.database.editing
        )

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
    def _locked(
        self,
        begin: Callable[[], AbstractContextManager[Session]],
        *,
        with_support: bool = True,
        is_edit: bool = True,
    ) -> Iterator[Stored]:
        if self._create:
            self.database.ensure_schema()
        with begin() as session:
            if self._create:
                catalog.create_if_missing(session, self.name)
            stored = Stored.open(session, self.name, lock=True)
            settings = stored.settings
            if is_edit:
                stored.require_editable()
            if self.pending_settings:
                stored.configure(**self.pending_settings)
            if (support := self.pending_support) and with_support and not support.is_waiting:
                support.store(stored)
            yield stored
            if stored.settings is not settings and commits.signature_of(session).message:
                _journal_settings(stored, settings)
            commits.finish(session)

    @contextmanager
    def rehearsing(self) -> Iterator["Access"]:
        """Give a way in whose writes are all undone. A lattice that is missing stays so."""
        try:
            self.read(lambda _: None)
        except NotFoundError:
            if not self._create:
                raise
        else:
            with suppress(_UndoError), self.importing():
                yield self
                raise _UndoError
            return
        with closing(Database(":memory:")) as scratch:
            settings, support = self.pending_settings, self.pending_support
            yield Access(scratch, self.name, create=True, settings=settings, support=support)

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


def _journal_settings(stored: Stored, before: Settings) -> None:
    """Give a change of settings alone a step, so that the message that came with it is kept."""
    commit, now = commits.current(stored), stored.settings._asdict()
    changed = [name for name, value in before._asdict().items() if now[name] != value]
    if changed and commit.last_seq and not commit.first_seq:
        writes.apply(stored, Entry("configure", neighbours=changed), stored.totals)
