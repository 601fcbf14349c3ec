"""Edit and read a hierarchy by its nodes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Annotated

import typer

import bdhstore
from bdhstore.cli import output
from bdhstore.cli.options import AsJson, text_option
from bdhstore.cli.places import LatticeToEdit
from bdhstore.cli.tree_questions import ancestors, common, descendants, find, show
from bdhstore.errors import counted, quoted

Relation = Annotated[str | None, text_option("NAME", "The kind of link, such as part_of.")]


@dataclass(frozen=True)
class Sibling:
    """These options give a node its place among its siblings."""

    before: Annotated[str | None, text_option("NODE", "Put it just before this sibling.")] = None
    after: Annotated[str | None, text_option("NODE", "Put it just after this sibling.")] = None

    def name(self) -> str | None:
        if self.before is not None and self.after is not None:
            raise typer.BadParameter("give either --before or --after")
        return self.after if self.before is None else self.before

    def words(self) -> str:
        return "".join(f", {side} {name!r}" for side, name in asdict(self).items() if name)

    def parent(self, tree: "bdhstore.Hierarchy") -> str | None:
        """Return the parent under which the sibling lies, or None for a root or no sibling."""
        parents = [] if (sibling := self.name()) is None else tree.parents(sibling)
        if len(parents) > 1:
            raise bdhstore.InvalidArgumentError(
                f"{sibling!r} is under {quoted(parents)}; say which parent is meant"
            )
        return next(iter(parents), None)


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
    label: Annotated[str | None, text_option("TEXT", "Its name for people.")] = None,
    relation: Relation = None,
    *,
    sibling: Sibling,
    place: LatticeToEdit,
    as_json: AsJson = False,
) -> None:
    """Add a node under a parent, or as a root."""
    if under is not None and parent is not None:
        raise typer.BadParameter("give one parent; `tree add-parent` adds others")
    parent = under if parent is None else parent
    with _editing(place, create=parent is None and sibling.name() is None) as tree:
        parent = sibling.parent(tree) if parent is None else parent
        change = tree.add(node, parent, label=label, relation=relation, **asdict(sibling))
    where = "as a root" if parent is None else f"under {parent!r}"
    _report(f"Added {node!r} {where}{sibling.words()}.", change, as_json)


def move(
    node: str,
    under: Annotated[str | None, typer.Argument(metavar="[PARENT]", show_default=False)] = None,
    to: Annotated[str | None, typer.Option(metavar="NODE", help="The same as PARENT.")] = None,
    root: Annotated[bool, typer.Option("--root", help="Make it a root.")] = False,
    *,
    sibling: Sibling,
    names: PathNames,
    place: LatticeToEdit,
    as_json: AsJson = False,
) -> None:
    """Move a node, with its subtree, to another parent or another place among its siblings."""
    given, is_placed = (under is not None) + (to is not None) + root, sibling.name() is not None
    if given > 1 or not (given or is_placed):
        raise typer.BadParameter("give either one new parent or --root, or --before or --after")
    to = under if to is None else to
    with _editing(place) as tree:
        if not given and (name := sibling.name()) is not None and tree.is_ancestor(node, name):
            raise bdhstore.InvalidArgumentError(
                f"{name!r} lies under {node!r}, so it cannot be its sibling"
            )
        to = to if given else sibling.parent(tree)
        change = tree.move(node, to, **asdict(sibling), **asdict(names))
    where = "a root" if to is None else f"under {to!r}"
    headline = f"{node!r} is {'now' if change.changed else 'already'} {where}{sibling.words()}"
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
    others = f" and {counted(change.removed - 1, 'descendant')}" * (change.removed > 1)
    _report(f"Removed {node!r}{others}.{_renamed_descendants(change.renamed)}", change, as_json)


def add_parent(
    node: str,
    parent: str,
    relation: Relation = None,
    *,
    place: LatticeToEdit,
    as_json: AsJson = False,
) -> None:
    """Give a node one more parent. This may need --general."""
    with _editing(place) as tree:
        change = tree.add_parent(node, parent, relation=relation)
    when = "now" if change.changed else "already"
    _report(f"{node!r} is {when} under {parent!r}.", change, as_json)


def remove_parent(node: str, parent: str, *, place: LatticeToEdit, as_json: AsJson = False) -> None:
    """Take a node from one of its parents. Without the last, it is a root."""
    with _editing(place) as tree:
        change = tree.remove_parent(node, parent)
        through = ", but through another parent" if tree.is_ancestor(parent, node) else ""
    _report(f"{node!r} is no longer under {parent!r}{through}.", change, as_json)


def keep_names(
    off: Annotated[bool, typer.Option("--off", help="Let names that are paths follow.")] = False,
    *,
    place: LatticeToEdit,
    as_json: AsJson = False,
) -> None:
    """From now on, take names as keys, which no move changes."""
    with _editing(place) as tree, tree.transaction():
        tree.check(scan=False)
        tree.keep_names = not off
    if as_json:
        output.json_value({"keep_names": not off})
    else:
        names = "that are paths follow their nodes" if off else "stay as they are when nodes move"
        output.say(f"In the hierarchy {place.lattice!r}, names {names}.")


COMMANDS: dict[str, Callable[..., None]] = {
    command.__name__.replace("_", "-"): command
    for command in (
        *(add, move, rename, remove, add_parent, remove_parent, keep_names),
        *(show, find, ancestors, descendants, common),
    )
}


@contextmanager
def _editing(place: LatticeToEdit, *, create: bool = False) -> Iterator["bdhstore.Hierarchy"]:
    with place.connect() as store:
        yield store.hierarchy(
            place.lattice,
            create=create,
            general=place.general,
            max_concepts=place.max_concepts,
            lazy=True,
        )


def _renamed_descendants(count: int) -> str:
    return f" Renamed {counted(count, 'descendant')} to match." if count > 0 else ""


def _report(headline: str, change: "bdhstore.NodeChange", as_json: bool) -> None:
    if as_json:
        output.json_value(asdict(change))
    else:
        output.say(headline)
