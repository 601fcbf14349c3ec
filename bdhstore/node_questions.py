"""Define the part of `Hierarchy` that only reads."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from numbers import Integral
from typing import TYPE_CHECKING, TypeVar

from bdhstore.core.names import Name, optional_name, valid_name, valid_names
from bdhstore.core.shores import ATTRIBUTE
from bdhstore.db import hierarchy_check, links, nodes
from bdhstore.db.nodes import DOWN, UP, Node
from bdhstore.encodings import nodes_of
from bdhstore.errors import expect
from bdhstore.operations import describing
from bdhstore.operations.nodes import reading

if TYPE_CHECKING:
    from bdhstore.core.descriptions import Description
    from bdhstore.db.access import Access
    from bdhstore.db.stored import Stored
    from bdhstore.operations.nodes.results import Edge, OutlineEntry

T = TypeVar("T")


class NodeQuestions:
    """Node questions are the methods of Hierarchy that only read."""

    def __init__(self, access: Access) -> None:
        self._access = access
        # Spares each read the checks that an earlier one made of the same state.
        self._checked: dict[bool, object] = {}

    def __contains__(self, node: Name) -> bool:
        """Tell whether there is a node of this name."""
        return self._read(lambda stored: bool(nodes.existing(stored, [valid_name(node)])))

    def find(self, text: Name, *, limit: int | None = None) -> list[str]:
        """Return the nodes whose name, label or alias starts with `text`, in any letter case.

        Exact matches come first, and the others in the alphabetical order of what matched.

        >>> described = org.describe("Di", label="Diana Prince", aliases=["Wonder"])
        >>> org.find("wonder"), org.find("ad")
        (['Di'], ['Ada'])
        """
        wanted = valid_name(text).strip()
        _require_count("limit", limit)
        return self._read(lambda stored: describing.find(stored, wanted, limit))

    def description(self, node: Name) -> Description:
        """Return the label, aliases and properties of `node`."""
        return self._read(lambda s: describing.description(s, ATTRIBUTE, _one(s, node).name))

    def edges(self, node: Name) -> list[Edge]:
        """Return the parents that were declared for `node`, the implied ones too.

        A parent that was declared with two relations has an Edge for each.

        >>> org.edges("Di")
        [Edge(node='Di', parent='Bo', relation=None)]
        """
        return self._read(lambda stored: reading.edges(stored, _one(stored, node)))

    def roots(self, *, limit: int | None = None) -> list[str]:
        """Return the nodes that have no parent, in their order.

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
        """Return the nodes directly above `node`, less any that another implies. A root has none.

        >>> org.parents("Di")
        ['Bo']
        """
        return self._names(lambda stored: nodes.nearest(stored, UP, _one(stored, node)))

    def children(self, node: Name, *, limit: int | None = None) -> list[str]:
        """Return the nodes directly below `node`, in their order.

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
        if (found := links.in_a_tree(self._access, valid_name(node), UP)) is not None:
            return found
        return self._names(lambda stored: nodes_of(stored).relatives(UP, _one(stored, node)))

    def distances(self, node: Name) -> dict[str, int]:
        """Return the fewest steps from `node` up to each of its ancestors, and 0 for itself.

        >>> org.distances("Di")
        {'Ada': 2, 'Bo': 1, 'Di': 0}
        """
        found = self._read(lambda stored: nodes_of(stored).relatives(UP, _one(stored, node)))
        return {each.name: steps for each, steps in found.items()} | {valid_name(node): 0}

    def descendants(self, node: Name, max_depth: int | None = None) -> Iterator[str]:
        """Stream the nodes strictly below `node`, each after its ancestors, in no other set order.

        `max_depth` limits the steps down, so 1 gives the children.

        >>> sorted(org.descendants("Ada"))
        ['Bo', 'Cy', 'Di']
        """
        name = valid_name(node)
        _require_count("max_depth", max_depth)
        if max_depth is None and (few := links.in_a_tree(self._access, name, DOWN)) is not None:
            return iter(few)
        self._read(lambda stored: _one(stored, name))  # so that an unknown node raises here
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
        name = optional_name(node)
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


def _require_count(what: str, value: int | None) -> None:
    is_count = value is None or (isinstance(value, Integral) and 0 <= value < 2**62)
    expect(is_count, f"a whole number, 0 or more, for {what}", value)
