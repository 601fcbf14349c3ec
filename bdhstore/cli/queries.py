"""These commands ask a lattice a question."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bdhstore.cli import concept_output, output, references
from bdhstore.cli.labelling import WithLabels, list_names
from bdhstore.cli.options import AsJson, Introducers, RowFormat, Shore, ShoreArgument, amount_option
from bdhstore.cli.places import LatticeToRead

if TYPE_CHECKING:
    from bdhstore import Concept, Snapshot


class Sort(StrEnum):
    """A sort is an order in which `concepts` can list."""

    ID = "id"
    EXTENT = "extent"
    INTENT = "intent"
    STABILITY = "stability"


class Irreducible(StrEnum):
    """A concept is join-irreducible with one lower cover, and meet-irreducible with one upper."""

    JOIN = "join"
    MEET = "meet"


def _number(help_text: str) -> Any:
    return typer.Option(metavar="N", min=0, help=help_text)


def _flag(name: str, help_text: str) -> Any:
    return typer.Option(name, help=help_text)


Reference = Annotated[str, typer.Argument(help=references.HELP)]
References = Annotated[list[str], typer.Argument(metavar="CONCEPT...", help=references.HELP)]


def concepts(
    min_extent: Annotated[str | None, amount_option("At least N objects.")] = None,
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
    introducers: Introducers = False,
    sort: Annotated[Sort, typer.Option(help="A measure puts the largest first.")] = Sort.ID,
    reverse: Annotated[bool, _flag("--reverse", "Reverse the order.")] = False,
    limit: Annotated[int | None, _number("Stop after N concepts.")] = None,
    reduced: Annotated[bool, _flag("--reduced", "Show only what each introduces.")] = False,
    stability: Annotated[bool, _flag("--stability", "Show each concept's stability.")] = False,
    *,
    labels: WithLabels = False,
    place: LatticeToRead,
    row_format: RowFormat,
) -> None:
    """List the concepts, top and bottom included."""
    as_json = row_format.as_json
    stability = stability or min_stability is not None or sort is Sort.STABILITY
    with place.opened() as source, ExitStack() as reading:
        now = reading.enter_context(source.snapshot())
        selected = now.select(
            above=None if above is None else references.resolve(now, above),
            below=None if below is None else references.resolve(now, below),
            with_object=with_object,
            with_attribute=with_attribute,
            irreducible=None if irreducible is None else irreducible.value,
            min_extent=min_extent,
            max_extent=max_extent,
            min_intent=min_intent,
            max_intent=max_intent,
            min_stability=min_stability,
            sort=sort.value,
            reverse=reverse,
            limit=limit,
            introducers=introducers,
            measures=stability,
        )
        found: Iterable[concept_output.Listed] = concept_output.with_stability(selected)
        if labels:
            found = concept_output.labelled(now, found, as_json=as_json)
        if now.bottom is None and min_extent is None:
            output.tell(
                f"note: this iceberg lists the concepts{output.at_support(now.min_support)}"
            )
        if now.blocks_writers:  # a pager may keep the output waiting for hours
            found = list(found)
            reading.close()
        if row_format.is_csv:
            concept_output.as_csv(found, reduced=reduced, stability=stability, raw=row_format.raw)
        else:
            concept_output.listing(found, reduced=reduced, stability=stability, as_json=as_json)


def _show(
    place: LatticeToRead, find: Callable[[Snapshot], Concept | int], labels: bool, as_json: bool
) -> None:
    with place.opened() as source, source.snapshot() as now:
        details = concept_output.details(now, find(now), labels=labels, as_json=as_json)
    concept_output.one(details, as_json=as_json)


def show(
    concept: Reference, *, labels: WithLabels = False, place: LatticeToRead, as_json: AsJson = False
) -> None:
    """Show one concept: its extent, intent, own names, covers and stability."""
    _show(place, lambda now: references.resolve(now, concept), labels, as_json)


def closure(
    shore: ShoreArgument,
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]...")] = None,
    *,
    labels: WithLabels = False,
    place: LatticeToRead,
    as_json: AsJson = False,
) -> None:
    """Show the concept of all that some objects, or some attributes, have in common."""
    _show(place, lambda now: now.closure(**{f"{shore}s": names or []}), labels, as_json)


def meet(
    concepts: References,
    *,
    labels: WithLabels = False,
    place: LatticeToRead,
    as_json: AsJson = False,
) -> None:
    """Show the highest concept that lies below all of these."""
    _show(place, lambda now: now.meet(*references.resolve_all(now, concepts)), labels, as_json)


def join(
    concepts: References,
    *,
    labels: WithLabels = False,
    place: LatticeToRead,
    as_json: AsJson = False,
) -> None:
    """Show the lowest concept that lies above all of these."""
    _show(place, lambda now: now.join(*references.resolve_all(now, concepts)), labels, as_json)


def neighbours(
    shore: ShoreArgument,
    name: str,
    *,
    labels: WithLabels = False,
    place: LatticeToRead,
    as_json: AsJson = False,
) -> None:
    """List an object's attributes, or an attribute's objects."""
    with place.opened() as source:
        names = (source.attributes_of if shore is Shore.OBJECT else source.objects_of)(name)
        other = Shore.ATTRIBUTE if shore is Shore.OBJECT else Shore.OBJECT
        list_names(source, other.word, names, labels=labels, as_json=as_json)


def has(
    object: str,
    attribute: str,
    *,
    place: LatticeToRead,
    as_json: AsJson = False,
) -> None:
    """Tell whether an object has an attribute."""
    with place.opened() as source:
        output.answer(source.has(object, attribute), as_json)


def is_subconcept(
    lower: Reference,
    upper: Reference,
    *,
    place: LatticeToRead,
    as_json: AsJson = False,
) -> None:
    """Tell whether LOWER is UPPER or lies below it."""
    with place.opened() as source, source.snapshot() as now:
        ids = references.resolve_all(now, [lower, upper])
        answer = now.meet(*ids) == ids[0]
    output.answer(answer, as_json)
