"""A worksheet as a grid."""

import datetime
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any, Self

from bdhstore.errors import Error, FormatWarning
from bdhstore.extras import require
from bdhstore.formats.grid import SAMPLE_ROWS, Grid, trimmed
from bdhstore.formats.source import Source

MAX_UNPACKED_BYTES = 1_000_000_000


class _Rows:
    """Counts rows like a csv reader. A sheet has no short rows, so each is padded."""

    def __init__(self, rows: Iterator[list[str]], width: int) -> None:
        self._rows, self._width = rows, width
        self.line_num = 0

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> list[str]:
        row = next(self._rows)
        self.line_num += 1
        return _padded(row, self._width)


@contextmanager
def open_grid(source: Source, sheet: str | None) -> Iterator[Grid]:
    # openpyxl refuses XML entities only where defusedxml is installed.
    require("defusedxml", "reading .xlsx", extra="xlsx")
    openpyxl = require("openpyxl", "reading .xlsx", extra="xlsx")
    with tempfile.TemporaryFile() as file:  # a zip needs seeking, which a pipe cannot do
        file.writelines(source.blocks)
        with _as_format_error(source), warnings.catch_warnings(action="ignore"):
            if (
                sum(each.file_size for each in zipfile.ZipFile(file).infolist())
                > MAX_UNPACKED_BYTES
            ):
                raise source.error(f"it unpacks to over {MAX_UNPACKED_BYTES:,} bytes; use CSV")
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        rows = _rows(source, _choose_sheet(source, book, sheet))
        first = list(islice(rows, SAMPLE_ROWS))
        width = max([2, *map(len, first)])
        yield Grid(source, _Rows(chain(first, rows), width), (_padded(r, width) for r in first))


def _choose_sheet(source: Source, book: Any, wanted: str | None) -> Any:
    sheets = {each.title: each for each in book.worksheets}
    listed = ", ".join(map(repr, sheets))
    if wanted is None and sheets:
        wanted = next(iter(sheets))
        if len(sheets) > 1:
            source.note(f"read the first of the sheets {listed}; --sheet picks another")
    if wanted not in sheets:
        raise source.error(f"there is no sheet {wanted!r}; the sheets are {listed}")
    return sheets[wanted]


def _rows(source: Source, sheet: Any) -> Iterator[list[str]]:
    errors = {"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!"}
    with _as_format_error(source):
        sheet.reset_dimensions()  # the size that a sheet claims may be wrong
        for line, row in enumerate(sheet.iter_rows(values_only=True), 1):
            for error in errors.intersection(row):
                errors.remove(error)
                source.note(f"the formula error {error} is read as text", line)
            yield trimmed([_as_text(value) for value in row])


def _padded(row: list[str], width: int) -> list[str]:
    return row + [""] * (width - len(row))


def _as_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return "" if value is None else str(value)


@contextmanager
def _as_format_error(source: Source) -> Iterator[None]:
    try:
        yield
    except (Error, FormatWarning):
        raise
    except Exception as error:  # openpyxl lets the errors of all its parsers through
        cause = str(error.__cause__ or error).partition("\n")[0]
        raise source.error(f"this is not a readable .xlsx workbook ({cause})") from None
