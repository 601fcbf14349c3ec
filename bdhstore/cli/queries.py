"""Commands that ask a lattice a question."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from enum import StrEnum
from itertools import chain
from typing import TYPE_CHECKING, Annotated, Any

import typer

import bdhstore
from bdhstore.cli import concept_output, output, references
from bdhstore.cli.options import (
    DB,
    LATTICE,
    AsJson,
    Db,
    LatticeName,
    Parameters,
    Shore,
    ShoreArgument,
    opened,
    parameter_values,
)
from bdhstore.core.shores import ATTRIBUTE, OBJECT, shore_named
from bdhstore.formats.cells import csv_line

if TYPE_CHECKING:
    from bdhstore.db.stored import Stored


class Sort(StrEnum):
    ID = "id"
    EXTENT = "extent"
    INTENT = "intent"
    STABILITY = "stability"


class Irreducible(StrEnum):
    JOIN = "join"
    MEET = "meet"


def _number(help_text: str) -> Any:
    return typer.Option(metavar="N", min=0, help=help_text)


def _flag(name: str, help_text: str) -> Any:
    return typer.Option(name, help=help_text)


Reference = Annotated[str, typer.Argument(help=references.HELP)]
References = Annotated[list[str], typer.Argument(metavar="CONCEPT...", help=references.HELP)]


def concepts(
    min_extent: Annotated[int | None, _number("At least N objects.")] = None,
    max_extent: Annotated[int | None, _number("At most N objects.")] = None,
    min_intent: Annotated[int | None, _number("At least N attributes.")] = None,
    max_intent: Annotated[int | None, _number("At most N attributes.")] = None,
    min_stability: Annotated[
        float | None, typer.Option(metavar="X", min=0, max=1, help="At least this stable.")
    ] = None,
    above: Annotated[
        str | None, typer.Option(metavar="CONCEPT", help="Only its strict superconcepts.")
    ] = None,
    below: Annotated[
        str | None, typer.Option(metavar="CONCEPT", help="Only its strict subconcepts.")
    ] = None,
    with_object: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only those that have this object.")
    ] = None,
    with_attribute: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only those that have this attribute.")
    ] = None,
    irreducible: Annotated[
        Irreducible | None, typer.Option(help="Only those with one lower (join) or upper cover.")
    ] = None,
    sort: Annotated[Sort, typer.Option(help="A measure puts the largest first.")] = Sort.ID,
    reverse: Annotated[bool, _flag("--reverse", "Reverse the order.")] = False,
    limit: Annotated[int | None, _number("Stop after N concepts.")] = None,
    reduced: Annotated[bool, _flag("--reduced", "Show only what each introduces.")] = False,
    stability: Annotated[bool, _flag("--stability", "Show each concept's stability.")] = False,
    db: Db = DB,
    lattice: LatticeName = LATTICE,
    as_json: AsJson = False,
) -> None:
    """List the concepts, top and bottom included."""
    from bdhstore import querying
    from bdhstore.db import reads

    sizes = min_extent, max_extent, min_intent, max_intent
    selection = querying.Selection(*sizes, min_stability, sort.value, reverse, limit)
    stability = stability or min_stability is not None or sort is Sort.STABILITY

    def restrictions(stored: Stored) -> Iterator[Iterable[int]]:
        for side, bound, name in (OBJECT, above, with_object), (ATTRIBUTE, below, with_attribute):
            if bound is not None:
                yield reads.container_ids(stored, references.resolve(stored, bound), side)
            if name is not None:
                yield querying.containing(stored, side, name)
        if irreducible is not None:
            yield reads.irreducible_ids(stored, ATTRIBUTE if irreducible == "meet" else OBJECT)

    def listing(stored: Stored) -> Iterator[concept_output.Listed]:
        sets = list(map(set, restrictions(stored)))
        among = set.intersection(*sets) if sets else None
        if stability:
            return querying.measured(stored, selection, among)
        return ((each, None) for each in querying.selected(stored, selection, among))

    with opened(db, lattice) as source:
        found = source._access.stream(listing)
        concept_output.listing(found, reduced=reduced, stability=stability, as_json=as_json)


def _show(db: str, lattice: str, find: Callable[[Stored], int], as_json: bool) -> None:
    with opened(db, lattice) as source:
        details = source._access.read(lambda stored: concept_output.details(stored, find(stored)))
    concept_output.one(details, as_json=as_json)


def show(
    concept: Reference, db: Db = DB, lattice: LatticeName = LATTICE, as_json: AsJson = False
) -> None:
    """Show one concept: its extent, intent, own names, covers and stability."""
    _show(db, lattice, lambda stored: references.resolve(stored, concept), as_json)


def closure(
    shore: ShoreArgument,
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]...")] = None,
    db: Db = DB,
    lattice: LatticeName = LATTICE,
    as_json: AsJson = False,
) -> None:
    """Show the concept of all that some objects, or some attributes, have in common."""
    from bdhstore import querying

    _show(db, lattice, lambda s: querying.closure(s, shore_named(shore), names or []), as_json)


def _intersection(side: int, operands: list[str]) -> Callable[[Stored], int]:
    from bdhstore import querying

    return lambda s: querying.intersection(s, side, [references.resolve(s, r) for r in operands])


def meet(
    concepts: References, db: Db = DB, lattice: LatticeName = LATTICE, as_json: AsJson = False
) -> None:
    """Show the highest concept that lies below all of these."""
    _show(db, lattice, _intersection(OBJECT, concepts), as_json)


def join(
    concepts: References, db: Db = DB, lattice: LatticeName = LATTICE, as_json: AsJson = False
) -> None:
    """Show the lowest concept that lies above all of these."""
    _show(db, lattice, _intersection(ATTRIBUTE, concepts), as_json)


def neighbours(
    shore: ShoreArgument,
    name: str,
    db: Db = DB,
    lattice: LatticeName = LATTICE,
    as_json: AsJson = False,
) -> None:
    """List an object's attributes, or an attribute's objects."""
    with opened(db, lattice) as source:
        names = (source.attributes_of if shore is Shore.OBJECT else source.objects_of)(name)
    if as_json:
        output.json_values(names)
    else:
        for each in names:
            output.say(each)


def _answer(yes: bool, as_json: bool) -> None:
    print(str(yes).lower() if as_json else "yes" if yes else "no")


def has(
    object: str,
    attribute: str,
    db: Db = DB,
    lattice: LatticeName = LATTICE,
    as_json: AsJson = False,
) -> None:
    """Tell whether an object has an attribute."""
    with opened(db, lattice) as source:
        _answer(source.has(object, attribute), as_json)


def implies(
    conclusion: Annotated[
        list[str], typer.Option("--then", metavar="ATTRIBUTE", help="May be repeated.")
    ],
    premise: Annotated[
        list[str] | None, typer.Option("--if", metavar="ATTRIBUTE", help="May be repeated.")
    ] = None,
    db: Db = DB,
    lattice: LatticeName = LATTICE,
    as_json: AsJson = False,
) -> None:
    """Tell whether every object with the --if attributes has the --then attributes."""
    with opened(db, lattice) as source:
        _answer(source.implies(premise or (), conclusion), as_json)


def is_subconcept(
    lower: Reference,
    upper: Reference,
    db: Db = DB,
    lattice: LatticeName = LATTICE,
    as_json: AsJson = False,
) -> None:
    """Tell whether LOWER is UPPER or lies below it."""
    resolve = references.resolve
    with opened(db, lattice) as source:
        _answer(source._is_below(lambda s: (resolve(s, lower), resolve(s, upper))), as_json)


def sql(
    query: Annotated[str, typer.Argument(help="One statement.")],
    parameters: Parameters = None,
    as_csv: Annotated[bool, _flag("--csv", "Print the rows as CSV.")] = False,
    db: Db = DB,
    lattice: Annotated[
        str,
        typer.Option(envvar="BDHSTORE_LATTICE", metavar="NAME", help="The value of :lattice."),
    ] = LATTICE,
    as_json: AsJson = False,
) -> None:
    """Run a SQL query. It cannot write."""
    if as_csv and as_json:
        raise typer.BadParameter("choose either --csv or --json")
    with bdhstore.connect(db) as store:
        values = {"lattice": lattice} | parameter_values(store, parameters)
        with closing(store.sql(query, values)) as result:
            if as_json:
                keys = _distinct(result.columns)
                output.json_values(dict(zip(keys, row, strict=True)) for row in result)
            elif as_csv:
                output.data_stream().writelines(map(csv_line, chain([result.columns], result)))
            else:
                output.table(result.columns, result)


def _distinct(columns: Iterable[str]) -> list[str]:
    """A JSON object would keep only the last of two columns with one name."""
    keys: list[str] = []
    for column in columns:
        key, copy = column, 1
        while key in keys:
            copy += 1
            key = f"{column}_{copy}"
        keys.append(key)
    return keys
