"""Keep users' triggers and indexes through migrations, which drop and remake what they are on."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection

_SCHEMA = """
SELECT type, name, lower(tbl_name) AS owner, sql, FALSE AS is_temporary FROM sqlite_master
UNION ALL
SELECT type, name, lower(tbl_name), sql, TRUE FROM sqlite_temp_master
"""
_PREFIX = "bdh_"


@contextmanager
def kept(connection: Connection) -> Iterator[None]:
    """Remake each trigger or index that the block drops, if its table or view is still there."""
    before = connection.exec_driver_sql(_SCHEMA).all()
    yield
    after = connection.exec_driver_sql(_SCHEMA).all()
    present = {(row.type, row.name) for row in after}
    owners = {row.owner for row in after if row.type in ("table", "view")}
    for kind, name, owner, sql, is_temporary in before:
        # Our own indexes come and go as the migrations say.
        is_theirs = kind == "trigger" or (kind == "index" and sql and not name.startswith(_PREFIX))
        if is_theirs and owner in owners and (kind, name) not in present:
            # SQLite stores the text without that word.
            text = re.sub(r"^CREATE", "CREATE TEMP", sql) if is_temporary else sql
            connection.exec_driver_sql(text)
