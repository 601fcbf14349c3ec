"""`pairs`: an object and an attribute a row."""

from collections.abc import Iterator
from itertools import islice

from bdhstore.core.graph import Graph, GraphBuilder
from bdhstore.formats.cells import csv_line
from bdhstore.formats.contents import Contents, batches, holdable
from bdhstore.formats.grid import Grid, trimmed
from bdhstore.formats.options import ReadOptions

HEADER = ["object", "attribute"]
WIDER_ADVICE = " (--columns A,B picks two; see also --format table and --format records)"


def names_columns(row: list[str], header: list[str]) -> bool:
    """Whether a row is this header, in any order or letter case, singular or plural."""
    return sorted(cell.lower().removesuffix("s") for cell in trimmed(row)) == sorted(header)


def two_columns(grid: Grid, expected: list[str], options: ReadOptions) -> tuple[int, int, int]:
    """Pass the titles and the header. Returns where the two columns are, and the rows' width."""
    if options.columns is None:
        return *_skip_header(grid, expected, options.header), 2
    header = grid.take_column_names()
    left, right = (grid.find_column(header, name) for name in options.columns)
    return left, right, len(header)


def _skip_header(grid: Grid, expected: list[str], header: bool | None) -> tuple[int, int]:
    titles = grid.title_count()
    if header is False or not grid.sample:
        return 0, 1
    if names_columns(grid.sample[titles], expected):
        grid.skip_titles(titles)
        return (0, 1) if grid.take_header()[0].lower().startswith(expected[0]) else (1, 0)
    if titles and (header or grid.stands_apart(titles - 1)):
        grid.skip_titles(titles)

    first = trimmed(grid.sample[0])
    if len(first) > 2:
        return 0, 1  # the reader refuses it, with its place
    if header is None:
        shown = ",".join(first)[:60]
        later = {cell.strip() for row in grid.sample[1:] for cell in row}
        is_data = len(first) < 2 or not first[0] or not later or not later.isdisjoint(first)
        if is_data or all(cell.isdigit() for cell in first):
            grid.source.note(f"read the first row, {shown!r}, as data; --header skips it")
            return 0, 1
        grid.source.note(
            f"took the columns as {','.join(expected)}, and skipped the first row, {shown!r}, as "
            "a header; --no-header keeps it"
        )
    grid.take_header()
    return 0, 1


def read(grid: Grid, options: ReadOptions, size: int | None) -> Iterator[Graph]:
    left, right, width = two_columns(grid, HEADER, options)
    with grid.parsing():
        for batch in batches(grid.reader, size):
            builder = GraphBuilder(grid.namer(left + 1), grid.namer(right + 1))
            objects, attributes = builder.objects, builder.attributes
            add_row, add_column = builder.rows.append, builder.columns.append
            # The hot loop of an import. All cleaning happens once a name, inside the numberings.
            for row in batch:
                if len(row) != width:
                    if not grid.has_content(row):
                        continue
                    grid.require_width(row, width, width, WIDER_ADVICE if len(row) > width else "")
                add_row(objects[row[left]])
                add_column(attributes[row[right]])
            yield builder.build()


def write(contents: Contents, delimiter: str) -> Iterator[str]:
    """Where first appearance would change the attributes' order, a row declares one early."""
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
