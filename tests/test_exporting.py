import csv
import io
import json
import random
import warnings
from pathlib import Path

import concepts
import networkx
import pytest

import bdhstore
from bdhstore import Context, ReadOptions
from tests.support.shapes import ZOO, context_of, random_bdh, shuffled_context, staircase
from tests.support.truth import Model

LOSSLESS = ["pairs", "table", "cxt", "cex", "json"]


def in_order(context):
    return context.objects, context.attributes, context.to_mapping()


def exported(write, format_):
    """The context that comes back, and whether the export said that something was lost."""
    with warnings.catch_warnings(record=True, action="always") as notes:
        write(file := io.BytesIO(), format_)
    file.seek(0)
    return Context.read(file, ReadOptions(format=format_)), bool(notes)


@pytest.mark.filterwarnings("ignore:.*blank last line")
def test_an_export_comes_back_the_same_or_says_what_it_loses(lattice):
    for seed in range(30):
        original = shuffled_context(random_bdh(seed), random.Random(seed))
        lattice.load(original, replace=True)
        for format_ in *LOSSLESS, "steps", "fimi":
            back, warned = exported(lattice.export, format_)
            assert warned == (in_order(back) != in_order(original))
            assert not (warned and format_ in LOSSLESS)
            assert format_ == "fimi" or Model.of(back) == Model.of(original)


@pytest.mark.filterwarnings("ignore:.*(spanning several lines|fits too)")
@pytest.mark.parametrize("format_", LOSSLESS)
def test_any_name_round_trips_or_is_refused(format_):
    rng, kept = random.Random(0), 0
    pieces = [*"ab1X.,;|\t\"'=-@ \n\r\\<&é\x1b", "object", "sep=", "\ufeff"]
    for _ in range(600):
        names = ["".join(rng.choices(pieces, k=rng.randint(1, 3))) for _ in range(4)]
        names = [name for name in names if name.strip()]
        original = Context.from_pairs(
            [(x, y) for x in names[:2] for y in names[2:] if rng.random() < 0.5],
            objects=names[:2],
            attributes=names[2:],
        )
        try:
            original.write(io.BytesIO(), format_)
        except bdhstore.FormatError as error:
            assert "cannot hold the name" in str(error) and format_ != "json"
        else:
            kept += 1
            assert in_order(exported(original.write, format_)[0]) == in_order(original)
    assert kept > 50


@pytest.mark.parametrize("format_", ["pairs", "steps", "table"])
def test_no_cell_of_our_csv_starts_a_formula(format_):
    Context.from_mapping({"=1+1": ["+a", "-b", "@c"]}).write(text := io.StringIO(), format_)
    cells = {cell for row in csv.reader(io.StringIO(text.getvalue())) for cell in row}
    assert cells >= {"'=1+1", "'+a", "'-b", "'@c"}


def test_the_concepts_package_reads_our_files(zoo):
    zoo.export("zoo.cxt")
    zoo.export("zoo.csv", "table")
    assert Path("zoo.cxt").read_bytes().startswith(b"B\n\n5\n7\n\ndog\n")
    for theirs in concepts.load_cxt("zoo.cxt"), concepts.load_csv("zoo.csv"):
        assert {name: list(theirs.intension([name])) for name in theirs.objects} == ZOO


def test_the_lattice_is_written_as_json_and_graphml(zoo):
    zoo.export("zoo.json", "lattice-json")
    document = json.loads(Path("zoo.json").read_text())
    extents = {concept.id: list(concept.extent) for concept in zoo.concepts()}
    assert {each["id"]: each["extent"] for each in document["concepts"]} == extents
    assert list(map(tuple, document["covers"])) == list(zoo.covers())
    zoo.export("zoo.graphml")
    graph = networkx.read_graphml("zoo.graphml", node_type=int)
    assert {node: json.loads(text) for node, text in graph.nodes(data="extent")} == extents
    assert sorted(graph.edges) == list(zoo.covers())


@pytest.mark.parametrize("name", ["zoo.csv", "zoo.tsv", "zoo.cex", "zoo.json", "zoo.cxt.gz"])
def test_the_extension_chooses_a_format_that_is_detected_again(name):
    Context.from_mapping(ZOO).write(name)
    assert Context.read(name).to_mapping() == ZOO


def test_a_failed_export_leaves_the_target_as_it_was(zoo):
    (folder := Path("out")).mkdir()
    (file := folder / "zoo.cxt").write_text("precious")
    zoo.add_object("two\nlines")
    with pytest.raises(bdhstore.FormatError, match="cxt cannot hold the name"):
        zoo.export(file)
    assert list(folder.iterdir()) == [file] and file.read_text() == "precious"


def test_an_export_never_replaces_a_database(cli):
    cli("add", "object", "a")
    assert "is a database" in cli("export", "bdhstore.db", "--format", "pairs", status=1).err


@pytest.mark.parametrize("format_", ["table", "cxt"])
def test_a_huge_dense_export_is_refused(format_):
    with pytest.raises(bdhstore.FormatError, match=r"100,020,001 cells.*--format steps"):
        context_of(staircase(20_002)).write("huge", format_)
    assert not list(Path().iterdir())
