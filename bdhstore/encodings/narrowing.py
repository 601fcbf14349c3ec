"""Count how many of some objects have each attribute, by climbing from their introducers."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping

import sqlalchemy as sa

from bdhstore.core.rows import Row
from bdhstore.core.shores import ATTRIBUTE, FIRST_BICLIQUE
from bdhstore.db import queries, reads
from bdhstore.db.engines.constructs import key_list, unseen
from bdhstore.db.joins import CAP, ToCovers, capped
from bdhstore.db.statements import statement
from bdhstore.db.stored import Stored
from bdhstore.encodings.base import Members

# An object costs about this many rows: itself, its covers and its attributes.
_ROWS_PER_OBJECT = 4


def attribute_counts(
    stored: Stored, concept: int, extent: Members, cap: int, to_covers: ToCovers
) -> tuple[list[Row], bool]:
    """Do `Reads.attribute_counts`. Intents overlap, so the covers that list them are read once."""
    objects = extent.ids[: cap // _ROWS_PER_OBJECT + 1]
    introducers = (row.introducer_id for row in reads.vertices_with_ids(stored, objects))
    own = Counter(each for each in introducers if each >= FIRST_BICLIQUE and each != concept)
    covers = stored.run(_covers_above(to_covers), keys=own, stop=concept, cap=cap)
    counts = dict(_objects_below(own, covers))
    rows = reads.own(stored, ATTRIBUTE, counts, cap)
    exact = extent.are_all and objects == extent.ids and max(len(covers), len(rows)) < cap
    return [(row.id, row.name, counts[row.introducer_id]) for row in rows], exact


@statement
def _covers_above(to_covers: ToCovers) -> sa.ClauseElement:
    """Select the covers that list the intents of the concepts "keys", but go not past "stop"."""
    seeds = sa.cast(key_list("keys").c.value, sa.BigInteger)
    walk = sa.select(seeds.label("id")).cte("walk", recursive=True)
    covers, upper = to_covers(walk, walk.c.id, ATTRIBUTE)
    step = sa.select(upper).select_from(covers).where(upper != unseen("stop"))
    reached = capped(walk.union(step), "reached")
    covers, _ = to_covers(reached, reached.c.id, ATTRIBUTE)
    return sa.select(*queries.ENDS).select_from(covers).limit(CAP)


def _objects_below(
    own: Mapping[int, int], covers: Iterable[tuple[int, int]]
) -> Iterator[tuple[int, int]]:
    """Yield each biclique with the number of `own` objects from which these covers lead to it.

    An object may arrive by several ways, so each is a bit. A set is dropped once it is passed on.
    """
    uppers: dict[int, list[int]] = defaultdict(list)
    waiting: Counter[int] = Counter()
    for lower, upper in covers:
        uppers[lower].append(upper)
        waiting[upper] += 1
    ready = [each for each in dict.fromkeys([*own, *uppers]) if each not in waiting]
    arrived: dict[int, int] = {}
    bits_used = 0
    while ready:
        biclique = ready.pop()
        count = own.get(biclique, 0)
        below = arrived.pop(biclique, 0)
        objects = below | ((1 << count) - 1) << bits_used if count else below
        bits_used += count
        yield biclique, count + below.bit_count()
        for upper in uppers.get(biclique, ()):
            arrived[upper] = arrived.get(upper, 0) | objects
            waiting[upper] -= 1
            if not waiting[upper]:
                ready.append(upper)
