"""Open one lattice inside a transaction, and run statements on its rows."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any, Self

from sqlalchemy import Table

from bdhstore.core.following import Followed
from bdhstore.core.rows import Row, Totals
from bdhstore.core.shores import BOUNDS, NO_BOTTOM
from bdhstore.db import catalog, headers, queries, versions
from bdhstore.db.changes import RowChange
from bdhstore.db.headers import Header
from bdhstore.db.schema import COUNTERS
from bdhstore.db.session import Session, chunks
from bdhstore.db.statements import Record, Statement
from bdhstore.errors import InvalidArgumentError, NotFoundError, StorageError, quoted

NO_LIMIT = 2**62
_KEYS_PER_STATEMENT = 10_000
_STEPS, _HIERARCHY_SEQ = map(COUNTERS.index, ("steps", "hierarchy_seq"))


class Stored:
    """A stored lattice is seen here as one transaction sees it: its counters, settings and rows."""

    def __init__(self, session: Session, name: str, header: Header) -> None:
        self.session, self.name = session, name
        # The counters are the totals as they are stored, then the ids of top and bottom.
        self.id, self.counters, self.settings, _ = header
        # False while several edits share one journal entry.
        self.journalling = True
        # The states in which it passed for a hierarchy: by a sample, for False, or by a scan.
        self.checked: dict[bool, object] = {}
        # Changes that go with the next `save`, which spares them a round trip.
        self.waiting: list[RowChange] = []

    @classmethod
    def open(cls, session: Session, name: str, *, lock: bool = False) -> Self:
        """Read the lattice's own row. With `lock`, first wait for its other writers."""
        header = session.headers.get(name)
        if header is None:
            return cls.from_rows(session, name, session.header_records(name, lock=lock))
        return cls(session, name, header)

    @classmethod
    def from_rows(cls, session: Session, name: str, rows: list[Record]) -> Self:
        """Open a lattice from the result of a statement that selects the `HEADER_COLUMNS`."""
        if not rows:
            others = catalog.lattice_names(session)
            known = f"; it has {quoted(others)}" if others else ""
            raise NotFoundError(f"database {session.label} has no lattice {name!r}{known}")
        versions.require_current(session, rows[0].revision)
        return cls(session, name, Header.from_record(rows[0]))

    @property
    def totals(self) -> Totals:
        """Return a copy of the counters, so that an edit that is refused leaves them alone."""
        return Totals.from_row(self.counters)

    @property
    def top(self) -> int:
        return int(self.counters[-2])

    @property
    def bottom(self) -> int:
        return int(self.counters[-1])

    @property
    def is_whole(self) -> bool:
        """Tell whether every concept is stored. If not, `bottom` is no id."""
        return self.bottom != NO_BOTTOM

    def id_or_none(self, introducer: int) -> int | None:
        """Return bottom's id or a vertex's introducer, or None if that concept is not stored."""
        return introducer if introducer > 0 or introducer == self.bottom == 0 else None

    @property
    def bounds(self) -> set[int]:
        """Return those of the two bounds that are concepts at present."""
        return {each for each in self.counters[-2:] if each in BOUNDS}

    @property
    def is_hierarchy(self) -> bool:
        """Tell whether it is known to be a hierarchy. If not, it may still be one."""
        return bool(self.counters[_HIERARCHY_SEQ] == self.counters[_STEPS])

    @property
    def may_have_links(self) -> bool:
        """Tell whether it is a hierarchy with nodes, or has been one since it was last cleared."""
        return bool(self.counters[_HIERARCHY_SEQ] > 0)

    @property
    def followed(self) -> Followed | None:
        """Return what it follows, or None."""
        try:
            return Followed.from_json(text) if (text := self.settings.followed) else None
        except (TypeError, ValueError):
            raise self.damaged() from None

    # Writing

    def require_editable(self) -> None:
        """Refuse an edit of a lattice that follows a table, unless a refresh makes it."""
        if self.session.refreshing != self.name and (followed := self.followed):
            raise InvalidArgumentError(
                f"the lattice {self.name!r} follows the table {followed.title!r}, so it takes no "
                "edits; change the table and `refresh`, or `unfollow` it"
            )

    @contextmanager
    def savepoint(self) -> Iterator[None]:
        """Undo the block's rows, counters and settings if it raises an exception."""
        before = self.counters, self.settings
        try:
            with self.session.savepoint():
                yield
        except BaseException:
            self.counters, self.settings = before
            raise

    def configure(self, **changes: Any) -> None:
        """Store new values for some of the settings."""
        if (new := self.settings._replace(**changes)) != self.settings:
            cells = {k: int(v) if isinstance(v, bool) else v for k, v in new._asdict().items()}
            self.run(headers.store_settings(), **cells)
            self.session.headers.pop(self.name, None)
            self.settings = new

    def save(self, changes: Iterable[RowChange], totals: Totals) -> None:
        """Write the rows, and make these the lattice's totals.

        After a transaction's first edit, the counters wait for its commit or for a statement that
        reads them: each update would leave a version of the row for PostgreSQL to step over.
        """
        session, counters = self.session, totals.row()
        earlier = session.headers.get(self.name)
        settings = self.settings if earlier is None else earlier.settings
        header = Header(self.id, counters, settings, earlier is None)
        if self.waiting:
            changes, self.waiting = [*changes, *self.waiting], []
        session.write(self.id, changes, header if header.is_stored else None)
        if not session.shared:  # or another user might read the row, or commit, at any time
            session.headers[self.name] = header
        self.counters = counters

    # Reading

    def run(self, statement: Statement, **values: Any) -> list[Record]:
        values["lattice"], values["lattice_name"] = self.id, self.name
        return self.session.run(statement, values)

    def plain_rows(self, statement: Statement, **values: Any) -> list[Row]:
        """Run a statement without making records, which would double the cost of a large one.

        Its rows are not counted in the session's `rows_read`.
        """
        values["lattice"], values["lattice_name"] = self.id, self.name
        return self.session.execute(*self.session.call(statement, values))

    def stream(self, statement: Statement, **values: Any) -> Generator[Record, None, None]:
        values["lattice"], values["lattice_name"] = self.id, self.name
        return self.session.stream(statement, values)

    def keyed(
        self, statement: Statement, keys: Iterable[int | str], **values: Any
    ) -> Iterator[Record]:
        """Run a statement that has the `key_list` "keys", in parts if they are very many."""
        parts = chunks(keys, _KEYS_PER_STATEMENT)
        return chain.from_iterable(self.run(statement, keys=each, **values) for each in parts)

    def scan(self, table: Table, columns: Sequence[str]) -> Generator[Record, None, None]:
        """Stream these columns of every row, in key order."""
        return self.stream(queries.scan(table, tuple(columns)))

    def count(self, table: Table, cap: int = NO_LIMIT) -> int:
        """Count the lattice's rows in a table, as far as a cap."""
        return int(self.run(queries.count(table), cap=cap)[0].total)

    def damaged(self) -> StorageError:
        """Return the error for rows that contradict each other."""
        return StorageError(f"the lattice {self.name!r} is damaged; run `bdhstore verify`")
