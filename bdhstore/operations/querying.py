"""Answer questions about concepts from one state of a stored lattice."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from itertools import islice
from numbers import Integral, Real
from operator import attrgetter
from typing import Any, Literal, NamedTuple, TypeVar, cast

from bdhstore.core.amounts import Amount, Quota
from bdhstore.core.general import stability
from bdhstore.core.measures import Measures, at_least_as_stable, by_stability, stability_rank
from bdhstore.core.names import Name, valid_name, valid_names
from bdhstore.core.rows import Vertex
from bdhstore.core.shores import ATTRIBUTE, OBJECT, SHORE_NAMES, SHORES, SIDE_NAMES
from bdhstore.db import reads
from bdhstore.db.stored import Stored
from bdhstore.encodings import reads_of
from bdhstore.encodings.base import Located
from bdhstore.errors import InvalidArgumentError, expect, quoted
from bdhstore.results import Concept, Info

T = TypeVar("T")
ConceptOrId = Concept | int
SortKey = Literal["id", "extent", "intent", "stability"]

_SORT_KEYS: dict[str, Callable[[Measures], Any]] = {
    "id": attrgetter("id"),
    "extent": attrgetter("extent_size"),
    "intent": attrgetter("intent_size"),
    "stability": stability_rank,
}


class Selection(NamedTuple):
    """A selection says which concepts to list, and in what order."""

    min_extent: Amount | None = None
    max_extent: int | None = None
    min_intent: int | None = None
    max_intent: int | None = None
    min_stability: float | None = None
    sort: SortKey = "id"
    reverse: bool = False
    limit: int | None = None

    def validate(self) -> None:
        if self.sort not in _SORT_KEYS:
            raise InvalidArgumentError(f"sort by {', '.join(_SORT_KEYS)}; not {self.sort!r}")
        for name, value in zip(self._fields, self, strict=True):
            if name == "min_extent" and not isinstance(value, Integral | None):
                Quota(value, name)
            elif name not in ("sort", "reverse"):
                require_number(name, value, whole=name != "min_stability")
        if self.limit is not None and self.limit < 0:
            raise InvalidArgumentError(f"the limit cannot be negative, and is {self.limit}")

    def within(self, stored: Stored) -> "Selection":
        """Return it with a count for a share, or refuse it if it asks for what is not stored."""
        require_stored(stored, "a max_extent", self.max_extent)
        return self._replace(min_extent=least_extent(stored, self.min_extent))

    def fits(self, extent_size: int, intent_size: int) -> bool:
        def within(size: int, least: Any, most: int | None) -> bool:
            return (least is None or size >= least) and (most is None or size <= most)

        return within(extent_size, self.min_extent, self.max_extent) and within(
            intent_size, self.min_intent, self.max_intent
        )

    @property
    def descending(self) -> bool:
        """Tell the direction: ids ascend and measures descend, unless the order is reversed."""
        return (self.sort != "id") != self.reverse


def require_number(name: str, value: object, *, whole: bool = True) -> None:
    """Raise InvalidArgumentError unless an argument is a number, or None for one left out."""
    kind, wanted = (Integral, "a whole number") if whole else (Real, "a number")
    expect(value is None or isinstance(value, kind), f"{wanted} for {name}", value)


def concepts(stored: Stored, ids: Iterable[int]) -> Iterator[Concept]:
    """Yield these concepts with all their names, which are read a page at a time."""
    pager, encoding = reads.Pager(), reads_of(stored)
    for page in pager.pages(ids):
        sides = [encoding.members(side, page) for side in SHORES]
        pager.adapt(sum(len(rows) for side in sides for rows in side.values()))
        for concept in page:
            extent, intent = (side[concept] for side in sides)
            yield Concept(
                concept,
                tuple(name for _, name, _ in extent),
                tuple(name for _, name, _ in intent),
                tuple(name for _, name, introducer in extent if introducer == concept),
                tuple(name for _, name, introducer in intent if introducer == concept),
                is_top=concept == stored.top,
                is_bottom=concept == stored.bottom,
            )


def concept_at(stored: Stored, concept: Located) -> Concept:
    return concept if isinstance(concept, Concept) else next(concepts(stored, [concept]))


def selected(
    stored: Stored, selection: Selection, among: Set[int] | None = None
) -> Iterator[Concept]:
    """Yield the concepts of a selection, of all or only `among` some."""
    selection = selection.within(stored)
    if selection._replace(limit=None) == Selection():  # nothing to measure
        ids = reads.concept_ids(stored) if among is None else sorted(among)
        return concepts(stored, _first(ids, selection.limit))
    if selection.min_stability is not None or selection.sort == "stability":
        return (concept for concept, _ in measured(stored, selection, among))
    extents, intents = (_sizes_for(stored, side, selection) for side in SHORES)
    fitting = (
        each
        for each in sorted(extents or intents or reads.concept_ids(stored))
        if (among is None or each in among)
        and selection.fits(extents.get(each, 0), intents.get(each, 0))
    )
    key = {"id": int, "extent": extents.__getitem__, "intent": intents.__getitem__}[selection.sort]
    return concepts(
        stored, sorted(fitting, key=key, reverse=selection.descending)[: selection.limit]
    )


def _sizes_for(stored: Stored, side: int, selection: Selection) -> dict[int, int]:
    """Read the size of one side of every concept, unless the selection has no use for it."""
    name = SIDE_NAMES[side]
    limits = getattr(selection, f"min_{name}"), getattr(selection, f"max_{name}")
    is_used = selection.sort == name or limits != (None, None)
    return dict(reads_of(stored).all_sizes(side)) if is_used else {}


def measured(
    stored: Stored, selection: Selection, among: Set[int] | None = None
) -> Iterator[tuple[Concept, Measures]]:
    """Yield the same concepts as `selected`, each with its measures."""
    selection = selection.within(stored)
    least, limit = selection.min_stability, selection.limit
    found: Iterable[Measures] = (
        each
        for each in reads_of(stored).measures()
        if (among is None or each.id in among)
        and selection.fits(each.extent_size, each.intent_size)
    )
    if selection.sort != "stability":  # first, so that the limit can spare the later ones
        found = sorted(found, key=_SORT_KEYS[selection.sort], reverse=selection.descending)
    found = (each for each in found if least is None or at_least_as_stable(each, least))
    if selection.sort == "stability":
        found = by_stability(found, descending=selection.descending, limit=limit)
    chosen = list(_first(found, limit))
    return zip(concepts(stored, (cast(int, each.id) for each in chosen)), chosen, strict=True)


def _first(values: Iterable[T], limit: int | None) -> Iterator[T]:
    return islice(values, None if limit is None else min(limit, sys.maxsize))


def locate(stored: Stored, concept: ConceptOrId) -> Located:
    """Find a concept, or raise NotFoundError. One that has no id is found by its attributes."""
    if isinstance(concept, Concept) and concept.id is None:
        return closure(stored, ATTRIBUTE, concept.intent)
    concept_id = concept.id if isinstance(concept, Concept) else concept
    if concept_id is None or not hasattr(concept_id, "__index__"):
        raise InvalidArgumentError(f"expected a Concept or its id, not {concept!r:.60}")
    reads.require_concept(stored, int(concept_id))
    return int(concept_id)


def id_of(stored: Stored, concept: ConceptOrId) -> int:
    """Return the id of a concept, for a question that needs its place among the stored covers."""
    return stored_id(stored, locate(stored, concept))


def stored_id(stored: Stored, concept: Located) -> int:
    if isinstance(concept, Concept):
        shared = f"with {quoted(concept.intent, 4)}"
        count = f"{len(concept.extent):,} object{'s' * (len(concept.extent) != 1)}"
        raise below_support(
            stored, f"the concept {shared} has {count}, so it has no id and no stored covers"
        )
    return concept


def below_support(stored: Stored, cause: str) -> InvalidArgumentError:
    """Return the refusal of a question that only the concepts below the support could answer."""
    return InvalidArgumentError(
        f"the lattice {stored.name!r} is an iceberg, which stores only the concepts with at least "
        f"{stored.settings.min_support:,} objects: {cause}. `convert iceberg --min-support N` "
        "(min_support in Python) changes that"
    )


def require_stored(stored: Stored, what: str, size: int | None) -> None:
    """Refuse a question about the concepts with so many objects, unless they are all stored."""
    if size is None or stored.is_whole:
        return
    if size < stored.settings.least_extent(stored.totals.vertices[OBJECT]):
        raise below_support(stored, f"{what} of {size:,} asks for smaller ones")


def least_extent(stored: Stored, min_extent: Amount | None) -> int | None:
    """Return a `min_extent` as a count, or refuse it."""
    if min_extent is None:
        return None
    objects, is_count = stored.totals.vertices[OBJECT], isinstance(min_extent, Integral)
    count = int(min_extent) if is_count else Quota(min_extent, "min_extent").of(objects)
    require_stored(stored, "a min_extent", count)
    return count


def named(stored: Stored, name: str) -> Located:
    """Return the concept that introduces the object or the attribute of this name."""
    name = valid_name(name)
    found = [each for side in SHORES for each in reads.vertices_named(stored, side, [name])]
    if not found:
        raise reads.unknown_name(stored, name, None)
    concepts = [introducer(stored, vertex) for vertex in found]
    if len(set(concepts)) > 1:
        readings = " and ".join(
            SHORE_NAMES[vertex.shore] + ("" if isinstance(its, Concept) else f" (concept {its})")
            for vertex, its in zip(found, concepts, strict=True)
        )
        raise InvalidArgumentError(f"{name!r} is both an {readings}; give the concept's id")
    return concepts[0]


def introducer(stored: Stored, vertex: Vertex) -> Located:
    concept = stored.id_or_none(vertex.introducer)
    return closure(stored, vertex.shore, [vertex.name]) if concept is None else concept


def bottom(stored: Stored) -> Located:
    return stored.bottom if stored.is_whole else closure(stored, OBJECT, [])


def intersection(stored: Stored, side: int, operands: Iterable[Located]) -> Located:
    """Return the meet of some concepts, for the object side, or else their join."""
    given = list(operands)
    if len(ids := [each for each in given if isinstance(each, int)]) == len(given):
        return reads_of(stored).intersect(side, ids)
    combine = set.union if side == OBJECT else set.intersection
    return closure(stored, ATTRIBUTE, list(combine(*_intents(stored, given))))


def is_below(stored: Stored, lower: Located, upper: Located) -> bool:
    if isinstance(lower, int) and isinstance(upper, int):
        return reads_of(stored).is_below(lower, upper)
    larger, smaller = _intents(stored, [lower, upper])
    return smaller <= larger


def _intents(stored: Stored, given: Sequence[Located]) -> list[set[str]]:
    rows = reads_of(stored).members(ATTRIBUTE, (each for each in given if isinstance(each, int)))
    return [
        {name for _, name, _ in rows[each]} if isinstance(each, int) else set(each.intent)
        for each in given
    ]


def rows_of(stored: Stored, concept: Concept) -> dict[str, list[str]]:
    """Return all the attributes of each object of a concept that has no id."""
    return dict(reads_of(stored).intents(reads.require_vertices(stored, OBJECT, concept.extent)))


def measures_of(stored: Stored, concept: Located) -> Measures:
    if isinstance(concept, int):
        return reads_of(stored).measures_of(concept)
    return stability.of_rows(None, rows_of(stored, concept), len(concept.intent), concept.is_bottom)


def irreducibles(stored: Stored, side: int) -> Iterator[int]:
    if side == OBJECT and not stored.is_whole:
        raise below_support(stored, "to tell the join-irreducible ones takes every lower cover")
    return reads.irreducible_ids(stored, side)


def one_shore(
    objects: Iterable[Name] | None, attributes: Iterable[Name] | None
) -> tuple[int, list[str]]:
    """Return the shore and the names of which a caller asks for the closure."""
    if objects is not None and attributes is None:
        return OBJECT, valid_names(objects)
    if attributes is not None and objects is None:
        return ATTRIBUTE, valid_names(attributes)
    raise InvalidArgumentError("closure takes either objects= or attributes=")


def closure(stored: Stored, shore: int, names: Sequence[Name]) -> Located:
    """Return the concept of all that these vertices have in common."""
    return reads_of(stored).closure(shore, valid_names(names))


def containing(stored: Stored, shore: int, name: Name) -> tuple[Located, list[int]]:
    """Return a vertex's introducer, and then every other stored concept that has the vertex."""
    (vertex,) = reads.require_vertices(stored, shore, [valid_name(name)])
    return introducer(stored, vertex), reads_of(stored).containing(vertex)


def related(
    stored: Stored,
    beyond: Sequence[int | None],
    having: Sequence[Name | None],
    irreducible: str | None,
) -> set[int] | None:
    """Return the concepts that meet some conditions on their place, or None if there is none.

    By side, they lie strictly `beyond` a concept (above, then below) and are `having` a vertex.
    """
    expect(irreducible in (None, "join", "meet"), "'join' or 'meet'", irreducible)
    sets: list[Iterable[int]] = []
    for side, concept, name in zip(SHORES, beyond, having, strict=True):
        if concept is not None:
            sets.append(reads.container_ids(stored, concept, side))
        if name is not None:
            first, others = containing(stored, side, name)
            # Where no stored concept has it, this refuses, so that it cannot seem to be in none.
            is_listed = isinstance(first, int) or not others
            sets.append([stored_id(stored, first), *others] if is_listed else others)
        if irreducible == ("join", "meet")[side]:
            sets.append(irreducibles(stored, side))
    return set(sets[0]).intersection(*sets[1:]) if sets else None


def neighbours(stored: Stored, shore: int, name: Name) -> list[str]:
    (vertex,) = reads.require_vertices(stored, shore, [valid_name(name)])
    return [row[1] for row in reads_of(stored).neighbours(vertex)]


def info(stored: Stored) -> Info:
    totals, encoding = stored.totals, reads_of(stored)
    return Info(
        stored.name,
        totals.vertices[OBJECT],
        totals.vertices[ATTRIBUTE],
        encoding.incidence_count(),
        totals.concept_count(),
        totals.cover_count(),
        encoding.component_count() + sum(totals.isolated),
        stored.top,
        stored.id_or_none(stored.bottom),
        totals.steps,
    )
