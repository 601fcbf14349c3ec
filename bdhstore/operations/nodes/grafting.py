"""Edits in the bdh encoding that need only a few rows. Each is one draft.

All but `add` need a hierarchy in which no node has two parents.
"""

from bdhstore.core.actions import Entry
from bdhstore.core.bdh import steps
from bdhstore.core.bdh.draft import Draft
from bdhstore.core.bdh.rows import Biclique
from bdhstore.core.bdh.subtrees import Grafting
from bdhstore.core.rows import Vertex
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.db import changes, node_queries, nodes, writes
from bdhstore.db.nodes import Node
from bdhstore.db.schema import BDH_COLUMNS, BICLIQUES, VERTICES
from bdhstore.db.statements import Record
from bdhstore.db.stored import NO_LIMIT, Stored

_VERTEX_WIDTH = len(BDH_COLUMNS[VERTICES])


def add(stored: Stored, draft: Draft, name: str, parent: Vertex | None, entry: Entry) -> None:
    """The object copies its parent's, and the attribute is a pendant of it."""
    new = draft.new_vertex(OBJECT, name)
    if parent is not None:
        steps.add_twin(draft, new, parent)
    steps.add_pendant(draft, draft.new_vertex(ATTRIBUTE, name), new)
    writes.write(stored, entry, draft.totals, draft.finish())


def move(stored: Stored, node: Node, parent: Node | None, entry: Entry) -> None:
    draft = stored.draft()
    grafting = Grafting(draft)
    top = grafting.reach(node.concept)
    grafting.move(top, None if parent is None else _destination(draft, grafting, parent))
    _save(stored, draft, grafting, entry)


def remove(stored: Stored, node: Node, parent: Node | None, entry: Entry) -> None:
    """Its children go to its parent."""
    draft = stored.draft()
    grafting = Grafting(draft)
    top = grafting.reach(node.concept)
    destination = None if parent is None else _destination(draft, grafting, parent)
    for child in draft.covers(top, OBJECT):
        grafting.move(child, destination)
    grafting.remove(top, [], _own_vertices(stored, draft, [top]))
    _save(stored, draft, grafting, entry)


def remove_subtree(stored: Stored, node: Node, entry: Entry) -> None:
    draft = stored.draft()
    grafting = Grafting(draft)
    top = grafting.reach(node.concept)
    rows = _rows_below(stored, top)
    for row in rows:
        draft.adopt_biclique(tuple(row))
    below = [draft.biclique(row.id) for row in rows]
    grafting.remove(top, below, _own_vertices(stored, draft, [top, *below]))
    _save(stored, draft, grafting, entry)


def _destination(draft: Draft, grafting: Grafting, parent: Node) -> Vertex:
    grafting.reach(parent.concept)
    return draft.vertex(parent.object_id)


def _rows_below(stored: Stored, top: Biclique) -> list[Record]:
    return stored.run(node_queries.bicliques_below(), concept=top.id, limit=NO_LIMIT)


def _own_vertices(stored: Stored, draft: Draft, bicliques: list[Biclique]) -> list[Vertex]:
    rows = list(stored.keyed(node_queries.placements(), (each.id for each in bicliques)))
    if len(rows) != 2 * len(bicliques):
        nodes.require_hierarchy(stored, scan=True)
    for row in rows:
        draft.adopt_vertex(row[:_VERTEX_WIDTH], row[_VERTEX_WIDTH:])
    return [draft.vertex(row[0]) for row in rows]


def _save(stored: Stored, draft: Draft, grafting: Grafting, entry: Entry) -> None:
    writes.write(stored, entry, draft.totals, draft.finish())
    alphas: dict[int, int] = {}
    for top in grafting.rerooted:
        alpha = top.alpha[ATTRIBUTE]
        alphas |= {row.id: alpha for row in _rows_below(stored, top) if row.intent_alpha != alpha}
    if alphas:
        update = changes.update(BICLIQUES, ("id", "intent_alpha"), list(alphas.items()))
        writes.apply(stored, None, stored.totals, [update])
