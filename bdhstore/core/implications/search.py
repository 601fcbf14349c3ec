"""Find pseudo-intents depth first, with sets of attributes, rows and implications as integers.

A set is a *pseudo-intent* if it is not closed, yet contains the closure of each smaller one. As in
LinCbO (Janostik, Konecny and Krajca, 2021), Close-by-One visits the sets that respect the
implications found so far, each after its subsets: such a set is an intent or a pseudo-intent.

Two things differ. An intent is extended only by what its earlier siblings added, starting from
what they turned out to imply. And in place of LinClosure's counters, each attribute has the set of
the implications that need it, so that a few ORs tell which implications apply.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import itemgetter
from typing import NamedTuple

# A weight, which is a number of objects, and the attributes that they have.
WeightedRow = tuple[int, Sequence[int]]
# One way to extend an intent: an attribute, its bit, the rows that are left, what any set that is
# still to be visited must have with it, and the closure.
_Extension = tuple[int, int, int, int, int]
# The same before it is tried: how many rows are left, and then all of the above but the closure.
_Candidate = tuple[int, int, int, int, int]

_EXTENSIONS_PER_TICK = 2000


class Found(NamedTuple):
    """The search reports each pseudo-intent with its closure and its support."""

    premise: int
    closure: int
    support: int
    # The attributes by which the search reached it. The rest of the premise was deduced.
    chosen: tuple[int, ...]


class _Intent(NamedTuple):
    """An intent waits to be visited, with the state of the search at it."""

    attributes: int
    rows: int
    # The attributes that nothing below it in the search may have.
    forbidden: int
    # The implications that need one of those, or that it already respects.
    spent: int
    extensions: Sequence[_Extension]
    chosen: tuple[int, ...] = ()


def bits_of(members: Iterable[int]) -> int:
    return sum(map((1).__lshift__, members))


def members_of(bits: int) -> list[int]:
    found = []
    while bits:
        found.append(highest := bits.bit_length() - 1)
        bits ^= 1 << highest
    return found


class PseudoIntentSearch:
    """A search finds the pseudo-intents of some weighted rows.

    Attributes are numbered from 0, and the search is fastest with the commonest first.
    """

    def __init__(
        self, rows: Sequence[WeightedRow], width: int, min_support: int, tick: Callable[[int], None]
    ) -> None:
        """Prepare a search that calls `tick` often, with the number of attributes that are done."""
        self._min_support, self._tick = min_support, tick
        self._rows = [bits_of(row) for _, row in rows]
        self._columns = transposed([row for _, row in rows], range(width))
        self._all_rows = (1 << len(rows)) - 1
        self._lacking = [self._all_rows ^ column for column in self._columns]
        weights = [members_of(weight) for weight, _ in rows]
        heaviest = max((weight for weight, _ in rows), default=0)
        self._weight_bits = transposed(weights, range(heaviest.bit_length()))
        self._attributes = (1 << width) - 1
        # The closure of a set with no support has one more attribute, which is always forbidden.
        self._everything = (2 << width) - 1
        # The implications so far, numbered from 0.
        self._needing = [0] * width
        # An assumed one has 0 until it first applies.
        self._closures: list[int] = []
        self._closure_of: Callable[[int], int]
        self._all_implications = 0

    def assume(self, needing: list[int], count: int, closure_of: Callable[[int], int]) -> None:
        """Start from `count` implications that another search has found.

        `needing` gives, by attribute, the set of those that need it. Few of them ever apply, so a
        closure is asked for only then.
        """
        self._needing, self._closures, self._closure_of = needing, [0] * count, closure_of
        self._all_implications = (1 << count) - 1

    def above(self, intent: int, free: Iterable[int]) -> Iterator[Found]:
        """Yield the pseudo-intents that add some of `free` to `intent`, which all rows have."""
        extensions = [(each, 1 << each, self._columns[each], 1 << each, 1 << each) for each in free]
        forbidden = self._everything ^ intent ^ sum(extension[1] for extension in extensions)
        stack = [self._visit(_Intent(intent, self._all_rows, forbidden, 0, extensions))]
        done = work = 0
        while stack:
            event = next(stack[-1], None)
            if event is None:
                stack.pop()
            elif isinstance(event, Found):
                yield event
            else:
                if len(stack) == 1:
                    done = len(event.extensions)
                if (work := work + len(event.extensions)) > _EXTENSIONS_PER_TICK:
                    self._tick(done)
                    work = 0
                stack.append(self._visit(event))

    def _visit(self, parent: _Intent) -> Iterator[Found | _Intent]:
        """Try each extension in turn. An intent that is yielded must be visited before the next."""
        needing = self._needing
        candidates, forbidden, spent = self._candidates(parent)

        # Each candidate forbids those after it. What is found before their turn cannot need them.
        postponed = []
        later = needing_later = 0
        for candidate in reversed(candidates):
            postponed.append((later, needing_later))
            later |= candidate[2]
            needing_later |= needing[candidate[1]]

        tried: list[_Extension] = []
        for _, attribute, bit, rows, implied in candidates:
            later, needing_later = postponed.pop()
            if not implied & forbidden:
                barred, idle = forbidden | later, spent | needing_later
                closure = self._closure(implied, rows)
                if implied != closure:
                    implied, idle = self._deduce(implied, closure, barred, idle, tried)
                    if implied != closure and not implied & barred:
                        if implied != self._attributes:
                            self._add(implied, closure)
                            support, chosen = self._support(rows), (*parent.chosen, attribute)
                            yield Found(implied, closure & self._attributes, support, chosen)
                        implied = closure
            if implied & forbidden:
                forbidden |= bit
                spent |= needing[attribute]
                continue
            if tried and not implied & later:
                yield _Intent(closure, rows, barred, idle, tried, (*parent.chosen, attribute))
            tried.append((attribute, bit, rows, implied, closure))

    def _candidates(self, parent: _Intent) -> tuple[list[_Candidate], int, int]:
        """Return the extensions that can still lead somewhere, and the new forbidden and spent."""
        intent, extent, forbidden, spent, extensions, _ = parent
        min_support = self._min_support
        candidates = []
        for attribute, bit, rows, implied, closure in extensions:
            if bit & intent:
                continue
            # A pseudo-intent contains the closure of any subset whose closure is not its own.
            if intent & closure != intent:
                implied = closure
            if not implied & forbidden:
                rows &= extent
                size = rows.bit_count()
                if size >= min_support or (size and self._support(rows) >= min_support):
                    candidates.append((size, attribute, bit, rows, implied | intent))
                    continue
            forbidden |= bit
            spent |= self._needing[attribute]
        # The rare ones come last, as they imply the most and may then add it.
        candidates.sort(key=itemgetter(0), reverse=True)
        return candidates, forbidden, spent

    def _closure(self, attributes: int, rows: int) -> int:
        """Return all that these rows share. A row that lacks one attribute rules out many."""
        if not rows:
            return self._everything
        attributes_of, lacking = self._rows, self._lacking
        unsure = attributes_of[rows.bit_length() - 1] ^ attributes
        while unsure:
            rarest = unsure.bit_length() - 1
            if without := rows & lacking[rarest]:
                unsure &= attributes_of[without.bit_length() - 1]
            else:
                attributes |= 1 << rarest
                unsure ^= 1 << rarest
        return attributes

    def _deduce(
        self, implied: int, closure: int, barred: int, idle: int, tried: list[_Extension]
    ) -> tuple[int, int]:
        """Apply implications until none is left, or they reach the closure or a barred attribute.

        Those that `idle` leaves need only what is implied or was tried. It gains those that apply.
        """
        needing, closures = self._needing, self._closures
        while not implied & barred:
            waiting = idle
            for other in tried:
                if not other[1] & implied:
                    waiting |= needing[other[0]]
            if not (ready := self._all_implications ^ waiting):
                break
            idle |= ready
            while ready:
                last = ready.bit_length() - 1
                if not closures[last]:
                    closures[last] = self._closure_of(last)
                implied |= closures[last]
                if implied == closure or implied & barred:
                    return implied, idle
                ready ^= 1 << last
        return implied, idle

    def _support(self, rows: int) -> int:
        return sum((rows & each).bit_count() << at for at, each in enumerate(self._weight_bits))

    def _add(self, premise: int, closure: int) -> None:
        bit = 1 << len(self._closures)
        self._closures.append(closure)
        self._all_implications |= bit
        for attribute in members_of(premise):
            self._needing[attribute] |= bit


def transposed(rows: Sequence[Sequence[int]], members: Iterable[int]) -> list[int]:
    """Return, for each member, the set of the rows that have it."""
    columns = {member: bytearray(len(rows) // 8 + 1) for member in members}
    for number, row in enumerate(rows):
        at, bit = number >> 3, 1 << (number & 7)
        for member in row:
            columns[member][at] |= bit
    return [int.from_bytes(column, "little") for column in columns.values()]
