"""Treat a stored lattice as a hierarchy: nodes, their parents, and moves."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from numbers import Integral
from typing import TYPE_CHECKING, TypeVar

from bdhstore.core.names import Name, valid_name, valid_names
from bdhstore.db import hierarchy_check, nodes
from bdhstore.db.nodes import DOWN, UP, Node
from bdhstore.encodings import nodes_of
from bdhstore.errors import NotBDHError, expect, warn
from bdhstore.lattice import Lattice
from bdhstore.operations.nodes import editing, reading
from bdhstore.operations.nodes.naming import Naming
from bdhstore.operations.nodes.results import NodeChange, OutlineEntry

if TYPE_CHECKING:
    from bdhstore.context import Context
    from bdhstore.db.access import Access
    from bdhstore.db.stored import Stored
    from bdhstore.results import SyncReport

T = TypeVar("T")


class Hierarchy:
    """A hierarchy is a stored lattice seen as nodes with parents. `Store.hierarchy` opens one.

    Like its `lattice`, it holds no data, so it is never stale. A `node` is given by its name, and
    an int stands for its decimal text. Lists are in input order unless they say otherwise, and a
    `limit` keeps only so many. Each edit is one transaction and one journal entry, and returns a
    NodeChange. docs/hierarchies.md gives each edit's cost.

    Names that are paths, such as "src/util" under "src", follow a move, a renaming or a removal,
    unless `keep_names`. The usual separators are detected, and `separator` settles which it is.

    An unknown node raises NotFoundError, and a new name that is taken AlreadyExistsError. An
    invalid argument, an edit that would make a cycle, or a lattice that is no hierarchy raises
    InvalidArgumentError. A failure of the database raises StorageError.

    The other examples use this hierarchy:

    >>> store = bdhstore.connect(":memory:")
    >>> org = store.hierarchy("org", create=True)
    >>> for node, parent in [("Ada", None), ("Bo", "Ada"), ("Cy", "Ada"), ("Di", "Bo")]:
    ...     change = org.add(node, parent)
    """

    def __init__(self, access: Access) -> None:
        self._access = access
        # Spares each read the checks that an earlier one made of the same state.
        self._checked: dict[bool, object] = {}

    @property
    def name(self) -> str:
        """Return the hierarchy's name in its store."""
        return self._access.name

    @property
    def lattice(self) -> Lattice:
        """Return the same data as a Lattice, whose edits can leave something that is no hierarchy.

        A node's extent is its subtree, and its intent is itself and its ancestors.

        >>> org.lattice.introducer("attribute", "Bo").extent
        ('Bo', 'Di')
        """
        return Lattice(self._access)

    def __repr__(self) -> str:
        return f"<bdhstore.Hierarchy {self.name!r} in {self._access.database.label}>"

    def __contains__(self, node: Name) -> bool:
        """Tell whether there is a node of this name."""
        return self._read(lambda stored: bool(nodes.existing(stored, [valid_name(node)])))

    def check(self, *, scan: bool = True) -> None:
        """Raise InvalidArgumentError, naming a vertex, unless the lattice is a hierarchy.

        A `scan` takes O(n). Without one, this makes the quick check that every question makes: the
        counters, and the oldest and newest vertices.
        """
        self._read(lambda stored: hierarchy_check.require_afresh(stored) if scan else None)

    # Edits

    def transaction(self) -> AbstractContextManager[None]:
        """Make this thread's edits in a `with` block all or none, as `Lattice.transaction` does."""
        return self.lattice.transaction()

    def add(self, node: Name, parent: Name | None = None) -> NodeChange:
        """Add `node` as a leaf under `parent`, or with no parent as a root.

        The name is stored as it is given, so where names are paths, give the whole path.

        >>> org.add("Ed", parent="Cy")
        NodeChange(node='Ed', changed=True, renamed=0, removed=0, implied=0)
        """
        name, parent = valid_name(node), _optional(parent)
        with self._access.stepping() as session:
            editing.add(session, self.name, name, parent)
        return NodeChange(name)

    def move(
        self, node: Name, to: Name | None, *, keep_names: bool = False, separator: str | None = None
    ) -> NodeChange:
        """Make `to` the only parent of `node`, or with None make it a root.

        Its subtree goes with it. Raises InvalidArgumentError if `to` lies in that subtree.

        >>> change = org.move("Bo", to="Cy")
        >>> org.ancestors("Di")
        ['Ada', 'Cy', 'Bo']
        """
        naming = Naming(keep_names, separator)
        return self._edit(editing.move, valid_name(node), _optional(to), naming)

    def rename(
        self, node: Name, new_name: Name, *, keep_names: bool = False, separator: str | None = None
    ) -> NodeChange:
        """Give `node` the name `new_name`.

        Where names are paths, the descendants' follow, and the last part will do as the new name. A
        path under another parent then raises InvalidArgumentError, since that is a move.

        >>> org.rename("Bo", "Bob")
        NodeChange(node='Bob', changed=True, renamed=1, removed=0, implied=0)
        """
        naming = Naming(keep_names, separator)
        return self._edit(editing.rename, valid_name(node), valid_name(new_name), naming)

    def remove(
        self,
        node: Name,
        *,
        subtree: bool = False,
        keep_names: bool = False,
        separator: str | None = None,
    ) -> NodeChange:
        """Remove `node`. Its children move up to its parents, or become roots if it has none.

        With `subtree`, all its descendants go too, whatever other parents they have.

        >>> change = org.remove("Bo")
        >>> org.parents("Di")
        ['Ada']
        """
        if subtree:
            return self._edit(editing.remove_subtree, valid_name(node))
        return self._edit(editing.remove, valid_name(node), Naming(keep_names, separator))

    def add_parent(self, node: Name, parent: Name) -> NodeChange:
        """Give `node` one more `parent`.

        Several parents are seldom BDH, and then raise NotBDHError unless the hierarchy is general.
        A parent that is an ancestor of another parent is not kept, and a FormatWarning says so.

        >>> change = store.hierarchy("org", general=True).add_parent("Di", "Cy")
        >>> org.parents("Di")
        ['Bo', 'Cy']
        """
        return self._edit(editing.add_parent, valid_name(node), valid_name(parent))

    def remove_parent(self, node: Name, parent: Name) -> NodeChange:
        """Take `parent` away from `node`. A node that loses its last parent becomes a root.

        Raises NotFoundError if it is not one of the node's parents.

        >>> change = org.remove_parent("Bo", "Ada")
        >>> org.roots()
        ['Ada', 'Bo']
        """
        return self._edit(editing.remove_parent, valid_name(node), valid_name(parent))

    def sync(
        self,
        context: Context,
        *,
        dry_run: bool = False,
        allow_empty: bool = False,
        max_removed: int | float | str | None = None,
    ) -> SyncReport:
        """Make the hierarchy equal to `context`, all or none, and return a report of what differed.

        Every node that stays keeps its id. `dry_run`, `allow_empty`, `max_removed` and the errors
        are as for `Lattice.sync`. A context that is no hierarchy raises InvalidArgumentError.

        >>> report = org.sync(bdhstore.Context.from_tree([("Bo", "Ada"), ("Cy", "Bo")]))
        >>> report.moved, report.removed
        (('Cy',), ('Di',))
        """
        from bdhstore.context import input_of
        from bdhstore.operations.syncing import Sync

        source = input_of(context)
        job = Sync(source, allow_empty=allow_empty, max_removed=max_removed, of_nodes=True)
        return job.preview(self._access) if dry_run else job.run(self._access)

    def _edit(self, edit: Callable[..., NodeChange], *arguments: object) -> NodeChange:
        try:
            with self._access.writing() as stored:
                hierarchy_check.require(stored, scan=True)
                change = edit(stored, *arguments)
        except NotBDHError as refusal:
            advice = "Several parents usually need --general (general=True in Python)"
            raise NotBDHError(refusal.witness, advice) from None
        if change.implied:
            links = "1 parent is" if change.implied == 1 else f"{change.implied:,} parents are"
            warn(f"{links} implied through another parent, and so not kept")
        return change

    # Questions

    def roots(self, *, limit: int | None = None) -> list[str]:
        """Return the nodes that have no parent.

        >>> org.roots()
        ['Ada']
        """
        _require_count("limit", limit)
        return self._names(lambda stored: nodes.ends(stored, UP, limit))

    def leaves(self, *, limit: int | None = None) -> list[str]:
        """Return the nodes that have no child.

        >>> org.leaves()
        ['Cy', 'Di']
        """
        _require_count("limit", limit)
        return self._names(lambda stored: nodes.ends(stored, DOWN, limit))

    def parents(self, node: Name) -> list[str]:
        """Return the nodes directly above `node`. A root has none.

        >>> org.parents("Di")
        ['Bo']
        """
        return self._names(lambda stored: nodes.nearest(stored, UP, _one(stored, node)))

    def children(self, node: Name, *, limit: int | None = None) -> list[str]:
        """Return the nodes directly below `node`.

        >>> org.children("Ada")
        ['Bo', 'Cy']
        """
        _require_count("limit", limit)
        return self._names(lambda stored: nodes.nearest(stored, DOWN, _one(stored, node), limit))

    def ancestors(self, node: Name) -> list[str]:
        """Return the nodes strictly above `node`, each before its descendants, so a root is first.

        >>> org.ancestors("Di")
        ['Ada', 'Bo']
        """
        return self._names(lambda stored: nodes_of(stored).relatives(UP, _one(stored, node)))

    def descendants(self, node: Name, max_depth: int | None = None) -> Iterator[str]:
        """Stream the nodes strictly below `node`, each after its ancestors, in no other set order.

        `max_depth` limits the steps down, so 1 gives the children.

        >>> sorted(org.descendants("Ada"))
        ['Bo', 'Cy', 'Di']
        """
        name = valid_name(node)
        _require_count("max_depth", max_depth)

        def at_once(stored: Stored) -> list[str] | None:
            top = _one(stored, name)
            return nodes_of(stored).few_names_below(top) if max_depth is None else None

        if (few := self._read(at_once)) is not None:
            return iter(few)
        return self._stream(lambda s: nodes_of(s).names_below(_one(s, name), max_depth))

    def depth(self, node: Name) -> int:
        """Count the fewest steps from `node` up to a root, so 0 for a root.

        >>> org.depth("Di")
        2
        """
        return self._read(lambda stored: reading.depth(stored, _one(stored, node)))

    def size(self, node: Name) -> int:
        """Count the nodes in the subtree of `node`, itself included.

        >>> org.size("Bo")
        2
        """
        return self._read(lambda s: sum(nodes_of(s).sizes([_one(s, node)], {}).values()))

    def is_ancestor(self, ancestor: Name, node: Name) -> bool:
        """Tell whether `ancestor` lies above `node`. No node is its own ancestor.

        >>> org.is_ancestor("Ada", "Di"), org.is_ancestor("Di", "Di")
        (True, False)
        """
        names = valid_name(ancestor), valid_name(node)
        return self._read(lambda stored: reading.is_ancestor(stored, *nodes.named(stored, *names)))

    def lowest_common_ancestors(self, node: Name, *others: Name) -> list[str]:
        """Return the lowest nodes whose subtrees hold `node` and all the `others`.

        A node counts as its own ancestor here. In a tree there is at most one, and there is none if
        the nodes lie in different trees.

        >>> org.lowest_common_ancestors("Di", "Cy")
        ['Ada']
        """
        names = valid_names([node, *others])
        return self._read(lambda s: reading.lowest_common_ancestors(s, nodes.named(s, *names)))

    def outline(
        self, node: Name | None = None, max_depth: int | None = None
    ) -> Iterator[OutlineEntry]:
        """Stream the subtree of `node`, or with None every tree, in the order of an indented list.

        `max_depth` limits the steps down, but each entry's size counts its whole subtree. A node is
        listed under each of its parents, and its own subtree only the first time.

        >>> [(each.node, each.depth, each.size) for each in org.outline()]
        [('Ada', 0, 4), ('Bo', 1, 2), ('Di', 2, 1), ('Cy', 1, 1)]
        """
        name = _optional(node)
        _require_count("max_depth", max_depth)
        return self._stream(
            lambda s: reading.outline(s, _one(s, name) if name else None, max_depth)
        )

    def _names(self, question: Callable[[Stored], Iterable[Node]]) -> list[str]:
        return [node.name for node in self._read(question)]

    def _read(self, question: Callable[[Stored], T]) -> T:
        return self._access.read(lambda stored: question(self._sound(stored)))

    def _stream(self, question: Callable[[Stored], Iterable[T]]) -> Iterator[T]:
        return self._access.stream(lambda stored: question(self._sound(stored)))

    def _sound(self, stored: Stored) -> Stored:
        stored.checked = self._checked
        hierarchy_check.require(stored)
        return stored


def _one(stored: Stored, node: Name) -> Node:
    return nodes.named(stored, valid_name(node))[0]


def _optional(node: Name | None) -> str | None:
    return None if node is None else valid_name(node)


def _require_count(what: str, value: int | None) -> None:
    is_count = value is None or (isinstance(value, Integral) and 0 <= value < 2**62)
    expect(is_count, f"a whole number, 0 or more, for {what}", value)
