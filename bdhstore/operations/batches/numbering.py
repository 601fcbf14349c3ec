"""Keep rows that are named by their positions from being merged with those of another input."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from bdhstore.core.relation import GraphRelation, Relation
from bdhstore.core.shores import OBJECT
from bdhstore.db import batches, reads
from bdhstore.db.stored import Stored
from bdhstore.encodings import reads_of
from bdhstore.errors import InvalidArgumentError, quoted, warn
from bdhstore.operations.batches.columns import column_of


class Appender:
    """An appender numbers the rows of each part on from the lattice's last."""

    def __init__(self) -> None:
        self._next: int | None = None

    def renumbered(self, stored: Stored, part: Relation) -> Relation:
        if not (given := part.names_of(OBJECT)):
            return part
        # Another writer may have appended rows between two parts.
        if self._next is None or any(reads.vertices_named(stored, OBJECT, self._numbers(given))):
            last = batches.last_number(stored)
            self._next = max(self._next or 0, min(map(int, given)) if last is None else last + 1)
        names = self._numbers(given)
        self._next += len(names)
        if names == given:
            return part
        assert isinstance(part, GraphRelation)  # as every numbered input is
        return part.with_objects(names)

    def _numbers(self, rows: Sequence[str]) -> list[str]:
        first = self._next or 0
        return list(map(str, range(first, first + len(rows))))


class RowCheck:
    """A row check requires each numbered row that is stored already to be the same row.

    `columns` are the input's, if it is a table. Only its `new` ones may add to a stored row.
    """

    def __init__(self, columns: Collection[str], new: Sequence[str]) -> None:
        self._columns, self._new = columns, dict.fromkeys(new)
        self._noted: set[str] = set()

    def require_same(
        self, stored: Stored, part: Relation, owed: Mapping[str, list[str]], rows: Iterable[str]
    ) -> None:
        """Check these rows. `owed` is what stored objects gain from the new steps of a scale."""
        for name, held, given in _shared_rows(stored, part, rows):
            held.update(owed.get(name, ()))
            if held == given:
                continue
            gained = {each for each in given - held if column_of(each, self._new) is None}
            # A table says what a row lacks, within its columns. A basket may have grown since.
            lost = {each for each in held - given if column_of(each, self._columns) is not None}
            if gained or lost:
                raise _refusal(stored, name, sorted(gained), sorted(lost))
            if given - held:
                self._note_once(
                    "columns",
                    f"the rows have no key, so the new columns ({quoted(list(self._new), 3)}) are "
                    "joined to the stored rows by position; --append makes new rows of them",
                )
            elif not self._columns:
                self._note_once(
                    "fewer",
                    f"row {name} is taken for the stored object {name!r}, which also has "
                    f"{quoted(sorted(held - given), 3)}; --append makes new objects of the rows",
                )

    def _note_once(self, topic: str, note: str) -> None:
        if topic not in self._noted:
            self._noted.add(topic)
            warn(note)


def _shared_rows(
    stored: Stored, part: Relation, rows: Iterable[str]
) -> Iterator[tuple[str, set[str], set[str]]]:
    """Yield each of these that both have, with its stored attributes and those of the input."""
    names = part.names
    numbers = {name: vertex for vertex, name in enumerate(part.names_of(OBJECT))}
    shared = reads.vertices_named(stored, OBJECT, [name for name in rows if name in numbers])
    for name, held in reads_of(stored).intents(shared):
        yield name, set(held), {names[each] for each in part.neighbours(numbers[name])}


def _refusal(stored: Stored, name: str, gained: list[str], lost: list[str]) -> InvalidArgumentError:
    differs = f"has {quoted(gained, 3)}" if gained else f"lacks {quoted(lost, 3)}"
    return InvalidArgumentError(
        f"the rows have no key, so they are numbered, and row {name} is not the object {name!r} "
        f"of the lattice {stored.name!r}: it {differs}. Use --append (append=True in Python) to "
        "add them as new objects, or --sync if they take the place of the stored ones"
    )
