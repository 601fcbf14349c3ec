"""Write a figure as DOT, and through Graphviz as SVG, PNG or PDF. Graphviz only paints it."""

import warnings
from collections.abc import Iterator

from bdhstore.errors import require
from bdhstore.formats.pictures.labels import Label
from bdhstore.formats.pictures.layout import RADIUS
from bdhstore.formats.pictures.picture import Figure
from bdhstore.formats.text.markup import visible

_INK, _ATTRIBUTE_INK, _MUTED, _LINE, _CENTRE = "#111827", "#1d4ed8", "#6b7280", "#4b5563", "#f59e0b"
_INKS = {"attributes": _ATTRIBUTE_INK, "objects": _INK}
_FONTS = "Helvetica,Arial,Liberation Sans,sans-serif"
_LINE_ENDS = {-1: r"\l", 0: r"\n", 1: r"\r"}
_POINTS_PER_INCH = 72
# Graphviz cannot make a bitmap of more than 32,767 pixels a side.
_PNG_DPI, _MOST_PNG_INCHES = 192, 60


def painted(figure: Figure, format_: str) -> bytes:
    pygraphviz = require("pygraphviz", f"drawing {format_.upper()}", extra="draw")
    graph = pygraphviz.AGraph(string="".join(dot_text(figure)))
    if format_ == "png":
        graph.graph_attr.update(dpi=_PNG_DPI, size=_MOST_PNG_INCHES)
    # Graphviz warns of each font that it has to substitute.
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return bytes(graph.draw(format=format_, prog="neato"))


def dot_text(figure: Figure) -> Iterator[str]:
    return (f"{line}\n" for line in _lines(figure))


def _lines(figure: Figure) -> Iterator[str]:
    picture = figure.picture
    yield "digraph lattice {"
    yield f"  graph [layout=neato, inputscale={_POINTS_PER_INCH}, outputorder=edgesfirst,"
    yield "         bgcolor=white, pad=0.15]"
    yield f'  edge [dir=none, color="{_LINE}", penwidth=0.7]'
    yield '  node [shape=box, style=filled, fillcolor="#ffffffb3", penwidth=0, margin=0,'
    yield f'        fixedsize=shape, fontname="{_FONTS}"]'
    for number, label in enumerate(figure.labels):
        width, height = label.width / _POINTS_PER_INCH, label.height / _POINTS_PER_INCH
        yield (
            f'  label{number} [label="{_text(label)}", {_at(label.x, label.y)}, '
            f"width={width:.3f}, height={height:.3f}, "
            f'fontsize={label.font_size}, fontcolor="{_INKS.get(label.kind, _MUTED)}"]'
        )
    yield f'  node [shape=circle, label="", color="{_INK}", penwidth=0.8, fixedsize=true,'
    yield f"        width={2 * RADIUS / _POINTS_PER_INCH}]"
    for node in picture.nodes:
        upper = _ATTRIBUTE_INK if node.attributes else "white"
        lower = _INK if node.objects else "white"
        fill = "fillcolor=white"
        if upper != lower:
            fill = f'style=wedged, fillcolor="{upper};0.5:{lower}"'
        ring = f', color="{_CENTRE}", penwidth=3' if node.id == picture.centre else ""
        yield f'  c{node.id} [{_at(*figure.places[node.id])}, {fill}{ring}, tooltip="{node.id}"]'
    for line in picture.lines:
        yield f"  c{line.upper} -> c{line.lower}{'' if line.is_cover else ' [style=dashed]'}"
    yield "}"


def _at(x: float, y: float) -> str:
    return f'pos="{x:.1f},{y:.1f}!"'


def _text(label: Label) -> str:
    """Escape a label's lines for DOT. Graphviz expands both \\N and &amp; in a label."""
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
    return "".join(
        visible(line).translate(escapes) + _LINE_ENDS[label.flush] for line in label.lines
    )
