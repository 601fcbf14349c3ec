"""Write cells of CSV, with an apostrophe before any that a spreadsheet would run as a formula."""

import re
from collections.abc import Iterable

# Names that already start with apostrophes get one more, so that reading can always undo it.
_RISKY = re.compile(r"'*[=+\-@\t\r]")
_NEEDS_QUOTES = re.compile(r'[,;|"\t\r\n]|^[ #%]|^//| $')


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
