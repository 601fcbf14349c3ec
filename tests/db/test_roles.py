"""The manual's recipes for PostgreSQL's roles give each role what they say, and no more."""

import re

import psycopg
import pytest

import bdhstore
from bdhstore import Context, views
from tests.support.databases import as_role, dump, execute, schema_of
from tests.support.shapes import ZOO
from tests.support.tables import TAGS, follow_tags, pairs_in, tags_in
from tests.test_docs import blocks

pytestmark = pytest.mark.parametrize("engine", ["postgresql"])
ANALYST, READER, WRITER, TENANTS, JOIN = blocks("roles.md", "pgsql")


@pytest.fixture
def apply(target, new_role):
    """Runs recipes with new roles in the place of theirs, and returns these by the old names."""

    def run(*recipes):
        names = {name: new_role() for name in ("analyst", "reader", "writer", "acme", "globex")}
        execute(
            target, f"REVOKE ALL ON SCHEMA {schema_of(target)} FROM {', '.join(names.values())}"
        )
        names["shop"] = schema_of(target)
        text = re.sub("|".join(names), lambda found: names[found[0]], "".join(recipes))
        execute(target, *re.findall(r"(?s)DO \$\$.*?\$\$;|\w[^;]*;", text))
        return names

    return run


@pytest.mark.one_server("a worker checks the rights on the tables")
def test_an_analyst_runs_sql_on_the_views_alone(zoo, target, apply, cli):
    analyst = as_role(target, apply(ANALYST)["analyst"])
    query = "SELECT object FROM bdh_attribute_objects WHERE attribute = 'barks'"
    for schema in [], ["--schema", schema_of(target)]:
        assert cli("sql", query, "--db", analyst, "--json", *schema).json == [{"object": "dog"}]
    for view in views.__all__:
        cli("sql", f"SELECT * FROM bdh_{view}", "--db", analyst)
    assert "denied" in cli("sql", "SELECT * FROM bdh_steps", "--db", analyst, status=1).err
    assert "denied" in cli("info", "--db", analyst, status=1).err


def test_a_reader_asks_everything_and_writes_nothing(store, target, apply, cli):
    follow_tags(store, target)
    execute(target, "INSERT INTO product_tags VALUES (4, 'rug')")
    reader, before = ["--db", as_role(target, apply(READER)["reader"])], dump(target)
    assert cli("info", "--lattice", "tags", "--json", *reader).json["following"]["pending"] == 1
    for command in "concepts", "verify", "log", "implications":
        cli(command, "--lattice", "tags", *reader)
    cli("backup", "copy.db", *reader)
    for words in "refresh --lattice tags", "add object eel", "drop tags --yes":
        assert "denied" in cli(*words.split(), *reader, status=1).err
    assert dump(target) == before


def test_a_writer_edits_imports_and_refreshes(store, target, apply):
    follow_tags(store, target)
    writer = apply(READER, WRITER)["writer"]
    execute(target, f"GRANT SELECT ON product_tags TO {writer}")
    with bdhstore.connect(as_role(target, writer)) as theirs:
        zoo = theirs.lattice("zoo", create=True, general=True)
        zoo.load(Context.from_mapping(ZOO | {str(n): ["animal"] for n in range(6000)}))
        zoo.add_object("bat", ["animal", "mammal", "flies"])
        assert zoo.verify() == []
        theirs.drop("zoo")
        for change in "INSERT INTO product_tags VALUES (4, 'rug')", "TRUNCATE product_tags":
            execute(target, change)
            theirs.lattice("tags").refresh()
            assert pairs_in(theirs.lattice("tags")) == tags_in(target)


@pytest.mark.parametrize(
    "is_apart",
    [False, pytest.param(True, marks=pytest.mark.one_server("they must share a schema"))],
    ids=["in one schema", "in two"],
)
def test_a_role_that_writes_a_followed_table_needs_no_rights_on_ours(
    target, new_target, new_role, is_apart
):
    execute(target, TAGS)
    home, app = new_target("postgresql") if is_apart else target, new_role()
    with bdhstore.connect(home) as store:
        table = f"{schema_of(target)}.product_tags" if is_apart else "product_tags"
        tags = store.follow("tags", table, columns=("product_id", "tag"))
        execute(target, f"GRANT ALL ON product_tags TO {app}")
        execute(
            as_role(target, app),
            "TRUNCATE product_tags",
            "INSERT INTO product_tags VALUES (1, 'a'), (2, 'b'), (3, 'c')",
            "UPDATE product_tags SET tag = 'c' WHERE product_id = 1",
            "DELETE FROM product_tags WHERE product_id = 2",
        )
        assert tags.following.table == table and sorted(tags.refresh().added) == ["1", "3"]
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            execute(as_role(target, app), f"SELECT FROM {schema_of(home)}.bdh_queue")


@pytest.mark.one_server("a policy cannot have a subquery")
def test_tenants_have_their_own_lattices_and_see_no_others(store, target, apply):
    if int(execute(target, "SHOW server_version_num")[0][0]) < 150_000:
        pytest.skip("security_invoker needs PostgreSQL 15")
    store.upgrade()
    names = apply(READER, WRITER, TENANTS)
    tenants = names["acme"], names["globex"]
    execute(target, TAGS, f"GRANT SELECT ON product_tags TO {names['reader']}")
    store.follow(f"{tenants[0]}/tags", "product_tags", columns=("product_id", "tag"))
    execute(target, "INSERT INTO product_tags VALUES (1, 'lamp')")
    for tenant, other in tenants, tenants[::-1]:
        with bdhstore.connect(as_role(target, tenant)) as theirs:
            org = theirs.hierarchy(f"{tenant}/org", create=True)
            org.sync(Context.from_tree([("b", "a"), ("c", "a")]))
            org.move("c", to="b")
            org.describe("a", label="A", aliases=["first"])
            assert org.ancestors("c") == ["a", "b"] and org.lattice.verify() == []
            if tenant == tenants[0]:
                assert theirs.lattice(f"{tenant}/tags").refresh().added == ("1",)
            assert {name.partition("/")[0] for name in theirs.lattices()} == {tenant}
            for view in views.__all__:
                seen = theirs.sql(f"SELECT DISTINCT split_part(lattice, '/', 1) FROM bdh_{view}")
                assert list(seen) == [(tenant,)]
            with pytest.raises(bdhstore.NotFoundError):
                theirs.drop(f"{other}/org")
            with pytest.raises(bdhstore.StorageError, match="row-level security"):
                theirs.lattice(f"{other}/new", create=True)
    assert len(store.lattices()) == 3


def test_a_role_that_sees_only_some_rows_may_not_refresh(store, target, apply):
    tags, writer = follow_tags(store, target), apply(READER, WRITER)["writer"]
    execute(
        target,
        f"GRANT SELECT ON product_tags TO {writer}",
        "ALTER TABLE product_tags ENABLE ROW LEVEL SECURITY",
        "INSERT INTO product_tags VALUES (1, 'new')",
    )
    with (
        bdhstore.connect(as_role(target, writer)) as theirs,
        pytest.raises(bdhstore.InvalidArgumentError, match="row-level security may hide rows"),
    ):
        theirs.lattice("tags").refresh()
    assert tags.refresh().moved == ("1",)


def test_a_column_with_another_collation_is_joined_as_the_manual_says(store, target):
    execute(
        target,
        'CREATE TABLE products (sku text COLLATE "POSIX" PRIMARY KEY, title text)',
        "INSERT INTO products VALUES ('a', 'lamp'), ('b', 'rug')",
    )
    store.follow("tags", "products", columns=("sku", "title"))
    with pytest.raises(bdhstore.QueryError, match="could not determine which collation"):
        list(store.sql(JOIN.replace(' COLLATE "C"', "")))
    theirs = JOIN.replace('o.object = p.sku COLLATE "C"', 'p.sku = o.object COLLATE "POSIX"')
    assert list(store.sql(JOIN)) == list(store.sql(theirs)) == [("lamp",)] and theirs != JOIN
    execute(target, "UPDATE products SET title = 'lamp'")
    assert store.lattice("tags").refresh().moved == ("b",)
