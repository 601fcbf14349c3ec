"""Build the statements that only PostgreSQL runs. A row's *place* is its `ctid`."""

from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql

from bdhstore.db import headers
from bdhstore.db.changes import Verb
from bdhstore.db.engines.constructs import keyed_join, number
from bdhstore.db.schema import COUNTERS, LATTICES, columns_of, key_of
from bdhstore.db.statements import statement

_CLASSES = sa.table("pg_class", *map(sa.column, ("oid", "relname", "relnamespace")))
_SCHEMAS = sa.table("pg_namespace", *map(sa.column, ("oid", "nspname")))
_PLACE: sa.ColumnClause[Any] = sa.column("ctid")


class _Place(sa.types.UserDefinedType[str]):
    """A row's place has the type `tid`."""

    cache_ok = True

    def get_col_spec(self, **_: Any) -> str:
        return "tid"


def _given_rows(
    table: sa.Table, columns: tuple[str, ...]
) -> tuple[sa.FromClause, dict[str, sa.ColumnElement[Any]]]:
    """Return the rows of the parameter `rows` as a table, and its cells by column.

    The rows are one JSON parameter, so that one text serves any number of them.
    """
    rows = sa.func.jsonb_array_elements(sa.cast(sa.bindparam("rows"), postgresql.JSONB))
    given = rows.table_valued("value", name="given")
    cell = given.c.value.op("->>")
    return given, {name: sa.cast(cell(at), table.c[name].type) for at, name in enumerate(columns)}


@statement
def load(table: sa.Table, columns: tuple[str, ...]) -> sa.ClauseElement:
    given, cells = _given_rows(table, columns)
    return sa.insert(table).from_select(columns, sa.select(*cells.values()).select_from(given))


@statement
def change(verb: Verb, table: sa.Table, columns: tuple[str, ...]) -> sa.ClauseElement:
    given, cells = _given_rows(table, columns)
    key, old = key_of(table), table.alias("existing")
    existing = keyed_join(given, old, *(old.c[name] == cells[name] for name in key))
    if verb == "delete":
        places: sa.Select[Any] = sa.select(sa.literal_column("existing.ctid")).select_from(existing)
        found = sa.func.array(places.scalar_subquery())
        return sa.delete(table).where(sa.any_(found) == _PLACE)
    if verb == "update":  # as an upsert, because UPDATE FROM may scan the table
        cells = {name: old.c[name] for name in columns_of(table)} | cells
    source = sa.select(number("lattice"), *cells.values())
    source = source.select_from(existing if verb == "update" else given)
    insert = postgresql.insert(table).from_select(["lattice_id", *cells], source)
    return _on_conflict(insert, verb, table, columns)


@statement
def few_rows(verb: Verb, table: sa.Table, columns: tuple[str, ...], count: int) -> sa.ClauseElement:
    """Build an insert or an upsert that is quicker to plan. Each row starts with the lattice."""
    target = sa.table(table.name, *map(sa.column, ("lattice_id", *columns)))
    rows: list[dict[str, Any]] = [
        {c.name: sa.bindparam(f"{c.name}_{at}") for c in target.c} for at in range(count)
    ]
    return _on_conflict(postgresql.insert(target).values(rows), verb, table, columns)


def _on_conflict(
    insert: postgresql.Insert, verb: Verb, table: sa.Table, columns: tuple[str, ...]
) -> sa.ClauseElement:
    if verb == "insert":
        return insert
    updates = {name: insert.excluded[name] for name in columns[len(key_of(table)) :]}
    if not updates:
        return insert.on_conflict_do_nothing(table.primary_key)
    return insert.on_conflict_do_update(table.primary_key, set_=updates)


def _is_lattice_row(
    column: str, value: sa.ColumnElement[Any], by_place: bool
) -> sa.ColumnElement[bool]:
    if not by_place:
        return LATTICES.c[column] == value
    # No index serves IS NOT DISTINCT FROM, so the place is the only short way to the row.
    is_there = _PLACE.op("=")(sa.cast(sa.bindparam("place"), _Place()))
    return sa.and_(is_there, LATTICES.c[column].is_not_distinct_from(value))


@statement
def placed_header(lock: bool, by_place: bool) -> sa.ClauseElement:
    select = sa.select(*headers.HEADER_COLUMNS, sa.cast(_PLACE, sa.Text).label("place"))
    select = select.where(_is_lattice_row("name", sa.bindparam("lattice_name"), by_place))
    return select.with_for_update() if lock else select


@statement
def store_placed_counters(by_place: bool) -> sa.ClauseElement:
    update = sa.update(LATTICES).where(_is_lattice_row("id", number("lattice"), by_place))
    update = update.values({name: sa.bindparam(name) for name in COUNTERS})
    return update.returning(
        LATTICES.c.id.label("lattice_id"), sa.cast(_PLACE, sa.Text).label("place")
    )


@statement
def schemas_with_table(in_named_schema: bool) -> sa.ClauseElement:
    """Select a table's schema, the first schema of the search_path, and if it may be read.

    It avoids to_regclass, whose cache can miss a table that was made while we awaited a lock.
    """
    is_reached = (
        _SCHEMAS.c.nspname == sa.bindparam("schema")
        if in_named_schema
        else sa.func.pg_table_is_visible(_CLASSES.c.oid)
    )
    first = sa.func.current_schema().label("first")
    is_readable = sa.func.has_table_privilege(_CLASSES.c.oid, "SELECT").label("is_readable")
    return (
        sa.select(_SCHEMAS.c.nspname.label("schema"), first, is_readable)
        .join_from(_CLASSES, _SCHEMAS, _CLASSES.c.relnamespace == _SCHEMAS.c.oid)
        .where(_CLASSES.c.relname == sa.bindparam("name"), is_reached)
    )


@statement
def schema_named() -> sa.ClauseElement:
    return sa.select(_SCHEMAS.c.oid).where(_SCHEMAS.c.nspname == sa.bindparam("schema"))


@statement
def has_policies() -> sa.ClauseElement:
    return sa.select(sa.func.row_security_active(sa.cast(sa.bindparam("table"), sa.Text)))


@statement
def set_local() -> sa.ClauseElement:
    return sa.select(sa.func.set_config(sa.bindparam("setting"), sa.bindparam("value"), True))


@statement
def schema_lock() -> sa.ClauseElement:
    return sa.select(sa.func.pg_advisory_xact_lock(sa.func.hashtext("bdh_alembic_version")))


@statement
def last_id() -> sa.ClauseElement:
    return sa.select(sa.func.max(LATTICES.c.id))


@statement
def skip_used_ids() -> sa.ClauseElement:
    sequence = sa.func.pg_get_serial_sequence(sa.bindparam("table"), "id")
    return sa.select(sa.func.setval(sequence, number("last")))
