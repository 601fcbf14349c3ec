"""Define the values that a Hierarchy returns."""

from dataclasses import dataclass
from typing import NamedTuple


class Edge(NamedTuple):
    """An edge says that `parent` was declared as a parent of `node`.

    `relation`, such as "is_a" or "part_of", is None if none was given.
    """

    node: str
    parent: str
    relation: str | None


@dataclass(frozen=True, slots=True)
class NodeChange:
    """A node change says what an edit of a hierarchy did.

    `node` is the node's name afterwards, and `changed` is False if there was nothing to do.
    `renamed` and `removed` count nodes, this one included. `implied` counts the declared parents
    that the edit has put out of effect, because they are ancestors of another parent.
    """

    node: str
    changed: bool = True
    renamed: int = 0
    removed: int = 0
    implied: int = 0


@dataclass(frozen=True, slots=True)
class OutlineEntry:
    """An outline entry is one line of the indented list that `Hierarchy.outline` gives.

    `depth` counts levels from the top of the list, and `size` the `node` and all its descendants.
    `repeated` says that its children were listed earlier, under another of its parents.
    """

    node: str
    depth: int
    size: int
    repeated: bool = False
