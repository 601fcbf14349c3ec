"""How many of a concept's objects have each attribute that is outside its intent."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from heapq import nsmallest

from bdhstore.core.pages import Count, Page
from bdhstore.core.shores import ATTRIBUTE, FIRST_BICLIQUE, OBJECT
from bdhstore.db import browsing
from bdhstore.operations.browsing.browser import Browser, Window

# An object costs about this many rows: itself, its covers and its attributes.
_ROWS_AN_OBJECT = 4

# An attribute's id and name, and how many of the objects have it.
_Counted = list[tuple[int, str, int]]


def further_attributes(
    browser: Browser, concept: int, containing: str, window: Window
) -> Page[tuple[str, Count]]:
    is_quick = concept == browser.stored.top and browser.has_marks
    counted, exact = _of_all_objects(browser) if is_quick else _of_extent(browser, concept)
    intent, text = set(browser.member_ids(ATTRIBUTE, concept)), containing.casefold()
    exact = exact and browser.size(ATTRIBUTE, concept) == Count(len(intent))
    found = [
        (-count, vertex, name)
        for vertex, name, count in counted
        if count and vertex not in intent and text in name.casefold()
    ]
    items = [(name, Count(-rank, exact)) for rank, _, name in nsmallest(window.end, found)]
    return window.of(items, Count(len(found), exact), capped=not exact)


def _of_all_objects(browser: Browser) -> tuple[_Counted, bool]:
    attributes = browser.totals.vertices[ATTRIBUTE]
    rows = browser.stored.run(browsing.attributes_with_sizes(), rows=min(browser.rows, attributes))
    return [(row.id, row.name, row.extent_size or 0) for row in rows], len(rows) == attributes


def _of_extent(browser: Browser, concept: int) -> tuple[_Counted, bool]:
    """The intents of the objects overlap, so the covers that make them up are read just once."""
    stored, cap = browser.stored, browser.rows
    objects = browser.member_ids(OBJECT, concept)[: cap // _ROWS_AN_OBJECT + 1]
    introducers = (row.introducer_id for row in stored.keyed(browsing.vertices(), objects))
    own = Counter(each for each in introducers if each >= FIRST_BICLIQUE and each != concept)
    covers = stored.run(browsing.covers_above(browser.has_marks), keys=own, stop=concept, rows=cap)
    counts = dict(_objects_below(own, ((row.lower_id, row.upper_id) for row in covers)))
    rows = stored.run(browsing.own_vertices(ATTRIBUTE), keys=counts, rows=cap)
    are_all = browser.size(OBJECT, concept) == Count(len(objects))
    exact = are_all and max(len(covers), len(rows)) < cap
    return [(row.id, row.name, counts[row.introducer_id]) for row in rows], exact


def _objects_below(
    own: Mapping[int, int], covers: Iterable[tuple[int, int]]
) -> Iterator[tuple[int, int]]:
    """Each biclique, with how many of the `own` objects these covers lead up from to it.

    An object may arrive by several ways, so each is a bit. A set is dropped once it is passed on.
    """
    uppers: dict[int, list[int]] = defaultdict(list)
    waiting: Counter[int] = Counter()
    for lower, upper in covers:
        if upper >= FIRST_BICLIQUE:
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
