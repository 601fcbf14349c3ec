"""Define the values that a Hierarchy returns."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class NodeChange:
    """What an edit of a hierarchy did. `node` is the node's name afterwards."""

    node: str
    changed: bool = True
    # Counts of nodes, this one included.
    renamed: int = 0
    removed: int = 0
    # The links to a parent that were not kept, because that is an ancestor of another parent.
    implied: int = 0


@dataclass(frozen=True, slots=True)
class OutlineEntry:
    """A line of an indented list. `size` counts the node and all its descendants."""

    node: str
    depth: int
    size: int
    # Whether its children were listed earlier, under another of its parents.
    repeated: bool = False
