"""BDH recognition for the forms that do not list their incidences, which may be quadratic."""

import numpy as np
from numpy.typing import NDArray

from bdhstore.core.bdh.pruning import building_sequence
from bdhstore.core.dag import Integers, Loops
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
    """Recognise a hierarchy by its loops, in which any witness of the whole lies."""
    for part in links.growing_parts(links.dag.loops, _FIRST_TRY):
        building_sequence(part)
    return sequence_of_hasse(building.of_links(links, Search(0, len(links.names))))


def sequence_of_hasse(hasse: Hasse) -> BuildingSequence:
    """The context is BDH exactly when its bicliques can all be pruned, leaf by leaf."""
    steps, stand_ins = _peel(hasse)
    if hasse.dag.loops.dag.count:
        building_sequence(_context_of(hasse, hasse.dag.loops, stand_ins)[0])
        raise AssertionError("the covers close a loop, yet the context is BDH")
    return steps


def loops_context(hasse: Hasse) -> tuple[Graph, NDArray[np.intp]]:
    """The context of the loops, and the node of the loops that introduces each attribute."""
    loops, stand_ins = hasse.dag.loops, _peel(hasse)[1]
    homes = np.flatnonzero(np.array(stand_ins[ATTRIBUTE])[loops.nodes] != NONE)
    return _context_of(hasse, loops, stand_ins)[0], homes


def _peel(hasse: Hasse) -> tuple[BuildingSequence, list[list[int]]]:
    """The steps that build what hangs on the loops, and by shore each biclique's one own vertex."""
    steps = BuildingSequence(hasse.names, hasse.shores)
    stand_ins = [[NONE] * len(hasse) for _ in SHORES]

    def settle(vertex: int, home: int) -> None:
        own = stand_ins[hasse.shores[vertex]]
        if home == NONE:
            steps.add(vertex, START)
        elif own[home] == NONE:
            own[home] = vertex
        else:
            steps.add(vertex, TWIN, own[home])

    for vertex, home in enumerate(hasse.introducer.tolist()):
        settle(vertex, home)
    for leaf, linked, side in hasse.dag.loops.peeled:
        # A leaf has a vertex on each shore. Without one, the other belongs to the next biclique.
        steps.add(stand_ins[1 - side][leaf], PENDANT, stand_ins[side][leaf])
        settle(stand_ins[side][leaf], linked)
    steps.reverse()
    return steps, stand_ins


def _context_of(hasse: Hasse, loops: Loops, stand_ins: list[list[int]]) -> tuple[Graph, Integers]:
    own = [np.array(each, np.int32)[loops.nodes] for each in stand_ins]
    homes = [np.flatnonzero(each != NONE) for each in own]
    marked = hasse.marked[ATTRIBUTE]
    column = dict(zip(loops.nodes[homes[ATTRIBUTE]].tolist(), range(len(hasse)), strict=False))
    objects, above = loops.nodes[homes[OBJECT]].tolist(), marked.items(ATTRIBUTE)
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
    vertices = [own[side][homes[side]] for side in SHORES]
    names = [[hasse.names[each] for each in side.tolist()] for side in vertices]
    return Graph(names[OBJECT], names[ATTRIBUTE], rows, columns), np.concatenate(vertices)
