"""Define the values that the API returns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any, Literal, NamedTuple

from bdhstore.core.shores import ShoreName
from bdhstore.errors import Witness


@dataclass(frozen=True, slots=True)
class Concept:
    """A concept is a set of objects with all the attributes that they share, as it was when read.

    `extent` and `intent` are the full sets, in input order. The reduced labels `own_objects` and
    `own_attributes` are what this concept introduces: the objects that no concept below it has, and
    the attributes that no concept above it has. `id` identifies it in its lattice, and is None
    if that is an iceberg which does not store a concept so small. `is_top` says that it has every
    object, and `is_bottom` every attribute.

    >>> fliers = zoo.closure(attributes=["flies"])
    >>> fliers.extent, fliers.own_objects, fliers.own_attributes
    (('duck', 'eagle', 'owl'), (), ('flies',))
    """

    id: int | None
    extent: tuple[str, ...]
    intent: tuple[str, ...]
    own_objects: tuple[str, ...]
    own_attributes: tuple[str, ...]
    is_top: bool
    is_bottom: bool

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as a dict, by name, for output such as JSON."""
        return {field.name: getattr(self, field.name) for field in fields(self)}


class Change(NamedTuple):
    """A change says what an edit did to the set of concepts, and which vertices it added.

    `created` and `deleted` hold concept ids. Each pair in `merged` is a concept that is gone and
    the one that absorbed it. Other concepts keep their ids, though their members may have changed.
    `new_objects` and `new_attributes` hold names.
    """

    created: tuple[int, ...] = ()
    merged: tuple[tuple[int, int], ...] = ()
    deleted: tuple[int, ...] = ()
    new_objects: tuple[str, ...] = ()
    new_attributes: tuple[str, ...] = ()


class Skipped(dict[str, Witness]):
    """Skipped maps each object that an import left out to the witness it would have completed.

    `lost_attributes` are those that only these objects had, and that the lattice therefore lacks.
    """

    def __init__(
        self, witnesses: Mapping[str, Witness] | None = None, lost_attributes: Iterable[str] = ()
    ) -> None:
        super().__init__(witnesses or {})
        self.lost_attributes = tuple(lost_attributes)


class _ImportFields(NamedTuple):
    objects: int
    attributes: int
    concepts: int
    new_objects: int
    new_attributes: int
    changed: bool
    skipped: Skipped


class ImportReport(_ImportFields):
    """An import report says what an import added, and what it left out.

    `objects`, `attributes` and `concepts` are the lattice's totals afterwards. `new_objects` and
    `new_attributes` count what it gained, and `changed_objects` the objects that were stored before
    and have gained attributes. `changed` is False if the import changed nothing. `skipped` maps
    each object that was left out to its Witness, and `skipped.lost_attributes` names the attributes
    that only those had. `described` counts the descriptions that it set among stored data, and
    `is_hierarchy` says that the objects are nodes.
    """

    # They are no fields of the tuple, which programs unpack.
    changed_objects: int = 0
    described: int = 0
    is_hierarchy: bool = False


@dataclass(frozen=True, slots=True, repr=False)
class SyncReport:
    """A sync report names what a sync changed, or would change.

    `added`, `removed` and `moved` name objects, which in a hierarchy are its nodes. A node has
    moved if its own parents or its place among its siblings differ, and any other object if its
    attributes do. `added_attributes` and `removed_attributes` name attributes. `described` names
    the objects, attributes or nodes that stay, and whose description changed.
    """

    added: tuple[str, ...] = ()
    removed: tuple[str, ...] = ()
    moved: tuple[str, ...] = ()
    added_attributes: tuple[str, ...] = ()
    removed_attributes: tuple[str, ...] = ()
    described: tuple[str, ...] = ()

    @property
    def changed(self) -> bool:
        """Tell whether anything was added, removed, moved or described."""
        return any(self.to_dict().values())

    def __repr__(self) -> str:
        return f"SyncReport({', '.join(f'{k}={v!r}' for k, v in self.to_dict().items())})"

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as a dict, by name, for JSON. An empty `described` is left out."""
        found = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in found.items() if value or name != "described"}


@dataclass(frozen=True, slots=True)
class Following:
    """A following says which table a lattice follows, and how far behind it the lattice is.

    `table`, `columns`, `format`, `label`, `properties` and `order` are as `Store.follow` took them.
    `pending` counts the changes that wait. `problem` is None, or says why changes may have gone
    unseen, as when the triggers were dropped. That counts as one more change.
    """

    table: str
    columns: tuple[str, str]
    format: str
    label: str | None
    properties: tuple[str, ...]
    order: str | None
    pending: int
    problem: str | None


class Info(NamedTuple):
    """An Info describes a lattice in numbers.

    `incidences` counts the (object, attribute) pairs, and `components` the connected parts of the
    relation, isolated vertices included. `concepts` and `covers` include top and bottom, whose ids
    are `top` and `bottom`. In an iceberg they count what is stored, and `bottom` is None unless
    that is. `steps` is the `seq` of the journal's last entry.
    """

    name: str
    objects: int
    attributes: int
    incidences: int
    concepts: int
    covers: int
    components: int
    top: int
    bottom: int | None
    steps: int


@dataclass(frozen=True, slots=True)
class Commit:
    """A commit is all that one edit, import or transaction did to a lattice.

    `number` counts a lattice's commits from 1. `time` is that of its first step, in UTC. `author`
    and `message` are None unless they were given. `summary` says in a line what it did, in words
    that may change, and `steps` counts its entries in the journal.
    """

    number: int
    time: datetime
    author: str | None
    message: str | None
    summary: str
    steps: int


@dataclass(frozen=True, slots=True)
class Fate:
    """A fate says what became of a name or a concept that a lattice no longer has.

    `kind` is "renamed", "merged" or "removed", and `commit` is where the name or the id went.
    `successor` is the present name, or the id of a concept: the one that absorbed it, or one that
    lay above it. It may be None.
    """

    kind: Literal["renamed", "merged", "removed"]
    commit: Commit
    successor: str | int | None


class JournalEntry(NamedTuple):
    """A journal entry records one committed step.

    `seq` numbers the entries from 1 in commit order, and `time` is in UTC. `action`, such as "add"
    or "rename", was done to `name`, whose `shore` is None if it is a hierarchy's node.
    docs/history.md lists the actions and what `others` holds for each.
    """

    seq: int
    time: datetime
    action: str
    shore: ShoreName | None
    name: str | None
    others: tuple[str, ...]
