"""Read an iceberg. Intents come from the marked covers, and all else from the incidences."""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from bdhstore.core.general import order, stability
from bdhstore.core.measures import Measures
from bdhstore.core.rows import Row, Vertex
from bdhstore.core.shores import ATTRIBUTE, BOUNDS, FIRST_BICLIQUE, OBJECT, SHORES
from bdhstore.db import reads
from bdhstore.db.stored import NO_LIMIT, Stored
from bdhstore.encodings.base import Located, Members, Watcher
from bdhstore.encodings.iceberg import statements
from bdhstore.encodings.marks import MarkedReads
from bdhstore.results import Concept

if TYPE_CHECKING:
    from bdhstore.core.implications.sources import ObjectRows

# So many incidences are read from an index, in order, for the cost of one lookup or row on a walk.
_READS_PER_LOOKUP = 5
_MOST_REMEMBERED = 2_000_000


class IcebergReads(MarkedReads):
    """A concept that is too small to be stored is worked out, and has no id."""

    def __init__(self, stored: Stored) -> None:
        super().__init__(stored)
        # The whole lists of neighbours that were read last, as the next extent may need them too.
        self._lists: dict[int, set[int]] = {}
        self._remembered = 0

    # The context

    def neighbours(self, vertex: Vertex) -> list[Row]:
        return self._named_neighbours(vertex.shore, [vertex.id])[vertex.id]

    def _named_neighbours(self, shore: int, ids: Iterable[int]) -> dict[int, list[Row]]:
        found = defaultdict(list)
        for row in sorted(self.stored.keyed(statements.named_neighbours(shore), ids)):
            found[row[0]].append(row[1:])
        return found

    def intents(self, objects: Iterable[Vertex] | None = None) -> Iterator[tuple[str, list[str]]]:
        pager = reads.Pager()
        listed = reads.shore(self.stored, OBJECT) if objects is None else map(_member, objects)
        for page in pager.pages(listed):
            found = self._named_neighbours(OBJECT, (row[0] for row in page))
            pager.adapt(sum(map(len, found.values())))
            for vertex, name, _ in page:
                yield name, [attribute for _, attribute, _ in found[vertex]]

    def degrees(self, shore: int, ids: Iterable[int], cap: int) -> dict[int, int]:
        return dict(self.stored.keyed(statements.degrees(shore), ids, cap=cap))

    def incidences_of(self, objects: Collection[Vertex], cap: int) -> int:
        return sum(self.degrees(OBJECT, (each.id for each in objects), cap + 1).values())

    def has(self, object_: str, attribute: str) -> bool:
        (one,), (other,) = self._named(OBJECT, [object_]), self._named(ATTRIBUTE, [attribute])
        return bool(self._among(OBJECT, one[0], {other[0]}))

    def implies(self, premise: Sequence[str], conclusion: Sequence[str]) -> bool:
        return not self._exceptions(premise, conclusion)

    def counterexample(self, premise: Sequence[str], conclusion: Sequence[str]) -> str | None:
        exceptions = self._exceptions(premise, conclusion)
        return self._rows([min(exceptions)])[0][1] if exceptions else None

    def _exceptions(self, premise: Sequence[str], conclusion: Sequence[str]) -> set[int]:
        given, wanted = self._named(ATTRIBUTE, premise), self._named(ATTRIBUTE, conclusion)
        obeying = having = self._common(ATTRIBUTE, given)
        for attribute, _, _ in wanted:
            obeying = self._among(ATTRIBUTE, attribute, obeying)
        return having - obeying

    def object_rows(self, min_support: int, watched: Watcher) -> "ObjectRows":
        from bdhstore.core.implications.sources import source_of
        from bdhstore.encodings.iceberg.bulk import IcebergScan

        return source_of(IcebergScan(self.stored).relation())

    def incidence_count(self) -> int:
        return int(self.stored.run(statements.incidence_count())[0].total)

    def component_count(self) -> int:
        from bdhstore.core.graph import component_count
        from bdhstore.encodings.iceberg.bulk import incidences

        return component_count(*incidences(self.stored))

    def _named(self, shore: int, names: Sequence[str]) -> list[Row]:
        return list(map(_member, reads.require_vertices(self.stored, shore, names)))

    def _rows(self, ids: Iterable[int]) -> list[Row]:
        return sorted(reads.vertices_with_ids(self.stored, ids))

    def _common(self, shore: int, vertices: Sequence[Row], cap: int = NO_LIMIT) -> set[int]:
        """Return the neighbours that all these have, among the first `cap` of the rarest's."""
        if not vertices:
            return set(reads.shore_ids(self.stored, 1 - shore, cap))
        sizes = Counter[int]()
        if shore == ATTRIBUTE and len(vertices) > 1:
            placed = {each for _, _, each in vertices if each >= FIRST_BICLIQUE}
            sizes.update({each: size.value for each, size in self.sizes(OBJECT, placed).items()})
        (first, _, _), *others = sorted(vertices, key=lambda row: sizes[row[2]])
        common = self._list(shore, first, cap)
        for vertex, _, introducer in others:
            if not common:
                break
            if vertex in self._lists or 0 < sizes[introducer] <= _READS_PER_LOOKUP * len(common):
                common = common & self._list(shore, vertex)
            else:
                common = self._among(shore, vertex, common)
        return common

    def _list(self, shore: int, vertex: int, cap: int = NO_LIMIT) -> set[int]:
        if vertex in self._lists:
            return self._lists[vertex]
        (row,) = self.stored.run(statements.first_neighbours(shore), vertex=vertex, cap=cap)
        if len(found := set(_ids(row.listed))) < cap:
            if self._remembered > _MOST_REMEMBERED:
                self._lists, self._remembered = {}, 0
            self._lists[vertex] = found
            self._remembered += len(found) + 10
        return found

    def _among(self, shore: int, vertex: int, others: set[int]) -> set[int]:
        rows = self.stored.keyed(statements.neighbours_among(shore), sorted(others), vertex=vertex)
        return {each for row in rows for each in _ids(row.listed)}

    # Finding a concept

    def closure(self, shore: int, names: Sequence[str]) -> Located:
        named = self._named(shore, names)
        return self._having(self._rows(self._common(OBJECT, named)) if shore == OBJECT else named)

    def intersect(self, side: int, concepts: Iterable[int]) -> Located:
        intents = [set(rows) for rows in self.members(ATTRIBUTE, concepts).values()]
        if side == OBJECT:
            return self._having(list(set().union(*intents)))
        return (
            self._having(list(set.intersection(*intents))) if intents else self.closure(OBJECT, [])
        )

    def _having(self, attributes: Sequence[Row]) -> Located:
        """Return the highest concept that has these attributes."""
        introducers = {each for _, _, each in attributes}
        if not introducers or self.stored.top == self.stored.bottom:
            return self.stored.top
        if min(introducers) >= FIRST_BICLIQUE:
            found = order.stored_meet(self.draft(), introducers)
            if found is not None:
                return found
        extent = self._rows(self._common(ATTRIBUTE, attributes))
        intent = self._rows(self._common(OBJECT, extent))
        sides, names, own = (extent, intent), [], []
        for shore in SHORES:
            size = len(sides[1 - shore])
            degrees = self.degrees(shore, (row[0] for row in sides[shore]), size + 1)
            names.append(tuple(name for _, name, _ in sides[shore]))
            own.append(tuple(name for each, name, _ in sides[shore] if degrees[each] == size))
        is_bottom = len(intent) == self.stored.totals.vertices[ATTRIBUTE]
        return Concept(None, names[0], names[1], own[0], own[1], is_top=False, is_bottom=is_bottom)

    # Stored concepts

    def containing(self, vertex: Vertex) -> list[int]:
        if vertex.introducer >= FIRST_BICLIQUE:
            return reads.container_ids(self.stored, vertex.introducer, vertex.shore)
        if vertex.shore == ATTRIBUTE or vertex.isolated:
            return []
        from bdhstore.core.general.upper_edits import Below

        attributes = (Vertex(row[0], ATTRIBUTE, *row[1:]) for row in self.neighbours(vertex))
        within = Below.of(draft := self.draft(), attributes).within(draft)
        return sorted([*self.stored.bounds, *within])

    def is_below(self, lower: int, upper: int) -> bool:
        intents = self.members(ATTRIBUTE, [lower, upper])
        return set(intents[upper]) <= set(intents[lower])

    def members(self, side: int, concepts: Iterable[int]) -> dict[int, list[Row]]:
        if side == ATTRIBUTE:
            return super().members(side, concepts)
        intents = self.members(ATTRIBUTE, concepts)
        found = super().members(side, intents.keys() & BOUNDS)
        extents = {c: self._common(ATTRIBUTE, intents[c]) for c in intents if c not in found}
        rows = {row[0]: row for row in self._rows(set().union(*extents.values()))}
        if any(not ids <= rows.keys() for ids in extents.values()):
            raise self.stored.damaged()
        return found | {each: [rows[v] for v in sorted(ids)] for each, ids in extents.items()}

    def member_ids(self, side: int, concept: int, cap: int) -> Members:
        if side == ATTRIBUTE or concept in BOUNDS:
            return super().member_ids(side, concept, cap)
        intent = self.members(ATTRIBUTE, [concept])[concept]
        return Members(sorted(self._common(ATTRIBUTE, intent, cap))[:cap], False)

    def attribute_counts(
        self, concept: int, extent: Callable[[], Members], cap: int
    ) -> tuple[list[Row], bool]:
        if concept == self.stored.top:
            attributes = self.stored.totals.vertices[ATTRIBUTE]
            rows = self.stored.run(statements.attribute_supports(), cap=min(cap, attributes))
            return rows, len(rows) == attributes
        (ids, are_all), cap = extent(), min(cap * _READS_PER_LOOKUP, NO_LIMIT)
        rows = self.stored.run(statements.attribute_counts(), keys=ids, cap=cap)
        return rows, are_all and sum(row.objects for row in rows) < cap

    def measures(self) -> Iterator[Measures]:
        from bdhstore.encodings.iceberg.bulk import IcebergScan

        return IcebergScan(self.stored).measures()

    def measures_of(self, concept: int) -> Measures:
        intent = self.members(ATTRIBUTE, [concept])[concept]
        rows = self.stored.keyed(statements.lists(OBJECT), self._common(ATTRIBUTE, intent))
        listed = {row.id: _ids(row.listed) for row in rows}
        return stability.of_rows(concept, listed, len(intent), concept == self.stored.bottom)


def _member(vertex: Vertex) -> Row:
    return vertex.id, vertex.name, vertex.introducer


def _ids(listed: str | None) -> list[int]:
    ids: list[int] = json.loads(f"[{listed or ''}]")
    return ids
