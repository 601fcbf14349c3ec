"""Read bytes from a path or a stream, unzipped if need be, and word messages that say where."""

import os
import re
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from itertools import chain
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from bdhstore.core.facts import Facts
from bdhstore.errors import FormatError, InvalidArgumentError, NotFoundError, expect, require, warn
from bdhstore.formats.describing import Describer
from bdhstore.formats.scaling import Scale
from bdhstore.formats.text.databases import is_database, refuse_url

if TYPE_CHECKING:
    from bdhstore.formats.text.decoding import Text
    from bdhstore.formats.text.grid import Grid
    from bdhstore.formats.text.preview import Preview

File = str | os.PathLike[str] | IO[Any]

_BLOCK_BYTES = 1 << 17
_HEAD_BYTES = 5
COMPRESSED = ".gz", ".bz2", ".xz"
_BZIP2, _XZ = re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)"), b"\xfd7zX"
# The strongest of xz's own presets needs about a quarter of this.
_MOST_XZ_MEMORY = 1 << 28
IS_A_DATABASE = "this is a SQLite database; name it with --db, and read its tables with --query"


class InputFile:
    """An input file streams its bytes, keeps what is detected, and words errors and notes."""

    def __init__(self, name: str, blocks: Iterator[bytes], path: Path | None = None) -> None:
        self.name, self.path = name, path
        # What a reader has found beside the incidences, or what finds that in its rows.
        self.facts = Facts()
        self.describer: Describer | None = None
        # The row that is being read, where a name comes of it only in a later step.
        self.row: Sequence[str] = ()
        # The options that were detected, by their fields in ReadOptions.
        self.settled: dict[str, Any] = {}
        # What a reader has found out for the `Origin`, and the headings, if it has passed any.
        self.numbered = False
        self.scales: dict[str, Scale] = {}
        self.headings: list[str] = []
        # The last line, once it is known to have no line break.
        self.unfinished_line: int | None = None
        # What a place is counted in, and the first line within a Markdown fence.
        self.unit, self.first_line = "line", 1
        # Whether release 0.2.0 refused it, whatever its format.
        self.is_new_way = False
        # Other readings are proposed from the preview, tried on the head, and worded as advice.
        self.preview: Preview | None = None
        self.copy_of_head: Callable[[], Text | Grid] | None = None
        self.advice: Callable[..., str] = lambda *_, **__: ""
        # Whether it may be a slow pipe, so that little is to be read ahead.
        self.is_live = self._is_quiet = False
        self._noted: set[str] = set()
        self.head, self.blocks = _peek(blocks)
        if self.head.startswith(b"\x1f\x8b"):
            self.head, self.blocks = _peek(self._gunzip(self.blocks))
        elif self.head.startswith(_XZ) or _BZIP2.match(self.head):
            self.head, self.blocks = _peek(self._unpack(self.blocks, self.head.startswith(_XZ)))

    def for_trial(self, head: bytes = b"") -> "InputFile":
        """Return a file that gives no note and no advice."""
        trial = InputFile(self.name, iter([head]))
        trial._is_quiet = True
        return trial

    def _place(self, line: int | None, column: int | str | None) -> str:
        place = f"{self.name}, {self.unit} {line}" if line else self.name
        if column is None:
            return place
        return f"{place}, column {column}" if isinstance(column, int) else f"{place}, {column!r}"

    def error(
        self, cause: object, line: int | None = None, column: int | str | None = None
    ) -> FormatError:
        return FormatError(f"{self._place(line, column)}: {cause}")

    def note(self, reading: str, line: int | None = None) -> None:
        """Warn the user which of two readings was taken."""
        if not self._is_quiet:
            warn(f"{self._place(line, None)}: {reading}")

    def note_others(self, reading: str, *others: Mapping[str, Any]) -> None:
        """Give a note with what these other readings would give, unless none of them works."""
        if advice := self.advice(*others):
            self.note(reading + advice)

    def note_once(self, topic: str, reading: str, line: int | None = None) -> None:
        if topic not in self._noted:
            self._noted.add(topic)
            self.note(reading, line)

    def settle(self, **options: Any) -> None:
        """Record options that were detected, by their fields in ReadOptions."""
        self.settled.update(options)

    def describe(self, name: str, row: Sequence[str], line: int, parent: str | None = None) -> None:
        """Take a name's label, properties and order from its row, if any of those are wanted."""
        try:
            if self.describer is not None:
                self.describer.take(name, row, parent)
        except InvalidArgumentError as error:
            raise self.error(error, line) from None

    def _unpack(self, blocks: Iterator[bytes], is_xz: bool) -> Iterator[bytes]:
        kind = "xz" if is_xz else "bzip2"
        # Python may be built without either.
        module = require("lzma" if is_xz else "bz2", f"reading {kind}")

        def begin() -> Any:
            return (
                module.LZMADecompressor(memlimit=_MOST_XZ_MEMORY)
                if is_xz
                else module.BZ2Decompressor()
            )

        member = begin()
        try:
            for block in blocks:
                while block or not (member.needs_input or member.eof):
                    member = begin() if member.eof else member
                    yield member.decompress(block, _BLOCK_BYTES)
                    block = member.unused_data if member.eof else b""
        except (OSError, getattr(module, "LZMAError", OSError)):
            raise self.error(f"the {kind} data is damaged") from None
        if not member.eof:
            raise self.error(f"the {kind} data is cut short")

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


def uncompressed_name(name: str) -> str:
    return name.rpartition(".")[0] if name.lower().endswith(COMPRESSED) else name


def suffix_of(name: str) -> str:
    """Return the extension that tells the format, looking past that of a compression."""
    return Path(uncompressed_name(name).lower()).suffix


@contextmanager
def open_source(file: File) -> Iterator[InputFile]:
    with ExitStack() as stack:
        path = Path(file) if isinstance(file, str | os.PathLike) else None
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
        yield InputFile(name, _blocks(file, name), path)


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
