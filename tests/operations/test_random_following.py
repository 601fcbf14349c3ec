"""After any writes to a followed table, a refresh gives what a fresh import of it gives."""

import os
import random
from collections import Counter

import pytest

import bdhstore
from bdhstore.operations.following import refreshing
from tests.support import routes
from tests.support.databases import client, dump, execute
from tests.support.tables import concept_ids, fresh_state, insert, state

pytestmark = pytest.mark.filterwarnings("ignore::bdhstore.FormatWarning")
SEEDS = range(int(os.environ.get("BDHSTORE_TEST_SEEDS", "1")))
ROUNDS = 30


def watch_routes(monkeypatch):
    routes.force(monkeypatch, "edits")
    routes.count_calls(monkeypatch, taken := Counter(), refreshing, "_sync")
    return taken


def check_refresh(store, before, expected, **kind):
    """Refreshes, and holds the lattice, its ids and the report to the states before and after."""
    lattice, ids = store.lattice(), concept_ids(store.lattice())
    report = lattice.refresh()
    assert state(store, "default", **kind) == expected
    assert lattice.pending == 0 and lattice.verify() == []
    now, old, new = concept_ids(lattice), before["context"], expected["context"]
    # A bound that has no members on one side has a fixed id.
    kept = [concept for concept in ids.keys() & now.keys() if all(concept)]
    assert {each: now[each] for each in kept} == {each: ids[each] for each in kept}
    assert (set(report.added), set(report.removed)) == (new.keys() - old, old.keys() - new)
    assert set(report.added_attributes) == expected["attributes"] - before["attributes"]
    assert set(report.removed_attributes) == before["attributes"] - expected["attributes"]
    labels = [{key[1]: own for key, own in each["labels"].items()} for each in (before, expected)]
    staying = old.keys() & new.keys()
    assert set(report.described) == {n for n in staying if labels[0].get(n) != labels[1].get(n)}
    return report, staying


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("encoding", ["bdh", "general", "iceberg"])
def test_a_table_of_pairs(store, target, monkeypatch, encoding, seed):
    rng, taken = random.Random(seed), watch_routes(monkeypatch)
    support = 2 if encoding == "iceberg" else None
    execute(target, "CREATE TABLE t (o integer, a text, title text)", "CREATE INDEX i ON t (o)")
    lattice = store.follow("default", "t", columns=("o", "a"), label="title", min_support=support)
    if encoding == "general":
        lattice.convert("general")

    def write():
        one, other = rng.randrange(12), rng.randrange(12)
        # Tags that nest are BDH.
        tag = f"'{one % 3}{one % 2}'" if encoding == "bdh" else f"'{rng.choice('abcdefg')}'"
        tag = rng.choice([tag, tag, f"'{one % 3}x'", f"'only {one}'", "NULL"])
        return rng.choice(
            [f"INSERT INTO t VALUES ({one}, {tag}, NULL)"] * 8
            + [f"DELETE FROM t WHERE o = {one} AND a = {tag}"] * 3
            + [
                f"DELETE FROM t WHERE o = {one}",
                f"DELETE FROM t WHERE a = {tag}",
                f"UPDATE t SET a = {tag} WHERE o = {one} AND a < 'c'",
                f"UPDATE t SET o = {one % 6 + other // 6 * 6}, title = NULL WHERE o = {one}",
                f"UPDATE t SET title = {rng.choice(['NULL', repr(str(other))])} WHERE o = {one}",
            ]
        )

    expected = state(store, "default")
    for turn in range(ROUNDS):
        keyless = [f"INSERT INTO t VALUES (NULL, 'only {n}', NULL)" for n in range(0, 12, 2)]
        execute(target, *(write() for _ in range(rng.randint(1, 7))), *keyless * (turn == 20))
        before = expected
        expected = fresh_state(store, "SELECT * FROM t", label="title", min_support=support)
        report, staying = check_refresh(store, before, expected)
        moved = {n for n in staying if before["context"][n] != expected["context"][n]}
        assert set(report.moved) == moved
    assert lattice.encoding == encoding and taken["_sync"] < ROUNDS / 3


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("shape", ["tree", "tree in general", "roots under 0", "several parents"])
def test_a_table_of_parents(store, target, monkeypatch, shape, seed):
    rng, taken = random.Random(seed), watch_routes(monkeypatch)
    is_dag, top = shape == "several parents", "0" if shape == "roots under 0" else "NULL"
    execute(
        target,
        "CREATE TABLE t (id integer, up integer, title text, place integer, note text)",
        f"CREATE UNIQUE INDEX i ON t (id{', up' * is_dag})",
    )
    how = {"format": "tree", "label": "title", "order": "place", "properties": ["note"]}
    lattice = store.follow("default", "t", columns=("id", "up"), **how)
    if shape == "tree in general":
        lattice.convert("general")

    def write():
        one, place = rng.randrange(1, 16), rng.choice([1, 2, 3, 4, "NULL"])
        # Most parents are lower numbers, which make no cycle.
        up = rng.choice([top, one, rng.randrange(1, 17), *[rng.randrange(one) or top] * 9])
        least = f"SELECT min(coalesce(up, 0)) FROM t WHERE id = {one}"
        first = f"id = {one} AND coalesce(up, 0) = ({least})"
        return rng.choice(
            [f"INSERT INTO t VALUES ({one}, {up}, NULL, {place}, NULL)"] * (7 if is_dag else 4)
            + [f"UPDATE t SET up = {up} WHERE {first}"] * 3
            + [
                f"DELETE FROM t WHERE {first}",
                f"DELETE FROM t WHERE {one} IN (id, up)",
                f"UPDATE t SET place = {place} WHERE {first}",
                f"UPDATE t SET title = 'T{up}', note = nullif('{place}', '1') WHERE id = {one}",
            ]
        )

    kind = {"is_tree": True, "is_ordered": True}
    expected = state(store, "default", **kind)
    for _ in range(ROUNDS):
        with client(target) as connection:
            for _ in range(rng.randint(1, 7)):
                try:
                    connection.execute(write())
                except connection.IntegrityError:
                    continue
        before, query = expected, "SELECT * FROM t ORDER BY id, up"
        try:
            expected = fresh_state(store, query, **how)
        except bdhstore.InvalidArgumentError:
            stored = dump(target)
            with pytest.raises(bdhstore.InvalidArgumentError, match=r"in the table 't', .*cycle"):
                lattice.refresh()
            assert dump(target) == stored
            execute(target, "DELETE FROM t WHERE up >= id")
            expected = fresh_state(store, query, **how)
        # Roots that have no row have no place either.
        listed = {str(each) for (each,) in execute(target, "SELECT id FROM t")}
        roots = expected["children"].get(None, [])
        if len(unlisted := set(roots) - listed) > 1:
            execute(target, *(f"INSERT INTO t (id) VALUES ({each})" for each in unlisted))
            expected = fresh_state(store, query, **how)
        report, staying = check_refresh(store, before, expected, **kind)
        moved = {n for n in staying if before["parents"][n] != expected["parents"][n]}
        assert moved <= set(report.moved) <= staying
        assert report.changed == (before != expected)
    assert (lattice.encoding == "bdh") == (shape in ("tree", "roots under 0")) or is_dag
    assert taken["_sync"] < ROUNDS / 3


def test_concepts_that_are_no_nodes_keep_their_ids_through_several_moves(
    store, target, monkeypatch
):
    rng, taken = random.Random(2), watch_routes(monkeypatch)
    links = {n: rng.sample(range(1, n), min(n - 1, 2)) for n in range(2, 22)}
    execute(target, "CREATE TABLE t (k integer, v integer, PRIMARY KEY (k, v))")
    insert(target, "t", [(node, parent) for node, own in links.items() for parent in own])
    store.follow("default", "t", columns=("k", "v"), format="tree")
    for _ in range(6):
        before = state(store, "default", is_tree=True)
        for _ in range(rng.randint(1, 3)):
            own = links[node := rng.randrange(3, 22)]
            old, new = min(own, key=lambda parent: parent * 7919 % 13), rng.randrange(1, node)
            if new not in own:
                own[own.index(old)] = new
                execute(target, f"UPDATE t SET v = {new} WHERE k = {node} AND v = {old}")
        expected = fresh_state(store, "SELECT * FROM t", format="tree")
        check_refresh(store, before, expected, is_tree=True)
    assert taken["_sync"] == 1
