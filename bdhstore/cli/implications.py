"""These commands tell what attributes imply."""

import sys
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from enum import StrEnum
from itertools import islice
from typing import Annotated, Any, Self

import typer

import bdhstore
from bdhstore.cli import output
from bdhstore.cli.labelling import WithLabels, caption, with_labels
from bdhstore.cli.options import AsJson, RowFormat, amount_option
from bdhstore.cli.places import LatticeToRead

_SUPPORT_HELP = "Only those that N objects or more bear out."
MinSupport = Annotated[str | None, amount_option(f"{_SUPPORT_HELP} Default: 1, or an iceberg's.")]
MinConfidence = Annotated[
    float, typer.Option(metavar="SHARE", min=0, max=1, help="Only those that hold this often.")
]
MinLift = Annotated[
    float, typer.Option(metavar="X", min=0, help="Only those X times as likely as by chance.")
]
Limit = Annotated[int | None, typer.Option(metavar="N", min=0, help="Stop after N.")]

_COLUMNS = "premise", "conclusion", "support"
_RULE_COLUMNS = *_COLUMNS, "confidence", "lift"
_QUIET_SECONDS, _REFRESH_SECONDS = 0.5, 0.1


class Sort(StrEnum):
    """A sort is an order in which rules can be listed."""

    ID = "id"
    SUPPORT = "support"
    CONFIDENCE = "confidence"
    LIFT = "lift"


SortOption = Annotated[Sort, typer.Option(help="A measure puts the largest first.")]


def implies(
    conclusion: Annotated[
        list[str], typer.Option("--then", metavar="ATTRIBUTE", help="May be repeated.")
    ],
    premise: Annotated[
        list[str] | None, typer.Option("--if", metavar="ATTRIBUTE", help="May be repeated.")
    ] = None,
    why: Annotated[
        bool, typer.Option("--why", help="Count the objects, and name one that is an exception.")
    ] = False,
    *,
    place: LatticeToRead,
    as_json: AsJson = False,
) -> None:
    """Tell whether every object with the --if attributes has the --then attributes."""
    with place.opened() as source:
        if not why:
            output.answer(source.implies(premise or (), conclusion), as_json)
            return
        found = source.counterexample(premise or (), conclusion)
        wanted = dict.fromkeys(conclusion)
        lacks = [] if found is None else [each for each in wanted if not source.has(found, each)]
        with source.snapshot(max_rows=sys.maxsize) as now:
            having, support = (
                now.size("object", now.closure(attributes=each)).value
                for each in (premise or (), [*(premise or ()), *conclusion])
            )
    confidence = support / having if having else None
    if as_json:
        fields = {"holds": found is None, "counterexample": found, "lacks": lacks}
        output.json_value(fields | {"support": support, "confidence": confidence})
        return
    if found is None:
        output.say("yes")
    else:
        has = f"has {', '.join(map(repr, premise))} but " if premise else ""
        output.say(f"no: {found!r} {has}lacks {', '.join(map(repr, lacks))}")
    if confidence is None:
        output.say("support 0: no object has the premise")
    else:
        # Rounding must not make a rule with exceptions look certain.
        shown = 1 if support == having else min(confidence, 0.999)
        output.say(f"support {support:,} of {having:,}, confidence {shown:.3g}")


def implications(
    min_support: Annotated[str, amount_option(_SUPPORT_HELP)] = "0",
    limit: Limit = None,
    *,
    labels: WithLabels = False,
    place: LatticeToRead,
    row_format: RowFormat,
) -> None:
    """List the fewest implications from which all others follow.

    This is the canonical, or Duquenne-Guigues, basis. On a large hierarchy use --min-support 1.
    """
    with place.opened() as source, _Progress("attributes") as progress:
        found = source.implications(min_support, progress=progress)
        found = islice(found, limit and min(limit, sys.maxsize))
        _print(
            progress.around(found),
            "implication",
            _COLUMNS,
            source if labels else None,
            row_format,
        )


def rules(
    min_support: MinSupport = None,
    min_confidence: MinConfidence = 0,
    min_lift: MinLift = 0,
    sort: SortOption = Sort.ID,
    limit: Limit = None,
    *,
    labels: WithLabels = False,
    place: LatticeToRead,
    row_format: RowFormat,
) -> None:
    """List the association rules that have exceptions, one for each cover.

    This is the Luxenburger basis. `implications` lists the rules that always hold.
    """
    with place.opened() as source, _Progress("concepts") as progress:
        _note_default_support(source, min_support)
        found = source.rules(
            min_support,
            min_confidence,
            min_lift=min_lift,
            sort=sort.value,
            limit=limit,
            progress=progress,
        )
        _print(
            progress.around(found),
            "rule",
            _RULE_COLUMNS,
            source if labels else None,
            row_format,
        )


def associations(
    min_support: MinSupport = None,
    min_confidence: MinConfidence = 0,
    then: Annotated[
        str | None, typer.Option(metavar="ATTRIBUTE", help="Only those with this conclusion.")
    ] = None,
    given: Annotated[
        list[str] | None,
        typer.Option("--if", metavar="ATTRIBUTE", help="The premise has this. May be repeated."),
    ] = None,
    max_premise: Annotated[
        int, typer.Option(metavar="N", min=1, help="The most attributes in a premise.")
    ] = 3,
    min_lift: MinLift = 0,
    sort: SortOption = Sort.ID,
    limit: Limit = None,
    *,
    labels: WithLabels = False,
    place: LatticeToRead,
    row_format: RowFormat,
) -> None:
    """List the short rules: what goes with an attribute, or what predicts it.

    A rule is listed only if it holds more often than it would with any smaller premise.
    """
    with place.opened() as source, _Progress("sizes of premise") as progress:
        _note_default_support(source, min_support)
        found = source.associations(
            min_support,
            min_confidence,
            then=then,
            given=given or (),
            max_premise=max_premise,
            min_lift=min_lift,
            sort=sort.value,
            limit=limit,
            progress=progress,
        )
        _print(
            progress.around(found),
            "rule",
            _RULE_COLUMNS,
            source if labels else None,
            row_format,
        )


def _note_default_support(source: "bdhstore.Lattice", asked: str | None) -> None:
    if asked is None and (support := source.min_support) is not None:
        output.tell(f"note: --min-support is {support:,} here, as this is an iceberg")


def _print(
    found: "Iterator[bdhstore.Implication | bdhstore.Rule]",
    noun: str,
    columns: tuple[str, ...],
    labels_from: "bdhstore.Lattice | None",
    row_format: RowFormat,
) -> None:
    # A refusal must come before any output.
    first = list(islice(found, 1))
    listed = (each for part in (first, found) for each in part)
    if labels_from is not None:
        labelled = with_labels(labels_from, "attribute", listed, lambda r: r.premise + r.conclusion)
        if row_format.as_json:
            output.json_values(each.to_dict() | {"labels": own} for each, own in labelled)
            return
        listed = (_captioned(*each) for each in labelled)
    if row_format.as_json:
        output.json_values(each.to_dict() for each in listed)
    elif row_format.is_csv:
        output.csv_rows(columns, (each.to_row() for each in listed), raw=row_format.raw)
    elif first:
        for each in listed:
            output.say(str(each))
    else:
        output.tell(f"No {noun} was found.")


def _captioned(rule: Any, labels: dict[str, str]) -> Any:
    sides = {side: getattr(rule, side) for side in ("premise", "conclusion")}
    shown = {side: tuple(caption(name, labels) for name in names) for side, names in sides.items()}
    return replace(rule, **shown)


class _Progress:
    """A progress line counts on a terminal, and gives way to results.

    The work is too uneven for a bar.
    """

    def __init__(self, unit: str) -> None:
        self._unit, self._found, self._shown = unit, 0, ""
        self._due = time.monotonic() + _QUIET_SECONDS if sys.stderr.isatty() else float("inf")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._show("")

    def __call__(self, done: int, total: int) -> None:
        if (now := time.monotonic()) >= self._due:
            self._due = now + _REFRESH_SECONDS
            self._show(f"{done:,} of {total:,} {self._unit} done, {self._found:,} found")

    def around(self, results: Iterable[Any]) -> Iterator[Any]:
        """Yield and count the results, clearing the line before each if they share its screen."""
        shares_screen = sys.stdout.isatty()
        for result in results:
            self._found += 1
            if shares_screen:
                self._show("")
            yield result
        self._show("")

    def _show(self, text: str) -> None:
        if text or self._shown:
            # JSON leaves its line open until the next value, so the cursor is put back there.
            print(f"\x1b7\x1b[K {text}\x1b8", end="", file=sys.stderr, flush=True)
        self._shown = text
