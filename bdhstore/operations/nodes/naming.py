"""Keep names that are paths true when their nodes move."""

from collections.abc import Collection
from dataclasses import dataclass

from bdhstore.core.actions import Entry
from bdhstore.core.names import valid_name
from bdhstore.core.paths import Paths, paths_between
from bdhstore.core.shores import SHORES
from bdhstore.db import changes, links, nodes, undo, writes
from bdhstore.db.nodes import DOWN, UP, Node
from bdhstore.db.schema import VERTICES
from bdhstore.db.stored import Stored
from bdhstore.encodings import nodes_of
from bdhstore.errors import AlreadyExistsError, InvalidArgumentError, expect

# From each old name to the new one.
Renames = dict[str, str]
_SAMPLED = 16


@dataclass(frozen=True)
class Naming:
    """A naming works out which names an edit will change. It is asked before the edit."""

    keep_names: bool = False
    separator: str | None = None

    def __post_init__(self) -> None:
        given = self.separator
        expect(given is None or (isinstance(given, str) and given != ""), "a separator", given)

    def _keeps_names(self, stored: Stored) -> bool:
        """Tell whether names are keys. A separator that is given says that they are not."""
        return self.keep_names or (self.separator is None and bool(stored.settings.keep_names))

    def for_move(self, stored: Stored, node: Node, to: Node | None) -> Renames:
        if self._keeps_names(stored):
            return {}
        parents = nodes.nearest(stored, UP, node)
        paths, parent = self._above(stored, node, parents)
        if not parents and to is not None:
            # A root's name shows no separator. Its children's do, or failing those its new place.
            paths = self._below(stored, node) if node.lower_covers else self._around(stored, to)
        if paths is None:
            return {}
        new = paths.moved(node.name, parent, to.name if to else None)
        return self._with_descendants(stored, node, new, paths)

    def for_rename(self, stored: Stored, node: Node, new: str) -> Renames:
        if self._keeps_names(stored):
            return {} if new == node.name else {node.name: new}
        paths, parent = self._above(stored, node, nodes.nearest(stored, UP, node))
        if paths is not None and parent is not None:
            last_part = paths.last_part(new, parent)
            if paths.separator in last_part:
                raise InvalidArgumentError(
                    f"{node.name!r} is named by its path, and {new!r} is not a path directly under "
                    f"{parent!r}; move it, or rename this node alone with --keep-names "
                    "(keep_names=True)"
                )
            new = paths.joined(parent, last_part)
        return self._with_descendants(stored, node, new, paths or self._below(stored, node))

    def for_removal(self, stored: Stored, node: Node, parents: list[Node]) -> Renames:
        """Drop the node's part from its descendants' names."""
        if self._keeps_names(stored):
            return {}
        paths, parent = self._above(stored, node, parents)
        paths = paths if parents else self._below(stored, node)
        if paths is None:
            return {}
        below = (
            name for name in nodes_of(stored).names_below(node) if paths.is_below(name, node.name)
        )
        return {name: paths.moved(name, node.name, parent) for name in below}

    def _with_descendants(
        self, stored: Stored, node: Node, new: str, paths: Paths | None
    ) -> Renames:
        if new == node.name:
            return {}
        below = paths.following(node.name, new, nodes_of(stored).names_below(node)) if paths else {}
        return {node.name: new} | below

    def _between(self, stored: Stored, parent: Node, child: Node) -> Paths | None:
        """Return how a child's name extends its parent's, if the nodes around them agree."""
        paths = paths_between(parent.name, child.name, self.separator)
        if paths is None or self.separator is not None:
            return paths
        links = [(above, parent) for above in nodes.nearest(stored, UP, parent, limit=1)]
        for each in parent, child:
            links += ((each, c) for c in nodes.nearest(stored, DOWN, each, limit=_SAMPLED))
        return paths if paths.is_the_custom([(a.name, b.name) for a, b in links]) else None

    def _above(
        self, stored: Stored, node: Node, parents: list[Node]
    ) -> tuple[Paths | None, str | None]:
        for parent in parents:
            if paths := self._between(stored, parent, node):
                return paths, parent.name
        return None, None

    def _below(self, stored: Stored, node: Node) -> Paths | None:
        children = nodes.nearest(stored, DOWN, node, limit=_SAMPLED)
        return next(filter(None, (self._between(stored, node, each) for each in children)), None)

    def _around(self, stored: Stored, node: Node) -> Paths | None:
        if self.separator is not None:
            return Paths(self.separator)
        paths, _ = self._above(stored, node, nodes.nearest(stored, UP, node))
        return paths or self._below(stored, node)


def require_free(stored: Stored, renames: Renames, leaving: Collection[str] = ()) -> None:
    """Raise AlreadyExistsError if a new name belongs to a node that keeps it."""
    wanted = {valid_name(new): old for old, new in renames.items()}
    for name in nodes.existing(stored, wanted):
        if name not in renames and name not in leaving:
            raise AlreadyExistsError(
                f"the lattice {stored.name!r} already has the node {name!r}, "
                f"so {wanted[name]!r} cannot take that name"
            )


def apply(stored: Stored, renames: Renames, entry: Entry | None = None) -> None:
    """Store the new names, with a journal entry if the renaming is the whole edit."""
    if not renames:
        return
    waiting = nodes.existing(stored, renames)
    ids = {name: (node.object_id, node.attribute_id) for name, node in waiting.items()}
    undo.keep_rows(stored, VERTICES, ((own[s], s, n) for n, own in ids.items() for s in SHORES))
    held = links.of_nodes(stored, (node.object_id for node in waiting.values()))
    links.replace(stored, held, (link._replace(name=renames[link.name]) for link in held))
    while waiting:
        # An index is checked a row at a time, so a name must be given up before it is taken.
        ready = [node for name, node in waiting.items() if renames[name] not in waiting]
        rows = [(key, renames[n.name]) for n in ready for key in (n.object_id, n.attribute_id)]
        writes.apply(stored, entry, stored.totals, [changes.update(VERTICES, ("id", "name"), rows)])
        entry = None
        for node in ready:
            del waiting[node.name]
