"""Read rows of cells from delimited text or a worksheet, for every tabular reader."""

import importlib.util
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain, islice
from typing import Any, Protocol, Self

from bdhstore.core.names import MAX_NAME_BYTES, valid_name
from bdhstore.errors import FormatError, InvalidArgumentError
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.text.cells import unguarded
from bdhstore.formats.text.comments import CommentFilter, data_lines
from bdhstore.formats.text.decoding import MAX_LINE_CHARACTERS, Text, split_lines
from bdhstore.formats.text.drawn import is_drawn, undrawn
from bdhstore.formats.text.source import InputFile

SAMPLE_ROWS = 1000
DELIMITERS = ",;\t|"
# A last line that no text can contain. A quote that is never closed swallows it, and is found.
_END = "\0"
_FAR_TOO_LONG = f"a cell is far over the limit of {MAX_NAME_BYTES:,} bytes, or a quote is open"
_BRACKETED = re.compile(r"\[(.*)\]|\{(.*)\}", re.DOTALL)


def _own_csv() -> Any:
    """Load a second instance of the csv parser, whose limit on cells is not the application's."""
    spec = importlib.util.find_spec("_csv")
    assert spec is not None and spec.loader is not None
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.field_size_limit(MAX_LINE_CHARACTERS)
    return module


_csv = _own_csv()


class RowReader(Protocol):
    """A row reader yields rows of cells and knows its line number, as `csv.reader` does."""

    @property
    def line_num(self) -> int: ...

    def __iter__(self) -> Iterator[list[str]]: ...

    def __next__(self) -> list[str]: ...


class NumberedRows:
    """Numbered rows act as a RowReader, over rows that come with their line numbers."""

    def __init__(self, rows: Iterable[tuple[int, list[str]]], line_num: int = 0) -> None:
        self._rows, self.line_num = iter(rows), line_num

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> list[str]:
        self.line_num, row = next(self._rows)
        return row


def trimmed(row: list[str]) -> list[str]:
    """Return the cells without padding, and without the empty ones at the end."""
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


class Grid:
    """A grid streams the rows of a table, and gives errors and notes their place in the file.

    `sample` previews the first rows that are not blank; `reader` still yields them all.
    """

    def __init__(self, source: InputFile, reader: RowReader, preview: Iterable[list[str]]) -> None:
        self.source, self.reader = source, reader
        self.sample: list[list[str]] = []
        self._before_blank: set[int] = set()
        for row in preview:
            if any(map(str.strip, row)):
                self.sample.append(row)
            else:
                self._before_blank.add(len(self.sample) - 1)
        # None in a worksheet.
        self.delimiter: str | None = None
        self._prose_rows = self._passed = 0

    @classmethod
    def from_text(cls, text: Text, options: ReadOptions) -> Self:
        sample, chunks, delimiter = past_declaration(text, options.delimiter)
        if delimiter in (None, "|", " ") and is_drawn(sample):
            text.source.note("left out the rules that are drawn in this table")
            sample, chunks = "".join(undrawn([sample])), undrawn(chunks)
        delimiter = delimiter or _detect_delimiter(text.source, sample, options.split)
        comments = CommentFilter(sample, delimiter)
        (sample,) = comments.blanked([sample])
        return cls.from_chunks(
            text.source, comments.blanked(chunks, text.source), sample, delimiter
        )

    @classmethod
    def from_chunks(
        cls, source: InputFile, chunks: Iterable[str], sample: str, delimiter: str
    ) -> Self:
        source.settle(delimiter=delimiter)
        reader = _csv_reader(chain(chunks, [_END]), delimiter)
        grid = cls(source, reader, _preview(sample, delimiter))
        grid.delimiter = delimiter
        spaced = [f"{delimiter} " in line for line in data_lines(sample, 20)]
        if False in spaced and not any(spaced[spaced.index(False) :]):
            grid._prose_rows = spaced.index(False)
        return grid

    def precedes_blank(self, index: int) -> bool:
        """Tell whether a blank row sets a sample row off. In double-spaced text, it does not."""
        at = index + self._passed
        return at in self._before_blank and not {at + 1, at + 2} <= self._before_blank

    def stands_apart(self, index: int) -> bool:
        """Tell whether a sample row is unlike data: it has no delimiter, or a blank row follows."""
        return len(self.sample[index]) == 1 or index + self._passed in self._before_blank

    def is_prose(self, index: int) -> bool:
        """Tell whether a sample row is a phrase with commas, and those below are not spaced so."""
        has_phrase = any(" " in cell.strip() for cell in self.sample[index])
        return index + self._passed < self._prose_rows and has_phrase

    def skip_titles(self, count: int) -> None:
        for _ in range(count):
            title = ", ".join(filter(None, self.take_header()))
            self.note(f"skipped {title[:60]!r} as a title")

    def take_header(self) -> list[str]:
        del self.sample[:1]
        self._passed += 1
        return trimmed(next(self.rows(), []))

    def rows(self) -> Iterator[list[str]]:
        """Yield the rows that are left and not blank."""
        with self.parsing():
            yield from filter(self.has_content, self.reader)

    def hold_rows(self) -> list[list[str]]:
        """Return all the rows that are left, and keep them to be read again."""
        start = self.reader.line_num
        held = [(self.reader.line_num, row) for row in self.rows()]
        self.reader = NumberedRows(held, start)
        return [row for _, row in held]

    def has_content(self, row: list[str]) -> bool:
        if row and row[-1].endswith(_END):
            if row != [_END]:
                raise self._unclosed_quote(row[-1], len(row))
            return False
        return any(map(str.strip, row))

    def is_unfinished(self) -> bool:
        """Tell whether the file ends in the current row, with no line break."""
        return self.reader.line_num == self.source.unfinished_line

    def require_width(self, row: list[str], least: int, most: int, advice: str = "") -> None:
        if len(row) < least:
            if self.is_unfinished():
                advice = f"; the file ends here, so it may be cut short{advice}"
            raise self.error(f"expected {least} cells and found {len(row)}{advice}", len(row) + 1)
        for column, cell in enumerate(row[most:], most + 1):
            if cell.strip():
                cause = f"expected {most} cells and found another, {cell.strip()[:40]!r}{advice}"
                raise self.error(cause, column)

    @contextmanager
    def parsing(self) -> Iterator[None]:
        """Turn an error of the csv parser within the block into a FormatError."""
        try:
            yield
        except _csv.Error:
            raise self.error(_FAR_TOO_LONG) from None

    def name(self, cell: str, column: int) -> str | None:
        """Return the name in a cell of the current row, or None if the cell is blank."""
        if not (name := cell.strip()):
            return None
        try:
            name = valid_name(unguarded(name))
        except InvalidArgumentError as error:
            if name.endswith(_END):
                raise self._unclosed_quote(name, column) from None
            if len(name) > 50 * MAX_NAME_BYTES:
                raise self.error(_FAR_TOO_LONG) from None
            raise self.error(error, column) from None
        if "\n" in name:
            reading = f"the quoted name {name[:40]!r} is read as spanning several lines"
            self.note_once("line break", reading)
        return name

    def names(self, cell: str, column: int, split: str | None) -> list[str]:
        """Return the names in a cell. With `split` it is a list, bare or bracketed as in ['a']."""
        items = [cell]
        if split is not None:
            if cell.endswith(_END):
                raise self._unclosed_quote(cell, column)
            mark = split.strip() or (None if split == " " else split)
            found = _BRACKETED.fullmatch(cell.strip())
            inner = found and (found[1] or found[2] or "")
            if inner is None or re.search(r"[]}]", inner):
                items = cell.split(mark)
            else:
                items = [item.strip().strip("'\"") for item in inner.split(mark)]
        return [name for item in items if (name := self.name(item, column))]

    def required_name(self, cell: str, column: int) -> str:
        if (name := self.name(cell, column)) is None:
            raise self.error("a name cannot be empty", column)
        return name

    def describe(self, name: str | None, row: list[str], parent: str | None = None) -> None:
        """Do `InputFile.describe` for the current row, unless that has no name."""
        if name and self.source.describer is not None:
            self.source.describe(name, row, self.reader.line_num, parent)

    def namer(self, column: int) -> Callable[[str], str | None]:
        return lambda cell: self.name(cell, column)

    def error(self, cause: object, column: int | None = None) -> FormatError:
        return self.source.error(cause, max(1, self.reader.line_num), column)

    def note(self, reading: str) -> None:
        self.source.note(reading, self.reader.line_num or None)

    def note_once(self, topic: str, reading: str) -> None:
        self.source.note_once(topic, reading, self.reader.line_num or None)

    def _unclosed_quote(self, cell: str, column: int) -> FormatError:
        line = self.reader.line_num - sum(1 for _ in split_lines(cell)) + 1
        return self.source.error("a quote opens here and is never closed", line, column)


def past_declaration(text: Text, delimiter: str | None) -> tuple[str, Iterator[str], str | None]:
    """Return the sample, the chunks and the delimiter, after any `sep=` line of Excel's."""
    sample, chunks = text.sample(), text.chunks()
    if declared := re.match(r'"?sep=([^"\r\n])"?[ \t,;]*(?=[\r\n])', sample, re.IGNORECASE):
        # Its line stays, blank, to keep the line numbers right.
        chunks = chain([next(chunks)[declared.end() :]], chunks)
        return sample[declared.end() :], chunks, delimiter or declared[1]
    return sample, chunks, delimiter


def _csv_reader(chunks: Iterable[str], delimiter: str) -> RowReader:
    if delimiter == " ":
        chunks = (chunk.replace("\t", " ") for chunk in chunks)
    lines = chain.from_iterable(map(split_lines, chunks))
    reader: RowReader = _csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    return reader


def _preview(sample: str, delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = []
    with suppress(_csv.Error):  # the real pass reports it, with its place
        rows.extend(islice(_csv_reader([sample], delimiter), SAMPLE_ROWS))
    # The sample may end inside a huge quoted cell.
    if (
        len(rows) > 1
        and rows[-1]
        and rows[-1][-1].count("\n") > SAMPLE_ROWS
        and sample.count('"') % 2
    ):
        rows.pop()
    return rows


def _detect_delimiter(source: InputFile, sample: str, split: str | None) -> str:
    """Choose the delimiter that gives the most rows the same width; failing all, white space."""
    sample = "\n".join(data_lines(sample)) or sample

    def agreement(delimiter: str) -> float:
        rows = [row for row in _preview(sample, delimiter) if trimmed(row)]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max(widths.values()) / len(rows) if widths else 0

    scores = {delimiter: agreement(delimiter) for delimiter in DELIMITERS if delimiter in sample}
    best = max(scores.values(), default=0)
    if best <= 0.5 < agreement(" "):
        return " "
    if not best:
        return " " if agreement(" ") else ","
    fitting = [delimiter for delimiter, score in scores.items() if score == best]
    chosen, *rivals = [each for each in fitting if each != split] or fitting
    if rivals:
        source.note(f"split at {chosen!r}, though {rivals[0]!r} fits too; --delimiter overrides")
    return chosen
