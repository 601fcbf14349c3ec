"""Reads names, ids and measures from one lattice."""

import difflib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import TypeVar

from bdhstore.core.draft import Draft
from bdhstore.core.measures import Measures, accumulate, measure
from bdhstore.core.rows import Row, Vertex
from bdhstore.core.shores import (
    ATTRIBUTE,
    FIRST_BICLIQUE,
    FULL_BOUND,
    OBJECT,
    SHORE_NAMES,
    SHORES,
    cover_pair,
)
from bdhstore.db.layouts import COVERS
from bdhstore.db.queries import query
from bdhstore.db.stored import NO_LIMIT, Stored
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


def shore(stored: Stored, side: int) -> Iterator[Row]:
    """(id, name, introducer) of every vertex of a shore, in input order."""
    return stored.session.stream(query("shore", side), [stored.id])


def members(stored: Stored, side: int, concepts: Iterable[int]) -> dict[int, list[Row]]:
    """One side of each concept, in the same form."""
    found: dict[int, list[Row]] = {concept: [] for concept in concepts}
    bicliques = [concept for concept in found if concept >= FIRST_BICLIQUE]
    for row in stored.keyed("members", side, bicliques):
        found[row[0]].append(row[1:])
    for rows in found.values():
        rows.sort()
    if FULL_BOUND[side] in found:
        found[FULL_BOUND[side]] = list(shore(stored, side))
    return found


def neighbours(stored: Stored, vertex: Vertex) -> list[Row]:
    return members(stored, 1 - vertex.shore, [vertex.introducer])[vertex.introducer]


def intents(stored: Stored) -> Iterator[tuple[str, list[str]]]:
    """Each object with its attributes."""
    pager = Pager()
    for page in pager.pages(shore(stored, OBJECT)):
        found = members(stored, ATTRIBUTE, (introducer for _, _, introducer in page))
        pager.adapt(sum(map(len, found.values())))
        for _, name, introducer in page:
            yield name, [row[1] for row in found[introducer]]


def own_names(stored: Stored, side: int, concepts: Iterable[int]) -> dict[int, list[str]]:
    found = defaultdict(list)
    for concept, _, name in sorted(stored.keyed("own_names", side, concepts)):
        found[concept].append(name)
    return found


def concept_ids(stored: Stored) -> Iterator[int]:
    bounds = stored.bounds
    for (concept,) in stored.session.stream(query("concept_ids"), [stored.id]):
        if concept >= FIRST_BICLIQUE or concept in bounds:
            yield concept


def covers(stored: Stored) -> Iterator[tuple[int, int]]:
    return stored.session.stream(query("all_covers"), [stored.name])


def cover_ids(stored: Stored, concept: int, side: int, limit: int = NO_LIMIT) -> list[int]:
    """Lower covers for the object side, upper covers for the attribute side."""
    rows = stored.session.run(query("cover_ids", side), [stored.id, concept, limit])
    is_cover = stored.totals.is_cover
    return [item for (item,) in rows if is_cover(*cover_pair(concept, side, item))]


def container_ids(stored: Stored, concept: int, side: int) -> list[int]:
    """Every other concept whose side contains this one's."""
    rows = stored.session.run(query("container_ids", side), [stored.name, concept])
    return [row[0] for row in rows]


def irreducible_ids(stored: Stored, side: int) -> Iterator[int]:
    return (row[0] for row in stored.session.stream(query("irreducible_ids", side), [stored.name]))


def require_concept(stored: Stored, concept: int) -> None:
    exists = concept in stored.bounds or (
        FIRST_BICLIQUE <= concept < stored.totals.next_biclique
        and stored.session.run(query("biclique"), [stored.id, concept])
    )
    if not exists:
        raise NotFoundError(f"the lattice {stored.name!r} has no concept {concept}")


def require_vertices(stored: Stored, draft: Draft, side: int, names: Sequence[str]) -> list[Vertex]:
    found = stored.named(draft, side, names)
    for name in names:
        if name not in found:
            raise unknown_name(stored, name, side)
    return [found[name] for name in names]


def unknown_name(stored: Stored, name: str, side: int | None) -> NotFoundError:
    """The error for a name that one shore lacks, or both."""
    nearby = [
        row
        for statement in ("names_from", "names_before")
        for row in stored.session.run(query(statement), [stored.id, name, _NAMES_TO_COMPARE])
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
    return [pair for pair in stored.scan(COVERS) if min(pair) >= FIRST_BICLIQUE]


def _own_counts(stored: Stored) -> list[dict[int, int]]:
    concepts = list(concept_ids(stored))
    counts = [dict.fromkeys(concepts, 0) for _ in SHORES]
    for concept, side, count in stored.session.stream(query("own_counts"), [stored.id]):
        counts[side][concept] = count
    return counts


def measures(stored: Stored) -> Iterator[Measures]:
    return measure(_own_counts(stored), biclique_covers(stored), stored.bottom)


def incidence_count(stored: Stored) -> int:
    """Not a counter: a twin would need its degree, which no constant number of rows holds."""
    own = _own_counts(stored)
    intent_sizes = accumulate(own[ATTRIBUTE], biclique_covers(stored), ATTRIBUTE)
    return sum(count * intent_sizes[concept] for concept, count in own[OBJECT].items())
