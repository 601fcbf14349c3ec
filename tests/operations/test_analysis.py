"""What an analyst does in a notebook: derived contexts, introducers, and pandas."""

import csv
import dataclasses
import io
import pickle
import random
import re
import shlex
import sys

import pandas as pd
import pytest

import bdhstore
from bdhstore import Context
from tests.support.shapes import ZOO

CUBE = {f"not {each}": sorted(set("abcd") - {each}) for each in "abcd"}


def random_context(rng):
    attributes = range(rng.randrange(7))
    pairs = [(f"o{o}", a) for o in range(7) for a in attributes if rng.random() < 0.55]
    return Context.from_pairs(pairs, objects=["o0"], attributes=attributes)


def test_derived_contexts_are_what_their_definitions_say():
    rng = random.Random(0)
    for context in (random_context(rng) for _ in range(150)):
        rows = {name: frozenset(own) for name, own in context.intents()}
        dual = context.dual()
        assert {pair[::-1] for pair in dual.to_pairs()} == set(context.to_pairs())
        assert (dual.objects, dual.attributes) == (context.attributes, context.objects)

        diagram, clear, least = context.diagram(general=True), context.clarify(), context.reduce()
        concepts, covers = list(diagram.concepts()), list(diagram.covers())
        for end, side, names in (1, "own_objects", "objects"), (0, "own_attributes", "attributes"):
            firsts = {getattr(each, side)[0]: each.id for each in concepts if getattr(each, side)}
            assert set(getattr(clear, names)) == set(firsts)
            ends = [pair[end] for pair in covers]
            assert set(getattr(least, names)) == {n for n in firsts if ends.count(firsts[n]) == 1}
        assert len(least.diagram(general=True)) == len(diagram)
        assert set(least.to_pairs()) == {
            (o, a) for o in least.objects for a in least.attributes if a in rows[o]
        }


def test_a_part_of_a_stored_context_keeps_its_labels(zoo, store):
    zoo.describe("attribute", "bird", label="Birds")
    zoo.describe("attribute", "fish", label="Fishes")
    part = zoo.context().select(objects=["owl", "dog"], attributes=["bird"])
    assert part.to_mapping() == {"dog": [], "owl": ["bird"]}
    (turned := store.lattice("turned", create=True)).load(part.dual())
    assert turned.labels("object", ["bird", "fish"]) == {"bird": "Birds"}
    with pytest.raises(bdhstore.NotFoundError, match="near matches: 'bird'"):
        part.select(attributes=["brid"])
    store.hierarchy("menu", create=True).add("1", label="Home")
    (row := store.lattice("row", create=True)).load(
        store.lattice("menu").context().select(attributes=[])
    )
    assert row.labels("object", ["1"]) == {"1": "Home"}
    tree = Context.from_tree([("b", "a"), ("c", "b")])
    assert tree.select(attributes=["a", "c"]).dual().to_mapping() == {"a": [*"bca"], "c": ["c"]}


@pytest.mark.parametrize("kind", ["bdh", "general", "iceberg"])
def test_the_introducers_are_listed_and_drawn(store, target, cli, kind):
    lattice = store.lattice(create=True, general=True, min_support=2 if kind == "iceberg" else None)
    lattice.load(Context.from_mapping(ZOO if kind == "bdh" else CUBE))
    wanted = [each for each in lattice.concepts() if each.own_objects or each.own_attributes]
    assert list(lattice.concepts(introducers=True)) == wanted != list(lattice.concepts())
    listed = csv.DictReader(
        io.StringIO(cli("concepts", "--introducers", "--csv", "--db", target).out)
    )
    assert [(int(row["id"]), row["intent"]) for row in listed] == [
        (each.id, ", ".join(each.intent)) for each in wanted
    ]
    below = {(a.id, b.id) for a in wanted for b in wanted if set(b.intent) < set(a.intent)}
    covers = {(a, b) for a, b in below if not any({(a, c.id), (c.id, b)} <= below for c in wanted)}
    drawn = cli("draw", "-", "--format", "dot", "--introducers", "--db", target).out
    assert len(lines(drawn)) == len(covers) and "dashed" not in drawn

    few = ["mammal", "bird"] if kind == "bdh" else ["a", "b"]
    drawn = cli("draw", "-", "--format", "dot", "--attributes", ",".join(few), "--db", target).out
    assert len(lines(drawn)) == 4 and all(name in drawn for name in few) and "barks" not in drawn
    assert (
        "no attribute 'z'"
        in cli("draw", "x.dot", "--attributes", "z", "--db", target, status=1).err
    )


def lines(dot):
    return re.findall(r"(?m)^\s*\S+ (?:->|--) \S+", dot)


@pytest.mark.parametrize("data", [ZOO, CUBE], ids=["bdh", "general"])
def test_every_stream_gives_a_dataframe_its_columns(store, data):
    lattice, context = (
        store.lattice(create=True, general=True),
        Context.from_mapping(data | {"x": []}),
    )
    lattice.load(context)
    streams = {
        "id extent_size intent_size stability": [lattice.measures()],
        "lower_id upper_id": [lattice.covers(), context.diagram(general=True).covers()],
        "object attribute": [context.to_pairs()],
        "object attributes": [context.intents()],
        "premise conclusion support confidence lift": [lattice.rules()],
        "seq time action shore name others": [lattice.log()],
        "number time author message summary steps": [lattice.history()],
        "id extent intent own_objects own_attributes is_top is_bottom": [lattice.concepts()],
        "count(*) 1st": [store.sql('SELECT count(*) AS "count(*)", 1 AS "1st" FROM bdh_concepts')],
    }
    with lattice.snapshot() as now:
        streams["id objects"] = [now.lower_covers(now.top).items]
        streams["shore name concept"] = [now.search("a").items]
    for columns, own in streams.items():
        for frame in map(pd.DataFrame, own):
            assert list(frame.columns) == columns.split()
    stabilities = [each.stability for each in lattice.measures()]
    assert pd.DataFrame(lattice.measures())["stability"].tolist() == stabilities


def test_rows_and_measures_are_still_plain_values(zoo, store):
    (row,) = store.sql("SELECT 1 AS one, 'a' AS two")
    assert repr(row) == "(1, 'a')" and type(pickle.loads(pickle.dumps(row))) is tuple
    assert dataclasses.asdict(bdhstore.Page((row,), bdhstore.Count(1)))["items"] == ((1, "a"),)
    copy = pickle.loads(pickle.dumps(top := zoo.measures_of(zoo.top())))
    assert (copy, copy.exact_stability) == (top, top.exact_stability)


def test_pairs_come_from_a_frame_of_two_columns():
    frame = pd.DataFrame({"order": [1, 1, 2], "item": [7, 8, None]})
    assert Context.from_pairs(frame).to_mapping() == {"1": ["7", "8"], "2": []}
    lists = pd.DataFrame({"order": [1, 2], "items": [["a", "b"], []]})
    assert Context.from_pairs(lists).to_mapping() == {"1": ["a", "b"], "2": []}
    with pytest.raises(bdhstore.InvalidArgumentError, match="expected two columns"):
        Context.from_pairs(frame.assign(price=1))


def test_a_column_of_lists_is_read_item_by_item():
    frame = pd.DataFrame({"tags": [["a", "b"], [], None, {"b"}], "new": [1, 0, 0, 1]}, [*"wxyz"])
    expected = {"w": ["tags=a", "tags=b", "new"], "x": [], "y": [], "z": ["tags=b", "new"]}
    assert Context.from_dataframe(frame).to_mapping() == expected
    for cell in {"a": 1}, [["a"]]:
        with pytest.raises(bdhstore.InvalidArgumentError, match="row 'x', column 'tags'"):
            Context.from_dataframe(pd.DataFrame({"tags": [["a"], cell]}, [*"wx"]))


def test_an_interordinal_scale_takes_bins_also_in_batches(lattice):
    for name, age in ("child", 9), ("adult", 30):
        frame = pd.DataFrame({"age": pd.cut([age], [0, 18, 65, 99])}, [name])
        lattice.load(Context.from_dataframe(frame, scale={"age": "interordinal"}))
    assert lattice.attributes_of("adult") == [
        *("age>=(0, 18]", "age>=(18, 65]", "age<=(18, 65]", "age<=(65, 99]")
    ]
    assert lattice.objects_of("age<=(0, 18]") == ["child"]
    falling = pd.DataFrame({"age": pd.cut([9, 30], 2, labels=[2, 1])})
    with pytest.warns(bdhstore.FormatWarning, match="order of the categories"):
        Context.from_dataframe(falling, scale={"age": "ordinal"})


def test_a_refusal_is_two_lines_and_its_command_stores_the_data(cli, target):
    cli("add", "object", "a", "p", "q", "--db", target)
    cli("add", "object", "b", "q", "r", "--db", target)
    cause, advice = cli(
        "add", "--db", target, "--", "object", "c d", "r", "p", status=3
    ).err.splitlines()
    assert "hole" in cause and "--skip-conflicts" not in advice
    cli(*shlex.split(advice.partition("run: ")[2])[1:])
    assert cli("has", "c d", "p", "--db", target).out == "yes\n"
    assert "run:" not in cli("convert", "bdh", "--db", target, status=3).err


def test_a_missing_extra_gives_its_pip_command(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    assert 'pip install "bdhstore[web]"' in cli("serve", status=1).err
