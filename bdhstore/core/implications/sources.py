"""Read each object's attributes, from the incidences of a context or from its lattice."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Protocol

from bdhstore.core.implications.search import WeightedRow
from bdhstore.core.measures import accumulate
from bdhstore.core.relation import Relation, SequenceRelation
from bdhstore.core.sequence import NONE
from bdhstore.core.shores import ATTRIBUTE, OBJECT


class ObjectRows(Protocol):
    """The search for implications reads a context as one row for each object."""

    objects: int
    # By attribute, in input order:
    names: Sequence[str]
    supports: Sequence[int]

    def rows(self, ranked: Sequence[int]) -> Iterator[WeightedRow]:
        """Yield each row as ascending positions in `ranked`, which has the commonest first."""


class Incidences:
    """These rows come from a context whose objects list their attributes."""

    def __init__(self, relation: Relation) -> None:
        shores = relation.shores
        self._attributes = [vertex for vertex, shore in enumerate(shores) if shore == ATTRIBUTE]
        self._rows = [relation.neighbours(v) for v, shore in enumerate(shores) if shore == OBJECT]
        counts = Counter(chain.from_iterable(self._rows))
        self.objects = len(self._rows)
        self.names: Sequence[str] = relation.names_of(ATTRIBUTE)
        self.supports: Sequence[int] = [counts[vertex] for vertex in self._attributes]

    def rows(self, ranked: Sequence[int]) -> Iterator[WeightedRow]:
        ranks = {self._attributes[each]: rank for rank, each in enumerate(ranked)}
        for row in self._rows:
            yield 1, sorted(ranks[each] for each in row if each in ranks)


@dataclass
class Order:
    """These rows come from a lattice, where twins are one and no unwanted incidence is listed."""

    objects: int
    names: Sequence[str]
    supports: Sequence[int]
    # By attribute.
    introducers: Sequence[int]
    # By concept, where there are any.
    own_objects: Mapping[int, int]
    # (lower, upper) pairs: at least those that lead from a concept to all of its attributes.
    covers: Iterable[tuple[int, int]]

    def rows(self, ranked: Sequence[int]) -> Iterator[WeightedRow]:
        own: dict[int, list[int]] = defaultdict(list)
        for rank, attribute in enumerate(ranked):
            own[self.introducers[attribute]].append(rank)
        below, missing = defaultdict(list), Counter[int]()
        for lower, upper in self.covers:
            below[upper].append(lower)
            missing[lower] += 1

        # From the top down, depth first, so that few intents are held at a time.
        highest = {*below, *self.own_objects}.difference(missing)
        ready: list[tuple[int, list[int]]] = [(concept, []) for concept in sorted(highest)]
        partial: dict[int, set[int]] = {}
        while ready:
            concept, intent = ready.pop()
            if concept in own:
                intent = intent + own[concept]  # which are rarer than all that it inherits
            if concept in self.own_objects:
                yield self.own_objects[concept], intent
            for lower in below.pop(concept, ()):
                missing[lower] -= 1
                if missing[lower]:
                    partial.setdefault(lower, set()).update(intent)
                elif lower in partial:
                    ready.append((lower, sorted(partial.pop(lower).union(intent))))
                else:
                    ready.append((lower, intent))


def source_of(relation: Relation) -> ObjectRows:
    if not isinstance(relation, SequenceRelation):
        return Incidences(relation)
    forest = relation.forest
    placed = list(zip(relation.shores, forest.introducer, strict=True))
    introducers = [introducer for shore, introducer in placed if shore == ATTRIBUTE]
    own = Counter(
        introducer for shore, introducer in placed if shore == OBJECT and introducer != NONE
    )
    covers = list(forest.cover_pairs())
    sizes = accumulate({each: own[each] for each in range(len(forest))}, covers, OBJECT)
    supports = [sizes.get(introducer, 0) for introducer in introducers]
    objects, names = len(placed) - len(introducers), relation.names_of(ATTRIBUTE)
    return Order(objects, names, supports, introducers, own, covers)
