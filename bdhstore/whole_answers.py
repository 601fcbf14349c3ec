"""Define the part of `Snapshot` whose answers have no cap on rows, and last while it is open."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Literal, TypeVar

from bdhstore.core.rows import with_columns
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.db import reads
from bdhstore.errors import StorageError
from bdhstore.operations import locating, querying

if TYPE_CHECKING:
    from bdhstore.core.implications.values import Implication, Rule, RuleOrder
    from bdhstore.core.measures import Measures
    from bdhstore.core.names import Name
    from bdhstore.db.stored import Stored
    from bdhstore.operations.browsing import Browser
    from bdhstore.operations.locating import ConceptOrId
    from bdhstore.operations.querying import SortKey
    from bdhstore.results import Concept

T = TypeVar("T")


class WholeAnswers:
    """Whole answers are the methods of Snapshot for which only the time limit holds."""

    def __init__(self, browser: Browser) -> None:
        self._open: Browser | None = browser
        self.name, self._counters = browser.stored.name, browser.stored.counters

    @property
    def _browser(self) -> Browser:
        if self._open is None:
            raise StorageError(f"the snapshot of {self.name!r} ended with its `with` block")
        edited = self._open.stored.session.headers.get(self.name)
        if edited is not None and edited.counters != self._counters:
            raise StorageError(f"this transaction has edited {self.name!r} since the snapshot")
        return self._open

    @property
    def _stored(self) -> Stored:
        return self._browser.stored

    def concept(self, id: ConceptOrId) -> Concept:
        """Return the Concept that has this `id`, with all its names."""
        return querying.concept_at(self._stored, self._browser.locate(id))

    def measures_of(self, concept: ConceptOrId) -> Measures:
        """Return the sizes and the stability of `concept`."""
        return locating.measures_of(self._stored, self._browser.locate(concept))

    def cover_ids(self, concept: ConceptOrId) -> tuple[list[int], list[int]]:
        """Return the ids of all the lower and of all the upper covers of `concept`, each rising."""
        stored, its = self._stored, self._browser.id_of(concept)
        return reads.cover_ids(stored, its, OBJECT), reads.cover_ids(stored, its, ATTRIBUTE)

    def select(
        self,
        *,
        above: ConceptOrId | None = None,
        below: ConceptOrId | None = None,
        with_object: str | None = None,
        with_attribute: str | None = None,
        irreducible: Literal["join", "meet"] | None = None,
        min_extent: int | float | str | None = None,
        max_extent: int | None = None,
        min_intent: int | None = None,
        max_intent: int | None = None,
        min_stability: float | None = None,
        sort: SortKey = "id",
        reverse: bool = False,
        limit: int | None = None,
        introducers: bool = False,
        measures: bool = False,
    ) -> Iterator[tuple[Concept, Measures | None]]:
        """Stream (Concept, None) for the concepts that meet every condition.

        With `measures`, each has its Measures in place of None. They lie strictly `above` and
        `below` those concepts, and have the names `with_object` and `with_attribute`. `irreducible`
        is "join" for exactly one lower cover, or "meet" for exactly one upper cover. `min_extent`,
        `max_extent`, `min_intent`, `max_intent`, `min_stability`, `sort`, `reverse`, `limit` and
        `introducers` are as for `Lattice.concepts`.

        >>> with zoo.snapshot() as now:
        ...     [each.extent for each, _ in now.select(with_attribute="swims", min_extent=1)]
        [('duck',), ('duck', 'otter'), ('otter',)]
        """
        stored, sizes = self._stored, (min_extent, max_extent, min_intent, max_intent)
        selection = querying.Selection(*sizes, min_stability, sort, reverse, limit)
        selection.validate()
        beyond = [None if each is None else self._browser.id_of(each) for each in (above, below)]
        having = with_object, with_attribute
        among = querying.related(stored, beyond, having, irreducible, introducers)
        found: Iterator[tuple[Concept, Measures | None]]
        if measures:
            found = querying.measured(stored, selection, among)
        else:
            found = ((each, None) for each in querying.selected(stored, selection, among))
        return self._while_open(with_columns(("concept", "measures"), found))

    def implications(self, min_support: int | float | str = 0) -> Iterator[Implication]:
        """Stream the canonical basis of this state, within the time limit.

        `min_support`, the order and the errors are as for `Lattice.implications`.
        """
        from bdhstore.operations import implying

        found = implying.implications_in(self._stored, min_support, self._check_time)
        return self._while_open(found)

    def rules(
        self,
        min_support: int | float | str | None = None,
        min_confidence: float = 0.0,
        *,
        min_lift: float = 0.0,
        sort: RuleOrder = "id",
        limit: int | None = None,
    ) -> Iterator[Rule]:
        """Stream the association rules of this state, within the time limit.

        `min_support`, `min_confidence`, `min_lift`, `sort` and `limit` are as for `Lattice.rules`.
        """
        from bdhstore.operations import rules

        wanted = rules.Wanted(min_support, min_confidence, min_lift, sort, limit)
        wanted.validate()
        return self._while_open(rules.rules(self._stored, wanted, self._check_time))

    def associations(
        self,
        min_support: int | float | str | None = None,
        min_confidence: float = 0.0,
        *,
        then: Name | None = None,
        given: Iterable[Name] = (),
        max_premise: int = 3,
        min_lift: float = 0.0,
        sort: RuleOrder = "id",
        limit: int | None = None,
    ) -> Iterator[Rule]:
        """Stream the short rules of this state, within the time limit.

        `min_support`, `min_confidence`, `then`, `given`, `max_premise`, `min_lift`, `sort` and
        `limit` are as for `Lattice.associations`.
        """
        from bdhstore.operations import associating, rules

        wanted = rules.Wanted(min_support, min_confidence, min_lift, sort, limit)
        wanted.validate()
        shape = associating.Shape.checked(then, given, max_premise)
        return self._while_open(
            associating.stored_short_rules(self._stored, wanted, shape, self._check_time)
        )

    def _check_time(self, done: int, total: int) -> None:
        self._stored.session.ensure_time_left()

    def _while_open(self, answers: Iterator[T]) -> Iterator[T]:
        """Yield answers only inside the block. Afterwards another thread may have the session."""
        while self._browser and (answer := next(answers, None)) is not None:
            yield answer
            self._stored.session.ensure_time_left()
