"""Read, write and search `bdh_descriptions`. A lattice that never had one runs no statement.

Each label and alias also has its start in folded case, for search. Names have no such index, so
`find` tries their spellings a few letters at a time.
"""

import json
from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import closing
from itertools import groupby
from operator import itemgetter
from typing import Any

import sqlalchemy as sa

from bdhstore.core.descriptions import FOLDED_LENGTH, Description, folded, properties_text
from bdhstore.core.rows import Row
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.db import replacing
from bdhstore.db.engines.constructs import LATTICE, key_list, keyed_join, using_index
from bdhstore.db.joins import with_names
from bdhstore.db.schema import DESCRIPTIONS, VERTICES, columns_of
from bdhstore.db.statements import Record, statement
from bdhstore.db.stored import Stored

COLUMNS = columns_of(DESCRIPTIONS)
# A text that starts with another sorts between that one, and that one with this after it.
LAST_CHARACTER = "\U0010ffff"
_ROWS = DESCRIPTIONS.c


def rows_of(vertex: int, description: Description) -> Iterator[Row]:
    """Yield the rows that store a description, in key order."""
    if (label := description.label) or description.properties:
        yield whole_row(vertex, 0, label, properties_text(description.properties))
    for rank, alias in enumerate(description.aliases, 1):
        yield whole_row(vertex, rank, alias, None)


def whole_row(vertex: int, rank: int, text: str | None, properties: str | None) -> Row:
    return vertex, rank, text, text and folded(text)[:FOLDED_LENGTH], properties


def description_in(rows: Iterable[Row]) -> Description:
    """Return the description in the rows of one vertex, which come in key order.

    Each has the rank and the text after its first cell, and the properties as its last.
    """
    label, aliases, properties = None, [], dict[str, Any]()
    for row in rows:
        if row[1]:
            aliases.append(row[2])
        else:
            label, properties = row[2], json.loads(row[-1]) if row[-1] else {}
    return Description(label, tuple(aliases), properties)


def named(stored: Stored, shore: int, names: Iterable[str] | None) -> dict[str, Description]:
    """Return the descriptions that these vertices have, or with None that any on the shore has."""
    if not stored.settings.described:
        return {}
    rows = stored.plain_rows(_all(shore)) if names is None else stored.keyed(_named(shore), names)
    try:
        return {name: description_in(own) for name, own in groupby(sorted(rows), itemgetter(0))}
    except ValueError:
        raise stored.damaged() from None


def labels(stored: Stored, shore: int, names: Iterable[str]) -> dict[str, str]:
    """Return the labels that these vertices have. In a hierarchy, an object has its node's."""
    if not stored.settings.described:
        return {}
    names = dict.fromkeys(names)
    found = dict(stored.keyed(_labels(shore), names))
    if shore == OBJECT and stored.is_hierarchy:
        found |= stored.keyed(_labels(ATTRIBUTE), (name for name in names if name not in found))
    return found


def starting_with(stored: Stored, text: str) -> Generator[Record, None, None]:
    """Stream (folded, text, rank, shore, name) for the labels and aliases that start so.

    Letter case is ignored, and they come in the order of `folded`, so exact matches are first.
    """
    if stored.settings.described:
        start = (wanted := folded(text))[:FOLDED_LENGTH]
        with closing(stored.stream(_between(), first=start, last=start + LAST_CHARACTER)) as rows:
            yield from (row for row in rows if folded(row.text).startswith(wanted))


def replace(
    stored: Stored, before: Mapping[int, Description], after: Mapping[int, Description]
) -> None:
    """Write the difference between some descriptions, by vertex, as they are and will be."""
    held, wanted = (
        [row for vertex, description in each.items() for row in rows_of(vertex, description)]
        for each in (before, after)
    )
    replace_rows(stored, held, wanted)


def replace_rows(stored: Stored, held: list[Row], wanted: list[Row]) -> None:
    if wanted:
        stored.configure(described=True)
    replacing.replace(stored, DESCRIPTIONS, held, wanted)


def forget(stored: Stored, vertices: Iterable[int]) -> None:
    """Delete the descriptions of vertices that are gone."""
    if stored.settings.described:
        replacing.replace(stored, DESCRIPTIONS, stored.keyed(_of_vertices(), vertices), [])


def _with_rows(vertices: sa.FromClause, *conditions: sa.ColumnElement[bool]) -> sa.Join:
    return keyed_join(vertices, DESCRIPTIONS, _ROWS.vertex_id == VERTICES.c.id, *conditions)


def _with_vertex(rows: sa.Subquery) -> sa.Join:
    return keyed_join(rows, VERTICES, VERTICES.c.id == rows.c.vertex_id)


@statement
def _named(shore: int) -> sa.ClauseElement:
    rows = sa.select(VERTICES.c.name, *_ROWS["rank", "text", "properties"])
    return rows.select_from(_with_rows(with_names(shore)))


@statement
def _all(shore: int) -> sa.ClauseElement:
    rows = sa.select(DESCRIPTIONS).where(_ROWS.lattice_id == LATTICE).subquery("described")
    named = sa.select(VERTICES.c.name, *rows.c["rank", "text", "properties"])
    return named.select_from(_with_vertex(rows)).where(VERTICES.c.shore == shore)


@statement
def _labels(shore: int) -> sa.ClauseElement:
    rows = _with_rows(with_names(shore), _ROWS.rank == 0)
    return sa.select(VERTICES.c.name, _ROWS.text).select_from(rows).where(_ROWS.text.is_not(None))


@statement
def _of_vertices() -> sa.ClauseElement:
    ids = key_list("keys")
    rows = keyed_join(ids, DESCRIPTIONS, _ROWS.vertex_id == ids.c.value)
    return sa.select(*_ROWS[COLUMNS]).select_from(rows)


@statement
def _between() -> sa.ClauseElement:
    first, last = (sa.bindparam(each, type_=sa.Text) for each in ("first", "last"))
    rows = sa.select(DESCRIPTIONS).where(
        _ROWS.lattice_id == LATTICE, _ROWS.folded.between(first, last)
    )
    found = using_index(rows, DESCRIPTIONS, "bdh_descriptions_folded").subquery("found")
    matches = sa.select(*found.c["folded", "text", "rank"], *VERTICES.c["shore", "name"])
    return matches.select_from(_with_vertex(found)).order_by(found.c.folded)
