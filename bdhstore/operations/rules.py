"""List the Luxenburger basis: an association rule for each cover.

Sizes decide which covers are wanted. Names are read only for those, a page at a time.
"""

import heapq
import sys
from collections import OrderedDict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain, islice
from numbers import Real
from operator import attrgetter
from typing import NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from bdhstore.core import amounts
from bdhstore.core.amounts import Amount
from bdhstore.core.implications.basis import Progress, reporting
from bdhstore.core.implications.values import Rule, RuleOrder
from bdhstore.core.settings import Settings
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.db import reads
from bdhstore.db.stored import Stored
from bdhstore.encodings import reads_of
from bdhstore.errors import InvalidArgumentError, expect
from bdhstore.operations import locating, querying

Ids = NDArray[np.int64]

_CONCEPTS_PER_STEP = 2_000
# Bounds on what is remembered, so that memory does not grow with the incidences.
_MOST_NAMES, _MOST_OBJECTS, _MOST_CONCLUSIONS = 3_000_000, 10_000_000, 100_000


class Wanted(NamedTuple):
    """A request says which rules to list, and in what order."""

    # None stands for the least that the lattice stores.
    min_support: Amount | None = None
    min_confidence: float = 0.0
    min_lift: float = 0.0
    sort: RuleOrder = "id"
    limit: int | None = None

    def validate(self) -> None:
        if self.min_support is not None:
            amounts.support(self.min_support)
        is_share = isinstance(self.min_confidence, Real) and 0 <= self.min_confidence <= 1
        expect(is_share, "a number from 0 to 1 for min_confidence", self.min_confidence)
        is_ratio = isinstance(self.min_lift, Real) and self.min_lift >= 0
        expect(is_ratio, "a number from 0 up for min_lift", self.min_lift)
        if self.sort not in (orders := get_args(RuleOrder)):
            raise InvalidArgumentError(f"sort by {', '.join(orders)}; not {self.sort!r}")
        querying.Selection(limit=self.limit).validate()

    def support(self, objects: int, settings: Settings) -> int:
        if self.min_support is None:
            return max(1, settings.least_extent(objects))
        return amounts.support(self.min_support).of(objects)


class _Cover(NamedTuple):
    lower: int
    upper: int
    support: int
    premise_support: int


def rules(stored: Stored, wanted: Wanted, progress: Progress | None = None) -> Iterator[Rule]:
    """Yield the wanted rules. `progress` is told how many concepts are done, and of how many."""
    covers = _covers(stored, wanted, progress)
    found = (rule for rule in _spelt_out(stored, covers) if rule.lift >= wanted.min_lift)
    if wanted.sort != "lift":
        yield from islice(found, wanted.limit and min(wanted.limit, sys.maxsize))
    elif wanted.limit is None:
        yield from sorted(found, key=attrgetter("lift", "support"), reverse=True)
    else:
        yield from heapq.nlargest(wanted.limit, found, key=attrgetter("lift", "support"))


def _covers(stored: Stored, wanted: Wanted, progress: Progress | None) -> Iterator[_Cover]:
    report, concepts = progress or (lambda done, total: None), stored.totals.concept_count()
    least = wanted.support(stored.totals.vertices[OBJECT], stored.settings)
    locating.require_stored(stored, "a min_support", least, ", which `associations` can do without")
    large = reads_of(stored).all_sizes(
        OBJECT, least, lambda rows: reporting(rows, progress, concepts)
    )
    sized = _table(large)
    ids, sizes = sized[np.argsort(sized[:, 0])].T.copy()

    def steps() -> Iterator[Ids]:
        lowers = ids[np.argsort(-sizes, kind="stable")] if wanted.sort == "support" else ids
        for start in range(0, len(ids), _CONCEPTS_PER_STEP):
            report(concepts - len(ids) + start, concepts)
            ends = _table(reads.covers_above(stored, lowers[start:][:_CONCEPTS_PER_STEP].tolist()))
            # A concept above one with enough objects has enough too.
            step = np.hstack([ends, sizes[np.searchsorted(ids, ends)]])
            step = step[step[:, 2] / step[:, 3] >= float(wanted.min_confidence)]
            yield step[np.argsort(-step[:, 2], kind="stable")] if wanted.sort == "support" else step

    found: Iterable[Ids] = steps()
    if wanted.sort == "confidence" and len(ids):
        whole = np.vstack([*found])
        found = [whole[np.lexsort([-whole[:, 2], -whole[:, 2] / whole[:, 3]])]]
    for step in found:
        for start in range(0, len(step), 200):
            yield from map(_Cover._make, step[start : start + 200].tolist())
    report(concepts, concepts)


def _table(pairs: Iterable[tuple[int, ...]]) -> Ids:
    return np.fromiter(chain.from_iterable(pairs), np.int64).reshape(-1, 2)


def _spelt_out(stored: Stored, covers: Iterable[_Cover]) -> Iterator[Rule]:
    objects, pager = stored.totals.vertices[OBJECT], reads.Pager()
    intents, supports = _Intents(stored), _Supports(stored)
    for page in pager.pages(covers):
        known = intents.including(concept for cover in page for concept in cover[:2])
        pager.adapt(sum(len(known[cover.lower]) for cover in page))
        for lower, upper, support, premise_support in page:
            given = set(known[upper])
            added = [each for each in known[lower] if each not in given]
            introducers = frozenset(each for _, each in added)
            # An attribute of the lower concept's own has exactly its objects.
            expected = (
                support if lower in introducers or not support else supports.of_meet(introducers)
            )
            yield Rule(
                tuple(name for name, _ in known[upper]),
                tuple(name for name, _ in added),
                support,
                support / premise_support,
                support * objects / (premise_support * expected) if support else 0.0,
            )


class _Intents:
    """Recent intents are kept here, as (name, introducer), since each is in several covers."""

    def __init__(self, stored: Stored) -> None:
        self._stored, self._held = stored, 0
        self._known: dict[int, Sequence[tuple[str, int]]] = {}
        self._attributes: dict[int, tuple[str, int]] = {}

    def including(self, concepts: Iterable[int]) -> dict[int, Sequence[tuple[str, int]]]:
        if self._held > _MOST_NAMES:
            self._known, self._attributes, self._held = {}, {}, 0
        missing = set(concepts).difference(self._known)
        for concept, rows in reads_of(self._stored).members(ATTRIBUTE, missing).items():
            self._known[concept] = [self._attributes.setdefault(row[0], row[1:]) for row in rows]
            self._held += len(rows) + 10
        return self._known


class _Supports:
    """The objects that some concepts share are counted here, from the extents used last."""

    def __init__(self, stored: Stored) -> None:
        self._stored, self._held = stored, 0
        self._extents: OrderedDict[int, Ids] = OrderedDict()
        self.of_meet = lru_cache(_MOST_CONCLUSIONS)(self._count)

    def _count(self, concepts: Iterable[int]) -> int:
        shared, *others = sorted(map(self._extent, concepts), key=len)
        for other in others:
            shared = shared[other.take(np.searchsorted(other, shared), mode="clip") == shared]
        return len(shared)

    def _extent(self, concept: int) -> Ids:
        if concept not in self._extents:
            while self._held > _MOST_OBJECTS:
                self._held -= len(self._extents.popitem(last=False)[1]) + 30
            rows = reads_of(self._stored).members(OBJECT, [concept])[concept]
            self._extents[concept] = np.array([row[0] for row in rows], np.int64)
            self._held += len(rows) + 30
        self._extents.move_to_end(concept)
        return self._extents[concept]
