"""Answer questions of order by climbing the forest towards its roots."""

from collections.abc import Iterable, Iterator
from itertools import pairwise, zip_longest

from bdhstore.core.bdh.draft import Draft
from bdhstore.core.bdh.rows import Biclique
from bdhstore.core.shores import EMPTY_BOUND, FULL_BOUND

_MOST_READ_AHEAD = 4096


def climb(draft: Draft, biclique: Biclique) -> Iterator[Biclique]:
    """Yield the biclique and its tree ancestors."""
    yield biclique
    height = 0
    while biclique.parent is not None:
        height += 1
        biclique = draft.biclique(biclique.parent, read_ahead=min(height - 1, _MOST_READ_AHEAD))
        yield biclique


def path_between(one: Iterable[Biclique], other: Iterable[Biclique]) -> list[Biclique] | None:
    """Join two climbs where they meet. They advance together, so the cost is the path's length."""
    trails: tuple[dict[Biclique, int], dict[Biclique, int]] = ({}, {})
    for pair in zip_longest(one, other):
        for trail, biclique in zip(trails, pair, strict=True):
            if biclique is None:
                continue
            trail[biclique] = len(trail)
            if biclique in trails[0] and biclique in trails[1]:
                there, back = (list(each)[: each[biclique]] for each in trails)
                return [*there, biclique, *reversed(back)]
    return None


def side_towards(biclique: Biclique, neighbour: Biclique) -> int:
    """Return the side of a biclique on which a tree neighbour is an item."""
    if biclique.parent == neighbour.id:
        assert biclique.parent_side is not None
        return biclique.parent_side
    assert neighbour.parent_side is not None
    return 1 - neighbour.parent_side


def intersect(draft: Draft, side: int, concepts: Iterable[int]) -> int:
    """Return the concept whose side is the intersection of theirs: for extents, the meet."""
    everything, nothing = draft.totals.holder(side), draft.totals.holder(1 - side)
    result = everything
    for concept in concepts:
        if concept == EMPTY_BOUND[side] or result == nothing:
            return nothing
        if result == everything:
            result = concept
        elif concept not in (everything, FULL_BOUND[side]):
            result = _common_item(draft, side, result, concept) or nothing
    return result


def _common_item(draft: Draft, side: int, one: int, other: int) -> int | None:
    """Return the biclique whose side is the intersection of these two's, or None.

    Two sides intersect iff the tree path runs into items and then out into containers.
    """
    path = path_between(_one_turn(draft, side, one), _one_turn(draft, side, other))
    if path is None:
        return None
    sides = [side_towards(here, there) for here, there in pairwise(path)]
    turn = sides.count(side)
    return path[turn].id if side not in sides[turn:] else None


def _one_turn(draft: Draft, side: int, start: int) -> Iterator[Biclique]:
    """Climb for as long as the way could still be part of a path that `_common_item` accepts."""
    turned = False
    for biclique in climb(draft, draft.biclique(start)):
        yield biclique
        if turned and biclique.parent_side == side:
            return
        turned = biclique.parent_side != side
