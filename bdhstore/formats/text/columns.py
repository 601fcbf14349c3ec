"""Find the headings of a grid's columns, and the columns that the options pick."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Self

from bdhstore.errors import quoted
from bdhstore.formats.describing import Describer
from bdhstore.formats.options import Column, ReadOptions, set_aside
from bdhstore.formats.text.grid import Grid, trimmed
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
        self.lacks_corner = False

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
        if lacks_corner(cells, grid.sample):
            grid.note(
                f"the rows are wider than the header, so {cells[0]!r} heads the second column"
            )
            columns.names.insert(0, "")
            columns.lacks_corner = True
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
        """Return the column that `--key` gives, or None."""
        return None if self._options.key is None else self.find(self._options.key)

    def chosen(self, *, without: int | None = None) -> list[int]:
        """Return those of `--columns` less those of `--ignore`, or else all that are left."""
        if self._options.columns is None:
            taken = {without, *self.find_all(set_aside(self._options))}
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
