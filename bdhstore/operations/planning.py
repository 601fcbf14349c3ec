"""Choose how an import, a sync or an edit of nodes changes stored data: by edits or by a rebuild.

Edits are made while they are on course to cost less than half of a rebuild. Otherwise they are not
begun, or are undone, and the caller rebuilds.

Costs are in rows of a bulk load. They are counted and not timed, so the same input on the same
lattice always gives the same ids and the same journal.
"""

from collections.abc import Generator
from contextlib import closing

from bdhstore.db.bulk import Progress
from bdhstore.db.stored import Stored
from bdhstore.errors import TooLargeError

# Makes one edit each time that it is advanced.
Edits = Generator[object, None, None]

# What an edit costs for each statement, and for each row that it reads or writes.
_STATEMENT, _READ, _WRITTEN = 12, 2, 4
_STATEMENTS_AN_EDIT = 8
# Whatever its size, a rebuild has some twenty statements and many small arrays.
_LEAST_REBUILD = 4000
# The first edits may be dearer than the rest, so they are no measure until they have used this.
_SAMPLED_SHARE = 1 / 4


class RebuildNeededError(Exception):
    """This ends some edits. `by_edits` catches it and undoes them."""


def budget(stored: Stored) -> int:
    """Return what edits may cost: half of a rebuild, which costs about as much as it has rows."""
    totals = stored.totals
    return (_LEAST_REBUILD + sum(totals.vertices) + totals.bicliques + totals.covers) // 2


def is_worth_trying(stored: Stored, count: int, neighbours: int = 0) -> bool:
    """Tell whether so many edits, which read so many neighbours in all, could fit the budget."""
    return count * _STATEMENTS_AN_EDIT * _STATEMENT + neighbours * _READ <= budget(stored)


def by_edits(stored: Stored, edits: Edits, count: int, progress: Progress | None = None) -> bool:
    """Make `count` edits, and tell whether that was done. If not, the lattice is as it was.

    A state on the way may be too large where the result is not, so that too ends the edits.
    """
    session, allowed = stored.session, budget(stored)

    def effort() -> int:
        rows = session.rows_read * _READ + session.rows_written * _WRITTEN
        return session.statements_run * _STATEMENT + rows

    def require_on_course() -> None:
        spent = effort() - start
        is_a_measure = spent > _SAMPLED_SHARE * allowed
        if is_a_measure and spent * max(count, done + 1) > allowed * (done + 1):
            raise RebuildNeededError

    start, done = effort(), 0
    try:
        with stored.savepoint(), closing(edits):
            # One edit can cost more than a rebuild, so it is watched as it reads.
            session.on_read = require_on_course
            try:
                for _ in edits:
                    done += 1
                    if progress is not None:
                        progress(done, count)
            finally:
                session.on_read = None
    except (RebuildNeededError, TooLargeError):
        return False
    return True
