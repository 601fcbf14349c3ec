"""The `export` command writes a lattice to a file."""

from typing import Annotated

from bdhstore.cli import output
from bdhstore.cli.options import Raw, Target, format_option, moment, text_option
from bdhstore.cli.places import LatticeToRead
from bdhstore.formats.registry import EXPORT_FORMATS


def export(
    file: Target,
    format: Annotated[str | None, format_option(EXPORT_FORMATS, "Overrides the extension")] = None,
    at: Annotated[str | None, text_option("N|TIME", "As it was at this commit or time.")] = None,
    raw: Raw = False,
    *,
    place: LatticeToRead,
) -> None:
    """Write the context, or the concepts and covers, to a file."""
    when = None if at is None else moment(at)
    with place.opened() as source:
        source.export(output.data_stream() if file == "-" else file, format, at=when, raw=raw)
    if file != "-":
        output.tell(f"Wrote {file}.")
