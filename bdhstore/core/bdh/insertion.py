"""Add any vertex by its neighbours, or refuse before anything has changed."""

from collections.abc import Hashable, Iterable, Sequence
from itertools import islice, product

from bdhstore.core.bdh import layout
from bdhstore.core.bdh.draft import Draft
from bdhstore.core.bdh.groups import Group, find_groups
from bdhstore.core.bdh.order import climb
from bdhstore.core.bdh.refusal import witness
from bdhstore.core.bdh.rows import Biclique, Item
from bdhstore.core.rows import Vertex
from bdhstore.core.shores import SHORES
from bdhstore.errors import NotBDHError


def insert(draft: Draft, new: Vertex, neighbours: Sequence[Vertex]) -> None:
    """Give an isolated vertex its neighbours."""
    near, far = new.shore, 1 - new.shore
    isolated = [vertex for vertex in neighbours if vertex.isolated]
    groups = find_groups(draft, far, (vertex for vertex in neighbours if not vertex.isolated))
    if len(groups) > 1:
        groups = _largest_tree_first(draft, new, neighbours, groups)
    targets = [group.biclique if group.full else _split(draft, group, far) for group in groups]

    if len(targets) == 1 and not isolated:
        _place_at(draft, new, targets[0])
    elif neighbours:
        below = draft.new_biclique(identity([new]))
        _place_at(draft, new, below)
        for target in targets:
            draft.add_cover(target, near, below)
            if target is targets[0]:
                below.parent, below.parent_side = target.id, far
                below.alpha[far], below.beta[far] = target.alpha[far], target.beta[far]
                layout.append(draft, target, near, below)
            else:
                layout.hang(draft, target, near, below)
                layout.append(draft, below, far, target)
        for vertex in isolated:
            _place_at(draft, vertex, below)


def identity(items: Iterable[Item]) -> Hashable:
    """Return a key from one side's items, to recognise a biclique that an edit makes again."""
    return frozenset((type(item), item.id) for item in items)


def hand_over(draft: Draft, item: Item, side: int, giver: Biclique, taker: Biclique) -> None:
    """Make an item of one biclique an item of another. The arcs are the caller's concern."""
    if isinstance(item, Vertex):
        draft.introduce(item, taker.id)
        return
    draft.remove_cover(giver, side, item)
    draft.add_cover(taker, side, item)
    if item.parent == giver.id:
        item.parent = taker.id


def _place_at(draft: Draft, vertex: Vertex, biclique: Biclique) -> None:
    draft.new_arc(vertex)
    draft.introduce(vertex, biclique.id)
    layout.append(draft, biclique, vertex.shore, vertex)


def _split(draft: Draft, group: Group, side: int) -> Biclique:
    """Move the group's items into a new biclique, which takes their place as one item."""
    old = group.biclique
    # Moving an end of the old path must be told to its containers. So the items gather at an end
    # that the group holds, and the last item moves last.
    items = sorted(group.items.values(), key=lambda i: layout.beta_of(i, side) == old.beta[side])
    first = next((i for i in items if layout.alpha_of(draft, i, side) == old.alpha[side]), None)
    anchor = first or items[-1]

    new = draft.new_biclique(identity(items))
    new.alpha[1 - side], new.beta[1 - side] = old.alpha[1 - side], old.beta[1 - side]
    layout.append(draft, new, side, anchor)
    draft.add_cover(old, side, new)
    for item in items:
        if item is not anchor:
            layout.detach(draft, old, side, item)
            (layout.append if first else layout.prepend)(draft, new, side, item)
        hand_over(draft, item, side, old, new)

    if isinstance(first, Biclique) and first.id == old.parent:
        new.parent, new.parent_side, old.parent = first.id, side, new.id
    else:
        new.parent, new.parent_side = old.id, 1 - side
    return new


def _largest_tree_first(
    draft: Draft, new: Vertex, neighbours: Sequence[Vertex], groups: list[Group]
) -> list[Group]:
    """Refuse if two groups share a tree. Otherwise put first the tree that keeps its layout.

    No row names its tree, because parting a tree would then rewrite one half. Instead a budget
    doubles until two climbs meet, or until every tree but one has been seen whole.
    """
    unseen, budget = list(groups), 4
    seen: list[Group] = []
    while len(unseen) > 1:
        climbed: dict[int, Group] = {}
        # A long climb reads many rows a statement, so it may run ahead of the exploration.
        height = budget * min(budget // 4, 32)
        for group in unseen:
            for biclique in islice(climb(draft, group.biclique), height):
                if (rival := climbed.setdefault(biclique.id, group)) is not group:
                    members = {vertex.id for vertex in neighbours}
                    raise NotBDHError(witness(draft, new, members, rival, group))
        # A tree within the budget was climbed to its root from every group that it holds.
        larger: list[Group] = []
        for group in unseen:
            (seen if _fits(draft, group.biclique, budget) else larger).append(group)
        unseen, budget = larger, budget * 2
    return unseen + seen[::-1]


def _fits(draft: Draft, start: Biclique, budget: int) -> bool:
    """Tell whether the tree has at most `budget` bicliques, and about as few vertices."""
    tree, reached = [start], {start}
    for biclique in tree:
        for side in SHORES:
            if biclique.cover_counts[side] > budget:
                return False
            covers = draft.covers(biclique, side)
            tree += (each for each in covers if each not in reached)
            reached.update(covers)
            if len(tree) > budget:
                return False
    vertices = 0
    for biclique, side in product(tree, SHORES):
        if not draft.own_fit(biclique, side, budget):
            return False
        vertices += len(draft.own(biclique, side))
        if vertices > 2 * budget:
            return False
    return True
