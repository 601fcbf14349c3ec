"""Convert contexts to and from Python's containers, pandas, SciPy and networkx."""

from array import array
from collections import Counter, defaultdict, deque
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain, count
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bdhstore.core.graph import Graph, Numbering
from bdhstore.core.names import plain_names, valid_name
from bdhstore.core.relation import Form
from bdhstore.core.sequence import integers
from bdhstore.core.shores import SHORE_NAMES, SHORES
from bdhstore.errors import InvalidArgumentError, expect, quoted, require, warn
from bdhstore.formats.contents import Contents
from bdhstore.formats.hierarchies.parents import ParentList, child_and_parent, says_descendant
from bdhstore.formats.text.delimited import SAMPLE_ROWS


def name_of(value: object) -> str | None:
    """Return a value as a valid name, or None for None and for NaN, which is pandas's None."""
    if isinstance(value, str):
        return valid_name(str(value))
    if value is None or str(value) in ("nan", "<NA>", "NaT"):
        return None
    return valid_name(str(value))


def distinct_names(values: Iterable[object], kind: str) -> list[str]:
    names = [valid_name(name_of(value) or "") for value in values]
    for name, times in Counter(names).most_common(1):
        if times > 1:
            raise InvalidArgumentError(f"the {kind} {name!r} is repeated")
    return names


def _unpackable(pair: Any) -> Any:
    """Return the pair, or () for a string or a mapping, whose two letters or keys would unpack."""
    return pair if type(pair) is list or not isinstance(pair, str | Mapping) else ()


def _numbers(first: Iterable[Any] = ()) -> dict[Any, int]:
    """Return a dict that numbers raw values as they first appear. `_named` makes names of them."""
    numbers: dict[Any, int] = defaultdict(count().__next__)
    deque(map(numbers.__getitem__, first), 0)
    return numbers


def _named(
    values: dict[Any, int], numbers: ArrayLike, place: str = ""
) -> tuple[list[str], ArrayLike]:
    """Return the values' names, and these numbers as positions among them, with NONE for a blank.

    An error for an invalid name gives its position among the numbers, as that of a `place`.
    """
    if (names := plain_names(list(values))) is not None:
        return names, numbers
    numbering = Numbering(name_of)
    try:
        new = np.fromiter(map(numbering.__getitem__, values), np.int32, len(values))
    except InvalidArgumentError as error:
        uses = np.flatnonzero(np.asarray(numbers) == len(numbering))
        where = f"{place} {uses[0] + 1}: " if place and len(uses) else ""
        raise InvalidArgumentError(f"{where}{error}") from None
    return list(numbering.names), new[np.asarray(numbers, np.intp)]


def from_pairs(pairs: Iterable[Any], objects: Iterable[Any], attributes: Iterable[Any]) -> Graph:
    if hasattr(pairs, "itertuples") and hasattr(pairs, "columns"):
        pairs = _pairs_of(pairs)
    expect(isinstance(pairs, Iterable), "(object, attribute) pairs", pairs)
    object_numbers, attribute_numbers = _numbers(objects), _numbers(attributes)
    rows, columns = list[int](), list[int]()
    for pair in pairs:
        try:
            object_, attribute = pair if type(pair) is tuple else _unpackable(pair)
            rows.append(object_numbers[object_])
            columns.append(attribute_numbers[attribute])
        except (TypeError, ValueError):
            cause = f"expected (object, attribute), not {pair!r:.60}"
            raise InvalidArgumentError(f"pair {len(columns) + 1}: {cause}") from None
    object_names, tails = _named(object_numbers, array("i", rows), "pair")
    attribute_names, heads = _named(attribute_numbers, array("i", columns), "pair")
    return Graph(object_names, attribute_names, tails, heads)


def _pairs_of(frame: Any) -> Iterator[tuple[Any, Any]]:
    """Yield the rows of a DataFrame of two columns. A list of attributes gives a pair for each."""
    if len(headings := list(map(str, frame.columns))) != 2:
        raise InvalidArgumentError(
            f"expected two columns, the object and the attribute, not {quoted(headings, 20)}; "
            "choose two, or use from_dataframe for a table"
        )
    for object_, cell in frame.itertuples(index=False, name=None):
        for attribute in (list(cell) or [None]) if is_list(cell) else [cell]:
            yield _without_fraction(object_), _without_fraction(attribute)


def _without_fraction(value: object) -> object:
    return cell_text(value) if isinstance(value, float) and value == value else value


def is_list(cell: object) -> bool:
    """Tell whether a DataFrame's cell holds several values."""
    return isinstance(cell, list | tuple | set | frozenset | np.ndarray)


def from_tree(
    links: Iterable[Any], headings: Sequence[str] = (), *, may_be_closure: bool = True
) -> Form:
    """Build a hierarchy from (child, parent) pairs.

    `headings` may say that the parent comes first. So may a DataFrame, or a row's fields.
    """
    if hasattr(links, "itertuples") and hasattr(links, "columns"):
        headings, links = _links_of(links)
    expect(isinstance(links, Iterable), "(child, parent) pairs", links)
    rows = []
    for number, link in enumerate(links, 1):
        try:
            if number == 1:
                headings = headings or getattr(link, "_fields", ())
            child, parent = link if type(link) is tuple else _unpackable(link)
            rows.append((node_of(child), node_of(parent)))
        except (TypeError, ValueError) as error:
            ours = isinstance(error, InvalidArgumentError)
            cause = error if ours else f"expected (child, parent), not {link!r:.60}"
            raise InvalidArgumentError(f"pair {number}: {cause}") from None
    if child_and_parent(headings) == (1, 0):
        warn(f"took {headings[1]!r} as the child and {headings[0]!r} as the parent")
        rows = [(child, parent) for parent, child in rows]
    nodes = ParentList()
    for child, _ in rows:
        nodes.add(child, None)
    for child, parent in rows:
        nodes.add(child, parent)
    nodes.mend(warn)
    if may_be_closure:
        nodes.reduce_closure(warn, is_headed_so=any(map(says_descendant, headings)))
    if headings and nodes.has_listed_root() and (unlisted := nodes.unlisted()):
        warn(f"{unlisted[0]!r} has no row of its own, so it is a root")
    return nodes.build(warn)


def _links_of(frame: Any) -> tuple[list[str], Iterable[Any]]:
    """Return the headings and rows of a DataFrame's child and parent columns, among any others."""
    headings = list(map(str, frame.columns))
    if len(headings) > 2:
        sample = frame.head(SAMPLE_ROWS).itertuples(index=False, name=None)
        found = child_and_parent(headings, [[cell_text(cell) for cell in row] for row in sample])
        if found is None:
            raise InvalidArgumentError(
                f"expected two columns, the child and the parent, not {quoted(headings, 20)}"
            )
        frame, headings = frame.iloc[:, list(found)], [headings[at] for at in found]
        warn(f"took {headings[0]!r} as the child and {headings[1]!r} as the parent")
    return headings, frame.itertuples(index=False, name=None)


def node_of(value: object) -> str | None:
    if type(value) is int:
        return str(value)
    hash(value)  # a list of parents is no name
    return None if isinstance(value, str) and not value.strip() else name_of(value)


def from_mapping(mapping: Mapping[Any, Iterable[Any]]) -> Graph:
    expect(hasattr(mapping, "items"), "a mapping of objects to their attributes", mapping)
    keys, rows = _keys_and_rows(mapping)
    lengths, numbers = np.fromiter(map(len, rows), np.intp, len(rows)), _numbers()
    try:
        cells = map(numbers.__getitem__, chain.from_iterable(rows))
        columns = np.fromiter(cells, np.int32, lengths.sum())
    except TypeError as error:
        raise InvalidArgumentError(f"an attribute must be a name, not an {error}") from None
    owners: ArrayLike = np.arange(len(keys), dtype=np.int32)
    # Only a dict's keys are known to be distinct.
    if type(mapping) is not dict or (objects := plain_names(keys)) is None:
        known = _numbers(keys)
        objects, owners = _named(known, list(map(known.__getitem__, keys)))
    attributes, heads = _named(numbers, columns)
    return Graph(objects, attributes, np.repeat(owners, lengths), heads)


def _keys_and_rows(mapping: Mapping[Any, Any]) -> tuple[list[Any], list[Collection[Any]]]:
    if type(mapping) is dict and set(map(type, mapping.values())) <= {list, tuple, set, frozenset}:
        return list(mapping), list(mapping.values())
    keys, rows = [], list[Collection[Any]]()
    for name, attributes in mapping.items():
        if isinstance(attributes, str | bytes | Mapping) or not isinstance(attributes, Iterable):
            raise InvalidArgumentError(
                f"{name!r} needs a list of attributes, not {attributes!r:.60}"
            )
        keys.append(name)
        rows.append(list(attributes))
    return keys, rows


def cell_text(value: object) -> str:
    """Return a cell as text, with 7.0 as 7.

    A gap makes floats of a column of whole numbers, which must not change their names.
    """
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value).strip()


def from_sparse(
    matrix: Any, objects: Iterable[Any] | None, attributes: Iterable[Any] | None
) -> Graph:
    expect(hasattr(matrix, "tocoo") and matrix.ndim == 2, "a SciPy sparse matrix", matrix)
    names = []
    for kind, given, size in zip(SHORE_NAMES, (objects, attributes), matrix.shape, strict=True):
        names.append(distinct_names(range(size) if given is None else given, kind))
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
        distinct_names((untagged(node, kind) for node in side), kind)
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


def hasse_digraph(concepts: Iterable[dict[str, Any]], covers: Iterable[tuple[int, int]]) -> Any:
    graph = require("networkx", "to_networkx").DiGraph()
    graph.add_nodes_from((concept["id"], concept) for concept in concepts)
    graph.add_edges_from(covers)
    return graph
