"""Tell whether the cells of a column are lists of names, or lineages, which look like lists."""

import re
from collections import Counter
from collections.abc import Iterable

_THOUSANDS = re.compile(r"(?<=[0-9]),(?=[0-9]{3}\b)")
_RANKED = re.compile(r"[A-Za-z](_[0-9]+)?__")


def list_mark(cells: Iterable[str]) -> str | None:
    """Return the character that seems to divide these cells into lists, or None."""
    # A comma among digits groups thousands, and one in a long phrase is grammar.
    distinct = {_THOUSANDS.sub("", cell.strip()) for cell in cells} - {""}
    for mark in ",;|" if not are_lineages(distinct) else ",|":
        lists = [cell for cell in distinct if mark in cell and re.search(r"[^0-9,.]", cell)]
        items = Counter(item.strip() for cell in distinct for item in set(cell.split(mark)))
        recurring = sum(any(items[item.strip()] > 1 for item in c.split(mark)) for c in lists)
        is_prose = sum(len(item.split()) for item in items) > 3 * len(items)
        if (
            lists
            and not is_prose
            and (recurring * 2 >= len(lists) or len(lists) * 2 >= len(distinct))
        ):
            return mark
    return None


def are_lineages(cells: Iterable[str]) -> bool:
    """Tell whether cells are paths with semicolons. Unlike a list's item, a part has one depth."""
    distinct = {cell.strip() for cell in cells} - {""}
    paths = [[part.strip() for part in cell.strip(";").split(";")] for cell in distinct]
    if sum(bool(_RANKED.match(path[-1]) and path[1:]) for path in paths) * 2 > len(paths):
        return True
    places = {(part, depth) for path in paths for depth, part in enumerate(path)}
    has_few_roots = len({path[0] for path in paths}) * 2 <= len(paths)
    is_deep = sum(len(path) > 2 for path in paths) * 2 > len(paths)
    is_closed = all(cell.endswith(";") for cell in distinct)
    have_one_depth = len({part for part, _ in places}) * 10 > len(places) * 9
    return has_few_roots and (is_deep or is_closed) and have_one_depth
