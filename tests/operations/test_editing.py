import sqlite3

import pytest
import sqlalchemy as sa

import bdhstore
from tests.support.counting import counting
from tests.support.databases import application_engine, dump
from tests.support.shapes import SHAPES, ZOO, context_of, long_path
from tests.support.truth import Model, assert_stored

BAT = "bat", ["animal", "mammal", "flies"]


def test_an_edit_says_which_concepts_it_created_merged_and_deleted(lattice):
    lattice.add_object("full", ["p", "q", "r"])
    whole = lattice.top().id
    change = lattice.add_object("part", ["p", "q"])
    part = lattice.top().id
    assert change == bdhstore.Change(created=(part,), new_objects=("part",))
    assert lattice.remove_object("part") == bdhstore.Change(merged=((part, whole),))
    assert lattice.remove_object("full") == bdhstore.Change(created=(0,), deleted=(whole,))


def test_a_caught_refusal_leaves_the_transaction_usable(zoo, target):
    with zoo.transaction():
        zoo.add_object("eel", ["animal", "fish"])
        with pytest.raises(bdhstore.NotBDHError):
            zoo.add_object(*BAT)
        with pytest.raises(bdhstore.AlreadyExistsError):
            zoo.add_object("eel")
        assert zoo.has("eel", "fish")
        zoo.link("eel", "slips")
    assert_stored(zoo, target, Model(ZOO | {"eel": ["animal", "fish", "slips"]}))


def test_an_error_undoes_its_own_block_and_no_more(zoo, target):
    with zoo.transaction():
        zoo.remove_object("cat")
        with pytest.raises(bdhstore.NotBDHError), zoo.transaction():
            zoo.remove_object("pike")
            zoo.add_object(*BAT)
    before = dump(target)
    assert list(zoo.objects()) == ["dog", "owl", "penguin", "pike"]
    with pytest.raises(ZeroDivisionError), zoo.transaction():
        zoo.remove_object("dog")
        raise ZeroDivisionError
    assert dump(target) == before


def test_an_edit_that_is_already_so_writes_nothing(zoo, target):
    before = dump(target)
    assert zoo.link("dog", "barks") == zoo.unlink("dog", "flies") == bdhstore.Change()
    assert zoo.rename_object("dog", "dog") == bdhstore.Change()
    assert dump(target) == before


@pytest.mark.parametrize(
    ("name", "cause"),
    [("", "empty"), (" ", "empty"), ("a\0", "NUL"), ("é" * 1001, "2,002 bytes"), (7.5, "text"),
     ("\ud800", "Unicode")],
    ids=range(6),
)  # fmt: skip
def test_a_bad_name_is_refused(zoo, name, cause):
    for edit in (
        lambda: zoo.add_object(name),
        lambda: zoo.add_object("new", [name]),
        lambda: zoo.rename_attribute("fish", name),
    ):
        with pytest.raises(bdhstore.InvalidArgumentError, match=cause):
            edit()


def test_a_string_is_not_taken_for_a_list_of_letters(zoo):
    with pytest.raises(bdhstore.InvalidArgumentError, match="list of names"):
        zoo.add_object("eel", "fish")


def test_the_longest_name_fits_every_index(lattice):
    name = "".join(chr(0x4E00 + number * 7919 % 20000) for number in range(666)) + "ab"
    lattice.add_object(name, [name])
    assert lattice.attributes_of(name) == [name]


@pytest.mark.parametrize("shape", ["random", "staircase", "path"])
def test_general_edits_cost_the_same_in_a_small_and_a_large_lattice(store, shape):
    hub, costs = [f"h{number}" for number in range(20)], []
    for size in 400, 4000:
        lattice = store.lattice(str(size), create=True)
        lattice.load(context_of(SHAPES[shape](size)))
        lattice.add_pendant("attribute", "bridge", to=next(lattice.objects()))
        lattice.add_object("hub", [*hub, "bridge"])
        lattice.add_object("spoke", hub[10:13])
        lattice.add_object("islet", ["shell"])
        with counting() as work:
            lattice.add_object("new", hub[:10])
            lattice.remove_object("new")
            with pytest.raises(bdhstore.NotBDHError):
                lattice.add_object("new", hub[1:11])
            lattice.unlink("hub", "h19")
            lattice.add_object("ferry", ["shell", "h0"])  # joins two components
            lattice.remove_object("ferry")
        costs.append((work.read, work.written))
        assert lattice.verify() == []
    assert costs[0][1] == costs[1][1] and max(costs)[0] < 400


def test_refusing_a_hole_reads_rows_in_proportion_to_its_length(lattice):
    lattice.load(context_of(long_path(4000)))
    with counting() as work, pytest.raises(bdhstore.NotBDHError) as refusal:
        lattice.add_object("chord", ["v3001", "v3041"])
    assert len(refusal.value.witness.objects) == 21 and work.read < 600


def test_no_statement_exceeds_the_smallest_limit_on_parameters():
    engine = application_engine("limited.db")
    sa.event.listen(
        engine, "connect", lambda raw, _: raw.setlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER, 999)
    )
    lattice = bdhstore.connect(engine).lattice(create=True)
    wide = [f"a{number}" for number in range(3000)]
    lattice.load(bdhstore.Context.from_mapping({"all": wide}))
    lattice.add_object("half", wide[::2])
    assert lattice.closure(attributes=wide[::2]).extent == ("all", "half")
    lattice.remove_object("all")
    assert lattice.verify() == []
    engine.dispose()
