"""A snapshot's bounded answers, against brute force, in both encodings."""

import random
import time
from fractions import Fraction
from itertools import combinations, count

import pytest

import bdhstore
from bdhstore import Context, Count
from tests.support.counting import counting
from tests.support.shapes import random_bdh, shuffled_context
from tests.support.truth import Model

ALL = {"limit": 1000}


@pytest.fixture(params=["bdh", "general"])
def stored(request, store):
    """Stores a context in the encoding under test."""

    numbers = count()

    def make(context):
        lattice = store.lattice(f"lattice {next(numbers)}", create=True, general=True)
        lattice.load(context)
        if request.param == "general":
            lattice.convert("general")
        return lattice

    make.encoding = request.param
    return make


def any_context(seed):
    rng = random.Random(seed)
    attributes = [f"y{n}" for n in range(rng.randrange(1, 7))]
    rows = {f"x{n}": [y for y in attributes if rng.random() < 0.55] for n in range(8)}
    return Model(rows, attributes)


def stability_of(model, extent):
    subsets = [s for size in range(len(extent) + 1) for s in combinations(extent, size)]
    intent = model.common("object", extent)
    return Fraction(sum(model.common("object", s) == intent for s in subsets), len(subsets))


def assert_answers(lattice, model):
    concepts = {concept.id: concept for concept in lattice.concepts()}
    ids = {frozenset(concept.extent): key for key, concept in concepts.items()}
    assert ids.keys() == model.concepts().keys()
    covers = sorted((ids[low], ids[high]) for low, high in model.covers())

    def largest_first(found):
        ranked = sorted(found, key=lambda key: (-len(concepts[key].extent), key))
        return tuple((key, Count(len(concepts[key].extent))) for key in ranked)

    for extent, key in ids.items():
        concept = concepts[key]
        with lattice.snapshot() as now:
            lower = [low for low, high in covers if high == key]
            upper = [high for low, high in covers if low == key]
            assert now.lower_covers(key, **ALL).items == largest_first(lower)
            assert now.upper_covers(key, **ALL).items == largest_first(upper)
            assert now.cover_counts(key) == (len(lower), len(upper))
            assert now.cover_ids(key) == (lower, upper)
            sides = {
                "object": (concept.extent, concept.own_objects),
                "attribute": (concept.intent, concept.own_attributes),
            }
            for shore, (names, own) in sides.items():
                assert now.size(shore, key) == Count(len(names))
                page = now.members(shore, key, offset=1, limit=2)
                assert page == bdhstore.Page(names[1:3], Count(len(names)), 1)
                assert now.own_names(shore, key, **ALL) == bdhstore.Page(own, Count(len(own)))
            left = {y: len(extent & column) for y, column in model.extents.items()}
            further = now.further_attributes(key, **ALL)
            assert dict(further.items) == {
                y: Count(n) for y, n in left.items() if 0 < n < len(extent)
            }
            counts = [size.value for _, size in further.items]
            assert counts == sorted(counts, reverse=True) and not further.capped
            if len(extent) <= 8:
                assert now.stability_bounds(key) == (stability_of(model, extent),) * 2
    with lattice.snapshot() as now:
        assert now.covers_among(concepts) == covers
        assert (now.object_count, now.concept_count) == (len(model.intents), len(concepts))


def test_every_answer_is_that_of_brute_force(stored):
    models = [Model(), Model({"x": []}), Model({}, ["y"]), Model({"x": []}, ["y"])]
    models += (random_bdh(seed, 16) for seed in range(8))
    if stored.encoding == "general":
        models[6:] = map(any_context, range(4))
    for model in models:
        assert_answers(stored(shuffled_context(model, random.Random(0))), model)


def test_with_few_rows_an_answer_is_right_or_says_that_it_is_capped(stored):
    model = any_context(5) if stored.encoding == "general" else random_bdh(9, 40)
    lattice = stored(shuffled_context(model, random.Random(0)))
    capped = 0
    for concept in lattice.concepts():
        questions = [
            lambda now, c=concept: now.members("object", c, **ALL),
            lambda now, c=concept: now.members("attribute", c, **ALL),
            lambda now, c=concept: now.own_names("object", c, **ALL),
            lambda now, c=concept: now.lower_covers(c, **ALL),
            lambda now, c=concept: now.upper_covers(c, **ALL),
            lambda now, c=concept: now.further_attributes(c, **ALL),
        ]
        with lattice.snapshot() as now:
            wholes = [question(now) for question in questions]
        with lattice.snapshot(max_rows=3) as now:
            for question, whole in zip(questions, wholes, strict=True):
                page = question(now)
                capped += page.capped
                assert page.capped or page == whole
                assert page.total == whole.total or not page.total.exact
            size = now.size("object", concept)
            assert (
                size.value == len(concept.extent)
                if size.exact
                else size.value < len(concept.extent)
            )
            least, most = now.stability_bounds(concept)
            assert least <= lattice.measures_of(concept).stability <= most
    assert capped


def test_the_largest_of_many_covers_are_found_within_the_cap(stored):
    pairs = [(f"n{n}", "root") for n in range(300)]
    pairs += [
        (f"n{n}/{leaf}", f"n{n}") for n, size in [(150, 400), (7, 20)] for leaf in range(size)
    ]
    with stored(Context.from_tree(pairs)).snapshot(max_rows=350) as now:
        page = now.lower_covers(now.top, limit=2)
        assert [key for key, _ in page.items] == [now.id_of("n150"), now.id_of("n7")]
        assert (page.total, page.more, page.items[1][1]) == (Count(300), Count(298), Count(21))
        stores_sizes = stored.encoding == "general"
        assert str(page.items[0][1]) == ("401" if stores_sizes else "331+")
        assert page.capped != stores_sizes


def test_the_rows_read_follow_the_cap_and_not_the_lattice(stored):
    def rows_read(size):
        pairs = [(f"n{n}", f"n{n // 40}") for n in range(1, size)]
        with counting() as work, stored(Context.from_tree(pairs)).snapshot(max_rows=20) as now:
            work.read = 0
            for concept in now.top, now.bottom:
                for shore in "object", "attribute":
                    now.members(shore, concept)
                for question in now.lower_covers, now.upper_covers, now.further_attributes:
                    assert question(concept).total is not None
            assert now.search("n").capped and now.children("n0").capped
            return work.read

    assert rows_read(2000) <= 1.2 * rows_read(200) < 600


def test_search_puts_the_closest_names_first_and_takes_the_text_literally(stored):
    rows = {"Bobcat": ["cat"], "Catfish": ["100%", "a_b"], "Élan": ["axb", "hey!"], "cats": []}
    with stored(Context.from_mapping(rows)).snapshot() as now:

        def found(text, **window):
            return [name for _, name, _ in now.search(text, **window).items]

        assert found("CAT") == ["cat", "cats", "Catfish", "Bobcat"]
        assert found("cat", offset=1, limit=2) == ["cats", "Catfish"]
        assert [found(each) for each in ("%", "_", "!", "éLAN", " ", "dog")] == [
            *(["100%"], ["a_b"], ["hey!"], ["Élan"], [], [])
        ]
        assert now.search("bob").items == (("object", "Bobcat", now.id_of("cat")),)
        assert now.search("cat", limit=0).total == Count(4)


def test_a_capped_search_still_finds_names_by_their_start(stored):
    with stored(Context.from_mapping({f"x{n}": [] for n in range(500)})).snapshot(
        max_rows=2
    ) as now:
        page = now.search("x377")
        assert [name for _, name, _ in page.items] == ["x377"] and page.capped


def test_children_and_parents_pass_over_concepts_that_are_not_nodes(store):
    lattice = store.lattice(create=True, general=True)
    lattice.load(Context.from_tree([("c", "a"), ("c", "b"), ("d", "a"), ("d", "b"), ("e", "d")]))
    with lattice.snapshot() as now:
        assert now.is_hierarchy
        assert {name for name, _, _ in now.children().items} == {"a", "b"}
        assert [(name, size.value) for name, _, size in now.children("a").items] == [
            ("d", 2),
            ("c", 1),
        ]
        assert sorted(now.parents("c").items) == ["a", "b"]


def test_a_snapshot_keeps_its_state_while_others_edit(zoo, target):
    with zoo.snapshot() as now, bdhstore.connect(target) as other:
        other.lattice().remove_object("dog")
        assert not now.is_hierarchy
        assert now.members("object", now.id_of("mammal")).items == ("dog", "cat")
    with zoo.snapshot() as now:
        assert now.find("object", "dog") is None


def test_a_snapshot_refuses_to_answer_once_its_state_is_gone(zoo):
    with zoo.snapshot() as now:
        unread = now.select()
    for late in lambda: now.size("object", now.top), lambda: next(unread):
        with pytest.raises(bdhstore.StorageError, match="ended"):
            late()
    with zoo.transaction(), pytest.raises(bdhstore.StorageError), zoo.snapshot() as now:
        zoo.add_object("eel", ["fish", "animal"])
        now.size("object", now.top)


def test_a_time_limit_is_refused_where_its_end_would_undo_edits(zoo):
    with zoo.transaction():
        zoo.add_object("eel", ["fish", "animal"])
        with pytest.raises(bdhstore.InvalidArgumentError), zoo.snapshot(time_limit=30):
            pass
        with zoo.snapshot() as now:
            assert now.find("object", "eel") == now.id_of("fish")
    assert "eel" in zoo.objects()


def test_the_time_limit_covers_the_whole_block(zoo):
    with pytest.raises(bdhstore.TooLargeError), zoo.snapshot(time_limit=0.05) as now:
        time.sleep(0.06)
        now.search("dog")


@pytest.mark.parametrize(
    "question",
    [
        lambda now: now.members("object", now.top, limit=-1),
        lambda now: now.members("thing", now.top),
        lambda now: now.lower_covers("dog"),
        lambda now: now.search(None),
        lambda now: now.search("a", offset=1.5),
        lambda now: now.select(irreducible="both"),
        lambda now: now.children(),
    ],
)
def test_a_wrong_argument_is_named(question):
    with bdhstore.connect("zoo.db") as store:
        lattice = store.lattice(create=True)
        lattice.add_object("dog", ["barks"])
        with lattice.snapshot() as now, pytest.raises(bdhstore.InvalidArgumentError):
            question(now)


def test_a_snapshots_rules_are_the_lattices_at_any_lift(stored):
    lattice = stored(shuffled_context(any_context(5), random.Random(0)))
    every = list(lattice.rules())
    with lattice.snapshot() as now:
        strong = list(now.rules(min_lift=1.1))
    assert strong == [rule for rule in every if rule.lift >= 1.1] and 0 < len(strong) < len(every)
