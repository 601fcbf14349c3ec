"""The building blocks of our own statements, on both engines."""

import time
from itertools import islice

import pytest
import sqlalchemy as sa

import bdhstore
from bdhstore.core.actions import Entry
from bdhstore.db import changes, writes
from bdhstore.db.access import Access
from bdhstore.db.database import Database
from bdhstore.db.engines.constructs import key_list, keyed_join, number
from bdhstore.db.schema import BICLIQUES, COVERS
from bdhstore.db.statements import statement
from tests.support.databases import execute

MARKED = ("lower_id", "upper_id", "extent_mark")


@pytest.fixture
def access(lattice, target):
    database = Database(target)
    yield Access(database, lattice.name)
    database.close()


@statement
def below():
    seeds = key_list("keys")
    walk = sa.select(seeds.c.value.label("id")).cte("walk", recursive=True)
    is_marked = COVERS.c.upper_id == walk.c.id, COVERS.c.extent_mark == 1
    marked = keyed_join(walk, COVERS, *is_marked, index="bdh_covers_extent")
    return sa.select(walk.union(sa.select(COVERS.c.lower_id).select_from(marked)))


@statement
def numbers(only_last=False):
    count = sa.select(number("first").label("n")).cte("numbers", recursive=True)
    count = count.union_all(sa.select(count.c.n + 1))
    return sa.select(sa.func.max(count.c.n) if only_last else count)


def test_a_walk_starts_from_a_list_and_follows_a_partial_index(access):
    covers = [(3, 2, 1), (4, 2, 1), (5, 3, 1), (5, 4, 1), (6, 2, None), (8, 7, 1), (10, 9, 1)]
    with access.writing() as stored:
        writes.apply(stored, None, stored.totals, [changes.insert(COVERS, MARKED, covers)])
        assert sorted(row.id for row in stored.run(below(), keys=[2, 7])) == [2, 3, 4, 5, 7, 8]
        assert stored.run(below(), keys=[]) == []


def test_changes_touch_only_their_own_rows_and_columns(access, store, target):
    columns, sized = ("id", "lower_covers", "upper_covers"), ("id", "intent_size", "extent_size")
    store.lattice("other", create=True)
    for name in "other", access.name:
        with Access(access.database, name).writing() as stored:
            rows = [(id_, 0, 0, 5) for id_ in (2, 3, 4)]
            first = changes.insert(BICLIQUES, (*columns, "extent_size"), rows)
            writes.apply(stored, None, stored.totals, [first])
    with access.writing() as stored:
        second = [
            changes.upsert(BICLIQUES, columns, [(2, 1, 2), (5, 3, 4)]),
            changes.update(BICLIQUES, sized, [(3, 7, None), (99, 1, 1)]),
            changes.delete(BICLIQUES, [(4,)]),
        ]
        writes.apply(stored, Entry("clear"), stored.totals, second)
    found = execute(
        target,
        "SELECT id, lower_covers, upper_covers, extent_size, intent_size FROM bdh_bicliques "
        "WHERE id > 1 ORDER BY lattice_id, id",
    )
    assert found[:3] == [(2, 1, 2, 5, None), (3, 0, 0, None, 7), (5, 3, 4, None, None)]
    assert found[3:] == [(id_, 0, 0, 5, None) for id_ in (2, 3, 4)]
    assert execute(target, "SELECT lattice_id, seq FROM bdh_steps") == [(stored.id, 1)]


def test_endless_streams_interleave_and_close_early(access):
    with access.writing() as stored:
        low, high = stored.stream(numbers(), first=0), stored.stream(numbers(), first=1000)
        pairs = [(a.n, b.n) for a, b in islice(zip(low, high, strict=True), 200)]
        assert pairs == [(n, n + 1000) for n in range(200)]
        low.close()
        assert next(high).n == 1200
        with stored.session.savepoint(keep=False):
            next(undone := stored.stream(numbers(), first=0))
        undone.close()
        stored.configure(max_concepts=7)
    high.close()
    assert access.read(lambda stored: stored.settings.max_concepts) == 7


SLOW_READS = {
    "one statement": lambda stored: stored.run(numbers(only_last=True), first=0),
    "one fetch": lambda stored: next(stored.stream(numbers(only_last=True), first=0)),
    "many fetches": lambda stored: max(stored.stream(numbers(), first=0)),
    "work between": lambda stored: (time.sleep(0.06), stored.run(below(), keys=[])),
}


@pytest.mark.parametrize("read", SLOW_READS)
def test_a_time_limit_stops_a_read_and_spares_the_transaction(access, read):
    with pytest.raises(bdhstore.TooLargeError, match="time limit"):
        access.read(SLOW_READS[read], time_limit=0.05)
    with access.writing() as stored:
        stored.configure(max_concepts=7)
        with pytest.raises(bdhstore.TooLargeError, match="time limit"):
            access.read(SLOW_READS[read], time_limit=0.05)
        assert len(list(islice(stored.stream(numbers(), first=0), 10_000))) == 10_000
    assert access.read(lambda stored: stored.settings.max_concepts, time_limit=60) == 7
