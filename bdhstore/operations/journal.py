"""Read the journal's entries, play them back, and check them against the stored lattice."""

import json
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import chain
from typing import TYPE_CHECKING, Any

from bdhstore.core.actions import ACTIONS, NODE_ACTIONS
from bdhstore.core.rows import Vertex
from bdhstore.core.shores import SHORE_NAMES
from bdhstore.db import journal, undo
from bdhstore.db.stored import NO_LIMIT, Stored
from bdhstore.encodings import encoding_of
from bdhstore.errors import StorageError, quoted
from bdhstore.results import JournalEntry

if TYPE_CHECKING:
    from bdhstore.core.playback import Playback

_ACTIONS = dict(enumerate(ACTIONS))


class BrokenJournalError(StorageError):
    """A row of the journal is missing, or cannot follow those before it."""


def entries(stored: Stored, after: int, last: int | None) -> Iterator[JournalEntry]:
    if last is not None:
        after = max(after, stored.totals.steps - last)
    batches = journal.steps(
        stored, ("unix_time", *journal.ENTRY), int(min(after, stored.totals.steps))
    )
    for seconds, seq, code, *cells in chain.from_iterable(batches):
        time = datetime.fromtimestamp(seconds, UTC)
        for action, shore, name, other, neighbours in _entries_in(stored, seq, code, *cells):
            shore_name = None if shore is None else SHORE_NAMES[shore]
            others = neighbours or [other] * (other is not None and action not in NODE_ACTIONS)
            yield JournalEntry(seq, time, action, shore_name, name, tuple(others))


def _entries_in(
    stored: Stored, seq: int, code: int, shore: Any, name: Any, other: Any, neighbours: Any
) -> Sequence[Sequence[Any]]:
    """Return the fields of a row's entry, or for a fold those of all the entries that it holds."""
    if (action := action_of(code)) != "fold":
        return ((action, shore, name, other, neighbours and json.loads(neighbours)),)
    lines = chain.from_iterable(map(undo.parsed, journal.attached(stored, seq)))
    return [entry for line in lines if line[0] == "entries" for entry in line[1]]


def action_of(code: int) -> str:
    return _ACTIONS.get(code) or f"unknown ({code})"


def played(stored: Stored, after: int, last: int) -> "Playback":
    """Apply the steps between two positions, of which the first starts from nothing."""
    from bdhstore.core.playback import IMPOSSIBLE, Playback

    playback, expected = Playback(), after + 1
    for rows in journal.steps(stored, journal.ENTRY, after, last):
        for row in rows:
            seq, action = row[0], action_of(row[1])
            if seq != expected and not (expected == 1 and action in ("clear", "fold")):
                raise BrokenJournalError(f"bdh_steps seq {expected}: the row is missing")
            expected = seq + 1
            try:
                for entry in _entries_in(stored, *row):
                    playback.apply(*entry)
            except IMPOSSIBLE:
                raise BrokenJournalError(
                    f"bdh_steps seq {seq}: this {action!r} step cannot follow those before it"
                ) from None
    if expected - 1 != (stored.totals.steps if last == NO_LIMIT else last):
        raise BrokenJournalError(
            f"bdh_steps: it ends at seq {expected - 1}, and bdh_lattices counts more or fewer"
        )
    return playback


def problems(stored: Stored, vertices: list[Vertex], *, is_sound: bool) -> list[str]:
    """Find what is wrong in the journal. Only a lattice that `is_sound` has a context to match."""
    try:
        playback = played(stored, 0, NO_LIMIT)
    except BrokenJournalError as error:
        return [str(error)]
    found = list(_wrong_names(playback, vertices))
    if is_sound and not found:
        found += _wrong_incidences(stored, playback)
    return [*found, *_wrong_commits(stored)]


def _wrong_names(playback: "Playback", vertices: list[Vertex]) -> Iterator[str]:
    left = [dict(own) for own in playback.vertices]
    for vertex in vertices:
        if left[vertex.shore].pop(vertex.name, None) is None:
            yield f"bdh_vertices id {vertex.id} ({vertex.name!r}): no row of bdh_steps adds it"
    for name in chain(*left):
        yield f"bdh_steps: {name!r} is added and never removed, but is not in bdh_vertices"


def _wrong_incidences(stored: Stored, playback: "Playback") -> list[str]:
    from bdhstore.core.changes.comparison import Comparison
    from bdhstore.core.playback import IMPOSSIBLE

    try:
        network = playback.network()
    except IMPOSSIBLE as error:
        return [f"bdh_steps: they give no context, as {error}"]
    comparison = Comparison(encoding_of(stored).scan().intents.network, network)
    if names := [comparison.names[each] for each in comparison.changed_objects]:
        return [f"bdh_steps: they give other attributes than are stored to {quoted(names)}"]
    return []


def _wrong_commits(stored: Stored) -> Iterator[str]:
    from bdhstore.core.playback import IMPOSSIBLE

    number = first = 0
    columns = "seq", "place", "commit_number"
    for seq, place, own in chain.from_iterable(journal.steps(stored, columns)):
        if place is None and not first:  # the steps of earlier releases count as one commit
            number = 1
        elif place == 0 and own and (own == number + 1 or not number):
            number, first = own, seq
        elif not first or place != seq - first:
            yield f"bdh_steps seq {seq}: its place or its commit's number is wrong"
            return
    if number != stored.totals.commits:
        yield f"bdh_steps: its last commit is {number}, and bdh_lattices counts more or fewer"
    try:
        undo.Undo(stored, 0)
    except IMPOSSIBLE:
        yield "bdh_steps or bdh_overflow: a line of undo cannot be read"
