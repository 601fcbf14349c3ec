"""Show the first rows of a table to those who judge its format."""

from collections import Counter
from functools import cached_property

from bdhstore.formats.options import Column, ReadOptions, set_aside
from bdhstore.formats.scaling import number_in
from bdhstore.formats.text.columns import Columns, has_index
from bdhstore.formats.text.delimited import trimmed
from bdhstore.formats.text.grid import Grid
from bdhstore.formats.text.headers import is_like_its_columns, is_numbered_header
from bdhstore.formats.text.marks import is_mark
from bdhstore.formats.text.titles import IsHeader, title_count

PADDING = {"NaN", "nan", "NULL", "\\N", "<NA>", "#N/A"}


class Preview:
    """A preview has a grid's sample without its titles and the columns that are set aside."""

    def __init__(self, grid: Grid, options: ReadOptions, is_header: IsHeader) -> None:
        self.options, self.delimiter, self._grid = options, grid.delimiter, grid
        titles = title_count(grid, options, is_header)
        if titles and not is_header(trimmed(grid.sample[titles])) and _recurs(grid.sample, titles):
            titles = 0  # a short basket, which was padded
        self._sample = grid.sample[titles:]
        self.is_ragged = len({len(row) for row in self._sample}) > 1

    @cached_property
    def _positions(self) -> list[int]:
        grid, options, width = self._grid, self.options, max(map(len, self._sample), default=0)
        if not set_aside(options) or not self._sample:
            return list(range(width))
        names = trimmed(self._sample[0])
        names = [] if options.header is False else names
        names += map(str, range(len(names) + 1, width + 1))
        headings, ignored = grid.source.headings, Columns(grid, options, names).find_all
        grid.source.headings = headings
        return sorted(set(range(width)).difference(ignored(set_aside(options))))

    @cached_property
    def rows(self) -> list[list[str]]:
        """Return the rows, the header among them, with no padding and no empty last cells."""
        if not set_aside(self.options):
            return list(map(trimmed, self._sample))
        kept = set(self._positions)
        return [trimmed([c for at, c in enumerate(row) if at in kept]) for row in self._sample]

    @cached_property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)

    @cached_property
    def first(self) -> int:
        """Return the first column that is not the index of pandas or R."""
        return int(self.width > 2 and has_index(self.rows[0], self.rows[1:]))

    @cached_property
    def has_header(self) -> bool:
        if self.options.header is not None or not self.rows:
            return bool(self.options.header)
        first, *body = self.rows
        if self.are_baskets:
            return is_numbered_header(first)
        return len(first) >= self.width - 1 and not is_like_its_columns(first, body)

    @property
    def body(self) -> list[list[str]]:
        return self.rows[self.has_header :]

    @property
    def header_option(self) -> dict[str, bool]:
        """Return the option that keeps a first row of data, or none if there is no need."""
        return {} if self.has_header or self.options.header is False else {"header": False}

    def cells(self, at: int) -> list[str]:
        """Return a column's cells below the header, the empty ones too."""
        return [row[at] if at < len(row) else "" for row in self.body]

    def is_key(self, at: int) -> bool:
        return all(cells := self.cells(at)) and len(set(cells)) == len(cells)

    def heading(self, at: int) -> str:
        return "".join(self.rows[0][at : at + 1]) if self.has_header else ""

    def column(self, at: int) -> Column:
        """Return what a user would type for a column: a short heading, or else its position."""
        name = self.heading(at)
        is_plain = name[:1].isalpha() and len(name) < 30 and self.rows[0].count(name) == 1
        return name if is_plain and "," not in name else self._positions[at] + 1

    @cached_property
    def lists(self) -> list[list[str]]:
        """Return the rows without the words with which programs fill short ones."""
        return [trimmed([cell if cell not in PADDING else "" for cell in row]) for row in self.rows]

    @cached_property
    def lacks_corner(self) -> bool:
        """Tell whether every row has one cell more than the header, as R writes a table."""
        first, *body = self._sample
        return (
            len(body) > 1
            and {len(row) for row in body} == {len(first) + 1}
            and not self.are_baskets
        )

    @cached_property
    def are_baskets(self) -> bool:
        """Tell whether the rows are lists of items, in which a place means nothing.

        Such a row has no gap and no item twice, and the items turn up in different columns.
        """
        if self.options.header or self._grid.has_fields or self.width < 3 or len(self.rows) < 2:
            return False
        first, *body = rows = self.lists
        sound = sum(all(row) and len(set(row)) == len(row) for row in rows)
        if sound * 10 < len(rows) * 9 or all(is_mark(c) for row in body for c in row[1:]):
            return False
        if is_numbered_header(first):
            return len({len(row) for row in body}) > 1
        places = {(cell, at) for row in rows for at, cell in enumerate(row)}
        counts = Counter(cell for row in rows for cell in row)
        columns = Counter(cell for cell, _ in places)
        recurring = [cell for cell, count in counts.items() if count > 1]
        if sum(columns[cell] > 1 for cell in recurring) * 2 < max(1, len(recurring)):
            return False
        are_measures = any("." in cell and number_in(cell) is not None for cell in first)
        return any(counts[cell] > 1 for cell in first) and not are_measures


def _recurs(rows: list[list[str]], count: int) -> bool:
    """Tell whether the first `count` rows have a word that the rows below the next one have too."""
    above = {cell.strip() for row in rows[:count] for cell in row[1:] if not is_mark(cell)}
    return any(
        cell.strip() in above and cell[:1].isalpha() for row in rows[count + 1 :] for cell in row
    )
