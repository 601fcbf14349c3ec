"""The `draw` command draws a lattice."""

import sys
from enum import StrEnum
from typing import Annotated

import typer

from bdhstore.cli import output, references
from bdhstore.cli.options import Introducers, Target, amount_option, format_option, text_option
from bdhstore.cli.places import LatticeToRead
from bdhstore.cli.reading import listed
from bdhstore.formats.registry import PICTURE_FORMATS


class Labels(StrEnum):
    """These are the ways in which `draw` can label a concept."""

    REDUCED = "reduced"
    FULL = "full"
    COUNTS = "counts"
    SHARES = "shares"


def draw(
    file: Target,
    format: Annotated[str | None, format_option(PICTURE_FORMATS, "Overrides the extension")] = None,
    labels: Annotated[
        Labels,
        typer.Option(
            help="Each name once (reduced), whole extents and intents (full), or in place of the "
            "objects their number (counts) or their percentage (shares)."
        ),
    ] = Labels.REDUCED,
    ids: Annotated[
        bool | None,
        typer.Option("--ids/--no-ids", help="Default: beside names, in SVG and DOT only."),
    ] = None,
    around: Annotated[str | None, text_option("NAME|ID", "Draw only what is near this.")] = None,
    depth: Annotated[
        int, typer.Option(metavar="N", min=0, help="How many covers away --around reaches.")
    ] = 2,
    min_extent: Annotated[
        str | None, amount_option("Draw only concepts with N objects or more.")
    ] = None,
    min_stability: Annotated[
        float | None,
        typer.Option(metavar="SHARE", min=0, max=1, help="Draw only concepts at least so stable."),
    ] = None,
    introducers: Introducers = False,
    attributes: Annotated[
        list[str] | None, text_option("A,B", "Draw the lattice of only these attributes.")
    ] = None,
    *,
    place: LatticeToRead,
) -> None:
    """Draw the Hasse diagram as SVG, PNG, PDF, DOT or TikZ."""
    if file == "-" and format in ("png", "pdf") and sys.stdout.isatty():
        raise typer.BadParameter(f"{format} is not text; name a FILE")
    with place.opened() as source:
        # The lattice of a few attributes has ids of its own, so only a name can find a concept.
        is_name = around is None or attributes is not None
        source.draw(
            sys.stdout.buffer if file == "-" else file,
            format,
            labels=labels.value,
            ids=ids,
            around=around if is_name else references.concept_id(source, around or ""),
            depth=depth,
            min_extent=min_extent,
            min_stability=min_stability,
            introducers=introducers,
            attributes=None
            if attributes is None
            else [n.strip() for n in listed(attributes) or ()],
        )
    if file != "-":
        output.tell(f"Wrote {file}.")
