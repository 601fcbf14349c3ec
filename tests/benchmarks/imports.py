"""Imports: in bulk against the bare driver, and into existing data against a fresh import."""

import random
from functools import partial
from pathlib import Path

import bdhstore
from bdhstore import Context
from tests.benchmarks.bench import agree, command, duration, heading, in_fresh_process, row, timed
from tests.support.databases import TABLES, client, execute, is_postgresql

_COUNTS = f"SELECT {', '.join(f'(SELECT count(*) FROM {table})' for table in TABLES)}"


def _import(bench, engine, file):
    with bench.database(engine) as target:
        figures = command("-m", "bdhstore", "import", file, "--db", target)
        return *figures, Path(target).stat().st_size if engine == "sqlite" else 0


def _bare_write(source, target):
    """The rows are in memory and in key order, and the schema is made, before the clock starts."""
    tables = {table: execute(source, f"SELECT * FROM {table} ORDER BY 1, 2, 3") for table in TABLES}
    with bdhstore.connect(target) as store:
        store.upgrade()

    def write():
        with client(target) as connection:
            if not is_postgresql(target):
                connection.execute("PRAGMA cache_size = -65536")
            connection.execute("BEGIN")
            for table, rows in tables.items():
                if not rows:
                    continue
                if is_postgresql(target):
                    with connection.cursor().copy(f"COPY {table} FROM STDIN") as copy:
                        for each in rows:
                            copy.write_row(each)
                else:
                    marks = ", ".join("?" * len(rows[0]))
                    connection.executemany(f"INSERT INTO {table} VALUES ({marks})", rows)
            connection.execute("COMMIT")

    seconds, _ = timed(write)
    agree("the rows", execute(source, _COUNTS), execute(target, _COUNTS))
    return (seconds,)


def _floor(bench, engine, source):
    with bench.database(engine) as target:
        return in_fresh_process(_bare_write, source, target)


def against_the_driver(bench):
    size = bench.sizes[-1]
    heading(
        f"`import` of {size:,} steps", "engine", "whole process", "bare driver", "ratio", "peak"
    )
    for engine in bench.engines:
        with bench.filled("sqlite", size) as (source, _):
            (seconds, peak, _), (bare,) = bench.medians(
                partial(_import, bench, engine, bench.steps_file("random", size)),
                partial(_floor, bench, engine, source),
            )
        what = f"import of steps, {engine}"
        ratio = bench.judged(what, seconds / bare, most=2)
        row(
            engine,
            *map(duration, (seconds, bare)),
            ratio,
            bench.judged(what, peak, most=1000, unit="MB"),
        )


def growth_of_imports(bench):
    sizes = bench.sizes[-2:]
    columns = *(f"{size:,} steps" for size in sizes), "growth", "peak", "file, a vertex"
    heading("Growth, `import` of steps", "engine", "shape", *columns)
    for engine in bench.engines:
        for shape in bench.shapes:
            files = (bench.steps_file(shape, size) for size in sizes)
            found = [bench.medians(partial(_import, bench, engine, file)) for file in files]
            what, (seconds, peak, size) = f"import of {shape}, {engine}", found[-1]
            row(
                engine,
                shape,
                *(duration(figures[0]) for figures in found),
                bench.judged(what, seconds / found[0][0], most=13),
                bench.judged(what, peak, most=1000, unit="MB"),
                bench.judged(what, size / sizes[-1], most=250, unit="B") if size else "",
            )


def _chain(size):
    return Context.from_tree((n, n - 1 if n else None) for n in range(size))


def _tree(size):
    rng = random.Random(0)
    return Context.from_tree((n, rng.randrange(n) if n else None) for n in range(size))


def _baskets(size):
    rng = random.Random(0)
    return Context.from_mapping({n: rng.sample(range(size), 3) for n in range(size)})


def _second_import(bench, engine, stored, given, skipping):
    """Its seconds, and those of a fresh import of the union, which is the input."""
    with bench.database(engine) as target, bdhstore.connect(target) as store:
        (lattice := store.lattice(create=True)).load(stored())
        seconds, report = timed(partial(lattice.load, given(), skip_conflicts=skipping))
    with bench.database(engine) as target, bdhstore.connect(target) as store:
        fresh, union = timed(store.lattice(create=True, general=True).load, given())
    agree("the objects", report.objects + len(report.skipped), union.objects)
    return seconds, fresh


def into_existing_data(bench):
    heading("An import into existing data", "engine", "input", "time", "a fresh import", "ratio")
    large = max(1000, bench.sizes[-1] // 10)
    root, tree = partial(_chain, 1), partial(_tree, large)
    cases = {
        "a chain 1,000 deep that shares its root": (root, partial(_chain, 1000)),
        f"a tree of {large:,} that shares its root": (root, tree),
        "that tree again, with one new leaf": (tree, partial(_tree, large + 1)),
    }
    conflicting = {f"{n:,} random objects": partial(_baskets, n) for n in (large // 50, large // 5)}
    if ontology := bench.public("Gene Ontology"):
        conflicting["the Gene Ontology"] = partial(Context.read, *ontology)
    cases |= {f"{k}, `--skip-conflicts`": (partial(_chain, 0), v) for k, v in conflicting.items()}
    for engine in bench.engines:
        for what, case in cases.items():
            run = partial(_second_import, bench, engine, *case, "--skip" in what)
            seconds, fresh = bench.medians(run)
            ratio = bench.judged(f"{what}, {engine}", seconds / fresh, most=3)
            row(engine, what, duration(seconds), duration(fresh), ratio)
