"""Make the lattice follow a hierarchy's links: by edits of single vertices, or by a rebuild."""

from collections.abc import Collection, Mapping, Sequence
from graphlib import TopologicalSorter

from bdhstore.core.actions import Entry
from bdhstore.core.links import Link
from bdhstore.core.memory import collector_paused
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.db import links
from bdhstore.db.stored import Stored
from bdhstore.encodings import encoding_of
from bdhstore.operations import editing
from bdhstore.operations.nodes.draft import LinkDraft, in_effect
from bdhstore.operations.nodes.identity import keeping_ids
from bdhstore.operations.planning import Edits, Planner

# An edit reads about so many rows for each ancestor that its node has, or had.
_ROWS_PER_ANCESTOR = 2


class _Ancestry:
    """An ancestry answers for one state of some nodes, among which are all their ancestors."""

    def __init__(self, by_node: Mapping[int, list[Link]]) -> None:
        self._names = {node: own[0].name for node, own in by_node.items() if own}
        self._parents = {node: sorted(in_effect(by_node[node])) for node in self._names}
        # The length of each node's longest way up, which is no more than its ancestors are.
        self.heights: dict[int, int] = {}
        for node in TopologicalSorter(self._parents).static_order():
            self.heights[node] = 1 + max(
                map(self.heights.__getitem__, self._parents[node]), default=0
            )

    def intent(self, node: int) -> dict[str, None]:
        """Return the names of a node and its ancestors, as an ordered set."""
        found, seen = [node], {node}
        for each in found:
            found += (unseen := [parent for parent in self._parents[each] if parent not in seen])
            seen.update(unseen)
        return dict.fromkeys(map(self._names.__getitem__, reversed(found)))


def follow(stored: Stored, draft: LinkDraft, top: int, entry: Entry) -> None:
    """Give the nodes of a subtree the ancestors that a draft, which is saved, has given them."""
    planner = Planner(stored)
    with editing.as_one(stored, entry):
        if not _relink(stored, planner, draft, top):
            _rebuild(stored)


def remove(stored: Stored, gone: Sequence[str], entry: Entry) -> None:
    """Remove nodes whose links are gone. They are listed with each after its ancestors."""
    edits = (
        editing.remove(stored, shore, name)
        for name in reversed(gone)
        for shore in (ATTRIBUTE, OBJECT)
    )
    with editing.as_one(stored, entry):
        if not Planner(stored).try_edits(edits, 2 * len(gone)):
            _rebuild(stored)


def _relink(stored: Stored, planner: Planner, draft: LinkDraft, top: int) -> bool:
    """Do so by edits if the planner lets them, and tell whether it did."""
    if not planner.could_afford(len(subtree := draft.read_below([top]))):
        return False
    draft.read_ancestors()
    old, new = _Ancestry(draft.before), _Ancestry(draft.after)
    ancestors = sum(old.heights[node] + new.heights[node] for node in subtree)
    if not planner.could_afford(len(subtree), _ROWS_PER_ANCESTOR * ancestors):
        return False
    subtree.sort(key=new.heights.__getitem__)
    held, wanted = (
        {draft.after[node][0].name: each.intent(node) for node in subtree} for each in (old, new)
    )
    changing = [name for name in wanted if held[name].keys() != wanted[name].keys()]
    return planner.try_edits(*_edits(stored, changing, held, wanted))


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


@collector_paused()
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
