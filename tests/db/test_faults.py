"""Whatever fails, and wherever, an edit is whole or absent."""

import itertools
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pytest
import sqlalchemy as sa

import bdhstore
from bdhstore import Context
from bdhstore.db.engines.postgresql.session import PostgreSQLSession
from bdhstore.db.engines.sqlite.session import SQLiteSession
from bdhstore.db.session import Session
from tests.soak import soak
from tests.support.databases import dump, execute, is_postgresql
from tests.support.postgres import Cluster
from tests.support.shapes import ZOO, context_of, random_steps, write_steps

pytestmark = pytest.mark.slow


def several(zoo):
    with zoo.transaction():
        zoo.remove_object("cat")
        with zoo.transaction():
            zoo.add_twin("object", "wolf", of="dog")


STATEMENT_RUNNERS = (Session, "execute"), (SQLiteSession, "fetch"), (PostgreSQLSession, "load")
EDITS = {
    "twin": lambda zoo: zoo.add_twin("object", "wolf", of="dog"),
    "pendant": lambda zoo: zoo.add_pendant("attribute", "hoots", to="owl"),
    "add": lambda zoo: zoo.add_attribute("pet", ["dog", "cat", "pike"]),
    "remove": lambda zoo: zoo.remove_attribute("animal"),
    "rename": lambda zoo: zoo.rename_object("dog", "hound"),
    "link": lambda zoo: zoo.link("penguin", "flies"),
    "unlink": lambda zoo: zoo.unlink("pike", "animal"),
    "transaction": several,
    "bulk import": lambda zoo: zoo.load(Context.from_mapping({"oak": ["tree", "tall"]})),
    "import": lambda zoo: zoo.load(Context.from_mapping({"eel": ["animal"], "dog": ["digs"]})),
    "replace": lambda zoo: zoo.load(Context.from_mapping({"oak": ["tree"]}), replace=True),
}


def add_bat(zoo):
    zoo.add_object("bat", ["animal", "mammal", "flies"])


def bat_among_others(zoo):
    with zoo.transaction():
        zoo.add_twin("object", "wolf", of="dog")
        add_bat(zoo)
        zoo.remove_object("cat")


WITH_BAT = Context.from_mapping(ZOO | {"bat": ["animal", "mammal", "flies"]})
# Each starts in the bdh encoding, and leaves it.
CONVERSIONS = {
    "convert": lambda zoo: zoo.convert("general"),
    "bat": add_bat,
    "bat in a transaction": bat_among_others,
    "bat by import": lambda zoo: zoo.load(WITH_BAT),
}
GENERAL_EDITS = {
    **{f"general {name}": EDITS[name] for name in ("twin", "add", "remove", "unlink", "import")},
    "general replace": lambda zoo: zoo.load(WITH_BAT, replace=True),
    "general sync": lambda zoo: zoo.sync(WITH_BAT),
    "convert back": lambda zoo: zoo.convert("bdh"),
}
ICEBERG_EDITS = {
    **{f"iceberg {name}": EDITS[name] for name in ("add", "remove", "link", "import")},
    "iceberg bat": add_bat,
    "iceberg support": lambda zoo: zoo.convert("iceberg", min_support=1),
    "iceberg to whole": lambda zoo: zoo.convert("general"),
}
CONVERSIONS["to an iceberg"] = ICEBERG_EDITS["iceberg support"]
EVERY_EDIT = EDITS | CONVERSIONS | GENERAL_EDITS | ICEBERG_EDITS


@pytest.fixture
def edit(request, zoo, store):
    """Makes the named edit, on a zoo that is ready for it."""
    if request.param not in EDITS:
        store.lattice(general=True)
    if request.param in GENERAL_EDITS:
        zoo.convert("general")
    if request.param in ICEBERG_EDITS:
        zoo.min_support = 2
    return partial(EVERY_EDIT[request.param], zoo)


@contextmanager
def at_statement(number, fault):
    """Runs `fault` just before one statement. The list says whether that was reached."""
    counter, reached = itertools.count(), []

    def interposed(method):
        def call(session, *arguments):
            if next(counter) == number:
                reached.append(True)
                fault(session)
            return method(session, *arguments)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for owner, name in STATEMENT_RUNNERS:
            patch.setattr(owner, name, interposed(getattr(owner, name)))
        yield reached


def sql_error(session):
    session.execute("SELECT * FROM no_such_table")


def ctrl_c(_session):
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("edit", "fault"),
    [
        *itertools.product(EVERY_EDIT, [sql_error]),
        *itertools.product([*EDITS, "bat", "general add", "iceberg bat"], [ctrl_c]),
    ],
    indirect=["edit"],
)
def test_a_failure_at_any_statement_changes_nothing(zoo, target, edit, fault):
    error = KeyboardInterrupt if fault is ctrl_c else bdhstore.StorageError
    before = dump(target)
    for number in itertools.count():
        with at_statement(number, fault) as reached:
            try:
                edit()
            except error:
                assert reached and dump(target) == before
                continue
        break
    assert not reached and number >= 4
    assert dump(target) != before and zoo.verify() == []


def at_commit(target, action):
    execute(
        target,
        f"CREATE FUNCTION fault() RETURNS trigger AS $$ BEGIN {action}; END $$ LANGUAGE plpgsql",
        "CREATE CONSTRAINT TRIGGER fault AFTER UPDATE ON bdh_lattices "
        "DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION fault()",
    )
    return lambda: execute(target, "DROP FUNCTION fault CASCADE")


def refuse_commits(store, target):
    """Returns what lifts the fault."""
    if is_postgresql(target):
        return at_commit(target, "RAISE 'no commit'")
    refused = ["COMMIT"]

    def authorize(_action, word, *_):
        return sqlite3.SQLITE_DENY if word in refused else sqlite3.SQLITE_OK

    sa.event.listen(store.engine, "checkout", lambda raw, *_: raw.set_authorizer(authorize))
    return refused.clear


@pytest.mark.parametrize("edit", [*EDITS, "bat", "general add", "convert back"], indirect=True)
def test_a_failed_commit_changes_nothing(zoo, store, target, edit):
    before, lift = dump(target), refuse_commits(store, target)
    with pytest.raises(bdhstore.StorageError, match=r"not? commit|not authorized"):
        edit()
    assert dump(target) == before
    lift()
    edit()
    assert dump(target) != before and zoo.verify() == []


def test_a_change_of_encoding_is_undone_with_its_inner_block(zoo, store, target):
    store.lattice(general=True)
    with zoo.transaction():
        zoo.remove_object("cat")
        zoo.add_twin("object", "wolf", of="dog")
        with pytest.raises(KeyError), zoo.transaction():
            add_bat(zoo)
            assert zoo.encoding == "general"
            raise KeyError
        zoo.add_twin("object", "fox", of="dog")
    assert (zoo.encoding, zoo.verify()) == ("bdh", [])
    assert zoo.objects_of("mammal") == ["dog", "wolf", "fox"]


def test_a_caught_failure_loses_the_whole_transaction(zoo, target):
    before = dump(target)
    with pytest.raises(bdhstore.StorageError, match="transaction is lost"), zoo.transaction():
        zoo.remove_object("cat")
        with at_statement(1, sql_error), pytest.raises(bdhstore.StorageError):
            EDITS["twin"](zoo)
    assert dump(target) == before


@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize("bulk", [False, True])
def test_a_full_sqlite_database_loses_nothing(bulk, nested):
    store = bdhstore.connect("full.db")
    (zoo := store.lattice(create=True)).load(Context.from_mapping(ZOO))
    before, pages = dump("full.db"), [execute("full.db", "PRAGMA page_count")[0][0] + 2]

    @sa.event.listens_for(store.engine, "checkout")
    def limit(raw, *_):
        raw.execute(f"PRAGMA max_page_count = {pages[0]}")

    def fill():
        if bulk:
            zoo.load(context_of(random_steps(3000)))
        else:
            zoo.add_object("wide", [f"a{number}" for number in range(3000)])

    with pytest.raises(bdhstore.StorageError, match="full"):
        fill()
    assert dump("full.db") == before
    try:
        with zoo.transaction():
            zoo.remove_object("cat")
            with pytest.raises(bdhstore.StorageError, match="full"):
                zoo.transaction()(fill)() if nested else fill()
            zoo.remove_object("dog")  # SQLite would commit this on its own
    except bdhstore.StorageError as error:
        assert "transaction is lost" in str(error) and dump("full.db") == before
    else:  # SQLite undid only the statement, and so the inner block could be undone
        assert (nested or bulk) and list(zoo.objects()) == ["owl", "penguin", "pike"]
    pages[0] = 10**6
    fill()
    assert zoo.verify() == []
    store.close()


@pytest.mark.parametrize("engine", ["postgresql"])
@pytest.mark.parametrize("edit", ["twin", "transaction", "bulk import", "bat"], indirect=True)
def test_a_cut_connection_changes_nothing(zoo, target, edit):
    def cut(session):
        execute(target, f"SELECT pg_terminate_backend({session.driver.info.backend_pid}, 10000)")

    before = dump(target)
    for number in itertools.count(1):  # a cut before BEGIN is mended by reconnecting
        with at_statement(number, cut) as reached:
            try:
                edit()
            except bdhstore.StorageError as error:
                assert not isinstance(error, bdhstore.OutcomeUnknownError)
                assert dump(target) == before
                continue
        break
    assert not reached and number >= 4 and zoo.verify() == []


@pytest.mark.parametrize("engine", ["postgresql"])
def test_a_cut_during_the_commit_says_that_the_outcome_is_unknown(zoo, target):
    lift = at_commit(target, "PERFORM pg_terminate_backend(pg_backend_pid()), pg_sleep(10)")
    with pytest.raises(bdhstore.OutcomeUnknownError, match="outcome is unknown"):
        EDITS["twin"](zoo)
    lift()
    assert zoo.verify() == []


def test_a_server_crash_keeps_what_was_committed_and_the_handle_recovers():
    with Cluster() as cluster, bdhstore.connect(cluster.url) as store:
        lattice = store.lattice(create=True)
        lattice.add_object("kept", ["p"])
        with pytest.raises(bdhstore.StorageError), lattice.transaction():
            lattice.add_object("lost", ["p"])
            cluster.crash_and_restart()
            lattice.add_object("also lost", ["p"])
        lattice.add_object("between", ["p"])
        cluster.crash_and_restart()
        lattice.add_object("after", ["p"])
        assert lattice.objects_of("p") == ["kept", "between", "after"] and lattice.verify() == []


@pytest.mark.parametrize("general", [False, True], ids=["bdh", "either encoding"])
def test_sigkill_loses_no_acknowledged_edit(target, general):
    tally = soak(target, rounds=10 if general else 15, seed=0, general=general)
    assert sum(count for outcome, count in tally.items() if "encoding" not in outcome) > 5


def test_sigkill_leaves_an_iceberg_whole(target):
    tally = soak(target, rounds=15, seed=0, iceberg=True)
    assert tally["left in the iceberg encoding"]
    assert sum(count for outcome, count in tally.items() if "encoding" not in outcome) > 5


@pytest.mark.one_server("the table grows on a worker")
def test_ctrl_c_in_the_middle_of_an_import_stores_none_of_it(zoo, target):
    with Path("big.steps").open("w") as file:
        write_steps(file, random_steps(200_000))
    before = dump(target)

    def is_writing():
        if is_postgresql(target):
            return execute(target, "SELECT pg_relation_size('bdh_vertices') > 100000")[0][0]
        try:
            bdhstore.connect(target, timeout=0).lattice().link("dog", "barks")
        except bdhstore.LockTimeoutError:
            return True
        return False

    command = [sys.executable, "-m", "bdhstore", "import", "big.steps", "--replace", "--db", target]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and not is_writing():
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
        (line,) = process.stderr.read().splitlines()
    assert (process.returncode, "interrupted" in line) == (130, True)
    assert dump(target) == before
