"""Hold a concept lattice in memory."""

from collections.abc import Iterator
from typing import Any

from bdhstore.core.amounts import Amount, Quota
from bdhstore.core.bicliques import Bicliques
from bdhstore.core.relation import Relation
from bdhstore.core.rows import headed
from bdhstore.core.settings import DEFAULT_MAX_CONCEPTS, valid_limit
from bdhstore.core.shores import (
    BOTTOM,
    BOUNDS,
    COVER_COLUMNS,
    EMPTY_BOUND,
    FIRST_BICLIQUE,
    FULL_BOUND,
    OBJECT,
    SHORES,
    TOP,
    cover_pair,
)
from bdhstore.errors import NotBDHError
from bdhstore.formats import interop
from bdhstore.results import Concept


class Diagram:
    """A diagram is a concept lattice in memory, or only its concepts of some least size.

    `Context.diagram` makes one, and `len` counts its concepts. The ids of a whole lattice are those
    that an import into a new lattice gives.
    """

    def __init__(self, bicliques: Bicliques, min_extent: int = 0) -> None:
        self._bicliques, totals = bicliques, bicliques.totals()
        objects = totals.vertices[OBJECT]
        sizes = {BOTTOM: 0, TOP: objects}
        self._bounds = {each for each in totals.bounds() if sizes[each] >= min_extent}

    def __len__(self) -> int:
        return len(self._bicliques) + len(self._bounds)

    def __repr__(self) -> str:
        return f"<bdhstore.Diagram of {len(self)} concepts>"

    def concepts(self) -> Iterator[Concept]:
        """Stream every concept by rising id, top and bottom included.

        This takes about the time that it takes to list their names.

        >>> [each.intent for each in animals.diagram(min_extent=3).concepts()]
        [(), ('flies',)]
        """
        names, introducer = self._bicliques.names, self._bicliques.introducer_ids().tolist()
        objects, attributes = map(self._bicliques.shores.count, SHORES)
        bicliques = range(FIRST_BICLIQUE, FIRST_BICLIQUE + len(self._bicliques))
        for concept in [*sorted(self._bounds), *bicliques]:
            sides = [self._members(concept, side) for side in SHORES]
            extent, intent = (tuple([names[each] for each in side]) for side in sides)
            own_objects, own_attributes = (
                tuple([names[each] for each in side if introducer[each] == concept])
                for side in sides
            )
            flags = len(extent) == objects, len(intent) == attributes
            yield Concept(concept, extent, intent, own_objects, own_attributes, *flags)

    def covers(self) -> Iterator[tuple[int, int]]:
        """Stream the edges of the Hasse diagram as (lower id, upper id), in no set order."""
        return headed(COVER_COLUMNS, self._covers())

    def _covers(self) -> Iterator[tuple[int, int]]:
        if len(self) == len(self._bounds) == len(BOUNDS):
            yield BOUNDS
        for side in SHORES:
            if EMPTY_BOUND[side] in self._bounds:
                for extreme in self._bicliques.extremes(side).tolist():
                    yield cover_pair(extreme + FIRST_BICLIQUE, side, EMPTY_BOUND[side])
        for lower, upper in self._bicliques.cover_pairs():
            yield lower + FIRST_BICLIQUE, upper + FIRST_BICLIQUE

    def to_networkx(self) -> Any:
        """Return the Hasse diagram as a DiGraph on concept ids, with edges from lower to upper.

        Each node carries its Concept's fields. Raises MissingDependencyError without networkx.
        """
        return interop.hasse_digraph((each.to_dict() for each in self.concepts()), self.covers())

    def _members(self, concept: int, side: int) -> list[int]:
        if concept not in BOUNDS:
            return self._bicliques.members(concept - FIRST_BICLIQUE, side)
        shores = self._bicliques.shores if concept == FULL_BOUND[side] else b""
        return [vertex for vertex, shore in enumerate(shores) if shore == side]


def diagram_of(
    relation: Relation, *, general: bool, min_extent: Amount | None, max_concepts: int | None
) -> Diagram:
    objects = relation.shores.count(OBJECT)
    least = 0 if min_extent is None else Quota(min_extent, "min_extent").of(objects)
    limit = DEFAULT_MAX_CONCEPTS if max_concepts is None else valid_limit(max_concepts)
    if not general and relation.witness:
        refusal = NotBDHError(relation.witness)
        refusal.add_note("diagram(general=True) gives the lattice of any context")
        raise refusal
    with relation.advising(limit):
        if least:
            return Diagram(relation.iceberg(limit, least), least)
        return Diagram(relation.hasse(limit) if relation.witness else relation.forest)
