"""Make the lattice follow a hierarchy's links: by edits of single vertices, or by a rebuild."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from bdhstore.core.actions import Entry
from bdhstore.core.links import Link
from bdhstore.core.shores import ATTRIBUTE, OBJECT, SHORES
from bdhstore.db import links, reads
from bdhstore.db.nodes import Node
from bdhstore.db.stored import Stored
from bdhstore.encodings import encoding_of, reads_of
from bdhstore.operations import editing
from bdhstore.operations.nodes.draft import LinkDraft, in_effect
from bdhstore.operations.nodes.identity import keeping_ids
from bdhstore.operations.planning import Edits, Planner

# An edit costs about so many rows for each ancestor or descendant whose concept it changes.
_ROWS_PER_RELATIVE = 4


def follow(stored: Stored, draft: LinkDraft, top: Node, entry: Entry) -> None:
    """Give the nodes of a subtree the ancestors that a draft, which is saved, has given them."""
    planner = Planner(stored)
    with editing.as_one(stored, entry):
        if not _relink(stored, planner, draft, top):
            _rebuild(stored)


def remove(stored: Stored, top: Node, below: Sequence[str], entry: Entry) -> None:
    """Remove a node whose links are gone, and some `below` it, each listed after its ancestors."""
    gone, planner, rows = [top.name, *below], Planner(stored), 0
    edits = (
        editing.remove(stored, shore, name)
        for name in reversed(gone)
        for shore in (ATTRIBUTE, OBJECT)
    )
    if encoding_of(stored).takes_any_context:  # and so counts each node in all its relatives
        count, depth = (_size(stored, planner, side, [top.concept]) for side in SHORES)
        rows = (count + len(gone) * depth) * _ROWS_PER_RELATIVE
    with editing.as_one(stored, entry):
        if not (
            planner.could_afford(2 * len(gone), rows) and planner.try_edits(edits, 2 * len(gone))
        ):
            _rebuild(stored)


def _size(stored: Stored, planner: Planner, side: int, concepts: list[int]) -> int:
    """Add up one side of some concepts, as far as that matters to the planner."""
    sizes = reads_of(stored).sizes(side, concepts, planner.budget)
    return sum(each.value for each in sizes.values())


def _relink(stored: Stored, planner: Planner, draft: LinkDraft, top: Node) -> bool:
    """Do so by edits if the planner lets them, and tell whether it did."""
    parents = reads.vertices_with_ids(stored, in_effect(draft.after[top.object_id]))
    count = _size(stored, planner, OBJECT, [top.concept])
    depth = _size(
        stored, planner, ATTRIBUTE, [top.concept, *(row.introducer_id for row in parents)]
    )
    if not planner.could_afford(count, count * depth * _ROWS_PER_RELATIVE):
        return False
    subtree = draft.read_below([top.object_id])
    draft.read_ancestors()
    held, wanted = (_intents(each, subtree) for each in (draft.before, draft.after))
    changing = [name for name in wanted if held[name].keys() != wanted[name].keys()]
    changing.sort(key=lambda name: len(wanted[name]))
    return planner.try_edits(*_edits(stored, changing, held, wanted))


def _intents(by_node: Mapping[int, list[Link]], nodes: Iterable[int]) -> dict[str, dict[str, None]]:
    """Return, by name, each of these nodes with its ancestors and itself, as an ordered set."""
    parents, intents = {node: sorted(in_effect(own)) for node, own in by_node.items()}, {}
    for node in nodes:
        found, seen = [node], {node}
        for each in found:
            found += (unseen := [parent for parent in parents[each] if parent not in seen])
            seen.update(unseen)
        intents[by_node[node][0].name] = {by_node[each][0].name: None for each in reversed(found)}
    return intents


def _edits(
    stored: Stored,
    changing: Sequence[str],
    held: dict[str, dict[str, None]],
    wanted: Mapping[str, Collection[str]],
) -> tuple[Edits, int]:
    """Return the edits that give some nodes the intents that are wanted, and their number."""
    ancestors = {each for name in changing for each in held[name].keys() ^ wanted[name]}
    # Half a move may not be BDH where the whole is. Part of either end always is, so where the
    # encoding minds, the nodes first lose all that they have.
    stripped = [] if encoding_of(stored).takes_any_context or len(changing) < 2 else changing

    def edits() -> Edits:
        with keeping_ids(stored, [*changing, *ancestors]):
            for name in reversed(stripped):
                yield editing.relink(stored, OBJECT, name, [], list(held[name]))
                held[name] = {}
            for name in changing:
                gained = [each for each in wanted[name] if each not in held[name]]
                lost = [each for each in held[name] if each not in wanted[name]]
                yield editing.relink(stored, OBJECT, name, gained, lost)

    return edits(), len(stripped) + len(changing)


def _rebuild(stored: Stored) -> None:
    """Rebuild the lattice from the links."""
    from bdhstore.core.hierarchy import from_links
    from bdhstore.core.relation import Relation
    from bdhstore.operations.rebuilding import rebuild

    rows = [link for link in links.scan(stored) if not link.implied]
    names = {link.child: link.name for link in rows}
    numbers = {node: number for number, node in enumerate(names)}
    pairs = [(numbers[link.child], numbers[link.parent]) for link in rows if link.parent]
    rebuild(stored, Relation.of(from_links(list(names.values()), pairs)))
