"""Derive the reads of an encoding that stores every concept, and so every vertex's introducer.

The lattice is then the whole context: an object has an attribute exactly when its introducer is
that of the attribute or lies below it.
"""

from abc import abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, ClassVar

from bdhstore.core.memory import collector_paused
from bdhstore.core.rows import Row, Vertex
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.db import reads
from bdhstore.db.joins import ToCovers
from bdhstore.encodings import narrowing
from bdhstore.encodings.base import Members, Reads, Watcher

if TYPE_CHECKING:
    from bdhstore.core.implications.sources import ObjectRows


class CompleteReads(Reads):
    """A subclass reads its bicliques, and this adds the questions by name."""

    # Finds enough of a biclique's covers to lead to every vertex on that side.
    _to_listing_covers: ClassVar[ToCovers]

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

    def containing(self, vertex: Vertex) -> list[int]:
        return reads.container_ids(self.stored, vertex.introducer, vertex.shore)

    def attribute_counts(
        self, concept: int, extent: Callable[[], Members], cap: int
    ) -> tuple[list[Row], bool]:
        to_covers = type(self)._to_listing_covers
        return narrowing.attribute_counts(self.stored, concept, extent(), cap, to_covers)
