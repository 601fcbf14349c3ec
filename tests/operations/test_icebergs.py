"""What an iceberg is asked to do beside its edits: supports, refusals, files and commands."""

import json
import random
import re
from collections import Counter
from pathlib import Path

import pytest

import bdhstore
from bdhstore import Context
from bdhstore.core.general.draft import Draft
from bdhstore.db.schema import COUNTERS, key_of
from bdhstore.encodings.iceberg.statements import LAYOUT
from tests.support import routes
from tests.support.counting import counting
from tests.support.databases import client, dump, execute
from tests.support.shapes import ZOO
from tests.support.truth import Model, assert_stored

TREE = [("Ada", None), ("Bo", "Ada"), ("Cy", "Ada"), ("Di", "Bo")]


def table(objects, attributes=12, share=0.5, first=0):
    rng = random.Random(first)
    return {
        f"o{n}": [f"a{at}" for at in range(attributes) if rng.random() < share]
        for n in range(first, first + objects)
    }


def advised(error):
    return int(re.search(r"--min-support (\d+) fits", str(error))[1])


@pytest.fixture
def shop(zoo):
    zoo.min_support = 2
    return zoo


# Supports


def test_a_share_is_of_the_objects_at_that_moment_rounded_up(store, target):
    lattice = store.lattice(create=True, min_support="10%")
    assert (lattice.encoding, lattice.general) == ("iceberg", True)
    assert lattice.load(Context.from_mapping(table(90)), dry_run=True).objects == 90
    with pytest.raises(KeyError), lattice.transaction():
        lattice.load(Context.from_mapping(table(90)))
        raise KeyError
    lattice.load(Context.from_mapping(table(41)))
    lattice.load(Context.from_mapping(table(30, first=41)))
    lattice.load(Context.from_mapping(table(70)), replace=True)
    assert lattice.min_support == store.lattice().min_support == 5
    for share, count in (0.1, 7), ("10.1%", 8), ("100%", 70), (1e-9, 1), ("12", 12):
        assert store.lattice(min_support=share).min_support == count
    assert_stored(lattice, target, Model(table(70)))
    assert [each.others for each in lattice.log(last=2)] == [("1",), ("12",)]


@pytest.mark.parametrize("flags", [[], ["--sync"], ["--replace"]], ids=str)
def test_an_import_sets_the_support_by_the_objects_that_there_will_be(store, target, cli, flags):
    store.lattice(create=True, general=True).load(Context.from_mapping(table(20, 6)))
    Context.from_mapping(new := table(30, 6, first=10)).write("new.csv")
    command = "import", "new.csv", "--db", target, "--min-support", "10%", *flags
    before, support = dump(target), 3 if flags else 4
    assert cli(*command, "--dry-run", "--json").json["min_support"] == support
    assert dump(target) == before
    assert f"with at least {support} objects" in cli(*command).out
    model = Model(new if flags else table(20, 6))
    for name, row in new.items():
        model.add("object", name, row)
    assert cli("info", "--db", target, "--json").json["min_support"] == support
    assert_stored(store.lattice(), target, model)


def test_a_sync_that_changes_only_the_support_says_so(shop, target, cli):
    Context.from_mapping(ZOO).write("zoo.csv")
    command = "import", "zoo.csv", "--db", target, "--sync", "--min-support"
    assert "Nothing differs" in cli(*command, 2).out
    assert cli(*command, 3, "--json").json["changed"] and shop.info().concepts == 1


def test_an_import_in_parts_takes_a_count_and_no_share(store, target, cli):
    Context.from_mapping(table(30, 6)).write("all.csv")
    command = "import", "all.csv", "--db", target, "--commit-every", 17, "--min-support"
    assert "as a count" in cli(*command, "10%", status=1).err
    assert "concepts with at least 4 objects" in cli(*command, 4).out
    assert_stored(store.lattice(), target, Model(table(30, 6)))


@pytest.mark.parametrize(
    "wrong", [0, "0%", -1, 1.0, 2.5, "101%", True, "many", [], 10**20], ids=repr
)
def test_a_wrong_support_is_refused_and_creates_nothing(wrong):
    with bdhstore.connect("new.db") as store, pytest.raises(bdhstore.InvalidArgumentError) as error:
        store.lattice(create=True, min_support=wrong)
    assert "min_support" in str(error.value) and not Path("new.db").exists()


def test_converting_needs_a_support_for_an_iceberg_and_for_no_other(zoo, target, cli):
    assert cli("info", "--db", target, "--json").json["min_support"] is None
    assert "needs a support" in cli("convert", "iceberg", "--db", target, status=1).err
    assert (
        "takes no support"
        in cli("convert", "bdh", "--min-support", 2, "--db", target, status=1).err
    )
    answer = cli("convert", "iceberg", "--min-support", "40%", "--db", target, "--json").json
    assert answer == {"encoding": "iceberg", "min_support": 2}
    zoo.add_object("bat", ["animal", "mammal", "flies"])
    before = dump(target)
    assert "keeps the iceberg encoding" in cli("convert", "bdh", "--db", target, status=3).err
    assert dump(target) == before


@pytest.mark.one_server("the workers count the rows")
def test_a_change_of_support_writes_no_incidence(store, target):
    lattice = store.lattice(create=True, min_support=60)
    lattice.load(Context.from_mapping(table(200, 8)))
    with counting() as work:
        lattice.min_support = 50
    assert not [
        sql for sql, _ in work.statements if re.match("(INSERT|DELETE).*bdh_incidences", sql)
    ]
    assert work.written and lattice.verify() == []


# The limit


@pytest.mark.parametrize("way", ["import", "append", "sync", "edit", "support", "whole"])
def test_the_error_for_too_many_concepts_names_a_support_that_fits(store, target, way):
    small, large = table(6, 14), table(60, 14, first=6)
    if way == "append":
        large = {name: [f"other {each}" for each in row] for name, row in large.items()}
    lattice = store.lattice(create=True, general=True)
    if way != "import":
        lattice.load(Context.from_mapping(small if way in ("append", "sync") else large))
    if way in ("support", "whole"):
        lattice.min_support = 20
    lattice.max_concepts = 200
    work = {
        "sync": lambda: lattice.sync(Context.from_mapping(large)),
        "edit": lambda: lattice.add_object("new", [f"a{at}" for at in range(1, 14)]),
        "support": lambda: setattr(lattice, "min_support", 2),
        "whole": lambda: setattr(lattice, "min_support", None),
    }.get(way, lambda: lattice.load(Context.from_mapping(large)))
    before = dump(target)
    with pytest.raises(bdhstore.TooLargeError) as error:
        work()
    assert dump(target) == before and type(error.value) is bdhstore.TooLargeError
    lattice.min_support = advised(error.value)
    if way not in ("support", "whole"):
        work()
    assert 10 < lattice.info().concepts <= 200 and lattice.verify() == []


@pytest.mark.parametrize("support", [None, 2])
def test_an_edit_meets_the_limit_before_it_makes_a_concept(store, support, monkeypatch):
    names = [f"a{at}" for at in range(9)]
    rows = {f"{name} {n}": [*{*names} - {name}] for name in names[1:] for n in range(2)}
    lattice = store.lattice(create=True, general=True, min_support=support, max_concepts=300)
    lattice.load(Context.from_mapping(rows))
    routes.count_calls(monkeypatch, made := Counter(), Draft, "biclique_as")
    with pytest.raises(bdhstore.TooLargeError):
        lattice.add_object("new", names[1:])
    assert not made
    lattice.max_concepts = 600
    assert len(lattice.add_object("new", names[1:]).created) >= made["biclique_as"] > 250


# What it cannot answer


@pytest.mark.parametrize(
    "question",
    [
        lambda shop: shop.upper_covers(shop.closure(attributes=["barks"])),
        lambda shop: shop.subconcepts(shop.bottom()),
        lambda shop: shop.join_irreducibles(),
        lambda shop: list(shop.rules(min_support=1)),
        lambda shop: list(shop.concepts(min_extent=1)),
        lambda shop: list(shop.concepts(max_extent=1, sort="stability")),
        lambda shop: shop.draw("x.dot", around="barks"),
        lambda shop: shop.draw("x.dot", min_extent=1),
    ],
)
def test_a_question_that_needs_small_concepts_is_refused_by_name(shop, question):
    with pytest.raises(bdhstore.InvalidArgumentError, match=r"an iceberg.* at least 2 objects"):
        question(shop)
    shop.min_support = None
    question(shop)


def test_a_hierarchy_is_refused_every_way(shop, store, target, cli):
    store.hierarchy("org", create=True).sync(Context.from_tree(TREE))
    before, lazy = dump(target), store.hierarchy(lazy=True)
    for attempt in (
        store.hierarchy,
        lazy.roots,
        lambda: lazy.add("Ada"),
        lambda: lazy.sync(Context.from_tree(TREE)),
        lambda: shop.load(Context.from_tree(TREE)),
        lambda: shop.sync(Context.from_tree(TREE), dry_run=True),
        lambda: store.lattice("org", min_support=2),
        lambda: store.lattice("new", create=True, min_support=2, lazy=True).load(
            Context.from_tree(TREE)
        ),
    ):
        with pytest.raises(bdhstore.InvalidArgumentError, match="cannot be kept as an iceberg"):
            attempt()
    assert dump(target) == before


def test_pairs_that_happen_to_be_a_hierarchy_give_no_part_of_it_as_nodes(store, target):
    lattice = store.lattice(create=True, min_support=2)
    lattice.load(Context.from_mapping(mapping := Context.from_tree(TREE).to_mapping()))
    assert_stored(lattice, target, Model(mapping))
    for view in "parents", "children", "ancestors", "descendants":
        assert execute(target, f"SELECT * FROM bdh_{view}") == []


# What it answers


def test_rules_and_implications_are_those_of_the_whole_lattice(store):
    whole, part = (
        store.lattice(str(n), create=True, general=True, min_support=n) for n in (None, 6)
    )
    for lattice in whole, part:
        lattice.load(Context.from_mapping(table(40, 7) | {"lone": ["rare"], "bare": []}))
    assert set(part.rules()) == set(part.rules("14%")) == set(whole.rules(6)) != set()
    for support in 0, 2, "10%":
        assert list(part.implications(support)) == list(whole.implications(support))
    assert (part.info().components, part.info().bottom) == (whole.info().components, None)
    with part.snapshot(max_rows=300) as now:
        for concept, _ in now.select():
            least, most = now.stability_bounds(concept)
            assert (
                least
                <= whole.measures_of(whole.closure(attributes=concept.intent)).stability
                <= most
            )


def test_the_commands_show_a_small_concept_whole_and_with_no_id(shop, target, cli):
    found = cli("show", "barks", "--db", target, "--json").json
    assert (found["id"], found["extent"], found["is_bottom"]) == (None, ["dog"], False)
    assert (found["upper_covers"], found["min_support"], found["stability"]) == (None, 2, 0.5)
    assert (
        cli("meet", "mammal", "bird", "--db", target).out
        == cli("show", "bottom", "--db", target).out
    )
    assert "too small to be stored" in cli("closure", "object", "dog", "--db", target).out
    assert cli("join", "dog", "cat", "--db", target, "--json").json["intent"] == [
        "animal",
        "mammal",
    ]
    assert cli("is-subconcept", "barks", "mammal", "--db", target).out == "yes\n"
    assert cli("is-subconcept", "barks", "purrs", "--db", target).out == "no\n"
    listed = cli("concepts", "--with-object", "dog", "--db", target, "--json")
    assert len(listed.json) == 2 and "at least 2 objects" in listed.err
    assert "no id" in cli("concepts", "--with-attribute", "barks", "--db", target, status=1).err


def test_exports_pictures_and_backups_have_all_the_data(shop, store, new_target):
    for name in "all.json", "all.cxt", "all.csv":
        shop.export(name)
        assert Model.of(Context.read(name)) == Model(ZOO)
    shop.export("concepts.json", "lattice-json")
    written = json.loads(Path("concepts.json").read_text())
    assert [each["id"] for each in written["concepts"]] == list(shop.to_networkx()) != []
    shop.draw("picture.dot")
    assert all(each in Path("picture.dot").read_text() for each in [*ZOO, "at least 2 objects"])
    store.backup(copy := new_target("sqlite"))
    with bdhstore.connect(copy) as other:
        assert other.lattice().min_support == 2
        assert_stored(other.lattice(), copy, Model(ZOO))
    store.drop("default")
    assert list(store.sql("SELECT * FROM bdh_incidences")) == []


@pytest.mark.parametrize(
    ("damage", "named"),
    [
        ("DELETE FROM bdh_incidences WHERE object_id = 1", "bdh_bicliques"),
        ("INSERT INTO bdh_incidences VALUES (1, 1, 2)", "bdh_incidences (1, 2)"),
        ("UPDATE bdh_covers SET intent_mark = NULL", "bdh_bicliques id"),
        ("UPDATE bdh_covers SET extent_mark = 1 WHERE upper_id > 1", "bdh_covers"),
        ("UPDATE bdh_lattices SET min_support = 1", "has no row"),
        ("UPDATE bdh_lattices SET min_support = NULL", "bdh_lattices"),
    ],
)
def test_verify_names_the_broken_row(shop, target, cli, damage, named):
    execute(target, damage)
    assert named in cli("verify", "--db", target, status=1).out


@pytest.mark.slow
def test_verify_catches_a_change_to_any_single_number(lattice, target):
    lattice.min_support = 3
    lattice.load(Context.from_mapping(table(8, 4) | {"bare": [], "lone": ["rare"]}))
    cells = [
        (each.name, column, " AND ".join(map("{} = {}".format, key_of(each), row)))
        for each in LAYOUT
        for column in LAYOUT[each][len(key_of(each)) :]
        for row in execute(target, f"SELECT {', '.join(key_of(each))} FROM {each.name}")
        if column not in ("name", "shore")
    ]
    cells += [("bdh_lattices", name, "id = 1") for name in COUNTERS if name != "hierarchy_seq"]
    with client(target) as connection:
        for name, column, row in cells:
            (old,) = connection.execute(f"SELECT {column} FROM {name} WHERE {row}").fetchone()
            update = f"UPDATE {name} SET {column} = {{}} WHERE {row}"
            connection.execute(update.format(3 if old is None else old - 1))
            assert lattice.verify(), (name, column, row)
            connection.execute(update.format("NULL" if old is None else old))
    assert lattice.verify() == []
