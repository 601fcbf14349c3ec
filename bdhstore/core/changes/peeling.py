"""Prunes pendants and twins in O(n), from fingerprints of the neighbourhoods alone.

Twins have equal sums. The one that stays takes on the other's weight, so no neighbour's sum
changes. A vertex whose sum is another's weight is its pendant, and leaves only that one's sum.
"""

from collections.abc import Sequence

import numpy as np

from bdhstore.core.changes.reach import Mask, Reach, random_weights
from bdhstore.core.general.pruning import Pruned
from bdhstore.core.graph import Graph
from bdhstore.core.hierarchy import MAX_EXPANDED_INCIDENCES
from bdhstore.core.relation import Relation
from bdhstore.core.sequence import PENDANT, START, TWIN, BuildingSequence, integers
from bdhstore.core.shores import OBJECT, SHORES
from bdhstore.errors import TooLargeError


def relation_of(reach: Reach) -> Relation:
    """Only the incidences of the core are listed."""
    steps = peel(reach)
    if not (core := core_of(steps)).any():
        return Relation(steps)
    require_listable(reach, core)
    objects, attributes = (np.flatnonzero(core & reach.on(shore)) for shore in SHORES)
    neighbours, rows, columns = reach.lister(core), integers(), integers()
    for row, vertex in enumerate(objects.tolist()):
        columns.extend(neighbours(vertex))
        rows.extend(integers(len(columns) - len(rows), row))
    names = ([reach.names[vertex] for vertex in each.data] for each in (objects, attributes))
    graph = Graph(next(names), next(names), rows, np.searchsorted(attributes, columns))
    return Relation(Pruned(graph, np.concatenate([objects, attributes]), steps))


def core_of(steps: BuildingSequence) -> Mask:
    core = np.ones(len(steps.names), bool)
    core[np.asarray(steps.order, np.intp)] = False
    return core


def require_listable(reach: Reach, core: Mask) -> None:
    if reach.degrees(OBJECT, core)[core].sum() > MAX_EXPANDED_INCIDENCES:
        raise TooLargeError(
            "where this input and the lattice are not BDH, their incidences must be listed, and "
            f"these come to more than {MAX_EXPANDED_INCIDENCES:,} pairs"
        )


def peel(reach: Reach, *, keep: int = 0) -> BuildingSequence:
    """The steps that build the context from its core, which holds the first `keep` vertices."""
    weights = random_weights(len(reach))
    return peel_by_sums(reach, weights, reach.sums(weights), keep=keep)


def peel_by_sums(
    reach: Reach, weights: list[int], sums: list[int], *, keep: int = 0, tints: Sequence[int] = (1,)
) -> BuildingSequence:
    """Of twins, the first stays. Both lists are used up.

    An incidence may count in `sums` as any of the `tints` times a weight. Twins then agree in the
    tints of their incidences too.
    """
    steps = BuildingSequence(reach.names, reach.shores)
    # A pruned vertex's entries can stay, as no remaining vertex's sum will match them again.
    by_weight = {weight * tint: v for tint in tints for v, weight in enumerate(weights)}
    by_sum: dict[int, int] = {}
    pruned = bytearray(len(weights))
    pending = list(range(len(weights)))
    while pending:
        vertex = pending.pop()
        if pruned[vertex]:
            continue
        own = sums[vertex]
        if vertex >= keep and not own:
            steps.add(vertex, START)
        elif vertex >= keep and (anchor := by_weight.get(own)) is not None:
            steps.add(vertex, PENDANT, anchor)
            sums[anchor] -= weights[vertex] * (own // weights[anchor])
            pending.append(anchor)
        else:
            twin = by_sum.get(own, vertex)
            if twin == vertex or pruned[twin] or sums[twin] != own:
                by_sum[own] = vertex
                continue
            anchor, vertex = (twin, vertex) if twin < vertex else (vertex, twin)
            if vertex < keep:
                continue
            steps.add(vertex, TWIN, anchor)
            by_sum[own] = anchor
            weights[anchor] += weights[vertex]
            for tint in tints:
                by_weight[merged := weights[anchor] * tint] = anchor
                if merged in by_sum:
                    pending.append(by_sum[merged])
        pruned[vertex] = True

    steps.reverse()
    return steps
