"""Edit any hierarchy by edits of single vertices, or by a rebuild where the planner says so."""

from collections.abc import Collection, Mapping, Sequence

from bdhstore.core.actions import Entry
from bdhstore.core.memory import collector_paused
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.db import nodes
from bdhstore.db.nodes import UP, Node
from bdhstore.db.stored import NO_LIMIT, Stored
from bdhstore.encodings import encoding_of, nodes_of
from bdhstore.operations import editing, querying
from bdhstore.operations.nodes.identity import keeping_ids
from bdhstore.operations.planning import Edits, Planner

# By node, its ancestors and itself, as an ordered set.
_Intents = dict[str, dict[str, None]]

# A rebuild here must first work out every node's parents from the stored lattice.
_REBUILD_FACTOR = 3


def set_parents(stored: Stored, node: Node, parents: Sequence[Node], entry: Entry) -> int:
    """Give a node these parents, and count the links below it that go, as others imply them."""
    subtree = [node, *nodes_of(stored).below(node)]
    links = nodes.nearest_of_each(stored, UP, subtree) | {node: list(parents)}
    depth = sum(len(_intent(stored, each.name)) for each in parents)
    with editing.as_one(stored, entry):
        planner = Planner(stored, _REBUILD_FACTOR)
        is_small = planner.could_afford(len(subtree), len(subtree) * depth)
        if not (is_small and _relink(stored, planner, _new_intents(stored, links))):
            _rebuild(stored, {node.name: [parent.name for parent in parents]})
    shared = [each.name for each in subtree if len(links[each]) > 1]
    kept = nodes.nearest_of_each(stored, UP, nodes.named(stored, *shared))
    return sum(len(each) for each in links.values() if len(each) > 1) - sum(map(len, kept.values()))


def remove(stored: Stored, gone: Sequence[Node], entry: Entry) -> None:
    """Remove one node, or a whole subtree that is listed with each node after its ancestors."""
    edits = (
        editing.remove(stored, shore, node.name)
        for node in reversed(gone)
        for shore in (ATTRIBUTE, OBJECT)
    )
    with editing.as_one(stored, entry):
        if not Planner(stored, _REBUILD_FACTOR).try_edits(edits, 2 * len(gone)):
            _rebuild(stored, {}, without={node.name for node in gone})


def _intent(stored: Stored, name: str) -> dict[str, None]:
    return dict.fromkeys(querying.neighbours(stored, OBJECT, name))


def _new_intents(stored: Stored, links: Mapping[Node, list[Node]]) -> _Intents:
    """Work out the intents of a subtree from the parents of its nodes, which come top down."""
    outside = {parent for parents in links.values() for parent in parents}.difference(links)
    intents = {each: _intent(stored, each.name) for each in outside}
    for node, parents in links.items():
        inherited = (name for parent in parents for name in intents[parent])
        intents[node] = dict.fromkeys([*inherited, node.name])
    return {node.name: intents[node] for node in links}


def _relink(stored: Stored, planner: Planner, intents: _Intents) -> bool:
    """Give the nodes these intents if the planner lets edits do so, and tell whether it did."""
    held = {name: _intent(stored, name) for name in intents}
    changing = [name for name in intents if held[name].keys() != intents[name].keys()]
    ancestors = {each for name in changing for each in held[name].keys() ^ intents[name].keys()}
    # Half a move may not be BDH where the whole is. Part of either end always is, so where the
    # encoding minds, the nodes first lose all that they have.
    stripped = [] if encoding_of(stored).takes_any_context or len(changing) < 2 else changing

    def edits() -> Edits:
        with keeping_ids(stored, [*changing, *ancestors]):
            for name in reversed(stripped):
                yield editing.relink(stored, OBJECT, name, [], list(held[name]))
                held[name] = {}
            for name in changing:
                gained = [each for each in intents[name] if each not in held[name]]
                lost = [each for each in held[name] if each not in intents[name]]
                yield editing.relink(stored, OBJECT, name, gained, lost)

    return planner.try_edits(edits(), len(stripped) + len(changing))


@collector_paused()
def _rebuild(stored: Stored, new: Mapping[str, list[str]], without: Collection[str] = ()) -> None:
    """Rebuild the hierarchy with `new` parents for some nodes, and `without` others.

    The children of a node that goes take its parents.
    """
    from bdhstore.core.ancestry import parents_by_node
    from bdhstore.core.hierarchy import from_links
    from bdhstore.core.relation import Relation
    from bdhstore.operations.rebuilding import rebuild

    parents = parents_by_node(encoding_of(stored).relation(), NO_LIMIT) | dict(new)
    kept = [name for name in parents if name not in without]
    numbers = {name: number for number, name in enumerate(kept)}
    links = {
        (numbers[name], numbers[each]): None
        for name in kept
        for parent in parents[name]
        for each in (parents[parent] if parent in without else [parent])
    }
    rebuild(stored, Relation.of(from_links(kept, list(links), note=lambda _: None)))
