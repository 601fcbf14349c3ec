"""Recover the nodes' parents from a context that is a hierarchy, without listing ancestors."""

from collections import defaultdict

from bdhstore.core import hierarchy
from bdhstore.core.dag import Dag
from bdhstore.core.relation import LinksRelation, Relation
from bdhstore.core.sequence import NONE
from bdhstore.core.settings import DEFAULT_MAX_CONCEPTS, TooManyConceptsError, too_large
from bdhstore.core.shores import ATTRIBUTE, OBJECT, SHORE_NAMES, SHORES
from bdhstore.errors import InvalidArgumentError


def require_hierarchy(relation: Relation) -> None:
    """Raise InvalidArgumentError, naming a vertex that shows it, unless this is a hierarchy."""
    if not relation.is_known_hierarchy:
        _links(relation, relation.names_of(OBJECT), DEFAULT_MAX_CONCEPTS)


def parents_by_node(relation: Relation, max_concepts: int) -> dict[str, list[str]]:
    """Return each node's parents, in the order of the objects, or raise as `require_hierarchy`."""
    names = relation.names_of(OBJECT)
    if isinstance(relation, LinksRelation):
        links = list(relation.links.dag.links())
    else:
        links = _links(relation, names, max_concepts)
        # Where a loop passes through concepts that are no nodes, a link may skip a generation.
        if isinstance(form := hierarchy.from_links(names, links), hierarchy.Links):
            links = list(form.dag.links())
    parents: dict[str, list[str]] = {name: [] for name in names}
    for child, parent in sorted(links):
        parents[names[child]].append(names[parent])
    return parents


def declared_parents(relation: Relation, max_concepts: int) -> dict[str, list[str]]:
    """Do as `parents_by_node`, with the implied parents too, and in the order of any siblings."""
    declared, order = relation.facts.declared, relation.facts.order
    if declared is None:
        return parents_by_node(relation, max_concepts)
    numbers = {name: number for number, name in enumerate(declared.names)}
    parents: dict[str, list[str]] = {name: [] for name in declared.names}
    below: dict[str | None, list[str]] = defaultdict(list)
    for child, parent, _ in declared.named():
        parents[child] += [] if parent is None else [parent]
        below[parent].append(child)
    for own in parents.values():
        own.sort(key=numbers.__getitem__)
    if order is None:
        return parents
    # A reader orders the nodes as it first meets them, so here each comes after all its parents.
    listed: list[str | None] = [None]
    waiting = {name: len(own) or 1 for name, own in parents.items()}
    for above in listed:
        for child in sorted(below[above], key=lambda n: (order.rank(n, above), numbers[n])):
            waiting[child] -= 1
            listed += [] if waiting[child] else [child]
    return {name: parents[name] for name in listed if name is not None}


def _links(relation: Relation, names: list[str], max_concepts: int) -> list[tuple[int, int]]:
    """Return a link from each node to the nearest nodes above it, along any chain of covers."""
    vertices: tuple[dict[str, int], dict[str, int]] = ({}, {})
    for vertex, (name, shore) in enumerate(zip(relation.names, relation.shores, strict=True)):
        vertices[shore][name] = vertex
    for shore in SHORES:
        for name in vertices[shore]:
            if name not in vertices[1 - shore]:
                kind, other = SHORE_NAMES[shore], SHORE_NAMES[1 - shore]
                raise _refusal(f"the {kind} {name!r} has no {other} of its name")

    try:
        hasse = relation.hasse(max_concepts)
    except TooManyConceptsError:
        # A hierarchy takes no support, so none is advised.
        raise too_large(max_concepts, len(relation.names), None) from None
    introducer, nodes = hasse.introducer.tolist(), dict[int, int]()
    for node, name in enumerate(names):
        concept = introducer[vertices[OBJECT][name]]
        if concept == NONE or concept != introducer[vertices[ATTRIBUTE][name]]:
            raise _refusal(_why_apart(relation, name, *(each[name] for each in vertices)))
        if nodes.setdefault(concept, node) != node:
            raise _refusal(f"{names[nodes[concept]]!r} and {name!r} each have the other")

    covers, links = Dag(len(hasse), *hasse.covers), list[tuple[int, int]]()
    above, nearest = covers.items(ATTRIBUTE), dict[int, set[int]]()
    for concept in covers.top_down:
        found = set[int]()
        for upper in above[concept]:
            found.update([nodes[upper]] if upper in nodes else nearest[upper])
        if concept in nodes:
            links += ((nodes[concept], parent) for parent in found)
        else:
            nearest[concept] = found
    return links


def _why_apart(relation: Relation, name: str, object_: int, attribute: int) -> str:
    """Say why the object and the attribute of one name do not share an introducer."""
    intent = set(relation.neighbours(object_))
    if attribute in intent:
        for other in relation.neighbours(attribute):
            if lacking := intent.difference(relation.neighbours(other)):
                ancestor = relation.names[min(lacking)]
                return f"{relation.names[other]!r} has {name!r}, but not its ancestor {ancestor!r}"
    return f"the object {name!r} lacks the attribute of its name"


def _refusal(cause: str) -> InvalidArgumentError:
    return InvalidArgumentError(f"this is not a hierarchy: {cause}")
