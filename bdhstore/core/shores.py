"""Name the two shores of a context. Each rule is written once, for a shore and its opposite.

A biclique has a *side* for each shore. Its *items* on the OBJECT side are its own objects and its
lower covers; on the ATTRIBUTE side, its own attributes and its upper covers. The items of a side
partition it. A *container* of a biclique is one that has it as an item. In an edit, `near` is the
shore of the vertex that comes or goes, and `far` is that of its neighbours.
"""

from collections.abc import Sequence
from typing import Literal

from bdhstore.errors import InvalidArgumentError, Witness

ShoreName = Literal["object", "attribute"]

OBJECT, ATTRIBUTE = SHORES = (0, 1)
SHORE_NAMES: tuple[ShoreName, ShoreName] = ("object", "attribute")
SIDE_NAMES = ("extent", "intent")
COVER_COLUMNS = "lower_id", "upper_id"

# The ids of bottom and top while they are not bicliques: the two *bounds*.
BOTTOM, TOP = BOUNDS = (0, 1)
FIRST_BICLIQUE = 2
# In place of an id, where a concept is too small to be stored: for bottom, and for an introducer.
# They differ so that no walk from such an introducer seems to have reached bottom.
NO_BOTTOM, NO_INTRODUCER = -1, -2

# By shore: the bound that holds all of the shore and introduces its isolated vertices, and the
# bound that holds none of it.
FULL_BOUND = (TOP, BOTTOM)
EMPTY_BOUND = (BOTTOM, TOP)


def shore_named(name: str) -> int:
    if name not in SHORE_NAMES:
        raise InvalidArgumentError(f"the shore must be 'object' or 'attribute', not {name!r}")
    return SHORE_NAMES.index(name)


def cover_pair(container: int, side: int, item: int) -> tuple[int, int]:
    """Return the (lower, upper) pair that makes `item` an item on that side of `container`."""
    return (item, container) if side == OBJECT else (container, item)


def domino(shore: int, three: Sequence[str], opposite_three: Sequence[str]) -> Witness:
    """Make a domino from two aligned rows of three, with the vertices of degree 3 in the middle."""
    rows = (three, opposite_three) if shore == OBJECT else (opposite_three, three)
    return Witness("domino", tuple(rows[0]), tuple(rows[1]))


def hole(shore: int, ring: Sequence[str]) -> Witness:
    """Make a hole from its vertices in order around the ring, the first being on `shore`."""
    from_attribute = [ring[-1], *ring[:-1]] if shore == OBJECT else ring
    return Witness("hole", tuple(from_attribute[1::2]), tuple(from_attribute[::2]))
