"""Move whole subtrees, in a hierarchy whose nodes have one parent at most.

Each biclique is then a node. Its extent is its subtree, which is one piece of one path, and its
intent is the way down from the root. So a move cuts and splices one piece in each arborescence.
"""

from collections.abc import Iterable
from itertools import pairwise

from bdhstore.core.bdh import layout
from bdhstore.core.bdh.draft import Draft
from bdhstore.core.bdh.rows import Biclique
from bdhstore.core.rows import Vertex
from bdhstore.core.shores import ATTRIBUTE, OBJECT

_READ_AHEAD = 4096


class Grafting:
    """A grafting moves and removes subtrees in one draft, at a cost in proportion to the depth.

    Every intent starts at the arc of its root, so a subtree that gets another root has a new
    `intent_alpha` in each row. Those rows are not read: `rerooted` lists the subtrees, each of
    which must take the value of its top once the draft is written.
    """

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self.rerooted: list[Biclique] = []

    def reach(self, concept: int) -> Biclique:
        """Read a node and its ancestors. Do so for each end of a move, before anything moves."""
        node = self._draft.biclique(concept, read_ahead=_READ_AHEAD)
        trail = self._climb(node)
        if trail[-1].cover_counts[ATTRIBUTE]:
            self._straighten(trail[-1])
            trail = self._climb(node)
        for each in trail:
            each.alpha[ATTRIBUTE] = trail[-1].alpha[ATTRIBUTE]
        return node

    def move(self, node: Biclique, parent: Vertex | None) -> None:
        """Put a subtree under the node whose object is `parent`, or make it a tree of its own."""
        draft = self._draft
        self._cut(node)
        own = draft.arc(node.beta[ATTRIBUTE])
        if parent is None:
            draft.link(own, None, None)
            alpha = own.id
        else:
            above = draft.biclique(parent.introducer)
            layout.insert_before(draft, above, parent, node)
            draft.add_cover(above, OBJECT, node)
            node.parent, node.parent_side = above.id, ATTRIBUTE
            draft.link(own, above.beta[ATTRIBUTE], node.id)
            alpha = above.alpha[ATTRIBUTE]
        # A subtree that leaves a tree in `rerooted` would be missed there.
        if alpha != node.alpha[ATTRIBUTE] or self.rerooted:
            node.alpha[ATTRIBUTE] = alpha
            if node.cover_counts[OBJECT]:
                self.rerooted.append(node)

    def remove(self, node: Biclique, below: Iterable[Biclique], vertices: Iterable[Vertex]) -> None:
        """Delete a subtree, given the bicliques below its top and the vertices of them all."""
        draft = self._draft
        self._cut(node)
        draft.delete_tree(node, below)
        self.rerooted = [each for each in self.rerooted if each is not node]
        for vertex in vertices:
            draft.delete_arc(draft.arc(vertex.id))
            draft.delete_vertex(vertex)

    def _cut(self, node: Biclique) -> None:
        draft = self._draft
        if node.parent is not None:
            above = draft.biclique(node.parent)
            layout.detach(draft, above, OBJECT, node)
            draft.link(layout.first_arc(draft, node, OBJECT), None, None)
            draft.remove_cover(above, OBJECT, node)
            node.parent = node.parent_side = None

    def _climb(self, node: Biclique) -> list[Biclique]:
        trail = [node]
        while trail[-1].parent is not None:
            trail.append(self._draft.tree_parent(trail[-1], read_ahead=_READ_AHEAD))
        return trail

    def _straighten(self, forest_root: Biclique) -> None:
        """Root the forest's tree where the hierarchy is rooted. An import may root it anywhere."""
        spine = [forest_root]
        while spine[-1].cover_counts[ATTRIBUTE]:
            spine += self._draft.covers(spine[-1], ATTRIBUTE)
        spine.reverse()
        root = spine[0]
        root.parent = root.parent_side = None
        for above, node in pairwise(spine):
            node.parent, node.parent_side = above.id, ATTRIBUTE
        if any(node.alpha[ATTRIBUTE] != root.alpha[ATTRIBUTE] for node in spine):
            self._put_ancestors_first(spine)

    def _put_ancestors_first(self, spine: list[Biclique]) -> None:
        draft, root, on_spine = self._draft, spine[0], set(spine)
        draft.link(draft.arc(root.beta[ATTRIBUTE]), None, None)
        for above, node in pairwise(spine):
            (own,) = draft.own(node, ATTRIBUTE)
            draft.link(draft.arc(own.id), above.beta[ATTRIBUTE], node.id)
            if node.beta[ATTRIBUTE] != own.id:
                node.beta[ATTRIBUTE] = own.id
                for child in draft.covers(node, OBJECT):
                    if child not in on_spine:
                        draft.link(draft.arc(child.beta[ATTRIBUTE]), own.id, child.id)
        self.rerooted.append(root)
