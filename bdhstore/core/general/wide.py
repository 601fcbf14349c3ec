"""Set the few very wide objects of sparse data apart, so that no concept has to list their rows.

An object that has nearly every attribute is in nearly every concept. So a concept has a *mask*,
with a bit for each wide object in its extent, and so has an attribute. Attributes with equal masks
are of one *kind*, and the wide objects alone cannot tell them apart.
"""

import numpy as np

from bdhstore.core.general.bitsets import Indices, Words
from bdhstore.core.general.rows import Rows

# A wide row is at least this long, and this many times as long as the kinds are many.
_LEAST_LENGTH, _LENGTH_PER_KIND = 256, 16
_MOST_OBJECTS = 64


class Wide:
    """The wide objects are chosen here, the widest first, for as long as the kinds stay few."""

    def __init__(self, rows: Rows) -> None:
        lengths, chosen = rows.lengths, list[int]()
        # By attribute.
        self.masks: Words = np.zeros(rows.width, np.uint64)
        long = np.flatnonzero(lengths >= _LEAST_LENGTH)
        for each in long[np.argsort(-lengths[long], kind="stable")][:_MOST_OBJECTS].tolist():
            masks = self.masks.copy()
            masks[rows.row(each)] |= np.uint64(1 << len(chosen))
            if len(np.unique(masks)) * _LENGTH_PER_KIND > lengths[each]:
                break
            self.masks = masks
            chosen.append(each)
        self.objects = np.array(chosen, np.intp)
        self.kind_masks, self._kinds = np.unique(self.masks, return_inverse=True)
        attributes = np.arange(rows.width)
        self.of_kind = Rows.of_pairs(len(self.kind_masks), rows.width, self._kinds, attributes)

    def unlisted(
        self, masks: Words, owners: Indices, attributes: Indices
    ) -> tuple[Indices, Indices, Indices]:
        """Count the attributes that only wide objects have in some concepts, by their kind.

        The concepts have these `masks`, and concept `owners[i]` has listed `attributes[i]` already.
        Return the concepts, the kinds and the counts.
        """
        kinds = len(self.kind_masks)
        listed = np.bincount(owners * kinds + self._kinds[attributes], None, len(masks) * kinds)
        counts = self.of_kind.lengths - listed.reshape(-1, kinds)
        concepts, found = ((counts > 0) & (masks[:, None] & self.kind_masks != 0)).nonzero()
        return concepts, found, counts[concepts, found]

    def members(self, masks: Words) -> tuple[Indices, Indices]:
        """Return (position in `masks`, bit) for each bit that is set."""
        bits = np.arange(len(self.objects), dtype=np.uint64)
        positions, found = (masks[:, None] >> bits & np.uint64(1)).nonzero()
        return positions, found
