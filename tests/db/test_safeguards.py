"""Settings, locks and refusals whose absence no ordinary use would show."""

import logging
import os
import subprocess
import sys
import tempfile
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest
import sqlalchemy as sa

import bdhstore
from bdhstore.db.engines.sqlite.files import uri_of
from bdhstore.db.session import Session
from tests.support.databases import application_engine, dump, execute

pytestmark = pytest.mark.slow

on_sqlite = pytest.mark.parametrize("engine", ["sqlite"])
on_postgresql = pytest.mark.parametrize("engine", ["postgresql"])


@on_sqlite
def test_sqlite_syncs_at_every_commit(zoo, store):
    with store.engine.connect() as connection:
        assert connection.exec_driver_sql("PRAGMA synchronous").scalar() == 2  # FULL
        assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"


@on_postgresql
def test_postgresql_compiles_none_of_our_queries(zoo, target):
    url = sa.make_url(target)
    with bdhstore.connect(
        url.update_query_dict({"options": f"{url.query['options']} -cjit=on"})
    ) as store:
        assert list(store.sql("SHOW jit")) == [("off",)]
        with store.lattice().transaction():
            assert list(store.sql("SHOW jit")) == [("off",)]


@on_sqlite
@pytest.mark.parametrize("suffix", ["-wal", "-journal"])
def test_a_backup_never_lands_beside_a_stray_log(zoo, store, suffix):
    Path(f"copy.db{suffix}").write_bytes(b"left over")
    with pytest.raises(bdhstore.AlreadyExistsError, match=suffix):
        store.backup("copy.db")
    assert not Path("copy.db").exists()


@on_sqlite
def test_no_lattice_can_be_made_in_a_backups_target_meanwhile(zoo, store, new_target, monkeypatch):
    stream, attempts = Session.stream, []
    with bdhstore.connect(copy := new_target("postgresql"), timeout=0.05) as rival:
        rival.upgrade()

        def stream_after_a_rival(*arguments):
            with pytest.raises(bdhstore.LockTimeoutError):
                attempts.append(True), rival.lattice("rival", create=True)
            return stream(*arguments)

        monkeypatch.setattr(Session, "stream", stream_after_a_rival)
        store.backup(copy)
        assert attempts and rival.lattices() == ["default"]


@on_postgresql
def test_a_backup_needs_one_snapshot(zoo, target):
    engine = application_engine(target)
    with engine.begin() as connection:
        connection.exec_driver_sql("SELECT 1")
        with pytest.raises(bdhstore.StorageError, match="one snapshot"):
            bdhstore.connect(connection).backup("copy.db")
    with engine.execution_options(isolation_level="REPEATABLE READ").begin() as connection:
        connection.exec_driver_sql("SELECT 1")
        bdhstore.connect(connection).backup("copy.db")
    assert dump("copy.db") == dump(target)
    engine.dispose()


@on_postgresql
@pytest.mark.parametrize("rival_edits", [1, 100])
def test_a_read_in_a_read_committed_transaction_never_mixes_two_states(zoo, target, rival_edits):
    engine, edits = application_engine(target), iter(range(rival_edits))

    @sa.event.listens_for(engine, "before_cursor_execute")
    def edit_in_mid_read(_connection, _cursor, statement, *_):
        if "FROM bdh_arcs" in statement and (number := next(edits, None)) is not None:
            zoo.add_twin("object", str(number), of="dog")

    with engine.begin() as connection:
        connection.exec_driver_sql("SELECT 1")
        lattice = bdhstore.connect(connection).lattice()
        if rival_edits == 1:
            assert lattice.verify() == [] and next(edits, None) is None
        else:
            with pytest.raises(bdhstore.StorageError, match="changed during the read"):
                lattice.verify()
    engine.dispose()


@on_postgresql
def test_a_writer_reads_what_is_committed_whatever_the_servers_default(zoo, target):
    url = sa.make_url(target)
    options = f"{url.query['options']} -cdefault_transaction_isolation=serializable"
    with bdhstore.connect(url.update_query_dict({"options": options})) as store:
        assert list(store.sql("SHOW transaction_isolation")) == [("repeatable read",)]
        with store.lattice().transaction():
            assert list(store.sql("SHOW transaction_isolation")) == [("read committed",)]


_EDIT_AROUND_A_MISTAKE = """
import contextlib, os, subprocess, sys, bdhstore
target = sys.argv[1]
store = bdhstore.connect(target)
zoo = store.lattice()
zoo.add_object("first")
for suffix in "", "-wal", "-shm":
    os.symlink(target + suffix, f"soft{suffix}.txt")
    os.link(target + suffix, f"hard{suffix}.txt")
    for name in target + suffix, f"soft{suffix}.txt", f"hard{suffix}.txt":
        for mistake in zoo.import_file, zoo.export, zoo.draw, store.backup:
            try:
                mistake(name, *["dot"][: mistake == zoo.draw])
            except bdhstore.Error:
                continue
            sys.exit(f"{mistake} accepted {name}")
        with contextlib.suppress(bdhstore.StorageError), bdhstore.connect(name) as other:
            other.lattices()
            assert not suffix and "hard" not in name, name
for name in "hard.txt", "hard-wal.txt", "hard-shm.txt":
    os.unlink(name)
subprocess.run([sys.executable, "-m", "bdhstore", "add", "object", "other", "--db", target])
for number in range(5):
    zoo.add_object(str(number))
os._exit(0)
"""


@on_sqlite
def test_naming_the_databases_own_files_loses_no_later_edit(zoo, store, target):
    store.close()
    subprocess.run([sys.executable, "-c", _EDIT_AROUND_A_MISTAKE, target], check=True)
    added = execute(target, "SELECT name FROM bdh_vertices WHERE introducer_id = 1 ORDER BY id")
    assert [name for (name,) in added] == ["first", "other", *"01234"]


@on_sqlite
def test_no_database_is_made_where_a_side_file_belongs(zoo, store, target):
    with pytest.raises(bdhstore.StorageError, match="side file"):
        store.backup(f"{target}-journal")
    assert not os.path.lexists(f"{target}-journal")


SECRET_URLS = [
    "postgresql://me:hunter2@/db?host={}",
    "postgresql://me@/db?host={}&password=hunter2",
    "postgresql://me@/db?sslpassword=hunter2&host={}",
    "postgresql://me@/db?host={}&PASSWORD=hunter2",
]


@pytest.mark.parametrize("url", SECRET_URLS)
def test_the_library_shows_no_password(url, caplog):
    caplog.set_level(logging.DEBUG)
    with tempfile.TemporaryDirectory() as no_server:
        url = url.format(no_server)
        for target in url, sa.make_url(url), application_engine(url):
            with bdhstore.connect(target) as store, pytest.raises(bdhstore.Error) as error:
                store.lattices()
            assert "hunter2" not in f"{store!r} {store.label} {error.value} {caplog.text}"
        with pytest.raises(bdhstore.InvalidArgumentError) as error:
            bdhstore.connect(Path(url))
        assert "hunter2" not in str(error.value)


@pytest.mark.parametrize("url", SECRET_URLS)
def test_a_url_in_the_wrong_place_shows_no_password(url, cli, tmp_path):
    cli("add", "object", "a")
    url = url.format(tmp_path)
    for status, commands in {
        1: ["import", "export", "check", "drop", "info --lattice", "backup", "remove object"],
        2: ["", "upgrade", "info", "list", "log --after", "add", "import a.csv --format"],
    }.items():
        for words in commands:
            outcome = cli(*words.split(), url, status=status)
            assert "hunter2" not in outcome.out + outcome.err, words


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\a b.db"), "file:////server/share/a%20b.db?mode=rw"),
        (PureWindowsPath(r"C:\data\a.db"), "file:///C:/data/a.db?mode=rw"),
        (PurePosixPath("/data/why?#%.db"), "file:///data/why%3F%23%25.db?mode=rw"),
    ],
)
def test_the_uri_of_a_file_names_no_host(path, uri):
    assert uri_of(path, "rw") == uri


def test_sqlite_is_told_to_flush_the_drives_cache():
    with bdhstore.connect("a.db") as store:
        store.upgrade()
        with store.engine.connect() as connection:
            assert connection.exec_driver_sql("PRAGMA fullfsync").scalar() == 1
