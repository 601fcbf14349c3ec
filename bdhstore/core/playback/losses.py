"""Take one network's incidences out of another's, without listing those of a deep hierarchy."""

from collections import Counter
from operator import sub

import numpy as np

from bdhstore.core.changes.network import Mask, Network, random_weights
from bdhstore.core.changes.peeling import core_of, peel_by_sums
from bdhstore.core.playback.wiring import COPY, GAIN, Wiring
from bdhstore.core.sequence import START, TWIN, integers
from bdhstore.core.shores import OBJECT

# To list so many incidences for each edge takes as long as to prune the network.
_LISTED_PER_EDGE = 4


def without(gains: Network, losses: Network) -> Network:
    """Return what is left. Raises ValueError if some loss has no gain to cancel."""
    losers, everything = losses.degrees(OBJECT) > 0, np.ones(len(gains), bool)
    if not losers.any():
        return gains
    if gains.degrees(OBJECT)[losers].sum() <= _LISTED_PER_EDGE * len(gains.tails):
        return gains.within(~losers).joined(_listed(gains, losses, losers, everything))
    # Pruning needs only sums, and those can be subtracted.
    weights = random_weights(len(gains))
    steps = peel_by_sums(gains, weights, list(map(sub, gains.sums(weights), losses.sums(weights))))
    core, wiring = core_of(steps), Wiring()
    for vertex, kind, anchor in steps.numbered_steps():
        if kind != START:
            wiring.add(COPY if kind == TWIN else GAIN, vertex, anchor)
    base = _listed(gains, losses, core & gains.on(OBJECT), core)
    return wiring.networks(base, np.arange(len(gains)), gains.names)[0]


def _listed(gains: Network, losses: Network, objects: Mask, among: Mask) -> Network:
    """List what is left to some objects among some attributes."""
    gained, lost, tails, heads = gains.lister(among), losses.lister(among), integers(), integers()
    for vertex in np.flatnonzero(objects).tolist():
        own = gained(vertex)
        if gone := lost(vertex):
            count, own = len(own) - len(gone), list((Counter(own) - Counter(gone)).elements())
            if len(own) != count:
                raise ValueError(f"{gains.names[vertex]!r} loses an attribute that it lacks")
        tails.extend(own)
        heads += integers(len(own), vertex)
    return Network.of_edges(gains.names, gains.shores, len(gains), (tails, heads))
