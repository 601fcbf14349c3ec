"""Read and write `pairs`, which has an object and an attribute in each row."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from bdhstore.core.graph import Graph, GraphBuilder
from bdhstore.core.shores import OBJECT
from bdhstore.formats.contents import Contents, Intent, batches, graphs, holdable
from bdhstore.formats.contexts.rows import note_summary_row
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.text.cells import csv_line
from bdhstore.formats.text.grid import Grid, trimmed
from bdhstore.formats.text.two_columns import (
    Roles,
    TwoColumns,
    names_columns,
    plain_heading,
    two_columns,
)

HEADER = ["object", "attribute"]


def _by_heading(names: list[str], _rows: object) -> tuple[int, int] | None:
    words = list(map(plain_heading, names))
    if all(words.count(each) == 1 for each in HEADER):
        return words.index(HEADER[0]), words.index(HEADER[1])
    return None


ROLES = Roles(HEADER, _by_heading, lambda row: names_columns(row, HEADER), OBJECT)


def list_mark(cells: Iterable[str]) -> str | None:
    """Return the character that seems to divide these cells into lists, or None."""
    distinct = {cell.strip() for cell in cells} - {""}
    for mark in ",;|":
        lists = [cell for cell in distinct if mark in cell and re.search(r"[^0-9,.]", cell)]
        items = Counter(item.strip() for cell in distinct for item in set(cell.split(mark)))
        recurring = sum(any(items[item.strip()] > 1 for item in c.split(mark)) for c in lists)
        if lists and (recurring * 2 >= len(lists) or len(lists) * 2 >= len(distinct)):
            return mark
    return None


def read(grid: Grid, options: ReadOptions, size: int | None) -> Iterator[Graph]:
    is_ours = bool(grid.sample) and trimmed(grid.sample[0]) == HEADER
    columns = two_columns(grid, options, ROLES)
    if options.split is not None:
        return graphs(_listed(grid, columns, options.split), size)
    cells = (row[columns.right] for row in grid.sample if len(row) > columns.right)
    if not is_ours and (mark := list_mark(cells)):
        grid.source.note(f"each cell is read as one attribute; --split {mark!r} reads lists")
    if grid.source.describer is not None:
        return graphs(_listed(grid, columns, None), size)
    return _graphs(grid, columns, size)


def _graphs(grid: Grid, columns: TwoColumns, size: int | None) -> Iterator[Graph]:
    left, right, width, _ = columns
    with grid.parsing():
        for batch in batches(grid.reader, size):
            builder = GraphBuilder(grid.namer(left + 1), grid.namer(right + 1))
            objects, attributes = builder.objects, builder.attributes
            add_row, add_column = builder.rows.append, builder.columns.append
            # The hot loop of an import. All cleaning happens once a name, inside the numberings.
            for row in batch:
                if len(row) != width or width > 2:
                    if not grid.has_content(row):
                        continue
                    columns.require_width(grid, row)
                add_row(objects[row[left]])
                add_column(attributes[row[right]])
            note_summary_row(grid, next(reversed(objects.names), ""))
            yield builder.build()


def _listed(grid: Grid, columns: TwoColumns, split: str | None) -> Iterator[Intent]:
    left, right = columns.left, columns.right
    for row in grid.rows():
        columns.require_width(grid, row)
        grid.describe(name := grid.name(row[left], left + 1), row)
        yield name or "", grid.names(row[right], right + 1, split)


def write(contents: Contents, delimiter: str) -> Iterator[str]:
    """Yield the lines of `pairs`.

    Where first appearance would change the attributes' order, a row declares one early.
    """
    ranks = contents.attribute_ranks()
    undeclared, declared = iter(ranks), 0
    yield csv_line(HEADER, delimiter)
    for name, intent in contents.intents():
        holdable(name, "pairs")
        if not intent:
            yield csv_line([name, ""], delimiter)
        for attribute in intent:
            if ranks[attribute] >= declared:
                *early, _ = islice(undeclared, ranks[attribute] + 1 - declared)
                yield from (csv_line(["", holdable(each, "pairs")], delimiter) for each in early)
                declared = ranks[holdable(attribute, "pairs")] + 1
            yield csv_line([name, attribute], delimiter)
    yield from (csv_line(["", holdable(each, "pairs")], delimiter) for each in undeclared)
