"""Read and write `bdh_links`, in which a node is known by the id of its object.

The links are up to date while the lattice `is_hierarchy`. Otherwise those that are left are true,
but some may be missing, and their names and marks may be old.

Each row repeats its child's name, so a walk needs no second table. A position is a multiple of 2^24
that follows from the node's id, until the node is given a place. Then it is odd, so a partial index
tells which parents have an order.
"""

from collections.abc import Collection, Iterable, Iterator
from functools import partial
from typing import Any

import sqlalchemy as sa

from bdhstore.core.links import ROOT, SPACING, Link
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.db import catalog, queries, replacing, undo, versions
from bdhstore.db.access import Access
from bdhstore.db.engines.constructs import (
    LATTICE,
    Joined,
    key_list,
    keyed_join,
    split,
    unseen,
    using_index,
)
from bdhstore.db.joins import BY_INTRODUCER, BY_NAME
from bdhstore.db.schema import COVERS, LATTICES, LINKS, VERSION, VERTICES, columns_of
from bdhstore.db.statements import Record, Statement, statement
from bdhstore.db.stored import Stored

DOWN, UP = OBJECT, ATTRIBUTE
COLUMNS = columns_of(LINKS)
_BY_PARENT = "bdh_links_parent"
# A subtree with fewer nodes is read whole. A larger one is streamed.
_FEW_NAMES = 10_000


def to_links(
    left: sa.FromClause,
    node: sa.ColumnElement[int],
    direction: int,
    *,
    in_effect: bool = False,
    **options: Any,
) -> sa.Join:
    """Join each node to its own links, for UP, or else to those of its children."""
    end = LINKS.c.child_id if direction == UP else LINKS.c.parent_id
    # With no sum, another index would seem to serve.
    conditions = [end == node, *[LINKS.c.implied + 0 == 0] * in_effect]
    index = None if direction == UP else _BY_PARENT
    return keyed_join(left, LINKS, *conditions, index=index, **options)


def _links(stored: Stored, statement: Statement, **values: Any) -> list[Link]:
    return list(map(partial(tuple.__new__, Link), stored.plain_rows(statement, **values)))


def of_nodes(stored: Stored, nodes: Iterable[int], direction: int = UP) -> list[Link]:
    """Return these nodes' own links, or for DOWN those that lead to them."""
    return _links(stored, _of_nodes(direction), keys=keys) if (keys := list(nodes)) else []


def beyond(stored: Stored, nodes: Iterable[int], direction: int) -> list[Link]:
    """Return the own links of these nodes and of all their ancestors, or descendants."""
    return _links(stored, _beyond(direction), keys=nodes)


def scan(stored: Stored) -> list[Link]:
    return _links(stored, queries.scan(LINKS, COLUMNS))


def is_above(stored: Stored, ancestor: int, node: int) -> bool:
    """Tell whether one node is the other, or an ancestor of it."""
    return bool(stored.run(_is_above(), keys=[node], ancestor=ancestor))


def with_implied(stored: Stored, limit: int) -> list[int]:
    """Return the child of each implied link, up to a limit."""
    return [row.child_id for row in stored.run(_with_implied(), limit=limit)]


def are_plain(stored: Stored) -> bool:
    """Tell whether the links say no more than the lattice: none is implied, typed or ordered."""
    return not stored.run(_telling())


def ordered(stored: Stored, parents: Iterable[int]) -> set[int]:
    """Return those of these parents whose children have been given an order."""
    return {row.value for row in stored.keyed(_ordered(), parents)}


def siblings(stored: Stored, parent: int, gap: int, limit: int, *, before: bool) -> list[Record]:
    """Return (position, child_id) for the children before a position or from it, nearest first."""
    return stored.run(_siblings(before), parent=parent, gap=gap, limit=limit)


def names_below(stored: Stored, node: int, max_depth: int) -> Iterator[str]:
    """Stream the descendants of a node in a tree, level by level."""
    return (row.name for row in stored.stream(_names_below(), node=node, depth=max_depth))


def replace(stored: Stored, before: Iterable[Link], after: Iterable[Link]) -> None:
    """Write the difference between some links as they are stored and as they must be."""
    replacing.replace(stored, LINKS, before, after)


def clear(stored: Stored) -> None:
    undo.keep_table(stored, LINKS)
    catalog.delete_many_rows(stored.session, stored.id, LINKS)


def copy_covers(stored: Stored) -> None:
    """Write the links of a hierarchy that has none, and in which every concept is a node."""
    undo.keep_table(stored, LINKS)
    stored.run(_copy_covers())
    if stored.totals.bicliques > replacing.FEW_ROWS:
        stored.session.analyze()


def forget(stored: Stored, node: int, parents: Collection[int] | None = None) -> None:
    """Delete a node's links to some parents, or with None all links that it is an end of."""
    own = [link for link in of_nodes(stored, [node]) if parents is None or link.parent in parents]
    replace(stored, own + (of_nodes(stored, [node], DOWN) if parents is None else []), [])


@statement
def _of_nodes(direction: int) -> sa.ClauseElement:
    nodes = key_list("keys")
    return sa.select(*LINKS.c[COLUMNS]).select_from(to_links(nodes, nodes.c.value, direction))


def _reached(direction: int) -> sa.CTE:
    walk = sa.select(sa.cast(key_list("keys").c.value, sa.BigInteger).label("id"))
    reached = walk.cte("walk", recursive=True)
    far = LINKS.c.parent_id if direction == UP else LINKS.c.child_id
    return reached.union(sa.select(far).select_from(to_links(reached, reached.c.id, direction)))


@statement
def _is_above() -> sa.ClauseElement:
    reached = _reached(UP)
    return sa.select(reached.c.id).where(reached.c.id == unseen("ancestor")).limit(1)


@statement
def _beyond(direction: int) -> sa.ClauseElement:
    reached = _reached(direction)
    return sa.select(*LINKS.c[COLUMNS]).select_from(to_links(reached, reached.c.id, UP))


@statement
def _with_implied() -> sa.ClauseElement:
    found = sa.select(LINKS.c.child_id).where(LINKS.c.lattice_id == LATTICE, LINKS.c.implied == 1)
    return using_index(found, LINKS, "bdh_links_implied").limit(unseen("limit"))


@statement
def _copy_covers() -> sa.ClauseElement:
    node, own, above = (VERTICES.alias(each) for each in ("node", "own", "above"))
    joined: sa.FromClause = keyed_join(node, COVERS, COVERS.c.lower_id == node.c.introducer_id)
    for vertex, concept, shore in (own, "lower_id", ATTRIBUTE), (above, "upper_id", OBJECT):
        has_key = vertex.c.introducer_id == COVERS.c[concept], vertex.c.shore == shore
        joined = keyed_join(joined, vertex, *has_key, index=BY_INTRODUCER, outer=vertex is above)
    parent, position = sa.func.coalesce(above.c.id, ROOT), own.c.id * SPACING
    cells: list[Any] = [node.c.lattice_id, node.c.id, parent, sa.literal(""), position]
    cells += sa.literal(0), node.c.name
    found = sa.select(*cells).select_from(joined)
    found = found.where(node.c.lattice_id == LATTICE, node.c.shore == OBJECT)
    return sa.insert(LINKS).from_select(["lattice_id", *COLUMNS], using_index(found, node))


@statement
def _telling() -> sa.ClauseElement:
    link = LINKS.c
    tells = sa.or_(link.implied + link.position.bitwise_and(1) > 0, link.relation != "")
    found = sa.select(link.child_id).where(link.lattice_id == LATTICE, tells)
    return using_index(found, LINKS).limit(1)


@statement
def _ordered() -> sa.ClauseElement:
    parents = key_list("keys")
    placed = sa.select(LINKS.c.parent_id).where(
        LINKS.c.lattice_id == LATTICE,
        LINKS.c.parent_id == parents.c.value,
        LINKS.c.position.bitwise_and(1) == 1,
    )
    first = using_index(placed, LINKS, "bdh_links_placed").limit(1).scalar_subquery()
    return sa.select(parents.c.value).where(first.is_not(None))


@statement
def _siblings(before: bool) -> sa.ClauseElement:
    position, gap = LINKS.c.position, unseen("gap")
    # A child with two relations has two rows.
    found = sa.select(position, sa.func.min(LINKS.c.child_id).label("child_id")).where(
        LINKS.c.lattice_id == LATTICE,
        LINKS.c.parent_id == unseen("parent"),
        position < gap if before else position >= gap,
    )
    found = found.group_by(position).order_by(position.desc() if before else position)
    return using_index(found, LINKS, _BY_PARENT).limit(unseen("limit"))


@statement
def _names_below() -> sa.ClauseElement:
    no_name = sa.cast(sa.null(), LINKS.c.name.type)
    seed = sa.select(
        unseen("node").label("id"), no_name.label("name"), sa.literal(0).label("depth")
    )
    walk = seed.cte("walk", recursive=True)
    step = sa.select(LINKS.c.child_id, LINKS.c.name, walk.c.depth + 1)
    step = step.select_from(to_links(walk, walk.c.id, DOWN, in_effect=True))
    walk = walk.union_all(step.where(walk.c.depth < unseen("depth")))
    return sa.select(walk.c.name).where(walk.c.depth > 0)


def in_a_tree(access: Access, name: str, direction: int) -> list[str] | None:
    """Return a node's ancestors from the root down, or its descendants, by a single statement.

    Return None unless the lattice is known to be a tree that has the node, or for a large subtree.
    """
    rows = access.database.read_alone(
        _tree_walk(direction), {"lattice_name": access.name, "node": name}
    )
    if not (names := split(rows[0][0]) if rows else None):
        return None
    if direction == UP:  # each row has the name of the node that it came from
        return names[:1:-1]
    return names[1:] if len(names) < _FEW_NAMES else None


@statement
def _tree_walk(direction: int) -> sa.ClauseElement:
    """Select the name "node" and then those above or below it, the nearest first.

    It needs no other statement, and so no transaction. It finds none unless the schema is current
    and the lattice "lattice_name" is known to be a hierarchy in which no node has two parents.
    """
    row = LATTICES.c
    is_tree = row.bicliques == row.attributes, row.bicliques == row.covers + row.maximal_bicliques
    lattice = sa.select(row.id).where(
        row.name == sa.bindparam("lattice_name"),
        row.hierarchy_seq == row.steps,
        *is_tree,
        sa.select(VERSION.c.version_num).scalar_subquery() == versions.REVISION,
    )
    seed: sa.Select[Any] = sa.select(*VERTICES.c["lattice_id", "id", "name"]).where(
        VERTICES.c.lattice_id == lattice.scalar_subquery(),
        VERTICES.c.name == sa.bindparam("node", type_=sa.Text),
        VERTICES.c.shore == OBJECT,
    )
    walk = using_index(seed, VERTICES, BY_NAME).cte("walk", recursive=True)
    far = LINKS.c.parent_id if direction == UP else LINKS.c.child_id
    joined = to_links(
        walk,
        walk.c.id,
        direction,
        in_effect=True,
        lattice=walk.c.lattice_id,
        wanted=[far.name, "name"],
    )
    walk = walk.union_all(sa.select(walk.c.lattice_id, far, LINKS.c.name).select_from(joined))
    found = walk if direction == UP else sa.select(walk.c.name).limit(_FEW_NAMES).subquery("found")
    return sa.select(Joined(found.c.name))
