"""Apply the changes of a table of parents, a node at a time.

Two things are looked up after the changes were taken: whether a root has a row, and the order of
siblings. A row that is newer by then is in the queue, so the next refresh looks at it again.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from itertools import accumulate

from bdhstore.core.links import ROOT, displaced
from bdhstore.core.shores import ATTRIBUTE
from bdhstore.db import links, nodes, reads
from bdhstore.db.following import FollowedTable
from bdhstore.db.nodes import DOWN, UP
from bdhstore.db.stored import NO_LIMIT, Stored
from bdhstore.errors import InvalidArgumentError, quoted
from bdhstore.formats.describing import Describer
from bdhstore.formats.hierarchies.parents import depends_on_the_list, means_no_parent
from bdhstore.formats.interop import node_of
from bdhstore.operations.following.rows import Wanted, names_in, refusal
from bdhstore.operations.nodes import editing
from bdhstore.operations.nodes.identity import keeping_overlaps
from bdhstore.operations.nodes.naming import Naming
from bdhstore.operations.nodes.ordering import Place
from bdhstore.operations.planning import Edits, RebuildNeededError
from bdhstore.results import SyncReport

_KEYS = Naming(keep_names=True)


class TreeChanges:
    """Tree changes give some nodes the parents that are wanted, or remove them.

    As in an import, a parent that has no row is a root, and stays one while any row names it.
    """

    def __init__(self, stored: Stored, table: FollowedTable, wanted: Wanted) -> None:
        if not stored.is_hierarchy:
            raise RebuildNeededError
        self._stored, self._table, self._wanted = stored, table, wanted
        named = {*wanted, *(parent for own in wanted.values() for parent in own or ())}
        self._nodes = nodes.existing(stored, named)
        self._held = self._held_parents()
        # The parents of each node that has changed, as they will be.
        self._parents = {n: self._real(n, own) for n, own in wanted.items() if own is not None}
        for name in wanted:
            is_doubtful = means_no_parent(name) or depends_on_the_list(name, has_row=False)
            if is_doubtful and (name in self._nodes) != (name in self._parents):
                raise RebuildNeededError  # rows that did not change now mean something else
        needed = dict.fromkeys(parent for own in self._parents.values() for parent in own)
        self._removed = self._unneeded(needed)
        for name in *self._held, *(each for each in needed if each not in self._nodes):
            if name not in self._removed:
                self._parents.setdefault(name, [])
        self._moved = [
            name
            for name, own in self._parents.items()
            if name in self._held and set(own) != set(self._held[name])
        ]
        self._added = [name for name in self._parents if name not in self._nodes]
        self._in_turn = self._from_the_top()
        self.count = len(self._in_turn) + len(self._removed)

    def _held_parents(self) -> dict[str, list[str]]:
        names = {self._nodes[n].object_id: n for n in self._wanted if n in self._nodes}
        own = [link for link in links.of_nodes(self._stored, names) if link.parent != ROOT]
        above = dict(row[:2] for row in reads.vertices_with_ids(self._stored, {k[1] for k in own}))
        found: dict[str, list[str]] = {name: [] for name in names.values()}
        for link in own:
            found[names[link.child]].append(above[link.parent])
        return found

    def _real(self, name: str, parents: list[str]) -> list[str]:
        """Leave out what stands for no parent: a value such as 0 with no row, or a root's own."""
        unknown = [each for each in parents if each not in self._nodes]
        unlisted = [each for each in unknown if self._wanted.get(each) is None]
        if any(depends_on_the_list(each, has_row=False) for each in unlisted):
            raise RebuildNeededError
        real = [each for each in parents if not (each in unlisted and means_no_parent(each))]
        return [] if real == [name] else real

    def _unneeded(self, needed: dict[str, None]) -> dict[str, None]:
        """Return the nodes that no row will name, as a child or as a parent."""
        children = Counter(parent for own in self._held.values() for parent in own)
        above = nodes.existing(self._stored, (n for n in children if n not in self._wanted))
        roots = {name: node for name, node in above.items() if not node.upper_covers}
        rowless = {n: self._nodes[n] for n in self._held if self._wanted[n] is None}

        def has_other_children(name: str, node: nodes.Node) -> bool:
            most = children[name] + 1
            found = links.siblings(self._stored, node.object_id, -NO_LIMIT, most, before=False)
            return len(found) == most

        childless = [
            name
            for name, node in (rowless | roots).items()
            if name not in needed and not has_other_children(name, node)
        ]
        values = self._table.keyless_values() if childless else []
        if doubtful := [name for name in childless if name in roots]:
            values += (row[0] for row in self._table.rows_of(doubtful))
        named = names_in(values)
        return {name: None for name in childless if name not in named}

    def _from_the_top(self) -> list[str]:
        """Sort the nodes that need an edit so that none makes a cycle, or refuse a true one."""
        graph = dict(self._parents)
        if self._moved:
            known = {p for own in graph.values() for p in own}.intersection(self._nodes)
            above = links.beyond(self._stored, (self._nodes[p].object_id for p in known), UP)
            names = {link.child: link.name for link in above}
            for link in above:
                if link.parent != ROOT and link.name not in self._parents:
                    graph.setdefault(link.name, []).append(names[link.parent])
        edited = {*self._added, *self._moved}
        try:
            return [name for name in TopologicalSorter(graph).static_order() if name in edited]
        except CycleError as error:
            cause = f"the parents form a cycle through {quoted(error.args[1][:0:-1])}"
            raise refusal(self._table.followed, cause) from None

    def edits(self) -> Edits:
        with keeping_overlaps(self._stored, [self._nodes[n].object_id for n in self._moved]):
            for name in self._in_turn:
                yield self._set_parents(name, self._parents[name])
            # Each is a leaf by its turn, so that no child is handed up.
            below = {name: self._held.get(name, []) for name in self._removed}
            for name in reversed(list(TopologicalSorter(below).static_order())):
                if name in self._removed:
                    yield editing.remove(self._opened(), name, _KEYS)

    def _opened(self) -> Stored:
        """Open the lattice afresh, as the edit that adds a node does for itself."""
        return Stored.open(self._stored.session, self._stored.name)

    def _set_parents(self, name: str, parents: list[str]) -> str:
        held, first = self._held.get(name), next(iter(parents), None)
        if held is None:
            editing.add(self._stored.session, self._stored.name, name, first, "")
            held = parents[:1]
        elif not set(held).intersection(parents):
            editing.move(self._opened(), name, first, _KEYS, None)
            held = parents[:1]
        for parent in (each for each in held if each not in parents):
            editing.remove_parent(self._opened(), name, parent)
        for parent in (each for each in parents if each not in held):
            editing.add_parent(self._opened(), name, parent, "")
        return name

    def finish(self, stored: Stored) -> SyncReport:
        """Sort the siblings of each node that has changed, and report."""
        moved = dict.fromkeys(self._moved)
        if self._table.followed.order is not None:
            moved |= dict.fromkeys(self._reordered(stored))
        added, removed = tuple(self._added), tuple(self._removed)
        for name in added:
            moved.pop(name, None)
        return SyncReport(added, removed, tuple(moved), added, removed)

    def _reordered(self, stored: Stored) -> Iterator[str]:
        above = list[str | None]()
        for parents in self._parents.values():
            above += parents or [None]
        ids = {n: node.object_id for n, node in nodes.existing(stored, filter(None, above)).items()}
        for parent in dict.fromkeys(above):
            own = links.of_nodes(stored, [ROOT if parent is None else ids[parent]], DOWN)
            held = [link.name for link in sorted(own, key=lambda link: link.position)]
            wanted = self._sorted(held, parent) if len(held) > 1 else held
            moving = self._out_of_place(held, wanted)
            for at, name in enumerate(wanted):
                if name in moving and (at or name != held[0]):
                    place = Place(wanted[at - 1], True) if at else Place(held[0], False)
                    if editing.move(stored, name, parent, _KEYS, place).changed:
                        yield name

    def _out_of_place(self, held: list[str], wanted: list[str]) -> set[str]:
        """Choose the siblings to move. Of two that swap, it is the one whose row has changed."""
        newcomers, unchanged = {*self._added, *self._moved}, set(held).difference(self._parents)

        def behind(order: list[str]) -> dict[str, int]:
            return dict(zip(order, accumulate(name in unchanged for name in order), strict=True))

        before, after = behind(held), behind(wanted)
        moving = {
            n for n in held if n in newcomers or (n not in unchanged and before[n] != after[n])
        }
        return moving.union(displaced(*([n for n in o if n not in moving] for o in (held, wanted))))

    def _sorted(self, siblings: list[str], parent: str | None) -> list[str]:
        """Sort siblings by their rows: by the column of the order, and then as the keys sort."""
        followed, numbers = self._table.followed, dict[str, int]()
        describer = Describer(ATTRIBUTE, None, {}, followed.selected.index(followed.order or ""))
        for row in self._table.rows_of(siblings):
            with suppress(InvalidArgumentError):
                numbers.setdefault(name := str(row[0]), len(numbers))
                describer.take(name, row, node_of(row[1]))
        order = describer.facts().order
        assert order is not None
        return sorted(siblings, key=lambda n: (order.rank(n, parent), numbers.get(n, NO_LIMIT)))
