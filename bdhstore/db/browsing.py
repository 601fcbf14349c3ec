"""The statements of a snapshot. Each stops after `rows` rows, however large the lattice.

Both engines run a recursive query only as far as its reader asks, so a LIMIT on it ends the walk.
"""

from typing import Any

import sqlalchemy as sa

from bdhstore.core.shores import ATTRIBUTE, SIDE_NAMES
from bdhstore.db.engines.constructs import LATTICE, key_list, keyed_join, unseen, using_index
from bdhstore.db.joins import BY_NAME, to_items, to_own
from bdhstore.db.schema import ARCS, BICLIQUES, COVERS, VERTICES
from bdhstore.db.statements import statement

LIKE_ESCAPE = "!"

_ROWS = unseen("rows")


def _first(rows: sa.FromClause, name: str) -> sa.Subquery:
    return sa.select(rows).limit(_ROWS).subquery(name)


def _wanted_bicliques() -> sa.Join:
    concepts = key_list("keys")
    return keyed_join(concepts, BICLIQUES, BICLIQUES.c.id == concepts.c.value)


def _paths(side: int) -> sa.Subquery:
    """A row for each arc on a side of the wanted bicliques. `next` is NULL where a path ends.

    The paths advance in turns, so those that are cut short are the longest. A biclique with a
    stored size has no path, and gives one row.
    """
    alpha, beta, size = (BICLIQUES.c[f"{SIDE_NAMES[side]}_{n}"] for n in ("alpha", "beta", "size"))

    def step(start: sa.ColumnElement[int]) -> tuple[sa.ColumnElement[Any], ...]:
        return (
            start,
            ARCS.c.vertex_id,
            sa.case((ARCS.c.id != start, ARCS.c.parent_id)).label("next"),
        )

    last_arcs = keyed_join(_wanted_bicliques(), ARCS, ARCS.c.vertex_id == beta, outer=True)
    seed = sa.select(BICLIQUES.c.id, size.label("size"), *step(alpha.label("alpha")))
    path = seed.select_from(last_arcs).cte("path", recursive=True)
    arcs = keyed_join(path, ARCS, ARCS.c.vertex_id == path.c.next)
    following = sa.select(path.c.id, path.c.size, *step(path.c.alpha)).select_from(arcs)
    return _first(path.union_all(following), "walked")


def _reached(side: int, marked: bool) -> sa.Subquery:
    """The wanted concepts, and those that their items lead to, but not past `stop`."""
    seeds = sa.cast(key_list("keys").c.value, sa.BigInteger)
    reach = sa.select(seeds.label("id")).cte("reach", recursive=True)
    covers, item = to_items(reach, reach.c.id, side, marked=marked, bounds=True)
    step = sa.select(item).select_from(covers).where(item != unseen("stop"))
    return _first(reach.union(step), "reached")


@statement
def bicliques() -> sa.ClauseElement:
    columns = BICLIQUES.c["id", "lower_covers", "upper_covers", "extent_size", "intent_size"]
    return sa.select(*columns).select_from(_wanted_bicliques())


@statement
def sizes(side: int) -> sa.ClauseElement:
    walked, count = _paths(side), sa.func.count
    size = sa.func.coalesce(sa.func.max(walked.c.size), count()).label("size")
    exact = (count() > count(walked.c.next)).label("exact")
    return sa.select(walked.c.id, size, exact).group_by(walked.c.id)


@statement
def path_members(side: int) -> sa.ClauseElement:
    return sa.select(_paths(side).c.vertex_id.label("id"))


@statement
def marked_members(side: int) -> sa.ClauseElement:
    reached = _reached(side, marked=True)
    own = to_own(reached, reached.c.id, side)
    return sa.select(VERTICES.c.id).select_from(own).limit(_ROWS)


@statement
def whole_shore(side: int) -> sa.ClauseElement:
    on_shore = VERTICES.c.lattice_id == LATTICE, VERTICES.c.shore == side
    return sa.select(VERTICES.c.id).where(*on_shore).order_by(VERTICES.c.id).limit(_ROWS)


@statement
def attributes_with_sizes() -> sa.ClauseElement:
    """Each attribute with the stored size of its introducer's extent."""
    introducers = keyed_join(VERTICES, BICLIQUES, BICLIQUES.c.id == VERTICES.c.introducer_id)
    found = sa.select(*VERTICES.c["id", "name"], BICLIQUES.c.extent_size).select_from(introducers)
    return found.where(VERTICES.c.lattice_id == LATTICE, VERTICES.c.shore == ATTRIBUTE).limit(_ROWS)


@statement
def vertices() -> sa.ClauseElement:
    ids = key_list("keys")
    found = keyed_join(ids, VERTICES, VERTICES.c.id == ids.c.value)
    return sa.select(*VERTICES.c["id", "name", "introducer_id"]).select_from(found)


def _own(side: int) -> "sa.Select[Any]":
    concepts = key_list("keys")
    own = to_own(concepts, concepts.c.value, side)
    return sa.select(*VERTICES.c["id", "name", "introducer_id"]).select_from(own).limit(_ROWS)


@statement
def own_vertices(side: int) -> sa.ClauseElement:
    return _own(side)


@statement
def first_own_names(side: int) -> sa.ClauseElement:
    own = _own(side).subquery("own")
    names = sa.select(own.c.name, sa.func.count().over().label("total"))
    return names.order_by(own.c.id).limit(unseen("limit"))


@statement
def covers_among() -> sa.ClauseElement:
    """Each pair is looked up, because any one concept may have very many covers."""
    lower, upper = key_list("lowers"), key_list("uppers")
    is_pair = COVERS.c.lower_id == lower.c.value, COVERS.c.upper_id == upper.c.value
    found = keyed_join(lower.join(upper, sa.true()), COVERS, *is_pair)
    return sa.select(*COVERS.c["lower_id", "upper_id"]).select_from(found)


@statement
def covers_above(marked: bool) -> sa.ClauseElement:
    """The covers that make up the intents of the wanted concepts."""
    reached = _reached(ATTRIBUTE, marked)
    covers, _ = to_items(reached, reached.c.id, ATTRIBUTE, marked=marked, bounds=True)
    return sa.select(*COVERS.c["lower_id", "upper_id"]).select_from(covers).limit(_ROWS)


@statement
def matches(spellings: int) -> sa.ClauseElement:
    """Names that are like any of the patterns `inside0`, `inside1`, ..., the best first.

    The names are read outward from `text`, so those that start with it are always among them.
    """

    def like(name: sa.ColumnElement[str], kind: str) -> sa.ColumnElement[bool]:
        patterns = (sa.bindparam(f"{kind}{at}", type_=sa.Text) for at in range(spellings))
        return sa.or_(*(sa.func.lower(name).like(each, LIKE_ESCAPE) for each in patterns))

    def half(before: bool) -> "sa.Select[Any]":
        name, text = VERTICES.c.name, sa.bindparam("text", type_=sa.Text)
        names = sa.select(name, VERTICES.c.shore).where(VERTICES.c.lattice_id == LATTICE)
        names = names.where(name < text if before else name >= text)
        names = using_index(names, VERTICES, BY_NAME).order_by(name.desc() if before else name)
        read = names.limit(unseen("names")).subquery()
        return sa.select(read).where(like(read.c.name, "inside"))

    found = sa.union_all(half(False), half(True)).limit(_ROWS).subquery("found")
    name = found.c.name
    rank = like(name, "start").desc(), sa.func.length(name), name, found.c.shore
    best = sa.select(found, sa.func.count().over().label("total")).order_by(*rank)
    return best.limit(unseen("limit"))
