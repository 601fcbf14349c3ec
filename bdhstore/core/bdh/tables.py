"""Hold a whole stored forest in memory, for the two jobs that must see all of it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from bdhstore.core.bdh.layout import beta_of
from bdhstore.core.bdh.rows import Arc, Biclique, Item
from bdhstore.core.rows import Vertex
from bdhstore.core.sequence import NONE, PENDANT, START, TWIN
from bdhstore.core.shores import SHORES


@dataclass
class Tables:
    """The tables hold every row of a forest but the bounds. Arcs are keyed by vertex."""

    vertices: dict[int, Vertex]
    arcs: dict[int, Arc]
    bicliques: dict[int, Biclique]
    covers: list[tuple[int, int]]

    def children(self) -> dict[tuple[int, int], list[Item]]:
        """Return the items of each (biclique, side), without the tree parent."""
        children: defaultdict[tuple[int, int], list[Item]] = defaultdict(list)
        for vertex in self.vertices.values():
            children[vertex.introducer, vertex.shore].append(vertex)
        for biclique in self.bicliques.values():
            if biclique.parent is not None and biclique.parent_side is not None:
                children[biclique.parent, 1 - biclique.parent_side].append(biclique)
        return children

    def building_steps(self) -> Iterator[tuple[int, int, int]]:
        """Yield a building sequence for the forest, in O(n), as (vertex, kind, anchor).

        Going down from the roots, each item is stood in for by its last vertex. A biclique gets
        the last vertex of its other side as a pendant, and those of its other items as twins.
        """
        children = self.children()
        downward = [each for each in self.bicliques.values() if each.parent is None]
        for biclique in downward:
            if biclique.parent_side is None:
                yield biclique.beta[0], START, NONE
            fresh = 1 if biclique.parent_side is None else biclique.parent_side
            yield biclique.beta[fresh], PENDANT, biclique.beta[1 - fresh]
            for side in SHORES:
                for item in children[biclique.id, side]:
                    if beta_of(item, side) != biclique.beta[side]:
                        yield beta_of(item, side), TWIN, biclique.beta[side]
                    if isinstance(item, Biclique):
                        downward.append(item)
        for vertex in self.vertices.values():
            if vertex.isolated:
                yield vertex.id, START, NONE
