"""Show a hierarchy as a folding tree, opened along the way to one of its nodes."""

from dataclasses import dataclass

from bdhstore import Count, InvalidArgumentError, Page
from bdhstore.web.visit import View, Visit, number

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


@dataclass(frozen=True)
class HiddenChildren:
    """One row stands for the children of a node that are not shown."""

    parent: str | None
    depth: int
    more: Count
    offset: int


def tree(visit: Visit) -> View:
    now, address = visit.now, visit.address
    if not now.is_hierarchy:
        raise InvalidArgumentError(f"the lattice {now.name!r} is not a hierarchy")
    way, is_cut = _way_to(visit, address.text("node"))
    rows = _RowBuilder(visit, way, is_cut).rows()
    parents = now.parents(way[-1], limit=_MOST_PARENTS) if way else None
    visit.look_up("attribute", [*way, *(parents.items if parents else ())])
    data = {"breadcrumb": way, "breadcrumb_is_cut": is_cut, "parents": parents, "rows": rows}
    table = [
        (row.name, row.parent, row.depth, number(row.nodes))
        for row in rows
        if isinstance(row, Branch)
    ]
    tab_links = {"concept": address.to("concept", attribute=way[-1:])}
    extras = {"tab_links": tab_links, "page_size": CHILDREN_PER_PAGE}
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

    The nodes on the way start open and the others closed. `flip` lists the exceptions.
    """

    def __init__(self, visit: Visit, way: list[str], is_cut: bool) -> None:
        self._visit, self._way, self._is_cut = visit, way, is_cut
        self._flipped = visit.address.ids("flip")

    def rows(self) -> list[Branch | HiddenChildren]:
        rows: list[Branch | HiddenChildren] = []
        pending = self._below(None, 0, is_on_way=True)[::-1]
        while pending and len(rows) < _MOST_ROWS:
            rows.append(row := pending.pop())
            if isinstance(row, Branch) and row.is_open:
                is_on_way = self._is_on_way(row.name, row.parent, row.depth)
                pending += reversed(self._below(row.name, row.depth + 1, is_on_way=is_on_way))
        if pending:
            self._visit.met(f"The tree stops at {_MOST_ROWS:,} rows. Fold some to see others.")
        return rows

    def _is_on_way(self, name: str, parent: str | None, depth: int) -> bool:
        """Tell whether a row lies on the way to the chosen node.

        A node with several parents is in the tree several times, but on the way just once.
        """
        return [None, *self._way][depth : depth + 2] == [parent, name]

    def _below(
        self, parent: str | None, depth: int, *, is_on_way: bool
    ) -> list[Branch | HiddenChildren]:
        """Return rows for the largest children and the next node on the way, sorted as shown."""
        now = self._visit.now
        page = self._children(parent, is_chosen=is_on_way and depth == len(self._way))
        children, more = list(page.items), page.more
        for name in self._way[depth : depth + 1] if is_on_way else ():
            if all(name != child[0] for child in children):
                concept = now.id_of(name)
                assert isinstance(concept, int)  # a hierarchy stores every concept
                children.append((name, concept, now.size("object", concept)))
                more = Count(max(0, more.value - 1), more.exact)
        rows: list[Branch | HiddenChildren] = []
        visit = self._visit
        visit.look_up("attribute", (child[0] for child in children))
        children.sort(key=lambda child: visit.shown("attribute", child[0]).casefold())
        for name, concept, size in children:
            starts_open = self._is_on_way(name, parent, depth) or (not depth and len(children) == 1)
            is_open = size != Count(1) and starts_open != (concept in self._flipped)
            rows.append(Branch(name, concept, size, parent, depth, is_open))
        if more.value or page.offset:
            rows.append(HiddenChildren(parent, depth, more, page.offset))
        return rows

    def _children(self, parent: str | None, *, is_chosen: bool) -> Page[tuple[str, int, Count]]:
        if parent is None and self._is_cut:
            return Page((), Count(0))
        offset = self._visit.address.number("children") if is_chosen else 0
        page = self._visit.now.children(parent, limit=CHILDREN_PER_PAGE, offset=offset)
        if page.capped:
            self._visit.met("Counting met the cap on rows: a number with + is a lower bound.")
        return page
