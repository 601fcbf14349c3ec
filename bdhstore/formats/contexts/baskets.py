"""Read `baskets`: an object a line, its name and then its attributes, as `a,p,q` or `a: p, q`."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from typing import Any

from bdhstore.core.graph import Graph
from bdhstore.core.shores import OBJECT
from bdhstore.formats.contents import Intent, graphs
from bdhstore.formats.contexts import pairs, rows
from bdhstore.formats.contexts.gmt import are_gene_sets
from bdhstore.formats.options import ReadOptions, mentioned_columns
from bdhstore.formats.text.columns import Columns, has_index, is_position, words_of
from bdhstore.formats.text.delimited import trimmed
from bdhstore.formats.text.grid import Grid
from bdhstore.formats.text.lists import list_mark
from bdhstore.formats.text.marks import is_mark
from bdhstore.formats.text.preview import PADDING, Preview
from bdhstore.formats.text.two_columns import names_columns

_LIST_HEADINGS = {"attributes", "items", "tags", "products", "properties"}


def propose(preview: Preview) -> Iterator[Mapping[str, Any]]:
    """Propose rows of items. The first cells are names if none recurs, as an item would."""
    body = preview.lists[preview.has_header :]
    is_padded = len({len(row) for row in body}) > 2 and all(map(all, body))
    if not (preview.are_baskets or preview.is_ragged or is_padded) or preview.lacks_corner:
        return
    items = {cell for row in body for cell in row[1:]}
    if are_gene_sets(preview) or all(map(is_mark, items)):
        return
    if all(row[:1] == [str(len(row) - 1)] for row in body):
        yield {"no_key": True, "ignore": [1]}
        return
    is_keyed = preview.is_key(0) and items.isdisjoint(preview.cells(0))
    if is_keyed:
        yield {}
    if not is_keyed or len(preview.body) < 10:
        yield {"no_key": True}


def read(grid: Grid, options: ReadOptions, size: int | None) -> Iterator[Graph]:
    width = max((len(trimmed(row)) for row in grid.sample), default=0)
    header = _has_header(grid, options) if options.header is None else options.header
    grid.source.settle(header=header)
    names = grid.take_header() if header else []
    names += (str(at + 1) for at in range(len(names), width))
    columns = Columns(grid, options, names)
    columns.describe(OBJECT)
    if not (key := columns.keys()) and not options.no_key:
        key = [columns.first_kept() if names else 0]
    is_indexed = options.columns is None and has_index(names, grid.sample)
    chosen = sorted(columns.chosen(without=[*key, *[0] * is_indexed]))
    cells = (cell for row in grid.sample for cell in row[bool(key) :])
    if options.split is None and not grid.has_fields and (mark := list_mark(cells)):
        grid.source.note_others("each cell is read as one attribute", {"split": mark})

    def intents() -> Iterator[Intent]:
        keys = rows.Keys(grid, key)
        for row in grid.rows():
            grid.require_width(row, max(key, default=-1) + 1, len(row))
            # A later row may be longer than any in the sample.
            further = range(len(names), len(row)) if options.columns is None else ()
            cells = chosen[: bisect_left(chosen, len(row))]
            items = (grid.names(row[at], at + 1, options.split) for at in (*cells, *further))
            rows.note_summary_row(grid, row[key[0]] if key else "".join(row[:1]))
            yield keys.merged_name(row), _without_padding(grid, [n for each in items for n in each])

    return graphs(intents(), size)


def _without_padding(grid: Grid, items: list[str]) -> list[str]:
    """Drop trailing words for a missing value, with which programs fill a table's short rows."""
    while items and items[-1] in PADDING:
        grid.note_once("padding", f"{items.pop()!r} at the end of a row is read as an empty cell")
    return items


def _has_header(grid: Grid, options: ReadOptions) -> bool:
    if not all(is_position(each, 10**9) for each in mentioned_columns(options)):
        return True
    first = trimmed(grid.sample[0]) if grid.sample else []
    later = {cell.strip() for row in grid.sample[1:] for cell in row}
    words = [words_of(cell) for cell in first[1:]]
    # Such as Item 1, Item 2, Item 3.
    stems = {tuple(each[:-1]) for each in words}
    counts_up = [each[-1:] for each in words] in (
        [[str(number)] for number in range(start, start + len(words))] for start in (1, 2)
    )
    is_widest = len(first) >= max((len(trimmed(row)) for row in grid.sample), default=0)
    is_numbered = len(words) > 1 and len(stems) == 1 and () not in stems and counts_up and is_widest
    is_listed = len(first) == 2 and first[1].lower() in _LIST_HEADINGS
    # As pandas heads columns that have no names.
    is_default = len(first) > 2 and first == list(map(str, range(len(first)))) and is_widest
    is_default = is_default and not any(map(str.isdigit, later))
    is_indexed = has_index(first, grid.sample[1:]) and all(first[1:]) and is_widest
    if (
        is_indexed
        or names_columns(first, pairs.HEADER)
        or ((is_numbered or is_listed or is_default) and later and later.isdisjoint(first))
    ):
        shown = ",".join(first)[:60]
        grid.source.note(f"skipped the first row, {shown!r}, as a header; --no-header keeps it")
        return True
    return False
