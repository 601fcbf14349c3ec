"""Keep what a commit overwrites beside incidences: names and ids, links and descriptions.

The journal's entries lead forward to a past context. These facts are found backward, from the
present rows, so one that never changes is stored only once. Each line of *undo* is a JSON array.
For a table it is [table, keys, rows]: delete those keys, or for null every row, and put those rows
back. For a value it is [name, value]. The values "merged" and "deleted" list the concepts that an
edit ended, each with one that it leads on to; no past state needs them.
"""

import json
from collections.abc import Iterable, Iterator
from itertools import zip_longest
from operator import itemgetter
from typing import Any

from sqlalchemy import Table

from bdhstore.core.rows import Row
from bdhstore.db import commits, journal, queries
from bdhstore.db.schema import DESCRIPTIONS, LINKS, VERTICES, columns_of, key_of
from bdhstore.db.session import chunks
from bdhstore.db.stored import NO_LIMIT, Stored

# The columns that are kept, of which the first is a vertex's id. The others follow from these.
KEPT = {
    VERTICES: ("id", "shore", "name"),
    LINKS: ("child_id", "parent_id", "relation", "position", "implied"),
    DESCRIPTIONS: ("vertex_id", "rank", "text", "properties"),
}
_CELLS = {table: itemgetter(*map(columns_of(table).index, own)) for table, own in KEPT.items()}
_ROWS_PER_LINE = 1000
_encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


def keep_rows(stored: Stored, table: Table, old: Iterable[Row], new: Iterable[Row] = ()) -> None:
    """Note that some rows give way to others. Of a vertex, the first three cells will do."""
    if first_id := commits.current(stored).first_id:
        cells, width = _CELLS[table], len(key_of(table))
        if before := {cells(row) for row in old if row[0] < first_id}:
            new = list(new)
            held = {row[:width] for row in before}
            before.difference_update(map(cells, new))
            new = (row for row in new if row[:width] not in held)
        added = [row[:width] for row in new if row[0] < first_id]
        parts = (chunks(each, _ROWS_PER_LINE) for each in (added, sorted(before)))
        _keep(stored, [[table.name, *each] for each in zip_longest(*parts, fillvalue=())])


def keep_table(stored: Stored, table: Table) -> None:
    """Note all of a table's rows, before it is emptied or filled anew."""
    if first_id := commits.current(stored).first_id:
        held = chunks(present_rows(stored, table, first_id - 1), _ROWS_PER_LINE)
        _keep(stored, [*([table.name, [], rows] for rows in held), [table.name, None, []]])


def keep_value(stored: Stored, name: str, old: object) -> None:
    """Note a value, such as one of the lattice's own row before it changes."""
    if commits.current(stored).first_id:
        _keep(stored, [[name, old]])


def _keep(stored: Stored, lines: list[list[Any]]) -> None:
    if lines:
        commit, text = commits.current(stored), "".join(map(line_of, lines))
        stored.session.commits[stored.id] = commit._replace(undo=commit.undo + text)


def line_of(cells: list[Any]) -> str:
    return f"{_encode(cells)}\n"


def text_of(cells: list[Any]) -> str:
    """Return some cells as they stand next to each other in a line."""
    return _encode(cells)[1:-1]


def parsed(text: str) -> Iterator[list[Any]]:
    return map(json.loads, text.split("\n")[:-1])


class Undo:
    """An undo has what all the steps after one have overwritten, and so gives the facts of then.

    A line that is damaged raises LookupError, TypeError or ValueError.
    """

    def __init__(self, stored: Stored, after: int) -> None:
        self._stored = stored
        # By name, the values that were different then.
        self.values: dict[str, Any] = {}
        # By table and key, each row that was different, or None if there was none.
        self._rows: dict[str, dict[Row, Row | None]] = {table.name: {} for table in KEPT}
        # The tables of which no present row need have been there.
        self._wiped: set[str] = set()
        widths = {table.name: len(key_of(table)) for table in KEPT}
        # The earliest word on anything is the one that counts.
        lines = [line for text in journal.undo_after(stored, after) for line in parsed(text)]
        for name, *cells in reversed(lines):
            if len(cells) == 1:
                self.values[name] = cells[0]
                continue
            (keys, rows), known, width = cells, self._rows[name], widths[name]
            if keys is None:
                known.clear()
                self._wiped.add(name)
            known |= dict.fromkeys(map(tuple, keys or ()))
            known |= {row[:width]: row for row in map(tuple, rows)}

    def vertices(self, count: int) -> list[Row]:
        """Return the vertices, which were so many. Those that came later have greater ids."""
        return self.rows(VERTICES, NO_LIMIT, count + len(self._rows[VERTICES.name]))[:count]

    def rows(self, table: Table, last_id: int, cap: int = NO_LIMIT) -> list[Row]:
        """Return the `KEPT` cells of the rows for the vertices up to an id, in key order."""
        known, width = self._rows[table.name], len(key_of(table))
        rows = [] if table.name in self._wiped else present_rows(self._stored, table, last_id, cap)
        if known:
            ids = {key[0] for key in known}
            rows = [row for row in rows if row[0] not in ids or row[:width] not in known]
            rows += (row for row in known.values() if row and row[0] <= last_id)
            rows.sort()
        return rows


def present_rows(
    stored: Stored, table: Table, last_id: int = NO_LIMIT, cap: int = NO_LIMIT
) -> list[Row]:
    """Return the `KEPT` cells of the stored rows for the vertices up to an id, in key order."""
    return stored.plain_rows(queries.scan_up_to(table, KEPT[table]), last=last_id, cap=cap)
