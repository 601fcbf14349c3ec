"""Say which concepts of a new lattice are concepts of the old one, and so keep their ids."""

from collections.abc import Callable

import numpy as np

from bdhstore.core.bicliques import Bicliques
from bdhstore.core.changes.comparison import Comparison, kept_part, size_of
from bdhstore.core.changes.network import Network, Numbers, numbers
from bdhstore.core.sequence import NONE
from bdhstore.core.shores import ATTRIBUTE, OBJECT


def match_concepts(
    comparison: Comparison,
    old_introducers: Numbers,
    old_count: int,
    lattice: Bicliques,
    network: Callable[[], Network],
) -> Numbers:
    """Return, by new biclique, the old one that it continues, or NONE.

    `comparison.old` is the network of the old lattice, to which `old_introducers` belong.
    `network` gives that of the new lattice. A concept that did not change is always matched.
    """
    successors, predecessors = np.full(old_count, NONE), np.full(len(lattice), NONE)

    def pair(olds: Numbers, news: Numbers) -> None:
        placed = (olds != NONE) & (news != NONE)
        olds, news = olds[placed], news[placed]
        free = (successors[olds] == NONE) & (predecessors[news] == NONE)
        pairs = np.array([olds[free], news[free]])
        for side in range(2):
            pairs = pairs[:, np.sort(np.unique(pairs[side], return_index=True)[1])]
        successors[pairs[0]], predecessors[pairs[1]] = pairs[1], pairs[0]

    before, after = np.full((2, len(comparison.names) + 1), NONE)
    before[: len(old_introducers)], after[comparison.places] = old_introducers, lattice.introducer
    # A hierarchy's node keeps its concept wherever it moves.
    own = np.append(comparison.namesakes, NONE)
    is_node = (before == before[own]) & (after == after[own])
    pair(before[is_node], after[is_node])

    # As in the online edits, a concept is its intent while objects come and go. Attributes that
    # come or go may give several concepts the same kept intent, and then the highest has it.
    if (successors == NONE).any() and (predecessors == NONE).any():
        olds = _by_kept_intent(comparison.old_intents[len(comparison.names) :][:old_count])
        weights = [comparison.weights[vertex] for vertex in comparison.places.data]
        intents = network().flow(weights, ATTRIBUTE)
        news = _by_kept_intent(intents[len(weights) :][: len(lattice)])
        pair(numbers([olds.get(intent, NONE) for intent in news]), numbers(list(news.values())))

    for shore in ATTRIBUTE, OBJECT:
        vertices = np.flatnonzero(comparison.old.on(shore))
        pair(before[vertices], after[vertices])
    return predecessors


def _by_kept_intent(intents: list[int]) -> dict[int, int]:
    """Map each non-empty `kept_part` of these intents to the highest biclique that has it."""
    highest: dict[int, int] = {}
    for biclique, kept in enumerate(map(kept_part, intents)):
        rival = highest.setdefault(kept, biclique)
        if rival != biclique and size_of(intents[biclique]) < size_of(intents[rival]):
            highest[kept] = biclique
    highest.pop(0, None)
    return highest
