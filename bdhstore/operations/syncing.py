"""Makes a lattice equal to a context, and says what differed."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import compress

import numpy as np

from bdhstore.core.changes import kinship, networks
from bdhstore.core.changes.comparison import Comparison
from bdhstore.core.changes.reach import Mask, Reach
from bdhstore.core.memory import collector_paused
from bdhstore.core.relation import Relation
from bdhstore.core.shores import ATTRIBUTE, OBJECT, SHORES
from bdhstore.db.access import Access
from bdhstore.db.bulk import Progress
from bdhstore.db.stored import Stored
from bdhstore.db.whole import Whole
from bdhstore.errors import InvalidArgumentError, NotBDHError, NotFoundError
from bdhstore.operations import attempts, editing, rebuilding
from bdhstore.operations.importing import Ahead
from bdhstore.operations.rebuilding import Watchers
from bdhstore.results import SyncReport


class Sync:
    def __init__(self, relation: Relation, *, allow_empty: bool = False) -> None:
        if OBJECT not in relation.shores and not allow_empty:
            raise InvalidArgumentError(
                "the source has no objects, so a sync would remove them all; if that is meant, "
                "give --allow-empty (allow_empty=True in Python)"
            )
        self._relation = relation

    def run(
        self,
        access: Access,
        progress: Progress | None = None,
        on_concepts: Callable[[int], None] | None = None,
    ) -> SyncReport:
        relation, watchers = self._relation, Watchers(progress, on_concepts)
        ahead = Ahead(access, relation, watchers)
        with access.writing() as stored, collector_paused():
            self._require_acceptable(stored.settings.general)
            if not any(stored.totals.vertices):
                rebuilding.append(stored, relation, watchers, ahead.lattice(stored))
                return _all_added(relation)
            whole = Whole(stored)
            comparison = Comparison(whole.reach, networks.of_relation(relation))
            if not (comparison.is_equal() or _by_edits(stored, comparison, progress)):
                lattice = rebuilding.computed(relation, stored.settings, watchers)
                rebuilding.overwrite(stored, whole, comparison, lattice, watchers)
            return _report(comparison)

    def preview(self, access: Access) -> SyncReport:
        """It computes no general lattice, and so does not meet the concept limit."""

        def read(stored: Stored) -> tuple[bool, Reach]:
            return stored.settings.general, Whole(stored).reach

        with collector_paused():
            try:
                general, held = access.read(read)
            except NotFoundError:
                general, held = False, networks.of_nothing()
            self._require_acceptable(access.pending_settings.get("general", general))
            return _report(Comparison(held, networks.of_relation(self._relation)))

    def _require_acceptable(self, general: bool) -> None:
        if not general and self._relation.witness:
            raise NotBDHError(self._relation.witness)


def _all_added(relation: Relation) -> SyncReport:
    objects, attributes = (tuple(relation.names_of(shore)) for shore in SHORES)
    return SyncReport(added=objects, added_attributes=attributes)


def _report(comparison: Comparison) -> SyncReport:
    def names(chosen: Mask, shore: int) -> tuple[str, ...]:
        return tuple(compress(comparison.names, (chosen & comparison.old.on(shore)).tolist()))

    return SyncReport(
        added=names(comparison.added, OBJECT),
        removed=names(comparison.removed, OBJECT),
        moved=tuple(comparison.names[each] for each in kinship.moved(comparison)),
        added_attributes=names(comparison.added, ATTRIBUTE),
        removed_attributes=names(comparison.removed, ATTRIBUTE),
    )


def _by_edits(stored: Stored, comparison: Comparison, progress: Progress | None) -> bool:
    """Whether edits have made the changes for less than a rebuild. If not, none is made."""
    budget = attempts.cost_of_rebuild(stored.totals, int(comparison.added.sum())) // 2
    count = int((~comparison.kept).sum()) + comparison.relinked
    if attempts.cost_of_edits(count, 0) > budget:
        return False
    count += sum(len(each.objects) for each in comparison.blocks() if each.gained and each.lost)
    attempt = attempts.Attempt(stored, count, budget, progress)

    def work() -> None:
        for edit in _edits(stored, comparison):
            edit()
            attempt.count_edit()

    return attempt.run(work)


def _edits(stored: Stored, comparison: Comparison) -> Iterator[Callable[[], object]]:
    """All that goes, and then all that comes.

    A concept of both lattices is then a concept of every state between them, and keeps its id.
    """
    names, shores = comparison.names, comparison.shores

    def named(vertices: list[int]) -> list[str]:
        return [names[each] for each in vertices]

    for vertex in np.flatnonzero(comparison.removed).tolist():
        yield partial(editing.remove, stored, shores[vertex], names[vertex])
    for block in comparison.blocks():
        for name in named(block.objects) if block.lost else ():
            yield partial(editing.relink, stored, OBJECT, name, [], named(block.lost))
    for block in comparison.blocks():
        for name in named(block.objects) if block.gained else ():
            yield partial(editing.relink, stored, OBJECT, name, named(block.gained), [])

    added = np.flatnonzero(comparison.added).tolist()
    reserved = attempts.reserve_ids(stored, ((shores[each], names[each]) for each in added))
    for vertex, others in comparison.additions():
        yield partial(editing.add, stored, shores[vertex], names[vertex], named(others), reserved)
