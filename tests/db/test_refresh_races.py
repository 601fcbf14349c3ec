"""No change of a followed table is lost, whoever writes meanwhile and whatever fails."""

import itertools
import json
import random
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

import bdhstore
from tests.db.test_faults import at_statement, sql_error
from tests.support.databases import application_engine, client, dump, execute, is_postgresql
from tests.support.postgres import Cluster
from tests.support.tables import (
    TAGS,
    follow_menu,
    follow_tags,
    fresh_state,
    insert,
    pairs_in,
    state,
    tags_in,
    triggers_in,
)

pytestmark = pytest.mark.slow
on_postgresql = pytest.mark.parametrize("engine", ["postgresql"])
PAIR = {"columns": ("product_id", "tag")}


def assert_menu_is_current(store):
    query = "SELECT id, parent_id, title, position FROM categories ORDER BY id"
    expected = fresh_state(store, query, format="tree", label="title", order="position")
    assert state(store, "menu", is_tree=True, is_ordered=True) == expected


@on_postgresql
@pytest.mark.parametrize("whole", [False, True], ids=["by changes", "whole"])
def test_a_transaction_that_commits_out_of_turn_is_not_passed_over(store, target, whole):
    tags = follow_tags(store, target)
    with client(target) as slow:
        slow.execute("BEGIN")
        slow.execute("INSERT INTO product_tags VALUES (1, 'early')")
        execute(target, f"INSERT INTO product_tags VALUES ({'NULL' if whole else 1}, 'late')")
        assert tags.refresh().added_attributes == ("late",) and tags.pending == 0
        slow.execute("COMMIT")
    assert tags.pending == 1 and tags.refresh().added_attributes == ("early",)


@on_postgresql
@pytest.mark.parametrize("whole", [False, True], ids=["by changes", "whole"])
def test_a_commit_before_any_statement_of_a_refresh_shows_no_false_cycle(store, target, whole):
    """Two nodes change places in one commit, while the queue has the key of only one of them."""
    menu, (upper, lower) = follow_menu(store, target), (2, 4)
    for number in itertools.count():
        execute(target, f"UPDATE categories SET title = 'T{number}' WHERE id = {upper}")
        execute(target, *["INSERT INTO bdh_queue SELECT id, 0 FROM bdh_lattices"] * whole, "SELECT")
        swap = (
            f"UPDATE categories SET parent_id = CASE id WHEN {upper} THEN {lower} ELSE 1 END, "
            f"position = {number % 3} WHERE id IN (2, 4)"
        )
        with at_statement(number, lambda _, swap=swap: execute(target, swap)) as reached:
            menu.refresh()
        if not reached:
            break
        menu.refresh()
        assert_menu_is_current(store)
        upper, lower = lower, upper
    assert number > 15 and menu.lattice.verify() == []


@on_postgresql
def test_an_old_snapshot_neither_undoes_a_change_nor_misses_one(store, target):
    execute(target, "CREATE TABLE product_tags (product_id integer, tag text, n integer)")
    engine = application_engine(target, isolation_level="REPEATABLE READ")
    store.upgrade()
    with engine.begin() as old:
        old.exec_driver_sql("SELECT * FROM product_tags")
        execute(target, "INSERT INTO product_tags VALUES (1, 'a', 1)")
        assert not list(bdhstore.connect(old).follow("tags", "product_tags", **PAIR).objects())
    assert (tags := store.lattice("tags")).refresh().added == ("1",)
    with engine.begin() as old:
        old.exec_driver_sql("DELETE FROM product_tags")
        execute(target, "INSERT INTO product_tags VALUES (1, 'a', 2)")
        assert not tags.refresh().changed
        with pytest.raises(bdhstore.LockTimeoutError, match="try again"):
            bdhstore.connect(old).lattice("tags").refresh()
    assert not tags.refresh().changed and tags.has(1, "a")
    engine.dispose()


@pytest.mark.parametrize("action", ["follow", "refresh", "repair", "unfollow"])
def test_a_failure_at_any_statement_changes_nothing(store, target, action):
    tags = follow_tags(store, target)
    execute(target, "UPDATE product_tags SET tag = 'new' WHERE product_id = 3")
    if action == "repair":
        name = min(name for (name,) in triggers_in(target) if name.endswith(("insert", "rows")))
        execute(target, f"DROP TRIGGER {name}{' ON product_tags' * is_postgresql(target)}")
    run = {"follow": lambda: store.follow("again", "product_tags", **PAIR), "repair": tags.refresh}
    before = dump(target), sorted(triggers_in(target))
    for number in itertools.count():
        with at_statement(number, sql_error) as reached:
            try:
                (run.get(action) or getattr(tags, action))()
            except bdhstore.StorageError:
                assert reached and (dump(target), sorted(triggers_in(target))) == before
                continue
        break
    assert not reached and number >= 4 and dump(target) != before[0] and tags.verify() == []


def test_writers_and_refreshers_at_once(store, target):
    menu, done = follow_menu(store, target), threading.Event()
    insert(target, "categories", [(n, 1, f"N{n}", n, 0) for n in range(5, 45)])

    def write(own):
        rng = random.Random(own)
        with client(target) as connection:
            for turn in range(60):
                node = rng.randrange(5 + own, 45, 2)
                change = f"parent_id = {rng.randrange(1, node)}, position = {rng.randrange(4)}"
                connection.execute(
                    f"UPDATE categories SET {change}, title = {turn} WHERE id = {node}"
                )
                time.sleep(rng.random() / 50)

    def refresh():
        while not done.is_set():
            menu.refresh(wait=0.05)

    with ThreadPoolExecutor(4) as pool:
        refreshers = [pool.submit(refresh) for _ in range(2)]
        try:
            list(pool.map(write, range(2)))
        finally:
            done.set()
        assert [each.result() for each in refreshers] == [None, None]
    menu.refresh()
    assert_menu_is_current(store)
    assert menu.lattice.verify() == []


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def watcher(target):
    command = [sys.executable, "-m", "bdhstore", "refresh", "--watch", "--json"]
    command += "--lattice", "tags", "--db", target
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as process:
        try:
            assert "Watching 'product_tags'" in process.stderr.readline()
            yield process
        finally:
            process.kill()


def test_a_watcher_outlasts_bad_rows_and_ends_with_the_following(store, target):
    tags = follow_tags(store, target)
    with watcher(target) as process:
        execute(target, "INSERT INTO product_tags VALUES (4, 'new')")
        assert json.loads(process.stdout.readline())["added"] == ["4"]
        execute(target, "INSERT INTO product_tags VALUES (5, '')")
        assert "where product_id = 5" in process.stderr.readline()
        execute(target, "UPDATE product_tags SET tag = 'new' WHERE product_id = 5")
        assert json.loads(process.stdout.readline())["added"] == ["5"]
        assert "up to date again" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert (process.wait(60), process.stderr.read()) == (0, "")
    with watcher(target) as process:
        tags.unfollow()
        assert process.wait(60) == 1 and "follows no table" in process.stderr.read()


def test_a_watcher_that_is_killed_loses_nothing_and_applies_nothing_twice(store, target):
    tags, rng, numbers = follow_tags(store, target), random.Random(0), itertools.count(10)
    for _ in range(3):
        with watcher(target) as process, client(target) as connection:
            execute(target, f"INSERT INTO product_tags VALUES ({next(numbers)}, 'lamp')")
            process.stdout.readline()
            for _ in range(rng.randrange(30, 90)):
                connection.execute(f"INSERT INTO product_tags VALUES ({next(numbers)}, 'lamp')")
                time.sleep(0.004)
    tags.refresh()
    assert pairs_in(tags) == tags_in(target) and tags.verify() == []
    added = [each.name for each in tags.log() if each.shore == "object"]
    assert len(added) == len(set(added))


def test_a_watcher_is_woken_by_a_notification_and_survives_a_restart_of_the_server():
    def is_asleep():
        return execute(url, "SELECT pid FROM pg_locks WHERE locktype = 'advisory'") != []

    with Cluster() as cluster, bdhstore.connect(url := cluster.url) as store:
        execute(url, TAGS)
        store.follow("tags", "product_tags", **PAIR)
        ((channel,),) = execute(
            url, "SELECT left(tgname, -5) FROM pg_trigger WHERE tgname ~ 'rows$'"
        )
        with client(url) as listener:
            listener.execute(f"LISTEN {channel}")
            execute(url, "INSERT INTO product_tags VALUES (1, 'a')")
            with watcher(url) as process:
                process.stdout.readline()
                until(is_asleep)
                # With no watcher, the first write sent none.
                assert list(listener.notifies(timeout=0)) == []
                execute(url, "INSERT INTO product_tags VALUES (2, 'a')")
                assert list(listener.notifies(timeout=60, stop_after=1))
                assert json.loads(process.stdout.readline())["added"] == ["2"]
                cluster.crash_and_restart()
                execute(url, "INSERT INTO product_tags VALUES (3, 'a')")
                assert json.loads(process.stdout.readline())["added"] == ["3"]
                until(is_asleep)
