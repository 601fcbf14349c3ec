"""What a concept's stability can be said to be, within a cap on rows."""

from contextlib import suppress

from bdhstore.core.general.stability import of_concept
from bdhstore.core.measures import of_biclique
from bdhstore.core.shores import OBJECT
from bdhstore.errors import TooLargeError
from bdhstore.operations.browsing.browser import Browser, Window

# The exact value is a small gain over the bounds, so it may take only this part of the cap.
_PARTS_OF_THE_CAP = 10


def stability_bounds(browser: Browser, concept: int) -> tuple[float, float]:
    if concept == browser.stored.bottom:
        return 1.0, 1.0
    lower = browser.cover_ids(OBJECT, concept)
    extent, counts = browser.size(OBJECT, concept), browser.sizes(OBJECT, lower)
    are_all = len(lower) == browser.cover_count(OBJECT, concept)
    if not (are_all and extent.exact and all(count.exact for count in counts)):
        return 0.0, 1.0
    sizes = [count.value for count in counts]
    own = browser.own_names(OBJECT, concept, Window(0, 0)).total
    if own.exact and own.value + sum(sizes) == extent.value:  # the lower covers do not overlap
        return of_biclique(concept, extent.value, 0, sizes).stability_bounds

    def extents() -> list[list[int]]:
        found = [browser.member_ids(OBJECT, each) for each in lower]
        if list(map(len, found)) != sizes:
            raise TooLargeError("met the cap on rows")
        return found

    measures = of_concept(concept, extent.value, 0, sizes, extents)
    intersections = min(browser.totals.concept_count(), 2 ** min(len(lower), extent.value))
    if max(intersections, sum(sizes)) <= browser.rows // _PARTS_OF_THE_CAP:
        with suppress(TooLargeError):
            return measures.stability, measures.stability
    return measures.stability_bounds
