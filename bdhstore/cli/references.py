"""How a concept is named on the command line."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from bdhstore.cli.output import tell
from bdhstore.core.names import valid_name
from bdhstore.core.shores import SHORE_NAMES, shore_named

if TYPE_CHECKING:
    from bdhstore import Lattice
    from bdhstore.db.stored import Stored

HELP = "An id, top, bottom, or a name, which means the concept that introduces it."


def resolve(stored: Stored, reference: str) -> int:
    """`object:` or `attribute:` before a name settles its shore, and keeps 7 or top a name."""
    from bdhstore import querying
    from bdhstore.db import reads
    from bdhstore.errors import InvalidArgumentError, NotFoundError

    shore, colon, name = reference.partition(":")
    if colon and shore in SHORE_NAMES:
        return querying.closure(stored, shore_named(shore), [name])
    if reference in ("top", "bottom"):
        return _with_rival_noted(
            stored, reference, stored.top if reference == "top" else stored.bottom
        )
    if re.fullmatch(r"0|[1-9][0-9]{0,17}", reference):
        try:
            concept = querying.id_of(stored, int(reference))
        except NotFoundError as error:
            raise NotFoundError(f"{error}; for a name, write object:{reference}") from None
        return _with_rival_noted(stored, reference, concept)
    try:
        found = querying.id_named(stored, reference)
    except InvalidArgumentError as error:
        raise InvalidArgumentError(f"{error}, or write object:NAME or attribute:NAME") from None
    if found is None:
        raise reads.unknown_name(stored, valid_name(reference), None)
    return found


def _with_rival_noted(stored: Stored, reference: str, concept: int) -> int:
    """The reference may also be a name, such as a staff number, that means another concept."""
    for shore, word in enumerate(SHORE_NAMES):
        vertex = stored.named(stored.draft(), shore, [reference]).get(reference)
        if vertex is not None and vertex.introducer != concept:
            tell(
                f"note: {reference} is read as a concept; for the {word}, write {word}:{reference}"
            )
            break
    return concept


def concept_id(lattice: Lattice, reference: str) -> int:
    return lattice._access.read(lambda stored: resolve(stored, reference))
