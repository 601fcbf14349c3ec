"""Hold an edit in progress: the few rows that it has read, with its changes laid over them."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import NamedTuple

from bdhstore.core.bdh.rows import Arc, Biclique, ForestReader, Item
from bdhstore.core.rows import Difference, Row, Totals, Vertex, difference
from bdhstore.core.shores import (
    ATTRIBUTE,
    EMPTY_BOUND,
    FULL_BOUND,
    OBJECT,
    cover_pair,
)


class Differences(NamedTuple):
    """These are the rows that an edit changes, by table."""

    vertices: Difference
    arcs: Difference
    bicliques: Difference
    covers: Difference


class Draft:
    """A draft reads rows from its source on demand, and keeps its changes in memory.

    It never writes, so a refusal changes nothing. A row that it already holds wins over the
    source's copy.
    """

    def __init__(self, source: ForestReader, totals: Totals) -> None:
        self.totals = totals
        self.merged: dict[int, int] = {}
        self._source = source
        self._vertices: dict[int, Vertex] = {}
        self._arcs: dict[int, Arc] = {}
        self._bicliques: dict[int, Biclique] = {}
        self._stored_vertices: dict[int, Row] = {}
        self._stored_arcs: dict[int, Row] = {}
        self._stored_bicliques: dict[int, Row] = {}
        self._cover_changes: dict[tuple[int, int], int] = {}
        self._arcs_by_id: dict[int, Arc] = {}
        self._arcs_by_link: dict[tuple[int | None, int | None], Arc] = {}
        # Keyed by (biclique, side). Dicts serve as ordered sets, to keep edits deterministic.
        self._own: defaultdict[tuple[int, int], dict[int, Vertex]] = defaultdict(dict)
        self._covers: defaultdict[tuple[int, int], dict[int, None]] = defaultdict(dict)
        self._own_complete: set[tuple[int, int]] = set()
        self._retired: dict[Hashable, int] = {}

    # Taking in stored rows

    def adopt_vertex(self, row: Row, arc: Row | None) -> Vertex | None:
        if row[0] not in self._stored_vertices:
            self._stored_vertices[row[0]] = row
            self._vertices[row[0]] = vertex = Vertex(*row)
            self._own[vertex.introducer, vertex.shore][vertex.id] = vertex
            if arc is not None:
                self._adopt_arc(arc)
        return self._vertices.get(row[0])

    def adopt_biclique(self, row: Row) -> None:
        if row[0] not in self._stored_bicliques:
            self._stored_bicliques[row[0]] = row
            self._bicliques[row[0]] = Biclique.from_row(row)

    def _adopt_arc(self, row: Row) -> None:
        if row[0] not in self._stored_arcs:
            self._stored_arcs[row[0]] = row
            self._hold_arc(Arc(*row))

    def _hold_arc(self, arc: Arc) -> Arc:
        self._arcs[arc.vertex] = self._arcs_by_id[arc.id] = arc
        self._arcs_by_link[arc.parent, arc.joint] = arc
        return arc

    # Reading

    def vertex(self, vertex_id: int) -> Vertex:
        if vertex_id not in self._vertices:
            self.adopt_vertex(*self._source.placement(vertex_id))
        return self._vertices[vertex_id]

    def arc(self, vertex_id: int) -> Arc:
        if vertex_id not in self._arcs:
            self.vertex(vertex_id)
        return self._arcs[vertex_id]

    def arc_with_id(self, arc_id: int) -> Arc:
        if arc_id not in self._arcs_by_id:
            self._adopt_arc(self._source.arc_with_id(arc_id))
        return self._arcs_by_id[arc_id]

    def arc_after(self, parent: int, joint: int) -> Arc:
        if (parent, joint) not in self._arcs_by_link:
            self._adopt_arc(self._source.arc_after(parent, joint))
        return self._arcs_by_link[parent, joint]

    def biclique(self, biclique_id: int, *, read_ahead: int = 0) -> Biclique:
        """Return a biclique. A read also fetches `read_ahead` ancestors, to speed a long climb."""
        if biclique_id not in self._bicliques:
            for row in self._source.lineage(biclique_id, 1 + read_ahead):
                self.adopt_biclique(row)
        return self._bicliques[biclique_id]

    def tree_parent(self, biclique: Biclique, *, read_ahead: int = 0) -> Biclique:
        """Return the tree parent, and note the cover to it so that `covers` need not read it."""
        assert biclique.parent is not None and biclique.parent_side is not None
        parent = self.biclique(biclique.parent, read_ahead=read_ahead)
        self._covers[biclique.id, biclique.parent_side][parent.id] = None
        return parent

    def own_fit(self, biclique: Biclique, side: int, limit: int | None) -> bool:
        """Read a side's own vertices and return True, or False if there are more than `limit`."""
        if (biclique.id, side) not in self._own_complete:
            placements = self._source.own(biclique.id, side, None if limit is None else limit + 1)
            if limit is not None and len(placements) > limit:
                return False
            for placement in placements:
                self.adopt_vertex(*placement)
            self._own_complete.add((biclique.id, side))
        return True

    def own(self, biclique: Biclique, side: int) -> list[Vertex]:
        self.own_fit(biclique, side, None)
        return list(self._own[biclique.id, side].values())

    def covers(self, biclique: Biclique, side: int) -> list[Biclique]:
        """Return the bicliques that are items on this side, and so containers for the other."""
        if not biclique.cover_counts[side]:
            return []
        known = self._covers[biclique.id, side]
        if len(known) < biclique.cover_counts[side]:
            for row in self._source.covers(biclique.id, side):
                if self._cover_changes.get(cover_pair(biclique.id, side, row[0])) != -1:
                    self.adopt_biclique(row)
                    known[row[0]] = None
        return [self._bicliques[item] for item in known]

    def items(self, biclique: Biclique, side: int) -> list[Item]:
        return [*self.covers(biclique, side), *self.own(biclique, side)]

    # Changing

    def new_vertex(self, shore: int, name: str, vertex_id: int | None = None) -> Vertex:
        """Make an isolated vertex. An id is given only where one was set aside for it."""
        vertex_id = self.totals.take_vertex_id() if vertex_id is None else vertex_id
        self._vertices[vertex_id] = vertex = Vertex(vertex_id, shore, name, FULL_BOUND[shore])
        return vertex

    def delete_vertex(self, vertex: Vertex) -> None:
        del self._vertices[vertex.id]

    def introduce(self, vertex: Vertex, introducer: int) -> None:
        self._own[vertex.introducer, vertex.shore].pop(vertex.id, None)
        vertex.introducer = introducer
        self._own[introducer, vertex.shore][vertex.id] = vertex

    def new_arc(self, vertex: Vertex) -> Arc:
        self.totals.next_arc += 1
        return self._hold_arc(Arc(vertex.id, self.totals.next_arc - 1))

    def delete_arc(self, arc: Arc) -> None:
        self.link(arc, None, None)
        del self._arcs[arc.vertex], self._arcs_by_id[arc.id]

    def link(self, arc: Arc, parent: int | None, joint: int | None) -> None:
        if self._arcs_by_link.get((arc.parent, arc.joint)) is arc:
            del self._arcs_by_link[arc.parent, arc.joint]
        arc.parent, arc.joint = parent, joint
        self._arcs_by_link[parent, joint] = arc

    def swap_ids(self, one: Arc, other: Arc) -> None:
        one.id, other.id = other.id, one.id
        self._arcs_by_id[one.id], self._arcs_by_id[other.id] = one, other

    def new_biclique(self, identity: Hashable = None) -> Biclique:
        """Make an empty biclique. It gets the id of one that was deleted with this `identity`."""
        biclique_id = self._retired.pop(identity, None)
        if biclique_id is None:
            biclique_id = self.totals.next_biclique
            self.totals.next_biclique += 1
        self.merged.pop(biclique_id, None)
        self._bicliques[biclique_id] = biclique = Biclique(biclique_id)
        self._own_complete.update(((biclique_id, OBJECT), (biclique_id, ATTRIBUTE)))
        return biclique

    def delete_biclique(self, biclique: Biclique, identity: Hashable) -> None:
        del self._bicliques[biclique.id]
        self._retired[identity] = biclique.id

    def delete_tree(self, root: Biclique, others: Iterable[Biclique]) -> None:
        """Delete all the bicliques of one tree, and the covers between them."""
        del self._bicliques[root.id]
        for biclique in others:
            assert biclique.parent is not None and biclique.parent_side is not None
            self._cover_changes[cover_pair(biclique.id, biclique.parent_side, biclique.parent)] = -1
            self.totals.covers -= 1
            del self._bicliques[biclique.id]

    def add_cover(self, container: Biclique, side: int, item: Biclique) -> None:
        self._count_cover(container, side, item, +1)
        self._covers[container.id, side][item.id] = None
        self._covers[item.id, 1 - side][container.id] = None

    def remove_cover(self, container: Biclique, side: int, item: Biclique) -> None:
        self._count_cover(container, side, item, -1)
        self._covers[container.id, side].pop(item.id, None)
        self._covers[item.id, 1 - side].pop(container.id, None)

    def _count_cover(self, container: Biclique, side: int, item: Biclique, sign: int) -> None:
        container.cover_counts[side] += sign
        item.cover_counts[1 - side] += sign
        self.totals.covers += sign
        pair = cover_pair(container.id, side, item.id)
        self._cover_changes[pair] = self._cover_changes.get(pair, 0) + sign

    # Finishing

    def finish(self) -> Differences:
        """Return the rows to write. This also brings the totals up to date, so call it once."""
        totals = self.totals
        vertices = difference(self._stored_vertices, self._vertices)
        bicliques = difference(self._stored_bicliques, self._bicliques)
        covers = self._cover_changes
        totals.count_vertices(vertices)
        for (biclique, side), sign in totals.count_bicliques(bicliques).items():
            covers[cover_pair(biclique, side, EMPTY_BOUND[side])] = sign
        return Differences(
            vertices,
            difference(self._stored_arcs, self._arcs),
            bicliques,
            [(None, pair) if sign > 0 else (pair, None) for pair, sign in covers.items() if sign],
        )
