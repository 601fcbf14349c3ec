"""Imports, syncs and rebuilds of any context, by edits and in bulk, against brute force."""

import random
from collections import Counter

import pytest

import bdhstore
from bdhstore import Context
from bdhstore.context import relation_of
from bdhstore.encodings import encoding_named
from bdhstore.operations.rebuilding import rebuild
from tests.support import routes
from tests.support.counting import counting
from tests.support.databases import dump, execute
from tests.support.pairings import (
    disturbed,
    greedy,
    random_model,
    random_pair,
    random_parents,
    tree_context,
    union_of,
)
from tests.support.shapes import shuffled_context
from tests.support.truth import Model, assert_concepts, assert_stored, assert_witness

pytestmark = pytest.mark.filterwarnings("ignore::bdhstore.FormatWarning")


@pytest.fixture(params=routes.ROUTES)
def way(request, monkeypatch):
    """Forces a route, and fails the test afterwards unless that route ran."""
    taken = routes.force(monkeypatch, request.param)
    yield request.param, taken
    routes.assert_taken(taken, request.param)


def seeds(engine, count):
    return range(count if engine == "sqlite" else count // 4)


def ids_of(lattice, target):
    """Of the concepts, by extent and intent, and of the vertices, by shore and name."""
    vertices = execute(
        target,
        "SELECT v.shore, v.name, v.id FROM bdh_vertices v "
        f"JOIN bdh_lattices l ON l.id = v.lattice_id WHERE l.name = '{lattice.name}'",
    )
    concepts = {(frozenset(c.extent), frozenset(c.intent)): c.id for c in lattice.concepts()}
    # The bounds have fixed ids, whatever they hold.
    return {key: id for key, id in concepts.items() if id > 1}, {v[:2]: v[2] for v in vertices}


def assert_ids_kept(before, after):
    for old, new in zip(before, after, strict=True):
        assert all(old[key] == new[key] for key in old.keys() & new.keys())


def assert_sound(lattice, model):
    assert_concepts(lattice, model)
    assert lattice.verify() == []
    assert Model.replayed(lattice.log()) == model


def rebuilt(lattice, context, encoding=None):
    with lattice._access.writing() as stored:
        rebuild(stored, relation_of(context), encoding and encoding_named(encoding))


def test_a_general_import_stores_the_union_and_keeps_ids(store, target, engine, way):
    changes = Counter()
    for seed in seeds(engine, 40):
        (old, one), (new, other) = random_pair(seed)
        lattice = store.lattice(f"l{seed}", create=True, general=True)
        lattice.load(one)
        before, encoding, union = ids_of(lattice, target), lattice.encoding, union_of(old, new)
        assert lattice.load(other).changed == (union != old)
        assert_sound(lattice, union)
        assert_ids_kept(before, ids_of(lattice, target))
        assert (lattice.encoding == "bdh") == (old.is_bdh() and union.is_bdh())
        assert list(lattice.objects()) == list(dict.fromkeys(one.objects + other.objects))
        assert lattice.general and not lattice.load(other).changed
        changes[encoding, lattice.encoding] += 1
    assert changes["bdh", "bdh"] and changes["bdh", "general"]


def test_a_strict_import_is_refused_or_skips_with_witnesses_in_the_union(store, engine, way):
    refusals = 0
    for seed in seeds(engine, 40):
        (old, one), (new, other) = random_pair(seed)
        lattice, union = store.lattice(f"l{seed}", create=True), union_of(old, new)
        if not old.is_bdh() or union.is_bdh():
            continue
        lattice.load(one)
        with pytest.raises(bdhstore.NotBDHError) as refusal:
            lattice.load(other)
        assert_witness(refusal.value.witness, union)
        assert_sound(lattice, old)

        skipped, kept = (
            lattice.load(other, skip_conflicts=True).skipped,
            Model.of(lattice.context()),
        )
        assert_sound(lattice, kept)
        for name, intent in union.intents.items():
            assert kept.intents.get(name) == (old.intents.get(name) if name in skipped else intent)
        assert set(skipped.lost_attributes) == union.extents.keys() - kept.extents.keys()
        refusals += bool(skipped)
    assert refusals


def test_of_rival_new_objects_the_first_is_kept(store, way):
    rng = random.Random(1)
    rows = {f"x{n}": rng.sample("pqrstuvw", rng.randint(1, 3)) for n in range(20)}
    old, context = Model({"first": "pq", "second": "qr"}), Context.from_mapping(rows)
    lattice = store.lattice(create=True)
    lattice.load(Context.from_mapping(old.intents))
    kept, refused = greedy(old, context)
    assert list(lattice.load(context, skip_conflicts=True).skipped) == refused != []
    route, taken = way
    assert taken["scan"] == (route != "edits")
    assert_sound(lattice, kept)


def test_a_sync_makes_the_lattice_equal_and_keeps_ids(store, target, engine, way):
    for seed in seeds(engine, 32):
        (old, one), (new, other) = random_pair(seed)
        lattice = store.lattice(f"l{seed}", create=True, general=True)
        lattice.load(one)
        before = ids_of(lattice, target)
        preview = lattice.sync(other, dry_run=True, allow_empty=True)
        assert ids_of(lattice, target) == before
        assert lattice.sync(other, allow_empty=True) == preview
        assert_sound(lattice, new)
        assert_ids_kept(before, ids_of(lattice, target))
        assert (lattice.encoding == "bdh") == (old.is_bdh() and new.is_bdh())
        assert set(preview.added) == new.intents.keys() - old.intents.keys()
        assert set(preview.removed_attributes) == old.extents.keys() - new.extents.keys()
        if seed % 4:  # not a hierarchy
            shared = old.intents.keys() & new.intents.keys()
            assert set(preview.moved) == {x for x in shared if old.intents[x] != new.intents[x]}
        assert preview.changed == (old != new)


@pytest.mark.slow
def test_one_lattice_is_rebuilt_across_encodings(store, target, engine):
    rng, model, used = random.Random(0), Model(), set()
    lattice, changes = store.lattice(create=True, general=True), Counter()
    for turn in seeds(engine, 48):
        model = disturbed(model, rng) if turn % 4 else random_model(rng, 5, 5)
        before, old = ids_of(lattice, target), lattice.encoding
        encoding = rng.choice(["bdh", "bdh", "general"]) if model.is_bdh() else "general"
        rebuilt(lattice, shuffled_context(model, rng), encoding=encoding)
        assert_stored(lattice, target, model)
        assert_ids_kept(before, after := ids_of(lattice, target))
        new_ids = {*after[0].values()} - {*before[0].values()}
        assert lattice.encoding == encoding and used.isdisjoint(new_ids)
        used |= new_ids
        changes[old, encoding] += 1
    assert len(changes) == 4


@pytest.mark.parametrize("action", ["add", "remove"])
@pytest.mark.parametrize("shore", ["object", "attribute"])
def test_a_rebuild_keeps_the_ids_that_online_edits_keep(shore, action):
    def survivors(lattice, old):
        return {c.id: (set(c.extent), set(c.intent)) for c in lattice.concepts() if c.id in old}

    with bdhstore.connect(":memory:") as store:
        for seed in range(20):
            rng = random.Random(seed)
            model = random_model(rng)
            context = shuffled_context(model, rng)
            online, bulk = (store.lattice(f"{n}{seed}", create=True, general=True) for n in "ab")
            online.load(context), bulk.load(context)
            old = {concept.id for concept in bulk.concepts()}
            others = sorted(model.near["attribute" if shore == "object" else "object"])
            for name in sorted(model.near[shore])[:2]:
                if action == "add":
                    getattr(online, f"add_{shore}")(
                        name + "'", rng.sample(others, len(others) // 2)
                    )
                else:
                    getattr(online, f"remove_{shore}")(name)
            rebuilt(bulk, online.context())
            assert survivors(bulk, old) == survivors(online, old)


def test_a_node_keeps_its_concept_however_a_rebuild_moves_it(store):
    for seed in range(6):
        rng, lattice = random.Random(seed), store.lattice(f"l{seed}", create=True, general=True)
        old, new = (random_parents(rng, extra=seed % 3) for _ in range(2))
        lattice.load(tree_context(old))
        before = {node: lattice.introducer("object", node).id for node in old.keys() & new.keys()}
        rebuilt(lattice, tree_context(new))
        assert {node: lattice.introducer("object", node).id for node in before} == before


@pytest.mark.one_server("the workers count the rows")
def test_a_rebuild_writes_only_the_rows_that_differ(lattice, target):
    links = [(node, (node - 1) // 3 if node else None) for node in range(600)]
    lattice.load(Context.from_tree(links))
    before = dump(target)
    rebuilt(lattice, Context.from_tree(links))
    assert dump(target) == before
    links[4] = 4, 3
    with counting() as work:
        rebuilt(lattice, Context.from_tree(links))
    assert 0 < work.written < 40 and lattice.verify() == []
    assert lattice.attributes_of("13") == ["0", "3", "4", "13"]


def test_edits_that_would_be_dear_wait_for_a_scan(lattice):
    """Each of these small edits would read the whole depth of the tree."""
    lattice.load(Context.from_tree((node, node - 1 if node else None) for node in range(1000)))
    lattice.add_twin("attribute", "alias", of="0")
    pairs = [(node, "0") for node in range(990, 1000)] + [("leaf", "alias")]
    with counting() as work:
        assert lattice.load(Context.from_pairs(pairs)).new_objects == 1
    assert work.read < 7000 and lattice.verify() == []


@pytest.mark.parametrize("table", ["bdh_covers", "bdh_vertices"])
def test_a_damaged_lattice_is_not_rebuilt(zoo, target, table):
    column = "upper_id" if table == "bdh_covers" else "introducer_id"
    execute(target, f"UPDATE {table} SET {column} = {column} + 100 WHERE {column} > 1")
    with pytest.raises(bdhstore.StorageError, match="damaged; run `bdhstore verify`"):
        zoo.sync(Context.from_pairs([("dog", "barks")]))
