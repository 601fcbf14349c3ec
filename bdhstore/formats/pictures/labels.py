"""Put each label beside its concept, where it hides the least of the lines."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from bdhstore.formats.pictures.layout import RADIUS, Floats, Room
from bdhstore.formats.text.markup import visible

Kind = Literal["attributes", "objects", "above", "below", "title", "caption"]

NAME_SIZE, NOTE_SIZE, LEADING = 10, 7, 1.2
_MOST_NAMES = 8
_WIDEST_LINE_EMS = 10
# Labels that are closer than this, across and up, would be read as one.
_APART = (10, 3)
# Which way each kind lies from its concept.
_DIRECTIONS = {"title": 1, "attributes": 1, "above": 1, "objects": -1, "below": -1}
_CLEARANCE = RADIUS + 1.5
# In ems, a little more than most text fonts need.
_WIDTHS = {**dict.fromkeys("ijl.,:;'|!I ", 0.3), **dict.fromkeys("frt()[]-/", 0.4)}
_WIDTHS |= dict.fromkeys("mwMW%@", 0.92)


class Label(NamedTuple):
    """A label holds lines of text of one kind and, once it is placed, their position."""

    kind: Kind
    lines: Sequence[str]
    # Its middle, and where its concept lies: -1 to its left, 1 to its right, or 0.
    x: float = 0
    y: float = 0
    flush: int = 0

    @property
    def is_name(self) -> bool:
        return self.kind in ("attributes", "objects")

    @property
    def font_size(self) -> int:
        return NAME_SIZE if self.is_name else NOTE_SIZE

    @property
    def width(self) -> float:
        return self.font_size * max(map(_ems, self.lines))

    @property
    def height(self) -> float:
        return self.font_size * LEADING * len(self.lines)


def _ems(text: str) -> float:
    return sum(map(_width, visible(text)))


def _width(character: str) -> float:
    if unicodedata.east_asian_width(character) in "WF":
        return 1
    return _WIDTHS.get(character, 0.72 if character.isupper() else 0.58)


def shortened(names: Sequence[str]) -> Sequence[str]:
    if len(names) <= _MOST_NAMES + 1:
        return names
    return [*names[:_MOST_NAMES], f"and {len(names) - _MOST_NAMES:,} more"]


def halves(name: str) -> list[str]:
    """Break a long name into two lines, at the space nearest to its middle."""
    spaces = [found.start() for found in re.finditer(r"(?<=\S) (?=\S)", name)]
    if not spaces or _ems(name) <= _WIDEST_LINE_EMS:
        return [name]
    at = min(spaces, key=lambda space: abs(2 * space - len(name)))
    return [name[:at], name[at + 1 :]]


def broken(names: Sequence[str]) -> list[str]:
    """Return the names as lines, a long one as two. A comma tells where the next name starts."""
    lines = [halves(name) for name in names]
    for each in lines[:-1]:
        each[-1] += ","
    return [line for each in lines for line in each]


def room_for(labels: Sequence[Label]) -> Room:
    """Return the room needed to stack a concept's labels straight above and below it."""

    def height(direction: int) -> float:
        return _CLEARANCE + sum(e.height for e in labels if _DIRECTIONS[e.kind] == direction)

    # A short label tends to lie beside its concept, and must then be clear of the next one's.
    width = max((max(each.width, 6 * RADIUS) for each in labels), default=2 * RADIUS)
    return Room(width, height(1), height(-1))


def caption(lines: Sequence[str], points: Floats, labels: Sequence[Label]) -> Label:
    lowest = min([points[:, 1].min(), *(each.y - each.height / 2 for each in labels)])
    middle = (points[:, 0].min() + points[:, 0].max()) / 2
    label = Label("caption", lines, middle)
    return label._replace(y=lowest - 1.5 * NAME_SIZE - label.height / 2)


def placed(
    labels: Sequence[Sequence[Label]], points: Floats, lines: Sequence[tuple[int, int]]
) -> list[Label]:
    """Return every label with its position.

    Each stack starts in the room that the layout left for it, and moves only to a free place.
    """
    stacks = [
        _Stack(concept, direction, stacked)
        for concept, own in enumerate(labels)
        for direction in (1, -1)
        if (stacked := [each for each in own if _DIRECTIONS[each.kind] == direction])
    ]
    ends = points[np.array(lines, int).reshape(-1, 2)]
    circles = np.hstack([points - RADIUS, points + RADIUS])
    options = [stack.boxes_near(points[stack.concept]) for stack in stacks]
    # Costs are in points of hidden line.
    costs = [
        np.arange(len(places)) / 2
        + _length_inside(places, ends)
        # A label that comes close to another concept would seem to be that one's.
        + 30 * _overlaps(places, np.delete(circles, stack.concept, axis=0), 2 * RADIUS)
        for stack, places in zip(stacks, options, strict=True)
    ]
    boxes = np.vstack([*(places[0] for places in options), circles])
    for at, places in [*enumerate(options)] * 2:
        others = np.delete(boxes, at, axis=0)
        crowding = 12 * _overlaps(places, others, _APART) + 1e9 * _overlaps(places, others, 0)
        boxes[at] = places[np.argmin(costs[at] + crowding)]
    return [
        label
        for stack, box in zip(stacks, boxes.tolist(), strict=False)
        for label in stack.filling(box, float(points[stack.concept, 0]))
    ]


class _Stack(NamedTuple):
    """A stack holds the labels on one side of a concept, the nearest first."""

    concept: int
    direction: int
    labels: Sequence[Label]

    def boxes_near(self, point: Floats) -> Floats:
        """Return the boxes that it may take: straight above or below, and then further aside.

        Each is (left, bottom, right, top).
        """
        width, height = max(e.width for e in self.labels), sum(e.height for e in self.labels)
        aside, dip = width / 2 + _CLEARANCE, -self.labels[0].font_size * LEADING / 3
        offsets = [(0.0, _CLEARANCE)]
        for x, y in (aside - 2, 3), (aside + 1, dip), (aside + 6, dip):
            offsets += [(x, y), (-x, y)]
        half = np.array([width, height]) / 2
        middles = point + np.add(offsets, (0, height / 2)) * (1, self.direction)
        return np.hstack([middles - half, middles + half])

    def filling(self, box: Sequence[float], concept_x: float) -> Iterator[Label]:
        """Yield the labels, each at its position within the box."""
        left, bottom, right, top = box
        flush = (right < concept_x) - (left > concept_x)
        edge = bottom if self.direction > 0 else top
        for label in self.labels:
            x = (left + right + flush * (right - left - label.width)) / 2
            yield label._replace(x=x, y=edge + self.direction * label.height / 2, flush=flush)
            edge += self.direction * label.height


def _overlaps(boxes: Floats, others: Floats, margin: float | tuple[float, float]) -> Floats:
    """Count, for each box, the others that come within the margin."""
    one, other = boxes[:, None], others[None]
    meets = (one[..., :2] < other[..., 2:] + margin) & (other[..., :2] < one[..., 2:] + margin)
    counts: Floats = meets.all(axis=2).sum(axis=1)
    return counts


def _length_inside(boxes: Floats, ends: Floats) -> Floats:
    """Measure, for each box, how much of the lines it would hide."""
    start, step = ends[:, 0], ends[:, 1] - ends[:, 0] + 1e-9
    first, last = ((boxes[:, None, at : at + 2] - start) / step for at in (0, 2))
    enters = np.minimum(first, last).max(axis=2).clip(0, 1)
    leaves = np.maximum(first, last).min(axis=2).clip(0, 1)
    lengths: Floats = (leaves - enters).clip(0) @ np.hypot(*step.T)
    return lengths
