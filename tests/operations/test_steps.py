"""The paper's two steps."""

import pytest

import bdhstore
from bdhstore.db.schema import STEPS
from tests.support.counting import counting
from tests.support.databases import TABLES, dump, execute
from tests.support.edits import make
from tests.support.shapes import context_of, model_of, random_steps, staircase
from tests.support.truth import assert_stored


@pytest.mark.parametrize("seed", range(3))
def test_bulk_import_and_online_steps_write_the_same_rows(engine, new_target, seed):
    steps = list(random_steps(150, seed, starts=0.05 * seed))
    bulk, online = new_target(engine), new_target(engine)
    with bdhstore.connect(bulk) as store:
        store.lattice(create=True).load(context_of(steps))
    with bdhstore.connect(online) as store, (lattice := store.lattice(create=True)).transaction():
        for shore, name, kind, anchor in steps:
            make(lattice, kind if anchor else "add", shore, name, [anchor] if anchor else [])
    forest = [table for table in TABLES if table != STEPS.name]
    assert dump(bulk, forest) == dump(online, forest)


def test_online_steps_extend_an_imported_lattice(lattice, target):
    steps = list(random_steps(50, seed=3))
    lattice.load(context_of(steps[:25]))
    for shore, name, kind, anchor in steps[25:]:
        make(lattice, kind, shore, name, [anchor])
    assert_stored(lattice, target, model_of(steps))


@pytest.mark.one_server("the workers count the rows")
def test_a_step_costs_the_same_few_rows_at_any_degree(store):
    costs = []
    for height in 5, 2000:
        lattice = store.lattice(f"height {height}", create=True)
        lattice.load(context_of(staircase(2 * height)))
        fullest, cost = f"o{height - 1}", []
        for number in range(8):
            for step in (
                ("twin", "object", f"copy {number}", [fullest]),
                ("twin", "attribute", f"copy {number}", ["a0"]),
                ("pendant", "attribute", f"leaf {number}", [fullest]),
                ("pendant", "object", f"leaf {number}", ["a0"]),
            ):
                with counting() as work:
                    make(lattice, *step)
                cost.append((len(work.statements) + 1, work.read, work.written))  # and COMMIT
        costs.append(cost)
        assert lattice.verify() == []
    assert costs[0] == costs[1]
    assert all(count <= 10 and read <= 2 and 5 <= written <= 12 for count, read, written in cost)


def test_opening_a_lattice_loads_nothing(lattice, target):
    lattice.load(context_of(random_steps(500)))
    with counting() as work, bdhstore.connect(target) as store:
        store.lattice()
    assert work.read == 3  # the version table's name, the version, and the lattice's row


def test_rows_follow_the_vertices_and_not_the_incidences(lattice, target):
    lattice.load(context_of(staircase(4000)))
    assert lattice.info().incidences == 2000 * 2001 // 2
    assert max(execute(target, f"SELECT count(*) FROM {t}")[0][0] for t in TABLES) == 4000


def test_a_step_names_what_is_wrong_and_changes_nothing(zoo, target):
    before = dump(target)
    with pytest.raises(bdhstore.AlreadyExistsError, match="already has the object 'cat'"):
        zoo.add_twin("object", "cat", of="dog")
    with pytest.raises(bdhstore.NotFoundError, match="no object 'dgo'; near matches: 'dog'"):
        zoo.add_twin("object", "wolf", of="dgo")
    with pytest.raises(bdhstore.NotFoundError, match="that is the name of an object"):
        zoo.add_pendant("object", "flea", to="dog")
    with pytest.raises(bdhstore.InvalidArgumentError, match="'object' or 'attribute'"):
        zoo.add_twin("thing", "wolf", of="dog")
    assert dump(target) == before
