"""Read `codes`, a list in which a code's parent is its longest listed prefix."""

import re
import sys
from collections.abc import Iterator, Mapping
from dataclasses import replace
from operator import itemgetter
from typing import Any

from bdhstore.core.relation import Form
from bdhstore.core.shores import ATTRIBUTE
from bdhstore.formats.hierarchies.parents import ParentList
from bdhstore.formats.hierarchies.tree import built
from bdhstore.formats.options import ReadOptions, mentioned_columns
from bdhstore.formats.text.columns import Columns, is_position
from bdhstore.formats.text.comments import data_lines
from bdhstore.formats.text.decoding import Text
from bdhstore.formats.text.delimited import SAMPLE_ROWS, NumberedRows, trimmed
from bdhstore.formats.text.grid import Grid
from bdhstore.formats.text.preview import Preview
from bdhstore.formats.text.titles import title_count

_CODE_AND_TITLE = re.compile(r'\s*([^\s,;|"]+) +(?:[-–:] +)?([^\s,;|].*)')  # noqa: RUF001
_AFTER_ALL = chr(sys.maxunicode)
_RANGE = re.compile(r"([A-Z]?[0-9]{2})[-–]([A-Z]?[0-9]{2})")  # noqa: RUF001


def propose(preview: Preview) -> Iterator[Mapping[str, Any]]:
    """Propose a column in which most codes come below a prefix, as row numbers do not."""
    for at in range(min(2, preview.width)):
        codes, stack, nested = preview.cells(at), list[str](), 0
        for code in codes:
            while stack and not code.startswith(stack[-1]):
                stack.pop()
            nested += bool(stack) and not re.search(r"[/\\;\s]", code)
            stack.append(code)
        if preview.is_key(at) and nested * 2 >= len(codes) > 2:
            yield {"key": preview.column(at)} if at else {}
            return


def grid_of(text: Text, options: ReadOptions, _size: int | None) -> Grid:
    """Split a plain list at the first space of each line, and any other as a table."""
    lines = data_lines(text.sample(), SAMPLE_ROWS)
    spaced = sum(bool(_CODE_AND_TITLE.match(line)) and "\t" not in line for line in lines)
    if options.delimiter not in (None, " ") or spaced * 2 <= len(lines):
        return Grid.from_text(text, options)

    def cells(line: str) -> list[str]:
        found = _CODE_AND_TITLE.match(line)
        return list(found.groups()) if found else [line, ""]

    rows = ((at, cells(line)) for at, line in text.content_lines())
    grid = Grid(text.source, NumberedRows(rows), map(cells, lines))
    grid.delimiter = " "
    return grid


def read(grid: Grid, options: ReadOptions, _size: int | None) -> Iterator[Form]:
    links = ParentList()
    if grid.sample:
        codes = list(dict.fromkeys(_codes(grid, options)))
        parents = _parents(grid, codes, options.separator)
        for code in codes:
            links.add(code, None)
        for code, parent in parents.items():
            links.add(code, parent)
        if len(codes) > 1 and not parents:
            grid.source.note("no code starts with another, so each is a root")
    yield built(grid.source, links)


def _codes(grid: Grid, options: ReadOptions) -> Iterator[str]:
    grid.skip_titles(title_count(grid, options))
    header = _has_header(grid, options) if options.header is None else options.header
    columns = Columns.take(grid, options, header=header)
    at, label = _code_and_label(columns, options)
    if options.label is None and label is not None:
        columns = Columns(grid, replace(options, label=label + 1), columns.names)
    columns.describe(ATTRIBUTE)
    for row in grid.rows():
        hint = "; quote a label that has the delimiter"
        grid.require_width(row, at + 1, len(columns), spare=True, hint=hint)
        if (code := grid.name(row[at], at + 1)) is None:
            grid.note_once("no code", "left out this row and any other that has no code")
        elif len(code.split()) > 3:
            grid.note_once("prose", f"left out {code[:60]!r}, which is no code")
        else:
            grid.describe(code, row)
            yield code


def _code_and_label(columns: Columns, options: ReadOptions) -> tuple[int, int | None]:
    """Return the column of the codes, and the next one that is read, which has their labels."""
    chosen = columns.chosen()
    headed = [at for at in chosen if "code" in columns.names[at].lower() and not options.columns]
    if (code := columns.key()) is None:
        code = next(iter(headed or chosen), 0)
    others = (at for at in chosen if at > code or (options.columns and at != code))
    return code, next(others, None)


def _has_header(grid: Grid, options: ReadOptions) -> bool:
    first, *body = map(trimmed, grid.sample)
    if not all(is_position(each, len(first)) for each in mentioned_columns(options)):
        return True
    if not first[0] or any(cell.lower().endswith("code") for cell in first[: 1 + (len(first) > 2)]):
        return True
    own, others = first[0], [row[0] for row in body]
    is_a_word = own[:3].isalpha() and not any(each[:3].isalpha() and each[2:] for each in others)
    is_code = len(own) < 2 or (any(map(str.isdigit, own)) and " " not in own and not is_a_word)
    if not body or is_code or any(each.startswith(own) for each in others):
        return False
    shown = ",".join(first)[:60]
    grid.source.note(f"skipped the first row, {shown!r}, as a header; --no-header keeps it")
    return True


def _parents(grid: Grid, codes: list[str], separator: str | None) -> dict[str, str]:
    """Map each code that has one to its parent, in one pass over the sorted codes."""
    if separator is None and (example := _section_number(codes)):
        separator = "."
        grid.source.note(f"a prefix ends at a dot here, as in section numbers such as {example!r}")
    ranges = _ranges(codes)
    if separator is not None:
        grid.source.settle(separator=separator)
    if ranges:
        grid.source.note(
            f"read a code such as {next(iter(ranges))!r} as the range of codes under it"
        )
    # A code covers all the texts from a first to a last, and its parent is the nearest around it.
    spans = []
    for code in codes:
        prefix = code.removesuffix(separator or "") + (separator or "")
        first, last = ranges.get(code, (prefix, prefix))
        spans.append((first, last + _AFTER_ALL, code))
    spans.sort(key=itemgetter(1), reverse=True)
    parents, around = dict[str, str](), list[tuple[str, str]]()
    for _, last, code in sorted(spans, key=itemgetter(0)):
        while around and around[-1][0] < last:
            around.pop()
        if around:
            parents[code] = around[-1][1]
        around.append((last, code))
    return parents


def _section_number(codes: list[str]) -> str | None:
    """Return a code that shows that 10 follows 9 in this list, and so is not under 1, or None."""
    places = {code.removesuffix("."): at for at, code in enumerate(codes)}
    dotted = {code.rpartition(".")[0] for code in places} - {""}
    for code, at in places.items() if dotted else ():
        stem, _, last = code.rpartition(".")
        follows_nine = last == "10" and places.get(f"{stem}.9".lstrip("."), at) < at
        if code[:-1] in places and last.isdecimal() and (follows_nine or code[:-1] in dotted):
            return code
    return None


def _ranges(codes: list[str]) -> dict[str, tuple[str, str]]:
    """Return the ends of each code such as A00-B99, or 31-33, unless 31 is listed as its parent."""
    listed, found = set(codes), filter(None, map(_RANGE.fullmatch, codes))
    return {
        each[0]: (each[1], each[2])
        for each in found
        if len(each[1]) == len(each[2]) and each[1] < each[2]
        if each[1][0].isalpha() or each[1] not in listed
    }
