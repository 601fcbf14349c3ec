"""Read the journal's steps and commits, and keep the texts that are too large for a step's row."""

from collections.abc import Generator, Iterator
from contextlib import closing
from heapq import merge
from typing import Any

import sqlalchemy as sa

from bdhstore.core.rows import Row
from bdhstore.db.engines.constructs import (
    ESCAPE,
    LATTICE,
    escaped,
    keyed_join,
    number,
    unseen,
    using_index,
)
from bdhstore.db.queries import rows_of
from bdhstore.db.schema import OVERFLOW, STEPS, columns_of
from bdhstore.db.session import Session
from bdhstore.db.statements import Record, statement
from bdhstore.db.stored import NO_LIMIT, Stored

ENTRY = "seq", "action", "shore", "name", "other", "neighbours"
_STAMP = "seq", "unix_time", "place", "commit_number", "microsecond"
_STEP = STEPS.c
_PART_LENGTH = 1_000_000
# A commit's line shows no more of a step's list of names.
_NEIGHBOURS_SHOWN = 8000


def steps(
    stored: Stored, columns: tuple[str, ...], after: int = 0, last: int = NO_LIMIT
) -> Iterator[list[Row]]:
    """Stream some columns of the steps between two positions, in order, in batches."""
    values = {"lattice": stored.id, "after": after, "last": last}
    with closing(stored.session.fetch(*stored.session.call(_steps(columns), values))) as batches:
        yield from batches


def commits(stored: Stored, last_seq: int, limit: int) -> list[Record]:
    """Return the first step of each commit up to one that ends here, with its `last_seq`.

    The newest comes first. A step of an earlier release has no `place`, and ends the list.
    """
    return stored.run(_commits(), last=last_seq, limit=limit)


def first_step(stored: Stored) -> Record | None:
    return next(iter(stored.run(_first(False))), None)


def first_commit_after(stored: Stored, commit: int) -> Record | None:
    """Return the first step of the next commit."""
    return next(iter(stored.run(_first(True), commit=commit)), None)


def last_commit_by(stored: Stored, seconds: int, microsecond: int) -> int | None:
    """Return the greatest number of a commit that was made by a time."""
    rows = stored.run(_last_by_time(), seconds=seconds, microsecond=microsecond)
    return rows[0].commit_number if rows else None


def last_with_action(stored: Stored, code: int, last: int) -> int:
    """Return the seq of the last such step up to a position, or 0."""
    return next((row.seq for row in stored.run(_last_with_action(), code=code, last=last)), 0)


def delete_up_to(stored: Stored, last: int) -> None:
    for table in STEPS, OVERFLOW:
        stored.run(_delete_up_to(table), last=last)


def attach(session: Session, lattice: int, seq: int, lines: str) -> None:
    """Store lines of text for a step, after any that it has."""
    ((taken,),) = session.run(_parts_taken(), {"lattice": lattice, "seq": seq})
    parts, start = list[Row](), 0
    while start < len(lines):
        stop = lines.find("\n", start + _PART_LENGTH) + 1 or len(lines)
        parts.append((lattice, seq, taken + len(parts) + 1, lines[start:stop]))
        start = stop
    for part in parts:  # one at a time, as a statement's parameters have a limit too
        session.load(OVERFLOW, ("lattice_id", *columns_of(OVERFLOW)), [part])


def attached(stored: Stored, seq: int) -> list[str]:
    return [row.lines for row in stored.run(_attached(), after=seq - 1, last=seq)]


def undo_after(stored: Stored, seq: int) -> list[str]:
    """Return the undo of the steps past a position, in the order in which it was noted."""
    rows = stored.plain_rows(_own_undo(), after=seq)
    rows += stored.plain_rows(_attached(), after=seq, last=NO_LIMIT)
    return [lines for _, _, lines in sorted(rows)]


def undo_with(stored: Stored, text: str, after: int) -> Generator[tuple[int, str], None, None]:
    """Yield (seq, lines) for the undo past a position that may have a text, the newest first."""
    pattern = f"%{escaped(text)}%"
    streams = [
        stored.stream(_undo_like(each), after=after, pattern=pattern) for each in (STEPS, OVERFLOW)
    ]
    with closing(streams[0]), closing(streams[1]):
        for row in merge(*streams, key=lambda row: (row.seq, row.part), reverse=True):
            yield row.seq, row.lines


def old_steps_of(stored: Stored, name: str, after: int) -> list[Record]:
    """Return the steps of earlier releases on a name, past a position, the newest first."""
    return stored.run(_old_steps_of(), name=name, after=after)


def commit_of(stored: Stored, seq: int) -> int:
    """Return the number of the commit that has a step."""
    rows = stored.run(_commit_number(), last=seq)
    return int(rows[0].commit_number) if rows else 1


def _select(*columns: sa.ColumnElement[Any]) -> "sa.Select[Any]":
    return using_index(rows_of(STEPS, *columns), STEPS)


@statement
def _steps(columns: tuple[str, ...]) -> sa.ClauseElement:
    is_between = _STEP.seq > number("after"), _STEP.seq <= number("last")
    return _select(*_STEP[columns]).where(*is_between).order_by(_STEP.seq)


@statement
def _commits() -> sa.ClauseElement:
    """Walk back from the last step of each commit to that of the one before."""
    last, first = STEPS.alias("last_step"), STEPS.alias("first_step")

    def with_steps(walk: sa.CTE) -> sa.Join:
        return keyed_join(walk, last, last.c.seq == walk.c.last_seq, wanted=["seq", "place"])

    seed = sa.select(number("last").label("last_seq"), sa.literal(1).label("count"))
    walk = seed.cte("walk", recursive=True)
    earlier = sa.select(last.c.seq - last.c.place - 1, walk.c["count"] + 1)
    walk = walk.union_all(
        earlier.select_from(with_steps(walk)).where(walk.c["count"] < unseen("limit"))
    )
    begins = first.c.seq == last.c.seq - sa.func.coalesce(last.c.place, 0)
    names = sa.func.substr(first.c.neighbours, 1, _NEIGHBOURS_SHOWN).label("neighbours")
    found = sa.select(walk.c.last_seq, *first.c[(*_STAMP, *ENTRY[1:-1], "note")], names)
    return found.select_from(keyed_join(with_steps(walk), first, begins)).order_by(walk.c["count"])


@statement
def _first(is_past_a_commit: bool) -> sa.ClauseElement:
    found = _select(*_STEP[_STAMP]).order_by(_STEP.seq).limit(1)
    return found.where(_STEP.commit_number > unseen("commit")) if is_past_a_commit else found


@statement
def _last_by_time() -> sa.ClauseElement:
    moment = sa.tuple_(_STEP.unix_time, _STEP.microsecond)
    is_by_then = moment <= sa.tuple_(unseen("seconds"), unseen("microsecond"))
    found = _select(_STEP.commit_number).where(_STEP.place == 0, is_by_then)
    return found.order_by(_STEP.seq.desc()).limit(1)


@statement
def _last_with_action() -> sa.ClauseElement:
    found = _select(_STEP.seq).where(_STEP.seq <= number("last"), _STEP.action == unseen("code"))
    return found.order_by(_STEP.seq.desc()).limit(1)


@statement
def _commit_number() -> sa.ClauseElement:
    found = _select(_STEP.commit_number).where(_STEP.seq <= number("last"), _STEP.place == 0)
    return found.order_by(_STEP.seq.desc()).limit(1)


@statement
def _old_steps_of() -> sa.ClauseElement:
    is_its = _STEP.name == sa.bindparam("name", type_=sa.Text)
    found = _select(*_STEP[ENTRY]).where(_STEP.seq > number("after"), _STEP.place.is_(None), is_its)
    return found.order_by(_STEP.seq.desc())


@statement
def _undo_like(table: sa.Table) -> sa.ClauseElement:
    seq, is_step = table.c.seq, table is STEPS
    part, lines = (sa.literal(0), _STEP.undo) if is_step else (table.c.part, table.c.lines)
    found = using_index(rows_of(table, seq, part.label("part"), lines.label("lines")), table)
    has_text = lines.like(sa.bindparam("pattern", type_=sa.Text), ESCAPE)
    order = [seq.desc()] if is_step else [seq.desc(), part.desc()]
    return found.where(seq > number("after"), has_text).order_by(*order)


@statement
def _delete_up_to(table: sa.Table) -> sa.ClauseElement:
    return sa.delete(table).where(table.c.lattice_id == LATTICE, table.c.seq <= number("last"))


@statement
def _parts_taken() -> sa.ClauseElement:
    return rows_of(OVERFLOW, sa.func.count().label("taken")).where(OVERFLOW.c.seq == number("seq"))


@statement
def _attached() -> sa.ClauseElement:
    seq, part, lines = OVERFLOW.c[columns_of(OVERFLOW)]
    found = rows_of(OVERFLOW, seq, part, lines).where(seq > number("after"), seq <= number("last"))
    return found.order_by(seq, part)


@statement
def _own_undo() -> sa.ClauseElement:
    found = _select(_STEP.seq, sa.literal(0).label("part"), _STEP.undo)
    return found.where(_STEP.seq > number("after"), _STEP.undo.is_not(None))
