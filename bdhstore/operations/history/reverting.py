"""Bring a past state back, as a new commit.

A vertex that comes back has its old id, and with it its place in input order. One that stays
keeps the id that it has.
"""

from collections.abc import Mapping
from itertools import compress
from typing import Any

import numpy as np

from bdhstore.core.actions import Entry
from bdhstore.core.changes.account import Account
from bdhstore.core.changes.comparison import Comparison
from bdhstore.core.changes.network import Numbers
from bdhstore.core.links import SPACING, Link
from bdhstore.core.memory import collector_paused
from bdhstore.core.sequence import NONE, BuildingSequence
from bdhstore.core.shores import SHORES
from bdhstore.db import (
    batches,
    bulk,
    changes,
    commits,
    descriptions,
    hierarchy_check,
    links,
    reads,
    undo,
    writes,
)
from bdhstore.db.scanning import Scan
from bdhstore.db.schema import VERTICES
from bdhstore.db.session import chunks
from bdhstore.db.stored import Stored
from bdhstore.encodings import encoding_of
from bdhstore.operations import syncing
from bdhstore.operations.history import Point, When, differences, located, summaries
from bdhstore.operations.history.states import State
from bdhstore.operations.nodes import recording
from bdhstore.operations.rebuilding import UNWATCHED
from bdhstore.results import SyncReport

_NAMES_PER_WRITE = 10_000


@collector_paused()
def revert(stored: Stored, to: When) -> SyncReport:
    point, since = located(stored, to), stored.totals.steps
    if point.seq == since:
        return SyncReport()
    past = _past(stored, point)
    scan, now, comparison = _compared(stored, past)
    if (report := differences.between(now, past, comparison)).changed:
        if _rename_back(stored, now, past, comparison):
            scan, now, comparison = _compared(stored, past)
        _restore_facts(stored, now, past, _restore_context(stored, scan, now, past, comparison))
        if stored.totals.steps == since:
            writes.list_names(stored, "arrange", None, report.moved)
        commits.summarise(stored, summaries.of_report(f"revert to {point.number}", report), since)
    return report


@collector_paused()
def preview(stored: Stored, to: When, settings: Mapping[str, Any]) -> SyncReport:
    """Report what `revert` would change, under new settings. It meets no limit on concepts."""
    stored.require_editable()
    past = _past(stored, located(stored, to))
    syncing.require_acceptable(past.relation, stored.settings._replace(**settings))
    _, now, comparison = _compared(stored, past)
    return differences.between(now, past, comparison)


def _past(stored: Stored, point: Point) -> State:
    past = State.at(stored, point)
    if past.links and past.is_hierarchy and stored.settings.min_support is not None:
        raise hierarchy_check.no_iceberg(f"at commit {point.number} the lattice was a hierarchy")
    return past


def _compared(stored: Stored, past: State) -> tuple[Scan, State, Comparison]:
    now = State.present(stored, scan := encoding_of(stored).scan())
    return scan, now, Comparison(now.network, past.network)


def _rename_back(stored: Stored, now: State, past: State, comparison: Comparison) -> bool:
    """Rename each vertex that would otherwise go and come back, and tell whether any did."""
    going = now.ids[comparison.removed[: comparison.old_count]]
    coming = past.ids[comparison.added[comparison.places]]
    if not (ids := np.intersect1d(going, coming).tolist()):
        return False
    old = [(each, now.network.shores[now.places[each]], now.names[each]) for each in ids]
    undo.keep_rows(stored, VERTICES, old)
    for some in chunks(ids, _NAMES_PER_WRITE):
        update = changes.update(VERTICES, ("id", "name"), [(v, past.names[v]) for v in some])
        writes.apply(stored, None, stored.totals, [update])
    entries = [Entry("rename", shore, name, past.names[each]) for each, shore, name in old]
    totals = stored.totals
    bulk.append(
        stored, bulk.journal_of(stored, Account(entries, BuildingSequence()), totals), totals
    )
    return True


def _restore_context(
    stored: Stored, scan: Scan, now: State, past: State, comparison: Comparison
) -> Numbers:
    """Make the context what it was, and return the id that each of its vertices has now."""
    relation, comes = past.relation, comparison.added[comparison.places]
    ids = np.where(comes & ~np.isin(past.ids, now.ids), past.ids, NONE)
    relation.facts.former_ids = ids
    undo.keep_rows(stored, VERTICES, (), ((each, None, None) for each in ids[ids != NONE].data))
    syncing.make_equal(stored, scan, comparison, relation, UNWATCHED)
    ids[~comes] = now.ids[comparison.places[~comes]]
    for shore in SHORES:  # these found their old ids taken
        others = np.flatnonzero((ids == NONE) & past.network.on(shore))
        found = reads.ids_named(stored, shore, names := [relation.names[v] for v in others.data])
        ids[others] = [found[name] for name in names]
    return ids


def _restore_facts(stored: Stored, now: State, past: State, ids: Numbers) -> None:
    wanted, differs = past.links, ids != past.ids
    if new := dict(zip(past.ids[differs].tolist(), ids[differs].tolist(), strict=True)):
        wanted = [_with_ids(link, new) for link in wanted]
    if wanted != now.links:
        links.replace(stored, now.links, wanted)
    if past.is_hierarchy:
        hierarchy_check.record(stored)
    elif hierarchy_check.holds(stored, None):
        recording.reconcile(stored)
    _restore_descriptions(stored, now, past, ids)
    if "reading" in past.values:
        batches.store_reading(stored, past.values["reading"])


def _restore_descriptions(stored: Stored, now: State, past: State, ids: Numbers) -> None:
    for shore, held, wanted in zip(SHORES, now.descriptions, past.descriptions, strict=True):
        if names := differences.revised(held, wanted):
            on_shore = past.network.on(shore)
            id_of = dict(
                zip(
                    compress(past.network.names, on_shore.data), ids[on_shore].tolist(), strict=True
                )
            )
            names = [name for name in names if name in id_of]
            before, after = (
                [descriptions.whole_row(id_of[n], *row) for n in names for row in own.get(n, ())]
                for own in (held, wanted)
            )
            descriptions.replace_rows(stored, before, after)
            if names:
                writes.list_names(stored, "describe", shore, names)


def _with_ids(link: Link, new: dict[int, int]) -> Link:
    """Give a link's ends their new ids. A position that no longer follows from one is made odd."""
    child, parent = (new.get(end, end) for end in link[:2])
    position = link.position | (link.position // SPACING in new)
    return link._replace(child=child, parent=parent, position=position)
