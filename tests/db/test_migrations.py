import json
import random
import subprocess
import sys

import pytest
import sqlalchemy as sa
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from alembic.util import CommandError

from bdhstore import Context, views
from bdhstore.db import schema, versions
from tests import make_fixture
from tests.support.databases import INI, TABLES, client, config, dump, execute, relations, restore
from tests.support.families import Family, assert_answers

RELEASED = sorted(path.name[:4] for path in make_fixture.FOLDER.glob("*.sqlite.sql"))


def test_the_migration_makes_the_declared_schema(store):
    assert store.upgrade() == (None, ScriptDirectory.from_config(Config(INI)).get_current_head())
    with store.engine.connect() as connection:
        context = MigrationContext.configure(
            connection, opts={"version_table": versions.VERSION_TABLE}
        )
        assert compare_metadata(context, schema.metadata) == []
        inspector = sa.inspect(connection)
        for table in schema.PER_LATTICE:
            key = inspector.get_pk_constraint(table.name)["constrained_columns"]
            assert key == table.primary_key.columns.keys()


@pytest.mark.slow
def test_alembic_upgrades_and_downgrades_in_a_checkout(target, store):
    def alembic(*arguments):
        program = [sys.executable, "-m", "alembic", "-c", INI, "-x", f"db={target}"]
        subprocess.run([*program, *arguments], check=True)

    alembic("upgrade", "head")
    assert len(relations(target)) == len(TABLES) + len(views.__all__) + 1
    store.lattice(create=True).add_object("a", ["p"])
    alembic("downgrade", "base")
    assert relations(target) == {versions.VERSION_TABLE}
    assert store.upgrade() == (None, versions.REVISION)


def test_an_applications_tables_and_history_are_left_alone(target, store):
    theirs = ["alembic_version", "pets"]
    execute(
        target,
        "CREATE TABLE alembic_version (version_num text)",
        "INSERT INTO alembic_version VALUES ('abc123')",
        "CREATE TABLE pets (name text)",
        "INSERT INTO pets VALUES ('Spike')",
    )
    before = dump(target, theirs)
    store.lattice(create=True).add_object("a", ["p"])
    command.check(config(target))  # raises if autogenerate would touch anything
    command.downgrade(config(target), "base")
    assert dump(target, theirs) == before


def assert_whole(store, target, recorded):
    expected, found = json.loads(recorded.read_bytes()), make_fixture.answers(store)
    assert {name: {key: found[name][key] for key in expected[name]} for name in found} == expected
    for lattice in map(store.lattice, store.lattices()):
        if lattice.following:
            execute(target, "INSERT INTO stock VALUES (4, 'toy')")
            assert sorted(lattice.refresh().added) == ["3", "4"]
            lattice.unfollow()
        lattice.add_object("new", ["animal"])
        assert lattice.verify() == []


@pytest.mark.parametrize("revision", RELEASED)
def test_each_released_schema_opens_whole(engine, target, store, revision):
    fixture = make_fixture.FOLDER / f"{revision}.{engine}.sql"
    restore(target, fixture.read_text(encoding="utf-8"))
    assert store.upgrade() == (revision, versions.REVISION)
    assert_whole(store, target, fixture.with_suffix(".json"))
    store.lattice("zoo", general=True).add_object("bat", ["animal", "mammal", "flies"])
    assert store.lattice("zoo").verify() == []
    assert store.lattice("later", create=True).add_object("a", ["p"]).new_objects == ("a",)


def test_the_first_migration_still_holds_the_first_releases_rows(target, store):
    command.upgrade(config(target), "0001")
    execute(target, *(make_fixture.FOLDER / "0001.sql").read_text(encoding="utf-8").splitlines())
    store.upgrade()
    assert_whole(store, target, make_fixture.FOLDER / "0001.json")


def test_the_current_schema_has_its_fixture(tmp_path):
    make_fixture.write(tmp_path, str(tmp_path / "fixture.db"))
    (written,) = tmp_path.glob("*.sql")
    assert (make_fixture.FOLDER / written.name).exists()
    assert 'INSERT INTO "bdh_arcs"' in written.read_text(encoding="utf-8")


def test_an_applications_view_on_ours_survives_the_upgrade(target, store):
    command.upgrade(config(target), "0001")
    execute(target, "CREATE VIEW pets AS SELECT object FROM bdh_attribute_objects")
    store.upgrade()
    store.lattice(create=True).add_object("a", ["p"])
    assert execute(target, "SELECT * FROM pets") == [("a",)]


@pytest.mark.parametrize("encoding", ["bdh", "general"])
def test_a_downgrade_refuses_to_lose_an_encoding_or_a_journal(lattice, store, target, encoding):
    lattice.convert(encoding)
    if encoding == "bdh":
        store.hierarchy().add("root")
    before = dump(target)
    with pytest.raises(CommandError, match="cannot hold the lattice 'default'"):
        command.downgrade(config(target), "0001")
    assert dump(target) == before


@pytest.mark.parametrize("support", [2, None], ids=["is one", "was one"])
def test_a_downgrade_refuses_to_lose_an_iceberg(zoo, target, support):
    zoo.min_support = 3
    zoo.min_support = support
    before = dump(target)
    with pytest.raises(CommandError, match=r"cannot hold the lattice 'default'.* an iceberg"):
        command.downgrade(config(target), "0002")
    assert dump(target) == before


def add_with_a_message(tree):
    with tree.transaction(message="Why"):
        tree.add("c", "a")


@pytest.mark.parametrize(
    "keep",
    [
        lambda tree: tree.describe("a", label="A"),
        lambda tree: tree.add("c", "a", before="b"),
        lambda tree: tree.add("c", "a", relation="part_of"),
        lambda tree: tree.fold(),
        add_with_a_message,
    ],
    ids=["a label", "an order", "a relation", "a fold", "a message"],
)
def test_a_downgrade_refuses_to_lose_a_fact(store, target, keep):
    (tree := store.hierarchy(create=True)).sync(Context.from_tree([("b", "a")]))
    keep(tree)
    before = dump(target)
    with pytest.raises(CommandError, match="cannot hold the lattice 'default'"):
        command.downgrade(config(target), "0002")
    assert dump(target) == before


@pytest.mark.parametrize("most_parents", [1, 3, 6])
def test_an_upgrade_gives_a_hierarchy_its_links(store, target, most_parents):
    family = Family.random(rng := random.Random(1), 40, most_parents)
    family = Family(family.parents)
    store.hierarchy("org", create=True, general=True).sync(family.context())
    before = dump(target, ["bdh_links"])
    command.downgrade(config(target), "0002")
    store.upgrade()
    assert dump(target, ["bdh_links"]) == before and store.lattice("org").verify() == []
    assert_answers(store.hierarchy("org"), family, rng)


def test_a_newer_schema_says_to_update_and_is_not_touched(zoo, target, cli):
    execute(target, f"UPDATE {versions.VERSION_TABLE} SET version_num = '9999'")
    before = dump(target)
    for words in "info", "add object eel", "upgrade", "list", "sql values(1)", "backup copy.db":
        assert "update the bdhstore package" in cli(*words.split(), "--db", target, status=1).err
    assert dump(target) == before


def test_an_older_schema_says_to_upgrade_and_is_not_touched(next_release, target, cli):
    next_release("SELECT 1")
    before = dump(target), relations(target)
    for words in "info", "add object eel", "list":
        assert "run `bdhstore upgrade`" in cli(*words.split(), "--db", target, status=1).err
    assert (dump(target), relations(target)) == before
    assert cli("upgrade", "--db", target).out == "Upgraded the schema to 9000.\n"
    assert cli("info", "--db", target, "--json").json["objects"] == 5


def test_a_failed_upgrade_leaves_the_old_schema_whole(next_release, target, cli):
    next_release("SELECT * FROM no_such_table")
    tables = [*TABLES, versions.VERSION_TABLE]
    before = dump(target, tables), relations(target)
    (line,) = cli("upgrade", "--db", target, status=1).err.splitlines()
    assert "no_such_table" in line and (dump(target, tables), relations(target)) == before


def test_the_sql_files_since_0003_can_be_pasted_into_a_shell(zoo, engine, target):
    files = [f for f in versions.MIGRATIONS.glob(f"versions/*_{engine}.sql") if f.name >= "0003"]
    before = relations(target)
    with client(target) as connection:
        for file in files:
            run = connection.executescript if engine == "sqlite" else connection.execute
            run(file.read_text(encoding="utf-8"))
    assert files and relations(target) == before and zoo.verify() == []
