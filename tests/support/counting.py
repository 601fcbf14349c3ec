"""Counts the statements that a store runs, and the rows that they read and write."""

import re
from contextlib import contextmanager
from dataclasses import dataclass, field

from bdhstore.db.session import Session


@dataclass
class Work:
    statements: list = field(default_factory=list)
    read: int = 0
    written: int = 0


def _rows_changed(session):
    if not session.postgresql:
        return session.driver.total_changes
    return session.driver.execute(
        "SELECT sum(n_tup_ins + n_tup_upd + n_tup_del) FROM pg_stat_xact_user_tables"
    ).fetchone()[0]


@contextmanager
def counting():
    """Watches the real statements go by. The engine itself counts the rows that change."""
    work, run, stream = Work(), Session.run, Session.stream

    def counted_run(session, sql, parameters=()):
        writes = re.search(r"INSERT |DELETE |UPDATE bdh", sql)
        before = _rows_changed(session) if writes else 0
        rows = run(session, sql, parameters)
        work.statements.append((sql, parameters))
        work.read += len(rows)
        work.written += _rows_changed(session) - before if writes else 0
        return rows

    def counted_stream(session, sql, parameters=()):
        work.statements.append((sql, parameters))
        for row in stream(session, sql, parameters):
            work.read += 1
            yield row

    Session.run, Session.stream = counted_run, counted_stream
    try:
        yield work
    finally:
        Session.run, Session.stream = run, stream
