"""A context from a SELECT on the user's own tables."""

from collections.abc import Mapping
from contextlib import closing
from typing import Any

from bdhstore.context import Context
from bdhstore.db import readonly
from bdhstore.db.database import Database
from bdhstore.errors import QueryError, expect, warn


def query_context(
    database: Database, sql: str, parameters: Mapping[str, Any], format_: str
) -> Context:
    expect(format_ in ("pairs", "tree"), "the format pairs or tree for a query", format_)
    is_tree = format_ == "tree"
    with closing(readonly.query(database, sql, parameters)) as rows:
        if len(columns := next(rows)) != 2:
            wanted = "child, parent" if is_tree else "object, attribute"
            raise QueryError(f"the query must select ({wanted}), not {len(columns)} columns")
        if not is_tree and "parent" in columns[1].lower():
            warn("read the query as plain pairs; --format tree gives each child its ancestors")
        return Context.from_tree(rows) if is_tree else Context.from_pairs(rows)
