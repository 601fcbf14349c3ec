"""The statements that read a lattice as a hierarchy.

A node is an attribute that shares its introducer with the object of the same name. The object
side leads down from a node, and the attribute side up.
"""

from typing import Any

import sqlalchemy as sa

from bdhstore.core.shores import ATTRIBUTE, OBJECT, SHORE_NAMES, SIDE_NAMES
from bdhstore.db.engines.constructs import LATTICE, key_list, keyed_join, number, unseen
from bdhstore.db.joins import BY_INTRODUCER, BY_NAME, to_items, to_own
from bdhstore.db.schema import ARCS, BDH_COLUMNS, BICLIQUES, VERTICES
from bdhstore.db.statements import statement

_Number = sa.ColumnElement[int]
_NAMESAKE = VERTICES.alias("namesake")
_NEAREST_VIEWS = (("bdh_children", "child"), ("bdh_parents", "parent"))
_RELATIVE_VIEWS = (("bdh_descendants", "descendant"), ("bdh_ancestors", "ancestor"))


def _with_attribute_named(left: sa.FromClause, name: sa.ColumnElement[str]) -> sa.Join:
    has_key = VERTICES.c.name == name, VERTICES.c.shore == ATTRIBUTE
    return keyed_join(left, VERTICES, *has_key, index=BY_NAME)


def _nodes(attributes: sa.FromClause, *more: sa.ColumnElement[Any]) -> "sa.Select[Any]":
    """The columns of `nodes.Node`, and the object's introducer, which should be the same."""
    is_object = _NAMESAKE.c.name == VERTICES.c.name, _NAMESAKE.c.shore == OBJECT
    joined = keyed_join(attributes, _NAMESAKE, *is_object, index=BY_NAME, outer=True)
    joined = keyed_join(joined, BICLIQUES, BICLIQUES.c.id == VERTICES.c.introducer_id, outer=True)
    return sa.select(
        VERTICES.c.name,
        VERTICES.c.introducer_id.label("concept"),
        VERTICES.c.id.label("attribute_id"),
        _NAMESAKE.c.id.label("object_id"),
        *BICLIQUES.c["lower_covers", "upper_covers", "extent_size", "intent_size"],
        _NAMESAKE.c.introducer_id.label("object_concept"),
        *more,
    ).select_from(joined)


def _view(name: str, *columns: str) -> tuple[sa.TableClause, sa.ColumnElement[bool]]:
    view = sa.table(name, *map(sa.column, ("lattice", *columns)))
    return view, view.c.lattice == sa.bindparam("lattice_name")


@statement
def named() -> sa.ClauseElement:
    names = key_list("keys", text=True)
    return _nodes(_with_attribute_named(names, names.c.value))


@statement
def covering(side: int) -> sa.ClauseElement:
    """The covers of each concept on one side, in input order. Those that are no nodes are first."""
    concepts = key_list("keys")
    covers, item = to_items(concepts, concepts.c.value, side)
    rank = sa.func.coalesce(VERTICES.c.id, 0).label("rank")
    page = (
        sa.select(concepts.c.value.label("origin"), rank)
        .select_from(to_own(covers, item, ATTRIBUTE, outer=True))
        .order_by(rank)
        .limit(unseen("limit"))
        .subquery("page")
    )
    attributes = keyed_join(page, VERTICES, VERTICES.c.id == page.c.rank, outer=True)
    return _nodes(attributes, page.c.origin).order_by(page.c.rank)


@statement
def nearest(side: int) -> sa.ClauseElement:
    """The children or the parents of each named node, past any concepts that are not nodes."""
    name, column = _NEAREST_VIEWS[side]
    view, in_lattice = _view(name, "node", column)
    wanted = view.c.node.in_(sa.select(key_list("keys", text=True).c.value))
    nodes = _nodes(_with_attribute_named(view, view.c[column]), view.c.node.label("origin"))
    return nodes.where(in_lattice, wanted).order_by(VERTICES.c.id)


@statement
def relatives(side: int) -> sa.ClauseElement:
    name, column = _RELATIVE_VIEWS[side]
    view, in_lattice = _view(name, "node", column, "distance")
    nodes = _nodes(_with_attribute_named(view, view.c[column]), view.c.distance)
    return nodes.where(in_lattice, view.c.node == sa.bindparam("node"))


def _walk(side: int) -> sa.CTE:
    """The concepts within `limit` covers of one, nearest first, where one path leads to each."""
    seed = sa.select(number("concept").label("id"), sa.cast(0, sa.BigInteger).label("distance"))
    walk = seed.cte("walk", recursive=True)
    covers, item = to_items(walk, walk.c.id, side)
    step = sa.select(item, walk.c.distance + 1).select_from(covers)
    return walk.union_all(step.where(walk.c.distance < number("limit")))


@statement
def names_below() -> sa.ClauseElement:
    walk = _walk(OBJECT)
    names = sa.select(VERTICES.c.name).select_from(to_own(walk, walk.c.id, ATTRIBUTE))
    return names.where(walk.c.distance > 0)


@statement
def extent_backward(stride: int) -> sa.ClauseElement:
    """An extent's names from its last arc to its first, `stride` to a row, in `limit` rows at most.

    The first column is true where a node is not the last item of its own extent. While there is no
    such node, each comes before its descendants.
    """
    nothing = sa.cast(sa.null(), sa.BigInteger)
    no_name = sa.cast(sa.null(), VERTICES.c.name.type)
    seed = sa.select(
        BICLIQUES.c.extent_alpha.label("alpha"),
        BICLIQUES.c.extent_beta.label("vertex_id"),
        nothing.label("joint_id"),
        sa.false().label("misplaced"),
        *(no_name.label(f"name_{at}") for at in range(stride)),
    ).where(BICLIQUES.c.lattice_id == LATTICE, BICLIQUES.c.id == sa.bindparam("concept"))
    path = seed.cte("path", recursive=True)

    joined: sa.FromClause = path
    vertex_id: _Number = path.c.vertex_id
    joint_id, names, misplaced = path.c.joint_id, [], []
    for at in range(stride):
        arc, vertex = ARCS.alias(f"arc_{at}"), VERTICES.alias(f"vertex_{at}")
        joined = keyed_join(joined, arc, arc.c.vertex_id == vertex_id, outer=at > 0)
        joined = keyed_join(joined, vertex, vertex.c.id == arc.c.vertex_id, outer=True)
        names.append(vertex.c.name)
        misplaced.append(vertex.c.introducer_id == joint_id)
        vertex_id, joint_id = sa.case((arc.c.id != path.c.alpha, arc.c.parent_id)), arc.c.joint_id
    step = sa.select(path.c.alpha, vertex_id, joint_id, sa.or_(*misplaced), *names)
    path = path.union_all(step.select_from(joined))
    return sa.select(*list(path.c)[-1 - stride :]).limit(unseen("limit"))


@statement
def nodes_along(side: int) -> sa.ClauseElement:
    walk = _walk(side)
    return _nodes(to_own(walk, walk.c.id, ATTRIBUTE), walk.c.distance).where(walk.c.distance > 0)


@statement
def bicliques_below() -> sa.ClauseElement:
    walk = _walk(OBJECT)
    bicliques = keyed_join(walk, BICLIQUES, BICLIQUES.c.id == walk.c.id)
    rows = sa.select(*BICLIQUES.c[BDH_COLUMNS[BICLIQUES]]).select_from(bicliques)
    return rows.where(walk.c.distance > 0)


@statement
def placements() -> sa.ClauseElement:
    """The rows of the vertices that these bicliques introduce, each followed by its arc's."""
    concepts = key_list("keys")
    is_own = VERTICES.c.introducer_id == concepts.c.value
    vertices = keyed_join(concepts, VERTICES, is_own, index=BY_INTRODUCER)
    placed = keyed_join(vertices, ARCS, ARCS.c.vertex_id == VERTICES.c.id)
    columns = *VERTICES.c[BDH_COLUMNS[VERTICES]], *ARCS.c[BDH_COLUMNS[ARCS]]
    return sa.select(*columns).select_from(placed)


@statement
def extent_lengths() -> sa.ClauseElement:
    """The number of arcs in each biclique's extent, counted no further than `limit`."""
    concepts = key_list("keys")
    path = (
        sa.select(*BICLIQUES.c["id", "extent_alpha"], BICLIQUES.c.extent_beta.label("vertex_id"))
        .add_columns(sa.cast(1, sa.BigInteger).label("length"))
        .select_from(keyed_join(concepts, BICLIQUES, BICLIQUES.c.id == concepts.c.value))
        .cte("path", recursive=True)
    )
    goes_on = sa.and_(ARCS.c.id != path.c.extent_alpha, path.c.length < number("limit"))
    step = sa.select(
        path.c.id,
        path.c.extent_alpha,
        sa.case((goes_on, ARCS.c.parent_id)),
        path.c.length + sa.case((goes_on, 1), else_=0),
    )
    arcs = keyed_join(path, ARCS, ARCS.c.vertex_id == path.c.vertex_id)
    path = path.union_all(step.select_from(arcs))
    return sa.select(path.c.id, path.c.length).where(path.c.vertex_id.is_(None))


@statement
def members(shore: int) -> sa.ClauseElement:
    view, in_lattice = _view(f"bdh_{SIDE_NAMES[shore]}s", "concept_id", SHORE_NAMES[shore])
    is_wanted = view.c.concept_id == sa.bindparam("concept")
    return sa.select(view.c[SHORE_NAMES[shore]]).where(in_lattice, is_wanted)


@statement
def stray(newest_first: bool) -> sa.ClauseElement:
    """Among the first `limit` vertices, one that is not half of a node with a concept to itself."""
    order = VERTICES.c.id.desc() if newest_first else VERTICES.c.id
    vertices = sa.select(*VERTICES.c[BDH_COLUMNS[VERTICES]]).where(VERTICES.c.lattice_id == LATTICE)
    some = vertices.order_by(order).limit(unseen("limit")).subquery("sample")
    is_namesake = _NAMESAKE.c.name == some.c.name, _NAMESAKE.c.shore == 1 - some.c.shore
    joined = keyed_join(some, _NAMESAKE, *is_namesake, index=BY_NAME, outer=True)
    twin = VERTICES.alias("twin")
    is_twin = [twin.c[name] == some.c[name] for name in ("introducer_id", "shore")]
    joined = keyed_join(
        joined, twin, *is_twin, twin.c.id != some.c.id, index=BY_INTRODUCER, outer=True
    )
    theirs = _NAMESAKE.c.introducer_id
    return (
        sa.select(some.c.name, twin.c.name.label("twin"))
        .select_from(joined)
        .where(sa.or_(theirs.is_(None), theirs != some.c.introducer_id, twin.c.id.is_not(None)))
        .limit(1)
    )
