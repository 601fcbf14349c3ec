"""Measure the sizes and stability of concepts. In a BDH lattice, all take one O(n) pass.

A concept's *rivals* count the subsets of its extent that generate some other concept. They map a
size to how many times the non-empty subsets of a set of that size are counted.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import compress
from typing import Any, NamedTuple, TypeVar

from bdhstore.core.shores import ATTRIBUTE, FIRST_BICLIQUE, FULL_BOUND, OBJECT, SHORES, TOP
from bdhstore.errors import TooLargeError

_Answer = TypeVar("_Answer")

# Bits kept of a count of subsets. Whole counts would take quadratic space in a deep hierarchy.
_PRECISION = 128


def accumulate(
    own: Mapping[int, int], covers: Iterable[tuple[int, int]], side: int
) -> dict[int, int]:
    """Sum a weight over one side of every biclique, given the sums over their own vertices.

    Items partition a side, so nothing is counted twice.
    """
    sums = dict(own)
    containers = defaultdict(list)
    missing = dict.fromkeys(own, 0)
    for pair in covers:
        containers[pair[side]].append(pair[1 - side])
        missing[pair[1 - side]] += 1
    ready = [biclique for biclique, count in missing.items() if not count]
    for item in ready:
        for container in containers.pop(item, ()):
            sums[container] += sums[item]
            missing[container] -= 1
            if not missing[container]:
                ready.append(container)
    return sums


class Overlapping:
    """Lower covers may have overlapping extents, and then their sizes only bound the stability."""

    __slots__ = ("_count", "_rivals", "sizes")

    def __init__(self, sizes: Collection[int], count: Callable[[], Mapping[int, int]]) -> None:
        """Take the extents' sizes, and a `count` that finds the rivals or raises TooLargeError."""
        self.sizes, self._count = sizes, count
        self._rivals: Mapping[int, int] | None = None

    def rivals(self) -> Mapping[int, int]:
        if self._rivals is None:
            self._rivals = self._count()
        return self._rivals


@dataclass(frozen=True, slots=True)
class _Columns:
    """These fields are what pandas and `dataclasses.asdict` take from a Measures."""

    id: int | None
    extent_size: int
    intent_size: int
    stability: float = field(init=False, repr=False, compare=False)


class Measures(_Columns):
    """Measures are the sizes and the stability of one concept.

    `id` is the concept's id, or None as in Concept. `extent_size` counts its objects, and
    `intent_size` its attributes. `Lattice.measures` and `Lattice.measures_of` return these.

    Where the lattice is not BDH, stability is computed when it is first asked for, and past a limit
    on that work it raises TooLargeError. `stability_bounds` costs nothing and never does. In a
    DataFrame, `stability` is the fourth column, and so is computed for every row.
    """

    __slots__ = ("_rivals",)
    # Of the extent's subsets, 1 + sum(times * (2**size - 1)) generate some other concept.
    # None for bottom, which all of them generate.
    _rivals: Mapping[int, int] | Overlapping | None

    def __init__(
        self,
        id: int | None,
        extent_size: int,
        intent_size: int,
        _rivals: Mapping[int, int] | Overlapping | None,
    ) -> None:
        super().__init__(id, extent_size, intent_size)
        object.__setattr__(self, "_rivals", _rivals)

    def __reduce__(self) -> tuple[Any, ...]:
        return Measures, (self.id, self.extent_size, self.intent_size, self._rivals)

    @property
    def stability(self) -> float:
        """Return the share of the extent's subsets whose closure is this concept, from 0 to 1.

        A stable concept depends little on any one of its objects. Raises TooLargeError if the
        lattice is not BDH and the count takes too much work.

        Of the 8 sets of animals that fly, 3 have nothing else in common:

        >>> zoo.measures_of(zoo.closure(attributes=["flies"])).stability
        0.375
        """
        return _decided(self, _Share.rounded)

    @property
    def exact_stability(self) -> Fraction:
        """Return `stability` as a Fraction, with no rounding.

        Its terms have as many bits as the extent has objects. Raises TooLargeError if the lattice
        is not BDH and the count takes too much work.
        """
        return _exact(self).fraction()

    @property
    def stability_bounds(self) -> tuple[float, float]:
        """Return the least and the most that `stability` can be.

        They come from the sizes of the lower covers alone, so this is quick and never raises. In
        the bdh encoding, both are the stability itself.

        >>> zoo.measures_of(zoo.closure(attributes=["flies"])).stability_bounds
        (0.375, 0.375)
        """
        least, most = _bounds(self)
        return max(0.0, least.rounded()), most.rounded()


class _Share(NamedTuple):
    """A share is a stability: the part of an extent's subsets that its rivals leave."""

    extent_size: int
    rivals: Mapping[int, int] | None
    # Whether the largest terms may cancel each other, so that none may be dropped.
    cancels: bool = False

    def rounded(self) -> float:
        count, exponent = self._instability()
        if count.bit_length() + exponent < -_PRECISION:
            return 1.0
        return ((1 << -exponent) - count) / (1 << -exponent)

    def fraction(self) -> Fraction:
        return 1 - Fraction(self._rival_subsets(0), 1 << self.extent_size)

    def rank(self) -> tuple[float, int]:
        count, exponent = self._instability()
        if not count:
            return float("inf"), 0
        return -(count.bit_length() + exponent), -((count << _PRECISION) >> count.bit_length())

    def reaches(self, threshold: float) -> bool:
        if threshold >= 1:
            return threshold == 1 and self.rivals is None
        rounded = self.rounded()
        return rounded > threshold or (rounded == threshold and self.fraction() >= threshold)

    def _rival_subsets(self, shift: int) -> int:
        if self.rivals is None:
            return 0
        powers = sum(times << size - shift for size, times in self.rivals.items() if size >= shift)
        return powers if shift else powers + 1 - sum(self.rivals.values())

    def _instability(self) -> tuple[int, int]:
        """Return 1 - stability as (count, exponent), which stands for count * 2**exponent."""
        largest = 0 if self.cancels else max(self.rivals or [0])
        shift = max(0, largest - _PRECISION)
        return self._rival_subsets(shift), shift - self.extent_size


def _exact(measures: Measures) -> _Share:
    rivals = measures._rivals
    if not isinstance(rivals, Overlapping):
        return _Share(measures.extent_size, rivals, measures.id == TOP)
    try:
        return _Share(measures.extent_size, rivals.rivals())
    except TooLargeError as error:
        least, most = measures.stability_bounds
        which = "this concept" if measures.id is None else f"concept {measures.id}"
        raise TooLargeError(
            f"the exact stability of {which} {error}; its bounds are {least!r} and "
            f"{most!r}, which Measures.stability_bounds gives"
        ) from None


def _bounds(measures: Measures) -> tuple[_Share, _Share]:
    """Return the least and the most that the stability can be.

    The lower covers take most if they are disjoint, and at least what the largest takes.
    """
    if not isinstance(rivals := measures._rivals, Overlapping):
        return (exact := _exact(measures)), exact
    size = measures.extent_size
    return _Share(size, Counter(rivals.sizes)), _Share(size, {max(rivals.sizes): 1})


def _decided(measures: Measures, question: Callable[[_Share], _Answer]) -> _Answer:
    """Answer a question that is monotone in the stability, from the bounds if they agree."""
    least, most = _bounds(measures)
    answer = question(most)
    return answer if least is most or question(least) == answer else question(_exact(measures))


def stability_rank(measures: Measures) -> tuple[float, int]:
    """Return a sort key that tells stabilities apart even when, as floats, all are 1.0."""
    return _decided(measures, _Share.rank)


def at_least_as_stable(measures: Measures, threshold: float) -> bool:
    return threshold <= 0 or _decided(measures, lambda share: share.reaches(threshold))


def by_stability(
    measures: Iterable[Measures], *, descending: bool, limit: int | None
) -> list[Measures]:
    """Sort by stability, and return the first `limit`.

    A concept whose `stability_bounds` put it further back is skipped, which spares its count.
    """
    found = [] if limit == 0 else list(measures)
    if limit and limit < len(found) and any(map(_is_bounded, found)):
        ranks = [[each.rank() for each in _bounds(one)] for one in found]
        if descending:
            cut = heapq.nlargest(limit, (least for least, _ in ranks))[-1]
            found = list(compress(found, (most >= cut for _, most in ranks)))
        else:
            cut = heapq.nsmallest(limit, (most for _, most in ranks))[-1]
            found = list(compress(found, (least <= cut for least, _ in ranks)))
    return sorted(found, key=stability_rank, reverse=descending)[:limit]


def _is_bounded(measures: Measures) -> bool:
    return isinstance(measures._rivals, Overlapping)


def measure(
    own: Sequence[Mapping[int, int]], covers: Sequence[tuple[int, int]], bottom: int
) -> Iterator[Measures]:
    """Yield the measures of every concept of a BDH lattice.

    `own` counts each concept's own vertices, by shore. `covers` are those between bicliques.
    """
    sizes = [accumulate(own[shore], covers, shore) for shore in SHORES]
    for shore in SHORES:
        if FULL_BOUND[shore] in sizes[shore]:
            sizes[shore][FULL_BOUND[shore]] = sum(own[shore].values())
    extents = sizes[OBJECT]

    # Lower covers have disjoint extents, so their non-empty subsets are all different.
    lower_sizes = defaultdict(list)
    for lower, upper in covers:
        lower_sizes[upper].append(extents[lower])

    for concept, extent_size in extents.items():
        intent_size = sizes[ATTRIBUTE][concept]
        if concept == TOP != bottom:  # it takes the subsets that no biclique does
            rivals = Counter(size for each, size in extents.items() if each >= FIRST_BICLIQUE)
            rivals.subtract(extents[lower] for lower, _ in covers)
            yield Measures(concept, extent_size, intent_size, rivals)
        else:
            below = None if concept == bottom else lower_sizes.get(concept, ())
            yield of_biclique(concept, extent_size, intent_size, below)


def of_biclique(
    concept: int | None, extent_size: int, intent_size: int, lower_sizes: Iterable[int] | None
) -> Measures:
    """Return the measures of a concept whose lower covers have disjoint extents.

    `lower_sizes` are the extent sizes of the lower covers, or None for bottom.
    """
    rivals = None if lower_sizes is None else Counter(lower_sizes)
    return Measures(concept, extent_size, intent_size, rivals)
