"""Build the lookups that statements share: a concept's row, its covers, and its own vertices."""

from collections.abc import Callable

import sqlalchemy as sa

from bdhstore.core.shores import FIRST_BICLIQUE, OBJECT
from bdhstore.db.engines.constructs import key_list, keyed_join, unseen
from bdhstore.db.schema import BICLIQUES, COVERS, VERTICES

BY_NAME, BY_INTRODUCER = "bdh_vertices_name", "bdh_vertices_introducer"
# By side, the index that finds a container's covers. None is the primary key.
BY_CONTAINER = "bdh_covers_upper", None
# The parameter that caps a read. Both engines run a recursive query only as far as its reader
# asks, so a LIMIT on one ends the walk.
CAP = unseen("cap")

Number = sa.ColumnElement[int]
# Joins each concept to some of its covers on one side, and gives the column of their other end.
ToCovers = Callable[[sa.FromClause, Number, int], tuple[sa.Join, Number]]


def cover_ends(covers: sa.FromClause, side: int) -> tuple[Number, Number]:
    """Return the columns of a cover's container and of its item."""
    lower, upper = covers.c.lower_id, covers.c.upper_id
    return (upper, lower) if side == OBJECT else (lower, upper)


def to_items(left: sa.FromClause, concept: Number, side: int) -> tuple[sa.Join, Number]:
    """Join each concept to the covers that lead to bicliques on one side. This is a `ToCovers`."""
    container, item = cover_ends(COVERS, side)
    # With no sum this would be a range, and the other index would seem to serve.
    conditions = container == concept, item + 0 >= FIRST_BICLIQUE
    return keyed_join(left, COVERS, *conditions, index=BY_CONTAINER[side]), item


def to_own(left: sa.FromClause, concept: Number, side: int, *, outer: bool = False) -> sa.Join:
    """Join each concept to the vertices that it introduces on one side."""
    has_key = VERTICES.c.introducer_id == concept, VERTICES.c.shore == side
    return keyed_join(left, VERTICES, *has_key, index=BY_INTRODUCER, outer=outer)


def with_ids(table: sa.Table = BICLIQUES) -> sa.Join:
    """Join the parameter "keys" to the rows of a table that have those ids."""
    keys = key_list("keys")
    return keyed_join(keys, table, table.c.id == keys.c.value)


def with_names(shore: int) -> sa.Join:
    """Join the parameter "keys" to the vertices of a shore that have those names."""
    names = key_list("keys", text=True)
    has_key = VERTICES.c.name == names.c.value, VERTICES.c.shore == shore
    return keyed_join(names, VERTICES, *has_key, index=BY_NAME)


def capped(rows: sa.FromClause, name: str) -> sa.Subquery:
    """Return the first rows of a walk, as many as the parameter "cap" allows."""
    return sa.select(rows).limit(CAP).subquery(name)
