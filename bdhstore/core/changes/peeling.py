"""Prune pendants and twins in O(n), from fingerprints of the neighbourhoods alone.

Twins have equal sums. The one that stays takes on the other's weight, so no neighbour's sum
changes. A vertex whose sum is another's weight is its pendant, and leaves only that one's sum.
"""

from collections.abc import Sequence

import numpy as np

from bdhstore.core.changes.network import Mask, Network, Numbers, random_weights
from bdhstore.core.general.pruning import Pruned
from bdhstore.core.graph import Graph
from bdhstore.core.hierarchy import MAX_EXPANDED_INCIDENCES
from bdhstore.core.sequence import NONE, PENDANT, START, TWIN, BuildingSequence, integers
from bdhstore.core.shores import OBJECT, SHORES
from bdhstore.errors import TooLargeError


def pruned(network: Network) -> Pruned:
    """Prune a network, and list the incidences of its core alone."""
    steps = peel(network)
    if not (core := core_of(steps)).any():
        return Pruned(Graph([], [], [], []), np.zeros(0, np.int32), steps)
    return Pruned(*listed(network, core), steps)


def listed(network: Network, among: Mask) -> tuple[Graph, Numbers]:
    """List the incidences among some vertices. Also return the vertex that has each number."""
    objects, attributes = (np.flatnonzero(among & network.on(shore)) for shore in SHORES)
    numbers = np.full(len(network), NONE, np.int32)
    numbers[objects], numbers[attributes] = np.arange(len(objects)), np.arange(len(attributes))
    tails, heads = network.tails, network.heads
    if network.nodes > len(network):  # or each edge is an incidence
        require_listable(network, among)
        neighbours, rows, columns = network.lister(among), integers(), integers()
        for vertex in objects.tolist():
            columns.extend(neighbours(vertex))
            rows.extend(integers(len(columns) - len(rows), vertex))
        tails, heads = np.asarray(columns), np.asarray(rows)
    names = ([network.names[vertex] for vertex in each.data] for each in (objects, attributes))
    graph = Graph(next(names), next(names), numbers[heads], numbers[tails])
    return graph, np.concatenate([objects, attributes])


def core_of(steps: BuildingSequence) -> Mask:
    """Return the mask of the vertices that no step adds."""
    core = np.ones(len(steps.names), bool)
    core[np.asarray(steps.order, np.intp)] = False
    return core


def require_listable(network: Network, core: Mask) -> None:
    if network.degrees(OBJECT, core)[core].sum() > MAX_EXPANDED_INCIDENCES:
        raise TooLargeError(
            "where data is not BDH, and in an iceberg, the incidences must be listed, and these "
            f"come to more than {MAX_EXPANDED_INCIDENCES:,} pairs"
        )


def peel(network: Network, *, keep: int = 0) -> BuildingSequence:
    """Return the steps that build the context from its core. The first `keep` vertices stay."""
    weights = random_weights(len(network))
    return peel_by_sums(network, weights, network.sums(weights), keep=keep)


def peel_by_sums(
    network: Network,
    weights: list[int],
    sums: list[int],
    *,
    keep: int = 0,
    factors: Sequence[int] = (1,),
) -> BuildingSequence:
    """Do as `peel` does, given the weights and each vertex's sum. Both lists are used up.

    Of twins, the first stays. `factors` tell kinds of incidence apart: each counts in `sums` as one
    of them times a weight. Twins must then agree in the kinds of their incidences too.
    """
    steps = BuildingSequence(network.names, network.shores)
    # A pruned vertex's entries can stay, as no remaining vertex's sum will match them again.
    by_weight = {weight * factor: v for factor in factors for v, weight in enumerate(weights)}
    by_sum: dict[int, int] = {}
    is_gone = bytearray(len(weights))
    pending = list(range(len(weights)))
    while pending:
        vertex = pending.pop()
        if is_gone[vertex]:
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
            if twin == vertex or is_gone[twin] or sums[twin] != own:
                by_sum[own] = vertex
                continue
            anchor, vertex = (twin, vertex) if twin < vertex else (vertex, twin)
            if vertex < keep:
                continue
            steps.add(vertex, TWIN, anchor)
            by_sum[own] = anchor
            weights[anchor] += weights[vertex]
            for factor in factors:
                by_weight[merged := weights[anchor] * factor] = anchor
                if merged in by_sum:
                    pending.append(by_sum[merged])
        is_gone[vertex] = True

    steps.reverse()
    return steps
