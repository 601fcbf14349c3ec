"""Answer the questions about nodes that take more than one read."""

from collections.abc import Iterator, Sequence

from bdhstore.core.shores import ATTRIBUTE, FIRST_BICLIQUE
from bdhstore.db import links, nodes, reads
from bdhstore.db.nodes import UP, Node
from bdhstore.db.stored import Stored
from bdhstore.encodings import nodes_of, reads_of
from bdhstore.operations import locating
from bdhstore.operations.nodes.results import Edge, OutlineEntry


def depth(stored: Stored, node: Node) -> int:
    above = nodes_of(stored).relatives(UP, node)
    return min((distance for each, distance in above.items() if not each.upper_covers), default=0)


def edges(stored: Stored, node: Node) -> list[Edge]:
    """Return a node's declared parents. While its links are out of date, some may be missing."""
    own = [link for link in links.of_nodes(stored, [node.object_id]) if link.parent]
    names = {row.id: row.name for row in reads.vertices_with_ids(stored, (k.parent for k in own))}
    found = {(link.parent, link.relation) for link in own if link.parent in names}
    for parent in () if stored.is_hierarchy else nodes.nearest(stored, UP, node):
        if parent.object_id not in names:
            names[parent.object_id] = parent.name
            found.add((parent.object_id, ""))
    return [Edge(node.name, names[parent], relation or None) for parent, relation in sorted(found)]


def is_ancestor(stored: Stored, ancestor: Node, node: Node) -> bool:
    return ancestor != node and reads_of(stored).is_below(node.concept, ancestor.concept)


def lineage(stored: Stored, node: Node) -> list[Node]:
    """Return the ancestors, roots first, and then the node."""
    return [*nodes_of(stored).relatives(UP, node), node]


def lowest_common_ancestors(stored: Stored, given: Sequence[Node]) -> list[str]:
    """Return the nodes' join, if that is a node, or else the lowest nodes above it."""
    concepts = [node.concept for node in given]
    join = locating.stored_id(stored, locating.intersection(stored, ATTRIBUTE, concepts))
    if join < FIRST_BICLIQUE:
        return []
    if own := reads.own_names(stored, ATTRIBUTE, [join]).get(join):
        return own
    common = set.intersection(*(set(lineage(stored, node)) for node in given))
    for parents in nodes.nearest_of_each(stored, UP, list(common)).values():
        common.difference_update(parents)
    return [node.name for node in sorted(common, key=lambda node: node.attribute_id)]


def way_down(stored: Stored, ancestor: Node, node: Node) -> list[Node]:
    """Return a chain of children from an ancestor to a node."""
    above = lineage(stored, node)
    parents = nodes.nearest_of_each(stored, UP, above)
    reached_from: dict[Node, Node | None] = {ancestor: None}
    for each in above:
        if via := next((parent for parent in parents[each] if parent in reached_from), None):
            reached_from[each] = via
    way = [node]
    while via := reached_from[way[-1]]:
        way.append(via)
    return way[::-1]


def outline(stored: Stored, top: Node | None, max_depth: int | None) -> Iterator[OutlineEntry]:
    """Yield an indented list. A node is under each of its parents, and opened under the first."""
    tops = [top] if top else nodes.ends(stored, UP)
    children = nodes_of(stored).levels_below(tops, max_depth)
    sizes = nodes_of(stored).sizes(tops, children)
    opened: set[Node] = set()
    waiting = [(node, 0) for node in reversed(tops)]
    while waiting:
        node, level = waiting.pop()
        yield OutlineEntry(node.name, level, sizes[node], repeated=node in opened)
        if node not in opened and level != max_depth and node in children:
            opened.add(node)
            waiting += ((child, level + 1) for child in reversed(children[node]))
