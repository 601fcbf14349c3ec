"""The `sql` command runs a user's query."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import closing
from decimal import Decimal
from typing import Annotated

import typer

from bdhstore.cli import output
from bdhstore.cli.options import Parameters, RowFormat, parameter_values
from bdhstore.cli.places import (
    LATTICE,
    Database,
)
from bdhstore.formats.text.markup import json_text


def sql(
    query: Annotated[str, typer.Argument(help="One statement.")],
    parameters: Parameters = None,
    *,
    place: Database,
    lattice: Annotated[
        str,
        typer.Option(envvar="BDHSTORE_LATTICE", metavar="NAME", help="The value of :lattice."),
    ] = LATTICE,
    row_format: RowFormat,
) -> None:
    """Run a SQL query. It cannot write."""
    with place.connect() as store:
        values = {"lattice": lattice} | parameter_values(store, parameters)
        with closing(store.sql(query, values)) as result:
            rows = (tuple(map(_without_bytes, row)) for row in result)
            if row_format.as_json:
                sys.stdout.writelines(_json_rows(_distinct(result.columns), rows))
            elif row_format.is_csv:
                output.csv_rows(result.columns, rows, raw=row_format.raw)
            else:
                output.table(result.columns, rows)


def _without_bytes(value: object) -> object:
    """Spell a blob in hexadecimal, as PostgreSQL does, and return any other value as it is."""
    return f"\\x{value.hex()}" if isinstance(value, bytes) else value


def _json_rows(keys: list[str], rows: Iterable[Iterable[object]]) -> Iterator[str]:
    opening = "["
    for row in rows:
        yield f"{opening}\n  {_json(dict(zip(keys, row, strict=True)))}"
        opening = ","
    yield "[]\n" if opening == "[" else "\n]\n"


def _json(value: object) -> str:
    """Encode a value as JSON.

    Python's encoder would write a bare NaN, and has no way to keep all of a numeric's digits.
    """
    if isinstance(value, float | Decimal):
        exact = Decimal(str(value))
        return str(value) if exact.is_finite() else json_text(str(exact))
    if isinstance(value, dict):
        members = (f"{json_text(key)}: {_json(each)}" for key, each in value.items())
        return f"{{{', '.join(members)}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_json, value))}]"
    return json_text(_without_bytes(value))


def _distinct(columns: Iterable[str]) -> list[str]:
    """Return the column names with repeats numbered, as a JSON object would keep only the last."""
    keys: list[str] = []
    for column in columns:
        key, copy = column, 1
        while key in keys:
            copy += 1
            key = f"{column}_{copy}"
        keys.append(key)
    return keys
