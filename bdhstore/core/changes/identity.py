"""Say which concepts of a new lattice are concepts of the old one, and so keep their ids."""

import secrets

import numpy as np

from bdhstore.core.changes.comparison import Comparison
from bdhstore.core.changes.intents import Intents
from bdhstore.core.changes.network import Numbers
from bdhstore.core.general.bitsets import Words
from bdhstore.core.sequence import NONE
from bdhstore.core.shores import ATTRIBUTE, OBJECT


def match_concepts(comparison: Comparison, old: Intents, new: Intents) -> Numbers:
    """Return, by new biclique, the old one that it continues, or NONE.

    The comparison is of the two lattices' contexts. A concept that did not change is matched.
    """
    successors, predecessors = np.full(old.bicliques, NONE), np.full(new.bicliques, NONE)
    if not comparison.kept.any():
        return predecessors

    def pair(olds: Numbers, news: Numbers) -> None:
        placed = (olds != NONE) & (news != NONE)
        olds, news = olds[placed], news[placed]
        free = (successors[olds] == NONE) & (predecessors[news] == NONE)
        pairs = np.array([olds[free], news[free]])
        for side in range(2):
            pairs = pairs[:, np.sort(np.unique(pairs[side], return_index=True)[1])]
        successors[pairs[0]], predecessors[pairs[1]] = pairs[1], pairs[0]

    before, after = np.full((2, len(comparison.names) + 1), NONE)
    before[: comparison.old_count], after[comparison.places] = old.introducers, new.introducers
    # A hierarchy's node keeps its concept wherever it moves.
    own = np.append(comparison.namesakes, NONE)
    is_node = (before == before[own]) & (after == after[own])
    pair(before[is_node], after[is_node])

    # As in the online edits, a concept is its intent while objects come and go. Attributes that
    # come or go may give several concepts the same kept intent, and then the highest has it.
    if (successors == NONE).any() and (predecessors == NONE).any():
        weights = np.frombuffer(secrets.token_bytes(8 * len(comparison.names)), np.uint64)
        weights = weights * comparison.kept
        old_prints, olds = _highest(*old.sums(weights[: comparison.old_count]))
        new_prints, news = _highest(*new.sums(weights[comparison.places]))
        _, one, other = np.intersect1d(old_prints, new_prints, True, return_indices=True)
        pair(olds[one], news[other])

    for shore in ATTRIBUTE, OBJECT:
        vertices = np.flatnonzero(comparison.old.on(shore))
        pair(before[vertices], after[vertices])
    return predecessors


def _highest(fingerprints: Words, sizes: Numbers) -> tuple[Words, Numbers]:
    """Return each fingerprint but the empty set's, and the highest biclique that has it."""
    order = np.argsort(sizes, kind="stable")
    distinct, firsts = np.unique(fingerprints[order], return_index=True)
    return distinct[distinct != 0], order[firsts[distinct != 0]]
