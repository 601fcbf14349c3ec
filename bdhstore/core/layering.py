"""Place the nodes of a diagram on layers, and in order along one. Both kinds of picture do so."""

from collections.abc import Hashable, Iterable
from graphlib import TopologicalSorter
from typing import TypeVar

Key = TypeVar("Key", bound=Hashable)


def longest_ways(nodes: Iterable[Key], steps: Iterable[tuple[Key, Key]]) -> dict[Key, int]:
    """Return the most (from, to) steps that can follow one another from each node."""
    onward: dict[Key, list[Key]] = {node: [] for node in nodes}
    for start, end in steps:
        onward[start].append(end)
    lengths = dict.fromkeys(onward, 0)
    for node in TopologicalSorter(onward).static_order():
        lengths[node] = max((lengths[each] + 1 for each in onward[node]), default=0)
    return lengths


def never_falling(values: Iterable[float]) -> list[float]:
    """Return the sequence that never falls and is nearest to these values, by least squares.

    Neighbours that are out of order are pooled, and each takes the mean of its pool.
    """
    pools: list[tuple[float, int]] = []
    for value in values:
        total, count = value, 1
        while pools and pools[-1][0] / pools[-1][1] > total / count:
            before = pools.pop()
            total, count = total + before[0], count + before[1]
        pools.append((total, count))
    return [total / count for total, count in pools for _ in range(count)]
