"""Read the journal, and check that it replays to the stored names."""

import json
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

from bdhstore.core.actions import ACTIONS, FACT_ACTIONS, NODE_ACTIONS
from bdhstore.core.rows import Vertex
from bdhstore.core.shores import OBJECT, SHORE_NAMES, SHORES
from bdhstore.db import reads
from bdhstore.db.stored import Stored
from bdhstore.results import JournalEntry


def entries(stored: Stored, after: int, last: int | None) -> Iterator[JournalEntry]:
    if last is not None:
        after = max(after, stored.totals.steps - last)
    rows = reads.journal(stored, int(min(after, stored.totals.steps)))
    for seq, seconds, code, shore, name, other, neighbours in rows:
        others = tuple(json.loads(neighbours)) if neighbours else (other,) if other else ()
        shore_name = None if shore is None else SHORE_NAMES[shore]
        time = datetime.fromtimestamp(seconds, UTC)
        yield JournalEntry(seq, time, _action(code), shore_name, name, others)


def _action(code: int) -> str:
    return ACTIONS[code] if code in range(len(ACTIONS)) else f"unknown ({code})"


def problems(stored: Stored, vertices: Iterable[Vertex]) -> Iterator[str]:
    """Find gaps in the journal, and names that it does not give. Incidences would take O(m)."""
    live: set[tuple[int, str]] = set()
    expected = 1
    for seq, _, code, shore, name, other, neighbours in reads.journal(stored):
        action = _action(code)
        if seq != expected and not (action == "clear" and expected == 1):
            yield f"bdh_steps seq {expected}: the row is missing"
            return
        expected = seq + 1
        try:
            others = json.loads(neighbours or "[]")
            if action in NODE_ACTIONS:
                _replay_nodes(live, action, name, others)
            elif action not in ("support", *FACT_ACTIONS):
                _replay_names(live, action, shore, name, other, others)
        except (LookupError, TypeError, ValueError):
            yield f"bdh_steps seq {seq}: this {action!r} step cannot follow those before it"
            return
    if expected != stored.totals.steps + 1:
        yield f"bdh_steps: it ends at seq {expected - 1}, and bdh_lattices counts more or fewer"
        return
    for vertex in vertices:
        if (vertex.shore, vertex.name) not in live:
            yield f"bdh_vertices id {vertex.id} ({vertex.name!r}): no row of bdh_steps adds it"
        live.discard((vertex.shore, vertex.name))
    for _, name in live:
        yield f"bdh_steps: {name!r} is added and never removed, but is not in bdh_vertices"


def _replay_names(
    live: set[tuple[int, str]], action: str, shore: int, name: str, other: str, others: list[str]
) -> None:
    if action == "clear":
        live.clear()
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


def _replay_nodes(live: set[tuple[int, str]], action: str, name: str, others: list[str]) -> None:
    """Replay an edit of nodes. It lists those that it renames, each old name before its new one."""
    needed, gone, new, renamed = {
        "add-node": ([], [], [name], []),
        "move-node": ([name, *others[:1]], [], [], others[1:]),
        "make-root": ([name], [], [], others),
        "rename-node": ([], [], [], [name, *others]),
        "remove-node": ([], [name], [], others),
        "remove-subtree": ([], [name, *others], [], []),
        "add-parent": ([name, *others], [], [], []),
        "remove-parent": ([name, *others], [], [], []),
    }[action]
    # A new node copies its parent's object. Release 0.2.0 asked no more of the parent than that.
    parents = [(OBJECT, each) for each in others if action == "add-node"]
    if len(renamed) % 2 or not live.issuperset([*_vertices(needed), *parents]):
        raise ValueError
    for vertex in _vertices([*gone, *renamed[::2]]):
        live.remove(vertex)
    if not live.isdisjoint(added := _vertices([*new, *renamed[1::2]])):
        raise ValueError
    live.update(added)


def _vertices(nodes: list[str]) -> list[tuple[int, str]]:
    return [(shore, node) for node in nodes for shore in SHORES]
