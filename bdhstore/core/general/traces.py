"""Compute traces. A concept's *trace* is the part of a given set that lies on one of its sides."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from itertools import accumulate
from typing import Any

from bdhstore.core.rows import Row

# An int of bits, or a frozenset. Both have |, & and ==.
Trace = Any
# A set spends about this many bits on a member.
_BITS_PER_MEMBER = 400


class Tracer:
    """A tracer represents the traces of one set, as bits or as frozensets."""

    def __init__(self, counts: Mapping[int, int], typical_size: int) -> None:
        """Take `counts`, the number of the set's members that each concept introduces.

        Bits are faster. But a million small traces on a million members would not fit as bits.
        """
        self.total = sum(counts.values())
        spans = zip(counts.items(), accumulate(counts.values()), strict=True)
        self.size: Callable[[Trace], int]
        self._blank: Callable[[], Trace]
        self._frozen: Callable[[Trace], Trace]
        self.own: dict[int, Trace]
        if self.total <= _BITS_PER_MEMBER * (typical_size + 10):
            self.size, self._blank, self._frozen = int.bit_count, int, int
            self.own = {each: (1 << end) - (1 << end - count) for (each, count), end in spans}
        else:
            self.size, self._blank, self._frozen = len, set, frozenset
            self.own = {each: frozenset(range(end - count, end)) for (each, count), end in spans}

    def spread(self, starts: Iterable[int], edges: Iterable[Row]) -> dict[int, Trace]:
        """Return each concept's trace, givers first. An edge (heir, giver) passes a trace on."""
        heirs, waiting = defaultdict(list), dict.fromkeys(starts, 0)
        for heir, giver in edges:
            heirs[giver].append(heir)
            waiting[heir] = waiting.get(heir, 0) + 1
        ready = [each for each in waiting.keys() | heirs.keys() if not waiting.get(each)]
        ready.sort()
        own, frozen, traces = self.own, self._frozen, {}
        gathered: defaultdict[int, Trace] = defaultdict(self._blank)
        for concept in ready:
            if concept in own:
                gathered[concept] |= own[concept]
            traces[concept] = trace = frozen(gathered[concept])
            del gathered[concept]
            for heir in heirs.get(concept, ()):
                gathered[heir] |= trace
                waiting[heir] -= 1
                if not waiting[heir]:
                    ready.append(heir)
        return traces

    def maximal(self, traces: Iterable[Trace]) -> dict[Trace, bool]:
        """Map the traces inside no other, largest first, to whether each adds to those before."""
        kept: dict[Trace, bool] = {}
        union = self._blank()
        for trace in sorted(dict.fromkeys(traces), key=self.size, reverse=True):
            if trace & union != trace:
                kept[trace] = True
                union |= trace
            elif trace and not any(trace & other == trace for other in kept):
                kept[trace] = False
        return kept
