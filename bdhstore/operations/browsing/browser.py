"""Sizes, members and covers, each within a cap on rows."""

import time
from collections.abc import Iterable, Sequence
from heapq import nsmallest
from typing import NamedTuple, TypeVar

from bdhstore.core.pages import Count, Page
from bdhstore.core.shores import (
    BOUNDS,
    EMPTY_BOUND,
    FULL_BOUND,
    OBJECT,
    SIDE_NAMES,
)
from bdhstore.db import browsing, reads
from bdhstore.db.statements import Record
from bdhstore.db.stored import Stored
from bdhstore.operations import querying

T = TypeVar("T")

# Once this share of the time limit is gone, short answers serve better than none.
_UNHURRIED_SHARE, _ROWS_IN_A_HURRY = 0.4, 1000
NO_CONCEPT = -1


class Window(NamedTuple):
    offset: int
    limit: int

    @property
    def end(self) -> int:
        return self.offset + self.limit

    def of(self, items: Sequence[T], total: Count, *, capped: bool) -> Page[T]:
        return Page(tuple(items[self.offset : self.end]), total, self.offset, capped)


class Browser:
    """It remembers what it has read, which holds for as long as the state does."""

    def __init__(self, stored: Stored, max_rows: int, time_limit: float | None) -> None:
        self.stored, self.totals, self._max_rows = stored, stored.totals, max_rows
        # Whether sizes are stored and marked covers list the members, or else paths of arcs do.
        self.has_marks = stored.settings.encoding == "general"
        self._hurry_from = time.monotonic() + _UNHURRIED_SHARE * (time_limit or float("inf"))
        self._known: set[int] = set()
        self._bicliques: dict[int, Record] = {}
        self._members: dict[tuple[int, int], list[int]] = {}
        self._covers: dict[tuple[int, int], list[int]] = {}
        self._sizes: list[dict[int, Count]] = [
            {EMPTY_BOUND[side]: Count(0)}
            | dict.fromkeys([FULL_BOUND[side], self.totals.holder(side)], Count(count))
            for side, count in enumerate(self.totals.vertices)
        ]

    @property
    def rows(self) -> int:
        """The cap on what one question reads."""
        hurried = time.monotonic() > self._hurry_from
        return min(self._max_rows, _ROWS_IN_A_HURRY) if hurried else self._max_rows

    def id_of(self, concept: querying.ConceptOrId) -> int:
        if not isinstance(concept, int) or concept not in self._known:
            concept = querying.id_of(self.stored, concept)
            self._known.add(concept)
        return concept

    def _biclique(self, concept: int) -> Record:
        if concept not in self._bicliques:
            (self._bicliques[concept],) = self.stored.run(browsing.bicliques(), keys=[concept])
        return self._bicliques[concept]

    def sizes(self, side: int, concepts: Sequence[int]) -> list[Count]:
        """They share one cap, and the largest are the ones that meet it."""
        known = self._sizes[side]
        if missing := [each for each in concepts if each not in known]:
            rows = self.stored.run(
                browsing.sizes(side), keys=missing, rows=len(missing) + self.rows
            )
            known.update((row.id, Count(row.size, bool(row.exact))) for row in rows)
        return [known[each] for each in concepts]

    def size(self, side: int, concept: int) -> Count:
        """A count that had to share its cap with others is made again."""
        known = self._sizes[side].get(concept)
        if known is not None and not known.exact and known.value < self.rows:
            del self._sizes[side][concept]
        return self.sizes(side, [concept])[0]

    def member_ids(self, side: int, concept: int) -> list[int]:
        """The vertices on one side in input order, or as many as the cap allows."""
        if (side, concept) not in self._members:
            self._members[side, concept] = sorted(self._walk(side, concept))
        return self._members[side, concept]

    def _walk(self, side: int, concept: int) -> list[int]:
        if concept == EMPTY_BOUND[side]:
            return []
        rows, size = self.rows, None
        if concept == FULL_BOUND[side]:
            walk, size = browsing.whole_shore(side), self.totals.vertices[side]
            rows = min(rows, size)  # or it would search on, through the other shore
        elif self.has_marks:
            walk = browsing.marked_members(side)
            size = getattr(self._biclique(concept), f"{SIDE_NAMES[side]}_size")
        else:
            walk = browsing.path_members(side)
        ids = [row.id for row in self.stored.run(walk, keys=[concept], rows=rows, stop=NO_CONCEPT)]
        if size is not None or len(ids) < rows:
            self._sizes[side][concept] = Count(len(ids) if size is None else size)
        return ids

    def members(self, side: int, concept: int, window: Window) -> Page[str]:
        ids, size = self.member_ids(side, concept), self.size(side, concept)
        wanted = self.stored.keyed(browsing.vertices(), ids[window.offset : window.end])
        names = tuple(row.name for row in sorted(wanted))
        return Page(names, size, window.offset, capped=size != Count(len(ids)))

    def own_names(self, side: int, concept: int, window: Window) -> Page[str]:
        cap = self.rows
        rows = self.stored.run(
            browsing.first_own_names(side), keys=[concept], rows=cap + 1, limit=window.end or 1
        )
        total = rows[0].total if rows else 0
        return window.of([row.name for row in rows], Count(total, total <= cap), capped=total > cap)

    def cover_count(self, side: int, concept: int) -> int:
        """Of lower covers for the object side, and of upper covers for the other."""
        if concept == self.totals.holder(1 - side):
            return 0
        if concept == FULL_BOUND[side]:
            return self.totals.extremes[1 - side] or 1
        row = self._biclique(concept)
        return int((row.lower_covers, row.upper_covers)[side]) or 1  # that one is a bound

    def cover_ids(self, side: int, concept: int) -> list[int]:
        if (side, concept) not in self._covers:
            ids = reads.cover_ids(self.stored, concept, side, self.rows + len(BOUNDS))
            self._known.update(ids)
            self._covers[side, concept] = ids
        return self._covers[side, concept]

    def largest(
        self, concepts: Sequence[int], total: Count, window: Window
    ) -> Page[tuple[int, Count]]:
        sizes = self.sizes(OBJECT, concepts)
        ranked = nsmallest(
            window.end,
            zip(concepts, sizes, strict=True),
            key=lambda pair: (-pair[1].value, pair[1].exact, pair[0]),
        )
        capped = total != Count(len(concepts)) or not all(size.exact for size in sizes)
        return window.of(ranked, total, capped=capped)

    def covers(self, side: int, concept: int, window: Window) -> Page[tuple[int, Count]]:
        total = Count(self.cover_count(side, concept))
        return self.largest(self.cover_ids(side, concept), total, window)

    def covers_among(self, concepts: Iterable[int]) -> list[tuple[int, int]]:
        ids = list(set(concepts))
        rows = self.stored.run(browsing.covers_among(), lowers=ids, uppers=ids)
        pairs = ((row.lower_id, row.upper_id) for row in rows)
        return sorted(pair for pair in pairs if self.totals.is_cover(*pair))
