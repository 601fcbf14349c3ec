"""Small cases that lattice tools often get wrong."""

import html
import io
import json
import re

import pytest

import bdhstore
from bdhstore import Context, ReadOptions
from tests.support.databases import execute
from tests.support.shapes import ZOO, context_of, long_path
from tests.support.truth import Model, assert_stored

AWKWARD = [
    *("NA", "null", "007", "1.0", "New York", "a,b", 'say "hi"', "Åland", "東京", "[red]"),
    *("a[/b]", "=1+1", "<b>", "-x", ":smile:", "a\\N", "100%", "'+x", "a&amp;b", "nan", "?"),
]
COUNTS = {
    "empty": (Model(), 1, 0),
    "one object": (Model({"a": []}), 1, 0),
    "one attribute": (Model({}, ["p"]), 1, 0),
    "one pair": (Model({"soup": ["warm"]}), 1, 0),
    "unrelated": (Model({"a": []}, ["p"]), 2, 1),
    "shared attribute": (Model({"soup": ["warm", "food"], "salad": ["food"]}), 2, 1),
    "two components": (Model({"elm": ["plant"], "fox": ["red", "runs"], "elk": ["runs"]}), 5, 5),
    "isolated vertices": (Model({"a": ["p"], "b": []}, ["p", "q"]), 3, 2),
    "one name on both shores": (Model({"1": ["1"]}), 1, 0),
}


def load(lattice, model):
    pairs = [(x, y) for x, intent in model.intents.items() for y in intent]
    lattice.load(Context.from_pairs(pairs, objects=model.intents, attributes=model.extents))


@pytest.mark.parametrize("online", [False, True], ids=["imported", "online"])
@pytest.mark.parametrize("case", COUNTS)
def test_top_and_bottom_appear_once(lattice, target, case, online):
    model, concepts, covers = COUNTS[case]
    if online:
        for name in model.extents:
            lattice.add_attribute(name)
        for name, intent in model.intents.items():
            lattice.add_object(name, intent)
    else:
        load(lattice, model)
    assert_stored(lattice, target, model)
    assert (lattice.info().concepts, lattice.info().covers) == (concepts, covers)


def test_vertices_are_introduced_where_they_belong(lattice):
    load(lattice, COUNTS["two components"][0])
    labels = {(each.own_objects, each.own_attributes) for each in lattice.concepts()}
    assert labels == {((), ()), (("elm",), ("plant",)), (("fox",), ("red",)), (("elk",), ("runs",))}


def test_input_order_is_kept(lattice):
    lattice.load(Context.from_mapping({"z": ["y", "b"], "a": ["b"]}))
    lattice.add_twin("object", "m", of="z")
    lattice.rename_object("a", "zz")
    assert list(lattice.objects()) == list(lattice.top().extent) == ["z", "zz", "m"]
    lattice.export(text := io.StringIO(), "table")
    assert text.getvalue() == ",y,b\nz,X,X\nzz,,X\nm,X,X\n"


def test_awkward_names_come_back_unchanged(lattice, target, cli):
    model = Model({name: [name] for name in AWKWARD})
    for name in AWKWARD:
        cli("add", "--db", target, "object", "--", name, name)
        assert name in cli("show", "--db", target, "--", f"object:{name}").out
    assert_stored(lattice, target, model)
    listing = cli("concepts", "--db", target).out
    assert all(name in listing for name in AWKWARD)
    for format_ in "pairs", "steps", "table", "cxt", "cex", "json":
        lattice.export("out", format_)
        assert Context.read("out", ReadOptions(format=format_)).to_mapping() == {
            name: [name] for name in AWKWARD
        }
    lattice.export(text := io.StringIO(), "lattice-json")
    assert json.loads(text.getvalue())["concepts"][1]["extent"] == AWKWARD
    lattice.draw(svg := io.StringIO(), "svg")
    assert set(map(html.unescape, re.findall(">(.*)</text>", svg.getvalue()))) >= set(AWKWARD)


@pytest.mark.slow
def test_a_path_of_100_000_vertices_is_stored_reopened_and_queried(lattice, target):
    lattice.load(context_of(long_path(100_000)))
    with bdhstore.connect(target) as store:
        reopened = store.lattice()
        assert reopened.attributes_of("v99998") == ["v99997", "v99999"]
        assert not reopened.has("v0", "v99999")
        with pytest.raises(bdhstore.NotBDHError) as refusal:
            reopened.add_object("ring", ["v1", "v9999"])
        assert len(refusal.value.witness.objects) == 5000


@pytest.mark.slow
def test_a_hierarchy_100_000_deep_is_stored_reopened_and_queried(lattice, target):
    rows = "".join(f"n{number},n{number - 1}\n" for number in range(99_999, 0, -1))
    lattice.import_file(io.StringIO(f"child,parent\n{rows}"), ReadOptions(format="tree"))
    with bdhstore.connect(target) as store:
        reopened = store.lattice()
        assert reopened.info().incidences == 100_000 * 100_001 // 2
        assert reopened.has("n99999", "n0") and len(reopened.attributes_of("n99999")) == 100_000
    count = (
        "SELECT count(*) FROM bdh_object_concepts WHERE lattice = 'default' AND object = 'n99999'"
    )
    assert execute(target, count) == [(100_000,)]


def test_after_a_removal_the_lattice_equals_a_fresh_import(zoo, store, target):
    zoo.remove_attribute("mammal")
    rest = {name: [y for y in intent if y != "mammal"] for name, intent in ZOO.items()}
    assert_stored(zoo, target, Model(rest))
    (fresh := store.lattice("fresh", create=True)).load(Context.from_mapping(rest))
    drawings = []
    for lattice in zoo, fresh:
        lattice.draw(dot := io.StringIO(), "dot")
        drawings.append(sorted(re.sub(r"\d+", "", dot.getvalue()).splitlines()))
    assert drawings[0] == drawings[1]


@pytest.mark.parametrize(
    ("kind", "rows"),
    [("hole", {"u": "km", "v": "mn", "w": "nk"}), ("domino", {"u": "km", "v": "kmn", "w": "mn"})],
)
def test_the_two_smallest_obstructions_are_refused(lattice, kind, rows):
    with pytest.raises(bdhstore.NotBDHError, match=kind) as refusal:
        load(lattice, Model(rows))
    witness = refusal.value.witness
    assert (witness.kind, {*witness.objects}, {*witness.attributes}) == (kind, {*"uvw"}, {*"kmn"})
