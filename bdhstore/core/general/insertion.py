"""Add any vertex by its neighbours. The text speaks of an object, with the attributes S.

A concept's *trace* is the part of its intent in S, and the highest concept with a trace is its
*generator*. Each trace has a *result*, which has just that intent and gains the object: the
generator itself, or else a new concept directly above it. Nothing else changes.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from bdhstore.core.general import regions
from bdhstore.core.general.draft import Biclique, Cover, Draft
from bdhstore.core.general.generators import find_generators
from bdhstore.core.general.regions import Region
from bdhstore.core.general.traces import Trace, Tracer
from bdhstore.core.memory import collector_paused
from bdhstore.core.rows import Vertex
from bdhstore.core.shores import EMPTY_BOUND


@collector_paused()
def insert(draft: Draft, new: Vertex, neighbours: Sequence[Vertex]) -> None:
    """Give an isolated vertex its neighbours."""
    if not neighbours:
        return
    near = new.shore
    placed = [each for each in neighbours if not each.isolated]
    isolated = [each for each in neighbours if each.isolated]
    growth = Growth(draft, near)
    lowest = growth.results_of(placed) if placed else {}
    if isolated or len(lowest) > 1:  # no object had all of S
        new.introducer = draft.new_biclique(EMPTY_BOUND[near], near, 1, len(neighbours)).id
        growth.hang(new.introducer, lowest)
        for vertex in isolated:
            vertex.introducer = new.introducer
    else:
        (new.introducer,) = lowest
    growth.mark_the_way()


def add_twin(draft: Draft, new: Vertex, twin: Vertex) -> None:
    """Add a twin. No cover changes: the marks that lead to the twin lead to the new vertex."""
    if not twin.isolated:
        new.introducer = twin.introducer
        walk = draft.source.walk([twin.introducer], 1 - new.shore, marked=False)
        for biclique in draft.bicliques(regions.reached([twin.introducer], walk)).values():
            biclique.sizes[new.shore] += 1


class Growth:
    """A growth makes the results of one insertion, and marks the covers that lead to the object."""

    def __init__(self, draft: Draft, near: int) -> None:
        self._draft, self._near, self._far = draft, near, 1 - near
        # The covers whose lower end has the new object.
        self._ways: list[Cover] = []
        self.results: dict[Trace, int] = {}

    def results_of(self, placed: Sequence[Vertex]) -> dict[int, bool]:
        """Make every result. Return the lowest ones, and whether each needs an intent mark."""
        counts = Counter(each.introducer for each in placed)
        if (exact := self._join_an_introducer(counts)) is not None:
            return {exact: True}
        tracer = regions.tracer_of(self._draft, self._near, counts)
        return self.results_in(find_generators(self._draft, self._near, tracer), tracer, placed)

    def results_in(
        self, traces: Region, tracer: Tracer, placed: Sequence[Vertex]
    ) -> dict[int, bool]:
        """Do as `results_of`, given a region where the first with each trace is its generator."""
        draft, near, far, results = self._draft, self._near, self._far, self.results
        generators: dict[Trace, int] = {}
        for concept, trace in traces.items():
            if trace:
                generators.setdefault(trace, concept)
        rows = draft.bicliques(generators.values())
        draft.admit(sum(tracer.size(t) < rows[each].sizes[far] for t, each in generators.items()))
        uppers, own = draft.covers(generators.values(), far), defaultdict(list)
        for vertex in placed:
            own[vertex.introducer].append(vertex)

        lowest = dict.fromkeys(generators)
        for trace, generator in generators.items():
            above = [traces.get(each) for each in uppers[generator]]
            for each in above:
                lowest.pop(each, None)
            if tracer.size(trace) == rows[generator].sizes[far]:
                results[trace] = generator
                rows[generator].sizes[near] += 1
                self._ways += uppers[generator].values()
            else:
                results[trace] = self._split(
                    rows[generator],
                    tracer.size(trace),
                    own[generator],
                    uppers[generator],
                    _marked_results(tracer, results, filter(None, above)),
                )
        return _marked_results(tracer, results, lowest)

    def _join_an_introducer(self, counts: Mapping[int, int]) -> int | None:
        """Add the object to an introducer whose intent is S, and return it, or else return None.

        That is the case under a single parent, and it needs no traces.
        """
        draft, far = self._draft, self._far
        deepest = max(draft.bicliques(counts).values(), key=lambda each: each.sizes[far])
        if deepest.sizes[far] != sum(counts.values()):
            return None
        above = regions.reached([deepest.id], draft.source.walk([deepest.id], far, marked=False))
        if not counts.keys() <= above.keys():
            return None
        for biclique in draft.bicliques(above).values():
            biclique.sizes[self._near] += 1
        self._ways += (c for each in draft.covers(above, far).values() for c in each.values())
        return deepest.id

    def _split(
        self,
        generator: Biclique,
        size: int,
        own: Sequence[Vertex],
        old_uppers: Mapping[int, Cover],
        uppers: Mapping[int, bool],
    ) -> int:
        """Put a new concept directly above a generator, and hand it that one's attributes in S."""
        draft, near, far = self._draft, self._near, self._far
        new = draft.new_biclique(generator.id, near, generator.sizes[near] + 1, size).id
        for vertex in own:
            vertex.introducer = new
        below = draft.add_cover(new, near, generator.id)
        below.marks[near], below.marks[far] = True, bool(own)
        for cover in self.hang(new, uppers):
            if replaced := old_uppers.get(cover.ends[far]):
                draft.remove_cover(replaced)
                cover.marks[near] = replaced.marks[near]
                below.marks[far] |= replaced.marks[far]
        return new

    def hang(self, new: int, uppers: Mapping[int, bool]) -> list[Cover]:
        """Put a new concept below its upper covers, with the intent marks that `uppers` gives."""
        covers = [self._draft.add_cover(new, self._far, upper) for upper in uppers]
        for cover, needed in zip(covers, uppers.values(), strict=True):
            cover.marks[self._far] = needed
        self._ways += covers
        return covers

    def mark_the_way(self) -> None:
        """Give each result a marked lower cover that has the object. A small one costs least."""
        near = self._near
        ways = defaultdict(list)
        for cover in self._ways:
            ways[cover.ends[self._far]].append(cover)
        lower = self._draft.bicliques({cover.ends[near] for cover in self._ways})
        for covers in ways.values():
            if not any(cover.marks[near] for cover in covers):
                way = min(covers, key=lambda c: (lower[c.ends[near]].sizes[near], c.ends))
                way.marks[near] = True


def _marked_results(
    tracer: Tracer, results: Mapping[Trace, int], traces: Iterable[Trace]
) -> dict[int, bool]:
    return {results[trace]: needed for trace, needed in tracer.maximal(traces).items()}
