"""`tree`: a child and its parent a row, in any order."""

from bdhstore.core import hierarchy
from bdhstore.errors import InvalidArgumentError, quoted
from bdhstore.formats.contents import Relation
from bdhstore.formats.grid import Grid
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.pairs import WIDER_ADVICE, two_columns

HEADER = ["child", "parent"]


def read(grid: Grid, options: ReadOptions) -> Relation:
    at_child, at_parent, width = two_columns(grid, HEADER, options)
    numbers: dict[str, int] = {}
    links: dict[tuple[int, int], None] = {}
    children: set[str | None] = set()
    for row in grid.rows():
        grid.require_width(row, width, width, WIDER_ADVICE if len(row) > width else "")
        child, parent = (grid.name(row[at], at + 1) for at in (at_child, at_parent))
        nodes = [numbers.setdefault(name, len(numbers)) for name in (child, parent) if name]
        if child == parent:
            cause = f"a cycle: {child!r} is its own parent (for a root, leave the parent empty)"
            raise grid.error(cause, at_parent + 1)
        children.add(child)
        if len(nodes) == 2:
            links[nodes[0], nodes[1]] = None
    # One such name is the root. Several may be a misspelling, such as 7.0 for 7.
    if len(unlisted := [name for name in numbers if name not in children]) > 1:
        grid.source.note(f"{quoted(unlisted, 4)} have no row of their own, so they are roots")
    try:
        return hierarchy.from_links(list(numbers), list(links))
    except InvalidArgumentError as error:
        raise grid.source.error(error) from None
