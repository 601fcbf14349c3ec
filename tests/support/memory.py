"""The core's rows in dicts, for tests that need more edits than a database has time for."""

from itertools import islice

from bdhstore.core.bdh.draft import Draft
from bdhstore.core.bdh.layout import walk
from bdhstore.core.bdh.rows import Arc, Biclique
from bdhstore.core.bdh.tables import Tables
from bdhstore.core.rows import Totals, Vertex
from bdhstore.core.shores import BOUNDS, SHORES
from bdhstore.encodings.bdh.invariants import problems


class Rows:
    """Never changes: `after` gives the rows that a draft leaves."""

    def __init__(self, tables=None, counters=None):
        self.tables = tables or ({}, {}, {}, {BOUNDS: BOUNDS})
        self.vertices, self.arcs, self.bicliques, self.cover_pairs = self.tables
        self.counters = counters or Totals().row()

    def draft(self):
        return Draft(self, Totals.from_row(self.counters))

    def after(self, draft):
        tables = tuple(map(dict, self.tables))
        for table, difference in zip(tables, draft.finish(), strict=True):
            for before, after in difference:
                key = (before or after) if table is tables[-1] else (before or after)[0]
                assert table.pop(key, None) == before
                if after:
                    table[key] = after
        return Rows(tables, draft.totals.row())

    def ids(self, shore):
        return {row[2]: row[0] for row in self.vertices.values() if row[1] == shore}

    def problems(self):
        tables = Tables(
            {key: Vertex(*row) for key, row in self.vertices.items()},
            {key: Arc(*row) for key, row in self.arcs.items()},
            {key: Biclique.from_row(row) for key, row in self.bicliques.items()},
            list(self.cover_pairs),
        )
        return problems(tables, Totals.from_row(self.counters))

    def sides(self):
        """Each biclique's extent and intent, as the arcs give them."""
        draft = self.draft()
        return {
            key: tuple(
                frozenset(self.vertices[each][2] for each in walk(draft, draft.biclique(key), side))
                for side in SHORES
            )
            for key in self.bicliques
        }

    def placement(self, vertex):
        return self.vertices[vertex], self.arcs.get(vertex)

    def own(self, biclique, side, limit):
        found = (key for key, row in self.vertices.items() if row[1::2] == (side, biclique))
        return [self.placement(key) for key in islice(found, limit)]

    def covers(self, biclique, side):
        items = (pair[side] for pair in self.cover_pairs if pair[1 - side] == biclique)
        return [self.bicliques[item] for item in items if item not in BOUNDS]

    def lineage(self, biclique, count):
        return [self.bicliques[biclique]]

    def arc_with_id(self, arc_id):
        (row,) = (row for row in self.arcs.values() if row[1] == arc_id)
        return row

    def arc_after(self, parent, joint):
        (row,) = (row for row in self.arcs.values() if row[2:] == (parent, joint))
        return row
