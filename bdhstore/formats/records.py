"""`records`: a many-valued table. Each value of a chosen column is an attribute."""

import unicodedata
from collections.abc import Iterator

from bdhstore.core.graph import Graph
from bdhstore.errors import quoted
from bdhstore.formats.contents import Intent, graphs
from bdhstore.formats.grid import Grid
from bdhstore.formats.options import ReadOptions


def read(grid: Grid, options: ReadOptions, size: int | None) -> Iterator[Graph]:
    grid.skip_titles(grid.title_count())
    header = [grid.name(cell, at) or "" for at, cell in enumerate(grid.take_header(), 1)]
    if not header:
        raise grid.source.error("records need a header, and the file is empty")
    key = 0 if options.key is None else _find(grid, header, options.key)
    if options.key is None:
        grid.note(f"the first column, {header[0]!r}, names the objects; --key picks another")
    wanted = options.columns
    if wanted is None:
        wanted = [name for at, name in enumerate(header) if at != key]
    # An attribute is spelled as the caller spelled its column, whatever the header's letter case.
    columns = {_find(grid, header, name): name.strip() for name in wanted}
    return graphs(_intents(grid, len(header), key, columns), size)


def _find(grid: Grid, header: list[str], wanted: str) -> int:
    wanted = unicodedata.normalize("NFC", wanted.strip())
    found = [at for at, name in enumerate(header) if name == wanted]
    found = found or [at for at, name in enumerate(header) if name.casefold() == wanted.casefold()]
    if not found:
        raise grid.error(f"there is no column {wanted!r}; the header has {quoted(header, 20)}")
    if len(found) > 1 or not wanted:
        cause = f"the column {wanted!r} is repeated" if wanted else "a column has no name"
        raise grid.error(cause, found[-1] + 1)
    return found[0]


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
