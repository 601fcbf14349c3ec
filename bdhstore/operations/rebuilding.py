"""Store a lattice that was computed in memory: beside the stored rows, or in their place."""

from collections.abc import Callable
from dataclasses import dataclass

from bdhstore import encodings
from bdhstore.core.changes import account
from bdhstore.core.changes.comparison import Comparison
from bdhstore.core.memory import collector_paused
from bdhstore.core.relation import Relation
from bdhstore.core.rows import Totals
from bdhstore.core.settings import Settings, too_large
from bdhstore.db import bulk
from bdhstore.db.access import Access
from bdhstore.db.scanning import Scan
from bdhstore.db.stored import Stored
from bdhstore.encodings.base import Encoding
from bdhstore.encodings.computed import Computed
from bdhstore.errors import NotFoundError, TooLargeError

# A change is *sweeping* if its `Comparison.disturbances` exceed both a sixteenth of the stored rows
# and a fixed floor. To find which rows stay, and to list the differences in the journal, would then
# cost more than to write all anew, and to journal `clear` and the whole context.
_ROWS_PER_DISTURBANCE, _FEWEST_SWEEPING = 16, 2000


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
def compute(relation: Relation, settings: Settings, watchers: Watchers = UNWATCHED) -> Computed:
    """Compute a lattice in the encoding that it needs, or raise NotBDHError or TooLargeError."""
    encoding = encodings.encoding_for(relation, settings)
    return encoding.compute(relation, settings.max_concepts, watchers.searching)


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
        self._relation = relation
        self._lattice: Computed | None = None
        if not relation.witness:  # it is BDH, so it needs no search and cannot be refused
            return
        try:
            settings, totals = access.read(lambda stored: (stored.settings, stored.totals))
        except NotFoundError:
            settings, totals = Settings(), Totals()
        settings = settings._replace(**access.pending_settings)
        # A strict lattice that is `skipping` conflicts will store only a part of the input.
        takes_all = settings.general or not skipping
        if takes_all and (replace or not any(totals.vertices)):
            self._lattice = compute(relation, settings, watchers)

    def lattice(self, stored: Stored, relation: Relation) -> Computed | None:
        """Return what was computed, unless another writer has come first or the input changed."""
        still_fits = stored.settings.general and not any(stored.totals.vertices)
        return self._lattice if still_fits and relation is self._relation else None


@collector_paused()
def append(
    stored: Stored, relation: Relation, watchers: Watchers, lattice: Computed | None = None
) -> None:
    """Add a context that shares no name with the stored lattice.

    Unless nothing is stored yet, it must need no other encoding. `lattice` is the context's, if
    that was computed before the lock was taken.
    """
    totals, settings = stored.totals, stored.settings
    if lattice is None:
        # The limit is on concepts beyond one for each vertex. `_admit` makes the exact check.
        room = max(0, settings.max_concepts + sum(totals.vertices) - totals.bicliques)
        try:
            lattice = compute(relation, settings._replace(max_concepts=room), watchers)
        except TooLargeError:
            if room == settings.max_concepts:
                raise
            vertices = sum(totals.vertices) + len(relation.names)
            raise too_large(settings.max_concepts, vertices) from None
    load = lattice.new_rows(totals)
    _admit(stored, lattice, totals)
    load |= bulk.journal_of(account.of_relation(relation), totals)
    bulk.append(stored, load, totals, watchers.progress)


@collector_paused()
def rebuild(stored: Stored, relation: Relation, encoding: type[Encoding] | None = None) -> None:
    """Make the lattice equal to a relation, in bulk. Vertices are matched by shore and name.

    They keep their ids, and so do the concepts that `match_concepts` finds in both lattices. The
    encoding stays as it is, unless one is given or the relation needs another.
    """
    encoding = encoding or encodings.encoding_for(relation, stored.settings)
    lattice = encoding.compute(relation, stored.settings.max_concepts, None)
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
    most = max(_FEWEST_SWEEPING, stored.totals.rows() // _ROWS_PER_DISTURBANCE)
    is_sweeping = comparison.disturbances > most
    if is_sweeping:
        old.skip_unread_tables()
    load = lattice.rows_replacing(old, comparison, totals)
    _admit(stored, lattice, totals)
    load = old.delete_stale_rows(load)
    if stored.journalling:
        record = account.of_restart(relation) if is_sweeping else account.of_difference(comparison)
        load |= bulk.journal_of(record, totals)
    bulk.append(stored, load, totals, watchers.progress)


def _admit(stored: Stored, lattice: Computed, totals: Totals) -> None:
    """Check the totals that the lattice is about to have, and record its encoding."""
    limit, vertices = stored.settings.max_concepts, sum(totals.vertices)
    if vertices and totals.concept_count() > limit + vertices:
        raise too_large(limit, vertices)
    encodings.adopt(stored, lattice.encoding)
