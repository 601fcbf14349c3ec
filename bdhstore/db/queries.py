"""The statements that read a lattice. `Stored` gives them `lattice` and `lattice_name`."""

from typing import Any

import sqlalchemy as sa

from bdhstore.core.shores import SIDE_NAMES
from bdhstore.db.engines.constructs import (
    LATTICE,
    key_list,
    keyed_join,
    number,
    unseen,
    using_index,
)
from bdhstore.db.headers import HEADER_COLUMNS
from bdhstore.db.joins import BY_CONTAINER, BY_INTRODUCER, BY_NAME, cover_ends, to_own
from bdhstore.db.schema import (
    ARCS,
    BDH_COLUMNS,
    BICLIQUES,
    COVERS,
    LATTICES,
    STEPS,
    VERTICES,
    columns_of,
    key_of,
)
from bdhstore.db.statements import statement

# What a record calls the columns of an arc and of a biclique that it holds beside a vertex's.
ARC_FIELDS = tuple(f"arc_{name}" for name in BDH_COLUMNS[ARCS])
BICLIQUE_FIELDS = tuple(f"biclique_{name}" for name in BDH_COLUMNS[BICLIQUES])

_LATTICE_NAME: sa.BindParameter[str] = sa.bindparam("lattice_name")
_Columns = list[sa.ColumnElement[Any]]


def _bdh(table: sa.Table) -> _Columns:
    return [table.c[name] for name in BDH_COLUMNS[table]]


def _rows(table: sa.Table, *columns: sa.ColumnElement[Any]) -> "sa.Select[Any]":
    return sa.select(*columns or _bdh(table)).where(table.c.lattice_id == LATTICE)


def _placed() -> _Columns:
    return [*_bdh(VERTICES), *map(sa.label, ARC_FIELDS, _bdh(ARCS))]


def _introduced() -> _Columns:
    return [*_placed(), *map(sa.label, BICLIQUE_FIELDS, _bdh(BICLIQUES))]


def _with_arc(vertices: sa.FromClause, lattice: sa.ColumnElement[int] = LATTICE) -> sa.Join:
    is_its_arc = ARCS.c.vertex_id == VERTICES.c.id
    return keyed_join(vertices, ARCS, is_its_arc, outer=True, lattice=lattice)


def _with_arc_and_introducer(
    vertices: sa.FromClause, lattice: sa.ColumnElement[int] = LATTICE
) -> sa.Join:
    placed, introduces = _with_arc(vertices, lattice), BICLIQUES.c.id == VERTICES.c.introducer_id
    return keyed_join(placed, BICLIQUES, introduces, outer=True, lattice=lattice)


def _items_of_concept(select: "sa.Select[Any]", side: int) -> "sa.Select[Any]":
    container, _ = cover_ends(COVERS, side)
    select = select.where(COVERS.c.lattice_id == LATTICE, container == unseen("concept"))
    return using_index(select, COVERS, BY_CONTAINER[side])


def _view(name: str, *columns: str) -> sa.TableClause:
    return sa.table(name, *map(sa.column, ("lattice", *columns)))


# Vertices


@statement
def anchor(with_header: bool) -> sa.ClauseElement:
    """All that a pendant or a twin reads. `taken` is NULL unless the new name is in use."""
    namesake = VERTICES.alias("namesake")
    joined: sa.FromClause = LATTICES if with_header else sa.select(sa.null()).subquery("one")
    lattice = LATTICES.c.id if with_header else LATTICE
    for table, role in (namesake, "new"), (VERTICES, "anchor"):
        has_key = [table.c[name] == sa.bindparam(f"{role}_{name}") for name in ("shore", "name")]
        joined = keyed_join(joined, table, *has_key, index=BY_NAME, outer=True, lattice=lattice)
    joined = _with_arc_and_introducer(joined, lattice)
    select = sa.select(*_introduced(), namesake.c.id.label("taken")).select_from(joined)
    if with_header:
        return select.add_columns(*HEADER_COLUMNS).where(LATTICES.c.name == _LATTICE_NAME)
    return select


@statement
def named(shore: int) -> sa.ClauseElement:
    names = key_list("keys", text=True)
    has_key = VERTICES.c.name == names.c.value, VERTICES.c.shore == shore
    vertices = keyed_join(names, VERTICES, *has_key, index=BY_NAME)
    return sa.select(*_introduced()).select_from(_with_arc_and_introducer(vertices))


@statement
def placement() -> sa.ClauseElement:
    placed = _rows(VERTICES, *_placed()).select_from(_with_arc(VERTICES))
    return using_index(placed.where(VERTICES.c.id == sa.bindparam("vertex")), VERTICES)


@statement
def own(side: int) -> sa.ClauseElement:
    placed = _rows(VERTICES, *_placed()).select_from(_with_arc(VERTICES))
    placed = placed.where(VERTICES.c.introducer_id == unseen("concept"), VERTICES.c.shore == side)
    return using_index(placed, VERTICES, BY_INTRODUCER).limit(unseen("limit"))


@statement
def own_names(side: int) -> sa.ClauseElement:
    concepts = key_list("keys")
    vertices = to_own(concepts, concepts.c.value, side)
    return sa.select(*VERTICES.c["introducer_id", "id", "name"]).select_from(vertices)


@statement
def shore(side: int) -> sa.ClauseElement:
    vertices = _rows(VERTICES, *VERTICES.c["id", "name", "introducer_id"])
    return vertices.where(VERTICES.c.shore == side).order_by(VERTICES.c.id)


@statement
def own_counts() -> sa.ClauseElement:
    groups = VERTICES.c["introducer_id", "shore"]
    return _rows(VERTICES, *groups, sa.func.count().label("vertices")).group_by(*groups)


@statement
def names_near(before: bool) -> sa.ClauseElement:
    name, wanted = VERTICES.c.name, sa.bindparam("name", type_=sa.Text)
    names = using_index(_rows(VERTICES, name, VERTICES.c.shore), VERTICES, BY_NAME)
    if before:
        return names.where(name < wanted).order_by(name.desc()).limit(number("limit"))
    return names.where(name >= wanted).order_by(name).limit(number("limit"))


# Arcs


@statement
def arc_with_id() -> sa.ClauseElement:
    return using_index(_rows(ARCS).where(ARCS.c.id == sa.bindparam("arc")), ARCS, "bdh_arcs_id")


@statement
def arc_after() -> sa.ClauseElement:
    follows = ARCS.c.parent_id == sa.bindparam("parent"), ARCS.c.joint_id == sa.bindparam("joint")
    return using_index(_rows(ARCS).where(*follows), ARCS, "bdh_arcs_parent")


@statement
def members(side: int) -> sa.ClauseElement:
    """One side of each wanted biclique, walked from beta back to alpha."""
    concepts = key_list("keys")
    alpha, beta = (BICLIQUES.c[f"{SIDE_NAMES[side]}_{end}"] for end in ("alpha", "beta"))
    path = (
        sa.select(BICLIQUES.c.id.label("concept_id"), alpha.label("alpha"), beta.label("vertex_id"))
        .select_from(keyed_join(concepts, BICLIQUES, BICLIQUES.c.id == concepts.c.value))
        .cte("path", recursive=True)
    )
    previous = sa.case((ARCS.c.id != path.c.alpha, ARCS.c.parent_id))
    arcs = keyed_join(path, ARCS, ARCS.c.vertex_id == path.c.vertex_id)
    path = path.union_all(sa.select(path.c.concept_id, path.c.alpha, previous).select_from(arcs))
    vertices = keyed_join(path, VERTICES, VERTICES.c.id == path.c.vertex_id)
    columns = path.c.concept_id, *VERTICES.c["id", "name", "introducer_id"]
    return sa.select(*columns).select_from(vertices)


# Bicliques and covers


@statement
def biclique() -> sa.ClauseElement:
    return _rows(BICLIQUES).where(BICLIQUES.c.id == sa.bindparam("concept"))


@statement
def lineage() -> sa.ClauseElement:
    seed = sa.select(number("concept").label("id"), number("count").label("wanted"))
    climb = seed.cte("lineage", recursive=True)
    parents = sa.select(BICLIQUES.c.parent_id, climb.c.wanted - 1).where(climb.c.wanted > 1)
    climb = climb.union_all(
        parents.select_from(keyed_join(climb, BICLIQUES, BICLIQUES.c.id == climb.c.id))
    )
    found = keyed_join(climb, BICLIQUES, BICLIQUES.c.id == climb.c.id)
    return sa.select(*_bdh(BICLIQUES)).select_from(found)


@statement
def covers(side: int) -> sa.ClauseElement:
    _, item = cover_ends(COVERS, side)
    items = keyed_join(COVERS, BICLIQUES, BICLIQUES.c.id == item)
    return _items_of_concept(sa.select(*_bdh(BICLIQUES)).select_from(items), side)


@statement
def cover_ids(side: int) -> sa.ClauseElement:
    _, item = cover_ends(COVERS, side)
    items = _items_of_concept(sa.select(item.label("id")), side)
    return items.order_by(item).limit(unseen("limit"))


@statement
def all_covers() -> sa.ClauseElement:
    view = _view("bdh_concept_covers", "lower_id", "upper_id")
    ends = view.c["lower_id", "upper_id"]
    return sa.select(*ends).where(view.c.lattice == _LATTICE_NAME).order_by(*ends)


@statement
def irreducible_ids(side: int) -> sa.ClauseElement:
    """The concepts with exactly one cover on a side."""
    view = _view("bdh_concept_covers", "lower_id", "upper_id")
    container, _ = cover_ends(view, side)
    containers = sa.select(container.label("id")).where(view.c.lattice == _LATTICE_NAME)
    return containers.group_by(container).having(sa.func.count() == 1).order_by(container)


@statement
def container_ids(side: int) -> sa.ClauseElement:
    view = _view(("bdh_superconcepts", "bdh_subconcepts")[side], "concept_id", "other_id")
    has_key = view.c.lattice == _LATTICE_NAME, view.c.concept_id == sa.bindparam("concept")
    return sa.select(view.c.other_id).where(*has_key).order_by(view.c.other_id)


# Whole tables


@statement
def scan(table: sa.Table, columns: tuple[str, ...]) -> sa.ClauseElement:
    return using_index(_rows(table, *table.c[columns]), table).order_by(*table.c[key_of(table)])


@statement
def journal() -> sa.ClauseElement:
    steps = using_index(_rows(STEPS, *STEPS.c[columns_of(STEPS)]), STEPS)
    return steps.where(STEPS.c.seq > sa.bindparam("after")).order_by(STEPS.c.seq)
