"""Commands that read or write files."""

import sys
from enum import StrEnum
from itertools import islice
from typing import IO, Annotated, Any

import typer

import bdhstore
from bdhstore.cli import output, references
from bdhstore.cli.options import (
    DB,
    LATTICE,
    TIMEOUT,
    AsJson,
    Db,
    LatticeName,
    Parameters,
    Timeout,
    opened,
    parameter_values,
)
from bdhstore.formats.options import (
    CONTEXT_FORMATS,
    LATTICE_FORMATS,
    PICTURE_FORMATS,
    READ_FORMATS,
    ReadOptions,
)

_SKIPPED_SHOWN = 5
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


class Labels(StrEnum):
    REDUCED = "reduced"
    FULL = "full"


def _format_option(choices: tuple[str, ...], default: str) -> Any:
    def known(value: str | None) -> str | None:
        if value is not None and value not in choices:
            raise typer.BadParameter(f"{value!r} is not one of {', '.join(choices)}")
        return value

    return typer.Option(
        "--format", metavar="NAME", callback=known, help=f"{', '.join(choices)}. {default}."
    )


def _text_option(metavar: str, help_text: str) -> Any:
    return typer.Option(metavar=metavar, help=help_text)


Format = Annotated[str | None, _format_option(READ_FORMATS, "Detected where that is safe")]
Encoding = Annotated[str | None, _text_option("NAME", "Such as cp1251. Usually detected.")]
Delimiter = Annotated[str | None, _text_option("CHAR", "Between cells; also tab or space.")]
Header = Annotated[
    bool | None, typer.Option("--header/--no-header", help="Whether the first row is a header.")
]
Separator = Annotated[str, _text_option("TEXT", "paths: what separates the parts of a path.")]
Key = Annotated[str | None, _text_option("COLUMN", "records: the column that names the object.")]
Columns = Annotated[
    str | None,
    _text_option("A,B", "records: the columns that give attributes. pairs, tree: the two to read."),
]
Sheet = Annotated[str | None, _text_option("NAME", "The sheet of an .xlsx workbook.")]
Target = Annotated[str, typer.Argument(metavar="FILE", help="- is standard output.")]


def _read_options(delimiter: str | None, columns: str | None, **others: Any) -> ReadOptions:
    try:
        return ReadOptions(
            delimiter=_DELIMITER_NAMES.get(delimiter or "", delimiter),
            columns=None if columns is None else columns.split(","),
            **others,
        )
    except bdhstore.InvalidArgumentError as error:
        raise typer.BadParameter(str(error)) from None


def _source(file: str) -> str | IO[bytes]:
    return sys.stdin.buffer if file == "-" else file


def import_(
    file: Annotated[str | None, typer.Argument(help="- is standard input.")] = None,
    format: Format = None,
    replace: Annotated[bool, typer.Option("--replace", help="Swap the lattice for this.")] = False,
    skip_conflicts: Annotated[
        bool, typer.Option("--skip-conflicts", help="Keep each object that fits; list the rest.")
    ] = False,
    commit_every: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Commit after each N rows as they arrive."),
    ] = None,
    query: Annotated[
        str | None, _text_option("SQL", "Read a SELECT (pairs or tree), not a file.")
    ] = None,
    parameters: Parameters = None,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    header: Header = None,
    separator: Separator = "/",
    key: Key = None,
    columns: Columns = None,
    sheet: Sheet = None,
    db: Db = DB,
    lattice: LatticeName = LATTICE,
    timeout: Timeout = TIMEOUT,
    as_json: AsJson = False,
) -> None:
    """Add a file's vertices and incidences, all or none."""
    options = _read_options(
        delimiter, columns, format=format, encoding=encoding, header=header,
        separator=separator, key=key, sheet=sheet,
    )  # fmt: skip
    if (file is None) == (query is None):
        raise typer.BadParameter("give either a FILE or --query")
    if query is not None and (commit_every or options != ReadOptions(format=format)):
        raise typer.BadParameter("--query excludes --commit-every and the options for files")
    if replace and commit_every:
        raise typer.BadParameter("--replace is atomic, so it excludes --commit-every")

    with bdhstore.connect(db, timeout=timeout) as store, output.progress_bar("storing") as progress:
        target = store._lattice_on_demand(lattice)
        mode: dict[str, Any] = {"replace": replace, "skip_conflicts": skip_conflicts}
        try:
            if file is None:
                report = target.import_query(
                    query or "",
                    parameter_values(store, parameters),
                    format=format or "pairs",
                    **mode,
                )
            else:
                report = target.import_file(
                    _source(file), options, commit_every=commit_every, progress=progress, **mode
                )
        except bdhstore.NotBDHError as refusal:
            kept = "the rows that fit are stored" if commit_every else "nothing was imported"
            refusal.add_note(f"{kept}, and --skip-conflicts keeps each object that fits")
            raise
    _print_report(report, lattice, as_json)


def _print_report(report: "bdhstore.ImportReport", lattice: str, as_json: bool) -> None:
    skipped = report.skipped.items()
    if as_json:
        left_out = [{"object": name, "witness": output.witness_fields(w)} for name, w in skipped]
        output.json_value({"lattice": lattice, **report._asdict(), "skipped": left_out})
        return
    count = output.counted
    gained = (
        f"{count(report.new_objects, 'object')} and {count(report.new_attributes, 'attribute')}"
    )
    output.say(
        f"{f'Added {gained}' if report.changed else 'Nothing new'}. The lattice {lattice!r} has "
        f"{count(report.objects, 'object')}, {count(report.attributes, 'attribute')} and "
        f"{count(report.concepts, 'concept')}."
    )
    if skipped:
        output.say(f"Left out {count(len(skipped), 'object')} that would break BDH:")
        for name, witness in islice(skipped, _SKIPPED_SHOWN):
            output.say(f"  {name}: {witness}")
        if len(skipped) > _SKIPPED_SHOWN:
            output.say(f"  and {len(skipped) - _SKIPPED_SHOWN:,} more; --json lists them all")


def check(
    file: Annotated[str, typer.Argument(help="- is standard input.")],
    format: Format = None,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    header: Header = None,
    separator: Separator = "/",
    key: Key = None,
    columns: Columns = None,
    sheet: Sheet = None,
    as_json: AsJson = False,
) -> None:
    """Tell whether a file's context is BDH. Uses no database."""
    options = _read_options(
        delimiter, columns, format=format, encoding=encoding, header=header,
        separator=separator, key=key, sheet=sheet,
    )  # fmt: skip
    context = bdhstore.Context.read(_source(file), options)
    witness = context.witness
    counts = {
        "objects": len(context.objects),
        "attributes": len(context.attributes),
        "incidences": context.incidences,
    }
    if as_json:
        proof = witness and output.witness_fields(witness)
        output.json_value({**counts, "bdh": witness is None, "witness": proof})
    else:
        verdict = "BDH, so it can be stored" if witness is None else bdhstore.NotBDHError(witness)
        output.fields({**counts, "verdict": verdict})
    if witness is not None:
        sys.stdout.flush()
        raise typer.Exit(3)


def export(
    file: Target,
    format: Annotated[
        str | None, _format_option(CONTEXT_FORMATS + LATTICE_FORMATS, "Overrides the extension")
    ] = None,
    db: Db = DB,
    lattice: LatticeName = LATTICE,
) -> None:
    """Write the context, or the concepts and covers, to a file."""
    with opened(db, lattice) as source:
        source.export(output.data_stream() if file == "-" else file, format)
    if file != "-":
        output.tell(f"Wrote {file}.")


def draw(
    file: Target,
    format: Annotated[
        str | None, _format_option(PICTURE_FORMATS, "Overrides the extension")
    ] = None,
    labels: Annotated[
        Labels, typer.Option(help="Show each name once (reduced), or whole extents and intents.")
    ] = Labels.REDUCED,
    around: Annotated[str | None, _text_option("NAME|ID", "Draw only what is near this.")] = None,
    depth: Annotated[
        int, typer.Option(metavar="N", min=0, help="How many covers away --around reaches.")
    ] = 2,
    min_extent: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help="Draw only concepts with N objects or more."),
    ] = None,
    db: Db = DB,
    lattice: LatticeName = LATTICE,
) -> None:
    """Draw the Hasse diagram as SVG, PNG, PDF or DOT."""
    if file == "-" and format in ("png", "pdf") and sys.stdout.isatty():
        raise typer.BadParameter(f"{format} is not text; name a FILE")
    with opened(db, lattice) as source:
        source.draw(
            sys.stdout.buffer if file == "-" else file,
            format,
            labels="full" if labels is Labels.FULL else "reduced",
            around=None if around is None else references.concept_id(source, around),
            depth=depth,
            min_extent=min_extent,
        )
    if file != "-":
        output.tell(f"Wrote {file}.")
