"""Say how two states of a lattice differ, as a sync from one to the other would."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import compress

from bdhstore.core.changes.comparison import Comparison
from bdhstore.core.links import ROOT, Link, displaced
from bdhstore.core.memory import collector_paused
from bdhstore.core.rows import Row
from bdhstore.core.shores import OBJECT
from bdhstore.db.stored import Stored
from bdhstore.operations.history import When, located
from bdhstore.operations.history.states import State
from bdhstore.operations.syncing import report_of
from bdhstore.results import SyncReport

# A link's child, and its parent or None, by name.
_Pair = tuple[str, str | None]


@collector_paused()
def diff(stored: Stored, start: When, end: When | None) -> SyncReport:
    points = located(stored, start), None if end is None else located(stored, end)
    old, new = (State.at(stored, point) for point in points)
    return between(old, new, Comparison(old.network, new.network))


def between(old: State, new: State, comparison: Comparison) -> SyncReport:
    report = report_of(comparison)
    comes_or_goes = (
        {*report.added, *report.removed},
        {*report.added_attributes, *report.removed_attributes},
    )
    described = (
        name
        for held, wanted, others in zip(
            old.descriptions, new.descriptions, comes_or_goes, strict=True
        )
        for name in revised(held, wanted)
        if name not in others
    )
    moved = report.moved
    if relinked := _relinked(old, new, comes_or_goes[OBJECT]):
        objects = compress(new.network.names, new.network.on(OBJECT).data)
        moved += tuple(filter(relinked.difference(moved).__contains__, objects))
    return replace(report, moved=moved, described=tuple(dict.fromkeys(described)))


def revised(held: Mapping[str, list[Row]], wanted: Mapping[str, list[Row]]) -> list[str]:
    """Return the names whose descriptions differ."""
    return [name for name in {**held, **wanted} if held.get(name) != wanted.get(name)]


def _relinked(old: State, new: State, ignored: set[str]) -> set[str]:
    """Return the nodes whose declared parents, or whose places among their siblings, differ."""
    if old.links == new.links and old.network.names == new.network.names:
        return set()
    states = old, new
    # A link of a parent that was renamed is the same row, but names another parent.
    ends = [
        {(k, s.names.get(k.parent)) for k in s.links if s.names.get(k.child) not in ignored}
        for s in states
    ]
    parents = {parent for _, parent in ends[0] ^ ends[1]}
    held, wanted = (
        _by_pair((link for link, parent in own if parent in parents), state)
        for own, state in zip(ends, states, strict=True)
    )
    found, siblings = set(), defaultdict[str | None, list[str]](list)
    for own, others, other_state in (held, wanted, new), (wanted, held, old):
        # Where links are out of date, one that the context gives anyway may just be missing.
        found |= {
            pair[0]
            for pair, links in own.items()
            if _relations(links) != _relations(others.get(pair, ()))
            and (other_state.is_hierarchy or any(k.implied or k.relation for k in links))
        }
    for child, parent in held.keys() & wanted.keys():
        siblings[parent].append(child)
    for parent, children in siblings.items():
        orders = (
            sorted((own[n, parent][0].position, n) for n in children) for own in (held, wanted)
        )
        found.update(displaced(*([name for _, name in order] for order in orders)))
    return found


def _by_pair(links: Iterable[Link], state: State) -> dict[_Pair, list[Link]]:
    found, names = defaultdict(list), state.names
    for link in links:
        if link.child in names and (link.parent == ROOT or link.parent in names):
            found[names[link.child], names.get(link.parent)].append(link)
    return dict(found)


def _relations(links: Iterable[Link]) -> set[str]:
    return {link.relation for link in links}
