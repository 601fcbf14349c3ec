"""Edit and read a hierarchy by its nodes."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Annotated

import typer

import bdhstore
from bdhstore.cli import output
from bdhstore.cli.options import AsJson
from bdhstore.cli.places import LatticeToEdit, LatticeToRead

# Below this, a number stands for the indentation, or a deep tree's output would be quadratic.
_DEEPEST_INDENT = 40

Depth = Annotated[
    int | None, typer.Option("--depth", metavar="N", min=0, help="Go down N levels at most.")
]


@dataclass(frozen=True)
class PathNames:
    """These options say how an edit treats nodes whose names are paths."""

    keep_names: Annotated[
        bool, typer.Option("--keep-names", help="Leave other names alone, even if they are paths.")
    ] = False
    separator: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="What joins the parts of a path, if it is unusual."),
    ] = None


def add(
    node: str,
    under: Annotated[str | None, typer.Argument(metavar="[PARENT]", show_default=False)] = None,
    parent: Annotated[str | None, typer.Option(metavar="NODE", help="The same as PARENT.")] = None,
    *,
    place: LatticeToEdit,
    as_json: AsJson = False,
) -> None:
    """Add a node under a parent, or as a root."""
    if under is not None and parent is not None:
        raise typer.BadParameter("give one parent; `tree add-parent` adds others")
    parent = under if parent is None else parent
    with _editing(place, create=parent is None) as tree:
        change = tree.add(node, parent)
    where = "as a root" if parent is None else f"under {parent!r}"
    _report(f"Added {node!r} {where}.", change, as_json)


def move(
    node: str,
    under: Annotated[str | None, typer.Argument(metavar="[PARENT]", show_default=False)] = None,
    to: Annotated[str | None, typer.Option(metavar="NODE", help="The same as PARENT.")] = None,
    root: Annotated[bool, typer.Option("--root", help="Make it a root.")] = False,
    *,
    names: PathNames,
    place: LatticeToEdit,
    as_json: AsJson = False,
) -> None:
    """Move a node, with its subtree, to another parent."""
    if (under is not None) + (to is not None) + root != 1:
        raise typer.BadParameter("give either one new parent or --root")
    to = under if to is None else to
    with _editing(place) as tree:
        change = tree.move(node, to, **asdict(names))
    where = "a root" if to is None else f"under {to!r}"
    headline = f"{node!r} is {'now' if change.changed else 'already'} {where}"
    if change.renamed:
        headline += f", as {change.node!r}"
    _report(f"{headline}.{_renamed_descendants(change.renamed - 1)}", change, as_json)


def rename(
    node: str, new_name: str, *, names: PathNames, place: LatticeToEdit, as_json: AsJson = False
) -> None:
    """Rename a node. If names are paths, those of its descendants follow."""
    with _editing(place) as tree:
        change = tree.rename(node, new_name, **asdict(names))
    headline = f"Renamed {node!r} to {change.node!r}.{_renamed_descendants(change.renamed - 1)}"
    _report(headline if change.changed else f"{node!r} has that name already.", change, as_json)


def remove(
    node: str,
    subtree: Annotated[bool, typer.Option("--subtree", help="Remove its descendants too.")] = False,
    *,
    names: PathNames,
    place: LatticeToEdit,
    as_json: AsJson = False,
) -> None:
    """Remove a node. Its children move up."""
    with _editing(place) as tree:
        change = tree.remove(node, subtree=subtree, **asdict(names))
    others = f" and {output.counted(change.removed - 1, 'descendant')}" * (change.removed > 1)
    _report(f"Removed {node!r}{others}.{_renamed_descendants(change.renamed)}", change, as_json)


def add_parent(node: str, parent: str, *, place: LatticeToEdit, as_json: AsJson = False) -> None:
    """Give a node one more parent. This may need --general."""
    with _editing(place) as tree:
        change = tree.add_parent(node, parent)
    when = "now" if change.changed else "already"
    _report(f"{node!r} is {when} under {parent!r}.", change, as_json)


def remove_parent(node: str, parent: str, *, place: LatticeToEdit, as_json: AsJson = False) -> None:
    """Take a node from one of its parents. Without the last, it is a root."""
    with _editing(place) as tree:
        change = tree.remove_parent(node, parent)
    _report(f"{node!r} is no longer under {parent!r}.", change, as_json)


def show(
    node: Annotated[
        str | None, typer.Argument(metavar="[NODE]", help="By default, every root.")
    ] = None,
    depth: Depth = None,
    *,
    place: LatticeToRead,
    as_json: AsJson = False,
) -> None:
    """Print an indented tree, with the number of nodes in each subtree."""
    with _reading(place) as tree:
        entries = tree.outline(node, depth)
        if as_json:
            output.json_values(map(asdict, entries))
            return
        for entry in entries:
            indent = "  " * min(entry.depth, _DEEPEST_INDENT)
            level = f"[{entry.depth:,}] " if entry.depth > _DEEPEST_INDENT else ""
            again = ", listed above" if entry.repeated else ""
            output.say(f"{indent}{level}{entry.node} ({entry.size:,}{again})")


def ancestors(node: str, *, place: LatticeToRead, as_json: AsJson = False) -> None:
    """List a node's ancestors, from the root down."""
    with _reading(place) as tree:
        _list(tree.ancestors(node), as_json)


def descendants(
    node: str, depth: Depth = None, *, place: LatticeToRead, as_json: AsJson = False
) -> None:
    """List a node's descendants, each after its ancestors."""
    with _reading(place) as tree:
        _list(tree.descendants(node, depth), as_json)


COMMANDS: dict[str, Callable[..., None]] = {
    command.__name__.replace("_", "-"): command
    for command in (
        *(add, move, rename, remove, add_parent, remove_parent),
        *(show, ancestors, descendants),
    )
}


@contextmanager
def _reading(place: LatticeToRead) -> Iterator["bdhstore.Hierarchy"]:
    with place.connect() as store:
        yield store.hierarchy(place.lattice)


@contextmanager
def _editing(place: LatticeToEdit, *, create: bool = False) -> Iterator["bdhstore.Hierarchy"]:
    with place.connect(place.timeout) as store:
        yield store.hierarchy(
            place.lattice,
            create=create,
            general=place.general,
            max_concepts=place.max_concepts,
            lazy=True,
        )


def _renamed_descendants(count: int) -> str:
    return f" Renamed {output.counted(count, 'descendant')} to match." if count > 0 else ""


def _report(headline: str, change: "bdhstore.NodeChange", as_json: bool) -> None:
    if as_json:
        output.json_value(asdict(change))
    else:
        output.say(headline)


def _list(names: Iterable[str], as_json: bool) -> None:
    if as_json:
        output.json_values(names)
    else:
        for name in names:
            output.say(name)
