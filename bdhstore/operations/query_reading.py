"""A context from a SELECT on the user's own tables."""

from collections.abc import Mapping
from contextlib import closing
from typing import Any

from bdhstore.core.memory import collector_paused
from bdhstore.core.relation import Relation
from bdhstore.db import readonly
from bdhstore.db.database import Database
from bdhstore.errors import QueryError, expect, warn
from bdhstore.formats import interop
from bdhstore.formats.hierarchies.parents import child_and_parent


def query_relation(
    database: Database, sql: str, parameters: Mapping[str, Any], format_: str
) -> Relation:
    expect(format_ in ("pairs", "tree"), "the format pairs or tree for a query", format_)
    is_tree = format_ == "tree"
    with closing(readonly.query(database, sql, parameters)) as rows:
        if len(columns := next(rows)) != 2:
            wanted = "child, parent" if is_tree else "object, attribute"
            raise QueryError(f"the query must select ({wanted}), not {len(columns)} columns")
        if not is_tree and child_and_parent(columns):
            warn("read the query as plain pairs; --format tree gives each child its ancestors")
        with collector_paused():
            return Relation(
                interop.from_tree(rows, columns) if is_tree else interop.from_pairs(rows, (), ())
            )
