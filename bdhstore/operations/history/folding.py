"""Fold the start of a journal into one step, which holds the entries that build its last state.

That step takes the place of the last that it folds. So no seq changes, and whoever has read the
journal only part of the way is given `clear` and the whole state.
"""

from datetime import datetime

from bdhstore.core.actions import ACTIONS, Entry
from bdhstore.core.changes import account
from bdhstore.core.memory import collector_paused
from bdhstore.core.sequence import KIND_NAMES
from bdhstore.db import changes, commits, journal, undo
from bdhstore.db.schema import STEPS
from bdhstore.db.session import chunks
from bdhstore.db.stored import Stored
from bdhstore.errors import InvalidArgumentError
from bdhstore.operations import history
from bdhstore.operations.history import Point, When, summaries
from bdhstore.operations.history.states import State
from bdhstore.results import Commit

_ENTRIES_PER_LINE = 1000


@collector_paused()
def fold(stored: Stored, before: When | None) -> Commit:
    """Fold the commits before one, or by a time, or with None all. Return the one that is left."""
    point, session = _last_folded(stored, before), stored.session
    if 0 < commits.current(stored).first_seq <= point.seq:
        raise InvalidArgumentError("a transaction cannot fold its own commit; fold after it")
    network, (last,) = State.at(stored, point).network, history.commits(stored, 1, point.seq)
    entries, steps = account.of_restart(account.of_whole(network))
    names = [*steps.names, None]  # the extra None is the name that NONE indexes
    entries += (
        Entry(KIND_NAMES[kind], steps.shores[vertex], names[vertex], names[anchor])
        for vertex, kind, anchor in steps.numbered_steps()
    )
    commits.finish(session)
    journal.delete_up_to(stored, point.seq)
    summary = summaries.of_fold(point.number, network.shores)
    cells = {
        "seq": point.seq,
        "unix_time": int(last.time.timestamp()),
        "action": ACTIONS.index("fold"),
        "place": 0,
        "microsecond": last.time.microsecond,
        "commit_number": point.number,
        "note": commits.note_of(commits.signature_of(session), summary, 1),
    }
    session.write(stored.id, [changes.insert(STEPS, tuple(cells), [tuple(cells.values())])], None)
    lines = (undo.line_of(["entries", some]) for some in chunks(entries, _ENTRIES_PER_LINE))
    journal.attach(session, stored.id, point.seq, "".join(lines))
    return history.commits(stored, 1, point.seq)[0]


def _last_folded(stored: Stored, before: When | None) -> Point:
    if before is None or isinstance(before, datetime):
        return history.located(stored, stored.totals.commits if before is None else before)
    history.located(stored, before)
    if before == ((first := journal.first_step(stored)) and (first.commit_number or 1)):
        raise InvalidArgumentError(
            f"commit {before} is the first of the lattice {stored.name!r}, so none lies before it"
        )
    return history.located(stored, before - 1)
