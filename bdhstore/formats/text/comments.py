"""Recognise comment lines. A name may start with # too, so a line shaped like the data is data."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from bdhstore.formats.text.source import InputFile

_REMARK = re.compile(r"[ \t]*(?:[#%]+|//+)(?:\s|$)|##|#!|%%")
_MAYBE_COMMENT = re.compile(r"[ \t]*(?:[#%]|//)")
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")


def is_remark(line: str) -> bool:
    """Tell whether a line starts with a comment sign that stands by itself, as in `# checked`."""
    return _REMARK.match(line) is not None


def data_lines(sample: str, most: int | None = None) -> list[str]:
    """Return the lines that are neither blank nor remarks, without their line breaks."""
    lines = (line[0].rstrip("\r\n") for line in _LINE.finditer(sample))
    return list(islice((line for line in lines if line.strip() and not is_remark(line)), most))


class CommentFilter:
    """A comment filter blanks comments in delimited text, so other lines keep their numbers."""

    def __init__(self, sample: str, delimiter: str) -> None:
        self._delimiter = delimiter
        lines = [line for line in data_lines(sample, 200) if not _MAYBE_COMMENT.match(line)]
        widths = Counter(len(self._cells(line, skip_spaces=True)) for line in lines)
        self._width = max(widths, key=widths.__getitem__, default=0)

    def blanked(self, chunks: Iterable[str], source: InputFile | None = None) -> Iterator[str]:
        """Yield the chunks with comments blank. A `source` is told each kind of doubtful line."""
        in_quotes = False
        for chunk in chunks:
            if "#" in chunk or "% " in chunk or "%%" in chunk or "// " in chunk:
                lines = _LINE.findall(chunk)
                for at, line in enumerate(lines):
                    if (
                        not in_quotes
                        and _MAYBE_COMMENT.match(line)
                        and self._is_comment(line, source)
                    ):
                        # A bare LF after a bare CR would make one line of two.
                        lines[at] = line[len(line.rstrip("\r\n")) :]
                    elif '"' in line:
                        in_quotes ^= line.count('"') % 2 == 1
                chunk = "".join(lines)
            elif '"' in chunk:
                in_quotes ^= chunk.count('"') % 2 == 1
            yield chunk

    def _is_comment(self, line: str, source: InputFile | None) -> bool:
        line = line.strip(" \r\n")
        cells = self._cells(line, skip_spaces=self._delimiter == " ")
        fits, is_prose = len(cells) == self._width, any(c.startswith(" ") for c in cells[1:])
        if self._width == 1 and fits:
            return False
        if is_remark(line) and not line.startswith(("#\t", "%\t")):
            is_comment = not fits or is_prose or self._delimiter == " "
            is_doubtful = fits
        else:
            is_comment = line[0] == "#" and not fits and (len(cells) == 1 or is_prose)
            is_doubtful = is_comment
        if is_doubtful and source is not None:
            reading = "a comment; quote a name that starts so" if is_comment else "data"
            source.note_once(reading, f"read the line {line[:40]!r} as {reading}")
        return is_comment

    def _cells(self, line: str, *, skip_spaces: bool) -> list[str]:
        if self._delimiter == " ":
            line = line.replace("\t", " ").strip()
        try:
            return next(csv.reader([line], delimiter=self._delimiter, skipinitialspace=skip_spaces))
        except csv.Error:
            return line.split(self._delimiter)
