"""Turn two groups in one tree into a witness that contains the new vertex."""

from collections.abc import Set
from itertools import pairwise

from bdhstore.core.bdh.draft import Draft
from bdhstore.core.bdh.groups import Group
from bdhstore.core.bdh.layout import beta_of, first_arc, walk
from bdhstore.core.bdh.order import climb, path_between, side_towards
from bdhstore.core.rows import Vertex
from bdhstore.core.shores import domino, hole
from bdhstore.errors import Witness


def witness(draft: Draft, new: Vertex, members: Set[int], one: Group, other: Group) -> Witness:
    """Return a domino or a hole through the new vertex, whose neighbours are `members`.

    The tree path between the groups gives an induced path between two of the new neighbours.
    """
    near, far = new.shore, 1 - new.shore
    path = path_between(climb(draft, one.biclique), climb(draft, other.biclique))
    assert path is not None

    def names(*vertices: int) -> list[str]:
        return [new.name if each == new.id else draft.vertex(each).name for each in vertices]

    # Each end leaves the path through a vertex of its group, and each turn gives one vertex.
    start, end = (
        next(beta_of(item, far) for item in group.items.values() if item is not inward)
        for group, inward in ((one, path[1]), (other, path[-2]))
    )
    sides = [near, *(side_towards(here, there) for here, there in pairwise(path)), far]
    turns = [index for index in range(len(path)) if sides[index] != sides[index + 1]]
    zigzag = [start, *(path[index].beta[sides[index]] for index in turns), end]

    if len(turns) > 1:
        touched = [index for index in range(0, len(zigzag), 2) if zigzag[index] in members]
        for left, right in pairwise(touched):
            if right - left > 2:
                return hole(near, names(new.id, *zigzag[left : right + 1]))
        return domino(near, names(zigzag[1], new.id, zigzag[3]), names(*zigzag[0:5:2]))

    # Both ends lie in the biclique at the one turn, and the set cuts through one of its items.
    turn = turns[0]
    for index, inside, outside in (turn - 1, start, end), (turn + 1, end, start):
        if not 0 <= index < len(path):
            continue
        item = path[index]
        missed = next((each for each in walk(draft, item, far) if each not in members), None)
        if missed is not None:
            rival = item.beta[near]
            if rival == path[turn].beta[near]:
                rival = first_arc(draft, item, near).vertex
            return domino(near, names(new.id, zigzag[1], rival), names(outside, inside, missed))
    raise AssertionError("two full items of one biclique belong to one group")
