"""Group the journal's steps into commits, and store with them what they overwrote.

Each step has its `place` in its commit, and the first also has the commit's number, time and note.
So a single edit needs no row and no statement but its own step's. What comes too late for a step,
or is too large for its row, waits in the session's `OpenCommit` until `finish`.
"""

import json
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bdhstore.core.commits import OpenCommit, Signature
from bdhstore.core.rows import Totals
from bdhstore.db import changes, journal
from bdhstore.db.schema import STEPS
from bdhstore.db.session import Session
from bdhstore.db.stored import Stored

MICROSECONDS = 1_000_000
# SQLite reads all of a long row whenever it passes its key, so more goes to `bdh_overflow`.
_MOST_UNDO_IN_A_STEP = 500
_MOST_SUMMARIES = 3


def current(stored: Stored) -> OpenCommit:
    """Return the commit that this transaction is making, which may have no step yet."""
    if (commit := stored.session.commits.get(stored.id)) is None:
        totals = stored.totals
        commit = OpenCommit(totals.next_vertex if totals.steps else 0, totals.steps)
    return commit


def advance(stored: Stored, totals: Totals, count: int) -> OpenCommit:
    """Count new steps into the totals and the commit. The caller stores both, and the steps."""
    commit, first, last = current(stored), totals.steps + 1, totals.steps + count
    if commit.first_seq:
        commit = commit._replace(last_seq=last)
    else:
        number, now = commit.number or totals.commits + 1, round(time.time() * MICROSECONDS)
        commit = OpenCommit(commit.first_id, last, number, first, now, None, commit.undo)
    totals.steps, totals.commits = last, commit.number
    return commit


def next_step(stored: Stored, totals: Totals) -> dict[str, Any]:
    """Count one step in, and return the cells of its row that tie it to its commit."""
    session, commit = stored.session, advance(stored, totals, 1)
    cells: dict[str, Any] = {"seq": totals.steps, "unix_time": commit.time // MICROSECONDS}
    cells["place"] = totals.steps - commit.first_seq
    if not cells["place"]:
        cells["commit_number"], cells["microsecond"] = commit.number, commit.time % MICROSECONDS
        if note := _note(session, commit):
            cells["note"] = note
        commit = commit._replace(note=note)
    if len(commit.undo) > _MOST_UNDO_IN_A_STEP:
        journal.attach(session, stored.id, totals.steps, commit.undo)
    elif commit.undo:
        cells["undo"] = commit.undo
    session.commits[stored.id] = commit._replace(undo="") if commit.undo else commit
    return cells


def restart(stored: Stored) -> None:
    """Go on with a commit whose lattice and journal have just been emptied."""
    commit = current(stored)
    stored.session.commits[stored.id] = OpenCommit(0, commit.last_seq, commit.number)


def summarise(stored: Stored, text: str, since: int) -> None:
    """Say in a line what the steps after the seq `since` did, if there are any."""
    commit = current(stored)
    count = commit.last_seq - max(since, commit.first_seq - 1)
    if count and len(commit.summaries) < _MOST_SUMMARIES:
        stored.session.commits[stored.id] = commit._replace(
            summaries=(*commit.summaries, text), summarised=commit.summarised + count
        )


@contextmanager
def signing(session: Session, signature: Signature) -> Iterator[None]:
    """Sign the transaction's commits, unless the block fails. An earlier signature comes first."""
    earlier = session.signature
    session.signature = earlier.completed(signature)
    try:
        yield
    except BaseException:
        session.signature = earlier
        raise


def signature_of(session: Session) -> Signature:
    return session.signature.completed(session.usual_signature)


def finish(session: Session) -> None:
    """Store what the open commits still hold back. More steps may follow."""
    for lattice, commit in session.commits.items():
        if commit.undo:
            journal.attach(session, lattice, commit.last_seq, commit.undo)
            session.commits[lattice] = commit = commit._replace(undo="")
        if commit.first_seq and (note := _note(session, commit)) != commit.note:
            columns = "seq", "commit_number", "microsecond", "note"
            row = commit.first_seq, commit.number, commit.time % MICROSECONDS, note or None
            session.write(lattice, [changes.update(STEPS, columns, [row])], None)
            session.commits[lattice] = commit._replace(note=note)


def _note(session: Session, commit: OpenCommit) -> str:
    return note_of(signature_of(session), "; ".join(commit.summaries), commit.summarised)


def note_of(signature: Signature, summary: str, steps: int) -> str:
    """Return the JSON of a signature and of the summary of so many steps, or "" for neither."""
    if not (summary or any(signature)):
        return ""
    fields = signature._asdict() | {"summary": summary, "summarised": steps}
    return json.dumps({key: value for key, value in fields.items() if value}, ensure_ascii=False)
