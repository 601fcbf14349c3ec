import io
import random
import re
import shutil
import subprocess
import sys
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pygraphviz
import pytest

import bdhstore
from bdhstore.formats.pictures.layout import RADIUS
from bdhstore.formats.pictures.picture import Line, Node, Picture, laid_out
from bdhstore.operations import drawing
from tests.support.counting import counting
from tests.support.implications import random_model
from tests.support.shapes import context_of, shuffled_context, taxonomy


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


def lines_of(dot):
    """Each (lower, upper) pair, and whether its line is solid."""
    found = re.findall(r"c(\d+) -> c(\d+)(.*)", dot)
    return {(int(lower), int(upper)): "dashed" not in style for upper, lower, style in found}


def words(lattice, **options):
    return [text for text, _ in texts(drawn(lattice, "svg", **options))]


@pytest.fixture
def tangle(store):
    """A lattice that is not BDH."""
    lattice = store.lattice("tangle", create=True, general=True)
    rng = random.Random(3)
    intents = {f"o{number}": rng.sample("abcdef", rng.randint(1, 4)) for number in range(14)}
    lattice.load(bdhstore.Context.from_mapping(intents))
    assert lattice.encoding == "general"
    return lattice


def test_the_general_encoding_is_drawn_whole_and_in_part(tangle):
    covers = set(tangle.covers())
    assert lines_of(drawn(tangle, "dot")) == dict.fromkeys(covers, True)
    large = {each.id for each in tangle.concepts(min_extent=4)}
    kept = {cover for cover in covers if large.issuperset(cover)}
    part = drawn(tangle, "dot", min_extent=4)
    assert lines_of(part).keys() == kept
    cut = [cover for cover in covers - kept if cover[1] in large]
    assert sum(map(int, re.findall(r"(\d+) more below", part))) == len(cut) > 0


def test_both_encodings_give_the_same_picture(zoo):
    def pictures():
        return drawn(zoo, "dot"), drawn(zoo, "dot", around="owl", depth=1, labels="counts")

    before = pictures()
    zoo.convert("general")
    assert pictures() == before


def test_counts_and_shares_take_the_place_of_objects_and_ids(zoo):
    attributes = sorted(zoo.attributes())
    assert sorted(words(zoo, labels="counts")) == [*"01111225", *attributes]
    shares = ["0%", "100%", *["20.0%"] * 4, *["40.0%"] * 2]
    assert sorted(words(zoo, labels="shares")) == [*shares, *attributes]
    assert "0 (bottom)" in words(zoo, labels="counts", ids=True)
    assert sorted(words(zoo, ids=False)) == sorted([*attributes, *zoo.objects()])


def test_a_share_is_never_rounded_to_all_or_none(lattice):
    rows = {number: ["common" if number else "rare"] for number in range(3000)}
    lattice.load(bdhstore.Context.from_mapping(rows))
    assert {"<0.1%", ">99.9%", "100%", "0%"} <= set(words(lattice, labels="shares"))


def test_stable_concepts_keep_their_order_and_their_names(tangle):
    stable = {each.id: set(each.intent) for each in tangle.concepts(min_stability=0.55)}
    below = {(a, b) for a in stable for b in stable if stable[b] < stable[a]}
    direct = {(a, b) for a, b in below if not any({(a, c), (c, b)} <= below for c in stable)}
    covers = set(tangle.covers())
    lines = lines_of(drawn(tangle, "dot", min_stability=0.55))
    assert lines == {pair: pair in covers for pair in direct}
    assert set(lines.values()) == {True, False}
    # Also those whose own concepts are not stable.
    assert set(words(tangle, min_stability=0.55)) >= {*tangle.attributes(), *tangle.objects()}


def picture_of(lattice, monkeypatch, **options):
    """What `draw` hands to the layout."""
    seen = []
    monkeypatch.setattr(drawing, "laid_out", lambda p, **_: laid_out(seen.append(p) or p))
    drawn(lattice, "dot", **options)
    return seen[0]


@pytest.mark.parametrize("seed", range(4))
def test_no_picture_shows_a_false_implication(store, monkeypatch, seed):
    model = random_model(seed, 16, 6)
    lattice = store.lattice(create=True, general=True)
    lattice.load(shuffled_context(model, random.Random(seed)))
    concepts = {each.id: each for each in lattice.concepts()}
    for options in (
        *({"min_stability": share} for share in (0.3, 0.5, 0.7)),
        {"min_stability": 0.5, "labels": "counts"},
        {"min_extent": 2},
        {"around": lattice.top(), "depth": 1},
    ):
        picture = picture_of(lattice, monkeypatch, **options)
        shown = {node.id: {*node.attributes, *node.borrowed_attributes} for node in picture.nodes}
        for _ in picture.nodes:
            for line in picture.lines:
                shown[line.lower] |= shown[line.upper]
        for node in picture.nodes:
            for attribute in node.attributes:
                assert model.extents[attribute] == set(concepts[node.id].extent)
                assert shown[node.id] <= model.common("object", model.extents[attribute])
            if concepts[node.id].extent:
                assert shown[node.id] == set(concepts[node.id].intent)
            else:
                assert not node.borrowed_attributes
            # Where two lines meet lower than their concepts do, a note says that there is more.
            covers = sum(line.upper == node.id and line.is_cover for line in picture.lines)
            assert covers + node.cut_below == len(lattice.lower_covers(node.id))


def test_a_threshold_that_leaves_nothing_says_so(zoo, target, cli):
    arguments = "draw", "a.dot", "--db", target, "--min-extent", 1, "--min-stability"
    assert "lower --min-stability" in cli(*arguments, 0.99, status=1).err
    cli(*arguments, 0.5, "--labels", "shares", "--no-ids")
    assert "100%" in Path("a.dot").read_text()


def test_a_depth_of_none_is_the_usual_one(zoo):
    assert drawn(zoo, "dot", around="owl", depth=None) == drawn(zoo, "dot", around="owl", depth=2)
    assert drawn(zoo, "dot", depth=None) == drawn(zoo, "dot")


@pytest.mark.slow
def test_lines_rise_and_miss_other_concepts_and_no_labels_overlap():
    for seed in 0, 4, 5, 6, 9, 13:
        model = random_model(seed, 12, 7)
        with bdhstore.connect(f"{seed}.db") as store:
            lattice = store.lattice(create=True, general=True)
            lattice.load(shuffled_context(model, random.Random(seed)))
            nodes = [Node(c.id, c.own_objects, c.own_attributes) for c in lattice.concepts()]
            covers = list(lattice.covers())
        figure = laid_out(Picture(nodes, [Line(*each) for each in covers], None, "text"))
        places = {node: complex(*place) for node, place in figure.places.items()}
        for lower, upper in covers:
            assert places[lower].imag < places[upper].imag
            along = np.linspace(places[lower], places[upper], 200)
            others = (place for node, place in places.items() if node not in (lower, upper))
            assert all(np.abs(along - place).min() > RADIUS for place in others)
        for a, b in combinations(figure.labels, 2):
            gaps = 2 * abs(a.x - b.x) - a.width - b.width, 2 * abs(a.y - b.y) - a.height - b.height
            assert max(gaps) > -1e-6


MARKUP = [r"\input{x}", "50% & $5_#", "}; \\end{tikzpicture}", "[1]", "a~b^c", r"\N &amp; <b>"]


@pytest.fixture
def marked_up():
    with bdhstore.connect("names.db") as store:
        lattice = store.lattice(create=True)
        lattice.load(bdhstore.Context.from_mapping({"all": MARKUP, "none": []}))
        yield lattice


def test_names_stay_text_in_svg(marked_up):
    assert set(words(marked_up)) >= set(MARKUP)


def test_tikz_has_the_covers_and_needs_no_extra(zoo, monkeypatch):
    monkeypatch.setitem(sys.modules, "pygraphviz", None)
    zoo.draw("zoo.tex")
    text = Path("zoo.tex").read_text()
    lines = re.findall(r"\(c(\d+)\) -- \(c(\d+)\)", text)
    assert sorted((int(low), int(high)) for high, low in lines) == list(zoo.covers())
    assert "{penguin}" in text and "bottom" not in text


def test_names_stay_text_in_tikz(marked_up):
    marked_up.draw("figure.tikz")
    text = Path("figure.tikz").read_text()
    assert r"\textbackslash{}input\{x\}\\50\% \& \$5\_\#" in text
    assert text.count(r"\end{tikzpicture}") == 1


def test_print_breaks_long_names_and_then_parts_names_by_commas(lattice):
    lattice.add_object("oak", ["has leaves", "has roots"])
    assert r"{has leaves\\has roots}" in drawn(lattice, "tikz")
    lattice.add_object("yew", ["keeps its needles all winter"])
    text = drawn(lattice, "tikz")
    assert r"{has leaves,\\has roots}" in text and r"{keeps its needles\\all winter}" in text
    assert {"has leaves", "keeps its needles all winter"} <= set(words(lattice))


def test_a_node_of_a_hierarchy_is_named_once(lattice):
    lattice.load(bdhstore.Context.from_tree([("root", None), ("a", "root"), ("b", "root")]))
    assert sorted(words(lattice, ids=False)) == ["a", "b", "root"]


@pytest.mark.skipif(not shutil.which("kpsewhich"), reason="needs LaTeX")
def test_latex_fits_the_tikz_to_the_line_even_if_it_is_very_wide(marked_up):
    if subprocess.run(["kpsewhich", "tikz.sty"], capture_output=True).returncode:
        pytest.skip("needs TikZ")
    marked_up.draw("narrow.tex")
    for number in range(20):
        marked_up.add_object(f"o{number}", [f"{number} {'wide ' * 120}"])
    marked_up.draw("wide.tex")
    Path("paper.tex").write_text(
        r"\documentclass{article}\usepackage{tikz}"
        r"\begin{document}\centering\input{narrow}\par\input{wide}\end{document}"
    )
    run = subprocess.run(["pdflatex", "-halt-on-error", "paper"], input=b"", capture_output=True)
    assert run.returncode == 0 and b"Overfull" not in run.stdout, run.stdout[-1000:]
