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
from bdhstore.encodings import encoding_of
from bdhstore.errors import TooLargeError

# Makes one edit each time that it is advanced.
Edits = Generator[object, None, None]

# What a statement costs, and how many an edit needs at least. Its encoding prices its rows.
_STATEMENT, _STATEMENTS_AN_EDIT = 12, 8
# Whatever its size, a rebuild has some twenty statements and many small arrays.
_LEAST_REBUILD = 4000
# The first edits may be dearer than the rest, so they are no measure until they have used this.
_SAMPLED_SHARE = 1 / 4


class RebuildNeededError(Exception):
    """The edits must give way to a rebuild. `by_edits` catches this, and undoes them."""


def budget(stored: Stored) -> int:
    """Return what edits may cost: half of a rebuild, which costs about as much as it has rows."""
    return (_LEAST_REBUILD + stored.totals.rows()) // 2


def is_worth_trying(stored: Stored, count: int, neighbours: int = 0) -> bool:
    """Tell whether so many edits, which read so many neighbours in all, could fit the budget."""
    return _cost(stored, count * _STATEMENTS_AN_EDIT, neighbours) <= budget(stored)


def _cost(stored: Stored, statements: int, rows: int) -> int:
    return statements * _STATEMENT + rows * encoding_of(stored).cost_of_a_row_read


def by_edits(stored: Stored, edits: Edits, count: int, progress: Progress | None = None) -> bool:
    """Make `count` edits, and tell whether that was done. If not, the lattice is as it was.

    A state on the way may be too large where the result is not, so that too ends the edits.
    """
    session, allowed = stored.session, budget(stored)

    def effort() -> int:
        return _cost(stored, session.statements_run, session.rows_read)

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
