"""The two lookups that walks over a lattice share: a concept's covers, and its own vertices."""

import sqlalchemy as sa

from bdhstore.core.shores import FIRST_BICLIQUE, OBJECT, SIDE_NAMES
from bdhstore.db.engines.constructs import keyed_join
from bdhstore.db.schema import COVERS, VERTICES

BY_NAME, BY_INTRODUCER = "bdh_vertices_name", "bdh_vertices_introducer"
# By side, the index that finds a container's covers. None is the primary key.
BY_CONTAINER = "bdh_covers_upper", None

_Number = sa.ColumnElement[int]


def cover_ends(covers: sa.FromClause, side: int) -> tuple[_Number, _Number]:
    """The columns of the container and of its item."""
    lower, upper = covers.c.lower_id, covers.c.upper_id
    return (upper, lower) if side == OBJECT else (lower, upper)


def to_items(
    left: sa.FromClause, concept: _Number, side: int, *, marked: bool = False, bounds: bool = False
) -> tuple[sa.Join, _Number]:
    """Joins each concept to its covers on one side, and gives the column of their other end.

    A cover that leads to a bound is found only with `bounds`, and never has a mark.
    """
    container, item = cover_ends(COVERS, side)
    conditions, index = [container == concept], BY_CONTAINER[side]
    if marked:
        conditions.append(COVERS.c[f"{SIDE_NAMES[side]}_mark"] == 1)
        index = f"bdh_covers_{SIDE_NAMES[side]}"
    elif not bounds:
        # With no sum this would be a range, and the other index would seem to serve.
        conditions.append(item + 0 >= FIRST_BICLIQUE)
    return keyed_join(left, COVERS, *conditions, index=index), item


def to_own(left: sa.FromClause, concept: _Number, side: int, *, outer: bool = False) -> sa.Join:
    """Joins each concept to the vertices that it introduces on one side."""
    has_key = VERTICES.c.introducer_id == concept, VERTICES.c.shore == side
    return keyed_join(left, VERTICES, *has_key, index=BY_INTRODUCER, outer=outer)
