"""Read a worksheet as a grid."""

import datetime
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any

from bdhstore.errors import Error, FormatWarning, require
from bdhstore.formats.text.grid import SAMPLE_ROWS, Grid, NumberedRows
from bdhstore.formats.text.source import InputFile
from bdhstore.formats.text.workbook_survey import WorkbookPart, survey


@contextmanager
def open_grid(source: InputFile, sheet: str | None) -> Iterator[Grid]:
    # openpyxl refuses XML entities only where defusedxml is installed.
    require("defusedxml", "reading .xlsx", extra="xlsx")
    openpyxl = require("openpyxl", "reading .xlsx", extra="xlsx")
    with tempfile.TemporaryFile() as file:  # a zip needs seeking, which a pipe cannot do
        file.writelines(source.blocks)
        size = file.tell()
        with _as_format_error(source), warnings.catch_warnings(action="ignore"):
            parts = survey(source, zipfile.ZipFile(file), size)
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        chosen = _choose_sheet(source, book, sheet)
        source.settle(sheet=chosen.title)
        rows = _rows(source, chosen, parts)
        first, filled = [], 0
        while filled < SAMPLE_ROWS and (numbered := next(rows, None)):
            first.append(numbered)
            filled += bool(numbered[1])
        yield Grid(source, NumberedRows(chain(first, rows)), (row for _, row in first))


def _choose_sheet(source: InputFile, book: Any, wanted: str | None) -> Any:
    sheets = {each.title: each for each in book.worksheets}
    listed = ", ".join(map(repr, sheets))
    if wanted is None and sheets:
        wanted = next(iter(sheets))
        if len(sheets) > 1:
            source.note(f"read the first of the sheets {listed}; --sheet picks another")
    if wanted not in sheets:
        raise source.error(f"there is no sheet {wanted!r}; the sheets are {listed}")
    return sheets[wanted]


def _rows(
    source: InputFile, sheet: Any, parts: dict[str, WorkbookPart]
) -> Iterator[tuple[int, list[str]]]:
    """Yield each row's number and cells.

    A sheet has no short rows, so all are as wide as the widest, but for the empty ones.
    """
    errors = {"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!"}
    empty: list[str] = []
    previous = None
    with _as_format_error(source):
        (part := parts[sheet.title]).require_compact()
        # The size that a sheet claims may be wrong, and formatting alone can reach its last cell.
        block = {"max_row": max(1, part.last_row), "max_col": max(2, part.last_column)}
        if (first := part.first_column) > 1:
            source.note(f"the table starts in column {first}, which is counted as its first")
        for line, row in enumerate(sheet.iter_rows(values_only=True, min_col=first, **block), 1):
            # Rows that are not stored at all come as one and the same tuple.
            if row is previous or row.count(None) == len(row):
                previous = row
                yield line, empty
                continue
            for error in errors.intersection(row):
                errors.remove(error)
                source.note(f"the formula error {error} is read as text", line)
            yield line, ["" if value is None else _as_text(value).strip() for value in row]


def _as_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value)


@contextmanager
def _as_format_error(source: InputFile) -> Iterator[None]:
    try:
        yield
    except (Error, FormatWarning):
        raise
    except zipfile.BadZipFile:
        raise source.error(
            "this is not a readable .xlsx workbook: it is cut short or damaged"
        ) from None
    except Exception as error:  # openpyxl lets the errors of all its parsers through
        cause = str(error.__cause__ or error).partition("\n")[0]
        raise source.error(f"this is not a readable .xlsx workbook ({cause})") from None
