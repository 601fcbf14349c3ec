"""List the short association rules of a context, in memory or stored."""

from collections.abc import Iterable, Iterator
from itertools import count
from numbers import Integral
from typing import NamedTuple

from bdhstore.core.implications import associations
from bdhstore.core.implications.basis import Progress
from bdhstore.core.implications.values import Rule
from bdhstore.core.names import Name, valid_name, valid_names
from bdhstore.core.relation import Relation
from bdhstore.core.settings import Settings
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.db import reads
from bdhstore.db.stored import Stored
from bdhstore.encodings import encoding_of
from bdhstore.errors import InvalidArgumentError, NotFoundError, expect
from bdhstore.operations.rules import Wanted


class Shape(NamedTuple):
    """A shape says which attributes a short rule may have."""

    then: str | None
    given: list[str]
    max_premise: int

    @staticmethod
    def checked(then: Name | None, given: Iterable[Name], max_premise: int) -> "Shape":
        is_size = isinstance(max_premise, Integral) and max_premise >= 1
        expect(is_size, "a whole number from 1 up for max_premise", max_premise)
        shape = Shape(
            None if then is None else valid_name(then), valid_names(given), int(max_premise)
        )
        if shape.then in shape.given:
            raise InvalidArgumentError(f"{shape.then!r} cannot be both given and the conclusion")
        if len(shape.given) > max_premise:
            raise InvalidArgumentError(
                f"{len(shape.given)} attributes are given, and a premise may have only "
                f"{max_premise}; raise --max-premise (max_premise in Python)"
            )
        return shape

    @property
    def names(self) -> list[str]:
        return self.given if self.then is None else [*self.given, self.then]


def short_rules(
    relation: Relation, settings: Settings, wanted: Wanted, shape: Shape, progress: Progress | None
) -> Iterator[Rule]:
    """Return the short rules of a context. They are exact at any support."""
    numbers = dict(zip(relation.names_of(ATTRIBUTE), count()))
    for name in shape.names:
        if name not in numbers:
            raise NotFoundError(f"the context has no attribute {name!r}")
    request = associations.Request(
        wanted.support(relation.shores.count(OBJECT), settings),
        float(wanted.min_confidence),
        float(wanted.min_lift),
        None if shape.then is None else numbers[shape.then],
        [numbers[each] for each in shape.given],
        min(shape.max_premise, len(numbers)),
    )
    return associations.associations(relation.graph, request, wanted.sort, wanted.limit, progress)


def stored_short_rules(
    stored: Stored, wanted: Wanted, shape: Shape, progress: Progress | None
) -> Iterator[Rule]:
    """Read a stored context, and return its short rules. The search needs no database."""
    reads.require_vertices(stored, ATTRIBUTE, shape.names)
    return short_rules(encoding_of(stored).relation(), stored.settings, wanted, shape, progress)
