"""BDH recognition for the forms that do not list their incidences, which may be quadratic."""

import numpy as np
from numpy.typing import NDArray

from bdhstore.core.bdh.pruning import building_sequence
from bdhstore.core.dag import Integers, Knot
from bdhstore.core.general import building
from bdhstore.core.general.hasse import Hasse
from bdhstore.core.general.pruning import Pruned, prune
from bdhstore.core.general.search import Search
from bdhstore.core.graph import Graph
from bdhstore.core.hierarchy import Links
from bdhstore.core.sequence import NONE, PENDANT, START, TWIN, BuildingSequence, integers
from bdhstore.core.shores import ATTRIBUTE, OBJECT, SHORES

# A witness seldom needs more of a hierarchy than this many of its uppermost incidences.
_FIRST_TRY = 100_000


def sequence_of_links(links: Links) -> BuildingSequence:
    """The whole is BDH exactly when its knot is, and a witness in the knot is one in the whole."""
    for part in links.growing_parts(links.dag.knot, _FIRST_TRY):
        building_sequence(part)
    return sequence_of_hasse(building.of_links(links, Search(0, len(links.names))))


def sequence_of_hasse(hasse: Hasse) -> BuildingSequence:
    """The context is BDH exactly when its bicliques can all be pruned, leaf by leaf."""
    steps, stand_ins = _peel(hasse)
    if hasse.dag.knot.dag.count:
        building_sequence(_context_of(hasse, hasse.dag.knot, stand_ins)[0])
        raise AssertionError("the covers close a loop, yet the context is BDH")
    return steps


def pruned(form: Links | Hasse) -> Pruned:
    """Only the knot's incidences are listed, though with its chains whole."""
    context, vertices, steps = _split(form, Knot(form.dag, shorten=False))
    return prune(context).within(vertices, steps)


def core_size(form: Links | Hasse) -> int:
    """How many vertices `pruned` leaves, without listing the incidences of chains."""
    context, vertices, _ = _split(form, knot := form.dag.knot)
    left = vertices[prune(context).vertices]
    nodes = set((left if isinstance(form, Links) else form.introducer[left]).tolist())
    # A chain's nodes remain exactly when its bottom does, which is like them in every way.
    return len(left) + 2 * sum(len(each) - 2 for each in knot.chains if each[0] in nodes)


def knot_context(hasse: Hasse) -> tuple[Graph, NDArray[np.intp]]:
    """The context of the knot, and the node of the knot that introduces each attribute."""
    knot, stand_ins = hasse.dag.knot, _peel(hasse)[1]
    homes = np.flatnonzero(np.array(stand_ins[ATTRIBUTE])[knot.nodes] != NONE)
    return _context_of(hasse, knot, stand_ins)[0], homes


def _split(form: Links | Hasse, knot: Knot) -> tuple[Graph, Integers, BuildingSequence]:
    """The knot's context, its vertices in the whole, and the steps that build what hangs on it."""
    if isinstance(form, Links):
        return form.context_of(knot), form.vertices_of(knot), form.peeled_steps()
    steps, stand_ins = _peel(form)
    return *_context_of(form, knot, stand_ins), steps


def _peel(hasse: Hasse) -> tuple[BuildingSequence, list[list[int]]]:
    """The steps that build what hangs on the knot, and by shore each biclique's one own vertex."""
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
    for leaf, linked, side in hasse.dag.knot.peeled:
        # A leaf has a vertex on each shore. Without one, the other belongs to the next biclique.
        steps.add(stand_ins[1 - side][leaf], PENDANT, stand_ins[side][leaf])
        settle(stand_ins[side][leaf], linked)
    steps.reverse()
    return steps, stand_ins


def _context_of(hasse: Hasse, knot: Knot, stand_ins: list[list[int]]) -> tuple[Graph, Integers]:
    own = [np.array(each, np.int32)[knot.nodes] for each in stand_ins]
    homes = [np.flatnonzero(each != NONE) for each in own]
    marked = hasse.marked[ATTRIBUTE]
    column = dict(zip(knot.nodes[homes[ATTRIBUTE]].tolist(), range(len(hasse)), strict=False))
    objects, above = knot.nodes[homes[OBJECT]].tolist(), marked.items(ATTRIBUTE)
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
