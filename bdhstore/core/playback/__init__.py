"""Apply the entries of a journal, and give the context that they lead to.

The context is held as a `Family`, which is the hierarchy that it last was, and a `Wiring` of the
edits since. Neither lists a deep hierarchy's incidences. Only an entry that changes a node's
parents needs a hierarchy, and so brings the family up to date.
"""

import json
from collections.abc import Sequence

from bdhstore.core.actions import FACT_ACTIONS
from bdhstore.core.changes.network import Network, Numbers, numbers
from bdhstore.core.playback.family import Family
from bdhstore.core.playback.losses import without
from bdhstore.core.playback.wiring import COPY, GAIN, LOSS, Wiring
from bdhstore.core.relation import NetworkRelation
from bdhstore.core.shores import ATTRIBUTE, OBJECT, SHORES

# What `Playback` raises for entries that cannot follow each other.
IMPOSSIBLE = LookupError, TypeError, ValueError


class Playback:
    """A playback starts with no vertices, and numbers them as they come."""

    def __init__(self) -> None:
        self._clear()

    def _clear(self) -> None:
        # For each shore, the number of each name that it has at present.
        self.vertices: tuple[dict[str, int], dict[str, int]] = {}, {}
        self._shores, self._family = bytearray(), Family()
        self._edits, self._gone = Wiring(), set[int]()

    def apply(
        self,
        action: str,
        shore: int | None,
        name: str | None,
        other: str | None,
        neighbours: Sequence[str] | None,
    ) -> None:
        """Apply the fields of one `Entry`. docs/history.md says what they mean for each action."""
        if action == "clear":
            self._clear()
        elif action in FACT_ACTIONS or action == "support":
            pass
        elif name is None:
            raise ValueError
        elif shore is None:
            self._apply_to_node(action, name, list(neighbours or ()), other)
        elif action == "twin" and other:
            anchor = self.vertices[shore][other]
            self._edits.add(COPY, self._new(shore, name), anchor)
        elif action == "pendant" and other:
            self._edits.add(GAIN, self._new(shore, name), self.vertices[1 - shore][other])
        elif action in ("start", "add", "link"):
            vertex = self.vertices[shore][name] if action == "link" else self._new(shore, name)
            self._edits.add_all(GAIN, vertex, self._obtain(1 - shore, neighbours or ()))
        elif action == "unlink":
            lost = list(map(self.vertices[1 - shore].__getitem__, neighbours or ()))
            self._edits.add_all(LOSS, self.vertices[shore][name], lost)
        elif action == "remove":
            self._gone.add(self.vertices[shore].pop(name))
        elif action == "rename" and other:
            self._rename(shore, [name, other])
        else:
            raise ValueError

    def _apply_to_node(
        self, action: str, name: str, others: list[str], revived: str | None
    ) -> None:
        if action == "add-node":
            self._add_leaf(name, [self.vertices[OBJECT][each] for each in others])
            return
        if action == "rename-node":
            renamings = [name, *others]
        elif action in ("remove-node", "remove-subtree"):
            below, renamings = ([], others) if action == "remove-node" else (others, [])
            self._gone.update(own.pop(each) for own in self.vertices for each in (name, *below))
        else:
            count = action != "make-root"
            self._relink(action, name, others[:count], json.loads(revived) if revived else [])
            renamings = others[count:]
        for shore in SHORES if renamings else ():
            self._rename(shore, renamings)

    def _add_leaf(self, name: str, parents: list[int]) -> None:
        node, attribute = (self._new(shore, name) for shore in SHORES)
        if not (self._edits or self._gone) and all(p in self._family.parents for p in parents):
            self._family.add(node, attribute, parents)
            return
        for parent in parents:
            self._edits.add(COPY, node, parent)
        self._edits.add(GAIN, node, attribute)

    def _relink(self, action: str, name: str, named: list[str], revived: list[list[str]]) -> None:
        """Change a node's parents. `revived` has each implied link that this puts in effect."""
        if self._edits or self._gone:
            self._update_family()
        held, nodes = self._family.parents, self.vertices[OBJECT]
        node, given = nodes[name], [nodes[each] for each in named]
        if action == "add-parent":
            given = held[node] + given
        elif action == "remove-parent":
            given = [each for each in held[node] if each not in given]
        elif action not in ("move-node", "make-root"):
            raise ValueError
        wanted = {node: given}
        for child, parent in revived:
            wanted[nodes[child]] = [*wanted.get(nodes[child], held[nodes[child]]), nodes[parent]]
        self._family.relink(wanted)

    def _update_family(self) -> None:
        if not self._family.absorb(self._edits, self._gone, self._shores):
            self._family = Family.of_network(self.network(), self._numbers())
        self._edits, self._gone = Wiring(), set()
        if any(len(own) != len(self._family.parents) for own in self.vertices):
            raise ValueError

    def _new(self, shore: int, name: str) -> int:
        vertex = len(self._shores)
        if self.vertices[shore].setdefault(name, vertex) != vertex:
            raise ValueError
        self._shores.append(shore)
        return vertex

    def _obtain(self, shore: int, names: Sequence[str]) -> list[int]:
        known = self.vertices[shore]
        return [known[name] if name in known else self._new(shore, name) for name in names]

    def _rename(self, shore: int, renamings: list[str]) -> None:
        """Rename vertices all at once. Each old name is listed before its new one."""
        known = self.vertices[shore]
        vertices = [known.pop(old) for old in renamings[::2]]
        for new, vertex in zip(renamings[1::2], vertices, strict=True):
            if known.setdefault(new, vertex) != vertex:
                raise ValueError

    def _numbers(self) -> Numbers:
        return numbers([vertex for own in self.vertices for vertex in own.values()])

    def network(self) -> Network:
        return self._network(self._numbers(), [*self.vertices[OBJECT], *self.vertices[ATTRIBUTE]])

    def relation(self, shores: Sequence[int], names: list[str]) -> NetworkRelation:
        """Return the context, with all its vertices in this order."""
        kept = numbers([self.vertices[s][name] for s, name in zip(shores, names, strict=True)])
        network = self._network(kept, names)
        # What was only ever built by steps, as an import is, need not be pruned again.
        only_grew = len(kept) == len(self._shores) and not self._family.parents
        return NetworkRelation(network, self._edits.steps(network, kept) if only_grew else None)

    def _network(self, kept: Numbers, names: list[str]) -> Network:
        gains, losses = self._edits.networks(self._family.network(self._shores), kept, names)
        return gains if losses is None else without(gains, losses)
