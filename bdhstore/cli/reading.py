"""Declare the options that say how a file is read."""

import csv
import sys
from dataclasses import asdict, dataclass
from typing import IO, Annotated, Any

import typer

import bdhstore
from bdhstore.cli.options import format_option, text_option
from bdhstore.formats.registry import READ_FORMATS

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}

Format = Annotated[str | None, format_option(READ_FORMATS, "Detected where that is safe")]
Encoding = Annotated[str | None, text_option("NAME", "Such as cp1251. Usually detected.")]
Delimiter = Annotated[str | None, text_option("CHAR", "Between cells; also tab or space.")]
Header = Annotated[
    bool | None, typer.Option("--header/--no-header", help="Whether the first row is a header.")
]
Separator = Annotated[str | None, text_option("TEXT", "Between the parts of a path.")]
Key = Annotated[str | None, text_option("COLUMN", "The column that names the object, or several.")]
NoKey = Annotated[bool, typer.Option("--no-key", help="No column does: number the rows from 1.")]
Columns = Annotated[
    str | None, text_option("A,B", "The columns to read, by name or by position, as in 2,5-9.")
]
Ignore = Annotated[list[str] | None, text_option("A,B", "The columns to leave out.")]
Split = Annotated[str | None, text_option("TEXT", "What makes a list of a cell, such as a comma.")]
Scale = Annotated[
    list[str] | None,
    text_option("COLUMN=SCALE", "ordinal, interordinal, 18,65 or 'small<large'. May be repeated."),
]
Relation = Annotated[
    list[str] | None,
    text_option("NAME", "In an ontology, follow this beside is_a. May be repeated."),
]
Sheet = Annotated[str | None, text_option("NAME", "The sheet of an .xlsx workbook.")]
Label = Annotated[str | None, text_option("COLUMN", "The label of each object or node.")]
Properties = Annotated[list[str] | None, text_option("A,B", "The columns to keep as properties.")]
Order = Annotated[str | None, text_option("COLUMN", "What sorts the children of a parent.")]
Language = Annotated[str | None, text_option("TAG", "rdf: that of the labels, such as de.")]


@dataclass(frozen=True)
class Reading:
    """These options are the fields of ReadOptions, as they are typed on the command line."""

    format: Format = None
    encoding: Encoding = None
    delimiter: Delimiter = None
    header: Header = None
    separator: Separator = None
    key: Key = None
    no_key: NoKey = False
    columns: Columns = None
    ignore: Ignore = None
    split: Split = None
    scale: Scale = None
    relation: Relation = None
    sheet: Sheet = None
    label: Label = None
    properties: Properties = None
    order: Order = None
    language: Language = None

    def options(self) -> "bdhstore.ReadOptions":
        converted: dict[str, Any] = {
            "delimiter": _DELIMITER_NAMES.get(self.delimiter or "", self.delimiter),
            "split": _DELIMITER_NAMES.get(self.split or "", self.split),
            "columns": None if self.columns is None else listed([self.columns]) or [""],
            "ignore": listed(self.ignore),
            "properties": listed(self.properties),
            "relation": listed(self.relation),
            "scale": self.scale or None,
        }
        try:
            return bdhstore.ReadOptions(**asdict(self) | converted)
        except bdhstore.InvalidArgumentError as error:
            raise typer.BadParameter(str(error)) from None


def listed(values: list[str] | None) -> list[str] | None:
    """Split values at commas into names. A name with a comma goes in double quotes, as in CSV."""
    lines = (value.replace("\r", " ").replace("\n", " ") for value in values or ())
    return [name for row in csv.reader(lines) for name in row] or None


def source_of(file: str) -> str | IO[bytes]:
    return sys.stdin.buffer if file == "-" else file
