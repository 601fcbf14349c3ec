"""Tell the titles and banners above a table from its header."""

from collections import Counter
from collections.abc import Callable

from bdhstore.formats.options import ReadOptions, mentioned_columns
from bdhstore.formats.text.delimited import trimmed
from bdhstore.formats.text.grid import Grid
from bdhstore.formats.text.marks import is_mark

_MOST_TITLES = 10
_KEY_HEADINGS = {"id", "name", "key", "code", "item", "object"}
_UNKNOWN = {"na", "n/a", "nan", "null", "none", "unknown"}

IsHeader = Callable[[list[str]], object]


def title_count(grid: Grid, options: ReadOptions, is_header: IsHeader | None = None) -> int:
    """Count the rows of the sample above the header, or above the data if there is none."""
    rows = [] if grid.has_fields else grid.sample[: _MOST_TITLES + 1]
    if not rows:
        return 0
    if options.header is False:
        usual = usual_length(grid)
        short = (len(row) < usual and grid.stands_apart(at) for at, row in enumerate(rows))
        return next((at for at, is_short in enumerate(short) if not is_short), 0)

    mentioned = (each for each in mentioned_columns(options) if isinstance(each, str))
    wanted = {each.strip().casefold() for each in mentioned if not each[:1].isdigit()}
    for at, row in enumerate(map(trimmed, rows)):
        has_wanted = wanted and len(row) > 1 and wanted <= {cell.casefold() for cell in row}
        if has_wanted or (is_header is not None and is_header(row)):
            return at

    count = lone_cell_count(grid)
    for at in range(count + 1, len(rows)):
        if _is_banner(grid, at - 1, count):
            count = at
    return count


def lone_cell_count(grid: Grid) -> int:
    """Count the leading rows that have only their first cell filled, above a wider row."""
    widths = [len(trimmed(row)) for row in grid.sample[: _MOST_TITLES + 1]]
    return next((index for index, width in enumerate(widths) if width > 1), 0)


def usual_length(grid: Grid) -> int:
    """Return the commonest number of cells in a row. Later rows win a tie, as titles come first."""
    lengths = Counter(len(row) for row in reversed(grid.sample))
    return max(lengths, key=lengths.__getitem__, default=0)


def _is_banner(grid: Grid, index: int, first: int) -> bool:
    """Tell whether the rows from `first` to `index` are no header, and the next is a better one."""
    above, below = grid.sample[first : index + 1], trimmed(grid.sample[index + 1])
    usual, body = usual_length(grid), grid.sample[index + 2 : index + 52]
    width = max((len(trimmed(row)) for row in body if len(row) == usual), default=0)
    if not body or len(below) < max(2, width - 1) or not all(below[1:]):
        return False
    if all(map(is_mark, below[1:])) or any(cell[:1].isdigit() for cell in below[:1]):
        return False

    marks = [cell for row in body for cell in row[1:] if cell.strip()]
    if len(below) > 2 and marks and all(map(is_mark, marks)) and _are_headings(below[1:]):
        return True  # below its header, a cross table has only marks

    have_gaps = all(_has_gaps(row, len(below)) for row in above)
    is_headed = below[0].lower() in _KEY_HEADINGS or _heads_numbers(below, body)
    if grid.precedes_blank(index):
        are_odd = all(
            grid.is_prose(at) or len(row) not in (usual, usual - 1) or _has_gaps(row, len(below))
            for at, row in enumerate(above, first)
        )
        return are_odd or is_headed or not below[0]
    is_sparse = max(sum(map(bool, trimmed(row))) for row in above) * 2 <= len(below)
    return len(below) > 2 and (is_sparse or (have_gaps and (is_headed or not below[0])))


def _are_headings(cells: list[str]) -> bool:
    """Tell whether cells look like headings, rather than data with typos or a row of units."""
    are_words = all(any(map(str.isalnum, cell)) and cell.lower() not in _UNKNOWN for cell in cells)
    are_words = are_words and not all(map(str.isdigit, cells))
    return are_words and len(set(cells)) == len(cells) and not any(map(is_mark, cells))


def _heads_numbers(row: list[str], body: list[list[str]]) -> bool:
    """Tell whether a row has a word above each column of numbers, and there is such a column."""
    rows = [each for each in body if len(each) >= len(row)]
    numeric = [at for at in range(len(row)) if all(each[at].strip()[:1].isdigit() for each in rows)]
    words = [row[at] for at in numeric if row[at][:1].isalpha() and row[at].lower() not in _UNKNOWN]
    return len(rows) > 1 and bool(row[0]) and len(words) == len(numeric) > 0


def _has_gaps(row: list[str], width: int) -> bool:
    """Tell whether a column after the first lacks a heading of its own."""
    cells = trimmed(row)
    return len(cells) < width or not all(cells[1:]) or len(set(cells)) < len(cells)
