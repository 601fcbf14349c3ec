"""The `describe` command sets or shows a label, aliases and properties."""

import json
from dataclasses import asdict
from typing import Annotated, Any

import typer

import bdhstore
from bdhstore.cli import output
from bdhstore.cli.labelling import ShoreName
from bdhstore.cli.options import AsJson, Shore, text_option
from bdhstore.cli.places import LatticeToEdit
from bdhstore.formats.text.markup import json_text


def describe(
    words: Annotated[
        list[str],
        typer.Argument(metavar="[object|attribute] NAME", help="A node needs only its name."),
    ],
    label: Annotated[str | None, text_option("TEXT", "Its name for people; '' removes it.")] = None,
    alias: Annotated[
        list[str] | None, text_option("TEXT", "May be repeated, to give all; '' removes them.")
    ] = None,
    properties: Annotated[
        str | None, text_option("JSON", "All its properties, such as '{\"aisle\": 4}'.")
    ] = None,
    *,
    place: LatticeToEdit,
    as_json: AsJson = False,
) -> None:
    """Set or show the label, aliases and properties of an object, attribute or node."""
    *kinds, name = words
    if kinds not in ([], ["object"], ["attribute"], ["node"]):
        raise typer.BadParameter(
            "expected [object|attribute] NAME; put a name with spaces in quotes"
        )
    fields: dict[str, Any] = {
        "label": label,
        "aliases": [each for each in alias if each] if alias else None,
        "properties": None if properties is None else _parsed(properties),
    }
    with place.opened() as target:
        shore: ShoreName = "object" if kinds == ["object"] else "attribute"
        shore = shore if kinds else _shore_of(target, name)
        if any(each is not None for each in fields.values()):
            found = target.describe(shore, name, **fields)
        else:
            found = target.description(shore, name)
    if as_json:
        output.json_value({"shore": shore, "name": name, **asdict(found)})
        return
    output.fields(
        {
            "name": name,
            "label": found.label or "-",
            "aliases": "; ".join(found.aliases) or "-",
            "properties": json_text(found.properties) if found.properties else "-",
        }
    )


def _parsed(text: str) -> Any:
    try:
        found = json.loads(text or "{}")
    except (ValueError, RecursionError) as error:
        raise typer.BadParameter(f"this is not JSON: {error}", param_hint="--properties") from None
    if not isinstance(found, dict):
        raise typer.BadParameter('expected an object, as {"aisle": 4}', param_hint="--properties")
    return found


def _shore_of(lattice: "bdhstore.Lattice", name: str) -> ShoreName:
    """Return the one shore that has a name. A node is described as an attribute."""
    with lattice.snapshot() as now:
        shores = [each.word for each in Shore if now.find(each.word, name) is not None]
        if not shores:
            now.id_of(name)  # which raises, with what may have been meant
        if len(shores) > 1 and not now.is_hierarchy:
            raise bdhstore.InvalidArgumentError(
                f"{name!r} is both an object and an attribute; say which, before the name"
            )
    return shores[-1]
