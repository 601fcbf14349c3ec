"""An upgrade keeps what protects a store, and stops the processes of older releases."""

import sqlite3

import psycopg
import pytest
from alembic import command

import bdhstore
from bdhstore import views
from bdhstore.db import versions
from tests import make_fixture
from tests.support.counting import counting
from tests.support.databases import (
    TABLES,
    as_role,
    config,
    dump,
    execute,
    relations,
    restore,
)

ALL_VIEWS = [f"bdh_{name}" for name in views.__all__]
on_postgresql = pytest.mark.parametrize("engine", ["postgresql"])


@pytest.fixture(params=["0001", "0002"])
def old_views(request, engine, target):
    """Fills the database as an earlier release did, and names its views."""
    text = (make_fixture.FOLDER / f"{request.param}.{engine}.sql").read_text(encoding="utf-8")
    restore(target, text)
    return sorted(relations(target).intersection(ALL_VIEWS))


@pytest.fixture(params=["command", "alembic"])
def upgrade(request, cli, target):
    if request.param == "command":
        return lambda: cli("upgrade", "--db", target)
    return lambda: command.upgrade(config(target), "head")


def confine(target, role, view_names, lattice):
    """Let a role read one lattice alone, by row-level security."""
    if int(execute(target, "SHOW server_version_num")[0][0]) < 150_000:
        pytest.skip("security_invoker needs PostgreSQL 15")
    tables = relations(target).intersection(TABLES)
    for table in tables:
        rule = f"name = '{lattice}'"
        if table != "bdh_lattices":
            rule = f"EXISTS (SELECT FROM bdh_lattices l WHERE l.id = {table}.lattice_id)"
        execute(
            target,
            f"ALTER TABLE {table} ENABLE ROW LEVEL SECURITY",
            f"CREATE POLICY tenant ON {table} TO {role} USING ({rule})",
        )
    execute(
        target,
        f"GRANT SELECT ON {', '.join([*tables, *view_names])} TO {role}",
        *(f"ALTER VIEW {name} SET (security_invoker = true)" for name in view_names),
    )


@on_postgresql
@pytest.mark.one_server("a policy cannot have a subquery")
def test_a_tenant_sees_only_its_lattice_in_every_view(store, target, old_views, new_role, upgrade):
    confine(target, tenant := new_role(), old_views, "mine")
    upgrade()
    for name in "mine", "theirs":
        store.lattice(name, create=True).load(bdhstore.Context.from_tree([("b", "a")]))
        store.hierarchy(name).describe("a", label="A", aliases=["first"])
    for view in ALL_VIEWS:
        assert execute(as_role(target, tenant), f"SELECT DISTINCT lattice FROM {view}") == [
            ("mine",)
        ]


@on_postgresql
def test_an_administrators_upgrade_leaves_all_to_the_owner(target, old_views, new_role, upgrade):
    owner, bystander = new_role(), new_role()
    ((schema,),) = execute(target, "SELECT current_schema()")
    execute(
        target,
        *(f"ALTER TABLE {name} OWNER TO {owner}" for name in relations(target)),
        f"ALTER DEFAULT PRIVILEGES IN SCHEMA {schema} GRANT SELECT ON TABLES TO {bystander}",
    )
    upgrade()
    with bdhstore.connect(as_role(target, owner)) as store:
        store.hierarchy("mine", create=True).add("root")
        assert make_fixture.answers(store)["mine"]["bdh_extents"]
    for view in ALL_VIEWS:
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            execute(as_role(target, bystander), f"SELECT FROM {view}")


@on_postgresql
@pytest.mark.one_server("a policy cannot have a subquery")
def test_a_new_table_is_protected_as_the_others_are(next_release, store, target, new_role):
    store.lattice("theirs", create=True)
    confine(target, tenant := new_role(), ALL_VIEWS, "default")
    next_release("CREATE TABLE bdh_more AS SELECT id AS lattice_id, name FROM bdh_lattices")
    execute(target, "ALTER TABLE bdh_steps DISABLE ROW LEVEL SECURITY")
    before = relations(target)
    with pytest.raises(bdhstore.StorageError, match=r"'bdh_steps'.* row-level security"):
        store.upgrade()
    assert relations(target) == before

    execute(target, "ALTER TABLE bdh_steps ENABLE ROW LEVEL SECURITY")
    store.upgrade()
    assert execute(as_role(target, tenant), "SELECT name FROM bdh_more") == [("default",)]


@pytest.mark.one_server("a view has no triggers on the workers")
def test_users_triggers_on_views_and_tables_survive(engine, target, store, old_views, upgrade):
    watched = {"bdh_object_attributes": "INSTEAD OF DELETE", "bdh_vertices": "AFTER INSERT"}
    watched |= {"bdh_parents": "INSTEAD OF DELETE"} if "bdh_parents" in old_views else {}
    execute(target, "CREATE TABLE seen (name text)")
    for name, event in watched.items():
        body = f"BEGIN INSERT INTO seen VALUES ('{name}');"
        if engine == "postgresql":
            code = f"$$ {body} RETURN NULL; END $$"
            execute(
                target, f"CREATE FUNCTION on_{name}() RETURNS trigger AS {code} LANGUAGE plpgsql"
            )
        action = f"{body} END" if engine == "sqlite" else f"EXECUTE FUNCTION on_{name}()"
        execute(target, f"CREATE TRIGGER on_{name} {event} ON {name} FOR EACH ROW {action}")
    upgrade()
    store.lattice("zoo").add_object("eel")
    execute(target, *(f"DELETE FROM {name}" for name in watched if name != "bdh_vertices"))
    assert {name for (name,) in execute(target, "SELECT name FROM seen")} == watched.keys()


@pytest.mark.parametrize("engine", ["sqlite"])
def test_an_applications_broken_view_does_not_stop_an_upgrade(target, store):
    command.upgrade(config(target), "0002")
    execute(target, "CREATE VIEW broken AS SELECT * FROM long_gone")
    assert store.upgrade() == ("0002", versions.REVISION) and "broken" in relations(target)


def test_an_older_release_cannot_open_a_lattice(target, old_views, upgrade):
    """Both read these counters before each question and edit, and no longer check the revision."""
    opening = "SELECT bdh_lattices.minimal_id_sum, bdh_lattices.maximal_id_sum FROM bdh_lattices"
    assert execute(target, opening)
    upgrade()
    with pytest.raises((sqlite3.OperationalError, psycopg.errors.UndefinedColumn)):
        execute(target, opening)


@pytest.mark.parametrize("encoding", ["bdh", "general"])
def test_each_write_notices_a_newer_schema(zoo, store, target, encoding):
    zoo.convert(encoding)
    (tree := store.hierarchy("org", create=True)).add("root")
    with counting() as work:
        zoo.add_twin("object", "wolf", of="dog")
    checks = [sql for sql, _ in work.statements if versions.VERSION_TABLE in sql]
    assert checks and all("bdh_lattices" in sql for sql in checks)

    execute(target, f"UPDATE {versions.VERSION_TABLE} SET version_num = '9999'")
    before, context = dump(target), bdhstore.Context.from_mapping({"eel": ["fish"]})
    for write in (
        lambda: zoo.add_twin("object", "fox", of="dog"),
        lambda: zoo.add_object("eel"),
        lambda: zoo.rename_object("dog", "hound"),
        lambda: zoo.load(context),
        lambda: zoo.sync(context),
        lambda: zoo.convert("general"),
        lambda: tree.add("leaf", "root"),
        lambda: store.lattice("new", create=True).add_object("a"),
        lambda: store.lattice(general=True).add_object("a"),
        lambda: store.drop("default"),
    ):
        with pytest.raises(bdhstore.SchemaVersionError, match="update the bdhstore package"):
            write()
    assert dump(target) == before
