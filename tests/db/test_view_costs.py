"""A keyed view costs what its answer costs. Work is counted by the engine, never timed."""

import io
from contextlib import ExitStack, closing

import apsw
import psycopg
import pytest

import bdhstore
from bdhstore.db import bulk
from tests.support import postgres
from tests.support.databases import ENGINES, TABLES, client, execute
from tests.support.families import ladder
from tests.support.shapes import context_of, random_steps

pytestmark = pytest.mark.slow

SIZES = {"small": 2_000, "large": 20_000}
# Some steps of the virtual machine or rows of a plan: well under one for each of the vertices.
MOST_WORK = 3_500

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
NODE_KEYS = [(view, "node") for view in ("parents", "children", "ancestors", "descendants")]
FACT_KEYS = [("edges", "node"), ("edges", "parent"), ("labels", "name"), ("labels", "label")]
FACT_KEYS += [("aliases", "name"), ("aliases", "alias")]
STATISTICS = ["before ANALYZE", "after ANALYZE", "user's table after ANALYZE", "early ANALYZE"]
# apsw has the newest SQLite, whose planner differs from that of the standard library's.
CLIENTS = [*ENGINES, "apsw"]
CASES = [(c, "bdh", s) for c in CLIENTS for s in STATISTICS] + [
    (c, "general", STATISTICS[1]) for c in CLIENTS
]
# PostgreSQL renews its own statistics as a table grows.
CASES.remove(("postgresql", "bdh", "early ANALYZE"))
CASES.remove(("apsw", "bdh", STATISTICS[2]))
# One worker takes all the tests of a case, so that its database is filled once.
GROUPED = [
    pytest.param(case, marks=pytest.mark.xdist_group(f"costs{n}")) for n, case in enumerate(CASES)
]


@pytest.fixture(scope="module", params=GROUPED, ids=", ".join)
def filled(request, tmp_path_factory):
    """A function that measures a query."""
    engine, encoding, statistics = request.param
    analyze = [f"ANALYZE {table}" for table in (*TABLES, "mine")]
    with ExitStack() as stack:
        target = str(tmp_path_factory.mktemp("costs") / "store.db")
        if engine == "postgresql":
            target = stack.enter_context(postgres.empty_schema(request.getfixturevalue("server")))
        with bdhstore.connect(target) as store, pytest.MonkeyPatch.context() as patch:
            store.upgrade()
            if statistics == "early ANALYZE":
                store.lattice("first", create=True).add_object("a", ["p"])
                execute(target, "ANALYZE")
            if engine == "postgresql":
                patch.setattr(bulk, "_ROWS_WORTH_ANALYZING", 10**9)
                execute(
                    target, *(f"ALTER TABLE {t} SET (autovacuum_enabled = off)" for t in TABLES)
                )
            for name, size in SIZES.items():
                lattice = store.lattice(name, create=True)
                lattice.convert(encoding)
                lattice.load(context_of(random_steps(size)))
            lattice.add_object("tip", ["a", "b"])
            lattice.add_object("twig", ["a", "c"])
            links = [(n, n // 3 if n else None) for n in range(4000)]
            links += [("tip", 9), ("twig", 9), ("b", "tip"), ("c", "twig")]
            if encoding == "general":
                links += [("tip", 10), ("twig", 10)]
            tree = store.lattice("tree", create=True, general=True)
            stanzas = (
                f"[Term]\nid: {n}\nname: {n}\nalt_id: old {n}\n"
                + ("" if parent is None else f"is_a: {parent}\n")
                for n, parent in links
            )
            tree.import_file(io.StringIO("".join(stanzas)))
            for name in "tip", "twig":
                tree.describe("attribute", name, aliases=[name])
            ids = [lattice.introducer("object", name).id for name in ("tip", "twig")]
        if statistics == STATISTICS[2]:
            execute(target, *analyze[:-1])
        execute(
            target,
            "CREATE TABLE mine (id bigint, object text, attribute text)",
            f"INSERT INTO mine VALUES ({ids[0]}, 'tip', 'b'), ({ids[1]}, 'twig', 'c')",
            *analyze * (statistics == STATISTICS[1]),
        )
        opened = closing(apsw.Connection(target)) if engine == "apsw" else client(target)
        yield stack.enter_context(opened)


def work(connection, sql, parameters=()):
    """How much the engine did, and how many rows came of it."""
    if isinstance(connection, psycopg.Connection):
        explain = f"EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) {sql.replace('?', '%s')}"
        plan = connection.execute(explain, parameters).fetchone()[0][0]["Plan"]
        return _rows_handled(plan), plan["Actual Rows"]
    connection.execute("SELECT * FROM bdh_lattices").fetchall()  # reads the schema
    ticks = []
    connection.set_progress_handler(lambda: bool(ticks.append(1)), 50)
    rows = connection.execute(sql, parameters).fetchall()
    return 50 * len(ticks), len(rows)


def _rows_handled(plan):
    own = plan["Actual Rows"] + sum(v for k, v in plan.items() if k.startswith("Rows Removed"))
    return max(1, own) * plan["Actual Loops"] + sum(map(_rows_handled, plan.get("Plans", ())))


@pytest.mark.parametrize(("view", "key"), KEYS + NODE_KEYS + FACT_KEYS)
def test_a_keyed_view_does_little_work_in_a_large_lattice(filled, view, key):
    column = "id" if key.endswith("_id") else "attribute" if key == "attribute" else "object"
    lattice = "tree" if (view, key) in NODE_KEYS + FACT_KEYS else "large"
    one, other = (row[0] for row in filled.execute(f"SELECT {column} FROM mine").fetchall())
    select = f"SELECT * FROM bdh_{view} v WHERE lattice = "
    joined, chosen = f"ON v.{key} = m.{column}", f"v.lattice = {lattice!r}"
    forms = {
        "literal": [f"{select} {lattice!r} AND {key} = {one!r}"],
        "parameter": [f"{select} ? AND {key} = ?", (lattice, one)],
        "list": [f"{select} {lattice!r} AND {key} IN ({one!r}, {other!r})"],
        "subquery": [f"{select} {lattice!r} AND {key} IN (SELECT {column} FROM mine)"],
        "join": [f"SELECT * FROM mine m JOIN bdh_{view} v {joined} WHERE {chosen}"],
        "join reversed": [f"SELECT * FROM bdh_{view} v JOIN mine m {joined} AND {chosen}"],
        "left join, as the manual has it": [
            f"WITH v AS MATERIALIZED ({select} {lattice!r} "
            f"AND {key} IN (SELECT {column} FROM mine)) SELECT * FROM mine m LEFT JOIN v {joined}"
        ],
    }
    measured = {form: work(filled, *query) for form, query in forms.items()}
    assert all(rows for _, rows in measured.values())
    assert {form: done for form, (done, _) in measured.items() if done > MOST_WORK} == {}


@pytest.mark.parametrize("engine", CLIENTS)
def test_a_keyed_view_does_little_work_in_a_large_iceberg(engine, new_target):
    rows = {f"o{n}": [f"a{n // 4}", f"b{n // 6}", f"c{n}"] for n in range(12_000)}
    with bdhstore.connect(target := new_target(engine.replace("apsw", "sqlite"))) as store:
        lattice = store.lattice(create=True, min_support=2)
        lattice.load(bdhstore.Context.from_mapping(rows))
        concept = lattice.closure(attributes=["a1"]).id
    keys = {"name": "a1", "attribute": "a1", "object": "o4"}
    with closing(apsw.Connection(target)) if engine == "apsw" else client(target) as connection:
        for view, key in KEYS:
            query = f"SELECT * FROM bdh_{view} WHERE lattice = 'default' AND {key} = "
            done, found = work(connection, query + repr(keys.get(key, concept)))
            assert done <= MOST_WORK and found, view
            if engine == "postgresql":
                explain = f"EXPLAIN (FORMAT JSON) {query}{keys.get(key, concept)!r}"
                assert "JIT" not in connection.execute(explain).fetchone()[0][0], view


@pytest.mark.parametrize("engine", ["postgresql"])
def test_no_view_of_a_small_hierarchy_sets_off_jit(store, target):
    links = [(n, n // 3 or None) for n in range(1, 100)]
    store.lattice(create=True).load(bdhstore.Context.from_tree(links))
    execute(target, *(f"ANALYZE {table}" for table in TABLES))
    ((threshold,),) = execute(target, "SHOW jit_above_cost")
    for view, _ in NODE_KEYS:
        (((plan,),),) = execute(target, f"EXPLAIN (FORMAT JSON) SELECT * FROM bdh_{view}")
        assert plan["Plan"]["Total Cost"] < float(threshold), view


@pytest.mark.parametrize("view", [*dict(KEYS), "concept_sizes"])
def test_a_whole_view_is_linear_in_its_rows(filled, view):
    (small, few), (large, many) = (
        work(filled, f"SELECT * FROM bdh_{view} WHERE lattice = '{name}'") for name in SIZES
    )
    assert large > MOST_WORK
    assert large / many < 1.5 * small / few


def test_the_views_can_be_read_where_the_schema_is_not_trusted(new_target):
    with bdhstore.connect(target := new_target("sqlite")) as store:
        store.hierarchy(create=True).add("root")
        store.hierarchy().add("leaf", parent="root", label="Leaf")
        store.hierarchy().describe("root", aliases=["top"])
    for view in bdhstore.views.__all__:
        select = f"SELECT * FROM bdh_{view}"
        assert (
            execute(target, "PRAGMA trusted_schema = OFF", select) == execute(target, select) != []
        )


@pytest.mark.parametrize("engine", CLIENTS)
def test_a_walk_meets_each_node_once_however_many_ways_lead_to_it(engine, new_target):
    with bdhstore.connect(target := new_target(engine.replace("apsw", "sqlite"))) as store:
        for rungs in 20, 200:
            lattice = store.lattice(str(rungs), create=True, general=True)
            lattice.load(bdhstore.Context.from_tree(ladder(rungs)))
    with closing(apsw.Connection(target)) if engine == "apsw" else client(target) as connection:
        for view, start in ("ancestors", "'a' || lattice"), ("descendants", "'a0'"):
            select = f"FROM bdh_{view} WHERE node = {start} AND lattice ="
            (small, _), (large, rows) = (
                work(connection, f"SELECT * {select} '{rungs}'") for rungs in (20, 200)
            )
            assert rows == 800 and large < 12 * small
            assert connection.execute(f"SELECT max(distance) {select} '200'").fetchone() == (400,)
