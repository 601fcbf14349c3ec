"""Read a whole stored lattice into arrays, and replace those of its rows that differ."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import closing
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import sqlalchemy as sa

from bdhstore.core.changes.intents import Intents
from bdhstore.core.changes.network import numbers
from bdhstore.core.rows import Row
from bdhstore.core.sequence import NONE
from bdhstore.core.shores import BOTTOM, FIRST_BICLIQUE, TOP
from bdhstore.db import catalog, changes
from bdhstore.db.bulk import Column, Columns, Load
from bdhstore.db.engines.constructs import LATTICE
from bdhstore.db.schema import BICLIQUES, COVERS, LATTICE_ROWS, VERTICES, columns_of, key_of
from bdhstore.db.session import chunks
from bdhstore.db.statements import statement
from bdhstore.db.stored import Stored
from bdhstore.db.writes import Layout

_KEYS_PER_DELETE = 10_000


class Scan(ABC):
    """A scan holds a whole stored lattice in arrays. Each encoding has a subclass.

    Each table is read once, when it is first needed, and without the rows that the bounds alone
    have. Vertices and bicliques are numbered in the order of their ids.
    """

    layout: Layout

    def __init__(self, stored: Stored) -> None:
        self._stored = stored
        columns: dict[str, list[Any]] = {name: [] for name in columns_of(VERTICES)}
        for batch in self._batches(VERTICES, tuple(columns)):
            for column, cells in zip(columns.values(), zip(*batch, strict=True), strict=True):
                column += cells
        self.names: list[str] = columns.pop("name")
        self.shores = bytearray(columns["shore"])
        self._tables = {VERTICES: {name: numbers(cells) for name, cells in columns.items()}}

    @cached_property
    def intents(self) -> Intents:
        """Return the stored lattice as a comparison reads it."""
        return self._intents()

    @abstractmethod
    def _intents(self) -> Intents: ...

    def table(self, table: sa.Table) -> Columns:
        """Return the columns of integers that the encoding fills, with NONE for NULL."""
        if table not in self._tables:
            self._tables[table] = self._read(table)
        return self._tables[table]

    def _read(self, table: sa.Table) -> Columns:
        names = self.layout[table]
        rows = chain.from_iterable(self._batches(table, names))
        cells = np.fromiter(chain.from_iterable(rows), np.int64)
        return dict(zip(names, cells.reshape(-1, len(names)).T, strict=True))

    @cached_property
    def biclique_ids(self) -> Column:
        # Each is below some other or below a bound, so its own table is not needed.
        lower = np.unique(self.table(COVERS)["lower_id"])
        return lower[lower >= FIRST_BICLIQUE]

    @cached_property
    def introducers(self) -> Column:
        """Return, by vertex, the number of its introducer, or NONE if that is a bound."""
        return self._numbers(self.table(VERTICES)["introducer_id"])

    def delete_stale_rows(self, load: Load) -> Load:
        """Delete every row that is not one of these, and return those that must be inserted."""
        missing = dict(load)
        for table in LATTICE_ROWS:
            if table in load and load[table].keys() == set(self.layout.get(table, ())):
                missing[table] = self._delete_stale_in(table, load[table])
            else:  # no stored row can serve
                self._delete_all_in(table)
        return missing

    def _delete_all_in(self, table: sa.Table) -> None:
        if table in (BICLIQUES, COVERS):  # where the bounds' rows stay
            self._stored.run(_delete_all(table))
        else:
            catalog.delete_many_rows(self._stored.session, self._stored.id, table)

    def skip_unread_tables(self) -> None:
        """Leave the unread tables unread: `delete_stale_rows` will then empty them."""
        self.layout = {table: self.layout[table] for table in self._tables}

    def _delete_stale_in(self, table: sa.Table, wanted: Columns) -> Columns:
        held, key = self.table(table), key_of(table)
        stale, missing = _unmatched(held, wanted, key)
        # A row costs about twice as much to delete by its key as with all the others.
        if 2 * stale.sum() > len(stale):
            self._delete_all_in(table)
            return wanted
        keys = zip(*(held[name][stale].tolist() for name in key), strict=True)
        for chunk in chunks(keys, _KEYS_PER_DELETE):
            self._stored.session.write(self._stored.id, [changes.delete(table, chunk)], None)
        return {name: column[missing] for name, column in wanted.items()}

    def _batches(self, table: sa.Table, names: tuple[str, ...]) -> Iterator[list[Row]]:
        """Yield a table's rows as plain tuples: named ones would double the cost."""
        session = self._stored.session
        call = session.call(_scan(table, names), {"lattice": self._stored.id})
        with closing(session.fetch(*call)) as batches:
            yield from filter(None, batches)

    def inner_covers(self) -> tuple[tuple[Column, Column], Column]:
        """Return the ends of the covers between bicliques, and which rows those are."""
        lower, upper = (self._numbers(self.table(COVERS)[end]) for end in key_of(COVERS))
        inner = (lower != NONE) & (upper != NONE)
        return (lower[inner], upper[inner]), inner

    def _numbers(self, ids: Column) -> Column:
        """Return the number of each biclique id, and NONE for a bound or one not stored."""
        places, real = np.searchsorted(self.biclique_ids, ids), ids >= FIRST_BICLIQUE
        self.require(bool((np.append(self.biclique_ids, NONE)[places] == ids)[real].all()))
        return np.where(real, places, NONE).astype(np.int32)

    def require(self, sound: bool) -> None:
        """Raise StorageError unless something that sound rows satisfy holds."""
        if not sound:
            raise self._stored.damaged()


def _unmatched(held: Columns, wanted: Columns, key: tuple[str, ...]) -> tuple[Column, Column]:
    """Tell which rows of each have no equal in the other. Both are in key order."""
    stale, missing = (np.ones(len(each[key[0]]), bool) for each in (held, wanted))
    if len(stale):
        # One number stands for a key. Should it overflow, equal rows are only written again.
        width = max(int(each[key[-1]].max(initial=0)) for each in (held, wanted)) + 1
        old, new = (each[key[0]] * width + each[key[-1]] for each in (held, wanted))
        places = np.searchsorted(old, new).clip(max=len(old) - 1)
        same = np.logical_and.reduce([held[name][places] == wanted[name] for name in held])
        stale[places[same]] = missing[same] = False
    return stale, missing


def _content(table: sa.Table) -> list[sa.ColumnElement[bool]]:
    """Keep to the lattice's rows, less its two bounds and the cover between them."""
    conditions = [table.c.lattice_id == LATTICE]
    if table is BICLIQUES:
        conditions.append(table.c.id >= FIRST_BICLIQUE)
    if table is COVERS:
        conditions.append(sa.not_(sa.and_(table.c.lower_id == BOTTOM, table.c.upper_id == TOP)))
    return conditions


@statement
def _scan(table: sa.Table, names: tuple[str, ...]) -> sa.ClauseElement:
    columns = (table.c[name] for name in names)
    cells = (sa.func.coalesce(each, NONE) if each.nullable else each for each in columns)
    key = (table.c[name] for name in key_of(table))
    return sa.select(*cells).where(*_content(table)).order_by(*key)


@statement
def _delete_all(table: sa.Table) -> sa.ClauseElement:
    return sa.delete(table).where(*_content(table))
