"""Apply the changes of a table of pairs, an object at a time."""

from collections.abc import Iterable
from dataclasses import replace

from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.db import hierarchy_check, reads
from bdhstore.db.following import FollowedTable
from bdhstore.db.stored import Stored
from bdhstore.encodings import reads_of
from bdhstore.operations import editing
from bdhstore.operations.following.rows import Wanted, names_in
from bdhstore.operations.nodes import recording
from bdhstore.operations.planning import Edits, RebuildNeededError
from bdhstore.results import SyncReport


class PairChanges:
    """Pair changes give some objects the attributes that are wanted, or remove them."""

    def __init__(self, stored: Stored, table: FollowedTable, wanted: Wanted) -> None:
        if stored.is_hierarchy:  # as a closure table is; a sync looks after its links
            raise RebuildNeededError
        self._stored, self._table = stored, table
        held = dict(reads_of(stored).intents(list(reads.vertices_named(stored, OBJECT, wanted))))
        given = {name: own for name, own in wanted.items() if own is not None}
        self._removed = {name: held[name] for name in wanted if name in held and name not in given}
        self._added = {name: own for name, own in given.items() if name not in held}
        staying = [name for name in given if name in held]
        self._lost = {n: own for n in staying if (own := _without(held[n], given[n]))}
        self._gained = {n: own for n in staying if (own := _without(given[n], held[n]))}
        self.count = sum(map(len, (self._removed, self._lost, self._gained, self._added)))

        gained = _attributes_in(self._gained, self._added)
        known = (vertex.name for vertex in reads.vertices_named(stored, ATTRIBUTE, gained))
        self._report = SyncReport(
            added=tuple(self._added),
            removed=tuple(self._removed),
            moved=tuple(name for name in staying if name in self._lost or name in self._gained),
            added_attributes=tuple(_without(gained, known)),
        )

    def edits(self) -> Edits:
        """Take away all that goes, and then add all that comes, as a sync does to keep the ids."""
        stored = self._stored
        for name in self._removed:
            yield editing.remove(stored, OBJECT, name)
        for name, lost in self._lost.items():
            yield editing.relink(stored, OBJECT, name, [], lost)
        for name, gained in self._gained.items():
            yield editing.relink(stored, OBJECT, name, gained, [])
        for name, own in self._added.items():
            yield editing.add(stored, OBJECT, name, own)

    def finish(self, stored: Stored) -> SyncReport:
        """Remove the attributes that no row has any more, and report."""
        lost = reads.vertices_named(stored, ATTRIBUTE, _attributes_in(self._removed, self._lost))
        if unused := [vertex.name for vertex in lost if vertex.isolated]:
            declared = names_in(self._table.keyless_values())
            unused = [name for name in unused if name not in declared]
        for name in unused:
            editing.remove(stored, ATTRIBUTE, name)
        if not stored.is_hierarchy and hierarchy_check.holds(stored, None):
            recording.reconcile(stored)
        return replace(self._report, removed_attributes=tuple(unused))


def _without(names: Iterable[str], others: Iterable[str]) -> list[str]:
    unwanted = set(others)
    return [name for name in names if name not in unwanted]


def _attributes_in(*by_object: dict[str, list[str]]) -> list[str]:
    return list({name: None for each in by_object for own in each.values() for name in own})
