"""Read `records`, a many-valued table. Each value of a chosen column is an attribute."""

from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any

from bdhstore.core.graph import Graph
from bdhstore.core.shores import OBJECT
from bdhstore.formats.contents import Intent, graphs
from bdhstore.formats.contexts import rows
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.scaling import NOMINAL, number_in
from bdhstore.formats.text.columns import Columns, words_of
from bdhstore.formats.text.delimited import trimmed
from bdhstore.formats.text.grid import Grid
from bdhstore.formats.text.headers import has_shape_of, is_like_its_columns
from bdhstore.formats.text.lists import list_mark
from bdhstore.formats.text.marks import is_mark
from bdhstore.formats.text.preview import Preview
from bdhstore.formats.text.titles import title_count

_KEY_WORDS = {"id", "name", "key", "code"}
# So few values may all differ by chance.
_FEW_ROWS = 10


def propose(preview: Preview) -> Iterator[Mapping[str, Any]]:
    """Propose a column that can name the rows, and their numbers unless that plainly does."""
    if preview.lacks_corner:
        yield {}
    if preview.is_ragged or preview.are_baskets or preview.width < 3 or not preview.body:
        return
    header, first = preview.header_option, preview.first
    named = (at for at in range(preview.width) if _KEY_WORDS & {*words_of(preview.heading(at))})
    key = next((at for at in chain(named, [first]) if preview.is_key(at)), None)
    if key is not None:
        yield {**header, "key": preview.column(key)}
    is_named = key is not None and _KEY_WORDS & {*words_of(preview.heading(key))}
    if key is None or not (is_named or len(preview.body) > _FEW_ROWS):
        yield {**header, "no_key": True}


def read(grid: Grid, options: ReadOptions, size: int | None) -> Iterator[Graph]:
    grid.skip_titles(title_count(grid, options))
    header = _has_header(grid) if options.header is None else options.header
    columns = Columns.take(grid, options, header=header)
    columns.describe(OBJECT)
    if not (key := columns.keys()) and not options.no_key:
        key = [columns.first_kept()]
        grid.source.settle(key=key[0] + 1)
        if heading := columns.names[key[0]]:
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
                grid.require_width(row, width, width, spare=options.columns is not None)
            rows.note_summary_row(grid, row[key[0] if key else 0])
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
        alike += cell in below or (bool(below) and are_numbers) or has_shape_of(cell, [*below])
    if not first or alike * 2 < len(first):
        return True
    shown = ",".join(first)[:60]
    if (len(set(first)) < len(first) and alike * 2 > len(first)) or is_like_its_columns(
        first, body
    ):
        grid.source.note(f"read the first row, {shown!r}, as data; --header skips it")
        return False
    grid.source.note(f"read the first row, {shown!r}, as the header; --no-header makes it data")
    return True


def _note_other_readings(
    grid: Grid, options: ReadOptions, nominal: list[int], columns: Columns
) -> None:
    cells = {at: {row[at] for row in grid.sample if at < len(row)} for at in nominal}
    values = set().union(*cells.values())
    source = grid.source
    if options.format is None and len(values) > 1 and all(map(is_mark, values)):
        source.note_others("each mark is read as a value", {"format": "table"})
    if source.preview is not None and source.preview.are_baskets and not options.names_columns:
        source.note_others("the rows look like baskets, in which a column means nothing")
    if options.split is None and options.columns is None and not grid.has_fields:
        for at, found in cells.items():
            if mark := list_mark(found):
                source.note_others(
                    f"each cell of {columns.names[at]!r} is one value", {"split": mark}
                )
                break
