"""Adds a context to a lattice: in bulk where it is all new, else an object at a time."""

import secrets
from collections.abc import Iterable, Sequence
from contextlib import suppress

from bdhstore import editing
from bdhstore.context import Context
from bdhstore.core.measures import accumulate
from bdhstore.core.memory import collector_paused
from bdhstore.core.rows import Totals
from bdhstore.core.sequence import BuildingSequence, Step
from bdhstore.core.shores import ATTRIBUTE, OBJECT, SHORES, shore_named
from bdhstore.db import bulk, catalog, reads
from bdhstore.db.access import Access
from bdhstore.db.stored import Stored
from bdhstore.db.writes import Entry, write
from bdhstore.errors import (
    AlreadyExistsError,
    NotBDHError,
    NotFoundError,
    Witness,
    warn,
)
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.reading import read_parts
from bdhstore.formats.source import File
from bdhstore.results import ImportReport

# A scan of the lattice passes about this many vertices in the time that one object is looked up.
_VERTICES_A_LOOKUP = 50


class Import:
    """One import, of one context or of a file's parts."""

    def __init__(
        self, access: Access, *, skip_conflicts: bool, progress: bulk.Progress | None
    ) -> None:
        self._access, self._skip_conflicts, self._progress = access, skip_conflicts, progress
        # Objects that did not fit when their turn came. Later rows may yet make them fit.
        self._held: dict[str, dict[str, None]] = {}
        self._witnesses: dict[str, Witness] = {}
        self._gained = [0, 0]
        self._changed = False
        self._totals = Totals()

    def all_or_none(self, context: Context, *, replace: bool) -> ImportReport:
        # Decided before the lock is taken, and before a new database is created.
        if not context.is_bdh and not self._skip_conflicts and (replace or self._is_empty()):
            context.diagram()
        with self._access.writing() as stored:
            if replace and stored.totals.steps:
                _clear(stored)
                self._changed = True
            before = stored.totals
            try:
                self._settle(stored, self._add(stored, context))
            except NotBDHError as refusal:
                if context.is_bdh:
                    refusal.add_note("the input alone is BDH, so --replace can swap it in")
                raise
            self._count(before, stored.totals)
        return self._report()

    def in_parts(self, file: File, options: ReadOptions | None, size: int) -> ImportReport:
        for part in read_parts(file, options, size):
            with self._access.writing() as stored:
                before = stored.totals
                if isinstance(part, list):
                    stored = _apply_steps(stored, part)
                else:
                    self._add(stored, Context(part))
                self._count(before, stored.totals)
        if self._held:
            with self._access.writing() as stored:
                before, held, self._held = stored.totals, self._held, {}
                for name, attributes in held.items():
                    self._try(stored, name, list(attributes), {})
                self._settle(stored, {})
                self._count(before, stored.totals)
        return self._report()

    def _is_empty(self) -> bool:
        try:
            return self._access.read(lambda stored: not any(stored.totals.vertices))
        except NotFoundError:
            return True

    def _add(self, stored: Stored, context: Context) -> editing.Reserved:
        if context.is_bdh and not _shares_a_name(stored, context):
            if context._relation.names:
                with collector_paused():
                    bulk.append(stored, context._forest, self._progress)
            return {}

        names, shores = context._relation.names, context._relation.shores
        reserved = _reserve_ids(stored, context)
        listing = context._listing()
        pending = _unsettled_objects(stored, context)
        if isinstance(context._relation, BuildingSequence):  # as hierarchies are
            _note_a_cut_hierarchy(stored, context)
        for done, vertex in enumerate(pending, 1):
            intent = [names[each] for each in listing.neighbours(vertex)]
            self._try(stored, names[vertex], intent, reserved)
            if self._progress is not None:
                self._progress(done, len(pending))
        for vertex, key in enumerate(zip(shores, names, strict=True)):
            if key[0] == ATTRIBUTE and key in reserved and listing.is_isolated(vertex):
                editing.add(stored, *key, [], reserved)
        return reserved

    def _try(
        self, stored: Stored, name: str, intent: Sequence[str], reserved: editing.Reserved
    ) -> None:
        try:
            editing.link(stored, OBJECT, name, intent, reserved)
        except NotBDHError as refusal:
            self._held.setdefault(name, {}).update(dict.fromkeys(intent))
            self._witnesses[name] = refusal.witness

    def _settle(self, stored: Stored, reserved: editing.Reserved) -> None:
        """Two growing objects can each be refused until the other has grown.

        So all that are held come out, and go back in whole. Each state on the way is then part of
        the union, and a refusal is a witness in the union.
        """
        if not self._held:
            return
        counters, places = stored.counters, dict(reserved)
        try:
            with stored.session.savepoint():
                intents = {name: dict(attributes) for name, attributes in self._held.items()}
                for name, vertex in stored.named(stored.draft(), OBJECT, intents).items():
                    intents[name].update((row[1], None) for row in reads.neighbours(stored, vertex))
                    places[OBJECT, name] = vertex.id
                for name in stored.named(stored.draft(), OBJECT, intents):
                    editing.remove(stored, OBJECT, name)
                for name, intent in intents.items():
                    editing.add(stored, OBJECT, name, list(intent), places)
            self._held = {}
        except NotBDHError:
            stored.counters = counters
            if not self._skip_conflicts:
                raise

    def _count(self, before: Totals, after: Totals) -> None:
        for shore in SHORES:
            self._gained[shore] += after.vertices[shore] - before.vertices[shore]
        self._changed |= after.steps != before.steps
        self._totals = after

    def _report(self) -> ImportReport:
        objects, attributes = self._totals.vertices
        skipped = {name: self._witnesses[name] for name in self._held}
        new_objects, new_attributes = self._gained
        concepts = self._totals.concept_count()
        return ImportReport(
            objects, attributes, concepts, new_objects, new_attributes, self._changed, skipped
        )


def _note_a_cut_hierarchy(stored: Stored, context: Context) -> None:
    """An import adds incidences, so a subtree's nodes do not inherit what is stored above it."""
    names, listing = context._relation.names, context._listing()
    sizes = listing.intent_sums([1] * len(names))
    lone = (vertex for vertex, size in enumerate(sizes) if size == 1)
    roots = [names[v] for v in lone if names[listing.neighbours(v)[0]] == names[v]]
    for name, vertex in stored.named(stored.draft(), OBJECT, roots).items():
        held = {row[1] for row in reads.neighbours(stored, vertex)}
        if name in held and len(held) > 1:
            warn(
                f"{name!r} is a root in this input but has ancestors in the lattice, which the "
                "nodes below it do not inherit; include the rows up to the real root"
            )
            return


def _clear(stored: Stored) -> None:
    """Concept ids and journal numbers carry on, so that none is ever used twice."""
    old = stored.totals
    catalog.clear(stored.session, stored.id)
    write(stored, Entry("clear"), Totals(next_biclique=old.next_biclique, steps=old.steps))


def _shares_a_name(stored: Stored, context: Context) -> bool:
    return any(stored.totals.vertices) and any(
        any(stored.keyed("named", shore, context._names(shore))) for shore in SHORES
    )


def _reserve_ids(stored: Stored, context: Context) -> editing.Reserved:
    """Ids in file order for the new vertices. The first write stores the advanced counter."""
    totals, reserved = stored.totals, {}
    for shore in SHORES:
        names = context._names(shore)
        known = {row[2] for row in stored.keyed("named", shore, names)}
        for name in names:
            if name not in known:
                reserved[shore, name] = totals.next_vertex
                totals.next_vertex += 1
    stored.counters = totals.row()
    return reserved


def _unsettled_objects(stored: Stored, context: Context) -> list[int]:
    """The context's objects, less some whose attributes the lattice is known to hold already.

    Each attribute gets a random 128-bit weight. Equal sums then show, in O(n) and with no list of
    incidences, that an object has the same attributes here and there.
    """
    names, shores = context._relation.names, context._relation.shores
    objects = [vertex for vertex, shore in enumerate(shores) if shore == OBJECT]
    if len(objects) * _VERTICES_A_LOOKUP < sum(stored.totals.vertices):
        return objects
    weights = {name: secrets.randbits(128) for name in context._names(ATTRIBUTE)}
    wanted = context._listing().intent_sums([weights.get(name, 0) for name in names])
    own = dict.fromkeys(reads.concept_ids(stored), 0)
    for _, name, introducer in reads.shore(stored, ATTRIBUTE):
        own[introducer] += weights.get(name, 0)
    sums = accumulate(own, reads.biclique_covers(stored), ATTRIBUTE)
    held = {name: sums[introducer] for _, name, introducer in reads.shore(stored, OBJECT)}
    return [vertex for vertex in objects if held.get(names[vertex]) != wanted[vertex]]


def _apply_steps(stored: Stored, steps: Iterable[Step]) -> Stored:
    """A step whose vertex exists was made by an earlier, interrupted run."""
    session, lattice = stored.session, stored.name
    for shore, name, kind, anchor in steps:
        with suppress(AlreadyExistsError):
            if anchor is None:
                editing.add(Stored.open(session, lattice), shore_named(shore), name, [])
            else:
                editing.step(session, lattice, kind, shore_named(shore), name, anchor)
    return Stored.open(session, lattice)
