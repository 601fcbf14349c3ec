"""Derive the reads of an encoding that stores every concept, and so every vertex's introducer.

The lattice is then the whole context: an object has an attribute exactly when its introducer is
that of the attribute or lies below it.
"""

from abc import abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, ClassVar

from bdhstore.core.memory import collector_paused
from bdhstore.core.pages import Count
from bdhstore.core.rows import Row, Vertex
from bdhstore.core.shores import ATTRIBUTE, BOUNDS, EMPTY_BOUND, FIRST_BICLIQUE, FULL_BOUND, OBJECT
from bdhstore.db import reads
from bdhstore.db.joins import ToCovers
from bdhstore.db.statements import Statement
from bdhstore.db.stored import NO_LIMIT
from bdhstore.encodings import narrowing
from bdhstore.encodings.base import Members, Reads, Size, Watcher

if TYPE_CHECKING:
    from bdhstore.core.implications.sources import ObjectRows


class CompleteReads(Reads):
    """A subclass reads its bicliques, and this adds the bounds and the questions by name."""

    # Finds enough of a biclique's covers to lead to every vertex on that side.
    _to_listing_covers: ClassVar[ToCovers]

    @abstractmethod
    def _members(self, side: int, *, named: bool) -> Statement:
        """Return the walk over one side of the bicliques "keys", which stops at "cap" rows.

        It selects `concept_id`, the vertex's `id`, and if `named` its `name` and `introducer_id`.
        """

    @abstractmethod
    def _sizes(self, side: int, bicliques: list[int], cap: int) -> dict[int, Count]: ...

    @abstractmethod
    def _all_sizes(self, side: int, least: int, watched: Watcher) -> Iterable[Row]:
        """Yield (biclique, size) for each whose side has at least that size."""

    @abstractmethod
    def _intent_covers(self, watched: Watcher) -> list[Row]:
        """Return enough (lower, upper) covers to lead from each biclique to all its attributes."""

    def _own_counts(self, side: int, watched: Watcher = iter) -> dict[int, int]:
        return dict(watched(reads.own_counts(self.stored, side)))

    # The context

    def neighbours(self, vertex: Vertex) -> list[Row]:
        return self.members(1 - vertex.shore, [vertex.introducer])[vertex.introducer]

    def intents(self, objects: Iterable[Vertex] | None = None) -> Iterator[tuple[str, list[str]]]:
        pager = reads.Pager()
        if objects is None:
            placed = (row[1:] for row in reads.shore(self.stored, OBJECT))
        else:
            placed = ((each.name, each.introducer) for each in objects)
        for page in pager.pages(placed):
            found = self.members(ATTRIBUTE, (introducer for _, introducer in page))
            pager.adapt(sum(map(len, found.values())))
            for name, introducer in page:
                yield name, [attribute for _, attribute, _ in found[introducer]]

    def incidences_of(self, objects: Collection[Vertex], cap: int) -> int:
        sizes = self.sizes(ATTRIBUTE, {each.introducer for each in objects}, cap)
        return sum(sizes[each.introducer].value for each in objects)

    def has(self, object_: str, attribute: str) -> bool:
        return self.is_below(self.closure(OBJECT, [object_]), self.closure(ATTRIBUTE, [attribute]))

    def implies(self, premise: Sequence[str], conclusion: Sequence[str]) -> bool:
        return self.is_below(self.closure(ATTRIBUTE, premise), self.closure(ATTRIBUTE, conclusion))

    def counterexample(self, premise: Sequence[str], conclusion: Sequence[str]) -> str | None:
        given = self.closure(ATTRIBUTE, premise)
        both = self.closure(ATTRIBUTE, list(dict.fromkeys([*premise, *conclusion])))
        if given == both:
            return None
        extents = self.members(OBJECT, [given, both])
        obeying = set(extents[both])
        return next(str(row[1]) for row in extents[given] if row not in obeying)

    @collector_paused()
    def object_rows(self, min_support: int, watched: Watcher) -> "ObjectRows":
        from bdhstore.core.implications.sources import Order

        sizes = dict(self.all_sizes(OBJECT, min_support, watched))
        names, introducers = [], []
        for _, name, introducer in watched(reads.shore(self.stored, ATTRIBUTE)):
            if introducer in sizes:
                names.append(name)
                introducers.append(introducer)
        objects, supports = self.stored.totals.vertices[OBJECT], [sizes[c] for c in introducers]
        own, covers = self._own_counts(OBJECT, watched), self._intent_covers(watched)
        return Order(objects, names, supports, introducers, own, covers)

    # Concepts

    def closure(self, shore: int, names: Sequence[str]) -> int:
        vertices = reads.require_vertices(self.stored, shore, names)
        return self.intersect(1 - shore, dict.fromkeys(each.introducer for each in vertices))

    @abstractmethod
    def intersect(self, side: int, concepts: Iterable[int]) -> int: ...

    def members(self, side: int, concepts: Iterable[int]) -> dict[int, list[Row]]:
        found: dict[int, list[Row]] = {concept: [] for concept in concepts}
        bicliques = [concept for concept in found if concept >= FIRST_BICLIQUE]
        for row in self.stored.keyed(self._members(side, named=True), bicliques, cap=NO_LIMIT):
            found[row.concept_id].append(row[1:])
        for rows in found.values():
            rows.sort()
        if FULL_BOUND[side] in found:
            found[FULL_BOUND[side]] = list(reads.shore(self.stored, side))
        return found

    def member_ids(self, side: int, concept: int, cap: int) -> Members:
        if concept in BOUNDS:
            ids = reads.shore_ids(self.stored, side, cap) if concept == FULL_BOUND[side] else []
            return Members(ids, False)
        rows = self.stored.run(self._members(side, named=False), keys=[concept], cap=cap)
        return Members(sorted(row.id for row in rows), False)

    def sizes(self, side: int, concepts: Collection[int], cap: int = NO_LIMIT) -> dict[int, Count]:
        known = self._known_sizes(side)
        found = {each: Count(known[each]) for each in concepts if each in known}
        if others := [each for each in concepts if each not in known]:
            found |= self._sizes(side, others, cap)
        return found

    def all_sizes(self, side: int, least: int = 0, watched: Watcher = iter) -> Iterator[Size]:
        known = self._known_sizes(side)
        yield from (
            (each, known[each]) for each in sorted(self.stored.bounds) if known[each] >= least
        )
        yield from self._all_sizes(side, min(least, NO_LIMIT), watched)

    def _known_sizes(self, side: int) -> dict[int, int]:
        """Return the sizes that the counters give: the bounds', and that of top or bottom."""
        totals = self.stored.totals
        whole = totals.vertices[side]
        return {EMPTY_BOUND[side]: 0, FULL_BOUND[side]: whole, totals.holder(side): whole}

    def attribute_counts(
        self, concept: int, extent: Callable[[], Members], cap: int
    ) -> tuple[list[Row], bool]:
        to_covers = type(self)._to_listing_covers
        return narrowing.attribute_counts(self.stored, concept, extent(), cap, to_covers)
