"""Build the statements that only the general encoding runs. `encodings.marks` has the others."""

from typing import Any

import sqlalchemy as sa

from bdhstore.core.shores import ATTRIBUTE, FIRST_BICLIQUE, OBJECT
from bdhstore.db import queries
from bdhstore.db.engines.constructs import LATTICE, keyed_join
from bdhstore.db.joins import CAP
from bdhstore.db.schema import BICLIQUES, COVERS, VERTICES
from bdhstore.db.statements import statement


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
