"""Rewrite the lines of `baskets`, however they are spelled, as plain delimited rows."""

import re
from collections.abc import Iterable, Iterator

from bdhstore.formats.grid_detection import format_by_header
from bdhstore.formats.hierarchies import paths
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.text.comments import data_lines, is_remark
from bdhstore.formats.text.decoding import Text, split_lines
from bdhstore.formats.text.delimited import DELIMITERS, past_declaration
from bdhstore.formats.text.grid import Grid
from bdhstore.formats.text.marks import is_mark
from bdhstore.formats.text.source import InputFile

# A name such as GO:1 has a colon too, but no space after it.
_SPACED_COLON = re.compile(r":(?=\s|$)")
_ARROW = re.compile(r"\s(?:->|=>|→|=)(?=\s|$)")
_DELIMITER = re.compile(r"[,;|\t]")
_QUOTED = re.compile(r'"[^"]*"')
_BRACKETED = re.compile(r"\s*(?:\[([^][]*)\]|\{([^{}]*)\})\s*")
_SINGLE_QUOTED = re.compile(r"""(^|,)\s*'([^'"]*)'(?=\s*(?:,|$))""")
_LATER_HASHTAG = re.compile(r"[,;|\t:] *#\w")
_TRAILING_REMARK = re.compile(r"\s# ")
_BLANK_LINES = re.compile(r"(?:\r\n?+|\n)(?:[,; \t]*+(?:\r\n?+|\n))++")
_MOST_TITLES = 3
_FILLERS = ",; \t\r\n"


def have_names(lines: list[str], name_end: re.Pattern[str] = _SPACED_COLON) -> bool:
    """Tell whether most lines start with a name and a colon or such. A title or typo may not."""
    filled = [_QUOTED.sub("q", line) for line in lines if line.strip(_FILLERS)]
    found = [each for line in filled if (each := name_end.search(line))]
    plain = sum(not _DELIMITER.search(each.string, 0, each.start()) for each in found)
    return len(found) * 3 >= len(filled) * 2 and plain * 2 > len(found)


def guess(lines: list[str], options: ReadOptions, source: InputFile) -> bool:
    if is_likely := _are_baskets(lines, options):
        source.note("read as baskets; --format overrides")
    return is_likely


def _is_table(lines: list[str]) -> bool:
    """Tell whether lines have a header, or rows of marks, whatever else is in their names."""
    first, *body = (re.split("[,;|\t]", line) for line in lines)
    if len(first) > 1 and (re.match(r"[,;|\t]\S", lines[0]) or format_by_header(first)):
        return True
    if len(first) > 1 and ":" not in lines[0] and all(len(row) == len(first) for row in body):
        return True
    marked = sum(len(row) > 2 and all(map(is_mark, row[1:])) for row in body)
    return marked * 2 > len(body) and not any(cell.startswith(" ") for row in body for cell in row)


def _are_baskets(lines: list[str], options: ReadOptions) -> bool:
    """Tell whether the lines are baskets, each a name, a colon and a list.

    A title such as `Alien: Covenant,horror` has a colon too, but it is one of a pair.
    """
    if options.no_key or not have_names(lines) or _is_table(lines):
        return False
    if paths.have_ids(lines, paths.likely_separator(lines)):
        return False
    lines = [line for line in lines if ":" in line]
    lists = [
        [each.strip() for each in re.split("[,;|\t]", line.partition(":")[2])] for line in lines
    ]
    if not {each[0] for each in lists}.isdisjoint(item for each in lists for item in each[1:]):
        return True
    return not any(
        all(
            line.count(mark) == 1 and f"{mark} " not in line and f":{mark}" not in line
            for line in lines
        )
        for mark in DELIMITERS
    )


def grid_of(text: Text, options: ReadOptions, _size: int | None) -> Grid:
    sample, chunks, delimiter = past_declaration(text, options.delimiter)
    lines = _LineRewriter(text.source, sample, options, delimiter)
    plain_sample = "".join(lines.plain([sample]))
    return Grid.from_chunks(text.source, lines.plain(chunks), plain_sample, lines.delimiter)


class _LineRewriter:
    """A rewriter learns from a sample how the baskets are spelled, and makes each line a row."""

    def __init__(
        self, source: InputFile, sample: str, options: ReadOptions, delimiter: str | None
    ) -> None:
        self._source, self._has_header = source, options.header
        lines = [line for line in data_lines(sample) if line.strip(_FILLERS)]
        untagged = [line for line in lines if not line.startswith("#")]
        self._has_hashtags = len(untagged) * 2 < len(lines) or any(
            map(_LATER_HASHTAG.search, lines)
        )
        lines = lines if self._has_hashtags else untagged
        self._name_end = None if options.no_key else _name_end(source, lines, options.separator)
        self._titles = _titles(sample, lines)
        lines = lines[len(self._titles) :]
        lists = [self._name_end.split(line, 1)[-1] if self._name_end else line for line in lines]
        self._has_brackets = all(map(_BRACKETED.fullmatch, lists))
        self.delimiter = delimiter or _delimiter(source, lists)

    def plain(self, chunks: Iterable[str]) -> Iterator[str]:
        """Yield each line as a delimited row. One that is no data stays blank, to keep numbers."""
        lines = (line for chunk in chunks for line in split_lines(chunk))
        in_quotes = has_begun = False
        for at, line in enumerate(lines, 1):
            if not in_quotes:
                if self._is_comment(at, line) or (not has_begun and self._is_title(at, line)):
                    line = "\n"
                else:
                    line, has_begun = self._as_cells(at, line, is_first=not has_begun), True
            in_quotes ^= line.count('"') % 2 == 1
            yield line

    def _is_comment(self, at: int, line: str) -> bool:
        if is_remark(line) or not line.strip(_FILLERS):
            return True
        if self._has_hashtags or not line.startswith("#"):
            return False
        reading = f"read {line.strip()[:60]!r} as a comment; quote a name that starts so"
        self._source.note_once("comment", reading, at)
        return True

    def _is_title(self, at: int, line: str) -> bool:
        lacks_name = self._name_end and not self._has_header and not self._name_end.search(line)
        if is_title := bool(lacks_name or line.rstrip("\r\n") in self._titles):
            self._source.note_once(f"line {at}", f"skipped {line.strip()[:60]!r} as a title", at)
        return is_title

    def _as_cells(self, at: int, line: str, *, is_first: bool) -> str:
        if "# " in line and (bare := _without_remark(line)) != line:
            remark = line[len(bare) :].strip()[:60]
            reading = f"read {remark!r} as a comment; quote a name that has this in it"
            self._source.note_once("trailing comment", reading, at)
            line = bare + "\n"
        if self._name_end is None:
            return self._items(line)
        quoted = _QUOTED.match(line.lstrip())
        found = self._name_end.search(line, line.index('"') + quoted.end() if quoted else 0)
        if found is None and is_first and self._has_header:
            return line
        if found is None:
            raise self._source.error("expected a name and a colon, as on the other lines", at)
        name = line[: found.start()].strip()
        name = name if quoted else '"{}"'.format(name.replace('"', '""'))
        return name + self.delimiter + self._items(line[found.end() :].lstrip(" \t"))

    def _items(self, listed: str) -> str:
        """Strip the brackets and single quotes from a program's list, such as ['a', 'b']."""
        if self._has_brackets and (found := _BRACKETED.fullmatch(listed)):
            return _SINGLE_QUOTED.sub(r'\1"\2"', found[1] or found[2] or "") + "\n"
        return listed


def _without_remark(line: str) -> str:
    remark = _TRAILING_REMARK.search(line, line.rfind('"') + 1)
    return line[: remark.start()] if remark and line.count('"') % 2 == 0 else line


def _titles(sample: str, lines: list[str]) -> list[str]:
    """Return the title lines: a little prose above the only blank line, whose cells never recur."""
    first_block, *later = _BLANK_LINES.split(sample.strip(_FILLERS), maxsplit=2)
    titles = data_lines(first_block)
    if (
        len(later) != 1
        or len(titles) > min(_MOST_TITLES, len(lines) - 2)
        or titles != lines[: len(titles)]
    ):
        return []
    above, below = (
        {cell.strip() for line in part for cell in _DELIMITER.split(line)} - {""}
        for part in (titles, lines[len(titles) :])
    )
    is_prose = all(" " in each.strip() for each in titles) and not have_names(lines)
    return titles if is_prose and above.isdisjoint(below) else []


def _name_end(source: InputFile, lines: list[str], separator: str | None) -> re.Pattern[str] | None:
    """Return the pattern that ends each line's name, or None if the name is just the first cell."""
    if separator is not None:
        return None if _DELIMITER.fullmatch(separator) else re.compile(re.escape(separator))
    if not lines:
        return None
    for name_end in _SPACED_COLON, _ARROW:
        if have_names(lines, name_end):
            return name_end
    names = {line.partition(":")[0] for line in lines}
    is_tight = all(re.fullmatch(r"[^:,;|\t]+:(?![0-9/])[^:]*", line) for line in lines)
    if is_tight and len(names) == len(lines):
        source.note("each name is read as ending at the colon; --separator , keeps the colon in it")
        return re.compile(":")
    return None


def _delimiter(source: InputFile, lists: list[str]) -> str:
    """Choose the delimiter that the most lines have, since the rows differ in length."""
    lists = [_QUOTED.sub("q", _without_remark(each)).strip() for each in lists]
    counts = {mark: sum(mark in each for each in lists) for mark in "\t;,|"}
    chosen, rival = sorted(counts, key=lambda mark: -counts[mark])[:2]
    if counts[rival] * 2 > counts[chosen]:
        source.note(f"split at {chosen!r}, though {rival!r} fits too; --delimiter overrides")
    if counts[chosen]:
        return chosen
    if any(" " in each for each in lists):
        source.note("split at spaces, as there is no comma; --delimiter , keeps them in the names")
        return " "
    return ","
