"""Run an import as its caller sees it: its transactions, its refusals and its report."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace as with_fields
from operator import sub

from bdhstore import encodings
from bdhstore.core.actions import Entry
from bdhstore.core.descriptions import Descriptions
from bdhstore.core.facts import Facts
from bdhstore.core.graph import GraphBuilder
from bdhstore.core.memory import collector_paused
from bdhstore.core.relation import Relation
from bdhstore.core.rows import Totals
from bdhstore.core.sequence import Step
from bdhstore.core.shores import ATTRIBUTE, OBJECT, SHORES, shore_named
from bdhstore.db import catalog, commits, reads, writes
from bdhstore.db.access import Access
from bdhstore.db.bulk import Progress
from bdhstore.db.stored import Stored
from bdhstore.encodings.computed import Computed
from bdhstore.errors import (
    AlreadyExistsError,
    InvalidArgumentError,
    NotBDHError,
    warn,
)
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.reading import read_parts
from bdhstore.formats.text.lookalikes import lookalikes
from bdhstore.formats.text.source import File
from bdhstore.operations import editing, querying, rebuilding
from bdhstore.operations.batches import Batch
from bdhstore.operations.converting import note_pending_support
from bdhstore.operations.history import summaries
from bdhstore.operations.inheriting import Inheritance
from bdhstore.operations.inputs import Input
from bdhstore.operations.merging import Guard, Merge
from bdhstore.operations.rebuilding import Precomputed, Watchers
from bdhstore.results import ImportReport, Skipped


class Import:
    """An import adds one context, or the parts of one file, and keeps count for its report."""

    def __init__(
        self,
        access: Access,
        progress: Progress | None = None,
        on_concepts: Callable[[int], None] | None = None,
        *,
        skip_conflicts: bool,
        append: bool,
    ) -> None:
        self._access, self._skip_conflicts, self._append = access, skip_conflicts, append
        self._watchers = Watchers(progress, on_concepts)
        self._gained, self._described = [0, 0], 0
        self._changed = False
        self._changed_objects: set[str] = set()
        # A vertex with a smaller id was stored before this import.
        self._first_id = 0
        self._totals = Totals()
        self._summarised: tuple[int, ...] = 0, 0, 0, 0

    def all_or_none(self, source: Input, *, replace: bool) -> ImportReport:
        """Add a context in one transaction, or with `replace` swap the lattice for it."""
        if replace and self._append:
            raise InvalidArgumentError("replace excludes append")
        batch = Batch(source.origin, append=self._append)
        precomputed = Precomputed(
            self._access, source.relation, self._watchers, replace, self._skip_conflicts
        )
        with self._access.importing() as stored:
            relation, objects = source.current(self._access, stored), stored.totals.vertices[OBJECT]
            since = stored.totals.steps
            rebuilding.configure_for(stored, relation)
            batch.begin(stored, relation, replace=replace)
            if replace and stored.totals.steps:
                _clear(stored)
                self._changed = True
            relation, guard = batch.fitted(stored, relation)
            is_stale = note_pending_support(
                self._access, stored, objects, lambda: _objects_with(stored, relation)
            )
            self._changed |= is_stale
            try:
                lattice = precomputed.lattice(stored, relation)
                merge = self._add(stored, relation, self._skip_conflicts, guard, lattice, is_stale)
            except NotBDHError as refusal:
                if not source.relation.witness:
                    refusal.add_note(
                        "the input alone is BDH, so --sync or --replace can swap it in"
                    )
                raise
            self._changed_objects.update(merge.changed)
            self._summarise(stored, since, "replace" if replace else "import")
            if replace and objects and OBJECT not in relation.shores:
                warn(f"the input has no objects, so --replace has removed all {objects:,}")
        return self._report(merge.skipped)

    def in_parts(
        self, file: File, options: ReadOptions | None, size: int, inheritance: Inheritance | None
    ) -> ImportReport:
        """Add a file as it is read, with a commit after each `size` rows."""
        if (support := self._access.pending_support) and support.is_share:
            raise InvalidArgumentError(
                "with --commit-every the number of objects is not known until the end, so give "
                "--min-support as a count and not as a share"
            )
        # Objects that did not fit when their turn came. Later rows may yet make them fit.
        held, seen, batch = GraphBuilder(str), set(), None
        has_steps, waiting = False, list[Descriptions]()
        for part, origin in read_parts(file, options, size):
            relation = Relation.of(GraphBuilder(str).build()) if isinstance(part, list) else part
            if inheritance is not None:
                if isinstance(part, list):
                    raise InvalidArgumentError("steps take --inherit only without --commit-every")
                relation, origin = inheritance.of_relation(relation), inheritance.of_origin(origin)
            with self._access.writing() as stored:
                since = stored.totals.steps
                rebuilding.configure_for(stored, relation)
                if batch is None:
                    batch = Batch(origin, append=self._append)
                    batch.begin(stored, relation)
                    self._first_id = stored.totals.next_vertex
                seen.add(encodings.encoding_of(stored).name)
                if isinstance(part, list):
                    self._apply_steps(stored, part)
                    has_steps = True
                else:
                    relation, guard = batch.fitted(stored, relation)
                    merge = self._add(stored, relation, True, guard)
                    self._count_changed(stored, merge.changed)
                    _hold(held, relation, merge.skipped)
                    waiting += _descriptions_of(relation, merge.skipped)
                seen.add(encodings.encoding_of(stored).name)
                self._summarise(stored, since, "import, in parts")
        skipped = Skipped()
        # Steps pass through no merge, so an empty one finds out whether they made a hierarchy.
        if held.objects or has_steps or len(seen) > 1:
            with self._access.writing() as stored:
                since, rest = stored.totals.steps, Relation.of(held.build(), Facts(waiting))
                merge = self._add(stored, rest, self._skip_conflicts)
                self._count_changed(stored, merge.changed)
                skipped = merge.skipped
                # A part may end within an object, and so break BDH where the whole does not.
                if len(seen) > 1 and (narrower := encodings.narrower(stored)):
                    rebuilding.rebuild(stored, *narrower)
                self._summarise(stored, since, "import, in parts")
        return self._report(skipped)

    def _add(
        self,
        stored: Stored,
        relation: Relation,
        skipping: bool,
        guard: Guard | None = None,
        lattice: Computed | None = None,
        is_stale: bool = False,
    ) -> Merge:
        def known(shore: int, names: Iterable[str]) -> Iterable[str]:
            return [vertex.name for vertex in reads.vertices_named(stored, shore, names)]

        if stored.totals.steps and (doubt := lookalikes(relation.names, relation.shores, known)):
            warn(doubt)
        before, merge = stored.totals, Merge(stored, relation, self._watchers, skipping=skipping)
        with collector_paused():
            merge.run(lattice, guard, is_stale)
        self._count(before, stored.totals)
        self._described += merge.described
        return merge

    def _apply_steps(self, stored: Stored, steps: Iterable[Step]) -> None:
        """Make each step online. One whose vertex exists was made by an interrupted run."""
        session, lattice = stored.session, stored.name
        # What new attributes hang on, or are twins of.
        anchors: dict[str, set[str]] = {"pendant": set(), "twin": set()}
        for shore, name, kind, anchor in steps:
            with suppress(AlreadyExistsError):
                if anchor is None:
                    editing.add(Stored.open(session, lattice), shore_named(shore), name, [])
                    continue
                editing.step(session, lattice, kind, shore_named(shore), name, anchor)
                if shore == "attribute":
                    anchors[kind].add(anchor)
        after = Stored.open(session, lattice)
        self._count(stored.totals, after.totals)
        self._count_changed(after, anchors["pendant"])
        # The old objects of a new attribute have been counted with it.
        for twin in self._older(after, ATTRIBUTE, anchors["twin"]):
            self._count_changed(after, querying.neighbours(after, ATTRIBUTE, twin))

    def _count(self, before: Totals, after: Totals) -> None:
        for shore in SHORES:
            self._gained[shore] += after.vertices[shore] - before.vertices[shore]
        self._changed |= after.steps != before.steps
        self._totals = after

    def _count_changed(self, stored: Stored, objects: Iterable[str]) -> None:
        """Count those that an earlier part of this import did not bring."""
        self._changed_objects.update(self._older(stored, OBJECT, objects))

    def _older(self, stored: Stored, shore: int, names: Iterable[str]) -> list[str]:
        found = reads.vertices_named(stored, shore, names)
        return [vertex.name for vertex in found if vertex.id < self._first_id]

    def _summarise(self, stored: Stored, since: int, kind: str) -> None:
        """Give the commit its line, which counts what no earlier part's line has."""
        counts = *self._gained, len(self._changed_objects), self._described
        news = list(map(sub, counts, self._summarised))
        text = summaries.of_import(kind, *news, is_hierarchy=stored.is_hierarchy)
        commits.summarise(stored, text, since)
        self._summarised = counts

    def _report(self, skipped: Skipped) -> ImportReport:
        objects, attributes = self._totals.vertices
        new_objects, new_attributes = self._gained
        concepts = self._totals.concept_count()
        report = ImportReport(
            objects, attributes, concepts, new_objects, new_attributes, self._changed, skipped
        )
        report.changed_objects, report.described = len(self._changed_objects), self._described
        report.is_hierarchy = objects > 0 and self._totals.hierarchy_seq == self._totals.steps
        return report


def _objects_with(stored: Stored, relation: Relation) -> int:
    """Count the objects that the lattice will have once it has the input's too."""
    held, names = stored.totals.vertices[OBJECT], relation.names_of(OBJECT)
    return (
        held
        + len(names)
        - sum(1 for _ in reads.vertices_named(stored, OBJECT, names if held else ()))
    )


def _clear(stored: Stored) -> None:
    """Empty a lattice. The numbers of concepts, steps and commits carry on, and none recurs."""
    old = stored.totals
    catalog.clear(stored.session, stored.id)
    encodings.restart(stored)
    commits.restart(stored)
    totals = Totals(next_biclique=old.next_biclique, steps=old.steps, commits=old.commits)
    writes.apply(stored, Entry("clear"), totals)


def _hold(held: GraphBuilder, relation: Relation, skipped: Skipped) -> None:
    """Keep the rows of the objects that a part had to leave out."""
    names = relation.names
    for vertex, shore in enumerate(relation.shores if skipped else ()):
        if shore == OBJECT and names[vertex] in skipped:
            held.add_object(names[vertex], (names[v] for v in relation.neighbours(vertex)))


def _descriptions_of(relation: Relation, skipped: Skipped) -> list[Descriptions]:
    """Return what a part says of the objects that it had to leave out."""
    return [
        with_fields(each, by_name={n: each.by_name[n] for n in skipped if n in each.by_name})
        for each in relation.facts.descriptions
        if skipped
    ]
