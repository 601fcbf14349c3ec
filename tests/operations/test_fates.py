"""The journal tells what became of a name or a concept."""

import random

import pytest

from bdhstore import Context
from tests.make_fixture import FOLDER
from tests.support.databases import restore
from tests.support.shapes import ZOO


def fate(lattice, kind, name, **caps):
    with lattice.snapshot(**caps) as now:
        found = now.fate(kind, name)
    return found and (found.kind, found.commit.number, found.successor)


def test_a_name_is_followed_through_renamings_removals_and_syncs(zoo):
    zoo.rename_object("dog", 'd"og%')
    zoo.rename_object('d"og%', "hound")
    zoo.rename_object("cat", "lynx")
    zoo.remove_object("lynx")
    zoo.sync(Context.from_mapping({"hound": ZOO["dog"]}))
    assert fate(zoo, "object", "dog") == ("renamed", 2, "hound")
    assert fate(zoo, "object", 'd"og%') == ("renamed", 3, "hound")
    assert fate(zoo, "object", "cat") == ("removed", 5, None)
    assert fate(zoo, "attribute", "flies") == ("removed", 6, None)
    for kind, name in ("object", "hound"), ("object", "DOG"), ("attribute", "dog"), ("concept", 99):
        assert fate(zoo, kind, name) is None
    assert fate(zoo, "object", "dog", max_rows=1) is None


def test_a_path_is_followed_through_a_move(store):
    files = store.hierarchy("files", create=True)
    for node, parent in ("a", None), ("b", None), ("a/c", "a"), ("a/c/d", "a/c"):
        files.add(node, parent)
    files.move("a/c", to="b")
    assert fate(files.lattice, "attribute", "a/c/d") == ("renamed", 5, "b/c/d")
    files.remove("b", subtree=True)
    assert fate(files.lattice, "attribute", "a/c/d") == ("removed", 6, None)


@pytest.mark.parametrize("support", [None, 2], ids=["general", "iceberg"])
def test_each_concept_that_an_edit_ends_has_its_commit(store, support):
    rng = random.Random(4)
    rows = {f"o{n}": rng.sample("abcdef", 3) for n in range(7)}
    lattice = store.lattice(create=True, general=True, min_support=support)
    lattice.load(Context.from_mapping(rows))
    expected = {}
    for number, name in enumerate(list(rows)[:3], 2):
        change = lattice.remove_object(name)
        expected |= {gone: ("merged", number) for gone, _ in change.merged}
        expected |= dict.fromkeys(change.deleted, ("removed", number))
    left = {each.id for each in lattice.concepts()}
    found = {gone: fate(lattice, "concept", gone) for gone in expected.keys() - left}
    assert len(found) > 3 and all(found[gone][:2] == expected[gone] for gone in found)
    assert {each[2] for each in found.values()} - {None} <= left


def test_the_steps_of_an_earlier_release_tell_too(engine, target, store):
    restore(target, (FOLDER / f"0002.{engine}.sql").read_text(encoding="utf-8"))
    store.upgrade()
    assert fate(store.lattice("zoo"), "object", "dog") == ("renamed", 1, "hound")
    assert fate(store.lattice("zoo"), "object", "penguin") == ("removed", 1, None)
    assert fate(store.lattice("org"), "attribute", "Bo") == ("renamed", 1, "Bob")
