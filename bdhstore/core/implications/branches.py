"""Split the search of a wide context, such as a hierarchy, into a small one for each attribute.

An attribute's *branch* holds the sets in which it is the rarest. Only the commoner attributes that
share an object with it can be in one that has support. A prefix tree of the rows, as in FP-growth,
gives these without visiting the objects: in a tree of categories, each branch has a single row.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeAlias

from bdhstore.core.implications.search import (
    PseudoIntentSearch,
    WeightedRow,
    bits_of,
    members_of,
    transposed,
)
from bdhstore.core.memory import collector_paused
from bdhstore.core.sequence import NONE, integers

# A premise, its closure and its support.
Listed = tuple[Sequence[int], Sequence[int], int]
# A premise's *seed*, and its closure. The seed is the few attributes that the search chose. Any
# pseudo-intent that has those has the whole premise, so they can stand for it in later branches.
_Kept = tuple[Sequence[int], Sequence[int]]
# A linked list, so that the nodes along one row share it.
_Tail: TypeAlias = "tuple[int, _Tail] | None"


class PrefixTree:
    """A prefix tree holds rows, and each node stands for those that start with its path."""

    def __init__(self, rows: Iterable[WeightedRow], width: int) -> None:
        """Build the tree from rows whose attributes ascend."""
        self._parent = parent = integers()
        self._attribute = attribute = integers()
        # The nodes of one attribute are linked, from its latest one back.
        self._latest, self._earlier = integers(width), integers()
        ending: dict[int, int] = defaultdict(int)
        children: dict[int, int] = {}
        last: Sequence[int] = ()
        path = [NONE]
        for weight, row in rows:
            # A hierarchy's rows come depth first, so all but the end of one is usually known.
            known = len(row) - 1 if row and row[:-1] == last[: len(row) - 1] else 0
            del path[known + 1 :]
            node, last = path[-1], row
            for each in row[known:]:
                above, node = node, children.setdefault(node * width + each, len(parent))
                if node == len(parent):
                    parent.append(above)
                    attribute.append(each)
                    self._earlier.append(self._latest[each])
                    self._latest[each] = node
                path.append(node)
            ending[node] += weight
        del children

        self._weight = [ending.get(node, 0) for node in range(len(parent))]
        # What all of a node's rows have beyond its path.
        self._tail: list[_Tail] = [None] * len(parent)
        for node in reversed(range(len(parent))):
            if (above := parent[node]) != NONE:
                tail: _Tail = attribute[node], self._tail[node]
                is_first = not self._weight[above]
                self._tail[above] = tail if is_first else _shared(self._tail[above], tail)
                self._weight[above] += self._weight[node]

    def rows_with(self, wanted: int) -> list[WeightedRow]:
        """Return the rows with an attribute.

        Those that agree up to it merge into what they share.
        """
        parent, attribute = self._parent, self._attribute
        rows: list[WeightedRow] = []
        node = self._latest[wanted]
        while node != NONE:
            row, step = _unrolled(self._tail[node]), node
            while step != NONE:
                row.append(attribute[step])
                step = parent[step]
            rows.append((self._weight[node], row))
            node = self._earlier[node]
        return rows


def _unrolled(tail: _Tail) -> list[int]:
    members = []
    while tail:
        member, tail = tail
        members.append(member)
    return members


def _shared(first: _Tail, second: _Tail) -> _Tail:
    shared: _Tail = None
    if first:
        for member in set(_unrolled(first)).intersection(_unrolled(second)):
            shared = member, shared
    return shared


class Branches:
    """The branches yield the basis, one attribute after another.

    No attribute may be in every row, and `min_support` is at least 1.
    """

    def __init__(
        self, rows: Iterable[WeightedRow], width: int, min_support: int, tick: Callable[[int], None]
    ) -> None:
        with collector_paused():
            self._tree = PrefixTree(rows, width)
        self._width, self._min_support, self._tick = width, min_support, tick
        # By branch. One with a single row is not kept: it is as quick to work out again.
        self._kept: dict[int, list[_Kept]] = {}

    def __iter__(self) -> Iterator[Listed]:
        for attribute in range(self._width):
            self._tick(attribute)
            rows = self._tree.rows_with(attribute)
            if len(rows) == 1:
                yield from _alone(attribute, *rows[0])
            else:
                yield from self._branch(attribute, rows)

    def _branch(self, attribute: int, rows: list[WeightedRow]) -> Iterator[Listed]:
        closure = set(rows[0][1]).intersection(*(row for _, row in rows))
        alone = _alone(attribute, sum(weight for weight, _ in rows), tuple(closure))
        kept = self._kept[attribute] = [found[:2] for found in alone]
        yield from alone
        if max(closure) > attribute:
            return  # the branch of that rarer attribute has whatever follows

        supports: dict[int, int] = defaultdict(int)
        for weight, row in rows:
            for each in row:
                supports[each] += weight
        frequent = sorted(each for each, count in supports.items() if count >= self._min_support)
        local = {each: number for number, each in enumerate(frequent)}
        commoner = frequent[: local[attribute]]
        search = PseudoIntentSearch(
            [(weight, [local[each] for each in row if each in local]) for weight, row in rows],
            len(frequent),
            self._min_support,
            lambda _: self._tick(attribute),
        )
        are_frequent = set(frequent).issuperset
        earlier = [
            each for other in commoner for each in self._earlier(other) if are_frequent(each[0])
        ]
        # One that applies has enough support here, so all of its closure is frequent.
        search.assume(
            transposed([seed for seed, _ in earlier], frequent),
            len(earlier),
            lambda number: bits_of(map(local.__getitem__, earlier[number][1])),
        )
        intent = bits_of(local[each] for each in closure)
        free = (local[each] for each in commoner if each not in closure)
        for found in search.above(intent, free):
            premise, implied = ([frequent[each] for each in members_of(bits)] for bits in found[:2])
            kept.append(([attribute, *(frequent[each] for each in found.chosen)], implied))
            yield premise, implied, found.support

    def _earlier(self, attribute: int) -> list[_Kept]:
        if attribute in self._kept:
            return self._kept[attribute]
        return [found[:2] for found in _alone(attribute, *self._tree.rows_with(attribute)[0])]


def _alone(attribute: int, support: int, closure: Sequence[int]) -> list[Listed]:
    """List the implication whose premise is this attribute alone, if there is one.

    The empty set is closed here, so one attribute is a pseudo-intent unless it is closed.
    """
    return [((attribute,), closure, support)] if len(closure) > 1 else []
