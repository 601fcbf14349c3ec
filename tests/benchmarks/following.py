"""What it costs to follow a table: for its writers, for a small refresh and for a sweeping one."""

import random
import statistics
from contextlib import contextmanager
from functools import partial
from itertools import count, product

import bdhstore
from tests.benchmarks.bench import agree, duration, heading, row, timed
from tests.support.databases import client, execute
from tests.support.tables import insert

_WRITES = 400
_SMALL_REFRESHES = 40
_ROWS_SWEPT = 100_000


class Tags:
    """Each product has four tags that nest, as the levels of a catalogue do."""

    name = "pairs, bdh"
    how = {"columns": ("k", "v")}  # noqa: RUF012
    query, reading = "SELECT k, v FROM t", {}
    definition = "k integer, v text, PRIMARY KEY (k, v)"
    sweeps = (("every tag", "v = v || '!'"), ("every key", "k = -1 - k"))
    writes = (
        "INSERT INTO t VALUES (?, 'a')",
        "UPDATE t SET v = 'b' WHERE k = ?",
        "DELETE FROM t WHERE k = ?",
    )

    def __init__(self, size):
        self.keys, self.rng = size // 4, random.Random(0)

    def tags(self):
        leaf = self.rng.randrange(4096)
        return [f"{level}-{leaf >> 3 * level}" for level in range(4)]

    def rows(self):
        return [(key, tag) for key in range(self.keys) for tag in self.tags()]

    def four_changes(self, new):
        one, other = self.rng.sample(range(self.keys), 2)
        return [
            f"INSERT INTO t VALUES ({new}, '{self.tags()[-1]}')",
            f"INSERT INTO t VALUES ({one}, 'new {new}')",
            f"DELETE FROM t WHERE k = {other} AND v = (SELECT min(v) FROM t WHERE k = {other})",
            f"DELETE FROM t WHERE k = {new - 1}",
        ]


class FreeTags(Tags):
    """Each product has four of twelve tags, in any mix."""

    name = "pairs, general"

    def tags(self):
        return [f"tag {each}" for each in self.rng.sample(range(12), 4)]


class Baskets(Tags):
    """Each product has four of a thousand tags, of which a few are common."""

    name = "pairs, iceberg"
    how = Tags.how | {"min_support": "1%"}

    def tags(self):
        found = set()
        while len(found) < 4:
            found.add(f"tag {int(1000 ** self.rng.random())}")
        return sorted(found)


class Categories:
    """Each node has ten children, with a label and an order."""

    name = "tree"
    reading = {"format": "tree", "label": "title", "order": "place"}  # noqa: RUF012
    how = {"columns": ("k", "v"), **reading}  # noqa: RUF012
    query = "SELECT * FROM t"
    definition = "k integer PRIMARY KEY, v integer, title text, place integer"
    sweeps = (
        ("every label", "title = title || '!'"),
        ("every parent", "v = nullif(k / 7, 0)"),
        ("every parent and label", "v = nullif(k / 7, 0), title = title || '!'"),
    )
    writes = (
        "INSERT INTO t VALUES (?, 1, 'New', 1)",
        "UPDATE t SET v = 2 WHERE k = ?",
        "DELETE FROM t WHERE k = ?",
    )

    def __init__(self, size):
        self.keys, self.rng = size, random.Random(0)

    def rows(self):
        numbers = range(1, self.keys + 1)
        return [(n, n // 10 or None, f"Node {n}", self.rng.randrange(100)) for n in numbers]

    def four_changes(self, new):
        inner = range(self.keys // 100, self.keys // 10)
        leaves = self.rng.sample(range(inner.stop + 1, self.keys), 3)
        return [
            f"INSERT INTO t VALUES ({new}, {self.rng.choice(inner)}, 'New', 50)",
            f"UPDATE t SET v = {self.rng.choice(inner)} WHERE k = {leaves[0]}",
            f"UPDATE t SET title = 'Title {new}', place = 7 WHERE k = {leaves[1]}",
            f"DELETE FROM t WHERE k = {leaves[2]}",
        ]


@contextmanager
def _table(bench, engine, shape):
    with bench.database(engine) as target, bdhstore.connect(target) as store:
        store.upgrade()
        execute(target, f"CREATE TABLE t ({shape.definition})")
        insert(target, "t", shape.rows())
        if engine == "postgresql":
            execute(target, "VACUUM ANALYZE t")
        yield target, store


def _writes(bench, engine, kind, is_bound):
    """The two tables take turns. Each statement is a transaction, and waits for the disk."""
    shape, seconds = kind(10_000), ([], [])
    with (
        _table(bench, engine, shape) as (plain, _),
        _table(bench, engine, shape) as (target, store),
    ):
        store.follow("t", "t", **shape.how)
        with client(plain) as one, client(target) as other:
            for new in range(10**6, 10**6 + _WRITES * bench.options.repeat):
                for statement in shape.writes:
                    mark = str(new) if not is_bound else "?" if engine == "sqlite" else "%s"
                    call = statement.replace("?", mark), *[(new,)] * is_bound
                    for connection, taken in zip((one, other), seconds, strict=True):
                        taken.append(timed(connection.execute, *call)[0])
            bulk = [
                timed(each.execute, f"UPDATE t SET {shape.sweeps[0][1]}")[0]
                for each in (one, other)
            ]
    without, with_triggers = map(statistics.median, seconds)
    name = f"{kind.name}, {'with parameters' if is_bound else 'as new text'}"
    ratio = bench.judged(f"a write, {name}, {engine}", with_triggers / without, most=1.5)
    row(
        engine,
        name,
        duration(without),
        duration(with_triggers),
        ratio,
        f"{bulk[1] / bulk[0]:.1f}x",
    )


def _refreshes(bench, engine, kind):
    shapes = [kind(size) for size in (10_000, max(bench.sizes))]
    with _table(bench, engine, shapes[0]) as small, _table(bench, engine, shapes[1]) as large:
        lattices = [store.follow("t", "t", **kind.how) for _, store in (small, large)]
        numbers, seconds = count(10**7), ([], [])
        for _ in range(_SMALL_REFRESHES):
            new = next(numbers)
            for at, (target, _) in enumerate((small, large)):
                execute(target, *shapes[at].four_changes(new))
                seconds[at].append(timed(lattices[at].refresh)[0])
    few, many = map(statistics.median, seconds)
    ratio = bench.judged(f"four changes, {kind.name}, {engine}", many / few, most=2)
    row(engine, kind.name, duration(few), duration(many), ratio)


def _sweep(bench, engine, kind, change):
    """The seconds of a refresh after every row has changed, and those of a fresh import."""
    with (
        _table(bench, engine, kind(min(_ROWS_SWEPT, max(bench.sizes)))) as (target, store),
        bench.database(engine) as elsewhere,
        bdhstore.connect(elsewhere) as other,
    ):
        lattice = store.follow("t", "t", **kind.how)
        fresh = other.lattice(create=True, general=True, min_support=lattice.min_support)
        execute(target, f"UPDATE t SET {change}")
        refreshing, _ = timed(lattice.refresh)
        importing, _ = timed(lambda: fresh.load(store.query_context(kind.query, **kind.reading)))
        agree(kind.name, lattice.info()[1:6], fresh.info()[1:6])
    return refreshing, importing


def following(bench):
    kinds = Tags, FreeTags, Baskets, Categories
    heading("A committed write", "Engine", "Table", "Plain", "Followed", "Ratio", "10,000 rows")
    for case in product(bench.engines, (Tags, Categories), (True, False)):
        _writes(bench, *case)
    heading("Four changes", "Engine", "Table", "10,000 rows", f"{max(bench.sizes):,}", "Ratio")
    for engine, kind in product(bench.engines, kinds):
        _refreshes(bench, engine, kind)
    heading("Every row changed", "Engine", "Table", "Change", "Refresh", "Fresh import", "Ratio")
    for engine, kind in product(bench.engines, kinds):
        for name, change in kind.sweeps:
            ours, fresh = bench.medians(partial(_sweep, bench, engine, kind, change))
            ratio = bench.judged(f"{name}, {kind.name}, {engine}", ours / fresh, most=1.5)
            row(engine, kind.name, name, duration(ours), duration(fresh), ratio)
