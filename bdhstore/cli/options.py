"""Declare the options that several commands share."""

import re
import sys
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Annotated, Any, Literal

import typer

import bdhstore
from bdhstore.core.amounts import Quota


class Shore(StrEnum):
    """A shore, as an argument, says whether a name is an object's or an attribute's."""

    OBJECT = "object"
    ATTRIBUTE = "attribute"

    @property
    def word(self) -> Literal["object", "attribute"]:
        return "object" if self is Shore.OBJECT else "attribute"


AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON, in full.")]
Raw = Annotated[
    bool, typer.Option("--raw", help="CSV for a program: no apostrophe before a name like =1+1.")
]
Introducers = Annotated[
    bool, typer.Option("--introducers", help="Only concepts with an own name: the AOC-poset.")
]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask.")]
ShoreArgument = Annotated[Shore, typer.Argument(metavar="object|attribute", show_default=False)]
Target = Annotated[str, typer.Argument(metavar="FILE", help="- is standard output.")]
Parameters = Annotated[
    list[str] | None,
    typer.Option("--param", metavar="NAME=VALUE", help="A value for :NAME. May be repeated."),
]


def parameter_values(store: "bdhstore.Store", given: list[str] | None) -> dict[str, Any]:
    """Parse each NAME=VALUE of `--param`, and for SQLite turn numerals into numbers.

    PostgreSQL infers a parameter's type. SQLite would rank the text '5' above every number.
    """
    values: dict[str, Any] = {}
    for each in given or ():
        name, equals, value = each.partition("=")
        if not equals:
            raise typer.BadParameter(f"expected NAME=VALUE, not {each!r}", param_hint="--param")
        values[name.lstrip(":")] = _typed(value) if store.engine.name == "sqlite" else value
    return values


def _typed(text: str) -> int | float | str:
    """Convert text to a number only if that prints as the same text, so it still matches a name."""
    if re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text):
        return int(text)
    if re.fullmatch(r"-?[0-9]{1,7}\.[0-9]{1,8}", text) and str(float(text)) == text != "-0.0":
        return float(text)
    return text


def moment(text: str) -> int | datetime:
    """Parse a commit's number or a time. As `history` prints them, whole seconds are inclusive."""
    if re.fullmatch(r"-?[0-9]{1,18}", text):
        return int(text)
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(
            f"{text!r} is neither a commit's number nor a time such as 2026-06-30, "
            "2026-06-30T14:00 or 2026-06-30T14:00:05Z"
        ) from None
    return time if re.search(r"[0-9][.,][0-9]", text) else time.replace(microsecond=999_999)


def require_consent(question: str, done: str) -> None:
    """Ask on standard error, and raise unless the answer is yes."""
    print(f"{question} [y/N] ", end="", file=sys.stderr, flush=True)
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        raise bdhstore.Error(f"nothing was {done}; answer y, or pass --yes")


@dataclass(frozen=True)
class RowFormat:
    """These options say how rows are printed. `--raw` implies `--csv`."""

    as_json: AsJson = False
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the result as CSV.")] = False
    raw: Raw = False

    def __post_init__(self) -> None:
        if self.is_csv and self.as_json:
            raise typer.BadParameter("choose either --csv or --json")

    @property
    def is_csv(self) -> bool:
        return self.as_csv or self.raw


def format_option(choices: tuple[str, ...], default: str) -> Any:
    def known(value: str | None) -> str | None:
        if value is not None and value not in choices:
            raise typer.BadParameter(f"{value!r} is not one of {', '.join(choices)}")
        return value

    return typer.Option(
        "--format", metavar="NAME", callback=known, help=f"{', '.join(choices)}. {default}."
    )


def amount_option(help_text: str) -> Any:
    """Declare an option that takes a number of objects, or a share of them."""

    def checked(value: str | None) -> str | None:
        try:
            return value if value is None else str(Quota(value, "it"))
        except bdhstore.InvalidArgumentError:
            wanted = "a whole number, or a share such as 1% or 0.01"
            raise typer.BadParameter(f"{value!r} is not {wanted}") from None

    return typer.Option(metavar="N|N%", callback=checked, help=help_text)


def text_option(metavar: str, help_text: str) -> Any:
    return typer.Option(metavar=metavar, help=help_text)
