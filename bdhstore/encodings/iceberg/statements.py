"""Build the statements that read the table of incidences.

A long list of ids comes as one text with commas, which is many times as fast as a row for each.
"""

from typing import Any

import sqlalchemy as sa

from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.db import queries
from bdhstore.db.engines.constructs import key_list, keyed_join, unseen, using_index
from bdhstore.db.joins import CAP, Number, capped
from bdhstore.db.schema import BICLIQUES, INCIDENCES, VERTICES, key_of
from bdhstore.db.statements import statement
from bdhstore.encodings import marks

LAYOUT = marks.LAYOUT | {INCIDENCES: key_of(INCIDENCES)}

# By shore: its column, and the index that starts with it. None is the primary key.
_ENDS = INCIDENCES.c.object_id, INCIDENCES.c.attribute_id
_INDEXES = None, "bdh_incidences_attribute"


def _neighbours_of(shore: int, vertex: Number, *columns: Any) -> "sa.Select[Any]":
    found = queries.rows_of(INCIDENCES, *columns).where(_ENDS[shore] == vertex)
    return using_index(found, INCIDENCES, _INDEXES[shore]).correlate_except(INCIDENCES)


def _to_neighbours(keys: sa.FromClause, shore: int) -> sa.Join:
    return keyed_join(keys, INCIDENCES, _ENDS[shore] == keys.c.value, index=_INDEXES[shore])


def _joined(ids: Number) -> sa.ColumnElement[str]:
    return sa.func.aggregate_strings(sa.cast(ids, sa.Text), ",").label("listed")


@statement
def lists(shore: int) -> sa.ClauseElement:
    keys = key_list("keys")
    listed = _neighbours_of(shore, keys.c.value, _joined(_ENDS[1 - shore])).scalar_subquery()
    return sa.select(keys.c.value.label("id"), listed.label("listed"))


@statement
def first_neighbours(shore: int) -> sa.ClauseElement:
    far = _ENDS[1 - shore]
    first = _neighbours_of(shore, unseen("vertex"), far.label("id")).order_by(far).limit(CAP)
    return sa.select(_joined(first.subquery("first").c.id))


@statement
def neighbours_among(shore: int) -> sa.ClauseElement:
    """Select those of the vertices "keys" that are neighbours of the parameter "vertex"."""
    keys = key_list("keys")
    conditions = _ENDS[shore] == unseen("vertex"), _ENDS[1 - shore] == keys.c.value
    found = keyed_join(keys, INCIDENCES, *conditions, index=_INDEXES[shore])
    return sa.select(_joined(keys.c.value)).select_from(found)


@statement
def degrees(shore: int) -> sa.ClauseElement:
    keys = key_list("keys")
    first = _neighbours_of(shore, keys.c.value, _ENDS[shore]).limit(CAP).subquery("first")
    degree = sa.select(sa.func.count()).select_from(first).scalar_subquery()
    return sa.select(keys.c.value.label("id"), degree.label("degree"))


@statement
def named_neighbours(shore: int) -> sa.ClauseElement:
    keys = key_list("keys")
    named = keyed_join(_to_neighbours(keys, shore), VERTICES, VERTICES.c.id == _ENDS[1 - shore])
    return sa.select(keys.c.value.label("vertex"), *queries.MEMBER).select_from(named)


@statement
def attribute_counts() -> sa.ClauseElement:
    """Count the attributes of the objects "keys", from no more than "cap" incidences."""
    had = sa.select(_ENDS[ATTRIBUTE]).select_from(_to_neighbours(key_list("keys"), OBJECT))
    attribute = capped(had.subquery("had"), "first").c.attribute_id
    counts = sa.select(attribute, sa.func.count().label("objects")).group_by(attribute).subquery()
    named = keyed_join(counts, VERTICES, VERTICES.c.id == counts.c.attribute_id)
    return sa.select(*VERTICES.c["id", "name"], counts.c.objects).select_from(named)


@statement
def attribute_supports() -> sa.ClauseElement:
    """Select each attribute's number of objects. Only those of a rare one have to be counted."""
    counted = _neighbours_of(ATTRIBUTE, VERTICES.c.id, sa.func.count()).scalar_subquery()
    support = sa.func.coalesce(BICLIQUES.c.extent_size, counted)
    is_introducer = BICLIQUES.c.id == VERTICES.c.introducer_id
    found = queries.rows_of(VERTICES, *VERTICES.c["id", "name"], support)
    found = found.select_from(keyed_join(VERTICES, BICLIQUES, is_introducer, outer=True))
    return found.where(VERTICES.c.shore == ATTRIBUTE).limit(CAP)


@statement
def incidence_count() -> sa.ClauseElement:
    return queries.rows_of(INCIDENCES, sa.func.count().label("total")).select_from(INCIDENCES)


@statement
def all_columns() -> sa.ClauseElement:
    attribute = _ENDS[ATTRIBUTE]
    found = queries.rows_of(INCIDENCES, attribute.label("id"), _joined(_ENDS[OBJECT]))
    return using_index(found.group_by(attribute), INCIDENCES, _INDEXES[ATTRIBUTE])
