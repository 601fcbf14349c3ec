"""Read rows of cells from delimited text or a worksheet, for every tabular reader."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, dropwhile, islice
from typing import Self

from bdhstore.core.names import MAX_NAME_BYTES, valid_name
from bdhstore.errors import FormatError, InvalidArgumentError
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.text.cells import Listed, fault_in, unguarded
from bdhstore.formats.text.comments import CommentFilter, data_lines
from bdhstore.formats.text.decoding import Text, split_lines
from bdhstore.formats.text.delimited import (
    SAMPLE_ROWS,
    CsvError,
    NumberedRows,
    RowReader,
    csv_reader,
    detect_delimiter,
    first_rows,
    past_declaration,
    trimmed,
)
from bdhstore.formats.text.drawn import is_drawn, undrawn
from bdhstore.formats.text.source import InputFile

# Rows are read at full width, so this bounds a table that does not spell out its empty cells.
MAX_CELLS = 100_000_000
# A last line that no text can contain. A quote that is never closed swallows it, and is found.
_END = "\0"
_FAR_TOO_LONG = f"a cell is far over the limit of {MAX_NAME_BYTES:,} bytes, or a quote is open"
_BRACKETED = re.compile(r"\[(.*)\]|\{(.*)\}", re.DOTALL)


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
        # None unless it is text. The rival is another that fits as well.
        self.delimiter: str | None = None
        self.rival: str | None = None
        # Whether the source has records with fields, and so no title, blank row or apostrophe.
        self.has_fields = False
        self.headings: list[str] | None = None
        self.list_columns: set[int] = set()
        # The cells of the last row that was taken as a header, the empty ones too.
        self.header_width = 0
        self._prose_rows = self._passed = 0

    @classmethod
    def of_rows(cls, source: InputFile, rows: Iterable[tuple[int, list[str]]]) -> Self:
        """Return a grid of rows that come with their numbers."""
        rows, head, filled = iter(rows), list[tuple[int, list[str]]](), 0
        while filled < SAMPLE_ROWS and (numbered := next(rows, None)):
            head.append(numbered)
            filled += bool(numbered[1])
        source.copy_of_head = lambda: cls.of_rows(source.for_trial(), head)
        return cls(source, NumberedRows(chain(head, rows)), (row for _, row in head))

    @classmethod
    def of_fields(
        cls,
        source: InputFile,
        headings: list[str] | None,
        rows: Iterable[tuple[int, list[str]]],
        list_columns: set[int],
    ) -> Self:
        """Return a grid of typed records. Its first row has their `headings`, if there are any."""
        rows = iter(rows)
        # In parts, a row must not wait for a thousand others.
        head = list(islice(rows, 2 if source.is_live else SAMPLE_ROWS))
        top = [(0, headings)] if headings else []
        grid = cls(source, NumberedRows(chain(top, head, rows)), [])
        grid.sample = [row for _, row in top + head]
        grid.has_fields, grid.headings, grid.list_columns = True, headings or None, list_columns
        source.is_new_way = True
        source.copy_of_head = lambda: cls.of_fields(
            source.for_trial(), headings, head, list_columns
        )
        return grid

    @classmethod
    def from_text(cls, text: Text, options: ReadOptions) -> Self:
        sample, chunks, delimiter = past_declaration(text, options.delimiter)
        if delimiter in (None, "|", " ") and is_drawn(sample):
            text.source.note("left out the rules that are drawn in this table")
            sample, chunks = "".join(undrawn([sample])), undrawn(chunks)
        rival = None
        if delimiter is None:
            delimiter, rival = detect_delimiter(sample, options.split or options.separator)
        if rival is not None:
            reading = f"split at {delimiter!r}, though {rival!r} fits too; --delimiter overrides"
            text.source.note(reading)
        comments = CommentFilter(sample, delimiter)
        (sample,) = comments.blanked([sample])
        grid = cls.from_chunks(
            text.source, comments.blanked(chunks, text.source), sample, delimiter
        )
        grid.rival = rival
        return grid

    @classmethod
    def from_chunks(
        cls, source: InputFile, chunks: Iterable[str], sample: str, delimiter: str
    ) -> Self:
        source.settle(delimiter=delimiter)
        reader = csv_reader(chain(chunks, [_END]), delimiter)
        grid = cls(source, reader, first_rows(sample, delimiter))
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
        self.header_width = len(row := next(self.rows(), []))
        return trimmed(row)

    def fold_rows(self, index: int, count: int, header: list[str], program: str) -> None:
        """Put one header in the place of `count` rows of the sample, from `index` on."""
        reader = self.reader
        head = [(reader.line_num, row) for row in islice(self.rows(), index + count)]
        self.source.note(f"read the rows of {program}'s header as one", head[index][0])
        head[index:] = [(head[index][0], header)]
        # An empty row of flags is part of the header too.
        rest = ((reader.line_num, row) for row in dropwhile(lambda row: not trimmed(row), reader))
        self.reader = NumberedRows(chain(head, rest))
        self.sample[index : index + count] = [header]
        self._before_blank = {at for at in self._before_blank if at < index}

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
        return self.has_fields or any(map(str.strip, row))

    def is_unfinished(self) -> bool:
        """Tell whether the file ends in the current row, with no line break."""
        return self.reader.line_num == self.source.unfinished_line

    def require_width(
        self, row: list[str], least: int, most: int, *, spare: bool = False, hint: str = ""
    ) -> None:
        """Raise FormatError, with a hint and other readings, for too few cells or too many.

        With `spare`, only some columns are read, so those with an empty heading may have values.
        """
        if len(row) < least:
            cut = "; the file ends here, so it may be cut short" * self.is_unfinished()
            cause = f"expected {least} cells and found {len(row)}{cut}"
            raise self.error(cause + hint + self.source.advice(), len(row) + 1)
        for column, cell in enumerate(row[most:], most + 1):
            if not (value := cell.strip()[:40]):
                continue
            if not (spare and column <= self.header_width):
                cause = f"expected {most} cells and found another, {value!r}"
                raise self.error(cause + hint + self.source.advice(), column)
            self.note_once("no heading", f"left out {value!r}, as its column has no heading")

    @contextmanager
    def parsing(self) -> Iterator[None]:
        """Turn an error of the csv parser within the block into a FormatError."""
        try:
            yield
        except CsvError:
            raise self.error(_FAR_TOO_LONG) from None

    def name(self, cell: str, column: int) -> str | None:
        """Return the name in a cell of the current row, or None if the cell is blank."""
        if not (name := cell.strip()):
            return None
        if self.has_fields and isinstance(cell, Listed):
            raise self.error(f"expected one name, and found the list {name[:40]}", column)
        try:
            name = valid_name(name if self.has_fields else unguarded(name))
        except InvalidArgumentError as error:
            if fault := fault_in(name):
                raise self.error(fault, column) from None
            if name.endswith(_END):
                raise self._unclosed_quote(name, column) from None
            if len(name) > 50 * MAX_NAME_BYTES:
                raise self.error(_FAR_TOO_LONG) from None
            raise self.error(error, column) from None
        if "\n" in name and self.delimiter:
            reading = f"the quoted name {name[:40]!r} is read as spanning several lines"
            self.note_once("line break", reading)
        return name

    def names(self, cell: str, column: int, split: str | None) -> list[str]:
        """Return the names in a cell. With `split` it is a list, bare or bracketed as in ['a']."""
        items = [cell]
        if isinstance(cell, Listed):
            if len(items := [each for each in cell.items if each is not None]) < len(cell.items):
                raise self.error("an item of this list is nested, or has no name", column)
        elif split is not None:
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

    def key(self, row: Sequence[str], columns: Sequence[int]) -> str | None:
        """Return the name in these columns of a row, counted from 0. A bar joins several."""
        if len(columns) == 1:
            return self.name(row[columns[0]], columns[0] + 1)
        parts = [self.name(row[at], at + 1) or "" for at in columns]
        joined = "|".join(part.replace("\\", "\\\\").replace("|", "\\|") for part in parts)
        try:
            return valid_name(joined) if any(parts) else None
        except InvalidArgumentError as error:
            raise self.error(error, columns[0] + 1) from None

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
        if self.has_fields:
            named = self.headings and column and "".join(self.headings[column - 1 : column])
            return self.source.error(cause, self.reader.line_num, named or column)
        return self.source.error(cause, max(1, self.reader.line_num), column)

    def note(self, reading: str) -> None:
        self.source.note(reading, self.reader.line_num or None)

    def note_once(self, topic: str, reading: str) -> None:
        self.source.note_once(topic, reading, self.reader.line_num or None)

    def _unclosed_quote(self, cell: str, column: int) -> FormatError:
        line = self.reader.line_num - sum(1 for _ in split_lines(cell)) + 1
        return self.source.error("a quote opens here and is never closed", line, column)
