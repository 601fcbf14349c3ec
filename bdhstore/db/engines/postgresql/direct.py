"""Run a small read in one round trip, and keep its plan where that is safe."""

import hashlib
from typing import Any
from weakref import WeakKeyDictionary

from sqlalchemy import Dialect

from bdhstore.core.rows import Row
from bdhstore.db.failures import sqlstate
from bdhstore.db.statements import Compiler, Statement, Values

# The errors of a prepared statement that is missing, or is there already.
_LOST_SESSION = "26000", "42P05"


class DirectRunner:
    """A runner sends the settings and the query as one text, which is a transaction of its own.

    Planning takes longer than such a query does, so it is prepared on a connection that has a
    server process to itself. Behind a pooler, the id that a connection was told is not that of its
    process. A statement is named by its text, so even a pooler that hid could mix none up.
    """

    def __init__(self, compiler: type[Compiler], dialect: Dialect, settings: str) -> None:
        self._compiler, self._dialect, self._settings = compiler, dialect, settings.encode()
        self._may_prepare = True
        # By connection, the text that runs each statement, with %s for its values.
        self._texts: WeakKeyDictionary[Any, dict[Statement, bytes]] = WeakKeyDictionary()

    def __call__(self, driver: Any, statement: Statement, values: Values) -> list[Row]:
        from psycopg.pq import Escaping

        compiled = statement.compile(self._compiler, self._dialect)
        literal = Escaping(driver.pgconn).escape_literal
        literals = tuple(literal(value.encode()) for value in compiled.arrange(values))
        texts = self._texts.setdefault(driver, {})
        try:
            if statement not in texts:
                texts[statement] = self._text(driver, compiled.sql.encode(), len(literals))
            cursor = driver.execute(b"%s; %s" % (self._settings, texts[statement] % literals))
        except Exception as error:
            self._may_prepare &= sqlstate(error) not in _LOST_SESSION
            raise
        while cursor.nextset():
            pass
        return list(cursor.fetchall())

    def _text(self, driver: Any, sql: bytes, count: int) -> bytes:
        (process,) = driver.execute("SELECT pg_backend_pid()").fetchone()
        if not self._may_prepare or process != driver.info.backend_pid:
            return sql
        name = b"bdh_" + hashlib.sha256(sql).hexdigest()[:32].encode()
        numbered = sql % tuple(b"$%d" % at for at in range(1, count + 1))
        driver.execute(b"%s; PREPARE %s AS %s" % (self._settings, name, numbered))
        return b"EXECUTE %s(%s)" % (name, b", ".join([b"%s"] * count))
