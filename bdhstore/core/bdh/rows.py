"""Define the rows of a labelled forest, as an edit sees them. `core.bdh` explains them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Protocol, Self

from bdhstore.core.rows import Row, Vertex
from bdhstore.core.shores import ATTRIBUTE, OBJECT


@dataclass(slots=True, eq=False)
class Arc:
    """Each vertex has an arc. Paths start at its `id`, and end at or continue from its `vertex`."""

    vertex: int
    id: int
    parent: int | None = None
    # The biclique in which one item ends at `parent` and the next starts at this arc.
    joint: int | None = None

    def row(self) -> Row:
        return self.vertex, self.id, self.parent, self.joint


@dataclass(slots=True, eq=False)
class Biclique:
    """A biclique stores the first and last arc of each side's path, and its place in its tree.

    Each list has one entry a side. An end arc of 0 marks a side that has no item yet.
    """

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


class ForestReader(Protocol):
    """A reader fetches the stored rows that an edit needs, by key.

    A *placement* is a vertex's row and its arc's, if it has one.
    """

    def placement(self, vertex: int) -> tuple[Row, Row | None]: ...

    def own(self, biclique: int, side: int, limit: int | None) -> list[tuple[Row, Row | None]]:
        """Return the placements of the vertices that the biclique introduces on one side."""

    def covers(self, biclique: int, side: int) -> Iterable[Row]:
        """Return the bicliques that are items on one side."""

    def lineage(self, biclique: int, count: int) -> Iterable[Row]:
        """Return the biclique and its tree ancestors, `count` rows at most."""

    def arc_with_id(self, arc_id: int) -> Row: ...

    def arc_after(self, parent: int, joint: int) -> Row: ...
