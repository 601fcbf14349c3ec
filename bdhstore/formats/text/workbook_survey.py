"""Measure a workbook before openpyxl reads it, as a small one can claim any amount of work."""

import re
from contextlib import suppress
from functools import partial
from xml.parsers import expat
from zipfile import ZipFile

from bdhstore.errors import FormatError
from bdhstore.formats.text.grid import MAX_CELLS
from bdhstore.formats.text.source import InputFile
from bdhstore.formats.text.xml_limits import LimitedParser

MAX_UNPACKED_BYTES = 1_000_000_000
# Real sheets shrink to a tenth or a fiftieth. Below the second figure, any ratio is harmless.
MAX_RATIO, _SMALL_BYTES = 200, 5_000_000
# Excel's own limits.
MAX_ROWS, MAX_COLUMNS = 1_048_576, 16_384
# Rows are read at full width, so each empty cell to the left of a value costs as much as a value.
MAX_CELLS_OF_EMPTY_COLUMNS = 2_000_000

_BLOCK_BYTES = 1 << 17
_DIGITS = "0123456789"
_RANGE = re.compile(r"\$?([A-Z]{1,3})\$?([0-9]{1,7}):\$?([A-Z]{1,3})\$?([0-9]{1,7})")

# A row and a column, from 1.
Cell = tuple[int, int]


class WorkbookPart(LimitedParser):
    """A part is one XML file of a workbook. In a sheet, it finds the block of cells with values."""

    def __init__(self, source: InputFile) -> None:
        super().__init__(lambda cause, *_: source.error(cause))
        self.sheet_ids: dict[str, str] = {}
        self.targets: dict[str, str] = {}
        self.last_row = self.stored_rows = 0
        self._columns: set[int] = set()
        self._numbers: dict[str, int] = {}
        self._row = self._rows = self._column = self._cells = self._depth_in_cell = 0
        self._far_cell = (0, 0)
        # Each merged range's last row and column, by its first.
        self.merged: dict[Cell, Cell] = {}
        # The formulas that have no stored result, and those that have 0.
        self.unknown: set[Cell] = set()
        self.zeros: set[Cell] = set()
        self.has_results = self.wants_calculation = False
        self._formula: Cell | None = None
        self._is_text = False

    @property
    def last_column(self) -> int:
        return self._far_cell[1]

    @property
    def first_column(self) -> int:
        """Return the column where the table starts, or 1 if that would not leave it two columns."""
        first = min(self._columns, default=1)
        return first if 0 < first < self.last_column else 1

    def start(self, tag: str, values: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self._depth_in_cell += bool(self._depth_in_cell)
        if tag == "c" and self._rows:  # the chain of calculations has cells too, but no rows
            self._depth_in_cell = 1
            self._is_text = values.get("t") == "str"
            letters = values.get("r", "").rstrip(_DIGITS)
            self._column = self._numbers.get(letters) or self._number(letters)
            self._cells += 1
            if max(self._column, self._cells) > MAX_COLUMNS:
                raise self.error(f"a row goes past the limit of {MAX_COLUMNS:,} columns")
        elif tag in ("v", "is", "f") and self._depth_in_cell:
            if tag == "f":
                self._formula = self._row, self._column
                self.unknown.add(self._formula)
            elif self._formula == (self._row, self._column):
                self._await_result(self._formula, is_text=self._is_text or tag == "is")
            self.last_row, self.stored_rows = max(self.last_row, self._row), self._rows
            self._columns.add(self._column)
            if self._column > self._far_cell[1]:
                self._far_cell = self._row, self._column
        elif tag == "row":
            self._row = int(min(float(values.get("r", self._row + 1)), MAX_ROWS + 1))
            self._rows, self._column, self._cells = self._rows + 1, 0, 0
            if max(self._row, self._rows) > MAX_ROWS:
                raise self.error(f"a row's number is over the limit of {MAX_ROWS:,}")
        elif tag == "mergeCell" and (found := _RANGE.fullmatch(values.get("ref", ""))):
            first, last = ((int(found[at + 1]), self._number(found[at])) for at in (1, 3))
            self.merged[first] = last
        elif tag == "calcPr":
            self.wants_calculation = values.get("fullCalcOnLoad") in ("1", "true")
        elif tag == "sheet":
            ids = [value for key, value in values.items() if key.endswith(":id")]
            self.sheet_ids[values.get("name", "")] = "".join(ids)
        elif tag == "Relationship" and values.get("Type", "").endswith("/worksheet"):
            self.targets[values.get("Id", "")] = values.get("Target", "")

    def _await_result(self, cell: Cell, *, is_text: bool) -> None:
        """Look at a formula's stored value. An empty one is a result only if its type is text."""

        def take(value: str) -> None:
            self.unknown.discard(cell)
            self.zeros.update([cell] * (value == "0" and not is_text))
            self.has_results |= value != "0"
            self.parser.CharacterDataHandler = None

        if is_text:
            take("")
        else:
            self.parser.CharacterDataHandler = take

    def end(self) -> None:
        self._depth_in_cell -= bool(self._depth_in_cell)
        if self._formula is not None:
            self.parser.CharacterDataHandler = None

    def _number(self, letters: str) -> int:
        if not letters:
            return self._column + 1
        number = 0
        for letter in letters[:4].upper():
            number = number * 26 + ord(letter) - ord("A") + 1
        self._numbers[letters] = number
        return number

    def require_compact(self) -> None:
        row, width = self._far_cell
        if (
            self.stored_rows * (width - self.first_column + 1 - len(self._columns))
            > MAX_CELLS_OF_EMPTY_COLUMNS
        ):
            raise self.error(
                f"the value in row {row:,}, column {width:,} lies far to the right of the table; "
                "delete it, or the empty columns before it"
            )
        if self.stored_rows * width > MAX_CELLS:
            raise self.error(f"the sheet spans over {MAX_CELLS:,} cells; save it as CSV")


def survey(source: InputFile, archive: ZipFile, packed_bytes: int) -> dict[str, WorkbookPart]:
    """Return each sheet's part by the sheet's name. Raise FormatError if a limit is passed."""
    unpacked = sum(each.file_size for each in archive.infolist())
    if unpacked > MAX_UNPACKED_BYTES:
        raise source.error(f"it unpacks to over {MAX_UNPACKED_BYTES:,} bytes; use CSV")
    if unpacked > max(_SMALL_BYTES, MAX_RATIO * packed_bytes):
        raise source.error(f"it unpacks to over {MAX_RATIO} times its size; use CSV")
    if "[Content_Types].xml" not in archive.namelist():
        raise _other_zip(source, archive.namelist())
    parts = {}
    for entry in archive.infolist():
        parts[entry.filename] = part = WorkbookPart(source)
        # A picture is no XML, and a broken part that matters is reported when it is read.
        with archive.open(entry) as stream, suppress(expat.ExpatError):
            part.feed(iter(partial(stream.read, _BLOCK_BYTES), b""))
    targets = {id_: target for part in parts.values() for id_, target in part.targets.items()}
    # A program that cannot calculate may store 0 for every formula, and ask for a calculation.
    if any(p.wants_calculation for p in parts.values()) and not any(
        p.has_results for p in parts.values()
    ):
        for part in parts.values():
            part.unknown |= part.zeros
    sheets = {}
    for part in parts.values():
        for name, id_ in part.sheet_ids.items():
            path = re.sub(r"^(\.*/)+", "", targets.get(id_, ""))
            if sheet := parts.get(f"xl/{path}") or parts.get(path):
                sheets[name] = sheet
    return sheets


def _other_zip(source: InputFile, names: list[str]) -> FormatError:
    if "content.xml" in names:
        return source.error("this is an OpenDocument file; save it as .xlsx or CSV")
    return source.error("this is a zip archive, and no .xlsx workbook; unpack it first")
