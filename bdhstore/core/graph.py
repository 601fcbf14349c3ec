"""Hold a context as its incidences. It need not be BDH."""

from array import array
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bdhstore.core.sequence import NONE, integers
from bdhstore.core.shores import ATTRIBUTE, OBJECT

# Gives a raw value's name, or None for a blank.
Cleaner = Callable[[Any], str | None]


class Graph:
    """A graph lists each vertex's neighbours, sorted and free of repeats.

    Objects are numbered first, then attributes. The list of vertex v is ``adjacent[starts[v] :
    starts[v + 1]]``.
    """

    def __init__(
        self, objects: Sequence[str], attributes: Sequence[str], rows: ArrayLike, columns: ArrayLike
    ) -> None:
        """Give object ``rows[i]`` the attribute ``columns[i]``, unless either is NONE."""
        self.names = [*objects, *attributes]
        self.shores = bytearray([OBJECT]) * len(objects) + bytearray([ATTRIBUTE]) * len(attributes)

        tails, heads = np.asarray(rows, np.int32), np.asarray(columns, np.int32)
        if min(tails.min(initial=0), heads.min(initial=0)) == NONE:
            real = (tails != NONE) & (heads != NONE)
            tails, heads = tails[real], heads[real]
        heads = heads + len(objects)
        # Sorting each edge as one number, in both directions, builds every list at once.
        keys = np.concatenate([tails, heads], dtype=np.int64)
        keys <<= 32
        keys[: len(tails)] |= heads
        keys[len(tails) :] |= tails
        keys[: len(tails)].sort()
        keys[len(tails) :].sort()
        repeated = np.flatnonzero(keys[1:] == keys[:-1])
        if len(repeated):
            keys = np.delete(keys, repeated)
        self.starts = np.searchsorted(keys, np.arange(len(self.names) + 1, dtype=np.int64) << 32)
        self.adjacent: NDArray[np.int32] = keys.astype(np.int32)

    @property
    def incidences(self) -> int:
        return len(self.adjacent) // 2

    def neighbours(self, vertex: int) -> list[int]:
        found: list[int] = self.adjacent[self.starts[vertex] : self.starts[vertex + 1]].tolist()
        return found


def component_count(tails: NDArray[np.integer], heads: NDArray[np.integer]) -> int:
    """Count the connected parts that these edges form, by joining each to a lower neighbour."""
    if not len(tails):
        return 0
    is_end = np.zeros(max(tails.max(), heads.max()) + 1, np.bool_)
    is_end[tails] = is_end[heads] = True
    leaders = np.arange(len(is_end))
    while len(tails):
        np.minimum.at(leaders, np.maximum(tails, heads), np.minimum(tails, heads))
        while not np.array_equal(leaders, further := leaders[leaders]):
            leaders = further
        apart = leaders[tails] != leaders[heads]
        tails, heads = leaders[tails[apart]], leaders[heads[apart]]
    return int((is_end & (leaders == np.arange(len(leaders)))).sum())


class Numbering(dict[Any, int]):
    """A numbering numbers raw values by first appearance, and cleans each distinct one once.

    A blank's number is NONE.
    """

    def __init__(self, clean: Cleaner) -> None:
        self._clean = clean
        self.names: dict[str, int] = {}

    def __missing__(self, raw: Any) -> int:
        name, names = self._clean(raw), self.names
        self[raw] = number = NONE if name is None else names.setdefault(name, len(names))
        return number


class GraphBuilder:
    """A builder collects incidences by name, and makes a Graph of them."""

    def __init__(self, clean: Cleaner, clean_attribute: Cleaner | None = None) -> None:
        self.objects, self.attributes = Numbering(clean), Numbering(clean_attribute or clean)
        self.rows: array[int] = integers()
        self.columns: array[int] = integers()

    def add_object(self, name: Any, attributes: Iterable[Any]) -> None:
        number = self.objects[name]
        self.columns.extend(map(self.attributes.__getitem__, attributes))
        self.rows.extend(integers(len(self.columns) - len(self.rows), number))

    def declare_attributes(self, attributes: Iterable[Any]) -> None:
        for attribute in attributes:
            self.attributes[attribute]

    def build(self) -> Graph:
        return Graph(list(self.objects.names), list(self.attributes.names), self.rows, self.columns)
