"""Contexts to and from Python's containers, pandas, SciPy and networkx."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from bdhstore.core import hierarchy
from bdhstore.core.graph import Graph, GraphBuilder, Numbering
from bdhstore.core.names import valid_name
from bdhstore.core.sequence import NONE, integers
from bdhstore.core.shores import SHORE_NAMES, SHORES
from bdhstore.errors import InvalidArgumentError, expect
from bdhstore.extras import require
from bdhstore.formats.contents import Contents, Relation
from bdhstore.formats.table import MARKS
from bdhstore.results import Concept


def _name(value: object) -> str | None:
    """None and NaN, which is how pandas spells None, are blanks."""
    if isinstance(value, str):
        return valid_name(str(value))
    if value is None or str(value) in ("nan", "<NA>", "NaT"):
        return None
    return valid_name(str(value))


def _labels(values: Iterable[object], kind: str) -> list[str]:
    names = [valid_name(_name(value) or "") for value in values]
    for name, count in Counter(names).most_common(1):
        if count > 1:
            raise InvalidArgumentError(f"the {kind} {name!r} is repeated")
    return names


def _unpackable(pair: Any) -> Any:
    """A string of two letters, or a mapping's two keys, would pass for a pair."""
    return pair if type(pair) is list or not isinstance(pair, str | Mapping) else ()


def from_pairs(pairs: Iterable[Any], objects: Iterable[Any], attributes: Iterable[Any]) -> Graph:
    expect(isinstance(pairs, Iterable), "(object, attribute) pairs", pairs)
    builder = GraphBuilder(_name)
    builder.declare_attributes(attributes)
    for name in objects:
        builder.add_object(name, ())
    add_row, add_column = builder.rows.append, builder.columns.append
    object_numbers, attribute_numbers = builder.objects, builder.attributes
    for pair in pairs:
        try:
            object_, attribute = pair if type(pair) is tuple else _unpackable(pair)
            add_row(object_numbers[object_])
            add_column(attribute_numbers[attribute])
        except (TypeError, ValueError) as error:
            number = len(builder.columns) + 1
            ours = isinstance(error, InvalidArgumentError)
            cause = error if ours else f"expected (object, attribute), not {pair!r:.60}"
            raise InvalidArgumentError(f"pair {number}: {cause}") from None
    return builder.build()


def from_tree(links: Iterable[Any]) -> Relation:
    expect(isinstance(links, Iterable), "(child, parent) pairs", links)
    rows = []
    for number, link in enumerate(links, 1):
        try:
            child, parent = _unpackable(link)
            hash((child, parent))  # the numbering below would fail with no place
        except (TypeError, ValueError):
            cause = f"pair {number}: expected (child, parent), not {link!r:.60}"
            raise InvalidArgumentError(cause) from None
        rows.append((child, parent))
    # Children name the nodes first, because pandas makes floats of a parent column with a blank.
    nodes = Numbering(_name)
    children = [nodes[child] for child, _ in rows]
    numbered = dict.fromkeys(zip(children, (nodes[parent] for _, parent in rows), strict=True))
    return hierarchy.from_links(list(nodes.names), [link for link in numbered if NONE not in link])


def from_mapping(mapping: Mapping[Any, Iterable[Any]]) -> Graph:
    expect(hasattr(mapping, "items"), "a mapping of objects to their attributes", mapping)
    builder = GraphBuilder(_name)
    for name, attributes in mapping.items():
        if isinstance(attributes, str | bytes | Mapping) or not isinstance(attributes, Iterable):
            raise InvalidArgumentError(
                f"{name!r} needs a list of attributes, not {attributes!r:.60}"
            )
        builder.add_object(name, attributes)
    return builder.build()


def from_dataframe(frame: Any) -> Graph:
    expect(hasattr(frame, "iloc") and frame.ndim == 2, "a pandas DataFrame", frame)
    objects, attributes = _labels(frame.index, "object"), _labels(frame.columns, "attribute")
    rows, columns = integers(), integers()
    for column, attribute in enumerate(attributes):
        codes, values = frame.iloc[:, column].factorize()
        marks = [MARKS.get(str(value).strip().lower()) for value in values]
        if None in marks:
            row = int(np.argmax(codes == marks.index(None)))
            raise InvalidArgumentError(
                f"row {objects[row]!r}, column {attribute!r}: {str(values[codes[row]])[:40]!r} is "
                "not a mark such as True, 1 or X; scale a many-valued table with pandas.get_dummies"
            )
        # A missing value has the code -1, and so takes the last mark.
        marked = np.flatnonzero(np.array([*marks, False])[codes])
        rows.extend(marked.tolist())
        columns.extend(integers(len(marked), column))
    return Graph(objects, attributes, rows, columns)


def from_sparse(
    matrix: Any, objects: Iterable[Any] | None, attributes: Iterable[Any] | None
) -> Graph:
    expect(hasattr(matrix, "tocoo") and matrix.ndim == 2, "a SciPy sparse matrix", matrix)
    names = []
    for kind, given, size in zip(SHORE_NAMES, (objects, attributes), matrix.shape, strict=True):
        names.append(_labels(range(size) if given is None else given, kind))
        if len(names[-1]) != size:
            raise InvalidArgumentError(f"the matrix has {size} {kind}s, not {len(names[-1])}")
    cells = matrix.tocoo()
    marked = (cells.data != 0) & ~np.isnan(cells.data)
    return Graph(names[0], names[1], cells.row[marked], cells.col[marked])


def from_networkx(graph: Any, objects: Iterable[Any] | None) -> Graph:
    expect(hasattr(graph, "edges"), "a networkx graph", graph)
    if objects is None:
        shores = dict(graph.nodes(data="bipartite"))
    else:
        shores = dict.fromkeys(graph, 1) | dict.fromkeys(objects, 0)
    for node, shore in shores.items():
        if shore not in SHORES:
            raise InvalidArgumentError(
                f"the node {node!r} needs bipartite=0 or 1; or pass objects="
            )
    nodes = [[node for node in shores if shores[node] == shore] for shore in SHORES]
    numbers = {node: number for side in nodes for number, node in enumerate(side)}
    rows, columns = integers(), integers()
    for one, other in graph.edges():
        if shores[one] == shores[other]:
            raise InvalidArgumentError(f"the edge {one!r} - {other!r} lies within one shore")
        rows.append(numbers[other if shores[one] else one])
        columns.append(numbers[one if shores[one] else other])

    def untagged(node: Any, kind: str) -> Any:
        return node[1] if isinstance(node, tuple) and len(node) == 2 and node[0] == kind else node

    object_names, attribute_names = (
        _labels((untagged(node, kind) for node in side), kind)
        for kind, side in zip(SHORE_NAMES, nodes, strict=True)
    )
    return Graph(object_names, attribute_names, rows, columns)


def _positions(contents: Contents) -> tuple[Any, Any]:
    ranks, rows, columns = contents.attribute_ranks(), integers(), integers()
    for row, (_, intent) in enumerate(contents.intents()):
        rows.extend(integers(len(intent), row))
        columns.extend(map(ranks.__getitem__, intent))
    return np.asarray(rows), np.asarray(columns)


def to_dataframe(contents: Contents) -> Any:
    pandas = require("pandas", "to_dataframe")
    contents.require_dense("a DataFrame", "to_sparse has no such limit")
    cells = np.zeros((contents.object_count, contents.attribute_count), bool)
    cells[_positions(contents)] = True
    return pandas.DataFrame(cells, list(contents.objects()), list(contents.attributes()))


def to_sparse(contents: Contents) -> Any:
    sparse = require("scipy.sparse", "to_sparse")
    rows, columns = _positions(contents)
    shape = contents.object_count, contents.attribute_count
    return sparse.csr_array((np.ones(len(rows), bool), (rows, columns)), shape=shape)


def to_networkx(contents: Contents) -> Any:
    graph = require("networkx", "to_networkx").Graph()
    graph.add_nodes_from((("object", name) for name in contents.objects()), bipartite=0)
    graph.add_nodes_from((("attribute", name) for name in contents.attributes()), bipartite=1)
    for name, intent in contents.intents():
        graph.add_edges_from((("object", name), ("attribute", each)) for each in intent)
    return graph


def hasse_digraph(concepts: Iterable[Concept], covers: Iterable[tuple[int, int]]) -> Any:
    graph = require("networkx", "to_networkx").DiGraph()
    graph.add_nodes_from((concept.id, concept.to_dict()) for concept in concepts)
    graph.add_edges_from(covers)
    return graph
