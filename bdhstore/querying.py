"""Questions about concepts, each answered from one state of a stored lattice."""

from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from itertools import islice
from numbers import Integral, Real
from operator import attrgetter
from typing import Any, Literal, NamedTuple

from bdhstore.core import order
from bdhstore.core.measures import Measures, at_least_as_stable, of_biclique, stability_rank
from bdhstore.core.names import valid_name, valid_names
from bdhstore.core.shores import ATTRIBUTE, OBJECT, SHORE_NAMES, SHORES, TOP
from bdhstore.db import reads
from bdhstore.db.stored import Stored
from bdhstore.errors import InvalidArgumentError, expect
from bdhstore.results import Concept, Info

ConceptOrId = Concept | int
SortKey = Literal["id", "extent", "intent", "stability"]

_SORT_KEYS: dict[str, Callable[[Measures], Any]] = {
    "id": attrgetter("id"),
    "extent": attrgetter("extent_size"),
    "intent": attrgetter("intent_size"),
    "stability": stability_rank,
}


class Selection(NamedTuple):
    """Which concepts to list, and in what order."""

    min_extent: int | None = None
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
            if name not in ("sort", "reverse"):
                require_number(name, value, whole=name != "min_stability")
        if self.limit is not None and self.limit < 0:
            raise InvalidArgumentError(f"the limit cannot be negative, and is {self.limit}")

    def accepts(self, measures: Measures) -> bool:
        def within(size: int, least: int | None, most: int | None) -> bool:
            return (least is None or size >= least) and (most is None or size <= most)

        return (
            within(measures.extent_size, self.min_extent, self.max_extent)
            and within(measures.intent_size, self.min_intent, self.max_intent)
            and (self.min_stability is None or at_least_as_stable(measures, self.min_stability))
        )


def require_number(name: str, value: object, *, whole: bool = True) -> None:
    """None, for an argument that was left out, will do too."""
    kind, wanted = (Integral, "a whole number") if whole else (Real, "a number")
    expect(value is None or isinstance(value, kind), f"{wanted} for {name}", value)


def concepts(stored: Stored, ids: Iterable[int]) -> Iterator[Concept]:
    pager = reads.Pager()
    for page in pager.pages(ids):
        sides = [reads.members(stored, side, page) for side in SHORES]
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


def selected(
    stored: Stored, selection: Selection, among: Set[int] | None = None
) -> Iterator[Concept]:
    if selection._replace(limit=None) == Selection():  # nothing to measure
        ids = reads.concept_ids(stored) if among is None else sorted(among)
        return concepts(stored, islice(ids, selection.limit))
    return (concept for concept, _ in measured(stored, selection, among))


def measured(
    stored: Stored, selection: Selection, among: Set[int] | None = None
) -> Iterator[tuple[Concept, Measures]]:
    """Ids ascend and measures descend, unless the order is reversed."""
    descending = (selection.sort != "id") != selection.reverse
    candidates = (each for each in reads.measures(stored) if among is None or each.id in among)
    accepted = filter(selection.accepts, candidates)
    chosen = sorted(accepted, key=_SORT_KEYS[selection.sort], reverse=descending)[: selection.limit]
    return zip(concepts(stored, (each.id for each in chosen)), chosen, strict=True)


def measures_of(stored: Stored, concept_id: int) -> Measures:
    if concept_id == TOP:
        return next(each for each in reads.measures(stored) if each.id == TOP)
    sizes = (len(reads.members(stored, side, [concept_id])[concept_id]) for side in SHORES)
    lower = reads.members(stored, OBJECT, reads.cover_ids(stored, concept_id, OBJECT))
    lower_sizes = None if concept_id == stored.bottom else map(len, lower.values())
    return of_biclique(concept_id, next(sizes), next(sizes), lower_sizes)


def id_of(stored: Stored, concept: ConceptOrId) -> int:
    """The id of a concept that still exists."""
    concept_id = concept.id if isinstance(concept, Concept) else concept
    if not hasattr(concept_id, "__index__"):
        raise InvalidArgumentError(f"expected a Concept or its id, not {concept!r:.60}")
    reads.require_concept(stored, int(concept_id))
    return int(concept_id)


def id_named(stored: Stored, name: str) -> int | None:
    """The concept that introduces the object or the attribute of this name, if there is one."""
    name, draft = valid_name(name), stored.draft()
    found = [each for side in SHORES for each in stored.named(draft, side, [name]).values()]
    if len({vertex.introducer for vertex in found}) > 1:
        readings = " and ".join(f"{SHORE_NAMES[v.shore]} (concept {v.introducer})" for v in found)
        raise InvalidArgumentError(f"{name!r} is both an {readings}; give the concept's id")
    return found[0].introducer if found else None


def intersection(stored: Stored, side: int, operands: Iterable[ConceptOrId]) -> int:
    return order.intersect(stored.draft(), side, [id_of(stored, each) for each in operands])


def closure(stored: Stored, shore: int, names: Sequence[str]) -> int:
    """The concept of all that these vertices have in common."""
    draft = stored.draft()
    vertices = reads.require_vertices(stored, draft, shore, valid_names(names))
    return order.intersect(draft, 1 - shore, dict.fromkeys(each.introducer for each in vertices))


def containing(stored: Stored, shore: int, name: str) -> list[int]:
    introducer = closure(stored, shore, [name])
    return [introducer, *reads.container_ids(stored, introducer, shore)]


def neighbours(stored: Stored, shore: int, name: str) -> list[str]:
    (vertex,) = reads.require_vertices(stored, stored.draft(), shore, [valid_name(name)])
    return [row[1] for row in reads.neighbours(stored, vertex)]


def is_below(stored: Stored, lower: int, upper: int) -> bool:
    return order.intersect(stored.draft(), OBJECT, [lower, upper]) == lower


def info(stored: Stored) -> Info:
    totals = stored.totals
    return Info(
        stored.name,
        totals.vertices[OBJECT],
        totals.vertices[ATTRIBUTE],
        reads.incidence_count(stored),
        totals.concept_count(),
        totals.cover_count(),
        totals.bicliques - totals.covers + sum(totals.isolated),
        stored.top,
        stored.bottom,
        totals.steps,
    )
