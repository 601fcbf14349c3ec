"""Several questions about one state of a lattice, each at a bounded cost."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Literal, TypeVar

from bdhstore.core.names import valid_name
from bdhstore.core.shores import ATTRIBUTE, OBJECT, ShoreName, shore_named
from bdhstore.db import hierarchy_check, reads
from bdhstore.encodings import reads_of
from bdhstore.errors import InvalidArgumentError, StorageError, expect
from bdhstore.operations import querying
from bdhstore.operations.browsing import Browser, Window

if TYPE_CHECKING:
    from bdhstore.core.implications.values import Implication, Rule
    from bdhstore.core.measures import Measures
    from bdhstore.core.pages import Count, Page
    from bdhstore.db.access import Access
    from bdhstore.db.stored import Stored
    from bdhstore.operations.querying import ConceptOrId, SortKey
    from bdhstore.operations.rules import RuleOrder
    from bdhstore.results import Concept

T = TypeVar("T")

_MOST_ROWS = 2**48


class Snapshot:
    """Made by `Lattice.snapshot`, and valid inside its block. Concepts go by their ids.

    An answer that is a `Count` or a `Page` reads about `max_rows` rows at most, and says if it met
    that cap. The methods of the last section give whole answers, and only the time limit holds.
    """

    def __init__(self, stored: Stored, max_rows: int, time_limit: float | None) -> None:
        self._open: Browser | None = Browser(stored, max_rows, time_limit)
        self._counters, totals = stored.counters, stored.totals
        self.name, self.top, self.bottom = stored.name, stored.top, stored.bottom
        self.object_count, self.attribute_count = totals.vertices
        self.concept_count = totals.concept_count()

    def __repr__(self) -> str:
        return f"<bdhstore.Snapshot of {self.name!r}>"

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

    @property
    def blocks_writers(self) -> bool:
        """Whether writers wait for the block to end, as on a SQLite file without WAL."""
        return self._stored.session.reads_block_writers

    # Finding concepts

    def id_of(self, concept: ConceptOrId | str) -> int:
        """The id of a concept that exists. A name stands for the concept that introduces it."""
        if not isinstance(concept, str):
            return self._browser.id_of(concept)
        return querying.id_named(self._stored, concept)

    def find(self, shore: ShoreName, name: str) -> int | None:
        """The concept that introduces an object or an attribute, if there is one of that name."""
        found = reads.vertices_named(self._stored, shore_named(shore), [valid_name(name)])
        return next((vertex.introducer for vertex in found), None)

    def closure(
        self, *, objects: Iterable[str] | None = None, attributes: Iterable[str] | None = None
    ) -> int:
        """The lowest concept that has all these objects, or the highest with these attributes."""
        shore, names = querying.one_shore(objects, attributes)
        return querying.closure(self._stored, shore, names)

    def meet(self, *concepts: ConceptOrId) -> int:
        return querying.intersection(self._stored, OBJECT, map(self._browser.id_of, concepts))

    def join(self, *concepts: ConceptOrId) -> int:
        return querying.intersection(self._stored, ATTRIBUTE, map(self._browser.id_of, concepts))

    def search(
        self, text: str, *, limit: int = 50, offset: int = 0
    ) -> Page[tuple[ShoreName, str, int]]:
        """(shore, name, introducer) of the names that contain the text, in any case.

        Those that start with it come first, and then the shortest.
        """
        expect(isinstance(text, str), "text to search for", text)
        return self._browser.search(text, _window(offset, limit))

    # One concept

    def size(self, shore: ShoreName, concept: ConceptOrId) -> Count:
        """How many objects or attributes it has. In the bdh encoding, that takes a walk."""
        return self._browser.size(shore_named(shore), self._browser.id_of(concept))

    def members(
        self, shore: ShoreName, concept: ConceptOrId, *, limit: int = 50, offset: int = 0
    ) -> Page[str]:
        """A page of its extent or its intent, in input order."""
        browser = self._browser
        return browser.members(shore_named(shore), browser.id_of(concept), _window(offset, limit))

    def own_names(
        self, shore: ShoreName, concept: ConceptOrId, *, limit: int = 50, offset: int = 0
    ) -> Page[str]:
        """A page of the objects or the attributes that it introduces, in input order."""
        browser = self._browser
        return browser.own_names(shore_named(shore), browser.id_of(concept), _window(offset, limit))

    def lower_covers(
        self, concept: ConceptOrId, *, limit: int = 50, offset: int = 0
    ) -> Page[tuple[int, Count]]:
        """(id, number of objects) of the concepts directly below, the largest first."""
        return self._browser.covers(OBJECT, self._browser.id_of(concept), _window(offset, limit))

    def upper_covers(
        self, concept: ConceptOrId, *, limit: int = 50, offset: int = 0
    ) -> Page[tuple[int, Count]]:
        """(id, number of objects) of the concepts directly above, the largest first."""
        return self._browser.covers(ATTRIBUTE, self._browser.id_of(concept), _window(offset, limit))

    def cover_counts(self, concept: ConceptOrId) -> tuple[int, int]:
        """How many lower and upper covers it has. This reads one row."""
        lower, upper = self._browser.cover_counts(self._browser.id_of(concept))
        return lower, upper

    def covers_among(self, concepts: Iterable[ConceptOrId]) -> list[tuple[int, int]]:
        """(lower, upper) for each cover between two of these. It looks every pair up."""
        return reads.covers_among(self._stored, set(map(self._browser.id_of, concepts)))

    def further_attributes(
        self, concept: ConceptOrId, *, containing: str = "", limit: int = 50, offset: int = 0
    ) -> Page[tuple[str, Count]]:
        """(name, how many) for each attribute that some of its objects have, but not all.

        The most common come first. `containing` keeps the names with that text, in any case.
        """
        expect(isinstance(containing, str), "text for containing", containing)
        browser, window = self._browser, _window(offset, limit)
        return browser.further_attributes(browser.id_of(concept), containing, window)

    def stability_bounds(self, concept: ConceptOrId) -> tuple[float, float]:
        """The least and the most that its stability can be. They are equal where it is known."""
        return self._browser.stability_bounds(self._browser.id_of(concept))

    # A hierarchy

    @cached_property
    def is_hierarchy(self) -> bool:
        """Whether it has nodes as a `Hierarchy` does, judged by its counters and a sample."""
        return bool(self.object_count) and hierarchy_check.passes(self._stored)

    def children(
        self, node: str | None = None, *, limit: int = 50, offset: int = 0
    ) -> Page[tuple[str, int, Count]]:
        """(name, concept, nodes in its subtree), the largest first. With no node, the roots."""
        return self._browser.children(node, _window(offset, limit))

    def parents(self, node: str, *, limit: int = 50, offset: int = 0) -> Page[str]:
        return self._browser.parents(node, _window(offset, limit))

    # Whole answers

    def concept(self, id: int) -> Concept:
        return next(querying.concepts(self._stored, [self._browser.id_of(id)]))

    def measures_of(self, concept: ConceptOrId) -> Measures:
        return reads_of(self._stored).measures_of(self._browser.id_of(concept))

    def cover_ids(self, concept: ConceptOrId) -> tuple[list[int], list[int]]:
        """All its lower and all its upper covers, by rising id."""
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
        min_extent: int | None = None,
        max_extent: int | None = None,
        min_intent: int | None = None,
        max_intent: int | None = None,
        min_stability: float | None = None,
        sort: SortKey = "id",
        reverse: bool = False,
        limit: int | None = None,
        measures: bool = False,
    ) -> Iterator[tuple[Concept, Measures | None]]:
        """Stream the concepts that meet every condition, each with its measures if asked.

        `above` and `below` are strict. The arguments from `min_extent` on are as for
        `Lattice.concepts`.
        """
        stored, sizes = self._stored, (min_extent, max_extent, min_intent, max_intent)
        selection = querying.Selection(*sizes, min_stability, sort, reverse, limit)
        selection.validate()
        beyond = [None if each is None else self._browser.id_of(each) for each in (above, below)]
        among = querying.related(stored, beyond, (with_object, with_attribute), irreducible)
        if measures:
            return self._while_open(querying.measured(stored, selection, among))
        return self._while_open(
            (each, None) for each in querying.selected(stored, selection, among)
        )

    def implications(self, min_support: int = 0) -> Iterator[Implication]:
        """As `Lattice.implications`, but of this state and within the time limit."""
        from bdhstore.operations import implying

        found = implying.implications_in(self._stored, min_support, self._check_time)
        return self._while_open(found)

    def rules(
        self,
        min_support: int = 1,
        min_confidence: float = 0.0,
        *,
        min_lift: float = 0.0,
        sort: RuleOrder = "id",
        limit: int | None = None,
    ) -> Iterator[Rule]:
        """As `Lattice.rules`, but of this state and within the time limit."""
        from bdhstore.operations import rules

        wanted = rules.Wanted(min_support, min_confidence, min_lift, sort, limit)
        wanted.validate()
        return self._while_open(rules.rules(self._stored, wanted, self._check_time))

    def _check_time(self, done: int, total: int) -> None:
        self._stored.session.ensure_time_left()

    def _while_open(self, answers: Iterator[T]) -> Iterator[T]:
        """After the block, the connection may be in another thread's hands."""
        while self._browser and (answer := next(answers, None)) is not None:
            yield answer
            self._stored.session.ensure_time_left()


@contextmanager
def taken(access: Access, max_rows: int, time_limit: float | None) -> Iterator[Snapshot]:
    # A time limit ends in a rollback to its start, which would take the block's writes along.
    if time_limit is not None and access.database.shares_transaction:
        raise InvalidArgumentError(
            "a snapshot with a time limit needs a connection of its own: it cannot be inside "
            "`transaction()`, on an application's Connection, or in memory"
        )
    with access.reading(time_limit=time_limit) as stored:
        snapshot = Snapshot(stored, _whole("max_rows", max_rows, least=1), time_limit)
        try:
            yield snapshot
        finally:
            snapshot._open = None


def _whole(name: str, value: int, *, least: int = 0) -> int:
    acceptable = hasattr(value, "__index__") and value >= least
    expect(acceptable, f"a whole number from {least} up for {name}", value)
    return min(int(value), _MOST_ROWS)


def _window(offset: int, limit: int) -> Window:
    return Window(_whole("offset", offset), _whole("limit", limit))
