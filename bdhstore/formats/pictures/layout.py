"""Place the concepts of a line diagram, so that straight lines cross little and miss concepts.

Concepts lie on levels. Sorting each level by its neighbours' places gives a start, and then single
concepts move, or swap, for as long as that makes the picture plainer. The result is repeatable.
"""

import random
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bdhstore.core.layering import longest_ways, never_falling

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]

RADIUS = 4.5
_GRID, _GAP, _LEVEL_GAP = 10, 24, 48
# A line this near to a concept seems to end there.
_TOO_NEAR = 4 * RADIUS
# What each flaw costs, where a crossing costs 1.
_NEAR_MISS, _SLANT = 12.0, 0.35
# Starts, passes and choices of levels get fewer as the diagram grows.
_EFFORT, _EFFORT_PER_CHOICE = 2_500, 20


class Room(NamedTuple):
    """A room is the space that a concept needs for its labels."""

    width: float
    above: float
    below: float


def positions(rooms: Sequence[Room], lines: Sequence[tuple[int, int]]) -> Floats:
    """Return an (x, y) for each concept. A line is the numbers of its lower and upper concept."""
    effort = _EFFORT // (len(rooms) + len(lines))
    choices = _level_choices(len(rooms), lines)[: 1 + effort // _EFFORT_PER_CHOICE]
    sketches = (_Sketch(rooms, lines, levels) for levels in choices)
    tried = [(sketch, _plainest(sketch, effort)) for sketch in sketches]
    sketch, x = min(tried, key=lambda pair: pair[0].cost(pair[1]))
    return np.column_stack([x - x.min(), sketch.y])


def _plainest(sketch: "_Sketch", effort: int) -> Floats:
    rng = random.Random(0)
    starts = [sketch.start(rng if attempt else None) for attempt in range(min(24, 1 + effort))]
    starts.sort(key=sketch.cost)
    passes = min(6, 1 + effort // 2)
    finished = (sketch.improved(x, passes) for x in starts[: 1 + min(3, effort // 8)])
    return min(finished, key=sketch.cost)


def _level_choices(count: int, lines: Sequence[tuple[int, int]]) -> list[list[int]]:
    """Return one or two ways to give each concept a level, from 0 at the top.

    A concept that could lie on several takes the middle or the highest.
    """
    depths, heights = (
        list(longest_ways(range(count), steps).values())
        for steps in (lines, [(upper, lower) for lower, upper in lines])
    )
    inner = [lower for lower, _ in lines if heights[lower]]
    is_tree = len(inner) == len(set(inner))
    # In a tree, and in the upper part of a lattice, siblings belong side by side.
    if is_tree or heights.count(0) > 1:
        return [depths]
    deepest = max(depths)
    middles = [(down + deepest - up) // 2 for down, up in zip(depths, heights, strict=True)]
    return [depths] if middles == depths else [middles, depths]


class _Sketch:
    """A sketch holds all of a diagram but the x of each concept, which its methods pass around."""

    def __init__(
        self, rooms: Sequence[Room], lines: Sequence[tuple[int, int]], levels: Sequence[int]
    ) -> None:
        self.rows = [np.flatnonzero(np.equal(levels, each)) for each in sorted(set(levels))]
        self.lower, self.upper = np.array(lines, np.intp).reshape(-1, 2).T
        self.lines_at = [
            np.flatnonzero((self.lower == node) | (self.upper == node))
            for node in range(len(rooms))
        ]
        self.near = [
            self.lower[own] + self.upper[own] - node for node, own in enumerate(self.lines_at)
        ]
        width, above, below = np.array(rooms).T
        self.half_width = np.ceil((width + _GAP) / 2 / _GRID) * _GRID
        # Lines that are nearly level are hard to follow, so a wide diagram is also made tall.
        widest = max(2 * self.half_width[row].sum() for row in self.rows)
        self.gap = max(_LEVEL_GAP, min(0.6 * widest / len(self.rows), 4 * _LEVEL_GAP))
        self.y = np.zeros(len(rooms))
        for higher, row in zip(self.rows, self.rows[1:], strict=False):
            needed = below[higher].max() + above[row].max() + 2 * RADIUS
            self.y[row] = self.y[higher[0]] - max(self.gap, needed)
        self.y -= self.y.min()

    def start(self, rng: random.Random | None) -> Floats:
        """Sweep down and up, drawing each concept to its neighbours on the side already swept."""
        x = np.zeros(len(self.y))
        for sweep, side in enumerate([1, -1, 1, -1, 1, 0, 0, 0]):
            for row in self.rows[:: side or -1]:
                wanted = x[row]
                for at, node in enumerate(row):
                    near = self.near[node]
                    if len(near := near[side * (self.y[near] - self.y[node]) >= 0]):
                        pull = 1 / np.abs(self.y[near] - self.y[node])
                        wanted[at] = x[near] @ pull / pull.sum()
                    if rng and not sweep:
                        wanted[at] += rng.uniform(-1, 1) * _GAP
                order = np.lexsort([x[row], wanted.round(6)])
                x[row[order]] = _spread(wanted[order], self.half_width[row[order]])
        return x

    def improved(self, start: Floats, passes: int) -> Floats:
        x = start.copy()
        for _ in range(passes):
            before = x.copy()
            for row in self.rows:
                self._swap_within(row, x)
                for node in row.tolist():
                    places = self._free_places(node, row, x)
                    x[node] = places[np.argmin(self._costs_at(node, places, x).round(6))]
            if (x == before).all():
                break
        return x

    def _free_places(self, node: int, row: Integers, x: Floats) -> Floats:
        """Return where a concept may go: its own place first, so that it moves only to gain."""
        steps = np.array([0, 1, -1, 2, -2, 3, -3, 4, -4, 6, -6, 8, -8, 11, -11, 15, -15])
        places: Floats = x[node] + _GRID * steps
        others = row[row != node]
        apart = (
            np.abs(places[:, None] - x[others]) >= self.half_width[others] + self.half_width[node]
        )
        return np.compress(apart.all(axis=1), places)

    def _swap_within(self, row: Integers, x: Floats) -> None:
        def cost(pair: Sequence[int]) -> float:
            return sum(self._costs_at(node, x[[node]], x)[0] for node in pair)

        order = row[np.argsort(x[row])].tolist()
        for at in range(len(order) - 1):
            left, right = pair = order[at : at + 2]
            old, before = x[pair], cost(pair)
            x[pair] = old[::-1] + self.half_width[right] - self.half_width[left]
            if cost(pair) < before - 1e-6:
                order[at : at + 2] = right, left
            else:
                x[pair] = old

    def cost(self, x: Floats) -> float:
        return sum(self._costs_at(node, x[[node]], x)[0] for node in range(len(x)))

    def _costs_at(self, node: int, places: Floats, x: Floats) -> Floats:
        """Return, for each place, the cost of the flaws that involve this concept or its lines."""
        y, near = self.y, self.near[node]
        # Points are complex numbers. The axes are: place, own line, and other line or concept.
        points = x + 1j * y
        here, there = (places + 1j * y[node])[:, None, None], points[near][None, :, None]
        low, high = y[[node, *near]].min(), y[[node, *near]].max()
        beside = (y[self.lower] < high) & (y[self.upper] > low)
        beside[self.lines_at[node]] = False
        start, end = points[self.lower[beside]], points[self.upper[beside]]

        crossings = (_side(here, there, start) * _side(here, there, end) < -1e-6) & (
            _side(start, end, here) * _side(start, end, there) < -1e-6
        )
        between = (low < y) & (y < high)
        between[node] = False
        slants = ((here - there).real ** 2 / np.abs((here - there).imag)) / self.gap
        costs: Floats = (
            crossings.sum(axis=(1, 2))
            + _NEAR_MISS * _nearness(here, there, points[between]).sum(axis=(1, 2))
            + _NEAR_MISS * _nearness(start, end, here).sum(axis=(1, 2))
            + _SLANT * slants.sum(axis=(1, 2))
        )
        return costs


_Points = NDArray[np.complex128]


def _side(start: _Points, end: _Points, point: _Points) -> Floats:
    """Return the area that a line and a point span, positive if the point is on its left."""
    return ((end - start).conjugate() * (point - start)).imag


def _nearness(start: _Points, end: _Points, point: _Points) -> Floats:
    """Return 1 for a point on the line, down to 0 for one clear of it or not between its levels."""
    passes = (point.imag - start.imag) * (point.imag - end.imag) < 0
    distance = np.abs(_side(start, end, point)) / np.abs(end - start)
    nearness: Floats = passes * (1 - distance / _TOO_NEAR).clip(0)
    return nearness


def _spread(wanted: Floats, half_width: Floats) -> Floats:
    """Return the grid places nearest to those wanted that keep their order and their distance."""
    packed = 2 * half_width.cumsum() - half_width
    shifts = never_falling((wanted - packed).tolist())
    places: Floats = packed + [round(shift / _GRID) * _GRID for shift in shifts]
    return places
