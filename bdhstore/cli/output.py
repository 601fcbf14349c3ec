"""Print results to standard output and messages to standard error, escaping control characters."""

import io
import logging
import sys
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import chain, islice
from typing import Any

from bdhstore.errors import Witness, counted
from bdhstore.formats.text.cells import csv_line
from bdhstore.formats.text.markup import json_array, json_text, visible

# A table is streamed, so its columns take their widths from its first rows.
_ROWS_MEASURED = 200
_WIDEST_COLUMN = 80


def prepare_streams() -> None:
    """Make standard output UTF-8 with LF on every platform. A terminal keeps its own encoding."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        if not sys.stdout.isatty():
            sys.stdout.reconfigure(encoding="utf-8", newline="\n")
        sys.stdout.reconfigure(errors="backslashreplace")


class _NoteHandler(logging.Handler):
    """A note handler shows the library's log messages: warnings always, others on a terminal."""

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING or sys.stderr.isatty():
            kind = "error" if record.levelno >= logging.ERROR else "note"
            tell(f"{kind}: {record.getMessage()}")


@cache
def show_announcements() -> None:
    logger = logging.getLogger("bdhstore")
    logger.setLevel(logging.INFO)
    logger.addHandler(_NoteHandler())


def say(line: str = "") -> None:
    """Print a line of the result, on standard output."""
    print(visible(line))


def tell(message: str) -> None:
    """Print a message, on standard error."""
    print(visible(message), file=sys.stderr)


def json_value(value: object) -> None:
    print(json_text(value))


def json_values(values: Iterable[object]) -> None:
    sys.stdout.writelines(json_array(values))
    print()


def csv_rows(header: Iterable[str], rows: Iterable[Iterable[object]], *, raw: bool) -> None:
    data_stream().writelines(csv_line(row, raw=raw) for row in chain([header], rows))


def witness_fields(witness: Witness) -> dict[str, Any]:
    return {"kind": witness.kind, "objects": witness.objects, "attributes": witness.attributes}


def at_support(min_support: int | None) -> str:
    """Return the words that follow "concepts" where only the large ones are stored."""
    return "" if min_support is None else f" with at least {counted(min_support, 'object')}"


def fields(values: Mapping[str, object], *, as_json: bool = False) -> None:
    if as_json:
        json_value(values)
        return
    width = max(map(len, values))
    for label, value in values.items():
        text = f"{value:,}" if isinstance(value, int) else value
        say(f"{label:<{width}}  {text}".rstrip())


def table(header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    texts = (
        [visible("" if cell is None else str(cell)) for cell in row]
        for row in chain([header], rows)
    )
    first = list(islice(texts, _ROWS_MEASURED))
    widths = [min(_WIDEST_COLUMN, max(map(_width, column))) for column in zip(*first, strict=True)]
    first.insert(1, ["-" * width for width in widths])
    for row in chain(first, texts):
        cells = (
            cell + " " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)
        )
        print("  ".join(cells).rstrip())


def _width(text: str) -> int:
    return len(text) + (
        0 if text.isascii() else sum(unicodedata.east_asian_width(each) in "WF" for each in text)
    )


class Shortener:
    """A shortener lists names in about `room` characters; `finish` says if any were left out."""

    def __init__(self, room: int) -> None:
        self._room, self._shortened = room, False

    def __call__(self, names: Sequence[object]) -> str:
        shown: list[str] = []
        used = 0
        for name in map(str, names):
            used += len(name) + 2
            if shown and used > self._room:
                self._shortened = True
                return f"{', '.join(shown)} (+{len(names) - len(shown):,} more)"
            shown.append(name)
        return ", ".join(shown)

    def finish(self) -> None:
        if self._shortened:
            sys.stdout.flush()
            tell("note: long lists are shortened; --json prints them whole")


class _EscapingStream(io.StringIO):
    """An escaping stream passes text to standard output with its control characters escaped."""

    def writelines(self, pieces: Iterable[str]) -> None:  # type: ignore[override]
        sys.stdout.writelines(visible(piece, keep_layout=True) for piece in pieces)


def data_stream() -> io.StringIO | Any:
    """Return standard output for a file's text, which is exact unless a terminal would obey it."""
    return _EscapingStream() if sys.stdout.isatty() else sys.stdout


def answer(yes: bool, as_json: bool) -> None:
    print(str(yes).lower() if as_json else "yes" if yes else "no")
