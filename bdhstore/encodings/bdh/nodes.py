"""Read and edit a hierarchy that is stored as a forest, where no walk meets a node twice."""

from collections.abc import Mapping, Sequence
from itertools import chain

from bdhstore.core.actions import Entry
from bdhstore.core.bdh import subtrees
from bdhstore.core.bdh.rows import Biclique
from bdhstore.core.rows import Vertex
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.db import changes, hierarchy_check, nodes, renumbering, writes
from bdhstore.db.joins import BY_INTRODUCER
from bdhstore.db.nodes import DOWN, UP, Node
from bdhstore.db.renumbering import rows_with
from bdhstore.db.schema import ARCS, BICLIQUES, VERTICES
from bdhstore.db.statements import Record
from bdhstore.db.stored import NO_LIMIT
from bdhstore.encodings.base import Nodes, SubtreeEdit
from bdhstore.encodings.bdh import statements
from bdhstore.encodings.bdh.edits import BdhEdit
from bdhstore.encodings.bdh.reads import BdhReads, placement
from bdhstore.results import Change


class BdhNodes(Nodes):
    """These operations walk the covers themselves wherever every biclique is a node."""

    def _is_all_nodes(self) -> bool:
        """Tell whether every biclique is a node. Nodes that share several parents add others."""
        totals = self._stored.totals
        return totals.bicliques == totals.vertices[ATTRIBUTE]

    def relatives(self, direction: int, node: Node) -> dict[Node, int]:
        stored = self._stored
        if self._is_all_nodes():
            rows = stored.run(
                statements.nodes_along(direction), concept=node.concept, limit=NO_LIMIT
            )
            found = [(nodes.node_of(stored, row), row.distance) for row in rows]
        else:
            found = nodes.relatives(stored, direction, node)
        sign = -1 if direction == UP else 1
        return dict(sorted(found, key=lambda each: (sign * each[1], each[0].attribute_id)))

    def below(self, node: Node, max_depth: int | None = None) -> list[Node]:
        return (
            list(self.relatives(DOWN, node)) if max_depth is None else self._within(node, max_depth)
        )

    def sizes(self, tops: Sequence[Node], children: Mapping[Node, list[Node]]) -> dict[Node, int]:
        """Walk only the lowest subtrees and add up the rest, as those of siblings are disjoint."""
        sizes = self._counted({*tops, *chain.from_iterable(children.values())}.difference(children))
        waiting = list(tops)
        while waiting:
            node = waiting[-1]
            if unsized := [child for child in children.get(node, ()) if child not in sizes]:
                waiting += unsized
            elif waiting.pop() not in sizes:
                sizes[node] = 1 + sum(sizes[child] for child in children[node])
        return sizes

    def subtree_edit(self) -> SubtreeEdit | None:
        return _GraftingEdit(BdhReads(self._stored)) if self._stored.totals.is_tree else None

    def renumber(self, wanted: Mapping[int, int]) -> None:
        """Renumber concepts, and the parents and joints, which name one only from its own items."""
        stored = self._stored
        ids = renumbering.renumber(stored, wanted)
        near = {end for row in renumbering.covers_with(stored, ids.values()) for end in row[:2]}
        items = rows_with(stored, BICLIQUES, "id", near)
        own = rows_with(stored, VERTICES, "introducer_id", ids.values(), BY_INTRODUCER)
        alphas = {alpha for row in items for alpha in (row.extent_alpha, row.intent_alpha) if alpha}
        arcs = {*rows_with(stored, ARCS, "id", alphas, statements.BY_ARC_ID)}
        arcs.update(rows_with(stored, ARCS, "vertex_id", [row.id for row in own]))
        parents = [(row.id, ids[row.parent_id]) for row in items if row.parent_id in ids]
        joints = [(row.vertex_id, ids[row.joint_id]) for row in arcs if row.joint_id in ids]
        updates = (
            changes.update(BICLIQUES, ("id", "parent_id"), parents),
            changes.update(ARCS, ("vertex_id", "joint_id"), joints),
        )
        writes.apply(stored, None, stored.totals, updates)


class _GraftingEdit(BdhEdit, SubtreeEdit):
    """A graft cuts a subtree's paths out and splices them in elsewhere, in a few rows."""

    def __init__(self, reads: BdhReads) -> None:
        super().__init__(reads)
        self._grafting = subtrees.Grafting(self._draft)

    def move(self, node: Node, parent: int | None) -> None:
        self._grafting.move(self._grafting.reach(node.concept), self._destination(parent))

    def remove_node(self, node: Node, parent: int | None) -> None:
        top, destination = self._grafting.reach(node.concept), self._destination(parent)
        for child in self._draft.covers(top, OBJECT):
            self._grafting.move(child, destination)
        self._grafting.remove(top, [], self._own_vertices([top]))

    def remove_subtree(self, node: Node) -> None:
        top = self._grafting.reach(node.concept)
        rows = self._rows_below(top)
        for row in rows:
            self._draft.adopt_biclique(tuple(row))
        below = [self._draft.biclique(row.id) for row in rows]
        self._grafting.remove(top, below, self._own_vertices([top, *below]))

    def save(self, entry: Entry) -> Change:
        """Write the edit, and start the intents of a subtree with a new root at that root's arc."""
        change, alphas = super().save(entry), dict[int, int]()
        for top in self._grafting.rerooted:
            alpha = top.alpha[ATTRIBUTE]
            alphas |= {row.id: alpha for row in self._rows_below(top) if row.intent_alpha != alpha}
        if alphas:
            update = changes.update(BICLIQUES, ("id", "intent_alpha"), list(alphas.items()))
            writes.apply(self.stored, None, self.stored.totals, [update])
        return change

    def _destination(self, parent: int | None) -> Vertex | None:
        if parent is None:
            return None
        self._grafting.reach((vertex := self._draft.vertex(parent)).introducer)
        return vertex

    def _rows_below(self, top: Biclique) -> list[Record]:
        return self.stored.run(statements.bicliques_below(), concept=top.id, limit=NO_LIMIT)

    def _own_vertices(self, bicliques: list[Biclique]) -> list[Vertex]:
        rows = list(self.stored.keyed(statements.placements(), (each.id for each in bicliques)))
        if len(rows) != 2 * len(bicliques):  # the record that this is a hierarchy is false
            hierarchy_check.require_afresh(self.stored)
        for row in rows:
            self._draft.adopt_vertex(*placement(row))
        return [self._draft.vertex(row.id) for row in rows]
