"""Build the statements that read a lattice as a hierarchy, in any encoding.

A node is an attribute that shares its introducer with the object of the same name. The object
side leads down from a node, and the attribute side up.
"""

from typing import Any

import sqlalchemy as sa

from bdhstore.core.shores import ATTRIBUTE, OBJECT, SHORE_NAMES, SIDE_NAMES
from bdhstore.db import links, queries
from bdhstore.db.engines.constructs import LATTICE, key_list, keyed_join, unseen, using_index
from bdhstore.db.joins import BY_INTRODUCER, BY_NAME, to_items, to_own, with_names
from bdhstore.db.schema import BICLIQUES, LINKS, VERTICES
from bdhstore.db.statements import statement

_NAMESAKE = VERTICES.alias("namesake")
_NEAREST_VIEWS = (("bdh_children", "child"), ("bdh_parents", "parent"))
_RELATIVE_VIEWS = (("bdh_descendants", "descendant"), ("bdh_ancestors", "ancestor"))


def _with_attribute_named(left: sa.FromClause, name: sa.ColumnElement[str]) -> sa.Join:
    has_key = VERTICES.c.name == name, VERTICES.c.shore == ATTRIBUTE
    return keyed_join(left, VERTICES, *has_key, index=BY_NAME)


def nodes_of(attributes: sa.FromClause, *more: sa.ColumnElement[Any]) -> "sa.Select[Any]":
    """Select a `Node` for each attribute, and its object's introducer, which should be its own."""
    is_object = _NAMESAKE.c.name == VERTICES.c.name, _NAMESAKE.c.shore == OBJECT
    joined = keyed_join(attributes, _NAMESAKE, *is_object, index=BY_NAME, outer=True)
    joined = keyed_join(joined, BICLIQUES, BICLIQUES.c.id == VERTICES.c.introducer_id, outer=True)
    return sa.select(
        VERTICES.c.name,
        VERTICES.c.introducer_id.label("concept"),
        VERTICES.c.id.label("attribute_id"),
        _NAMESAKE.c.id.label("object_id"),
        *BICLIQUES.c["lower_covers", "upper_covers"],
        _NAMESAKE.c.introducer_id.label("object_concept"),
        *more,
    ).select_from(joined)


@statement
def named() -> sa.ClauseElement:
    return nodes_of(with_names(ATTRIBUTE))


@statement
def linked(side: int) -> sa.ClauseElement:
    """Select the children of each node in their order, or its parents in input order."""
    keys = key_list("keys")
    found, name = links.to_links(keys, keys.c.value, side, in_effect=True), LINKS.c.name
    if side == ATTRIBUTE:
        parent = VERTICES.alias("parent")
        found, name = keyed_join(found, parent, parent.c.id == LINKS.c.parent_id), parent.c.name
    nodes = nodes_of(_with_attribute_named(found, name), keys.c.value.label("origin"))
    return nodes.order_by(VERTICES.c.id if side == ATTRIBUTE else LINKS.c.position)


@statement
def first_children() -> sa.ClauseElement:
    """Select as `linked` does, but only the first `limit` children of one `parent`."""
    is_child = LINKS.c.parent_id == unseen("parent"), LINKS.c.implied + 0 == 0
    rows = queries.rows_of(LINKS, *LINKS.c["parent_id", "position", "name"]).where(*is_child)
    rows = using_index(rows, LINKS, "bdh_links_parent").order_by(LINKS.c.position)
    page = rows.limit(unseen("limit")).subquery("page")
    nodes = nodes_of(_with_attribute_named(page, page.c.name), page.c.parent_id.label("origin"))
    return nodes.order_by(page.c.position)


@statement
def covering(side: int) -> sa.ClauseElement:
    """Select the covers on one side of each concept, in input order but any non-nodes first."""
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
    return nodes_of(attributes, page.c.origin).order_by(page.c.rank)


@statement
def nearest(side: int) -> sa.ClauseElement:
    """Select the children or the parents of each named node, past concepts that are no nodes."""
    name, column = _NEAREST_VIEWS[side]
    view, in_lattice = queries.view(name, "node", column)
    wanted = view.c.node.in_(sa.select(key_list("keys", text=True).c.value))
    nodes = nodes_of(_with_attribute_named(view, view.c[column]), view.c.node.label("origin"))
    return nodes.where(in_lattice, wanted).order_by(VERTICES.c.id)


@statement
def relatives(side: int) -> sa.ClauseElement:
    name, column = _RELATIVE_VIEWS[side]
    view, in_lattice = queries.view(name, "node", column, "distance")
    nodes = nodes_of(_with_attribute_named(view, view.c[column]), view.c.distance)
    return nodes.where(in_lattice, view.c.node == sa.bindparam("node"))


@statement
def members(shore: int) -> sa.ClauseElement:
    view, in_lattice = queries.view(f"bdh_{SIDE_NAMES[shore]}s", "concept_id", SHORE_NAMES[shore])
    is_wanted = view.c.concept_id == sa.bindparam("concept")
    return sa.select(view.c[SHORE_NAMES[shore]]).where(in_lattice, is_wanted)


@statement
def stray(newest_first: bool) -> sa.ClauseElement:
    """Select one of the first `limit` vertices that is not half of a node with its own concept."""
    order = VERTICES.c.id.desc() if newest_first else VERTICES.c.id
    vertices = sa.select(*queries.VERTEX).where(VERTICES.c.lattice_id == LATTICE)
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
