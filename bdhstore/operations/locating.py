"""Find one concept: its id, or the concept itself where an iceberg does not store it."""

from collections.abc import Iterable, Iterator, Sequence
from numbers import Integral

from bdhstore.core.amounts import Amount, Quota
from bdhstore.core.general import stability
from bdhstore.core.measures import Measures
from bdhstore.core.names import Name, valid_name, valid_names
from bdhstore.core.rows import Vertex
from bdhstore.core.shores import ATTRIBUTE, OBJECT, SHORE_NAMES, SHORES
from bdhstore.db import reads
from bdhstore.db.stored import Stored
from bdhstore.encodings import reads_of
from bdhstore.encodings.base import Located
from bdhstore.errors import InvalidArgumentError, quoted
from bdhstore.results import Concept

ConceptOrId = Concept | int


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
        count = objects_text(len(concept.extent))
        raise below_support(
            stored, f"the concept {shared} has {count}, so it has no id or place among them"
        )
    return concept


def objects_text(count: int) -> str:
    return f"{count:,} object{'s' * (count != 1)}"


def below_support(stored: Stored, cause: str) -> InvalidArgumentError:
    """Return the refusal of a question that only the concepts below the support could answer."""
    return InvalidArgumentError(
        f"the lattice {stored.name!r} is an iceberg, which stores only the concepts with at least "
        f"{objects_text(stored.settings.min_support or 1)}: {cause}. "
        "`convert iceberg --min-support N` (min_support in Python) changes that"
    )


def require_stored(stored: Stored, what: str, size: int | None, advice: str = "") -> None:
    """Refuse a question about the concepts with so many objects, unless they are all stored."""
    if size is None or stored.is_whole:
        return
    if size < stored.settings.least_extent(stored.totals.vertices[OBJECT]):
        raise below_support(stored, f"{what} of {size:,} asks for smaller ones{advice}")


def least_extent(stored: Stored, min_extent: Amount | None) -> int | None:
    """Return a `min_extent` as a count, or refuse it."""
    if min_extent is None:
        return None
    objects, is_count = stored.totals.vertices[OBJECT], isinstance(min_extent, Integral)
    count = int(min_extent) if is_count else Quota(min_extent, "min_extent").of(objects)
    require_stored(stored, "a min_extent", count)
    return count


def named(stored: Stored, name: Name) -> Located:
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


def introducers(stored: Stored) -> set[int]:
    """Return the stored concepts that have an own object or an own attribute."""
    placed = {concept for side in SHORES for concept, _ in reads.own_counts(stored, side)}
    return {each for each in map(stored.id_or_none, placed) if each is not None}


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
