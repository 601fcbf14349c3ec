"""Show a hierarchy as a folding tree, opened along the way to one of its nodes."""

from dataclasses import dataclass, replace
from functools import reduce
from itertools import accumulate
from typing import Any, Literal, cast, get_args
from zlib import crc32

from bdhstore import Count, InvalidArgumentError, Page
from bdhstore.web.visit import View, Visit, number

Order = Literal["name", "position", "size"]

CHILDREN_PER_PAGE = 50
_LONGEST_WAY, _MOST_ROWS, _MOST_PARENTS = 24, 2000, 20


@dataclass(frozen=True)
class Branch:
    """A branch is the row of one node. `nodes` counts its subtree, itself included."""

    name: str
    concept: int
    nodes: Count
    parent: str | None
    depth: int
    is_open: bool
    # A node is in the tree once for each way down to it, and this number stands for the way.
    place: int


@dataclass(frozen=True)
class HiddenChildren:
    """One row stands for the children of a node that are not shown: those before, or after."""

    parent: str | None
    depth: int
    more: Count
    offset: int
    is_before: bool = False


def tree(visit: Visit) -> View:
    now, address = visit.now, visit.address
    if not now.is_hierarchy:
        raise InvalidArgumentError(f"the lattice {now.name!r} is not a hierarchy")
    way, is_cut = _way_to(visit, address.text("node"))
    rows = (builder := _RowBuilder(visit, way, is_cut)).rows()
    parents = now.parents(way[-1], limit=_MOST_PARENTS) if way else None
    visit.look_up("attribute", [*way, *(parents.items if parents else ())])
    data = {"breadcrumb": way, "breadcrumb_is_cut": is_cut, "parents": parents, "rows": rows}
    table = [
        (row.name, row.parent, row.depth, number(row.nodes))
        for row in rows
        if isinstance(row, Branch)
    ]
    tab_links = {"concept": address.to("concept", attribute=way[-1:])}
    extras: dict[str, Any] = {
        "tab_links": tab_links,
        "page_size": CHILDREN_PER_PAGE,
        "sort": builder.sort,
    }
    extras["chosen"] = reduce(_place, way, 0)
    extras["base"] = address.to("tree", sort=address.texts("sort"))
    return View(
        visit.shown("attribute", way[-1]) if way else "Tree",
        data,
        ("node", "parent", "depth", "nodes"),
        table,
        extras,
    )


def _way_to(visit: Visit, node: str) -> tuple[list[str], bool]:
    """Return the way from a root down to a node by first parents, and whether its top is cut."""
    way: list[str] = []
    above: tuple[str, ...] = (node,) if node else ()
    while above and len(way) < _LONGEST_WAY:
        way.append(above[0])
        above = visit.now.parents(above[0], limit=1).items
    if above:
        visit.met(f"The tree starts {_LONGEST_WAY} levels up. Choose its top to go higher.")
    return way[::-1], bool(above)


class _RowBuilder:
    """A row builder lists the visible rows of the tree.

    The nodes on the way start open and the others closed. The exceptions are listed by their
    places in `fold`, and by their concepts, for all of their places, in `flip`.
    """

    def __init__(self, visit: Visit, way: list[str], is_cut: bool) -> None:
        self._visit, self._way, self._is_cut = visit, way, is_cut
        self._flipped, self._folded = visit.address.ids("flip"), visit.address.ids("fold")
        self.sort = cast(Order, visit.address.choice("sort", get_args(Order)))
        self._places = list(accumulate(way, _place, initial=0))

    def rows(self) -> list[Branch | HiddenChildren]:
        visit, rows = self._visit, list[Branch | HiddenChildren]()
        most = visit.limits.csv_rows if visit.format == "csv" else _MOST_ROWS
        pending = self._below(None, 0, 0)[::-1]
        while pending and len(rows) < most:
            rows.append(row := pending.pop())
            if isinstance(row, Branch) and row.is_open:
                pending += reversed(self._below(row.name, row.depth + 1, row.place))
        if pending:
            visit.met(f"The tree stops at {most:,} rows. Fold some to see others.")
        return rows

    def _is_on_way(self, depth: int, place: int) -> bool:
        return self._places[depth : depth + 1] == [place]

    def _below(self, parent: str | None, depth: int, above: int) -> list[Branch | HiddenChildren]:
        """Return rows for a page of children, which is the one with the next node on the way."""
        page, rows = self._children(parent, depth, above), list[Branch | HiddenChildren]()
        self._visit.look_up("attribute", (child[0] for child in page.items))
        if page.offset:
            earlier = Count(min(page.offset, page.total.value))
            rows.append(HiddenChildren(parent, depth, earlier, page.offset, is_before=True))
        for name, concept, size in page.items:
            place = _place(above, name)
            starts_open = self._is_on_way(depth + 1, place) or (
                not depth and page.total == Count(1)
            )
            is_turned = (concept in self._flipped) != (place in self._folded)
            is_open = size != Count(1) and starts_open != is_turned
            rows.append(Branch(name, concept, size, parent, depth, is_open, place))
        if page.more.value:
            rows.append(HiddenChildren(parent, depth, page.more, page.offset))
        return rows

    def _children(self, parent: str | None, depth: int, above: int) -> Page[tuple[str, int, Count]]:
        visit, now, is_on_way = self._visit, self._visit.now, self._is_on_way(depth, above)
        wanted = self._way[depth] if is_on_way and depth < len(self._way) else None
        page = Page[tuple[str, int, Count]]((), Count(0))
        if parent is not None or not self._is_cut:
            window = visit.window("children", CHILDREN_PER_PAGE)
            if wanted or not is_on_way:
                window["offset"] = 0
            holding = None if visit.format == "csv" else wanted
            page = now.children(parent, sort=self.sort, holding=holding, **window)
        if not page.total.exact or (page.capped and self.sort == "size"):
            visit.met(
                "A list of children met the cap on rows, so it comes from a part of the data."
            )
        if page.capped:
            visit.met("Counting met the cap on rows: a number with + is a lower bound.")
        if visit.format == "csv" and page.more.value:
            visit.met(f"The file has at most {len(page.items):,} children of a node.")
        if wanted and all(wanted != child[0] for child in page.items):  # it lies past a cap
            concept = cast(int, now.id_of(wanted))
            page = replace(
                page, items=(*page.items, (wanted, concept, now.size("object", concept)))
            )
        return page


def _place(above: int, name: str) -> int:
    return crc32(f"\0{name}".encode(), above)
