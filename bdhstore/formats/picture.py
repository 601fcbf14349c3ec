"""A Hasse diagram as DOT, and through Graphviz as SVG, PNG or PDF."""

import html
import warnings
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bdhstore.extras import require
from bdhstore.formats.markup import concept_title, visible

_MOST_NAMES = 8
_INK, _ATTRIBUTE_INK, _MUTED, _LINE = "#1f2933", "#1d4ed8", "#6b7280", "#9aa5b1"
_FILL, _CENTRE_FILL = "#e4e9f0", "#fcd34d"
_FONT = "Helvetica"
# Graphviz cannot make a bitmap of more than 32,767 pixels a side.
_PNG_DPI, _MOST_PNG_INCHES = 144, 120


class Node(NamedTuple):
    id: int
    objects: Sequence[str]
    attributes: Sequence[str]
    # How many of its covers are not drawn.
    cut_below: int
    cut_above: int


class Picture(NamedTuple):
    nodes: list[Node]
    covers: list[tuple[int, int]]
    centre: int | None
    concepts_in_all: int
    top: int
    bottom: int


def render(picture: Picture, format_: str) -> bytes:
    dot = "\n".join(_dot_lines(picture)) + "\n"
    if format_ == "dot":
        return dot.encode()
    graph = require("pygraphviz", f"drawing {format_.upper()}", extra="draw").AGraph(string=dot)
    if format_ == "png":
        graph.graph_attr.update(dpi=_PNG_DPI, size=_MOST_PNG_INCHES)
    # Graphviz warns of each font that it has to substitute.
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return bytes(graph.draw(format=format_, prog="dot"))


def _dot_lines(picture: Picture) -> Iterator[str]:
    yield "digraph lattice {"
    yield f'  graph [bgcolor=white, pad=0.2, nodesep=0.25, ranksep=0.45, fontname="{_FONT}"]'
    yield f'  node [shape=box, style=rounded, color="{_LINE}", margin="0.08,0.04", width=0,'
    yield f'        height=0, fontname="{_FONT}", fontsize=11, fontcolor="{_INK}"]'
    yield f'  edge [dir=none, color="{_LINE}"]'
    if len(picture.nodes) < picture.concepts_in_all:
        caption = f"{len(picture.nodes):,} of {picture.concepts_in_all:,} concepts"
        yield f'  graph [label="{caption}", fontsize=10, fontcolor="{_MUTED}"]'
    for node in picture.nodes:
        yield f"  c{node.id} [label=<{_label(node, picture)}>]"
        if node.id == picture.bottom != picture.top:
            yield f"  {{rank=sink; c{node.id}}}"
        for count, where in (node.cut_above, "above"), (node.cut_below, "below"):
            if count:
                stub = f"{where}{node.id}"
                style = f'shape=plain, fontsize=9, fontcolor="{_MUTED}"'
                yield f'  {stub} [label="{count:,} more {where}", {style}]'
                ends = f"{stub} -> c{node.id}" if where == "above" else f"c{node.id} -> {stub}"
                yield f"  {ends} [style=dashed]"
    yield from (f"  c{upper} -> c{lower}" for lower, upper in picture.covers)
    yield "}"


def _label(node: Node, picture: Picture) -> str:
    fill = _CENTRE_FILL if node.id == picture.centre else _FILL
    title = concept_title(node.id, node.id == picture.top, node.id == picture.bottom)
    badge = f'<td bgcolor="{fill}"><font point-size="8" color="{_MUTED}">{title}</font></td>'
    cells = [*_cells(node.attributes, _ATTRIBUTE_INK), badge, *_cells(node.objects, _INK)]
    rows = "".join(f"<tr>{cell}</tr>" for cell in cells)
    return f'<table border="0" cellspacing="0" cellpadding="1">{rows}</table>'


def _cells(names: Sequence[str], colour: str) -> Iterator[str]:
    shown = names if len(names) <= _MOST_NAMES + 1 else names[:_MOST_NAMES]
    for name in shown:
        # Graphviz expands \N and the like even inside an HTML label.
        text = html.escape(visible(name), quote=False).replace("\\", "\\\\")
        yield f'<td><font color="{colour}">{text}</font></td>'
    if hidden := len(names) - len(shown):
        yield f'<td><font point-size="9" color="{_MUTED}">and {hidden:,} more</font></td>'
