"""Store a lattice that was computed in memory: beside the stored rows, or in their place."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import compress

from bdhstore import encodings
from bdhstore.core.changes import account
from bdhstore.core.changes.comparison import Comparison
from bdhstore.core.memory import collector_paused
from bdhstore.core.relation import Relation
from bdhstore.core.rows import Totals
from bdhstore.core.settings import Settings, TooManyConceptsError, advised_concepts
from bdhstore.core.shores import OBJECT
from bdhstore.db import bulk, descriptions, fact_rows, links, undo
from bdhstore.db.access import Access
from bdhstore.db.hierarchy_check import no_iceberg
from bdhstore.db.scanning import Scan
from bdhstore.db.schema import DESCRIPTIONS, LINKS, VERTICES
from bdhstore.db.stored import Stored
from bdhstore.encodings.base import Encoding
from bdhstore.encodings.computed import Computed
from bdhstore.errors import NotFoundError

# A change is *sweeping* if its `Comparison.disturbances` exceed both a sixteenth of the stored rows
# and a fixed floor. To find which rows stay, and to list the differences in the journal, would then
# cost more than to write all anew, and to journal `clear` and the whole context. If they reach
# most of the objects, a quarter as many are enough.
_ROWS_PER_DISTURBANCE, _FEWEST_SWEEPING = 16, 2000
_NEW_PER_KEPT = 2


@dataclass(frozen=True)
class Watchers:
    """Watchers are the callers who hear how the work goes."""

    # Is told how many rows are written, and how many there are to write.
    progress: bulk.Progress | None = None
    # Is told how many concepts the search has found so far.
    on_concepts: Callable[[int], None] | None = None

    def searching(self, _done: int, found: int) -> None:
        """Pass on the search's progress, less its count of the concepts that it has expanded."""
        if self.on_concepts is not None:
            self.on_concepts(found)


UNWATCHED = Watchers()


@collector_paused()
def compute(
    relation: Relation,
    settings: Settings,
    watchers: Watchers = UNWATCHED,
    encoding: type[Encoding] | None = None,
) -> Computed:
    """Compute a lattice in the encoding that it needs, or raise NotBDHError or TooLargeError."""
    encoding = encoding or encodings.encoding_for(relation, settings)
    with relation.advising(settings.max_concepts):
        return encoding.compute(relation, settings, watchers.searching)


def settings_for(relation: Relation, settings: Settings, steps: int) -> Settings:
    """Return a lattice's settings as an input leaves them. One with no `steps` yet is new."""
    if relation.facts.is_new_way and not steps:
        settings = settings._replace(general=True)
    if settings.keep_names is None and relation.facts.names_are_keys:
        settings = settings._replace(keep_names=True)
    return settings


def configure_for(stored: Stored, relation: Relation) -> None:
    stored.configure(**settings_for(relation, stored.settings, stored.totals.steps)._asdict())


def require_no_hierarchy(relation: Relation, settings: Settings) -> None:
    """Refuse an input that was read as a hierarchy, if the lattice is to be an iceberg."""
    if settings.min_support is not None and relation.names and relation.is_known_hierarchy:
        raise no_iceberg("this input is a hierarchy")


class Precomputed:
    """An input's concepts are found here before the lock is taken, or the input is refused.

    No writer then waits for the search, and a refusal leaves no new database behind. It applies
    where the input will be the whole lattice, because none is stored or `replace` will empty it.
    """

    def __init__(
        self,
        access: Access,
        relation: Relation,
        watchers: Watchers,
        replace: bool = False,
        skipping: bool = False,
    ) -> None:
        self._relation, support = relation, access.pending_support
        self._lattice: Computed | None = None
        if not (support or relation.witness):  # it needs no search and cannot be refused
            return
        try:
            settings, totals = access.read(lambda stored: (stored.settings, stored.totals))
        except NotFoundError:
            settings, totals = Settings(), Totals()
        settings, held = settings._replace(**access.pending_settings), totals.vertices[OBJECT]
        settings = settings_for(relation, settings, totals.steps)
        if support and (count := support.count(held, lambda: relation.shores.count(OBJECT))):
            settings = settings._replace(min_support=count)
        require_no_hierarchy(relation, settings)
        self._min_support = settings.min_support
        # A strict lattice that is `skipping` conflicts will store only a part of the input.
        takes_all = settings.general or not skipping
        if takes_all and (replace or not any(totals.vertices)):
            self._lattice = compute(relation, settings, watchers)

    def lattice(self, stored: Stored, relation: Relation) -> Computed | None:
        """Return what was computed, unless another writer has come first or the input changed."""
        if self._lattice is None or relation is not self._relation or any(stored.totals.vertices):
            return None
        settings = stored.settings
        return (
            self._lattice
            if settings.general and settings.min_support == self._min_support
            else None
        )


@collector_paused()
def append(
    stored: Stored, relation: Relation, watchers: Watchers, lattice: Computed | None = None
) -> None:
    """Add a context that shares no name with the stored lattice, and its facts.

    Unless nothing is stored yet, it must need no other encoding. `lattice` is the context's, if
    that was computed before the lock was taken.
    """
    totals, settings = stored.totals, stored.settings
    held = sum(totals.vertices)

    def fitting() -> int:
        room = advised_concepts(settings.max_concepts, held + len(relation.names))
        return encodings.reads_of(stored).fitting_support(room)

    with relation.advising(settings.max_concepts, held, fitting):
        if lattice is None:
            # The limit is on concepts beyond one for each vertex. `_admit` makes the exact check.
            room = settings._replace(
                max_concepts=max(0, settings.max_concepts + held - totals.bicliques)
            )
            lattice = encodings.encoding_for(relation, settings).compute(
                relation, room, watchers.searching
            )
        load = lattice.new_rows(totals)
        _admit(stored, lattice, totals)
    if not held and stored.may_have_links:
        links.clear(stored)
    load |= fact_rows.of_relation(relation, stored.totals.next_vertex)
    if held and not stored.may_have_links:  # it is no hierarchy, and no edit would look for them
        load.pop(LINKS, None)
    if DESCRIPTIONS in load:
        stored.configure(described=True)
    load |= bulk.journal_of(stored, lattice.account(relation), totals)
    bulk.append(stored, load, totals, watchers.progress)


@collector_paused()
def rebuild(stored: Stored, relation: Relation, encoding: type[Encoding] | None = None) -> None:
    """Make the lattice equal to a relation, in bulk. Vertices are matched by shore and name.

    They keep their ids, and so do the concepts that `match_concepts` finds in both lattices. The
    encoding stays as it is, unless one is given or the relation needs another.
    """
    lattice = compute(relation, stored.settings, UNWATCHED, encoding)
    old = encodings.encoding_of(stored).scan()
    overwrite(
        stored,
        old,
        Comparison(old.intents.network, relation.network()),
        relation,
        lattice,
        UNWATCHED,
    )


def overwrite(
    stored: Stored,
    old: Scan,
    comparison: Comparison,
    relation: Relation,
    lattice: Computed,
    watchers: Watchers,
) -> None:
    """Finish a rebuild, for a caller that has compared the stored lattice with the relation."""
    totals = stored.totals.emptied()
    most = stored.totals.rows() // _ROWS_PER_DISTURBANCE
    if 2 * comparison.objects_in_blocks > stored.totals.vertices[OBJECT]:
        most //= 4
    is_sweeping = comparison.disturbances > max(_FEWEST_SWEEPING, most)
    if is_sweeping:
        old.skip_unread_tables()
    load = lattice.rows_replacing(old, comparison, totals, relation.facts.former_ids)
    with relation.advising(stored.settings.max_concepts):
        _admit(stored, lattice, totals)
    is_gone = comparison.removed[: comparison.old_count]
    gone, kept = old.table(VERTICES)["id"][is_gone].tolist(), (old.shores, old.names)
    undo.keep_rows(
        stored, VERTICES, zip(gone, *(compress(each, is_gone.data) for each in kept), strict=True)
    )
    descriptions.forget(stored, gone)
    load = old.delete_stale_rows(load)
    if stored.journalling:
        if is_sweeping or _is_mostly_new(comparison):
            record = account.of_restart(lattice.account(relation))
        else:
            record = account.of_difference(comparison, relation)
        load |= bulk.journal_of(stored, record, totals)
    bulk.append(stored, load, totals, watchers.progress)


def _is_mostly_new(comparison: Comparison) -> bool:
    """Tell whether much is replaced and little stays, so the difference is nearly the whole."""
    least = max(_FEWEST_SWEEPING, _NEW_PER_KEPT * comparison.kept.sum())
    return bool(comparison.removed.any() and comparison.added.sum() > least)


def _admit(stored: Stored, lattice: Computed, totals: Totals) -> None:
    """Check the totals that the lattice is about to have, and record its encoding."""
    limit, vertices = stored.settings.max_concepts, sum(totals.vertices)
    if vertices and totals.concept_count() > limit + vertices:
        raise TooManyConceptsError
    encodings.adopt(stored, lattice.encoding)
