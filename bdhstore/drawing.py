"""Chooses the part of a lattice to draw."""

from collections import Counter
from typing import Literal, NamedTuple

from bdhstore import querying
from bdhstore.core.names import valid_name
from bdhstore.core.rows import Biclique
from bdhstore.core.shores import BOUNDS, EMPTY_BOUND, FULL_BOUND, SHORES, cover_pair
from bdhstore.db import reads
from bdhstore.db.access import Access
from bdhstore.db.stored import NO_LIMIT, Stored
from bdhstore.errors import InvalidArgumentError
from bdhstore.formats import target
from bdhstore.formats.options import PICTURE_FORMATS
from bdhstore.formats.picture import Node, Picture, render
from bdhstore.formats.source import File
from bdhstore.querying import ConceptOrId

Labels = Literal["reduced", "full"]

MAX_CONCEPTS = 500
_MOST_PREVIEWED = 100
# Around a concept, this many covers are followed on each side of each node.
_MOST_FOLLOWED = 12


class Part(NamedTuple):
    around: ConceptOrId | str | None = None
    depth: int = 0
    min_extent: int | None = None


def draw(access: Access, file: File, format_: str | None, part: Part, labels: Labels) -> None:
    chosen = target.choose_format(file, format_, PICTURE_FORMATS)
    querying.require_number("depth", part.depth)
    querying.require_number("min_extent", part.min_extent)
    if labels not in ("reduced", "full"):
        raise InvalidArgumentError(f"labels are 'reduced' or 'full', not {labels!r}")
    drawn = render(access.read(lambda stored: _picture(stored, part, labels)), chosen)
    if chosen in ("svg", "dot"):
        target.write_text(file, [drawn.decode()])
    else:
        target.write_bytes(file, [drawn])


def preview(access: Access) -> str:
    """SVG of the whole lattice, or of its upper end where a page would not hold more."""

    def picture(stored: Stored) -> Picture:
        small = stored.totals.concept_count() <= _MOST_PREVIEWED
        return _picture(stored, Part() if small else Part(stored.top, 1), "reduced")

    return render(access.read(picture), "svg").decode()


def _picture(stored: Stored, part: Part, labels: Labels) -> Picture:
    centre = None if part.around is None else _centre(stored, part.around)
    ids = _choose(stored, centre, part.depth, part.min_extent)
    covers, cover_counts = _covers_among(stored, ids)
    drawn = Counter((pair[1 - side], side) for pair in covers for side in SHORES)
    if labels == "full":
        names = {each.id: (each.extent, each.intent) for each in querying.concepts(stored, ids)}
    else:
        objects, attributes = (reads.own_names(stored, side, ids) for side in SHORES)
        names = {each: (tuple(objects[each]), tuple(attributes[each])) for each in ids}
    nodes = [
        Node(each, *names[each], *(cover_counts[each, side] - drawn[each, side] for side in SHORES))
        for each in ids
    ]
    return Picture(nodes, covers, centre, stored.totals.concept_count(), stored.top, stored.bottom)


def _centre(stored: Stored, around: ConceptOrId | str) -> int:
    if not isinstance(around, str):
        return querying.id_of(stored, around)
    if (found := querying.id_named(stored, around)) is None:
        raise reads.unknown_name(stored, valid_name(around), None)
    return found


def _choose(stored: Stored, centre: int | None, depth: int, min_extent: int | None) -> list[int]:
    large = None
    if min_extent is not None:
        large = {each.id for each in reads.measures(stored) if each.extent_size >= min_extent}
        if not large:
            raise InvalidArgumentError(f"no concept has {min_extent:,} objects; lower --min-extent")
    if centre is not None:
        return _neighbourhood(stored, centre, depth, large)
    count = stored.totals.concept_count() if large is None else len(large)
    if count > MAX_CONCEPTS:
        raise InvalidArgumentError(
            f"{count:,} concepts are too many to draw (the limit is {MAX_CONCEPTS}); draw a part "
            f"with --around NAME --depth N, or with {'a higher ' if large else ''}--min-extent N"
        )
    return sorted(reads.concept_ids(stored) if large is None else large)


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
    return sorted(queue)


def _covers_among(
    stored: Stored, ids: list[int]
) -> tuple[list[tuple[int, int]], Counter[tuple[int, int]]]:
    """The covers between these concepts, and how many each has in all, by (concept, side)."""
    totals, pairs = stored.totals, [BOUNDS]
    counts: Counter[tuple[int, int]] = Counter()
    for side in SHORES:
        counts[FULL_BOUND[side], side] = totals.extremes[1 - side] or totals.is_cover(*BOUNDS)
    for concept in set(ids).difference(BOUNDS):
        biclique = Biclique.from_row(stored.lineage(concept, 1)[0])
        if biclique.parent is not None and biclique.parent_side is not None:
            pairs.append(cover_pair(concept, biclique.parent_side, biclique.parent))
        for side, count in enumerate(biclique.cover_counts):
            counts[concept, side] = count or EMPTY_BOUND[side] in stored.bounds
            if not count:
                pairs.append(cover_pair(concept, side, EMPTY_BOUND[side]))
    chosen = set(ids)
    return sorted(p for p in pairs if chosen.issuperset(p) and totals.is_cover(*p)), counts
