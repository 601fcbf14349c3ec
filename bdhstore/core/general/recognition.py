"""Recognise BDH in the forms that do not list their incidences, which may be quadratic."""

import numpy as np
from numpy.typing import NDArray

from bdhstore.core.bdh.pruning import building_sequence
from bdhstore.core.dag import Loops
from bdhstore.core.general import building
from bdhstore.core.general.hasse import Hasse
from bdhstore.core.general.search import Search
from bdhstore.core.graph import Graph
from bdhstore.core.hierarchy import Links
from bdhstore.core.sequence import NONE, PENDANT, START, TWIN, BuildingSequence, integers
from bdhstore.core.shores import ATTRIBUTE, OBJECT, SHORES

# A witness seldom needs more of a hierarchy than this many of its uppermost incidences.
_FIRST_TRY = 100_000


def sequence_of_links(links: Links) -> BuildingSequence:
    """Return a hierarchy's building sequence, or raise NotBDHError.

    Only its loops (see `dag.Loops`) are tested, since any witness lies in them.
    """
    for part in links.growing_parts(links.dag.loops, _FIRST_TRY):
        building_sequence(part)
    return sequence_of_hasse(building.of_links(links, Search(0, len(links.names))))


def sequence_of_hasse(hasse: Hasse) -> BuildingSequence:
    """Return a lattice's building sequence, or raise NotBDHError.

    The context is BDH exactly when its bicliques can all be pruned, leaf by leaf.
    """
    steps, representatives = _peel(hasse)
    if hasse.dag.loops.dag.count:
        building_sequence(_context_of(hasse, hasse.dag.loops, representatives))
        raise AssertionError("the covers close a loop, yet the context is BDH")
    return steps


def loops_context(hasse: Hasse) -> tuple[Graph, NDArray[np.intp]]:
    """Return the context of the loops, and which of their nodes introduces each attribute."""
    loops, representatives = hasse.dag.loops, _peel(hasse)[1]
    introducers = np.flatnonzero(np.array(representatives[ATTRIBUTE])[loops.nodes] != NONE)
    return _context_of(hasse, loops, representatives), introducers


def _peel(hasse: Hasse) -> tuple[BuildingSequence, list[list[int]]]:
    """Return the steps that build what hangs on the loops, and the representatives.

    A biclique's own vertices on a shore are twins. Their *representative* is the one that is not
    pruned as a twin, or NONE. These are indexed by shore, then by biclique.
    """
    steps = BuildingSequence(hasse.names, hasse.shores)
    representatives = [[NONE] * len(hasse) for _ in SHORES]

    def settle(vertex: int, introducer: int) -> None:
        own = representatives[hasse.shores[vertex]]
        if introducer == NONE:
            steps.add(vertex, START)
        elif own[introducer] == NONE:
            own[introducer] = vertex
        else:
            steps.add(vertex, TWIN, own[introducer])

    for vertex, introducer in enumerate(hasse.introducer.tolist()):
        settle(vertex, introducer)
    for leaf, linked, side in hasse.dag.loops.peeled:
        # A leaf has a vertex on each shore. Without one, the other belongs to the next biclique.
        steps.add(representatives[1 - side][leaf], PENDANT, representatives[side][leaf])
        settle(representatives[side][leaf], linked)
    steps.reverse()
    return steps, representatives


def _context_of(hasse: Hasse, loops: Loops, representatives: list[list[int]]) -> Graph:
    own = [np.array(each, np.int32)[loops.nodes] for each in representatives]
    introducers = [np.flatnonzero(each != NONE) for each in own]
    marked = hasse.marked[ATTRIBUTE]
    owners = loops.nodes[introducers[ATTRIBUTE]].tolist()
    column = dict(zip(owners, range(len(hasse)), strict=False))
    objects, above = loops.nodes[introducers[OBJECT]].tolist(), marked.items(ATTRIBUTE)
    intents: dict[int, tuple[int, ...]] = {}
    for node in filter(set(marked.reach(objects, ATTRIBUTE)).__contains__, marked.top_down):
        parts = [intents[each] for each in above[node]]
        if node in column:
            parts.append((column[node],))
        intents[node] = parts[0] if len(parts) == 1 else tuple(set().union(*parts))
    rows, columns = integers(), integers()
    for row, node in enumerate(objects):
        rows.extend(integers(len(intents[node]), row))
        columns.extend(intents[node])
    vertices = [own[side][introducers[side]] for side in SHORES]
    names = [[hasse.names[each] for each in side.tolist()] for side in vertices]
    return Graph(names[OBJECT], names[ATTRIBUTE], rows, columns)
