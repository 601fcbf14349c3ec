"""Hold a hierarchy's links: the parents that its owner declared, and the order of siblings.

A link is *implied* while another way leads up to its parent. The others are *in effect*, and are
the parents that questions see.
"""

from bisect import bisect_left
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple, TypeVar

T = TypeVar("T", bound=Hashable)

# A root has one link, to this in place of a parent. So roots too have an order.
ROOT = 0
# In input order, a node's position is its attribute's id times this. Any other position is odd.
SPACING = 2**24


class Link(NamedTuple):
    """A link is a row of `bdh_links`. Its ends are the ids of the nodes' objects."""

    child: int
    parent: int
    # Empty if none was given.
    relation: str
    position: int
    implied: int
    # The child's. It is repeated here so that a walk needs no other table.
    name: str


def implied_note(count: int, example: str = "") -> str:
    """Return the words that tell a user of links that are implied."""
    parents, each = ("1 parent is", "it") if count == 1 else (f"{count:,} parents are", "each")
    return (
        f"{parents} implied through another parent{example}; {each} is kept among the edges, and "
        "takes effect if the other way up goes"
    )


def in_order(relations: Iterable[str]) -> tuple[str, ...]:
    """Return the relations of one link as they are stored. The first stands for it in a walk."""
    return tuple(sorted(set(relations) - {""}, key=lambda each: (each != "is_a", each))) or ("",)


def relation_through(lower: str, upper: str) -> str:
    """Return the relation of two links in a row: a kind of a part of something is a part of it."""
    return upper if lower in ("", "is_a") and upper else lower


def make_room(
    count: int, nearest: Callable[[int], tuple[Sequence[int], Sequence[int]]]
) -> tuple[int, list[int]]:
    """Find positions for `count` nodes that go into one gap between siblings.

    `nearest(n)` gives the positions of up to n siblings before the gap and n after it, from the gap
    outward. Return how many on each side must move too, and the positions of all, in order.

    This is list labelling, after Dietz and Sleator. A wider window must leave wider gaps, so it is
    seldom needed again. Past either end there is always room.
    """
    width = 0
    while True:
        before, after = nearest(width + 1)
        moving = len(before[:width]) + count + len(after[:width])
        room = (moving + 1) * SPACING
        high = after[width] if len(after) > width else None
        low = before[width] if len(before) > width else (high or room) - room
        step = SPACING if high is None else (high - low) // (moving + 1)
        if step >= 4 * moving:
            return width, [low + step * at | 1 for at in range(1, moving + 1)]
        width = 4 * width or 2


def displaced(held: Sequence[T], wanted: Sequence[T]) -> list[T]:
    """Return the fewest items that must move to turn one order of them into another."""
    rank = {item: at for at, item in enumerate(held)}
    # The longest rising run stays. For each length, this has the run that ends the lowest.
    ends: list[int] = []
    previous: dict[int, int | None] = {}
    for at in map(rank.__getitem__, wanted):
        length = bisect_left(ends, at)
        ends[length : length + 1] = [at]
        previous[at] = ends[length - 1] if length else None
    staying, last = set(), ends[-1] if ends else None
    while last is not None:
        staying.add(last)
        last = previous[last]
    return [item for item in wanted if rank[item] not in staying]
