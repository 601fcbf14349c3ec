"""Put nodes in their places among their siblings."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from bdhstore.core.links import ROOT, SPACING, make_room
from bdhstore.db import links, nodes
from bdhstore.db.nodes import Node
from bdhstore.db.statements import Record
from bdhstore.db.stored import NO_LIMIT, Stored
from bdhstore.errors import InvalidArgumentError, quoted

# The gap after a parent's last child. Any other is given as the position that follows it.
LAST = NO_LIMIT


class Place(NamedTuple):
    """A place lies just before a sibling, or just after it."""

    sibling: str
    is_after: bool

    def gap(self, stored: Stored, name: str, parent: Node | None) -> int:
        """Return the gap under a parent, or raise unless the sibling is another child of it."""
        if self.sibling == name:
            raise InvalidArgumentError(f"{name!r} cannot go before or after itself")
        (sibling,) = nodes.named(stored, self.sibling)
        for link in links.of_nodes(stored, [sibling.object_id]):
            if link.parent == (parent.object_id if parent else ROOT):
                return link.position + self.is_after
        theirs = [each.name for each in nodes.nearest(stored, nodes.UP, sibling)]
        raise InvalidArgumentError(
            f"{self.sibling!r} is not {f'a child of {parent.name!r}' if parent else 'a root'}, so "
            f"{name!r} cannot go {'after' if self.is_after else 'before'} it there; it is "
            f"{f'under {quoted(theirs)}' if theirs else 'a root'}"
        )


def is_beside(stored: Stored, parent: int, child: int, gap: int) -> bool:
    """Tell whether a child already lies at a gap, on either side of it."""
    sides = (links.siblings(stored, parent, gap, 1, before=each) for each in (True, False))
    return any(row.child_id == child for rows in sides for row in rows)


def place(stored: Stored, parent: int, children: Sequence[int], gap: int) -> None:
    """Move some children of a parent into one gap, in this order."""
    moving, sides = set(children), list[list[Record]]()

    def nearest(count: int) -> tuple[list[int], list[int]]:
        sides.clear()
        for before in True, False:
            rows = links.siblings(stored, parent, gap, count + len(moving), before=before)
            sides.append([row for row in rows if row.child_id not in moving][:count])
        return [row.position for row in sides[0]], [row.position for row in sides[1]]

    width, positions = make_room(len(children), nearest)
    earlier, later = ([row.child_id for row in side[:width]] for side in sides)
    order = [*reversed(earlier), *children, *later]
    reposition(stored, {(child, parent): at for child, at in zip(order, positions, strict=True)})


def reposition(stored: Stored, positions: Mapping[tuple[int, int], int]) -> None:
    """Store a position for each (child, parent)."""
    own = links.of_nodes(stored, {child for child, _ in positions})
    held = [link for link in own if link[:2] in positions]
    links.replace(stored, held, (link._replace(position=positions[link[:2]]) for link in held))
    # A node that is added takes its position from its id, and must come last.
    totals, needed = stored.totals, max(positions.values(), default=0) // SPACING + 1
    if needed > totals.next_vertex:
        totals.next_vertex = needed
        stored.save((), totals)
