"""Derive a context from another: a part of it, its dual, or the least with the same lattice."""

from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from bdhstore.core.changes import peeling
from bdhstore.core.changes.network import Mask
from bdhstore.core.facts import Facts
from bdhstore.core.graph import Graph
from bdhstore.core.relation import GraphRelation, Relation
from bdhstore.core.shores import ATTRIBUTE, OBJECT, SHORE_NAMES, SHORES
from bdhstore.errors import NotFoundError, quoted

# Near matches of an unknown name are sought only among so few.
_MOST_COMPARED = 20_000


def selected(relation: Relation, wanted: Sequence[Sequence[str] | None]) -> Relation:
    """Return the part that has, by shore, only the `wanted` names, or all where that is None."""
    kept = np.zeros(len(relation.names), bool)
    shores = np.frombuffer(relation.shores, np.int8)
    for shore, names in zip(SHORES, wanted, strict=True):
        vertices = np.flatnonzero(shores == shore).tolist()
        if names is not None:
            known = dict(zip(relation.names_of(shore), vertices, strict=True))
            if (unknown := next((name for name in names if name not in known), None)) is not None:
                close = get_close_matches(unknown, known) if len(known) <= _MOST_COMPARED else []
                hint = f"; near matches: {quoted(close)}" if close else ""
                raise NotFoundError(f"there is no {SHORE_NAMES[shore]} {unknown!r}{hint}")
            vertices = [known[name] for name in names]
        kept[vertices] = True
    return _part(relation, kept)


def dual(relation: Relation) -> Relation:
    """Return the context in which objects and attributes have changed places."""
    graph, count = relation.graph, relation.shores.count(OBJECT)
    objects = np.repeat(np.arange(count), np.diff(graph.starts[: count + 1]))
    attributes = graph.adjacent[: len(objects)] - count
    turned = GraphRelation(Graph(graph.names[count:], graph.names[:count], attributes, objects))
    # A node is on both shores, and its description belongs to the attribute.
    described = [
        each if relation.is_known_hierarchy else replace(each, shore=1 - each.shore)
        for each in relation.facts.descriptions
    ]
    turned.facts = Facts(described, is_new_way=relation.facts.is_new_way)
    return turned


def clarified(relation: Relation) -> Relation:
    """Return the context with only the first of the vertices that have the same neighbours."""
    graph, kept = relation.graph, np.zeros(len(relation.names), bool)
    first: dict[tuple[int, bytes], int] = {}
    starts = graph.starts.tolist()
    for vertex, shore in enumerate(graph.shores):
        neighbours = graph.adjacent[starts[vertex] : starts[vertex + 1]]
        first.setdefault((shore, neighbours.tobytes()), vertex)
    kept[relation.objects_first()[list(first.values())]] = True
    return _part(relation, kept)


def reduced(relation: Relation) -> Relation:
    """Return the clarified context without the vertices that others on their shore determine."""
    clear = clarified(relation)
    lists = [frozenset(clear.neighbours(vertex)) for vertex in range(len(clear.names))]
    count = clear.shores.count(OBJECT)
    shores = {OBJECT: frozenset(range(count)), ATTRIBUTE: frozenset(range(count, len(lists)))}
    kept = [
        not _is_intersection(own, lists, shores[shore], shores[1 - shore])
        for own, shore in zip(lists, clear.shores, strict=True)
    ]
    return _part(clear, np.array(kept, bool))


def _is_intersection(
    own: frozenset[int],
    lists: Sequence[frozenset[int]],
    shore: frozenset[int],
    opposite: frozenset[int],
) -> bool:
    """Tell whether a vertex's neighbours are all that the vertices with strictly more share.

    Each round seeks such a vertex that lacks the commonest of what the earlier ones share besides.
    """
    candidates = rivals = min((lists[each] for each in own), key=len, default=shore)
    besides = None
    while wider := next(filter(own.__lt__, map(lists.__getitem__, rivals)), None):
        besides = wider - own if besides is None else besides & wider
        if not besides:
            return True
        rivals = candidates - max((lists[each] for each in besides), key=len)
    return len(own) == len(opposite)


def _part(relation: Relation, kept: Mask) -> Relation:
    """Return the context among some vertices, with their descriptions."""
    part = GraphRelation(peeling.listed(relation.network(), kept)[0])
    described, given = [], relation.facts.descriptions
    if relation.is_known_hierarchy and set(part.names_of(OBJECT)) != set(part.names_of(ATTRIBUTE)):
        # These are no longer nodes, so an object cannot borrow the description of its attribute.
        given = [*(replace(each, shore=OBJECT) for each in given if each.shore != OBJECT), *given]
    for each in given:
        names = (name for name in part.names_of(each.shore) if name in each.by_name)
        described.append(replace(each, by_name={name: each.by_name[name] for name in names}))
    part.facts = Facts(described, is_new_way=relation.facts.is_new_way)
    return part
