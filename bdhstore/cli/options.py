"""The options that several commands share."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import Annotated, Any

import typer

import bdhstore
from bdhstore.core.shores import SHORE_NAMES, ShoreName, shore_named

DB, LATTICE, TIMEOUT = "bdhstore.db", "default", 30.0


class Shore(StrEnum):
    OBJECT = "object"
    ATTRIBUTE = "attribute"

    @property
    def word(self) -> ShoreName:
        return SHORE_NAMES[shore_named(self.value)]


Db = Annotated[
    str,
    typer.Option(
        "--db", envvar="BDHSTORE_DB", metavar="PATH|URL", help="A SQLite file or a PostgreSQL URL."
    ),
]
LatticeName = Annotated[
    str, typer.Option("--lattice", envvar="BDHSTORE_LATTICE", metavar="NAME", help="The lattice.")
]
Timeout = Annotated[
    float,
    typer.Option(
        envvar="BDHSTORE_TIMEOUT", metavar="SECONDS", min=0, help="How long to wait for a lock."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON, in full.")]
ShoreArgument = Annotated[Shore, typer.Argument(metavar="object|attribute", show_default=False)]
Parameters = Annotated[
    list[str] | None,
    typer.Option("--param", metavar="NAME=VALUE", help="A value for :NAME. May be repeated."),
]


@contextmanager
def opened(
    db: str, name: str, timeout: float = TIMEOUT, *, create: bool = False
) -> Iterator["bdhstore.Lattice"]:
    with bdhstore.connect(db, timeout=timeout) as store:
        yield store._lattice_on_demand(name) if create else store.lattice(name)


def parameter_values(store: "bdhstore.Store", given: list[str] | None) -> dict[str, Any]:
    """PostgreSQL infers a parameter's type. SQLite would rank the text '5' above every number."""
    values: dict[str, Any] = {}
    for each in given or ():
        name, equals, value = each.partition("=")
        if not equals:
            raise typer.BadParameter(f"expected NAME=VALUE, not {each!r}", param_hint="--param")
        values[name.lstrip(":")] = _typed(value) if store.engine.name == "sqlite" else value
    return values


def _typed(text: str) -> int | float | str:
    """A number only where it turns back into the same text, so that it still matches a name."""
    if re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text):
        return int(text)
    if re.fullmatch(r"-?[0-9]{1,7}\.[0-9]{1,8}", text) and str(float(text)) == text != "-0.0":
        return float(text)
    return text
