"""Find in the journal what became of a name or a concept that a lattice no longer has."""

import json
from collections.abc import Iterator
from contextlib import closing, suppress
from typing import Any

from bdhstore.db import journal, reads, undo
from bdhstore.db.schema import VERTICES
from bdhstore.db.stored import Stored
from bdhstore.errors import NotFoundError
from bdhstore.operations import history
from bdhstore.operations.journal import action_of
from bdhstore.results import Commit, Fate

# Each link in a chain of merges is one more search of the journal.
_LONGEST_CHAIN = 20


def of_name(stored: Stored, shore: int, name: str, after: int) -> Fate | None:
    """Return the fate of a name, by the steps past a position. A vertex keeps its id if renamed."""
    if any(reads.vertices_named(stored, shore, [name])):
        return None
    found = _last_row(stored, [shore, name], after)
    if found is None:
        return _by_old_steps(stored, shore, name, after)
    seq, (vertex, _, _) = found
    for row in reads.vertices_with_ids(stored, [vertex]):
        return Fate("renamed", _commit_at(stored, seq), row.name)
    # It may have been renamed first.
    seq, _ = _last_row(stored, [vertex, shore], seq - 1) or found
    return Fate("removed", _commit_at(stored, seq), None)


def of_concept(stored: Stored, concept: int, after: int) -> Fate | None:
    """Return the fate of a concept, by the steps past a position."""
    if _exists(stored, concept) or (first := _last_loss(stored, concept, after)) is None:
        return None
    seq, kind, successor = first
    tries = iter(range(_LONGEST_CHAIN))
    while successor is not None and not _exists(stored, successor):
        loss = None if next(tries, None) is None else _last_loss(stored, successor, seq - 1)
        successor = loss[2] if loss else None
    return Fate("merged" if kind == "merged" else "removed", _commit_at(stored, seq), successor)


def _exists(stored: Stored, concept: int) -> bool:
    with suppress(NotFoundError):
        reads.require_concept(stored, concept)
        return True
    return False


def _lines(stored: Stored, text: str, after: int) -> Iterator[tuple[int, list[Any]]]:
    with closing(journal.undo_with(stored, text, after)) as found:
        for seq, lines in found:
            yield from ((seq, line) for line in reversed(list(undo.parsed(lines))))


def _last_row(stored: Stored, cells: list[Any], after: int) -> tuple[int, list[Any]] | None:
    """Return the newest overwritten (id, shore, name) that starts or ends with two cells."""
    matches = (
        (seq, row)
        for seq, line in _lines(stored, undo.text_of(cells), after)
        if line[0] == VERTICES.name
        for row in line[2]
        if cells in (row[:2], row[1:])
    )
    return next(matches, None)


def _last_loss(stored: Stored, concept: int, after: int) -> tuple[int, str, int | None] | None:
    matches = (
        (seq, line[0], successor)
        for seq, line in _lines(stored, f"[{concept},", after)
        if line[0] in ("merged", "deleted")
        for lost, successor in line[1]
        if lost == concept
    )
    return next(matches, None)


def _by_old_steps(stored: Stored, shore: int, name: str, after: int) -> Fate | None:
    """Look among the steps of releases that kept no undo. Only a step's own name is found."""
    for step in journal.old_steps_of(stored, name, after):
        verb = action_of(step.action).partition("-")[0]
        if step.shore in (None, shore) and action_of(step.action) != "remove-parent":
            if verb == "remove":
                return Fate("removed", _commit_at(stored, step.seq), None)
            if verb == "rename":
                new = json.loads(step.neighbours)[0] if step.neighbours else step.other
                return Fate("renamed", _commit_at(stored, step.seq), new)
    return None


def _commit_at(stored: Stored, seq: int) -> Commit:
    end = history.located(stored, journal.commit_of(stored, seq))
    return history.commits(stored, 1, end.seq)[0]
