"""Our own statements cost what their rows cost. Work is counted by the engine, never timed."""

import pytest
import sqlalchemy as sa

import bdhstore
from bdhstore import Context
from bdhstore.db.engines.sqlite import statistics
from tests.support.databases import application_engine, execute
from tests.support.shapes import ZOO, context_of, random_steps


def keyed_work(zoo):
    zoo.add_twin("object", "wolf", of="dog")
    zoo.add_pendant("attribute", "hoots", to="owl")
    zoo.add_attribute("pet", ["dog", "wolf", "cat"])
    zoo.closure(objects=["cat", "owl"]), zoo.objects_of("bird"), zoo.has("cat", "pet")
    zoo.lower_covers(zoo.closure(attributes=["animal"]))
    list(zoo.log(last=2))
    zoo.rename_object("dog", "hound")
    zoo.unlink("pike", "animal")
    zoo.remove_attribute("animal")
    zoo.remove_object("cat")


@pytest.mark.parametrize("encoding", ["bdh", "general"])
@pytest.mark.parametrize("analyzed", [0, 2, 7, 1000])
def test_an_early_analyze_makes_no_edit_read_a_whole_table(analyzed, encoding):
    """On an application's engine, whose statistics stay as ANALYZE left them."""
    engine, ticks = application_engine("store.db"), []
    store = bdhstore.connect(engine)
    store.upgrade()
    if analyzed:
        store.lattice("early", create=True).load(context_of(random_steps(analyzed)))
        store.lattice("early", general=True).convert(encoding)
    execute("store.db", "ANALYZE")
    engine.dispose()
    (zoo := store.lattice(create=True, general=True)).load(context_of(random_steps(3000)))
    zoo.load(Context.from_mapping(ZOO))
    zoo.convert(encoding)
    sa.event.listen(
        engine, "checkout", lambda raw, *_: raw.set_progress_handler(lambda: ticks.append(1), 100)
    )
    per_statement = []
    sa.event.listen(
        engine,
        "before_cursor_execute",
        lambda *event: per_statement.append((len(ticks), event[2])),
    )
    keyed_work(zoo)
    ends = [*(start for start, _ in per_statement[1:]), len(ticks)]
    costly = [
        sql for (start, sql), end in zip(per_statement, ends, strict=True) if end - start > 30
    ]
    assert ticks and costly == []
    engine.dispose()


def test_the_statistics_of_a_small_store_are_seeded_again_and_those_of_a_large_one_kept():
    def figures():
        return sorted(
            row for row in execute("a.db", "SELECT * FROM sqlite_stat1") if row[0] in seeded
        )

    def edit(name):
        with bdhstore.connect("a.db") as store:
            store.lattice(create=True).add_object(name, ["p"])

    seeded = statistics.SEEDS
    with bdhstore.connect("a.db") as store:
        store.upgrade()
    of_the_migrations = figures()
    edit("a")
    execute("a.db", "ANALYZE")
    assert figures() != of_the_migrations
    edit("b")
    assert figures() == of_the_migrations

    with bdhstore.connect("a.db") as store:
        store.lattice().load(context_of(random_steps(12_000)))
    execute("a.db", "ANALYZE")
    measured = [row for row in figures() if row[0] == "bdh_vertices"]
    edit("c")
    assert set(measured) <= set(figures()) - set(of_the_migrations)


@pytest.mark.parametrize("engine", ["postgresql"])
@pytest.mark.one_server("the workers count the rows")
def test_a_long_transaction_leaves_few_versions_of_the_lattices_row(zoo, store):
    versions = "SELECT pg_stat_get_xact_tuples_updated('bdh_lattices'::regclass)"

    with zoo.transaction():
        ((before,),) = store.sql(versions)
        for number in range(30):
            zoo.add_twin("object", str(number), of="dog")
            with zoo.transaction():
                zoo.link(str(number), f"own {number}")
        ((after,),) = store.sql(versions)
    assert 0 < after - before <= 2
    assert zoo.verify() == []


@pytest.mark.parametrize("engine", ["postgresql"])
def test_an_applications_long_transaction_never_searches_those_versions(zoo, target):
    engine = application_engine(target)
    searches = sa.text(
        "SELECT seq_scan + idx_scan FROM pg_stat_xact_user_tables "
        "WHERE relid = 'bdh_lattices'::regclass"
    )
    with engine.begin() as connection:
        connection.exec_driver_sql("SET LOCAL enable_seqscan = off")  # as the table is still tiny
        (lattice := bdhstore.connect(connection).lattice()).add_object("eel")
        before = connection.scalar(searches)
        for number in range(10):
            lattice.add_twin("object", str(number), of="dog")
        assert connection.scalar(searches) == before
        with pytest.raises(KeyError), lattice.transaction():
            lattice.add_object("undone")
            raise KeyError
        lattice.add_object("cod")
    assert zoo.verify() == [] and zoo.info().objects == 17
    engine.dispose()


def test_counters_that_wait_for_the_commit_are_seen_and_undone_like_rows(lattice, store):
    tops = "SELECT concept_id FROM bdh_concepts WHERE is_top"
    with lattice.transaction():
        lattice.add_object("a", ["p"])
        lattice.add_object("b", ["q"])
        with pytest.raises(KeyError), lattice.transaction():
            lattice.remove_object("a")
            assert list(store.sql(tops)) == [(lattice.top().id,)] != [(1,)]
            raise KeyError
        assert list(store.sql(tops)) == [(lattice.top().id,)] == [(1,)]
        lattice.add_object("c", ["q"])
        store.drop("default")
        store.lattice(create=True).add_object("d", ["r"])
        lattice.add_object("e", ["r"])
    assert lattice.verify() == [] and list(lattice.objects()) == ["d", "e"]
