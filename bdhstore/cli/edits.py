"""These commands make one edit each."""

from typing import Annotated

import typer

import bdhstore
from bdhstore.cli import output
from bdhstore.cli.options import AsJson, Shore, ShoreArgument
from bdhstore.cli.places import LatticeToEdit
from bdhstore.errors import quoted


def add(
    shore: ShoreArgument,
    name: str,
    neighbours: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NEIGHBOUR]...", help="Those that are unknown are created."),
    ] = None,
    twin_of: Annotated[
        str | None, typer.Option(metavar="OTHER", help="Take the same neighbours as OTHER.")
    ] = None,
    *,
    place: LatticeToEdit,
    as_json: AsJson = False,
) -> None:
    """Add an object with its attributes, or an attribute with its objects."""
    if neighbours and twin_of is not None:
        raise typer.BadParameter("give either neighbours or --twin-of")
    with place.opened(create=twin_of is None) as target:
        if twin_of is not None:
            change = target.add_twin(shore.word, name, of=twin_of)
        elif shore is Shore.OBJECT:
            change = target.add_object(name, neighbours or ())
        else:
            change = target.add_attribute(name, neighbours or ())
    _report("", change, as_json)


def remove(
    shore: ShoreArgument,
    name: str,
    *,
    place: LatticeToEdit,
    as_json: AsJson = False,
) -> None:
    """Remove an object or an attribute. Its neighbours stay."""
    with place.opened() as target:
        change = (target.remove_object if shore is Shore.OBJECT else target.remove_attribute)(name)
    _report(f"Removed the {shore} {name!r}.", change, as_json)


def rename(
    shore: ShoreArgument,
    name: str,
    new_name: str,
    *,
    place: LatticeToEdit,
    as_json: AsJson = False,
) -> None:
    """Rename an object or an attribute."""
    with place.opened() as target:
        edit = target.rename_object if shore is Shore.OBJECT else target.rename_attribute
        change = edit(name, new_name)
    _report(f"Renamed the {shore} {name!r} to {new_name!r}.", change, as_json)


def link(
    object: str,
    attribute: str,
    *,
    place: LatticeToEdit,
    as_json: AsJson = False,
) -> None:
    """Make an object have an attribute. Either is created if it is unknown."""
    with place.opened() as target:
        change = target.link(object, attribute)
    _report(f"{object!r} has {attribute!r}.", change, as_json)


def unlink(
    object: str,
    attribute: str,
    *,
    place: LatticeToEdit,
    as_json: AsJson = False,
) -> None:
    """Make an object lack an attribute. Both stay."""
    with place.opened() as target:
        change = target.unlink(object, attribute)
    _report(f"{object!r} lacks {attribute!r}.", change, as_json)


def _report(headline: str, change: "bdhstore.Change", as_json: bool) -> None:
    if as_json:
        output.json_value(change._asdict())
    else:
        output.say(f"{headline} {describe(change)}".lstrip())


def describe(change: "bdhstore.Change") -> str:
    """Say in words which names an edit added, and which concepts it created, merged or deleted."""
    added = [
        f"the {kind}{'s' * (len(names) > 1)} {quoted(names)}"
        for kind, names in (("object", change.new_objects), ("attribute", change.new_attributes))
        if names
    ]
    listed = output.Shortener(60)
    merged = [f"{gone} into {kept}" for gone, kept in change.merged]
    changes = (("created", change.created), ("merged", merged), ("deleted", change.deleted))
    concepts = "; ".join(f"{verb} {listed(ids)}" for verb, ids in changes if ids)
    return (f"Added {', and '.join(added)}. " if added else "") + (
        f"Concepts: {concepts}." if concepts else "No concept was created, merged or deleted."
    )
