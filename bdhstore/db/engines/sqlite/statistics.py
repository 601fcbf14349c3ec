"""Keep the planner from learning that a table is small, as it may not stay so.

Our own statements fix their plans. This is for users' queries on the views.

A store puts back the default statistics of each of our indexes in which ANALYZE saw under 10,000
rows a lattice: at its first write, at every 256th, and after a large import.
"""

import sqlalchemy as sa

from bdhstore.db.session import Session
from bdhstore.db.statements import statement

_MANY = "1000000000 1000000000"
# What the migrations seed, by table and index: the rows in all, then those for each longer prefix.
SEEDS = {
    "bdh_vertices": {"": "1", "_name": "1 1", "_introducer": "2 1"},
    "bdh_arcs": {"": "1", "_id": "1", "_parent": "2 1"},
    "bdh_bicliques": {"": "1"},
    "bdh_covers": {"": "2 1", "_upper": "2 1", "_extent": "2 1 1", "_intent": "2 1 1"},
    "bdh_incidences": {"": "2 1", "_attribute": "2 1"},
    "bdh_links": {"": "1 1 1", "_parent": "2 1 1 1 1"},
    "bdh_descriptions": {"": "2 1", "_text": "1", "_folded": "1"},
}
# An ANALYZE that found fewer rows in a lattice says nothing of a large one.
_ROWS_TRUSTED = 10_000
_STATISTICS = sa.table("sqlite_stat1", *map(sa.column, ("tbl", "idx", "stat")))


def reseed(session: Session) -> None:
    """Put the seeds back for each index of which ANALYZE has seen few rows, or none."""
    if not session.has_table(_STATISTICS.name):
        return
    trusted = {
        row.idx for row in session.run(_read()) if _rows_a_lattice(row.stat) >= _ROWS_TRUSTED
    }
    stale = [
        {"tbl": table, "idx": table + suffix, "stat": f"{_MANY} {rest}"}
        for table, indexes in SEEDS.items()
        for suffix, rest in indexes.items()
        if table + suffix not in trusted
    ]
    for seed in stale:
        session.run(_forget(), seed)
        session.run(_record(), seed)
    if stale:
        session.execute("ANALYZE sqlite_master")  # reloads them


def _rows_a_lattice(statistic: object) -> int:
    figures = str(statistic).split()
    return int(figures[1]) if len(figures) > 1 and figures[1].isdecimal() else 0


@statement
def _read() -> sa.ClauseElement:
    return sa.select(_STATISTICS).where(_STATISTICS.c.tbl.in_(list(SEEDS)))


@statement
def _forget() -> sa.ClauseElement:
    return sa.delete(_STATISTICS).where(_STATISTICS.c.idx == sa.bindparam("idx"))


@statement
def _record() -> sa.ClauseElement:
    return sa.insert(_STATISTICS).values({each: sa.bindparam(each.name) for each in _STATISTICS.c})
