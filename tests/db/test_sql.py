"""A user's SQL, and a user's own connection."""

import csv
import io
import json
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest
import sqlalchemy as sa

import bdhstore
from bdhstore import views
from tests.support.databases import application_engine, dump, execute

WRITES = [
    "DELETE FROM bdh_steps",
    "/* select */ DROP VIEW bdh_extents",
    "WITH x AS (SELECT 1) DELETE FROM bdh_steps",
    "WITH gone AS (DELETE FROM bdh_steps RETURNING 1) SELECT * FROM gone",
    "SELECT 1; DELETE FROM bdh_steps",
    "SELECT 1; COMMIT; DELETE FROM bdh_steps",
    "EXPLAIN SELECT 1; COMMIT; DELETE FROM bdh_steps; COMMIT",
    "EXPLAIN ANALYZE DELETE FROM bdh_steps",
    "SELECT * INTO made FROM bdh_steps",
    "SELECT nextval('bdh_lattices_id_seq')",
    "PRAGMA query_only = OFF",
    "PRAGMA journal_mode = DELETE",
    "PRAGMA user_version = 7",
    "ATTACH 'made.db' AS other",
    "VACUUM INTO 'made.db'",
    "",
]


def test_sql_cannot_write(zoo, store, target):
    before = dump(target)
    for statement in WRITES:
        with pytest.raises(bdhstore.QueryError) as error:
            list(store.sql(statement))
        assert "\n" not in str(error.value)
        with zoo.transaction(), pytest.raises(bdhstore.QueryError):
            list(store.sql(statement))
    assert dump(target) == before and not Path("made.db").exists()
    zoo.add_object("eel")  # the connections can still write
    assert list(store.sql("SELECT count(*) FROM bdh_introducers")) == [(13,)]


def test_parameters_leave_quotes_casts_and_percent_signs_alone(zoo, store):
    result = store.sql(
        "SELECT object, ':no' AS colon FROM bdh_attribute_objects -- :neither\n"
        "WHERE lattice = 'default' AND attribute = :wanted AND object LIKE 'p%';",
        {"wanted": "bird"},
    )
    assert (result.columns, list(result)) == (("object", "colon"), [("penguin", ":no")])


QUOTING = {
    "sqlite": {
        "SELECT [GO:a] FROM (SELECT :x AS [GO:a])": 2,
        "SELECT `it's :no` FROM (SELECT :x AS `it's :no`)": 2,
        "SELECT /* /* */ :x": 2,
        r"SELECT '\' || :x": r"\2",
    },
    "postgresql": {
        "SELECT arr[1:n] FROM (SELECT ARRAY[7, 8, 9] AS arr, 2 AS n) t": [7, 8],
        "SELECT arr[:n] FROM (SELECT ARRAY[7, 8, 9] AS arr, 2 AS n) t": [7, 8],
        "SELECT arr[x:x] FROM (SELECT ARRAY[7, 8, 9] AS arr, 3 AS x) t": [9],
        "SELECT (ARRAY[7, 8, 9])[:x]": 8,
        "SELECT (ARRAY[7, 8, 9])[1: :x]": [7, 8],
        "/* a /* b */ :no; it's */ SELECT :x; -- done": 2,
        "SELECT $a$ :no $a$ || :x::text": " :no 2",
        r"SELECT E'''\' :no' || :x::text": "'' :no2",
    },
}


@pytest.mark.parametrize("own_engine", [True, False])
def test_each_engines_own_quoting_is_understood(zoo, target, engine, own_engine):
    theirs = application_engine(target)
    with bdhstore.connect(target if own_engine else theirs) as store:
        for query, value in QUOTING[engine].items():
            assert list(store.sql(query, {"x": 2})) == [(value,)], query
    theirs.dispose()


def test_the_command_prints_a_table_csv_or_json(zoo, target, cli):
    zoo.add_twin("object", "=1+1", of="pike")
    query = "SELECT object, -1 AS n FROM bdh_attribute_objects WHERE attribute = :a ORDER BY 1"
    run = "sql", query, "--param", "a=fish", "--db", target
    assert cli(*run).out == "object  n\n------  --\n=1+1    -1\npike    -1\n"
    assert cli(*run, "--json").json == [{"object": "=1+1", "n": -1}, {"object": "pike", "n": -1}]
    assert list(csv.reader(io.StringIO(cli(*run, "--csv").out)))[1] == ["'=1+1", "-1"]


def test_json_holds_infinities_blobs_and_every_digit(target, engine, zoo, cli):
    def refuse(constant):
        raise ValueError(constant)

    values = {
        "sqlite": {
            "9e999": "Infinity",
            "-9e999": "-Infinity",
            "x'00ff'": r"\x00ff",
            "1e20": 10**20,
        },
        "postgresql": {
            "'-inf'::float": "-Infinity",
            "'NaN'::numeric": "NaN",
            r"'\x00ff'::bytea": r"\x00ff",
            "0.12345678901234567890123": Decimal("0.12345678901234567890123"),
            "sum(7::bigint)": 7,
            "ARRAY['NaN'::float, 0.5]": ["NaN", 0.5],
            """'{"a": [1, true, null]}'::jsonb""": {"a": [1, True, None]},
        },
    }[engine]
    text = cli("sql", f"SELECT {', '.join(values)}", "--json", "--db", target).out
    (row,) = json.loads(text, parse_constant=refuse, parse_float=Decimal)
    assert list(row.values()) == list(values.values())


def test_a_parameter_compares_as_a_number_or_as_text(zoo, target, cli):
    zoo.add_object("7", ["007"])
    query = (
        "SELECT object FROM bdh_object_attributes WHERE lattice = :lattice AND object = :x "
        "AND attribute = :y GROUP BY object HAVING count(*) > :n"
    )
    given = "--param", "x=7", "--param", "y=007", "--param", "n=0"
    assert cli("sql", query, *given, "--db", target, "--json").json == [{"object": "7"}]


def test_a_parameter_may_be_a_decimal(zoo, target, cli):
    zoo.add_object("0.5")
    query = "SELECT name FROM bdh_introducers WHERE name = :x AND length(name) * 1.0 > :y"
    given = "--param", "x=0.5", "--param", "y=2.5"
    assert cli("sql", query, *given, "--db", target, "--json").json == [{"name": "0.5"}]


@pytest.mark.slow
def test_ctrl_c_stops_an_endless_query(zoo, target):
    endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT count(*) FROM n"
    script = (
        "import os, signal, sys, threading, bdhstore.cli, bdhstore.store\n"
        "threading.Timer(1.5, os.kill, [os.getpid(), signal.SIGINT]).start()\n"
        "bdhstore.cli.main()"
    )
    command = [sys.executable, "-c", script, "sql", endless, "--db", target]
    process = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (process.returncode, "interrupted" in process.stderr) == (130, True)


def test_a_sql_error_is_one_line(zoo, target, cli):
    for query, cause in ("SELECT nope FROM bdh_extents", "nope"), ("SELECT :x", "--param x="):
        (line,) = cli("sql", query, "--db", target, status=1).err.splitlines()
        assert cause in line


@pytest.fixture
def application(target):
    engine = application_engine(target)
    pets = sa.Table("pets", sa.MetaData(), sa.Column("kind", sa.Text), sa.Column("name", sa.Text))
    pets.create(engine)
    yield engine, pets
    engine.dispose()


def test_the_selectables_match_the_views_and_join_with_an_applications_table(zoo, application):
    engine, pets = application
    with engine.begin() as connection:
        for view in (getattr(views, name) for name in views.__all__):
            assert (
                list(connection.execute(sa.text(f"SELECT * FROM {view}")).keys()) == view.c.keys()
            )
        connection.execute(pets.insert().values(kind="pike", name="Spike"))
        traits = views.object_attributes
        query = sa.select(pets.c.name, traits.c.attribute).join(
            traits, traits.c.object == pets.c.kind
        )
        found = connection.execute(query.where(traits.c.lattice == "default"))
        assert sorted(found) == [("Spike", "animal"), ("Spike", "fish")]


@pytest.mark.parametrize("ours_first", [True, False])
@pytest.mark.parametrize("ending", ["commit", "rollback"])
def test_edits_share_the_fate_of_the_applications_transaction(
    zoo, target, application, ending, ours_first
):
    engine, pets = application
    with engine.connect() as connection:
        lattice = bdhstore.connect(connection).lattice()
        if not ours_first:
            connection.execute(pets.insert().values(kind="eel"))
        lattice.add_object("eel", ["animal", "fish"])
        with pytest.raises(bdhstore.NotBDHError):
            lattice.add_object("bat", ["animal", "mammal", "flies"])
        if ours_first:
            connection.execute(pets.insert().values(kind="eel"))
        assert "eel" in lattice.top().extent and "eel" not in zoo.top().extent
        getattr(connection, ending)()
    kept = ending == "commit"
    assert ("eel" in zoo.top().extent, len(execute(target, "SELECT * FROM pets"))) == (kept, kept)


def test_a_schema_that_the_application_rolls_back_is_made_again(application):
    with application[0].connect() as connection:
        store = bdhstore.connect(connection)
        store.lattice(create=True).load(bdhstore.Context.from_mapping({"a": ["p"]}))
        connection.rollback()
        assert store.lattices() == []
        assert store.lattice(create=True).info().objects == 0


@pytest.mark.parametrize("options", [{}, {"isolation_level": "AUTOCOMMIT"}, {"echo": True}])
def test_an_applications_engine_gives_whole_transactions(target, options):
    engine = application_engine(target, **options)
    with bdhstore.connect(engine) as store:
        lattice = store.lattice(create=True)
        lattice.add_object("kept", ["p"])
        with pytest.raises(KeyError), lattice.transaction():
            lattice.add_object("undone", ["p"])
            raise KeyError
        assert list(lattice.objects()) == ["kept"]
    assert execute(target, "SELECT object FROM bdh_object_attributes") == [("kept",)]
    engine.dispose()


def test_a_store_can_live_in_memory():
    with bdhstore.connect(":memory:") as store:
        store.lattice(create=True).add_object("a", ["p"])
        assert list(store.sql("SELECT attribute FROM bdh_intents")) == [("p",)]
    assert not list(Path().iterdir())
