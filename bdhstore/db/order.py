"""Sizes and covers without names, as implications, rules and pictures read them."""

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cached_property
from itertools import chain
from typing import Any

import sqlalchemy as sa

from bdhstore.core.measures import accumulate
from bdhstore.core.memory import collector_paused
from bdhstore.core.shores import BOUNDS, EMPTY_BOUND, FIRST_BICLIQUE, FULL_BOUND, OBJECT, SHORES
from bdhstore.db.engines.constructs import LATTICE, key_list, keyed_join, number, using_index
from bdhstore.db.joins import BY_INTRODUCER
from bdhstore.db.schema import BICLIQUES, COVERS, VERTICES
from bdhstore.db.statements import statement
from bdhstore.db.stored import NO_LIMIT, Stored

Pair = tuple[int, int]
_ENDS = COVERS.c["lower_id", "upper_id"]


@statement
def _own_objects() -> sa.ClauseElement:
    home = VERTICES.c.introducer_id
    counts: sa.Select[Any] = sa.select(*[home, sa.func.count()]).group_by(home)
    counts = counts.where(VERTICES.c.lattice_id == LATTICE, VERTICES.c.shore == OBJECT)
    return using_index(counts, VERTICES, BY_INTRODUCER)


@statement
def intent_covers(marked: bool) -> sa.ClauseElement:
    covers = sa.select(*_ENDS).where(COVERS.c.lattice_id == LATTICE)
    if marked:
        return covers.where(COVERS.c.intent_mark == 1)
    return covers.where(*(end >= FIRST_BICLIQUE for end in _ENDS))


@statement
def _stored_sizes() -> sa.ClauseElement:
    wanted = BICLIQUES.c.lattice_id == LATTICE, BICLIQUES.c.extent_size >= number("least")
    return sa.select(*BICLIQUES.c["id", "extent_size"]).where(*wanted)


class Outline:
    """The numbers of a whole lattice, each read when it is first needed."""

    def __init__(self, stored: Stored, watched: Callable[[Iterable[Pair]], Iterable[Pair]] = iter):
        """Rows pass through `watched`, which may report progress."""
        self._stored, self._watched = stored, watched
        self._is_forest = stored.settings.encoding == "bdh"

    @cached_property
    def own_objects(self) -> dict[int, int]:
        """How many objects each concept introduces, where it has any."""
        return dict(self._watched(self._stored.stream(_own_objects())))

    @cached_property
    def intent_covers(self) -> list[Pair]:
        """Enough (lower, upper) covers to lead from each biclique to all of its attributes."""
        return list(self._watched(self._stored.stream(intent_covers(not self._is_forest))))

    def extent_sizes(self, least: int) -> Iterator[Pair]:
        """(concept, size) for the concepts with at least so many objects, in no order."""
        stored = self._stored
        for bound in stored.bounds:
            if (size := stored.totals.vertices[OBJECT] * (bound == FULL_BOUND[OBJECT])) >= least:
                yield bound, size
        if not self._is_forest:
            yield from self._watched(stored.stream(_stored_sizes(), least=min(least, NO_LIMIT)))
            return
        with collector_paused():
            own = dict.fromkeys(chain.from_iterable(self.intent_covers), 0) | self.own_objects
            sizes = accumulate(own, self._watched(self.intent_covers), OBJECT)
        yield from (each for each in sizes.items() if each[1] >= least and each[0] not in BOUNDS)


@statement
def _covers_above(among: bool) -> sa.ClauseElement:
    lower = key_list("keys")
    covers = sa.select(*_ENDS).select_from(
        keyed_join(lower, COVERS, COVERS.c.lower_id == lower.c.value)
    )
    if among:
        return covers.where(COVERS.c.upper_id.in_(sa.select(key_list("uppers").c.value)))
    return covers


def covers_above(stored: Stored, concepts: Iterable[int]) -> list[Pair]:
    """The (lower, upper) covers whose lower concept is one of these."""
    return _current(stored, stored.keyed(_covers_above(False), concepts))


def covers_among(stored: Stored, concepts: Collection[int]) -> list[Pair]:
    return _current(stored, stored.run(_covers_above(True), keys=concepts, uppers=concepts))


def _current(stored: Stored, pairs: Iterable[Pair]) -> list[Pair]:
    is_cover = stored.totals.is_cover
    return sorted((a, b) for a, b in pairs if min(a, b) >= FIRST_BICLIQUE or is_cover(a, b))


@statement
def _cover_counts() -> sa.ClauseElement:
    concepts = key_list("keys")
    found = keyed_join(concepts, BICLIQUES, BICLIQUES.c.id == concepts.c.value)
    return sa.select(*BICLIQUES.c["id", "lower_covers", "upper_covers"]).select_from(found)


def cover_counts(stored: Stored, concepts: Iterable[int]) -> dict[int, list[int]]:
    """How many lower and how many upper covers each concept has, without listing them."""
    totals, bounds = stored.totals, stored.bounds
    counts = {}
    for concept, *of_bicliques in stored.keyed(_cover_counts(), concepts):
        counts[concept] = [
            (totals.extremes[1 - side] or int(totals.is_cover(*BOUNDS)))
            if concept == FULL_BOUND[side]
            else of_bicliques[side] or int(concept not in BOUNDS and EMPTY_BOUND[side] in bounds)
            for side in SHORES
        ]
    return counts
