"""Concurrent edits equal some serial order, and a read sees one state."""

import gc
import multiprocessing
import random
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress

import pytest

import bdhstore
from tests.support.counting import counting
from tests.support.edits import make, random_edit
from tests.support.shapes import ZOO, context_of, staircase
from tests.support.truth import Model, assert_stored

pytestmark = pytest.mark.slow

WRITERS = 8


@pytest.fixture(scope="module")
def processes():
    context = multiprocessing.get_context("spawn")
    with context.Manager() as manager, ProcessPoolExecutor(WRITERS, context) as pool:
        yield pool, manager.Barrier


@pytest.fixture(params=["processes", "threads"])
def together(request, target, store):
    """Runs `work(store, number)` eight times at once. Threads share one Store."""

    def run(work):
        if request.param == "processes":
            pool, barrier = request.getfixturevalue("processes")
            shared, start = target, barrier(WRITERS)
        else:
            pool, shared, start = ThreadPoolExecutor(WRITERS), store, threading.Barrier(WRITERS)
        return [pool.submit(_on_cue, work, shared, start, number) for number in range(WRITERS)]

    return run


def _on_cue(work, shared, start, number):
    start.wait(120)
    if isinstance(shared, bdhstore.Store):
        return work(shared, number)
    with bdhstore.connect(shared) as store:
        return work(store, number)


def edit_at_random(store, number):
    """Each edit is chosen from a state that may be stale by the time it runs."""
    rng, lattice, added = random.Random(number), store.lattice(), []
    for step in range(12 if lattice.general else 25):
        edit = random_edit(Model.of(lattice.context()), rng, f"w{number}.{step}")
        with suppress(bdhstore.NotBDHError, bdhstore.NotFoundError):
            make(lattice, *edit)
            added += [edit[2]] * (edit[0] in ("add", "twin", "pendant"))
    return added


@pytest.mark.parametrize(
    ("together", "general"),
    [("processes", False), ("threads", False), ("processes", True)],
    indirect=["together"],
)
def test_eight_writers_with_a_reader_beside_them(zoo, store, target, together, general):
    """With `general`, one of the writers changes the encoding under the others."""
    store.lattice(general=general)
    jobs, seen = together(edit_at_random), []
    while not all(job.done() for job in jobs):
        seen.append({(frozenset(c.extent), frozenset(c.intent)) for c in zoo.concepts()})
        assert zoo.verify() == []
    journal, model, states = list(zoo.log()), Model(), []
    for entry in journal:
        model.apply(entry.action, entry.shore, entry.name, entry.others)
        states.append(set(model.concepts().items()))
    assert_stored(zoo, target, model)
    assert {name for job in jobs for name in job.result()} <= {entry.name for entry in journal}
    assert zoo.encoding == ("general" if general else "bdh")
    assert len(journal) > 60 and seen and all(state in states for state in seen)


def edit_and_change_the_support(store, number):
    added = edit_at_random(store, number) if number % 2 else []
    store.lattice().min_support = 1 + number % 3
    return added if number % 2 else edit_at_random(store, number)


@pytest.mark.parametrize("together", ["processes"], indirect=True)
def test_eight_writers_of_an_iceberg_also_change_its_support(zoo, target, together):
    zoo.min_support = support = 2
    jobs, seen = together(edit_and_change_the_support), []
    while not all(job.done() for job in jobs):
        seen.append({(frozenset(c.extent), frozenset(c.intent)) for c in zoo.concepts()})
        assert zoo.verify() == []
    journal, model, states = list(zoo.log()), Model(), []
    for entry in journal:
        if entry.action == "support":
            support = int(*entry.others)
        else:
            model.apply(entry.action, entry.shore, entry.name, entry.others)
        states.append(set(model.concepts(support).items()))
    assert_stored(zoo, target, model)
    assert {name for job in jobs for name in job.result()} <= {entry.name for entry in journal}
    assert zoo.min_support == support and seen and all(state in states for state in seen)


def add_half_a_domino(store, number):
    won = []
    for each in range(10):
        with suppress(bdhstore.NotBDHError):
            store.lattice().add_object(f"{each}.{number}", [f"{each}.hub", f"{each}.{number}"])
            won.append(each)
    return won


def test_of_edits_that_together_form_a_domino_exactly_one_wins(lattice, together):
    for each in range(10):
        lattice.add_object(f"all {each}", [f"{each}.{name}" for name in ("hub", *range(WRITERS))])
    winners = [each for job in together(add_half_a_domino) for each in job.result()]
    assert sorted(winners) == list(range(10)) and lattice.verify() == []


@pytest.mark.parametrize("together", ["threads"], indirect=True)
def test_edits_that_each_change_the_encoding_all_succeed(store, together):
    lattice = store.lattice(create=True, general=True)
    for each in range(10):
        lattice.add_object(f"all {each}", [f"{each}.{name}" for name in ("hub", *range(WRITERS))])
    assert all(len(job.result()) == 10 for job in together(add_half_a_domino))
    assert (lattice.encoding, lattice.info().objects) == ("general", 10 + 10 * WRITERS)
    assert lattice.verify() == []


def test_a_stream_keeps_its_encoding_while_another_writer_changes_it(zoo, store):
    before = list(zoo.concepts())
    first = next(stream := zoo.concepts())
    store.lattice(general=True).add_object("bat", ["animal", "mammal", "flies"])
    assert zoo.encoding == "general" and [first, *stream] == before


def create_and_add(store, number):
    store.lattice(create=True).add_object(str(number), ["p"])


def test_all_who_create_one_database_at_once_succeed(store, together):
    for job in together(create_and_add):
        job.result()
    assert len(store.lattice().objects_of("p")) == WRITERS and store.lattice().verify() == []


def test_a_lock_wait_times_out_while_reads_go_on(zoo, target, cli):
    with bdhstore.connect(target, timeout=0.05) as rival, zoo.transaction():
        zoo.remove_object("dog")
        assert rival.lattice(create=True).has("dog", "barks")
        with pytest.raises(bdhstore.LockTimeoutError):
            rival.lattice().add_twin("object", "wolf", of="dog")
        waited = cli("add", "object", "eel", "--db", target, "--timeout", 0.05, status=1)
    assert "timed out waiting for another writer" in waited.err


@pytest.mark.parametrize("engine", ["postgresql"])
def test_writers_to_different_lattices_do_not_block_each_other(zoo, target):
    with bdhstore.connect(target, timeout=0.05) as rival, zoo.transaction():
        zoo.load(context_of(staircase(3000)))
        (other := rival.lattice("other", create=True)).load(context_of(staircase(3000)))
        other.add_object("new", ["a0"])
        rival.drop("other")
    assert zoo.info().objects == 1505


def test_no_edit_rests_on_what_a_handle_saw_before(zoo, target):
    assert zoo.has("dog", "barks")
    with bdhstore.connect(target) as rival:
        rival.drop("default")
        rival.lattice("takes the id", create=True)
        rival.lattice(create=True).add_object("dog", ["digs"])
    zoo.add_twin("object", "wolf", of="dog")
    assert_stored(zoo, target, Model({"dog": ["digs"], "wolf": ["digs"]}))


@pytest.mark.parametrize("inside", [False, True], ids=["alone", "inside a transaction"])
def test_editing_while_iterating_sees_the_first_state(zoo, target, inside):
    before, seen = list(zoo.concepts()), []

    def iterate():
        for concept in zoo.concepts():
            seen.append(concept)
            for name in concept.own_objects:
                zoo.remove_object(name)

    zoo.transaction()(iterate)() if inside else iterate()
    assert seen == before
    assert_stored(zoo, target, Model({}, Model(ZOO).extents))


def test_a_stream_is_lazy_and_an_abandoned_one_leaks_no_connection(lattice, store):
    lattice.load(context_of(staircase(600)))
    gc.disable()
    try:
        for stream in (
            lattice.concepts,
            lattice.log,
            lambda: iter(store.sql("SELECT * FROM bdh_arcs")),
        ):
            with counting() as work:
                next(open_stream := stream())
            assert work.read < 400 and store.engine.pool.checkedout() == 1
            del open_stream
            assert store.engine.pool.checkedout() == 0
    finally:
        gc.enable()
