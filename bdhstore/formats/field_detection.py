"""Choose a reading for a table whose source types its fields, as JSON and Parquet do."""

from dataclasses import replace
from functools import cache
from itertools import chain, product
from typing import Any

from bdhstore.errors import quoted
from bdhstore.formats.hierarchies import parents
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.registry import FORMATS
from bdhstore.formats.text.cells import Listed
from bdhstore.formats.text.columns import Columns
from bdhstore.formats.text.fields import ID_FIELDS, NAME_FIELDS, field_among
from bdhstore.formats.text.grid import Grid

_MOST_KEYS = 10


def implied_by_fields(grid: Grid, options: ReadOptions) -> ReadOptions:
    """Return the options with what the fields imply: a parent makes a tree, and a list pairs."""
    asked = options.format if options.format and FORMATS[options.format].read_grid else None
    if grid.headings is None:
        found = _for_bare_lists(grid, options) if asked is None else {}
    elif options.header is False:
        raise grid.source.error("the fields of this file have names, so --no-header cannot apply")
    else:
        found = {"header": True} | _for_records(grid, replace(options, format=None), asked)
    grid.source.settle(**found)
    return replace(options, **{"format": asked, **found})


def _for_bare_lists(grid: Grid, options: ReadOptions) -> dict[str, Any]:
    if options.header or options.names_columns or options.scale:
        return {}
    if any(isinstance(cell, Listed) for row in grid.sample[:1] for cell in row):
        return {"header": False}
    if {len(row) for row in grid.sample} in ({1}, {2}, set()) and not options.no_key:
        return {}
    if any(len(set(row)) < len(row) for row in grid.sample):
        return {}
    grid.source.note("read each list as the items of a numbered basket; --format overrides")
    return {"format": "baskets", "no_key": True, "header": False}


def _for_records(grid: Grid, options: ReadOptions, asked: str | None) -> dict[str, Any]:
    columns = Columns(grid, options, headings := grid.headings or [])
    keys, is_picked = columns.keys(), options.columns is not None
    if options.scale or len(keys) > 1 or (asked and (is_picked or len(headings) == 2)):
        return {}
    chosen = list(dict.fromkeys([*keys, *columns.chosen()]))
    lists = [at for at in chosen if at in grid.list_columns]
    plain = [at for at in (range(len(headings)) if chosen == lists else chosen) if at not in lists]
    by_role = (
        field_among((headings[at] for at in plain), each) for each in (ID_FIELDS, NAME_FIELDS)
    )
    keys = keys or [headings.index(each) for each in by_role if each] + plain

    if asked in (None, "tree") and not options.no_key and (link := _link(grid, chosen, keys)):
        format_, pair = "tree", link
    elif (
        options.order is not None
        or asked not in (None, "pairs")
        or len(lists) != 1
        or (is_picked and len(chosen) > 2)
    ):
        return {}
    elif options.no_key or not keys:
        return {"format": "baskets", "no_key": True, "columns": [lists[0] + 1]}
    else:
        format_, pair = "pairs", (keys[0], lists[0])

    found: dict[str, Any] = {"format": format_, "key": None}
    if (pair, len(headings)) != ((0, 1), 2):
        found["columns"] = [headings[at] or at + 1 for at in pair]
    others = [headings[at] for at in chosen if at not in pair and headings[at]]
    if options.label is None and (label := field_among(others, NAME_FIELDS)):
        found["label"] = label
        others.remove(label)
    if others:
        grid.source.note(
            f"read {quoted([headings[at] for at in pair])} as {format_}, and left out "
            f"{quoted(others, 4)}; --properties keeps them"
        )
    return found


def _link(grid: Grid, chosen: list[int], keys: list[int]) -> tuple[int, int] | None:
    """Return the columns of the children and of the parents, or None if there are none.

    Of the `keys`, the likeliest first, that one names the nodes which has the parents' values.
    """
    headings, rows = grid.headings or [], grid.sample[1:]

    @cache
    def values(at: int) -> set[str]:
        lists = (cell.items if isinstance(cell := row[at], Listed) else [cell] for row in rows)
        names = filter(None, chain.from_iterable(lists))
        return {name.removesuffix(".0") for name in names if not parents.means_no_parent(name)}

    above = [at for at in chosen if parents.says_parent(headings[at])]
    likely = [at for at in chosen if at not in above and parents.says_above(headings[at])]
    below = [at for at in chosen if at in grid.list_columns and parents.says_children(headings[at])]
    keys = [at for at in keys[:_MOST_KEYS] if at not in (*above, *likely)]
    for key, other in product(keys, (*above, *likely, *below)[:_MOST_KEYS]):
        if len(values(other) & values(key)) * 2 > len(values(other)):
            return (other, key) if other in below else (key, other)
    # The rows of the parents may come after the sample, or be missing.
    if keys and (len(above) == 1 or (len(below) == 1 and not above)):
        return (keys[0], above[0]) if above else (below[0], keys[0])
    return None
