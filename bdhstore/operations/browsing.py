"""Give pages of the answers about one state of a lattice: the reads behind a `Snapshot`.

These are the reads that `Lattice` makes too, here with a cap on rows.
"""

import re
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from heapq import nsmallest
from itertools import chain, islice
from typing import NamedTuple, TypeVar

from bdhstore.core.descriptions import folded
from bdhstore.core.general.stability import of_concept
from bdhstore.core.measures import of_biclique
from bdhstore.core.names import Name, valid_name
from bdhstore.core.pages import Count, Page
from bdhstore.core.rows import Row, with_columns
from bdhstore.core.shores import ATTRIBUTE, BOUNDS, OBJECT, SHORE_NAMES, SHORES, ShoreName
from bdhstore.db import descriptions, hierarchy_check, nodes, reads, searching
from bdhstore.db.stored import Stored
from bdhstore.encodings import reads_of
from bdhstore.encodings.base import Located, Members
from bdhstore.errors import TooLargeError, expect
from bdhstore.operations import locating
from bdhstore.results import Concept, Fate

T = TypeVar("T")

# Once this share of the time limit is gone, short answers serve better than none.
_UNHURRIED_SHARE, _CAP_IN_A_HURRY = 0.4, 1000
# A name is read from an index, in order, at a fraction of the cost of a row on a walk.
_NAMES_PER_ROW = 5
# Exact stability is a small gain over its bounds, so it may take only this part of the cap.
_PARTS_OF_THE_CAP = 10
# In an iceberg, the bounds of a stability read all the attributes of each object.
_ROWS_PER_OBJECT = 100


class Window(NamedTuple):
    """A window is the part of a list that a caller asks for."""

    offset: int
    limit: int

    @property
    def end(self) -> int:
        return self.offset + self.limit

    def of(self, items: Sequence[T], total: Count, *, capped: bool) -> Page[T]:
        return Page(tuple(items[self.offset : self.end]), total, self.offset, capped)

    def of_all(self, items: Sequence[T]) -> Page[T]:
        return self.of(items, Count(len(items)), capped=False)


class Browser:
    """A browser remembers what it has read, which holds for as long as the state does."""

    def __init__(self, stored: Stored, max_rows: int, time_limit: float | None) -> None:
        self.stored, self._reads, self._max_rows = stored, reads_of(stored), max_rows
        self._hurry_from = time.monotonic() + _UNHURRIED_SHARE * (time_limit or float("inf"))
        self._known: set[Located] = set()
        self._cover_counts: dict[int, list[int]] = {}
        self._members: dict[tuple[int, int], list[int]] = {}
        self._covers: dict[tuple[int, int], list[int]] = {}
        self._sizes: list[dict[int, Count]] = [{}, {}]

    @property
    def _cap(self) -> int:
        hurried = time.monotonic() > self._hurry_from
        return min(self._max_rows, _CAP_IN_A_HURRY) if hurried else self._max_rows

    def locate(self, concept: locating.ConceptOrId) -> Located:
        is_located = isinstance(concept, int) or (
            isinstance(concept, Concept) and concept.id is None
        )
        if not is_located or concept not in self._known:
            self._known.add(concept := locating.locate(self.stored, concept))
        return concept

    def id_of(self, concept: locating.ConceptOrId) -> int:
        return locating.stored_id(self.stored, self.locate(concept))

    # Sizes and members

    def _sizes_of(self, side: int, concepts: Sequence[int]) -> list[Count]:
        known = self._sizes[side]
        if missing := [each for each in concepts if each not in known]:
            known |= self._reads.sizes(side, missing, self._cap)
        return [known[each] for each in concepts]

    def size(self, side: int, concept: Located) -> Count:
        """Count one side of a concept, and do so again if it had to share its cap with others."""
        if isinstance(concept, Concept):
            return Count(len((concept.extent, concept.intent)[side]))
        known = self._sizes[side].get(concept)
        if known is not None and not known.exact and known.value < self._cap:
            del self._sizes[side][concept]
        return self._sizes_of(side, [concept])[0]

    def _members_of(self, side: int, concept: int) -> Members:
        if (side, concept) not in self._members:
            ids, are_all = self._reads.member_ids(side, concept, self._cap)
            self._members[side, concept] = ids
            if are_all:
                self._sizes[side][concept] = Count(len(ids))
        ids = self._members[side, concept]
        return Members(ids, self.size(side, concept) == Count(len(ids)))

    def members(self, side: int, concept: Located, window: Window) -> Page[str]:
        if isinstance(concept, Concept):
            return window.of_all((concept.extent, concept.intent)[side])
        if concept == (self.stored.top, self.stored.bottom)[side] and window.end <= self._cap:
            # It has the whole shore, whose first names need no walk.
            ids, are_all = reads.shore_ids(self.stored, side, window.end), True
        else:
            ids, are_all = self._members_of(side, concept)
        rows = sorted(reads.vertices_with_ids(self.stored, ids[window.offset : window.end]))
        names = tuple(row.name for row in rows)
        return Page(names, self.size(side, concept), window.offset, capped=not are_all)

    def own_names(self, side: int, concept: Located, window: Window) -> Page[str]:
        if isinstance(concept, Concept):
            return window.of_all((concept.own_objects, concept.own_attributes)[side])
        cap = self._cap
        names, total = reads.first_own_names(self.stored, side, concept, window.end, cap + 1)
        return window.of(names, Count(total, total <= cap), capped=total > cap)

    def further_attributes(
        self, concept: Located, containing: str, window: Window
    ) -> Page[tuple[str, Count]]:
        """Rank the attributes outside a concept's intent by how many of its objects have them."""
        (counted, exact), text = self._further_counts(concept), containing.casefold()
        found = [(-count, at, name) for at, name, count in counted if text in name.casefold()]
        items = [(name, Count(-rank, exact)) for rank, _, name in nsmallest(window.end, found)]
        rows = list(with_columns(("attribute", "objects"), items))
        return window.of(rows, Count(len(found), exact), capped=not exact)

    def _further_counts(self, concept: Located) -> tuple[list[Row], bool]:
        """Return (id, name, count) for each of those attributes, and whether that is exact."""
        if isinstance(concept, Concept):
            counts = Counter(chain.from_iterable(locating.rows_of(self.stored, concept).values()))
            found = reads.vertices_named(self.stored, ATTRIBUTE, counts.keys() - concept.intent)
            return [(each.id, each.name, counts[each.name]) for each in found], True
        extent = partial(self._members_of, OBJECT, concept)
        counted, exact = self._reads.attribute_counts(concept, extent, self._cap)
        ids, are_all = self._members_of(ATTRIBUTE, concept)
        intent = set(ids)
        return [row for row in counted if row[2] and row[0] not in intent], exact and are_all

    # Covers

    def cover_counts(self, concept: int) -> list[int]:
        if concept not in self._cover_counts:
            self._cover_counts |= reads.cover_counts(self.stored, [concept])
        return self._cover_counts[concept]

    def _cover_ids(self, side: int, concept: int) -> list[int]:
        if (side, concept) not in self._covers:
            ids = reads.cover_ids(self.stored, concept, side, self._cap + len(BOUNDS))
            self._known.update(ids)
            self._covers[side, concept] = ids
        return self._covers[side, concept]

    def covers(self, side: int, concept: int, window: Window) -> Page[tuple[int, Count]]:
        total = Count(self.cover_counts(concept)[side])
        page = self._largest(self._cover_ids(side, concept), total, window)
        return replace(page, items=tuple(with_columns(("id", "objects"), page.items)))

    def _largest(
        self, concepts: Sequence[int], total: Count, window: Window
    ) -> Page[tuple[int, Count]]:
        """Rank some of `total` concepts by the sizes of their extents."""
        sizes = self._sizes_of(OBJECT, concepts)
        ranked = nsmallest(
            window.end,
            zip(concepts, sizes, strict=True),
            key=lambda pair: (-pair[1].value, pair[1].exact, pair[0]),
        )
        capped = total != Count(len(concepts)) or not all(size.exact for size in sizes)
        return window.of(ranked, total, capped=capped)

    def stability_bounds(self, concept: Located) -> tuple[float, float]:
        """Return the least and the most that a concept's stability can be, within the cap."""
        if isinstance(concept, Concept) or not self.stored.is_whole:
            return self._bounds_in_an_iceberg(concept)
        if concept == self.stored.bottom:
            return 1.0, 1.0
        lower = self._cover_ids(OBJECT, concept)
        extent, counts = self.size(OBJECT, concept), self._sizes_of(OBJECT, lower)
        are_all = len(lower) == self.cover_counts(concept)[OBJECT]
        if not (are_all and extent.exact and all(count.exact for count in counts)):
            return 0.0, 1.0
        sizes = [count.value for count in counts]
        own = self.own_names(OBJECT, concept, Window(0, 0)).total
        if own.exact and own.value + sum(sizes) == extent.value:  # the lower covers do not overlap
            return of_biclique(concept, extent.value, 0, sizes).stability_bounds

        def extents() -> list[list[int]]:
            found = [self._members_of(OBJECT, each) for each in lower]
            if not all(each.are_all for each in found):
                raise TooLargeError("met the cap on rows")
            return [each.ids for each in found]

        measures = of_concept(concept, extent.value, 0, sizes, extents)
        intersections = min(self.stored.totals.concept_count(), 2 ** min(len(lower), extent.value))
        if max(intersections, sum(sizes)) <= self._cap // _PARTS_OF_THE_CAP:
            with suppress(TooLargeError):
                return measures.stability, measures.stability
        return measures.stability_bounds

    def _bounds_in_an_iceberg(self, concept: Located) -> tuple[float, float]:
        """Bound a stability where some lower covers are not stored: one an attribute, at most."""
        extent, stored = self.size(OBJECT, concept).value, self.stored
        if isinstance(concept, Concept) or extent * _ROWS_PER_OBJECT <= self._cap:
            measures = locating.measures_of(stored, concept)
            intersections = 2 ** min(extent, stored.totals.vertices[ATTRIBUTE])
            if intersections <= self._cap // _PARTS_OF_THE_CAP:
                return measures.stability, measures.stability
            return measures.stability_bounds
        lower = self._cover_ids(OBJECT, concept)
        if len(lower) < self.cover_counts(concept)[OBJECT]:
            return 0.0, 1.0
        known = Counter(each.value for each in self._sizes_of(OBJECT, lower))
        objects, attributes = stored.totals.vertices
        possible = Counter({stored.settings.least_extent(objects) - 1: attributes})
        least = of_biclique(concept, extent, 0, known + possible).stability
        return max(0.0, least), of_biclique(concept, extent, 0, [max(known, default=0)]).stability

    # Nodes

    def children(
        self, name: str | None, window: Window, sort: str, holding: str | None
    ) -> Page[tuple[str, int, Count]]:
        """List the children of a node, or with None the roots, with the sizes of their subtrees."""
        cap = self._cap
        if name is None:
            hierarchy_check.require(self.stored)
            found = nodes.ends(self.stored, nodes.UP, cap + 1)
        else:
            found = self._nearest(nodes.DOWN, name, cap + 1)
        names = {node.concept: node.name for node in found}
        total, concepts = Count(len(found), len(found) <= cap), list(names)
        capped = not total.exact
        if sort == "size":
            ranked = self._largest(concepts, total, Window(0, len(concepts)))
            concepts, capped = [concept for concept, _ in ranked.items], ranked.capped
        elif sort == "name":
            labels = descriptions.labels(self.stored, ATTRIBUTE, names.values())
            concepts.sort(key=lambda each: _alphabetical(labels.get(names[each], names[each])))
        for at, concept in enumerate(concepts if holding and window.limit else ()):
            if names[concept] == holding:
                window = Window(at - at % window.limit, window.limit)
        sizes = self._sizes_of(OBJECT, shown := concepts[window.offset : window.end])
        rows = ((names[each], each, size) for each, size in zip(shown, sizes, strict=True))
        items = tuple(with_columns(("node", "concept", "nodes"), rows))
        return Page(items, total, window.offset, capped or not all(size.exact for size in sizes))

    def parents(self, name: str, window: Window) -> Page[str]:
        cap = self._cap
        names = [node.name for node in self._nearest(nodes.UP, name, cap + 1)]
        return window.of(names, Count(len(names), len(names) <= cap), capped=len(names) > cap)

    def _nearest(self, direction: int, name: str, limit: int) -> list[nodes.Node]:
        (node,) = nodes.named(self.stored, valid_name(name))
        return nodes.nearest(self.stored, direction, node, limit)

    # The past

    def fate(self, shore: int | None, name: Name) -> Fate | None:
        """Search the newest steps for a name on a shore, or with None for a concept's id."""
        from bdhstore.operations.history import fates

        after = max(0, self.stored.totals.steps - self._max_rows)
        if shore is not None:
            return fates.of_name(self.stored, shore, valid_name(name), after)
        expect(isinstance(name, int), "the id of a concept", name)
        return fates.of_concept(self.stored, int(name), after)

    # Names

    def search(self, text: str, window: Window) -> Page[tuple[ShoreName, str, int | None]]:
        if not text.strip():
            return window.of([], Count(0), capped=False)
        stored, cap = self.stored, self._cap
        rows = searching.matches(
            stored, text := valid_name(text), window.end, cap + 1, cap * _NAMES_PER_ROW
        )
        with closing(descriptions.starting_with(stored, text)) as described:
            # One whose name has the text is found by that, and counted there.
            others = (row for row in described if folded(text) not in folded(row.name))
            labelled = {(row.shore, row.name): row for row in islice(others, cap + 1)}
        total = len(labelled) + (rows[0].total if rows else 0)
        rows = [*labelled.values(), *rows][window.offset : window.end]
        introducers = {
            (shore, vertex.name): stored.id_or_none(vertex.introducer)
            for shore in SHORES
            for vertex in reads.vertices_named(
                stored, shore, [r.name for r in rows if r.shore == shore]
            )
        }
        matches = ((SHORE_NAMES[r.shore], r.name, introducers[r.shore, r.name]) for r in rows)
        found = tuple(with_columns(("shore", "name", "concept"), matches))
        capped = total > cap or sum(stored.totals.vertices) > cap * _NAMES_PER_ROW
        return Page(found, Count(total, not capped), window.offset, capped)


def _alphabetical(text: str) -> str:
    """Return a sort key that ignores letter case, and puts "part 9" before "part 10"."""
    return re.sub("[0-9]+", lambda number: number[0].zfill(20), text.casefold())
