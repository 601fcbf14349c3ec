"""An argument of the wrong kind gets one of our errors, and never a wrong answer."""

import io

import numpy
import pytest
import sqlalchemy as sa

import bdhstore
from bdhstore import Context, ReadOptions

MISTAKES = {
    "a format for options": lambda store, zoo: zoo.import_file(io.StringIO("a,b"), "tree"),
    "a word for a header": lambda store, zoo: ReadOptions(header="no"),
    "a word for no key": lambda store, zoo: ReadOptions(no_key="no"),
    "a fraction for columns": lambda store, zoo: ReadOptions(columns=1.5),
    "data for a file": lambda store, zoo: zoo.import_file([("a", "p")]),
    "no file": lambda store, zoo: zoo.export(None),
    "a workbook to write": lambda store, zoo: zoo.export("zoo.xlsx", "pairs"),
    "a list of parameters": lambda store, zoo: store.sql("SELECT ?", [1]),
    "a statement for text": lambda store, zoo: zoo.import_query(sa.text("SELECT 1, 2")),
    "a file format for a query": lambda store, zoo: zoo.import_query("SELECT 1, 2", format="cxt"),
    "no timeout": lambda store, zoo: bdhstore.connect(timeout=None),
    "text for a limit": lambda store, zoo: zoo.concepts(limit="2"),
    "text for a stability": lambda store, zoo: zoo.concepts(min_stability="0.5"),
    "text for a seq": lambda store, zoo: zoo.log(after="1"),
    "text for a depth": lambda store, zoo: zoo.draw("zoo.dot", around="owl", depth="1"),
    "flags for names": lambda store, zoo: zoo.add_object("eel", {"fish": True, "bird": False}),
    "flags for a list": lambda store, zoo: Context.from_mapping({"a": {"p": 1, "q": 0}}),
    "records for pairs": lambda store, zoo: Context.from_pairs([{"object": 1, "attribute": 2}]),
    "pairs for a mapping": lambda store, zoo: Context.from_mapping([("a", "p")]),
    "lists for a frame": lambda store, zoo: Context.from_dataframe([[1]]),
    "a dense matrix": lambda store, zoo: Context.from_sparse(numpy.eye(2)),
    "pairs for a graph": lambda store, zoo: Context.from_networkx([("a", "p")]),
}


@pytest.mark.parametrize("engine", ["sqlite"])
@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_mistake_is_named(store, zoo, mistake):
    with pytest.raises(bdhstore.InvalidArgumentError):
        MISTAKES[mistake](store, zoo)


def test_numpy_numbers_count_as_numbers(store, zoo):
    top = numpy.int64(zoo.top().id)
    query = "SELECT count(*) FROM bdh_extents WHERE concept_id = :id"
    assert list(store.sql(query, {"id": top})) == [(5,)]
    assert [entry.seq for entry in zoo.log(after=numpy.int64(11))] == [12]


def test_a_log_after_none_is_the_whole_journal(zoo):
    assert [entry.seq for entry in zoo.log(after=None)] == list(range(1, 13))


def test_shared_options_may_come_before_the_command(cli):
    cli("--db", "other.db", "--lattice=pets", "add", "object", "a")
    assert cli("list", "--db", "other.db", "--json").json == ["pets"]
