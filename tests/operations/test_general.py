"""Lattices that are not BDH: the permission, the change of encoding, the limit and locality."""

import logging
import random
import sys
from itertools import product

import pytest

import bdhstore
from bdhstore.db.schema import BICLIQUES, columns_of
from tests.support.counting import counting
from tests.support.databases import client, dump, execute
from tests.support.shapes import ZOO, context_of, random_context, shuffled_context, taxonomy
from tests.support.truth import Model, assert_stored

BAT = ["animal", "mammal", "flies"]


def sides(lattice):
    return {concept.id: (concept.extent, concept.intent) for concept in lattice.concepts()}


def test_a_lattice_is_strict_until_its_owner_says_otherwise(store, zoo, target):
    with pytest.raises(bdhstore.NotBDHError, match="use --general"):
        zoo.add_object("bat", BAT)
    assert (zoo.general, zoo.encoding) == (False, "bdh")
    store.lattice(general=True).add_object("eel", ["animal", "fish"])
    assert (zoo.general, zoo.encoding) == (True, "bdh")

    before = sides(zoo)
    with bdhstore.connect(target) as other:
        change = other.lattice().add_object("bat", BAT)
    assert zoo.encoding == "general"
    assert sides(zoo).keys() == {*before, *change.created}
    assert all(sides(zoo)[key][1] == intent for key, (_, intent) in before.items())
    assert_stored(zoo, target, Model(ZOO | {"eel": ["animal", "fish"], "bat": BAT}))


def test_converting_goes_both_ways_and_keeps_ids_and_journal(zoo, target, cli):
    before = sides(zoo), list(zoo.log())
    cli("convert", "general", "--db", target)
    assert cli("info", "--json", "--db", target).json["encoding"] == "general"
    assert execute(target, "SELECT count(*) FROM bdh_arcs") == [(0,)]
    assert cli("convert", "bdh", "--json", "--db", target).json == {"encoding": "bdh"}
    assert (sides(zoo), list(zoo.log())) == before
    assert (zoo.general, zoo.encoding, zoo.verify()) == (False, "bdh", [])

    cli("add", "object", "bat", *BAT, "--db", target, status=3)
    cli("add", "object", "bat", *BAT, "--general", "--db", target)
    rows = dump(target)
    assert "domino" in cli("convert", "bdh", "--db", target, status=3).err
    assert dump(target) == rows
    with pytest.raises(bdhstore.InvalidArgumentError, match="'bdh' or 'general'"):
        zoo.convert("dense")


def test_the_change_of_encoding_is_noted_on_a_terminal_only(zoo, target, cli, monkeypatch, caplog):
    monkeypatch.setenv("BDHSTORE_GENERAL", "1")
    with caplog.at_level(logging.INFO, "bdhstore"):
        assert cli("add", "object", "bat", *BAT, "--db", target).err == ""
    assert "changes to the general encoding" in caplog.text
    zoo.remove_object("bat")
    zoo.convert("bdh")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "general encoding" in cli("add", "object", "bat", *BAT, "--db", target).err


def contranominal(size):
    """Each object lacks one attribute, so every set of attributes is an intent."""
    return {f"x{n}": [f"y{m}" for m in range(size) if m != n] for n in range(size)}


def test_an_edit_past_the_limit_changes_nothing(store, target, cli):
    lattice = store.lattice(create=True, general=True, max_concepts=14)
    *fitting, (name, intent) = contranominal(5).items()
    for each in fitting:
        lattice.add_object(*each)
    lattice.add_object("most", intent[1:])
    rows = dump(target)
    for words in ["add", "object", name, *intent], ["link", "most", intent[0]]:
        message = cli(*words, "--max-concepts", 18, "--db", target, status=4).err
        assert all(each in message for each in ("--max-concepts", "fewer columns", "min_extent"))
        assert dump(target) == rows
    lattice.max_concepts = 0
    lattice.remove_object("most")
    lattice.max_concepts = 22
    lattice.add_object(name, intent)
    assert (store.lattice().max_concepts, lattice.info().concepts) == (22, 32)


def test_a_refusal_undoes_the_change_of_encoding_but_not_the_edits_before_it(store, target):
    lattice = store.lattice(create=True, general=True, max_concepts=0)
    *fitting, last = contranominal(3).items()
    with lattice.transaction():
        for each in fitting:
            lattice.add_object(*each)
        with pytest.raises(bdhstore.TooLargeError):
            lattice.add_object(*last)
        lattice.add_twin("object", "twin", of="x0")
    assert lattice.encoding == "bdh"
    assert_stored(lattice, target, Model(dict(fitting) | {"twin": fitting[0][1]}))


def test_components_are_the_connected_parts(lattice):
    lattice.convert("general")
    for part, (name, intent) in product("ab", contranominal(3).items()):
        lattice.add_object(part + name, [part + each for each in intent])
    lattice.add_object("alone")
    assert lattice.info().components == 3
    lattice.link("ax0", "by0")
    assert lattice.info().components == 2


def test_an_edit_reads_and_writes_only_its_neighbourhood(lattice):
    lattice.load(context_of(taxonomy(20_000)))
    lattice.convert("general")
    # An attribute that every object has must not lead to every object.
    lattice.add_attribute("rare", ["o9001", "o9005"])
    intent = [*lattice.attributes_of("o9000"), "rare"]
    edits = [
        lambda: lattice.add_object("both", intent),
        lambda: lattice.add_attribute("pair", ["o9002", "o9003"]),
        lambda: lattice.add_twin("object", "twin", of="both"),
        lambda: lattice.add_pendant("attribute", "own", to="twin"),
        lambda: lattice.link("o9004", "pair"),
        lambda: lattice.unlink("o9002", "pair"),
        lambda: lattice.remove_attribute("pair"),
        lambda: lattice.remove_object("twin"),
        lambda: lattice.remove_object("both"),
    ]
    for edit in edits:
        with counting() as work:
            edit()
        assert work.read < 4000 and work.written < 100
    assert lattice.verify() == []


def test_an_object_whose_attributes_are_an_intent_reads_no_other_object(store):
    rng, lattice = random.Random(0), store.lattice(create=True, general=True)
    rows = {f"x{n}": [f"y{m}" for m in rng.sample(range(16), 5)] for n in range(4000)}
    lattice.load(bdhstore.Context.from_mapping(rows))
    with counting() as work:
        change = lattice.add_object("new", rows["x0"][:3])
    assert change.created == () and work.read < 1000  # each attribute has 1,250 objects


def test_verify_catches_any_damaged_size_count_cover_or_needed_mark(lattice, target):
    lattice.convert("general")
    model = random_context(1, size=6)
    lattice.load(shuffled_context(model, random.Random(0)))
    ids = [key for (key,) in execute(target, "SELECT id FROM bdh_bicliques WHERE id > 1")]
    (a, b), *_ = execute(target, "SELECT lower_id, upper_id FROM bdh_covers WHERE extent_mark = 1")
    damage = [
        *(
            f"UPDATE bdh_bicliques SET {column} = coalesce({column}, 0) + 1 WHERE id = {key}"
            for column in columns_of(BICLIQUES)[1:]
            for key in (0, *ids[:3])
        ),
        "UPDATE bdh_bicliques SET extent_size = NULL WHERE id = 2",
        f"UPDATE bdh_covers SET extent_mark = NULL WHERE upper_id = {b}",
        "UPDATE bdh_covers SET intent_mark = NULL",
        f"DELETE FROM bdh_covers WHERE lower_id = {a} AND upper_id = {b}",
        f"INSERT INTO bdh_covers (lattice_id, lower_id, upper_id) VALUES (1, {b}, {a})",
        f"UPDATE bdh_vertices SET introducer_id = {b} WHERE introducer_id = {a}",
        "INSERT INTO bdh_arcs (lattice_id, vertex_id, id) VALUES (1, 1, 1)",
        "UPDATE bdh_lattices SET encoding = 'bdh'",
        "UPDATE bdh_lattices SET general = 0",
    ]
    sound = dump(target)
    with client(target) as connection:
        for statement in damage:
            connection.execute(statement)
            assert lattice.verify(), statement
            table = next(word for word in statement.split() if word in sound)
            connection.execute(f"DELETE FROM {table}")
            for row in sound[table]:
                values = ", ".join("NULL" if each is None else repr(each) for each in row)
                connection.execute(f"INSERT INTO {table} VALUES ({values})")
    assert lattice.verify() == []
