"""Take pendants and twins off any context, which leaves its *core*."""

import secrets
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bdhstore.core.graph import Graph
from bdhstore.core.sequence import NONE, PENDANT, START, TWIN, BuildingSequence
from bdhstore.core.shores import OBJECT


class Pruned(NamedTuple):
    """A pruned context is its core, and the steps that grow the whole from it."""

    core: Graph
    # The number that each vertex of the core has in the whole.
    vertices: NDArray[np.integer]
    # These build the whole from the core, and have the names and the shores of the whole.
    steps: BuildingSequence


def prune(graph: Graph) -> Pruned:
    """Prune a graph down to its core, in O(m).

    Each vertex has a random 128-bit key, and twins have the same *signature*: the XOR of their
    neighbours' keys. The result does not depend on the keys, unless two different sets have the
    same XOR.
    """
    adjacent, starts = graph.adjacent.data, graph.starts.data
    keys, signatures = _signatures(graph)
    degree = np.diff(graph.starts).tolist()
    stays = bytearray([True]) * len(degree)
    steps = BuildingSequence(graph.names, graph.shores)
    by_signature: dict[int, int] = {}

    pending = list(range(len(degree)))
    for vertex in pending:
        if not stays[vertex]:
            continue
        if not degree[vertex]:
            steps.add(vertex, START, NONE)
        elif degree[vertex] == 1:
            near = adjacent[starts[vertex] : starts[vertex + 1]]
            anchor = next(each for each in near if stays[each])
            steps.add(vertex, PENDANT, anchor)
            by_signature.pop(signatures[anchor], None)
            signatures[anchor] ^= keys[vertex]
            degree[anchor] -= 1
            pending.append(anchor)
        elif (anchor := by_signature.setdefault(signatures[vertex], vertex)) != vertex:
            steps.add(vertex, TWIN, anchor)
            # The anchor takes over the key, so that no neighbour's signature changes.
            keys[anchor] ^= keys[vertex]
            for each in adjacent[starts[vertex] : starts[vertex + 1]]:
                degree[each] -= 1
                if degree[each] == 1:
                    pending.append(each)
        else:
            continue
        stays[vertex] = False

    steps.reverse()
    kept = np.frombuffer(stays, np.bool_)
    return Pruned(induced(graph, kept), np.flatnonzero(kept), steps)


def _signatures(graph: Graph) -> tuple[list[int], list[int]]:
    """Return each vertex's key, and the XOR of its neighbours' keys."""
    halves = np.frombuffer(secrets.token_bytes(16 * len(graph.names)), np.uint64).reshape(2, -1)
    running, signatures = np.zeros(len(graph.adjacent) + 1, np.uint64), []
    for half in halves:
        np.bitwise_xor.accumulate(half[graph.adjacent], out=running[1:])
        signatures.append(running[graph.starts[1:]] ^ running[graph.starts[:-1]])
    keys, joined = (
        [high << 64 | low for high, low in zip(one.tolist(), other.tolist(), strict=True)]
        for one, other in (halves, signatures)
    )
    return keys, joined


def induced(graph: Graph, kept: NDArray[np.bool_]) -> Graph:
    """Return the context of the kept vertices."""
    if kept.all():
        return graph
    objects = graph.shores.count(OBJECT)
    count, names = int(kept[:objects].sum()), [graph.names[v] for v in np.flatnonzero(kept).data]
    number = np.where(kept, kept.cumsum() - 1, NONE).astype(np.int32)
    number[objects:][kept[objects:]] -= count
    rows = np.repeat(number[:objects], np.diff(graph.starts[: objects + 1]))
    return Graph(names[:count], names[count:], rows, number[graph.adjacent[: len(rows)]])
