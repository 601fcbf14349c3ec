"""Trees from Python and from a query, and the slips that people make with them."""

import io

import openpyxl
import pandas
import pytest

import bdhstore
from bdhstore import Context
from tests.support.databases import execute

ANCESTORS = {"1": ["1"], "2": ["1", "2"], "3": ["1", "2", "3"]}


def test_a_frame_whose_parents_became_floats_is_one_tree():
    frame = pandas.DataFrame({"id": [3, 2, 1], "parent": [2, 1, None]})
    found = Context.from_tree(frame.itertuples(index=False)).to_mapping()
    assert {node: sorted(above) for node, above in found.items()} == ANCESTORS


@pytest.mark.parametrize(
    ("links", "cause"),
    [([("a", "b"), ("b", "a")], "cycle"), ([("a", "b"), "cd"], "pair 2")],
)
def test_bad_links_are_refused(links, cause):
    with pytest.raises(bdhstore.InvalidArgumentError, match=cause):
        Context.from_tree(links)


def test_a_table_of_parents_is_imported_as_a_tree(store, target, cli):
    execute(
        target,
        "CREATE TABLE nodes (id integer, parent_id integer)",
        "INSERT INTO nodes VALUES (1, NULL), (2, 1), (3, 2)",
    )
    run = "import", "--query", "SELECT * FROM nodes ORDER BY id", "--db", target
    assert "--format tree" in cli(*run, "--lattice", "flat").err
    assert not cli(*run, "--format", "tree").err
    assert store.lattice().context().to_mapping() == ANCESTORS


def test_a_subtree_that_leaves_out_its_ancestors_is_noted(lattice):
    lattice.load(Context.from_tree([(2, 1), (3, 2)]))
    lattice.load(Context.from_tree([(2, 1), (4, 2)]))
    assert lattice.has("4", "1")
    with pytest.warns(bdhstore.FormatWarning, match="'3' is a root in this input"):
        lattice.load(Context.from_tree([(5, 3)]))


def test_a_moved_node_is_pointed_to_replace(cli):
    tree = "child,parent\nb,a\nc,a\nd,{}\n"
    cli("import", "-", stdin=tree.format("b"))
    assert "--replace" in cli("import", "-", stdin=tree.format("c"), status=3).err


@pytest.mark.parametrize(
    ("text", "flags", "note"),
    [
        ("id,boss\na,\nb,a\nc,b\n", [], "--format tree"),
        ("boss,id\na,b\nb,c\n", ["--format", "tree"], "columns as child,parent"),
    ],
)
def test_a_doubtful_reading_of_a_hierarchy_is_noted(cli, text, flags, note):
    assert note in cli("check", "-", *flags, stdin=text).err


def test_a_formula_error_in_a_workbook_is_noted():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in ("object", "attribute"), ("a", "#N/A"):
        book.active.append(row)
    book.save(file)
    with pytest.warns(bdhstore.FormatWarning, match="line 2: the formula error #N/A"):
        Context.read(io.BytesIO(file.getvalue()))


def test_a_number_that_is_both_an_id_and_a_name_is_noted(cli):
    cli("import", "-", stdin="child,parent\n2,1\n3,2\n")
    by_id, by_name = cli("show", "3", "--json"), cli("show", "object:3", "--json")
    assert by_id.json["id"] == 3 != by_name.json["id"]
    assert "write object:3" in by_id.err and not by_name.err
