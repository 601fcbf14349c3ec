"""A concept lattice in memory."""

from collections.abc import Iterator
from typing import Any

from bdhstore import interop
from bdhstore.core.forest import Forest
from bdhstore.core.rows import Totals
from bdhstore.core.sequence import NONE
from bdhstore.core.shores import BOUNDS, EMPTY_BOUND, FIRST_BICLIQUE, FULL_BOUND, SHORES, cover_pair
from bdhstore.results import Concept


class Diagram:
    """A concept lattice in memory, made by `Context.diagram`.

    Its ids are those that an import into a new lattice gives.
    """

    def __init__(self, forest: Forest) -> None:
        self._forest = forest
        self._totals = Totals()
        forest.count_into(self._totals)

    def __len__(self) -> int:
        return self._totals.concept_count()

    def __repr__(self) -> str:
        return f"<bdhstore.Diagram of {len(self)} concepts>"

    def concepts(self) -> Iterator[Concept]:
        """Every concept, top and bottom included, in O(m) for all of them."""
        forest, names = self._forest, self._forest.sequence.names
        top, bottom = map(self._totals.holder, SHORES)
        bicliques = range(FIRST_BICLIQUE, FIRST_BICLIQUE + len(forest))
        for concept in [*sorted(self._totals.bounds()), *bicliques]:
            home = NONE if concept in BOUNDS else concept - FIRST_BICLIQUE
            sides = [self._members(concept, side) for side in SHORES]
            extent, intent = (tuple(names[each] for each in side) for side in sides)
            own_objects, own_attributes = (
                tuple(names[each] for each in side if forest.introducer[each] == home)
                for side in sides
            )
            flags = concept == top, concept == bottom
            yield Concept(concept, extent, intent, own_objects, own_attributes, *flags)

    def covers(self) -> Iterator[tuple[int, int]]:
        """(lower id, upper id) pairs."""
        if self._totals.is_cover(*BOUNDS):
            yield BOUNDS
        for side in SHORES:
            if EMPTY_BOUND[side] in self._totals.bounds():
                for extreme in self._forest.extremes(side).tolist():
                    yield cover_pair(extreme + FIRST_BICLIQUE, side, EMPTY_BOUND[side])
        for lower, upper in self._forest.covers():
            yield lower + FIRST_BICLIQUE, upper + FIRST_BICLIQUE

    def to_networkx(self) -> Any:
        """The Hasse diagram as a DiGraph on concept ids, with edges from lower to upper."""
        return interop.hasse_digraph(self.concepts(), self.covers())

    def _members(self, concept: int, side: int) -> list[int]:
        if concept not in BOUNDS:
            return self._forest.members(concept - FIRST_BICLIQUE, side)
        shores = self._forest.sequence.shores if concept == FULL_BOUND[side] else b""
        return [vertex for vertex, shore in enumerate(shores) if shore == side]
