"""Take a vertex's neighbours away. The text speaks of an object.

Its introducer and the concepts above lose it. One of them *dies* if it then has the extent of a
lower cover, its *survivor*, which takes over its own attributes and its place below the rest. The
cover between the two is their *tie*.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import chain

from bdhstore.core.general import regions
from bdhstore.core.general.draft import Biclique, Cover, Draft
from bdhstore.core.general.regions import KnownTraces, Traces
from bdhstore.core.rows import Vertex
from bdhstore.core.shores import EMPTY_BOUND, FIRST_BICLIQUE, FULL_BOUND


def isolate(draft: Draft, vertex: Vertex) -> None:
    if vertex.isolated:
        return
    walk = list(draft.source.walk([vertex.introducer], 1 - vertex.shore, marked=False))
    losers = draft.bicliques(regions.reached([vertex.introducer], walk))
    take_from(draft, vertex.shore, losers, Counter(upper for _, upper in walk))
    vertex.introducer = FULL_BOUND[vertex.shore]


def take_from(
    draft: Draft,
    near: int,
    losers: Mapping[int, Biclique],
    losing_covers: Counter[int],
    traces: Traces | None = None,
) -> None:
    """Take an object from all the concepts that have it. `losing_covers` counts those below each.

    Unless they are given, the `traces` on the object's attributes are read by the marks.
    """
    far = 1 - near
    survivors, ties = _deaths(draft, near, losers, losing_covers)
    uppers = draft.covers(survivors, far)
    if inner_ties := {dead: tie for dead, tie in ties.items() if uppers[dead]}:
        if traces is None:
            counts = Counter(each.introducer for each in draft.own(losers, far))
            traces = KnownTraces(draft.source, near, regions.tracer_of(draft, near, counts))
        _reconnect(draft, near, traces, survivors, inner_ties, uppers)

    for attribute in draft.own(survivors, far) if survivors else ():
        attribute.introducer = survivors[attribute.introducer]
    for cover in [*ties.values(), *(c for each in uppers.values() for c in each.values())]:
        draft.remove_cover(cover)
    for dead, survivor in survivors.items():
        draft.delete_biclique(dead, survivor)
    for biclique in losers.values():
        biclique.sizes[near] -= 1


def _deaths(
    draft: Draft, near: int, losers: Mapping[int, Biclique], losing_covers: Counter[int]
) -> tuple[dict[int, int], dict[int, Cover]]:
    """Return the survivor of each concept that dies, and its tie unless the survivor is a bound."""
    survivors = {each: EMPTY_BOUND[near] for each, row in losers.items() if row.sizes[near] == 1}
    # A survivor has all the other objects, so it is the only lower cover that lacks this one.
    suspects = [c for c, row in losers.items() if row.cover_counts[near] == losing_covers[c] + 1]
    lacking = {
        suspect: next(cover for item, cover in covers.items() if item not in losers)
        for suspect, covers in draft.covers(suspects, near).items()
    }
    lower = draft.bicliques({cover.ends[near] for cover in lacking.values()})
    ties = {
        suspect: cover
        for suspect, cover in lacking.items()
        if lower[cover.ends[near]].sizes[near] == losers[suspect].sizes[near] - 1
    }
    return survivors | {dead: tie.ends[near] for dead, tie in ties.items()}, ties


def _reconnect(
    draft: Draft,
    near: int,
    traces: Traces,
    survivors: Mapping[int, int],
    ties: Mapping[int, Cover],
    uppers: Mapping[int, Mapping[int, Cover]],
) -> None:
    """Put each survivor below its dead concept's upper covers, and pass the marks on.

    Where one of the survivor's own upper covers leads there already, its trace on the object's
    attributes is that concept's intent.
    """
    far = 1 - near
    above = draft.covers([survivors[dead] for dead in ties], far)
    traces.learn(chain(*above.values(), *(uppers[dead] for dead in ties)))

    climbs = []
    for dead, tie in ties.items():
        survivor = survivors[dead]
        others = {traces.of.get(each): each for each in above[survivor]}
        for upper, cover in uppers[dead].items():
            by_intent = tie.marks[far] and cover.marks[far]
            step = others.get(traces.of[upper])
            if step is None:
                new = draft.add_cover(upper, near, survivor)
                new.marks[near], new.marks[far] = cover.marks[near], by_intent
                continue
            above[survivor][step].marks[far] |= by_intent
            if cover.marks[near] and upper not in survivors:
                climbs.append((step, upper))
    _mark_last_covers(draft, near, traces, climbs)


def _mark_last_covers(
    draft: Draft, near: int, traces: Traces, climbs: Sequence[tuple[int, int]]
) -> None:
    """Climb from each concept to its goal, which has the same trace, and mark the way in."""
    while climbs:
        above = draft.covers({step for step, _ in climbs}, 1 - near)
        for step, goal in climbs:
            if goal in above[step]:
                above[step][goal].marks[near] = True
        further = [(above[step], goal) for step, goal in climbs if goal not in above[step]]
        traces.learn(each for steps, _ in further for each in steps)
        climbs = [
            (next(each for each in steps if traces.of.get(each) == traces.of[goal]), goal)
            for steps, goal in further
        ]


def merges(draft: Draft) -> dict[int, int]:
    """Map each concept that died to its survivor, unless that is a bound."""
    return {
        dead: survivor
        for survivor, dead in draft.dead_by_survivor.items()
        if survivor >= FIRST_BICLIQUE
    }
