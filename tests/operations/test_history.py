"""Past states, differences, reverts and folds, case by case."""

import io
import json
import pickle
import re
from datetime import datetime, timedelta

import pytest

import bdhstore
from bdhstore import Context, InvalidArgumentError, NotFoundError, ReadOptions, SyncReport
from bdhstore.core.changes.network import Network
from bdhstore.operations import journal
from tests import make_fixture
from tests.support.chronicle import exported
from tests.support.counting import counting
from tests.support.databases import dump, execute, restore
from tests.support.shapes import context_of, random_steps
from tests.support.truth import Model

MOMENT = timedelta(microseconds=1)
SHOP = "home,,Home,1\nrugs,home,Rugs,2\nlamps,home,Lamps,1\nbulbs,lamps,Bulbs,1\n"


def shop(text=SHOP):
    options = ReadOptions(format="tree", columns=[1, 2], label="title", order="rank")
    return Context.read(io.StringIO(f"id,parent,title,rank\n{text}"), options)


@pytest.fixture
def tree(store, lattice):
    lattice.load(shop())
    return store.hierarchy()


# Past states


def test_a_time_means_the_last_commit_by_then(zoo):
    zoo.add_object("eel")
    second, first = (each.time for each in zoo.history())
    for time, count in (first, 5), (second - MOMENT, 5), (second, 6), (datetime.max, 6):
        assert len(zoo.context(at=time).objects) == count
    assert len(zoo.context(at=second.astimezone().replace(tzinfo=None) - MOMENT).objects) == 5
    for time in first - MOMENT, datetime.min:
        with pytest.raises(NotFoundError, match=f"begins with commit 1, at {first:%Y-%m-%dT%T}Z"):
            zoo.context(at=time)


def test_a_state_that_is_not_in_the_journal_is_refused(zoo, store):
    for ask in (lambda at: zoo.context(at=at)), zoo.diff, zoo.revert, zoo.fold:
        with pytest.raises(NotFoundError, match="no commit 2; its last is 1"):
            ask(2)
        with pytest.raises(NotFoundError, match="no commit 0; its journal begins with commit 1"):
            ask(0)
        for bad in "1", True, 1.0:
            with pytest.raises(InvalidArgumentError, match="a commit's number or a datetime"):
                ask(bad)
    with pytest.raises(NotFoundError, match="no commits yet"):
        store.lattice("new", create=True).diff(1)


def test_a_replacement_starts_the_journal_anew(zoo):
    (first,) = zoo.history()
    zoo.load(Context.from_mapping({"oak": ["tree"]}), replace=True)
    (second,) = zoo.history()
    for when in 1, first.time:
        with pytest.raises(NotFoundError, match=f"begins with commit 2, at {second.time:%FT%T}Z"):
            zoo.context(at=when)
    zoo.add_object("elm")
    assert zoo.context(at=2).to_mapping() == {"oak": ["tree"]} and zoo.verify() == []


def test_a_past_context_brings_its_facts_to_another_lattice(tree, store):
    then = {each: exported(tree.lattice, each) for each in ("tree", "nodes", "edges", "cxt")}
    tree.remove("lamps", subtree=True)
    tree.describe("rugs", label="Carpets")
    assert {each: exported(tree.lattice, each, at=1) for each in then} == then
    past = tree.lattice.context(at=1)
    past.to_mapping()
    (copy := store.lattice("copy", create=True)).load(pickle.loads(pickle.dumps(past)))
    assert {each: exported(copy, each) for each in then} == then


@pytest.mark.parametrize("support", [None, 2])
def test_a_past_lattice_is_exported_with_its_concepts(zoo, support):
    def concepts(**at):
        found = json.loads(exported(zoo, "lattice-json", **at))["concepts"]
        return sorted((each["extent"], each["intent"]) for each in found)

    zoo.min_support = support
    then = concepts()
    zoo.remove_object("dog")
    assert concepts(at=1) == then != concepts()


def test_a_past_state_is_read_from_one_snapshot(tree, target, monkeypatch):
    """Between the journal and the present rows, another client edits and folds."""
    tree.describe("rugs", label="Carpets")
    then, real = exported(tree.lattice, "nodes", at=1), journal.played

    def interrupted(*arguments):
        monkeypatch.setattr(journal, "played", real)
        with bdhstore.connect(target) as other:
            other.hierarchy().remove("lamps", subtree=True)
            other.hierarchy().fold()
        return real(*arguments)

    monkeypatch.setattr(journal, "played", interrupted)
    assert exported(tree.lattice, "nodes", at=1) == then and len(tree.history()) == 1


def test_a_syncs_move_reads_as_a_move(lattice, store):
    links = {n: n // 2 for n in range(2, 64)}
    (tree := store.hierarchy()).sync(Context.from_tree(links.items()))
    tree.sync(Context.from_tree((links | {4: 7}).items()))
    assert tree.diff(1) == tree.diff(2, 1) == SyncReport(moved=("4",))
    assert (last := tree.history(1)[0]).summary == "sync: moved '4'" and last.steps > 1


def test_a_difference_in_facts_alone_is_reported(tree):
    tree.move("rugs", "home", before="lamps")
    tree.describe("bulbs", aliases=["globes"])
    with pytest.warns(bdhstore.FormatWarning):
        tree.add_parent("bulbs", "home")
    assert tree.diff(1, 2).moved in (("rugs",), ("lamps",))
    assert tree.diff(2, 3) == SyncReport(described=("bulbs",))
    assert tree.diff(3) == SyncReport(moved=("bulbs",))


@pytest.mark.parametrize("encoding", ["bdh", "general"])
def test_a_deep_tree_never_lists_its_incidences(lattice, store, monkeypatch, encoding):
    """It has 500,000, and each move changes the ancestors of hundreds of nodes."""
    depth, listed, real = 1000, [], Network.lister
    chain = {n: n - 1 if n else None for n in range(depth)}
    lattice.load(Context.from_tree(chain.items()))
    lattice.convert(encoding)
    (tree := store.hierarchy()).move(600, to=300)
    tree.remove(100)
    tree.sync(Context.from_tree((chain | {500: 0}).items()))
    tree.add("leaf", 999)

    def lister(*arguments):
        neighbours = real(*arguments)
        return lambda vertex: listed.append(len(found := neighbours(vertex))) or found

    monkeypatch.setattr(Network, "lister", lister)
    with counting() as work:
        assert tree.diff(1, 2).moved == ("600",) and set(tree.diff(4, 1).moved) == {"500"}
        assert "100" not in lattice.context(at=3).objects
        tree.revert(2)
    assert sum(listed) < 20 * depth and work.read < 200 * depth
    assert tree.depth(999) == 700 and lattice.verify() == []


# Reverts


def test_a_revert_undoes_a_bad_import(tree, target):
    tables = "bdh_links", "bdh_descriptions"
    before, concepts = dump(target, tables), {c.intent: c.id for c in tree.lattice.concepts()}
    tree.sync(shop("home,,Start,1\nrugs,home,Rugs,1\ncats,rugs,Cats,1\n"))
    with tree.transaction(author="Ada", message="Wrong file"):
        report = tree.revert(to=1)
    assert (report.added, report.removed) == (("lamps", "bulbs"), ("cats",))
    assert dump(target, tables) == before and tree.children("home") == ["lamps", "rugs"]
    for concept in tree.lattice.concepts():
        assert "lamps" in concept.intent or concepts[concept.intent] == concept.id
    (last,) = tree.history(1)
    assert (last.number, last.message) == (3, "Wrong file")
    assert last.summary.startswith("revert to 1: added 'lamps' and 'bulbs'; removed 'cats'")
    assert tree.revert(2).added == ("cats",) and tree.description("home").label == "Start"


def test_a_revert_brings_back_thousands_of_vertices_with_their_ids(lattice, target):
    lattice.load(context_of(random_steps(3000)))
    before = execute(target, select := "SELECT id, shore, name FROM bdh_vertices ORDER BY id")
    lattice.sync(Context.from_mapping({"wrong": ["file"]}))
    lattice.revert(1)
    assert execute(target, select) == before and lattice.verify() == []
    assert not lattice.diff(1).changed and lattice.context(at=2).objects == ("wrong",)


def test_a_first_import_stores_each_label_once(tree, target):
    assert repr(dump(target)).count("Bulbs") == 1
    tree.describe("bulbs", label="Globes")
    assert [repr(dump(target)).count(each) for each in ("Bulbs", "Globes")] == [1, 1]


def test_a_revert_that_is_refused_changes_nothing(zoo, store, target):
    store.lattice(general=True).add_object("bat", ["animal", "mammal", "flies"])
    zoo.describe("object", "dog", label="Dog")
    zoo.remove_object("bat")
    zoo.rename_object("dog", "hound")
    zoo.convert("bdh")
    before = dump(target)
    for dry_run in True, False:
        with pytest.raises(bdhstore.NotBDHError):
            zoo.revert(3, dry_run=dry_run)
    assert zoo.revert(1, dry_run=True).added == ("dog",) and dump(target) == before


def test_an_iceberg_cannot_go_back_to_a_hierarchy(tree):
    tree.lattice.add_object("rock")
    tree.lattice.min_support = 2
    with pytest.raises(InvalidArgumentError, match="at commit 1 the lattice was a hierarchy"):
        tree.lattice.revert(1)


def test_a_followed_lattice_has_a_history_and_refuses_a_revert(store, target):
    make_fixture.follow(store, target)
    (stock := store.lattice("stock")).refresh()
    before = dump(target)
    for dry_run in True, False:
        with pytest.raises(InvalidArgumentError, match="follows"):
            stock.revert(1, dry_run=dry_run)
    assert dump(target) == before and stock.diff(1) == SyncReport(added=("3",))
    assert stock.fold().number == 2 and stock.verify() == []


# Folds


def test_a_fold_forgets_the_earlier_states_and_nothing_else(tree, target):
    tree.add("secret", "home", label="Hidden")
    tree.remove("secret")
    tree.move("bulbs", "rugs")
    tree.describe("rugs", label="Carpets")
    tables = "bdh_vertices", "bdh_arcs", "bdh_links", "bdh_descriptions", "bdh_lattices"
    before, commits = dump(target, tables), tree.history()
    start = tree.fold(before=4)
    assert (start.number, start.time) == (3, commits[2].time)
    assert tree.history() == [*commits[:2], start] and dump(target, tables) == before
    assert not any(word in repr(dump(target)) for word in ("secret", "Hidden"))
    assert tree.revert(3) == SyncReport(moved=("bulbs",), described=("rugs",))
    with pytest.raises(InvalidArgumentError, match="none lies before it"):
        tree.fold(before=3)


def test_a_reader_of_the_journal_survives_a_fold(zoo):
    seen = list(zoo.log())
    zoo.remove_object("dog")
    zoo.add_object("eel", ["fish"])
    zoo.fold()
    zoo.add_object("ray")
    assert Model.replayed([*seen, *zoo.log(after=seen[-1].seq)]) == Model.of(zoo.context())


def test_a_transaction_cannot_fold_its_own_commit(zoo):
    with zoo.transaction():
        zoo.add_object("eel")
        with pytest.raises(InvalidArgumentError, match="its own commit"):
            zoo.fold()
        zoo.fold(before=2)
    assert [each.number for each in zoo.history()] == [2, 1] and zoo.verify() == []


# Earlier releases


@pytest.mark.parametrize("revision", ["0001", "0002"])
def test_an_older_journal_is_one_commit_and_says_so(engine, target, store, revision):
    restore(target, (make_fixture.FOLDER / f"{revision}.{engine}.sql").read_text(encoding="utf-8"))
    execute(target, "UPDATE bdh_steps SET unix_time = 1000000000 + seq")
    store.upgrade()
    for lattice in map(store.lattice, set(store.lattices()) - {"empty"}):
        entries, then = list(lattice.log()), Model.of(lattice.context())
        lattice.remove_object(lattice.context().objects[0])
        new, old = lattice.history()
        assert (new.number, old.number, old.steps, old.time) == (
            2,
            1,
            len(entries),
            entries[-1].time,
        )
        assert "did not record where its commits begin and end" in old.summary
        with pytest.raises(NotFoundError, match="might be half of one"):
            lattice.context(at=entries[-2].time)
        with pytest.raises(NotFoundError, match="begins with commit 1"):
            lattice.context(at=entries[0].time - MOMENT)
        assert Model.of(lattice.context(at=old.time)) == then
        lattice.revert(1)
        assert Model.of(lattice.context()) == then and lattice.verify() == []
    select = "SELECT DISTINCT coalesce(commit_number, 0) FROM bdh_journal ORDER BY 1"
    assert execute(target, select) == [(0,), (2,), (3,)]


# Damage


@pytest.mark.parametrize(
    ("damage", "problem"),
    [
        ("""neighbours = '["fish"]' WHERE action = 6""", "other attributes .* 'penguin'"),
        ("""neighbours = '["nothing"]' WHERE action = 7""", "this 'unlink' step cannot follow"),
        ("action = 17 WHERE action = 7", "other attributes .* 'cat'"),
        ("commit_number = 9 WHERE action = 6", "its place or its commit's number is wrong"),
        ("undo = '[\n' WHERE action = 6", "a line of undo cannot be read"),
    ],
    ids=range(5),
)
def test_verify_plays_the_journal_back(zoo, target, damage, problem):
    zoo.link("penguin", "flies")
    zoo.unlink("cat", "purrs")
    execute(target, f"UPDATE bdh_steps SET {damage}")
    assert any(re.search(problem, each) for each in zoo.verify())


def test_a_damaged_journal_gives_no_past(zoo, target):
    zoo.add_object("eel")
    execute(target, "DELETE FROM bdh_steps WHERE seq = 3")
    before = dump(target)
    for ask in (lambda at: zoo.context(at=at)), zoo.diff, zoo.revert:
        with pytest.raises(bdhstore.StorageError, match="verify"):
            ask(1)
    assert dump(target) == before and "seq 3: the row is missing" in zoo.verify()[0]
    zoo.fold()
    assert zoo.verify() == []
