"""Find objects and attributes by a part of their names."""

import string
from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import Any

import sqlalchemy as sa

from bdhstore.core.shores import ATTRIBUTE
from bdhstore.db import queries
from bdhstore.db.descriptions import LAST_CHARACTER
from bdhstore.db.engines.constructs import ESCAPE, escaped, key_list, unseen, using_index
from bdhstore.db.joins import BY_NAME, CAP
from bdhstore.db.schema import VERTICES
from bdhstore.db.statements import Record, statement
from bdhstore.db.stored import Stored

_ASCII_LOWER = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)


def matches(stored: Stored, text: str, limit: int, cap: int, names: int) -> list[Record]:
    """Return (name, shore, total) for the best names that contain the text, in any case.

    `total` counts the matches as far as the cap. So many `names` are tried on each side of the
    text in sorted order, so those that start with it are always among them.
    """
    # Both engines fold the case of ASCII alone, so other letters are tried in their usual cases.
    cases = text, text.lower(), text.upper(), text.title(), text.capitalize()
    spellings = {each.translate(_ASCII_LOWER) for each in cases}
    patterns: dict[str, str] = {}
    for at, spelling in enumerate(spellings):
        literal = escaped(spelling)
        patterns |= {f"start{at}": f"{literal}%", f"inside{at}": f"%{literal}%"}
    found = _matches(len(spellings))
    return stored.run(found, **patterns, name=text, names=names, cap=cap, limit=limit or 1)


def starts_of_names(stored: Stored, starts: Iterable[str]) -> list[str]:
    """Return those of these texts with which some name starts."""
    return [row.value for row in stored.keyed(_starts_of_names(), starts)]


def attributes_starting(stored: Stored, start: str) -> Iterator[str]:
    """Stream the names of the attributes that start with a text, in sorted order."""
    with closing(stored.stream(_attributes_starting(), start=start)) as rows:
        yield from (row.name for row in rows)


def _starting(start: sa.ColumnElement[str]) -> "sa.Select[Any]":
    is_within = VERTICES.c.name.between(start, start + LAST_CHARACTER)
    names = queries.rows_of(VERTICES, VERTICES.c.name).where(is_within)
    return using_index(names, VERTICES, BY_NAME).order_by(VERTICES.c.name)


@statement
def _starts_of_names() -> sa.ClauseElement:
    starts = key_list("keys", text=True)
    first = _starting(sa.cast(starts.c.value, sa.Text)).limit(1).scalar_subquery()
    return sa.select(starts.c.value).where(first.is_not(None))


@statement
def _attributes_starting() -> sa.ClauseElement:
    return _starting(sa.cast(sa.bindparam("start"), sa.Text)).where(VERTICES.c.shore == ATTRIBUTE)


@statement
def _matches(spellings: int) -> sa.ClauseElement:
    def like(name: sa.ColumnElement[str], kind: str) -> sa.ColumnElement[bool]:
        patterns = (sa.bindparam(f"{kind}{at}", type_=sa.Text) for at in range(spellings))
        return sa.or_(*(sa.func.lower(name).like(each, ESCAPE) for each in patterns))

    def half(before: bool) -> "sa.Select[Any]":
        read = queries.names_outward(before).limit(unseen("names")).subquery()
        return sa.select(read).where(like(read.c.name, "inside"))

    found = sa.union_all(half(False), half(True)).limit(CAP).subquery("found")
    name = found.c.name
    rank = like(name, "start").desc(), sa.func.length(name), name, found.c.shore
    best = sa.select(found, sa.func.count().over().label("total")).order_by(*rank)
    return best.limit(unseen("limit"))
