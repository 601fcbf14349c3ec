"""Read what an import must know of the imports before it."""

import json
from collections.abc import Iterable
from typing import Any

import sqlalchemy as sa

from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.db import reads, undo
from bdhstore.db.engines.constructs import LATTICE, key_list, keyed_join
from bdhstore.db.joins import BY_NAME
from bdhstore.db.schema import LATTICES, VERTICES
from bdhstore.db.statements import statement
from bdhstore.db.stored import Stored


def reading(stored: Stored) -> dict[str, Any]:
    """Return what `store_reading` last stored, or nothing."""
    (row,) = stored.run(_reading())
    found: dict[str, Any] = json.loads(row.reading or "{}")
    return found


def store_reading(stored: Stored, value: dict[str, Any]) -> None:
    undo.keep_value(stored, "reading", reading(stored))
    stored.run(_store_reading(), reading=json.dumps(value) if value else None)


def attributes_of_columns(stored: Stored, headings: Iterable[str]) -> dict[str, list[str]]:
    """Return, by heading, the attributes that are named by it alone or by it and a comparison."""
    found: dict[str, list[str]] = {heading: [] for heading in headings}
    for vertex in reads.vertices_named(stored, ATTRIBUTE, found):
        found[vertex.name].append(vertex.name)
    for row in stored.keyed(_comparisons(), found):
        found[row.heading].append(row.name)
    return found


def last_number(stored: Stored) -> int | None:
    """Return the greatest number that names an object. This reads every name."""
    return next((int(row.name) for row in stored.run(_last_number())), None)


@statement
def _reading() -> sa.ClauseElement:
    return sa.select(LATTICES.c.reading).where(LATTICES.c.id == LATTICE)


@statement
def _store_reading() -> sa.ClauseElement:
    update = sa.update(LATTICES).values(reading=sa.bindparam("reading"))
    return update.where(LATTICES.c.id == LATTICE)


@statement
def _comparisons() -> sa.ClauseElement:
    """Select names that go on from a heading with <, = or >, which in ASCII come before ?."""
    headings, name = key_list("keys", text=True), VERTICES.c.name
    first, last = (sa.cast(headings.c.value, sa.Text) + sign for sign in "<?")
    in_range = name >= first, name < last, VERTICES.c.shore == ATTRIBUTE
    found = keyed_join(headings, VERTICES, *in_range, index=BY_NAME)
    return sa.select(headings.c.value.label("heading"), name).select_from(found)


@statement
def _last_number() -> sa.ClauseElement:
    name = VERTICES.c.name
    is_plain = sa.or_(name == "0", name >= "1"), sa.func.ltrim(name, "0123456789") == ""
    objects = sa.select(name).where(VERTICES.c.lattice_id == LATTICE, VERTICES.c.shore == OBJECT)
    longest = objects.where(*is_plain).order_by(sa.func.length(name).desc(), name.desc())
    return longest.limit(1)
