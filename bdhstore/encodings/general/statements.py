"""Build the statements that read and write stored sizes and marked covers.

A cover is *marked* on a side if its container needs it to list that side. A side is then what is
introduced wherever the marked covers lead.
"""

from typing import Any

import sqlalchemy as sa

from bdhstore.core.shores import ATTRIBUTE, FIRST_BICLIQUE, OBJECT, SIDE_NAMES
from bdhstore.db import queries
from bdhstore.db.engines.constructs import LATTICE, key_list, keyed_join, number
from bdhstore.db.joins import CAP, Number, capped, cover_ends, to_items, to_own
from bdhstore.db.schema import BICLIQUES, COVERS, VERTICES, columns_of
from bdhstore.db.statements import statement

# The columns that this encoding fills, in the order of the core's rows.
LAYOUT = {
    VERTICES: columns_of(VERTICES),
    BICLIQUES: ("id", "extent_size", "intent_size", "lower_covers", "upper_covers"),
    COVERS: ("lower_id", "upper_id", "extent_mark", "intent_mark"),
}


def to_marked(left: sa.FromClause, concept: Number, side: int) -> tuple[sa.Join, Number]:
    """Join each concept to its marked covers on one side, none of which leads to a bound."""
    container, item = cover_ends(COVERS, side)
    conditions = container == concept, COVERS.c[f"{SIDE_NAMES[side]}_mark"] == 1
    return keyed_join(left, COVERS, *conditions, index=f"bdh_covers_{SIDE_NAMES[side]}"), item


@statement
def walk(side: int, marked: bool) -> sa.ClauseElement:
    """Select each cover on the way from the concepts "keys", expanding each concept once."""
    to_covers = to_marked if marked else to_items
    reach = sa.select(key_list("keys").c.value.label("id")).cte("reach", recursive=True)
    covers, item = to_covers(reach, reach.c.id, side)
    reach = reach.union(sa.select(item).select_from(covers))
    covers, item = to_covers(reach, reach.c.id, side)
    return sa.select(reach.c.id.label("container"), item.label("item")).select_from(covers)


@statement
def members(side: int, named: bool) -> sa.ClauseElement:
    concept = key_list("keys").c.value
    reach = sa.select(concept.label("concept_id"), concept.label("id")).cte("reach", recursive=True)
    covers, item = to_marked(reach, reach.c.id, side)
    reached = capped(
        reach.union(sa.select(reach.c.concept_id, item).select_from(covers)), "reached"
    )
    columns = queries.MEMBER if named else [VERTICES.c.id]
    found = sa.select(reached.c.concept_id, *columns).select_from(
        to_own(reached, reached.c.id, side)
    )
    return found.limit(CAP)


@statement
def covers(side: int) -> sa.ClauseElement:
    ids = key_list("keys")
    return sa.select(*COVERS.c[LAYOUT[COVERS]]).select_from(to_items(ids, ids.c.value, side)[0])


@statement
def sizes_from(side: int) -> sa.ClauseElement:
    size = BICLIQUES.c[f"{SIDE_NAMES[side]}_size"]
    return queries.rows_of(BICLIQUES, BICLIQUES.c.id, size).where(size >= number("least"))


@statement
def intent_covers() -> sa.ClauseElement:
    return queries.rows_of(COVERS, *queries.ENDS).where(COVERS.c.intent_mark == 1)


def _with_introducers(shore: int, *columns: sa.ColumnElement[int]) -> "sa.Select[Any]":
    introduced = keyed_join(VERTICES, BICLIQUES, BICLIQUES.c.id == VERTICES.c.introducer_id)
    return (
        queries.rows_of(VERTICES, *columns).select_from(introduced).where(VERTICES.c.shore == shore)
    )


@statement
def attribute_supports() -> sa.ClauseElement:
    support = sa.func.coalesce(BICLIQUES.c.extent_size, 0)
    return _with_introducers(ATTRIBUTE, *VERTICES.c["id", "name"], support).limit(CAP)


@statement
def incidence_count() -> sa.ClauseElement:
    total = sa.func.coalesce(sa.func.sum(BICLIQUES.c.intent_size), 0)
    return _with_introducers(OBJECT, total.label("total"))


@statement
def mark_every_cover() -> sa.ClauseElement:
    between_bicliques = (end >= FIRST_BICLIQUE for end in queries.ENDS)
    covers = sa.update(COVERS).where(COVERS.c.lattice_id == LATTICE, *between_bicliques)
    return covers.values(extent_mark=1, intent_mark=1)
