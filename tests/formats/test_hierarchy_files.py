"""Hierarchies as their publishers save them."""

import re
import warnings
from collections import namedtuple

import pandas
import pytest

import bdhstore
from bdhstore import Context
from tests.formats.reading import as_sets, assert_reads, cases, nodes, read
from tests.support.databases import execute

TREE = "--format tree"
CHAIN = nodes("4:; 5: 4; 6: 5")
LETTERS = nodes("x:; y: x; z: y")
READINGS = cases("hierarchies.toml")
ONTOLOGY, TAXA = READINGS["an ontology"][0], READINGS["NCBI's nodes"][0]


@pytest.mark.parametrize("case", READINGS)
def test_a_hierarchy_is_read_as_it_was_meant(case):
    assert_reads(*READINGS[case])


@pytest.mark.parametrize(
    "nobody",
    [
        "NULL",
        "null",
        "\\N",
        "None",
        "NaN",
        "NA",
        "n/a",
        "<NA>",
        "-",
        "0",
        "0.0",
        "-1",
        "",
        "#",
        "(empty)",
        "-999",
    ],
)
def test_each_spelling_of_no_parent_makes_a_root(nobody):
    expected = CHAIN | nodes("7:")
    assert_reads(f"id,parent_id\n4,{nobody}\n5,4\n6,5\n7,{nobody}\n", TREE, expected)
    with warnings.catch_warnings(action="ignore"):
        found = Context.from_tree([(4, nobody), (5, 4), ("6", 5.0), (7, nobody)])
    assert as_sets(found) == expected


@pytest.mark.parametrize(
    "header",
    [
        "parent_id,child_id",
        "ParentID,ID",
        "PARENT,NAME",
        "parentId,id",
        "Parent Code,Code",
        "parentid,nodeid",
        "parentcategory,category",
        "id_parent,id",
        "group,child",
        "manager,employee",
        "broader,narrower",
        "superclass,class",
        "category,subcategory",
        "node,children",
        "reports_to,person",
        "supervisor,staff",
    ],
)
def test_headings_say_which_column_is_the_parent(header):
    assert_reads(f"{header}\nx,y\ny,z\n", TREE, LETTERS)
    assert_reads(",".join(header.split(",")[::-1]) + "\ny,x\nz,y\n", TREE, LETTERS)


@pytest.mark.parametrize("header", ["parent,grandparent", "manager,director", "from,to"])
def test_other_headings_leave_the_child_first(header):
    assert_reads(f"{header}\ny,x\nz,y\n", TREE, LETTERS)


@pytest.mark.parametrize(
    "ids",
    ["[4] |[5] ", "(4) |(5) ", "4-|5-", "4) |5) ", "sh - |sh-1 - ", "id://sh   : |id://sh-1 : "],
)
@pytest.mark.parametrize("arrow", [" > ", " -> ", " &gt; "])
def test_ids_of_any_style_are_left_out_of_paths(ids, arrow):
    first, second = ids.split("|")
    expected = {"Shed": {"Shed"}, f"Shed{arrow}Saws": {"Shed", f"Shed{arrow}Saws"}}
    assert_reads(f"{first}Shed\n{second}Shed{arrow}Saws\n", "", expected, "left out the id")


def test_python_rows_say_which_is_the_parent_too():
    links = [(None, 4), (4, 5), (5, 6)]
    frame = pandas.DataFrame(links, columns=["parent_id", "id"])
    for given in (
        frame,
        frame.assign(name=[*"xyz"]),
        map(namedtuple("Row", "parent child")._make, links),
    ):
        with pytest.warns(bdhstore.FormatWarning, match="as the parent"):
            assert as_sets(Context.from_tree(given)) == CHAIN


def test_a_query_follows_the_same_rules(store, target):
    execute(
        target,
        "CREATE TABLE units (parent_id real, id integer)",
        "INSERT INTO units VALUES (0, 4), (4, 5), (5, 6), (7, 7)",
    )
    with pytest.warns(bdhstore.FormatWarning, match="as the parent|as no parent"):
        (units := store.lattice(create=True)).import_query("SELECT * FROM units", format="tree")
    assert as_sets(units.context()) == CHAIN | nodes("7:")


REFUSALS = [
    ("child,parents\npub,inn;bar\ninn,house\nbar,house\n", TREE, "use --split ';'"),
    ("id,name,parent\n1,Ann,\n2,Bo,1\n3,Cy,2\n", "", "under '1'; or --format records"),
    ("id,parent_id,parent_name\n1,,\n", TREE, "--columns"),
    (TAXA[:-8], "", "line 3: the file ends in the middle"),
    ("4\t|\troot\t|\t\t|\tscientific name\t|\n", "", "only nodes.dmp"),
    (TAXA + TAXA, "", "line 4: the taxon 4 is repeated"),
    (ONTOLOGY + "\n[Te", "", "cut short"),
    (ONTOLOGY + "\n[Term]\nname: x\n", "", "this [Term] has no id"),
    (ONTOLOGY, "--relation regulates", "they have 'is_a' and 'R:9'"),
    ("[Term]\nid: a\nis_a: b\n[Term]\nid: b\nis_a: a\n", "", "a cycle through"),
    ("a\n    b\n  c\n", "--format outline", "line 3, column 3: this line is indented like none"),
    ("a\n  b\n\tc\n", "--format outline", "tabs and spaces"),
    ("a\n b\n  c\n b/c\n", "--format outline", "two nodes would be called 'a/b/c'"),
    ("# a\n## b\n", "--format outline", "every line is a comment"),
    ("".join(" " * n + "ab\n" for n in range(700)), "--format outline", "the limit is 2,000"),
    ("Level 1 en,Level 1 de\nShed,Schuppen\n", "--format levels", "head the same level"),
    ("".join(f"{n} - a > b{n}\n" for n in range(12)) + "a > c\n", "", "line 13: expected an id"),
    ("L1,L2\n,b\n", "--format levels", "line 2, column 1: this level is empty"),
    ("a/b\tc/d\ne/f\tg/h\n", "--format paths", "name one with --columns"),
    ("id,path\n1,a > b\n2,a > c, d\n3,a\n", "--format paths", "line 3, column 3: expected 2 cells"),
]


@pytest.mark.parametrize(("text", "flags", "cause"), REFUSALS, ids=[each[2] for each in REFUSALS])
def test_a_refusal_names_the_real_cause(text, flags, cause):
    with pytest.raises(bdhstore.FormatError, match=re.escape(cause)):
        read(text, flags)


def test_a_listing_from_a_western_console_is_decoded_and_any_other_asks_for_its_encoding():
    assert_reads(
        "C:.\r\n└───Bücher\r\n".encode("cp850"),
        "",
        {"C:.": {"C:."}, "C:./Bücher": {"C:.", "C:./Bücher"}},
        "code page 850",
    )
    with pytest.raises(bdhstore.FormatError, match="--encoding"):
        read("C:.\r\n└───Книги\r\n".encode("cp866"))


def test_a_closure_table_gives_only_the_nearest_ancestors_as_parents(store, target):
    closure = [(a, d) for d in range(1, 6) for a in range(1, d + 1)]
    execute(
        target,
        "CREATE TABLE paths (ancestor_id integer, descendant_id integer)",
        f"INSERT INTO paths VALUES {', '.join(map(str, closure))}",
    )
    with pytest.warns(bdhstore.FormatWarning, match="closure table|as the parent"):
        store.lattice(create=True).import_query("SELECT * FROM paths", format="tree")
    assert [edge.parent for edge in store.hierarchy().edges("5")] == ["4"]


def test_a_code_is_labelled_by_the_next_column():
    with bdhstore.connect(":memory:") as store:
        text = "No.,Code,Title,Notes\n1,71,Leisure,a\n2,711,Stage,b\n"
        store.lattice(create=True).load(read(text, "--format codes")[0])
        assert store.hierarchy().description("711").label == "Stage"


def test_a_deep_ontology_with_several_parents_is_read_without_listing_ancestors():
    depth = 15_000
    terms = "".join(f"[Term]\nid: t{n}\nis_a: t{n - 1}\n" for n in range(1, depth))
    ends = f"[Term]\nid: t0\n[Term]\nid: s\nis_a: t0\n[Term]\nid: u\nis_a: s\nis_a: t{depth - 1}\n"
    assert read(terms + ends)[0].incidences == depth * (depth + 1) // 2 + 2 + depth + 2
