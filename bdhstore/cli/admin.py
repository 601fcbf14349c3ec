"""Commands that look after a store."""

import sys
from typing import Annotated

import typer

import bdhstore
from bdhstore.cli import output
from bdhstore.cli.options import DB, LATTICE, TIMEOUT, AsJson, Db, LatticeName, Timeout, opened

_PROBLEMS_SHOWN = 20


def info(db: Db = DB, lattice: LatticeName = LATTICE, as_json: AsJson = False) -> None:
    """Count a lattice's objects, attributes, incidences, concepts and covers."""
    with opened(db, lattice) as source:
        output.fields(source.info()._asdict(), as_json=as_json)


def list_(db: Db = DB, as_json: AsJson = False) -> None:
    """List the lattices of a database."""
    with bdhstore.connect(db) as store:
        names = store.lattices()
    if as_json:
        output.json_values(names)
    else:
        for name in names:
            output.say(name)


def drop(
    name: Annotated[str | None, typer.Argument(help="The same as --lattice.")] = None,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask.")] = False,
    db: Db = DB,
    lattice: LatticeName = LATTICE,
    timeout: Timeout = TIMEOUT,
) -> None:
    """Delete a lattice and its journal, after asking."""
    with bdhstore.connect(db, timeout=timeout) as store:
        doomed = store.lattice(lattice if name is None else name).name
        if not yes:
            print(f"Delete the lattice {doomed!r} for good? [y/N] ", end="", file=sys.stderr)
            sys.stderr.flush()
            if sys.stdin.readline().strip().lower() not in ("y", "yes"):
                raise bdhstore.Error("nothing was dropped; answer y, or pass --yes")
        store.drop(doomed)
    output.tell(f"Dropped the lattice {doomed!r}.")


def log(
    after: Annotated[int, typer.Option(metavar="SEQ", min=0, help="Only later steps.")] = 0,
    last: Annotated[int | None, typer.Option(metavar="N", min=0, help="Only the last N.")] = None,
    db: Db = DB,
    lattice: LatticeName = LATTICE,
    as_json: AsJson = False,
) -> None:
    """List the journal: every step, in commit order."""
    listed = output.Shortener(60)
    with opened(db, lattice) as source:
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


def verify(db: Db = DB, lattice: LatticeName = LATTICE, as_json: AsJson = False) -> None:
    """Check every stored invariant, and name each broken row."""
    with opened(db, lattice) as source:
        problems = source.verify()
    if as_json:
        output.json_value({"ok": not problems, "problems": problems})
    else:
        for line in problems[:_PROBLEMS_SHOWN] or [f"The lattice {lattice!r} is sound."]:
            output.say(line)
    if problems:
        count = output.counted(len(problems), "problem")
        raise bdhstore.Error(f"the lattice {lattice!r} is damaged ({count}); restore a backup")


def backup(
    target: Annotated[str, typer.Argument(help="A new SQLite file, or a PostgreSQL URL.")],
    db: Db = DB,
    as_json: AsJson = False,
) -> None:
    """Copy every lattice, from one snapshot, to a database that has none."""
    with bdhstore.connect(db) as store:
        names = store.backup(target)
    if as_json:
        output.json_value({"lattices": names})
    else:
        output.say(f"Copied {output.counted(len(names), 'lattice')}.")


def upgrade(db: Db = DB, timeout: Timeout = TIMEOUT, as_json: AsJson = False) -> None:
    """Create the schema, or bring it to this release's."""
    with bdhstore.connect(db, timeout=timeout) as store:
        before, after = store.upgrade()
    if as_json:
        output.json_value({"before": before, "after": after})
    elif before == after:
        output.say(f"The schema is current ({after}).")
    else:
        output.say(
            f"Upgraded the schema to {after}." if before else f"Created the schema ({after})."
        )
