"""Decode bytes into text, however it was saved. Every reader gets its lines here."""

import codecs
import io
import re
from collections.abc import Callable, Iterator
from itertools import chain

from bdhstore.core.names import valid_name
from bdhstore.errors import InvalidArgumentError
from bdhstore.formats.text.comments import data_lines, is_remark
from bdhstore.formats.text.fences import is_fenced, unfenced
from bdhstore.formats.text.source import InputFile

MAX_LINE_CHARACTERS = 16_000_000
# JSON and XML are often saved as a single line.
MAX_DOCUMENT_LINE_CHARACTERS = 128_000_000

_OPENING_CHARACTERS, _TRIAL_LINES = 1 << 12, 300
_SAMPLE_CHARACTERS, _SAMPLE_LINES, _LONGEST_SAMPLE = 1 << 16, 20, 1 << 21
# A byte that Windows-1252 lacks, a word of another script, or a letter in UTF-8.
_NOT_WESTERN = re.compile(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{4}|[\xc2-\xc5][\x80-\xbf]|\xe2\x80")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


class Text:
    """A text decodes a file as it is read. Use only one of `lines`, `chunks` and `pieces`."""

    def __init__(self, source: InputFile, encoding: str | None, *, live: bool) -> None:
        """Prepare to decode. A `live` source may be a slow pipe, so little is read ahead."""
        self.source, self._live = source, live
        source.is_live = live and source.path is None
        self._lines_done = 0
        self._longest_line = MAX_LINE_CHARACTERS
        self._pieces: Iterator[str] = self._checked(self._decoded(encoding))
        self._opening: list[str] = []
        self._sampled: list[str] = []
        source.copy_of_head = self._copy_of_head
        if is_fenced(self.opening()):
            inner = chain.from_iterable(map(split_lines, self._whole_lines(self._all_pieces())))
            self._pieces, self._opening = filter(None, unfenced(source, inner)), []
        self._chunks = self._whole_lines(self._all_pieces())

    def _all_pieces(self) -> Iterator[str]:
        """Yield the opening, however long it has grown by then, and the pieces after it."""
        return chain(self._opening, self._pieces)

    def _copy_of_head(self) -> "Text":
        """Copy the lines that are at hand. To read on would take them from the reader."""
        seen = "".join(self._sampled) or "".join(self._opening).rpartition("\n")[0]
        head, quotes = list[str](), 0
        for line in split_lines(seen):
            if len(head) >= _TRIAL_LINES and not quotes % 2:
                break
            head.append(line)
            quotes += line.count('"')
        return Text(self.source.for_trial("".join(head).encode(errors="replace")), None, live=False)

    def opening(self) -> str:
        """Return the first characters, which stay unread. They may end in the middle of a line."""
        opening = "".join(self._opening)
        while len(opening) < _OPENING_CHARACTERS and not (self._live and "\n" in opening.lstrip()):
            if (piece := next(self._pieces, None)) is None:
                break
            self._opening.append(piece)
            opening += piece
        return opening

    def sample(self) -> str:
        """Return the first lines, which stay unread."""
        sample = "".join(self._sampled)
        while not self._is_enough(sample) and (chunk := next(self._chunks, None)) is not None:
            self._sampled.append(chunk)
            sample += chunk
        return sample

    def _is_enough(self, sample: str) -> bool:
        if len(sample) >= _LONGEST_SAMPLE:
            return True
        if self._live:
            return len(data_lines(sample, 2)) == 2
        # One long quoted cell must not be all that there is to see.
        if len(sample) < _SAMPLE_CHARACTERS or sample.count('"') % 2:
            return False
        return len(data_lines(sample, _SAMPLE_LINES)) == _SAMPLE_LINES

    def pieces(self) -> Iterator[str]:
        """Yield a document in short pieces, so that its parser can refuse it in mid-line."""
        self._longest_line = MAX_DOCUMENT_LINE_CHARACTERS
        return self.chunks() if self._sampled else self._all_pieces()

    def chunks(self) -> Iterator[str]:
        """Yield the text in pieces that each end with a line break."""
        return chain(self._sampled, self._chunks)

    def lines(self) -> Iterator[str]:
        return chain.from_iterable(map(split_lines, self.chunks()))

    def content_lines(
        self, may_be_data: Callable[[str], object] | None = None
    ) -> Iterator[tuple[int, str]]:
        """Yield the number and text of each line that is neither blank nor a comment.

        The line break is left off. A comment gets a note if `may_be_data` holds for it.
        """
        for at, line in enumerate(self.lines(), 1):
            if not is_remark(line):
                if not line.isspace():
                    yield at, line.rstrip("\r\n")
            elif may_be_data is not None and may_be_data(line):
                self.source.note_once("comment", f"read {line.strip()[:60]!r} as a comment", at)

    def name(self, raw: str, line: int, column: int | None = None) -> str:
        try:
            return valid_name(raw)
        except InvalidArgumentError as error:
            raise self.source.error(error, line, column) from None

    def _line_after(self, text: str) -> int:
        return self._lines_done + _count_breaks(text) + 1

    def _decoded(self, encoding: str | None) -> Iterator[str]:
        head = self.source.head
        marked = next((name for mark, name in _BYTE_ORDER_MARKS if head.startswith(mark)), None)
        known = encoding or marked or _evident_encoding(head)
        if known is None and _is_from_a_western_console(head):
            known = "cp850"
            self.source.note("read as a console's code page 850; --encoding overrides")
        try:
            "".encode(known or "utf-8")
            b"\n\0\0\0".decode(known or "utf-8", "ignore")
            decoder = codecs.getincrementaldecoder(known or "utf-8")()
        except (LookupError, ValueError):
            raise self.source.error(f"unknown encoding {known!r}") from None
        self.source.settle(encoding=known or "utf-8")
        ascii_so_far = at_start = True
        for block in chain(self.source.blocks, [None]):
            try:
                text = decoder.decode(block or b"", final=block is None)
            except UnicodeDecodeError as error:
                before = error.object[: error.start]
                line = self._line_after(before.decode(known or "utf-8", "replace"))
                if block is None and not ascii_so_far:
                    raise self.source.error(
                        "the file ends in the middle of a letter", line
                    ) from None
                # After real UTF-8, a bad byte is damage and no sign of another encoding.
                if known or not (ascii_so_far and before.isascii()) or b"\0" in error.object:
                    cause = f"this is not {known or 'UTF-8'} text; name its --encoding"
                    raise self.source.error(cause, line) from None
                known, decoder = "Windows-1252", codecs.getincrementaldecoder("cp1252")()
                if _NOT_WESTERN.search(error.object):
                    cause = "this is not UTF-8, and seems not Windows-1252; name its --encoding"
                    raise self.source.error(cause, line) from None
                text = decoder.decode(error.object)
                self.source.settle(encoding="cp1252")
                self.source.note("not UTF-8, so read as Windows-1252; --encoding overrides", line)
            except UnicodeError as error:
                raise self.source.error(f"this is not {known} text: {error}") from None
            if at_start and text:
                text, at_start = text.removeprefix("\ufeff"), False
            ascii_so_far = ascii_so_far and text.isascii()
            yield text

    def _checked(self, pieces: Iterator[str]) -> Iterator[str]:
        length, after_return = 0, False
        for piece in filter(None, pieces):
            if (nul := piece.find("\0")) >= 0:
                cause = "a NUL character; this is not text, or it needs --encoding"
                raise self.source.error(cause, self._line_after(piece[:nul]))
            self._lines_done += _count_breaks(piece) - (after_return and piece[0] == "\n")
            after_return = piece[-1] == "\r"
            end = max(piece.rfind("\n"), piece.rfind("\r")) + 1
            length = len(piece) - end if end else length + len(piece)
            if length > self._longest_line:
                cause = f"the line is longer than the limit of {self._longest_line:,} characters"
                raise self.source.error(cause, self._lines_done + 1)
            yield piece
        if length:
            self.source.unfinished_line = self._lines_done + 1

    def _whole_lines(self, pieces: Iterator[str]) -> Iterator[str]:
        partial: list[str] = []
        for piece in pieces:
            # A final CR may be half of a CRLF.
            end = max(piece.rfind("\n"), piece.rfind("\r", 0, -1)) + 1
            if end:
                yield "".join([*partial, piece[:end]])
                partial = []
            partial.append(piece[end:])
        if any(partial):
            yield "".join([*partial, "\n"])


def split_lines(text: str) -> Iterator[str]:
    """Split at LF, CRLF and CR only. `str.splitlines` also splits at characters of names."""
    return io.StringIO(text, newline="")


def _count_breaks(text: str) -> int:
    return text.count("\n") + (text.count("\r") - text.count("\r\n") if "\r" in text else 0)


def _evident_encoding(head: bytes) -> str | None:
    """Return the encoding that the first bytes show without a byte order mark, or None.

    UTF-16 shows in its zero bytes, and XML may declare its encoding.
    """
    even, odd = head[0:400:2], head[1:400:2]
    for high, low, name in (odd, even, "utf-16-le"), (even, odd, "utf-16-be"):
        if high.count(0) > max(1, len(high) // 3) and low.count(0) <= len(low) // 10:
            return name
    declared = re.match(rb"""<\?xml[^>]{0,99}encoding=["']([\w.-]+)""", head)
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return None


def _is_from_a_western_console(head: bytes) -> bool:
    """Tell whether this is what Windows' `tree` prints, with no word of another script in it."""
    is_tree = re.search(rb"(?:^|\n)[A-Z]:.*\n[\xb3|\xc0\xc3+\\ ][\xc4 -]{3}", head[:2000])
    if not is_tree or "\ufffd" not in head[:-4].decode(errors="replace"):
        return False
    return not re.search(rb"[\x80-\xff]{3}", head.translate(None, b"\xb3\xc0\xc3\xc4"))
