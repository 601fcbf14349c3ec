"""Run several searches in turns, until one of them finishes.

There are several ways to the rows that an edit needs, and any of them can cost the whole lattice
where another costs a few rows. Sizes do not tell which, so the first to finish is taken.
"""

from collections.abc import Collection, Generator
from contextlib import ExitStack, closing
from itertools import cycle, islice, repeat
from typing import TypeVar

from bdhstore.core.general.draft import CoverReader
from bdhstore.core.rows import Row

T = TypeVar("T")
# Yields after each turn's worth of rows, and returns what it found.
Turns = Generator[None, None, T]

_ROWS_PER_TURN = 256
_HANDICAP = 10


def race(*searches: Turns[T]) -> T:
    """Return what the first search to finish found.

    If the first needs one turn, no other starts.
    """
    running = racing(*searches)
    try:
        while True:
            next(running)
    except StopIteration as finish:
        found: T = finish.value
        return found


def racing(*searches: Turns[T]) -> Turns[T]:
    """Run a race as a search, so that it can take part in another race."""
    with ExitStack() as stack:
        running = cycle([stack.enter_context(closing(each)) for each in searches])
        try:
            while True:
                next(next(running))
                yield
        except StopIteration as finish:
            found: T = finish.value
            return found


def slowed(search: Turns[T]) -> Turns[T]:
    """Make a search sit out most turns, so that one that seldom wins a long race costs little."""
    with closing(search):
        try:
            while True:
                next(search)
                yield from repeat(None, _HANDICAP)
        except StopIteration as finish:
            found: T = finish.value
            return found


def waiting(rows: int) -> Turns[None]:
    """Pay in advance for a read that cannot be given up halfway."""
    yield from repeat(None, 1 + rows // _ROWS_PER_TURN)


def walked(
    source: CoverReader, starts: Collection[int], side: int, *, marked: bool = False
) -> Turns[list[Row]]:
    """Read a whole walk, as a search that yields after each turn's worth of rows."""
    rows: list[Row] = []
    with closing(source.walk(starts, side, marked=marked)) as walk:
        while len(turn := list(islice(walk, _ROWS_PER_TURN))) == _ROWS_PER_TURN:
            rows += turn
            yield
    return rows + turn
