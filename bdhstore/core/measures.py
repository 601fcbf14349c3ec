"""Sizes and stability of all concepts in one O(n) pass over the covers."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from bdhstore.core.shores import ATTRIBUTE, FIRST_BICLIQUE, FULL_BOUND, OBJECT, SHORES, TOP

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


@dataclass(frozen=True, slots=True)
class Measures:
    """The numbers that describe one concept."""

    id: int
    extent_size: int
    intent_size: int
    # Of the extent's subsets, 1 + sum(times * (2**size - 1)) generate some other concept.
    # None for bottom, which all of them generate.
    _rivals: Mapping[int, int] | None = field(repr=False, compare=False)

    @property
    def stability(self) -> float:
        """The share of the extent's subsets whose closure is this concept."""
        count, exponent = self._instability()
        if count.bit_length() + exponent < -_PRECISION:
            return 1.0
        return ((1 << -exponent) - count) / (1 << -exponent)

    @property
    def exact_stability(self) -> Fraction:
        """The same as a fraction, whose terms have as many bits as the extent has objects."""
        return 1 - Fraction(self._rival_subsets(0), 1 << self.extent_size)

    def _rival_subsets(self, shift: int) -> int:
        if self._rivals is None:
            return 0
        powers = sum(times << size - shift for size, times in self._rivals.items() if size >= shift)
        return powers if shift else powers + 1 - sum(self._rivals.values())

    def _instability(self) -> tuple[int, int]:
        """1 - stability, as count * 2**exponent."""
        # Top's terms cancel each other, so none may be dropped.
        largest = 0 if self.id == TOP else max(self._rivals or [0])
        shift = max(0, largest - _PRECISION)
        return self._rival_subsets(shift), shift - self.extent_size


def stability_rank(measures: Measures) -> tuple[float, int]:
    """A sort key that still tells stabilities apart when, as floats, all of them are 1.0."""
    count, exponent = measures._instability()
    if not count:
        return float("inf"), 0
    return -(count.bit_length() + exponent), -((count << _PRECISION) >> count.bit_length())


def at_least_as_stable(measures: Measures, threshold: float) -> bool:
    if threshold >= 1:
        return threshold == 1 and measures._rivals is None
    rounded = measures.stability
    return rounded > threshold or (rounded == threshold and measures.exact_stability >= threshold)


def measure(
    own: Sequence[Mapping[int, int]], covers: Sequence[tuple[int, int]], bottom: int
) -> Iterator[Measures]:
    """`own` counts each concept's own vertices, by shore. `covers` are those between bicliques."""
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
    concept: int, extent_size: int, intent_size: int, lower_sizes: Iterable[int] | None
) -> Measures:
    """`lower_sizes` are the extent sizes of the lower covers, or None for bottom."""
    rivals = None if lower_sizes is None else Counter(lower_sizes)
    return Measures(concept, extent_size, intent_size, rivals)
