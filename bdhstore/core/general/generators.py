"""Find the generators of a set of attributes: for each trace, the highest concept that has it."""

from collections.abc import Collection, Iterable
from itertools import chain, islice

from bdhstore.core.general import regions
from bdhstore.core.general.draft import Draft
from bdhstore.core.general.racing import Turns, race, racing, slowed, waiting
from bdhstore.core.general.regions import KnownTraces, Region
from bdhstore.core.general.traces import Trace, Tracer

# Finding a trace along marked covers reads about this many rows for each one that passes it down.
_DETOUR = 6
# So few objects are read sooner than a better base is found.
_FEW_OBJECTS = 256


def find_generators(draft: Draft, near: int, tracer: Tracer) -> tuple[dict[Trace, int], Region]:
    """Return the generator of each non-empty trace, from the top down, and the region read.

    The region has the traces of the generators' upper covers too.
    """
    downward = regions.downward(draft.source, near, tracer, tracer.own)
    region = race(_UpwardSearch(draft, near, tracer).search(), slowed(downward))
    generators: dict[Trace, int] = {}
    for concept, trace in region.items():
        if trace:
            generators.setdefault(trace, concept)
    return generators, region


class _UpwardSearch:
    """The upward search finds one concept for each maximal trace, and climbs from those.

    That is enough, since every generator lies above a concept with a maximal trace.

    A concept is *inside* if its whole intent is in the set. One can serve as a *base*: it stands
    for every trace within its intent, so objects are found through the *rest* of the set alone.
    Otherwise a root that all have would cost O(n).
    """

    def __init__(self, draft: Draft, near: int, tracer: Tracer) -> None:
        self._draft, self._near, self._far, self._tracer = draft, near, 1 - near, tracer
        self._walking = draft.source, near, tracer
        self._introducers = draft.bicliques(tracer.own)
        self._known = KnownTraces(*self._walking)

    def search(self) -> Turns[Region]:
        yield from self._known.learning(self._introducers)
        traces = self._known.of
        if all(self._tracer.size(traces[each]) < self._tracer.total for each in self._introducers):
            traces = yield from self._objects_traces()
        starts = regions.samples(self._draft, self._near, self._tracer, traces)
        whole = regions.upward(*self._walking, starts)
        return (yield from racing(slowed(whole), self._climbing(starts)))

    def _objects_traces(self) -> Turns[Region]:
        inside = {self._known.of[each]: each for each in self._inside(self._introducers)}
        bases = [
            inside[each] for each in islice(self._tracer.maximal(inside), regions.MOST_COMPARED)
        ]
        if bases:
            base = yield from self._deepened(min(bases, key=self._cost_with_base))
            if self._cost_with_base(base) < self._objects_in(self._introducers):
                below = yield from regions.downward(*self._walking, self._rest(base), marked=True)
                # The way down passed on only the rest of each trace.
                yield from self._known.learning(below)
                return self._known.of
        return (yield from regions.downward(*self._walking, self._introducers, marked=True))

    def _deepened(self, base: int) -> Turns[int]:
        """Step down through inside concepts while that may pay. An intent is always reached."""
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
        """Follow one cover that keeps a trace, and fan out only at a generator, which has none."""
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
        generators.sort(key=lambda each: self._tracer.size(known.of[each]))
        return {each: known.of[each] for each in generators} | known.of

    def _inside(self, concepts: Collection[int]) -> list[int]:
        size, rows = self._tracer.size, self._draft.bicliques(concepts)
        return [c for c, row in rows.items() if size(self._known.of[c]) == row.sizes[self._far]]

    def _rest(self, base: int) -> list[int]:
        return [each for each, own in self._tracer.own.items() if not own & self._known.of[base]]

    def _cost_with_base(self, base: int) -> int:
        return _DETOUR * self._objects_in(self._rest(base))

    def _objects_in(self, introducers: Iterable[int]) -> int:
        return sum(self._introducers[each].sizes[self._near] for each in introducers)
