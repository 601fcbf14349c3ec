"""Add a context to a lattice an object at a time, by the online edits."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from bdhstore.core.changes.network import Mask, Network
from bdhstore.core.relation import Relation
from bdhstore.core.shores import ATTRIBUTE, OBJECT, SHORES
from bdhstore.db import reads
from bdhstore.db.bulk import Progress
from bdhstore.db.stored import Stored
from bdhstore.errors import NotBDHError, Witness
from bdhstore.operations import editing, querying
from bdhstore.operations.nodes.identity import keeping_ids
from bdhstore.operations.planning import Edits, Planner, RebuildNeededError
from bdhstore.results import Skipped


class Linking:
    """A linking gives each object of an input its attributes, by one online edit each.

    A strict lattice refuses an object that would break BDH. With `skipping` it is left out, and
    otherwise NotBDHError is raised, but only with a witness that lies in the union of both.
    """

    def __init__(self, stored: Stored, relation: Relation, *, skipping: bool) -> None:
        self._stored, self._relation, self._skipping = stored, relation, skipping
        self._refused: dict[str, Witness] = {}
        # The objects that were stored already, and have gained attributes.
        self.changed: list[str] = []

    def add(self, gains: Network, maybe_new: Mask, progress: Progress | None) -> bool:
        """Add some incidences if the planner lets edits do so, and tell whether it did.

        `maybe_new` marks the vertices of that network which the lattice may lack.
        """
        stored, names, degrees = self._stored, gains.names, gains.degrees(OBJECT)
        objects = np.flatnonzero((degrees > 0) | maybe_new & gains.on(OBJECT)).tolist()
        planner = Planner(stored)
        if not planner.could_afford(len(objects), int(degrees.sum())):
            return False
        linked = gains.touching(degrees > 0, ATTRIBUTE)
        lone = maybe_new & gains.on(ATTRIBUTE) & ~linked

        def edits() -> Edits:
            reserved = editing.reserve_ids(stored, self._unknown(gains, maybe_new))
            attributes_of = gains.lister(~lone)
            touched = np.flatnonzero((degrees > 0) | linked).tolist()
            with keeping_ids(stored, (names[vertex] for vertex in touched)):
                for vertex in self._in_input_order(objects, names):
                    attributes = [names[each] for each in attributes_of(vertex)]
                    self._link(names[vertex], attributes, reserved)
                    yield vertex
            for vertex in np.flatnonzero(lone).tolist():
                if (ATTRIBUTE, names[vertex]) in reserved:
                    editing.add(stored, ATTRIBUTE, names[vertex], [], reserved)
                yield vertex

        count = len(objects) + int(lone.sum())
        return not count or planner.try_edits(edits(), count, progress)

    def probe(self, name: str) -> None:
        """Raise NotBDHError if this one object shows that the union is not BDH. Nothing changes."""
        with suppress(RebuildNeededError), self._stored.savepoint():
            self._link(name, self._intent_of(name), {})
            raise RebuildNeededError

    def skipped(self) -> Skipped:
        """Return the objects that were left out, and the attributes that only they had."""
        wanted = {each: None for name in self._refused for each in self._intent_of(name)}
        stored = {vertex.name for vertex in reads.vertices_named(self._stored, ATTRIBUTE, wanted)}
        lost = wanted.keys() - stored
        in_order = self._relation.names_of(ATTRIBUTE) if lost else []
        return Skipped(self._refused, [name for name in in_order if name in lost])

    def _intent_of(self, name: str) -> list[str]:
        """Return an object's attributes in the input."""
        if name not in self._objects:
            return []
        attributes = self._relation.neighbours(self._objects[name])
        return [self._relation.names[each] for each in attributes]

    @cached_property
    def _objects(self) -> dict[str, int]:
        vertices = enumerate(zip(self._relation.shores, self._relation.names, strict=True))
        return {name: vertex for vertex, (shore, name) in vertices if shore == OBJECT}

    def _in_input_order(self, objects: list[int], names: list[str]) -> list[int]:
        """Sort the objects where it matters: of two that conflict, the later is skipped."""
        return sorted(objects, key=lambda v: self._objects[names[v]]) if self._skipping else objects

    def _unknown(self, gains: Network, maybe_new: Mask) -> list[tuple[int, str]]:
        """Return (shore, name) for those of these vertices that the lattice lacks."""
        keys = []
        for shore in SHORES:
            names = [gains.names[each] for each in np.flatnonzero(maybe_new & gains.on(shore)).data]
            known = {vertex.name for vertex in reads.vertices_named(self._stored, shore, names)}
            keys += [(shore, name) for name in names if name not in known]
        return keys

    def _link(self, name: str, attributes: list[str], reserved: editing.Reserved) -> None:
        steps = self._stored.totals.steps
        try:
            change = editing.link(self._stored, OBJECT, name, attributes, reserved)
            if self._stored.totals.steps != steps and not change.new_objects:
                self.changed.append(name)
        except NotBDHError as refusal:
            # Two growing objects can each be refused until the other has grown. Then, as for a
            # change of encoding, the union must be computed as a whole.
            if self._stored.settings.general or not (
                self._refused or self._lies_in_union(refusal.witness, name)
            ):
                raise RebuildNeededError from None
            if not self._skipping:
                raise NotBDHError(refusal.witness) from None
            self._refused[name] = refusal.witness

    def _lies_in_union(self, witness: Witness, refused: str) -> bool:
        """Tell whether the input leaves the other objects of a witness as the witness has them."""
        for name in set(witness.objects) - {refused}:
            wanted = set(self._intent_of(name)).intersection(witness.attributes)
            if wanted and not wanted.issubset(querying.neighbours(self._stored, OBJECT, name)):
                return False
        return True
