"""Handle keys, totals and scaled columns for the tables that have an object in each row."""

from collections.abc import Iterable, Iterator, Sequence

from bdhstore.errors import InvalidArgumentError
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.scaling import Scale, Scaler, parse_scales, scaling_notes
from bdhstore.formats.text.columns import Columns
from bdhstore.formats.text.grid import Grid
from bdhstore.formats.text.marks import is_footnote, is_total


class Keys:
    """Keys name the rows by one column or several, or by their numbers if there is none."""

    def __init__(self, grid: Grid, columns: Sequence[int]) -> None:
        self._grid, self._columns = grid, columns
        self._seen: set[str] = set()
        self._count = 0
        self.is_repeat = False
        if not columns:
            grid.source.settle(no_key=True)
            grid.source.numbered = True

    def name(self, row: list[str]) -> str:
        """Return a row's name, and take its description."""
        self._grid.describe(name := self._name(row), row)
        return name

    def _name(self, row: Sequence[str]) -> str:
        if not self._columns:
            self._count += 1
            return str(self._count)
        if (name := self._grid.key(row, self._columns)) is None:
            cause = "a name cannot be empty; if no column names the rows, use --no-key"
            raise self._grid.error(cause, self._columns[0] + 1)
        self.is_repeat = name in self._seen
        self._seen.add(name)
        return name

    def merged_name(self, row: list[str]) -> str:
        """Return a row's name, with a note if it repeats, as such rows make one object."""
        name = self.name(row)
        if self.is_repeat:
            self._grid.note_once(
                "repeated key",
                f"the key {name!r} is repeated; rows with one key are read as one object, "
                "and --no-key keeps them apart",
            )
        return name


def note_summary_row(grid: Grid, cell: str) -> None:
    """Give a note if `cell`, which names a row, looks like a total or a footnote."""
    if is_total(cell) or is_footnote(cell):
        grid.note_once("total", f"the row {cell.strip()[:60]!r} is read as data, like any other")


def note_total_columns(grid: Grid, columns: Columns, chosen: Iterable[int]) -> None:
    for at in chosen:
        if is_total(name := columns.names[at]):
            grid.note(f"the column {name!r} is read as data; --ignore {name!r} leaves it out")


def given_scales(
    grid: Grid, columns: Columns, chosen: Sequence[int], options: ReadOptions
) -> dict[int, Scale]:
    scales = {}
    for column, scale in parse_scales(options.scale or ()).items():
        for at in columns.find_all([column]):
            if at not in chosen:
                raise grid.error(
                    f"the column {columns.names[at]!r} has a --scale, but gives no attributes; "
                    "see --columns, --key and --no-key"
                )
            scales[at] = scale
    return scales


class ScaledColumns:
    """Scaled columns turn the values in each row into attributes."""

    def __init__(
        self, grid: Grid, columns: Columns, scales: dict[int, Scale], split: str | None
    ) -> None:
        self._grid, self._columns, self._split = grid, columns, split
        grid.source.scales |= {columns.label(at): scale for at, scale in scales.items()}
        # The steps of an ordinal scale are all the column's values, so the rows are read first.
        rows = grid.hold_rows() if any(each.needs_values for each in scales.values()) else []
        self._scalers: dict[int, Scaler] = {}
        for at, scale in scales.items():
            cells = (row[at] for row in rows if scale.needs_values and at < len(row))
            values = (value for cell in cells for value in grid.names(cell, at + 1, split))
            try:
                self._scalers[at] = Scaler(columns.label(at), scale, values)
            except InvalidArgumentError as error:
                raise grid.source.error(error) from None
        self._by_cell: list[tuple[int, dict[str, Sequence[str]]]] = [(at, {}) for at in scales]

    def declared(self) -> Iterator[str]:
        return (name for scaler in self._scalers.values() for name in scaler.attributes)

    def attributes(self, row: Sequence[str]) -> list[str]:
        found: list[str] = []
        for at, known in self._by_cell:
            if (attributes := known.get(row[at])) is None:
                attributes = known[row[at]] = self._scaled(row[at], at)
            found += attributes
        return found

    def _scaled(self, cell: str, at: int) -> Sequence[str]:
        values = self._grid.names(cell, at + 1, self._split)
        try:
            return [name for value in values for name in self._scalers[at][value]]
        except InvalidArgumentError as error:
            raise self._grid.error(error, at + 1) from None

    def finish(self, given: Iterable[int]) -> None:
        scalers = {self._columns.label(at): scaler for at, scaler in self._scalers.items()}
        for note in scaling_notes(scalers, map(self._columns.label, given)):
            self._grid.source.note(note)
