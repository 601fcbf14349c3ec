import csv
import io
import json
import random
import shutil
import subprocess
import warnings
from pathlib import Path

import concepts
import networkx
import pytest

import bdhstore
from bdhstore import Context, ReadOptions
from tests.formats.reading import as_sets, read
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


def test_raw_csv_has_each_name_as_it_is(cli):
    cli("add", "object", "--", "=1+1", "-b", "@c")
    cli("add", "object", "other")
    Context.from_tree([("=1+1", "-b")]).write(tree := io.StringIO(), "tree", raw=True)
    exports = [("export", "-", "--format", each) for each in ("pairs", "steps", "table")]
    commands = [
        *exports,
        ("export", "-", "--at", "1"),
        ("sql", "SELECT name FROM bdh_vertices"),
        ("implications",),
        ("associations", "--csv", "--min-support", "1"),
    ]
    for text in tree.getvalue(), *(cli(*each, "--raw").out for each in commands):
        assert "'" not in text and "-b" in {c for row in csv.reader(io.StringIO(text)) for c in row}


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


def test_our_exports_are_detected_and_read_back_whatever_the_names_resemble():
    names = [*"01xXy-+✓", "Total", "# a", "#b", "// d", "NULL", "a: b", "c: d, e", "a/b", "a > b"]
    names += ["parent", "child", "object", "Level 1", "Level 2", "[Term]", "<a>", "1.0", "1 - a"]
    rng = random.Random(0)
    for _ in range(300):
        objects, attributes = rng.sample(names, rng.randint(1, 4)), rng.sample(names, 3)
        pairs = [(x, y) for x in objects for y in attributes if rng.random() < 0.5]
        original = Context.from_pairs(pairs, objects=objects, attributes=attributes)
        for format_ in "pairs", "table":
            original.write(text := io.StringIO(), format_)
            assert in_order(read(text.getvalue())[0]) == in_order(original), text.getvalue()


@pytest.mark.filterwarnings("ignore:.*implied through another parent")
def test_a_hierarchy_is_written_as_its_declared_or_else_its_nearest_parents(store):
    encodings = set()
    for seed in range(25):
        rng, lattice = random.Random(seed), store.lattice(f"s{seed}", create=True, general=True)
        names = rng.sample(["0", "NULL", "1.0", "1", "-1", "a, b", "a", "b", "# c", "parent"], 9)
        graph = networkx.DiGraph()
        graph.add_nodes_from(names)
        for at, name in enumerate(names):
            count = min(at, rng.choice([0, 1, 1, 2, 3] if seed % 2 else [0, 1, 1]))
            graph.add_edges_from((name, parent) for parent in rng.sample(names[:at], count))
        ancestors = {name: {name, *networkx.descendants(graph, name)} for name in names}
        listed = Context.from_mapping(ancestors)
        linked = Context.from_tree([*((name, None) for name in names), *graph.edges])
        lattice.load(listed)
        encodings.add(lattice.encoding)
        for write in lattice.export, listed.write, linked.write:
            write(text := io.StringIO(), "tree")
            assert as_sets(read(text.getvalue())[0]) == ancestors
            _, *links = csv.reader(io.StringIO(text.getvalue().replace("'-1", "-1")))
            wanted = graph if write == linked.write else networkx.transitive_reduction(graph)
            assert sorted((c, parent) for c, parent in links if parent) == sorted(wanted.edges)
    assert encodings == {"bdh", "general"}


@pytest.mark.parametrize(
    ("mapping", "cause"),
    [
        ({"a": "a", "b": "a"}, "the object 'b' has no attribute of its name"),
        ({"a": "ap"}, "the attribute 'p' has no object of its name"),
        ({"a": "ab", "b": ""}, "the object 'b' lacks|has 'a'"),
        ({"a": "ab", "b": "ab"}, "'a' and 'b' each have the other"),
        ({"a": "a", "b": "ab", "c": "bc"}, "'c' has 'b', but not its ancestor 'a'"),
    ],
)
def test_what_is_no_hierarchy_is_not_written_as_a_tree(lattice, mapping, cause):
    lattice.load(Context.from_mapping({name: list(each) for name, each in mapping.items()}))
    with pytest.raises(bdhstore.InvalidArgumentError, match=f"not a hierarchy: .*({cause})"):
        lattice.export("nodes.tree")
    assert not Path("nodes.tree").exists()


@pytest.mark.filterwarnings("ignore:.*blank last line")
def test_a_general_lattice_is_written_in_every_format_but_steps(store):
    crown = Context.from_mapping({"a": ["p", "q"], "b": ["q", "r"], "c": ["p", "r"], "d": []})
    (lattice := store.lattice(create=True, general=True)).load(crown)
    for format_ in LOSSLESS:
        assert in_order(exported(lattice.export, format_)[0]) == in_order(crown)
    assert [len(each) for _, each in exported(lattice.export, "fimi")[0].intents()] == [2, 2, 2, 0]
    lattice.export("crown.json", "lattice-json")
    document = json.loads(Path("crown.json").read_text())
    lattice.export("crown.graphml")
    assert (len(document["concepts"]), len(document["covers"])) == (8, 12)
    assert networkx.read_graphml("crown.graphml").number_of_edges() == 12
    with pytest.raises(bdhstore.FormatError, match=r"only a BDH context.*--format pairs.*a hole"):
        lattice.export("crown.steps")
    lattice.remove_object("c")
    assert as_sets(exported(lattice.export, "steps")[0]) == as_sets(lattice.context())


HOSTILE = {"[1] a&b": ["50% off", r"\input{x}"], "*$x_1^2$": ["#~", "a--b <c>"]}


def test_names_stay_text_in_a_latex_table():
    Context.from_mapping(HOSTILE).write("table.tex")
    source = Path("table.tex").read_text()
    assert r"{[}1{]} a\&b & $\times$ & $\times$ &  &  \\" in source
    assert r"\textbackslash{}input\{x\}" in source and r"50\% off" in source


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_a_latex_table_compiles():
    Context.from_mapping(HOSTILE | {"é\n\"'`|{": []}).write("table.tex")
    Path("paper.tex").write_text(
        r"\documentclass{article}\usepackage{graphicx}\begin{document}\input{table}\end{document}"
    )
    run = subprocess.run(["pdflatex", "-halt-on-error", "paper"], input=b"", capture_output=True)
    assert run.returncode == 0, run.stdout
