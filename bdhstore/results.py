"""The values that the API returns."""

from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any, NamedTuple

from bdhstore.core.shores import ShoreName
from bdhstore.errors import Witness


@dataclass(frozen=True, slots=True)
class Concept:
    """A set of objects with all the attributes that they share, as it stood when it was read.

    `extent` and `intent` are the full sets, in input order. The reduced labels `own_objects` and
    `own_attributes` are what this concept introduces: the objects that no concept below it has,
    and the attributes that no concept above it has.
    """

    id: int
    extent: tuple[str, ...]
    intent: tuple[str, ...]
    own_objects: tuple[str, ...]
    own_attributes: tuple[str, ...]
    is_top: bool
    is_bottom: bool

    def to_dict(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


class Change(NamedTuple):
    """What an edit did to the set of concepts, by id, and which vertices it added."""

    created: tuple[int, ...] = ()
    # Each pair is a concept that is gone and the one that absorbed it.
    merged: tuple[tuple[int, int], ...] = ()
    deleted: tuple[int, ...] = ()
    new_objects: tuple[str, ...] = ()
    new_attributes: tuple[str, ...] = ()


class ImportReport(NamedTuple):
    """The lattice's totals after an import, what it gained, and the objects that were left out."""

    objects: int
    attributes: int
    concepts: int
    new_objects: int
    new_attributes: int
    changed: bool
    skipped: dict[str, Witness]


class Info(NamedTuple):
    """A lattice in numbers. `concepts` and `covers` include top and bottom."""

    name: str
    objects: int
    attributes: int
    incidences: int
    concepts: int
    covers: int
    # Trees of the forest, plus isolated vertices.
    components: int
    top: int
    bottom: int
    steps: int


class JournalEntry(NamedTuple):
    """One committed step. docs/editing.md lists the actions and what `others` holds for each."""

    seq: int
    time: datetime
    action: str
    shore: ShoreName | None
    name: str | None
    others: tuple[str, ...]
