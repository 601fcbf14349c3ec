"""These commands list a lattice's commits, compare its states, and bring one back."""

from dataclasses import asdict
from typing import Annotated

import typer

from bdhstore.cli import output
from bdhstore.cli.imports import say_differences
from bdhstore.cli.options import AsJson, Yes, moment, require_consent, text_option
from bdhstore.cli.places import LatticeToEdit, LatticeToRead, LatticeToWrite

_SHOWN = 20


def history(
    limit: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help=f"Only the newest N. The default is {_SHOWN}."),
    ] = None,
    everything: Annotated[bool, typer.Option("--all", help="List every commit.")] = False,
    *,
    place: LatticeToRead,
    as_json: AsJson = False,
) -> None:
    """List the commits, the newest first, with what each did."""
    if everything and limit is not None:
        raise typer.BadParameter("give either --limit or --all")
    is_cut = limit is None and not (everything or as_json)
    with place.opened() as source:
        commits = source.history(_SHOWN + 1 if is_cut else limit)
    if as_json:
        output.json_values(
            asdict(each) | {"time": f"{each.time:%Y-%m-%dT%H:%M:%S.%fZ}"} for each in commits
        )
        return
    shown = commits[:_SHOWN] if is_cut else commits
    columns: dict[str, list[object]] = {
        "commit": [each.number for each in shown],
        "time": [f"{each.time:%Y-%m-%dT%H:%M:%SZ}" for each in shown],
        "author": [each.author for each in shown],
        "message": [each.message for each in shown],
        "summary": [each.summary for each in shown],
    }
    columns = {name: cells for name, cells in columns.items() if any(cells) or not shown}
    output.table(list(columns), zip(*columns.values(), strict=True))
    if len(shown) < len(commits):
        output.tell(f"note: these are the newest {_SHOWN} commits; --all lists every one")


def diff(
    start: Annotated[str, typer.Argument(metavar="A", help="A commit's number, or a time.")],
    end: Annotated[str | None, typer.Argument(metavar="[B]", help="The default is now.")] = None,
    *,
    place: LatticeToRead,
    as_json: AsJson = False,
) -> None:
    """Say what changed from one commit or time to another."""
    ends = moment(start), None if end is None else moment(end)
    with place.opened() as source:
        report = source.diff(*ends)
    span = f"from {_named(start)} to {'now' if end is None else _named(end)}"
    if as_json:
        output.json_value({"lattice": place.lattice, "changed": report.changed} | report.to_dict())
    elif report.changed:
        output.say(f"The lattice {place.lattice!r}, {span}:")
        say_differences(report)
    else:
        output.say(f"Nothing differs in the lattice {place.lattice!r} {span}.")


def revert(
    to: Annotated[str, text_option("N|TIME", "The commit whose state comes back.")],
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only report what would change.")
    ] = False,
    *,
    place: LatticeToEdit,
    as_json: AsJson = False,
) -> None:
    """Bring an earlier state back, as a new commit."""
    when = moment(to)
    with place.opened() as target:
        report = target.revert(when, dry_run=dry_run)
    if as_json:
        fields = {"lattice": place.lattice, "dry_run": dry_run, "changed": report.changed}
        output.json_value(fields | report.to_dict())
    elif report.changed:
        verb = "Would revert" if dry_run else "Reverted"
        output.say(f"{verb} the lattice {place.lattice!r} to {_named(to)}:")
        say_differences(report)
    else:
        output.say(f"Nothing differs. The lattice {place.lattice!r} is as at {_named(to)}.")


def fold(
    before: Annotated[
        str | None, text_option("N|TIME", "Fold only the commits before this. The default is all.")
    ] = None,
    yes: Yes = False,
    *,
    place: LatticeToWrite,
    as_json: AsJson = False,
) -> None:
    """Fold old commits into one starting state, after asking."""
    when = None if before is None else moment(before)
    with place.connect() as store:
        target = store.lattice(place.lattice)
        if not yes:
            states = "past states" if before is None else f"states before {_named(before)}"
            require_consent(f"Fold the {states} of {place.lattice!r} into one for good?", "folded")
        start = target.fold(when)
    if as_json:
        output.json_value({"lattice": place.lattice, "first_commit": start.number})
    else:
        output.say(f"The history of {place.lattice!r} now starts with commit {start.number}.")


def _named(text: str) -> str:
    return f"commit {text}" if isinstance(moment(text), int) else text
