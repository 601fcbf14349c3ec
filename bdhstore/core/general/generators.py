"""Find the concepts that a new object touches, reading as little of the lattice as may be.

The object has the attributes S. A concept's *trace* is the part of its intent that is in S, and the
highest concept with a given trace is that trace's *generator*. A `Tracer` holds S: `tracer.own`
maps each concept that introduces attributes of S to those attributes. A `Region` maps some concepts
to their traces. A walk that is `marked` follows only the few covers that are needed to list a side,
so it meets every introducer on its way, but not every concept.

The text speaks of a new object. `near` is the new vertex's shore and `far` the other, so the same
code serves a new attribute, with the order turned over. Covers on the `near` side are lower
covers, and the size of that side is the extent's.

There are two ways. One reads all that lies below the introducers of S, and the other is
`_UpwardSearch`. Either can cost the whole lattice where the other costs a few rows, so they run in
turns (see `racing`), and the way that usually loses is `slowed`.
"""

from collections.abc import Collection, Iterable
from itertools import chain, islice

from bdhstore.core.general import regions
from bdhstore.core.general.draft import Draft
from bdhstore.core.general.racing import Turns, race, racing, slowed, waiting
from bdhstore.core.general.regions import KnownTraces, Region
from bdhstore.core.general.traces import Tracer

# A trace that is read by a walk up of its own costs about this many times as much as one of the
# many that a single walk down gives. `_UpwardSearch` needs the first kind when it has a base.
_DETOUR = 6
# With no more objects than this left to read, it does not pay to look for a better base.
_FEW_OBJECTS = 256


def find_generators(draft: Draft, near: int, tracer: Tracer) -> Region:
    """Return a region that has the generator of each non-empty trace, and their upper covers.

    The generators come from the top down, each before the other concepts with its trace.
    """
    downward = regions.downward(draft.source, near, tracer, tracer.own)
    return race(_UpwardSearch(draft, near, tracer).search(), slowed(downward))


class _UpwardSearch:
    """The upward search finds one concept for each maximal trace, and climbs from those.

    That is enough, since a generator lies above every concept whose trace contains its own. The
    maximal traces are among those of the objects that have an attribute of S.

    To read all those objects would cost O(n) if S has an attribute that every object has. So a
    concept whose whole intent is *inside* S is taken as a *base*. Objects whose traces lie within
    the base's intent add no maximal trace, so only those with one of the *rest* of S are read.
    """

    def __init__(self, draft: Draft, near: int, tracer: Tracer) -> None:
        self._draft, self._near, self._far, self._tracer = draft, near, 1 - near, tracer
        # The first arguments of every walk in `regions`.
        self._walk_arguments = draft.source, near, tracer
        self._introducers = draft.bicliques(tracer.own)
        self._known = KnownTraces(*self._walk_arguments)

    def search(self) -> Turns[Region]:
        yield from self._known.learning(self._introducers)
        traces = self._known.of
        # If an introducer has all of S, that is the only maximal trace, and no object is needed.
        if all(self._tracer.size(traces[each]) < self._tracer.total for each in self._introducers):
            traces = yield from self._objects_traces()
        starts = regions.representatives(self._draft, self._near, self._tracer, traces)
        # A climb takes statements for each level, so one walk over all above can be quicker.
        all_above = regions.upward(*self._walk_arguments, starts)
        return (yield from racing(slowed(all_above), self._climbing(starts)))

    def _objects_traces(self) -> Turns[Region]:
        """Find the traces of enough objects that every maximal trace is among them."""
        inside = {self._known.of[each]: each for each in self._inside(self._introducers)}
        bases = [
            inside[each] for each in islice(self._tracer.maximal(inside), regions.MAX_CANDIDATES)
        ]
        if bases:
            base = yield from self._deepened(min(bases, key=self._cost_with_base))
            if self._cost_with_base(base) < self._objects_in(self._introducers):
                below = yield from regions.downward(
                    *self._walk_arguments, self._rest(base), marked=True
                )
                # That walk knew only the rest of S, so the whole traces are still to be read.
                yield from self._known.learning(below)
                return self._known.of
        return (yield from regions.downward(*self._walk_arguments, self._introducers, marked=True))

    def _deepened(self, base: int) -> Turns[int]:
        """Step down to inside concepts with larger intents, for as long as that may pay."""
        while (cost := self._cost_with_base(base)) > _DETOUR * _FEW_OBJECTS:
            count = self._draft.bicliques([base])[base].cover_counts[self._near]
            if _DETOUR * count > cost:
                break
            yield from waiting(count)
            lower = self._draft.covers([base], self._near)[base]
            yield from self._known.learning(lower)
            gaining = [each for each in lower if self._known.of[each] != self._known.of[base]]
            if not (inside := self._inside(gaining)):
                break
            base = min(inside, key=self._cost_with_base)
        return base

    def _climbing(self, starts: Collection[int]) -> Turns[Region]:
        """Climb from the starts to every generator.

        From each concept, follow one upper cover that has the same trace. A concept with no such
        cover is a generator, and its covers start the climbs for smaller traces.
        """
        known, generators = self._known, []
        yield from known.learning(starts)
        level = {known.of[each]: each for each in starts}
        seen = set(level)
        while level:
            rows = self._draft.bicliques(level.values()).values()
            yield from waiting(sum(each.cover_counts[self._far] for each in rows))
            uppers = self._draft.covers(level.values(), self._far)
            yield from known.learning(chain.from_iterable(uppers.values()))
            climbers, level = level, {}
            for trace, concept in climbers.items():
                above = {known.of[each]: each for each in uppers[concept] if known.of[each]}
                if trace in above:
                    level[trace] = above[trace]
                else:
                    generators.append(concept)
                    level |= {each: above[each] for each in above if each not in seen}
                    seen.update(above)
        # The generators must come first in the region, and from the top down.
        generators.sort(key=lambda each: self._tracer.size(known.of[each]))
        return {each: known.of[each] for each in generators} | known.of

    def _inside(self, concepts: Collection[int]) -> list[int]:
        size, rows = self._tracer.size, self._draft.bicliques(concepts)
        return [c for c, row in rows.items() if size(self._known.of[c]) == row.sizes[self._far]]

    def _rest(self, base: int) -> list[int]:
        """Return the introducers of the attributes of S that the base lacks."""
        return [each for each, own in self._tracer.own.items() if not own & self._known.of[base]]

    def _cost_with_base(self, base: int) -> int:
        return _DETOUR * self._objects_in(self._rest(base))

    def _objects_in(self, introducers: Iterable[int]) -> int:
        return sum(self._introducers[each].sizes[self._near] for each in introducers)
