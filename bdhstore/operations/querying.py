"""Answer questions about concepts from one state of a stored lattice."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from itertools import islice
from numbers import Integral, Real
from operator import attrgetter
from typing import Any, Literal, NamedTuple, TypeVar, cast

from bdhstore.core.amounts import Amount, Quota
from bdhstore.core.measures import Measures, at_least_as_stable, by_stability, stability_rank
from bdhstore.core.names import Name, valid_name
from bdhstore.core.shores import ATTRIBUTE, OBJECT, SHORES, SIDE_NAMES
from bdhstore.db import reads
from bdhstore.db.stored import Stored
from bdhstore.encodings import reads_of
from bdhstore.encodings.base import Located
from bdhstore.errors import InvalidArgumentError, expect
from bdhstore.operations import locating
from bdhstore.results import Concept, Info

T = TypeVar("T")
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
        locating.require_stored(stored, "a max_extent", self.max_extent)
        return self._replace(min_extent=locating.least_extent(stored, self.min_extent))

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


def related(
    stored: Stored,
    beyond: Sequence[int | None],
    having: Sequence[Name | None],
    irreducible: str | None,
    introducers: bool,
) -> set[int] | None:
    """Return the concepts that meet some conditions on their place, or None if there is none.

    By side, they lie strictly `beyond` a concept (above, then below) and are `having` a vertex.
    """
    expect(irreducible in (None, "join", "meet"), "'join' or 'meet'", irreducible)
    sets: list[Iterable[int]] = [locating.introducers(stored)] if introducers else []
    for side, concept, name in zip(SHORES, beyond, having, strict=True):
        if concept is not None:
            sets.append(reads.container_ids(stored, concept, side))
        if name is not None:
            first, others = locating.containing(stored, side, name)
            # Where no stored concept has it, this refuses, so that it cannot seem to be in none.
            is_listed = isinstance(first, int) or not others
            sets.append([locating.stored_id(stored, first), *others] if is_listed else others)
        if irreducible == ("join", "meet")[side]:
            sets.append(locating.irreducibles(stored, side))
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
