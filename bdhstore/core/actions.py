"""Define what an entry of the journal can record."""

from collections.abc import Sequence
from typing import NamedTuple

from bdhstore.core.sequence import KIND_NAMES

# The edits of a hierarchy. Each acts on nodes, which are on both shores, so its entry has no shore.
NODE_ACTIONS = (
    "add-node",
    "move-node",
    "make-root",
    "rename-node",
    "remove-node",
    "remove-subtree",
    "add-parent",
    "remove-parent",
)

# These change descriptions, the links and their order, or settings, and leave the context as it is.
FACT_ACTIONS = "describe", "arrange", "configure"

# `bdh_steps.action` holds a position in this list, so it may only grow at its end.
ACTIONS = (
    *(*KIND_NAMES, "add", "remove", "rename", "link", "unlink", "clear"),
    *NODE_ACTIONS,
    "support",
    *FACT_ACTIONS,
    "fold",
)


class Entry(NamedTuple):
    """An entry is what the journal records of one edit."""

    action: str
    shore: int | None = None
    name: str | None = None
    # For an edit of a node, the JSON of each implied (child, parent) that it puts in effect.
    other: str | None = None
    neighbours: Sequence[str] | None = None
