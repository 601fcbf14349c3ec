"""Find the concept that an argument on the command line refers to."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from bdhstore import InvalidArgumentError, NotFoundError
from bdhstore.cli.options import Shore
from bdhstore.cli.output import tell

if TYPE_CHECKING:
    from bdhstore import Concept, Lattice, Snapshot

HELP = "An id, top, bottom, or a name, which means the concept that introduces it."


def resolve(now: Snapshot, reference: str) -> Concept | int:
    """Return the id of the concept that an id, `top`, `bottom` or a name refers to.

    One that has no id is returned itself.
    `object:` or `attribute:` before a name settles its shore, and keeps 7 or top a name.
    """
    shore, colon, name = reference.partition(":")
    if colon and shore in list(Shore):
        return now.closure(**{f"{shore}s": [name]})
    if reference in ("top", "bottom"):
        end = now.top if reference == "top" else now.closure(objects=[])
        return _note_if_also_a_name(now, reference, end)
    if re.fullmatch(r"0|[1-9][0-9]{0,17}", reference):
        try:
            concept = now.id_of(int(reference))
        except NotFoundError as error:
            raise NotFoundError(f"{error}; for a name, write object:{reference}") from None
        return _note_if_also_a_name(now, reference, concept)
    try:
        return now.id_of(reference)
    except InvalidArgumentError as error:
        raise InvalidArgumentError(f"{error}, or write object:NAME or attribute:NAME") from None


def resolve_all(now: Snapshot, references: Iterable[str]) -> list[Concept | int]:
    return [resolve(now, reference) for reference in references]


def _note_if_also_a_name(now: Snapshot, reference: str, concept: Concept | int) -> Concept | int:
    """Return `concept`, with a note if the reference, say a staff number, also names another."""
    for shore in Shore:
        if now.find(shore.word, reference) not in (None, concept):
            advice = f"for the {shore}, write {shore}:{reference}"
            tell(f"note: {reference} is read as a concept; {advice}")
            break
    return concept


def concept_id(lattice: Lattice, reference: str) -> Concept | int:
    with lattice.snapshot() as now:
        return resolve(now, reference)
