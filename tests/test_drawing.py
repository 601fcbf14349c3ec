import io
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

import pygraphviz
import pytest

import bdhstore
from tests.support.counting import counting
from tests.support.shapes import context_of, taxonomy


def texts(svg):
    """Each text with its distance from the top."""
    return [(e.text, float(e.get("y"))) for e in ElementTree.fromstring(svg).findall(".//{*}text")]


def drawn(lattice, format_, **options):
    lattice.draw(text := io.StringIO(), format_, **options)
    return text.getvalue()


def test_top_is_at_the_top_with_attributes_above_and_objects_below(zoo):
    found = texts(drawn(zoo, "svg"))
    heights = dict(found)
    assert len(heights) == len(found)  # reduced labels show each name once
    owl = str(zoo.introducer("object", "owl").id)
    downward = [
        heights[text] for text in ("animal", "bird", "penguin", "flies", owl, "owl", "0 (bottom)")
    ]
    assert downward == sorted(set(downward))


def test_full_labels_repeat_what_is_inherited(zoo):
    assert [text for text, _ in texts(drawn(zoo, "svg", labels="full"))].count("animal") == 8


def test_dot_has_exactly_the_covers_and_needs_no_extra(zoo, monkeypatch):
    monkeypatch.setitem(sys.modules, "pygraphviz", None)
    dot = drawn(zoo, "dot")
    with pytest.raises(bdhstore.MissingDependencyError, match=r"\[draw\]"):
        zoo.draw("zoo.svg")
    assert zoo._repr_svg_() is None
    edges = pygraphviz.AGraph(string=dot).edges()
    assert sorted((int(low[1:]), int(high[1:])) for high, low in edges) == list(zoo.covers())


@pytest.mark.parametrize(
    ("name", "start"), [("z.png", b"\x89PNG"), ("z.pdf", b"%PDF"), ("z.svg", b"<?xml")]
)
def test_the_extension_chooses_the_picture(cli, name, start):
    cli("add", "object", "a", "p")
    cli("draw", name)
    assert Path(name).read_bytes().startswith(start)


def test_a_part_marks_what_was_cut(zoo):
    near = [text for text, _ in texts(drawn(zoo, "svg", around="owl", depth=1))]
    assert {"owl", "penguin", "1 more above", "3 more above", "3 of 8 concepts"} <= set(near)
    large = [text for text, _ in texts(drawn(zoo, "svg", min_extent=2))]
    assert {"mammal", "2 more below", "3 of 8 concepts"} <= set(large) and "dog" not in large


def test_a_huge_lattice_is_refused_at_once_but_can_be_drawn_in_part(lattice):
    lattice.load(context_of(taxonomy(6000)))
    with counting() as work:
        with pytest.raises(bdhstore.InvalidArgumentError, match=r"--around.*--min-extent"):
            lattice.draw("all.svg")
        assert re.search(r"\d+ of 3,001 concepts", drawn(lattice, "dot", around="o2999"))
    assert work.read < 200
    assert "a0" in dict(texts(lattice._repr_svg_()))
