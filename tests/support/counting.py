"""Counts the statements that a store runs, and the rows that they read and write."""

import re
from contextlib import closing, contextmanager
from dataclasses import dataclass, field

from bdhstore.db.engines.sqlite.session import SQLiteSession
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
    """Watches the real statements go by. The engine itself counts the rows that change.

    Each is noted as the driver gets it, where a list holds the parameters of several runs.
    """
    work, execute, fetch = Work(), Session.execute, SQLiteSession.fetch

    def counted_execute(session, sql, parameters=()):
        writes = re.search(r"INSERT |DELETE |UPDATE bdh", sql)
        before = _rows_changed(session) if writes else 0
        rows = execute(session, sql, parameters)
        if not sql.startswith(("FETCH", "CLOSE")):
            work.statements.append((sql, parameters))
        work.read += len(rows)
        work.written += _rows_changed(session) - before if writes else 0
        return rows

    def counted_fetch(session, sql, parameters):
        work.statements.append((sql, parameters))
        with closing(fetch(session, sql, parameters)) as batches:
            for rows in batches:
                work.read += len(rows)
                yield rows

    Session.execute, SQLiteSession.fetch = counted_execute, counted_fetch
    try:
        yield work
    finally:
        Session.execute, SQLiteSession.fetch = execute, fetch
