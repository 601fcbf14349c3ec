"""Read a context from a SELECT on the user's own tables."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from typing import Any

from bdhstore.core.memory import collector_paused
from bdhstore.core.relation import Relation
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.db import catalog, readonly, versions
from bdhstore.db.access import Access
from bdhstore.db.database import Database
from bdhstore.db.stored import Stored
from bdhstore.errors import InvalidArgumentError, QueryError, StorageError, expect, quoted, warn
from bdhstore.formats import interop
from bdhstore.formats.describing import Describer
from bdhstore.formats.hierarchies.parents import child_and_parent
from bdhstore.formats.options import Column, ReadOptions, set_aside
from bdhstore.formats.origin import Origin
from bdhstore.operations.inputs import Input


def query_input(
    database: Database,
    sql: str,
    parameters: Mapping[str, Any],
    format_: str,
    *,
    label: Column | None,
    properties: Sequence[Column] | None,
    order: Column | None,
) -> Input:
    """Run the query, and note how far each lattice had come before it ran.

    An application changes a row and its vertex in one transaction. If it did so after the query,
    storing the query's result would undo its edit, so the query is then run again under the lock.
    """
    expect(format_ in ("pairs", "tree"), "the format pairs or tree for a query", format_)
    options = ReadOptions(format=format_, label=label, properties=properties, order=order)
    place, positions = database.label, _positions(database)
    relation, values = _relation(database, sql, parameters, options), dict(parameters)
    if not relation.names:
        warn("the query found nothing: no object and no attribute")

    def refresh(access: Access, stored: Stored) -> Relation | None:
        steps = stored.totals.steps
        has_moved = steps and positions.get(stored.name) != (stored.id, steps)
        if not (has_moved and access.database.is_on(database.engine)):
            return None
        if database.label != place:
            raise StorageError(f"the query ran in {place}, and its connection has left that schema")
        try:
            return _relation(database, sql, values, options)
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
    database: Database, sql: str, parameters: Mapping[str, Any], options: ReadOptions
) -> Relation:
    is_tree = options.format == "tree"
    with closing(readonly.query(database, sql, parameters, for_import=True)) as rows:
        headings, describer = next(rows), None
        aside = {each: _position(headings, each) for each in set_aside(options)}
        # A column of the pair may describe it too, as where the children are sorted by their names.
        places = [
            at for at in range(len(headings)) if len(headings) == 2 or at not in aside.values()
        ]
        if len(columns := [headings[at] for at in places]) != 2:
            wanted = "child, parent" if is_tree else "object, attribute"
            others = " beside those that describe" if aside else ""
            raise QueryError(
                f"the query must select ({wanted}), not {len(columns)} columns{others}"
            )
        if not is_tree and child_and_parent(columns):
            warn("read the query as plain pairs; --format tree gives each child its ancestors")
        if aside:
            label, order = (
                None if at is None else aside[at] for at in (options.label, options.order)
            )
            properties = {headings[aside[each]]: aside[each] for each in options.properties or ()}
            describer = Describer(ATTRIBUTE if is_tree else OBJECT, label, properties, order)
        return relation_of(rows, places, columns, is_tree, describer, may_be_closure=True)


@collector_paused()
def relation_of(
    rows: Iterable[Sequence[Any]],
    places: list[int],
    columns: Sequence[str],
    is_tree: bool,
    describer: Describer | None,
    *,
    may_be_closure: bool = False,
) -> Relation:
    """Read rows whose pair is in these places and `columns`. Any others are the describer's."""
    if describer:
        is_turned = is_tree and child_and_parent(columns) == (1, 0)
        rows = _described(rows, places, describer, is_turned=is_turned)
    form = (
        interop.from_tree(rows, columns, may_be_closure=may_be_closure)
        if is_tree
        else interop.from_pairs(rows, (), ())
    )
    return Relation.of(form, describer.facts() if describer else None)


def _position(headings: Sequence[str], column: Column) -> int:
    """Return where a column is that is given by its name, in any letter case, or from 1."""
    names, wanted = [each.casefold() for each in headings], str(column).strip()
    if names.count(wanted.casefold()) == 1:
        return names.index(wanted.casefold())
    if wanted.isdecimal() and 0 < int(wanted) <= len(names):
        return int(wanted) - 1
    cause = "several columns" if wanted.casefold() in names else "no column"
    raise QueryError(f"the query has {cause} {wanted!r}; it selects {quoted(headings, 20)}")


def _described(
    rows: Iterable[Sequence[Any]], places: list[int], describer: Describer, *, is_turned: bool
) -> Iterator[tuple[Any, ...]]:
    """Yield each row's pair, and have the describer take what the row says of its first name."""
    for number, row in enumerate(rows, 1):
        yield (pair := tuple(row[at] for at in places))
        try:
            name, other = map(interop.node_of, pair[::-1] if is_turned else pair)
            if name is not None:
                describer.take(name, row, other)
        except InvalidArgumentError as error:
            raise InvalidArgumentError(f"row {number}: {error}") from None
