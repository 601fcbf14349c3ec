"""Tell which format rows of cells have, where that is safe."""

from bdhstore.errors import FormatError
from bdhstore.formats.advice import proposals
from bdhstore.formats.contexts import pairs, steps
from bdhstore.formats.hierarchies import levels, parents, tree
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.text.cells import fault_in
from bdhstore.formats.text.grid import Grid
from bdhstore.formats.text.marks import PLAIN_MARKS, is_mark, is_total
from bdhstore.formats.text.preview import Preview
from bdhstore.formats.text.two_columns import names_columns


def format_by_header(row: list[str]) -> str | None:
    if names_columns(row, pairs.HEADER):
        return "pairs"
    if names_columns(row, steps.HEADER):
        return "steps"
    says_child = any("child" in cell.lower() for cell in row)
    return "tree" if says_child and tree.names_both_roles(row) else None


def tabular_format(grid: Grid, options: ReadOptions, preview: Preview) -> str:
    """Return the format of a grid, or raise FormatError with the readings that it might have."""
    source = grid.source
    if not grid.sample and grid.has_fields:
        return "pairs"
    if not grid.sample:
        raise source.error(
            "no rows were found, or only comments; if that is meant, name its --format"
        )
    first, *body = preview.rows
    if known := format_by_header(first):
        if known == "tree":
            source.note("read as a tree, so each child gets its ancestors; --format overrides")
        return known

    if options.order is not None and not levels.are_levels(first[-2:]):
        source.note("read as a tree, since it has an --order; --format overrides")
        return "tree"

    cells = _inner_cells(first, body, has_key=not options.no_key)
    marks = sum(map(is_mark, cells))
    if options.no_key:
        if marks * 4 >= len(cells) * 3:
            return "table"
        is_padded = preview.are_baskets and len({len(row) for row in preview.lists}) > 1
        format_ = "baskets" if preview.is_ragged or is_padded else "records"
        source.note(f"read as {format_}; --format overrides")
        return format_
    if len(first) > 2:
        # A few odd cells among many marks are typos, which the reader reports with their place.
        is_table = marks == len(cells) or (marks * 2 >= len(cells) and _may_be_table(preview))
        return "table" if is_table else _many_valued_format(grid, preview)
    return _narrow_format(grid, preview, cells)


def _may_be_table(preview: Preview) -> bool:
    """Tell whether the headings allow a cross table, and at most two columns have only words."""
    first, *body = preview.rows
    columns = ({row[at] for row in body if at < len(row)} - {""} for at in range(1, len(first)))
    worded = sum(bool(values) and not any(map(is_mark, values)) for values in columns)
    return worded < 3 and not (levels.are_levels(first) or parents.child_and_parent(first, body))


def _inner_cells(header: list[str], body: list[list[str]], *, has_key: bool) -> list[str]:
    """Return the cells that a cross table would have marks in: all but the names and the totals."""
    left_out = {at for at, name in enumerate(header) if at and is_total(name)}
    left_out |= {0} if has_key else set()
    rows = (row for row in body if not (row and is_total(row[0])))
    return [cell for row in rows for at, cell in enumerate(row) if at not in left_out]


def _narrow_format(grid: Grid, preview: Preview, cells: list[str]) -> str:
    """Choose the format of a table whose first row has at most two cells."""
    source, (first, *body) = grid.source, preview.rows
    if preview.width < 2:
        advice = source.advice() or source.advice({"format": "baskets", "no_key": True})
        raise source.error(f"this is a single column, or it needs its --delimiter{advice}")
    are_marks = all(map(is_mark, cells))
    if are_marks and preview.options.header is not False:
        if not "".join(first[:1]) or any(len(row) > 2 for row in body):
            source.note("read as a cross table; --format pairs overrides")
            return "table"
        if body and all(cell.lower() in PLAIN_MARKS for cell in cells):
            trees = ({"format": "tree", **each} for each in tree.propose(preview))
            readings = [*trees, {"format": "pairs"}, {"format": "table"}]
            if all(is_mark(cell) and not cell.isdecimal() for cell in preview.cells(0)):
                readings = [{"format": "table", "no_key": True}]
            cause = "this may be a list of pairs or a cross table with one column"
            raise source.error(cause + source.advice(*readings, is_needed=True))
    if grid.rival and preview.options.split is None and all(grid.rival in each for each in cells):
        raise _undecided(grid, f"the cells of the second column are divided by {grid.rival!r}")
    if preview.width == 2:
        others = (each for each in proposals(preview) if each["format"] not in ("pairs", "baskets"))
        if likely := list(others):
            source.note_others("read as plain pairs", *likely)
    return "pairs"


def _many_valued_format(grid: Grid, preview: Preview) -> str:
    header = preview.rows[0]
    if pairs.ROLES.by_heading(header, []):
        return "pairs"
    if sum(levels.are_levels([heading]) for heading in header) > 1:
        grid.source.note("read as the levels of a hierarchy; --format overrides")
        return "levels"
    if any(map(parents.says_parent, header)) or parents.child_and_parent(header):
        raise _undecided(grid, "this may be a hierarchy or many-valued")
    if preview.is_ragged:
        raise _undecided(grid, "the rows differ in length")
    if preview.are_baskets:
        raise _undecided(grid, "the rows seem to be baskets of items")
    raise _undecided(grid, "this table is many-valued")


def _undecided(grid: Grid, cause: str) -> FormatError:
    if any(fault_in(cell) for row in grid.sample for cell in row):
        for row in grid.rows():
            for at, fault in enumerate(map(fault_in, row), 1):
                if fault:
                    return grid.error(fault, at)
    advice = grid.source.advice(is_needed=True)
    return grid.source.error(cause + (advice or "; name its --format, and see what `check` shows"))
