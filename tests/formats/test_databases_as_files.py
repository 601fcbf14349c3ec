"""A database given as a file is refused without being opened, and a URL without being shown."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import bdhstore
from bdhstore import Context

# Whether another process holds a lock on each file.
PROBE = """
import fcntl, sys
for name in sys.argv[1:]:
    with open(name, "r+b") as file:
        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            print(name)
"""


def locked(*names):
    probe = subprocess.run([sys.executable, "-S", "-c", PROBE, *names], capture_output=True)
    return probe.stdout.decode().split()


def routes_to(name):
    Path("here").symlink_to(".")
    for number, file in enumerate([name, f"{name}-wal", f"{name}-shm"]):
        Path(f"soft{number}.csv").symlink_to(file)
        os.link(file, f"hard{number}.csv")
        yield from (file, f"here/{file}", f"soft{number}.csv", Path(f"hard{number}.csv"))


def assert_refused(lattice, route):
    for attempt in (
        lambda: lattice.import_file(route),
        lambda: lattice.import_file(route, commit_every=1),
        lambda: lattice.export(route, "pairs"),
        lambda: lattice.draw(route, "dot"),
        lambda: Context.from_pairs([]).write(route, "json"),
    ):
        with pytest.raises(bdhstore.FormatError, match=r"is a (SQLite )?database"):
            attempt()


def test_no_route_to_an_open_store_drops_its_locks():
    with bdhstore.connect("live.db") as store:
        (lattice := store.lattice(create=True)).add_object("a", ["p"])
        assert locked("live.db", "live.db-shm") == ["live.db", "live.db-shm"]
        for route in routes_to("live.db"):
            assert_refused(lattice, route)
        assert locked("live.db", "live.db-shm") == ["live.db", "live.db-shm"]
        assert lattice.has("a", "p")


def test_an_applications_own_connection_keeps_its_lock_too():
    with closing(sqlite3.connect("app.db", isolation_level=None)) as connection:
        connection.executescript("CREATE TABLE t (a); BEGIN IMMEDIATE; INSERT INTO t VALUES (1)")
        with bdhstore.connect(":memory:") as store:
            (lattice := store.lattice(create=True)).add_object("a")
            for route in "app.db", "app.db-journal":
                assert_refused(lattice, route)
        assert locked("app.db") == ["app.db"]


def test_no_side_file_is_made_beside_a_closed_database(cli):
    cli("add", "object", "a")
    for side in "wal", "shm", "journal":
        assert "database" in cli("export", f"bdhstore.db-{side}", "--format", "json", status=1).err
    cli("export", "stone-wal", "--format", "json")
    assert Context.read("stone-wal").objects == ("a",)


def test_a_plain_file_that_is_open_elsewhere_is_read_and_replaced():
    with Path("open.csv").open("w") as held:
        print("object,attribute\na,p", file=held, flush=True)
        Context.read("open.csv").write("open.csv", "json")
    assert Context.read("open.csv").to_mapping() == {"a": ["p"]}


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://ann:sesame@db.invalid/shop",
        "postgres:/ann:sesame@db.invalid/shop.csv",
        "https://db.invalid/a.csv?sslpassword=sesame",
        "host=db.invalid password=sesame",
    ],
)
def test_a_url_given_as_a_file_shows_no_password(cli, url):
    cli("add", "object", "a")
    for command in ["import"], ["check"], ["export"], ["export", "--format", "json"], ["draw"]:
        outcome = cli(*command, url, status=1)
        assert "not a URL" in outcome.err and "sesame" not in outcome.err + outcome.out
    with pytest.raises(bdhstore.FormatError, match="not a URL"):
        Context.read(Path(url))
