"""Choose the part of a lattice to draw, and what its labels say."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Literal, NamedTuple, cast, get_args
from uuid import UUID

from bdhstore.core.amounts import Amount
from bdhstore.core.measures import at_least_as_stable
from bdhstore.core.names import Name
from bdhstore.core.shores import ATTRIBUTE, BOUNDS, OBJECT, SHORES
from bdhstore.db import descriptions, reads
from bdhstore.db.access import Access
from bdhstore.db.stored import NO_LIMIT, Stored
from bdhstore.encodings import reads_of
from bdhstore.errors import InvalidArgumentError, expect
from bdhstore.formats.pictures import dot, tikz
from bdhstore.formats.pictures.picture import Line, Node, Picture, laid_out
from bdhstore.formats.registry import PICTURE_FORMATS
from bdhstore.formats.text import target
from bdhstore.formats.text.markup import concept_title
from bdhstore.formats.text.source import File
from bdhstore.operations import locating, querying
from bdhstore.operations.locating import ConceptOrId

Labels = Literal["reduced", "full", "counts", "shares"]
Names = dict[int, Sequence[str]]

MAX_CONCEPTS = 500
_MOST_PREVIEWED = 100
_USUAL_DEPTH = 2
# The others are also searched and parsed, so they keep ids, and each name on one line.
_FOR_PRINT = ("png", "pdf", "tikz")
# Around a concept, this many covers are followed on each side of each node.
_MOST_FOLLOWED = 12


class Part(NamedTuple):
    """A part says which concepts to draw. With no field set, it is the whole lattice."""

    around: ConceptOrId | Name | None = None
    depth: int | None = None
    min_extent: Amount | None = None
    min_stability: float | None = None
    introducers: bool = False


class _Look(NamedTuple):
    """A look says what is written at each concept."""

    labels: Labels
    ids: bool

    @property
    def names_objects(self) -> bool:
        return self.labels in ("reduced", "full")


def draw(
    access: Access,
    file: File,
    format_: str | None,
    part: Part,
    labels: Labels,
    ids: bool | None = None,
) -> None:
    chosen = target.choose_format(file, format_, PICTURE_FORMATS)
    querying.require_number("depth", part.depth)
    querying.Selection(part.min_extent, min_stability=part.min_stability).validate()
    expect(ids in (None, True, False), "True or False for ids", ids)
    if labels not in (kinds := get_args(Labels)):
        raise InvalidArgumentError(f"labels are one of {', '.join(kinds)}; not {labels!r}")
    look, is_for_print = _Look(labels, bool(ids)), chosen in _FOR_PRINT
    if ids is None:  # they mean nothing in print, and could pass for counts
        look = look._replace(ids=look.names_objects and not is_for_print)

    picture = access.read(lambda stored: _picture(stored, part, look))
    figure = laid_out(picture, breaks_names=is_for_print)
    if chosen in ("dot", "tikz"):
        target.write_text(file, (dot.dot_text if chosen == "dot" else tikz.tikz_text)(figure))
    elif chosen == "svg":
        target.write_text(file, [dot.painted(figure, chosen).decode()])
    else:
        target.write_bytes(file, [dot.painted(figure, chosen)])


def preview(access: Access) -> str:
    """Return SVG of the whole lattice, or of its upper end where a page would not hold more."""

    def picture(stored: Stored) -> Picture:
        small = stored.totals.concept_count() <= _MOST_PREVIEWED
        return _picture(stored, Part() if small else Part(stored.top, 1), _Look("reduced", True))

    return dot.painted(laid_out(access.read(picture)), "svg").decode()


def _picture(stored: Stored, part: Part, look: _Look) -> Picture:
    centre = None if part.around is None else _centre(stored, part.around)
    ids = _choose(stored, centre, part)
    covers = reads.covers_among(stored, ids)
    # These lie scattered, so the covers alone would not show how they are ordered.
    is_scattered = part.min_stability is not None or part.introducers
    lines = _induced(stored, ids, set(covers)) if is_scattered else [Line(*c) for c in covers]
    # The introducers are an order of their own, and its diagram lacks nothing.
    if is_own_order := part.introducers and part.min_stability is None and centre is None:
        lines = [Line(*line[:2]) for line in lines]

    def names(side: int) -> tuple[Names, Names]:
        """Return the names to show at each concept, and those that it only borrows."""
        none: Names = dict.fromkeys(ids, ())
        if side == OBJECT and not look.names_objects:
            return none, none
        if look.labels == "full":
            return _members(stored, side, ids), none
        # An attribute that stood below its own concept would seem to imply all that is above it.
        own = {**none, **reads.own_names(stored, side, ids)}
        # In an iceberg, most objects sit below all that is drawn.
        if not is_scattered and (side == ATTRIBUTE or stored.is_whole):
            return own, none
        return own, _borrowed(_members(stored, side, ids), own, lines, side)

    (objects, borrowed_objects), (attributes, borrowed_attributes) = map(names, SHORES)
    unplaced = borrowed_attributes.get(stored.bottom, ())
    if unplaced and not reads.own_names(stored, OBJECT, [stored.bottom]):
        borrowed_attributes[stored.bottom] = ()  # or it would seem that no object has them
    else:
        unplaced = ()
    for side, groups in (
        (OBJECT, (objects, borrowed_objects)),
        (ATTRIBUTE, (attributes, borrowed_attributes)),
    ):
        for group in groups:
            group |= _by_labels(stored, side, group)
    unplaced = _by_labels(stored, ATTRIBUTE, {0: unplaced})[0]
    amounts = {} if look.names_objects else _amounts(stored, ids, look.labels)
    # --min-extent cuts nearly every concept's covers, which a count or a share already shows.
    marks_cuts = is_scattered or look.names_objects or centre is not None
    cuts = _cuts(stored, ids, covers) if marks_cuts and not is_own_order else {}
    nodes = [
        Node(
            each,
            objects[each],
            attributes[each],
            amounts.get(each, ""),
            concept_title(each, each == stored.top, each == stored.bottom) if look.ids else "",
            borrowed_objects[each],
            borrowed_attributes[each],
            *cuts.get(each, ()),
        )
        for each in ids
    ]
    total = stored.totals.concept_count()
    caption = f"{len(ids):,} of {total:,} concepts" if len(ids) < total else ""
    if not stored.is_whole:  # or its lowest concepts would seem to have nothing below them
        least = locating.objects_text(stored.settings.least_extent(stored.totals.vertices[OBJECT]))
        caption = f"{caption or f'The {total:,} concepts'} with at least {least}"
    return Picture(nodes, lines, centre, caption, unplaced)


# Which concepts


def _centre(stored: Stored, around: ConceptOrId | Name) -> int:
    if not isinstance(around, str | UUID):
        return locating.id_of(stored, around)
    return locating.stored_id(stored, locating.named(stored, around))


def _choose(stored: Stored, centre: int | None, part: Part) -> list[int]:
    large = None
    if (least := locating.least_extent(stored, part.min_extent)) is not None:
        large = {concept for concept, _ in reads_of(stored).all_sizes(OBJECT, int(least))}
        if not large:
            raise InvalidArgumentError(f"no concept has {least:,} objects; lower --min-extent")
    chosen = large
    if centre is not None:
        depth = _USUAL_DEPTH if part.depth is None else part.depth
        chosen = set(_neighbourhood(stored, centre, depth, large))
    if part.introducers:
        found = locating.introducers(stored)
        chosen = (
            found
            if chosen is None
            else {each for each in chosen if each in found or each == centre}
        )
        if not chosen:
            raise InvalidArgumentError(
                "none of these concepts has an object or attribute of its own"
            )
    if part.min_stability is not None:
        chosen = _stable(stored, chosen, part.min_stability)
        if centre is not None:
            chosen.add(centre)
        if not chosen:
            raise InvalidArgumentError("no such concept is that stable; lower --min-stability")
    count = stored.totals.concept_count() if chosen is None else len(chosen)
    if count > MAX_CONCEPTS:
        raise InvalidArgumentError(
            f"{count:,} concepts are too many to draw (the limit is {MAX_CONCEPTS}); draw a part "
            f"with --around NAME --depth N, or with {'a higher ' if chosen else ''}--min-extent N "
            "or --min-stability SHARE, or the lattice of a few --attributes A,B"
        )
    return sorted(reads.concept_ids(stored) if chosen is None else chosen)


def _stable(stored: Stored, among: set[int] | None, min_stability: float) -> set[int]:
    candidates = (each for each in reads_of(stored).measures() if among is None or each.id in among)
    return {cast(int, each.id) for each in candidates if at_least_as_stable(each, min_stability)}


def _neighbourhood(stored: Stored, centre: int, depth: int, allowed: set[int] | None) -> list[int]:
    distances, queue = {centre: 0}, [centre]
    limit = _MOST_FOLLOWED if allowed is None else NO_LIMIT
    for concept in queue:
        # Through a bound, every leaf of the lattice would be two steps from every other.
        if distances[concept] >= depth or (concept in BOUNDS and concept != centre):
            continue
        for side in SHORES:
            found = reads.cover_ids(stored, concept, side, limit + 1)
            for cover in [c for c in found if allowed is None or c in allowed][:_MOST_FOLLOWED]:
                if cover not in distances and len(queue) < MAX_CONCEPTS:
                    distances[cover] = distances[concept] + 1
                    queue.append(cover)
    return queue


# Which lines


def _induced(stored: Stored, ids: list[int], covers: set[tuple[int, int]]) -> list[Line]:
    """Join each concept to the lowest of those above it."""
    intents = {each: set(names) for each, names in _members(stored, ATTRIBUTE, ids).items()}
    above = {low: {high for high in ids if intents[high] < intents[low]} for low in ids}
    return [
        Line(low, high, (low, high) in covers)
        for low, highs in above.items()
        for high in sorted(highs.difference(*map(above.__getitem__, highs)))
    ]


def _cuts(stored: Stored, ids: list[int], covers: list[tuple[int, int]]) -> dict[int, list[int]]:
    """Count the lower and the upper covers of each concept that are not drawn."""
    drawn = Counter((pair[1 - side], side) for pair in covers for side in SHORES)
    return {
        concept: [counts[side] - drawn[concept, side] for side in SHORES]
        for concept, counts in reads.cover_counts(stored, ids).items()
    }


# Which labels


def _members(stored: Stored, side: int, ids: Iterable[int]) -> Names:
    found = reads_of(stored).members(side, ids)
    return {concept: [name for _, name, _ in rows] for concept, rows in found.items()}


def _by_labels(stored: Stored, side: int, names: Names) -> Names:
    """Return the same lists with each name's label in its place, if it has one."""
    found = descriptions.labels(stored, side, chain.from_iterable(names.values()))
    return (
        {c: [found.get(name, name) for name in own] for c, own in names.items()} if found else names
    )


def _borrowed(members: Names, own: Names, lines: Iterable[Line], side: int) -> Names:
    """Return the names that each concept has, and that neither its label nor its lines give it."""
    given = {concept: set(own[concept]) for concept in members}
    for line in lines:
        given[line[1 - side]].update(members[line[side]])
    return {c: [name for name in names if name not in given[c]] for c, names in members.items()}


def _amounts(stored: Stored, ids: list[int], labels: Labels) -> dict[int, str]:
    wanted, objects = set(ids), stored.totals.vertices[OBJECT]
    return {
        concept: f"{size:,}" if labels == "counts" else _share(size, objects)
        for concept, size in reads_of(stored).all_sizes(OBJECT)
        if concept in wanted
    }


def _share(part: int, whole: int) -> str:
    """Spell a percentage, such that only all objects are 100% and only none are 0%."""
    if part in (0, whole):
        return "100%" if part == whole else "0%"
    percent = 100 * part / whole
    return "<0.1%" if percent < 0.05 else ">99.9%" if percent >= 99.95 else f"{percent:.1f}%"
