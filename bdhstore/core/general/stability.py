"""Compute exact stability where the extents of a concept's lower covers overlap.

A subset of the extent generates another concept exactly when it lies within a lower cover. Counting
those subsets is #P-complete (Kuznetsov, 2007), so the work has a limit.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from itertools import chain
from typing import TYPE_CHECKING, Any

from bdhstore.core.measures import Measures, Overlapping, of_biclique
from bdhstore.core.rows import Totals
from bdhstore.core.shores import ATTRIBUTE, BOTTOM, OBJECT, TOP
from bdhstore.errors import TooLargeError

if TYPE_CHECKING:
    from bdhstore.core.general.hasse import Hasse

# Intersections of extents, for one concept. They take a few seconds.
WORK_LIMIT = 20_000_000
_EXTENTS_KEPT = 4096

Extents = Iterable[Collection[Hashable]]
Listing = Mapping[Any, Iterable[Hashable]]


def of_concept(
    concept: int | None,
    extent_size: int,
    intent_size: int,
    lower_sizes: Collection[int] | None,
    lower_extents: Callable[[], Extents],
) -> Measures:
    """Return the measures of one concept.

    `lower_sizes` are the extent sizes of the lower covers, perhaps as a Counter, or None for
    bottom. Further concepts below may be among them. `lower_extents` is called at most once, when a
    question needs more than the bounds.
    """
    count = lower_sizes.total() if isinstance(lower_sizes, Counter) else len(lower_sizes or ())
    if lower_sizes is None or count < 2:
        return of_biclique(concept, extent_size, intent_size, lower_sizes)
    overlapping = Overlapping(lower_sizes, partial(_rivals_of, lower_extents))
    return Measures(concept, extent_size, intent_size, overlapping)


def of_rows(concept: int | None, rows: Listing, intent_size: int, is_bottom: bool) -> Measures:
    """Return the measures of a concept, given all the attributes of each of its objects."""
    below = parts(rows)
    sizes = None if is_bottom else list(map(len, below))
    return of_concept(concept, len(rows), intent_size, sizes, below.copy)


def parts(rows: Listing) -> list[list[Any]]:
    """Return the distinct extents that one more attribute cuts from these objects."""
    columns = defaultdict(list)
    for each, attributes in rows.items():
        for attribute in attributes:
            columns[attribute].append(each)
    return list({tuple(each): each for each in columns.values() if len(each) < len(rows)}.values())


def of_all(hasse: "Hasse", ids: Sequence[int], totals: Totals) -> Iterator[Measures]:
    """Yield every concept's measures, bounds first, given the ids of the bicliques.

    The measures need no database afterwards.
    """
    extents, intents = (side.tolist() for side in hasse.sizes)
    members = lru_cache(_EXTENTS_KEPT)(partial(hasse.members, side=OBJECT))
    below, bottom = hasse.dag.items(OBJECT), totals.holder(ATTRIBUTE)

    def measures(concept: int, sizes: tuple[int, int], lower: Sequence[int]) -> Measures:
        lower_sizes = None if concept == bottom else [extents[each] for each in lower]
        return of_concept(concept, *sizes, lower_sizes, partial(map, members, lower))

    if BOTTOM in totals.bounds():
        yield measures(BOTTOM, (0, totals.vertices[ATTRIBUTE]), [])
    if TOP in totals.bounds():
        yield measures(TOP, (totals.vertices[OBJECT], 0), hasse.extremes(ATTRIBUTE).tolist())
    for number, concept in enumerate(ids):
        yield measures(concept, (extents[number], intents[number]), below[number])


def _rivals_of(lower_extents: Callable[[], Extents]) -> Counter[int]:
    """Count the rivals (see `core.measures`) by inclusion and exclusion.

    Each set adds its subsets, less those that it shares with the sets before it.
    """
    extents = sorted(lower_extents(), key=len, reverse=True)
    rivals, work = Counter(map(len, extents)), 0
    pending = [(-1, _shared_parts(extents))]
    while pending:
        sign, family = pending.pop()
        union = 0
        for at, one in enumerate(family):
            if one & union:
                parts = sorted({one & each for each in family[:at]}, key=int.bit_count)
                maximal: list[int] = []
                for part in filter(None, reversed(parts)):
                    for each in maximal:
                        if part & each == part:
                            break
                    else:
                        maximal.append(part)
                        rivals[part.bit_count()] += sign
                if len(maximal) > 1:
                    pending.append((-sign, maximal))
                work += at + len(parts) * len(maximal) // 2
                if work > WORK_LIMIT:
                    raise TooLargeError(f"needs more than {WORK_LIMIT:,} intersections of extents")
            union |= one
    return rivals


def _shared_parts(extents: Sequence[Collection[Hashable]]) -> list[int]:
    """Return each extent as a bitset of the objects that it shares with another, if it has any."""
    shared = (each for each, times in Counter(chain.from_iterable(extents)).items() if times > 1)
    place = {each: at for at, each in enumerate(shared)}
    parts = []
    for extent in extents:
        if places := [place[each] for each in extent if each in place]:
            digits = bytearray(b"0") * (max(places) + 1)
            for at in places:
                digits[at] = ord("1")
            parts.append(int(digits[::-1], 2))
    return parts
