"""Read a hierarchy's nodes, and their parents and children, in input order and any encoding."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from bdhstore.core.shores import ATTRIBUTE, BOTTOM, OBJECT, TOP
from bdhstore.db import hierarchy_check, node_queries, reads
from bdhstore.db.statements import Record
from bdhstore.db.stored import NO_LIMIT, Stored
from bdhstore.errors import InvalidArgumentError, NotFoundError

DOWN, UP = OBJECT, ATTRIBUTE


class Node(NamedTuple):
    """A node is an object and an attribute of one name, with the concept that introduces both."""

    name: str
    concept: int
    attribute_id: int
    object_id: int
    # Each is zero exactly where the node has no child, or no parent.
    lower_covers: int
    upper_covers: int


def node_of(stored: Stored, row: Record) -> Node:
    """Return the node in a row of `node_queries.nodes_of`, or raise if the name is none."""
    if row.object_concept == row.concept:
        return Node._make(row[: len(Node._fields)])
    raise hierarchy_check.refusal(stored, hierarchy_check.why_no_node(stored, row.name))


# By name


def existing(stored: Stored, names: Iterable[str]) -> dict[str, Node]:
    """Return, by name, those of these nodes that exist."""
    return {row.name: node_of(stored, row) for row in stored.keyed(node_queries.named(), names)}


def named(stored: Stored, *names: str) -> list[Node]:
    """Return the node of each name, or raise NotFoundError."""
    found = existing(stored, names)
    for name in names:
        if name not in found:
            raise unknown(stored, name)
    return [found[name] for name in names]


def unknown(stored: Stored, name: str) -> NotFoundError | InvalidArgumentError:
    """Return the error for a name that no attribute has."""
    if any(reads.vertices_named(stored, OBJECT, [name])):
        return hierarchy_check.refusal(stored, hierarchy_check.why_no_node(stored, name))
    message = str(reads.unknown_name(stored, name, None))
    return NotFoundError(message.replace(" has no object or attribute ", " has no node ", 1))


# Relatives


def ends(stored: Stored, direction: int, limit: int | None = None) -> list[Node]:
    """Return the roots, for UP, or else the leaves."""
    bound = TOP if direction == UP else BOTTOM
    most = NO_LIMIT if limit is None else limit
    rows = stored.run(node_queries.covering(1 - direction), keys=[bound], limit=most)
    if any(row.name is None for row in rows):
        hierarchy_check.require_afresh(stored)
    return [node_of(stored, row) for row in rows]


def nearest(stored: Stored, direction: int, node: Node, limit: int | None = None) -> list[Node]:
    """Return the parents of a node, for UP, or else its children."""
    return _nearest(stored, direction, [node], NO_LIMIT if limit is None else limit)[node][:limit]


def nearest_of_each(
    stored: Stored, direction: int, nodes: Sequence[Node]
) -> dict[Node, list[Node]]:
    return _nearest(stored, direction, nodes, NO_LIMIT)


def _nearest(
    stored: Stored, direction: int, nodes: Sequence[Node], limit: int
) -> dict[Node, list[Node]]:
    found: dict[Node, list[Node]] = {node: [] for node in nodes}
    asked = {n.concept: n for n in nodes if (n.upper_covers if direction == UP else n.lower_covers)}
    indirect: dict[str, Node] = {}
    for row in stored.keyed(node_queries.covering(direction), asked, limit=limit):
        origin = asked[row.origin]
        if row.name is None:
            indirect[origin.name] = origin
        elif origin.name not in indirect:
            found[origin].append(node_of(stored, row))
    if indirect:  # the view would leave out what is not a hierarchy, and not say so
        hierarchy_check.require(stored, scan=True)
    for row in stored.keyed(node_queries.nearest(direction), indirect):
        found[indirect[row.origin]].append(node_of(stored, row))
    return found


def relatives(stored: Stored, direction: int, node: Node) -> list[tuple[Node, int]]:
    """Return the ancestors or the descendants with their least distances, in no order."""
    hierarchy_check.require(stored, scan=True)
    rows = stored.run(node_queries.relatives(direction), node=node.name)
    return [(node_of(stored, row), row.distance) for row in rows]
