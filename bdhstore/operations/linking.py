"""Adds a context to a lattice an object at a time, by the online edits."""

from collections.abc import Callable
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
from bdhstore.operations.attempts import Attempt, TooCostlyError, cost_of_edits, reserve_ids
from bdhstore.operations.nodes.identity import keeping_ids
from bdhstore.results import Skipped


class Linking:
    """It raises NotBDHError only with a witness that lies in the union."""

    def __init__(self, stored: Stored, relation: Relation, *, skipping: bool) -> None:
        self._stored, self._relation, self._skipping = stored, relation, skipping
        self._strict = not stored.settings.general
        self._refused: dict[str, Witness] = {}
        # The objects that were stored already, and have gained attributes.
        self.changed: list[str] = []

    def add(self, gains: Network, maybe_new: Mask, budget: int, progress: Progress | None) -> bool:
        """Whether these incidences and vertices went in within the budget. If not, none did."""
        stored, names, degrees = self._stored, gains.names, gains.degrees(OBJECT)
        pending = np.flatnonzero((degrees > 0) | maybe_new & gains.on(OBJECT))
        lone = maybe_new & gains.on(ATTRIBUTE)
        if cost_of_edits(len(pending), int(degrees.sum())) > budget:
            return False
        lone &= ~(linked := gains.touching(degrees > 0, ATTRIBUTE))
        edits = len(pending) + int(lone.sum())
        attempt, attributes_of = Attempt(stored, edits, budget, progress), gains.lister(~lone)

        def work() -> None:
            reserved = reserve_ids(stored, self._unknown(gains, maybe_new))
            touched = np.flatnonzero((degrees > 0) | linked).tolist()
            with keeping_ids(stored, (names[vertex] for vertex in touched)):
                for vertex in self._in_input_order(pending.tolist(), names):
                    attributes = [names[each] for each in attributes_of(vertex)]
                    self._link(names[vertex], attributes, reserved)
                    attempt.count_edit()
            for vertex in np.flatnonzero(lone).tolist():
                if (ATTRIBUTE, names[vertex]) in reserved:
                    editing.add(stored, ATTRIBUTE, names[vertex], [], reserved)
                attempt.count_edit()

        return not edits or self._run(attempt, work)

    def probe(self, name: str) -> None:
        """Raise if this one object shows that the union is not BDH. Nothing changes."""

        def work() -> None:
            self._link(name, self._intent_of(name), {})
            raise TooCostlyError

        self._run(Attempt(self._stored, 1, 0, None), work)

    def skipped(self) -> Skipped:
        wanted = {each: None for name in self._refused for each in self._intent_of(name)}
        stored = {vertex.name for vertex in reads.vertices_named(self._stored, ATTRIBUTE, wanted)}
        lost = wanted.keys() - stored
        in_order = self._relation.names_of(ATTRIBUTE) if lost else []
        return Skipped(self._refused, [name for name in in_order if name in lost])

    def _intent_of(self, name: str) -> list[str]:
        """An object's attributes in the input."""
        if name not in self._objects:
            return []
        attributes = self._relation.neighbours(self._objects[name])
        return [self._relation.names[each] for each in attributes]

    @cached_property
    def _objects(self) -> dict[str, int]:
        vertices = enumerate(zip(self._relation.shores, self._relation.names, strict=True))
        return {name: vertex for vertex, (shore, name) in vertices if shore == OBJECT}

    def _in_input_order(self, objects: list[int], names: list[str]) -> list[int]:
        """Which of two rivals is skipped depends on it."""
        return sorted(objects, key=lambda v: self._objects[names[v]]) if self._skipping else objects

    def _unknown(self, gains: Network, maybe_new: Mask) -> list[tuple[int, str]]:
        keys = []
        for shore in SHORES:
            names = [gains.names[each] for each in np.flatnonzero(maybe_new & gains.on(shore)).data]
            known = {vertex.name for vertex in reads.vertices_named(self._stored, shore, names)}
            keys += [(shore, name) for name in names if name not in known]
        return keys

    def _run(self, attempt: Attempt, work: Callable[[], None]) -> bool:
        done = attempt.run(work)
        if self._refused and not self._skipping:
            raise NotBDHError(next(iter(self._refused.values())))
        return done

    def _link(self, name: str, attributes: list[str], reserved: editing.Reserved) -> None:
        steps = self._stored.totals.steps
        try:
            change = editing.link(self._stored, OBJECT, name, attributes, reserved)
            if self._stored.totals.steps != steps and not change.new_objects:
                self.changed.append(name)
        except NotBDHError as refusal:
            # Two growing objects can each be refused until the other has grown. Then, as for a
            # change of encoding, the attempt ends and the union is computed as a whole.
            if self._strict and (self._refused or self._lies_in_union(refusal.witness, name)):
                self._refused[name] = refusal.witness
            if not (self._skipping and self._refused):
                raise

    def _lies_in_union(self, witness: Witness, refused: str) -> bool:
        """Whether the input gives the witness's other objects nothing more among its attributes."""
        for name in set(witness.objects) - {refused}:
            wanted = set(self._intent_of(name)).intersection(witness.attributes)
            if wanted and not wanted.issubset(querying.neighbours(self._stored, OBJECT, name)):
                return False
        return True
