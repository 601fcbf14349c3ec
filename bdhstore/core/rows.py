"""The rows of a labelled forest, as an edit sees them. docs/architecture.md explains each field."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Protocol, Self

from bdhstore.core.shores import ATTRIBUTE, BOUNDS, FIRST_BICLIQUE, FULL_BOUND, OBJECT

Row = tuple[Any, ...]


@dataclass(slots=True, eq=False)
class Vertex:
    id: int
    shore: int
    name: str
    introducer: int

    @property
    def isolated(self) -> bool:
        return self.introducer < FIRST_BICLIQUE

    def row(self) -> Row:
        return self.id, self.shore, self.name, self.introducer


@dataclass(slots=True, eq=False)
class Arc:
    """A vertex's arc. Paths start at an arc's `id`, and end at or continue from its `vertex`."""

    vertex: int
    id: int
    parent: int | None = None
    # The biclique in which one item ends at `parent` and the next starts at this arc.
    joint: int | None = None

    def row(self) -> Row:
        return self.vertex, self.id, self.parent, self.joint


@dataclass(slots=True, eq=False)
class Biclique:
    """Each list has one entry a side. An end arc of 0 marks a side that has no item yet."""

    id: int
    alpha: list[int] = field(default_factory=lambda: [0, 0])
    beta: list[int] = field(default_factory=lambda: [0, 0])
    parent: int | None = None
    parent_side: int | None = None
    cover_counts: list[int] = field(default_factory=lambda: [0, 0])

    @classmethod
    def from_row(cls, row: Row) -> Self:
        return cls(row[0], [row[1], row[3]], [row[2], row[4]], row[5], row[6], [row[7], row[8]])

    def row(self) -> Row:
        alpha, beta = self.alpha, self.beta
        ends = alpha[OBJECT], beta[OBJECT], alpha[ATTRIBUTE], beta[ATTRIBUTE]
        return self.id, *ends, self.parent, self.parent_side, *self.cover_counts


Item = Vertex | Biclique


@dataclass(slots=True)
class Totals:
    """A lattice's counters. Each list has one entry a shore."""

    vertices: list[int] = field(default_factory=lambda: [0, 0])
    isolated: list[int] = field(default_factory=lambda: [0, 0])
    # Bicliques with no cover on that side: the minimal ones, then the maximal ones.
    extremes: list[int] = field(default_factory=lambda: [0, 0])
    # The sum of their ids, which names the extreme without a search whenever there is just one.
    extreme_sums: list[int] = field(default_factory=lambda: [0, 0])
    bicliques: int = 0
    covers: int = 0
    next_vertex: int = 1
    next_arc: int = 1
    next_biclique: int = FIRST_BICLIQUE
    steps: int = 0

    @classmethod
    def from_row(cls, row: Row) -> Self:
        return cls([*row[0:2]], [*row[2:4]], [*row[4:6]], [*row[6:8]], *row[8:14])

    def row(self) -> Row:
        return (
            *self.vertices,
            *self.isolated,
            *self.extremes,
            *self.extreme_sums,
            self.bicliques,
            self.covers,
            self.next_vertex,
            self.next_arc,
            self.next_biclique,
            self.steps,
            self.holder(OBJECT),
            self.holder(ATTRIBUTE),
        )

    def holder(self, shore: int) -> int:
        """The concept that holds the whole shore: top for objects, bottom for attributes."""
        if not all(self.vertices):  # a single concept
            return FULL_BOUND[ATTRIBUTE if self.vertices[ATTRIBUTE] else OBJECT]
        if self.extremes[1 - shore] == 1 and not self.isolated[shore]:
            return self.extreme_sums[1 - shore]
        return FULL_BOUND[shore]

    def bounds(self) -> set[int]:
        """The bounds that are concepts at present."""
        return {self.holder(OBJECT), self.holder(ATTRIBUTE)}.intersection(BOUNDS)

    def is_cover(self, lower: int, upper: int) -> bool:
        """Whether a stored pair is a cover at present. One with a bound may not be."""
        ends = {lower, upper}.intersection(BOUNDS)
        return ends <= self.bounds() and not (len(ends) == 2 and self.bicliques)

    def concept_count(self) -> int:
        return self.bicliques + len(self.bounds())

    def cover_count(self) -> int:
        """All covers of the lattice, where `covers` counts only those between bicliques."""
        bounds = self.bounds()
        if not self.bicliques:
            return len(bounds) - 1
        return self.covers + sum(self.extremes[bound] for bound in bounds)


class Source(Protocol):
    """The keyed reads that edits need. A *placement* is a vertex's row and its arc's, if any."""

    def placement(self, vertex: int) -> tuple[Row, Row | None]: ...

    def own(self, biclique: int, side: int, limit: int | None) -> list[tuple[Row, Row | None]]:
        """The placements of the vertices that the biclique introduces on one side."""

    def covers(self, biclique: int, side: int) -> Iterable[Row]:
        """The bicliques that are items on one side."""

    def lineage(self, biclique: int, count: int) -> Iterable[Row]:
        """The biclique and its tree ancestors, `count` rows at most."""

    def arc_with_id(self, arc_id: int) -> Row: ...

    def arc_after(self, parent: int, joint: int) -> Row: ...
