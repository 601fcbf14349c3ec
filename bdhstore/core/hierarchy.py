"""A hierarchy as a context: each node is an object that has itself and its ancestors."""

from collections.abc import Sequence

from bdhstore.core.graph import Graph
from bdhstore.core.pruning import building_sequence
from bdhstore.core.sequence import NONE, PENDANT, START, TWIN, BuildingSequence, integers
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.errors import InvalidArgumentError, NotBDHError, quoted

MAX_EXPANDED_INCIDENCES = 20_000_000


def from_parents(names: list[str], parents: Sequence[int]) -> BuildingSequence:
    """The O(n) sequence for nodes that have one parent or NONE, each listed after its parent."""
    sequence = _no_steps(names)
    for node, parent in enumerate(parents):
        _add_node(sequence, node, parent, OBJECT)
    return sequence


def from_links(names: list[str], links: Sequence[tuple[int, int]]) -> BuildingSequence | Graph:
    """Any distinct (child, parent) links.

    A node with one link left is two steps of a building sequence, so such nodes are peeled off.
    Ancestors are listed only for what remains, which is nothing unless the links close a loop.
    """
    # For each node, the count and the XOR of its links' numbers: the XOR names a last link.
    degree, remaining = integers(len(names), 0), integers(len(names), 0)
    for number, link in enumerate(links):
        for node in link:
            degree[node] += 1
            remaining[node] ^= number
    peeled: list[tuple[int, int, int]] = []
    ends = [node for node in reversed(range(len(names))) if degree[node] <= 1]
    for node in ends:
        if not degree[node]:
            peeled.append((node, NONE, OBJECT))
            continue
        child, parent = links[remaining[node]]
        other = parent if node == child else child
        peeled.append((node, other, OBJECT if node == child else ATTRIBUTE))
        degree[node], degree[other] = 0, degree[other] - 1
        remaining[other] ^= remaining[node]
        if degree[other] == 1:
            ends.append(other)

    sequence = _no_steps(names)
    if knot := [node for node in range(len(names)) if degree[node]]:
        try:
            inner = building_sequence(_expand(names, knot, links))
        except NotBDHError as refusal:
            try:
                return _expand(names, range(len(names)), links)
            except InvalidArgumentError:
                raise refusal from None
        vertices = [*knot, *(node + len(names) for node in knot)]
        for vertex, kind, anchor in inner.numbered_steps():
            sequence.add(vertices[vertex], kind, NONE if kind == START else vertices[anchor])
    for step in reversed(peeled):
        _add_node(sequence, *step)
    return sequence


def _no_steps(names: list[str]) -> BuildingSequence:
    shores = bytearray([OBJECT]) * len(names) + bytearray([ATTRIBUTE]) * len(names)
    return BuildingSequence(names * 2, shores)


def _add_node(sequence: BuildingSequence, node: int, linked: int, shore: int) -> None:
    """A new child's object copies its parent's; a new parent's attribute copies its child's."""
    count = len(sequence.names) // 2
    copy, pendant = node + shore * count, node + (1 - shore) * count
    if linked == NONE:
        sequence.add(copy, START)
    else:
        sequence.add(copy, TWIN, linked + shore * count)
    sequence.add(pendant, PENDANT, copy)


def _expand(names: list[str], nodes: Sequence[int], links: Sequence[tuple[int, int]]) -> Graph:
    number = {node: index for index, node in enumerate(nodes)}
    labels = [names[node] for node in nodes]
    parents: list[list[int]] = [[] for _ in nodes]
    for child, parent in links:
        if child in number and parent in number:
            parents[number[child]].append(number[parent])

    rows, columns = integers(), integers()
    spans: dict[int, slice] = {}
    for node in _parents_first(labels, parents):
        ancestors = {node}.union(*(columns[spans[parent]] for parent in parents[node]))
        spans[node] = slice(len(columns), len(columns) + len(ancestors))
        columns.extend(ancestors)
        rows.extend(integers(len(ancestors), node))
        if len(columns) > MAX_EXPANDED_INCIDENCES:
            raise InvalidArgumentError(
                "the nodes with several parents need their ancestors listed, and these come to "
                f"more than {MAX_EXPANDED_INCIDENCES:,} pairs"
            )
    return Graph(labels, labels, rows, columns)


def _parents_first(names: list[str], parents: list[list[int]]) -> list[int]:
    done: dict[int, None] = {}
    for start in range(len(parents)):
        trail = {} if start in done else {start: iter(parents[start])}
        stack = list(trail)
        while stack:
            parent = next((each for each in trail[stack[-1]] if each not in done), None)
            if parent is None:
                del trail[stack[-1]]
                done[stack.pop()] = None
            elif parent in trail:
                cycle = [names[node] for node in stack[stack.index(parent) :]]
                raise InvalidArgumentError(f"the parents form a cycle through {quoted(cycle)}")
            else:
                trail[parent] = iter(parents[parent])
                stack.append(parent)
    return list(done)
