"""Turn values into cells, and write cells as CSV that a spreadsheet will not run as formulas."""

import datetime
import json
import re
from collections.abc import Iterable
from typing import NamedTuple, Self

# Names that already start with apostrophes get one more, so that reading can always undo it.
_RISKY = re.compile(r"'*[=+\-@\t\r]")
_NEEDS_QUOTES = re.compile(r'[,;|"\t\r\n]|^[ #%]|^//| $')


def unreadable(cause: str) -> str:
    """Return a cell that is refused only if it is read. No text of a file starts as it does."""
    return "\0" + cause


def fault_in(cell: str) -> str | None:
    """Return why a cell is `unreadable`, or None."""
    return (cell[1:] or None) if cell.startswith("\0") else None


class Number(str):
    """A number in JSON is kept as it was typed, since it may be a name."""

    __slots__ = ()


class Listed(str):
    """A listed cell holds a list, as JSON and Parquet can. None stands for an item with no name."""

    items: list[str | None]

    def __new__(cls, items: list[str | None]) -> Self:
        cell = super().__new__(cls, items or "")
        cell.items = items
        return cell


class Dialect(NamedTuple):
    """A dialect says how the rows of a CSV file are written."""

    delimiter: str
    raw: bool

    def line(self, cells: Iterable[object]) -> str:
        return csv_line(cells, self.delimiter, raw=self.raw)


def cell_of(value: object) -> str:
    """Return a typed value as text. A gap makes floats of whole numbers, so 7.0 is 7."""
    if isinstance(value, str):
        return value
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    if isinstance(value, bytes):
        text = value.decode(errors="replace")
        return text if text.isprintable() and "\ufffd" not in text else value.hex()
    return str(value)


def names_cell(names: Iterable[str]) -> str:
    """Join names into one cell. One that could pass for two is quoted, as in JSON."""
    return ", ".join(
        json.dumps(name, ensure_ascii=False) if "," in name or '"' in name else name
        for name in names
    )


def csv_line(cells: Iterable[object], delimiter: str = ",", *, raw: bool = False) -> str:
    """Return a row as a line. A `raw` one, for a program to read, has no apostrophes."""
    return delimiter.join(map(_quoted if raw else _written, cells)) + "\n"


def _written(cell: object) -> str:
    return _quoted("'" + cell if isinstance(cell, str) and _RISKY.match(cell) else cell)


def _quoted(cell: object) -> str:
    text = "" if cell is None else str(cell)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def unguarded(cell: str) -> str:
    """Remove the apostrophe that `csv_line` puts before a cell that looks like a formula."""
    return cell[1:] if cell[0] == "'" and _RISKY.match(cell) else cell
