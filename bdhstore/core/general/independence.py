"""Prove quickly that a lattice is huge: k attributes, none implied by the rest, make it 2**k."""

from functools import reduce
from math import prod
from operator import or_

import numpy as np

from bdhstore.core.general.rows import Rows

# A proof in part of a context is a proof in all of it.
_ATTRIBUTES, _OBJECTS = 128, 16_384
# Objects that have every chosen attribute supply all later witnesses, so they count for more.
_COMMON_POWER = 8


def proven_concepts(rows: Rows, min_extent: int) -> int:
    """Return a lower bound on the number of concepts. The attributes are chosen greedily."""
    objects = np.unique(np.linspace(0, rows.total - 1, _OBJECTS).astype(np.intp))
    part = rows.take(objects).among(np.argsort(-rows.column_sizes(), kind="stable")[:_ATTRIBUTES])
    table = np.zeros((part.width, part.total), np.bool_)
    table[part.cells, part.owners()] = True
    sample = [int.from_bytes(each.tobytes()) for each in np.packbits(table, axis=1)]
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
