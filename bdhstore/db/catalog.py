"""Creates, empties and drops lattices."""

from bdhstore.core.rows import Totals
from bdhstore.core.shores import BOUNDS
from bdhstore.db.layouts import COUNTERS, PER_LATTICE
from bdhstore.db.session import Session, placeholders


def lattice_names(session: Session) -> list[str]:
    return [name for (name,) in session.run("SELECT name FROM bdh_lattices ORDER BY id")]


def create_if_missing(session: Session, name: str) -> None:
    if session.run("SELECT 1 FROM bdh_lattices WHERE name = ?", [name]):
        return
    # A rival creator makes this wait for its commit, and then insert nothing.
    created = session.run(
        f"INSERT INTO bdh_lattices (name, {', '.join(COUNTERS)}) "
        f"VALUES {placeholders(1 + len(COUNTERS), 1)} ON CONFLICT (name) DO NOTHING RETURNING id",
        [name, *Totals().row()],
    )
    if created:
        _insert_bounds(session, created[0][0])


def clear(session: Session, lattice_id: int) -> None:
    _delete_rows(session, lattice_id)
    _insert_bounds(session, lattice_id)


def drop(session: Session, lattice_id: int) -> None:
    _delete_rows(session, lattice_id)
    session.run("DELETE FROM bdh_lattices WHERE id = ?", [lattice_id])


def _insert_bounds(session: Session, lattice_id: int) -> None:
    for bound in BOUNDS:
        session.run(
            "INSERT INTO bdh_bicliques (lattice_id, id, lower_covers, upper_covers) "
            "VALUES (?, ?, 0, 0)",
            [lattice_id, bound],
        )
    session.run(
        "INSERT INTO bdh_covers (lattice_id, lower_id, upper_id) VALUES (?, ?, ?)",
        [lattice_id, *BOUNDS],
    )


def _delete_rows(session: Session, lattice_id: int) -> None:
    for table in PER_LATTICE:
        session.run(f"DELETE FROM {table.name} WHERE lattice_id = ?", [lattice_id])
