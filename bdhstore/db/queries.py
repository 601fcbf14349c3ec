"""Build the statements behind `reads`, which serve every encoding.

`Stored` gives them the parameters `lattice` and `lattice_name`.
"""

from typing import Any, cast

import sqlalchemy as sa

from bdhstore.core.shores import FIRST_BICLIQUE, OBJECT
from bdhstore.db.engines.constructs import (
    LATTICE,
    key_list,
    keyed_join,
    number,
    unseen,
    using_index,
)
from bdhstore.db.joins import (
    BY_CONTAINER,
    BY_INTRODUCER,
    BY_NAME,
    CAP,
    cover_ends,
    to_own,
    with_ids,
    with_names,
)
from bdhstore.db.schema import BICLIQUES, COVERS, VERTICES, columns_of, key_of
from bdhstore.db.statements import statement

# The columns of a `Vertex`, and those by which one is listed as a member of a concept.
VERTEX = VERTICES.c[columns_of(VERTICES)]
MEMBER = VERTICES.c["id", "name", "introducer_id"]
ENDS = COVERS.c["lower_id", "upper_id"]


def rows_of(table: sa.Table, *columns: sa.ColumnElement[Any]) -> "sa.Select[Any]":
    """Select from the lattice's rows of a table."""
    return sa.select(*columns).where(table.c.lattice_id == LATTICE)


def covers_of_concept(select: "sa.Select[Any]", side: int) -> "sa.Select[Any]":
    """Keep the covers on one side of the parameter "concept"."""
    container, _ = cover_ends(COVERS, side)
    select = select.where(COVERS.c.lattice_id == LATTICE, container == unseen("concept"))
    return using_index(select, COVERS, BY_CONTAINER[side])


def view(name: str, *columns: str) -> tuple[sa.TableClause, sa.ColumnElement[bool]]:
    """Return one of the public views, and the condition that keeps it to the lattice."""
    found = sa.table(name, *map(sa.column, ("lattice", *columns)))
    return found, found.c.lattice == sa.bindparam("lattice_name")


# Vertices


@statement
def named(shore: int) -> sa.ClauseElement:
    return sa.select(*VERTEX).select_from(with_names(shore))


@statement
def vertices(whole_rows: bool = False) -> sa.ClauseElement:
    return sa.select(*VERTEX if whole_rows else MEMBER).select_from(with_ids(VERTICES))


@statement
def shore(side: int, whole_rows: bool) -> sa.ClauseElement:
    found = rows_of(VERTICES, *MEMBER if whole_rows else [VERTICES.c.id])
    return found.where(VERTICES.c.shore == side).order_by(VERTICES.c.id).limit(CAP)


def _own(side: int) -> "sa.Select[Any]":
    concepts = key_list("keys")
    return sa.select(*VERTEX).select_from(to_own(concepts, concepts.c.value, side)).limit(CAP)


@statement
def own(side: int) -> sa.ClauseElement:
    return _own(side)


@statement
def first_own_names(side: int) -> sa.ClauseElement:
    found = _own(side).subquery("own")
    names = sa.select(found.c.name, sa.func.count().over().label("total"))
    return names.order_by(found.c.id).limit(unseen("limit"))


@statement
def own_counts(side: int) -> sa.ClauseElement:
    concept = VERTICES.c.introducer_id
    counts = rows_of(VERTICES, concept, sa.func.count()).where(VERTICES.c.shore == side)
    return using_index(counts.group_by(concept), VERTICES, BY_INTRODUCER)


@statement
def names_near(before: bool) -> sa.ClauseElement:
    return names_outward(before).limit(number("limit"))


def names_outward(before: bool) -> "sa.Select[Any]":
    """Select the names from the parameter "name" on, or those before it, the nearest first."""
    name, wanted = VERTICES.c.name, sa.bindparam("name", type_=sa.Text)
    names = using_index(rows_of(VERTICES, name, VERTICES.c.shore), VERTICES, BY_NAME)
    if before:
        return names.where(name < wanted).order_by(name.desc())
    return names.where(name >= wanted).order_by(name)


# Concepts and covers


@statement
def bicliques(columns: tuple[str, ...]) -> sa.ClauseElement:
    return sa.select(*BICLIQUES.c[columns]).select_from(with_ids())


@statement
def cover_ids(side: int) -> sa.ClauseElement:
    _, item = cover_ends(COVERS, side)
    return covers_of_concept(sa.select(item.label("id")), side).order_by(item).limit(CAP)


@statement
def upper_covers() -> sa.ClauseElement:
    lower = key_list("keys")
    return sa.select(*ENDS).select_from(
        keyed_join(lower, COVERS, COVERS.c.lower_id == lower.c.value)
    )


@statement
def covers_among() -> sa.ClauseElement:
    """Look each pair up, because any one concept may have very many covers."""
    lower, upper = key_list("lowers"), key_list("uppers")
    is_pair = COVERS.c.lower_id == lower.c.value, COVERS.c.upper_id == upper.c.value
    return sa.select(*ENDS).select_from(keyed_join(lower.join(upper, sa.true()), COVERS, *is_pair))


@statement
def biclique_covers() -> sa.ClauseElement:
    return rows_of(COVERS, *ENDS).where(*(end >= FIRST_BICLIQUE for end in ENDS))


@statement
def all_covers() -> sa.ClauseElement:
    covers, in_lattice = view("bdh_concept_covers", "lower_id", "upper_id")
    ends = covers.c["lower_id", "upper_id"]
    return sa.select(*ends).where(in_lattice).order_by(*ends)


@statement
def irreducible_ids(side: int) -> sa.ClauseElement:
    covers, in_lattice = view("bdh_concept_covers", "lower_id", "upper_id")
    container, _ = cover_ends(covers, side)
    containers = sa.select(container.label("id")).where(in_lattice)
    return containers.group_by(container).having(sa.func.count() == 1).order_by(container)


@statement
def container_ids(side: int) -> sa.ClauseElement:
    name = "bdh_superconcepts" if side == OBJECT else "bdh_subconcepts"
    others, in_lattice = view(name, "concept_id", "other_id")
    found = sa.select(others.c.other_id).where(
        in_lattice, others.c.concept_id == sa.bindparam("concept")
    )
    return found.order_by(others.c.other_id)


# Whole tables


@statement
def scan(table: sa.Table, columns: tuple[str, ...]) -> sa.ClauseElement:
    return using_index(rows_of(table, *table.c[columns]), table).order_by(*table.c[key_of(table)])


@statement
def scan_up_to(table: sa.Table, columns: tuple[str, ...]) -> sa.ClauseElement:
    """Scan as far as "cap" rows, and as far as "last" in the first column."""
    found = cast("sa.Select[Any]", scan(table, columns).clause)
    return found.where(table.c[columns[0]] <= unseen("last")).limit(CAP)


@statement
def count(table: sa.Table) -> sa.ClauseElement:
    found = sa.select(table.c.lattice_id).where(table.c.lattice_id == LATTICE).limit(unseen("cap"))
    return sa.select(sa.func.count().label("total")).select_from(found.subquery("found"))
