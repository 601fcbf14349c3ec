"""Reads what both encodings store alike: names, ids, covers and the journal."""

import difflib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import TypeVar

from bdhstore.core.rows import Vertex
from bdhstore.core.shores import (
    FIRST_BICLIQUE,
    SHORE_NAMES,
    SHORES,
    cover_pair,
)
from bdhstore.db import queries
from bdhstore.db.schema import BICLIQUES, COVERS
from bdhstore.db.statements import Record
from bdhstore.db.stored import NO_LIMIT, Stored, vertex_row
from bdhstore.errors import NotFoundError, quoted

T = TypeVar("T")

# Near matches are sought among this many names on each side of the unknown one, in sorted order.
_NAMES_TO_COMPARE = 1000
_NAMES_A_PAGE = 50_000
_KEYS_A_PAGE = 500


class Pager:
    """Cuts keys into pages, sized so that the names read for one page stay few."""

    def __init__(self) -> None:
        self._size = 1

    def pages(self, keys: Iterable[T]) -> Iterator[list[T]]:
        remaining = iter(keys)
        while page := list(islice(remaining, self._size)):
            yield page

    def adapt(self, names_read: int) -> None:
        fitting = self._size * _NAMES_A_PAGE // max(1, names_read)
        self._size = max(1, min(fitting, self._size * 4, _KEYS_A_PAGE))


def shore(stored: Stored, side: int) -> Iterator[Record]:
    """(id, name, introducer_id) of every vertex of a shore, in input order."""
    return stored.stream(queries.shore(side))


def own_names(stored: Stored, side: int, concepts: Iterable[int]) -> dict[int, list[str]]:
    found = defaultdict(list)
    for row in sorted(stored.keyed(queries.own_names(side), concepts)):
        found[row.introducer_id].append(row.name)
    return found


def concept_ids(stored: Stored) -> Iterator[int]:
    bounds = stored.bounds
    for row in stored.scan(BICLIQUES, ["id"]):
        if row.id >= FIRST_BICLIQUE or row.id in bounds:
            yield row.id


def covers(stored: Stored) -> Iterator[tuple[int, int]]:
    return ((row.lower_id, row.upper_id) for row in stored.stream(queries.all_covers()))


def cover_ids(stored: Stored, concept: int, side: int, limit: int = NO_LIMIT) -> list[int]:
    """Lower covers for the object side, upper covers for the attribute side."""
    rows = stored.run(queries.cover_ids(side), concept=concept, limit=limit)
    is_cover = stored.totals.is_cover
    return [row.id for row in rows if is_cover(*cover_pair(concept, side, row.id))]


def container_ids(stored: Stored, concept: int, side: int) -> list[int]:
    """Every other concept whose side contains this one's."""
    return [row.other_id for row in stored.run(queries.container_ids(side), concept=concept)]


def irreducible_ids(stored: Stored, side: int) -> Iterator[int]:
    return (row.id for row in stored.stream(queries.irreducible_ids(side)))


def require_concept(stored: Stored, concept: int) -> None:
    exists = concept in stored.bounds or (
        FIRST_BICLIQUE <= concept < stored.totals.next_biclique
        and stored.run(queries.biclique(), concept=concept)
    )
    if not exists:
        raise NotFoundError(f"the lattice {stored.name!r} has no concept {concept}")


def require_vertices(stored: Stored, side: int, names: Sequence[str]) -> list[Vertex]:
    found = {vertex.name: vertex for vertex in vertices_named(stored, side, names)}
    return in_order(stored, side, names, found)


def in_order(
    stored: Stored, side: int, names: Sequence[str], found: Mapping[str, Vertex]
) -> list[Vertex]:
    """The vertex of each name, or the error for the first that was not found."""
    for name in names:
        if name not in found:
            raise unknown_name(stored, name, side)
    return [found[name] for name in names]


def unknown_name(stored: Stored, name: str, side: int | None) -> NotFoundError:
    """The error for a name that one shore lacks, or both."""
    nearby = [
        row
        for before in (False, True)
        for row in stored.run(queries.names_near(before), name=name, limit=_NAMES_TO_COMPARE)
    ]
    kind = "object or attribute" if side is None else SHORE_NAMES[side]
    message = f"the lattice {stored.name!r} has no {kind} {name!r}"
    if side is not None and (name, 1 - side) in nearby:
        return NotFoundError(f"{message}; that is the name of an {SHORE_NAMES[1 - side]}")
    # Comparing costs the product of the lengths, so long names are compared by their ends.
    folded = {each.casefold()[-60:]: each for each, its in nearby if side in (None, its)}
    close = [folded[each] for each in difflib.get_close_matches(name.casefold()[-60:], folded)]
    return NotFoundError(f"{message}; near matches: {quoted(close)}" if close else message)


def biclique_covers(stored: Stored) -> list[tuple[int, int]]:
    return [
        (row.lower_id, row.upper_id) for row in stored.scan(COVERS) if min(row) >= FIRST_BICLIQUE
    ]


def own_counts(stored: Stored) -> list[dict[int, int]]:
    """By shore, how many vertices each concept introduces."""
    concepts = list(concept_ids(stored))
    counts = [dict.fromkeys(concepts, 0) for _ in SHORES]
    for row in stored.stream(queries.own_counts()):
        counts[row.shore][row.introducer_id] = row.vertices
    return counts


def vertices_named(stored: Stored, side: int, names: Iterable[str]) -> Iterator[Vertex]:
    """Those that exist."""
    return (Vertex(*vertex_row(row)) for row in stored.keyed(queries.named(side), names))


def journal(stored: Stored, after: int = 0) -> Iterator[Record]:
    """Rows of `bdh_steps`, in commit order."""
    return stored.stream(queries.journal(), after=after)


def bound_is_sound(stored: Stored, bound: int) -> bool:
    return stored.run(queries.biclique(), concept=bound) == [(bound, *[None] * 6, 0, 0)]
