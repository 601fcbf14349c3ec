"""Read parts of a lattice, with their traces.

The text speaks of an object: *above* a concept are its containers on the `near` side.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from bdhstore.core.general.draft import CoverReader, Draft
from bdhstore.core.general.racing import Turns, race, slowed, walked
from bdhstore.core.general.traces import Trace, Tracer
from bdhstore.core.rows import Row

# By concept, from the top down. One that is missing has no trace that matters.
Region = dict[int, Trace]

# Where any of several concepts would do, the cheapest of this many is taken.
MAX_CANDIDATES = 8


def upward(
    source: CoverReader, near: int, tracer: Tracer, starts: Collection[int], *, marked: bool = False
) -> Turns[Region]:
    """Read the starts and all above them. Marked covers alone give the same traces, for less."""
    covers = yield from walked(source, starts, 1 - near, marked=marked)
    return tracer.spread(starts, covers)


def downward(
    source: CoverReader, near: int, tracer: Tracer, starts: Collection[int], *, marked: bool = False
) -> Turns[Region]:
    """Read the starts and all below them. Marked covers alone lead to every introducer."""
    rows = yield from walked(source, starts, near, marked=marked)
    return tracer.spread(starts, [(lower, upper) for upper, lower in rows])


class Traces:
    """These are the traces of some concepts: all that matter, unless a subclass reads more."""

    def __init__(self, known: Region) -> None:
        self.of = known

    def learn(self, concepts: Iterable[int]) -> None:
        """Make sure of the traces of these concepts."""


class KnownTraces(Traces):
    """The cache holds the traces of single concepts, and reads them as they are needed."""

    def __init__(self, source: CoverReader, near: int, tracer: Tracer) -> None:
        super().__init__({})
        self._walking = source, near, tracer
        self._introducers, self._is_complete = tracer.own, False

    def learning(self, concepts: Iterable[int]) -> Turns[None]:
        if unknown := dict.fromkeys(each for each in concepts if each not in self.of):
            self.of |= yield from upward(*self._walking, unknown, marked=True)

    def learn(self, concepts: Iterable[int]) -> None:
        """Read the traces of these concepts, or all non-empty traces if that is quicker.

        Reading all is quicker where intents are large and the set is rare.
        """
        if not self._is_complete:
            race(self.learning(concepts), slowed(self._learning_all()))

    def _learning_all(self) -> Turns[None]:
        self.of = yield from downward(*self._walking, self._introducers)
        self._is_complete = True


def representatives(
    draft: Draft, near: int, tracer: Tracer, traces: Mapping[int, Trace]
) -> list[int]:
    """Choose, for each maximal trace, a concept that has it and little above it."""
    having = defaultdict(list)
    for concept, trace in traces.items():
        having[trace].append(concept)
    rivals = [having[trace][:MAX_CANDIDATES] for trace in tracer.maximal(having)]
    found = draft.bicliques([each for group in rivals if len(group) > 1 for each in group])
    return [
        min(group, key=lambda each: found[each].sizes[1 - near]) if len(group) > 1 else group[0]
        for group in rivals
    ]


def reached(starts: Iterable[int], walk: Iterable[Row]) -> dict[int, None]:
    """Return the concepts of a walk, as an ordered set."""
    return dict.fromkeys([*starts, *(item for _, item in walk)])


def tracer_of(draft: Draft, near: int, counts: Mapping[int, int]) -> Tracer:
    """Return the tracer of a set. `counts` says how many members each concept introduces."""
    sizes = [each.sizes[1 - near] for each in draft.bicliques(counts).values()]
    return Tracer(counts, sum(sizes) // len(sizes))
