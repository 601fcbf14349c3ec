"""Read and write `pairs`, which has an object and an attribute in each row."""

import re
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

from bdhstore.core.graph import Graph, GraphBuilder
from bdhstore.core.shores import OBJECT
from bdhstore.formats.contents import Contents, Intent, batches, graphs, holdable
from bdhstore.formats.contexts.rows import note_summary_row
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.text.cells import Dialect
from bdhstore.formats.text.delimited import trimmed
from bdhstore.formats.text.grid import Grid
from bdhstore.formats.text.lists import list_mark
from bdhstore.formats.text.preview import Preview
from bdhstore.formats.text.two_columns import (
    Roles,
    TwoColumns,
    names_columns,
    plain_heading,
    two_columns,
)

HEADER = ["object", "attribute"]
_FEW_NAMES = 3
_DATE = re.compile(r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}")


def _by_heading(names: list[str], _rows: object) -> tuple[int, int] | None:
    words = list(map(plain_heading, names))
    if all(words.count(each) == 1 for each in HEADER):
        return words.index(HEADER[0]), words.index(HEADER[1])
    return None


ROLES = Roles(HEADER, _by_heading, lambda row: names_columns(row, HEADER), OBJECT)


def propose(preview: Preview) -> Iterator[Mapping[str, Any]]:
    """Propose a column of lists, or a narrow table in which an object has several rows."""
    if preview.is_ragged or preview.are_baskets or preview.width < (first := preview.first) + 2:
        return
    key, second, width = preview.column(first), preview.column(first + 1), preview.width - first
    for at in range(first + 1, min(preview.width, 30)):
        if mark := list_mark(preview.cells(at)):
            columns = {"columns": [key, preview.column(at)]} if preview.width > 2 else {}
            yield {**columns, "split": mark}
            return
    if width == 2:
        yield {"columns": [key, second], "header": True} if first else preview.header_option
    elif width < 5 and not preview.is_key(first):
        if all(map(_DATE.match, preview.cells(first + 1))):
            third = {"columns": [preview.column(first + 2)]} if width > 3 else {}
            yield {"key": [key, second], **third, **preview.header_option}
        elif _are_edges(preview.cells(first), preview.cells(first + 1)):
            yield {"columns": [key, second], **preview.header_option}


def _are_edges(left: list[str], right: list[str]) -> bool:
    """Tell whether no pair repeats, though the names on each side are many and do."""
    repeat = all(_FEW_NAMES <= len(set(side)) < len(side) for side in (left, right))
    return repeat and len(set(zip(left, right, strict=True))) == len(left)


def read(grid: Grid, options: ReadOptions, size: int | None) -> Iterator[Graph]:
    is_ours = bool(grid.sample) and trimmed(grid.sample[0]) == HEADER
    columns = two_columns(grid, options, ROLES)
    if options.split is not None or grid.has_fields:
        return graphs(_listed(grid, columns, options.split), size)
    cells = (row[columns.right] for row in grid.sample if len(row) > columns.right)
    if not is_ours and (mark := list_mark(cells)):
        grid.source.note_others("each cell is read as one attribute", {"split": mark})
    if grid.source.describer is not None or columns.rest_of_key:
        return graphs(_listed(grid, columns, None), size)
    return _graphs(grid, columns, size)


def _graphs(grid: Grid, columns: TwoColumns, size: int | None) -> Iterator[Graph]:
    left, right, width, *_ = columns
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
    key, right = (columns.left, *columns.rest_of_key), columns.right
    for row in grid.rows():
        columns.require_width(grid, row)
        grid.describe(name := grid.key(row, key), row)
        yield name or "", grid.names(row[right], right + 1, split)


def write(contents: Contents, dialect: Dialect) -> Iterator[str]:
    """Yield the lines of `pairs`.

    Where first appearance would change the attributes' order, a row declares one early.
    """
    ranks = contents.attribute_ranks()
    undeclared, declared = iter(ranks), 0
    yield dialect.line(HEADER)
    for name, intent in contents.intents():
        holdable(name, "pairs")
        if not intent:
            yield dialect.line([name, ""])
        for attribute in intent:
            if ranks[attribute] >= declared:
                *early, _ = islice(undeclared, ranks[attribute] + 1 - declared)
                yield from (dialect.line(["", holdable(each, "pairs")]) for each in early)
                declared = ranks[holdable(attribute, "pairs")] + 1
            yield dialect.line([name, attribute])
    yield from (dialect.line(["", holdable(each, "pairs")]) for each in undeclared)
