"""Show one concept: the diagram around it, its lists, and the attributes that would narrow it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, Literal

from bdhstore import Page, Snapshot
from bdhstore.web.figure import figure_of, labels
from bdhstore.web.neighbourhood import MANY, MOST_SHOWN, SMALL, Direction, Neighbourhood, Node
from bdhstore.web.visit import View, Visit, cell, number

_COVERS: dict[str, Direction] = {"upper_covers": "up", "lower_covers": "down"}
_SHORES: dict[str, Literal["object", "attribute"]] = {"extent": "object", "intent": "attribute"}
_PAGE_SIZES = {"extent": 20, "intent": 30, "further_attributes": 40} | dict.fromkeys(_COVERS, MANY)
_NAMES_IN_A_TITLE = 3
_PARTS = ("diagram", *_PAGE_SIZES)


def concept(visit: Visit) -> View:
    now, address = visit.now, visit.address
    start, ticked = _start(visit), address.texts("attribute")
    centre = now.meet(start, now.closure(attributes=ticked))
    if visit.format == "csv" and (part := address.choice("part", _PARTS)) != "diagram":
        return _list_as_table(visit, centre, part)

    around = Neighbourhood(now, centre)
    size = now.size("object", centre)
    folds = around.folds(address)
    nodes = around.shown(folds)
    covers = now.covers_among(node.id for node in nodes)
    if len(nodes) == MOST_SHOWN:
        visit.met(f"The diagram stops at {MOST_SHOWN} concepts. Collapse some to see others.")
    if not all(node.objects.exact for node in nodes):
        visit.met("Counting met the cap on rows: a number with + is a lower bound.")

    data = {
        "id": centre,
        "is_top": centre == now.top,
        "is_bottom": centre == now.bottom,
        "objects": size,
        "ticked": ticked,
        "diagram": {"nodes": nodes, "covers": covers},
    }
    if visit.format in ("html", "json"):
        data |= _lists(visit, around)
    extras: dict[str, Any] = {
        "figure": figure_of(now, nodes, covers, folds, address),
        "centre": nodes[0],
        "start": start,
        "narrowing": address.to("concept", id=None if start == now.top else start),
        "containing": address.text("containing"),
        "small": SMALL,
        "page_sizes": _PAGE_SIZES,
    }
    if nodes[0].own_attributes.items:
        extras["tab_links"] = {"tree": address.to("tree", node=nodes[0].own_attributes.items[0])}
    columns = "id", "objects", "own_attributes", "own_objects", "upper_covers_shown"
    title = _title(now, nodes[0], ticked if start == now.top else [])
    return View(title, data, columns, _diagram_rows(nodes, covers), extras)


def _start(visit: Visit) -> int:
    """Return the id of the concept that the ticked attributes narrow."""
    now, address = visit.now, visit.address
    if objects := address.texts("object"):
        return now.closure(objects=objects)
    return now.bottom if address.text("id") == "bottom" else address.number("id", now.top)


def _title(now: Snapshot, centre: Node, ticked: list[str]) -> str:
    """Return the page's title. `ticked` are attributes that alone lead to the centre, if known."""
    kind, names, total = labels(centre, now)[0]
    if kind == "role" or (kind == "object" and centre.id == now.top):
        return {now.bottom: "All attributes", now.top: "All objects"}.get(centre.id, names[0])
    if kind == "shared" and ticked:
        names, total = ticked, len(ticked)
    rest = total - len(names[:_NAMES_IN_A_TITLE])
    return ", ".join(names[:_NAMES_IN_A_TITLE]) + (f" and {rest:,} more" if rest else "")


def _lists(visit: Visit, around: Neighbourhood) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for part, direction in _COVERS.items():
        covers = around.covers(around.centre, direction, visit.address.number(part))
        visit.check(covers, part.replace("_", " "))
        nodes = tuple(around.node(*each) for each in covers.items)
        found[part] = Page(nodes, covers.total, covers.offset, covers.capped)
    stability = visit.now.stability_bounds(around.centre)
    for part in "extent", "intent", "further_attributes":
        found[part] = _list(visit, around.centre, part)
    return found | {"stability": dict(zip(("at_least", "at_most"), stability, strict=True))}


def _list(visit: Visit, centre: int, part: str) -> Page[Any]:
    now, window = visit.now, visit.window(part, _PAGE_SIZES[part])
    page: Page[Any]
    if part in _COVERS:
        page = (now.upper_covers if part == "upper_covers" else now.lower_covers)(centre, **window)
    elif part in _SHORES:
        page = now.members(_SHORES[part], centre, **window)
    else:
        found = now.further_attributes(
            centre, containing=visit.address.text("containing"), **window
        )
        items = tuple({"name": name, "objects": size} for name, size in found.items)
        page = Page(items, found.total, found.offset, found.capped)
    visit.check(page, f"{_SHORES[part]}s" if part in _SHORES else part.replace("_", " "))
    return page


def _list_as_table(visit: Visit, centre: int, part: str) -> View:
    items = _list(visit, centre, part).items
    rows: list[tuple[object, ...]]
    if part in _COVERS:
        columns, rows = ["id", "objects"], [(each, number(size)) for each, size in items]
    elif part == "further_attributes":
        columns = ["attribute", "objects"]
        rows = [(each["name"], number(each["objects"])) for each in items]
    else:
        columns, rows = [_SHORES[part]], list(zip(items))
    return View(part, {}, columns, rows, {"file": part})


def _diagram_rows(nodes: list[Node], covers: list[tuple[int, int]]) -> Iterator[list[object]]:
    uppers = defaultdict(list)
    for lower, upper in covers:
        uppers[lower].append(str(upper))
    for node in nodes:
        own = (
            cell([*page.items, f"and {page.more} more"] if page.more.value else page.items)
            for page in (node.own_attributes, node.own_objects)
        )
        yield [node.id, number(node.objects), *own, " ".join(uppers[node.id])]
