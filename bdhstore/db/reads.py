"""Read what every encoding stores alike: names, ids and covers.

A read that takes a `cap` stops after about so many rows, however large the lattice is.
"""

import difflib
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from itertools import islice, takewhile
from typing import TypeVar

from bdhstore.core.descriptions import folded
from bdhstore.core.rows import Vertex
from bdhstore.core.shores import (
    BOUNDS,
    EMPTY_BOUND,
    FIRST_BICLIQUE,
    FULL_BOUND,
    SHORE_NAMES,
    SHORES,
    cover_pair,
)
from bdhstore.db import descriptions, queries
from bdhstore.db.schema import BICLIQUES
from bdhstore.db.statements import Record
from bdhstore.db.stored import NO_LIMIT, Stored
from bdhstore.errors import NotFoundError, quoted

T = TypeVar("T")
# A cover, as (lower, upper).
Pair = tuple[int, int]

# Near matches are sought among this many names on each side of the unknown one, in sorted order.
_NAMES_TO_COMPARE = 1000
_NAMES_PER_PAGE = 50_000
_KEYS_PER_PAGE = 500
# It is quicker to read a shore than to look up more than one vertex in so many.
_VERTICES_PER_LOOKUP = 8


class Pager:
    """A pager cuts keys into pages, sized so that the names read for one page stay few."""

    def __init__(self) -> None:
        self._size = 1

    def pages(self, keys: Iterable[T]) -> Iterator[list[T]]:
        remaining = iter(keys)
        while page := list(islice(remaining, self._size)):
            yield page

    def adapt(self, names_read: int) -> None:
        """Size the next page by what the last one read."""
        fitting = self._size * _NAMES_PER_PAGE // max(1, names_read)
        self._size = max(1, min(fitting, self._size * 4, _KEYS_PER_PAGE))


# Vertices


def vertices_named(stored: Stored, side: int, names: Iterable[str]) -> Iterator[Vertex]:
    """Yield the vertices of those names that exist."""
    return (Vertex(*row) for row in stored.keyed(queries.named(side), names))


def ids_named(stored: Stored, side: int, names: Collection[str]) -> dict[str, int]:
    """Return the id of each of those names that exists. Many are found by one scan."""
    if len(names) * _VERTICES_PER_LOOKUP <= sum(stored.totals.vertices):
        return {vertex.name: vertex.id for vertex in vertices_named(stored, side, names)}
    rows = stored.plain_rows(queries.shore(side, True), cap=NO_LIMIT)
    known = {name: id_ for id_, name, _ in rows}
    return {name: known[name] for name in names if name in known}


def require_vertices(stored: Stored, side: int, names: Sequence[str]) -> list[Vertex]:
    """Return the vertex of each name, or raise NotFoundError."""
    found = {vertex.name: vertex for vertex in vertices_named(stored, side, names)}
    return in_order(stored, side, names, found)


def in_order(
    stored: Stored, side: int, names: Sequence[str], found: Mapping[str, Vertex]
) -> list[Vertex]:
    """Return what was found for each name, or raise NotFoundError for the first that was not."""
    for name in names:
        if name not in found:
            raise unknown_name(stored, name, side)
    return [found[name] for name in names]


def unknown_name(stored: Stored, name: str, side: int | None) -> NotFoundError:
    """Return the error for a name that one shore lacks, or both, with any near matches."""
    nearby = [
        row
        for before in (False, True)
        for row in stored.run(queries.names_near(before), name=name, limit=_NAMES_TO_COMPARE)
    ]
    kind = "object or attribute" if side is None else SHORE_NAMES[side]
    message = f"the lattice {stored.name!r} has no {kind} {name!r}"
    if side is not None and (name, 1 - side) in nearby:
        return NotFoundError(f"{message}; that is the name of an {SHORE_NAMES[1 - side]}")
    if hint := label_hint(stored, name, side):
        return NotFoundError(f"{message}; that is {hint}")
    # Comparing costs the product of the lengths, so long names are compared by their ends.
    ends = {each.casefold()[-60:]: each for each, its in nearby if side in (None, its)}
    close = [ends[each] for each in difflib.get_close_matches(name.casefold()[-60:], ends)]
    return NotFoundError(f"{message}; near matches: {quoted(close)}" if close else message)


def label_hint(stored: Stored, text: str, side: int | None) -> str | None:
    """Say whose label or alias a text is, in any letter case, or return None."""
    with closing(descriptions.starting_with(stored, text)) as found:
        equal = takewhile(lambda row: folded(row.text) == folded(text), found)
        rows = list(islice(equal, _NAMES_TO_COMPARE))
    rows = [row for row in rows if side in (None, row.shore) or stored.is_hierarchy]
    for kind, is_alias in ("the label", False), ("an alias", True):
        if names := sorted({row.name for row in rows if bool(row.rank) == is_alias}):
            return f"{kind} of {quoted(names, 4)}"
    return None


def vertices_with_ids(stored: Stored, ids: Iterable[int]) -> Iterator[Record]:
    """Yield (id, name, introducer_id) for each of these vertices, in no order."""
    return stored.keyed(queries.vertices(), ids)


def shore(stored: Stored, side: int) -> Iterator[Record]:
    """Stream (id, name, introducer_id) for every vertex of a shore, in input order."""
    return stored.stream(queries.shore(side, True), cap=NO_LIMIT)


def shore_ids(stored: Stored, side: int, cap: int) -> list[int]:
    """Return the ids of the first vertices of a shore."""
    # With a higher cap it would search on, through the other shore.
    cap = min(cap, stored.totals.vertices[side])
    return [row.id for row in stored.run(queries.shore(side, False), cap=cap)]


def own(stored: Stored, side: int, concepts: Iterable[int], cap: int = NO_LIMIT) -> list[Record]:
    """Return the rows of the vertices that these concepts introduce on one side, in no order."""
    return stored.run(queries.own(side), keys=concepts, cap=cap)


def own_names(stored: Stored, side: int, concepts: Iterable[int]) -> dict[int, list[str]]:
    """Return the names of those vertices, by concept and in input order."""
    found = defaultdict(list)
    for row in sorted(own(stored, side, concepts)):
        found[row.introducer_id].append(row.name)
    return found


def first_own_names(
    stored: Stored, side: int, concept: int, limit: int, cap: int
) -> tuple[list[str], int]:
    """Return the first of those names for one concept, and count them all as far as the cap."""
    rows = stored.run(queries.first_own_names(side), keys=[concept], cap=cap, limit=limit or 1)
    return [row.name for row in rows], rows[0].total if rows else 0


def own_counts(stored: Stored, side: int) -> Iterator[Record]:
    """Stream (concept, count) for each concept that introduces any vertex of a shore."""
    return stored.stream(queries.own_counts(side))


# Concepts


def concept_ids(stored: Stored) -> Iterator[int]:
    """Stream the id of every concept, in rising order."""
    bounds = stored.bounds
    for row in stored.scan(BICLIQUES, ["id"]):
        if row.id >= FIRST_BICLIQUE or row.id in bounds:
            yield row.id


def require_concept(stored: Stored, concept: int) -> None:
    """Raise NotFoundError unless there is a concept with this id."""
    exists = concept in stored.bounds or (
        FIRST_BICLIQUE <= concept < stored.totals.next_biclique
        and stored.run(queries.bicliques(("id",)), keys=[concept])
    )
    if not exists:
        raise NotFoundError(f"the lattice {stored.name!r} has no concept {concept}")


def container_ids(stored: Stored, concept: int, side: int) -> list[int]:
    """Return every other concept whose side contains this one's."""
    return [row.other_id for row in stored.run(queries.container_ids(side), concept=concept)]


def irreducible_ids(stored: Stored, side: int) -> Iterator[int]:
    """Stream the concepts that have exactly one cover on a side."""
    return (row.id for row in stored.stream(queries.irreducible_ids(side)))


# Covers. A concept's lower covers are on its object side, and its upper covers on the other.


def covers(stored: Stored) -> Iterator[Pair]:
    """Stream every cover, in order."""
    return ((row.lower_id, row.upper_id) for row in stored.stream(queries.all_covers()))


def cover_ids(stored: Stored, concept: int, side: int, cap: int = NO_LIMIT) -> list[int]:
    """Return the covers on one side of a concept, by rising id."""
    rows = stored.run(queries.cover_ids(side), concept=concept, cap=cap)
    is_cover = stored.totals.is_cover
    return [row.id for row in rows if is_cover(*cover_pair(concept, side, row.id))]


def cover_counts(stored: Stored, concepts: Collection[int]) -> dict[int, list[int]]:
    """Count each concept's covers on each side, without listing them."""
    totals, bounds = stored.totals, stored.bounds
    counts = {
        bound: [
            (totals.extremes[1 - side] or int(len(bounds) > 1)) * (bound == FULL_BOUND[side])
            for side in SHORES
        ]
        for bound in bounds.intersection(concepts)
    }
    statement = queries.bicliques(("id", "lower_covers", "upper_covers"))
    for concept, *stored_counts in stored.keyed(statement, set(concepts).difference(BOUNDS)):
        # The stored counts leave out a cover with a bound.
        counts[concept] = [stored_counts[s] or int(EMPTY_BOUND[s] in bounds) for s in SHORES]
    return counts


def covers_above(stored: Stored, concepts: Iterable[int]) -> list[Pair]:
    """Return the covers whose lower concept is one of these, in order."""
    return _current(stored, stored.keyed(queries.upper_covers(), concepts))


def covers_among(stored: Stored, concepts: Collection[int]) -> list[Pair]:
    """Return the covers between two of these distinct concepts, in order."""
    return _current(stored, stored.run(queries.covers_among(), lowers=concepts, uppers=concepts))


def _current(stored: Stored, pairs: Iterable[Pair]) -> list[Pair]:
    """Sort rows of the covers' table, and drop those with a bound that is no concept now."""
    is_cover = stored.totals.is_cover
    return sorted((a, b) for a, b in pairs if min(a, b) >= FIRST_BICLIQUE or is_cover(a, b))
