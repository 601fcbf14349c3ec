"""Make a lattice equal to a context, and say what differed."""

from collections.abc import Callable
from dataclasses import replace
from itertools import compress

import numpy as np

from bdhstore.core.amounts import Amount, Quota
from bdhstore.core.ancestry import require_hierarchy
from bdhstore.core.changes import networks, parents
from bdhstore.core.changes.comparison import Comparison
from bdhstore.core.changes.network import Mask, Network, Numbers
from bdhstore.core.memory import collector_paused
from bdhstore.core.relation import Relation
from bdhstore.core.sequence import NONE
from bdhstore.core.settings import Settings
from bdhstore.core.shores import ATTRIBUTE, OBJECT, SHORES
from bdhstore.db import commits, hierarchy_check, links, writes
from bdhstore.db.access import Access
from bdhstore.db.bulk import Progress
from bdhstore.db.scanning import Scan
from bdhstore.db.schema import LINKS, VERTICES
from bdhstore.db.stored import Stored
from bdhstore.encodings import encoding_of
from bdhstore.errors import InvalidArgumentError, NotBDHError, NotFoundError, quoted, warn
from bdhstore.operations import describing, editing, rebuilding
from bdhstore.operations.batches.readings import Reading
from bdhstore.operations.converting import note_pending_support
from bdhstore.operations.history import summaries
from bdhstore.operations.inputs import Input
from bdhstore.operations.nodes import recording
from bdhstore.operations.nodes.identity import keeping_ids
from bdhstore.operations.planning import Edits, Planner, RebuildNeededError
from bdhstore.operations.rebuilding import Precomputed, Watchers
from bdhstore.results import SyncReport


class Sync:
    """A sync makes a lattice equal to one source, which with `of_nodes` must be a hierarchy."""

    def __init__(
        self,
        source: Input,
        *,
        allow_empty: bool = False,
        max_removed: Amount | None = None,
        of_nodes: bool = False,
    ) -> None:
        self._source, self._allow_empty, self._of_nodes = source, allow_empty, of_nodes
        self._max_removed = None if max_removed is None else Quota(max_removed, "max_removed")
        self._noun = "nodes" if of_nodes or source.relation.facts.declared else "objects"
        self._require_fit(source.relation)

    def run(
        self,
        access: Access,
        progress: Progress | None = None,
        on_concepts: Callable[[int], None] | None = None,
    ) -> SyncReport:
        watchers = Watchers(progress, on_concepts)
        precomputed = Precomputed(access, self._source.relation, watchers)
        with access.importing() as stored, collector_paused():
            if (relation := self._source.current(access, stored)) is not self._source.relation:
                self._require_fit(relation)
            rebuilding.configure_for(stored, relation)
            Reading.of(stored).replace(stored, self._source.origin)
            held, since = stored.totals.vertices[OBJECT], stored.totals.steps
            is_stale = note_pending_support(
                access, stored, held, lambda: relation.shores.count(OBJECT)
            )
            require_acceptable(relation, stored.settings)
            if not any(stored.totals.vertices):
                rebuilding.append(stored, relation, watchers, precomputed.lattice(stored, relation))
                report, facts = _all_added(relation), None
            else:
                facts = FactSync(stored, relation)
                old = encoding_of(stored).scan()
                comparison = Comparison(old.intents.network, relation.network())
                self._limit_removals(comparison)
                make_equal(stored, old, comparison, relation, watchers, is_stale=is_stale)
                if facts.links:
                    gone = (comparison.removed & comparison.old.on(OBJECT))[: comparison.old_count]
                    facts.links.gone = old.table(VERTICES)["id"][gone].tolist()
                report = facts.report(comparison)
            doubtful = () if relation.is_known_hierarchy else relation.names
            _store_facts(stored, relation, facts, is_one=hierarchy_check.holds(stored, doubtful))
            kind = "refresh" if stored.settings.followed else "sync"
            commits.summarise(stored, summaries.of_report(kind, report), since)
            return report

    def preview(self, access: Access) -> SyncReport:
        """Report what `run` would change. This searches for no concepts, so it meets no limit."""
        relation = self._source.relation

        def read(stored: Stored) -> tuple[Settings, Network, FactSync | None]:
            Reading.of(stored).note_differences(stored, self._source.origin)
            settings = rebuilding.settings_for(relation, stored.settings, stored.totals.steps)
            return settings, encoding_of(stored).scan().intents.network, FactSync(stored, relation)

        with collector_paused():
            try:
                settings, held, facts = access.read(read)
            except NotFoundError:
                settings = rebuilding.settings_for(relation, Settings(), 0)
                held, facts = networks.of_nothing(), None
            if access.pending_support:  # here it matters only that there is one
                settings = settings._replace(min_support=1)
            require_acceptable(relation, settings._replace(**access.pending_settings))
            self._limit_removals(comparison := Comparison(held, relation.network()))
            return facts.report(comparison) if facts else report_of(comparison)

    def _require_fit(self, relation: Relation) -> None:
        if self._of_nodes:
            require_hierarchy(relation)
        if OBJECT not in relation.shores and not self._allow_empty:
            raise InvalidArgumentError(
                f"the source has no {self._noun}, so a sync would remove them all; if that is "
                "meant, give --allow-empty (allow_empty=True in Python)"
            )

    def _limit_removals(self, comparison: Comparison) -> None:
        if self._max_removed is None:
            return
        objects = comparison.old.on(OBJECT)
        held = int((objects & ~comparison.added).sum())
        removed = list(compress(comparison.names, (objects & comparison.removed).tolist()))
        if self._max_removed.is_passed(len(removed), held):
            raise InvalidArgumentError(
                f"the sync would remove {len(removed):,} of {held:,} {self._noun} "
                f"({quoted(removed, 3)}), and --max-removed allows {self._max_removed}; nothing "
                "was changed. The source may be cut short"
            )


class FactSync:
    """A fact sync finds how the facts of a source differ from the stored ones, before any write."""

    def __init__(self, stored: Stored, relation: Relation) -> None:
        self._facts = facts = relation.facts
        self.links = facts.declared and recording.Revision(
            stored, facts.declared, facts.order, replacing=True
        )
        self.descriptions = [
            (each.shore, describing.revisions(stored, each, relation.names_of(each.shore)))
            for each in facts.descriptions
        ]

    def report(self, comparison: Comparison) -> SyncReport:
        """Add these differences to those of the context, and say what replaced a retired term."""
        report = report_of(comparison)
        if self.links:
            self.links.follow(comparison, (*report.added, *report.moved))
        for name in report.removed:
            if name in self._facts.retired:
                warn(f"{name!r} {self._facts.retired[name]}")
        added = set(report.added), set(report.added_attributes)
        described = (n for shore, own in self.descriptions for n in own if n not in added[shore])
        moved = (*report.moved, *(self.links.moved if self.links else ()))
        return replace(
            report, moved=tuple(dict.fromkeys(moved)), described=tuple(dict.fromkeys(described))
        )


def _store_facts(
    stored: Stored, relation: Relation, facts: FactSync | None, *, is_one: bool
) -> None:
    """Finish a sync. There are no `facts` where the source was appended with its own."""
    if facts and facts.links:
        facts.links.store(is_hierarchy=True)
    elif is_one and not (stored.is_hierarchy or relation.facts.declared):
        if links.are_plain(stored):  # or an old parent would stay on as an implied one
            links.clear(stored)
        recording.reconcile(stored)
    elif not is_one and stored.may_have_links and stored.count(LINKS, 1):
        if not (commits.current(stored).first_seq or links.are_plain(stored)):
            writes.list_names(stored, "arrange", None, ())
        links.clear(stored)
    if is_one:
        hierarchy_check.record(stored)
    for shore, revised in facts.descriptions if facts else ():
        describing.store(stored, shore, revised)


def require_acceptable(relation: Relation, settings: Settings) -> None:
    rebuilding.require_no_hierarchy(relation, settings)
    if not settings.general and relation.witness:
        raise NotBDHError(relation.witness)


def _all_added(relation: Relation) -> SyncReport:
    objects, attributes = (tuple(relation.names_of(shore)) for shore in SHORES)
    return SyncReport(added=objects, added_attributes=attributes)


def report_of(comparison: Comparison) -> SyncReport:
    def names(chosen: Mask, shore: int) -> tuple[str, ...]:
        return tuple(compress(comparison.names, (chosen & comparison.old.on(shore)).tolist()))

    return SyncReport(
        added=names(comparison.added, OBJECT),
        removed=names(comparison.removed, OBJECT),
        moved=tuple(comparison.names[each] for each in parents.moved(comparison)),
        added_attributes=names(comparison.added, ATTRIBUTE),
        removed_attributes=names(comparison.removed, ATTRIBUTE),
    )


def make_equal(
    stored: Stored,
    old: Scan,
    comparison: Comparison,
    relation: Relation,
    watchers: Watchers,
    *,
    is_stale: bool = False,
) -> None:
    """Give a lattice the context that it was compared with. One that `is_stale` is rebuilt."""
    if is_stale or not (
        comparison.is_equal() or _by_edits(stored, comparison, relation, watchers.progress)
    ):
        lattice = rebuilding.compute(relation, stored.settings, watchers)
        rebuilding.overwrite(stored, old, comparison, relation, lattice, watchers)


def _by_edits(
    stored: Stored, comparison: Comparison, relation: Relation, progress: Progress | None
) -> bool:
    """Make the changes by edits if the planner lets them, and tell whether they were made."""
    count = int((~comparison.kept).sum()) + comparison.objects_in_blocks
    if not (planner := Planner(stored)).could_afford(count):  # before any block is listed
        return False
    count += sum(len(each.objects) for each in comparison.blocks() if each.gained and each.lost)

    def edits() -> Edits:
        touched = [*comparison.changed_objects]
        touched += (each for block in comparison.blocks() for each in block.gained + block.lost)
        try:
            with keeping_ids(stored, (comparison.names[each] for each in touched)):
                yield from _edits(stored, comparison, relation.facts.former_ids)
        except NotBDHError:  # a state on the way, or a result that needs another encoding
            raise RebuildNeededError from None

    return planner.try_edits(edits(), count, progress)


def _edits(stored: Stored, comparison: Comparison, former_ids: Numbers | None) -> Edits:
    """Take away all that goes, and then add all that comes.

    A concept of both lattices is then a concept of every state between them, and keeps its id.
    """
    names, shores = comparison.names, comparison.shores

    def named(vertices: list[int]) -> list[str]:
        return [names[each] for each in vertices]

    for vertex in np.flatnonzero(comparison.removed).tolist():
        yield editing.remove(stored, shores[vertex], names[vertex])
    for block in comparison.blocks():
        for name in named(block.objects) if block.lost else ():
            yield editing.relink(stored, OBJECT, name, [], named(block.lost))
    for block in comparison.blocks():
        for name in named(block.objects) if block.gained else ():
            yield editing.relink(stored, OBJECT, name, named(block.gained), [])

    added = [(shores[each], names[each]) for each in np.flatnonzero(comparison.added).tolist()]
    ids = [] if former_ids is None else former_ids[comparison.added[comparison.places]].tolist()
    reserved = {key: id_ for key, id_ in zip(added, ids, strict=False) if id_ != NONE}
    reserved |= editing.reserve_ids(stored, [key for key in added if key not in reserved])
    for vertex, others in comparison.additions():
        yield editing.add(stored, shores[vertex], names[vertex], named(others), reserved)
