"""Keyed queries through the bare driver, as any SQL client would send them."""

import statistics
from contextlib import ExitStack

from tests.benchmarks.bench import agree, duration, heading, row, timed
from tests.support.databases import client, is_postgresql

_KEYED = {
    "concepts": "concept_id = {concept}",
    "extents": "concept_id = {concept}",
    "intents": "concept_id = {concept}",
    "concept_covers": "upper_id = {concept}",
    "introducers": "name = 'tip'",
    "object_concepts": "object = 'tip'",
    "attribute_concepts": "attribute = 'a'",
    "object_attributes": "object = 'tip'",
    "attribute_objects": "attribute = 'a'",
    "superconcepts": "concept_id = {concept}",
    "subconcepts": "concept_id = {concept}",
}


def _medians(bench, *queries):
    def fetch(connection, sql):
        return connection.execute(sql).fetchall()

    answers = [fetch(*query) for query in queries]
    rounds = [[timed(fetch, *q)[0] for q in queries] for _ in range(70 * bench.options.repeat)]
    return answers, [statistics.median(samples) for samples in zip(*rounds, strict=True)]


def _plant(lattice):
    """Small answers, and an extent of 1,000 objects that were added one after another."""
    with lattice.transaction():
        lattice.add_object("tip", ["a", "b"])
        lattice.add_object("twig", ["a", "c"])
        for number in range(1000):
            lattice.add_object(f"leaf{number}", ["leafy"])
    return [lattice.introducer("attribute", name).id for name in ("a", "leafy")]


def keyed(bench):
    sizes = bench.sizes[0], bench.sizes[-1]
    extents = []
    heading("Keyed queries", "engine", "view", *(f"{size:,} vertices" for size in sizes), "ratio")
    for engine in bench.engines:
        with ExitStack() as stack:
            stores = []
            for size in sizes:
                target, lattice = stack.enter_context(bench.filled(engine, size))
                scattered = min(lattice.measures(), key=lambda m: abs(m.extent_size - 1000)).id
                small, together = _plant(lattice)
                connection, schema = stack.enter_context(client(target)), "main"
                if is_postgresql(target):
                    (schema,) = connection.execute("SELECT current_schema()").fetchone()
                # On PostgreSQL one backend serves both, or its core would decide the ratio.
                shared = stores[0][0] if stores and is_postgresql(target) else connection
                stores.append((shared, schema, small))
            for view, key in _KEYED.items():
                sql = f"SELECT * FROM {{schema}}.bdh_{view} WHERE lattice = 'default' AND {key}"
                queries = ((c, sql.format(schema=s, concept=k)) for c, s, k in stores)
                answers, times = _medians(bench, *queries)
                agree(view, *map(len, answers))
                ratio = bench.judged(f"bdh_{view}, {engine}", times[1] / times[0], most=2)
                row(engine, f"`bdh_{view}`", *map(duration, times), ratio)

            select = "SELECT * FROM {} WHERE lattice = 'default' AND concept_id {}"
            both = select.format("bdh_extents", f"IN ({together}, {scattered})")
            connection.execute(f"CREATE TABLE plain AS {both}")
            connection.execute("CREATE INDEX plain_key ON plain (lattice, concept_id)")
            if is_postgresql(target):
                connection.execute("VACUUM ANALYZE plain, bdh_vertices, bdh_arcs")
            for kind, concept in ("added together", together), ("scattered", scattered):
                tables = (
                    select.format(table, f"= {concept}") for table in ("bdh_extents", "plain")
                )
                answers, times = _medians(bench, *((connection, sql) for sql in tables))
                agree("the extent", *map(sorted, answers))
                ratio = bench.judged(f"extent {kind}, {engine}", times[0] / times[1], most=5)
                extents.append(
                    (engine, f"{len(answers[0]):,}, {kind}", *map(duration, times), ratio)
                )

    heading(
        f"One extent among {sizes[1]:,} vertices",
        "engine",
        "members",
        "view",
        "plain table",
        "ratio",
    )
    for cells in extents:
        row(*cells)
