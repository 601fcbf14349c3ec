"""Wait for a change of a followed table: by LISTEN where that works, and else by polling."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sqlalchemy.exc import SQLAlchemyError

from bdhstore.db.access import Access
from bdhstore.db.failures import storage_error
from bdhstore.db.stored import Stored
from bdhstore.errors import InvalidArgumentError

_SECONDS_BETWEEN_POLLS = 0.2


def wait_until(access: Access, is_due: Callable[[Stored], bool], seconds: float) -> bool:
    """Ask a question whenever the table may have changed, and tell whether it was yes in time."""
    if access.database.shares_transaction:
        raise InvalidArgumentError(
            "a refresh can wait only outside a transaction, in a store that was opened by a path, "
            "a URL or an Engine"
        )
    deadline = time.monotonic() + seconds
    if access.read(is_due):
        return True
    with _sleeping(access) as sleep:
        while (left := deadline - time.monotonic()) > 0:
            sleep(left)
            if access.read(is_due):
                return True
    return False


@contextmanager
def _sleeping(access: Access) -> Iterator[Callable[[float], None]]:
    database = access.database
    if not (database.owns_engine and database.engine.name == "postgresql"):
        yield lambda seconds: time.sleep(min(seconds, _SECONDS_BETWEEN_POLLS))
        return
    from bdhstore.db.engines.postgresql.following import store_schema
    from bdhstore.db.engines.postgresql.listening import listening

    schema, lattice = access.read(lambda stored: (store_schema(stored), stored.id))
    try:
        with listening(database.engine, schema, lattice, _SECONDS_BETWEEN_POLLS) as sleep:
            yield sleep
    except (database.engine.dialect.loaded_dbapi.Error, SQLAlchemyError) as error:
        raise storage_error(error, database.label) from error
