"""Hold what an input says beside its incidences: descriptions, declared parents and order."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bdhstore.core.dag import Integers
from bdhstore.core.descriptions import Descriptions
from bdhstore.core.sequence import NONE

# A child, its parent or None if it is a root, and their relations, which are none if not given.
NamedLink = tuple[str, str | None, tuple[str, ...]]


class Declared(NamedTuple):
    """Declared links lead from each child to each parent that an input gives it.

    Nodes are numbered as in `names`. A root has one link, whose parent is NONE.
    """

    names: list[str]
    children: Integers
    parents: Integers
    implied: NDArray[np.bool_]
    # By link, or None if the input has no relations.
    relations: Sequence[tuple[str, ...]] | None = None

    @property
    def is_forest(self) -> bool:
        return len(self.children) == len(self.names)

    def named(self) -> Iterator[NamedLink]:
        # The extra None is the name that NONE indexes.
        children = map(self.names.__getitem__, self.children.data)
        parents = map([*self.names, None].__getitem__, self.parents.data)
        return zip(children, parents, self.relations or [()] * len(self.children), strict=True)

    def with_roots(self) -> "Declared":
        """Add the link of each node that has none."""
        roots = np.flatnonzero(np.bincount(self.children, minlength=len(self.names)) == 0)
        return Declared(
            self.names,
            np.append(self.children, roots).astype(np.int32),
            np.append(self.parents, np.full(len(roots), NONE)).astype(np.int32),
            np.append(self.implied, np.zeros(len(roots), bool)),
            None if self.relations is None else [*self.relations, *[()] * len(roots)],
        )


class Order(dict[tuple[str, str | None], int]):
    """An order ranks siblings, by (child, parent). With None, it has a child's first rank."""

    def rank(self, child: str, parent: str | None) -> int:
        """Return a child's rank under a parent. One that was given none comes last."""
        return self.get((child, parent), self.get((child, None), sys.maxsize))


@dataclass
class Facts:
    """Facts are all that an input says and its context does not."""

    descriptions: list[Descriptions] = field(default_factory=list)
    declared: Declared | None = None
    order: Order | None = None
    # For each term that an ontology has retired, the words that say what to use now.
    retired: dict[str, str] = field(default_factory=dict)
    # Whether it came by a way that release 0.2.0 lacked, so that no program expects old defaults.
    is_new_way: bool = False
    # Whether the reader has made the names, of the nodes' paths.
    has_paths: bool = False
    # For a past state of the lattice itself, the id that each vertex may have back, or NONE.
    former_ids: NDArray[np.int64] | None = None

    @property
    def names_are_keys(self) -> bool:
        """Tell whether the names are meant as keys, and so must not follow a move as paths do."""
        if self.has_paths:
            return False
        return self.is_new_way or any(
            description.label for each in self.descriptions for description in each.by_name.values()
        )
