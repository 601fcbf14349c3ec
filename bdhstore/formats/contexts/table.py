"""Read and write `table`, a cross table with an object a row and an attribute a column."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from bdhstore.core.graph import Graph
from bdhstore.core.shores import OBJECT
from bdhstore.formats.contents import Contents, Intent, graphs, holdable
from bdhstore.formats.contexts import rows
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.scaling import MARKS, number_in
from bdhstore.formats.text.cells import Dialect
from bdhstore.formats.text.columns import Columns
from bdhstore.formats.text.delimited import trimmed
from bdhstore.formats.text.grid import Grid
from bdhstore.formats.text.marks import Marks, is_mark, is_total, may_be_total, plain
from bdhstore.formats.text.preview import Preview
from bdhstore.formats.text.titles import title_count, usual_length

_MOST_TOTALS = 3
_OPPOSITES = {"0", "1"}, {"false", "true"}, {"no", "yes"}, {"n", "y"}, {"f", "t"}


def propose(preview: Preview) -> Iterator[Mapping[str, Any]]:
    """Propose a table of marks, without the one or two columns that have other text."""
    columns = range(1, preview.width)
    others = [at for at in columns if not all(map(is_mark, set(preview.cells(at))))]
    if len(others) * 2 < len(columns) and len(others) < 3 and not preview.is_ragged:
        yield {"ignore": list(map(preview.column, others))} if others else {}


def read(grid: Grid, options: ReadOptions, size: int | None) -> Iterator[Graph]:
    if options.header is None and _is_bare_matrix(grid):
        grid.source.note(
            "every cell is a mark, so the rows and columns are numbered, as with --no-header "
            "--no-key; --header and --key override"
        )
        options = replace(options, header=False, no_key=options.key is None)
    grid.skip_titles(title_count(grid, options))
    if not grid.sample:
        return graphs([], size)
    header = _has_header(grid) if options.header is None else options.header
    cells = len(grid.sample[0])
    columns = Columns.take(grid, options, header=header)
    if header and columns.names[0] and cells == len(columns):
        _note_spare_cell(grid, cells)
    columns.describe(OBJECT)
    table = _Table(grid, columns, options)
    return graphs(table.intents(), size, table.attributes())


def _same_marks(cells: list[str], others: set[str]) -> bool:
    """Tell whether some cells are marks of the kind that the others are, and so hardly names."""
    marks = set(map(plain, cells))
    partners = {mark for pair in _OPPOSITES if pair & others for mark in pair}
    return all(map(is_mark, marks)) and marks <= others | partners and bool(marks - {""})


def _is_bare_matrix(grid: Grid) -> bool:
    """Tell whether the table is all marks, with no header and no column of names."""
    usual = usual_length(grid)
    matrix = [row for at, row in enumerate(grid.sample) if at or len(row) > 1 or usual == 1]
    if not matrix or len(matrix[0]) != usual:
        return False
    if len(matrix) == 1:
        return usual > 1 and {cell.strip() for cell in matrix[0]} <= {"0", "1"}
    top, left = trimmed(matrix[0])[1:], [row[0].strip() for row in matrix[1:]]
    # This is how pandas, and we, write objects and attributes that are called 0 and 1.
    if not matrix[0][0].strip() and all(all(s) and len(set(s)) == len(s) for s in (top, left)):
        return False
    inner = {plain(cell) for cell in {cell for row in matrix[1:] for cell in row[1:]}}
    return all(map(is_mark, inner)) and _same_marks([*trimmed(matrix[0]), *left], inner | {""})


def _has_header(grid: Grid) -> bool:
    first, *body = grid.sample
    top = trimmed(first)[1:]
    inner = {plain(cell) for cell in {cell for row in body for cell in row[1:]}}
    if not first[0].strip() or not _same_marks(top, inner):
        return True
    shown = ",".join(trimmed(first))[:60]
    if all(top) and len(set(top)) == len(top) >= max(len(trimmed(row)) for row in body) - 1:
        grid.source.note(f"read the first row, {shown!r}, as the header; --no-header makes it data")
        return True
    grid.source.note(f"read the first row, {shown!r}, as data, as --no-header does")
    return False


def _note_spare_cell(grid: Grid, width: int) -> None:
    if grid.sample and all(len(row) == width + 1 for row in grid.sample):
        grid.note(
            "the last cell of each row is empty and has no heading, so it is ignored; "
            "if the corner cell is missing, start the header with a delimiter"
        )


class _Table:
    """A table knows which columns hold the key, marks and scaled values, and reads the rows."""

    def __init__(self, grid: Grid, columns: Columns, options: ReadOptions) -> None:
        self._grid, self._columns = grid, columns
        self._sample = [row for row in grid.sample if len(row) >= len(columns)]
        self._keys, self._has_spare = columns.keys(), options.columns is not None
        if not self._keys and not options.no_key and (first := self._first_as_key()) is not None:
            self._keys = [first]
        self._key = next(iter(self._keys), None)
        chosen = columns.chosen(without=self._keys)
        self._scales = rows.given_scales(grid, columns, chosen, options)
        self._marked = [at for at in chosen if at not in self._scales]
        self._marks = Marks(row[at] for row in self._sample for at in self._marked)
        if options.columns is None:
            self._drop_total_columns()
        columns.require_names([*self._marked, *self._scales], "attribute")
        grid.source.scales = dict.fromkeys(map(columns.label, self._marked), MARKS)
        self._scaled = rows.ScaledColumns(grid, columns, self._scales, None)
        if doubt := self._marks.doubt():
            grid.source.note(doubt)

    def _first_as_key(self) -> int | None:
        at = self._columns.first_kept()
        heading, names = self._columns.names[at], [row[at].strip() for row in self._sample]
        others = {plain(cell) for row in self._sample for cell in set(row[at + 1 :])}
        if heading and _same_marks(names, others):
            if not all(names) or len(set(names)) < len(names):
                self._grid.note(
                    f"{heading!r} holds marks, so the rows are numbered, as --no-key does"
                )
                return None
            self._grid.note(f"{heading!r} names the objects; --no-key makes it an attribute")
        self._grid.source.settle(key=at + 1)
        return at

    def _drop_total_columns(self) -> None:
        names = self._columns.names
        body = [row for row in self._sample if not self._may_be_total_row(row)]
        for at in [at for at in self._marked if may_be_total(names[at])][-_MOST_TOTALS:]:
            others = [each for each in self._marked if each != at]
            sums = [sum(bool(self._marks[row[each]]) for each in others) for row in body]
            if self._leaves_out("column", names[at], [row[at] for row in body], sums):
                self._marked = others
        rows.note_total_columns(self._grid, self._columns, self._marked)

    def _may_be_total_row(self, row: list[str]) -> bool:
        return is_total(row[0]) if self._key is None else may_be_total(row[self._key])

    def _leaves_out(self, kind: str, name: str, cells: list[str], sums: list[int]) -> bool:
        """Tell whether a row or column holds sums: its cells add up, or are numbers, not marks.

        Under a name such as All, which data may have too, both must be so.
        """
        numbers = [number_in(cell.strip() or "0") for cell in cells]
        if None in numbers or not any(map(str.strip, cells)):
            return False
        adds_up, has_counts = any(sums) and numbers == sums, not all(map(is_mark, cells))
        if (adds_up or has_counts) if is_total(name) else (adds_up and has_counts):
            self._grid.note(f"left out the {kind} {name.strip()!r}, which has sums")
            return True
        if adds_up and len(name) > 1:
            self._grid.note(f"the {kind} {name.strip()!r} may have sums, but is read as data")
        return False

    def attributes(self) -> list[str]:
        return [*map(self._columns.label, self._marked), *self._scaled.declared()]

    def intents(self) -> Iterator[Intent]:
        grid, marks, width = self._grid, self._marks, len(self._columns)
        keys = rows.Keys(grid, self._keys)
        labels = [(at, self._columns.label(at)) for at in self._marked]
        sums = [0] * width
        for row in grid.rows() if self._key is not None else self._keyless_rows():
            if len(row) != width:
                grid.require_width(row, width, width, spare=self._has_spare)
            if self._may_be_total_row(row) and self._is_total_row(row, sums):
                continue
            rows.note_summary_row(grid, row[self._key or 0])
            name = keys.name(row)
            if keys.is_repeat:
                cause = f"the object {name!r} is repeated; --no-key numbers the rows instead"
                raise grid.error(cause, (self._key or 0) + 1)
            intent = []
            for at, label in labels:
                if says := marks[row[at]]:
                    intent.append(label)
                    sums[at] += 1
                elif says is None:
                    grid.name(row[at], at + 1)  # which refuses an unreadable cell
                    column = label if len(label) < 40 else at + 1
                    raise grid.error(
                        f"{marks.cause(row[at])}; --ignore {column!r} leaves its column out, and "
                        f"--key names the objects by it{grid.source.advice()}",
                        at + 1,
                    )
            yield name, intent + self._scaled.attributes(row)
        self._scaled.finish(self._scales)

    def _is_total_row(self, row: list[str], sums: list[int]) -> bool:
        summed = [at for at in self._marked if at or self._key is not None]
        cells = [row[at] for at in summed]
        return self._leaves_out("row", row[self._key or 0], cells, [sums[at] for at in summed])

    def _keyless_rows(self) -> Iterator[list[str]]:
        """Yield the rows of a table that has no key.

        Where a blank means no, a row of blanks between others is an object with nothing.
        """
        grid, width, pending = self._grid, len(self._columns), 0
        blank_is_no = any(not row[at].strip() for row in self._sample for at in self._marked)
        with grid.parsing():
            for row in grid.reader:
                if not grid.has_content(row):
                    pending += blank_is_no and (len(row) >= width or grid.delimiter is None)
                    continue
                if pending:
                    grid.note_once("empty row", "an empty row above is read as an object")
                yield from ([""] * width for _ in range(pending))
                pending = 0
                yield row


def write(contents: Contents, dialect: Dialect) -> Iterator[str]:
    rows = contents.cross_rows("table", "X", "")
    # With no attributes, an empty corner would make the header a blank row.
    corner = "" if contents.attribute_count else "object"
    yield dialect.line([corner, *(holdable(name, "table") for name in contents.attributes())])
    for name, marks in rows:
        yield dialect.delimiter.join([dialect.line([holdable(name, "table")])[:-1], *marks]) + "\n"
