"""Read `levels`, a table with one column a level. Each node is named by its whole path."""

from collections.abc import Iterator, Mapping
from typing import Any

from bdhstore.core.names import MAX_NAME_BYTES
from bdhstore.core.relation import Form
from bdhstore.core.shores import ATTRIBUTE
from bdhstore.errors import quoted
from bdhstore.formats.contexts.rows import note_summary_row
from bdhstore.formats.hierarchies.trails import Trail, forests
from bdhstore.formats.options import ReadOptions, mentioned_columns
from bdhstore.formats.scaling import number_in
from bdhstore.formats.text.columns import Columns, is_position, words_of
from bdhstore.formats.text.delimited import trimmed
from bdhstore.formats.text.grid import Grid
from bdhstore.formats.text.headers import is_like_its_columns
from bdhstore.formats.text.preview import Preview
from bdhstore.formats.text.titles import title_count

_LEVEL_WORDS = {"level", "lvl", "l", "tier", "depth"}
_ID_WORDS = {"id", "code", "key", "no", "number"}
_FILLERS = {"-", "null", "n/a", "na", "nan", "\\n", "#n/a"}


def are_levels(headings: list[str]) -> bool:
    """Tell whether each heading is like Level 1."""
    words = map(words_of, headings)
    return bool(headings) and all(_LEVEL_WORDS & {*w} and any(map(str.isdigit, w)) for w in words)


def propose(preview: Preview) -> Iterator[Mapping[str, Any]]:
    """Propose columns that go from few values to more, where a value has one to its left."""
    if sum(are_levels([preview.heading(at)]) for at in range(preview.width)) > 1:
        yield {}
        return
    rows = [row[preview.first :] for row in preview.body]
    tops = set(preview.cells(preview.first))
    if preview.width < 3 or preview.are_baskets or len(tops) * 4 > len(rows) * 3:
        return
    if any(map(preview.is_key, range(preview.first, preview.width - 1))):
        return
    links = {(at, *row[at - 1 : at + 1]) for row in filter(all, rows) for at in range(1, len(row))}
    if links and len({(at, cell) for at, _, cell in links}) * 10 >= len(links) * 9:
        yield preview.header_option


def read(grid: Grid, options: ReadOptions, size: int | None) -> Iterator[Form]:
    header = _pass_titles(grid, options)
    if header:
        columns = Columns.take(grid, options, header=True)
    else:
        grid.source.settle(header=False)
        width = max((len(trimmed(row)) for row in grid.sample), default=0)
        columns = Columns(grid, options, [str(at + 1) for at in range(width)])
    columns.describe(ATTRIBUTE)
    key = columns.key()
    chosen = [at for at in columns.chosen(without=columns.keys()) if at != key]
    if options.columns is None and not options.no_key:
        chosen = _without_extras(grid, columns, chosen)
    if key is not None:
        chosen.append(key)
    if len(chosen) > MAX_NAME_BYTES:
        raise grid.error(f"the path of {len(chosen):,} levels would pass the limit for a name")
    # With no header, a later row may be deeper than any in the sample.
    is_open = not header and options.columns is None and key is None
    trails = _trails(grid, chosen, len(columns), is_open=is_open, spare=options.columns is not None)
    return forests(grid.source, trails, options.separator, size)


def _pass_titles(grid: Grid, options: ReadOptions) -> bool:
    """Tell whether the table has a header, and if so skip the titles above it."""
    if options.header is False or not grid.sample:
        return False
    titles = title_count(grid, options, lambda row: are_levels(row[-2:]))
    first = trimmed(grid.sample[titles])
    is_named = not all(is_position(each, len(first)) for each in mentioned_columns(options))
    if not (options.header or is_named or are_levels(first[-2:])):
        shown, body = ",".join(first)[:60], list(map(trimmed, grid.sample[titles + 1 :]))
        recurs = any(
            cell and row[at : at + 1] == [cell] for at, cell in enumerate(first) for row in body
        )
        if (
            recurs
            or is_like_its_columns(first, body)
            or not body
            or not all(first[1:])
            or len(first) < max(map(len, body))
            or (titles and not first[0])
        ):
            shown = ",".join(trimmed(grid.sample[0]))[:60]
            grid.source.note(f"read the first row, {shown!r}, as data; --header skips it")
            return False
        grid.source.note(f"skipped the first row, {shown!r}, as a header; --no-header keeps it")
    grid.skip_titles(titles)
    return True


def _without_extras(grid: Grid, columns: Columns, chosen: list[int]) -> list[int]:
    """Leave out what is plainly no level: the ids of the rows, or any column beside Level 1, 2."""
    kept = [at for at in chosen if are_levels([columns.names[at]])]
    kept = _one_a_level(grid, columns, kept)
    if len(kept) < 2:
        ids = [row[at].strip() for at in chosen[:1] for row in grid.sample if at < len(row)]
        are_ids = len(chosen) > 2 and len(set(ids)) == len(ids) > 1 and all(map(str.isdigit, ids))
        kept = chosen[1:] if are_ids else chosen
    if left_out := [columns.names[at] for at in sorted(set(chosen) - set(kept))]:
        shown = ", ".join(map(repr, left_out[:8]))
        grid.note(f"left out the column {shown}, as no level; --columns names the levels")
        grid.source.settle(columns=[at + 1 for at in kept])
    lowest = [row[at].strip() for at in kept[-1:] for row in grid.sample if at < len(row)]
    if lowest and None not in map(number_in, lowest) and not are_levels([columns.names[kept[-1]]]):
        grid.note(f"the numbers in column {kept[-1] + 1} are a level; --ignore leaves them out")
    return kept


def _one_a_level(grid: Grid, columns: Columns, headed: list[int]) -> list[int]:
    """Pick one column a level, from the top down. `Level 1 Name` wins over `Level 1 ID`."""
    by_level: dict[tuple[int, ...], list[int]] = {}
    for at in headed:
        level = tuple(int(word) for word in words_of(columns.names[at]) if word.isdecimal())
        by_level.setdefault(level, []).append(at)
    kept = []
    for _, alike in sorted(by_level.items()):
        names = [at for at in alike if _ID_WORDS.isdisjoint(words_of(columns.names[at]))] or alike
        if len(names) > 1:
            shown = quoted([columns.names[at] for at in names])
            raise grid.error(f"{shown} head the same level; --columns names the levels")
        kept += names
    return kept


def _trails(
    grid: Grid, chosen: list[int], width: int, *, is_open: bool, spare: bool
) -> Iterator[Trail]:
    above: list[str | None] = []
    for row in grid.rows():
        if not is_open:
            grid.require_width(row, 0, width, spare=spare)
        places = [*chosen, *range(width, len(row) if is_open else 0)]
        cells = [grid.name(row[at], at + 1) if at < len(row) else None for at in places]
        while cells and (cells[-1] is None or (len(cells) > 1 and cells[-1].lower() in _FILLERS)):
            if filler := cells.pop():
                grid.note_once("filler", f"{filler!r} at the end of a row is read as an empty cell")
        if not cells:
            continue
        note_summary_row(grid, cells[0] or "")
        # A spreadsheet shows a parent only in the first of its rows, as merged cells do.
        if blanks := next(at for at, cell in enumerate(cells) if cell):
            if len(above) < blanks:
                cause = "this level is empty, here and in the row above"
                raise grid.error(cause, places[len(above)] + 1)
            grid.note_once("merged", "empty cells at the start of a row repeat those above them")
            cells[:blanks] = above[:blanks]
        if None in cells[blanks:]:
            grid.note_once("gap", "an empty level in the middle of a row is passed over")
        above, grid.source.row = cells, row
        yield grid.reader.line_num, [cell for cell in cells if cell]
