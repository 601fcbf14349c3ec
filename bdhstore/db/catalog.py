"""Create, empty and drop lattices."""

import sqlalchemy as sa

from bdhstore.core.rows import Totals
from bdhstore.core.shores import BOUNDS
from bdhstore.db import changes
from bdhstore.db.engines.constructs import LATTICE
from bdhstore.db.schema import BICLIQUES, COUNTERS, COVERS, LATTICES, PER_LATTICE, key_of
from bdhstore.db.session import Session
from bdhstore.db.statements import statement


def lattice_names(session: Session) -> list[str]:
    return [row.name for row in session.run(_names())]


def follower_names(session: Session) -> list[str]:
    """Return the names of the lattices that follow a table."""
    return [row.name for row in session.run(_names()) if row.followed]


def positions(session: Session) -> dict[str, tuple[int, int]]:
    """Return the id of each lattice and the length of its journal, by its name."""
    return {row.name: (row.id, row.steps) for row in session.run(_names())}


def create_if_missing(session: Session, name: str) -> None:
    if name in session.headers or session.run(_named(), {"name": name}):
        return
    # A rival creator makes this wait for its commit, and then insert nothing.
    for created in session.run(_create(type(session)), {"name": name}):
        _insert_bounds(session, created.id)


def clear(session: Session, lattice_id: int) -> None:
    delete_rows(session, lattice_id, *PER_LATTICE)
    _insert_bounds(session, lattice_id)


def drop(session: Session, lattice_id: int) -> None:
    delete_rows(session, lattice_id, *PER_LATTICE, LATTICES)
    session.headers = {name: row for name, row in session.headers.items() if row.id != lattice_id}
    session.commits.pop(lattice_id, None)


def delete_rows(session: Session, lattice_id: int, *tables: sa.Table) -> None:
    for table in tables:
        session.run(_delete(table), {"lattice": lattice_id})


def delete_many_rows(session: Session, lattice_id: int, table: sa.Table) -> None:
    """Do as `delete_rows`. SQLite is far quicker to empty a table, if no other lattice is in it."""
    is_alone = not session.locks_rows and session.run(_owners(table)) == [(lattice_id,) * 2]
    session.run(_delete_all(table) if is_alone else _delete(table), {"lattice": lattice_id})


def _insert_bounds(session: Session, lattice_id: int) -> None:
    rows = [(bound, 0, 0) for bound in BOUNDS]
    bounds = changes.insert(BICLIQUES, ("id", "lower_covers", "upper_covers"), rows)
    session.write(lattice_id, [bounds, changes.insert(COVERS, key_of(COVERS), [BOUNDS])], None)


@statement
def _names() -> sa.ClauseElement:
    return sa.select(*LATTICES.c["name", "id", "steps", "followed"]).order_by(LATTICES.c.id)


@statement
def _named() -> sa.ClauseElement:
    return sa.select(LATTICES.c.id).where(LATTICES.c.name == sa.bindparam("name"))


@statement
def _create(engine: type[Session]) -> sa.ClauseElement:
    counters = dict(zip(COUNTERS, map(sa.literal, Totals().row()), strict=True))
    insert = engine.insert_if_absent(LATTICES, "name")
    return insert.values(name=sa.bindparam("name"), **counters).returning(LATTICES.c.id)


@statement
def _owners(table: sa.Table) -> sa.ClauseElement:
    ends = (end(table.c.lattice_id) for end in (sa.func.min, sa.func.max))
    return sa.select(*(sa.select(each).scalar_subquery() for each in ends))


@statement
def _delete_all(table: sa.Table) -> sa.ClauseElement:
    return sa.delete(table)


@statement
def _delete(table: sa.Table) -> sa.ClauseElement:
    return sa.delete(table).where(table.c["id" if table is LATTICES else "lattice_id"] == LATTICE)
