"""The `import` command stores a file or the rows of a query."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from itertools import islice
from typing import Annotated, Any

import typer

import bdhstore
from bdhstore.cli import output
from bdhstore.cli.options import AsJson, Parameters, amount_option, parameter_values, text_option
from bdhstore.cli.places import LatticeToEdit
from bdhstore.cli.reading import Reading, source_of
from bdhstore.core.amounts import Quota
from bdhstore.errors import counted, quoted
from bdhstore.formats.options import ReadOptions

_SKIPPED_SHOWN = 5
_LINE_ROOM = 80


def import_(
    file: Annotated[str | None, typer.Argument(help="- is standard input.")] = None,
    sync: Annotated[
        bool, typer.Option("--sync", help="Make the lattice equal to this, and keep ids.")
    ] = False,
    append: Annotated[
        bool, typer.Option("--append", help="Number rows with no key on from the last stored.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only report what would change.")
    ] = False,
    max_removed: Annotated[
        str | None, text_option("N|N%", "With --sync: refuse to remove more objects than this.")
    ] = None,
    allow_empty: Annotated[
        bool, typer.Option("--allow-empty", help="With --sync: accept a source with no objects.")
    ] = False,
    replace: Annotated[
        bool, typer.Option("--replace", help="Swap the lattice for this, with new ids.")
    ] = False,
    skip_conflicts: Annotated[
        bool, typer.Option("--skip-conflicts", help="Keep each object that fits; list the rest.")
    ] = False,
    commit_every: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Commit after each N rows as they arrive."),
    ] = None,
    min_support: Annotated[
        str | None, amount_option("From now on, store only the concepts with N objects or more.")
    ] = None,
    inherit: Annotated[
        str | None,
        text_option("HIERARCHY", "An attribute that is a node there brings its ancestors."),
    ] = None,
    query: Annotated[
        str | None, text_option("SQL", "Read a SELECT (pairs or tree), not a file.")
    ] = None,
    parameters: Parameters = None,
    *,
    reading: Reading,
    place: LatticeToEdit,
    as_json: AsJson = False,
) -> None:
    """Add a file's vertices and incidences, all or none."""
    options = reading.options()
    if (file is None) == (query is None):
        raise typer.BadParameter("give either a FILE or --query")
    describing = {name: getattr(options, name) for name in ("label", "properties", "order")}
    is_for_files = options != ReadOptions(format=options.format, **describing)
    if query is not None and (commit_every or is_for_files):
        raise typer.BadParameter("--query excludes --commit-every and the options for files")
    if replace and commit_every:
        raise typer.BadParameter("--replace is atomic, so it excludes --commit-every")
    if sync and (replace or skip_conflicts or commit_every):
        raise typer.BadParameter("--sync excludes --replace, --skip-conflicts and --commit-every")
    if (allow_empty or max_removed is not None) and not sync:
        raise typer.BadParameter("--allow-empty and --max-removed need --sync")
    if append and (sync or replace or query is not None):
        raise typer.BadParameter("--append excludes --sync, --replace and --query")

    with place.connect() as store:
        target = place.lattice_in(store, create=True, min_support=min_support)

        def context() -> "bdhstore.Context":
            if file is not None:
                return bdhstore.Context.read(source_of(file), options)
            values = parameter_values(store, parameters)
            format_ = options.format or ("pairs" if options.order is None else "tree")
            return store.query_context(query or "", values, format=format_, **describing)

        # An application may write a row and its vertex together, so no edit may follow the query.
        locks_first = query is not None and not dry_run and place.lattice in store.lattices()
        lock = place.lattice_in(store).transaction() if locks_first else nullcontext()
        held = _support_of(target)
        if sync:
            with _progress_callbacks() as callbacks, lock:
                source = context()
                if options.format is None:
                    _refuse_to_flatten_hierarchy(store, place.lattice, source)
                changes = target.sync(
                    source,
                    dry_run=dry_run,
                    allow_empty=allow_empty,
                    max_removed=max_removed,
                    inherit=inherit,
                    **callbacks,
                )
            support = _support_after(held, min_support, len(source.objects) if min_support else 0)
            _print_changes(
                changes, place.lattice, None if support == held else support, dry_run, as_json
            )
            return
        is_kept = commit_every and not dry_run
        kept = "the rows that fit are stored" if is_kept else "nothing was imported"
        if is_kept and append:
            kept += ", so take them out of the input, or they will be appended again"
        how: dict[str, Any] = {
            "skip_conflicts": skip_conflicts,
            "append": append,
            "dry_run": dry_run,
            "inherit": inherit,
        }
        with _note_on_refusal(kept), _progress_callbacks() as callbacks, lock:
            if file is not None and commit_every:
                report = target.import_file(
                    source_of(file), options, commit_every=commit_every, **how
                )
            else:
                report = target.load(context(), replace=replace, **how, **callbacks)
    support = _support_after(held, min_support, report.objects)
    _print_report(report, place.lattice, support, dry_run, as_json)


def _support_of(lattice: "bdhstore.Lattice") -> int | None:
    try:
        return lattice.min_support
    except bdhstore.NotFoundError:  # which the import has yet to create
        return None


def _support_after(held: int | None, asked: str | None, objects: int) -> int | None:
    return held if asked is None else max(1, Quota(asked, "min_support").of(objects))


def _refuse_to_flatten_hierarchy(
    store: "bdhstore.Store", lattice: str, source: "bdhstore.Context"
) -> None:
    """Raise InvalidArgumentError if the lattice is a hierarchy and the source is not.

    Children and parents that are read as plain pairs would replace every node.
    """
    if set(source.objects) == set(source.attributes):
        return
    try:
        roots = store.hierarchy(lattice).roots(limit=1)
    except (bdhstore.NotFoundError, bdhstore.InvalidArgumentError):
        return
    if roots:
        raise bdhstore.InvalidArgumentError(
            f"the lattice {lattice!r} is a hierarchy, and the source as it was read is not; give "
            "--format tree, or the format that is meant"
        )


@contextmanager
def _note_on_refusal(note: str) -> Iterator[None]:
    try:
        yield
    except bdhstore.NotBDHError as refusal:
        refusal.add_note(note)
        raise


@contextmanager
def _progress_callbacks() -> Iterator[dict[str, Any]]:
    """Yield callbacks that show the concepts found, then the share stored; none off a terminal."""
    shown = ""

    def show(text: str) -> None:
        nonlocal shown
        if text != shown:
            # The cursor rests at the start, so that a note or an error writes over the line.
            print(text.ljust(len(shown)), end="\r", file=sys.stderr, flush=True)
            shown = text

    callbacks = {
        "on_concepts": lambda found: show(f"computing: {counted(found, 'concept')}"),
        "progress": lambda done, total: show(f"storing: {100 * done // total}%"),
    }
    try:
        yield callbacks if sys.stderr.isatty() else {}
    finally:
        show("")


def _print_report(
    report: "bdhstore.ImportReport", lattice: str, support: int | None, dry_run: bool, as_json: bool
) -> None:
    skipped, lost = report.skipped.items(), report.skipped.lost_attributes
    if as_json:
        left_out = [{"object": name, "witness": output.witness_fields(w)} for name, w in skipped]
        output.json_value(
            {"lattice": lattice, **report._asdict(), "skipped": left_out}
            | {"changed_objects": report.changed_objects, "dry_run": dry_run}
            | ({"described": report.described} if report.described else {})
            | ({"lost_attributes": lost} if skipped else {})
            | ({"min_support": support} if support else {})
        )
    else:
        _say_totals(report, lattice, support, dry_run)
    if skipped:
        sys.stdout.flush()
        losses = f"; {counted(len(lost), 'attribute')} went with them: {quoted(lost)}"
        output.tell(
            "note: answers now describe only the objects kept, and may be false of those left out"
            f"{losses if lost else ''}; --general stores everything"
        )


def _say_totals(
    report: "bdhstore.ImportReport", lattice: str, support: int | None, dry_run: bool
) -> None:
    count, skipped = counted, report.skipped.items()
    added, changed, has, left = (
        ("Would add", "change", "would have", "Would leave")
        if dry_run
        else ("Added", "changed", "has", "Left")
    )
    kind, noun = ("hierarchy", "node") if report.is_hierarchy else ("lattice", "object")
    gained, held = count(report.new_objects, noun), count(report.objects, noun)
    if not report.is_hierarchy:
        gained += f" and {count(report.new_attributes, 'attribute')}"
        held += f", {count(report.attributes, 'attribute')} and {count(report.concepts, 'concept')}"
    if report.objects > report.new_objects:
        gained += f", and {changed} {count(report.changed_objects, f'existing {noun}')}"
        gained += f" and {count(report.described, 'description')}" if report.described else ""
    output.say(
        f"{f'{added} {gained}' if report.changed else 'Nothing new'}. The {kind} {lattice!r} "
        f"{has} {held}{output.at_support(support)}."
    )
    if skipped:
        output.say(f"{left} out {count(len(skipped), noun)} that would break BDH:")
        for name, witness in islice(skipped, _SKIPPED_SHOWN):
            output.say(f"  {name}: {witness}")
        if len(skipped) > _SKIPPED_SHOWN:
            output.say(f"  and {len(skipped) - _SKIPPED_SHOWN:,} more; --json lists them all")


def _print_changes(
    report: "bdhstore.SyncReport",
    lattice: str,
    new_support: int | None,
    dry_run: bool,
    as_json: bool,
) -> None:
    changed = report.changed or new_support is not None
    if as_json:
        fields = {"lattice": lattice, "dry_run": dry_run, "changed": changed}
        output.json_value(
            fields | report.to_dict() | ({"min_support": new_support} if new_support else {})
        )
        return
    if not changed:
        output.say(f"Nothing differs. The lattice {lattice!r} equals the source.")
        return
    output.say(f"{'Would sync' if dry_run else 'Synced'} the lattice {lattice!r}:")
    if new_support:
        output.say(f"  new support: only the concepts{output.at_support(new_support)} are stored")
    say_differences(report)


def say_differences(report: "bdhstore.SyncReport") -> None:
    """List the names in a report, a line for each kind of change."""
    lists, shortened = report.to_dict(), output.Shortener(_LINE_ROOM)
    for kind in "added", "removed":
        # A hierarchy's node is an object and an attribute, and is listed once.
        nodes = set(lists[kind])
        lists[f"{kind}_attributes"] = [n for n in lists[f"{kind}_attributes"] if n not in nodes]
    for label, names in lists.items():
        if names:
            output.say(f"  {label.replace('_', ' ')} ({len(names):,}): {shortened(names)}")
    shortened.finish()
