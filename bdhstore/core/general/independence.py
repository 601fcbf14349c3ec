"""Prove quickly that a lattice is huge: k attributes, none implied by the rest, make it 2**k."""

from functools import reduce
from math import prod
from operator import or_

import numpy as np

from bdhstore.core.general.columns import Columns

# A proof in part of a context is a proof in all of it.
_ATTRIBUTES, _WORDS = 128, 256
# Objects that have every chosen attribute supply all later witnesses, so they count for more.
_COMMON_POWER = 8


def proven_concepts(columns: Columns, min_extent: int) -> int:
    """Return a lower bound on the number of concepts. The attributes are chosen greedily."""
    words = np.unique(np.linspace(0, (columns.objects - 1) // 64, _WORDS).astype(np.intp))
    rows = np.arange(min(columns.attributes, _ATTRIBUTES))
    sample = [int.from_bytes(each.tobytes()) for each in columns.table.at(rows[:, None], words)]
    # The objects that have all the chosen attributes, and for each of those, all but that one.
    common, witnesses = reduce(or_, sample), list[int]()

    def room_after(column: int) -> int:
        if (left := (common & column).bit_count()) < min_extent:
            return 0
        sizes = ((each & column).bit_count() for each in witnesses)
        return prod([*sizes, (common & ~column).bit_count(), *[left] * _COMMON_POWER])

    while room_after(best := max(sample, key=room_after)):
        witnesses = [*(each & best for each in witnesses), common & ~best]
        common &= best
    return 1 << len(witnesses)
