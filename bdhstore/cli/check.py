"""The `check` command shows how a file reads."""

import sys
from dataclasses import asdict
from itertools import islice
from typing import Annotated

import typer

import bdhstore
from bdhstore.cli import output
from bdhstore.cli.options import AsJson
from bdhstore.cli.reading import Reading, source_of
from bdhstore.formats.options import as_flags
from bdhstore.formats.registry import FORMATS

_OBJECTS_SHOWN = 5
_ROOM_FOR_ATTRIBUTES = 70


def check(
    file: Annotated[str, typer.Argument(help="- is standard input.")],
    *,
    reading: Reading,
    as_json: AsJson = False,
) -> None:
    """Show how a file reads, and whether its context is BDH. Uses no database."""
    context = bdhstore.Context.read(source_of(file), reading.options())
    options, witness = context.options or bdhstore.ReadOptions(), context.witness
    first = dict(islice(context.intents(), _OBJECTS_SHOWN))
    counts = {
        "objects": len(context.objects),
        "attributes": len(context.attributes),
        "incidences": context.incidences,
    }
    if as_json:
        verdict = {"bdh": witness is None, "witness": witness and output.witness_fields(witness)}
        settled = {name: value for name, value in asdict(options).items() if value is not None}
        how = {"format": options.format, "options": settled, "first_objects": first}
        output.json_value({**counts, **verdict, "core": context.core_size, **how})
    else:
        if is_nodes := FORMATS[options.format or "pairs"].is_hierarchy:
            counts = {"nodes": len(context.objects), "incidences": context.incidences}
        output.fields({"read as": as_flags(asdict(options)), **counts, **_verdict(context)})
        heading = ["node", "itself and its ancestors"] if is_nodes else ["object", "attributes"]
        _show_objects(heading, first, len(context.objects))
    if witness is not None:
        sys.stdout.flush()
        raise typer.Exit(3)


def _verdict(context: "bdhstore.Context") -> dict[str, str]:
    if context.witness is None:
        return {"core": "0", "verdict": "BDH, so it can be stored"}
    vertices = len(context.objects) + len(context.attributes)
    return {
        "core": f"{context.core_size:,} of the {vertices:,} objects and attributes",
        "verdict": "not BDH, so it needs a general lattice, which a new one will be"
        if context.options and FORMATS[context.options.format or "pairs"].is_new
        else "not BDH, so import it with --general",
        "witness": str(context.witness),
    }


def _show_objects(heading: list[str], first: dict[str, tuple[str, ...]], count: int) -> None:
    shortened = output.Shortener(_ROOM_FOR_ATTRIBUTES)
    if first:
        output.say()
        output.table(heading, ((n, shortened(each)) for n, each in first.items()))
    if count > len(first):
        output.say(f"and {count - len(first):,} more")
