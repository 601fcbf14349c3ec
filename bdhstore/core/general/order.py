"""Answer questions of order in the general encoding. The names are those that suit extents."""

from collections.abc import Collection, Iterable

from bdhstore.core.general import regions
from bdhstore.core.general.draft import Draft
from bdhstore.core.general.racing import Turns, race, walked
from bdhstore.core.general.regions import Region
from bdhstore.core.general.traces import Tracer
from bdhstore.core.shores import ATTRIBUTE, EMPTY_BOUND, FULL_BOUND, OBJECT


def intersect(draft: Draft, side: int, concepts: Iterable[int]) -> int:
    """Return the concept whose side is the intersection of theirs: for extents, the meet."""
    everything, nothing = draft.totals.holder(side), draft.totals.holder(1 - side)
    operands = [c for c in dict.fromkeys(concepts) if c not in (everything, FULL_BOUND[side])]
    if nothing in operands or EMPTY_BOUND[side] in operands:
        return nothing
    if len(operands) < 2:
        return operands[0] if operands else everything
    # Here a trace is the set of operands above a concept, and the meet is the highest with all.
    tracer = Tracer(dict.fromkeys(operands, 1), 1)
    region = race(
        regions.downward(draft.source, side, tracer, operands),
        _above_a_shared_object(draft, side, tracer),
        _above_the_smallest(draft, side, tracer),
    )
    return next(iter(_below_all(tracer, region)), nothing)


def stored_meet(draft: Draft, concepts: Collection[int]) -> int | None:
    """Return the meet of some bicliques of an iceberg, or None if that is too small."""
    if len(concepts) == 1:
        return next(iter(concepts))
    tracer, source = Tracer(dict.fromkeys(concepts, 1), 1), draft.source
    smallest = [min(draft.bicliques(concepts).values(), key=lambda each: each.sizes[OBJECT]).id]
    below = regions.reached(smallest, source.walk(smallest, OBJECT, marked=False))
    region = race(regions.upward(source, OBJECT, tracer, below, marked=True))
    found = draft.bicliques(_below_all(tracer, region))
    return max(found, key=lambda each: found[each].sizes[OBJECT], default=None)


def _below_all(tracer: Tracer, region: Region) -> Collection[int]:
    return [each for each, trace in region.items() if tracer.size(trace) == tracer.total]


def _above_a_shared_object(draft: Draft, side: int, tracer: Tracer) -> Turns[Region]:
    below = yield from regions.downward(draft.source, side, tracer, tracer.own, marked=True)
    if shared := {each: below[each] for each in _below_all(tracer, below)}:
        starts = regions.representatives(draft, side, tracer, shared)
        return (yield from regions.upward(draft.source, side, tracer, starts))
    return below


def _above_the_smallest(draft: Draft, side: int, tracer: Tracer) -> Turns[Region]:
    smallest = [min(draft.bicliques(tracer.own).values(), key=lambda each: each.sizes[side]).id]
    walk = yield from walked(draft.source, smallest, side, marked=True)
    return (yield from regions.upward(draft.source, side, tracer, regions.reached(smallest, walk)))


def is_below(draft: Draft, lower: int, upper: int) -> bool:
    """Tell whether `lower` is `upper` or lies below it.

    This reads the smaller of the lower one's intent and the upper one's extent.
    """
    top, bottom = draft.totals.holder(OBJECT), draft.totals.holder(ATTRIBUTE)
    if lower in (upper, bottom) or upper == top:
        return True
    if lower == top or upper == bottom:
        return False
    rows = draft.bicliques([lower, upper])
    if rows[lower].sizes[OBJECT] >= rows[upper].sizes[OBJECT]:
        return False
    by_intent = rows[lower].sizes[ATTRIBUTE] <= rows[upper].sizes[OBJECT]
    side, larger, smaller = (ATTRIBUTE, lower, upper) if by_intent else (OBJECT, upper, lower)
    held = regions.reached([larger], draft.source.walk([larger], side, marked=True))
    if smaller in held:
        return True
    if rows[smaller].sizes[side] >= rows[larger].sizes[side]:
        return False
    # Marks lead to every introducer, but not to every concept between.
    wanted = regions.reached([smaller], draft.source.walk([smaller], side, marked=True))
    doubtful = [each for each in wanted if each not in held]
    return not any(draft.source.own(doubtful, side))
