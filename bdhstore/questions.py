"""Define the part of `Lattice` that only reads: concepts, their order, and implications."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

from bdhstore.core.names import Name, valid_name, valid_names
from bdhstore.core.rows import headed
from bdhstore.core.shores import ATTRIBUTE, COVER_COLUMNS, OBJECT, ShoreName, shore_named
from bdhstore.db import descriptions, reads
from bdhstore.encodings import reads_of
from bdhstore.operations import describing, locating, querying

if TYPE_CHECKING:
    from bdhstore.core.descriptions import Description
    from bdhstore.core.implications.values import Implication, Rule, RuleOrder
    from bdhstore.core.measures import Measures
    from bdhstore.db.access import Access
    from bdhstore.db.stored import Stored
    from bdhstore.encodings.base import Located
    from bdhstore.operations.locating import ConceptOrId
    from bdhstore.operations.querying import SortKey
    from bdhstore.results import Concept
    from bdhstore.snapshot import Snapshot


class Questions:
    """Questions are the methods of Lattice that only read. Each answer comes from one state."""

    def __init__(self, access: Access) -> None:
        self._access = access

    # Descriptions

    def description(self, shore: ShoreName, name: Name) -> Description:
        """Return the label, aliases and properties of the vertex `name` on `shore`.

        >>> zoo.description("object", "owl")
        Description(label=None, aliases=(), properties={})
        """
        vertex = shore_named(shore), valid_name(name)
        return self._access.read(lambda stored: describing.description(stored, *vertex))

    def labels(self, shore: ShoreName, names: Iterable[Name]) -> dict[str, str]:
        """Return, by name, the label of each of these `names` on `shore` that has one.

        In a hierarchy, an object with no label of its own has that of its node.

        >>> described = zoo.describe("object", "owl", label="Barn owl")
        >>> zoo.labels("object", zoo.objects_of("flies"))
        {'owl': 'Barn owl'}
        """
        asked = shore_named(shore), valid_names(names)
        return self._access.read(lambda stored: descriptions.labels(stored, *asked))

    # Concepts

    def snapshot(
        self, *, time_limit: float | None = None, max_rows: int = 200_000
    ) -> AbstractContextManager[Snapshot]:
        """Open a `with` block whose Snapshot answers several questions about one state.

        Each count or page reads about `max_rows` rows at most. After `time_limit` seconds, the
        questions raise TooLargeError. A time limit needs a connection of its own, so it raises
        InvalidArgumentError inside `transaction()`, on an application's Connection, or in memory.

        >>> with zoo.snapshot() as now:
        ...     now.concept_count, now.members("object", now.top, limit=2).items
        (7, ('duck', 'eagle'))
        """
        from bdhstore import snapshot

        return snapshot.taken(self._access, max_rows, time_limit)

    def concepts(
        self,
        *,
        min_extent: int | float | str | None = None,
        max_extent: int | None = None,
        min_intent: int | None = None,
        max_intent: int | None = None,
        min_stability: float | None = None,
        sort: SortKey = "id",
        reverse: bool = False,
        limit: int | None = None,
        introducers: bool = False,
    ) -> Iterator[Concept]:
        """Stream the concepts, top and bottom included, from one snapshot.

        `min_extent` and `max_extent` bound the number of objects, `min_intent` and `max_intent`
        that of attributes, and `min_stability` the stability, all inclusively. `sort` is "id",
        rising, or with the largest first "extent", "intent" or "stability". `reverse` turns the
        order round, and `limit` keeps the first so many. Filters and sorts take one O(n) pass
        first. Those by stability may raise TooLargeError, as Measures explains. `min_extent` may
        be a share, such as "5%". An iceberg lists what it stores, and refuses a lower bound.
        `introducers` keeps those with an own object or attribute, which form the AOC-poset.

        >>> [each.intent for each in zoo.concepts(min_extent=2, sort="extent")]
        [(), ('flies',), ('swims',), ('flies', 'hunts')]
        """
        selection = querying.Selection(
            min_extent, max_extent, min_intent, max_intent, min_stability, sort, reverse, limit
        )
        selection.validate()
        return self._access.stream(
            lambda s: querying.selected(
                s, selection, locating.introducers(s) if introducers else None
            )
        )

    def covers(self) -> Iterator[tuple[int, int]]:
        """Stream the edges of the Hasse diagram as (lower id, upper id), in rising order."""
        return self._access.stream(lambda stored: headed(COVER_COLUMNS, reads.covers(stored)))

    def measures(self) -> Iterator[Measures]:
        """Stream the sizes and the stability of every concept, by rising id, in one O(n) pass."""
        return self._access.stream(lambda stored: reads_of(stored).measures())

    def measures_of(self, concept: ConceptOrId) -> Measures:
        """Return the sizes and the stability of one concept.

        >>> zoo.measures_of(zoo.introducer("attribute", "flies")).extent_size
        3
        """
        return self._access.read(lambda s: locating.measures_of(s, locating.locate(s, concept)))

    def concept(self, id: int) -> Concept:
        """Return the concept that has this `id`, or raise NotFoundError if none has it now.

        >>> zoo.concept(4).extent
        ('duck', 'otter')
        """
        return self._one(lambda stored: locating.locate(stored, id))

    def top(self) -> Concept:
        """Return the concept that has every object.

        >>> zoo.top().extent
        ('duck', 'eagle', 'otter', 'owl')
        """
        return self._one(lambda stored: stored.top)

    def bottom(self) -> Concept:
        """Return the concept that has every attribute. Its extent may be empty."""
        return self._one(locating.bottom)

    def introducer(self, shore: ShoreName, name: Name) -> Concept:
        """Return the lowest concept with the object `name`, or the highest with that attribute.

        >>> zoo.introducer("object", "owl").extent
        ('eagle', 'owl')
        """
        return self._one(lambda stored: locating.closure(stored, shore_named(shore), [name]))

    def closure(
        self, *, objects: Iterable[Name] | None = None, attributes: Iterable[Name] | None = None
    ) -> Concept:
        """Return the lowest concept with all these `objects`, or the highest with the `attributes`.

        Give one of the two, as a list. No objects give bottom, and no attributes give top.

        >>> zoo.closure(objects=["duck", "owl"]).intent
        ('flies',)
        >>> zoo.closure(attributes=["flies", "swims"]).extent
        ('duck',)
        """
        shore, names = locating.one_shore(objects, attributes)
        return self._one(lambda stored: locating.closure(stored, shore, names))

    def meet(self, *concepts: ConceptOrId) -> Concept:
        """Return the highest concept at or below all `concepts`, or top if none is given.

        Its extent is what their extents share.

        >>> zoo.meet(zoo.closure(attributes=["flies"]), zoo.closure(attributes=["swims"])).extent
        ('duck',)
        """
        return self._one(lambda s: locating.intersection(s, OBJECT, _located(s, concepts)))

    def join(self, *concepts: ConceptOrId) -> Concept:
        """Return the lowest concept at or above all `concepts`, or bottom if none is given.

        Its intent is what their intents share.

        >>> zoo.join(zoo.closure(objects=["duck"]), zoo.closure(objects=["otter"])).intent
        ('swims',)
        """
        return self._one(lambda s: locating.intersection(s, ATTRIBUTE, _located(s, concepts)))

    def lower_covers(self, concept: ConceptOrId) -> list[Concept]:
        """Return the concepts directly below `concept`, by rising id.

        >>> [each.intent for each in zoo.lower_covers(zoo.top())]
        [('flies',), ('swims',)]
        """
        return self._many(lambda s: reads.cover_ids(s, locating.id_of(s, concept), OBJECT))

    def upper_covers(self, concept: ConceptOrId) -> list[Concept]:
        """Return the concepts directly above `concept`, by rising id.

        >>> [each.intent for each in zoo.upper_covers(zoo.introducer("object", "owl"))]
        [('flies',)]
        """
        return self._many(lambda s: reads.cover_ids(s, locating.id_of(s, concept), ATTRIBUTE))

    def superconcepts(self, concept: ConceptOrId) -> list[Concept]:
        """Return every concept strictly above `concept`, by rising id."""
        return self._many(lambda s: reads.container_ids(s, locating.id_of(s, concept), OBJECT))

    def subconcepts(self, concept: ConceptOrId) -> list[Concept]:
        """Return every concept strictly below `concept`, by rising id."""
        return self._many(lambda s: reads.container_ids(s, locating.id_of(s, concept), ATTRIBUTE))

    def concepts_containing(self, shore: ShoreName, name: Name) -> list[Concept]:
        """Return every concept that has the object or the attribute `name`.

        Its introducer is first, and the others follow by rising id.

        >>> [each.intent for each in zoo.concepts_containing("object", "owl")]
        [('flies', 'hunts'), (), ('flies',)]
        """

        def found(stored: Stored) -> list[Concept]:
            first, others = locating.containing(stored, shore_named(shore), name)
            return [querying.concept_at(stored, first), *querying.concepts(stored, others)]

        return self._access.read(found)

    def join_irreducibles(self) -> list[Concept]:
        """Return the concepts with exactly one lower cover, by id. Each introduces an object.

        An iceberg that lacks some concepts raises InvalidArgumentError.
        """
        return self._many(lambda stored: locating.irreducibles(stored, OBJECT))

    def meet_irreducibles(self) -> list[Concept]:
        """Return the concepts with exactly one upper cover, by id. Each introduces an attribute."""
        return self._many(lambda stored: locating.irreducibles(stored, ATTRIBUTE))

    def is_subconcept(self, lower: ConceptOrId, upper: ConceptOrId) -> bool:
        """Tell whether the concept `lower` is `upper` or lies below it.

        >>> zoo.is_subconcept(zoo.introducer("object", "owl"), zoo.introducer("attribute", "flies"))
        True
        """
        return self._access.read(lambda s: locating.is_below(s, *_located(s, [lower, upper])))

    def _one(self, find: Callable[[Stored], Located]) -> Concept:
        return self._access.read(lambda stored: querying.concept_at(stored, find(stored)))

    def _many(self, find: Callable[[Stored], Iterable[int]]) -> list[Concept]:
        return self._access.read(lambda stored: list(querying.concepts(stored, find(stored))))

    # The context

    def objects(self) -> Iterator[str]:
        """Stream the names of the objects, in input order.

        >>> list(zoo.objects())
        ['duck', 'eagle', 'otter', 'owl']
        """
        return self._access.stream(lambda s: (row[1] for row in reads.shore(s, OBJECT)))

    def attributes(self) -> Iterator[str]:
        """Stream the names of the attributes, in input order."""
        return self._access.stream(lambda s: (row[1] for row in reads.shore(s, ATTRIBUTE)))

    def attributes_of(self, object: Name) -> list[str]:
        """Return the attributes that `object` has, in input order.

        >>> zoo.attributes_of("duck")
        ['flies', 'swims']
        """
        return self._access.read(lambda stored: querying.neighbours(stored, OBJECT, object))

    def objects_of(self, attribute: Name) -> list[str]:
        """Return the objects that have `attribute`, in input order.

        >>> zoo.objects_of("swims")
        ['duck', 'otter']
        """
        return self._access.read(lambda stored: querying.neighbours(stored, ATTRIBUTE, attribute))

    def has(self, object: Name, attribute: Name) -> bool:
        """Tell whether `object` has `attribute`. Raises NotFoundError if either is unknown.

        >>> zoo.has("owl", "flies"), zoo.has("owl", "swims")
        (True, False)
        """
        names = valid_name(object), valid_name(attribute)
        return self._access.read(lambda stored: reads_of(stored).has(*names))

    def implies(self, premise: Iterable[Name], conclusion: Iterable[Name]) -> bool:
        """Tell whether every object with all the attributes of `premise` has all of `conclusion`.

        It is true if no object has the whole premise.

        >>> zoo.implies(["hunts"], ["flies"]), zoo.implies(["flies"], ["hunts"])
        (True, False)
        """
        names = valid_names(premise), valid_names(conclusion)
        return self._access.read(lambda stored: reads_of(stored).implies(*names))

    def counterexample(self, premise: Iterable[Name], conclusion: Iterable[Name]) -> str | None:
        """Return the first object with all the attributes of `premise` but not all of `conclusion`.

        The result is None if there is no such object, so that the implication holds.

        >>> zoo.counterexample(["flies"], ["hunts"])
        'duck'
        """
        names = valid_names(premise), valid_names(conclusion)
        return self._access.read(lambda stored: reads_of(stored).counterexample(*names))

    def implications(
        self,
        min_support: int | float | str = 0,
        *,
        progress: Callable[[int, int], None] | None = None,
    ) -> Iterator[Implication]:
        """Stream the canonical basis: the fewest implications from which all others follow.

        Each comes after those whose premises are subsets of its own. `min_support` keeps those that
        so many objects bear out, or such a share of them as "1%" or 0.01, and prunes the search.
        With 0, more than 1,000 attributes give a RuntimeWarning, and more than 10,000 raise
        TooLargeError. `progress` is called with the work done and the work in all, and stops the
        search if it raises.

        >>> [str(each) for each in zoo.implications(min_support=1)]
        ['hunts -> flies (support 2)', 'fur -> swims (support 1)']
        """
        from bdhstore.operations import implying

        return implying.implications(self._access, min_support, progress)

    def rules(
        self,
        min_support: int | float | str | None = None,
        min_confidence: float = 0.0,
        *,
        min_lift: float = 0.0,
        sort: RuleOrder = "id",
        limit: int | None = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> Iterator[Rule]:
        """Stream the Luxenburger basis, an association rule for each cover, from one snapshot.

        `min_support`, `min_confidence` (from 0 to 1) and `min_lift` are the least that a Rule must
        have. The support is 1 by default, or an iceberg's own, which refuses a lower one. `sort` is
        "id", that of the lower concept, or with the largest first "support", "confidence" or
        "lift". `limit` keeps the first so many. A share for the support, and `progress`, are as for
        `implications`.

        >>> print(*zoo.rules(sort="lift", limit=1))
        swims -> fur (support 1, confidence 0.5, lift 2.00)
        """
        from bdhstore.operations import rules

        wanted = rules.Wanted(min_support, min_confidence, min_lift, sort, limit)
        wanted.validate()
        return self._access.stream(lambda stored: rules.rules(stored, wanted, progress))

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
        progress: Callable[[int, int], None] | None = None,
    ) -> Iterator[Rule]:
        """Stream the short rules: from up to `max_premise` attributes to one other attribute.

        A rule is listed only if it has a higher confidence than any smaller premise within its own
        gives, the empty one included. `then` fixes the conclusion, and the premise has all that are
        `given`. `min_support`, `min_confidence`, `min_lift`, `sort`, `limit` and `progress` are as
        for `rules`, but an iceberg answers at any support, and "id" puts short premises first. The
        whole context is read. Too many candidates raise TooLargeError.

        >>> print(*zoo.associations(then="hunts"))
        flies -> hunts (support 2, confidence 0.667, lift 1.33)
        """
        from bdhstore.operations import associating, rules

        wanted = rules.Wanted(min_support, min_confidence, min_lift, sort, limit)
        wanted.validate()
        shape = associating.Shape.checked(then, given, max_premise)
        return self._access.read(
            lambda s: associating.stored_short_rules(s, wanted, shape, progress)
        )


def _located(stored: Stored, concepts: Iterable[ConceptOrId]) -> list[Located]:
    return [locating.locate(stored, each) for each in concepts]
