"""Turn a building sequence into a labelled forest in O(n): the paper's FastComputeBDHDiagram.

This is `steps` again as one tight loop over flat arrays. A test holds the two equal, row for row.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from bdhstore.core.bicliques import Bicliques
from bdhstore.core.sequence import NONE, PENDANT, TWIN, BuildingSequence, integers
from bdhstore.core.shores import cover_pair


class Forest(Bicliques):
    """A forest is the whole lattice of a BDH context, in flat arrays.

    Vertices keep the sequence's numbers. Arcs and bicliques are numbered from 0 as they appear.
    Each biclique but a root enters as a leaf, so the covers are exactly the tree parents.
    """

    def __init__(self, sequence: BuildingSequence) -> None:
        self.sequence, self.names, self.shores = sequence, sequence.names, sequence.shores
        shores, size = sequence.shores, len(sequence.shores)
        # By vertex:
        self.introducer = introducer = integers(size)
        self.arc = arc = integers(size)
        self.arc_parent = arc_parent = integers(size)
        self.joint = joint = integers(size)
        # By biclique, the end arcs for each side:
        self.alpha = alpha = (integers(), integers())
        self.beta = beta = (integers(), integers())
        self.parent = parent = integers()
        self.parent_side = parent_side = integers()

        arcs = 0
        for new, kind, anchor in sequence.numbered_steps():
            if kind == TWIN and (biclique := introducer[anchor]) != NONE:
                # Split the anchor's arc. Its id goes to the upper half, so no alpha changes.
                arc[new], arc[anchor] = arc[anchor], arcs
                arc_parent[new], arc_parent[anchor] = arc_parent[anchor], new
                joint[new], joint[anchor] = joint[anchor], biclique
                introducer[new] = biclique
                arcs += 1
            elif kind == PENDANT:
                near = shores[new]
                far = 1 - near
                biclique = introducer[anchor]
                arc[new] = arcs
                arcs += 1
                if biclique == NONE:
                    arc[anchor] = arcs
                    arcs += 1
                else:
                    arc_parent[new] = beta[near][biclique]
                    if beta[far][biclique] == anchor and alpha[far][biclique] == arc[anchor]:
                        # The anchor is alone on its side, so its biclique just grows.
                        beta[near][biclique] = new
                        introducer[new] = joint[new] = biclique
                        continue
                    joint[new] = len(parent)
                introducer[new] = introducer[anchor] = len(parent)
                alpha[near].append(arc[new] if biclique == NONE else alpha[near][biclique])
                beta[near].append(new)
                alpha[far].append(arc[anchor])
                beta[far].append(anchor)
                parent.append(biclique)
                parent_side.append(NONE if biclique == NONE else near)
        self.arc_count = arcs

    def __len__(self) -> int:
        return len(self.parent)

    def members(self, biclique: int, side: int) -> list[int]:
        """Walk one side of a biclique from beta back to alpha, and return it in input order."""
        arc, arc_parent, alpha = self.arc, self.arc_parent, self.alpha[side][biclique]
        path = [vertex := self.beta[side][biclique]]
        while arc[vertex] != alpha:
            path.append(vertex := arc_parent[vertex])
        return sorted(path)

    def cover_pairs(self) -> Iterator[tuple[int, int]]:
        for child, (parent, side) in enumerate(zip(self.parent, self.parent_side, strict=True)):
            if parent != NONE:
                yield cover_pair(child, side, parent)

    def cover_counts(self, side: int) -> NDArray[np.intp]:
        sides = np.asarray(self.parent_side)
        children = np.bincount(np.asarray(self.parent)[sides == 1 - side], minlength=len(self))
        counts: NDArray[np.intp] = children + (sides == side)
        return counts
