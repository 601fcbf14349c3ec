"""A whole stored lattice in arrays, and the replacement of its rows by those that differ."""

from collections.abc import Iterator
from contextlib import closing
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import sqlalchemy as sa

from bdhstore.core.changes import networks
from bdhstore.core.changes.network import Network, numbers
from bdhstore.core.dag import Dag
from bdhstore.core.general.hasse import Hasse
from bdhstore.core.rows import Row
from bdhstore.core.sequence import NONE
from bdhstore.core.shores import BOTTOM, FIRST_BICLIQUE, SIDE_NAMES, TOP
from bdhstore.db import changes
from bdhstore.db.bulk import Column, Load
from bdhstore.db.columns import Columns
from bdhstore.db.engines.constructs import LATTICE
from bdhstore.db.general.queries import BICLIQUE_COLUMNS, COVER_COLUMNS
from bdhstore.db.schema import ARCS, BDH_COLUMNS, BICLIQUES, COVERS, FOREST, VERTICES, key_of
from bdhstore.db.session import chunks
from bdhstore.db.statements import statement
from bdhstore.db.stored import Stored
from bdhstore.errors import StorageError

_GENERAL_COLUMNS = {BICLIQUES: BICLIQUE_COLUMNS, COVERS: COVER_COLUMNS}
_KEYS_A_DELETE = 10_000


class Whole:
    """Each table is read once, when it is first needed, and without the rows of the bounds alone.

    Vertices and bicliques are numbered in the order of their ids.
    """

    def __init__(self, stored: Stored) -> None:
        self._stored, self._is_general = stored, stored.settings.encoding == "general"
        columns: dict[str, list[Any]] = {name: [] for name in BDH_COLUMNS[VERTICES]}
        for batch in self._batches(VERTICES, tuple(columns)):
            for column, cells in zip(columns.values(), zip(*batch, strict=True), strict=True):
                column += cells
        self.names: list[str] = columns.pop("name")
        self.shores = bytearray(columns["shore"])
        self._tables = {VERTICES: {name: numbers(cells) for name, cells in columns.items()}}

    def table(self, table: sa.Table) -> Columns:
        """Its columns of integers, with NONE for NULL."""
        if table not in self._tables:
            names = (self._is_general and _GENERAL_COLUMNS.get(table)) or BDH_COLUMNS[table]
            rows = chain.from_iterable(self._batches(table, names))
            cells = np.fromiter(chain.from_iterable(rows), np.int64)
            self._tables[table] = dict(zip(names, cells.reshape(-1, len(names)).T, strict=True))
        return self._tables[table]

    @cached_property
    def biclique_ids(self) -> Column:
        # Each is below some other or below a bound, so its own table is not needed.
        lower = np.unique(self.table(COVERS)["lower_id"])
        return lower[lower >= FIRST_BICLIQUE]

    @cached_property
    def homes(self) -> Column:
        """By vertex, its introducer, or NONE if it is isolated."""
        return self._numbers(self.table(VERTICES)["introducer_id"])

    @cached_property
    def network(self) -> Network:
        if self._is_general:
            return networks.of_hasse(self.hasse)
        dag = Dag(len(self.biclique_ids), *self._covers()[0])
        self._require(len(dag.top_down) == dag.count)
        return networks.of_order(self, self.homes, dag)

    @cached_property
    def hasse(self) -> Hasse:
        """For the general encoding only."""
        (lower, upper), inner = self._covers()
        bicliques, covers = self.table(BICLIQUES), self.table(COVERS)
        self._require(np.array_equal(bicliques["id"], self.biclique_ids))
        extents, intents = (bicliques[f"{side}_size"].astype(np.int32) for side in SIDE_NAMES)
        self._require(bool((intents[lower] > intents[upper]).all()))
        one, other = (covers[f"{side}_mark"][inner] != NONE for side in SIDE_NAMES)
        sizes, marks = (extents, intents), (one, other)
        return Hasse(self.names, self.shores, self.homes, sizes, (lower, upper), marks)

    def make_room(self, load: Load) -> Load:
        """Delete every row that is not one of these, and return those that must be inserted."""
        same_encoding = self._is_general != (ARCS.name in load)
        missing = {}
        for table in FOREST:
            wanted = load.get(table.name)
            if wanted is not None and (same_encoding or table is VERTICES):
                missing[table.name] = self._make_room_in(table, wanted)
            else:
                self._stored.run(_delete_all(table))
                if wanted is not None:
                    missing[table.name] = wanted
        return missing

    def _make_room_in(self, table: sa.Table, wanted: Columns) -> Columns:
        held, key = self.table(table), key_of(table)
        stale, missing = _unmatched(held, wanted, key)
        # A row costs about twice as much to delete by its key as with all the others.
        if 2 * stale.sum() > len(stale):
            self._stored.run(_delete_all(table))
            return wanted
        keys = zip(*(held[name][stale].tolist() for name in key), strict=True)
        for chunk in chunks(keys, _KEYS_A_DELETE):
            self._stored.session.write(self._stored.id, [changes.delete(table, chunk)], None)
        return {name: column[missing] for name, column in wanted.items()}

    def _batches(self, table: sa.Table, names: tuple[str, ...]) -> Iterator[list[Row]]:
        """Plain tuples: a named one would cost as much again as the reading."""
        session = self._stored.session
        call = session.call(_scan(table, names), {"lattice": self._stored.id})
        with closing(session.fetch(*call)) as batches:
            yield from filter(None, batches)

    def _covers(self) -> tuple[tuple[Column, Column], Column]:
        """Those between bicliques, and which rows of the table they are."""
        lower, upper = (self._numbers(self.table(COVERS)[end]) for end in key_of(COVERS))
        inner = (lower != NONE) & (upper != NONE)
        return (lower[inner], upper[inner]), inner

    def _numbers(self, ids: Column) -> Column:
        """A bound's is NONE."""
        places, real = np.searchsorted(self.biclique_ids, ids), ids >= FIRST_BICLIQUE
        self._require(bool((np.append(self.biclique_ids, NONE)[places] == ids)[real].all()))
        return np.where(real, places, NONE).astype(np.int32)

    def _require(self, sound: bool) -> None:
        if not sound:
            name = self._stored.name
            raise StorageError(f"the lattice {name!r} is damaged; run `bdhstore verify`")


def _unmatched(held: Columns, wanted: Columns, key: tuple[str, ...]) -> tuple[Column, Column]:
    """Which rows of each have no equal in the other."""
    both = {name: np.concatenate([column, wanted[name]]) for name, column in held.items()}
    order = np.lexsort([both[name] for name in reversed(key)])
    same = np.logical_and.reduce([np.diff(column[order]) == 0 for column in both.values()])
    unmatched = np.ones(len(order), bool)
    unmatched[order[:-1][same]] = unmatched[order[1:][same]] = False
    count = len(held[key[0]])
    return unmatched[:count], unmatched[count:]


def _content(table: sa.Table) -> list[sa.ColumnElement[bool]]:
    """Every lattice has the rows of its two bounds, and the cover between them."""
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
