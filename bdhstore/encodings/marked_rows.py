"""Take a Hasse diagram with marked covers from memory to rows, and from rows back to memory."""

import numpy as np

from bdhstore.core.changes.intents import Intents, intents_of
from bdhstore.core.general.hasse import Hasse
from bdhstore.core.rows import Totals
from bdhstore.core.sequence import NONE
from bdhstore.core.shores import SHORES, SIDE_NAMES
from bdhstore.db.bulk import Load
from bdhstore.db.scanning import Scan
from bdhstore.db.schema import BICLIQUES, COVERS
from bdhstore.encodings.computed import Computed, Ids
from bdhstore.encodings.marks import LAYOUT


class MarkedComputed(Computed):
    """A Hasse diagram in memory adds its sizes and marks to the rows that all have."""

    _lattice: Hasse

    def _intents(self) -> Intents:
        return intents_of(self._lattice)

    def _own_columns(self, ids: Ids, totals: Totals, old: Scan | None) -> Load:
        hasse = self._lattice
        lower, upper = (ids.bicliques[end] for end in hasse.covers)
        sizes = {f"{SIDE_NAMES[side]}_size": hasse.sizes[side] for side in SHORES}
        marks = {
            f"{SIDE_NAMES[side]}_mark": np.where(hasse.marks[side], np.int8(1), np.int8(NONE))
            for side in SHORES
        }
        return {BICLIQUES: sizes, COVERS: {"lower_id": lower, "upper_id": upper, **marks}}


class MarkedScan(Scan):
    """A scan gives the stored rows back as a Hasse diagram."""

    layout = LAYOUT

    def _intents(self) -> Intents:
        return intents_of(self.hasse())

    def hasse(self) -> Hasse:
        (lower, upper), inner = self.inner_covers()
        bicliques, covers = self.table(BICLIQUES), self.table(COVERS)
        self.require(np.array_equal(bicliques["id"], self.biclique_ids))
        extents, intents = (bicliques[f"{side}_size"].astype(np.int32) for side in SIDE_NAMES)
        self.require(bool((intents[lower] > intents[upper]).all()))
        one, other = (covers[f"{side}_mark"][inner] != NONE for side in SIDE_NAMES)
        sizes, marks = (extents, intents), (one, other)
        return Hasse(self.names, self.shores, self.introducers, sizes, (lower, upper), marks)
