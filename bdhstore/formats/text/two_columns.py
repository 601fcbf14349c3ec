"""Find the two columns of a list of pairs, and tell whether its first row is a header."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from bdhstore.core.shores import OBJECT
from bdhstore.errors import quoted
from bdhstore.formats.options import ReadOptions, mentioned_columns
from bdhstore.formats.text.columns import Columns, has_index, is_position
from bdhstore.formats.text.delimited import trimmed
from bdhstore.formats.text.grid import Grid
from bdhstore.formats.text.headers import has_shape_of, is_unlike
from bdhstore.formats.text.titles import lone_cell_count, title_count, usual_length

_LIST_MARK = re.compile(r"[,;|]")
_FEW_VALUES = 10
_MISSING = {"NULL", "null", "\\N", "None", "NaN", "nan", "-1"}


class Roles(NamedTuple):
    """Roles say what a format calls its two columns, and how it knows them by their headings."""

    names: list[str]
    # From the headings and some of the rows.
    by_heading: Callable[[list[str], list[list[str]]], tuple[int, int] | None]
    # Whether a row is surely the header, wherever it stands and whatever follows it.
    is_header: Callable[[list[str]], bool]
    # The shore on which the first of a pair is described.
    shore: int


class TwoColumns(NamedTuple):
    """The two columns of a pair lie at `left` and `right`, in rows of `width` cells."""

    left: int
    right: int
    width: int
    # None unless the headings or the options said which column is which.
    left_heading: str | None = None
    # The further columns of a key that has several.
    rest_of_key: Sequence[int] = ()

    def require_width(self, grid: Grid, row: list[str]) -> None:
        is_picked = self.left_heading is not None
        hint = "" if is_picked or len(row) < self.width else "; --columns A,B picks two"
        grid.require_width(row, self.width, self.width, spare=is_picked, hint=hint)


def plain_heading(cell: str) -> str:
    return cell.lower().lstrip("# ").removesuffix("s")


def names_columns(row: list[str], header: list[str]) -> bool:
    """Tell whether a row is this header, in any order or letter case, singular or plural."""
    return sorted(map(plain_heading, trimmed(row))) == sorted(header)


def two_columns(grid: Grid, options: ReadOptions, roles: Roles) -> TwoColumns:
    """Find the two columns that hold the pairs, and pass the titles and the header."""
    if not grid.sample or (options.header is False and not mentioned_columns(options)):
        grid.source.settle(header=False)
        return TwoColumns(0, 1, 2)
    _pass_titles(grid, options, roles)
    first = trimmed(grid.sample[0])
    if mentioned_columns(options):
        return _from_options(grid, options, roles)
    found = roles.by_heading([cell.lstrip("# ") for cell in first], grid.sample[1:])
    if len(first) == 3 and found is None and has_index(first, grid.sample[1:]):
        found = 1, 2
    if len(first) > 2 and found is None:
        return TwoColumns(0, 1, 2)  # the reader refuses it, with its place
    if found and (options.header or roles.is_header(first) or not _recurs(grid, first)):
        grid.source.settle(header=True)
        grid.source.headings = first
        grid.take_header()
        if len(first) > 2 or (found != (0, 1) and not roles.is_header(first)):
            _note_roles(grid, first, found, roles)
        if found != (0, 1):
            grid.source.settle(columns=[at + 1 for at in found])
        return TwoColumns(*found, len(first), first[found[0]])
    header = options.header or _guess_header(grid, first, grid.sample[1:], options, roles)
    grid.source.settle(header=header)
    if header:
        grid.take_header()
    return TwoColumns(0, 1, 2)


def _pass_titles(grid: Grid, options: ReadOptions, roles: Roles) -> None:
    titles = title_count(grid, options, roles.is_header)
    if options.header is not False and grid.precedes_blank(titles):
        # A title of two cells shows only by the headings that follow it.
        rows = grid.sample[titles : titles + 2]
        titles += [bool(roles.by_heading(trimmed(row), [])) for row in rows] == [False, True]
    # A first row with one cell may just as well declare a name.
    is_declaration = titles == lone_cell_count(grid) > 0 and not grid.stands_apart(titles - 1)
    if not is_declaration or options.header or _is_known(grid.sample[titles], options, roles):
        grid.skip_titles(titles)


def _is_known(row: list[str], options: ReadOptions, roles: Roles) -> bool:
    return bool(mentioned_columns(options) or roles.by_heading(trimmed(row), []))


def _note_roles(grid: Grid, names: list[str], found: tuple[int, int], roles: Roles) -> None:
    left, right = found
    grid.note(
        f"took {names[left]!r} as the {roles.names[0]} and {names[right]!r} as the "
        f"{roles.names[1]}; --columns A,B takes two columns as {','.join(roles.names)}"
    )


def _recurs(grid: Grid, first: list[str]) -> bool:
    later = {cell.strip() for row in grid.sample[1:] for cell in row}
    return not later.isdisjoint(filter(None, first))


def _are_values(first: list[str], below: list[list[str]]) -> bool:
    """Tell whether a row is like those below: in its numbers, its ids, or the items of a list."""
    columns = [["".join(row[at : at + 1]).strip() for row in below] for at in range(len(first))]
    starts = [first[0], *columns[0]]
    if all(map(str.isdigit, first)) or all(map(str.isdigit, starts)) or first[-1] in _MISSING:
        return True
    if any(map(is_unlike, first, columns)):
        return False
    items = {item.strip() for cell in columns[-1] for item in _LIST_MARK.split(cell)}
    shares_items = not items.isdisjoint(filter(None, map(str.strip, _LIST_MARK.split(first[-1]))))
    return shares_items or any(map(has_shape_of, first, columns))


def _guess_header(
    grid: Grid, first: list[str], below: list[list[str]], options: ReadOptions, roles: Roles
) -> bool:
    shown = ",".join(first)[:60]
    # R and pandas leave the heading of the rows' names empty.
    is_data = len(first) < 2 or not all(first[1:]) or not below or _recurs(grid, first)
    is_data = is_data or _are_values(first, below)
    others = "" if options.format else _other_readings(grid, below, has_header=not is_data)
    if is_data:
        grid.source.note(f"read the first row, {shown!r}, as data; --header skips it{others}")
        return False
    grid.source.note(
        f"took the columns as {','.join(roles.names)}, and skipped the first row, {shown!r}, as "
        f"a header; --no-header keeps it{others}"
    )
    return True


def _other_readings(grid: Grid, below: list[list[str]], *, has_header: bool) -> str:
    """Advise where the two columns may be those of a many-valued table, or of baskets."""
    names = [row[0] for row in below if row]
    readings: list[dict[str, object]] = []
    if has_header and len(set(names)) < min(len(names), _FEW_VALUES):
        readings.append({"format": "records", "no_key": True})
    if names and all(": " in name for name in names):
        readings.append({"format": "baskets"})
    return grid.source.advice(*readings) if readings else ""


def _from_options(grid: Grid, options: ReadOptions, roles: Roles) -> TwoColumns:
    header = options.header
    if header is None:
        header = not all(is_position(at, usual_length(grid)) for at in mentioned_columns(options))
    if options.header is None and not header:
        picks = _picked_positions(
            grid, Columns.numbered(grid, options), options, roles, any_two=True
        )
        cells, *below = (["".join(row[at : at + 1]).strip() for at in picks] for row in grid.sample)
        header = roles.is_header(cells) or _guess_header(grid, cells, below, options, roles)
    columns = Columns.take(grid, options, header=header)
    left, right = _picked_positions(grid, columns, options, roles, any_two=False)
    columns.describe(roles.shore)
    headings = [columns.names[left], columns.names[right]]
    if options.columns and roles.by_heading(headings, []) == (1, 0):
        _note_roles(grid, columns.names, (left, right), roles)
    return TwoColumns(left, right, len(columns), columns.names[left], columns.keys()[1:])


def _picked_positions(
    grid: Grid, columns: Columns, options: ReadOptions, roles: Roles, *, any_two: bool
) -> list[int]:
    keys = columns.keys()
    key = columns.key() if roles.shore != OBJECT else next(iter(keys), None)
    picks = [at for at in columns.chosen(without=keys) if at not in keys]
    picks = picks if key is None else [key, *picks]
    rows = [[row[at] for at in picks] for row in grid.sample if len(row) >= len(columns)]
    found = None if options.columns else roles.by_heading([columns.names[at] for at in picks], rows)
    if found and (key is None or found[1]):
        return [picks[found[0]] if key is None else key, picks[found[1]]]
    if len(picks) == 2 or (any_two and len(picks) > 2):
        return picks
    names = quoted([columns.names[at] for at in picks]) or "none"
    raise grid.error(f"expected two --columns, the {' and the '.join(roles.names)}, not {names}")
