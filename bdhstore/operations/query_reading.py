"""Read a context from a SELECT on the user's own tables."""

from collections.abc import Mapping
from contextlib import closing, suppress
from typing import Any

from bdhstore.core.memory import collector_paused
from bdhstore.core.relation import Relation
from bdhstore.db import catalog, readonly, versions
from bdhstore.db.access import Access
from bdhstore.db.database import Database
from bdhstore.db.stored import Stored
from bdhstore.errors import QueryError, StorageError, expect, warn
from bdhstore.formats import interop
from bdhstore.formats.hierarchies.parents import child_and_parent
from bdhstore.formats.origin import Origin
from bdhstore.operations.inputs import Input


def query_input(database: Database, sql: str, parameters: Mapping[str, Any], format_: str) -> Input:
    """Run the query, and note how far each lattice had come before it ran.

    An application changes a row and its vertex in one transaction. If it did so after the query,
    storing the query's result would undo its edit, so the query is then run again under the lock.
    """
    expect(format_ in ("pairs", "tree"), "the format pairs or tree for a query", format_)
    label, positions = database.label, _positions(database)
    relation, values = _relation(database, sql, parameters, format_), dict(parameters)

    def refresh(access: Access, stored: Stored) -> Relation | None:
        steps = stored.totals.steps
        has_moved = steps and positions.get(stored.name) != (stored.id, steps)
        if not (has_moved and access.database.is_on(database.engine)):
            return None
        if database.label != label:
            raise StorageError(f"the query ran in {label}, and its connection has left that schema")
        try:
            return _relation(database, sql, values, format_)
        except (QueryError, StorageError) as error:
            raise type(error)(
                f"the lattice {stored.name!r} has changed since the query ran, and the query could "
                f"not be run again: {error}"
            ) from error

    return Input(relation, Origin(options={"format": format_}), refresh)


def _positions(database: Database) -> dict[str, tuple[int, int]]:
    """Return nothing where the store is missing, or closed to the role that runs the query."""
    with (
        database.reading(check_schema=False) as session,
        suppress(StorageError),
        session.savepoint(keep=False),
    ):
        if versions.has_current_schema(session):
            return catalog.positions(session)
    return {}


def _relation(
    database: Database, sql: str, parameters: Mapping[str, Any], format_: str
) -> Relation:
    is_tree = format_ == "tree"
    with closing(readonly.query(database, sql, parameters, for_import=True)) as rows:
        if len(columns := next(rows)) != 2:
            wanted = "child, parent" if is_tree else "object, attribute"
            raise QueryError(f"the query must select ({wanted}), not {len(columns)} columns")
        if not is_tree and child_and_parent(columns):
            warn("read the query as plain pairs; --format tree gives each child its ancestors")
        with collector_paused():
            return Relation.of(
                interop.from_tree(rows, columns) if is_tree else interop.from_pairs(rows, (), ())
            )
