"""Take an iceberg and its incidences from memory to rows, and from rows back to memory."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property, partial

import numpy as np
import sqlalchemy as sa

from bdhstore.core.changes import account
from bdhstore.core.changes.account import Account
from bdhstore.core.changes.intents import Intents, ListedIntents
from bdhstore.core.general import stability
from bdhstore.core.general.bitsets import Indices, offsets
from bdhstore.core.general.hasse import Hasse
from bdhstore.core.general.rows import Rows
from bdhstore.core.graph import Graph
from bdhstore.core.measures import Measures
from bdhstore.core.relation import GraphRelation, Relation
from bdhstore.core.rows import Totals
from bdhstore.core.sequence import NONE
from bdhstore.core.shores import ATTRIBUTE, OBJECT, SHORES
from bdhstore.db.bulk import Columns, Load
from bdhstore.db.scanning import Scan
from bdhstore.db.schema import INCIDENCES, VERTICES, key_of
from bdhstore.db.stored import Stored
from bdhstore.encodings.computed import Ids
from bdhstore.encodings.iceberg import Iceberg, statements
from bdhstore.encodings.marked_rows import MarkedComputed, MarkedScan


class IcebergComputed(MarkedComputed):
    """An iceberg in memory adds the incidences of its relation to its marked covers."""

    encoding = Iceberg

    def __init__(self, lattice: Hasse, relation: Relation) -> None:
        super().__init__(lattice)
        self._graph, self._vertices = relation.graph, relation.objects_first()

    def account(self, relation: Relation) -> Account:
        return account.of_graph(self._graph)

    def _intents(self) -> Intents:
        return ListedIntents(self._lattice, *self._incidences())

    def _own_columns(self, ids: Ids, totals: Totals, old: Scan | None) -> Load:
        ends = (ids.vertices[each] for each in self._incidences())
        listed = dict(zip(key_of(INCIDENCES), ends, strict=True))
        return super()._own_columns(ids, totals, old) | {INCIDENCES: listed}

    def _incidences(self) -> tuple[Indices, Indices]:
        rows = Rows.of_graph(self._graph)
        return self._vertices[rows.owners()], self._vertices[rows.total :][rows.cells]


class IcebergScan(MarkedScan):
    """A scan gives the incidences too."""

    layout = statements.LAYOUT

    def _read(self, table: sa.Table) -> Columns:
        if table is not INCIDENCES:
            return super()._read(table)
        ids = self.table(VERTICES)["id"]
        return {name: ids[end] for name, end in zip(key_of(table), self._ends, strict=True)}

    @cached_property
    def _ends(self) -> tuple[Indices, Indices]:
        """Return the numbers of each incidence's object and attribute, in key order."""
        ids, shores = self.table(VERTICES)["id"], np.frombuffer(self.shores, np.int8)
        ends = []
        for shore, end in enumerate(incidences(self._stored)):
            ends.append(places := ids.searchsorted(end))
            self.require(bool((np.append(ids, NONE)[places] == end).all()))
            self.require(bool((shores[places] == shore).all()))
        rows = Rows.of_pairs(len(ids), len(ids), *ends)
        return rows.owners(), rows.cells

    def _intents(self) -> Intents:
        self.table(INCIDENCES)  # now read, so a rebuild writes only those that differ
        return ListedIntents(self.hasse(), *self._ends)

    def relation(self) -> GraphRelation:
        shores, numbers = np.frombuffer(self.shores, np.int8), np.empty(len(self.names), np.int32)
        names = []
        for shore in SHORES:
            vertices = np.flatnonzero(shores == shore)
            numbers[vertices] = np.arange(len(vertices))
            names.append([self.names[each] for each in vertices.data])
        return GraphRelation(
            Graph(names[OBJECT], names[ATTRIBUTE], *(numbers[e] for e in self._ends))
        )

    def measures(self) -> Iterator[Measures]:
        """Yield every stored concept's measures. They need no database afterwards."""
        hasse, stored, count = self.hasse(), self._stored, len(self.names)
        rows = Rows.of_pairs(count, count, *self._ends)
        columns, everyone = rows.transposed(), np.flatnonzero(np.array(self.shores) == OBJECT)

        def extent(intent: list[int]) -> Indices:
            return columns.shared(np.array(intent)) if intent else everyone

        def parts(intent: list[int]) -> list[list[int]]:
            return stability.parts({each: rows.row(each).tolist() for each in extent(intent).data})

        def measures(concept: int, intent: list[int]) -> Measures:
            objects = extent(intent)
            counts = np.unique(rows.take(objects).cells, return_counts=True)[1]
            sizes, times = np.unique(counts[counts < len(objects)], return_counts=True)
            lower = Counter(dict(zip(sizes.tolist(), times.tolist(), strict=True)))
            below = None if concept == stored.bottom else lower
            return stability.of_concept(
                concept, len(objects), len(intent), below, partial(parts, intent)
            )

        for bound in stored.bounds:  # which is bottom only if there is no object
            yield measures(bound, [v for v in range(count) if not len(everyone)])
        for number, concept in enumerate(self.biclique_ids.tolist()):
            yield measures(concept, hasse.members(number, ATTRIBUTE))


def incidences(stored: Stored) -> tuple[Indices, Indices]:
    """Read the ids of each incidence's object and attribute, in no order."""
    found = list(stored.stream(statements.all_columns()))
    columns = parsed([row.listed for row in found])
    return columns.cells, np.array([row.id for row in found], np.int64).repeat(columns.lengths)


def parsed(lists: Sequence[str | None]) -> Rows:
    """Make a row of each list of ids, which is None if it is empty."""
    lengths = np.array([each.count(",") + 1 if each else 0 for each in lists], np.intp)
    cells = np.fromstring(",".join(filter(None, lists)), np.int64, sep=",")
    return Rows(offsets(lengths), cells, int(cells.max(initial=0)) + 1)
