"""The general encoding's rows in dicts, checked against the definitions."""

from collections import Counter, defaultdict

from bdhstore.core.general.draft import Biclique, Cover, Draft
from bdhstore.core.rows import Totals, Vertex
from bdhstore.core.shores import BOUNDS, SHORES


class Rows:
    """Never changes: `after` gives the rows that a draft leaves."""

    def __init__(self, tables=None, counters=None):
        self.tables = tables or ({}, {}, {BOUNDS: (*BOUNDS, None, None)})
        self.vertex_rows, self.biclique_rows, self.cover_rows = self.tables
        self.counters = counters or Totals().row()
        self._items = defaultdict(list)
        for row in self.cover_rows.values():
            if min(row[:2]) > 1:
                self._items[row[1], 0].append(row)
                self._items[row[0], 1].append(row)

    def draft(self, spare_ids=None):
        return Draft(self, Totals.from_row(self.counters), spare_ids or {})

    def after(self, draft):
        tables = tuple(map(dict, self.tables))
        for table, difference in zip(tables, draft.finish(), strict=True):
            for before, after in difference:
                key = (before or after)[:2] if table is tables[-1] else (before or after)[0]
                assert table.pop(key, None) == before
                if after:
                    table[key] = after
        return Rows(tables, draft.totals.row())

    def named(self, draft, shore):
        rows = (row for row in self.vertex_rows.values() if row[1] == shore)
        return {row[2]: draft.adopt(Vertex(*row)) for row in rows}

    def sides(self):
        """Each biclique's extent and intent, as the marks give them."""

        def members(key, side):
            reached = {key, *(item for _, item in self.walk([key], side, marked=True))}
            return frozenset(vertex.name for vertex in self.own(reached, side))

        return {key: (members(key, 0), members(key, 1)) for key in self.biclique_rows}

    def check(self, model):
        sides, totals = self.sides(), Totals.from_row(self.counters)
        concepts = model.concepts()
        assert Counter(sides.values()) == Counter(pair for pair in concepts.items() if all(pair))
        ids = {extent: key for key, (extent, _) in sides.items()}
        covers = {(ids[a], ids[b]) for a, b in model.covers() if a in ids and b in ids}
        lower, upper = (Counter(pair[1 - side] for pair in covers) for side in SHORES)
        assert self.biclique_rows == {
            key: (key, len(extent), len(intent), lower[key], upper[key])
            for key, (extent, intent) in sides.items()
        }
        covers |= {(0, key) for key in sides if not lower[key]}
        covers |= {(key, 1) for key in sides if not upper[key]}
        assert self.cover_rows.keys() == covers | {BOUNDS}
        assert (totals.concept_count(), totals.cover_count()) == (
            len(concepts),
            len(model.covers()),
        )
        for _, shore, name, introducer in self.vertex_rows.values():
            neighbours = (model.intents, model.extents)[shore][name]
            assert sides[introducer][1 - shore] == neighbours if neighbours else introducer < 2
        return self

    # The core's Source protocol

    def walk(self, starts, side, *, marked):
        queue = list(dict.fromkeys(starts))
        seen = set(queue)
        for container in queue:
            for row in self._items[container, side]:
                if row[2 + side] or not marked:
                    yield container, row[side]
                    if row[side] not in seen:
                        seen.add(row[side])
                        queue.append(row[side])

    def bicliques(self, ids):
        rows = (self.biclique_rows[key] for key in ids)
        return [Biclique(row[0], [*row[1:3]], [*row[3:5]]) for row in rows]

    def covers(self, containers, side):
        rows = (row for key in containers for row in self._items[key, side])
        return [Cover(row[:2], [bool(mark) for mark in row[2:]]) for row in rows]

    def own(self, bicliques, side):
        rows = self.vertex_rows.values()
        return [Vertex(*row) for row in rows if row[1] == side and row[3] in bicliques]
