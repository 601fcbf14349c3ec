"""Turn a neighbourhood into the cards, buttons and curves that the SVG template draws."""

from collections import Counter
from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import NamedTuple

from bdhstore import Snapshot
from bdhstore.web.address import Address
from bdhstore.web.layout import Box, Edge, Point, lay_out
from bdhstore.web.lettering import counted, tail, told_apart, width_of, within
from bdhstore.web.neighbourhood import DIRECTIONS, NO_ID, SMALL, Direction, Folds, Node

LINE_HEIGHT = 16
_ROOM, _PADDING = 132, 9
_LINES_PER_SHORE = 2


class Label(NamedTuple):
    """A label holds some of `total` names of one kind, which is also a class in the stylesheet."""

    kind: str
    names: Sequence[str]
    total: int


class Fold(NamedTuple):
    """A fold is the button that shows or hides a concept's covers in one direction."""

    direction: Direction
    is_open: bool
    hidden: int
    link: Address


class Card(NamedTuple):
    """A card is the box of one concept. Each of its lines is a kind and a text."""

    node: Node
    box: Box
    lines: list[tuple[str, str]]
    folds: list[Fold]


class HiddenCovers(NamedTuple):
    """One box stands for the covers of a concept that are not shown."""

    key: str
    box: Box
    text: str
    link: str


class Curve(NamedTuple):
    """A curve is an SVG path between two boxes."""

    path: str
    # The ids at its ends; just one where it leads to HiddenCovers.
    ends: list[int]


class Figure(NamedTuple):
    """A figure holds all that the SVG template draws, each thing in its place."""

    width: float
    height: float
    centre: int
    cards: list[Card]
    rests: list[HiddenCovers]
    curves: list[Curve]


def labels(node: Node, now: Snapshot, *, relative: bool = True) -> list[Label]:
    """Return a node's labels: its own names, or else what sets it apart.

    A name that is on both shores is given once. `relative` adds how it compares with the centre.
    """
    attributes, objects = node.own_attributes, node.own_objects
    found = [Label("attribute", attributes.items, attributes.total.value)]
    if relative:
        found.append(Label("shared", node.shares, len(node.shares)))
        found.append(Label("gain", [f"+ {name}" for name in node.gains], len(node.gains)))
        found.append(Label("lack", [f"\N{MINUS SIGN} {n}" for n in node.lacks], len(node.lacks)))
    if (objects.items, objects.total) != (attributes.items, attributes.total):
        found.append(Label("object", objects.items, objects.total.value))
    roles = [role for role, at in [("top", now.top), ("bottom", now.bottom)] if at == node.id]
    # With no id, only bottom can lack both objects and labels.
    name = "bottom" if node.id == NO_ID else f"concept {node.id}"
    fallback = Label("role", [" and ".join(roles) or name], 1)
    return [label for label in found if label.names] or [fallback]


def _name_on_a_card(name: str, now: Snapshot, centre: Node) -> str:
    """Shorten a path to what it adds to the centre's, so that siblings are easy to tell apart."""
    if not now.is_hierarchy:
        return name
    if now.concept_count > SMALL:
        added = within(name, next(iter(centre.own_attributes.items), None))
        if added != name:
            return tail(f"…{name[-len(added) - 1 :]}", _ROOM)
    return tail(name, _ROOM)


def _lines(nodes: list[Node], now: Snapshot) -> dict[int, list[tuple[str, str]]]:
    """Return the lines of each node's card. The first node is the centre."""
    centre, ends = nodes[0], (now.top, now.bottom, nodes[0].id)
    # In a whole lattice each name is there to be read off, and cards stay put as the centre moves.
    shown = {
        node.id: [
            Label(
                kind, names[: total if total <= _LINES_PER_SHORE + 1 else _LINES_PER_SHORE], total
            )
            for kind, names, total in labels(node, now, relative=now.concept_count > SMALL)
            if kind != "role" or node.id in ends
        ]
        for node in nodes
    }
    texts = {
        name: _name_on_a_card(name, now, centre)
        for own in shown.values()
        for label in own
        for name in label.names
    }
    alone, among_others = told_apart(texts, _ROOM, 2), told_apart(texts, _ROOM, 1)
    found: dict[int, list[tuple[str, str]]] = {node.id: [] for node in nodes}
    for node in nodes:
        lines = found[node.id]
        for kind, names, total in shown[node.id]:
            fitted = alone if total == 1 else among_others
            lines += ((kind, line) for name in names for line in fitted[name])
            if total > len(names):
                lines.append(("note", f"and {total - len(names):,} more"))
        lines.append(("count", counted(node.objects, "object")))
    return found


def _size(lines: list[tuple[str, str]]) -> Point:
    widest = max(width_of(text) for _, text in lines)
    return widest + 2 * _PADDING, LINE_HEIGHT * len(lines) + 2 * _PADDING


def _path(route: list[Point]) -> str:
    """Return the SVG path of a route: straight within a layer, and a gentle S between two."""
    parts = ["M{:.1f} {:.1f}".format(*route[0])]
    for (x0, y0), (x1, y1) in pairwise(route):
        bend = (y1 - y0) * 0.45
        curve = f"C{x0:.1f} {y0 + bend:.1f} {x1:.1f} {y1 - bend:.1f} {x1:.1f} {y1:.1f}"
        parts.append(f"V{y1:.1f}" if x0 == x1 else curve)
    return "".join(parts)


def figure_of(
    now: Snapshot, nodes: list[Node], covers: list[tuple[int, int]], folds: Folds, address: Address
) -> Figure:
    """Lay out the nodes and their covers as a figure. The first node is the centre."""
    centre, lines = nodes[0], _lines(nodes, now)
    nodes = sorted(nodes, key=lambda node: (-node.objects.value, node.id))
    drawn = Counter(end for pair in covers for end in zip(pair, DIRECTIONS, strict=True))
    sizes: dict[Hashable, Point] = {node.id: _size(lines[node.id]) for node in nodes}
    edges: list[Edge] = list(covers)
    buttons: dict[int, list[Fold]] = {node.id: [] for node in nodes}
    rests = {}
    for node in nodes:
        for direction in DIRECTIONS:
            hidden = node.covers(direction) - drawn[node.id, direction]
            is_open = node.id in folds.opened[direction]
            # Below a concept whose objects are all its own, there is only an empty bottom.
            is_leaf = direction == "down" and node.own_objects.total == node.objects
            if node.covers(direction) and (is_open or (hidden and not is_leaf)):
                link = folds.toggled(node.id, direction).written(address)
                buttons[node.id].append(Fold(direction, is_open, hidden, link))
            if is_open and hidden:
                key, text = f"more-{direction}-{node.id}", f"{hidden:,} more"
                sizes[key] = width_of(text) + 2 * _PADDING, LINE_HEIGHT + _PADDING
                edges.append((node.id, key) if direction == "up" else (key, node.id))
                rests[key] = text, _link_to_more(node.id, direction, folds, address)

    placed = lay_out(sizes, edges)
    return Figure(
        placed.width,
        placed.height,
        centre.id,
        [Card(node, placed.boxes[node.id], lines[node.id], buttons[node.id]) for node in nodes],
        [HiddenCovers(key, placed.boxes[key], *rest) for key, rest in rests.items()],
        [
            Curve(_path(route), [end for end in edge if isinstance(end, int)])
            for edge, route in placed.routes.items()
        ],
    )


def _link_to_more(concept: int, direction: Direction, folds: Folds, address: Address) -> str:
    if concept not in folds.wide:
        return str(folds.widened(concept).written(address))
    part = "upper_covers" if direction == "up" else "lower_covers"
    return f"{address.to('concept', id=concept)}#{part}"
