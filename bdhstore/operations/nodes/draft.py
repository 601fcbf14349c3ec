"""Change a hierarchy's links in memory, work out which are implied, and write the difference."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from bdhstore.core.links import ROOT, SPACING, Link, in_order
from bdhstore.db import links
from bdhstore.db.nodes import DOWN, UP
from bdhstore.db.stored import Stored
from bdhstore.operations.nodes import ordering

# By parent, the relations of the links to it. With none, those that it has stay.
Parents = Mapping[int, tuple[str, ...]]


class LinkDraft:
    """A draft holds the links of some nodes, as they are stored and as they will be.

    A node is known by the id of its object.
    """

    def __init__(self, stored: Stored) -> None:
        self._stored = stored
        self.before: dict[int, list[Link]] = {}
        self.after: dict[int, list[Link]] = {}
        # By parent, the children that it did not have.
        self._newcomers: dict[int, list[int]] = defaultdict(list)

    def adopt(self, rows: Iterable[Link], nodes: Iterable[int] = ()) -> list[int]:
        """Take in all the stored links of some nodes, and return these. `nodes` may have none."""
        found: dict[int, list[Link]] = {node: [] for node in nodes}
        for link in rows:
            found.setdefault(link.child, []).append(link)
        for node, own in found.items():
            if node not in self.before:
                self.before[node] = self.after[node] = own
        return list(found)

    def read(self, nodes: Iterable[int]) -> None:
        if unread := [node for node in nodes if node not in self.before]:
            self.adopt(links.of_nodes(self._stored, unread), unread)

    def read_below(self, nodes: Iterable[int]) -> list[int]:
        """Read some nodes and their descendants, and return them all."""
        return self.adopt(links.beyond(self._stored, nodes, DOWN))

    def read_ancestors(self) -> None:
        """Read each ancestor that a node in the draft has had, or will have."""
        rows = (link for each in (self.before, self.after) for own in each.values() for link in own)
        if unread := {link.parent for link in rows}.difference(self.before, [ROOT]):
            self.adopt(links.beyond(self._stored, unread, UP))

    def parents(self, node: int) -> dict[int, tuple[str, ...]]:
        """Return a node's declared parents as they are stored, with the relations of each."""
        self.read([node])
        found: dict[int, tuple[str, ...]] = {}
        for link in self.before[node]:
            if link.parent != ROOT:
                found[link.parent] = (*found.get(link.parent, ()), link.relation)
        return found

    def set_parents(self, node: int, attribute: int, name: str, parents: Parents) -> None:
        """Give a node these parents and no others. It keeps its place under those that it had."""
        held, own = self.parents(node), list[Link]()
        positions = {link.parent: link.position for link in self.before[node]}
        for parent, given in (parents or {ROOT: ()}).items():
            if parent not in positions:
                self._newcomers[parent].append(node)
            position = positions.get(parent, attribute * SPACING)
            relations = in_order(given or held.get(parent, ()))
            own += (
                Link(node, parent, relation, position, int(at > 0), name)
                for at, relation in enumerate(relations)
            )
        self.after[node] = own

    def drop(self, nodes: Iterable[int]) -> None:
        self.after |= {node: [] for node in nodes}

    def settle(self) -> None:
        """Mark the links that are implied. Read first each node whose ancestors may differ."""
        if any(len(own) > 1 for own in self.after.values()):
            self.read_ancestors()
            self.after = settled(self.after)

    def newly_implied(self) -> int:
        """Count the parents that are implied now, and were in effect or not declared before."""
        return sum(
            len(_implied(own) - _implied(self.before[node]))
            for node, own in self.after.items()
            if len(own) > 1
        )

    def relinked(self) -> list[int]:
        """Return the nodes whose parents in effect are not what they were."""
        return [
            node
            for node, own in self.after.items()
            if own is not self.before[node] and in_effect(own) != in_effect(self.before[node])
        ]

    def revived(self) -> list[tuple[int, int]]:
        """Return each (child, parent) that was implied, and is in effect now."""
        return [
            (node, parent)
            for node in self.relinked()
            for parent in sorted(in_effect(self.after[node]) & _implied(self.before[node]))
        ]

    def save(self, gaps: Mapping[int, int] | None = None) -> bool:
        """Write the draft, and tell whether it differed.

        A new child takes its place in input order, or comes last if its siblings have another.
        `gaps` has, by parent, another place for its new children.
        """
        if gaps is None:
            gaps = dict.fromkeys(links.ordered(self._stored, self._newcomers), ordering.LAST)
        changed = [node for node, own in self.after.items() if own is not self.before[node]]
        before, after = (
            {link for node in changed for link in each[node]} for each in (self.before, self.after)
        )
        links.replace(self._stored, before, after)
        for parent in sorted(gaps.keys() & self._newcomers.keys()):
            ordering.place(self._stored, parent, self._newcomers[parent], gaps[parent])
        return before != after


def in_effect(own: Iterable[Link]) -> set[int]:
    """Return the parents of a node that no other implies."""
    return {link.parent for link in own if not link.implied} - {ROOT}


def _implied(own: list[Link]) -> set[int]:
    return {link.parent for link in own} - in_effect(own) - {ROOT}


def settled(by_node: Mapping[int, list[Link]]) -> dict[int, list[Link]]:
    """Mark the implied links of some nodes, among which are all their ancestors."""
    from bdhstore.core.hierarchy import implied_among

    implied = implied_among({link[:2] for own in by_node.values() for link in own if link.parent})

    def marked(own: list[Link]) -> list[Link]:
        def mark(link: Link) -> int:
            first, *_ = in_order(each.relation for each in own if each.parent == link.parent)
            return int(link[:2] in implied or link.relation != first)

        is_simple = len({link.parent for link in own}) == len(own)
        marks = [int(link[:2] in implied) if is_simple else mark(link) for link in own]
        if marks == [link.implied for link in own]:
            return own
        return [link._replace(implied=each) for link, each in zip(own, marks, strict=True)]

    return {
        node: own if len(own) == 1 and not own[0].implied else marked(own)
        for node, own in by_node.items()
    }
