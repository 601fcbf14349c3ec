"""Turn a lattice that was computed in memory into the rows that store it."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from sqlalchemy import Table

from bdhstore.core.bicliques import Bicliques
from bdhstore.core.changes.account import Account, of_relation
from bdhstore.core.changes.comparison import Comparison
from bdhstore.core.changes.identity import match_concepts
from bdhstore.core.changes.intents import Intents
from bdhstore.core.relation import Relation
from bdhstore.core.rows import Totals
from bdhstore.core.sequence import NONE
from bdhstore.core.shores import ATTRIBUTE, EMPTY_BOUND, OBJECT
from bdhstore.db.bulk import Column, Columns, Load
from bdhstore.db.scanning import Scan
from bdhstore.db.schema import BICLIQUES, COVERS, VERTICES, key_of
from bdhstore.encodings.base import Encoding


class Ids(NamedTuple):
    """Ids say under which id each vertex and biclique of a computed lattice is stored."""

    vertices: Column
    bicliques: Column


class Computed(ABC):
    """A computed lattice is in memory, and has no ids yet. Each encoding has a subclass."""

    encoding: ClassVar[type[Encoding]]

    def __init__(self, lattice: Bicliques) -> None:
        self._lattice = lattice

    @abstractmethod
    def _intents(self) -> Intents:
        """Return the lattice in the form in which its concepts are matched with stored ones."""

    @abstractmethod
    def _own_columns(self, ids: Ids, totals: Totals, old: Scan | None) -> Load:
        """Return the covers between bicliques, and the columns and tables of this encoding."""

    def account(self, relation: Relation) -> Account:
        """Return what the journal records of the lattice's context, as if all of it were new."""
        return of_relation(relation)

    def new_rows(self, totals: Totals) -> Load:
        """Return the lattice's rows under new ids, and count them into the totals."""
        ids = Ids(np.full(len(self._lattice.names), NONE), np.full(len(self._lattice), NONE))
        return self._rows(ids, totals, None)

    def rows_replacing(
        self, old: Scan, comparison: Comparison, totals: Totals, former_ids: Column | None
    ) -> Load:
        """Do as `new_rows`, but keep the ids of the vertices and concepts that are stored too.

        Any other vertex takes its id from `former_ids`, if that has one for it.
        """
        origins = np.where(comparison.places < comparison.old_count, comparison.places, NONE)
        concepts = match_concepts(comparison, old.intents, self._intents())
        vertices = looked_up(old.table(VERTICES)["id"], origins)
        if former_ids is not None:
            vertices = np.where(vertices == NONE, former_ids, vertices)
        return self._rows(Ids(vertices, looked_up(old.biclique_ids, concepts)), totals, old)

    def _rows(self, ids: Ids, totals: Totals, old: Scan | None) -> Load:
        lattice = self._lattice
        totals.next_vertex = fill_in_ids(ids.vertices, totals.next_vertex)
        totals.next_biclique = fill_in_ids(ids.bicliques, totals.next_biclique)
        lattice.count_into(totals, ids.bicliques)

        vertices = {
            "id": ids.vertices,
            "shore": np.frombuffer(lattice.shores, np.int8),
            "name": np.array(lattice.names, object),
            "introducer_id": lattice.introducer_ids(ids.bicliques),
        }
        load = {VERTICES: vertices} | self._own_columns(ids, totals, old)
        load[BICLIQUES] = bicliques = {"id": ids.bicliques} | load[BICLIQUES]
        for side, column in (OBJECT, "lower_covers"), (ATTRIBUTE, "upper_covers"):
            bicliques[column] = lattice.cover_counts(side)
            load[COVERS] = _with_bound(load[COVERS], side, ids.bicliques[bicliques[column] == 0])
        return {table: _in_key_order(table, columns) for table, columns in load.items()}


def looked_up(ids: Column, positions: ArrayLike) -> Column:
    """Return the id at each position, and NONE for NONE, which as -1 indexes the last."""
    return np.append(ids, NONE)[np.asarray(positions, np.intp)]


def fill_in_ids(ids: Column, first: int) -> int:
    """Fill in the ids that are NONE, in order from `first`, and return the next that is free."""
    missing = np.flatnonzero(ids == NONE)
    ids[missing] = first + np.arange(len(missing))
    return first + len(missing)


def _with_bound(covers: Columns, side: int, extremes: Column) -> Columns:
    """Add a cover from bottom to each minimal biclique, or for ATTRIBUTE top and each maximal."""
    bound, biclique = ("lower_id", "upper_id") if side == OBJECT else ("upper_id", "lower_id")
    more = {name: np.full(len(extremes), NONE, column.dtype) for name, column in covers.items()}
    more[bound][:], more[biclique][:] = EMPTY_BOUND[side], extremes
    return {name: np.concatenate([column, more[name]]) for name, column in covers.items()}


def _in_key_order(table: Table, columns: Columns) -> Columns:
    """Sort a table's rows by key, as they load fastest and can be matched with a scan's."""
    first, last = (np.diff(columns[key_of(table)[at]]) for at in (0, -1))
    if ((first > 0) | (first == 0) & (last > 0)).all():
        return columns
    order = np.lexsort([columns[name] for name in reversed(key_of(table))])
    return {name: column[order] for name, column in columns.items()}
