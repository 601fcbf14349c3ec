"""One lattice as one transaction sees it: the source of the rows that a draft reads."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Self

from bdhstore.core.draft import Draft
from bdhstore.core.rows import Arc, Biclique, Row, Totals, Vertex
from bdhstore.core.shores import FIRST_BICLIQUE
from bdhstore.core.tables import Tables
from bdhstore.db import catalog
from bdhstore.db.layouts import ARCS, BICLIQUES, COUNTERS, COVERS, VERTICES, Layout
from bdhstore.db.queries import query
from bdhstore.db.session import Session, chunks
from bdhstore.errors import NotFoundError, StorageError, quoted

_HEADER_WIDTH = 1 + len(COUNTERS)
# SQLite allows a compound SELECT 500 terms, and some versions count VALUES rows as such.
_MOST_KEYS = 500
NO_LIMIT = 2**62


class Stored:
    def __init__(self, session: Session, name: str, header: Row) -> None:
        self.session, self.name = session, name
        self.id: int = header[0]
        # The lattice's row as it is stored: its totals, then the ids of top and bottom.
        self.counters = header[1:_HEADER_WIDTH]

    @property
    def totals(self) -> Totals:
        """A fresh copy, so that a draft that is refused leaves the counters as they were."""
        return Totals.from_row(self.counters)

    @property
    def top(self) -> int:
        return int(self.counters[-2])

    @property
    def bottom(self) -> int:
        return int(self.counters[-1])

    @property
    def bounds(self) -> set[int]:
        return {each for each in self.counters[-2:] if each < FIRST_BICLIQUE}

    @classmethod
    def open(cls, session: Session, name: str, *, lock: bool = False) -> Self:
        """With `lock`, wait for other writers of this lattice. On SQLite, BEGIN has done so."""
        locking = " FOR UPDATE" if lock and session.postgresql else ""
        return cls(session, name, _header(session, name, query("header") + locking, ()))

    @classmethod
    def open_for_step(
        cls, session: Session, name: str, new: tuple[int, str], anchor: tuple[int, str]
    ) -> tuple[Self, Draft, Vertex | None, bool]:
        """Lock the lattice, and read the anchor, if it exists, and whether the new name does."""
        if session.postgresql:
            # A statement of its own, because a statement that waits keeps its earlier snapshot.
            session.run("SELECT 1 FROM bdh_lattices WHERE name = ? FOR UPDATE", [name])
        row = _header(session, name, query("header_and_anchor"), new + anchor)
        stored = cls(session, name, row)
        draft = stored.draft()
        found = None if row[_HEADER_WIDTH] is None else _adopt(draft, row[_HEADER_WIDTH:-1])
        return stored, draft, found, row[-1] is not None

    def draft(self) -> Draft:
        return Draft(self, self.totals)

    def keyed(self, statement: str, shore: int, keys: Iterable[int | str]) -> Iterator[Row]:
        """Run a statement that takes a list of keys, in as many parts as the list needs."""
        for chunk in chunks(keys, _MOST_KEYS):
            yield from self.session.run(query(statement, shore, len(chunk)), [*chunk, self.id])

    def named(self, draft: Draft, shore: int, names: Iterable[str]) -> dict[str, Vertex]:
        """Those of the vertices that exist, read into the draft with their arcs and introducers."""
        found = (_adopt(draft, row) for row in self.keyed("named", shore, names))
        return {vertex.name: vertex for vertex in found if vertex is not None}

    def scan(self, table: Layout) -> Iterator[Row]:
        return self.session.stream(
            f"SELECT {', '.join(table.columns)} FROM {table.name} "
            f"WHERE lattice_id = ? ORDER BY {', '.join(table.key)}",
            [self.id],
        )

    def tables(self) -> Tables:
        bicliques = (row for row in self.scan(BICLIQUES) if row[0] >= FIRST_BICLIQUE)
        return Tables(
            {row[0]: Vertex(*row) for row in self.scan(VERTICES)},
            {row[0]: Arc(*row) for row in self.scan(ARCS)},
            {row[0]: Biclique.from_row(row) for row in bicliques},
            list(self.scan(COVERS)),
        )

    # The core's Source protocol

    def placement(self, vertex: int) -> tuple[Row, Row | None]:
        return _placement(self._required("placement", vertex)[0])

    def own(self, biclique: int, side: int, limit: int | None) -> list[tuple[Row, Row | None]]:
        rows = self.session.run(query("own", side), (self.id, biclique, limit or NO_LIMIT))
        return [_placement(row) for row in rows]

    def covers(self, biclique: int, side: int) -> list[Row]:
        rows = self.session.run(query("covers", side), (self.id, biclique))
        return [row for row in rows if row[0] >= FIRST_BICLIQUE]

    def lineage(self, biclique: int, count: int) -> list[Row]:
        if count == 1:
            return self._required("biclique", biclique)
        return self._required("lineage", biclique, count)

    def arc_with_id(self, arc_id: int) -> Row:
        return self._required("arc_with_id", arc_id)[0]

    def arc_after(self, parent: int, joint: int) -> Row:
        return self._required("arc_after", parent, joint)[0]

    def _required(self, statement: str, *keys: int) -> list[Row]:
        if rows := self.session.run(query(statement), (self.id, *keys)):
            return rows
        raise StorageError(f"the lattice {self.name!r} lacks a row; run `bdhstore verify`")


def _header(session: Session, name: str, sql: str, parameters: Sequence[object]) -> Row:
    if rows := session.run(sql, (*parameters, name)):
        return rows[0]
    others = catalog.lattice_names(session)
    known = f"; it has {quoted(others)}" if others else ""
    raise NotFoundError(f"database {session.label} has no lattice {name!r}{known}")


def _placement(row: Row) -> tuple[Row, Row | None]:
    return row[:4], None if row[4] is None else row[4:8]


def _adopt(draft: Draft, row: Row) -> Vertex | None:
    if row[3] >= FIRST_BICLIQUE and row[8] is not None:
        draft.adopt_biclique(row[8:])
    return draft.adopt_vertex(*_placement(row))
