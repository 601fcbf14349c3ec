"""Write a figure as a `tikzpicture` for a document to input. Styles at its top give its look."""

from collections.abc import Iterator

from bdhstore.formats.pictures.labels import LEADING, NAME_SIZE, NOTE_SIZE
from bdhstore.formats.pictures.layout import RADIUS
from bdhstore.formats.pictures.picture import Figure
from bdhstore.formats.text.latex import latex_text

# Names are set in 8 points, as is usual in a paper's figures.
_SCALE = 0.8
# TeX cannot reckon with lengths past 16,383 points.
_MOST_POINTS = 8_000
# An allowance for the document's font, which is unknown here.
_WIDER_TYPE = 1.15
_FLUSH = {-1: ", anchor=west, align=left", 0: "", 1: ", anchor=east, align=right"}


def _font(size: int) -> str:
    return rf"font=\fontsize{{{size * _SCALE:g}}}{{{size * _SCALE * LEADING:g}}}\selectfont"


_OPENING = rf"""% Needs \usepackage{{tikz}}.
\begin{{tikzpicture}}[x=1pt, y=1pt,
  concept/.style={{draw=black}},
  centre/.style={{draw=orange, very thick}},
  has attributes/.style={{blue!70!black, start angle=0, end angle=180}},
  has objects/.style={{black, start angle=0, end angle=-180}},
  cover/.style={{draw=black!70}},
  names/.style={{align=center, inner sep=0.5pt, fill=white, fill opacity=0.7, text opacity=1}},
  attributes/.style={{names, text=blue!70!black, {_font(NAME_SIZE)}}},
  objects/.style={{names, {_font(NAME_SIZE)}\itshape}},
  note/.style={{names, text=black!60, {_font(NOTE_SIZE)}}}"""


def _width(figure: Figure) -> float:
    spans = [(x, 2 * RADIUS) for x, _ in figure.places.values()]
    spans += [(label.x, label.width * _WIDER_TYPE) for label in figure.labels]
    return max(x + width / 2 for x, width in spans) - min(x - width / 2 for x, width in spans)


def tikz_text(figure: Figure) -> Iterator[str]:
    picture = figure.picture
    extent = max(
        [max(place) for place in figure.places.values()]
        + [abs(label.x) + label.width for label in figure.labels]
    )
    shrink = min(1, _MOST_POINTS / (1 + extent))

    def at(x: float, y: float) -> str:
        return f"({x * _SCALE * shrink:.1f}, {y * _SCALE * shrink:.1f})"

    yield _OPENING
    if shrink < 1:
        yield f",\n  every node/.style={{scale={shrink:.4f}}}"
    radius = RADIUS * _SCALE * shrink
    yield f",\n  radius={radius:.2f}pt,\n"
    yield "  % Without the next line, a wide picture keeps its size and runs into the margin.\n"
    width = _width(figure) * _SCALE * shrink
    yield f"  scale={{min(1, \\linewidth / {width:.0f})}}, transform shape,\n]\n"
    for node in picture.nodes:
        yield f"  \\coordinate (c{node.id}) at {at(*figure.places[node.id])};\n"
    for line in picture.lines:
        style = "cover" if line.is_cover else "cover, dashed"
        yield f"  \\draw[{style}] (c{line.upper}) -- (c{line.lower});\n"
    for label in figure.labels:
        style = (label.kind if label.is_name else "note") + _FLUSH[label.flush]
        place = at(label.x + label.flush * label.width / 2, label.y)
        text = r"\\".join(map(latex_text, label.lines))
        yield f"  \\node[{style}] at {place} {{{text}}};\n"
    for node in picture.nodes:
        yield f"  \\fill[white] (c{node.id}) circle;\n"
        for half, names in ("attributes", node.attributes), ("objects", node.objects):
            if names:
                yield f"  \\fill[has {half}] (c{node.id}) -- ++({radius:.2f}, 0) arc[];\n"
        style = "centre" if node.id == picture.centre else "concept"
        yield f"  \\path[{style}] (c{node.id}) circle;\n"
    yield "\\end{tikzpicture}\n"
