"""`records`: a many-valued table. Each value of a chosen column is an attribute."""

from collections.abc import Iterator

from bdhstore.core.graph import Graph
from bdhstore.formats.contents import Intent, graphs
from bdhstore.formats.grid import Grid
from bdhstore.formats.options import ReadOptions


def read(grid: Grid, options: ReadOptions, size: int | None) -> Iterator[Graph]:
    header = grid.take_column_names()
    key = 0 if options.key is None else grid.find_column(header, options.key)
    if options.key is None:
        grid.note(f"the first column, {header[0]!r}, names the objects; --key picks another")
    wanted = options.columns
    if wanted is None:
        wanted = [name for at, name in enumerate(header) if at != key]
    # An attribute is spelled as the caller spelled its column, whatever the header's letter case.
    columns = {grid.find_column(header, name): name.strip() for name in wanted}
    return graphs(_intents(grid, len(header), key, columns), size)


def _intents(grid: Grid, width: int, key: int, columns: dict[int, str]) -> Iterator[Intent]:
    seen: set[str] | None = set()
    for row in grid.rows():
        grid.require_width(row, width, width)
        name = grid.required_name(row[key], key + 1)
        if seen is not None and name in seen:
            grid.note(f"the key {name!r} is repeated; rows with one key are read as one object")
            seen = None
        elif seen is not None:
            seen.add(name)
        values = ((at, grid.name(row[at], at + 1)) for at in columns)
        yield name, [grid.required_name(f"{columns[at]}={v}", at + 1) for at, v in values if v]
