"""Build the statements that read arcs, the ends of paths, and the forest's parent pointers."""

from typing import Any

import sqlalchemy as sa

from bdhstore.core.shores import ATTRIBUTE, OBJECT, SIDE_NAMES
from bdhstore.db import queries
from bdhstore.db.engines.constructs import (
    LATTICE,
    key_list,
    keyed_join,
    number,
    unseen,
    using_index,
)
from bdhstore.db.headers import HEADER_COLUMNS
from bdhstore.db.joins import (
    BY_INTRODUCER,
    BY_NAME,
    CAP,
    Number,
    capped,
    cover_ends,
    to_items,
    to_own,
    with_ids,
    with_names,
)
from bdhstore.db.node_queries import nodes_of
from bdhstore.db.schema import ARCS, BICLIQUES, COVERS, LATTICES, VERTICES, columns_of
from bdhstore.db.statements import statement

# The columns that this encoding fills, in the order of the core's rows.
LAYOUT = {
    VERTICES: columns_of(VERTICES),
    ARCS: columns_of(ARCS),
    BICLIQUES: (
        *("id", "extent_alpha", "extent_beta", "intent_alpha", "intent_beta"),
        *("parent_id", "parent_side", "lower_covers", "upper_covers"),
    ),
    COVERS: ("lower_id", "upper_id"),
}
BY_ARC_ID = "bdh_arcs_id"
# What a record calls the columns of an arc and of a biclique that it holds beside a vertex's.
ARC_FIELDS = tuple(f"arc_{name}" for name in LAYOUT[ARCS])
BICLIQUE_FIELDS = tuple(f"biclique_{name}" for name in LAYOUT[BICLIQUES])

_ARC, _BICLIQUE = ARCS.c[LAYOUT[ARCS]], BICLIQUES.c[LAYOUT[BICLIQUES]]
_PLACED = (*queries.VERTEX, *map(sa.label, ARC_FIELDS, _ARC))
_INTRODUCED = (*_PLACED, *map(sa.label, BICLIQUE_FIELDS, _BICLIQUE))


def _with_arc(vertices: sa.FromClause, lattice: Number = LATTICE) -> sa.Join:
    is_its_arc = ARCS.c.vertex_id == VERTICES.c.id
    return keyed_join(vertices, ARCS, is_its_arc, outer=True, lattice=lattice)


def _with_arc_and_introducer(vertices: sa.FromClause, lattice: Number = LATTICE) -> sa.Join:
    placed, introduces = _with_arc(vertices, lattice), BICLIQUES.c.id == VERTICES.c.introducer_id
    return keyed_join(placed, BICLIQUES, introduces, outer=True, lattice=lattice)


# The few rows of an edit


@statement
def anchor(with_header: bool) -> sa.ClauseElement:
    """Select all that a pendant or a twin reads. `taken` is NULL unless the new name is in use."""
    namesake = VERTICES.alias("namesake")
    joined: sa.FromClause = LATTICES if with_header else sa.select(sa.null()).subquery("one")
    lattice = LATTICES.c.id if with_header else LATTICE
    for table, role in (namesake, "new"), (VERTICES, "anchor"):
        has_key = [table.c[name] == sa.bindparam(f"{role}_{name}") for name in ("shore", "name")]
        joined = keyed_join(joined, table, *has_key, index=BY_NAME, outer=True, lattice=lattice)
    joined = _with_arc_and_introducer(joined, lattice)
    select = sa.select(*_INTRODUCED, namesake.c.id.label("taken")).select_from(joined)
    if with_header:
        is_named = LATTICES.c.name == sa.bindparam("lattice_name")
        return select.add_columns(*HEADER_COLUMNS).where(is_named)
    return select


@statement
def named(shore: int) -> sa.ClauseElement:
    return sa.select(*_INTRODUCED).select_from(_with_arc_and_introducer(with_names(shore)))


@statement
def placement() -> sa.ClauseElement:
    placed = queries.rows_of(VERTICES, *_PLACED).select_from(_with_arc(VERTICES))
    return using_index(placed.where(VERTICES.c.id == sa.bindparam("vertex")), VERTICES)


@statement
def own(side: int) -> sa.ClauseElement:
    placed = queries.rows_of(VERTICES, *_PLACED).select_from(_with_arc(VERTICES))
    placed = placed.where(VERTICES.c.introducer_id == unseen("concept"), VERTICES.c.shore == side)
    return using_index(placed, VERTICES, BY_INTRODUCER).limit(CAP)


@statement
def arc_with_id() -> sa.ClauseElement:
    arcs = queries.rows_of(ARCS, *_ARC).where(ARCS.c.id == sa.bindparam("arc"))
    return using_index(arcs, ARCS, BY_ARC_ID)


@statement
def arc_after() -> sa.ClauseElement:
    follows = ARCS.c.parent_id == sa.bindparam("parent"), ARCS.c.joint_id == sa.bindparam("joint")
    return using_index(queries.rows_of(ARCS, *_ARC).where(*follows), ARCS, "bdh_arcs_parent")


@statement
def biclique() -> sa.ClauseElement:
    return queries.rows_of(BICLIQUES, *_BICLIQUE).where(BICLIQUES.c.id == sa.bindparam("concept"))


@statement
def lineage() -> sa.ClauseElement:
    """Select a biclique and its ancestors in the forest, `count` rows at most."""
    seed = sa.select(number("concept").label("id"), number("count").label("wanted"))
    climb = seed.cte("lineage", recursive=True)
    parents = sa.select(BICLIQUES.c.parent_id, climb.c.wanted - 1).where(climb.c.wanted > 1)
    climb = climb.union_all(
        parents.select_from(keyed_join(climb, BICLIQUES, BICLIQUES.c.id == climb.c.id))
    )
    return sa.select(*_BICLIQUE).select_from(
        keyed_join(climb, BICLIQUES, BICLIQUES.c.id == climb.c.id)
    )


@statement
def covers(side: int) -> sa.ClauseElement:
    _, item = cover_ends(COVERS, side)
    items = keyed_join(COVERS, BICLIQUES, BICLIQUES.c.id == item)
    return queries.covers_of_concept(sa.select(*_BICLIQUE).select_from(items), side)


# The sides of bicliques


def _paths(side: int) -> sa.Subquery:
    """Walk one side of each wanted biclique from beta back to alpha, where `next` is NULL.

    The paths advance in turns, so those that the cap cuts short are the longest.
    """
    alpha, beta = (BICLIQUES.c[f"{SIDE_NAMES[side]}_{end}"] for end in ("alpha", "beta"))

    def step(start: Number) -> tuple[sa.ColumnElement[Any], ...]:
        previous = sa.case((ARCS.c.id != start, ARCS.c.parent_id))
        return start, ARCS.c.vertex_id.label("id"), previous.label("next")

    last_arcs = keyed_join(with_ids(), ARCS, ARCS.c.vertex_id == beta)
    seed = sa.select(BICLIQUES.c.id.label("concept_id"), *step(alpha.label("alpha")))
    path = seed.select_from(last_arcs).cte("path", recursive=True)
    arcs = keyed_join(path, ARCS, ARCS.c.vertex_id == path.c.next)
    following = sa.select(path.c.concept_id, *step(path.c.alpha)).select_from(arcs)
    return capped(path.union_all(following), "walked")


@statement
def members(side: int, named: bool) -> sa.ClauseElement:
    walked = _paths(side)
    if not named:
        return sa.select(*walked.c["concept_id", "id"])
    vertices = keyed_join(walked, VERTICES, VERTICES.c.id == walked.c.id)
    return sa.select(walked.c.concept_id, *queries.MEMBER).select_from(vertices)


@statement
def sizes(side: int) -> sa.ClauseElement:
    walked, count = _paths(side), sa.func.count
    exact = (count() > count(walked.c.next)).label("exact")
    return sa.select(walked.c.concept_id, count().label("size"), exact).group_by(
        walked.c.concept_id
    )


# Hierarchies


def _covers_walk(side: int) -> sa.CTE:
    """Walk to the concepts within `limit` covers of one, nearest first. One way leads to each."""
    seed = sa.select(number("concept").label("id"), sa.cast(0, sa.BigInteger).label("distance"))
    walk = seed.cte("walk", recursive=True)
    covers, item = to_items(walk, walk.c.id, side)
    step = sa.select(item, walk.c.distance + 1).select_from(covers)
    return walk.union_all(step.where(walk.c.distance < number("limit")))


@statement
def nodes_along(side: int) -> sa.ClauseElement:
    walk = _covers_walk(side)
    return nodes_of(to_own(walk, walk.c.id, ATTRIBUTE), walk.c.distance).where(walk.c.distance > 0)


@statement
def bicliques_below() -> sa.ClauseElement:
    walk = _covers_walk(OBJECT)
    bicliques = keyed_join(walk, BICLIQUES, BICLIQUES.c.id == walk.c.id)
    rows = sa.select(*_BICLIQUE).select_from(bicliques)
    return rows.where(walk.c.distance > 0)


@statement
def placements() -> sa.ClauseElement:
    """Select the vertices that these bicliques introduce on either side, each with its arc."""
    concepts = key_list("keys")
    is_own = VERTICES.c.introducer_id == concepts.c.value
    vertices = keyed_join(concepts, VERTICES, is_own, index=BY_INTRODUCER)
    placed = keyed_join(vertices, ARCS, ARCS.c.vertex_id == VERTICES.c.id)
    return sa.select(*_PLACED).select_from(placed)
