"""Read a lattice as its intents: those of its objects, and a fingerprint of each biclique's."""

from abc import ABC, abstractmethod
from itertools import pairwise

import numpy as np

from bdhstore.core.changes import networks
from bdhstore.core.changes.network import Network, Numbers, numbers
from bdhstore.core.general.bitsets import Indices, Words, run_starts
from bdhstore.core.general.hasse import Hasse
from bdhstore.core.shores import ATTRIBUTE, OBJECT

# A bitset for each biclique may take this many 64-bit words in all, for each cover.
_WORDS_PER_COVER = 8
_SIZE_BITS, _WORD = 32, (1 << 64) - 1


class Intents(ABC):
    """Intents are what a comparison needs of a lattice, whichever way the lattice is held."""

    # The context, and by vertex the number of its introducer, or NONE.
    network: Network
    introducers: Numbers
    bicliques: int

    @abstractmethod
    def sums(self, weights: Words) -> tuple[Words, Numbers]:
        """Return, by biclique, the sum of its attributes' weights modulo 2**64, and their count."""


class NetworkIntents(Intents):
    """The bicliques are the first inner nodes of a network, and a flow gives their sums."""

    def __init__(self, network: Network, introducers: Numbers, bicliques: int) -> None:
        self.network, self.introducers, self.bicliques = network, introducers, bicliques

    def sums(self, weights: Words) -> tuple[Words, Numbers]:
        packed = [weight << _SIZE_BITS | 1 for weight in weights.tolist()]
        flow = self.network.flow(packed, ATTRIBUTE)[len(packed) :][: self.bicliques]
        sums = np.array([each >> _SIZE_BITS & _WORD for each in flow], np.uint64)
        return sums, numbers([each & (1 << _SIZE_BITS) - 1 for each in flow])


class _BitsetIntents(Intents):
    """Each intent is a row of bits, and the network lists the incidences.

    That suits a table or baskets, whose lattice is far larger than their incidences.
    """

    def __init__(self, hasse: Hasse) -> None:
        self.introducers, self.bicliques = numbers(hasse.introducer), len(hasse)
        self._attributes, self._sizes = hasse.placed(ATTRIBUTE), numbers(hasse.sizes[ATTRIBUTE])
        columns = np.arange(len(self._attributes))
        bits = np.zeros((len(hasse), len(columns) // 64 * 8 + 8), np.uint8)
        own = self.introducers[self._attributes], columns >> 3
        np.bitwise_or.at(bits, own, np.left_shift(1, columns & 7).astype(np.uint8))
        # An upper cover has a smaller intent, so the bicliques of one size can be done together.
        lower, upper = hasse.marked[ATTRIBUTE].ends
        order, words = np.argsort(self._sizes[lower] << 32 | lower), bits.view(np.uint64)
        lower, upper = lower[order], upper[order]
        for start, stop in pairwise(run_starts(self._sizes[lower]).tolist()):
            firsts = run_starts(lower[start:stop])[:-1]
            words[lower[start + firsts]] |= np.bitwise_or.reduceat(words[upper[start:stop]], firsts)
        self._bits = bits

        objects = hasse.placed(OBJECT)
        rows, places = (filled := bits[self.introducers[objects]]).nonzero()
        cells, offsets = np.unpackbits(
            filled[rows, places][:, None], 1, bitorder="little"
        ).nonzero()
        edges = self._attributes[places[cells] * 8 + offsets], objects[rows[cells]]
        self.network = Network.of_edges(hasse.names, hasse.shores, len(hasse.names), edges)

    def sums(self, weights: Words) -> tuple[Words, Numbers]:
        by_column = np.zeros(self._bits.shape[1] * 8, np.uint64)
        by_column[: len(self._attributes)] = weights[self._attributes]
        byte_bits = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], 1, bitorder="little")
        sums = np.zeros(self.bicliques, np.uint64)
        for column, eight in zip(self._bits.T, by_column.reshape(-1, 8), strict=True):
            sums += (byte_bits @ eight)[column]
        return sums, self._sizes


class ListedIntents(Intents):
    """The lattice may be an iceberg, so the incidences are given beside it."""

    def __init__(self, hasse: Hasse, objects: Indices, attributes: Indices) -> None:
        self._hasse, self.introducers, self.bicliques = hasse, numbers(hasse.introducer), len(hasse)
        edges = attributes, objects
        self.network = Network.of_edges(hasse.names, hasse.shores, len(hasse.names), edges)

    def sums(self, weights: Words) -> tuple[Words, Numbers]:
        return intents_of(self._hasse).sums(weights)


def intents_of(hasse: Hasse) -> Intents:
    """Read a Hasse diagram as bitsets where they and the incidences are small beside its covers."""
    covers = len(hasse.covers[OBJECT])
    words = (len(hasse) + hasse.shores.count(OBJECT)) * (hasse.shores.count(ATTRIBUTE) // 64 + 1)
    if max(words, hasse.incidences) <= _WORDS_PER_COVER * covers:
        return _BitsetIntents(hasse)
    return NetworkIntents(networks.of_hasse(hasse), numbers(hasse.introducer), len(hasse))
