"""Labels, aliases and properties, in every encoding and wherever they are shown."""

import csv
import io
import json
from pathlib import Path

import pytest
import sqlalchemy as sa

import bdhstore
from bdhstore import Context, Description, ReadOptions, views
from tests.support import routes
from tests.support.counting import counting
from tests.support.databases import dump, execute
from tests.support.shapes import ZOO

MILK = {"label": "Milk", "aliases": ("whole milk",), "properties": {"aisle": 4, "é": [None, 1.5]}}
TERMS = """[Term]
id: T:1
name: cell part
[Term]
id: T:2
name: nucleus
synonym: "Kern" EXACT []
is_a: T:1
[Term]
id: T:3
name: nucleolus
is_a: T:2
[Term]
id: T:4
name: =membrane, "outer"
is_a: T:1
"""


@pytest.fixture(params=["bdh", "general", "iceberg"])
def animals(request, zoo):
    zoo.convert(request.param, min_support=2 if request.param == "iceberg" else None)
    return zoo


@pytest.fixture
def terms(store):
    tree = store.hierarchy("terms", create=True)
    tree.lattice.import_file(io.StringIO(TERMS))
    return tree


def labelled(text, **options):
    return Context.read(io.StringIO(text), ReadOptions(format="pairs", **options))


def test_describe_changes_only_what_it_is_given(animals, store):
    assert animals.describe("attribute", "bird", **MILK) == Description(**MILK)
    assert animals.describe("attribute", "bird", label="") == Description(**MILK | {"label": None})
    assert animals.description("object", "owl") == Description()
    with store.engine.connect() as connection:
        (row,) = connection.execute(sa.select(views.labels))
    assert row == ("default", "attribute", "bird", None, MILK["properties"])
    assert list(store.sql("SELECT properties ->> 'é' IS NULL FROM bdh_labels")) == [(False,)]

    steps = animals.info().steps
    animals.describe("attribute", "bird", aliases=MILK["aliases"])
    assert animals.info().steps == steps
    assert (
        animals.describe("attribute", "bird", properties={"aisle": True}).properties["aisle"]
        is True
    )
    assert animals.describe("attribute", "bird", aliases=[], properties={}) == Description()
    assert [each.action for each in animals.log(after=steps)] == ["describe"] * 2
    assert not list(store.sql("SELECT 1 FROM bdh_descriptions")) and animals.verify() == []


@pytest.mark.parametrize("route", ["edits", "rebuild"])
def test_a_description_lasts_as_long_as_its_vertex(animals, new_target, store, monkeypatch, route):
    routes.force(monkeypatch, route)
    for name in "dog", "cat", "owl", "pike":
        animals.describe("object", name, **MILK)
    animals.rename_object("dog", "hound")
    animals.remove_object("cat")
    animals.add_object("cat")
    kept = {"hound": ZOO["dog"], "cat": [], "pike": ["animal", "swims"]}
    assert not animals.sync(Context.from_mapping(kept)).described
    animals.add_object("owl")
    animals.convert("general")
    store.backup(copy := new_target("sqlite"))
    with bdhstore.connect(copy) as other:
        (copied := other.lattice("copied", create=True)).load(animals.context())
        for lattice in animals, other.lattice(), copied:
            assert lattice.labels("object", lattice.objects()) == {"hound": "Milk", "pike": "Milk"}
            assert lattice.description("object", "hound") == Description(**MILK)
            assert lattice.verify() == []


def test_an_import_adds_to_a_description_and_a_sync_sets_what_its_source_has(lattice):
    lattice.load(labelled("o,a,t,n\nx,p,Ex,1\ny,p,Why,2\n", label="t", properties=["n"]))
    lattice.describe("object", "y", aliases=["mine"], properties={"n": "2", "own": 1})
    later = labelled("o,a,t,n\nx,p,New,1\ny,p,,\nz,p,Zed,\n", label="t", properties=["n"])
    assert lattice.load(later, dry_run=True).described == 2
    assert lattice.load(later).changed and not lattice.load(later).changed
    assert lattice.labels("object", ["x", "y", "z"]) == {"x": "New", "y": "Why", "z": "Zed"}
    report = lattice.sync(later)
    assert report.changed and report.to_dict()["described"] == ("y",)
    assert lattice.description("object", "y") == Description(None, ("mine",), {"own": 1})
    assert not lattice.sync(later).changed and lattice.verify() == []


def test_someone_who_uses_none_runs_no_statement_for_them(animals, store):
    with counting() as work:
        animals.remove_object("cat")
        animals.sync(Context.from_mapping({"dog": ["animal"], "eel": ["fish"]}))
        assert animals.labels("object", ["dog"]) == {}
        with pytest.raises(bdhstore.NotFoundError):
            animals.attributes_of("Dog")
    assert not [
        sql for sql, _ in work.statements if "bdh_descriptions" in sql or "bdh_links" in sql
    ]


def nested(depth):
    return {"a": nested(depth - 1)} if depth else {}


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"label": "é" * 1001}, "the label .* has 2,002 bytes; the limit is 2,000"),
        ({"label": "a\0"}, "NUL"),
        ({"label": " "}, "a label cannot be empty"),
        ({"aliases": "milk"}, "a list"),
        ({"aliases": [""]}, "an alias cannot be empty"),
        ({"aliases": map(str, range(10_001))}, "limit of 10,000"),
        ({"properties": {"a": "x" * 100_000}}, "limit is 100,000"),
        ({"properties": {"a": float("nan")}}, "not JSON"),
        ({"properties": {"a": {1, 2}}}, "not JSON"),
        ({"properties": {"a": ["\ud800"]}}, "not JSON"),
        ({"properties": {"a": ["\0"]}}, "NUL"),
        ({"properties": {"a": {1: 2}}}, "text as the key"),
        ({"properties": nested(40)}, "nested more than 32"),
        ({"properties": [1]}, "a dict"),
    ],
)
@pytest.mark.parametrize("engine", ["sqlite"])
def test_what_cannot_be_stored_is_refused(zoo, target, given, cause):
    before = dump(target)
    with pytest.raises(bdhstore.InvalidArgumentError, match=cause):
        zoo.describe("object", "dog", **given)
    assert dump(target) == before


def test_the_longest_texts_fit_the_indexes_and_are_found(terms):
    start = "".join(map(chr, range(0x4E00, 0x4E00 + 600)))
    terms.describe("T:1", label=f"{start}\u0390" + "\u1f52" * 60, aliases=[f"{start}b"])
    terms.describe("T:2", label=f"{start}A")
    assert terms.find(f"{start}a") == ["T:2"] and terms.find(start) == ["T:1", "T:2"]
    assert terms.lattice.verify() == []


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE bdh_descriptions SET vertex_id = 99 WHERE rank = 1",
        "UPDATE bdh_descriptions SET folded = 'x' WHERE rank = 1",
        "UPDATE bdh_descriptions SET rank = 2 WHERE rank = 1",
        "UPDATE bdh_descriptions SET properties = '[' WHERE text = 'nucleus'",
        "UPDATE bdh_lattices SET described = 0",
    ],
)
def test_verify_finds_a_damaged_description(terms, target, damage):
    execute(target, damage)
    assert terms.lattice.verify()[0].startswith("bdh_descriptions vertex_id")


def test_find_reads_what_it_finds_and_an_error_hints_at_a_label(store):
    rows = "".join(f"n{n},{f'n{n // 5}' if n else ''},Item {n}\n" for n in range(3000))
    tree = store.hierarchy(create=True)
    tree.lattice.import_file(
        io.StringIO(f"child,parent,t\n{rows}"), ReadOptions(format="tree", label="t")
    )
    with counting() as work:
        assert tree.find("ITEM 299") == ["n299", *(f"n299{n}" for n in range(10))]
        assert tree.find("item", limit=2) == ["n0", "n1"] and tree.find("N2999") == ["n2999"]
    assert work.read < 100
    with pytest.raises(bdhstore.NotFoundError, match="no node 'item 7'; that is the label of 'n7'"):
        tree.move("item 7", None)


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("Nucleus", "'Nucleus' is the label of 'T:2'"),
        ("kern", "'kern' is an alias of 'T:2'"),
        ("term=T:2", "give --format pairs"),
    ],
)
def test_an_annotation_that_is_no_node_gets_a_hint(terms, store, name, hint):
    with pytest.warns(bdhstore.FormatWarning, match=hint):
        store.lattice("x", create=True).load(Context.from_mapping({"a": [name]}), inherit="terms")


def test_annotations_inherit_ancestors_and_labels(terms, store):
    notes = store.lattice("notes", create=True)
    given = Context.from_mapping({"a": ["T:3"], "b": ["T:4", "draft"], "c": []})
    with pytest.warns(bdhstore.FormatWarning, match="'draft' is no node of 'terms'"):
        notes.load(given, inherit="terms")
    counts = store.sql(
        "SELECT l.label, count(*) FROM bdh_attribute_objects a JOIN bdh_labels l "
        "ON l.lattice = a.lattice AND l.shore = 'attribute' AND l.name = a.attribute "
        "WHERE a.lattice = 'notes' AND a.attribute <> 'T:4' GROUP BY l.label"
    )
    assert dict(counts) == {"cell part": 2, "nucleus": 1, "nucleolus": 1} and notes.general

    terms.move("T:3", "T:1")
    terms.describe("T:1", label="organelle")
    report = notes.sync(Context.from_mapping({"a": ["T:3"]}), inherit="terms")
    assert (report.moved, report.described) == (("a",), ("T:1",))
    assert set(notes.attributes_of("a")) == {"T:1", "T:3"} and notes.verify() == []
    for target, source, name, cause in [
        (notes, given, "notes", "from itself"),
        (terms.lattice, given, "notes", "not a hierarchy"),
        (notes, terms.lattice.context(), "terms", "itself a hierarchy"),
    ]:
        with pytest.raises(bdhstore.InvalidArgumentError, match=cause):
            target.load(source, inherit=name)


def test_a_query_gives_labels_properties_and_an_order(store, target, cli):
    execute(
        target,
        "CREATE TABLE menu (title text, id integer, parent_id integer, at integer, price numeric)",
        "INSERT INTO menu VALUES ('Home', 1, NULL, 0, NULL), ('Rugs', 2, 1, 10, 2.5), "
        "(NULL, 3, 1, 9, 4)",
    )
    run = "import", "--query", "SELECT * FROM menu", "--db", target, "--order", "at", "--sync"
    cli(*run, "--format", "tree", "--label", "title", "--properties", "price")
    tree = store.hierarchy()
    assert tree.children(1) == ["3", "2"] and tree.keep_names
    assert tree.description(2) == Description("Rugs", (), {"price": 2.5})
    execute(target, "UPDATE menu SET at = 1, title = 'Mats' WHERE id = 2")
    synced = cli(*run, "--label", "title", "--properties", "price", "--json").json
    assert len(synced["moved"]) == 1 and synced["described"] == ["2"]
    assert tree.children(1) == ["2", "3"]
    assert "no column 'name'" in cli(*run, "--label", "name", status=1).err
    assert "not 4 columns beside" in cli(*run, status=1).err


def test_people_see_labels_and_scripts_ask_for_them(terms, target, cli):
    def run(*words, **options):
        return cli(*words, "--db", target, "--lattice", "terms", **options)

    assert run("tree", "show", "T:2").out == "nucleus [T:2] (2)\n  nucleolus [T:3] (1)\n"
    assert "nucleolus [T:3]" in run("show", "T:2").out
    assert run("tree", "find", "NUCLE").out == "T:3\nT:2\n"
    assert run("tree", "ancestors", "T:3", "--labels").out == "T:1\tcell part\nT:2\tnucleus\n"
    for words in (
        "tree show --json",
        "tree descendants T:1",
        "tree find kern --json",
        "tree common T:2 T:3 --json",
        "show T:2 --json",
        "concepts",
        "concepts --json",
        "neighbours object T:3",
        "implications --csv",
        "associations --json",
    ):
        assert "nucleus" not in run(*words.split()).out
        assert "nucleus" in run(*words.split(), "--labels").out, words
    common = run("tree", "common", "T:3", "T:4", "--json").json
    assert common == [{"node": "T:1", "distances": {"T:3": 2, "T:4": 1}}]
    assert "label of 'T:2'" in run("show", "nucleus", status=1).err
    assert "an alias of 'T:2'" in run("describe", "kern", status=1).err

    run("describe", "T:2", "--label", "a\x1b[2J", "--alias", "", "--properties", '{"n": 1}')
    described = {"label": "a\x1b[2J", "aliases": [], "properties": {"n": 1}}
    assert run("describe", "attribute", "T:2", "--json").json.items() >= described.items()
    for words in "tree show", "describe T:2", "tree find a --labels", "show T:2":
        assert "a\\x1b[2J" in run(*words.split()).out
    assert "not JSON" in run("describe", "T:2", "--properties", "{", status=2).err


def test_pictures_and_the_files_for_a_graph_database_have_the_labels(terms, zoo):
    terms.describe("T:3", label="<b>&")
    terms.rename("T:4", "-4")
    terms.move("-4", "T:1", before="T:2")
    terms.lattice.draw("terms.dot")
    picture = Path("terms.dot").read_text()
    assert (
        "cell part" in picture
        and "T:2" not in picture
        and "<b>&" not in picture.replace('"<b>&', "")
    )
    tables = {}
    for format_ in "nodes", "edges":
        terms.lattice.export(text := io.StringIO(), format_)
        tables[format_] = list(csv.reader(io.StringIO(text.getvalue())))
        with pytest.raises(bdhstore.InvalidArgumentError, match="is for a hierarchy"):
            zoo.export(text, format_)
    assert tables["nodes"][2] == ["T:2", "nucleus", json.dumps(["Kern"]), ""]
    assert tables["nodes"][4] == ["-4", '=membrane, "outer"', "", ""]
    assert tables["edges"] == [
        ["node", "parent", "relation", "position"],
        ["-4", "T:1", "is_a", "1"],
        ["T:2", "T:1", "is_a", "2"],
        ["T:3", "T:2", "is_a", "1"],
    ]
