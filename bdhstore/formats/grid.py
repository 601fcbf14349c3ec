"""Rows of cells, from delimited text or a worksheet. Every tabular reader gets its rows here."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain, islice
from typing import Protocol, Self

from bdhstore.core.names import MAX_NAME_BYTES, valid_name
from bdhstore.errors import FormatError, InvalidArgumentError, quoted
from bdhstore.formats.cells import unguarded
from bdhstore.formats.source import Source
from bdhstore.formats.text import Text, split_lines

SAMPLE_ROWS = 1000
_MOST_TITLES = 10
_DELIMITERS = ",;\t|"
# A last line that no text can contain. A quote that is never closed swallows it, and is found.
_END = "\0"


class RowReader(Protocol):
    @property
    def line_num(self) -> int: ...

    def __iter__(self) -> Iterator[list[str]]: ...

    def __next__(self) -> list[str]: ...


def trimmed(row: list[str]) -> list[str]:
    """The cells without padding, and without the empty ones at the end."""
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


class Grid:
    """`sample` previews the first rows that are not blank; `reader` still yields them all."""

    def __init__(self, source: Source, reader: RowReader, preview: Iterable[list[str]]) -> None:
        self.source, self.reader = source, reader
        self.sample: list[list[str]] = []
        self._before_blank: set[int] = set()
        for row in preview:
            if trimmed(row):
                self.sample.append(row)
            else:
                self._before_blank.add(len(self.sample) - 1)
        self.delimiter: str | None = None
        self._noted_line_break = False

    @classmethod
    def from_text(cls, text: Text, delimiter: str | None) -> Self:
        sample, chunks = text.sample(), text.chunks()
        if declared := re.match(r'"?sep=([^"\r\n])"?[ \t,;]*(?=[\r\n])', sample, re.IGNORECASE):
            delimiter = delimiter or declared[1]
            # Its line stays, blank, to keep the line numbers right.
            sample = sample[declared.end() :]
            chunks = chain([next(chunks)[declared.end() :]], chunks)
        delimiter = delimiter or _detect_delimiter(text.source, sample)
        grid = cls(
            text.source, _csv_reader(chain(chunks, [_END]), delimiter), _preview(sample, delimiter)
        )
        grid.delimiter = delimiter
        return grid

    def title_count(self) -> int:
        """How many leading rows have only their first cell filled, above a wider row."""
        widths = [len(trimmed(row)) for row in self.sample[: _MOST_TITLES + 1]]
        return next((index for index, width in enumerate(widths) if width > 1), 0)

    def stands_apart(self, index: int) -> bool:
        """Whether a sample row looks unlike data: it has no delimiter, or a blank row follows."""
        return len(self.sample[index]) == 1 or index in self._before_blank

    def skip_titles(self, count: int) -> None:
        for row in islice(self.rows(), count):
            self.note(f"skipped {row[0].strip()[:60]!r} as a title")
        del self.sample[:count]

    def take_header(self) -> list[str]:
        del self.sample[:1]
        return trimmed(next(self.rows(), []))

    def take_column_names(self) -> list[str]:
        self.skip_titles(self.title_count())
        if not (header := self.take_header()):
            raise self.source.error("a header is needed, and the file is empty")
        return [self.name(cell, at) or "" for at, cell in enumerate(header, 1)]

    def find_column(self, header: list[str], wanted: str) -> int:
        """An exact match wins over one in another letter case."""
        wanted = unicodedata.normalize("NFC", wanted.strip())
        found = [at for at, name in enumerate(header) if name == wanted]
        found = found or [at for at, n in enumerate(header) if n.casefold() == wanted.casefold()]
        if not found:
            raise self.error(f"there is no column {wanted!r}; the header has {quoted(header, 20)}")
        if len(found) > 1 or not wanted:
            cause = f"the column {wanted!r} is repeated" if wanted else "a column has no name"
            raise self.error(cause, found[-1] + 1)
        return found[0]

    def rows(self) -> Iterator[list[str]]:
        """The rows that are left and not blank."""
        with self.parsing():
            yield from filter(self.has_content, self.reader)

    def has_content(self, row: list[str]) -> bool:
        if row and row[-1].endswith(_END):
            if row != [_END]:
                raise self._unclosed_quote(row[-1], len(row))
            return False
        return any(map(str.strip, row))

    def require_width(self, row: list[str], least: int, most: int, advice: str = "") -> None:
        if len(row) < least:
            raise self.error(f"expected {least} cells and found {len(row)}{advice}", len(row) + 1)
        for column, cell in enumerate(row[most:], most + 1):
            if cell.strip():
                cause = f"expected {most} cells and found another, {cell.strip()[:40]!r}{advice}"
                raise self.error(cause, column)

    @contextmanager
    def parsing(self) -> Iterator[None]:
        try:
            yield
        except csv.Error:
            cause = f"a cell is far over the limit of {MAX_NAME_BYTES:,} bytes, or a quote is open"
            raise self.error(cause) from None

    def name(self, cell: str, column: int) -> str | None:
        """The name in a cell of the current row, or None if the cell is blank."""
        if not (name := cell.strip()):
            return None
        try:
            name = valid_name(unguarded(name))
        except InvalidArgumentError as error:
            if name.endswith(_END):
                raise self._unclosed_quote(name, column) from None
            raise self.error(error, column) from None
        if "\n" in name and not self._noted_line_break:
            self._noted_line_break = True
            self.note(f"the quoted name {name[:40]!r} is read as spanning several lines")
        return name

    def required_name(self, cell: str, column: int) -> str:
        if (name := self.name(cell, column)) is None:
            raise self.error("a name cannot be empty", column)
        return name

    def namer(self, column: int) -> Callable[[str], str | None]:
        return lambda cell: self.name(cell, column)

    def error(self, cause: object, column: int | None = None) -> FormatError:
        return self.source.error(cause, max(1, self.reader.line_num), column)

    def note(self, reading: str) -> None:
        self.source.note(reading, self.reader.line_num or None)

    def _unclosed_quote(self, cell: str, column: int) -> FormatError:
        line = self.reader.line_num - sum(1 for _ in split_lines(cell)) + 1
        return self.source.error("a quote opens here and is never closed", line, column)


def _csv_reader(chunks: Iterable[str], delimiter: str) -> RowReader:
    if delimiter == " ":
        chunks = (chunk.replace("\t", " ") for chunk in chunks)
    lines = chain.from_iterable(map(split_lines, chunks))
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _preview(sample: str, delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = []
    with suppress(csv.Error):  # the real pass reports it, with its place
        rows.extend(islice(_csv_reader([sample], delimiter), SAMPLE_ROWS))
    return rows


def _detect_delimiter(source: Source, sample: str) -> str:
    """The delimiter that gives the most rows one and the same width; failing all, white space."""

    def agreement(delimiter: str) -> float:
        rows = [row for row in _preview(sample, delimiter) if trimmed(row)]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max(widths.values()) / len(rows) if widths else 0

    scores = {delimiter: agreement(delimiter) for delimiter in _DELIMITERS if delimiter in sample}
    best = max(scores.values(), default=0)
    if best <= 0.5 < agreement(" "):
        return " "
    if not best:
        return " " if agreement(" ") else ","
    chosen, *rivals = (delimiter for delimiter, score in scores.items() if score == best)
    if rivals:
        source.note(f"split at {chosen!r}, though {rivals[0]!r} fits too; --delimiter overrides")
    return chosen
