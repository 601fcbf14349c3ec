"""`table`: a cross table, with an object a row and an attribute a column."""

from collections.abc import Iterator

from bdhstore.core.graph import Graph
from bdhstore.formats.cells import csv_line
from bdhstore.formats.contents import Contents, Intent, graphs, holdable
from bdhstore.formats.grid import Grid, trimmed

MARKS = {
    **dict.fromkeys(["x", "1", "true", "yes", "1.0"], True),
    **dict.fromkeys(["", ".", "0", "false", "no", "0.0"], False),
}


def read(grid: Grid, size: int | None) -> Iterator[Graph]:
    grid.skip_titles(grid.title_count())
    cells = len(grid.sample[0]) if grid.sample else 0
    header = grid.take_header()
    first = 2
    if header and header[0] and _lacks_corner(grid, len(header), cells):
        grid.note(f"the rows are wider than the header, so {header[0]!r} is read as an attribute")
        first = 1
    attributes: dict[str, None] = {}
    for column, cell in enumerate(header[first - 1 :], first):
        if (name := grid.required_name(cell, column)) in attributes:
            raise grid.error(f"the attribute {name!r} is repeated", column)
        attributes[name] = None
    return graphs(_intents(grid, list(attributes)), size, attributes)


def _lacks_corner(grid: Grid, header_width: int, header_cells: int) -> bool:
    """`header_cells` also counts the header's trailing empty cells."""
    rows = grid.sample
    if not rows or any(len(row) <= header_width for row in rows):
        return False
    if any(len(trimmed(row)) > header_width for row in rows):
        return True
    if header_cells == header_width and all(len(row) == header_width + 1 for row in rows):
        grid.note(
            "the last cell of each row is empty and has no heading, so it is ignored; "
            "if the corner cell is missing, start the header with a delimiter"
        )
    return False


def _intents(grid: Grid, attributes: list[str]) -> Iterator[Intent]:
    seen = set()
    for row in grid.rows():
        grid.require_width(row, len(attributes) + 1, len(attributes) + 1)
        if (name := grid.required_name(row[0], 1)) in seen:
            raise grid.error(f"the object {name!r} is repeated", 1)
        seen.add(name)
        intent = []
        for at, attribute in enumerate(attributes, 1):
            mark = MARKS.get(row[at].strip().lower())
            if mark is None:
                raise grid.error(
                    f"{row[at].strip()[:40]!r} is not a mark such as X or 1; a many-valued table "
                    "needs --format records --key COLUMN --columns A,B",
                    at + 1,
                )
            if mark:
                intent.append(attribute)
        yield name, intent


def write(contents: Contents, delimiter: str) -> Iterator[str]:
    rows = contents.cross_rows("table", "X", "")
    # With no attributes, an empty corner would make the header a blank row.
    corner = "" if contents.attribute_count else "object"
    yield csv_line(
        [corner, *(holdable(name, "table") for name in contents.attributes())], delimiter
    )
    for name, marks in rows:
        yield delimiter.join([csv_line([holdable(name, "table")])[:-1], *marks]) + "\n"
