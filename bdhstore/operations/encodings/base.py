"""What each encoding offers, and what follows from that in the same way for both."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from typing import TYPE_CHECKING

from bdhstore.core.actions import Entry
from bdhstore.core.bdh.draft import Draft as ForestDraft
from bdhstore.core.measures import Measures
from bdhstore.core.rows import Difference, Row, Vertex
from bdhstore.core.shores import ATTRIBUTE, FIRST_BICLIQUE, FULL_BOUND, OBJECT
from bdhstore.db import reads
from bdhstore.db.statements import Statement
from bdhstore.db.stored import Stored
from bdhstore.results import Change

if TYPE_CHECKING:
    from bdhstore.core.relation import Relation


class Edit(ABC):
    """One edit. It writes nothing before `save`, so a refusal leaves no trace."""

    def __init__(self, encoding: "Encoding") -> None:
        self.encoding, self.stored = encoding, encoding.stored

    @abstractmethod
    def named(self, shore: int, names: Iterable[str]) -> dict[str, Vertex]:
        """Those of the vertices that exist."""

    def required(self, shore: int, names: Sequence[str]) -> list[Vertex]:
        return reads.in_order(self.stored, shore, names, self.named(shore, names))

    @abstractmethod
    def new_vertex(self, shore: int, name: str, vertex_id: int | None = None) -> Vertex:
        """An isolated vertex. An id is given only where one was set aside for it."""

    @abstractmethod
    def insert(self, new: Vertex, neighbours: Sequence[Vertex]) -> None: ...

    @abstractmethod
    def step(self, kind: str, new: Vertex, anchor: Vertex) -> None:
        """Add a pendant or a twin."""

    @abstractmethod
    def delete(self, vertex: Vertex) -> None: ...

    @abstractmethod
    def relink(
        self, vertex: Vertex, gained: Sequence[Vertex], lost: Sequence[Vertex]
    ) -> tuple[list[Vertex], list[Vertex]]:
        """Change a vertex's neighbours. Returns those that it really gains and loses."""

    @abstractmethod
    def save(self, entry: Entry) -> Change: ...

    def _neighbours_after(
        self, vertex: Vertex, gained: Sequence[Vertex], lost: Sequence[Vertex]
    ) -> tuple[list[Vertex], list[Vertex], list[Vertex]]:
        """Those that stay, those that are really gained, and those that are really lost."""
        held = self.named(1 - vertex.shore, (row[1] for row in self.encoding.neighbours(vertex)))
        gained = [each for each in gained if each.name not in held]
        lost = [each for each in lost if held.pop(each.name, None)]
        return list(held.values()), gained, lost


class Encoding(ABC):
    def __init__(self, stored: Stored) -> None:
        self.stored = stored

    @abstractmethod
    def edit(self, begun: ForestDraft | None = None) -> Edit:
        """`begun` holds rows that came with the lattice's own, in case they are of use."""

    # Members

    @abstractmethod
    def _members(self, side: int) -> Statement: ...

    def members(self, side: int, concepts: Iterable[int]) -> dict[int, list[Row]]:
        """One side of each concept, as (id, name, introducer) in input order."""
        found: dict[int, list[Row]] = {concept: [] for concept in concepts}
        bicliques = [concept for concept in found if concept >= FIRST_BICLIQUE]
        for row in self.stored.keyed(self._members(side), bicliques):
            found[row.concept_id].append((row.id, row.name, row.introducer_id))
        for rows in found.values():
            rows.sort()
        if FULL_BOUND[side] in found:
            found[FULL_BOUND[side]] = list(reads.shore(self.stored, side))
        return found

    def neighbours(self, vertex: Vertex) -> list[Row]:
        return self.members(1 - vertex.shore, [vertex.introducer])[vertex.introducer]

    def intents(
        self, objects: Iterable[tuple[str, int]] | None = None
    ) -> Iterator[tuple[str, list[str]]]:
        """Yield each object with its attributes: all, or those given by name and introducer."""
        pager = reads.Pager()
        if objects is None:
            objects = (row[1:] for row in reads.shore(self.stored, OBJECT))
        for page in pager.pages(objects):
            found = self.members(ATTRIBUTE, (introducer for _, introducer in page))
            pager.adapt(sum(map(len, found.values())))
            for name, introducer in page:
                yield name, [attribute for _, attribute, _ in found[introducer]]

    # Order

    @abstractmethod
    def intersect(self, side: int, concepts: Iterable[int]) -> int:
        """The concept whose side is the intersection of theirs."""

    def closure(self, shore: int, names: Sequence[str]) -> int:
        """The concept of all that these vertices have in common."""
        vertices = reads.require_vertices(self.stored, shore, names)
        return self.intersect(1 - shore, dict.fromkeys(each.introducer for each in vertices))

    @abstractmethod
    def is_below(self, lower: int, upper: int) -> bool: ...

    # The whole lattice

    @abstractmethod
    def sizes(self) -> list[dict[int, int]]:
        """By side, the size of each concept, in the order of their ids."""

    @abstractmethod
    def measures(self) -> Iterator[Measures]: ...

    @abstractmethod
    def measures_of(self, concept: int) -> Measures: ...

    @abstractmethod
    def incidence_count(self) -> int:
        """Not a counter: a twin would need its degree, which no constant number of rows holds."""

    @abstractmethod
    def component_count(self) -> int:
        """The connected parts of the relation, less its isolated vertices."""

    @abstractmethod
    def relation(self) -> "Relation":
        """Its vertices are numbered in the order of their ids."""

    @abstractmethod
    def problems(self) -> list[str]:
        """Each broken invariant of this encoding."""


def change_of(
    bounds: tuple[Set[int], Set[int]],
    vertices: Difference,
    bicliques: Difference,
    merged: Mapping[int, int],
) -> Change:
    """`bounds` are those that are concepts before and after."""
    created, deleted = [*bounds[1] - bounds[0]], [*bounds[0] - bounds[1]]
    for before, after in bicliques:
        if before is None and after is not None:
            created.append(after[0])
        elif after is None and before is not None and before[0] not in merged:
            deleted.append(before[0])
    new: tuple[list[str], list[str]] = ([], [])
    for before, after in vertices:
        if before is None and after is not None:
            new[after[1]].append(after[2])
    return Change(tuple(created), tuple(merged.items()), tuple(deleted), *map(tuple, new))


def combined(changes: Iterable[Change]) -> Change:
    """What several edits in a row did."""
    created: dict[int, None] = {}
    # Each concept that was there at first and is gone, with the one that absorbed it, if any.
    gone: dict[int, int | None] = {}
    absorbed: dict[int, int | None] = {}
    new: tuple[list[str], list[str]] = ([], [])
    for change in changes:
        for concept in change.created:
            absorbed.pop(concept, None)
            if concept in gone:
                del gone[concept]
            else:
                created[concept] = None
        for concept, survivor in *change.merged, *((each, None) for each in change.deleted):
            absorbed[concept] = survivor
            if concept in created:
                del created[concept]
            else:
                gone[concept] = survivor
        new[OBJECT].extend(change.new_objects)
        new[ATTRIBUTE].extend(change.new_attributes)
    for concept, survivor in gone.items():
        while survivor in absorbed:
            survivor = absorbed[survivor]
        gone[concept] = survivor
    merged = tuple(
        (concept, survivor) for concept, survivor in gone.items() if survivor is not None
    )
    deleted = tuple(concept for concept, survivor in gone.items() if survivor is None)
    return Change(tuple(created), merged, deleted, *map(tuple, new))
