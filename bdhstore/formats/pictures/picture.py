"""Describe a line diagram, and work out where each thing goes. Lengths are in points, y upward."""

from collections.abc import Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple

from bdhstore.formats.pictures import labels, layout
from bdhstore.formats.pictures.labels import Label


class Node(NamedTuple):
    """A node holds what a picture shows of one concept."""

    id: int
    objects: Sequence[str] = ()
    attributes: Sequence[str] = ()
    # Shown in place of the objects' names.
    amount: str = ""
    title: str = ""
    # Names that it has and no line gives it, because their own concepts are not drawn.
    borrowed_objects: Sequence[str] = ()
    borrowed_attributes: Sequence[str] = ()
    # How many of its covers are not drawn.
    cut_below: int = 0
    cut_above: int = 0


class Line(NamedTuple):
    """A line joins a concept to one above it, by their ids."""

    lower: int
    upper: int
    # Otherwise, concepts that are not drawn lie between.
    is_cover: bool = True


class Picture(NamedTuple):
    """A picture says what a diagram shows, but not where."""

    nodes: list[Node]
    lines: list[Line]
    centre: int | None
    caption: str
    # Attributes that only a concept with no objects would show.
    unplaced: Sequence[str] = ()


class Figure(NamedTuple):
    """A figure is a picture with a place for each node and label."""

    picture: Picture
    places: dict[int, tuple[float, float]]
    labels: list[Label]


def laid_out(picture: Picture, *, breaks_names: bool = False) -> Figure:
    # In this order the figure depends on the names, rather than on the history that gave the ids.
    picture = picture._replace(nodes=_by_names(picture))
    number = {node.id: at for at, node in enumerate(picture.nodes)}
    lines = sorted((number[line.lower], number[line.upper]) for line in picture.lines)
    texts = [_labels(node) for node in picture.nodes]
    if breaks_names:
        texts = _with_long_names_broken(texts)
    points = layout.positions([labels.room_for(each) for each in texts], lines)
    placed = labels.placed(texts, points, lines)
    if picture.caption:
        caption = [picture.caption, *_listed("attributes not drawn:", picture.unplaced)]
        placed.append(labels.caption(caption, points, placed))
    places = {node: (float(x), float(y)) for node, (x, y) in zip(number, points, strict=True)}
    return Figure(picture, places, placed)


def _by_names(picture: Picture) -> list[Node]:
    """Sort the nodes by the attributes that their lines lead up to."""
    above: dict[int, list[int]] = {node.id: [] for node in picture.nodes}
    for line in picture.lines:
        above[line.lower].append(line.upper)
    shown = {
        node.id: {*node.attributes[:1], *node.borrowed_attributes[:1]} for node in picture.nodes
    }
    for each in TopologicalSorter(above).static_order():
        shown[each].update(*(shown[upper] for upper in above[each]))
    return sorted(picture.nodes, key=lambda node: sorted(shown[node.id]))


def _labels(node: Node) -> list[Label]:
    def cut(count: int, where: str) -> list[str]:
        return [f"{count:,} more {where}"] if count else []

    # A node of a hierarchy is an object and an attribute, and saying so once is enough.
    objects = () if list(node.objects) == list(node.attributes) else labels.shortened(node.objects)
    found = [
        Label("title", [node.title] if node.title else []),
        Label("attributes", labels.shortened(node.attributes)),
        Label("objects", [node.amount] if node.amount else objects),
        Label(
            "above", cut(node.cut_above, "above") + _listed("also has:", node.borrowed_attributes)
        ),
        Label(
            "below", _listed("also holds:", node.borrowed_objects) + cut(node.cut_below, "below")
        ),
    ]
    return [each for each in found if each.lines]


def _listed(heading: str, names: Sequence[str]) -> list[str]:
    return [heading, *labels.shortened(names)] if names else []


def _with_long_names_broken(texts: list[list[Label]]) -> list[list[Label]]:
    names = (name for own in texts for label in own if label.is_name for name in label.lines)
    if all(len(labels.halves(name)) == 1 for name in names):
        return texts
    return [
        [each._replace(lines=labels.broken(each.lines)) if each.is_name else each for each in own]
        for own in texts
    ]
