"""Make a lattice follow a table, say how far behind it is, and let the table go.

The refresh is in `refreshing`, which needs NumPy, and so is imported where it is used.
"""

from bdhstore.core.following import Followed
from bdhstore.db import catalog
from bdhstore.db.following import FollowedTable, table_class
from bdhstore.db.schema import QUEUE
from bdhstore.db.stored import Stored
from bdhstore.errors import InvalidArgumentError, NotFoundError
from bdhstore.results import Following


def required(stored: Stored) -> Followed:
    if (followed := stored.followed) is None:
        raise InvalidArgumentError(f"the lattice {stored.name!r} follows no table")
    return followed


def table_of(stored: Stored) -> FollowedTable:
    """Look the followed table up. If it or a column has gone, NotFoundError says what to do."""
    try:
        return table_class(stored)(stored, required(stored))
    except NotFoundError as error:
        raise NotFoundError(
            f"{error}. If it was renamed, `follow` it by its new name; `unfollow` lets it go"
        ) from None


def problem(table: FollowedTable) -> str | None:
    """Say why the queue may lack some changes, or return None."""
    if not table.has_triggers:
        return "the table's triggers are missing or out of date, which a refresh repairs"
    if table.stamp != table.followed.stamp:
        return "the table was altered or rebuilt, so a refresh will read all of it"
    return None


def status(stored: Stored) -> Following | None:
    if (followed := stored.followed) is None:
        return None
    try:
        found = problem(table_of(stored))
    except (NotFoundError, InvalidArgumentError) as error:
        found = str(error)
    _, columns, format_, label, properties, order, *_ = followed
    pending = stored.count(QUEUE) + (found is not None)
    return Following(followed.title, columns, format_, label, properties, order, pending, found)


def is_due(stored: Stored) -> bool:
    """Tell whether a refresh has anything to do."""
    return bool(stored.count(QUEUE, 1) or problem(table_of(stored)))


def release(stored: Stored) -> None:
    """Stop following. The triggers go first, as that waits for the writers who would queue more."""
    table_class(stored).uninstall(stored)
    catalog.delete_rows(stored.session, stored.id, QUEUE)
    stored.configure(followed=None)
