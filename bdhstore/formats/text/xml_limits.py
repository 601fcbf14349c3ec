"""Parse XML in bounded time and memory, whoever wrote it."""

from collections.abc import Callable, Iterable
from typing import Any
from xml.parsers import expat

from bdhstore.errors import FormatError

MAX_DEPTH = 100
# The parser holds a tag or a comment whole, and goes over it again with each piece that it is fed.
MAX_TAG_BYTES = 2_000_000


class LimitedParser:
    """A limited parser refuses deep nesting, huge tags and any DOCTYPE.

    A subclass takes the elements in `start` and `end`. Malformed text raises expat's own error.
    """

    def __init__(self, error: Callable[[str, int, int], FormatError]) -> None:
        self._error_at, self._depth = error, 0
        self.parser = parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.StartDoctypeDeclHandler = self.refuse_doctype

    def start(self, tag: str, values: dict[str, str]) -> None:
        raise NotImplementedError

    def end(self) -> None:
        """Handle an end tag. By default, do nothing."""

    def feed(self, pieces: Iterable[str | bytes]) -> None:
        position = pending = 0
        for piece in pieces:
            self.parser.Parse(piece, False)
            pending = pending + len(piece) if self.parser.CurrentByteIndex <= position else 0
            position = max(position, self.parser.CurrentByteIndex)
            if pending > MAX_TAG_BYTES:
                raise self.error(f"a tag is longer than the limit of {MAX_TAG_BYTES:,} bytes")

    def place(self) -> tuple[int, int]:
        return self.parser.CurrentLineNumber, self.parser.CurrentColumnNumber + 1

    def error(self, cause: str) -> FormatError:
        return self._error_at(cause, *self.place())

    def refuse_doctype(self, root: str, *_: Any) -> None:
        raise self.error("a DOCTYPE can declare XML entities, which are not read")

    def _start(self, tag: str, values: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise self.error(f"elements are nested more than {MAX_DEPTH} deep")
        self.start(tag, values)

    def _end(self, _tag: str) -> None:
        self._depth -= 1
        self.end()
