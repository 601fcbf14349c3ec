"""Find the canonical (Duquenne-Guigues) basis: the fewest implications from which all follow."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from bdhstore.core.implications.branches import Branches, Listed
from bdhstore.core.implications.search import PseudoIntentSearch, WeightedRow, members_of
from bdhstore.core.implications.sources import ObjectRows
from bdhstore.core.implications.values import Implication
from bdhstore.errors import TooLargeError

T = TypeVar("T")
Progress = Callable[[int, int], None]

# With no minimum support, every pair of attributes is tried.
WIDE, TOO_WIDE = 1_000, 10_000
# With one, more attributes than this are searched a branch at a time.
MOST_SEARCHED_TOGETHER = 1_000
_ITEMS_PER_REPORT = 1_000


def require_narrow(attributes: int, min_support: int) -> None:
    """Warn if the search would be quadratic, and raise TooLargeError if it would take hours."""
    if min_support or attributes <= WIDE:
        return
    message = (
        f"the full basis of {attributes:,} attributes takes quadratic time, as it has the "
        "combinations that no object has; --min-support 1 (min_support=1) leaves those out"
    )
    if attributes > TOO_WIDE:
        raise TooLargeError(message)
    warnings.warn(message, RuntimeWarning, stacklevel=3)


def reporting(items: Iterable[T], progress: Progress | None, total: int) -> Iterator[T]:
    """Yield the items, and now and then report 0 done, so that the caller can stop a long start."""
    for count, item in enumerate(items):
        if progress and not count % _ITEMS_PER_REPORT:
            progress(0, total)
        yield item


def canonical_basis(
    source: ObjectRows, min_support: int, progress: Progress | None = None
) -> Iterator[Implication]:
    """Yield the basis, each implication after those whose premises are subsets of its own."""
    names, supports, total = source.names, source.supports, len(source.names)

    def tick(done: int) -> None:
        if progress:
            progress(total - len(ranked) + done, total)

    def named(attributes: Iterable[int]) -> tuple[str, ...]:
        return tuple(map(names.__getitem__, sorted(attributes)))

    def all_but(attributes: list[int]) -> tuple[str, ...]:
        """Return the conclusion of a premise with no support, as most in a hierarchy are."""
        rest = list(names)
        for each in sorted(attributes, reverse=True):
            del rest[each]
        return tuple(rest)

    # What every object has is in every other premise, so the search can do without it.
    universal = [each for each in range(total) if supports[each] == source.objects]
    if universal and source.objects >= min_support:
        yield Implication((), named(universal), source.objects)
    ranked = [each for each in range(total) if min_support <= supports[each] < source.objects]
    ranked.sort(key=supports.__getitem__, reverse=True)

    rows = reporting(source.rows(ranked), progress, total)
    if min_support and len(ranked) > MOST_SEARCHED_TOGETHER:
        found: Iterable[Listed] = Branches(rows, len(ranked), min_support, tick)
    else:
        found = _together(rows, len(ranked), min_support, tick)
    for premise, closure, support in found:
        given = [*universal, *map(ranked.__getitem__, premise)]
        implied = map(ranked.__getitem__, set(closure).difference(premise))
        yield Implication(named(given), named(implied) if support else all_but(given), support)
    tick(len(ranked))


def _together(
    rows: Iterable[WeightedRow], width: int, min_support: int, tick: Callable[[int], None]
) -> Iterator[Listed]:
    """Search all attributes at once. A closure with no support is everything, and is left empty."""
    weights = Counter[tuple[int, ...]]()
    for weight, row in rows:
        weights[tuple(row)] += weight
    # With the rare attributes' rows first, their columns are short integers.
    ordered = sorted(weights, key=lambda row: row[::-1], reverse=True)
    search = PseudoIntentSearch([(weights[row], row) for row in ordered], width, min_support, tick)
    for premise, closure, support, _ in search.above(0, range(width)):
        yield members_of(premise), members_of(closure) if support else (), support
