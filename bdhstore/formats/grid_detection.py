"""Tell which format rows of cells have, where that is safe."""

from bdhstore.formats.contexts import pairs, steps
from bdhstore.formats.hierarchies import levels, parents, paths, tree
from bdhstore.formats.options import ReadOptions, set_aside
from bdhstore.formats.text.columns import Columns
from bdhstore.formats.text.grid import Grid, trimmed
from bdhstore.formats.text.marks import PLAIN_MARKS, is_mark, is_total
from bdhstore.formats.text.source import InputFile
from bdhstore.formats.text.titles import title_count
from bdhstore.formats.text.two_columns import names_columns


def format_by_header(row: list[str]) -> str | None:
    if names_columns(row, pairs.HEADER):
        return "pairs"
    if names_columns(row, steps.HEADER):
        return "steps"
    says_child = any("child" in cell.lower() for cell in row)
    return "tree" if says_child and tree.names_both_roles(row) else None


def tabular_format(grid: Grid, options: ReadOptions) -> str:
    source = grid.source
    if not grid.sample:
        raise source.error(
            "no rows were found, or only comments; if that is meant, name its --format"
        )
    first, *body = rows = _rows_to_judge(grid, options)
    if known := format_by_header(first):
        if known == "tree":
            source.note("read as a tree, so each child gets its ancestors; --format overrides")
        return known

    if options.order is not None and not levels.are_levels(first[-2:]):
        source.note("read as a tree, since it has an --order; --format overrides")
        return "tree"

    cells = _inner_cells(first, body, has_key=not options.no_key)
    marks = sum(map(is_mark, cells))
    is_ragged = len({len(row) for row in grid.sample[-len(rows) :]}) > 1
    if options.no_key:
        if marks * 4 >= len(cells) * 3:
            return "table"
        format_ = "baskets" if is_ragged else "records"
        source.note(f"read as {format_}; --format overrides")
        return format_
    if len(first) > 2:
        # A few odd cells among many marks are typos, which the reader reports with their place.
        is_table = marks == len(cells) or (marks * 2 >= len(cells) and not levels.are_levels(first))
        return "table" if is_table else _many_valued_format(source, first, is_ragged)
    return _narrow_format(source, options, rows, cells)


def _rows_to_judge(grid: Grid, options: ReadOptions) -> list[list[str]]:
    """Return the sample without its titles and its ignored columns."""
    rows = [trimmed(row) for row in grid.sample[title_count(grid, options, format_by_header) :]]
    if not set_aside(options):
        return rows
    has_header = options.header is not False
    columns = Columns(grid, options, rows[0]) if has_header else Columns.numbered(grid, options)
    ignored = set(columns.find_all(set_aside(options)))
    return [trimmed([cell for at, cell in enumerate(row) if at not in ignored]) for row in rows]


def _inner_cells(header: list[str], body: list[list[str]], *, has_key: bool) -> list[str]:
    """Return the cells that a cross table would have marks in: all but the names and the totals."""
    left_out = {at for at, name in enumerate(header) if at and is_total(name)}
    left_out |= {0} if has_key else set()
    rows = (row for row in body if not (row and is_total(row[0])))
    return [cell for row in rows for at, cell in enumerate(row) if at not in left_out]


def _narrow_format(
    source: InputFile, options: ReadOptions, rows: list[list[str]], cells: list[str]
) -> str:
    """Choose the format of a table whose first row has at most two cells."""
    first, *body = rows
    if max(map(len, rows)) < 2:
        raise source.error(
            "this is a single column; use --format paths, outline or baskets, "
            "or name its --delimiter"
        )
    are_marks = all(map(is_mark, cells))
    if are_marks and options.header is not False:
        if not "".join(first[:1]) or any(len(row) > 2 for row in body):
            source.note("read as a cross table; --format pairs overrides")
            return "table"
        if body and all(cell.lower() in PLAIN_MARKS for cell in cells):
            raise source.error(
                "this may be a list of pairs or a cross table with one column; "
                "choose --format pairs or --format table (see also --no-key), or --format tree"
            )
    if other := _other_reading(first, body, are_marks=bool(cells) and are_marks):
        source.note(f"read as plain pairs; {other}")
    return "pairs"


def _many_valued_format(source: InputFile, header: list[str], is_ragged: bool) -> str:
    if pairs.ROLES.by_heading(header, []):
        return "pairs"
    if sum(levels.are_levels([heading]) for heading in header) > 1:
        source.note("read as the levels of a hierarchy; --format overrides")
        return "levels"
    if any(map(parents.says_parent, header)) or parents.child_and_parent(header):
        raise source.error(
            "this may be a hierarchy or many-valued; choose --format tree or --format records"
        )
    if is_ragged:
        raise source.error(
            "the rows differ in length; use --format baskets, with --no-key if the first cell "
            "is no name, or else --format records or levels"
        )
    raise source.error(
        "this table is many-valued; use --format records with --key COLUMN or --no-key, "
        "--format levels, or two --columns with --format pairs or tree"
    )


def _other_reading(first: list[str], body: list[list[str]], *, are_marks: bool) -> str | None:
    """Return advice on another format that these pairs may be in, or None."""
    if (body and parents.child_and_parent(first)) or _looks_like_a_hierarchy(body):
        return "--format tree gives each child its ancestors"
    if levels.are_levels(first):
        return "--format levels reads a hierarchy"
    if are_marks:
        return "--format table reads the second column as marks"
    right = [row[1] for row in [first, *body] if row[1:]]
    separator = paths.likely_separator(right)
    if (
        len(set(right)) == len(right)
        and sum(separator in cell for cell in right) * 2 >= len(right) > 0
    ):
        return "--format paths --columns 2 reads a hierarchy"
    return None


def _looks_like_a_hierarchy(rows: list[list[str]]) -> bool:
    """Tell whether no name repeats on the left, and most on the right are on the left too."""
    left = {row[0] for row in rows if row}
    right = {row[1] for row in rows if row[1:] and row[1] != row[0]}
    return len(left) == len(rows) and len(left & right) * 2 >= len(right) > 0
