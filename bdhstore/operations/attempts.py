"""Online edits on trial: they are undone, for a rebuild to take over, if they cost more than it.

Costs are in rows of a bulk load. They are counted and not timed, so the same input on the same
lattice always gives the same ids and the same journal.
"""

from collections.abc import Callable, Iterable

from bdhstore.core.rows import Totals
from bdhstore.db.bulk import Progress
from bdhstore.db.stored import Stored
from bdhstore.errors import NotBDHError, TooLargeError
from bdhstore.operations.editing import Reserved

# What an edit costs for each statement and for each row that it reads.
_STATEMENT, _ROW = 12, 6
# In the general encoding a walk's rows are cheap, and a rebuild has a search to do.
_GENERAL_ROW = 0.5
_STATEMENTS_AN_EDIT = 8
# Whatever its size, a rebuild has some twenty statements and many small arrays.
_LEAST_REBUILD = 4000


class TooCostlyError(Exception):
    """Ends an attempt, which catches it."""


def cost_of_edits(edits: int, neighbours: int) -> int:
    """The least that they can cost."""
    return edits * _STATEMENTS_AN_EDIT * _STATEMENT + neighbours * _ROW


def cost_of_scan(totals: Totals) -> int:
    return _LEAST_REBUILD // 4 + _rows(totals) // 2


def cost_of_rebuild(totals: Totals, new_vertices: int) -> int:
    """Once the scan is done."""
    return _LEAST_REBUILD + _rows(totals) + 3 * new_vertices


def _rows(totals: Totals) -> int:
    return sum(totals.vertices) + totals.bicliques + totals.covers


class Attempt:
    def __init__(self, stored: Stored, edits: int, budget: int, progress: Progress | None) -> None:
        self._stored, self._edits, self._budget, self._progress = stored, edits, budget, progress
        self._row = _GENERAL_ROW if stored.settings.encoding == "general" else _ROW
        self._done, self._start = 0, self._effort()

    def run(self, work: Callable[[], None]) -> bool:
        """Whether the work was done. If not, the lattice is as it was.

        The work may end in NotBDHError or TooLargeError where its result would not, as it passes
        through other states.
        """
        stored = self._stored
        general = stored.settings.general
        try:
            with stored.savepoint():
                # Only the result may change the encoding, and a state on the way must not.
                stored.configure(general=stored.settings.encoding == "general")
                work()
                stored.configure(general=general)
        except (TooCostlyError, NotBDHError, TooLargeError):
            return False
        return True

    def count_edit(self) -> None:
        self._done += 1
        spent = self._effort() - self._start
        # The first few edits may be dearer than the rest, so they are not yet taken as a measure.
        expected = spent * self._edits // self._done if 8 * spent > self._budget else spent
        if self._done < self._edits and expected > self._budget:
            raise TooCostlyError
        if self._progress is not None:
            self._progress(self._done, self._edits)

    def _effort(self) -> int:
        session = self._stored.session
        return session.statements_run * _STATEMENT + int(session.rows_read * self._row)


def reserve_ids(stored: Stored, keys: Iterable[tuple[int, str]]) -> Reserved:
    """Ids in input order for new vertices. The first write stores the advanced counter."""
    totals = stored.totals
    reserved = {key: number for number, key in enumerate(keys, totals.next_vertex)}
    totals.next_vertex += len(reserved)
    stored.counters = totals.row()
    return reserved
