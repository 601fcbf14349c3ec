"""Choose a reading for a table whose source types its fields, as JSON and Parquet do."""

from dataclasses import replace
from typing import Any

from bdhstore.errors import quoted
from bdhstore.formats.hierarchies import parents
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.registry import FORMATS
from bdhstore.formats.text.columns import Columns
from bdhstore.formats.text.fields import ID_FIELDS, NAME_FIELDS, field_among
from bdhstore.formats.text.grid import Grid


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
    if {len(row) for row in grid.sample} in ({1}, {2}, set()) and not options.no_key:
        return {}
    if any(len(set(row)) < len(row) for row in grid.sample):
        return {}
    grid.source.note("read each list as the items of a numbered basket; --format overrides")
    return {"format": "baskets", "no_key": True, "header": False}


def _for_records(grid: Grid, options: ReadOptions, asked: str | None) -> dict[str, Any]:
    headings = grid.headings or []
    columns = Columns(grid, options, headings)
    if options.scale or options.order is not None or len(keys := columns.keys()) > 1:
        return {}
    chosen = list(dict.fromkeys([*keys, *columns.chosen()]))
    lists = [at for at in chosen if at in grid.list_columns]
    plain = [at for at in (chosen if chosen != lists else range(len(headings))) if at not in lists]
    named = field_among((headings[at] for at in plain), ID_FIELDS + NAME_FIELDS)
    key = keys[0] if keys else headings.index(named) if named else next(iter(plain), None)

    found: dict[str, Any]
    if asked in (None, "tree") and (link := _link(grid, chosen, key, bool(keys))):
        if asked and options.columns:
            return {}
        found, pair = {"format": "tree"}, link
    elif (
        asked in (None, "pairs") and len(lists) == 1 and len(chosen if options.columns else []) < 3
    ):
        if key is None or options.no_key:
            return {"format": "baskets", "no_key": True, "columns": [lists[0] + 1]}
        found, pair = {"format": "pairs"}, (key, lists[0])
    else:
        return {}
    if options.key is not None and options.key != key:
        found["key"] = None
    found["columns"] = [headings[at] or at + 1 for at in pair]
    others = [at for at in chosen if at not in pair]
    label = field_among((headings[at] for at in others if at not in lists), NAME_FIELDS)
    if label is not None and options.label is None:
        found["label"] = label
    left_out = [headings[at] for at in others if headings[at] not in ("", found.get("label"))]
    if left_out:
        grid.source.note(
            f"read {quoted([headings[at] for at in pair])} as {found['format']}, and left out "
            f"{quoted(left_out, 4)}; --properties keeps them"
        )
    return found


def _link(grid: Grid, chosen: list[int], key: int | None, is_given: bool) -> tuple[int, int] | None:
    """Return the columns of the children and of the parents, or None if there are none."""
    headings = [(grid.headings or [])[at] for at in chosen]
    below = [at for at, name in zip(chosen, headings, strict=True) if parents.says_children(name)]
    rows = [[row[at] for at in chosen] for row in grid.sample[1:]]
    if (found := parents.child_and_parent(headings, rows)) is None:
        is_clear = len(below) == 1 and below[0] in grid.list_columns and key is not None
        return (below[0], key) if is_clear and key is not None else None
    child, parent = (chosen[at] for at in found)
    if child in below and len(chosen) > 2 and key not in (None, parent, child):
        child = key or 0
    child = key if is_given and key is not None and key != parent else child
    values = {row[parent] for row in grid.sample[1:]}
    is_sure = parents.says_parent(headings[found[1]])
    return (child, parent) if is_sure or values & {row[child] for row in grid.sample[1:]} else None
