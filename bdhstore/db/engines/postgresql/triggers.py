"""Write the function and the triggers that queue a followed table's changes on PostgreSQL."""

import re
import zlib
from collections.abc import Sequence

from bdhstore.db.engines import quoted_name

# No change of the table may make its writes fail. So columns are named only inside the block that
# catches errors, and a NULL is queued for a key that could not be read. `concat` runs none of the
# casts that the table's owner may have defined, which here would have the rights of our own.
#
# NOTIFY makes commits take turns, and forbids two-phase commit. So it is sent only while a watcher
# sleeps, which shows that by holding the advisory lock.
_BODY = """
-- The types of the columns are {types}. A session's plans for this text hold only for these.
DECLARE
  before text;
  after text;
BEGIN
  IF to_regclass({queue_name}) IS NULL THEN
    RETURN NULL;
  END IF;
  BEGIN
    IF TG_OP = 'INSERT' THEN
      after := nullif(concat((NEW).{key}), '');
      before := after;
    ELSIF TG_OP = 'DELETE' THEN
      before := nullif(concat((OLD).{key}), '');
      after := before;
    ELSIF TG_OP = 'UPDATE' THEN
      IF concat(ROW({old})) COLLATE "C" = concat(ROW({new})) COLLATE "C" THEN
        RETURN NULL;
      END IF;
      before := nullif(concat((OLD).{key}), '');
      after := nullif(concat((NEW).{key}), '');
    END IF;
  EXCEPTION WHEN OTHERS THEN
    before := NULL;
  END;
  INSERT INTO {queue} (lattice_id, old_key, new_key) VALUES ({lattice}, before, after);
  IF NOT pg_try_advisory_xact_lock_shared({lock})
    AND current_setting('max_prepared_transactions') = '0'
  THEN
    PERFORM pg_notify('{channel}', '');
  END IF;
  RETURN NULL;
END
"""
# By the end of each trigger's name.
EVENTS = {
    "rows": "AFTER INSERT OR UPDATE OR DELETE ON {} FOR EACH ROW",
    "truncate": "AFTER TRUNCATE ON {} FOR EACH STATEMENT",
}


def identifier(*parts: str) -> str:
    """Quote a name, and spell in Unicode what a driver or a dollar quote would take for its own."""

    def quote(name: str) -> str:
        escaped = re.sub(r"[%$\\']", lambda found: f"\\{ord(found[0]):04x}", name)
        return quoted_name(name) if escaped == name else f"U&{quoted_name(escaped)}"

    return ".".join(map(quote, parts))


def function_name(lattice: int) -> str:
    return f"bdh_follow_{lattice}"


def channel(schema: str, lattice: int) -> str:
    """Return the name of a lattice's channel, with which the names of its triggers start."""
    return f"{function_name(lattice)}_{zlib.crc32(schema.encode()):08x}"


def lock(schema: str, lattice: int) -> int:
    """Return the key of the advisory lock that a sleeping watcher holds."""
    return zlib.crc32(f"bdh_follow {schema}".encode()) << 31 | lattice


def body(schema: str, lattice: int, selected: Sequence[str], types: Sequence[int]) -> str:
    """Return the text of the trigger function. The first of the `selected` is the key."""
    old, new = (", ".join(f"({row}).{identifier(c)}" for c in selected) for row in ("OLD", "NEW"))
    name = re.sub(r"[%$\\']", lambda c: f"\\x{ord(c[0]):02x}", f"{quoted_name(schema)}.bdh_queue")
    return _BODY.format(
        types=list(types),
        queue=identifier(schema, "bdh_queue"),
        queue_name=f"E'{name}'",
        key=identifier(selected[0]),
        old=old,
        new=new,
        lattice=lattice,
        lock=lock(schema, lattice),
        channel=channel(schema, lattice),
    )
