"""Read `records`, a many-valued table. Each value of a chosen column is an attribute."""

from collections.abc import Iterator

from bdhstore.core.graph import Graph
from bdhstore.core.shores import OBJECT
from bdhstore.formats.contents import Intent, graphs
from bdhstore.formats.contexts import rows
from bdhstore.formats.contexts.pairs import list_mark
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.scaling import NOMINAL, number_in
from bdhstore.formats.text.columns import Columns
from bdhstore.formats.text.grid import Grid, trimmed
from bdhstore.formats.text.marks import is_mark
from bdhstore.formats.text.titles import title_count


def read(grid: Grid, options: ReadOptions, size: int | None) -> Iterator[Graph]:
    grid.skip_titles(title_count(grid, options))
    header = _has_header(grid) if options.header is None else options.header
    columns = Columns.take(grid, options, header=header)
    columns.describe(OBJECT)
    key = columns.key()
    if key is None and not options.no_key:
        key = columns.first_kept()
        grid.source.settle(key=key + 1)
        if heading := columns.names[key]:
            grid.note(
                f"the first column, {heading!r}, names the objects; "
                "--key picks another, and --no-key numbers the rows"
            )
    chosen = columns.chosen(without=key)
    given = rows.given_scales(grid, columns, chosen, options)
    columns.require_names(chosen, "column")
    if options.columns is None:
        rows.note_total_columns(grid, columns, chosen)
    _note_other_readings(grid, options, [at for at in chosen if at not in given], columns)
    scales = {at: given.get(at, NOMINAL) for at in chosen}
    scaled = rows.ScaledColumns(grid, columns, scales, options.split)

    def intents() -> Iterator[Intent]:
        keys, width = rows.Keys(grid, key), len(columns)
        for row in grid.rows():
            if len(row) != width:
                grid.require_width(
                    row, width, width, " (--format baskets takes rows of any length)"
                )
            rows.note_summary_row(grid, row[key or 0])
            yield keys.merged_name(row), scaled.attributes(row)
        scaled.finish(given)

    return graphs(intents(), size, scaled.declared())


def _has_header(grid: Grid) -> bool:
    """Tell whether the first row can be a header. A note says if it looks like data."""
    if len(grid.sample) < 2:
        return True
    first, *body = map(trimmed, grid.sample)
    alike = 0
    for at, cell in enumerate(first):
        below = {row[at] for row in body if at < len(row)} - {""}
        are_numbers = all(number_in(each) is not None for each in [cell, *below])
        alike += cell in below or (bool(below) and are_numbers)
    if not first or alike * 2 < len(first):
        return True
    shown = ",".join(first)[:60]
    if len(set(first)) < len(first) and alike * 2 > len(first):
        grid.source.note(f"read the first row, {shown!r}, as data; --header skips it")
        return False
    grid.source.note(f"read the first row, {shown!r}, as the header; --no-header makes it data")
    return True


def _note_other_readings(
    grid: Grid, options: ReadOptions, nominal: list[int], columns: Columns
) -> None:
    cells = {at: {row[at] for row in grid.sample if at < len(row)} for at in nominal}
    values = set().union(*cells.values())
    if options.format is None and len(values) > 1 and all(map(is_mark, values)):
        grid.source.note("each mark is read as a value; --format table reads a cross table")
    if options.split is None and options.columns is None:
        for at, found in cells.items():
            if mark := list_mark(found):
                name = columns.names[at]
                reading = f"each cell of {name!r} is one value; --split {mark!r} reads lists"
                grid.source.note_once("lists", reading)
