"""Tells whether an input is a hierarchy, and whether the lattice is one once it has been stored."""

from bdhstore.core.relation import Relation
from bdhstore.db import nodes
from bdhstore.db.stored import Stored


def mark_if_hierarchy(stored: Stored, added: Relation, *, was_one: bool, agreed: bool) -> None:
    """Record that the lattice is a hierarchy after an import, if it is.

    If it `was_one` before, only the input's own names can have spoilt it. If the two also `agreed`
    on every object that they shared, an input that is a hierarchy has spoilt nothing.
    """
    if stored.is_hierarchy or not nodes.counts_fit(stored):
        return
    if not was_one:
        is_one = nodes.flaw(stored, scan=True) is None
    elif not (is_one := agreed and added.is_known_hierarchy):
        names = dict.fromkeys(added.names)
        is_one = len(set(nodes.concepts_of(stored, names).values())) == len(names)
    if is_one:
        totals = stored.totals
        totals.hierarchy_seq = totals.steps
        stored.save((), totals)
