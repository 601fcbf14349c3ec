"""Reads the journal, and verifies a lattice against its invariants and its journal."""

import json
from collections.abc import Iterator
from datetime import UTC, datetime

from bdhstore.core.invariants import problems
from bdhstore.core.shores import ATTRIBUTE, BOUNDS, OBJECT, SHORE_NAMES
from bdhstore.core.tables import Tables
from bdhstore.db.layouts import ACTIONS, STEPS
from bdhstore.db.queries import query
from bdhstore.db.stored import Stored
from bdhstore.results import JournalEntry


def entries(stored: Stored, after: int, last: int | None) -> Iterator[JournalEntry]:
    if last is not None:
        after = max(after, stored.totals.steps - last)
    rows = stored.session.stream(
        query("journal"), [stored.id, int(min(after, stored.totals.steps))]
    )
    for seq, seconds, code, shore, name, other, neighbours in rows:
        others = tuple(json.loads(neighbours)) if neighbours else (other,) if other else ()
        shore_name = None if shore is None else SHORE_NAMES[shore]
        time = datetime.fromtimestamp(seconds, UTC)
        yield JournalEntry(seq, time, _action(code), shore_name, name, others)


def _action(code: int) -> str:
    return ACTIONS[code] if code in range(len(ACTIONS)) else f"unknown ({code})"


def verify(stored: Stored) -> list[str]:
    tables, totals = stored.tables(), stored.totals
    found = problems(tables, totals)
    for bound in BOUNDS:
        rows = stored.session.run(query("biclique"), [stored.id, bound])
        if rows != [(bound, *[None] * 6, 0, 0)]:
            found.append(f"bdh_bicliques id {bound}: the row of this bound is missing or changed")
    if (stored.top, stored.bottom) != (totals.holder(OBJECT), totals.holder(ATTRIBUTE)):
        found.append("bdh_lattices: top_id or bottom_id disagrees with the counters")
    return found + list(_journal_problems(stored, tables))


def _journal_problems(stored: Stored, tables: Tables) -> Iterator[str]:
    """The journal has no gaps, and replays to the stored names. Incidences would take O(m)."""
    live: set[tuple[int, str]] = set()
    expected = 1
    for seq, _, code, shore, name, other, neighbours in stored.scan(STEPS):
        action = _action(code)
        if seq != expected and not (action == "clear" and expected == 1):
            yield f"bdh_steps seq {expected}: the row is missing"
            return
        expected = seq + 1
        try:
            _replay_names(live, action, shore, name, other, json.loads(neighbours or "[]"))
        except (KeyError, TypeError, ValueError):
            yield f"bdh_steps seq {seq}: this {action!r} step cannot follow those before it"
            return
    if expected != stored.totals.steps + 1:
        yield f"bdh_steps: it ends at seq {expected - 1}, and bdh_lattices counts more or fewer"
        return
    for vertex in tables.vertices.values():
        if (vertex.shore, vertex.name) not in live:
            yield f"bdh_vertices id {vertex.id} ({vertex.name!r}): no row of bdh_steps adds it"
        live.discard((vertex.shore, vertex.name))
    for _, name in live:
        yield f"bdh_steps: {name!r} is added and never removed, but is not in bdh_vertices"


def _replay_names(
    live: set[tuple[int, str]], action: str, shore: int, name: str, other: str, others: list[str]
) -> None:
    if action == "clear":
        return
    subject, neighbours = (shore, name), [(1 - shore, each) for each in others]
    needed = {
        "start": [],
        "add": [],
        "twin": [(shore, other)],
        "pendant": [(1 - shore, other)],
        "link": [subject],
        "unlink": [subject, *neighbours],
        "remove": [subject],
        "rename": [subject],
    }[action]
    if not live.issuperset(needed) or (subject in live and subject not in needed):
        raise ValueError
    live.update(neighbours, [subject])
    if action in ("remove", "rename"):
        live.remove(subject)
    if action == "rename":
        live.add((shore, other))
