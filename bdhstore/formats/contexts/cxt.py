"""Read and write Burmeister's `cxt`: B, a title, two counts, the names, and rows of X and dots."""

import re
from collections.abc import Iterator
from itertools import chain, islice

from bdhstore.core.graph import Graph
from bdhstore.formats.contents import Contents, Intent, graphs, holdable
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.text.decoding import Text
from bdhstore.formats.text.source import suffix_of

_Lines = Iterator[tuple[int, str]]
_START = re.compile(r"\s*[Bb][ \t]*[\r\n]([^\r\n]*[\r\n])??\s*\d+[ \t]*[\r\n]\s*\d+[ \t]*[\r\n]")
_COUNT = re.compile(r"[0-9]{1,18}")
_ODD_MARK = re.compile(r"[^Xx.]")
_LINE_BREAK = re.compile(r"[\r\n]")


def recognise(text: Text) -> bool:
    """Tell a Burmeister file. Its extension alone counts only now, as such a file may be XML."""
    return _START.match(text.sample()) is not None or suffix_of(text.source.name) == ".cxt"


def read(text: Text, _options: ReadOptions, size: int | None) -> Iterator[Graph]:
    lines = _after_title(text, ((at, line.strip()) for at, line in enumerate(text.lines(), 1)))
    counts = []
    for at, line in islice(lines, 2):
        if not _COUNT.fullmatch(line):
            raise text.source.error(f"expected a count, not {line[:40]!r}", at, 1)
        counts.append((at, int(line)))
    if len(counts) < 2:
        raise text.source.error("the file ends before the counts of objects and attributes")
    names = list(islice(lines, counts[0][1] + counts[1][1]))
    following = list(islice(lines, 2))
    # Some programs put a remark on the line after the counts, which is otherwise blank.
    are_rows = [len(line) == counts[1][1] and not _ODD_MARK.search(line) for _, line in following]
    if names and names[0][0] == counts[1][0] + 1 and are_rows == [False, True]:
        # If that was a row with a slip in it, the rows now come out one short.
        at, remark = names.pop(0)
        text.source.note(f"skipped {remark[:60]!r} as a remark", at)
    lines = chain(names, following, lines)
    objects = _names(text, lines, "object", *counts[0])
    attributes = _names(text, lines, "attribute", *counts[1])
    return graphs(_intents(text, lines, objects, attributes, counts[0][0]), size, attributes)


def _after_title(text: Text, lines: _Lines) -> _Lines:
    at, first = next((each for each in lines if each[1]), (1, ""))
    if first.upper() != "B":
        raise text.source.error(f"a Burmeister file starts with B, not {first[:40]!r}", at, 1)
    head = list(islice(lines, 4))
    numeric = [bool(_COUNT.fullmatch(line)) for _, line in head]
    # A number there is a title only if two counts and a blank line follow it.
    if numeric[:1] == [False] or (numeric == [True, True, True, False] and not head[3][1]):
        del head[0]
    return (each for each in chain(head, lines) if each[1])


def _names(text: Text, lines: _Lines, kind: str, count_line: int, count: int) -> list[str]:
    names: dict[str, None] = {}
    for at, line in islice(lines, count):
        if (name := text.name(line, at, 1)) in names:
            cause = f"the {kind} {name!r} is repeated, or the count on line {count_line} is wrong"
            raise text.source.error(cause, at, 1)
        names[name] = None
    if len(names) < count:
        cause = f"the count says {count:,} {kind}s, but the file ends after {len(names):,} names"
        raise text.source.error(cause, count_line, 1)
    return list(names)


def _intents(
    text: Text, lines: _Lines, objects: list[str], attributes: list[str], count_line: int
) -> Iterator[Intent]:
    doubt = f"are the counts from line {count_line} right?"
    for done, name in enumerate(objects):
        at, row = next(lines, (count_line, "")) if attributes else (count_line, "")
        if len(row) < len(attributes) and (not row or at == text.source.unfinished_line):
            cause = f"the file ends early, after {done:,} of its {len(objects):,} rows of marks"
            raise text.source.error(f"{cause}; is it cut short, and {doubt}", at, 1)
        if odd := _ODD_MARK.search(row):
            cause = f"expected X or . in the row of {name!r}, not {odd[0]!r}; {doubt}"
            raise text.source.error(cause, at, odd.start() + 1)
        if len(row) != len(attributes):
            cause = f"the row of {name!r} has {len(row)} marks, not {len(attributes)}; {doubt}"
            raise text.source.error(cause, at, min(len(row), len(attributes)) + 1)
        yield name, [each for each, mark in zip(attributes, row, strict=True) if mark != "."]
    for at, line in lines:
        raise text.source.error(f"{line[:40]!r} follows the last row; {doubt}", at, 1)


def write(contents: Contents) -> Iterator[str]:
    rows = contents.cross_rows("cxt", "X", ".")
    yield f"B\n\n{contents.object_count}\n{contents.attribute_count}\n\n"
    for name in chain(contents.objects(), contents.attributes()):
        yield holdable(name, "cxt", _LINE_BREAK.search) + "\n"
    for _, marks in rows:
        yield "".join(marks) + "\n"
