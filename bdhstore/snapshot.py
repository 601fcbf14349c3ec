"""Answer several questions about one state of a lattice, each at a bounded cost."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Literal
from uuid import UUID

from bdhstore.core.names import Name, optional_name, valid_name, valid_names
from bdhstore.core.rows import with_columns
from bdhstore.core.shores import ATTRIBUTE, COVER_COLUMNS, OBJECT, ShoreName, shore_named
from bdhstore.db import descriptions, hierarchy_check, reads
from bdhstore.errors import InvalidArgumentError, expect
from bdhstore.operations import following, history, locating
from bdhstore.operations.browsing import Browser, Window
from bdhstore.whole_answers import WholeAnswers

if TYPE_CHECKING:
    from bdhstore.core.pages import Count, Page
    from bdhstore.db.access import Access
    from bdhstore.db.stored import Stored
    from bdhstore.operations.locating import ConceptOrId
    from bdhstore.results import Commit, Fate, Following


_MOST_ROWS = 2**48


class Snapshot(WholeAnswers):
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
        super().__init__(Browser(stored, max_rows, time_limit))
        totals, self.min_support = stored.totals, stored.settings.min_support
        self.top, self.bottom = stored.top, stored.id_or_none(stored.bottom)
        self.object_count, self.attribute_count = totals.vertices
        self.concept_count = totals.concept_count()

    def _end(self) -> None:
        self._open = None

    def __repr__(self) -> str:
        return f"<bdhstore.Snapshot of {self.name!r}>"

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
        found = reads.covers_among(self._stored, set(map(self._browser.id_of, concepts)))
        return list(with_columns(COVER_COLUMNS, found))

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
        self,
        node: str | None = None,
        *,
        limit: int = 50,
        offset: int = 0,
        sort: Literal["size", "name", "position"] = "size",
        holding: str | None = None,
    ) -> Page[tuple[str, int, Count]]:
        """Return a page of the children of `node` in a hierarchy, or with None of the roots.

        Each item is (name, concept id, Count of the nodes in its subtree). `sort` is "size" for the
        largest first, "name" for the alphabet of labels or names, or "position" for their order.
        `holding` names a child, whose page is given in place of that at `offset`. Raises
        InvalidArgumentError if the lattice turns out to be no hierarchy.
        """
        expect(sort in ("size", "name", "position"), "'size', 'name' or 'position' for sort", sort)
        return self._browser.children(node, _window(offset, limit), sort, optional_name(holding))

    def parents(self, node: str, *, limit: int = 50, offset: int = 0) -> Page[str]:
        """Return a page of the names of the parents of `node` in a hierarchy, in input order.

        Raises InvalidArgumentError if the lattice turns out to be no hierarchy.
        """
        return self._browser.parents(node, _window(offset, limit))

    # The past

    def history(self, *, limit: int = 50, offset: int = 0) -> Page[Commit]:
        """Return a page of the commits that led to this state, the newest first."""
        return history.page(self._stored, *_window(offset, limit))

    def fate(self, kind: ShoreName | Literal["concept"], name: Name) -> Fate | None:
        """Say what became of the "object", "attribute" or "concept" (`kind`) of this `name` or id.

        The result is None if it still exists, or if the journal's last `max_rows` steps do not
        tell. They do not list the concepts that end when a large import recomputes the lattice.

        >>> change = zoo.rename_object("owl", "hawk")
        >>> with zoo.snapshot() as now:
        ...     now.fate("object", "owl").successor
        'hawk'
        """
        return self._browser.fate(None if kind == "concept" else shore_named(kind), name)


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
            snapshot._end()


def _whole(name: str, value: int, *, least: int = 0) -> int:
    acceptable = hasattr(value, "__index__") and value >= least
    expect(acceptable, f"a whole number from {least} up for {name}", value)
    return min(int(value), _MOST_ROWS)


def _window(offset: int, limit: int) -> Window:
    return Window(_whole("offset", offset), _whole("limit", limit))
