"""Stores a lattice that was computed in memory: beside the stored rows, or in their place."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bdhstore.core.actions import NODE_ACTIONS, Entry
from bdhstore.core.bdh.forest import Forest
from bdhstore.core.changes import account, networks
from bdhstore.core.changes.account import Account
from bdhstore.core.changes.comparison import Comparison
from bdhstore.core.changes.identity import match_concepts
from bdhstore.core.memory import collector_paused
from bdhstore.core.relation import Relation
from bdhstore.core.rows import Totals
from bdhstore.core.sequence import NONE, BuildingSequence
from bdhstore.core.settings import EncodingName, Settings, announce_general, too_large
from bdhstore.db import bulk
from bdhstore.db.columns import Computed, Ids, journal_of, looked_up, rows_of
from bdhstore.db.schema import ARCS, VERTICES
from bdhstore.db.stored import Stored
from bdhstore.db.whole import Whole
from bdhstore.errors import TooLargeError


@dataclass(frozen=True)
class Watchers:
    """Who hears how the work goes."""

    # Is told the rows that are written, and the rows in all.
    progress: bulk.Progress | None = None
    # Is told how many concepts the search has found so far.
    on_concepts: Callable[[int], None] | None = None

    def searching(self, _done: int, found: int) -> None:
        if self.on_concepts is not None:
            self.on_concepts(found)


UNWATCHED = Watchers()


def computed(relation: Relation, settings: Settings, watchers: Watchers = UNWATCHED) -> Computed:
    """The lattice in the encoding that it will have, or NotBDHError or TooLargeError."""
    with collector_paused():
        if settings.encoding == "general" or (settings.general and relation.witness):
            return relation.hasse(settings.max_concepts, watchers.searching)
        return relation.forest


def append(
    stored: Stored, relation: Relation, watchers: Watchers, lattice: Computed | None = None
) -> None:
    """Add a context that shares no name with the lattice, and fits its encoding unless it is empty.

    `lattice` is the context's, if that was computed before the lock was taken.
    """
    totals, settings = stored.totals, stored.settings
    with collector_paused():
        if lattice is None:
            # The room that the stored concepts leave. The exact check follows.
            room = max(0, settings.max_concepts + sum(totals.vertices) - totals.bicliques)
            try:
                lattice = computed(relation, settings._replace(max_concepts=room), watchers)
            except TooLargeError:
                if room == settings.max_concepts:
                    raise
                vertices = sum(totals.vertices) + len(relation.names)
                raise too_large(settings.max_concepts, vertices) from None
        load = rows_of(lattice, Ids.unknown(lattice), totals)
        _adopt_encoding(stored, lattice, totals)
        load |= journal_of(account.of_relation(relation), totals)
        bulk.append(stored, load, totals, watchers.progress)


def rebuild(
    stored: Stored,
    relation: Relation,
    *,
    encoding: EncodingName | None = None,
    entry: Entry | None = None,
    watchers: Watchers = UNWATCHED,
) -> None:
    """Make the lattice equal to a relation, in bulk. Vertices are matched by shore and name.

    They keep their ids, and so do the concepts that go on. The encoding stays as it is unless one
    is named or the relation needs another. An `entry` is journalled in place of the difference.
    """
    settings = stored.settings
    if encoding is not None:
        settings = settings._replace(encoding=encoding, general=False)
    with collector_paused():
        lattice, whole = computed(relation, settings, watchers), Whole(stored)
        comparison = Comparison(whole.network, relation.network())
        overwrite(stored, whole, comparison, lattice, watchers, entry)


def overwrite(
    stored: Stored,
    whole: Whole,
    comparison: Comparison,
    lattice: Computed,
    watchers: Watchers,
    entry: Entry | None = None,
) -> None:
    """The rest of `rebuild`, for a caller that has compared the stored lattice with the new one."""
    old = stored.totals
    totals = Totals(
        next_vertex=old.next_vertex,
        next_arc=old.next_arc,
        next_biclique=old.next_biclique,
        steps=old.steps,
        hierarchy_seq=old.hierarchy_seq,
    )
    load = rows_of(lattice, _kept_ids(whole, comparison, lattice), totals)
    _adopt_encoding(stored, lattice, totals)
    told = Account([], BuildingSequence())
    if stored.journalling:
        told = told._replace(entries=[entry]) if entry else account.of_difference(comparison)
    journal = journal_of(told, totals)
    if entry is not None and entry.action in NODE_ACTIONS:
        totals.hierarchy_seq = totals.steps
    bulk.append(stored, whole.make_room(load) | journal, totals, watchers.progress)


def _kept_ids(whole: Whole, comparison: Comparison, lattice: Computed) -> Ids:
    ids, vertex_ids = Ids.unknown(lattice), whole.table(VERTICES)["id"]
    origins = np.where(comparison.places < comparison.old_count, comparison.places, NONE)
    ids.vertices[:] = looked_up(vertex_ids, origins)
    concepts = match_concepts(
        comparison,
        whole.homes,
        len(whole.biclique_ids),
        lattice,
        lambda: (
            networks.of_forest(lattice)
            if isinstance(lattice, Forest)
            else networks.of_hasse(lattice)
        ),
    )
    ids.bicliques[:] = looked_up(whole.biclique_ids, concepts)
    if isinstance(lattice, Forest):
        # An arc's id means nothing outside, but every row that keeps its values is a row spared.
        arcs, by_vertex = whole.table(ARCS), np.full(len(vertex_ids), NONE)
        by_vertex[np.searchsorted(vertex_ids, arcs["vertex_id"])] = arcs["id"]
        numbers = np.asarray(lattice.arc)
        ids.arcs[numbers[numbers != NONE]] = looked_up(by_vertex, origins)[numbers != NONE]
    return ids


def _adopt_encoding(stored: Stored, lattice: Computed, totals: Totals) -> None:
    """`totals` are those that the lattice is about to have."""
    if isinstance(lattice, Forest):
        stored.configure(encoding="bdh")
        return
    limit, vertices = stored.settings.max_concepts, sum(totals.vertices)
    if vertices and totals.concept_count() > limit + vertices:
        raise too_large(limit, vertices)
    if stored.settings.encoding == "bdh" and stored.settings.general:
        announce_general(stored.name)
    stored.configure(encoding="general")
