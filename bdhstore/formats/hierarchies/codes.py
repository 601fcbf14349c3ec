"""Read `codes`, a list in which a code's parent is its longest listed prefix."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from bdhstore.core.relation import Form
from bdhstore.core.shores import ATTRIBUTE
from bdhstore.formats.hierarchies.parents import ParentList
from bdhstore.formats.hierarchies.tree import built
from bdhstore.formats.options import ReadOptions, mentioned_columns
from bdhstore.formats.text.columns import Columns, is_position, words_of
from bdhstore.formats.text.comments import data_lines
from bdhstore.formats.text.decoding import Text
from bdhstore.formats.text.delimited import SAMPLE_ROWS, NumberedRows, trimmed
from bdhstore.formats.text.grid import Grid
from bdhstore.formats.text.preview import Preview
from bdhstore.formats.text.titles import title_count

_CODE_AND_TITLE = re.compile(r'\s*([^\s,;|"]+) +(?:[-–:] +)?([^\s,;|].*)')  # noqa: RUF001
_RANGE = re.compile(r"([0-9]{2})[-–]([0-9]{2})")  # noqa: RUF001


def propose(preview: Preview) -> Iterator[Mapping[str, Any]]:
    """Propose a column in which most codes come below a prefix, as row numbers do not."""
    for at in range(min(2, preview.width)):
        codes, stack, nested = preview.cells(at), list[str](), 0
        for code in codes:
            while stack and not code.startswith(stack[-1]):
                stack.pop()
            nested += bool(stack) and not re.search(r"[/\\\s]", code)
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
    chosen = columns.chosen()
    headed = [at for at in chosen if "code" in words_of(columns.names[at]) and not options.columns]
    if (at := columns.key()) is None:
        at = next(iter(headed or chosen), 0)
    following = chosen[chosen.index(at) + 1 :] if at in chosen and not options.key else chosen
    following = [each for each in following if each > at or options.columns]
    if (
        options.label is None
        and (label := next((e for e in following if e != at), None)) is not None
    ):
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


def _has_header(grid: Grid, options: ReadOptions) -> bool:
    first, *body = map(trimmed, grid.sample)
    if not all(is_position(each, len(first)) for each in mentioned_columns(options)):
        return True
    if not first[0] or any(
        words_of(cell)[-1:] == ["code"] for cell in first[: 1 + (len(first) > 2)]
    ):
        return True
    own, others = first[0], [row[0] for row in body]
    is_code = len(own) < 2 or (any(map(str.isdigit, own)) and " " not in own)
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
    if separator is None:
        prefixes = {code: code for code in codes} | _spanned(grid, codes)
    else:
        grid.source.settle(separator=separator)
        prefixes = {code.removesuffix(separator) + separator: code for code in codes}
    parents, stack = dict[str, str](), list[str]()
    for prefix in sorted(prefixes):
        while stack and not prefix.startswith(stack[-1]):
            stack.pop()
        above = (prefixes[each] for each in reversed(stack) if prefixes[each] != prefixes[prefix])
        if (parent := next(above, None)) is not None:
            parents.setdefault(prefixes[prefix], parent)
        stack.append(prefix)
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


def _spanned(grid: Grid, codes: Iterable[str]) -> dict[str, str]:
    """Map each number in a code such as 31-33, which stands for 31, 32 and 33, to that code."""
    listed, spanned = dict.fromkeys(codes), dict[str, str]()
    for found in filter(None, map(_RANGE.fullmatch, listed)):
        numbers = [f"{n:02}" for n in range(int(found[1]), int(found[2]) + 1)]
        if numbers and listed.keys().isdisjoint(numbers):
            spanned |= dict.fromkeys(numbers, found[0])
            reading = f"read {found[0]!r} as the parent of the codes that start with a number in it"
            grid.source.note_once("range", reading)
    return spanned
