"""Check a hierarchy's stored links against its lattice."""

import sys
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter

from bdhstore.core.ancestry import parents_by_node
from bdhstore.core.links import ROOT, SPACING, Link
from bdhstore.core.rows import Vertex
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.db import links
from bdhstore.db.stored import Stored
from bdhstore.encodings import encoding_of
from bdhstore.operations.nodes.draft import in_effect, settled


def problems(stored: Stored, vertices: Mapping[int, Vertex]) -> list[str]:
    """Describe each faulty link. The lattice itself must be sound."""
    rows = links.scan(stored)
    objects = {each.id: each.name for each in vertices.values() if each.shore == OBJECT}
    found = [
        _about(link, "an end of it is no object")
        for link in rows
        if link.child not in objects or (link.parent != ROOT and link.parent not in objects)
    ]
    if found or not stored.is_hierarchy:
        return found
    attributes = {each.name: each.id for each in vertices.values() if each.shore == ATTRIBUTE}
    places = Counter(place[1:] for place in {(*link[:2], link.position) for link in rows})
    for link in rows:
        if link.name != objects[link.child]:
            found.append(_about(link, f"its name should be {objects[link.child]!r}"))
        elif not link.position & 1 and link.position != attributes[link.name] * SPACING:
            found.append(_about(link, "its position is even, and not that of the input's order"))
        elif link.position >= stored.totals.next_vertex * SPACING:
            found.append(_about(link, "its position is past that of the next new node"))
        elif places[link.parent, link.position] > 1:
            found.append(_about(link, "a sibling has the same position"))
    return found + list(_wrong_parents(stored, rows, objects))


def _wrong_parents(stored: Stored, rows: list[Link], names: Mapping[int, str]) -> Iterator[str]:
    by_node: dict[int, list[Link]] = defaultdict(list)
    for link in rows:
        by_node[link.child].append(link)
    try:
        TopologicalSorter({n: [k.parent for k in own] for n, own in by_node.items()}).prepare()
    except CycleError as error:
        yield f"bdh_links: there is a cycle through {names[error.args[1][0]]!r}"
        return
    parents, marked = parents_by_node(encoding_of(stored).relation(), sys.maxsize), settled(by_node)
    for node, name in names.items():
        own, about = by_node.get(node, []), f"bdh_links child_id {node} ({name!r})"
        if not own or (len(own) > 1 and any(link.parent == ROOT for link in own)):
            yield f"{about}: a node has links to its parents, or else one to 0"
        elif {names[each] for each in in_effect(own)} != set(parents[name]):
            yield f"{about}: the links in effect are not to its parents in the lattice"
        elif marked[node] != own:
            yield f"{about}: a link is marked as implied and is not, or the reverse"


def _about(link: Link, fault: str) -> str:
    return f"bdh_links child_id {link.child}, parent_id {link.parent}: {fault}"
