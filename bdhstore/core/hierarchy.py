"""Turn a hierarchy into a context: each node is an object that has itself and its ancestors."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from bdhstore.core.dag import Dag, Integers, Loops
from bdhstore.core.facts import Declared
from bdhstore.core.graph import Graph
from bdhstore.core.links import implied_note
from bdhstore.core.sequence import NONE, PENDANT, START, TWIN, BuildingSequence, integers
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.errors import InvalidArgumentError, TooLargeError, quoted

MAX_EXPANDED_INCIDENCES = 50_000_000


@dataclass
class Tree(BuildingSequence):
    """A tree is the building sequence of a hierarchy whose links close no loop."""

    declared: Declared | None = None


class Links:
    """Links hold a hierarchy in which they close a loop (see `dag.Loops`).

    Node i is object i, and attribute `count + i`. Only the links are held, because a list of every
    node's ancestors can be quadratic.
    """

    def __init__(self, dag: Dag, declared: Declared) -> None:
        """Take those of the declared links that no others imply. They form no cycle."""
        self.dag, self.declared = dag, declared
        self.names, self.shores = _vertices(declared.names)

    def neighbours(self, vertex: int) -> list[int]:
        shore, node = divmod(vertex, self.dag.count)
        first = (1 - shore) * self.dag.count
        return sorted(first + each for each in self.dag.reach([node], 1 - shore))

    def peeled_steps(self) -> Tree:
        """Return the steps that build the trees which hang on the loops."""
        sequence = Tree(self.names, self.shores)
        for step in reversed(self.dag.loops.peeled):
            _add_node(sequence, *step)
        return sequence

    def vertices_of(self, loops: Loops) -> Integers:
        return np.concatenate([loops.nodes, loops.nodes + self.dag.count])

    def graph(self) -> Graph:
        """List every incidence."""
        return next(_growing(self.names[: self.dag.count], self.dag, MAX_EXPANDED_INCIDENCES))

    def context_of(self, loops: Loops) -> Graph:
        """Return the context of just the nodes in `loops`."""
        return next(self.growing_parts(loops, MAX_EXPANDED_INCIDENCES))

    def growing_parts(self, loops: Loops, pairs: int) -> Iterator[Graph]:
        """Yield ever larger upper parts of `context_of(loops)`, and at last all of it.

        The first part has about `pairs` incidences.
        """
        return _growing([self.names[node] for node in loops.nodes.tolist()], loops.dag, pairs)


def from_parents(names: list[str], parents: Sequence[int]) -> Tree:
    """Return the building sequence of a forest, in O(n).

    Each node has one parent or NONE, and is listed after its parent.
    """
    count, above = len(names), np.array(parents, np.int32)
    declared = Declared(names, np.arange(count, dtype=np.int32), above, np.zeros(count, bool))
    sequence = Tree(*_vertices(names), declared=declared)
    for node, parent in enumerate(parents):
        _add_node(sequence, node, parent, OBJECT)
    return sequence


def from_links(
    names: list[str],
    links: Sequence[tuple[int, int]],
    note: Callable[[str], None] | None = None,
    relations: Sequence[tuple[str, ...]] | None = None,
) -> Tree | Links:
    """Return the hierarchy of any distinct (child, parent) links, or raise if they form a cycle.

    `note` is told of the links that others imply. `relations` has those of each link.
    """
    pairs = np.fromiter(chain.from_iterable(links), np.int32, 2 * len(links))
    dag = Dag(len(names), pairs[::2], pairs[1::2])
    if cycle := [names[node] for node in dag.cycle()]:
        raise InvalidArgumentError(f"the parents form a cycle through {quoted(cycle)}")
    declared = Declared(names, *dag.ends, np.zeros(len(links), bool), relations)
    if implied := _implied_links(dag.loops):
        declared.implied[:] = [link in implied for link in links]
        dag = dag.with_links(~declared.implied)
        if note is not None:
            child, parent = min(implied)
            note(implied_note(len(implied), f", such as {names[parent]!r} of {names[child]!r}"))
    whole = Links(dag, declared.with_roots())
    if dag.loops.dag.count:
        return whole
    tree = whole.peeled_steps()
    tree.declared = whole.declared
    return tree


def implied_among(links: Collection[tuple[int, int]]) -> set[tuple[int, int]]:
    """Return those of some (child, parent) links that others imply. Nodes are any integers."""
    ends = np.fromiter(chain.from_iterable(links), np.int64, 2 * len(links))
    nodes, numbers = np.unique(ends, return_inverse=True)
    implied = _implied_links(Dag(len(nodes), numbers[::2], numbers[1::2]).loops)
    return {(int(nodes[child]), int(nodes[parent])) for child, parent in implied}


def _vertices(names: list[str]) -> tuple[list[str], bytearray]:
    return names * 2, bytearray([OBJECT]) * len(names) + bytearray([ATTRIBUTE]) * len(names)


def _add_node(sequence: BuildingSequence, node: int, linked: int, shore: int) -> None:
    """Add the two steps that make a node, as a child or a parent of `linked`.

    A new child's object copies its parent's; a new parent's attribute copies its child's.
    """
    count = len(sequence.names) // 2
    copy, pendant = node + shore * count, node + (1 - shore) * count
    if linked == NONE:
        sequence.add(copy, START)
    else:
        sequence.add(copy, TWIN, linked + shore * count)
    sequence.add(pendant, PENDANT, copy)


def _growing(names: list[str], dag: Dag, pairs: int) -> Iterator[Graph]:
    """Yield the context from the top down: once past `pairs` incidences, then at each eightfold."""
    rows, columns, parents = integers(), integers(), dag.items(ATTRIBUTE)
    spans: dict[int, slice] = {}
    for node in dag.top_down:
        start, lists = len(columns), [columns[spans[parent]] for parent in parents[node]]
        columns.extend(lists[0] if len(lists) == 1 else set().union(*lists))
        columns.append(node)
        spans[node] = slice(start, len(columns))
        rows.extend(integers(len(columns) - start, node))
        if len(columns) > MAX_EXPANDED_INCIDENCES:
            raise TooLargeError(
                "the nodes with several parents need their ancestors listed, and these come to "
                f"more than {MAX_EXPANDED_INCIDENCES:,} pairs"
            )
        if len(columns) > pairs:
            yield Graph(names, names, rows, columns)
            pairs *= 8
    yield Graph(names, names, rows, columns)


def _implied_links(loops: Loops) -> set[tuple[int, int]]:
    """Return the links to a parent that is also an ancestor of another parent."""
    dag, order = loops.dag, loops.dag.top_down
    parents = [list(dag.items(ATTRIBUTE)[node]) for node in range(dag.count)]
    level = [0] * dag.count
    for node in order:
        if own := parents[node]:
            own.sort(key=level.__getitem__, reverse=True)
            level[node] = level[own[0]] + 1
    spans = _subtrees(order, parents)

    implied, nodes = set[tuple[int, int]](), loops.nodes.data
    for node in order:
        if len(own := parents[node]) < 2:
            continue
        # The tree settles a far ancestor at once, where a search would climb all the way to it.
        place = spans[own[0]].start
        kept = [own[0], *(each for each in own[1:] if place not in spans[each])]
        highest, seen, climbing = level[kept[-1]], set(), kept.copy()
        for each in climbing:
            if level[each] > highest:
                climbing += [above for above in parents[each] if above not in seen]
                seen.update(parents[each])
        parents[node] = kept = [each for each in kept if each not in seen]
        if len(kept) < len(own):
            implied.update((nodes[node], nodes[each]) for each in set(own).difference(kept))
    return implied


def _subtrees(top_down: list[int], parents: list[list[int]]) -> list[range]:
    """Return where each node's subtree lies in a preorder of the tree of first parents."""
    sizes = [1] * len(parents)
    for node in reversed(top_down):
        if parents[node]:
            sizes[parents[node][0]] += sizes[node]
    spans, free = [range(0)] * len(parents), {NONE: 0}
    for node in top_down:
        parent = parents[node][0] if parents[node] else NONE
        spans[node] = range(free[parent], free[parent] + sizes[node])
        free[parent], free[node] = spans[node].stop, spans[node].start + 1
    return spans
