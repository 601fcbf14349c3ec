import io
import logging
import os
import secrets
import shutil
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
import sqlalchemy as sa

import bdhstore
from bdhstore.db import versions
from bdhstore.db.session import Session
from tests.make_fixture import answers, populate
from tests.support.databases import ENGINES, dump, execute
from tests.support.postgres import Cluster

pytestmark = pytest.mark.slow

_NOBODY = 65534


@pytest.mark.parametrize("destination", ENGINES)
def test_a_backup_copies_one_snapshot_while_a_writer_runs(
    store, target, new_target, destination, cli, monkeypatch
):
    populate(store)
    before, copy, stream = dump(target), new_target(destination), Session.stream

    def stream_after_an_edit(*arguments):
        store.lattice("zoo").add_twin("object", secrets.token_hex(4), of="owl")
        return stream(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(Session, "stream", stream_after_an_edit)
        assert cli("backup", copy, "--db", target).out == "Copied 6 lattices.\n"
    assert dump(copy) == before != dump(target)
    assert "never overwrites" in cli("backup", copy, "--db", target, status=1).err
    assert dump(copy) == before
    with bdhstore.connect(copy) as moved:
        moved.lattice("third", create=True).add_object("a")
        assert not any(moved.lattice(name).verify() for name in moved.lattices())


def test_a_failed_backup_leaves_no_file(zoo, store, target):
    execute(target, "ALTER TABLE bdh_steps RENAME TO elsewhere")
    (folder := Path("copies")).mkdir()
    with pytest.raises(bdhstore.StorageError):
        store.backup(folder / "copy.db")
    assert not list(folder.iterdir())


def every_query(store):
    zoo, tags = store.lattice("zoo", create=True), store.lattice("tags")
    zoo.export(exported := io.StringIO(), "cxt")
    zoo.draw(exported, "dot", around="owl")
    views = (getattr(bdhstore.views, name) for name in bdhstore.views.__all__)
    return [
        *(
            answers(store),
            exported.getvalue(),
            zoo.info(),
            zoo.verify(),
            list(zoo.measures()),
        ),
        *(tags.info(), tags.verify(), tags.closure(objects=["bat", "owl"]), list(tags.measures())),
        *(zoo.closure(objects=["cat", "owl"]), zoo.superconcepts(0), zoo.has("cat", "pet")),
        *(sorted(store.sql(f"SELECT * FROM {view}")) for view in views),
    ]


def assert_serves_reads_only(target, expected, cause):
    with bdhstore.connect(target) as store:
        assert every_query(store) == expected
        with pytest.raises(bdhstore.StorageError, match=cause):
            store.lattice("zoo").add_object("eel")
        assert every_query(store) == expected


@contextmanager
def without_root():
    """Root may write to anything."""
    if os.geteuid():
        yield
        return
    os.setresuid(_NOBODY, _NOBODY, 0)
    try:
        yield
    finally:
        os.setresuid(0, 0, 0)


@pytest.mark.parametrize("folder_mode", [0o555, 0o777], ids=["sealed folder", "open folder"])
def test_a_read_only_file_answers_every_query(folder_mode):
    with tempfile.TemporaryDirectory() as folder:
        with bdhstore.connect(file := Path(folder, "store.db")) as store:
            populate(store)
            expected = every_query(store)
        file.chmod(0o444)
        file.parent.chmod(folder_mode)
        with without_root():
            assert_serves_reads_only(file, expected, "read-only")


def test_a_read_with_no_lock_notices_the_owners_write():
    with bdhstore.connect(":memory:") as store:  # imports all that it needs while it still may
        store.lattice(create=True).export(io.StringIO())
    with without_root(), tempfile.TemporaryDirectory() as folder:
        with bdhstore.connect(file := Path(folder, "store.db")) as owner:
            owner.lattice(create=True).add_object("a")
        file.parent.chmod(0o555)

        class Meddler(io.StringIO):
            def writelines(self, _):
                file.parent.chmod(0o777)
                with bdhstore.connect(file) as owner:
                    owner.lattice().add_object("b")

        with bdhstore.connect(file) as store:
            with pytest.raises(bdhstore.StorageError, match="during this read"):
                store.lattice().export(Meddler())
            assert list(store.lattice().objects()) == ["a", "b"]


def test_an_engine_that_is_too_old_is_named(target, engine, cli, monkeypatch):
    monkeypatch.setitem(versions.OLDEST_ENGINES, engine, (99, 1))
    assert f"needs {engine} 99.1 or later" in cli("upgrade", "--db", target, status=1).err


@pytest.mark.parametrize("engine", ["postgresql"])
def test_a_read_only_role_answers_every_query(store, target):
    populate(store)
    role = sa.make_url(target).query["application_name"]  # also the name of the schema
    execute(
        target,
        f"CREATE ROLE {role} LOGIN PASSWORD 'reader'",
        f"GRANT USAGE ON SCHEMA {role} TO {role}",
        f"GRANT SELECT ON ALL TABLES IN SCHEMA {role} TO {role}",
    )
    try:
        as_role = sa.make_url(target).set(username=role, password="reader")
        assert_serves_reads_only(as_role, every_query(store), "permission denied")
    finally:
        execute(target, f"DROP OWNED BY {role}", f"DROP ROLE {role}")


def test_a_hot_standby_answers_every_query():
    with Cluster() as primary, bdhstore.connect(primary.url) as store, Cluster(primary) as standby:
        populate(store)
        ((written,),) = execute(primary.url, "SELECT pg_current_wal_flush_lsn()")
        caught_up, deadline = f"SELECT pg_last_wal_replay_lsn() >= '{written}'", time.time() + 60
        while not execute(standby.url, caught_up)[0][0] and time.time() < deadline:
            time.sleep(0.05)
        assert_serves_reads_only(standby.url, every_query(store), "read-only .a standby")


@pytest.mark.parametrize("engine", ["postgresql"])
def test_no_session_state_outlives_a_transaction(store, target):
    """So that a transaction pooler may hand each transaction another connection."""
    populate(store)
    every_query(store)
    assert store.engine.pool.checkedin() == 1
    with store.engine.connect() as connection:
        for state in (
            "pg_prepared_statements",
            "pg_cursors",
            "pg_settings WHERE source = 'session'",
            "pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()",
        ):
            assert connection.exec_driver_sql(f"SELECT * FROM {state}").all() == []


def test_a_file_that_is_not_a_database_is_named_and_not_touched(cli):
    Path("notes.txt").write_text(notes := "not a database\n" * 100)
    for words in "info", "add object a", "upgrade", "sql values(1)":
        (line,) = cli(*words.split(), "--db", "notes.txt", status=1).err.splitlines()
        assert line == "error: database notes.txt: the file is not a SQLite database"
    assert Path("notes.txt").read_text() == notes


@pytest.mark.parametrize("damage", ["cut short", "overwritten"])
def test_a_damaged_file_gets_one_line(cli, damage):
    cli("demo", "--lattice", "default")
    data = Path("bdhstore.db").read_bytes()[:8192]
    size = Path("bdhstore.db").stat().st_size
    Path("bdhstore.db").write_bytes(data if damage == "cut short" else data.ljust(size, b"\xff"))
    for words in "info", "verify", "add object a":
        (line,) = cli(*words.split(), status=1).err.splitlines()
        assert "the file is damaged" in line


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("postgresql://me:hunter2@/db?host={}", "connection"),
        ("postgresql://me@/db?host={}&password=hunter2", "connection"),
        ("postgresql://me:hunter2@x@/db?host={}", "%40"),
        ("postgresql://me:hunter2@:port/db?host={}", "not of the form"),
        ("postgresql:me:hunter2@db", "not of the form"),
        ("mysql://me:hunter2@/db?unix_socket={}", "not mysql"),
    ],
)
def test_a_bad_url_gets_one_line_without_its_password(cli, caplog, url, cause):
    caplog.set_level(logging.DEBUG)
    cli("add", "object", "a")
    with tempfile.TemporaryDirectory() as no_server:
        for words in "info --db", "add object a --db", "backup":
            (line,) = cli(*words.split(), url.format(no_server), status=1).err.splitlines()
            assert cause in line and "hunter2" not in line + caplog.text


def test_a_missing_driver_names_its_extra(cli, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    assert "[postgres]" in cli("info", "--db", f"postgresql:///db?host={tmp_path}", status=1).err


def test_any_file_name_works(cli):
    cli("add", "object", "a", "--db", name := "100%25 é?#.db")
    shutil.copy(name, "plain.db")
    assert cli("info", "--db", "plain.db", "--json").json["objects"] == 1
