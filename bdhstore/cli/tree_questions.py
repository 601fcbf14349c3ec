"""These `tree` commands read a hierarchy."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Annotated, Any

import typer

import bdhstore
from bdhstore.cli import output
from bdhstore.cli.labelling import WithLabels, caption, list_names, with_labels
from bdhstore.cli.options import AsJson
from bdhstore.cli.places import LatticeToRead

# Below this, a number stands for the indentation, or a deep tree's output would be quadratic.
_DEEPEST_INDENT = 40

Depth = Annotated[
    int | None, typer.Option("--depth", metavar="N", min=0, help="Go down N levels at most.")
]


def show(
    node: Annotated[
        str | None, typer.Argument(metavar="[NODE]", help="By default, every root.")
    ] = None,
    depth: Depth = None,
    *,
    labels: WithLabels = False,
    place: LatticeToRead,
    as_json: AsJson = False,
) -> None:
    """Print an indented tree, with the number of nodes in each subtree."""
    with _reading(place) as tree:
        entries = tree.outline(node, depth)
        if as_json and not labels:
            output.json_values(map(asdict, entries))
            return
        found = with_labels(tree.lattice, "attribute", entries, lambda entry: [entry.node])
        if as_json:
            output.json_values(
                asdict(entry) | {"label": own.get(entry.node)} for entry, own in found
            )
            return
        for entry, own in found:
            indent = "  " * min(entry.depth, _DEEPEST_INDENT)
            level = f"[{entry.depth:,}] " if entry.depth > _DEEPEST_INDENT else ""
            again = ", listed above" if entry.repeated else ""
            output.say(f"{indent}{level}{caption(entry.node, own)} ({entry.size:,}{again})")


def ancestors(
    node: str, *, labels: WithLabels = False, place: LatticeToRead, as_json: AsJson = False
) -> None:
    """List a node's ancestors, from the root down."""
    with _reading(place) as tree:
        list_names(tree.lattice, "attribute", tree.ancestors(node), labels=labels, as_json=as_json)


def descendants(
    node: str,
    depth: Depth = None,
    *,
    labels: WithLabels = False,
    place: LatticeToRead,
    as_json: AsJson = False,
) -> None:
    """List a node's descendants, each after its ancestors."""
    with _reading(place) as tree:
        found = tree.descendants(node, depth)
        list_names(tree.lattice, "attribute", found, labels=labels, as_json=as_json)


def find(
    text: str,
    limit: Annotated[int | None, typer.Option(metavar="N", min=0, help="Stop after N.")] = None,
    *,
    labels: WithLabels = False,
    place: LatticeToRead,
    as_json: AsJson = False,
) -> None:
    """List the nodes whose name, label or alias starts so, in any letter case."""
    with _reading(place) as tree:
        found = tree.find(text, limit=limit)
        labels = labels or (sys.stdout.isatty() and not as_json)
        list_names(tree.lattice, "attribute", found, labels=labels, as_json=as_json)
    if not (found or as_json or limit == 0):
        output.tell(f"No name, label or alias starts with {text!r}.")


def common(
    nodes: Annotated[list[str], typer.Argument(metavar="NODE...")],
    *,
    labels: WithLabels = False,
    place: LatticeToRead,
    as_json: AsJson = False,
) -> None:
    """List the lowest common ancestors of some nodes, with the steps up from each."""
    with _reading(place) as tree:
        lowest = tree.lowest_common_ancestors(*nodes)
        distances = {node: tree.distances(node) for node in nodes}
        named = tree.lattice.labels("attribute", [*lowest, *nodes])
    if as_json:
        found: Iterator[dict[str, Any]] = (
            {"node": each, "distances": {node: own.get(each) for node, own in distances.items()}}
            | ({"label": named.get(each)} if labels else {})
            for each in lowest
        )
        output.json_values(found)
    elif lowest:
        header = ["ancestor", *(f"from {caption(node, named)}" for node in distances)]
        rows = (
            [caption(each, named), *(d.get(each) for d in distances.values())] for each in lowest
        )
        output.table(header, rows)
    else:
        output.tell("These nodes have no common ancestor.")


@contextmanager
def _reading(place: LatticeToRead) -> Iterator["bdhstore.Hierarchy"]:
    with place.connect() as store:
        yield store.hierarchy(place.lattice)
