"""Define what readers produce and what writers consume."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Self, TypeVar

from bdhstore.core.ancestry import declared_parents
from bdhstore.core.facts import Facts
from bdhstore.core.graph import Graph, GraphBuilder
from bdhstore.core.relation import Form, Relation
from bdhstore.core.sequence import Step
from bdhstore.core.shores import SHORES
from bdhstore.errors import FormatError, warn

T = TypeVar("T")

# Steps that build on earlier parts are no relation by themselves.
Part = Form | list[Step]

# An object with its attributes.
Intent = tuple[str, Sequence[str]]

MAX_DENSE_CELLS = 100_000_000


def batches(entries: Iterable[T], size: int | None) -> Iterator[Iterator[T]]:
    """Yield at least one batch of up to `size` entries, or with None one batch of them all.

    Nothing is read beyond a batch until the next is asked for.
    """
    remaining = iter(entries)
    yield islice(remaining, size)
    for first in remaining:
        yield chain([first], islice(remaining, (size or 1) - 1))


def graphs(
    intents: Iterable[Intent], size: int | None, attributes: Iterable[str] = ()
) -> Iterator[Graph]:
    """Yield graphs of `size` objects each, from names that are already clean.

    `attributes` are declared in the first. An object with an empty name only declares attributes.
    """
    for batch in batches(intents, size):
        builder = GraphBuilder(lambda name: name or None)
        builder.declare_attributes(attributes)
        attributes = ()
        for name, intent in batch:
            builder.add_object(name, intent)
        yield builder.build()


@dataclass(frozen=True)
class Contents:
    """Contents describe a context that is to be written. Each function streams, in input order."""

    object_count: int
    attribute_count: int
    objects: Callable[[], Iterable[str]]
    attributes: Callable[[], Iterable[str]]
    intents: Callable[[], Iterable[Intent]]
    steps: Callable[[], Iterable[Step]]
    parents: Callable[[], Mapping[str, Sequence[str]]]
    facts: Callable[[], Facts]

    @classmethod
    def of(cls, relation: Relation, max_concepts: int) -> Self:
        """Describe a context that is in memory. To find its parents may take so many concepts."""
        objects, attributes = map(relation.names_of, SHORES)
        return cls(
            len(objects),
            len(attributes),
            lambda: objects,
            lambda: attributes,
            relation.intents,
            relation.steps,
            lambda: declared_parents(relation, max_concepts),
            lambda: relation.facts,
        )

    def attribute_ranks(self) -> dict[str, int]:
        return {name: rank for rank, name in enumerate(self.attributes())}

    def require_dense(self, form: str, remedy: str) -> None:
        """Raise FormatError unless the context is small enough to be written cell by cell."""
        if (cells := self.object_count * self.attribute_count) > MAX_DENSE_CELLS:
            raise FormatError(
                f"as {form} this context has {cells:,} cells, over the limit of "
                f"{MAX_DENSE_CELLS:,}; {remedy}"
            )

    def cross_rows(self, format_: str, yes: str, no: str) -> Iterator[tuple[str, list[str]]]:
        """Yield each object with a mark for every attribute. A huge table is refused at once."""
        self.require_dense(
            format_,
            "--format pairs lists only the incidences, and --format steps takes one line a vertex",
        )
        ranks = self.attribute_ranks()

        def marks(intent: Sequence[str]) -> list[str]:
            row = [no] * len(ranks)
            for attribute in intent:
                row[ranks[attribute]] = yes
            return row

        return ((name, marks(intent)) for name, intent in self.intents())


def holdable(name: str, format_: str, forbidden: Callable[[str], object] | None = None) -> str:
    """Return the name, or raise FormatError if it would not read back: readers drop padding."""
    if name != name.strip() or (forbidden is not None and forbidden(name)):
        raise FormatError(f"{format_} cannot hold the name {name[:60]!r}; --format json can")
    return name


def report_loss(format_: str, what: str) -> None:
    warn(f"{format_} cannot hold {what}; json can")
