"""The half of `Lattice` that only reads: concepts, their order, and implications."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

from bdhstore.core.names import Name, valid_name, valid_names
from bdhstore.core.shores import ATTRIBUTE, OBJECT, ShoreName, shore_named
from bdhstore.db import reads
from bdhstore.encodings import reads_of
from bdhstore.operations import querying

if TYPE_CHECKING:
    from bdhstore.core.implications.values import Implication, Rule
    from bdhstore.core.measures import Measures
    from bdhstore.db.access import Access
    from bdhstore.db.stored import Stored
    from bdhstore.operations.querying import ConceptOrId, SortKey
    from bdhstore.operations.rules import RuleOrder
    from bdhstore.results import Concept
    from bdhstore.snapshot import Snapshot


class Questions:
    """Each answer comes from one state of the lattice."""

    def __init__(self, access: Access) -> None:
        self._access = access

    # Concepts

    def snapshot(
        self, *, time_limit: float | None = None, max_rows: int = 200_000
    ) -> AbstractContextManager[Snapshot]:
        """A block in which to ask several questions of one state, each within `max_rows` rows.

        After `time_limit` seconds, its questions raise TooLargeError.
        """
        from bdhstore import snapshot

        return snapshot.taken(self._access, max_rows, time_limit)

    def concepts(
        self,
        *,
        min_extent: int | None = None,
        max_extent: int | None = None,
        min_intent: int | None = None,
        max_intent: int | None = None,
        min_stability: float | None = None,
        sort: SortKey = "id",
        reverse: bool = False,
        limit: int | None = None,
    ) -> Iterator[Concept]:
        """Stream the concepts, top and bottom included, from one snapshot.

        Sorting by a measure puts the largest first. Filters and sorts take one O(n) pass first.
        """
        selection = querying.Selection(
            min_extent, max_extent, min_intent, max_intent, min_stability, sort, reverse, limit
        )
        selection.validate()
        return self._access.stream(lambda stored: querying.selected(stored, selection))

    def covers(self) -> Iterator[tuple[int, int]]:
        """Stream the edges of the Hasse diagram, as (lower id, upper id)."""
        return self._access.stream(reads.covers)

    def measures(self) -> Iterator[Measures]:
        """The sizes and the stability of every concept, in one O(n) pass."""
        return self._access.stream(lambda stored: reads_of(stored).measures())

    def measures_of(self, concept: ConceptOrId) -> Measures:
        return self._access.read(lambda s: reads_of(s).measures_of(querying.id_of(s, concept)))

    def concept(self, id: int) -> Concept:
        return self._one(lambda stored: querying.id_of(stored, id))

    def top(self) -> Concept:
        """The concept that has every object."""
        return self._one(lambda stored: stored.top)

    def bottom(self) -> Concept:
        """The concept that has every attribute."""
        return self._one(lambda stored: stored.bottom)

    def introducer(self, shore: ShoreName, name: Name) -> Concept:
        """The lowest concept that has an object, or the highest that has an attribute."""
        return self._one(lambda stored: querying.closure(stored, shore_named(shore), [name]))

    def closure(
        self, *, objects: Iterable[Name] | None = None, attributes: Iterable[Name] | None = None
    ) -> Concept:
        """The lowest concept that has all these objects, or the highest with these attributes."""
        shore, names = querying.one_shore(objects, attributes)
        return self._one(lambda stored: querying.closure(stored, shore, names))

    def meet(self, *concepts: ConceptOrId) -> Concept:
        """The highest concept below all of these: its extent is what their extents share."""
        return self._one(lambda s: querying.intersection(s, OBJECT, _ids(s, concepts)))

    def join(self, *concepts: ConceptOrId) -> Concept:
        """The lowest concept above all of these: its intent is what their intents share."""
        return self._one(lambda s: querying.intersection(s, ATTRIBUTE, _ids(s, concepts)))

    def lower_covers(self, concept: ConceptOrId) -> list[Concept]:
        return self._many(lambda s: reads.cover_ids(s, querying.id_of(s, concept), OBJECT))

    def upper_covers(self, concept: ConceptOrId) -> list[Concept]:
        return self._many(lambda s: reads.cover_ids(s, querying.id_of(s, concept), ATTRIBUTE))

    def superconcepts(self, concept: ConceptOrId) -> list[Concept]:
        """Every concept strictly above this one."""
        return self._many(lambda s: reads.container_ids(s, querying.id_of(s, concept), OBJECT))

    def subconcepts(self, concept: ConceptOrId) -> list[Concept]:
        """Every concept strictly below this one."""
        return self._many(lambda s: reads.container_ids(s, querying.id_of(s, concept), ATTRIBUTE))

    def concepts_containing(self, shore: ShoreName, name: Name) -> list[Concept]:
        """Every concept that has this object or attribute, its introducer first."""
        return self._many(lambda stored: querying.containing(stored, shore_named(shore), name))

    def join_irreducibles(self) -> list[Concept]:
        """The concepts with exactly one lower cover. Each introduces an object."""
        return self._many(lambda stored: reads.irreducible_ids(stored, OBJECT))

    def meet_irreducibles(self) -> list[Concept]:
        """The concepts with exactly one upper cover. Each introduces an attribute."""
        return self._many(lambda stored: reads.irreducible_ids(stored, ATTRIBUTE))

    def is_subconcept(self, lower: ConceptOrId, upper: ConceptOrId) -> bool:
        """Whether `lower` is `upper` or lies below it."""
        return self._access.read(lambda s: reads_of(s).is_below(*_ids(s, [lower, upper])))

    def _one(self, find: Callable[[Stored], int]) -> Concept:
        return self._many(lambda stored: [find(stored)])[0]

    def _many(self, find: Callable[[Stored], Iterable[int]]) -> list[Concept]:
        return self._access.read(lambda stored: list(querying.concepts(stored, find(stored))))

    # The context

    def objects(self) -> Iterator[str]:
        """Stream the objects in input order."""
        return self._access.stream(lambda s: (row[1] for row in reads.shore(s, OBJECT)))

    def attributes(self) -> Iterator[str]:
        """Stream the attributes in input order."""
        return self._access.stream(lambda s: (row[1] for row in reads.shore(s, ATTRIBUTE)))

    def attributes_of(self, object: Name) -> list[str]:
        return self._access.read(lambda stored: querying.neighbours(stored, OBJECT, object))

    def objects_of(self, attribute: Name) -> list[str]:
        return self._access.read(lambda stored: querying.neighbours(stored, ATTRIBUTE, attribute))

    def has(self, object: Name, attribute: Name) -> bool:
        """Whether the object has the attribute. An unknown name is an error."""
        names = valid_name(object), valid_name(attribute)
        return self._access.read(lambda stored: reads_of(stored).has(*names))

    def implies(self, premise: Iterable[Name], conclusion: Iterable[Name]) -> bool:
        """Whether every object with all of the first attributes has all of the second."""
        names = valid_names(premise), valid_names(conclusion)
        return self._access.read(lambda stored: reads_of(stored).implies(*names))

    def counterexample(self, premise: Iterable[Name], conclusion: Iterable[Name]) -> str | None:
        """The first object that has all of the first attributes and lacks some of the second."""
        names = valid_names(premise), valid_names(conclusion)
        return self._access.read(lambda stored: reads_of(stored).counterexample(*names))

    def implications(
        self, min_support: int = 0, *, progress: Callable[[int, int], None] | None = None
    ) -> Iterator[Implication]:
        """Stream the canonical basis. `min_support` prunes the search; `progress` may stop it."""
        from bdhstore.operations import implying

        return implying.implications(self._access, min_support, progress)

    def rules(
        self,
        min_support: int = 1,
        min_confidence: float = 0.0,
        *,
        min_lift: float = 0.0,
        sort: RuleOrder = "id",
        limit: int | None = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> Iterator[Rule]:
        """Stream the Luxenburger basis, a rule for each cover, from one snapshot."""
        from bdhstore.operations import rules

        wanted = rules.Wanted(min_support, min_confidence, min_lift, sort, limit)
        wanted.validate()
        return self._access.stream(lambda stored: rules.rules(stored, wanted, progress))


def _ids(stored: Stored, concepts: Iterable[ConceptOrId]) -> list[int]:
    return [querying.id_of(stored, each) for each in concepts]
