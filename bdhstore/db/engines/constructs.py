"""Build pieces of a statement that give both engines the same, fixed, plan."""

import re
from collections.abc import Sequence
from typing import Any, TypeVar

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement

AnySelect = TypeVar("AnySelect", bound="sa.Select[Any]")


def number(name: str) -> sa.ColumnElement[int]:
    """Return a parameter, with the type that the seed of a recursive query needs."""
    return sa.cast(sa.bindparam(name), sa.BigInteger)


def unseen(name: str) -> sa.ColumnElement[int]:
    """Return a parameter that the planner cannot see, so that it plans for an average number.

    To PostgreSQL, a lattice that is newer than the statistics seems to have no rows, and then any
    index seems good enough. SQLite would prepare the statement again for each value.
    """
    return sa.select(number(name)).scalar_subquery()


class _Lattice(FunctionElement[int]):
    """One parameter gives every statement the lattice's id."""

    inherit_cache = True
    type = sa.BigInteger()


@compiles(_Lattice)
def _plain_lattice(lattice: _Lattice, compiler: SQLCompiler, **options: Any) -> str:
    """Leave the id visible: no plan of SQLite's depends on it, and it is in every statement."""
    return compiler.process(lattice.clauses, **options)


@compiles(_Lattice, "postgresql")
def _unseen_lattice(_lattice: _Lattice, compiler: SQLCompiler, **options: Any) -> str:
    return compiler.process(unseen("lattice"), **options)


# `Stored` gives this its value.
LATTICE = _Lattice(sa.bindparam("lattice"))
ESCAPE = "!"


def using_index(select: AnySelect, table: sa.FromClause, index: str | None = None) -> AnySelect:
    """Make SQLite read the first table of a FROM through this index, or its primary key."""
    return select.with_hint(table, _indexed_by(table, index), "sqlite")


def _indexed_by(table: Any, index: str | None) -> str:
    """Return SQLite's hint for an index, or for the primary key.

    Even the primary key is named: after ANALYZE has seen few rows, a scan looks as cheap.
    """
    name = table.element.name if isinstance(table, sa.Alias) else table.name  # type: ignore[attr-defined]
    return f"INDEXED BY {index or f'sqlite_autoindex_{name}_1'}"


class _KeyedJoin(sa.Join):
    """Each engine compiles the result of `keyed_join` in its own way."""

    inherit_cache = False
    index: str | None = None
    wanted: Sequence[str] = ()


def keyed_join(
    left: sa.FromClause,
    table: sa.FromClause,
    *conditions: sa.ColumnElement[bool],
    index: str | None = None,
    outer: bool = False,
    lattice: sa.ColumnElement[int] = LATTICE,
    wanted: Sequence[str] = (),
) -> sa.Join:
    """Look rows up in a table or its alias, for each row on the left. It never becomes a scan.

    Only rows of the lattice are found. `index` is needed where the key is not the primary one.
    A statement is quicker to plan if it says which columns are `wanted`.
    """
    join = _KeyedJoin(left, table, sa.and_(table.c.lattice_id == lattice, *conditions), outer)
    join.index, join.wanted = index, wanted
    return join


def _parts(join: _KeyedJoin, compiler: SQLCompiler, options: dict[str, Any]) -> list[str]:
    assert join.onclause is not None
    options.pop("asfrom", None)
    sides = [compiler.process(side, asfrom=True, **options) for side in (join.left, join.right)]
    return [*sides, compiler.process(join.onclause, **options)]


@compiles(_KeyedJoin)
def _join_in_order(join: _KeyedJoin, compiler: SQLCompiler, **options: Any) -> str:
    """Compile a keyed join as a CROSS or LEFT JOIN, which SQLite never reorders."""
    left, table, condition = _parts(join, compiler, options)
    hint = _indexed_by(join.right, join.index)
    if not (join.isouter or isinstance(join.left, sa.Join)):
        # Told of more lookups than ANALYZE once saw rows, SQLite 3.40 first scans the table for a
        # Bloom filter. This is always true, and says that there will be next to none.
        column = compiler.process(next(iter(join.left.c)), **options)
        condition += f" AND likelihood({column} IS {column}, 0.00000001)"
    return f"{left} {'LEFT' if join.isouter else 'CROSS'} JOIN {table} {hint} ON {condition}"


@compiles(_KeyedJoin, "postgresql")
def _join_laterally(join: _KeyedJoin, compiler: SQLCompiler, **options: Any) -> str:
    """Compile a keyed join as a LATERAL subquery.

    OFFSET keeps PostgreSQL from merging the subquery into a join of its own choice.
    """
    left, table, condition = _parts(join, compiler, options)
    name = table.split()[-1].rpartition(".")[2]  # its alias, or its name without the schema
    columns = ", ".join(f"{name}.{each}" for each in join.wanted or ("*", "ctid"))
    lookup = f"SELECT {columns} FROM {table} WHERE {condition} OFFSET 0"
    return f"{left} {'LEFT ' * join.isouter}JOIN LATERAL ({lookup}) AS {name} ON TRUE"


class Joined(FunctionElement[Any]):
    """A joined column is an aggregate of names in one value, which `split` takes apart.

    A driver hands that over much sooner than it would a row for each.
    """

    inherit_cache = True


@compiles(Joined)
def _between_nuls(joined: Joined, compiler: SQLCompiler, **options: Any) -> str:
    return f"group_concat({compiler.process(joined.clauses, **options)}, char(0))"


@compiles(Joined, "postgresql")
def _as_an_array(joined: Joined, compiler: SQLCompiler, **options: Any) -> str:
    return f"array_agg({compiler.process(joined.clauses, **options)})"


def split(joined: str | list[str] | None) -> list[str]:
    return joined.split("\0") if isinstance(joined, str) else joined or []


class KeyList(sa.types.UserDefinedType[Any]):
    """A parameter of this type has a list as its value."""

    cache_ok = True


class _Numbers(FunctionElement[Any]):
    """A `key_list` of integers compiles from this."""

    inherit_cache = True
    name = element = "bigint"


class _Names(_Numbers):
    """A `key_list` of texts compiles from this."""

    inherit_cache = True
    name = element = "text"


def key_list(name: str, *, text: bool = False) -> sa.TableValuedAlias:
    """Return a table with the one column `value`, from a parameter with any number of keys."""
    keys = (_Names if text else _Numbers)(sa.bindparam(name, type_=KeyList()))
    return keys.table_valued("value", name=name)


@compiles(_Numbers)
def _each_of_json(keys: _Numbers, compiler: SQLCompiler, **options: Any) -> str:
    """Read the keys from a JSON array.

    The LIMIT keeps it a subquery, whose estimated size a keyed join can lower.
    """
    return f"(SELECT value FROM json_each({compiler.process(keys.clauses, **options)}) LIMIT -1)"


@compiles(_Numbers, "postgresql")
def _each_of_array(keys: _Numbers, compiler: SQLCompiler, **options: Any) -> str:
    array = f"CAST({compiler.process(keys.clauses, **options)} AS {keys.element}[])"
    return f"(SELECT unnest({array}) AS value)"


def escaped(text: str) -> str:
    """Return a pattern for LIKE, with `ESCAPE`, that matches this text and no other."""
    return re.sub(f"[%_{ESCAPE}]", rf"{ESCAPE}\g<0>", text)
