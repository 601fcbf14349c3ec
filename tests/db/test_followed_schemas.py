"""Whatever changes a followed table behind its row triggers is noticed, and blocks no write."""

import subprocess

import pytest
import sqlalchemy as sa
from alembic.migration import MigrationContext
from alembic.operations import Operations

import bdhstore
from tests.support import postgres
from tests.support.databases import application_engine, client, execute, schema_of
from tests.support.tables import TAGS, follow_tags, pairs_in, tags_in, triggers_in

on_postgresql = pytest.mark.parametrize("engine", ["postgresql"])
on_sqlite = pytest.mark.parametrize("engine", ["sqlite"])
PAIR = {"columns": ("product_id", "tag")}


def assert_catches_up(tags, target):
    """And that it then goes on by its triggers."""
    assert tags.pending and tags.refresh().changed
    assert pairs_in(tags) == tags_in(target) and tags.pending == 0
    execute(target, "INSERT INTO product_tags (product_id, tag) VALUES (77, 'later')")
    assert (tags.pending, tags.following.problem, tags.refresh().added) == (1, None, ("77",))


def test_a_table_that_is_emptied_at_once_empties_the_lattice(store, target, engine):
    tags = follow_tags(store, target)
    execute(target, "DELETE FROM product_tags" if engine == "sqlite" else "TRUNCATE product_tags")
    assert_catches_up(tags, target)


REPLACED = {
    "a key": ("(id integer PRIMARY KEY, product_id, tag)", None),
    "no rowid": ("(id integer PRIMARY KEY, product_id, tag) WITHOUT ROWID", None),
    "a constraint": ("(id UNIQUE ON CONFLICT REPLACE, product_id, tag)", None),
    "a collation": ("(id, product_id, tag)", "(id COLLATE NOCASE DESC)"),
    "two columns": ("(id, product_id, tag)", "(tag, id)"),
    "an expression": ("(id, product_id, tag)", "(/* ) */ coalesce(lower(id), ',') ASC, tag)"),
    "a part": ("(id, product_id, tag)", "(id) WHERE tag <> ')' -- so"),
    "the rowid": ("(product_id, tag)", None),
}


@on_sqlite
@pytest.mark.parametrize("kind", REPLACED)
def test_a_row_that_replace_deletes_is_noticed(store, target, kind):
    (columns, index), id_ = REPLACED[kind], "rowid" if kind == "the rowid" else "id"
    into = f"INTO product_tags ({id_}, product_id, tag) VALUES"
    execute(target, f"CREATE TABLE product_tags {columns}")
    execute(target, *[f"CREATE UNIQUE INDEX i ON product_tags {index}"] * bool(index), "VACUUM")
    execute(target, f"INSERT {into} (1, 10, 'a'), (2, 20, 'a'), (3, 30, 'a'), (4, 40, 'a')")
    tags = store.follow("tags", "product_tags", **PAIR)
    execute(target, f"INSERT OR REPLACE {into} (1, 11, 'a')")
    report = tags.refresh()
    assert (report.added, report.removed) == (("11",), ("10",))
    execute(target, f"UPDATE OR REPLACE product_tags SET {id_} = 2 WHERE product_id = 30")
    assert tags.pending == 1 and tags.refresh().removed == ("20",)
    execute(target, f"INSERT OR IGNORE {into} (4, 41, 'a')")
    assert not tags.refresh().changed and pairs_in(tags) == tags_in(target)


@on_sqlite
@pytest.mark.parametrize(
    ("index", "change"),
    [
        ("(product_id, slot)", "slot = 1"),
        ("(product_id, slot + 1)", "slot = 1"),
        ("(product_id) WHERE slot = 1", "slot = 1"),
        ("(product_id, tag COLLATE NOCASE)", "tag = 'A'"),
    ],
)
def test_an_update_that_replaces_a_row_of_its_own_key_is_noticed(store, target, index, change):
    execute(
        target,
        "CREATE TABLE product_tags (product_id, tag, slot)",
        f"CREATE UNIQUE INDEX i ON product_tags {index}",
        "INSERT INTO product_tags VALUES (1, 'a', 1), (1, 'b', 2)",
    )
    tags = store.follow("tags", "product_tags", **PAIR)
    execute(target, f"UPDATE OR REPLACE product_tags SET {change} WHERE tag = 'b'")
    assert "a" in tags.refresh().removed_attributes and pairs_in(tags) == tags_in(target)


@on_sqlite
def test_a_unique_index_that_comes_later_is_taken_up(store, target):
    tags = follow_tags(store, target)
    execute(
        target,
        "CREATE UNIQUE INDEX one_rug ON product_tags (tag) WHERE tag = 'rug'",
        "REPLACE INTO product_tags VALUES (5, 'rug')",
    )
    assert_catches_up(tags, target)


@on_sqlite
def test_a_later_trigger_that_would_keep_ours_from_firing_is_put_behind_them(store, target):
    tags = follow_tags(store, target)
    execute(
        target,
        "CREATE TRIGGER theirs AFTER INSERT ON Product_Tags BEGIN SELECT RAISE(IGNORE); END",
        "INSERT INTO product_tags VALUES (5, 'rug')",
    )
    assert_catches_up(tags, target)


@on_sqlite
def test_alembics_batch_mode_drops_the_triggers_and_a_refresh_repairs_them(store, target, cli):
    tags, engine = follow_tags(store, target), application_engine(target)
    with engine.begin() as connection:
        operations = Operations(MigrationContext.configure(connection))
        with operations.batch_alter_table("product_tags", recreate="always") as batch:
            batch.add_column(sa.Column("note", sa.Text))
    engine.dispose()
    execute(target, "DELETE FROM product_tags WHERE product_id = 1")
    assert not triggers_in(target)
    assert "triggers are missing" in cli("info", "--db", target, "--lattice", "tags").out
    assert "repaired the triggers" in cli("refresh", "--db", target, "--lattice", "tags").err
    execute(target, "DELETE FROM product_tags WHERE product_id = 2")
    assert_catches_up(tags, target)


@on_sqlite
def test_a_table_that_is_rebuilt_with_its_triggers_is_read_again(store, target):
    tags = follow_tags(store, target)
    saved = execute(target, "SELECT sql FROM sqlite_master WHERE tbl_name = 'product_tags'")
    table, *triggers = (sql for (sql,) in saved if sql)
    execute(
        target,
        "CREATE TABLE old AS SELECT * FROM product_tags",
        "DROP TABLE product_tags",
        "CREATE TABLE in_its_place (x)",
        table,
        "INSERT INTO product_tags SELECT product_id, upper(tag) FROM old",
        *triggers,
    )
    assert_catches_up(tags, target)


UNSEEN = {
    "disabled for a while": [
        "ALTER TABLE product_tags DISABLE TRIGGER USER",
        "DELETE FROM product_tags WHERE product_id = 1",
        "ALTER TABLE product_tags ENABLE TRIGGER USER",
    ],
    "as a replica": [
        "SET session_replication_role = replica",
        "DELETE FROM product_tags WHERE product_id = 1",
    ],
    "rewritten": ["ALTER TABLE product_tags ALTER tag TYPE text USING upper(tag)"],
    "made anew": [
        "DROP TABLE product_tags",
        "CREATE TABLE product_tags AS SELECT 1 AS product_id, 'new' AS tag",
    ],
}


@on_postgresql
@pytest.mark.parametrize("kind", UNSEEN)
def test_changes_that_fire_no_ordinary_trigger_are_noticed(store, target, kind):
    tags = follow_tags(store, target)
    execute(target, *UNSEEN[kind])
    assert_catches_up(tags, target)


@on_postgresql
def test_a_column_may_change_its_type_under_a_writer_that_stays_connected(store, target):
    tags = follow_tags(store, target)
    with client(target) as writer:
        writer.execute("INSERT INTO product_tags VALUES (4, 'a')")
        execute(target, "ALTER TABLE product_tags ALTER product_id TYPE bigint")
        writer.execute("INSERT INTO product_tags VALUES (5, 'a')")
        assert_catches_up(tags, target)
        writer.execute("INSERT INTO product_tags VALUES (6, 'a')")
    assert execute(target, "SELECT new_key FROM bdh_queue") == [("6",)]


@on_postgresql
def test_partitions_are_followed_as_they_come_and_go(store, target):
    execute(
        target,
        "CREATE TABLE product_tags (product_id integer, tag text) PARTITION BY RANGE (product_id)",
        "CREATE TABLE low PARTITION OF product_tags FOR VALUES FROM (0) TO (10)",
        "CREATE TABLE high PARTITION OF product_tags FOR VALUES FROM (10) TO (100)",
        "CREATE TABLE more AS SELECT 100 AS product_id, 'c' AS tag",
    )
    tags = store.follow("tags", "product_tags", **PAIR)
    for change in [
        "INSERT INTO low VALUES (1, 'a'), (2, 'b')",
        "UPDATE product_tags SET product_id = 11 WHERE product_id = 1",
        "ALTER TABLE product_tags ATTACH PARTITION more FOR VALUES FROM (100) TO (200)",
        "INSERT INTO more VALUES (101, 'c')",
        "TRUNCATE low",
        "DROP TABLE more",
    ]:
        execute(target, change)
        assert tags.refresh().changed and pairs_in(tags) == tags_in(target), change
    tags.unfollow()
    assert not triggers_in(target)


@on_postgresql
@pytest.mark.parametrize(
    ("definition", "words"),
    [
        ("CREATE UNLOGGED TABLE t (a text, b text)", "it is unlogged"),
        pytest.param(
            "CREATE TABLE t (a text, b text); CREATE TABLE u () INHERITS (t)",
            "inherit from it",
            marks=pytest.mark.one_server("no table has heirs"),
        ),
    ],
)
def test_a_table_whose_changes_triggers_cannot_see_is_refused(store, target, definition, words):
    execute(target, definition)
    with pytest.raises(bdhstore.InvalidArgumentError, match=words):
        store.follow("t", "t", columns=("a", "b"))


@pytest.mark.skipif(not postgres.is_citus(), reason="needs a Citus coordinator")
@on_postgresql
def test_on_citus_a_table_in_another_schema_is_refused(store, new_target):
    execute(other := new_target("postgresql"), TAGS)
    with pytest.raises(bdhstore.InvalidArgumentError, match="in the store's own schema"):
        store.follow("tags", f"{schema_of(other)}.product_tags", **PAIR)


@pytest.mark.parametrize("renamed", ["table", "column"])
def test_a_renaming_blocks_no_write_and_is_followed_by_the_new_name(store, target, renamed):
    tags, kept = follow_tags(store, target), store.lattice("tags").introducer("object", 3).id
    table, column = ("labels", "tag") if renamed == "table" else ("product_tags", "word")
    change = "TO labels" if renamed == "table" else "COLUMN tag TO word"
    execute(target, f"ALTER TABLE product_tags RENAME {change}")
    execute(target, f"UPDATE {table} SET {column} = 'new' WHERE product_id = 2")
    with pytest.raises(bdhstore.NotFoundError, match=f"no {renamed} .* by its new name"):
        tags.refresh()
    assert f"no {renamed}" in tags.following.problem
    store.follow("tags", table, columns=("product_id", column))
    assert tags.attributes_of(2) == ["new"] and tags.introducer("object", 3).id == kept
    execute(target, f"DROP TABLE {table}")
    tags.unfollow()
    assert not triggers_in(target)


@on_sqlite
def test_a_copy_by_sqlites_own_means_goes_on_following(store, target):
    follow_tags(store, target)
    execute(target, "DELETE FROM product_tags WHERE product_id = 1", "VACUUM INTO 'copy.db'")
    with bdhstore.connect("copy.db") as copy:
        assert_catches_up(copy.lattice("tags"), "copy.db")


@on_postgresql
@pytest.mark.slow
@pytest.mark.one_server("a dump is restored before its schema is distributed")
def test_what_pg_dump_restores_goes_on_following(store, target):
    follow_tags(store, target)
    execute(target, "DELETE FROM product_tags WHERE product_id = 1")
    schema, programs = schema_of(target), postgres.programs()
    dumped = subprocess.check_output([programs / "pg_dump", "-n", schema, target])
    execute(target, f"DROP SCHEMA {schema} CASCADE")
    restore = [programs / "psql", "-q", "-v", "ON_ERROR_STOP=1", target]
    subprocess.run(restore, input=dumped, check=True, stdout=subprocess.DEVNULL)
    assert execute(target, "SELECT old_key FROM bdh_queue") == [("1",), ("1",)]
    assert_catches_up(store.lattice("tags"), target)
