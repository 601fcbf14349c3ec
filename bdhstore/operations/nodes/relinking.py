"""Edits of any hierarchy, made of edits of single vertices, or by a rebuild if those are many."""

from collections.abc import Callable, Collection, Mapping, Sequence

from bdhstore.core.actions import Entry
from bdhstore.core.memory import collector_paused
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.db import nodes
from bdhstore.db.nodes import UP, Node
from bdhstore.db.stored import NO_LIMIT, Stored
from bdhstore.operations import attempts, editing, querying
from bdhstore.operations.encodings import encoding_of
from bdhstore.operations.nodes.identity import keeping_ids

# In the time that a rebuild spends on one node, an edit of one vertex reads about two ancestors.
# With none to read, it takes as long as reading this many.
_COST_OF_AN_EDIT = 100


def add(stored: Stored, name: str, parent: str | None, entry: Entry) -> None:
    with editing.as_one(stored, entry):
        editing.add(
            stored, OBJECT, name, querying.neighbours(stored, OBJECT, parent) if parent else []
        )
        editing.add(stored, ATTRIBUTE, name, [name])


def set_parents(stored: Stored, node: Node, parents: Sequence[Node], entry: Entry) -> int:
    """Returns how many links of its descendants are now implied by others, and so are gone."""
    subtree = [node, *nodes.nodes_below(stored, node)]
    links = nodes.nearest_of_each(stored, UP, subtree) | {node: list(parents)}
    outside = {parent for each in links.values() for parent in each}.difference(subtree)
    relinked = False
    if not _is_large(stored, len(subtree), sum(len(_intent(stored, each)) for each in parents)):
        intents = {each: dict.fromkeys(_intent(stored, each)) for each in outside}
        for each in subtree:
            inherited = (name for parent in links[each] for name in intents[parent])
            intents[each] = dict.fromkeys([*inherited, each.name])
        relinked = _relink(stored, entry, {each.name: intents[each] for each in subtree})
    if not relinked:
        _rebuild(stored, entry, {node.name: [parent.name for parent in parents]})
    shared = [each.name for each in subtree if len(links[each]) > 1]
    kept = nodes.nearest_of_each(stored, UP, nodes.named(stored, *shared))
    return sum(len(each) for each in links.values() if len(each) > 1) - sum(map(len, kept.values()))


def remove(stored: Stored, gone: Sequence[Node], entry: Entry) -> None:
    """One node, or a whole subtree with each node after its ancestors."""
    if len(gone) > 1 and _is_large(stored, len(gone), 0):
        _rebuild(stored, entry, {}, without={node.name for node in gone})
        return
    with editing.as_one(stored, entry):
        for node in reversed(gone):
            editing.remove(stored, ATTRIBUTE, node.name)
            editing.remove(stored, OBJECT, node.name)


def _intent(stored: Stored, node: Node) -> list[str]:
    return querying.neighbours(stored, OBJECT, node.name)


def _is_large(stored: Stored, edits: int, depth: int) -> bool:
    cost = edits * (_COST_OF_AN_EDIT + depth)
    return edits > 4 and cost > 2 * stored.totals.vertices[OBJECT]


def _relink(stored: Stored, entry: Entry, intents: Mapping[str, Collection[str]]) -> bool:
    """False, with nothing changed, if the edits turn out dearer than a rebuild."""
    held = {name: dict.fromkeys(querying.neighbours(stored, OBJECT, name)) for name in intents}
    changing = [name for name in intents if held[name].keys() != set(intents[name])]
    ancestors = {each for name in changing for each in held[name].keys() ^ set(intents[name])}

    def edits(after_each: Callable[[], None]) -> None:
        with editing.as_one(stored, entry), keeping_ids(stored, [*changing, *ancestors]):
            if len(changing) > 1 and nodes.has_unique_paths(stored):
                # Half a move may not be BDH, where the whole is. Part of either end always is.
                for name in reversed(changing):
                    editing.relink(stored, OBJECT, name, [], list(held[name]))
                    held[name] = {}
            for name in changing:
                gained = [each for each in intents[name] if each not in held[name]]
                lost = [each for each in held[name] if each not in intents[name]]
                editing.relink(stored, OBJECT, name, gained, lost)
                after_each()

    if nodes.has_unique_paths(stored):
        edits(lambda: None)
        return True
    # A general edit may read a whole branch, and no size tells that in advance.
    budget = attempts.cost_of_rebuild(stored.totals, 0)
    attempt = attempts.Attempt(stored, len(changing), budget, None)
    return attempt.run(lambda: edits(attempt.count_edit))


@collector_paused()
def _rebuild(
    stored: Stored, entry: Entry, new: Mapping[str, list[str]], without: Collection[str] = ()
) -> None:
    from bdhstore.core.ancestry import parents_by_node
    from bdhstore.core.hierarchy import from_links
    from bdhstore.core.relation import Relation
    from bdhstore.operations.rebuilding import rebuild

    parents = parents_by_node(encoding_of(stored).relation(), NO_LIMIT) | dict(new)
    kept = [name for name in parents if name not in without]
    numbers = {name: number for number, name in enumerate(kept)}
    links = [(numbers[name], numbers[parent]) for name in kept for parent in parents[name]]
    rebuild(stored, Relation.of(from_links(kept, links, note=lambda _: None)), entry=entry)
