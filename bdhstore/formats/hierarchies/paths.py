"""Read `paths`: a path a line, or a column of them. Each prefix is a node, named in full."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice, takewhile

from bdhstore.core import hierarchy
from bdhstore.core.names import valid_name
from bdhstore.core.relation import Form
from bdhstore.core.sequence import NONE, integers
from bdhstore.core.shores import ATTRIBUTE
from bdhstore.errors import InvalidArgumentError
from bdhstore.formats.contents import batches
from bdhstore.formats.options import ReadOptions, mentioned_columns
from bdhstore.formats.text.cells import Listed, fault_in
from bdhstore.formats.text.columns import Columns, is_position, words_of
from bdhstore.formats.text.comments import data_lines
from bdhstore.formats.text.decoding import Text
from bdhstore.formats.text.delimited import DELIMITERS, trimmed
from bdhstore.formats.text.grid import Grid
from bdhstore.formats.text.lists import are_lineages
from bdhstore.formats.text.source import InputFile
from bdhstore.formats.text.titles import title_count

_SEPARATOR = re.compile(r"/| > | » | › | → | >> | -> | => | &gt; |\\|::|(?<=\w)>(?=\w)")  # noqa: RUF001
# A code that a spaced dash or colon follows, or else a checksum or a number.
_ID = re.compile(
    r"\s*(?:(?P<code>\S++)\s+[-–:=|]\s|[0-9a-f]{32,}+ "  # noqa: RUF001
    r"|[0-9]++(?:[,;|:\t ]|[.)]\s|-(?![0-9]))|[\[(][0-9]++[\])]\s)\s*(?=\S)"
)
_YEAR = re.compile(r"(19|20)[0-9]{2} ")
_COMMENT_OR_PATH = re.compile(r"\s*\S++ [^\s/\\:]++[/\\]")
_MOST_TITLES = 5
_HEADINGS = {"path", "paths", "category", "breadcrumb", "file", "filename", "folder", "lineage"}
_GIT_ESCAPE = re.compile(rb'\\([0-3][0-7][0-7]|[abtnvfr"\\])')
_GIT_LETTERS = dict(zip(b'abtnvfr"\\', b'\a\b\t\n\v\f\r"\\', strict=True))


def likely_separator(paths: Iterable[str]) -> str:
    """Return the separator that comes first in the most paths. In `a > b/c`, / is in a name."""
    counts = Counter({"/": 0})
    for path in paths:
        is_from_git = path.startswith('"') and re.search(r'\\([0-3][0-7][0-7]|[tn"\\])', path)
        found = _SEPARATOR.findall(path.replace("\xa0", " ").rpartition(" : ")[2])
        spaced = [each for each in found if each.startswith(" ")]
        # A category such as Audio/Video is commoner than a file whose name has a spaced arrow.
        for each in (spaced or found)[:1]:
            counts["/" if is_from_git else each] += 1
    return max(counts, key=counts.__getitem__)


def have_ids(lines: list[str], separator: str) -> bool:
    """Tell whether nearly all lines have an id before the path. `01 - Intro/a.mp3` may not."""
    lines = lines[_title_count(lines, separator) :]
    found = [each for line in lines if (each := _ID.match(line))]
    if not found or len(found) * 10 < len(lines) * 9:
        return False
    ids, paths = [each[0] for each in found], [each.string[each.end() :] for each in found]
    has_parent = not set(paths).isdisjoint(path.rpartition(separator)[0] for path in paths)
    if not all(re.search("[0-9]", each) and each[-1] != "-" for each in ids):
        # Names start so too. But then their rests would hardly be each other's parents.
        return has_parent and len(set(ids)) == len(ids)
    is_padded = any("\t" in each or each[0] == " " for each in ids)
    are_folders = len(set(ids)) * 3 <= len(ids) * 2 or all(map(_YEAR.fullmatch, ids))
    if are_folders and not (has_parent or is_padded):
        return False  # such as 2019 Photos and 2020 Photos
    # Without the ids, lines that seemed unrelated turn out to share a root.
    roots = [path.strip('"').split(separator)[0].strip() for path in paths]
    is_shared = len(set(roots)) < len(set(zip(ids, roots, strict=True)))
    is_plain = all("\t" in each[0] or (each["code"] and separator != "/") for each in found)
    return is_shared or (is_plain and len(found) == len(lines))


def _title_count(lines: list[str], separator: str) -> int:
    """Count the lines with no path before the first numbered one, or return 0 if they are many."""
    titles = takewhile(lambda line: separator not in line and not _is_numbered(line), lines)
    count = len(list(titles))
    is_few = count <= _MOST_TITLES and count * 2 <= len(lines) - count
    return count if is_few and all(map(_is_numbered, lines[count : count + 2])) else 0


def _is_numbered(line: str) -> bool:
    found = _ID.match(line)
    return found is not None and (found["code"] or "0").isdigit()


def _is_table(text: Text, options: ReadOptions) -> bool:
    """Tell whether the paths are one column of several."""
    if mentioned_columns(options) or options.delimiter:
        return True
    lines = data_lines(text.sample())
    for mark in "\t," if not options.no_key else "":
        rests = [line.partition(mark)[2] for line in lines if ";" not in line.partition(mark)[0]]
        if sum(";" in rest for rest in rests) * 2 >= len(lines) and are_lineages(rests):
            return True
    if options.no_key or len(lines) < 2:
        return False
    if all("\t" in line.strip() for line in lines) or lines[0].lower().startswith("sep="):
        return True
    # Titles may come before the header, but no path does.
    above = takewhile(lambda line: not _SEPARATOR.search(line), lines[:10])
    for at, line in enumerate(above):
        for mark in DELIMITERS.replace(options.separator or "/", ""):
            is_header = mark in line and any(map(_is_heading, line.split(mark)))
            if is_header and sum(mark in each for each in lines[at:]) * 4 >= len(lines[at:]) * 3:
                return True
    return False


def _is_heading(cell: str) -> bool:
    return not _HEADINGS.isdisjoint(words_of(cell)) and not re.search(r"[./\\>]", cell)


def read(text: Text, options: ReadOptions, size: int | None) -> Iterator[Form] | Grid:
    if _is_table(text, options):
        return Grid.from_text(text, options)
    source, sample = text.source, data_lines(text.sample())
    # A comment such as `#version 2` has no space after its sign, but neither has it a separator.
    skipped = 0
    while skipped < len(sample) and re.fullmatch(r"#[^/\\>\s]*\s[^/\\>]*", sample[skipped].strip()):
        skipped += 1
    skipped += bool(options.header)
    lines, sample = text.content_lines(_COMMENT_OR_PATH.match), sample[skipped:]
    _skip_titles(source, lines, skipped)
    separator = _settle_separator(source, sample, options)
    if options.header is None and sample[1:] and sample[0].strip().lower() in _HEADINGS:
        source.note(f"read the first line, {sample[0]!r}, as a path; --header skips it")
    if not options.no_key and have_ids(sample, separator):
        _skip_titles(source, lines, titles := _title_count(sample, separator))
        example = sample[titles][:60]
        source.note(f"left out the id before each path, as in {example!r}; --no-key keeps it")
        lines = _past_ids(source, lines)
    return _forests(source, lines, separator, size)


def _skip_titles(source: InputFile, lines: Iterator[tuple[int, str]], count: int) -> None:
    for at, line in islice(lines, count):
        source.note(f"skipped {line[:60]!r} as a title", at)


def _past_ids(source: InputFile, lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    for at, line in lines:
        if (found := _ID.match(line)) is None:
            raise source.error(
                "expected an id and a path, as above; --no-key reads whole lines", at
            )
        yield at, line[found.end() :]


def read_column(grid: Grid, options: ReadOptions, size: int | None) -> Iterator[Form]:
    grid.skip_titles(title_count(grid, options))
    header = _has_header(grid, options) if options.header is None else options.header
    columns = Columns.take(grid, options, header=header)
    columns.describe(ATTRIBUTE)
    chosen = columns.chosen() if (key := columns.key()) is None else [key]
    cells = {at: [row[at] for row in grid.sample if at < len(row)] for at in chosen}
    if len(chosen) > 1:
        has_path = re.compile(re.escape(options.separator)) if options.separator else _SEPARATOR
        lineages = [at for at in chosen if are_lineages(cells[at])]
        chosen = lineages or [at for at in chosen if any(map(has_path.search, cells[at]))]
        chosen = [at for at in chosen if _is_heading(columns.names[at])] or chosen
        if len(chosen) == 1:
            grid.source.settle(columns=[chosen[0] + 1])
            grid.note(f"read the paths in column {chosen[0] + 1}; --columns picks another")
    if len(chosen) != 1:
        raise grid.error("it is not clear which column holds the paths; name one with --columns")
    (at,) = chosen

    def lines() -> Iterator[tuple[int, str]]:
        for row in grid.rows():
            # A further cell may be the rest of a path that has the delimiter in it.
            grid.require_width(
                row, at + 1, len(columns), spare=True, hint="; is the --delimiter right?"
            )
            grid.source.row = row
            if isinstance(cell := row[at], Listed) or fault_in(cell):
                cell = separator.join(grid.names(cell, at + 1, None))
            yield grid.reader.line_num, cell

    separator = _settle_separator(grid.source, cells[at], options)
    return _forests(grid.source, lines(), separator, size)


def _has_header(grid: Grid, options: ReadOptions) -> bool:
    first = trimmed(grid.sample[0]) if grid.sample else []
    if not all(is_position(each, len(first)) for each in mentioned_columns(options)):
        return True
    below = [cell.strip() for row in grid.sample[1:] for cell in row]
    separator = re.compile(f"{_SEPARATOR.pattern}|{re.escape(options.separator or ';')}")
    starts = {separator.split(cell, 1)[0] for cell in below}
    if not below or any(c.isdigit() or c in starts or separator.search(c) for c in first if c):
        return False
    if not any(map(_is_heading, first)):
        shown = ",".join(first)[:60]
        grid.source.note(f"skipped the first row, {shown!r}, as a header; --no-header keeps it")
    return True


def _settle_separator(source: InputFile, sample: list[str], options: ReadOptions) -> str:
    separator = options.separator or (";" if are_lineages(sample) else likely_separator(sample))
    if options.separator is None and separator != "/":
        source.note(f"split the paths at {separator!r}; --separator overrides")
    elif options.separator is None and (mark := unusual_separator(sample)):
        source.note(f"no path has a slash, so each is a root; --separator {mark!r} splits them")
    source.settle(separator=separator)
    return separator


def unusual_separator(paths: list[str]) -> str | None:
    """Guess a separator for paths with no slash: a mark up to which most agree with another."""
    if any("/" in path for path in paths):
        return None
    for mark in "|;:.,":
        roots = {path.partition(mark)[0] for path in paths}
        if len(roots) * 2 <= len(set(paths)):
            return mark
    return None


def _forests(
    source: InputFile, lines: Iterable[tuple[int, str]], separator: str, size: int | None
) -> Iterator[Form]:
    for batch in batches(lines, size):
        numbers: dict[str, int] = {}
        parents = integers()
        for line, raw in batch:
            path = _tidy(raw, separator)
            try:
                path = path and valid_name(path)
            except InvalidArgumentError as error:
                raise source.error(error, line) from None
            if path:
                source.describe(path, source.row, line)
            missing = []
            while path and path not in numbers:
                missing.append(path)
                path = path.rpartition(separator)[0]
                path = "" if path == separator else path
            parent = numbers[path] if path else NONE
            for prefix in reversed(missing):
                parents.append(parent)
                parent = numbers[prefix] = len(numbers)
        yield hierarchy.from_parents(list(numbers), parents)


def _tidy(raw: str, separator: str) -> str:
    """Return a path without its quotes, its padding and its empty parts."""
    path = raw.strip()
    if len(path) > 1 and path[0] == path[-1] == '"':
        path = path[1:-1]
        # git quotes and escapes any path that is not plain ASCII.
        path = _unescape(path) if "\\" in path and separator != "\\" else path.replace('""', '"')
    has_spaces = " " in path or not path.isprintable()
    if not (has_spaces or separator * 2 in path or path.endswith(separator)):
        return path
    if "\xa0" in path and separator != (sign := separator.strip()) and sign:
        path = re.sub(rf"\s{re.escape(sign)}\s", separator, path)
    parts = filter(None, map(str.strip, path.split(separator)))
    # A Windows share starts with two backslashes.
    leading = 2 if path.startswith("\\\\") and separator == "\\" else path.startswith(separator)
    joined = separator.join(parts)
    return separator * leading + joined if joined or leading < 2 else ""


def _unescape(path: str) -> str:
    def byte(match: re.Match[bytes]) -> bytes:
        return bytes([int(match[1], 8) if len(match[1]) == 3 else _GIT_LETTERS[match[1][0]]])

    try:
        return _GIT_ESCAPE.sub(byte, path.encode()).decode()
    except UnicodeError:
        return path
