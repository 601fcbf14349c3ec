"""Read a hierarchy's nodes, and their parents and children, in any encoding.

These come from the links while those are up to date, and otherwise from the covers.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from bdhstore.core.links import ROOT
from bdhstore.core.shores import ATTRIBUTE, BOTTOM, OBJECT, TOP
from bdhstore.db import hierarchy_check, links, node_queries, reads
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
    """Return the roots in their order, for UP, or else the leaves in input order."""
    most = NO_LIMIT if limit is None else limit
    if direction == UP and stored.is_hierarchy:
        return _linked(stored, DOWN, [ROOT], most)[ROOT]
    is_ordered = direction == UP and links.ordered(stored, [ROOT])
    bound, most = TOP if direction == UP else BOTTOM, NO_LIMIT if is_ordered else most
    rows = stored.run(node_queries.covering(1 - direction), keys=[bound], limit=most)
    if any(row.name is None for row in rows):
        hierarchy_check.require_afresh(stored)
    found = [node_of(stored, row) for row in rows]
    return _in_stored_order(stored, ROOT, found)[:limit] if is_ordered else found


def nearest(stored: Stored, direction: int, node: Node, limit: int | None = None) -> list[Node]:
    """Return the parents of a node in input order, for UP, or else its children in their order."""
    return _nearest(stored, direction, [node], NO_LIMIT if limit is None else limit)[node][:limit]


def nearest_of_each(
    stored: Stored, direction: int, nodes: Sequence[Node]
) -> dict[Node, list[Node]]:
    return _nearest(stored, direction, nodes, NO_LIMIT)


def _nearest(
    stored: Stored, direction: int, nodes: Sequence[Node], limit: int
) -> dict[Node, list[Node]]:
    found: dict[Node, list[Node]] = {node: [] for node in nodes}
    asked = {
        n.object_id: n for n in nodes if (n.upper_covers if direction == UP else n.lower_covers)
    }
    if stored.is_hierarchy:
        linked = _linked(stored, direction, asked, limit)
        return found | {asked[node]: each for node, each in linked.items()}
    ordered = links.ordered(stored, asked) if direction == DOWN else ()
    found |= _covering(stored, direction, asked.values(), NO_LIMIT if ordered else limit)
    return found | {asked[n]: _in_stored_order(stored, n, found[asked[n]]) for n in ordered}


def _linked(
    stored: Stored, direction: int, ids: Iterable[int], limit: int
) -> dict[int, list[Node]]:
    found: dict[int, list[Node]] = {each: [] for each in ids}
    if direction == UP or limit == NO_LIMIT:
        rows = stored.keyed(node_queries.linked(direction), found)
    else:
        first = node_queries.first_children()
        rows = (row for each in found for row in stored.run(first, parent=each, limit=limit))
    for row in rows:
        found[row.origin].append(node_of(stored, row))
    return found


def _covering(
    stored: Stored, direction: int, nodes: Iterable[Node], limit: int
) -> dict[Node, list[Node]]:
    asked = {node.concept: node for node in nodes}
    found: dict[Node, list[Node]] = {node: [] for node in asked.values()}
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


def _in_stored_order(stored: Stored, parent: int, children: list[Node]) -> list[Node]:
    """Sort children by links that may be out of date. Those that have none come last."""
    positions = {link.child: link.position for link in links.of_nodes(stored, [parent], DOWN)}
    return sorted(children, key=lambda child: positions.get(child.object_id, NO_LIMIT))


def relatives(stored: Stored, direction: int, node: Node) -> list[tuple[Node, int]]:
    """Return the ancestors or the descendants with their least distances, in no order."""
    hierarchy_check.require(stored, scan=True)
    rows = stored.run(node_queries.relatives(direction), node=node.name)
    return [(node_of(stored, row), row.distance) for row in rows]
