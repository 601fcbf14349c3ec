"""Make the Network of a context from each of its forms.

In that of a lattice, biclique i is the node that follows the vertices by i, and its flow from the
attributes is its intent.
"""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from bdhstore.core.bdh.forest import Forest
from bdhstore.core.changes.network import Mask, Network, Numbers, numbers
from bdhstore.core.dag import Dag
from bdhstore.core.general.hasse import Hasse
from bdhstore.core.graph import Graph
from bdhstore.core.hierarchy import Links
from bdhstore.core.sequence import NONE
from bdhstore.core.shores import ATTRIBUTE, OBJECT


class Vertices(Protocol):
    """Every form of a context lists its vertices' names and shores."""

    names: list[str]
    shores: bytearray


def of_nothing() -> Network:
    return Network.of_edges([], bytearray(), 0, ([], []))


def of_graph(graph: Graph) -> Network:
    objects = graph.shores.count(OBJECT)
    heads = np.repeat(np.arange(objects), np.diff(graph.starts[: objects + 1]))
    edges = graph.adjacent[: len(heads)], heads
    return Network.of_edges(graph.names, graph.shores, len(graph.names), edges)


def of_links(links: Links) -> Network:
    dag = links.dag
    return of_order(links, np.tile(np.arange(dag.count), 2), dag, dag.item_counts(ATTRIBUTE) > 1)


def of_hasse(hasse: Hasse) -> Network:
    introducers, shores = numbers(hasse.introducer), np.frombuffer(hasse.shores, np.int8)
    dag, sizes = hasse.marked[ATTRIBUTE], hasse.sizes[ATTRIBUTE]
    owners = introducers[(shores == ATTRIBUTE) & (introducers != NONE)]
    lower, upper = dag.ends
    listed = np.bincount(lower, sizes[upper], dag.count) + np.bincount(owners, None, dag.count)
    return of_order(hasse, introducers, dag, listed != sizes, np.argsort(sizes, kind="stable"))


def of_forest(forest: Forest) -> Network:
    # A child comes after its parent, and one that lies above its parent inherits nothing from it.
    parents, sides = numbers(forest.parent), numbers(forest.parent_side)
    above, below = np.flatnonzero(sides == OBJECT)[::-1], np.flatnonzero(sides == ATTRIBUTE)
    links = np.concatenate([above, parents[below]]), np.concatenate([parents[above], below])
    return _network(forest, numbers(forest.introducer), len(forest), *links, own_nodes=False)


def of_order(
    vertices: Vertices,
    introducers: Numbers,
    dag: Dag,
    overlapping: Mask | None = None,
    top_down: Numbers | None = None,
) -> Network:
    """Return the network in which each object has the attributes at its introducer and above.

    Only for the `overlapping` nodes may several ways lead up to the same one.
    """
    order = numbers(dag.top_down) if top_down is None else top_down
    heads, tails = map(numbers, dag.ends)
    own_nodes = False
    if overlapping is not None and overlapping.any():
        own_nodes, plain = True, ~overlapping[heads]
        owners = np.zeros(dag.count + 1, bool)
        owners[introducers[np.frombuffer(vertices.shores, np.int8) == ATTRIBUTE]] = True
        ways = np.fromiter(_single_ways(dag, order, overlapping, owners), np.int64)
        tails, heads = np.append(tails[plain], ways[::2]), np.append(heads[plain], ways[1::2])
    rank = np.empty(dag.count, np.int64)
    rank[order] = np.arange(dag.count)
    by_head = np.argsort(rank[heads], kind="stable")
    links = tails[by_head], heads[by_head]
    return _network(vertices, introducers, dag.count, *links, own_nodes=own_nodes)


def _single_ways(dag: Dag, order: Numbers, overlapping: Mask, owners: Mask) -> Iterator[int]:
    """Yield the edges into the overlapping nodes, flattened as tail, head, tail, and so on.

    Each takes all of one node above it. The rest comes straight from the nodes that own it, as
    `dag.count + node`. What lies above a node is a bitset, kept only until its last use.
    """
    needed = np.zeros(dag.count, bool)
    needed[dag.reach(np.flatnonzero(overlapping).tolist(), ATTRIBUTE)] = True
    lower, upper = dag.ends
    uses = np.bincount(upper[needed[lower]], minlength=dag.count).tolist()
    above, overlaps, owns = dag.items(ATTRIBUTE), overlapping.data, owners.data
    bitsets: dict[int, int] = {}
    owner_of_bit: list[int] = []
    for node in order[needed[order]].tolist():
        bits = 0
        for item in above[node]:
            bits |= bitsets[item]
        if overlaps[node]:
            base = max(above[node], key=lambda item: bitsets[item].bit_count())
            yield from (base, node)
            rest = bits ^ bitsets[base]
            while rest:
                bit = rest.bit_length() - 1
                rest ^= 1 << bit
                yield from (dag.count + owner_of_bit[bit], node)
        for item in above[node]:
            uses[item] -= 1
            if not uses[item]:
                del bitsets[item]
        if uses[node]:
            if owns[node]:
                bits |= 1 << len(owner_of_bit)
                owner_of_bit.append(node)
            bitsets[node] = bits


def _network(
    vertices: Vertices,
    introducers: Numbers,
    count: int,
    tails: Numbers,
    heads: Numbers,
    own_nodes: bool,
) -> Network:
    """Join the vertices to `count` linked nodes, at their introducers.

    With `own_nodes`, each node's own attributes first gather in a further node, `count` later.
    """
    first, shores = len(introducers), np.frombuffer(vertices.shores, np.int8)
    objects, attributes = (
        np.flatnonzero((shores == shore) & (introducers != NONE)) for shore in (OBJECT, ATTRIBUTE)
    )
    owners = first + introducers[attributes]
    if own_nodes:
        distinct = np.unique(owners)
        entering = [(attributes, owners + count), (distinct + count, distinct)]
    else:
        entering = [(attributes, owners)]
    edges = *entering, (first + tails, first + heads), (first + introducers[objects], objects)
    return Network.of_edges(
        vertices.names, vertices.shores, first + count * (1 + own_nodes), *edges
    )
