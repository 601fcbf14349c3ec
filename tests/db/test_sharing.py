"""A store whose connections are shared with a forked child, an application or another user."""

import sqlite3
import subprocess
import sys
import threading

import pytest
import sqlalchemy as sa
from alembic import op
from alembic.migration import MigrationContext
from alembic.operations import Operations

import bdhstore
from tests.support.databases import application_engine, client, execute

# Forking needs a process of its own, as pytest's has threads.
_BEFORE_FORK = """
import multiprocessing, os, sys, bdhstore
store = bdhstore.connect(sys.argv[1])
zoo = store.lattice()
processes = multiprocessing.get_context("fork")

def fork(work):
    child = processes.Process(target=work)
    child.start()
    return child
"""


def forking(target, script):
    command = [sys.executable, "-c", _BEFORE_FORK + script, target]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def test_a_childs_edits_survive_its_parents_close(zoo, store, target):
    store.close()
    script = """
turn = processes.Barrier(2, timeout=60)
def work():
    zoo.add_object("first")
    turn.wait(), turn.wait()
    zoo.add_object("second")
child = fork(work)
turn.wait(), store.close(), turn.wait(), child.join()
"""
    forking(target, script)
    added = execute(target, "SELECT name FROM bdh_vertices WHERE introducer_id = 1 ORDER BY id")
    assert added == [("first",), ("second",)]


@pytest.mark.parametrize("engine", ["sqlite"])
def test_a_child_forked_during_a_read_is_refused_the_file(zoo, target):
    script = """
def work():
    try:
        bdhstore.connect(sys.argv[1]).lattice().add_object("eel")
    except bdhstore.StorageError as error:
        print(error)
next(stream := zoo.concepts())
fork(work).join()
"""
    assert "spawn" in forking(target, script)
    assert "eel" not in zoo.top().extent


@pytest.mark.parametrize("engine", ["postgresql"])
def test_a_child_does_not_close_its_parents_connection(zoo, target):
    script = """
print(*store.sql("SELECT pg_backend_pid()"))
fork(store.close).join()
print(*store.sql("SELECT pg_backend_pid()"))
"""
    before, after = forking(target, script).splitlines()
    assert before == after


def test_the_stores_engine_has_real_transactions(zoo, store):
    with store.engine.connect() as connection:
        bdhstore.connect(connection).lattice().add_object("undone")
        connection.rollback()
        streamed = connection.execution_options(stream_results=True)
        assert streamed.scalar(sa.select(sa.func.count()).select_from(bdhstore.views.concepts)) == 8
    with store.engine.begin() as connection:
        bdhstore.connect(connection).lattice().add_object("kept")
    with store.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        connection.exec_driver_sql(
            "VACUUM bdh_steps" if store.engine.name != "sqlite" else "VACUUM"
        )
    zoo.add_object("later")
    assert list(zoo.objects())[5:] == ["kept", "later"]


def test_a_transaction_that_someone_else_ends_is_not_half_stored():
    engine = sa.create_engine("sqlite://", poolclass=sa.StaticPool)
    lattice = bdhstore.connect(engine).lattice(create=True)
    with pytest.raises(bdhstore.StorageError, match="ended it"), lattice.transaction():
        lattice.add_object("first")
        engine.connect().close()
        lattice.add_object("second")
    assert list(lattice.objects()) == []


def test_an_applications_pending_work_is_never_dropped_in_silence():
    engine = sa.create_engine("sqlite://")
    lattice = bdhstore.connect(engine).lattice(create=True)
    with engine.begin() as connection:
        connection.exec_driver_sql("CREATE TABLE pets (name text)")
        connection.exec_driver_sql("INSERT INTO pets VALUES ('Spike')")
        with pytest.raises(bdhstore.StorageError, match="pass that Connection"):
            lattice.top()
        assert connection.exec_driver_sql("SELECT * FROM pets").all() == [("Spike",)]


def test_an_edit_in_a_deferred_transaction_waits_for_the_lock(new_target):
    engine = application_engine(target := new_target("sqlite"), isolation_level="AUTOCOMMIT")
    sa.event.listen(engine, "begin", lambda connection: connection.exec_driver_sql("BEGIN"))
    lattice = bdhstore.connect(engine).lattice(create=True)
    execute(target, "PRAGMA journal_mode = WAL")
    holder = sqlite3.connect(target, isolation_level=None, check_same_thread=False)
    holder.execute("BEGIN IMMEDIATE")
    threading.Timer(0.3, holder.close).start()
    lattice.add_object("patient")
    assert execute(target, "SELECT name FROM bdh_vertices") == [("patient",)]
    engine.dispose()


def test_an_applications_migration_may_create_the_schema(target):
    engine = application_engine(target)
    with engine.begin() as connection, Operations.context(MigrationContext.configure(connection)):
        bdhstore.connect(op.get_bind()).upgrade()
        op.create_table("pets", sa.Column("name", sa.Text))
    assert execute(target, "SELECT * FROM pets, bdh_concepts") == []
    engine.dispose()


@pytest.mark.parametrize("engine", ["sqlite"])
def test_sql_reads_an_applications_full_text_table(zoo, store, target):
    with client(target) as connection:
        connection.execute("CREATE VIRTUAL TABLE notes USING fts5(body)")
        connection.execute("INSERT INTO notes VALUES ('the owl flies')")
    assert list(store.sql("SELECT * FROM notes WHERE notes MATCH 'owl'")) == [("the owl flies",)]
