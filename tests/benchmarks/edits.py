"""Online edits: against the bare driver, against the lattice's size, and against each other."""

import math
import random
import statistics
import time
from contextlib import ExitStack, nullcontext, suppress
from functools import partial

import bdhstore
from tests.benchmarks.bench import (
    agree,
    duration,
    heading,
    in_fresh_process,
    peak_megabytes,
    processes,
    row,
    timed,
)
from tests.support.counting import counting
from tests.support.databases import TABLES, client, dump, is_postgresql
from tests.support.edits import make
from tests.support.shapes import context_of, random_steps, taxonomy

_BASE, _STEPS = 1_000, 2_000
_WRITING_SECONDS = 3
# The journal holds the time of each step, which differs between runs.
_WITHOUT_JOURNAL = [table for table in TABLES if table != "bdh_steps"]


def _make_steps(lattice, one_transaction):
    steps = list(random_steps(_BASE + _STEPS))[_BASE:]
    start = time.perf_counter()
    with lattice.transaction() if one_transaction else nullcontext():
        for shore, name, kind, anchor in steps:
            make(lattice, kind, shore, name, [anchor])
    return time.perf_counter() - start


def _replay(target, statements):
    script = []
    for sql, parameters in statements:
        if sql.startswith("BEGIN") and script:
            script.append(("COMMIT", ()))
        script.append((sql, parameters))
    script.append(("COMMIT", ()))
    with client(target) as connection:
        if is_postgresql(target):
            connection.prepare_threshold = None
        cursor, start = connection.cursor(), time.perf_counter()
        for sql, parameters in script:
            run = cursor.executemany if isinstance(parameters, list) else cursor.execute
            run(sql, parameters)
            if sql.startswith("SELECT"):
                cursor.fetchall()
        return time.perf_counter() - start, len(script) / _STEPS


def against_the_driver(bench):
    heading(
        "Pendants and twins", "engine", "each step", "statements", "time", "bare driver", "ratio"
    )
    modes = [(engine, False, 2) for engine in bench.engines]
    for engine, one_transaction, most in modes + [("sqlite", True, 4)] * (
        "sqlite" in bench.engines
    ):
        with bench.filled(engine, _BASE) as (target, lattice), counting() as work:
            _make_steps(lattice, one_transaction)
            expected = dump(target, _WITHOUT_JOURNAL)

        def run(bare, engine=engine, whole=one_transaction, work=work, expected=expected):
            with bench.filled(engine, _BASE) as (target, lattice):
                found = _replay(target, work.statements) if bare else (_make_steps(lattice, whole),)
                agree("the rows", dump(target, _WITHOUT_JOURNAL), expected)
                return found

        (ours,), (bare, statements) = bench.medians(
            partial(run, False), partial(run, True), times=3
        )
        mode = "inside one `transaction()`" if one_transaction else "committed"
        row(
            engine,
            mode,
            bench.judged("statements a step", statements, most=10, unit="").strip(),
            *(duration(seconds / _STEPS) for seconds in (ours, bare)),
            bench.judged(f"a step {mode}, {engine}", ours / bare, most=most),
        )


def _general_edits(lattice):
    """An insertion of degree 10 that splits a biclique, its removal, and a refusal."""
    hub = [f"h{number}" for number in range(20)]
    lattice.add_object("hub", [*hub, lattice.attributes_of(next(lattice.objects()))[0]])
    lattice.add_object("spoke", hub[10:13])

    def refusal():
        with suppress(bdhstore.NotBDHError):
            lattice.add_object("new", hub[1:11])
            raise SystemExit("an edit that breaks BDH was accepted")

    return {
        "insertion": partial(lattice.add_object, "new", hub[:10]),
        "removal": partial(lattice.remove_object, "new"),
        "refusal": refusal,
    }


def against_size(bench):
    sizes = bench.sizes[0], bench.sizes[-1]
    columns = *(f"{size:,} vertices" for size in sizes), "ratio", "rows written"
    heading("Edits of degree 10", "engine", "edit", *columns)
    for engine in bench.engines:
        with ExitStack() as stack:
            edits = [_general_edits(stack.enter_context(bench.filled(engine, n))[1]) for n in sizes]
            seconds, written = {kind: ([], []) for kind in edits[0]}, {}
            for _ in range(100 * bench.options.repeat):
                for index, each in enumerate(edits):
                    for kind, edit in each.items():
                        seconds[kind][index].append(timed(edit)[0])
            for each in edits:
                for kind, edit in each.items():
                    with counting() as work:
                        edit()
                    written.setdefault(kind, []).append(work.written)
        for kind, samples in seconds.items():
            small, large = map(statistics.median, samples)
            agree("the rows written", *written[kind])
            ratio = bench.judged(f"{kind}, {engine}", large / small, most=2)
            row(engine, kind, duration(small), duration(large), ratio, written[kind][0])


def _shuffled_items(nodes):
    context = context_of(taxonomy(2 * nodes))
    items = list(context.to_mapping().items())
    random.Random(0).shuffle(items)
    return items, len(context.diagram())


def _add_all(lattice, items):
    return timed(lambda: all(lattice.add_object(*item) for item in items))[0]


def _grow(targets, nodes):
    """Each part of the large taxonomy follows a whole small one, so a slow minute hits both."""
    (few, few_concepts), (many, many_concepts) = map(_shuffled_items, nodes)
    *small_targets, large_target = targets
    part, small, large = math.ceil(len(many) / len(small_targets)), [], 0
    with bdhstore.connect(large_target) as store:
        growing, before = store.lattice(create=True), peak_megabytes()
        for number, target in enumerate(small_targets):
            with bdhstore.connect(target) as other:
                small.append(_add_all(other.lattice(create=True), few))
                agree("the concepts", other.lattice().info().concepts, few_concepts)
            large += _add_all(growing, many[number * part : (number + 1) * part])
        gained = peak_megabytes() - before
        agree("the concepts", growing.info().concepts, many_concepts)
    return statistics.mean(small), large, large / statistics.mean(small), gained


def shuffled_taxonomy(bench):
    nodes = max(100, bench.sizes[-1] // 500), max(1000, bench.sizes[-1] // 50)
    columns = *(f"{count:,} nodes" for count in nodes), "ratio", "memory gained"
    heading("A taxonomy, an item a commit, in shuffled order", "engine", *columns)

    def run(engine):
        with ExitStack() as stack:
            targets = [stack.enter_context(bench.database(engine)) for _ in range(6)]
            return in_fresh_process(_grow, targets, nodes)

    for engine in bench.engines:
        small, large, growth, gained = bench.medians(partial(run, engine))
        ratio = bench.judged(f"shuffled taxonomy, {engine}", growth, most=12)
        row(engine, duration(small), duration(large), ratio, f"{gained:.0f} MB")


def _write(target, name, writer, start):
    with bdhstore.connect(target) as store:
        lattice, count = store.lattice(name), 0
        time.sleep(max(0, start - time.time()))
        while time.time() < start + _WRITING_SECONDS:
            lattice.add_twin("object", f"w{writer}.{count}", of="seed")
            count += 1
    return count


def writers(bench):
    cases = [(1, 1), (2, 1), (8, 1), (2, 8), (8, 8)]
    columns = (f"{count} on {'one lattice' if n == 1 else 'a lattice each'}" for count, n in cases)
    heading(
        "Edits a second, by the number of writing processes", "engine", *columns, "8 on one : 1"
    )

    def run(pool, engine, count, lattices):
        with bench.database(engine) as target, bdhstore.connect(target) as store:
            made = [store.lattice(f"l{number}", create=True) for number in range(lattices)]
            for lattice in made:
                lattice.add_object("seed", ["tag"])
            start = time.time() + 1
            jobs = [pool.submit(_write, target, f"l{w % lattices}", w, start) for w in range(count)]
            edits = sum(job.result() for job in jobs)
            agree("the edits", edits, sum(each.info().steps - 1 for each in made))
        return (edits / _WRITING_SECONDS,)

    with processes(8) as pool:
        list(pool.map(_warm_up, range(8)))
        for engine in bench.engines:
            rates = bench.medians(*(partial(run, pool, engine, *case) for case in cases))
            kept = bench.judged(f"eight writers, {engine}", rates[2][0] / rates[0][0], least=0.6)
            row(engine, *(round(rate) for (rate,) in rates), kept)


def _warm_up(_):
    time.sleep(3)  # long enough that each process gets one, and has finished its imports
