"""Read a worksheet as a grid."""

import re
import tempfile
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from bdhstore.errors import Error, FormatWarning, require
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.text.cells import cell_of, unreadable
from bdhstore.formats.text.grid import Grid
from bdhstore.formats.text.marks import is_mark
from bdhstore.formats.text.source import InputFile
from bdhstore.formats.text.workbook_survey import WorkbookPart, survey

_QUIET_ROWS = 100
_NO_RESULT = unreadable("this formula has no stored result; open the workbook and save it again")
# This is how a workbook spells a control character, and the underscore before what looks like one.
_ESCAPE = re.compile(r"_x(00[01][0-9A-F]|005F(?=_x))_", re.IGNORECASE)


@contextmanager
def open_grid(source: InputFile, options: ReadOptions) -> Iterator[Grid]:
    # openpyxl refuses XML entities only where defusedxml is installed.
    require("defusedxml", "reading .xlsx", extra="xlsx")
    openpyxl = require("openpyxl", "reading .xlsx", extra="xlsx")
    with tempfile.TemporaryFile() as file:  # a zip needs seeking, which a pipe cannot do
        file.writelines(source.blocks)
        size = file.tell()
        with _as_format_error(source), warnings.catch_warnings(action="ignore"):
            parts = survey(source, zipfile.ZipFile(file), size)
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        chosen = _choose_sheet(source, book, options.sheet)
        source.settle(sheet=chosen.title)
        yield Grid.of_rows(source, _rows(source, chosen, parts))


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
        unknown, merges = defaultdict[int, list[int]](list), _Merges(source, part)
        for line, column in part.unknown:
            unknown[line].append(column - first)
        stored = _quietly(sheet.iter_rows(values_only=True, min_col=first, **block))
        for line, row in enumerate(stored, 1):
            # Rows that are not stored at all come as one and the same tuple.
            if line not in unknown and (row is previous or row.count(None) == len(row)):
                previous = row
                yield line, empty
                continue
            for error in errors.intersection(row):
                errors.remove(error)
                source.note(f"the formula error {error} is read as text", line)
            cells = ["" if value is None else _as_text(value) for value in row]
            for at in unknown.get(line, ()):
                cells[at] = _NO_RESULT
            yield line, merges.filled(line, cells) if part.merged else cells


def _quietly(rows: Iterator[Any]) -> Iterator[Any]:
    """Yield rows without the warnings that openpyxl gives on what it passes over in a sheet."""
    while True:
        with warnings.catch_warnings(action="ignore"):
            batch = list(islice(rows, _QUIET_ROWS))
        if not batch:
            return
        yield from batch


def _as_text(value: object) -> str:
    text = cell_of(value)
    if "_x0" in text:
        text = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return text.strip()


class _Merges:
    """Merges give the value of a merged cell, which is stored once, to each row that it spans."""

    def __init__(self, source: InputFile, part: WorkbookPart) -> None:
        self._source, self._first = source, part.first_column
        self._by_line = defaultdict[int, list[tuple[int, int, int]]](list)
        for (line, column), (last_line, last_column) in sorted(part.merged.items()):
            self._by_line[line].append((column - self._first, last_column - self._first, last_line))
        # By column, a value and the last line that has it.
        self._open: dict[int, tuple[str, int]] = {}
        self._is_below_header = False

    def filled(self, line: int, cells: list[str]) -> list[str]:
        for at, (value, last_line) in list(self._open.items()):
            if last_line < line:
                del self._open[at]
            elif not cells[at]:
                cells[at] = value
        starting = [
            m for m in self._by_line.get(line, ()) if 0 <= m[0] < len(cells) and cells[m[0]]
        ]
        is_header, end = not self._is_below_header, -1
        self._is_below_header |= sum(map(bool, cells)) > 1
        if is_header and any(at < last for at, last, _ in starting):
            return cells  # a title or a banner, above the headings
        for at, last, last_line in starting:
            if at <= end:
                continue
            end = min(last, len(cells) - 1) if at and is_mark(cells[at]) else at
            cells[at : end + 1] = [value := cells[at]] * (end + 1 - at)
            self._open |= dict.fromkeys(range(at, end + 1), (value, last_line))
            if end == at < last:
                reading = f"the merged cell {value[:40]!r} is read in its first column only"
                self._source.note_once("merged across", reading, line)
        return cells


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
