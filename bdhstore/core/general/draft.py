"""Hold an edit in progress in the general encoding: the rows that it has read, and its changes."""

from collections.abc import Collection, Generator, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from bdhstore.core.rows import Difference, Row, Totals, Vertex, difference
from bdhstore.core.settings import TooManyConceptsError
from bdhstore.core.shores import EMPTY_BOUND, FULL_BOUND, SHORES, cover_pair

Walk = Generator[Row, None, None]


@dataclass(slots=True, eq=False)
class Biclique:
    """A biclique stores each side's size and number of covers, not counting those with a bound."""

    id: int
    sizes: list[int]
    cover_counts: list[int]

    def row(self) -> Row:
        return self.id, *self.sizes, *self.cover_counts


@dataclass(slots=True, eq=False)
class Cover:
    """A cover joins a lower and an upper biclique, and has a mark for each side.

    `ends[side]` is the item on that side, and `marks[side]` says if its container needs it.
    """

    ends: tuple[int, int]
    marks: list[bool]

    def row(self) -> Row:
        return *self.ends, 1 if self.marks[0] else None, 1 if self.marks[1] else None


class CoverReader(Protocol):
    """A reader fetches the rows that an edit needs, but never a bound or a cover with one."""

    def walk(self, starts: Collection[int], side: int, *, marked: bool) -> Walk:
        """Yield (container, item) for each cover on the way from the starts into their items.

        The rows are found as they are asked for, so a walk that is given up has cost little.
        """

    def bicliques(self, ids: Collection[int]) -> Iterable[Biclique]: ...

    def covers(self, containers: Collection[int], side: int) -> Iterable[Cover]: ...

    def own(self, bicliques: Collection[int], side: int) -> Iterable[Vertex]: ...


class Differences(NamedTuple):
    """These are the rows that an edit changes, by table."""

    vertices: Difference
    bicliques: Difference
    covers: Difference


class Draft:
    """A draft reads rows from its source on demand, and keeps its changes in memory.

    It never writes. Walks see only the source, so an edit makes them before it changes anything.
    """

    def __init__(
        self, source: CoverReader, totals: Totals, spare_ids: Mapping[int, int] = {}
    ) -> None:
        """Start a draft.

        `spare_ids` is the `dead_by_survivor` of one that just took the same vertex out.
        """
        self.source, self.totals = source, totals
        # Maps each survivor (see `removal`), which may be a bound, to the biclique it absorbed.
        self.dead_by_survivor: dict[int, int] = {}
        # How many more bicliques there may be, or None for any number.
        self.room: int | None = None
        self._spare_ids = spare_ids
        self._vertices: dict[int, Vertex] = {}
        self._bicliques: dict[int, Biclique] = {}
        self._covers: dict[tuple[int, int], Cover] = {}
        self._items: list[dict[int, dict[int, Cover]]] = [{}, {}]
        self._stored_vertices: dict[int, Row] = {}
        self._stored_bicliques: dict[int, Row] = {}
        self._stored_covers: dict[tuple[int, int], Row] = {}

    # Reading

    def adopt(self, vertex: Vertex) -> Vertex:
        if vertex.id not in self._stored_vertices:
            self._stored_vertices[vertex.id], self._vertices[vertex.id] = vertex.row(), vertex
        return self._vertices[vertex.id]

    def own(self, bicliques: Collection[int], side: int) -> list[Vertex]:
        return [self.adopt(vertex) for vertex in self.source.own(bicliques, side)]

    def bicliques(self, ids: Collection[int]) -> dict[int, Biclique]:
        if unread := [each for each in ids if each not in self._bicliques]:
            for biclique in self.source.bicliques(unread):
                self._stored_bicliques[biclique.id] = biclique.row()
                self._bicliques[biclique.id] = biclique
        return {each: self._bicliques[each] for each in ids}

    def covers(self, containers: Collection[int], side: int) -> dict[int, dict[int, Cover]]:
        """Return the stored covers on one side of each container, by item."""
        read = self._items[side]
        if unread := [each for each in containers if each not in read]:
            read.update((each, {}) for each in unread)
            for cover in self.source.covers(unread, side):
                ends = cover.ends
                if ends not in self._stored_covers:
                    self._stored_covers[ends], self._covers[ends] = cover.row(), cover
                if ends in self._covers:  # or it has been removed
                    read[ends[1 - side]][ends[side]] = self._covers[ends]
        return {each: read[each] for each in containers}

    # Changing

    def admit(self, bicliques: int) -> None:
        """Raise TooManyConceptsError before so many are made, if there is no room for them."""
        if self.room is not None and bicliques > self.room:
            raise TooManyConceptsError

    def new_vertex(self, shore: int, name: str, vertex_id: int | None = None) -> Vertex:
        """Make an isolated vertex. An id is given only where one was set aside for it."""
        vertex_id = self.totals.take_vertex_id() if vertex_id is None else vertex_id
        self._vertices[vertex_id] = vertex = Vertex(vertex_id, shore, name, FULL_BOUND[shore])
        return vertex

    def delete_vertex(self, vertex: Vertex) -> None:
        del self._vertices[vertex.id]

    def new_biclique(self, generator: int, side: int, size: int, opposite_size: int) -> Biclique:
        """Make the biclique directly above a generator, with that one's spare id if any."""
        return self.biclique_as(self._spare_ids.get(generator), side, size, opposite_size)

    def biclique_as(
        self, biclique_id: int | None, side: int, size: int, opposite_size: int
    ) -> Biclique:
        """Make a biclique with an id that has become free, or for None with a new one."""
        if biclique_id is None:
            biclique_id = self.totals.next_biclique
            self.totals.next_biclique += 1
        sizes = [opposite_size, size] if side else [size, opposite_size]
        self._bicliques[biclique_id] = biclique = Biclique(biclique_id, sizes, [0, 0])
        return biclique

    def delete_biclique(self, biclique: int, survivor: int | None = None) -> None:
        del self._bicliques[biclique]
        if survivor is not None:
            self.dead_by_survivor[survivor] = biclique

    def add_cover(self, container: int, side: int, item: int) -> Cover:
        """Add a cover with no marks. Both ends must have been read."""
        ends = cover_pair(container, side, item)
        self._covers[ends] = cover = Cover(ends, [False, False])
        self._count(cover, +1)
        return cover

    def remove_cover(self, cover: Cover) -> None:
        del self._covers[cover.ends]
        self._count(cover, -1)

    def forget_marks(self, side: int) -> None:
        for cover in self._covers.values():
            cover.marks[side] = False

    def _count(self, cover: Cover, sign: int) -> None:
        self.totals.covers += sign
        for side in SHORES:
            self._bicliques[cover.ends[1 - side]].cover_counts[side] += sign

    def finish(self) -> Differences:
        """Return the rows to write. This also brings the totals up to date, so call it once."""
        vertices = difference(self._stored_vertices, self._vertices)
        bicliques = difference(self._stored_bicliques, self._bicliques)
        covers = difference(self._stored_covers, self._covers)
        self.totals.count_vertices(vertices)
        for (biclique, side), sign in self.totals.count_bicliques(bicliques).items():
            row = *cover_pair(biclique, side, EMPTY_BOUND[side]), None, None
            covers.append((None, row) if sign > 0 else (row, None))
        return Differences(vertices, bicliques, covers)
