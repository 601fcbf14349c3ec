"""Define the rows and the counters that every encoding has."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Protocol, Self, TypeVar, cast

from bdhstore.core.shores import (
    ATTRIBUTE,
    BOUNDS,
    FIRST_BICLIQUE,
    FULL_BOUND,
    NO_BOTTOM,
    OBJECT,
    SHORES,
)

Row = tuple[Any, ...]
# The rows of one table that differ, as (before, after); None where there is no row.
Difference = list[tuple[Row | None, Row | None]]
Key = TypeVar("Key")
AnyRow = TypeVar("AnyRow", bound=Row)


def with_columns(columns: Sequence[str], rows: Iterable[AnyRow]) -> Iterator[AnyRow]:
    """Yield rows that print and pickle as plain tuples, and whose columns pandas can name."""

    class NamedRow(tuple[Any, ...]):
        __slots__ = ()
        _fields = tuple(columns)

        # `dataclasses.asdict` builds whatever has `_fields` in this way.
        def __new__(cls, *values: Any) -> Self:
            return tuple.__new__(cls, values)

        def __reduce__(self) -> tuple[Any, ...]:
            return tuple, (tuple(self),)

    new = tuple.__new__
    return (cast(AnyRow, new(NamedRow, row)) for row in rows)


def headed(columns: Sequence[str], rows: Iterator[AnyRow]) -> Iterator[AnyRow]:
    """Name the columns in the first row alone, which is where pandas looks.

    This is for millions of pairs, which would take over twice as long to list if each had names.
    """
    yield from with_columns(columns, islice(rows, 1))
    yield from rows


class Storable(Protocol):
    """A storable value can give the row that stores it."""

    def row(self) -> Row: ...


def difference(stored: Mapping[Key, Row], held: Mapping[Key, Storable]) -> Difference:
    """Compare the rows as they were read with the values that an edit now holds."""
    changed: Difference = [(row, None) for key, row in stored.items() if key not in held]
    for key, value in held.items():
        before, after = stored.get(key), value.row()
        if before != after:
            changed.append((before, after))
    return changed


@dataclass(slots=True, eq=False)
class Vertex:
    """A vertex is an object or an attribute, with the id of the concept at which it sits."""

    id: int
    shore: int
    name: str
    introducer: int

    @property
    def isolated(self) -> bool:
        return self.introducer in BOUNDS

    def row(self) -> Row:
        return self.id, self.shore, self.name, self.introducer


@dataclass(slots=True)
class Totals:
    """Totals are a lattice's counters. Each list has one entry a shore."""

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
    # The value of `steps` when the lattice was last known to be a hierarchy. Any edit that does not
    # vouch for its result leaves this behind.
    hierarchy_seq: int = 0
    commits: int = 0
    # The id of top while the lattice's lower end is not stored, as the counts then do not give it.
    cut_top: int | None = None

    @classmethod
    def from_row(cls, row: Row) -> Self:
        totals = cls([*row[0:2]], [*row[2:4]], [*row[4:6]], [*row[6:8]], *row[8:16])
        if row[17] == NO_BOTTOM:
            totals.cut_top = row[16]
        return totals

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
            self.hierarchy_seq,
            self.commits,
            self.holder(OBJECT),
            self.holder(ATTRIBUTE),
        )

    def emptied(self) -> "Totals":
        """Return the counters of the same lattice without its rows. No id is used again."""
        return Totals(
            next_vertex=self.next_vertex,
            next_arc=self.next_arc,
            next_biclique=self.next_biclique,
            steps=self.steps,
            hierarchy_seq=self.hierarchy_seq,
            commits=self.commits,
        )

    def take_vertex_id(self) -> int:
        self.next_vertex += 1
        return self.next_vertex - 1

    def count_vertices(self, vertices: Difference) -> None:
        for before, after in vertices:
            for row, sign in (before, -1), (after, +1):
                if row is not None:
                    self.vertices[row[1]] += sign
                    if row[3] in BOUNDS:
                        self.isolated[row[1]] += sign

    def count_bicliques(self, bicliques: Difference) -> dict[tuple[int, int], int]:
        """Count changed bicliques, whose rows start with the id and end with the cover counts.

        A side with no biclique among its items has a bound there instead. Return +1 or -1 for
        each (biclique, side) that gains or loses that cover.
        """
        changes: dict[tuple[int, int], int] = {}
        for before, after in bicliques:
            for row, sign in (before, -1), (after, +1):
                if row is None:
                    continue
                self.bicliques += sign
                for side in SHORES:
                    if not row[side - 2]:
                        self.extremes[side] += sign
                        self.extreme_sums[side] += sign * row[0]
                        if not changes.pop((row[0], side), 0):
                            changes[row[0], side] = sign
        return changes

    def cut_below(self, top: int, *, has_bottom: bool) -> None:
        """Record an iceberg's ends. One that has bottom is the whole lattice."""
        self.cut_top = None if has_bottom or not all(self.vertices) else top

    def holder(self, shore: int) -> int:
        """Return the concept that holds a whole shore: top for objects, bottom for attributes."""
        if self.cut_top is not None:
            return (self.cut_top, NO_BOTTOM)[shore]
        if not all(self.vertices):  # a single concept
            return FULL_BOUND[ATTRIBUTE if self.vertices[ATTRIBUTE] else OBJECT]
        if self.extremes[1 - shore] == 1 and not self.isolated[shore]:
            return self.extreme_sums[1 - shore]
        return FULL_BOUND[shore]

    def bounds(self) -> set[int]:
        """Return the bounds that are concepts at present."""
        return {self.holder(OBJECT), self.holder(ATTRIBUTE)}.intersection(BOUNDS)

    def is_cover(self, lower: int, upper: int) -> bool:
        """Tell whether a stored pair is a cover at present. One with a bound may not be."""
        ends = {lower, upper}.intersection(BOUNDS)
        return ends <= self.bounds() and not (len(ends) == 2 and self.bicliques)

    @property
    def is_tree(self) -> bool:
        """Tell whether, in a hierarchy, every biclique is a node that has one parent at most."""
        return self.bicliques == self.vertices[ATTRIBUTE] == self.covers + self.extremes[ATTRIBUTE]

    def rows(self) -> int:
        """Count the vertices, bicliques and covers, which the cost of a bulk load follows."""
        return sum(self.vertices) + self.bicliques + self.covers

    def concept_count(self) -> int:
        return self.bicliques + len(self.bounds())

    def cover_count(self) -> int:
        """Count all covers, where `covers` counts only those between bicliques."""
        bounds = self.bounds()
        if not self.bicliques:
            return len(bounds) - 1
        return self.covers + sum(self.extremes[bound] for bound in bounds)
