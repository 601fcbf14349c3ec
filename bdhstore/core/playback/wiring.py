"""Note edits of single vertices, each in O(1), and make a Network of what they lead to.

An incidence is an edge between two *ports*. A vertex starts as its own port. When it is copied, it
and its twin each get a new one, which hangs on the old. So they share what it had, and nothing that
either gains later. An incidence that is lost is an edge too, and cancels the one that gave it.
"""

from array import array
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bdhstore.core.changes.network import Mask, Network, Numbers, numbers
from bdhstore.core.sequence import NONE, PENDANT, START, TWIN, BuildingSequence, integers
from bdhstore.core.shores import ATTRIBUTE, OBJECT

COPY, GAIN, LOSS = range(3)


class Wiring:
    """A wiring lists edits in order. In each, a vertex copies, gains or loses another."""

    def __init__(self) -> None:
        self._kinds, self._vertices, self._others = bytearray(), integers(), integers()

    def __len__(self) -> int:
        return len(self._kinds)

    def __iter__(self) -> Iterator[tuple[int, int, int]]:
        return zip(self._kinds, self._vertices, self._others, strict=True)

    def add(self, kind: int, vertex: int, other: int) -> None:
        self._kinds.append(kind)
        self._vertices.append(vertex)
        self._others.append(other)

    def add_all(self, kind: int, vertex: int, others: list[int]) -> None:
        self._kinds += bytes([kind]) * len(others)
        self._vertices += integers(len(others), vertex)
        self._others.extend(others)

    def steps(self, network: Network, kept: Numbers) -> BuildingSequence | None:
        """Return the edits as the steps that build a network, if each is a pendant or a twin.

        They must start from isolated vertices, and all of those must be `kept`.
        """
        kinds, vertices, others = map(numbers, (self._kinds, self._vertices, self._others))
        if not ((kinds != LOSS) & (others < vertices) & (np.diff(vertices, prepend=-1) > 0)).all():
            return None
        order, own, anchors = np.argsort(kept), np.full(len(kept), START), np.full(len(kept), NONE)
        own[vertices], anchors[vertices] = np.where(kinds == COPY, TWIN, PENDANT), order[others]
        columns = array("i", order.data), bytearray(own.tolist()), array("i", anchors.data)
        return BuildingSequence(network.names, network.shores, *columns)

    def networks(
        self, base: Network, kept: Numbers, names: list[str]
    ) -> tuple[Network, Network | None]:
        """Return all that the `kept` vertices have had or gained, and any of it that they lost.

        `base` is the context before the edits, and has every vertex that they name.
        """
        kinds, vertices, others = map(numbers, (self._kinds, self._vertices, self._others))
        shores, copies = np.frombuffer(base.shores, np.int8), np.flatnonzero(kinds == COPY)
        span, fresh = len(kinds) + 1, base.nodes + np.arange(len(copies))
        order = np.argsort(keys := others[copies] * span + copies)
        keys, made = np.append(-1, keys[order]), np.append(-1, fresh[order])

        def ports(of: Numbers, when: Numbers | int) -> Numbers:
            latest = np.searchsorted(keys, of * span + when) - 1
            return np.where(keys[latest] // span == of, made[latest], of)

        # The ports that the kept vertices have at the end are the first nodes.
        count, last = base.nodes + len(copies), ports(kept, len(kinds))
        is_inner = np.ones(count, bool)
        is_inner[last] = False
        places = len(kept) + np.cumsum(is_inner) - 1
        places[last] = np.arange(len(kept))

        def edges(kind: int) -> tuple[Numbers, Numbers]:
            at = np.flatnonzero(kinds == kind)
            one, other = ports(vertices[at], at), ports(others[at], at)
            from_object: Mask = shores[vertices[at]] == OBJECT
            return np.where(from_object, other, one), np.where(from_object, one, other)

        old = ports(others[copies], copies).repeat(2)
        new = np.column_stack([fresh, vertices[copies]]).ravel()
        is_above = (shores[vertices[copies]] == ATTRIBUTE).repeat(2)
        above, below = (new[is_above][::-1], old[is_above][::-1]), (old[~is_above], new[~is_above])

        def network(*middle: tuple[Numbers, Numbers]) -> Network:
            found = Network.of_edges(names, bytearray(shores[kept]), count, above, *middle, below)
            return replace(found, tails=places[found.tails], heads=places[found.heads])

        losses = network(edges(LOSS)) if LOSS in self._kinds else None
        return network((base.tails, base.heads), edges(GAIN)), losses
