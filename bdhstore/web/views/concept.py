"""Show one concept: the diagram around it, its lists, and the attributes that would narrow it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any, Literal

from bdhstore import Concept, Page, Snapshot
from bdhstore.formats.text.cells import names_cell
from bdhstore.web.address import Address
from bdhstore.web.figure import figure_of, labels
from bdhstore.web.neighbourhood import (
    MANY,
    MOST_SHOWN,
    NO_ID,
    SMALL,
    Direction,
    Folds,
    Neighbourhood,
    Node,
    lone_node,
)
from bdhstore.web.visit import View, Visit, number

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

    size = now.size("object", centre)
    if isinstance(centre, int):
        around = Neighbourhood(now, centre)
        folds = around.folds(address)
        nodes = around.shown(folds)
        covers = now.covers_among(node.id for node in nodes)
    else:
        around, folds, nodes, covers = None, Folds.closed(), [lone_node(now, centre)], []
    if len(nodes) == MOST_SHOWN:
        visit.met(f"The diagram stops at {MOST_SHOWN} concepts. Collapse some to see others.")
    if not all(node.objects.exact for node in nodes):
        visit.met("Counting met the cap on rows: a number with + is a lower bound.")

    data = {
        "id": centre if isinstance(centre, int) else None,
        "is_top": centre == now.top,
        "is_bottom": centre == now.bottom if isinstance(centre, int) else centre.is_bottom,
        "objects": size,
        "ticked": ticked,
        "diagram": {"nodes": nodes if around else [], "covers": covers},
    }
    if visit.format in ("html", "json"):
        data |= _covers(visit, around) | _lists(visit, centre)
    if now.min_support is not None:
        data["min_support"] = now.min_support
    _look_up_labels(visit, nodes, data)
    cards = [_with_labels(visit, node) for node in nodes]
    extras: dict[str, Any] = {
        "figure": figure_of(now, cards, covers, folds, address),
        "with_labels": partial(_with_labels, visit),
        "centre": nodes[0],
        "start": start,
        "narrowing": _address_of(visit, start),
        "containing": address.text("containing"),
        "small": SMALL,
        "page_sizes": _PAGE_SIZES,
    }
    if own := nodes[0].own_attributes.items:
        extras["tab_links"] = {"tree": address.to("tree", node=own[0])}
        if centre != now.top:  # which all objects have, so that no rule starts from it
            extras["tab_links"]["associations"] = address.to("associations", given=own[0])
    columns = "id", "objects", "own_attributes", "own_objects", "upper_covers_shown"
    alone = [visit.shown("attribute", name) for name in ticked if start == now.top]
    title = _title(now, cards[0], alone)
    return View(title, data, columns, _diagram_rows(nodes, covers), extras)


def _look_up_labels(visit: Visit, nodes: list[Node], data: dict[str, Any]) -> None:
    def items(part: str) -> tuple[Any, ...]:
        return page.items if (page := data.get(part)) else ()

    nodes = [*nodes, *items("upper_covers"), *items("lower_covers")]
    visit.look_up("object", chain(items("extent"), *(node.own_objects.items for node in nodes)))
    on_cards = (n.own_attributes.items + n.shares + n.gains + n.lacks for n in nodes)
    further = (each["name"] for each in items("further_attributes"))
    visit.look_up("attribute", chain(data["ticked"], items("intent"), further, *on_cards))


def _with_labels(visit: Visit, node: Node) -> Node:
    """Return a node as its card shows it, with each label in the place of its name."""

    def shown(names: tuple[str, ...], shore: str = "attribute") -> tuple[str, ...]:
        return tuple(visit.shown(shore, name) for name in names)

    return replace(
        node,
        own_objects=replace(node.own_objects, items=shown(node.own_objects.items, "object")),
        own_attributes=replace(node.own_attributes, items=shown(node.own_attributes.items)),
        shares=shown(node.shares),
        gains=shown(node.gains),
        lacks=shown(node.lacks),
    )


def _start(visit: Visit) -> Concept | int:
    """Return the concept that the ticked attributes narrow."""
    now, address = visit.now, visit.address
    if objects := address.texts("object"):
        return now.closure(objects=objects)
    if address.text("id") == "bottom":
        return now.closure(objects=[])
    return address.number("id", now.top)


def _address_of(visit: Visit, start: Concept | int) -> Address:
    """Return the address of the start alone. One that has no id is named as it was asked for."""
    address = visit.address
    if isinstance(start, int):
        return address.to("concept", id=None if start == visit.now.top else start)
    return address.to("concept", id=address.texts("id"), object=address.texts("object"))


def _title(now: Snapshot, centre: Node, ticked: list[str]) -> str:
    """Return the page's title. `ticked` are attributes that alone lead to the centre, if known."""
    kind, names, total = labels(centre, now)[0]
    if kind == "role" or (kind == "object" and centre.id == now.top):
        ends = dict.fromkeys([now.bottom, NO_ID], "All attributes") | {now.top: "All objects"}
        return ends.get(centre.id, names[0])
    if kind == "shared" and ticked:
        names, total = ticked, len(ticked)
    rest = total - len(names[:_NAMES_IN_A_TITLE])
    return ", ".join(names[:_NAMES_IN_A_TITLE]) + (f" and {rest:,} more" if rest else "")


def _covers(visit: Visit, around: Neighbourhood | None) -> dict[str, Any]:
    """Return a page of the covers on each side, or None for those of a concept with no id."""
    if around is None:
        return dict.fromkeys(_COVERS)
    found: dict[str, Any] = {}
    for part, direction in _COVERS.items():
        covers = around.covers(around.centre, direction, visit.address.number(part))
        visit.check(covers, part.replace("_", " "))
        nodes = tuple(around.node(*each) for each in covers.items)
        found[part] = Page(nodes, covers.total, covers.offset, covers.capped)
    return found


def _lists(visit: Visit, centre: Concept | int) -> dict[str, Any]:
    stability = visit.now.stability_bounds(centre)
    found: dict[str, Any] = {
        part: _list(visit, centre, part) for part in ("extent", "intent", "further_attributes")
    }
    return found | {"stability": dict(zip(("at_least", "at_most"), stability, strict=True))}


def _list(visit: Visit, centre: Concept | int, part: str) -> Page[Any]:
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


def _list_as_table(visit: Visit, centre: Concept | int, part: str) -> View:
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
            names_cell([*page.items, f"and {page.more} more"] if page.more.value else page.items)
            for page in (node.own_attributes, node.own_objects)
        )
        yield [
            None if node.id == NO_ID else node.id,
            number(node.objects),
            *own,
            " ".join(uppers[node.id]),
        ]
