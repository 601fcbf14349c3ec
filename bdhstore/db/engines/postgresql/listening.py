"""Sleep until a followed table's trigger sends a notification."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import Engine

from bdhstore.db.engines.postgresql import triggers

# No notification tells of a trigger that was dropped.
_LONGEST_SLEEP = 5.0
_CAN_LISTEN = "SELECT pg_backend_pid() = %s AND current_setting('max_prepared_transactions') = '0'"


@contextmanager
def listening(
    engine: Engine, schema: str, lattice: int, interval: float
) -> Iterator[Callable[[float], None]]:
    """Give a function that sleeps so many seconds at most, and returns if a change may have come.

    Triggers notify only while this holds their lock. It cannot get that while a writer is under
    way, nor keep it behind a pooler, and then it sleeps for one `interval` at a time.
    """
    pooled, lock = engine.pool.connect(), triggers.lock(schema, lattice)
    driver: Any = pooled.driver_connection
    is_armed = False

    def sleep(seconds: float) -> None:
        nonlocal is_armed
        if is_armed:
            list(driver.notifies(timeout=min(seconds, _LONGEST_SLEEP), stop_after=1))
        elif can_listen and driver.execute(f"SELECT pg_try_advisory_lock({lock})").fetchone()[0]:
            driver.execute(f"LISTEN {triggers.channel(schema, lattice)}")
            is_armed = True  # and the caller looks once more, for what came before
        else:
            time.sleep(min(seconds, interval))

    try:
        (can_listen,) = driver.execute(_CAN_LISTEN, [driver.info.backend_pid]).fetchone()
        yield sleep
        if is_armed:
            driver.execute(f"UNLISTEN *; SELECT pg_advisory_unlock({lock})")
    except BaseException:
        pooled.invalidate()
        raise
    pooled.close()
