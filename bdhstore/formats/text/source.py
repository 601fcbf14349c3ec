"""Read bytes from a path or a stream, unzipped if need be, and word messages that say where."""

import os
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from pathlib import Path
from typing import IO, Any

from bdhstore.errors import FormatError, NotFoundError, expect, warn
from bdhstore.formats.scaling import Scale
from bdhstore.formats.text.databases import is_database, refuse_url

File = str | os.PathLike[str] | IO[Any]

_BLOCK_BYTES = 1 << 17
_HEAD_BYTES = 4
IS_A_DATABASE = "this is a SQLite database; name it with --db, and read its tables with --query"


class InputFile:
    """An input file streams its bytes, keeps what is detected, and words errors and notes."""

    def __init__(self, name: str, blocks: Iterator[bytes]) -> None:
        self.name = name
        # The options that were detected, by their fields in ReadOptions.
        self.settled: dict[str, Any] = {}
        # What a reader has found out for the `Origin`, and the headings, if it has passed any.
        self.numbered = False
        self.scales: dict[str, Scale] = {}
        self.headings: list[str] = []
        # The last line, once it is known to have no line break.
        self.unfinished_line: int | None = None
        self._noted: set[str] = set()
        self.head, self.blocks = _peek(blocks)
        if self.head.startswith(b"\x1f\x8b"):
            self.head, self.blocks = _peek(self._gunzip(self.blocks))

    def _place(self, line: int | None, column: int | None) -> str:
        place = self.name if line is None else f"{self.name}, line {line}"
        return place if column is None else f"{place}, column {column}"

    def error(
        self, cause: object, line: int | None = None, column: int | None = None
    ) -> FormatError:
        return FormatError(f"{self._place(line, column)}: {cause}")

    def note(self, reading: str, line: int | None = None) -> None:
        """Warn the user which of two readings was taken."""
        warn(f"{self._place(line, None)}: {reading}")

    def note_once(self, topic: str, reading: str, line: int | None = None) -> None:
        if topic not in self._noted:
            self._noted.add(topic)
            self.note(reading, line)

    def settle(self, **options: Any) -> None:
        """Record options that were detected, by their fields in ReadOptions."""
        self.settled.update(options)

    def _gunzip(self, blocks: Iterator[bytes]) -> Iterator[bytes]:
        member = zlib.decompressobj(wbits=31)
        try:
            for block in blocks:
                while block:
                    if member.eof:
                        member = zlib.decompressobj(wbits=31)
                    yield member.decompress(block, _BLOCK_BYTES)
                    block = member.unused_data if member.eof else member.unconsumed_tail
            yield member.flush()
        except zlib.error:
            raise self.error("the gzip data is damaged") from None
        if not member.eof:
            raise self.error("the gzip data is cut short")


def suffix_of(name: str) -> str:
    """Return the extension that tells the format, looking past `.gz`."""
    return Path(name.lower().removesuffix(".gz")).suffix


@contextmanager
def open_source(file: File) -> Iterator[InputFile]:
    with ExitStack() as stack:
        if isinstance(file, str | os.PathLike):
            refuse_url(name := os.fspath(file))
            expect("\0" not in name, "a path", name)
            if is_database(Path(name)):
                raise FormatError(f"{name}: {IS_A_DATABASE}")
            try:
                file = stack.enter_context(Path(name).open("rb"))
            except FileNotFoundError:
                raise NotFoundError(f"there is no file {name!r}") from None
            except OSError as error:
                raise FormatError(f"{name}: {error.strerror}") from None
        else:
            expect(hasattr(file, "read"), "a path or an open file (`load` takes a Context)", file)
            name = str(getattr(file, "name", "the input")).replace("<stdin>", "standard input")
        yield InputFile(name, _blocks(file, name))


def _blocks(stream: IO[Any], name: str) -> Iterator[bytes]:
    # read1 returns what a pipe has so far, where read would wait for a whole block.
    read = getattr(stream, "read1", stream.read)
    try:
        while block := read(_BLOCK_BYTES):
            yield block.encode(errors="surrogatepass") if isinstance(block, str) else block
    except (OSError, EOFError, UnicodeError) as error:
        raise FormatError(f"{name}: {error}") from None


def _peek(blocks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    head = b""
    for block in blocks:
        head += block
        if len(head) >= _HEAD_BYTES:
            break
    return head, chain([head], blocks)
