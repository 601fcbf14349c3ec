"""The statements that only the general encoding needs."""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from bdhstore.core.shores import FIRST_BICLIQUE, OBJECT
from bdhstore.db.engines.constructs import LATTICE, key_list, keyed_join
from bdhstore.db.joins import to_items, to_own
from bdhstore.db.schema import BDH_COLUMNS, BICLIQUES, COVERS, VERTICES, columns_of, key_of
from bdhstore.db.statements import statement

BICLIQUE_COLUMNS = ("id", "extent_size", "intent_size", "lower_covers", "upper_covers")
COVER_COLUMNS = ("lower_id", "upper_id", "extent_mark", "intent_mark")
FOREST_COLUMNS = tuple(name for name in BDH_COLUMNS[BICLIQUES] if name not in BICLIQUE_COLUMNS)
_ENDS = COVER_COLUMNS[:2]


@statement
def walk(side: int, marked: bool) -> sa.ClauseElement:
    """The recursion is over concepts, not covers, so that each is expanded once."""
    reach = sa.select(key_list("keys").c.value.label("id")).cte("reach", recursive=True)
    covers, item = to_items(reach, reach.c.id, side, marked=marked)
    reach = reach.union(sa.select(item).select_from(covers))
    covers, item = to_items(reach, reach.c.id, side, marked=marked)
    return sa.select(reach.c.id.label("container"), item.label("item")).select_from(covers)


@statement
def members(side: int) -> sa.ClauseElement:
    """One side of each wanted biclique: what is introduced wherever its marked covers lead."""
    concept = key_list("keys").c.value
    reach = sa.select(concept.label("concept_id"), concept.label("id")).cte("reach", recursive=True)
    covers, item = to_items(reach, reach.c.id, side, marked=True)
    reach = reach.union(sa.select(reach.c.concept_id, item).select_from(covers))
    columns = reach.c.concept_id, *VERTICES.c["id", "name", "introducer_id"]
    return sa.select(*columns).select_from(to_own(reach, reach.c.id, side))


@statement
def bicliques() -> sa.ClauseElement:
    ids = key_list("keys")
    found = keyed_join(ids, BICLIQUES, BICLIQUES.c.id == ids.c.value)
    return sa.select(*BICLIQUES.c[BICLIQUE_COLUMNS]).select_from(found)


@statement
def covers(side: int) -> sa.ClauseElement:
    ids = key_list("keys")
    return sa.select(*COVERS.c[COVER_COLUMNS]).select_from(to_items(ids, ids.c.value, side)[0])


@statement
def own(side: int) -> sa.ClauseElement:
    ids = key_list("keys")
    return sa.select(*VERTICES.c[columns_of(VERTICES)]).select_from(to_own(ids, ids.c.value, side))


@statement
def incidence_count() -> sa.ClauseElement:
    introduced = keyed_join(VERTICES, BICLIQUES, BICLIQUES.c.id == VERTICES.c.introducer_id)
    total = sa.func.coalesce(sa.func.sum(BICLIQUES.c.intent_size), 0).label("total")
    objects = VERTICES.c.lattice_id == LATTICE, VERTICES.c.shore == OBJECT
    return sa.select(total).select_from(introduced).where(*objects)


@statement
def mark_every_cover() -> sa.ClauseElement:
    between_bicliques = (COVERS.c[end] >= FIRST_BICLIQUE for end in _ENDS)
    covers = sa.update(COVERS).where(COVERS.c.lattice_id == LATTICE, *between_bicliques)
    return covers.values(extent_mark=1, intent_mark=1)


def _with_any(table: sa.Table, columns: Sequence[str], *conditions: Any) -> sa.ClauseElement:
    filled = sa.or_(*(table.c[name].is_not(None) for name in columns))
    keys = sa.select(*table.c[key_of(table)])
    return keys.where(table.c.lattice_id == LATTICE, filled, *conditions)


@statement
def with_forest_columns() -> sa.ClauseElement:
    return _with_any(BICLIQUES, FOREST_COLUMNS)


@statement
def with_sizes(bounds_only: bool) -> sa.ClauseElement:
    among = [BICLIQUES.c.id < FIRST_BICLIQUE] * bounds_only
    return _with_any(BICLIQUES, BICLIQUE_COLUMNS[1:3], *among)


@statement
def with_marks() -> sa.ClauseElement:
    return _with_any(COVERS, COVER_COLUMNS[2:])
