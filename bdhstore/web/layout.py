"""Place the boxes of a Hasse diagram in layers, after Sugiyama, Tagawa and Toda (1981)."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from statistics import fmean
from typing import NamedTuple

from bdhstore.core.layering import longest_ways, never_falling

Point = tuple[float, float]
Edge = tuple[Hashable, Hashable]

_MARGIN, _GAP, _ROW_GAP, _LAYER_GAP = 26, 14, 24, 48
# A layer that is wider than this is laid in two rows, like bricks.
_WIDEST_ROW = 820
_SWEEPS = 6
_UPPER, _LOWER = _SIDES = 0, 1


class Box(NamedTuple):
    """A box is a placed rectangle. `x` is its centre, and `y` its upper edge."""

    x: float
    y: float
    width: float
    height: float


class Layout(NamedTuple):
    """A layout is the size of a diagram, with the place of each box and the route of each edge."""

    width: float
    height: float
    boxes: dict[Hashable, Box]
    # From the upper box down. A route is vertical within each layer, so it passes behind no box.
    routes: dict[Edge, list[Point]]


@dataclass(eq=False)
class _Slot:
    """A slot is a box, or, with no size, the place where an edge passes through a layer."""

    layer: int
    width: float = 0
    height: float = 0
    x: float = 0
    y: float = 0
    neighbours: tuple[list["_Slot"], list["_Slot"]] = field(default_factory=lambda: ([], []))


def lay_out(sizes: Mapping[Hashable, Point], edges: Sequence[Edge]) -> Layout:
    """Place the boxes, and route the edges between them.

    `sizes` has each box's width and height, in the order preferred; edges are (lower, upper).
    """
    depths = _depths(list(sizes), edges)
    slots = {key: _Slot(depths[key], *size) for key, size in sizes.items()}
    chains = {edge: _chain(slots[edge[1]], slots[edge[0]]) for edge in edges}
    layers: list[list[_Slot]] = [[] for _ in range(max(depths.values()) + 1)]
    for slot in [*slots.values(), *(each for chain in chains.values() for each in chain[1:-1])]:
        layers[slot.layer].append(slot)

    layers = _untangled(layers)
    bricked = [_lay_bricks(layer) for layer in layers]
    _spread(layers, bricked)
    bands = _stack(layers, bricked)

    def route(chain: list[_Slot]) -> list[Point]:
        points = [(slot.x, y) for slot in chain for y in bands[slot.layer]]
        return [
            (chain[0].x, chain[0].y + chain[0].height),
            *points[1:-1],
            (chain[-1].x, chain[-1].y),
        ]

    return Layout(
        max(slot.x + slot.width / 2 for layer in layers for slot in layer) + _MARGIN,
        bands[-1][1] + _MARGIN,
        {key: Box(slot.x, slot.y, slot.width, slot.height) for key, slot in slots.items()},
        {edge: route(chain) for edge, chain in chains.items()},
    )


def _depths(keys: list[Hashable], edges: Sequence[Edge]) -> dict[Hashable, int]:
    """Return each box's layer, from 0. One with no edge above it sinks to just over its edges."""
    depths, lowers = longest_ways(keys, edges), defaultdict(list)
    for lower, upper in edges:
        if not depths[upper]:
            lowers[upper].append(depths[lower])
    return depths | {upper: min(below) - 1 for upper, below in lowers.items()}


def _chain(upper: _Slot, lower: _Slot) -> list[_Slot]:
    chain = [upper, *map(_Slot, range(upper.layer + 1, lower.layer)), lower]
    for above, below in pairwise(chain):
        above.neighbours[_LOWER].append(below)
        below.neighbours[_UPPER].append(above)
    return chain


def _untangled(layers: list[list[_Slot]]) -> list[list[_Slot]]:
    """Sort each layer by its neighbours' mean place, and keep the order with fewest crossings."""
    places = {slot: (at + 0.5) / len(layer) for layer in layers for at, slot in enumerate(layer)}

    def crossings() -> int:
        """Count the pairs of edges in which one starts further left and ends further right."""
        count = 0
        for layer in layers:
            ends: list[float] = []
            for slot in layer:
                for end in sorted(places[each] for each in slot.neighbours[_LOWER]):
                    at = bisect_right(ends, end)
                    count += len(ends) - at
                    ends.insert(at, end)
        return count

    fewest, best = crossings(), [list(layer) for layer in layers]
    for side in _SIDES * _SWEEPS:
        if not fewest:
            break
        for layer in layers if side == _UPPER else reversed(layers):
            pulls = {s: fmean(places[each] for each in s.neighbours[side] or [s]) for s in layer}
            layer.sort(key=pulls.__getitem__)
            places.update((slot, (at + 0.5) / len(layer)) for at, slot in enumerate(layer))
        if (count := crossings()) < fewest:
            fewest, best = count, [list(layer) for layer in layers]
    return best


def _lay_bricks(layer: list[_Slot]) -> bool:
    """Give the boxes one width, where two rows of such are narrower than the layer as it is."""
    boxes = [slot for slot in layer if slot.width]
    in_one_row = sum(slot.width + _GAP for slot in layer)
    widest = max(slot.width for slot in layer)
    if in_one_row <= _WIDEST_ROW or (widest + _GAP) * (len(layer) + 1) / 2 >= in_one_row:
        return False
    for slot in boxes:
        slot.width = widest
    return True


def _spread(layers: list[list[_Slot]], bricked: list[bool]) -> None:
    """Draw each slot towards its neighbours, as far as the others in its layer allow."""
    packed = []
    for layer, bricks in zip(layers, bricked, strict=True):
        half_brick = (max(slot.width for slot in layer) + _GAP) / 2
        steps = (
            half_brick if bricks else (left.width + right.width) / 2 + _GAP
            for left, right in pairwise(layer)
        )
        packed.append(offsets := list(accumulate(steps, initial=0.0)))
        for slot, offset in zip(layer, offsets, strict=True):
            slot.x = offset - offsets[-1] / 2
    # No layer strays beyond the widest, so that the diagram stays narrow.
    half_width = max(_WIDEST_ROW / 2, *(layer[-1].x + layer[-1].width / 2 for layer in layers))
    rows = list(zip(layers, packed, strict=True))
    for layer, offsets in (rows + rows[::-1]) * _SWEEPS:
        pulls = [fmean(n.x for n in [*s.neighbours[0], *s.neighbours[1]] or [s]) for s in layer]
        shifts = never_falling([pull - at for pull, at in zip(pulls, offsets, strict=True)])
        least, most = (
            layer[0].width / 2 - half_width,
            half_width - layer[-1].width / 2 - offsets[-1],
        )
        for slot, offset, shift in zip(layer, offsets, shifts, strict=True):
            slot.x = offset + min(max(shift, least), most)
    slots = [slot for layer in layers for slot in layer]
    left = min(slot.x - slot.width / 2 for slot in slots)
    for slot in slots:
        slot.x += _MARGIN - left


def _stack(layers: list[list[_Slot]], bricked: list[bool]) -> list[Point]:
    """Set the heights, and return where each layer starts and ends."""
    bands, y = [], float(_MARGIN)
    for layer, bricks in zip(layers, bricked, strict=True):
        start = y
        for row in (layer[::2], layer[1::2]) if bricks else (layer,):
            height = max(slot.height for slot in row)
            for slot in row:
                slot.y = y + (height - slot.height) / 2
            y += height + _ROW_GAP
        bands.append((start, y - _ROW_GAP))
        # Edges that are nearly level are hard to follow, so a wide fan is also made tall.
        run = max((abs(s.x - n.x) for s in layer for n in s.neighbours[_LOWER]), default=0)
        y += min(max(_LAYER_GAP, run / 4), 3 * _LAYER_GAP) - _ROW_GAP
    return bands
