"""Files as people save them."""

import bz2
import csv
import gzip
import io
import lzma
import random
import unicodedata
import warnings

import openpyxl
import pytest

import bdhstore
from bdhstore import Context, ReadOptions
from tests.support.truth import Model, assert_concepts, assert_witness

MENU = {"café": ["warm", "crème"], "iced tea": ["crème"], "007": []}
ANCESTORS = {"é": ["é"], "b": ["é", "b"], "c": ["é", "b", "c"]}
# Each format's rows, its options, and what it holds.
GRIDS = {
    "pairs": ("object,attribute|café,warm|café,crème|iced tea,crème|007,", {}, MENU),
    "table": (",warm,crème|café,X,X|iced tea,,X|007,,", {}, MENU),
    "steps": (
        "shore,name,kind,anchor|object,café,start,|attribute,warm,pendant,café|"
        "attribute,crème,twin,warm|object,iced tea,pendant,crème|object,007,start,",
        {},
        MENU,
    ),
    "tree": ("child,parent|é,|b,é|c,b", {}, ANCESTORS),
    "records": (
        "id,size,hue|é,big,red|b,,red",
        {"key": "id", "columns": ["size", "hue"]},
        {"é": ["size=big", "hue=red"], "b": ["hue=red"]},
    ),
}
BURMEISTER = "B\n\n3\n2\n\ncafé\niced tea\n007\nwarm\ncrème\nXX\n.X\n..\n"
CONEXP = """<?xml version="1.0"?><ConceptualSystem><Contexts><Context Identifier="0"><Attributes>
<Attribute Identifier="7"><Name>warm</Name></Attribute>
<Attribute Identifier="0"><Name>crème</Name></Attribute></Attributes><Objects>
<Object><Name>café</Name><Intent><HasAttribute AttributeIdentifier="0"/>
<HasAttribute AttributeIdentifier="7"/></Intent></Object>
<Object><Name>iced tea</Name><Intent><HasAttribute AttributeIdentifier="0"/></Intent></Object>
<Object><Name>007</Name><Intent/></Object></Objects></Context></Contexts>
<Lattices><Object><Name>decoy</Name></Object></Lattices></ConceptualSystem>
"""
LEVELS = {"é": ["é"], "é/b": ["é", "é/b"], "é/b/c": ["é", "é/b", "é/b/c"]}
GRIDS["levels"] = ("Level 1,Level 2,Level 3|é,b,|é,b,c", {}, LEVELS)
GRIDS["codes"] = ("code,title|é,Shed|é1,Saws", {"format": "codes"}, {"é": ["é"], "é1": ["é", "é1"]})
TEXTS = {
    "arff": ("@relation r\n@attribute hue {é,b}\n@data\né\n?\n", {"1": ["hue=é"], "2": []}),
    "spmf": ("@ITEM=1=é\n@ITEM=2=b\n1 2\n2\n", {"1": ["é", "b"], "2": ["b"]}),
    "gmt": ("café\tna\twarm\tcrème\niced tea\t\tcrème\n007\tna\n", MENU),
    "listing": ("é:\nb\n\né/b:\nc\n", LEVELS),
    "tree-json": ('{"name": "é", "children": [\n{"name": "b", "children": ["c"]}]}\n', LEVELS),
    "baskets": ("café: warm, crème\niced tea: crème\n007:\n", MENU),
    "outline": ("é\n  b\n    c\n", LEVELS),
    "obo": ("[Term]\nid: é\n\n[Term]\nid: b\nis_a: é\n\n[Term]\nid: c\nis_a: b ! B\n", ANCESTORS),
    "ncbi": ("1\t|\t1\t|\tno rank\t|\n2\t|\t1\t|\tgenus\t|\n", {"1": ["1"], "2": ["1", "2"]}),
    "obographs": (
        '{"graphs": [{"nodes": [{"id": "é"}], "edges": [{"sub": "b", "pred": "is_a", "obj": "é"},\n'
        '{"sub": "c", "pred": "is_a", "obj": "b"}]}]}\n',
        ANCESTORS,
    ),
    "rdf": (
        "@prefix : <http://www.w3.org/2004/02/skos/core#> .\n<é> :narrower <b> .\n"
        "<b> :narrower <c> .\n",
        ANCESTORS,
    ),
    "gaf": ("!gaf-version: 2.2\nDB\té\tx\t\tGO:1" + "\t-" * 12 + "\n", {"é": ["GO:1"]}),
    "cxt": (BURMEISTER, MENU),
    "cex": (CONEXP, MENU),
    "json": (
        '{"objects": ["café", "iced tea", "007"], "attributes": ["warm", "crème"],\n'
        '"incidence": [["café", "warm"], ["café", "crème"], ["iced tea", "crème"]]}\n',
        MENU,
    ),
    "fimi": ("3 1 2\n\n1\n", {"1": ["3", "1", "2"], "2": [], "3": ["1"]}),
    "paths": ("é/b/c\n", LEVELS),
}
SAVINGS = {
    "UTF-8": str.encode,
    "UTF-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "no last line break": lambda text: text[:-1].encode(),
    "decomposed": lambda text: unicodedata.normalize("NFD", text).encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text[:9].encode()) + bz2.compress(text[9:].encode()),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
}


def joined(rows, **dialect):
    csv.writer(text := io.StringIO(), lineterminator="\n", **dialect).writerows(rows)
    return text.getvalue()


def shouted(rows):
    words = {"X": "x", "object": "OBJECT", "twin": "Twin", "child": "Child", "size": "SIZE"}
    return [[words.get(cell, cell) for cell in row] for row in rows]


LAYOUTS = {
    "semicolons": lambda rows: joined(rows, delimiter=";"),
    "tabs": lambda rows: joined(rows, delimiter="\t"),
    "sep line": lambda rows: "sep=;\n" + joined(rows, delimiter=";"),
    "quotes": lambda rows: joined(rows, quoting=csv.QUOTE_ALL),
    "padding": lambda rows: joined([f" {cell}  " for cell in row] for row in rows),
    "letter case": lambda rows: joined(shouted(rows)),
    "empty rows": lambda rows: "\n" + joined(rows).replace("\n", "\n\n,\n"),
    "trailing columns": lambda rows: joined([*row, "", ""] for row in rows),
    "title": lambda rows: "Our menu\n" + joined(rows),
    "padded title": lambda rows: joined([["Our menu", *[""] * (len(rows[0]) - 1)], [], *rows]),
}


def read(data, **options):
    """The mapping, and the notes."""
    with warnings.catch_warnings(record=True, action="always") as notes:
        file = io.BytesIO(data.encode() if isinstance(data, str) else data)
        mapping = Context.read(file, ReadOptions(**options)).to_mapping()
    return mapping, " ".join(str(note.message) for note in notes)


def rows_of(format_):
    return [row.split(",") for row in GRIDS[format_][0].split("|")]


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("format_", [*GRIDS, *TEXTS])
def test_any_encoding_and_line_ending_gives_the_clean_context(format_, saving):
    if format_ in GRIDS:
        text, (_, options, expected) = joined(rows_of(format_)), GRIDS[format_]
    else:
        (text, expected), options = TEXTS[format_], {"format": "gmt"} if format_ == "gmt" else {}
    data = SAVINGS[saving](text)
    assert read(data, **options)[0] == read(data, **options | {"format": format_})[0] == expected


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("format_", GRIDS)
def test_any_layout_of_cells_gives_the_clean_context(format_, layout):
    _, options, expected = GRIDS[format_]
    assert read(LAYOUTS[layout](rows_of(format_)), **options)[0] == expected


@pytest.mark.parametrize("format_", GRIDS)
def test_a_worksheet_gives_the_clean_context(format_):
    _, options, expected = GRIDS[format_]
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Data")
    for row in rows_of(format_):
        sheet.append([cell or None for cell in row])
    book.save(file := io.BytesIO())
    assert read(file.getvalue(), sheet="Data", **options)[0] == expected
    with pytest.raises(bdhstore.FormatError, match="no sheet 'data'; the sheets are"):
        read(file.getvalue(), sheet="data")


@pytest.mark.parametrize(
    "text",
    [
        BURMEISTER.replace("B\n\n", "B\nOur menu\n"),
        BURMEISTER.replace("B\n\n", "B\n2024\n"),
        BURMEISTER.replace("B\n\n", "B\n"),
        BURMEISTER.replace("X", "x"),
        BURMEISTER.replace("2\n\n", "2\n"),
        "\n\n" + BURMEISTER,
        BURMEISTER.replace("\n", "  \n"),
        CONEXP,
    ],
    ids=range(8),
)
@pytest.mark.parametrize("suffix", ["cxt", "ctx", "txt"])
def test_burmeister_files_are_read_as_they_are_found(tmp_path, text, suffix):
    (file := tmp_path / f"menu.{suffix}").write_text(text, encoding="utf-8")
    assert Context.read(file).to_mapping() == MENU


@pytest.mark.parametrize("header", [",p,q", "name,p,q", "p,q"])
@pytest.mark.parametrize("marks", ["X,", "x,.", "1,0", "TRUE,false", "Yes,no"])
def test_a_cross_table_takes_any_corner_and_any_marks(header, marks):
    yes, no = marks.split(",")
    assert read(f"{header}\na,{yes},{no}\nb,{no},{yes}\n")[0] == {"a": ["p"], "b": ["q"]}


@pytest.mark.parametrize(
    ("text", "options", "expected", "note"),
    [
        ("item,tag\na,p\n", {}, {"a": ["p"]}, "as a header; --no-header"),
        ("a,p\nb,p\na,p\n", {}, {"a": ["p"], "b": ["p"]}, "as data; --header"),
        ("a,p\nb,q\n", {"header": False}, {"a": ["p"], "b": ["q"]}, ""),
        ("a,p\nb,p\n", {"header": True}, {"b": ["p"]}, ""),
        ("a  p\nb\tq\n", {"header": False}, {"a": ["p"], "b": ["q"]}, ""),
        ("attribute,object\np,a\n", {}, {"a": ["p"]}, ""),
        ("1\n\n", {"format": "fimi"}, {"1": ["1"], "2": []}, "line 2: the blank last line"),
        ("a,b,c\n1,2,3\n", {"format": "pairs", "columns": ["C", "a"]}, {"3": ["1"]}, ""),
        ("id,job,boss\na,ceo,\n", {"format": "tree", "columns": ["id", "boss"]}, {"a": ["a"]}, ""),
        (",p\na,X\n", {}, {"a": ["p"]}, "cross table; --format pairs"),
        ("object,attribute\né,p\n".encode("cp1252"), {}, {"é": ["p"]}, "Windows-1252; --encoding"),
        ("object,attribute\nя,p\n".encode("cp1251"), {"encoding": "cp1251"}, {"я": ["p"]}, ""),
        ('"\\303\\251"\n', {"format": "paths"}, {"é": ["é"]}, ""),
        ("a.b\n", {"format": "paths", "separator": "."}, {"a": ["a"], "a.b": ["a", "a.b"]}, ""),
        ('{"objects":[1.50],"attributes":[],"incidence":[]}', {}, {"1.50": []}, ""),
    ],
)
def test_a_reading_that_was_chosen_is_announced(text, options, expected, note):
    mapping, notes = read(text, **options)
    assert mapping == expected
    assert note in notes if note else not notes


@pytest.mark.filterwarnings("ignore:.*implied through another parent")
def test_a_tree_with_several_parents_is_decided_like_its_ancestor_pairs():
    verdicts = set()
    for seed in range(300):
        rng, model, rows = random.Random(seed), Model(), []
        for node in range(rng.randint(1, 10)):
            parents = rng.sample(range(node), min(node, rng.choice([0, 1, 1, 2, 2])))
            above = set().union(*(model.intents[f"n{parent}"] for parent in parents))
            model.add("object", f"n{node}", {f"n{node}", *above})
            rows += [f"n{node},n{parent}\n" for parent in parents] or [f"n{node},\n"]
        rng.shuffle(rows)
        file = io.StringIO("child,parent\n" + "".join(rows))
        context = Context.read(file, ReadOptions(format="tree"))
        assert Model.of(context) == model
        verdicts.add(context.is_bdh)
        if context.is_bdh:
            assert_concepts(context.diagram(), model)
        else:
            assert_witness(context.witness, model)
    assert verdicts == {True, False}
