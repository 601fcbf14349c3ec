"""Contexts as their publishers save them: each is read right, noted, or refused with the cause."""

import io
import json
import re

import concepts
import openpyxl
import pytest

import bdhstore
from bdhstore import ReadOptions
from tests.formats.reading import as_sets, assert_reads, cases, read, rows
from tests.support.shapes import ZOO

PETS = rows("cat: furry; dog: furry, loud")
SHOWS = 'no,caption,furry,loud\ncat,"Asleep, mostly",1,0\ndog,Awake,1,1\n'
WIDE = "id,size,hue\na,big,red\nb,small,red\n"
SIZED = rows("a: size=big, hue=red; b: size=small, hue=red")
READINGS = cases("contexts.toml")


@pytest.mark.parametrize("case", READINGS)
def test_a_context_is_read_as_it_was_meant(case):
    assert_reads(*READINGS[case])


@pytest.mark.parametrize(
    "marks",
    [
        "×,",  # noqa: RUF001
        "✓,-",
        "✔\ufe0f,–",  # noqa: RUF001
        "y,n",
        "T,F",
        "+,-",
        "●,○",
        "ja,nein",
        "✓,✗",
        "✅,❌",
        "✓,x",
        "Y,✘",
        "[x],[ ]",
        "✓,―",
    ],
)
def test_the_usual_marks_are_read(marks):
    yes, no = marks.split(",")
    assert_reads(f"pet,furry,loud\ncat,{yes},{no}\ndog,{yes},{yes}\n", "", PETS)


@pytest.mark.parametrize(
    "above",
    [
        "Pets, as of May\n\n",
        "Pets,2024,draft,v2\n\n",
        ",Looks,\n",
        ",Looks,Looks\n",
        "Pets,May,2024\n\n",
        "Pets\nSource:,the vet\n\n",
    ],
)
@pytest.mark.parametrize(
    ("table", "flags", "expected"),
    [
        (",furry,loud\ncat,X,\ndog,X,X\n", "", PETS),
        ("pet,furry,loud\ncat,1,0\ndog,1,1\n", "", PETS),
        ("object,attribute\ncat,furry\ndog,furry\ndog,loud\n", "", PETS),
        (WIDE, "--key id", SIZED),
        (WIDE, "--format records", SIZED),
    ],
    ids=range(5),
)
def test_titles_and_banners_are_skipped_above_any_header(above, table, flags, expected):
    assert_reads(above + table, flags, expected, "as a title")


@pytest.mark.filterwarnings("ignore:steps cannot hold the order")
@pytest.mark.parametrize("format_", ["pairs", "table", "steps", "cxt"])
@pytest.mark.parametrize(
    "style",
    ["{}: b", "k: {}", "a > {}", "a/{}", "a\\{}", "1 - {}", "# {}", "- {}", "--- {}", "[{}]"],
)
def test_our_exports_read_back_when_every_name_looks_like_another_format(style, format_):
    names = [style.format(letter) for letter in "pqrstu"]
    intents = {names[0]: names[3:5], names[1]: names[4:], names[2]: []}
    bdhstore.Context.from_mapping(intents).write(file := io.BytesIO(), format_)
    assert as_sets(read(file.getvalue())[0]) == {name: set(each) for name, each in intents.items()}


def test_a_table_may_start_anywhere_in_a_sheet():
    sheet = (book := openpyxl.Workbook()).active
    sheet["C2"], sheet["D3"] = "Pets", "Traits"
    for line, row in enumerate([["pet", "furry", "loud"], ["cat", 1, 0], ["dog", 1, 1]], 4):
        for column, value in enumerate(row, 3):
            sheet.cell(line, column, value)
    book.save(file := io.BytesIO())
    assert_reads(file.getvalue(), "", PETS, "starts in column 3")


ADJACENT = [
    {"object": "cat", "attributes": ["furry"]},
    {"object": "dog", "attributes": ["furry", "loud"]},
]
INCIDENCE = {
    "objects": ["cat", "dog"],
    "attributes": ["furry", "loud"],
    "incidence": [["cat", "furry"], ["dog", "furry"], ["dog", "loud"]],
}
FCAPY = [
    {"Description": "pets", "ObjNames": ["cat", "dog"], "Params": {"AttrNames": ["furry", "loud"]}},
    {"Count": 2, "Data": [{"Count": 1, "Inds": [0]}, {"Count": 2, "Inds": [0, 1]}]},
]


@pytest.mark.parametrize(
    "document",
    [
        {"attributes": ["furry", "loud"], "adjacency-list": ADJACENT},
        {"formal_context": ADJACENT},
        {"context": {"formal_context": ADJACENT}, "lattice": {}},
        {"context": {"attributes": ["furry", "loud"], "adjacency-list": ADJACENT}},
        {"context": INCIDENCE, "implication_sets": []},
        FCAPY,
    ],
)
def test_the_json_of_other_tools_is_read(document):
    assert_reads(json.dumps(document), "", PETS)


def test_the_json_that_the_concepts_package_writes_is_read():
    bdhstore.Context.from_mapping(ZOO).write("zoo.cxt")
    concepts.load_cxt("zoo.cxt").tojson("zoo.json")
    assert bdhstore.Context.read("zoo.json").to_mapping() == ZOO


REFUSALS = [
    (SHOWS, "", "--ignore 'caption'"),
    ("u,k,l\nv,l\nw,k,m,n\n", "", "; or --format baskets --no-key"),
    ("rye bread,figs\nsoap\nrye bread,soap,salt\n", "", "--format baskets"),
    ("u: k\nv: l\nw m\nx: n\n", "--format baskets", "line 3: expected a name and a colon"),
    ("p,q,r\n1,0,1\n1,1,\n1,?,0\n", "--no-key", "line 4, column 2: '?' is not a mark"),
    (
        ",p\n" + "".join(f"o{n},X\n" for n in range(1001)) + "z,✓\n",
        "--format table",
        "use one mark",
    ),
    (WIDE, "--columns 4", "no column '4'; they are 1 to 3"),
    (WIDE, "--no-header --key id", "no column 'id'; they are 1 to 3"),
    (WIDE, "--format pairs --columns 1-3", "expected two --columns"),
    (WIDE, "--scale size=ordinal", "line 2, column 2: 'big' in the column 'size' is not a plain"),
    (WIDE, "--scale 'size=small<medium'", "'big' in the column 'size' is not among the words"),
    (WIDE, "--scale id=ordinal", "has a --scale, but gives no attributes"),
    ("k;n\na;1,234\n", "--scale n=5", "decimal comma or a comma for thousands"),
    ("n\n" + "\n".join(map(str, range(8000))), "--no-key --scale n=ordinal", "a few thresholds"),
    ("B\n\n1\n1\n\na\np\nX\n", "--no-key", "--no-key goes with --format records or table"),
    ("B\n\n3\n2\n\na\nb\nc\np\nq\nX.\nXX\n", "", "the file ends early, after 2 of its 3 rows"),
    ("B\n\n2\n2\n\na\nb\np\nq\nX.\nX", "", "the file ends early"),
    (WIDE + "c,bi", "--key id", "line 4, column 3: expected 3 cells and found 2; the file ends"),
    (json.dumps(INCIDENCE)[:-9], "", "the file ends early"),
    (json.dumps(INCIDENCE)[:-2] + "\n", "", "the file ends early"),
    ("<ConceptualSystem><Contexts><Cont", "", "the XML ends inside <Contexts>"),
    ("object,attribute\né,é".encode()[:-1], "", "ends in the middle of a letter"),
    ("<shelf>\n<jar>figs</jar>\n</shelf>\n", "", "XML with the root <shelf>"),
    ("<shelf>\n<jar>figs</jar>\n</shelf>\n", "--format paths", "cannot be read as paths"),
    ("<!doctype html><p>Not found, sorry</p>\n", "--format pairs", "or a web page"),
    ("<!DOCTYPE html>\n<html></html>", "", "this is a web page"),
    ('<?xml version="1.0"?>\n<rdf:RDF/>', "", "this is RDF or OWL"),
    ('{"type": "FeatureCollection"}', "", "found an object with 'type'"),
    ('{"objects": [1], "attributes": ["c"], "incidence": {"[1 c]": "tan"}}', "", "many-valued"),
    (json.dumps(FCAPY).replace("[0, 1]", "[0, 2]"), "", "Data[1]: expected a list of attributes'"),
    ('{"objects": ["a"], "properties": ["p"], "context": []}', "", "0 rows for 1 objects"),
    ("version https://git-lfs.github.com/spec/v1\n", "", "Git LFS pointer"),
    (b"\x28\xb5\x2f\xfd\0\0", "", "it is compressed"),
]


@pytest.mark.parametrize(("text", "flags", "cause"), REFUSALS, ids=[each[2] for each in REFUSALS])
def test_a_refusal_names_the_real_cause(text, flags, cause):
    with pytest.raises(bdhstore.FormatError, match=re.escape(cause)):
        read(text, flags)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"key": "a", "no_key": True}, "excludes"),
        ({"ignore": "a"}, "a list of columns"),
        ({"columns": [1.5]}, "name or position"),
        ({"format": "cxt", "split": ","}, "--split goes with"),
        ({"scale": ["age"]}, "such as age=ordinal"),
        ({"scale": {"age": "steep"}}, "expected ordinal"),
        ({"scale": {"age": "low<low"}}, "expected ordinal"),
    ],
)
def test_options_that_mean_nothing_are_refused(options, cause):
    with pytest.raises(bdhstore.InvalidArgumentError, match=cause):
        ReadOptions(**options)


def test_in_python_a_number_is_a_position_and_a_list_is_a_scale():
    options = ReadOptions(key=2, scale={"1": [5, 7]})
    assert as_sets(read("1,name\n6,a\n", options)[0]) == rows("a: 1>=5")


def test_check_shows_how_it_read_a_file(cli):
    text = "nut;oat;rye\n1;1;0\n0;1;1\n1;0;1\n"
    shown = cli("check", "-", stdin=text, status=3).out
    assert "--format table --delimiter ';' --header --no-key" in shown
    assert "6 of the 6" in shown and re.search(r"^2 +oat, rye$", shown, re.MULTILINE)
    assert re.search(r"--[a-z]+", shown.partition("verdict")[2])[0] == "--general"
    found = cli("check", "-", "--json", stdin=text, status=3).json
    assert (found["format"], found["core"], found["options"]["no_key"]) == ("table", 6, True)
    assert found["first_objects"]["1"] == ["nut", "oat"]


def test_rows_keep_their_numbers_and_scales_across_commits(cli):
    flags = "--no-key", "--scale", "n=ordinal", "--commit-every", "1"
    cli("import", "-", *flags, stdin="n\n2\n1\n3\n")
    with bdhstore.connect("bdhstore.db") as store:
        found = as_sets(store.lattice().context())
    assert found == rows("1: n>=1, n>=2; 2: n>=1; 3: n>=1, n>=2, n>=3")
