"""A lattice follows a table: what is queued, what is refused, and what is left behind."""

import uuid

import pytest
from alembic import command
from alembic.util import CommandError

import bdhstore
from bdhstore import Context, InvalidArgumentError, NotFoundError, SyncReport
from tests.support.counting import counting
from tests.support.databases import config, dump, execute, relations
from tests.support.tables import (
    AS_MENU,
    CATEGORIES,
    TAGS,
    follow_menu,
    follow_tags,
    fresh_state,
    insert,
    pairs_in,
    state,
    tags_in,
    triggers_in,
)

PAIR = {"columns": ("product_id", "tag")}


def test_a_refresh_applies_what_waits_and_says_so(store, target):
    tags = follow_tags(store, target)
    assert tags.general and tags.encoding == "bdh" and tags.refresh() == SyncReport()
    execute(
        target,
        "INSERT INTO product_tags VALUES (4, 'blue')",
        "DELETE FROM product_tags WHERE product_id = 3",
        "UPDATE product_tags SET tag = 'blue' WHERE product_id = 2",
    )
    assert tags.following == bdhstore.Following(
        "product_tags", ("product_id", "tag"), "pairs", None, (), None, 3, None
    )
    assert tags.refresh() == SyncReport(("4",), ("3",), ("2",), ("blue",), ("rug",))
    assert tags.pending == 0 and pairs_in(tags) == tags_in(target)


def test_a_tree_has_its_labels_and_order_and_other_columns_queue_nothing(store, target):
    menu = follow_menu(store, target)
    assert menu.children(1) == ["3", "2"] and menu.description(4).label == "Bulbs"
    execute(target, "UPDATE categories SET hits = hits + 1, title = title")
    assert menu.pending == 0
    execute(
        target,
        "UPDATE categories SET position = 0 WHERE id = 2",
        "UPDATE categories SET title = 'BULBS' WHERE id = 4",
        "INSERT INTO categories VALUES (5, 1, 'Beds', -1, 0)",
    )
    assert menu.refresh() == SyncReport(("5",), (), ("2",), ("5",), (), ("4",))
    assert menu.children(1) == ["5", "2", "3"] and menu.find("bulbs") == ["4"]


def test_a_parent_and_its_child_can_change_places(store, target):
    menu = follow_menu(store, target)
    execute(target, "UPDATE categories SET parent_id = 4 WHERE id = 2")
    execute(target, "UPDATE categories SET parent_id = 1 WHERE id = 4")
    assert sorted(menu.refresh().moved) == ["2", "4"] and menu.ancestors(2) == ["1", "4"]


@pytest.mark.parametrize("encoding", ["bdh", "general", "iceberg", "tree"])
def test_a_small_refresh_does_no_more_in_a_larger_table(new_target, engine, encoding):
    def work(size):
        with bdhstore.connect(target := new_target(engine)) as store:
            if encoding == "tree":
                execute(target, CATEGORIES)
                rows = [(n, n // 10 or None, f"N{n}", n % 7, 0) for n in range(1, size)]
                insert(target, "categories", rows)
                lattice = store.follow("t", "categories", **AS_MENU)
                execute(target, "UPDATE categories SET parent_id = 11 WHERE id IN (201, 212)")
                execute(target, "DELETE FROM categories WHERE id = 249")
            else:
                execute(target, TAGS)
                insert(target, "product_tags", [(n // 2, f"t{n % 6}") for n in range(2 * size)])
                support = 2 if encoding == "iceberg" else None
                lattice = store.follow("t", "product_tags", **PAIR, min_support=support)
                lattice.convert(encoding)
                execute(target, "DELETE FROM product_tags WHERE product_id = 7")
                execute(target, "INSERT INTO product_tags VALUES (-1, 't0'), (-1, 't1')")
            with counting() as counted:
                assert lattice.refresh().changed
            return len(counted.statements), counted.read, counted.written

    assert work(250) == work(2000)


def test_a_followed_lattice_refuses_every_edit_and_takes_settings(store, target):
    menu, context = follow_menu(store, target), Context.from_tree([("b", "a")])
    lattice, before = menu.lattice, dump(target)
    context.write("t.cxt")
    edits = [
        lambda: lattice.add_object("x"),
        lambda: lattice.add_twin("object", "x", of=1),
        lambda: lattice.add_pendant("attribute", "x", to=1),
        lambda: lattice.remove_attribute(1),
        lambda: lattice.rename_object(1, "x"),
        lambda: lattice.link(3, 2),
        lambda: lattice.unlink(3, 1),
        lambda: lattice.describe("object", 1, label="x"),
        lambda: lattice.load(context, replace=True),
        lambda: lattice.sync(context),
        lambda: lattice.import_file("t.cxt", commit_every=1),
        lambda: lattice.import_query("SELECT 1, 2"),
        lambda: menu.add("x", 1),
        lambda: menu.add("x", 1, label="X"),
        lambda: menu.move(4, to=3),
        lambda: menu.rename(4, "x"),
        lambda: menu.remove(4),
        lambda: menu.add_parent(4, 3),
        lambda: menu.describe(4, label="x"),
        lambda: menu.sync(context),
    ]
    for edit in edits:
        with pytest.raises(InvalidArgumentError, match="follows the table 'categories'"):
            edit()
        with pytest.raises(InvalidArgumentError, match="unfollow"), lattice.transaction():
            lattice.refresh()
            edit()
    assert dump(target) == before
    lattice.convert("general")
    lattice.max_concepts, menu.keep_names = 10, True
    menu.unfollow()
    menu.add("x", 1)
    assert (menu.following, menu.pending) == (None, 0)
    for action in menu.refresh, menu.unfollow:
        with pytest.raises(InvalidArgumentError, match="follows no table"):
            action()


def test_the_encoding_follows_the_data_and_a_strict_lattice_refuses(store, target):
    tags = follow_tags(store, target)
    tags.convert("bdh")
    insert(target, "product_tags", [(2, "rug"), (3, "red")])
    with pytest.raises(bdhstore.NotBDHError):
        tags.refresh()
    assert store.lattice("tags", general=True).refresh().moved == ("2", "3")
    assert tags.encoding == "general"
    tags.min_support = 2
    execute(target, "DELETE FROM product_tags WHERE product_id = 1")
    assert tags.refresh().removed == ("1",) and tags.encoding == "iceberg" and not tags.verify()


BAD_ROWS = {
    "UPDATE categories SET parent_id = 4 WHERE id = 1": "a cycle through '.', '.' and '.'",
    f"UPDATE categories SET title = '{'x' * 2001}' WHERE id > 2": (
        "2 rows are bad: where id = [34] and parent_id = [12], the label .* 2,001 bytes.*; where id"
    ),
    "INSERT INTO product_tags VALUES (8, ''), (9, 'fine'), (1, ' ')": (
        "2 rows are bad: .*where product_id = 8 and tag = '', a name cannot be empty"
    ),
    "INSERT INTO product_tags VALUES (8, '')": "1 row is bad: where product_id = 8 and tag = ''",
}


@pytest.mark.parametrize("write", BAD_ROWS, ids=range(len(BAD_ROWS)))
def test_bad_rows_are_named_and_wait_until_they_are_corrected(store, target, write):
    is_tree = "categories" in write
    lattice = follow_menu(store, target).lattice if is_tree else follow_tags(store, target)
    execute(target, write)
    before, how = dump(target), AS_MENU if is_tree else PAIR
    for action in lattice.refresh, lambda: store.follow("new", lattice.following.table, **how):
        with pytest.raises(InvalidArgumentError, match=BAD_ROWS[write]):
            action()
        assert dump(target) == before and lattice.pending
    if is_tree:
        execute(target, "UPDATE categories SET parent_id = NULL, title = 'Top'")
    else:
        execute(target, "UPDATE product_tags SET tag = 'mended' WHERE trim(tag) = ''")
    assert lattice.refresh().changed and not lattice.pending


@pytest.mark.parametrize("format_", ["pairs", "tree"])
def test_an_empty_key_is_a_bad_row_until_it_has_gone(store, target, format_):
    execute(
        target, "CREATE TABLE t (k text PRIMARY KEY, v text)", "INSERT INTO t VALUES ('a', 'b')"
    )
    lattice = store.follow("t", "t", columns=("k", "v"), format=format_)
    execute(target, "INSERT INTO t VALUES ('', 'a'), ('c', 'a')")
    with pytest.raises(InvalidArgumentError, match="where k = '' and v = 'a', a name cannot be"):
        lattice.refresh()
    execute(target, "DELETE FROM t WHERE k = ''")
    assert lattice.refresh().added == ("c",)


@pytest.mark.filterwarnings("ignore::bdhstore.FormatWarning")
@pytest.mark.parametrize(
    "writes",
    [
        ["('\u00e9', 'r')", "('e\u0301', 'x')", "k = '\u00e9'"],
        ["('a', '0')", "('b', 'a')", "('0', 'r')", "k = '0'"],
        ["('a', 'NA')", "('b', 'ghost')", "k = 'b'", "('NA', NULL)"],
        ["('a', '7.0')", "('7', 'r')", "k = '7'"],
        ["('a', 'ghost')", "(NULL, 'ghost')", "k = 'a'", "k IS NULL"],
        ["('a', 'a')", "('r', 'a')", "k = 'r'", "('x', 'x')"],
    ],
    ids=["two spellings", "0", "NA", "a float", "no key", "its own parent"],
)
@pytest.mark.parametrize("format_", ["pairs", "tree"])
def test_rows_whose_meaning_depends_on_others_read_as_in_an_import(store, target, format_, writes):
    execute(target, "CREATE TABLE t (k text, v text)", "INSERT INTO t VALUES ('r', NULL)")
    lattice = store.follow("t", "t", columns=("k", "v"), format=format_)
    for each in writes:
        execute(
            target, f"{'INSERT INTO t VALUES' if each[0] == '(' else 'DELETE FROM t WHERE'} {each}"
        )
        lattice.refresh()
        expected = fresh_state(store, "SELECT * FROM t", format=format_)
        assert state(store, "t", is_tree=format_ == "tree") == expected and not lattice.verify()


KEYS = {
    "postgresql": {
        "uuid": [f"'{uuid.UUID(int=n)}'" for n in (1, 2)],
        "char(4)": ["'a'", "'b c'"],
        "numeric": ["1.50", "1.5"],
        "numeric(4, 2)": ["1.5", "20"],
        "boolean": ["true", "false"],
        "date": ["'2024-02-29'", "'2025-01-02'"],
        "bigint": [str(2**62), "-5"],
        "mood": ["'sad'", "'glad'"],
    },
    "sqlite": {
        "": ["7", "'7'"],
        "real": ["1.5", "2"],
        "text COLLATE NOCASE": ["'a'", "'A'"],
        "datetime": ["'2024-02-29'", "5"],
    },
}


@pytest.mark.parametrize(
    ("engine", "kind"), [(engine, kind) for engine, kinds in KEYS.items() for kind in kinds]
)
def test_a_key_of_any_type_has_the_name_that_an_import_gives_it(store, target, engine, kind):
    one, other = KEYS[engine][kind]
    setting = ["SET DateStyle = 'SQL, MDY'"] * (engine == "postgresql")
    execute(
        target,
        *["CREATE TYPE mood AS ENUM ('sad', 'glad')"] * (kind == "mood"),
        f"CREATE TABLE t (k {kind}, v text)",
        f"INSERT INTO t VALUES ({one}, 'p')",
    )
    lattice = store.follow("t", "t", columns=("k", "v"))
    for write in [
        f"INSERT INTO t VALUES ({other}, 'q')",
        "DELETE FROM t WHERE v = 'p'",
        f"UPDATE t SET k = {one}",
        *["ALTER TYPE mood RENAME VALUE 'sad' TO 'blue'"] * (kind == "mood"),
    ]:
        execute(target, *setting, write)
        lattice.refresh()
        assert state(store, "t") == fresh_state(store, "SELECT * FROM t")


def test_a_blob_is_no_name(store, target, engine):
    kind, value = ("blob", "x'00ff'") if engine == "sqlite" else ("bytea", r"'\x00ff'")
    execute(target, f"CREATE TABLE t (k {kind}, v text)", f"INSERT INTO t VALUES ({value}, 'p')")
    with pytest.raises(InvalidArgumentError, match="where k = x'00ff' and v = 'p', a blob is no"):
        store.follow("t", "t", columns=("k", "v"))


@pytest.mark.parametrize("engine", ["sqlite"])
@pytest.mark.parametrize("row", ["CAST(x'61ff' AS text), 'bad'", "-1, CAST(x'61ff' AS text)"])
def test_text_that_is_not_utf_8_is_a_bad_row_and_leaves_no_lock(store, target, row):
    tags = follow_tags(store, target)
    execute(target, f"INSERT INTO product_tags VALUES ({row}), ('🦉', 'p')")
    with pytest.raises(InvalidArgumentError, match=r"where product_id = .* not valid Unicode"):
        tags.refresh()
    execute(target, "DELETE FROM product_tags WHERE product_id = -1 OR tag = 'bad'")
    assert tags.refresh().added == ("🦉",)


def test_a_column_that_is_followed_no_longer_takes_its_descriptions_along(store, target):
    menu = follow_menu(store, target)
    store.follow("menu", "categories", **AS_MENU | {"label": None, "properties": ["hits"]})
    assert menu.description(1) == bdhstore.Description(properties={"hits": 0})
    store.follow("menu", "categories", columns=("id", "parent_id"), format="tree")
    assert menu.description(1) == bdhstore.Description()


ODD = ['a "b"; DROP TABLE x; --', "100% $$ :x ? %s {0}", "it's \\ é.new", "order"]


@pytest.mark.parametrize("at", range(len(ODD)))
def test_any_name_will_do_for_a_table_or_a_column(store, target, at):
    table, key, parent, title = names = ODD[at:] + ODD[:at]
    t, k, p, n = ('"' + name.replace('"', '""') + '"' for name in names)
    execute(target, f"CREATE TABLE {t} ({k} text PRIMARY KEY, {p} text, {n} text UNIQUE)")
    execute(target, f"INSERT INTO {t} VALUES ('a', NULL, 'A')")
    store.follow("t", table, columns=(key, parent), format="tree", label=title, order=title)
    tree = store.hierarchy("t")
    execute(target, f"INSERT INTO {t} VALUES ('b', 'a', 'Z'), ('c', 'a', 'Y')")
    assert tree.following.problem is None and tree.refresh().added == ("b", "c")
    execute(target, f"UPDATE {t} SET {n} = 'B' WHERE {k} = 'b'")
    assert tree.refresh().described == ("b",) and tree.children("a") == ["b", "c"]
    tree.unfollow()
    assert not triggers_in(target)


@pytest.mark.parametrize(
    ("table", "options", "error", "words"),
    [
        ("nothing", PAIR, NotFoundError, "there is no table 'nothing'"),
        ("product_tags", {"columns": ("id", "tag")}, NotFoundError, "no column 'id'; it has 'prod"),
        ("product_tags", PAIR | {"label": "x"}, NotFoundError, "no column 'x'"),
        ("product_tags", {"columns": "ab"}, InvalidArgumentError, "a list of columns"),
        ("product_tags", {"columns": ["tag"]}, InvalidArgumentError, "two columns"),
        ("product_tags", {"columns": ("tag", "TAG")}, InvalidArgumentError, "two different"),
        ("product_tags", {"columns": (1, 2)}, InvalidArgumentError, "the name of a table or"),
        ("product_tags", PAIR | {"format": "csv"}, InvalidArgumentError, "pairs or tree"),
        ("product_tags", PAIR | {"order": "tag"}, InvalidArgumentError, "needs the format tree"),
        ("product_tags", PAIR | {"format": "tree", "min_support": 2}, InvalidArgumentError, "iceb"),
        ("seen", PAIR, InvalidArgumentError, "it is a view"),
        ("bdh_vertices", {"columns": ("id", "name")}, InvalidArgumentError, "not an application"),
    ],
)
def test_a_refusal_to_follow_leaves_no_trace(store, target, table, options, error, words):
    execute(target, TAGS, "CREATE VIEW seen AS SELECT * FROM product_tags")
    with pytest.raises(error, match=words):
        store.follow("tags", table, **options)
    assert relations(target) == {"product_tags", "seen"} and not triggers_in(target)


def test_an_imported_lattice_keeps_its_ids_and_other_data_is_safe(zoo, store, target):
    execute(target, TAGS, CATEGORIES, "INSERT INTO product_tags VALUES (1, 'a'), (2, 'b')")
    (tags := store.lattice("tags", create=True)).import_query("SELECT * FROM product_tags")
    kept = tags.introducer("object", 2).id
    execute(target, "DELETE FROM product_tags WHERE product_id = 1")
    for _ in range(2):
        store.follow("tags", "PRODUCT_TAGS", columns=("Product_Id", "tag"))
        assert list(tags.objects()) == ["2"] and tags.introducer("object", 2).id == kept
    before = dump(target)
    with pytest.raises(bdhstore.AlreadyExistsError, match="holds other data"):
        store.follow(zoo.name, "product_tags", **PAIR)
    with pytest.raises(bdhstore.AlreadyExistsError, match="follows the table 'product_tags'"):
        store.follow("tags", "categories", **AS_MENU)
    assert dump(target) == before


@pytest.mark.parametrize("ending", ["drop", "unfollow"])
def test_no_trigger_is_left_and_another_follower_goes_on(store, target, ending):
    tags = follow_tags(store, target)
    other = store.follow("by tag", "product_tags", columns=("tag", "product_id"))
    execute(target, "INSERT INTO product_tags VALUES (4, 'new')")
    for lattice in tags, other:
        store.drop(lattice.name) if ending == "drop" else lattice.unfollow()
        if lattice is tags:
            assert other.refresh().added == ("new",)
    execute(target, "DELETE FROM product_tags")
    assert not triggers_in(target) and execute(target, "SELECT * FROM bdh_queue") == []


def test_a_backup_has_the_lattice_as_last_refreshed_and_follows_nothing(store, target, caplog):
    held = pairs_in(tags := follow_tags(store, target))
    execute(target, "INSERT INTO product_tags VALUES (4, 'new')")
    store.backup("copy.db")
    assert "'tags' will be as last refreshed" in caplog.text and tags.pending == 1
    with bdhstore.connect("copy.db") as copy:
        assert copy.lattice("tags").following is None and pairs_in(copy.lattice("tags")) == held
        copy.lattice("tags").add_object("free again")


def test_a_downgrade_refuses_to_strand_the_triggers(store, target):
    follow_tags(store, target)
    with pytest.raises(CommandError, match="'tags', which follows a table"):
        command.downgrade(config(target), "0002")
