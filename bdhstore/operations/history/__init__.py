"""List a lattice's commits, and find the one that a number or a time means.

The other modules here need NumPy, and so are imported where they are used.
"""

import json
from datetime import UTC, datetime, timedelta
from numbers import Integral
from typing import NamedTuple

from bdhstore.core.pages import Count, Page
from bdhstore.db import journal
from bdhstore.db.statements import Record
from bdhstore.db.stored import NO_LIMIT, Stored
from bdhstore.errors import NotFoundError, counted, expect
from bdhstore.operations.history import summaries
from bdhstore.operations.journal import action_of
from bdhstore.results import Commit

When = int | datetime

_EPOCH = datetime.fromtimestamp(0, UTC)
_UNBOUNDED = "an earlier release, which did not record where its commits begin and end"


class Point(NamedTuple):
    """A point is the end of a commit."""

    number: int
    seq: int


def commits(stored: Stored, limit: int | None, last_seq: int | None = None) -> list[Commit]:
    """Return the commits from the newest back, or from the one that ends at a position."""
    if limit == 0:
        return []
    last_seq = stored.totals.steps if last_seq is None else last_seq
    rows = journal.commits(stored, last_seq, min(limit or NO_LIMIT, NO_LIMIT))
    try:
        return [_commit(stored, row) for row in rows]
    except (AttributeError, LookupError, TypeError, ValueError):
        raise stored.damaged() from None


def page(stored: Stored, offset: int, limit: int) -> Page[Commit]:
    """Return some of the commits, counted from the newest."""
    first, newest = journal.first_step(stored), stored.totals.commits
    total = 0 if first is None else newest - (first.commit_number or 1) + 1
    found = commits(stored, limit, located(stored, newest - offset).seq) if offset < total else []
    return Page(tuple(found), Count(total), offset)


def _commit(stored: Stored, row: Record) -> Commit:
    if row.place is None:
        steps = row.last_seq - (journal.first_step(stored) or row).seq + 1
        summary = f"{counted(steps, 'step')} of {_UNBOUNDED}"
        return Commit(1, _time_of(row), None, None, summary, steps)
    note, steps = json.loads(row.note) if row.note else {}, row.last_seq - row.seq + 1
    summary = note.get("summary") or summaries.of_step(action_of(row.action), row)
    if others := steps - note.get("summarised", 1):
        summary += f"; and {counted(others, 'other step')}"
    signature = note.get("author"), note.get("message")
    return Commit(row.commit_number, _time_of(row), *signature, summary, steps)


def _time_of(row: Record) -> datetime:
    return _EPOCH + timedelta(seconds=row.unix_time, microseconds=row.microsecond or 0)


def checked(when: When, name: str) -> When:
    """Return a commit's number, or a time with its zone, or raise InvalidArgumentError."""
    if not isinstance(when, datetime):
        is_number = isinstance(when, Integral) and not isinstance(when, bool)
        expect(is_number, f"a commit's number or a datetime for {name}", when)
        return int(when)
    try:
        return when if when.utcoffset() is not None else when.astimezone()
    except (OverflowError, OSError, ValueError):  # so far off that the zone is of no account
        return when.replace(tzinfo=UTC)


def located(stored: Stored, when: When) -> Point:
    """Return the commit with a number, or the last by a time, or raise NotFoundError."""
    totals, first = stored.totals, journal.first_step(stored)
    if first is None:
        raise NotFoundError(f"the lattice {stored.name!r} has no commits yet")
    number = _last_by(stored, when, first) if isinstance(when, datetime) else when
    if number > totals.commits:
        raise NotFoundError(
            f"the lattice {stored.name!r} has no commit {number}; its last is {totals.commits}"
        )
    if number < (first.commit_number or 1):
        raise _too_early(stored, f"commit {number}", first)
    if number == totals.commits:
        return Point(number, totals.steps)
    if (following := journal.first_commit_after(stored, number)) is None:
        raise stored.damaged()
    return Point(number, following.seq - 1)


def _last_by(stored: Stored, time: datetime, first: Record) -> int:
    seconds, rest = divmod(time - _EPOCH, timedelta(seconds=1))
    if number := journal.last_commit_by(stored, seconds, rest.microseconds):
        return number
    if first.place is not None or time < _time_of(first):
        raise _too_early(stored, f"state at {_spelt(time)}", first)
    (old,) = commits(stored, 1, located(stored, 1).seq)
    if time < old.time:
        raise NotFoundError(
            f"at {_spelt(time)} the lattice {stored.name!r} was written by {_UNBOUNDED}, so a "
            f"state of then might be half of one; the first that is known to be whole is commit 1, "
            f"at {_spelt(old.time)}, and `log` lists the steps before it"
        )
    return 1


def _too_early(stored: Stored, wanted: str, first: Record) -> NotFoundError:
    return NotFoundError(
        f"the lattice {stored.name!r} has no {wanted}; its journal begins with commit "
        f"{first.commit_number or 1}, at {_spelt(_time_of(first))}"
    )


def _spelt(time: datetime) -> str:
    return time.isoformat(timespec="seconds").replace("+00:00", "Z")
