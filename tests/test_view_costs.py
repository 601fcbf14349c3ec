"""A keyed view costs what its answer costs. Work is counted by the engine, never timed."""

from contextlib import ExitStack

import pytest

import bdhstore
from bdhstore.db import bulk
from tests.support import postgres
from tests.support.databases import ENGINES, TABLES, client, execute, is_postgresql
from tests.support.shapes import context_of, random_steps

SIZES = {"small": 2_000, "large": 20_000}
# Some steps of the virtual machine or rows of a plan: well under one for each of the vertices.
MOST_WORK = 2_500

KEYS = [
    ("concepts", "concept_id"),
    ("extents", "concept_id"),
    ("intents", "concept_id"),
    ("concept_covers", "lower_id"),
    ("concept_covers", "upper_id"),
    ("introducers", "name"),
    ("introducers", "concept_id"),
    ("object_concepts", "object"),
    ("attribute_concepts", "attribute"),
    ("object_attributes", "object"),
    ("attribute_objects", "attribute"),
    ("superconcepts", "concept_id"),
    ("subconcepts", "concept_id"),
]
STATISTICS = ["before ANALYZE", "after ANALYZE", "user's table after ANALYZE"]


@pytest.fixture(scope="module", params=[(e, s) for e in ENGINES for s in STATISTICS], ids=", ".join)
def filled(request, tmp_path_factory):
    engine, statistics = request.param
    with ExitStack() as stack:
        target = str(tmp_path_factory.mktemp("costs") / "store.db")
        if engine == "postgresql":
            target = stack.enter_context(postgres.empty_schema(request.getfixturevalue("server")))
        stack.enter_context(pytest.MonkeyPatch.context()).setattr(bulk, "analyze", lambda _: None)
        store = stack.enter_context(bdhstore.connect(target))
        store.upgrade()
        if engine == "postgresql":
            execute(target, *(f"ALTER TABLE {t} SET (autovacuum_enabled = off)" for t in TABLES))
        for name, size in SIZES.items():
            lattice = store.lattice(name, create=True)
            lattice.load(context_of(random_steps(size)))
        lattice.add_object("tip", ["a", "b"])
        lattice.add_object("twig", ["a", "c"])
        ids = [lattice.introducer("object", name).id for name in ("tip", "twig")]

        analyze = [f"ANALYZE {table}" for table in (*TABLES, "mine")]
        if statistics == STATISTICS[2]:
            execute(target, *analyze[:-1])
        execute(
            target,
            "CREATE TABLE mine (id bigint, object text, attribute text)",
            f"INSERT INTO mine VALUES ({ids[0]}, 'tip', 'b'), ({ids[1]}, 'twig', 'c')",
            *analyze * (statistics == STATISTICS[1]),
        )
        yield target


def work(target, sql, parameters=()):
    """How much the engine did, and how many rows came of it."""
    with client(target) as connection:
        if is_postgresql(target):
            explain = f"EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) {sql.replace('?', '%s')}"
            plan = connection.execute(explain, parameters).fetchone()[0][0]["Plan"]
            return _rows_handled(plan), plan["Actual Rows"]
        connection.execute("SELECT * FROM bdh_lattices").fetchall()  # reads the schema
        ticks = []
        connection.set_progress_handler(lambda: ticks.append(1), 50)
        rows = connection.execute(sql, parameters).fetchall()
        return 50 * len(ticks), len(rows)


def _rows_handled(plan):
    own = plan["Actual Rows"] + sum(v for k, v in plan.items() if k.startswith("Rows Removed"))
    return max(1, own) * plan["Actual Loops"] + sum(map(_rows_handled, plan.get("Plans", ())))


@pytest.mark.parametrize(("view", "key"), KEYS)
def test_a_keyed_view_does_little_work_in_a_large_lattice(filled, view, key):
    column = "id" if key.endswith("_id") else key.replace("name", "object")
    one, other = (row[0] for row in execute(filled, f"SELECT {column} FROM mine"))
    select = f"SELECT * FROM bdh_{view} v WHERE lattice = "
    joined = f"ON v.{key} = m.{column}"
    forms = {
        "literal": [f"{select} 'large' AND {key} = {one!r}"],
        "parameter": [f"{select} ? AND {key} = ?", ("large", one)],
        "list": [f"{select} 'large' AND {key} IN ({one!r}, {other!r})"],
        "subquery": [f"{select} 'large' AND {key} IN (SELECT {column} FROM mine)"],
        "join": [f"SELECT * FROM mine m JOIN bdh_{view} v {joined} WHERE v.lattice = 'large'"],
        "join reversed": [f"SELECT * FROM bdh_{view} v JOIN mine m {joined} AND lattice = 'large'"],
    }
    measured = {form: work(filled, *query) for form, query in forms.items()}
    assert all(rows for _, rows in measured.values())
    assert {form: done for form, (done, _) in measured.items() if done > MOST_WORK} == {}


@pytest.mark.parametrize("view", [*dict(KEYS), "concept_sizes"])
def test_a_whole_view_is_linear_in_its_rows(filled, view):
    (small, few), (large, many) = (
        work(filled, f"SELECT * FROM bdh_{view} WHERE lattice = '{name}'") for name in SIZES
    )
    assert large > MOST_WORK
    assert large / many < 1.5 * small / few
