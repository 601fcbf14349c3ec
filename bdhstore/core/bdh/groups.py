"""Find where a set of vertices of one shore lies in the forest, at a cost of O(its size)."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from bdhstore.core.bdh.draft import Draft
from bdhstore.core.bdh.layout import beta_of, first_arc
from bdhstore.core.bdh.rows import Biclique, Item
from bdhstore.core.rows import Vertex


@dataclass(slots=True, eq=False)
class Group:
    """A group holds the items of one biclique that lie wholly inside the set, by last vertex.

    It is *full* if they are all the items of that side.
    """

    biclique: Biclique
    items: dict[int, Item]
    # The path is covered from its end back to, but not including, this vertex.
    gap: int | None
    full: bool = False


def find_groups(draft: Draft, side: int, members: Iterable[Vertex]) -> list[Group]:
    """Return the largest groups. A new neighbour of the set keeps BDH iff no tree holds two.

    A full biclique may have any number of containers, so it is offered only to its tree parent.
    Each of the others is its child, and asks for it once an item of its own has arrived.
    """
    groups: dict[int, Group] = {}
    waiting: defaultdict[int, list[int]] = defaultdict(list)
    offers: list[tuple[int, Item]] = [(vertex.introducer, vertex) for vertex in members]
    for biclique_id, item in offers:
        biclique = draft.biclique(biclique_id)
        if biclique_id not in groups:
            groups[biclique_id] = Group(biclique, {}, biclique.beta[side])
            if biclique.parent is not None and biclique.parent_side == side:
                if biclique.parent in groups and groups[biclique.parent].full:
                    offers.append((biclique_id, groups[biclique.parent].biclique))
                else:
                    waiting[biclique.parent].append(biclique_id)
        group = groups[biclique_id]
        group.items[beta_of(item, side)] = item
        while not group.full and group.gap is not None and group.gap in group.items:
            arc = first_arc(draft, group.items[group.gap], side)
            group.gap, group.full = arc.parent, arc.id == biclique.alpha[side]
        if group.full:
            offers += ((child, biclique) for child in waiting.pop(biclique_id, ()))
            if biclique.parent is not None and biclique.parent_side != side:
                offers.append((biclique.parent, biclique))

    # A lone full biclique is a group in its own right, not a group of its container.
    proper = [
        group
        for group in groups.values()
        if len(group.items) > 1 or isinstance(next(iter(group.items.values())), Vertex)
    ]
    absorbed = {item for group in proper for item in group.items.values()}
    return [group for group in proper if not (group.full and group.biclique in absorbed)]
