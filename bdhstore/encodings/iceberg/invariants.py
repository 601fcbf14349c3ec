"""Check every invariant of an iceberg, and name the rows that break one.

The incidences are the facts. All else must be their iceberg, which is computed afresh.
"""

from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

import numpy as np

from bdhstore.core.general.iceberg import Iceberg
from bdhstore.core.memory import collector_paused
from bdhstore.core.rows import Totals, Vertex
from bdhstore.core.shores import (
    ATTRIBUTE,
    BOUNDS,
    EMPTY_BOUND,
    FIRST_BICLIQUE,
    OBJECT,
    SHORE_NAMES,
    SHORES,
    SIDE_NAMES,
    TOP,
    cover_pair,
)
from bdhstore.db.schema import BICLIQUES, COVERS, VERTICES
from bdhstore.db.stored import Stored
from bdhstore.encodings import checks
from bdhstore.encodings.iceberg.bulk import IcebergScan, incidences
from bdhstore.encodings.iceberg.statements import LAYOUT
from bdhstore.errors import TooLargeError

_COVER_NAMES = "lower", "upper"


def stored_problems(stored: Stored) -> list[str]:
    """Return what the first check that fails has found, as each relies on those before it."""
    with collector_paused():
        rows, found = _Rows(stored), list[str]()
        for check in rows.settings, rows.references, rows.concepts, rows.order, rows.counters:
            found = found or list(check())
    return [*found, *checks.stray_values(stored, LAYOUT)]


class _Rows:
    """The stored rows are held here, with a method for each check of them."""

    def __init__(self, stored: Stored) -> None:
        self._stored = stored
        vertices = (Vertex(*row) for row in stored.scan(VERTICES, LAYOUT[VERTICES]))
        # In the order in which the fresh iceberg numbers them.
        self._vertices = sorted(vertices, key=lambda each: each.shore != OBJECT)
        rows = stored.scan(BICLIQUES, LAYOUT[BICLIQUES])
        self._bicliques = {row.id: row for row in rows if row.id >= FIRST_BICLIQUE}
        self._covers = list(stored.scan(COVERS, LAYOUT[COVERS]))
        self._fresh: Iceberg
        # By number in the fresh iceberg, the id of the stored concept.
        self._ids: list[int] = []

    def settings(self) -> Iterator[str]:
        settings = self._stored.settings
        if not (
            settings.general and isinstance(settings.min_support, int) and settings.min_support > 0
        ):
            yield "bdh_lattices: an iceberg must be general, and have a min_support of 1 or more"

    def references(self) -> Iterator[str]:
        for vertex in self._vertices:
            if vertex.shore not in SHORES:
                yield f"{_row_of(vertex)}: {vertex.shore!r} is not a shore"
        ends = incidences(self._stored)
        for shore in SHORES:
            ids = [each.id for each in self._vertices if each.shore == shore]
            for at in np.flatnonzero(~np.isin(ends[shore], ids)).tolist():
                pair = tuple(int(end[at]) for end in ends)
                yield f"bdh_incidences {pair}: there is no {SHORE_NAMES[shore]} {pair[shore]}"
        for lower, upper, extent_mark, intent_mark in self._covers:
            is_inner = lower in self._bicliques and upper in self._bicliques
            if strays := [
                e for e in (lower, upper) if e not in self._bicliques and e not in BOUNDS
            ]:
                yield f"bdh_covers {lower, upper}: {strays[0]} is not in bdh_bicliques"
            elif extent_mark is not None or intent_mark not in (None, 1 if is_inner else None):
                yield f"bdh_covers {lower, upper}: an iceberg has no such mark"

    def concepts(self) -> Iterator[str]:
        stored, relation = self._stored, IcebergScan(self._stored).relation()
        least = stored.settings.least_extent(relation.shores.count(OBJECT))
        try:
            self._fresh = fresh = relation.iceberg(2 * len(self._bicliques) + 10_000, least)
            intents = self._intents()
        except TooLargeError:
            yield "bdh_bicliques: most concepts that have enough objects have no row"
            return
        except CycleError as error:
            yield f"bdh_bicliques id {error.args[1][0]}: its covers lead back to it"
            return
        right = {frozenset(fresh.members(each, ATTRIBUTE)): each for each in range(len(fresh))}
        self._ids = [TOP] * len(fresh)
        for concept, intent in intents.items():
            if (number := right.pop(intent, None)) is None:
                yield (
                    f"bdh_bicliques id {concept}: what its marks and introducers list is not the "
                    "intent of a concept with enough objects, or it repeats another"
                )
                continue
            self._ids[number] = concept
            for side, size in enumerate(self._bicliques[concept][1:3]):
                if size != (actual := fresh.sizes[side][number]):
                    yield (
                        f"bdh_bicliques id {concept}: its {SIDE_NAMES[side]} size is {size}, but "
                        f"bdh_incidences gives {actual}"
                    )
        for intent in right:
            names = [fresh.names[each] for each in sorted(intent)]
            yield f"bdh_bicliques: the concept with the attributes {names} has no row"

    def _intents(self) -> dict[int, frozenset[int]]:
        """Return what the marks list for each stored concept, or raise CycleError."""
        own, above = defaultdict(list), {each: list[int]() for each in self._bicliques}
        for number, vertex in enumerate(self._vertices):
            if vertex.shore == ATTRIBUTE:
                own[vertex.introducer].append(number)
        for lower, upper, _, intent_mark in self._covers:
            if intent_mark:
                above[lower].append(upper)
        intents: dict[int, frozenset[int]] = {}
        for concept in TopologicalSorter(above).static_order():
            intents[concept] = frozenset(own[concept]).union(
                *map(intents.__getitem__, above[concept])
            )
        return intents

    def order(self) -> Iterator[str]:
        fresh, ids = self._fresh, self._ids
        introducers = fresh.introducer_ids(np.array(ids, np.int64)).tolist()
        for vertex, right in zip(self._vertices, introducers, strict=True):
            if vertex.introducer != right:
                yield f"{_row_of(vertex)}: its introducer is {vertex.introducer}, not {right}"
        expected = {BOUNDS, *((ids[lower], ids[upper]) for lower, upper in fresh.cover_pairs())}
        for side in SHORES:
            for concept, actual in zip(ids, fresh.cover_counts(side).tolist(), strict=True):
                if not actual:
                    expected.add(cover_pair(concept, side, EMPTY_BOUND[side]))
                if (count := self._bicliques[concept][3 + side]) != actual:
                    yield (
                        f"bdh_bicliques id {concept}: it counts {count} {_COVER_NAMES[side]} "
                        f"covers and has {actual}"
                    )
        found = {row[:2] for row in self._covers}
        yield from (f"bdh_covers {pair}: the row is missing" for pair in expected - found)
        yield from (
            f"bdh_covers {pair}: the lattice has no such cover" for pair in found - expected
        )

    def counters(self) -> Iterator[str]:
        actual = Totals()
        self._fresh.count_into(actual, np.array(self._ids, np.int64))
        actual.next_vertex = max((each.id for each in self._vertices), default=0) + 1
        actual.next_biclique = max(self._ids, default=TOP) + 1
        return checks.wrong_counters(self._stored.totals, actual)


def _row_of(vertex: Vertex) -> str:
    return f"bdh_vertices id {vertex.id} ({vertex.name!r})"
