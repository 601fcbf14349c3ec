"""Each transaction is one commit, with a number, a time and a signature."""

import re
from datetime import UTC, datetime

import pytest
import sqlalchemy as sa

import bdhstore
from bdhstore import Context, InvalidArgumentError, SyncReport
from tests.support.counting import counting
from tests.support.databases import application_engine, execute
from tests.support.shapes import ZOO

HARD_NAME = 'a "b" \\n\n\x01\x1f é'


def numbers(lattice):
    return [each.number for each in lattice.history()]


def test_a_commit_has_a_number_a_time_a_signature_and_a_line(zoo):
    before = datetime.now(UTC)
    with zoo.transaction(author="Zoë", message='A "new"\nbird'):
        zoo.add_object("hawk", ["animal", "bird"])
        with zoo.transaction(author="inner", message="lost"):
            zoo.remove_object("pike")
    zoo.rename_object("dog", "hound")
    last, signed, first = zoo.history()
    assert (last.number, last.author, last.message, last.steps) == (3, None, None, 1)
    assert (signed.number, signed.author, signed.message) == (2, "Zoë", 'A "new"\nbird')
    assert first.time <= before <= signed.time <= last.time <= datetime.now(UTC)
    assert first.summary == "import: added 5 objects and 7 attributes"
    assert signed.summary.endswith("'hawk', with 'animal' and 'bird'; and 1 other step")
    assert (zoo.history(limit=2), zoo.history(0)) == ([last, signed], [])


def test_what_changes_nothing_makes_no_commit(zoo):
    with zoo.transaction(message="Nothing"):
        zoo.link("dog", "barks")
    with pytest.raises(bdhstore.NotBDHError), zoo.transaction(message="Refused"):
        zoo.add_object("eel")
        zoo.add_object("bat", ["animal", "mammal", "flies"])
    zoo.sync(Context.from_mapping(ZOO))
    assert zoo.revert(1) == SyncReport()
    zoo.add_object("eel")
    assert [(each.number, each.message) for each in zoo.history()] == [(2, None), (1, None)]


def test_a_store_signs_each_commit_that_its_transaction_does_not(zoo, target):
    with bdhstore.connect(target, author="nightly", message="Routine") as store:
        store.lattice().add_object("eel")
        with store.lattice().transaction(message="Special"):
            store.lattice().add_object("ray")
    assert [(each.author, each.message) for each in zoo.history(2)] == [
        ("nightly", "Special"),
        ("nightly", "Routine"),
    ]


def test_each_lattice_of_a_transaction_has_its_own_commit(zoo, store):
    other = store.lattice("other", create=True)
    with zoo.transaction(message="Both"):
        for name in "eel", "ray":
            zoo.add_object(name)
            other.add_object(name)
    assert [(c.number, c.steps, c.message) for each in (zoo, other) for c in each.history(1)] == [
        (2, 2, "Both"),
        (1, 2, "Both"),
    ]


def test_commits_go_with_an_applications_transaction(zoo, target):
    engine = application_engine(target)
    for name, ending in ("eel", "rollback"), ("ray", "commit"):
        with engine.connect() as connection:
            connection.execute(sa.text("UPDATE bdh_lattices SET name = name"))
            inside = bdhstore.connect(connection).lattice()
            with inside.transaction(message=name):
                inside.add_object(name)
                inside.remove_object("dog")
            getattr(connection, ending)()
    engine.dispose()
    assert [(c.number, c.message) for c in zoo.history()] == [(2, "ray"), (1, None)]
    assert zoo.verify() == [] and zoo.diff(1).removed == ("dog",)


@pytest.mark.parametrize("bad", [7, "a\0b", "\ud800", "x" * 10_001], ids=range(4))
def test_a_message_that_cannot_be_stored_is_refused(zoo, bad):
    with pytest.raises(InvalidArgumentError, match="message"), zoo.transaction(message=bad):
        zoo.add_object("eel")
    assert numbers(zoo) == [1]


@pytest.mark.parametrize("encoding", ["bdh", "general"])
def test_a_single_edit_pays_no_statement_for_its_commit(zoo, target, encoding):
    """Its step's row holds the commit, the signature and what it overwrote."""
    zoo.convert(encoding)
    with bdhstore.connect(target, author="Ada", message="Why") as store:
        signed = store.lattice()
        for edit, *names in ("add_object", "eel"), ("rename_object", "dog", "hound"):
            with counting() as work:
                getattr(signed, edit)(*names)
            (statement,) = (s for s, _ in work.statements if "bdh_steps" in s or "overflow" in s)
            assert "INSERT INTO bdh_steps" in statement
    assert [each.message for each in zoo.history()] == ["Why", "Why", None]


def test_the_newest_commits_are_read_without_their_steps(lattice):
    lattice.load(Context.from_tree((n, n // 2) for n in range(2, 501)))
    lattice.add_object("last")
    with counting() as work:
        assert [each.steps for each in lattice.history(limit=10)] == [1, 1000]
    assert work.read <= 4


def test_the_view_finds_the_newest_steps_by_key(lattice, engine, target):
    lattice.load(Context.from_tree((n, n // 2) for n in range(2, 5001)))
    select = "SELECT * FROM bdh_journal WHERE lattice = 'default' AND seq > 9990"
    explain = "EXPLAIN QUERY PLAN" if engine == "sqlite" else "EXPLAIN"
    plan = "\n".join(row[-1] for row in execute(target, f"{explain} {select}"))
    assert not re.search(r"SCAN (s|head)\b|AUTOMATIC|Seq Scan on bdh_steps", plan), plan
    assert len(execute(target, select)) == 10


def test_the_view_shows_each_step_with_its_commit(zoo, store):
    with zoo.transaction(author="Ada", message=HARD_NAME):
        zoo.add_object("eel", ["animal", "fish"])
        zoo.rename_object("dog", HARD_NAME)
    view = bdhstore.views.journal
    with store.engine.connect() as connection:
        rows = connection.execute(sa.select(view).order_by(view.c.seq)).all()
    assert [(r.seq, r.action, r.shore, r.name, tuple(r.others)) for r in rows] == [
        (e.seq, e.action, e.shore, e.name, e.others) for e in zoo.log()
    ]
    stamps = [
        (r.commit_number, r.time.replace(tzinfo=r.time.tzinfo or UTC), r.author, r.message)
        for r in rows
    ]
    assert stamps == [
        (c.number, c.time, c.author, c.message) for c in zoo.history()[::-1] for _ in range(c.steps)
    ]
