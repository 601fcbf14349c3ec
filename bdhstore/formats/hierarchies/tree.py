"""Read and write `tree`, which has a child and its parent in each row, in any order."""

from collections.abc import Iterator, Mapping
from itertools import permutations
from typing import Any

from bdhstore.core.relation import Form
from bdhstore.core.shores import ATTRIBUTE
from bdhstore.errors import InvalidArgumentError, quoted
from bdhstore.formats.contents import Contents, holdable
from bdhstore.formats.hierarchies.parents import (
    ParentList,
    child_and_parent,
    means_no_parent,
    says_child,
    says_children,
    says_descendant,
    says_parent,
)
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.text.cells import Dialect
from bdhstore.formats.text.columns import words_of
from bdhstore.formats.text.grid import Grid
from bdhstore.formats.text.lists import list_mark
from bdhstore.formats.text.preview import Preview
from bdhstore.formats.text.source import InputFile
from bdhstore.formats.text.two_columns import Roles, two_columns

HEADER = ["child", "parent"]


def names_both_roles(row: list[str]) -> bool:
    """Tell whether a row is the header child,parent in some order and style."""
    return len(row) == 2 and any(
        says_parent(one) and says_child(other) and not says_parent(other)
        for one, other in (row, row[::-1])
    )


def _is_header(row: list[str]) -> bool:
    has_parent_id = any(says_parent(cell) and "id" in words_of(cell) for cell in row)
    return (names_both_roles(row) or has_parent_id) and child_and_parent(row) is not None


ROLES = Roles(HEADER, child_and_parent, _is_header, ATTRIBUTE)


def propose(preview: Preview) -> Iterator[Mapping[str, Any]]:
    """Propose the columns that the headings name, or else two where one has the other's values."""
    if preview.has_header and preview.body and child_and_parent(preview.rows[0], preview.body):
        yield {}
        return
    for child, parent in permutations(range(preview.first, min(preview.width, 8)), 2):
        if preview.is_key(child) and _are_links(
            preview, preview.cells(child), preview.cells(parent)
        ):
            is_usual = (child, parent, preview.width) == (0, 1, 2)
            yield {} if is_usual else {"columns": [preview.column(child), preview.column(parent)]}
            return


def _are_links(preview: Preview, children: list[str], parents: list[str]) -> bool:
    """Tell whether the parents have rows. Among many columns, numbers may agree by chance."""
    given = [each for each in parents if each and not means_no_parent(each)]
    above = {upper for lower, upper in zip(children, parents, strict=True) if upper != lower}
    above &= set(given)
    listed = len(above.intersection(children))
    if preview.width == 2:
        return listed * 2 >= len(above) > 0
    if all(map(str.isdecimal, children)):
        is_telling = len(above) > 1 and len(given) * 2 >= len(children)
    else:
        is_telling = not preview.are_baskets
    return is_telling and listed * 10 >= len(above) * 9 > 0 and len(given) < len(children)


def read(grid: Grid, options: ReadOptions, _size: int | None) -> Iterator[Form]:
    at_child, at_parent, width, heading, _ = columns = two_columns(grid, options, ROLES)
    # An editor strips the white space that a root's empty last cell leaves.
    may_be_short = grid.delimiter in ("\t", " ") and at_parent == width - 1
    links, lists_children = ParentList(), says_children(heading or "")
    lists_children |= at_child in grid.list_columns
    has_lists = options.split is not None or bool({at_child, at_parent} & grid.list_columns)
    for row in grid.rows():
        if may_be_short and len(row) == width - 1 and not grid.is_unfinished():
            row = [*row, ""]
        if len(row) != width:
            columns.require_width(grid, row)
        if not has_lists:
            child = grid.name(row[at_child], at_child + 1)
            links.add(child, parent := grid.name(row[at_parent], at_parent + 1))
            grid.describe(child, row, parent)
            continue
        # Only one side is a list, so that a short row cannot hold a great many links.
        at_list, at_one = (at_child, at_parent) if lists_children else (at_parent, at_child)
        one = grid.name(row[at_one], at_one + 1)
        listed: list[str | None] = [*grid.names(row[at_list], at_list + 1, options.split)]
        grid.describe(one, row)
        for each in listed or [None]:
            links.add(*((each, one) if lists_children else (one, each)))
    if not has_lists:
        _check_for_lists(grid.source, links)
        cells = (row[at_child] for row in grid.sample if len(row) > at_child)
        if lists_children and (mark := list_mark(cells)):
            grid.source.note_others("each cell is read as one child", {"split": mark})
    links.mend(grid.source.note)
    links.reduce_closure(grid.source.note, is_headed_so=says_descendant(heading or ""))
    if heading is None and links.seems_inverted():
        grid.source.note("the parent seems to come first; if it does, use --columns 2,1")
    _note_unlisted(grid.source, links)
    yield built(grid.source, links)


def _note_unlisted(source: InputFile, links: ParentList) -> None:
    """Give a note on the parents that have no row of their own, as they may be misspellings.

    A single one is simply the root, unless other roots have rows.
    """
    if len(unlisted := links.unlisted()) > 1:
        source.note(f"{quoted(unlisted, 4)} have no row of their own, so they are roots")
    elif unlisted and links.has_listed_root():
        source.note(f"{unlisted[0]!r} has no row of its own, so it is a root")


def built(source: InputFile, links: ParentList) -> Form:
    """Build the hierarchy, and report a cycle as an error in the file."""
    try:
        return links.build(source.note)
    except InvalidArgumentError as error:
        raise source.error(error) from None


def _check_for_lists(source: InputFile, links: ParentList) -> None:
    for name in links.unlisted():
        for mark in filter(name.__contains__, ",;|"):
            items = [item.strip(" []{}'\"") for item in name.split(mark)]
            if all(item in links for item in items):
                raise source.error(
                    f"the parent {name[:60]!r} is a list of nodes; use --split {mark!r}, "
                    "or give that name a row of its own"
                )
            if not name.replace(",", "").isdigit():
                reading = f"read {name[:60]!r} as one parent; --split {mark!r} reads lists"
                source.note_once("lists", reading)


def write(contents: Contents, dialect: Dialect) -> Iterator[str]:
    """Yield the lines of `tree`. Each node has a row, so one called 0 or NULL stays a node."""
    nodes = contents.parents()
    yield dialect.line(HEADER)
    for name, parents in nodes.items():
        for parent in parents or [""]:
            yield dialect.line([holdable(name, "tree"), parent])
