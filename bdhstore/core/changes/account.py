"""Describe a bulk change for the journal, in a size that follows vertices and not incidences."""

from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from bdhstore.core.actions import Entry
from bdhstore.core.changes.comparison import Comparison, size_of
from bdhstore.core.changes.network import Mask, Network
from bdhstore.core.changes.peeling import core_of, peel
from bdhstore.core.graph import Graph
from bdhstore.core.relation import Relation
from bdhstore.core.sequence import BuildingSequence
from bdhstore.core.shores import ATTRIBUTE, OBJECT

# An object is recorded as a copy of another, its *model*, plus what it adds, if that spares this
# many names.
_WORTH_COPYING = 32
# A difference that lists more names than this for each vertex is weighed against the whole.
_NAMES_PER_ROW = 8
# New objects are not pruned if they list fewer names than one for so many vertices.
_FEW = 4


class Account(NamedTuple):
    """An account is what the journal records of a bulk change: the entries, and then the steps."""

    entries: list[Entry]
    steps: BuildingSequence

    def rows(self) -> int:
        return len(self.entries) + len(self.steps.order)


def of_relation(relation: Relation) -> Account:
    """Return the account that builds a context whose names are all new."""
    if not relation.witness:
        return Account([], relation.sequence())
    return of_whole(relation.network())


def of_graph(graph: Graph) -> Account:
    """Return the account that lists every incidence, which is quicker than to prune them."""
    names, objects = graph.names, graph.shores.count(OBJECT)
    listed = np.array(names, object)[graph.adjacent[: graph.incidences]].tolist()
    rows = zip(names, pairwise(graph.starts[: objects + 1].tolist()), strict=False)
    entries = [_new(ATTRIBUTE, name, []) for name in names[objects:]]
    entries += [_new(OBJECT, name, listed[start:stop]) for name, (start, stop) in rows]
    return Account(entries, BuildingSequence())


def of_restart(whole: Account) -> Account:
    """Return the account that clears a lattice, and then builds a context."""
    return Account([Entry("clear"), *whole.entries], whole.steps)


def of_difference(comparison: Comparison, new: Relation) -> Account:
    """Return the account of a change: the difference, or `clear` and the whole new context."""
    added = np.flatnonzero(comparison.added & comparison.new.on(OBJECT)).tolist()
    if sum(size_of(comparison.new_fingerprints[each]) for each in added) * _FEW < len(
        comparison.names
    ):
        steps = BuildingSequence(comparison.names, comparison.shores)
        adding = _adding_few(comparison)
    else:
        steps = peel(comparison.new, keep=comparison.old_count)
        adding = _adding(comparison.new, comparison.kept, core_of(steps) & comparison.added)
    pending, entries = chain(_differing(comparison), adding), list[Entry]()
    room = _NAMES_PER_ROW * len(comparison.names)
    if _take_within(pending, entries, room):
        return Account(entries, steps)
    whole = of_relation(new)
    if _take_within(pending, entries, _names_in(whole.entries)):
        return Account(entries, steps)
    return of_restart(whole)


def of_whole(network: Network) -> Account:
    """Return the account that builds a network, BDH or not."""
    steps = peel(network)
    core = core_of(steps)
    return Account(list(_adding(network, np.zeros_like(core), core)), steps)


def _names_in(entries: Iterable[Entry]) -> int:
    return sum(len(entry.neighbours or ()) for entry in entries)


def _take_within(pending: Iterator[Entry], entries: list[Entry], room: int) -> bool:
    """Take entries until they list more than `room` names, and tell whether all of them fit."""
    for entry in pending:
        entries.append(entry)
        if (room := room - len(entry.neighbours or ())) < 0:
            return False
    return True


def _differing(comparison: Comparison) -> Iterator[Entry]:
    names, shores = comparison.names, comparison.shores
    for vertex in np.flatnonzero(comparison.removed).tolist():
        yield Entry("remove", shores[vertex], names[vertex])
    for block in comparison.blocks():
        for action, attributes in ("unlink", block.lost), ("link", block.gained):
            few, many = sorted([block.objects, attributes], key=len)
            others = [names[each] for each in many]
            yield from (Entry(action, shores[each], names[each], None, others) for each in few)


def _adding_few(comparison: Comparison) -> Iterator[Entry]:
    for vertex, neighbours in comparison.additions():
        names = [comparison.names[each] for each in neighbours]
        yield _new(comparison.shores[vertex], comparison.names[vertex], names)


def _adding(network: Network, present: Mask, added: Mask) -> Iterator[Entry]:
    """Yield entries that add the attributes, with the objects `present`, and then the objects."""
    names, objects_of = network.names, network.lister(present)
    for vertex in np.flatnonzero(added & network.on(ATTRIBUTE)).tolist():
        yield _new(ATTRIBUTE, names[vertex], [names[each] for each in objects_of(vertex)])

    objects = np.flatnonzero(added & network.on(OBJECT))
    if not len(objects):
        return
    known = present | added
    bundles, degrees = network.bundles(known, OBJECT), network.degrees(OBJECT, known)
    large = degrees > _WORTH_COPYING
    models = {bundles[each]: each for each in np.flatnonzero(present & large).tolist()}
    # A model has fewer attributes than its copy. The small objects stay in input order.
    for vertex in objects[np.argsort((degrees * large)[objects], kind="stable")].tolist():
        name, bundle = names[vertex], bundles[vertex]
        if bundle is None:
            yield _new(OBJECT, name, [])
            continue
        own, parts = bundle.unpacked(models)
        parts.sort(key=lambda part: degrees[models[part]])
        own += (each for part in parts[:-1] for each in part.unpacked()[0])
        attributes = [names[each] for each in sorted(own)]
        if not parts:
            yield _new(OBJECT, name, attributes)
        else:
            yield Entry("twin", OBJECT, name, names[models[parts[-1]]])
            if attributes:
                yield Entry("link", OBJECT, name, None, attributes)
        if large[vertex]:
            models[bundle] = vertex


def _new(shore: int, name: str, neighbours: list[str]) -> Entry:
    return (
        Entry("add", shore, name, None, neighbours) if neighbours else Entry("start", shore, name)
    )
