"""Tell extents apart by a random 64-bit fingerprint, so that none of them has to be kept.

The odds that two of n extents collide are about n**2 / 2**63: one in ten million for a million.
Each search draws new salts, so `verify` would show a collision.
"""

import secrets

import numpy as np

from bdhstore.core.general.bitsets import Block, Indices, Sets, Words

_HALF = np.uint64(32)


class Fingerprints:
    """A table of fingerprints numbers sets by first appearance, whatever the random salts."""

    def __init__(self, members: int) -> None:
        salts = np.frombuffer(secrets.token_bytes(8 * (members // 64 + 3)), np.uint64)
        self._salts = salts | np.uint64(1)
        self.count = 0
        # Open addressing. A free slot has the fingerprint 0, which is only the empty set's.
        self._prints, self._numbers = np.zeros(0, np.uint64), np.zeros(0, np.int32)

    def of_parts(self, block: Block, parts: Words) -> Words:
        prints: Words = self._mixed(parts, block.spread(self._salts[block.words])).sum(axis=0)
        return prints

    def of_sets(self, sets: Sets) -> Words:
        """Return the fingerprint of each set. None of the sets may be empty."""
        return np.add.reduceat(self._mixed(sets.bits, self._salts[sets.words]), sets.starts[:-1])

    def _mixed(self, bits: Words, salts: Words) -> Words:
        # A product carries a difference upward only. With one round, a word's top bit would meet
        # only half of the salt, and sets of one member would collide at 1 in 2**32.
        mixed: Words = bits * self._salts[-1]
        mixed ^= mixed >> _HALF
        mixed *= self._salts[-2]
        mixed ^= mixed >> _HALF
        mixed *= salts
        return mixed

    def number(self, prints: Words) -> tuple[Indices, Indices]:
        """Return each fingerprint's number, and the positions where new ones first appear."""
        if 2 * self.count + len(prints) * 5 // 4 >= len(self._prints):
            used = (self._prints != 0).nonzero()[0]
            old, numbers = self._prints[used], self._numbers[used]
            size = 1 << (4 * self.count + 2 * len(prints)).bit_length()
            self._prints, self._numbers = np.zeros(size, np.uint64), np.full(size, -1, np.int32)
            self._numbers[self._slots(old)] = numbers
        slots = self._slots(prints)
        unknown = (self._numbers[slots] < 0).nonzero()[0].astype(np.int32)
        claimed = slots[unknown]
        self._numbers[claimed] = len(prints)
        np.minimum.at(self._numbers, claimed, unknown)
        firsts = unknown[self._numbers[claimed] == unknown]
        self._numbers[slots[firsts]] = np.arange(self.count, self.count + len(firsts))
        self.count += len(firsts)
        return self._numbers[slots], firsts

    def _slots(self, prints: Words) -> Indices:
        """Put in the fingerprints that are absent, and return the slot of each."""
        table, last = self._prints, len(self._prints) - 1
        slots = (prints >> np.uint64(64 - last.bit_length())).astype(np.intp)
        pending = (table[slots] != prints).nonzero()[0]
        while len(pending):
            tried, wanted = slots[pending], prints[pending]
            free = (table[tried] == 0).nonzero()[0]
            table[tried[free]] = wanted[free]
            pending = pending[table[tried] != wanted]
            slots[pending] = (slots[pending] + 1) & last
        return slots
