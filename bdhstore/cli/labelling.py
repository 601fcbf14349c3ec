"""Show labels beside names. People get them unasked, and scripts with --labels."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from typing import TYPE_CHECKING, Annotated, Literal, TypeVar

import typer

from bdhstore.cli import output
from bdhstore.formats.text.markup import visible

if TYPE_CHECKING:
    from bdhstore import Lattice, Snapshot

T = TypeVar("T")
ShoreName = Literal["object", "attribute"]

WithLabels = Annotated[bool, typer.Option("--labels", help="Give labels beside the names.")]
_ITEMS_A_LOOKUP = 1000


def caption(name: str, labels: Mapping[str, str]) -> str:
    """Return a name as people read it, such as `exon [SO:0000147]`."""
    return name if labels.get(name, name) == name else f"{labels[name]} [{name}]"


def with_labels(
    source: Lattice | Snapshot,
    shore: ShoreName,
    items: Iterable[T],
    names_of: Callable[[T], Iterable[str]],
) -> Iterator[tuple[T, dict[str, str]]]:
    """Pair each item with the labels of the names in it. They are looked up for many at a time."""
    remaining = iter(items)
    while batch := list(islice(remaining, _ITEMS_A_LOOKUP)):
        found = source.labels(shore, (name for item in batch for name in names_of(item)))
        for item in batch:
            yield item, {name: found[name] for name in names_of(item) if name in found}


def list_names(
    source: Lattice, shore: ShoreName, names: Iterable[str], *, labels: bool, as_json: bool
) -> None:
    """Print a name a line, with `labels` before a tab and its label, or print them as JSON."""
    if not labels:
        if as_json:
            output.json_values(names)
        else:
            for name in names:
                output.say(name)
        return
    found = with_labels(source, shore, names, lambda name: [name])
    if as_json:
        output.json_values({"name": name, "label": own.get(name)} for name, own in found)
    else:
        for name, own in found:
            print(visible(name), visible(own.get(name, "")), sep="\t")
