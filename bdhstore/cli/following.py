"""These commands make a lattice follow a table of the same database."""

import sys
import time
from contextlib import suppress
from dataclasses import asdict
from typing import Annotated

import typer

import bdhstore
from bdhstore.cli import output
from bdhstore.cli.imports import say_differences
from bdhstore.cli.options import AsJson, amount_option, format_option, text_option
from bdhstore.cli.places import LatticeToEdit, LatticeToWrite
from bdhstore.cli.reading import Label, Order, Properties, listed
from bdhstore.errors import counted

_SECONDS_OF_ONE_WAIT = 60
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.5, 30
_RESTS_PER_TRY = 4


def follow(
    table: Annotated[str, typer.Argument(help="A table of the same database.")],
    columns: Annotated[str, text_option("A,B", "Object and attribute, or child and parent.")],
    format_: Annotated[
        str | None, format_option(("pairs", "tree"), "The default is pairs, or with --order tree")
    ] = None,
    label: Label = None,
    properties: Properties = None,
    order: Order = None,
    min_support: Annotated[
        str | None, amount_option("Store only the concepts with N objects or more.")
    ] = None,
    *,
    place: LatticeToEdit,
    as_json: AsJson = False,
) -> None:
    """Import a table, and have triggers queue its changes for `refresh`."""
    with place.connect() as store:
        lattice = store.follow(
            place.lattice,
            table,
            columns=listed([columns]) or (),
            format=format_ or ("pairs" if order is None else "tree"),
            label=label,
            properties=listed(properties),
            order=order,
            general=place.general,
            max_concepts=place.max_concepts,
            min_support=min_support,
        )
        with lattice.snapshot() as now:
            following, support = now.following, now.min_support
            counts = {"object": now.object_count, "attribute": now.attribute_count}
            counts["concept"] = now.concept_count
    if following is None:
        raise bdhstore.Error(f"someone has already unfollowed the lattice {place.lattice!r}")
    if as_json:
        totals = {f"{noun}s": count for noun, count in counts.items()}
        fields = {"lattice": place.lattice, **totals, "min_support": support}
        output.json_value(fields | {"following": asdict(following)})
        return
    objects, attributes, concepts = (counted(n, noun) for noun, n in counts.items())
    kind, held = "lattice", f"{objects}, {attributes} and {concepts}{output.at_support(support)}"
    if following.format == "tree":
        kind, held = "hierarchy", counted(counts["object"], "node")
    output.say(f"The {kind} {place.lattice!r} follows {following.table!r}, and has {held}.")


def refresh(
    watch: Annotated[
        bool, typer.Option("--watch", help="Keep refreshing as changes come, until Ctrl-C.")
    ] = False,
    *,
    place: LatticeToEdit,
    as_json: AsJson = False,
) -> None:
    """Apply the changes of the followed table, all or none."""
    with place.opened() as lattice:
        if not watch:
            _print(lattice.refresh(), place.lattice, as_json)
            return
        if (following := lattice.following) is None:
            lattice.refresh()  # which says so
            return
        output.tell(f"Watching {following.table!r}. Press Ctrl-C to stop.")
        with suppress(KeyboardInterrupt):
            _watch(lattice, as_json)


def _watch(lattice: "bdhstore.Lattice", as_json: bool) -> None:
    """Refresh until the lattice follows no more. Other errors may pass, and are each told once."""
    told = None
    while True:
        tried, began = None, time.monotonic()
        try:
            tried = lattice.following if told else None
            report = lattice.refresh(wait=0 if told else _SECONDS_OF_ONE_WAIT)
        except bdhstore.SchemaVersionError:
            raise
        except bdhstore.Error as error:
            is_lasting = not isinstance(error, bdhstore.StorageError)
            if is_lasting and _has_stopped(lattice):
                raise
            if str(error) != told:
                output.tell(f"error: {(told := str(error))}; still watching")
            if tried and is_lasting:
                _rest(lattice, tried, time.monotonic() - began)
            else:
                time.sleep(_SHORTEST_PAUSE)
            continue
        if told:
            output.tell(f"note: the lattice {lattice.name!r} is up to date again")
            told = None
        if report.changed:
            _print(report, lattice.name, as_json)
            sys.stdout.flush()


def _has_stopped(lattice: "bdhstore.Lattice") -> bool:
    try:
        return lattice.following is None
    except bdhstore.NotFoundError:
        return True
    except bdhstore.StorageError:
        return False


def _rest(lattice: "bdhstore.Lattice", tried: "bdhstore.Following", spent: float) -> None:
    """Wait for the data to differ from what failed. On SQLite, each try keeps writers waiting."""
    end = time.monotonic() + _LONGEST_PAUSE
    time.sleep(max(_SHORTEST_PAUSE, _RESTS_PER_TRY * spent))
    with suppress(bdhstore.Error):
        while time.monotonic() < end and lattice.following == tried:
            time.sleep(_SHORTEST_PAUSE)


def _print(report: "bdhstore.SyncReport", lattice: str, as_json: bool) -> None:
    if as_json:
        output.json_value({"lattice": lattice, "changed": report.changed} | report.to_dict())
    elif report.changed:
        output.say(f"Refreshed the lattice {lattice!r}:")
        say_differences(report)
    else:
        output.say(f"Nothing differs. The lattice {lattice!r} equals its table.")


def unfollow(place: LatticeToWrite) -> None:
    """Remove the table's triggers, and keep the lattice."""
    with place.connect() as store:
        lattice = store.lattice(place.lattice)
        with lattice.transaction():
            following = lattice.following
            lattice.unfollow()
    assert following is not None
    output.say(f"The lattice {place.lattice!r} no longer follows {following.table!r}.")
    if following.pending:
        output.tell(f"note: it lacks the last {counted(following.pending, 'change')}")
