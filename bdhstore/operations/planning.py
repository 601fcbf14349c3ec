"""Choose how stored data is changed: by edits of one vertex at a time, or by a rebuild.

Edits are made while they are on course to cost less than half of a rebuild. Otherwise they are not
begun, or are undone, and the caller rebuilds. Imports, syncs and moves in a hierarchy all ask here.

The unit of cost is the time that a fresh import spends on one row. Costs are counted and not timed,
because the two routes give new concepts different ids, and write different journal entries: the
same input on the same lattice must always take the same route.
"""

from collections.abc import Generator
from contextlib import closing

from bdhstore.db.bulk import Progress
from bdhstore.db.stored import Stored
from bdhstore.encodings import encoding_of
from bdhstore.errors import TooLargeError

# Makes one edit each time that it is advanced.
Edits = Generator[object, None, None]

# The cost of a statement, and the fewest statements of an edit.
_STATEMENT_COST, _STATEMENTS_PER_EDIT = 12, 8
# The cost of rebuilding even an empty lattice, which is mostly that of setting up NumPy's arrays.
_LEAST_REBUILD = 4000
# The first edits may be dearer than the rest, so no forecast is made before this share is spent.
_SHARE_BEFORE_A_FORECAST = 1 / 4


class RebuildNeededError(Exception):
    """The edits must give way to a rebuild. `Planner.try_edits` catches this, and undoes them."""


class Planner:
    """A planner weighs the edits for one change against a rebuild of the lattice as it stands."""

    def __init__(self, stored: Stored) -> None:
        encoding = encoding_of(stored)
        self._stored, self._row_cost = stored, encoding.cost_of_a_row_read
        self.budget = (_LEAST_REBUILD + encoding.rows()) // 2

    def could_afford(self, count: int, incidences: int = 0) -> bool:
        """Tell whether so many edits, which read so many incidences, fit the budget at best."""
        return self._cost(count * _STATEMENTS_PER_EDIT, incidences) <= self.budget

    def most_edits(self) -> int:
        """Return how many edits fit the budget at best."""
        return self.budget // self._cost(_STATEMENTS_PER_EDIT, 0)

    def try_edits(self, edits: Edits, count: int, progress: Progress | None = None) -> bool:
        """Make the edits, which are `count` in number, and tell whether all were made.

        If not, the lattice is as it was. A state on the way may exceed the limit on concepts where
        the result would not, so TooLargeError too ends the edits. Any other error is raised.
        """
        if not self.could_afford(count):
            return False
        session, done = self._stored.session, 0
        start = self._cost(session.statements_run, session.rows_read)

        def require_on_course() -> None:
            spent = self._cost(session.statements_run, session.rows_read) - start
            forecast = spent * count / (done + 1)  # the edit under way is counted as done
            # Once the last edit is made, undoing it all can save nothing.
            may_give_up = done < count and spent > _SHARE_BEFORE_A_FORECAST * self.budget
            if may_give_up and forecast > self.budget:
                raise RebuildNeededError

        try:
            with self._stored.savepoint(), closing(edits):
                # One edit can cost more than a rebuild, so the check follows every read.
                outer, session.on_read = session.on_read, require_on_course
                try:
                    for _ in edits:
                        done += 1
                        if progress is not None:
                            progress(done, count)
                finally:
                    session.on_read = outer
        except (RebuildNeededError, TooLargeError):
            return False
        return True

    def _cost(self, statements: int, rows_read: int) -> int:
        """Price some work. An edit writes few rows that it has not read, so those come free."""
        return statements * _STATEMENT_COST + rows_read * self._row_cost
