"""Keep the owners, options, grants and policies of our tables and views through migrations.

Replacing a view resets its options, and a new table or view belongs to whoever ran the upgrade.
Either could show a role the rows of another, or lock the store's owner out.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from sqlalchemy import Connection, CursorResult

from bdhstore.db.engines import quoted_name
from bdhstore.db.schema import LATTICES
from bdhstore.errors import StorageError, quoted

# The tables and views of the store that the search_path leads to. Each set holds pieces of SQL, in
# which ON_ITSELF stands for the name.
_ON_ITSELF = "\x01"
_RELATIONS = r"""
SELECT c.relname, c.relkind = 'v', CAST(CAST(c.relowner AS regrole) AS text),
  EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid AND attname = 'lattice_id'),
  coalesce(c.reloptions, '{}'),
  ARRAY(
    SELECT concat(
      'GRANT ', privilege_type, ' ON ', chr(1), ' TO ',
      CASE grantee WHEN 0 THEN 'PUBLIC' ELSE CAST(CAST(grantee AS regrole) AS text) END,
      CASE WHEN is_grantable THEN ' WITH GRANT OPTION' END
    )
    FROM aclexplode(c.relacl) WHERE grantee <> c.relowner
  ),
  ARRAY(
    SELECT concat('ALTER TABLE ', chr(1), ' ENABLE ROW LEVEL SECURITY') WHERE c.relrowsecurity
    UNION ALL
    SELECT concat('ALTER TABLE ', chr(1), ' FORCE ROW LEVEL SECURITY') WHERE c.relforcerowsecurity
    UNION ALL
    SELECT concat(
      'CREATE POLICY ', quote_ident(replace(policyname, c.relname, 'bdh')), ' ON ', chr(1),
      ' AS ', permissive, ' FOR ', cmd,
      ' TO ', (SELECT string_agg(quote_ident(r), ', ' ORDER BY r) FROM unnest(roles) r),
      ' USING (' || replace(qual, c.relname || '.', chr(1) || '.') || ')',
      ' WITH CHECK (' || replace(with_check, c.relname || '.', chr(1) || '.') || ')'
    )
    FROM pg_policies WHERE schemaname = current_schema() AND tablename = c.relname
  ),
  ARRAY(SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE tgrelid = c.oid AND NOT tgisinternal),
  c.oid
FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
WHERE n.nspname = current_schema() AND c.relkind IN ('r', 'v') AND starts_with(c.relname, 'bdh_')
ORDER BY c.relname
"""
_GUARDING_OPTION = re.compile(r"security_\w+=(t(r(ue?)?)?|y(es?)?|on|1)", re.IGNORECASE)


class _Relation(NamedTuple):
    """A relation is a table or a view, with all that protects it."""

    name: str
    is_view: bool
    owner: str
    is_per_lattice: bool
    options: frozenset[str]
    grants: frozenset[str]
    row_security: frozenset[str]
    triggers: frozenset[str]
    oid: int


@contextmanager
def kept(connection: Connection) -> Iterator[None]:
    """Protect, after the block, each old relation as it was and each new one as its peers are."""
    before = _relations(connection)
    if LATTICES.name in before:
        # Writers wait here, and then read the new revision with their lattice's row.
        _run(connection, f"LOCK TABLE {LATTICES.name} IN EXCLUSIVE MODE")
    yield
    for name, now in _relations(connection).items():
        wanted = before.get(name) or _like_its_peers(now, before.values())
        if wanted.owner != now.owner:
            _run(connection, f"ALTER TABLE {quoted_name(name)} OWNER TO {wanted.owner}")
            now = _relations(connection)[name]  # a change of owner rewrites the grants
        for command in _commands(now, wanted):
            _run(connection, command.replace(_ON_ITSELF, quoted_name(name)))


def _relations(connection: Connection) -> dict[str, _Relation]:
    return {
        row[0]: _Relation._make(frozenset(c) if isinstance(c, list) else c for c in row)
        for row in _run(connection, _RELATIONS)
    }


def _run(connection: Connection, command: str) -> CursorResult[Any]:
    return connection.exec_driver_sql(command, execution_options={"no_parameters": True})


def _like_its_peers(new: _Relation, others: Iterable[_Relation]) -> _Relation:
    """Give a new relation each guard that any of its kind has, and only the grants of them all."""
    peers = [each for each in others if each.is_view or each.is_per_lattice]
    peers = [each for each in peers if each.is_view == new.is_view]
    if not peers:
        return new
    first = peers[0]
    for each in peers:
        if each.owner != first.owner or each.row_security != first.row_security:
            differing = "owners" if each.owner != first.owner else "row-level security"
            raise StorageError(
                f"the upgrade adds {new.name!r}, and cannot tell how to protect it, because "
                f"{quoted([first.name, each.name])} differ in their {differing}; make them the "
                "same, and upgrade again. Nothing was changed"
            )
    guards = {
        option for each in peers for option in each.options if _GUARDING_OPTION.fullmatch(option)
    }
    return new._replace(
        oid=first.oid,
        owner=first.owner,
        options=new.options | guards,
        grants=first.grants.intersection(*(each.grants for each in peers)),
        row_security=first.row_security if new.is_per_lattice else frozenset(),
    )


def _commands(now: _Relation, wanted: _Relation) -> Iterator[str]:
    for option in sorted(wanted.options - now.options):
        yield f"ALTER TABLE {_ON_ITSELF} SET ({option})"
    # These come from the default privileges of the role that runs the upgrade.
    for grant in sorted(now.grants - wanted.grants):
        revoke = grant.removesuffix(" WITH GRANT OPTION").replace("GRANT", "REVOKE", 1)
        yield revoke.replace(" TO ", " FROM ", 1)
    yield from sorted(wanted.grants - now.grants)
    # A relation that was not made anew still has these, though their text may follow a renaming.
    if now.oid != wanted.oid:
        yield from sorted(wanted.row_security - now.row_security)
        yield from sorted(wanted.triggers - now.triggers)
