import pytest

from bdhstore.db.schema import COUNTERS, key_of
from bdhstore.encodings.bdh.statements import LAYOUT
from tests.support.databases import client, execute
from tests.support.shapes import context_of, random_steps

DAMAGE = {
    "DELETE FROM bdh_vertices WHERE id = 3": "bdh_arcs vertex_id 3",
    "UPDATE bdh_vertices SET introducer_id = 99 WHERE id = 2": "bdh_vertices id 2 ('cat')",
    "UPDATE bdh_vertices SET name = 'fox' WHERE id = 1": "bdh_vertices id 1 ('fox')",
    "DELETE FROM bdh_arcs WHERE vertex_id = 4": "bdh_vertices id 4",
    "UPDATE bdh_arcs SET parent_id = vertex_id WHERE vertex_id = 2": "bdh_arcs",
    "DELETE FROM bdh_bicliques WHERE id = 0": "bdh_bicliques id 0",
    "UPDATE bdh_bicliques SET extent_beta = 99 WHERE id = 3": "bdh_bicliques id 3",
    "UPDATE bdh_bicliques SET parent_id = 2, parent_side = 0 WHERE id = 2": "own ancestor",
    "DELETE FROM bdh_covers WHERE lower_id = 2": "bdh_covers (2, ",
    "INSERT INTO bdh_covers (lattice_id, lower_id, upper_id) VALUES (1, 5, 6)": "bdh_covers (5, 6)",
    "DELETE FROM bdh_steps WHERE seq = 3": "bdh_steps seq 3",
    "UPDATE bdh_steps SET other = 'nobody' WHERE seq = 4": "bdh_steps seq 4",
    "UPDATE bdh_steps SET action = 99 WHERE seq = 5": "bdh_steps seq 5",
    "UPDATE bdh_lattices SET objects = 9": "bdh_lattices",
    "UPDATE bdh_lattices SET hierarchy_seq = steps + 1": "bdh_lattices: hierarchy_seq",
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_verify_names_the_broken_row_and_exits_1(zoo, target, cli, damage):
    assert cli("verify", "--db", target, "--json").json == {"ok": True, "problems": []}
    execute(target, damage)
    assert DAMAGE[damage] in cli("verify", "--db", target, status=1).out


def test_a_change_to_any_single_number_is_caught(lattice, target):
    lattice.load(context_of(random_steps(14, seed=1, starts=0.1)))
    cells = [
        (table.name, column, f"{key_of(table)[0]} = {key}")
        for table in LAYOUT
        for column in LAYOUT[table][len(key_of(table)) :]
        for (key,) in execute(target, f"SELECT {key_of(table)[0]} FROM {table.name}")
        if column not in ("name", "shore")
    ]
    # A lower hierarchy_seq claims less, and so is never wrong.
    cells += [("bdh_lattices", name, "id = 1") for name in COUNTERS if name != "hierarchy_seq"]
    with client(target) as connection:
        for table, column, row in cells:
            (old,) = connection.execute(f"SELECT {column} FROM {table} WHERE {row}").fetchone()
            update = f"UPDATE {table} SET {column} = {{}} WHERE {row}"
            connection.execute(update.format(3 if old is None else old - 1))
            assert lattice.verify(), (table, column, row)
            connection.execute(update.format("NULL" if old is None else old))
    assert lattice.verify() == []
