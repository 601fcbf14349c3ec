"""Take a whole lattice from memory to rows, and from rows back to memory."""

from bdhstore.core.relation import HasseRelation, Relation
from bdhstore.db.stored import Stored
from bdhstore.encodings.general import General
from bdhstore.encodings.marked_rows import MarkedComputed, MarkedScan


class GeneralComputed(MarkedComputed):
    """The marked covers are all that this encoding stores."""

    encoding = General


def relation_of(stored: Stored) -> Relation:
    """Read a stored lattice as the context that it holds."""
    return HasseRelation(MarkedScan(stored).hasse())
