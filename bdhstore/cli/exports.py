"""The `export` command writes a lattice to a file."""

from typing import Annotated

from bdhstore.cli import output
from bdhstore.cli.options import Target, format_option, moment, text_option
from bdhstore.cli.places import LatticeToRead
from bdhstore.formats.options import EXPORT_FORMATS


def export(
    file: Target,
    format: Annotated[str | None, format_option(EXPORT_FORMATS, "Overrides the extension")] = None,
    at: Annotated[str | None, text_option("N|TIME", "As it was at this commit or time.")] = None,
    *,
    place: LatticeToRead,
) -> None:
    """Write the context, or the concepts and covers, to a file."""
    when = None if at is None else moment(at)
    with place.opened() as source:
        source.export(output.data_stream() if file == "-" else file, format, at=when)
    if file != "-":
        output.tell(f"Wrote {file}.")
