"""Follow a table on PostgreSQL.

Writers commit while a refresh runs, and not in the order of the queue. So one statement both
deletes from the queue and reads the table: it takes just the changes that its rows show.
"""

from collections.abc import Collection
from typing import Any, NamedTuple

from bdhstore.core.rows import Row
from bdhstore.db.engines.postgresql import triggers
from bdhstore.db.engines.postgresql.triggers import identifier
from bdhstore.db.following import Changes, FollowedTable, digest
from bdhstore.db.stored import Stored
from bdhstore.errors import InvalidArgumentError

# A table in the named schema, or else in the store's own or on the search_path. Beside its own
# facts come those of its partitions: their files, and the versions of our triggers' rows, which
# change when a trigger is disabled for a while.
_TABLE = """
WITH RECURSIVE found AS (
  SELECT c.*, n.nspname
  FROM (VALUES (%s, %s, 0), (%s, %s, 1)) AS asked(schema, name, rank)
  JOIN pg_class c ON c.relname IN (CAST(asked.name AS name), CAST(lower(asked.name) AS name))
  JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND coalesce(
    n.nspname IN (asked.schema, lower(asked.schema)), n.nspname = %s OR pg_table_is_visible(c.oid)
  )
  ORDER BY asked.rank, c.relname <> asked.name, n.nspname <> coalesce(asked.schema, %s) LIMIT 1
), family AS (
  SELECT oid FROM found
  UNION SELECT i.inhrelid FROM family JOIN pg_inherits i ON i.inhparent = family.oid
), ours AS (
  SELECT t.oid, t.xmin AS version, t.tgenabled, t.tgrelid, p.prosrc
  FROM family JOIN pg_trigger t ON t.tgrelid = family.oid JOIN pg_proc p ON p.oid = t.tgfoid
  WHERE p.proname = %s AND p.pronamespace = (SELECT oid FROM pg_namespace WHERE nspname = %s)
)
SELECT f.oid, f.nspname, f.relname, pg_get_userbyid(f.relowner), row_security_active(f.oid),
  (SELECT min(CASE
     WHEN c.relkind IN ('v', 'm') THEN 'it is a view'
     WHEN c.relkind = 'f' THEN 'its rows are in a foreign table'
     WHEN c.relpersistence = 't' THEN 'it is temporary'
     WHEN c.relpersistence = 'u' THEN 'it is unlogged, so a crash would empty it unseen'
     WHEN c.oid <> f.oid AND NOT c.relispartition THEN 'other tables inherit from it'
   END) FROM family JOIN pg_class c USING (oid)),
  (SELECT string_agg(concat(c.oid, ':', c.relfilenode), ' ' ORDER BY c.oid)
   FROM family JOIN pg_class c USING (oid)),
  (SELECT string_agg(concat(oid, ':', version), ' ' ORDER BY oid) FROM ours),
  (SELECT count(*) FROM ours WHERE tgrelid = f.oid),
  (SELECT string_agg(DISTINCT CAST(tgenabled AS text), '') FROM ours),
  (SELECT min(prosrc) FROM ours),
  EXISTS (SELECT FROM pg_extension WHERE extname = 'citus')
FROM found f
"""
# A domain stands for the type under it, and any integer for the widest. To rename a
# value of an enum changes rows.
_COLUMNS = """
SELECT a.attname, a.attnum, a.atttypid, n.nspname,
  CASE WHEN t.typname IN ('int2', 'int4') THEN 'int8' ELSE t.typname END, a.atttypmod >= 0,
  (SELECT string_agg(enumlabel, ',' ORDER BY oid) FROM pg_enum WHERE enumtypid = t.oid),
  EXISTS (
    SELECT FROM pg_index i
    WHERE i.indrelid = a.attrelid AND i.indkey[0] = a.attnum AND i.indpred IS NULL AND i.indisvalid
  )
FROM pg_attribute a
JOIN pg_type declared ON declared.oid = a.atttypid
JOIN pg_type t ON t.oid = coalesce(nullif(declared.typbasetype, 0), declared.oid)
JOIN pg_namespace n ON n.oid = t.typnamespace
WHERE a.attrelid = CAST(%s AS oid) AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum
"""
_STORE_SCHEMA = """
SELECT n.nspname FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
WHERE c.relname = 'bdh_queue' AND pg_table_is_visible(c.oid)
"""
_FUNCTION = """
SELECT p.oid FROM pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace
WHERE p.proname = %s AND n.nspname = %s
"""
# Citus runs a statement in one snapshot only if its tables are in one group. Those that it leaves
# on the coordinator have none.
_CITUS_GROUPS = """
SELECT (SELECT colocationid FROM pg_dist_partition WHERE logicalrelid = given AND colocationid > 0)
FROM unnest(ARRAY[CAST(%s AS oid), (
  SELECT c.oid FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE c.relname = 'bdh_queue' AND n.nspname = %s
)]) AS given
"""
_TEXTS = {"text", "varchar", "bpchar", "citext"}


class _Column(NamedTuple):
    """A column is a row of `_COLUMNS`."""

    name: str
    number: int
    type_id: int
    type_schema: str
    type_name: str
    has_scale: bool
    enum_values: str | None
    is_indexed: bool

    @property
    def has_one_spelling(self) -> bool:
        """Tell whether each value has one text, in any session. 1.0 and 1.00 are one numeric."""
        if self.type_name == "numeric":
            return self.has_scale
        return self.type_name in (*_TEXTS, "int8", "uuid", "bool") or self.enum_values is not None

    def cell(self, value: str) -> str:
        """Return how to select a value of this column. A `char(n)` loses its padding."""
        return f"CAST({value} AS text)" if self.type_name == "bpchar" else value


def store_schema(stored: Stored) -> str:
    return stored.session.schema or str(stored.session.execute(_STORE_SCHEMA)[0][0])


class Table(FollowedTable):
    """A table's triggers are known by their function, which lies in the store's schema."""

    _has_stale_snapshot = _is_inspected = False

    def inspect(self) -> None:
        followed, lattice = self.followed, self._stored.id
        self._home = home = store_schema(self._stored)
        # Once it has been found, no search_path may lead to another table of that name.
        is_found = followed.stamp or self._is_inspected
        exact = followed.schema or (home if is_found else None), followed.table
        schema, dot, rest = followed.table.partition(".")
        dotted = (schema, rest) if dot and not exact[0] else exact
        values = *exact, *dotted, home, home, triggers.function_name(lattice), home
        if not (found := self._session.execute(_TABLE, values)):
            raise self._missing()
        oid, schema, name, self._owner, self._hides_rows, unfit, *rest_of_row = found[0]
        files, versions, count, modes, source, has_citus = rest_of_row
        self.followed = followed._replace(table=name, schema=None if schema == home else schema)
        if unfit or name.startswith("bdh_"):
            raise self._unfit(unfit or "it is not an application's table")
        self._name, self._is_sharded = identifier(schema, name), has_citus and self._on_citus(oid)

        columns = {row[0]: _Column._make(row) for row in self._session.execute(_COLUMNS, (oid,))}
        self._resolve_columns(list(columns))
        self._columns = key, other, *_ = [columns[each] for each in self.followed.selected]
        self.is_indexed, self._is_inspected = key.is_indexed, True
        self.finds_keys = key.has_one_spelling and other.has_one_spelling
        if followed.is_tree and key.type_name not in _TEXTS:  # a parent is looked up as a key
            self.finds_keys &= other.type_name == key.type_name
        types = [each.type_id for each in self._columns]
        self._body = triggers.body(home, lattice, self.followed.selected, types)
        is_enabled = modes == ("O" if self._is_sharded else "A")
        self._events = dict(triggers.EVENTS)
        # On Citus this one would refuse another role's TRUNCATE. The stamp shows that anyway.
        if self._is_sharded:
            del self._events["truncate"]
        self.has_triggers = is_enabled and (count, source) == (len(self._events), self._body)
        self.stamp = digest(files, versions, [each[:-1] for each in self._columns])

    def _on_citus(self, oid: int) -> bool:
        """Tell whether the table lies on a worker, and refuse one that is apart from the store."""
        (theirs,), (ours,) = self._session.execute(_CITUS_GROUPS, (oid, self._home))
        if theirs != ours:
            raise self._unfit("on Citus it must be in the store's own schema")
        return ours is not None

    def install(self) -> None:
        run, lattice = self._session.execute, self._stored.id
        function = f"{identifier(self._home, triggers.function_name(lattice))}()"
        if self._is_sharded:  # they are safe, as the queue's shard moves with the table's
            run("SET LOCAL citus.enable_unsafe_triggers = on")
        self.uninstall(self._stored)
        # It has its owner's rights, so that the table's writers need none on the queue.
        run(
            f"CREATE FUNCTION {function} RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER "
            f"SET search_path = pg_catalog, pg_temp AS $${self._body}$$"
        )
        run(f"REVOKE ALL ON FUNCTION {function} FROM PUBLIC")
        run(f"GRANT EXECUTE ON FUNCTION {function} TO {identifier(self._owner)}")  # for partitions
        for suffix, events in self._events.items():
            name = f"{triggers.channel(self._home, lattice)}_{suffix}"
            run(f"CREATE TRIGGER {name} {events.format(self._name)} EXECUTE FUNCTION {function}")
            # Logical replication then fires them too. But by that, Citus moves the queue as well.
            if not self._is_sharded:
                run(f"ALTER TABLE {self._name} ENABLE ALWAYS TRIGGER {name}")
        self._has_stale_snapshot = self._session.has_one_snapshot
        self.inspect()

    @staticmethod
    def uninstall(stored: Stored) -> None:
        schema, name = store_schema(stored), triggers.function_name(stored.id)
        if stored.session.execute(_FUNCTION, (name, schema)):
            stored.session.execute(f"DROP FUNCTION {identifier(schema, name)}() CASCADE")

    def require_all_rows(self) -> None:
        if self._hides_rows:
            raise InvalidArgumentError(
                f"row-level security may hide rows of {self.followed.title!r} from this role, and "
                "the lattice would lose them; use a role that is exempt, such as the table's owner"
            )

    def take_all(self) -> list[Row]:
        rows = self._session.execute(f"WITH taken AS ({self._take}) {self._select('')}")
        # A snapshot that is older than the triggers may miss a write that they did not see either.
        if self._has_stale_snapshot:
            queue = identifier(self._home, "bdh_queue")
            self._session.execute(f"INSERT INTO {queue} (lattice_id) VALUES ({self._stored.id})")
        return rows

    def take_changes(self) -> Changes:
        key, blanks = self._columns[0], ", NULL" * (len(self._columns) - 1)
        found = self._session.execute(
            f"WITH taken AS ({self._take} RETURNING id, old_key, new_key), changed AS ("
            f"SELECT CAST(name AS {self._key_type}) AS key, min(id) AS id "
            "FROM taken, unnest(ARRAY[old_key, new_key]) AS name GROUP BY name) "
            f"SELECT NULL, {self._cells} FROM {self._name} t {self._among('key FROM changed')} "
            f"UNION ALL SELECT id, {key.cell('key')}{blanks} FROM changed"
        )
        queued = sorted((row for row in found if row[0] is not None), key=lambda row: row[0])
        return Changes([row[1] for row in queued], [row[1:] for row in found if row[0] is None])

    def rows_of(self, names: Collection[str]) -> list[Row]:
        listed = f"CAST(name AS {self._key_type}) FROM unnest(CAST(%s AS text[])) AS name"
        return self._session.execute(self._select(self._among(listed)), (list(names),))

    def keyless_values(self) -> list[Any]:
        key, other, *_ = self._columns
        cell = other.cell(f"t.{identifier(other.name)}")
        found = f"SELECT {cell} FROM {self._name} t WHERE t.{identifier(key.name)} IS NULL"
        return [value for (value,) in self._session.execute(found)]

    @property
    def _take(self) -> str:
        queue = identifier(self._home, "bdh_queue")
        return f"DELETE FROM {queue} WHERE lattice_id = {self._stored.id}"

    @property
    def _key_type(self) -> str:
        return identifier(self._columns[0].type_schema, self._columns[0].type_name)

    @property
    def _cells(self) -> str:
        return ", ".join(each.cell(f"t.{identifier(each.name)}") for each in self._columns)

    def _among(self, keys: str) -> str:
        """Return the condition for some keys. The planner takes an array to be short."""
        key = f"t.{identifier(self._columns[0].name)}"
        is_among = "= ANY (ARRAY(SELECT {}))" if self.is_indexed else "IN (SELECT {})"
        return f"WHERE {key} {is_among.format(keys)}"

    def _select(self, condition: str) -> str:
        order = "ORDER BY 1, 2" if self.followed.order else ""
        return f"SELECT {self._cells} FROM {self._name} t {condition} {order}"
