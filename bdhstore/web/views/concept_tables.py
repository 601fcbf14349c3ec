"""Give a concept's diagram, or one of its lists, as a table for CSV.

Programs rely on the columns, so those with names come only if the address has `names=yes`, as the
page's links do.
"""

import time
from collections import defaultdict
from typing import Any

from bdhstore import Concept, Page
from bdhstore.formats.text.cells import names_cell
from bdhstore.web.neighbourhood import NO_ID, Node
from bdhstore.web.visit import View, Visit, number

_MOST_OWN_NAMES, _LONGEST_INTENT = 20, 300
# Each cover's names take a few reads, so a long list ends while there is time to send it.
_SHARE_OF_THE_TIME = 0.35


def of_list(visit: Visit, part: str, page: Page[Any], shore: str | None) -> View:
    """Return the table of a `part`: names on a `shore`, further attributes or covers."""
    rows: list[list[object]]
    if shore is not None:
        columns, rows = [shore], [[name] for name in page.items]
    elif part == "further_attributes":
        columns = ["attribute", "objects"]
        rows = [[each["name"], number(each["objects"])] for each in page.items]
    else:
        columns, rows = ["id", "objects"], [[each, number(size)] for each, size in page.items]
        if _has_names(visit):
            columns += "own_attributes", "own_objects", "intent"
            _add_names(visit, rows, [each for each, _ in page.items])
    return View(part, {}, columns, rows, {"file": part})


def _add_names(visit: Visit, rows: list[list[object]], concepts: list[int]) -> None:
    now, deadline = visit.now, visit.began + _SHARE_OF_THE_TIME * visit.limits.seconds
    for at, concept in enumerate(concepts):
        if time.monotonic() > deadline:
            visit.met(f"The file has the first {at:,} covers, as their names met the cap on time.")
            del rows[at:]
            return
        rows[at] += (
            _cell(now.own_names("attribute", concept, limit=_MOST_OWN_NAMES)),
            _cell(now.own_names("object", concept, limit=_MOST_OWN_NAMES)),
            _intent(visit, concept),
        )


def of_diagram(
    visit: Visit, centre: Concept | int, nodes: list[Node], covers: list[tuple[int, int]]
) -> View:
    uppers, has_names = defaultdict(list), _has_names(visit)
    for lower, upper in covers:
        uppers[lower].append(str(upper))
    columns = ["id", "objects", "own_attributes", "own_objects", "upper_covers_shown"]
    rows = [
        [
            None if node.id == NO_ID else node.id,
            number(node.objects),
            _cell(node.own_attributes),
            _cell(node.own_objects),
            " ".join(uppers[node.id]),
            *([_intent(visit, centre if node.id == NO_ID else node.id)] if has_names else []),
        ]
        for node in nodes
    ]
    return View("diagram", {}, columns + ["intent"] * has_names, rows)


def _has_names(visit: Visit) -> bool:
    return visit.address.choice("names", ("no", "yes")) == "yes"


def _intent(visit: Visit, concept: Concept | int) -> str:
    return _cell(visit.now.members("attribute", concept, limit=_LONGEST_INTENT))


def _cell(page: Page[str]) -> str:
    return names_cell([*page.items, f"and {page.more} more"] if page.more.value else page.items)
