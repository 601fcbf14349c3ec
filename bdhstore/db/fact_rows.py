"""Turn the facts of an input into rows for a bulk load."""

from itertools import chain

import numpy as np

from bdhstore.core.facts import Declared, Order
from bdhstore.core.links import ROOT, SPACING
from bdhstore.core.relation import Relation
from bdhstore.core.shores import SHORES
from bdhstore.db import descriptions, links, queries
from bdhstore.db.bulk import Column, Columns, Load
from bdhstore.db.schema import DESCRIPTIONS, LINKS, VERTICES
from bdhstore.db.stored import Stored


def of_relation(relation: Relation, first_id: int) -> Load:
    """Return the links and the descriptions. The vertices have ids from `first_id`, in order."""
    facts, load = relation.facts, Load()
    if facts.declared is not None:
        objects, attributes = (_ids(relation, s, facts.declared.names) + first_id for s in SHORES)
        load[LINKS] = _links(facts.declared, facts.order, objects, attributes)
    rows = [
        row
        for each in facts.descriptions
        for vertex, own in zip(
            (_ids(relation, each.shore, list(each.by_name)) + first_id).tolist(),
            each.by_name.values(),
            strict=True,
        )
        for row in descriptions.rows_of(vertex, own)
    ]
    if rows:
        load[DESCRIPTIONS] = dict(zip(descriptions.COLUMNS, np.array(rows, object).T, strict=True))
    return load


def of_stored_nodes(stored: Stored, declared: Declared, order: Order | None) -> Columns:
    """Return the links of nodes whose vertices are stored already."""
    rows = stored.plain_rows(queries.scan(VERTICES, ("shore", "name", "id")))
    ids = ({name: id_ for own, name, id_ in rows if own == shore} for shore in SHORES)
    objects, attributes = (np.fromiter(map(own.get, declared.names), np.int64) for own in ids)
    return _links(declared, order, objects, attributes)


def _ids(relation: Relation, shore: int, names: list[str]) -> Column:
    """Return the number of each of these vertices in the relation."""
    vertices = np.flatnonzero(np.frombuffer(relation.shores, np.int8) == shore)
    if (own := relation.names_of(shore)) == names:
        return vertices
    places = {name: at for at, name in enumerate(own)}
    return vertices[np.fromiter(map(places.__getitem__, names), np.intp, len(names))]


def _links(declared: Declared, order: Order | None, objects: Column, attributes: Column) -> Columns:
    children, parents = declared.children, np.append(objects, ROOT)[declared.parents]
    positions = attributes[children] * SPACING
    if order is not None:
        ranks = [order.rank(child, parent) for child, parent, _ in declared.named()]
        dealt = positions[np.lexsort((positions, parents))] + 1
        positions[np.lexsort((children, np.array(ranks, np.int64), parents))] = dealt
    rows, relations = np.arange(len(children)), np.full(len(children), "", object)
    if declared.relations is not None:
        own = [each or ("",) for each in declared.relations]
        rows = rows.repeat(list(map(len, own)))
        relations = np.array(list(chain.from_iterable(own)), object)
    # Of a link's relations, the first stands for it in a walk.
    implied = declared.implied[rows] | (np.diff(rows, prepend=-1) == 0)
    names = np.array(declared.names, object)[children]
    cells = (
        objects[children][rows],
        parents[rows],
        relations,
        positions[rows],
        implied.astype(np.int8),
    )
    in_key_order = np.lexsort(cells[1::-1])
    return {
        name: column[in_key_order]
        for name, column in zip(links.COLUMNS, (*cells, names[rows]), strict=True)
    }
