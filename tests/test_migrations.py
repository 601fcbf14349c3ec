import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from bdhstore.db import layouts, schema, versions
from tests import make_fixture
from tests.support.databases import TABLES, application_engine, dump, execute

INI = Path(__file__).parents[1] / "alembic.ini"
FIXTURES = sorted(make_fixture.FOLDER.glob("*.sql"))


def config(target):
    found = Config(INI)
    found.set_main_option("sqlalchemy.url", target.replace("%", "%%"))
    return found


def relations(target):
    inspector = sa.inspect(engine := application_engine(target))
    found = {*inspector.get_table_names(), *inspector.get_view_names()}
    engine.dispose()
    return found


def test_the_migration_makes_the_declared_schema(store):
    assert store.upgrade() == (None, ScriptDirectory.from_config(Config(INI)).get_current_head())
    with store.engine.connect() as connection:
        context = MigrationContext.configure(
            connection, opts={"version_table": versions.VERSION_TABLE}
        )
        assert compare_metadata(context, schema.metadata) == []
        inspector = sa.inspect(connection)
        for table in layouts.PER_LATTICE:
            declared = schema.metadata.tables[table.name]
            assert declared.c.keys() == ["lattice_id", *table.columns]
            key = inspector.get_pk_constraint(table.name)["constrained_columns"]
            assert key == declared.primary_key.columns.keys() == ["lattice_id", *table.key]


def test_alembic_upgrades_and_downgrades_in_a_checkout(target, store):
    def alembic(*arguments):
        program = [sys.executable, "-m", "alembic", "-c", INI, "-x", f"db={target}"]
        subprocess.run([*program, *arguments], check=True)

    alembic("upgrade", "head")
    assert len(relations(target)) == len(TABLES) + 12 + 1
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


@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda path: path.stem)
def test_each_released_schema_opens_whole(target, store, fixture):
    command.upgrade(config(target), fixture.stem)
    execute(target, *fixture.read_text(encoding="utf-8").splitlines())
    store.upgrade()
    assert make_fixture.answers(store) == json.loads(fixture.with_suffix(".json").read_bytes())
    for lattice in map(store.lattice, store.lattices()):
        lattice.add_object("new", ["animal"])
        assert lattice.verify() == []


def test_the_current_schema_has_its_fixture(tmp_path):
    make_fixture.write(tmp_path)
    (written,) = tmp_path.glob("*.sql")
    assert written.name == FIXTURES[-1].name and "INSERT INTO bdh_arcs" in written.read_text()


def test_a_newer_schema_says_to_update_and_is_not_touched(zoo, target, cli):
    execute(target, f"UPDATE {versions.VERSION_TABLE} SET version_num = '9999'")
    before = dump(target)
    for words in "info", "add object eel", "upgrade", "list", "sql values(1)", "backup copy.db":
        assert "update the bdhstore package" in cli(*words.split(), "--db", target, status=1).err
    assert dump(target) == before


@pytest.fixture
def next_release(zoo, tmp_path, monkeypatch):
    """Gives the package one more migration, which ends with the given statement."""
    folder = shutil.copytree(versions.MIGRATIONS, tmp_path / "migrations")

    def install(statement):
        (folder / "versions" / "next.py").write_text(
            f"from alembic import op\nrevision, down_revision = '9000', {FIXTURES[-1].stem!r}\n"
            "def upgrade():\n    op.execute('CREATE TABLE bdh_next (id integer)')\n"
            f"    op.execute({statement!r})\n"
        )
        monkeypatch.setattr(versions, "MIGRATIONS", folder)
        monkeypatch.setattr(versions, "REVISION", "9000")

    return install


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
