"""Take the objects of an input in order, and find those that would break BDH at their turn.

Pruning decides most of them: a pendant always fits, and a twin shares the fate of the first of its
kind. Only the objects of the core are tried, by the online insertion, in memory.
"""

from dataclasses import replace
from operator import add
from typing import cast

import numpy as np

from bdhstore.core.bdh.draft import Draft
from bdhstore.core.bdh.insertion import insert
from bdhstore.core.bdh.removal import isolate
from bdhstore.core.bdh.rows import ForestReader
from bdhstore.core.changes.comparison import Comparison
from bdhstore.core.changes.network import WEIGHT_BITS, Mask, Network, random_weights
from bdhstore.core.changes.peeling import core_of, peel_by_sums, require_listable
from bdhstore.core.rows import Totals
from bdhstore.core.sequence import TWIN
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.errors import NotBDHError, Witness

# What a stored object gains may be refused while the object stays. Such incidences count this many
# times, so that objects are twins only if they gain alike.
_GAINED = 1 << 2 * WEIGHT_BITS


def without_conflicts(comparison: Comparison) -> tuple[Network, dict[int, Witness], list[int]]:
    """Return the union of what fits, the objects refused, and the attributes only they had."""
    gains = comparison.gains
    refused = _refused(comparison, gains)
    accepted = np.ones(len(gains), bool)
    accepted[list(refused)] = False
    gains = gains.within(accepted)
    # An attribute comes with its first object, or by itself if the input gives it none.
    everyone = np.ones_like(accepted)
    lost = comparison.added & comparison.new.touching(everyone, ATTRIBUTE)
    lost &= ~gains.touching(everyone, ATTRIBUTE)
    fitting = comparison.old.joined(gains).induced(~comparison.added | accepted & ~lost)
    return fitting, refused, np.flatnonzero(lost).tolist()


def _refused(comparison: Comparison, gains: Network) -> dict[int, Witness]:
    old, names, weights = comparison.old, comparison.names, random_weights(len(gains))
    union, attributes = old.joined(gains), old.on(ATTRIBUTE)
    sums = union.sums(weights)
    if comparison.old_count:
        growth = gains.within(attributes | ~comparison.added)
        sums = list(map(add, sums, growth.sums([each * (_GAINED - 1) for each in weights])))
    steps = peel_by_sums(
        union, weights, sums, factors=(1, _GAINED) if comparison.old_count else (1,)
    )
    core = core_of(steps)
    require_listable(union, core)

    in_order = comparison.places[~attributes[comparison.places]]
    refused = _refused_in_core(
        old, gains, core, comparison.old_count, in_order[core[in_order]].tolist()
    )
    for vertex, kind, anchor in steps.numbered_steps():
        if kind == TWIN and anchor in refused:
            witness = refused[anchor]
            objects = (names[vertex] if each == names[anchor] else each for each in witness.objects)
            refused[vertex] = replace(witness, objects=tuple(objects))
    return {vertex: refused[vertex] for vertex in in_order.tolist() if vertex in refused}


def _refused_in_core(
    old: Network, gains: Network, core: Mask, old_count: int, candidates: list[int]
) -> dict[int, Witness]:
    # A draft that has made every row itself never asks its source for one.
    draft = Draft(cast(ForestReader, None), Totals())
    members = np.flatnonzero(core).tolist()
    vertices = {each: draft.new_vertex(old.shores[each], old.names[each]) for each in members}
    held, gained = old.lister(core), gains.lister(core)

    def give(vertex: int, attributes: list[int]) -> None:
        isolate(draft, vertices[vertex])
        insert(draft, vertices[vertex], [vertices[each] for each in attributes])

    for vertex in members:
        if vertex < old_count and old.shores[vertex] == OBJECT:
            give(vertex, held(vertex))
    refused = {}
    for vertex in candidates:
        if wanted := gained(vertex):
            before = held(vertex) if vertex < old_count else []
            try:
                give(vertex, before + wanted)
            except NotBDHError as refusal:
                refused[vertex] = refusal.witness
                give(vertex, before)
    return refused
