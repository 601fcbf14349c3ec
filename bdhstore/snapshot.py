"""Answer several questions about one state of a lattice, each at a bounded cost."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Literal, TypeVar
from uuid import UUID

from bdhstore.core.names import Name, valid_name, valid_names
from bdhstore.core.rows import with_columns
from bdhstore.core.shores import ATTRIBUTE, OBJECT, ShoreName, shore_named
from bdhstore.db import descriptions, hierarchy_check, reads
from bdhstore.errors import InvalidArgumentError, StorageError, expect
from bdhstore.operations import following, locating, querying
from bdhstore.operations.browsing import Browser, Window

if TYPE_CHECKING:
    from bdhstore.core.implications.values import Implication, Rule, RuleOrder
    from bdhstore.core.measures import Measures
    from bdhstore.core.pages import Count, Page
    from bdhstore.db.access import Access
    from bdhstore.db.stored import Stored
    from bdhstore.operations.locating import ConceptOrId
    from bdhstore.operations.querying import SortKey
    from bdhstore.results import Concept, Following

T = TypeVar("T")

_MOST_ROWS = 2**48


class Snapshot:
    """A snapshot answers several questions about one state of a lattice, at a bounded cost.

    `Lattice.snapshot` makes one. Its `name`, the ids `top` and `bottom`, `object_count`,
    `attribute_count` and `concept_count` cost nothing. A `concept` is given as a Concept or as its
    id, and answers go by ids. A `shore` is "object" or "attribute".

    In an iceberg, `min_support` is not None, and a concept below it has no id. Then `bottom` is
    None, and a method that finds one concept returns the Concept itself in place of its id. Its
    covers are not stored, and a question about them raises InvalidArgumentError.

    An answer that is a Count or a Page reads about `max_rows` rows at most, and says if it met that
    cap. A Page has up to `limit` items, from position `offset`. `concept`, `measures_of`,
    `cover_ids`, `select`, `implications`, `rules` and `associations` give whole answers, and only
    the time limit holds for them.

    An unknown name or concept raises NotFoundError, and an invalid argument InvalidArgumentError. A
    question raises TooLargeError after the time limit, and StorageError after the `with` block. In
    a store in memory the block holds the only connection, so inside it ask the snapshot alone.
    """

    def __init__(self, stored: Stored, max_rows: int, time_limit: float | None) -> None:
        self._open: Browser | None = Browser(stored, max_rows, time_limit)
        self._counters, totals = stored.counters, stored.totals
        self.name, self.min_support = stored.name, stored.settings.min_support
        self.top, self.bottom = stored.top, stored.id_or_none(stored.bottom)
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
        """Tell whether writers wait for the block to end, as on a SQLite file without WAL."""
        return self._stored.session.reads_block_writers

    @cached_property
    def following(self) -> Following | None:
        """Return what the lattice follows and how much waits, or None if it follows no table."""
        return following.status(self._stored)

    # Finding concepts

    def id_of(self, concept: ConceptOrId | Name) -> ConceptOrId:
        """Return the id of a `concept` that exists. Text stands for the concept that introduces it.

        Raises InvalidArgumentError if an object and an attribute of that name have different
        introducers.
        """
        if not isinstance(concept, str | UUID):
            return self._browser.locate(concept)
        return locating.named(self._stored, concept)

    def find(self, shore: ShoreName, name: str) -> ConceptOrId | None:
        """Return the id of the concept that introduces `name` on `shore`, or None if it is unknown.

        >>> with zoo.snapshot() as now:
        ...     now.find("object", "owl"), now.find("object", "yeti")
        (5, None)
        """
        found = reads.vertices_named(self._stored, shore_named(shore), [valid_name(name)])
        return next((locating.introducer(self._stored, vertex) for vertex in found), None)

    def closure(
        self, *, objects: Iterable[str] | None = None, attributes: Iterable[str] | None = None
    ) -> ConceptOrId:
        """Return the id of the concept that `Lattice.closure` gives for `objects` or `attributes`.

        That is the lowest with all these objects, or the highest with all these attributes.
        """
        shore, names = locating.one_shore(objects, attributes)
        return locating.closure(self._stored, shore, names)

    def meet(self, *concepts: ConceptOrId) -> ConceptOrId:
        """Return the id of the highest concept at or below all `concepts`."""
        return locating.intersection(self._stored, OBJECT, map(self._browser.locate, concepts))

    def join(self, *concepts: ConceptOrId) -> ConceptOrId:
        """Return the id of the lowest concept at or above all `concepts`."""
        return locating.intersection(self._stored, ATTRIBUTE, map(self._browser.locate, concepts))

    def search(
        self, text: str, *, limit: int = 50, offset: int = 0
    ) -> Page[tuple[ShoreName, str, int | None]]:
        """Return a page of (shore, name, introducer's id) for the names that contain `text`.

        Case is ignored, and blank text matches nothing. Those whose label or alias starts with it
        match too, and come first. Then come the names that start with it, and then the shortest.
        The id is None where the introducer has none.

        >>> with zoo.snapshot() as now:
        ...     now.search("ow").items
        (('object', 'owl', 5),)
        """
        expect(isinstance(text, str), "text to search for", text)
        return self._browser.search(text, _window(offset, limit))

    def labels(self, shore: ShoreName, names: Iterable[Name]) -> dict[str, str]:
        """Return, by name, the labels of these `names` on `shore`, as `Lattice.labels` does."""
        return descriptions.labels(self._stored, shore_named(shore), valid_names(names))

    # One concept

    def size(self, shore: ShoreName, concept: ConceptOrId) -> Count:
        """Count the objects or the attributes of `concept`. The bdh encoding needs a walk."""
        return self._browser.size(shore_named(shore), self._browser.locate(concept))

    def members(
        self, shore: ShoreName, concept: ConceptOrId, *, limit: int = 50, offset: int = 0
    ) -> Page[str]:
        """Return a page of the objects or the attributes of `concept`, in input order.

        >>> with zoo.snapshot() as now:
        ...     now.members("object", now.top, limit=2, offset=1).items
        ('eagle', 'otter')
        """
        browser = self._browser
        return browser.members(shore_named(shore), browser.locate(concept), _window(offset, limit))

    def own_names(
        self, shore: ShoreName, concept: ConceptOrId, *, limit: int = 50, offset: int = 0
    ) -> Page[str]:
        """Return a page of the names on `shore` that `concept` introduces, in input order."""
        browser = self._browser
        return browser.own_names(
            shore_named(shore), browser.locate(concept), _window(offset, limit)
        )

    def lower_covers(
        self, concept: ConceptOrId, *, limit: int = 50, offset: int = 0
    ) -> Page[tuple[int, Count]]:
        """Return a page of (id, Count of objects) for the concepts just below, largest first.

        >>> with zoo.snapshot() as now:
        ...     [(id, count.value) for id, count in now.lower_covers(now.top).items]
        [(3, 3), (4, 2)]
        """
        return self._browser.covers(OBJECT, self._browser.id_of(concept), _window(offset, limit))

    def upper_covers(
        self, concept: ConceptOrId, *, limit: int = 50, offset: int = 0
    ) -> Page[tuple[int, Count]]:
        """Return a page of (id, Count of objects) for the concepts just above, largest first."""
        return self._browser.covers(ATTRIBUTE, self._browser.id_of(concept), _window(offset, limit))

    def cover_counts(self, concept: ConceptOrId) -> tuple[int, int]:
        """Count the lower and the upper covers of `concept`, in that order. This reads one row."""
        lower, upper = self._browser.cover_counts(self._browser.id_of(concept))
        return lower, upper

    def covers_among(self, concepts: Iterable[ConceptOrId]) -> list[tuple[int, int]]:
        """Return (lower id, upper id) for each cover between two of `concepts`, in rising order.

        It looks every pair up, so give only a few.
        """
        return reads.covers_among(self._stored, set(map(self._browser.id_of, concepts)))

    def further_attributes(
        self, concept: ConceptOrId, *, containing: str = "", limit: int = 50, offset: int = 0
    ) -> Page[tuple[str, Count]]:
        """Return a page of the attributes that some objects of `concept` have, but not all.

        Each item is (name, Count of those objects), and the most common come first. `containing`
        keeps the names with that text, in any case.

        >>> with zoo.snapshot() as now:
        ...     [(name, n.value) for name, n in now.further_attributes(now.id_of("flies")).items]
        [('hunts', 2), ('swims', 1)]
        """
        expect(isinstance(containing, str), "text for containing", containing)
        browser, window = self._browser, _window(offset, limit)
        return browser.further_attributes(browser.locate(concept), containing, window)

    def stability_bounds(self, concept: ConceptOrId) -> tuple[float, float]:
        """Return the least and the most that the stability of `concept` can be.

        They are equal where it is known.
        """
        return self._browser.stability_bounds(self._browser.locate(concept))

    # A hierarchy

    @cached_property
    def is_hierarchy(self) -> bool:
        """Tell whether the lattice has nodes as a Hierarchy does, by its counters and a sample."""
        return bool(self.object_count) and hierarchy_check.passes(self._stored)

    def children(
        self, node: str | None = None, *, limit: int = 50, offset: int = 0
    ) -> Page[tuple[str, int, Count]]:
        """Return a page of the children of `node` in a hierarchy, or with None of the roots.

        Each item is (name, concept id, Count of the nodes in its subtree), the largest first.
        Raises InvalidArgumentError if the lattice turns out to be no hierarchy.
        """
        return self._browser.children(node, _window(offset, limit))

    def parents(self, node: str, *, limit: int = 50, offset: int = 0) -> Page[str]:
        """Return a page of the names of the parents of `node` in a hierarchy, in input order.

        Raises InvalidArgumentError if the lattice turns out to be no hierarchy.
        """
        return self._browser.parents(node, _window(offset, limit))

    # Whole answers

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
