"""Split delimited text into rows of cells, and find its delimiter."""

import importlib.util
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import Any, Protocol, Self

from bdhstore.formats.text.comments import data_lines
from bdhstore.formats.text.decoding import MAX_LINE_CHARACTERS, Text, split_lines

SAMPLE_ROWS = 1000
DELIMITERS = ",;\t|"


def _own_csv() -> Any:
    """Load a second instance of the csv parser, whose limit on cells is not the application's."""
    spec = importlib.util.find_spec("_csv")
    assert spec is not None and spec.loader is not None
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.field_size_limit(MAX_LINE_CHARACTERS)
    return module


_csv = _own_csv()
CsvError: type[Exception] = _csv.Error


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


def past_declaration(text: Text, delimiter: str | None) -> tuple[str, Iterator[str], str | None]:
    """Return the sample, the chunks and the delimiter, after any `sep=` line of Excel's."""
    sample, chunks = text.sample(), text.chunks()
    if declared := re.match(r'"?sep=([^"\r\n])"?[ \t,;]*(?=[\r\n])', sample, re.IGNORECASE):
        # Its line stays, blank, to keep the line numbers right.
        chunks = chain([next(chunks)[declared.end() :]], chunks)
        return sample[declared.end() :], chunks, delimiter or declared[1]
    return sample, chunks, delimiter


def is_delimited(lines: list[str]) -> bool:
    """Tell whether a good part of the lines have a delimiter."""
    return sum(not set(line).isdisjoint(DELIMITERS) for line in lines) * 5 >= len(lines) * 2


def csv_reader(chunks: Iterable[str], delimiter: str) -> RowReader:
    if delimiter == " ":
        chunks = (chunk.replace("\t", " ") for chunk in chunks)
    lines = chain.from_iterable(map(split_lines, chunks))
    reader: RowReader = _csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    return reader


def first_rows(sample: str, delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = []
    with suppress(CsvError):  # the real pass reports it, with its place
        rows.extend(islice(csv_reader([sample], delimiter), SAMPLE_ROWS))
    # The sample may end inside a huge quoted cell.
    if (
        len(rows) > 1
        and rows[-1]
        and rows[-1][-1].count("\n") > SAMPLE_ROWS
        and sample.count('"') % 2
    ):
        rows.pop()
    return rows


def detect_delimiter(sample: str, within_cells: str | None) -> tuple[str, str | None]:
    """Choose the delimiter that gives the most rows the same width; failing all, white space.

    Return it with any other that fits as well.
    """
    sample = "\n".join(data_lines(sample)) or sample

    def agreement(delimiter: str) -> float:
        rows = [row for row in first_rows(sample, delimiter) if trimmed(row)]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max(widths.values()) / len(rows) if widths else 0

    scores = {delimiter: agreement(delimiter) for delimiter in DELIMITERS if delimiter in sample}
    best = max(scores.values(), default=0)
    if best <= 0.5 < agreement(" "):
        return " ", None
    if not best:
        return " " if agreement(" ") else ",", None
    fitting = [delimiter for delimiter, score in scores.items() if score == best]
    # Names have commas and semicolons, but no tabs, unless those are padding.
    if re.search(r"[^,;|\s] *\t *[^,;|\s]", sample):
        fitting.sort(key="\t".__ne__)
    chosen, *rivals = [each for each in fitting if each != within_cells] or fitting
    return chosen, next(iter(rivals), None)
