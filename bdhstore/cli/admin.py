"""These commands look after a store."""

from dataclasses import asdict
from enum import StrEnum
from typing import Annotated

import typer

import bdhstore
from bdhstore.cli import output
from bdhstore.cli.options import AsJson, Yes, amount_option, require_consent
from bdhstore.cli.places import TIMEOUT, Database, LatticeToEdit, LatticeToRead, Timeout
from bdhstore.errors import counted

_PROBLEMS_SHOWN = 20


def info(place: LatticeToRead, as_json: AsJson = False) -> None:
    """Count a lattice's objects, attributes, incidences, concepts and covers."""
    with place.opened() as source:
        fields = source.info()._asdict() | {"encoding": source.encoding}
        if (support := source.min_support) is not None or as_json:
            fields["min_support"] = support
        if not as_json and fields["bottom"] is None:
            fields["bottom"] = "too small to be stored"
        if not as_json:
            with source.snapshot() as now:
                if now.is_hierarchy:
                    nodes = {"name": fields["name"], "nodes": fields.pop("objects")}
                    fields = nodes | {key: v for key, v in fields.items() if key != "attributes"}
        if not as_json and source.general:
            fields["takes"] = f"any data, with --max-concepts {source.max_concepts}"
        if (following := source.following) and as_json:
            fields["following"] = asdict(following)
        elif following:
            columns = ", ".join(following.columns)
            fields["follows"] = f"{following.table} ({columns}), as {following.format}"
            problem = f"; {following.problem}" if following.problem else ""
            fields["pending"] = counted(following.pending, "change") + problem
        output.fields(fields, as_json=as_json)


class Encoding(StrEnum):
    """An encoding is what `convert` takes as its argument."""

    BDH = "bdh"
    GENERAL = "general"
    ICEBERG = "iceberg"


def convert(
    encoding: Annotated[
        Encoding, typer.Argument(metavar="bdh|general|iceberg", show_default=False)
    ],
    min_support: Annotated[
        str | None, amount_option("For iceberg: store only the concepts with N objects or more.")
    ] = None,
    *,
    place: LatticeToEdit,
    as_json: AsJson = False,
) -> None:
    """Change the encoding: bdh is strict and compact, general takes any data.

    iceberg takes data of any size, and stores only its large concepts. Every concept that stays
    keeps its id.
    """
    with place.opened() as target:
        target.convert(encoding.value, min_support=min_support)
        support = target.min_support
        accepted = "any data" if target.general else "only BDH data"
    if as_json:
        output.json_value(
            {"encoding": encoding.value} | ({"min_support": support} if support else {})
        )
    else:
        stores = f" It stores the concepts{output.at_support(support)}." if support else ""
        output.say(
            f"The lattice {place.lattice!r} has the {encoding} encoding, and takes {accepted}."
            + stores
        )


def list_(place: Database, as_json: AsJson = False) -> None:
    """List the lattices of a database."""
    with place.connect() as store:
        names = store.lattices()
    if as_json:
        output.json_values(names)
    else:
        for name in names:
            output.say(name)


def drop(
    name: Annotated[str | None, typer.Argument(help="The same as --lattice.")] = None,
    yes: Yes = False,
    *,
    place: LatticeToRead,
    timeout: Timeout = TIMEOUT,
) -> None:
    """Delete a lattice and its journal, after asking."""
    with place.connect(timeout) as store:
        doomed = store.lattice(place.lattice if name is None else name).name
        if not yes:
            require_consent(f"Delete the lattice {doomed!r} for good?", "dropped")
        store.drop(doomed)
    output.tell(f"Dropped the lattice {doomed!r}.")


def log(
    after: Annotated[int, typer.Option(metavar="SEQ", min=0, help="Only later steps.")] = 0,
    last: Annotated[int | None, typer.Option(metavar="N", min=0, help="Only the last N.")] = None,
    *,
    place: LatticeToRead,
    as_json: AsJson = False,
) -> None:
    """List the journal: every step, in commit order."""
    listed = output.Shortener(60)
    with place.opened() as source:
        entries = (
            entry._asdict() | {"time": f"{entry.time:%Y-%m-%dT%H:%M:%SZ}"}
            for entry in source.log(after=after, last=last)
        )
        if as_json:
            output.json_values(entries)
        else:
            rows = ((entry | {"others": listed(entry["others"])}).values() for entry in entries)
            output.table(bdhstore.JournalEntry._fields, rows)
    listed.finish()


def verify(place: LatticeToRead, as_json: AsJson = False) -> None:
    """Check every stored invariant, and name each broken row."""
    with place.opened() as source:
        problems = source.verify()
    if as_json:
        output.json_value({"ok": not problems, "problems": problems})
    else:
        for line in problems[:_PROBLEMS_SHOWN] or [f"The lattice {place.lattice!r} is sound."]:
            output.say(line)
    if problems:
        count = counted(len(problems), "problem")
        raise bdhstore.Error(
            f"the lattice {place.lattice!r} is damaged ({count}); restore a backup"
        )


def backup(
    target: Annotated[str, typer.Argument(help="A new SQLite file, or a PostgreSQL URL.")],
    *,
    place: Database,
    as_json: AsJson = False,
) -> None:
    """Copy every lattice, from one snapshot, to a database that has none."""
    with place.connect() as store:
        names = store.backup(target)
    if as_json:
        output.json_value({"lattices": names})
    else:
        output.say(f"Copied {counted(len(names), 'lattice')}.")


def upgrade(place: Database, timeout: Timeout = TIMEOUT, as_json: AsJson = False) -> None:
    """Create the schema, or bring it to this release's."""
    with place.connect(timeout) as store:
        before, after = store.upgrade()
    if as_json:
        output.json_value({"before": before, "after": after})
    elif before == after:
        output.say(f"The schema is current ({after}).")
    elif before:
        output.say(f"Upgraded the schema to {after}.")
    else:
        output.say(f"Created the schema ({after}) in {store.label}, which had none.")
