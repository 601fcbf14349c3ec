"""Keep the two arborescences in step with the items of the bicliques.

On each side, a biclique's path is the concatenation of its items' paths. The order is free, except
that the tree parent comes first where it is an item. Each arc then has one parent.
"""

from collections.abc import Iterator
from itertools import pairwise

from bdhstore.core.bdh.draft import Draft
from bdhstore.core.bdh.rows import Arc, Biclique, Item
from bdhstore.core.rows import Vertex
from bdhstore.core.shores import SHORES


def alpha_of(draft: Draft, item: Item, side: int) -> int:
    return draft.arc(item.id).id if isinstance(item, Vertex) else item.alpha[side]


def beta_of(item: Item, side: int) -> int:
    return item.id if isinstance(item, Vertex) else item.beta[side]


def first_arc(draft: Draft, item: Item, side: int) -> Arc:
    return draft.arc_with_id(alpha_of(draft, item, side))


def walk(draft: Draft, biclique: Biclique, side: int) -> Iterator[int]:
    """Yield the vertices of one side, from beta back to alpha."""
    arc = draft.arc(biclique.beta[side])
    while arc.id != biclique.alpha[side] and arc.parent is not None:
        yield arc.vertex
        arc = draft.arc(arc.parent)
    yield arc.vertex


def append(draft: Draft, biclique: Biclique, side: int, item: Item) -> None:
    """Put the item's path at the end of the biclique's."""
    if biclique.beta[side]:
        draft.link(first_arc(draft, item, side), biclique.beta[side], biclique.id)
    else:
        biclique.alpha[side] = alpha_of(draft, item, side)
    _move_beta(draft, biclique, side, beta_of(item, side))


def prepend(draft: Draft, biclique: Biclique, side: int, item: Item) -> None:
    """Put the item's path at the start of a biclique that is first in none of its containers."""
    old, new = first_arc(draft, biclique, side), first_arc(draft, item, side)
    draft.link(new, old.parent, old.joint)
    draft.link(old, beta_of(item, side), biclique.id)
    biclique.alpha[side] = new.id


def insert_before(draft: Draft, biclique: Biclique, own: Vertex, item: Item) -> None:
    """Put the item's path just before one of the biclique's own vertices."""
    side, following = own.shore, draft.arc(own.id)
    first = first_arc(draft, item, side)
    draft.link(first, following.parent, following.joint)
    draft.link(following, beta_of(item, side), biclique.id)
    if following.id == biclique.alpha[side]:
        _move_alpha(draft, biclique, side, first.id)


def detach(draft: Draft, biclique: Biclique, side: int, item: Item) -> None:
    """Close the gap that an item leaves in the biclique's path. It must not be the only item."""
    first = first_arc(draft, item, side)
    if beta_of(item, side) == biclique.beta[side]:
        assert first.parent is not None
        _move_beta(draft, biclique, side, first.parent)
        return
    following = draft.arc_after(beta_of(item, side), biclique.id)
    if isinstance(item, Biclique) and item.id == biclique.parent:
        draft.link(following, None, None)
    else:
        draft.link(following, first.parent, first.joint)
    if first.id == biclique.alpha[side]:
        _move_alpha(draft, biclique, side, following.id)


def _move_alpha(draft: Draft, biclique: Biclique, side: int, alpha: int) -> None:
    old, moving = biclique.alpha[side], [biclique]
    for current in moving:
        current.alpha[side] = alpha
        moving += (each for each in draft.covers(current, 1 - side) if each.alpha[side] == old)


def _move_beta(draft: Draft, biclique: Biclique, side: int, beta: int) -> None:
    old, moving = biclique.beta[side], [biclique]
    for current in moving:
        current.beta[side] = beta
        for container in draft.covers(current, 1 - side):
            if container.beta[side] == old:
                moving.append(container)
            else:
                draft.link(draft.arc_after(old, container.id), beta, container.id)


def hang(draft: Draft, root: Biclique, side: int, parent: Biclique) -> None:
    """Lay out a whole tree afresh, as a subtree of `parent`, an item on that side of `root`."""
    root.parent, root.parent_side = parent.id, side
    children: dict[tuple[int, int], list[Item]] = {}
    downward = [root]
    for biclique in downward:
        for shore in SHORES:
            below = [each for each in draft.covers(biclique, shore) if each.id != biclique.parent]
            for child in below:
                child.parent, child.parent_side = biclique.id, 1 - shore
            downward += below
            children[biclique.id, shore] = [*below, *draft.own(biclique, shore)]

    # A path made of children alone depends on nothing nearer the root.
    for biclique in reversed(downward):
        for shore in SHORES:
            items = children[biclique.id, shore]
            for before, after in pairwise(items):
                draft.link(first_arc(draft, after, shore), beta_of(before, shore), biclique.id)
            biclique.alpha[shore] = alpha_of(draft, items[0], shore)
            biclique.beta[shore] = beta_of(items[-1], shore)

    for biclique in downward:
        assert biclique.parent is not None and biclique.parent_side is not None
        above, shore = draft.biclique(biclique.parent), biclique.parent_side
        draft.link(first_arc(draft, biclique, shore), above.beta[shore], biclique.id)
        biclique.alpha[shore] = above.alpha[shore]
