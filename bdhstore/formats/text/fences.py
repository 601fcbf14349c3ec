"""Take a text out of the code fence that Markdown puts around it."""

import re
from collections.abc import Iterable, Iterator

from bdhstore.formats.text.source import InputFile

# A few lines of prose may come first, but no table, list or quoted cell.
_FENCED = re.compile(
    r'(?:[ \t]*+(?:\r\n?+|\n)|(?![-*+] )[^\s|][^\r\n|\t"]*+(?:\r\n?+|\n)){0,12}?'
    r" {0,3}(```+|~~~+)[ \t]*(\w[\w.+-]*)?[ \t,;]*[\r\n]"
)
_FENCE = re.compile(r" {0,3}(```+|~~~+)[ \t]*([\w.+-]*)[\s,;]*")


def is_fenced(opening: str) -> bool:
    found = _FENCED.match(opening)
    if found is None or found[1][0] == "`":
        return found is not None
    # Tildes also underline a title or frame it.
    is_whole = bool(found[2]) or opening.rstrip().endswith("~~~")
    return is_whole and len(found[1]) < 5 and not opening[: found.start(1)].strip()


def unfenced(source: InputFile, lines: Iterable[str]) -> Iterator[str]:
    """Yield the lines within the fence. Those above it stay, blank, to keep the numbers."""
    opening, is_closed = "", False
    for at, line in enumerate(lines, 1):
        fence = _FENCE.fullmatch(line)
        if opening and not is_closed:
            is_closed = bool(fence and fence[1].startswith(opening) and not fence[2])
            yield "" if is_closed else line
            continue
        if fence and is_closed:
            raise source.error("a second Markdown fence opens here; keep one in a file", at)
        if fence:
            opening, source.first_line = fence[1], at + 1
        elif line.strip():
            source.note_once("fence", "left out the text outside the Markdown fence", at)
        yield "" if is_closed else "\n"
    if not is_closed:
        cause = "this Markdown fence is never closed, so the file may be cut short"
        raise source.error(cause, source.first_line - 1)
