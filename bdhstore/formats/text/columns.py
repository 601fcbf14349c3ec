"""Find the headings of a grid's columns, and the columns that the options pick."""

import csv
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from typing import Self

from bdhstore.errors import quoted
from bdhstore.formats.describing import Describer
from bdhstore.formats.options import Column, ReadOptions, key_columns, mentioned_columns, set_aside
from bdhstore.formats.text.delimited import trimmed
from bdhstore.formats.text.grid import Grid
from bdhstore.formats.text.marks import is_mark
from bdhstore.formats.text.titles import usual_length

_POSITIONS = re.compile(r"([0-9]{1,9})(?:-([0-9]{1,9}))?")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+|[^\W_]+")


def words_of(heading: str) -> list[str]:
    """Split a heading into words, the same for parent_id, parentId, ParentID and "Parent ID"."""
    return [word.lower() for word in _WORD.findall(heading[:100])]


def is_position(column: Column, width: int) -> bool:
    """Tell whether a column is given as a position or a range, such as 5-9, within `width`."""
    found = _POSITIONS.fullmatch(str(column).strip())
    return found is not None and 1 <= int(found[1]) <= int(found[2] or found[1]) <= width


class Columns:
    """Columns hold the headings of a grid, and find those that the options give.

    They are counted from 0 here, and from 1 in options and messages.
    """

    def __init__(self, grid: Grid, options: ReadOptions, names: list[str]) -> None:
        self._grid, self._options, self.names = grid, options, names
        grid.source.headings = names
        # An attribute is spelled as the caller spelled its column, whatever the header's case.
        self._spellings: dict[int, str] = {}
        self.lacks_corner = self._has_index = False

    @classmethod
    def take(cls, grid: Grid, options: ReadOptions, *, header: bool) -> Self:
        """Read the columns from the header, and pass it. With none, they are 1, 2 and so on."""
        grid.source.settle(header=header)
        if not header:
            return cls.numbered(grid, options)
        if not (cells := grid.take_header()):
            raise grid.source.error("a header is needed, and the file is empty")
        columns = cls(
            grid, options, [grid.name(cell, at) or "" for at, cell in enumerate(cells, 1)]
        )
        # In text, a header that is as wide as the rows shows where the chosen columns are.
        is_whole = grid.delimiter and options.columns and grid.header_width >= usual_length(grid)
        if not is_whole and lacks_corner(cells, grid.sample):
            grid.note(
                f"the rows are wider than the header, so {cells[0]!r} heads the second column"
            )
            columns.names.insert(0, "")
            columns.lacks_corner = True
        given = (str(each).rpartition("-")[2] for each in mentioned_columns(options))
        last = max((int(at) for at in given if is_position(at, grid.header_width)), default=0)
        columns.names += [""] * (last - len(columns))
        columns._has_index = has_index(columns.names, grid.sample)
        return columns

    @classmethod
    def numbered(cls, grid: Grid, options: ReadOptions) -> Self:
        usual = usual_length(grid)
        width = max((len(trimmed(row)) for row in grid.sample if len(row) == usual), default=0)
        return cls(grid, options, [str(at) for at in range(1, width + 1)])

    def __len__(self) -> int:
        return len(self.names)

    def label(self, at: int) -> str:
        return self._spellings.get(at, self.names[at])

    def key(self) -> int | None:
        """Return the one column that `--key` gives, or None."""
        if len(keys := self.keys()) > 1:
            raise self._grid.error("a hierarchy takes one column as its --key, not several")
        return keys[0] if keys else None

    def keys(self) -> list[int]:
        return self.find_all(key_columns(self._options))

    def chosen(self, *, without: Iterable[int] = ()) -> list[int]:
        """Return those of `--columns` less those of `--ignore`, or else all that are left."""
        if self._options.columns is None:
            taken = {*without, *self.find_all(set_aside(self._options))}
            if self._has_index and 0 not in taken and len(self) > 2:
                self._grid.note_once("index", "left out the first column, which numbers the rows")
                taken.add(0)
            return [at for at in range(len(self)) if at not in taken]
        ignored = set(self.find_all(self._options.ignore or ()))
        return [at for at in self.find_all(self._options.columns) if at not in ignored]

    def describe(self, shore: int) -> None:
        """Have the source take descriptions and an order from the rows, if any are asked for."""
        options = self._options
        label, order = (
            None if at is None else self.find(at) for at in (options.label, options.order)
        )
        self.require_names(properties := self.find_all(options.properties or ()), "property")
        if properties or (label, order) != (None, None):
            by_key = {self.label(at): at for at in properties}
            self._grid.source.describer = Describer(shore, label, by_key, order)

    def first_kept(self) -> int:
        ignored = set(self.find_all(set_aside(self._options)))
        if (at := next((at for at in range(len(self)) if at not in ignored), None)) is None:
            raise self._grid.error("--ignore leaves no column")
        return at

    def require_names(self, chosen: Iterable[int], kind: str) -> None:
        seen = set()
        for at in chosen:
            if not (name := self.label(at)):
                cause = f"a column has no name; --ignore {at + 1} leaves it out"
                raise self._grid.error(f"{cause}, and --no-header reads this row as data", at + 1)
            if name in seen:
                cause = f"the {kind} {name!r} is repeated; if this row is data, use --no-header"
                raise self._grid.error(cause, at + 1)
            seen.add(name)

    def find(self, wanted: Column) -> int:
        first, *others = self.find_all([wanted])
        if others:
            raise self._grid.error(f"expected one column, not {wanted!r}")
        return first

    def find_all(self, wanted: Iterable[Column]) -> list[int]:
        return list(dict.fromkeys(at for each in wanted for at in self._matches(each)))

    def _matches(self, column: Column) -> Iterable[int]:
        """Return the columns that a name, a position or a range means.

        An exact name wins over one in another letter case, and either over a position.
        """
        wanted = unicodedata.normalize("NFC", str(column).strip())
        names = list(enumerate(self.names)) if isinstance(column, str) else []
        found = [at for at, name in names if name == wanted]
        found = found or [at for at, name in names if name.casefold() == wanted.casefold()]
        if len(found) > 1:
            cause = f"the column {wanted!r} is repeated" if wanted else "a column has no name"
            raise self._grid.error(f"{cause}; give its position", found[-1] + 1)
        if found:
            if is_position(wanted, len(self)) and wanted != str(found[0] + 1):
                reading = f"took {wanted!r} as the heading of column {found[0] + 1}, not a position"
                self._grid.source.note_once("heading", reading)
            self._spellings[found[0]] = wanted
            return found
        if is_position(wanted, len(self)):
            first, _, last = wanted.partition("-")
            return range(int(first) - 1, int(last or first))
        if self._options.header is False or _POSITIONS.fullmatch(wanted):
            raise self._grid.error(f"there is no column {wanted!r}; they are 1 to {len(self)}")
        cause = f"there is no column {wanted!r}; the header has {quoted(self.names, 20)}"
        raise self._grid.error(cause)


def lacks_corner(header: list[str], rows: list[list[str]]) -> bool:
    """Tell whether the first column has no heading at all, as R writes a table."""
    width = len(header)
    if not rows or not header or not header[0] or any(len(row) <= width for row in rows):
        return False
    extra = [row[width] for row in rows if len(trimmed(row)) > width]
    return len(extra) * 2 > len(rows) or (bool(extra) and all(map(is_mark, extra)))


def has_index(header: list[str], rows: list[list[str]]) -> bool:
    """Tell whether the first column has no heading and numbers the rows, as pandas and R write."""
    cells = ["".join(row[:1]).strip() for row in rows]
    return (
        header[:1] == [""] and all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells) > 0
    )


def with_listed_key(grid: Grid, options: ReadOptions) -> ReadOptions:
    """Split a key such as "member,date" into its columns, unless one heading is just that."""
    if not isinstance(key := options.key, str) or "," not in key:
        return options
    if any(
        cell.strip().casefold() == key.strip().casefold()
        for row in grid.sample[:20]
        for cell in row
    ):
        return options
    grid.source.settle(key=(listed := next(csv.reader([" ".join(key.splitlines())]))))
    return replace(options, key=listed)
