"""Show one concept: the diagram around it, its lists, and the attributes that would narrow it."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from typing import Any, Literal

from bdhstore import Concept, Page, Snapshot
from bdhstore.web.choice import Choice
from bdhstore.web.figure import Label, figure_of, labels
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
from bdhstore.web.views import concept_tables
from bdhstore.web.visit import View, Visit

_COVERS: dict[str, Direction] = {"upper_covers": "up", "lower_covers": "down"}
_SHORES: dict[str, Literal["object", "attribute"]] = {"extent": "object", "intent": "attribute"}
_PAGE_SIZES = {"extent": 20, "intent": 30, "further_attributes": 40} | dict.fromkeys(_COVERS, MANY)
_NAMES_IN_A_TITLE = 3
_PARTS = ("diagram", *_PAGE_SIZES)


def concept(visit: Visit) -> View:
    choice = Choice.of(visit)
    now, address, centre = visit.now, visit.address, choice.centre()
    if visit.format == "csv" and (part := address.choice("part", _PARTS)) != "diagram":
        return concept_tables.of_list(visit, part, _list(visit, centre, part), _SHORES.get(part))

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

    data: dict[str, Any] = {
        "id": centre if isinstance(centre, int) else None,
        "is_top": centre == now.top,
        "is_bottom": centre == now.bottom if isinstance(centre, int) else centre.is_bottom,
        "objects": size,
        "ticked": choice.ticked,
        "diagram": {"nodes": nodes if around else [], "covers": covers},
    }
    if visit.format == "csv":
        return concept_tables.of_diagram(visit, centre, nodes, covers)
    if visit.format != "svg":
        data |= _covers(visit, around) | _lists(visit, centre)
    if now.min_support is not None:
        data["min_support"] = now.min_support
    listed = {part: page.items if (page := data.get(part)) else () for part in _COVERS}
    every = [*nodes, *chain(*listed.values())]
    _look_up_labels(visit, every, data)
    shown = _as_shown(visit, every)
    extras: dict[str, Any] = {
        "figure": figure_of(now, [shown[node.id] for node in nodes], covers, folds, address),
        "links": {node.id: choice.link_to(node) for node in every},
        "cover_rows": {
            part: _rows(now, [shown[n.id] for n in own]) for part, own in listed.items()
        },
        "centre": nodes[0],
        "start": choice.start,
        "narrowing": choice.without_ticks(),
        "files": address.changed(names="yes"),
        "containing": address.text("containing"),
        "small": SMALL,
        "page_sizes": _PAGE_SIZES,
    }
    if own := nodes[0].own_attributes.items:
        extras["tab_links"] = {"tree": address.to("tree", node=own[0])}
        if centre != now.top:  # which all objects have, so that no rule starts from it
            extras["rules_from_here"] = address.to("associations", given=own[0])
    return View(_title(visit, choice, nodes[0], shown[nodes[0].id]), data, extras=extras)


def _look_up_labels(visit: Visit, nodes: list[Node], data: dict[str, Any]) -> None:
    def items(part: str) -> tuple[Any, ...]:
        return page.items if (page := data.get(part)) else ()

    own = (node.own_objects.items for node in nodes)
    visit.look_up("object", chain(visit.address.texts("object"), items("extent"), *own))
    on_cards = (n.own_attributes.items + n.shares + n.gains + n.lacks for n in nodes)
    further = (each["name"] for each in items("further_attributes"))
    visit.look_up("attribute", chain(data["ticked"], items("intent"), further, *on_cards))


def _as_shown(visit: Visit, nodes: list[Node]) -> dict[int, Node]:
    """Return each node with labels in the place of names. What few others lack comes first."""
    distinct = {node.id: node for node in nodes}
    lacking = Counter(name for node in distinct.values() for name in node.lacks)

    def shown(names: Iterable[str], shore: str = "attribute") -> tuple[str, ...]:
        return tuple(visit.shown(shore, name) for name in names)

    return {
        key: replace(
            node,
            own_objects=replace(node.own_objects, items=shown(node.own_objects.items, "object")),
            own_attributes=replace(node.own_attributes, items=shown(node.own_attributes.items)),
            shares=shown(node.shares),
            gains=shown(node.gains),
            lacks=shown(sorted(node.lacks, key=lacking.__getitem__)),
        )
        for key, node in distinct.items()
    }


def _rows(now: Snapshot, nodes: list[Node]) -> list[Label]:
    """Return the names for each row of covers: a few, or as many as tell it from the others."""
    whole = [labels(node, now)[0] for node in nodes]

    def shortest(label: Label) -> Label:
        count, rivals = _NAMES_IN_A_TITLE, [each.names for each in whole if each is not label]
        while count < len(label.names) and any(n[:count] == label.names[:count] for n in rivals):
            count += 1
        return label._replace(names=label.names[:count])

    return list(map(shortest, whole))


def _title(visit: Visit, choice: Choice, centre: Node, card: Node) -> str:
    """Return the page's title, which has what was chosen last."""
    now, address, ticked = visit.now, visit.address, choice.ticked
    last = address.text("via") or next(reversed(ticked), "")
    if last in centre.own_attributes.items and not address.texts("object"):
        return visit.shown("attribute", last)
    if last in centre.own_objects.items and last not in ticked:
        return visit.shown("object", last)
    if chosen := ticked[::-1] or address.texts("object"):
        names = [visit.shown("attribute" if ticked else "object", name) for name in chosen]
        listed = _listed(names[:_NAMES_IN_A_TITLE][:: -1 if ticked else 1], len(names))
        return listed + (_within(visit, choice) if ticked else "")
    kind, own, total = labels(card, now)[0]
    if kind == "role" or (kind == "object" and centre.id == now.top):
        ends = dict.fromkeys([now.bottom, NO_ID], "All attributes") | {now.top: "All objects"}
        return ends.get(centre.id, own[0])
    first = visit.shown("attribute", last)
    return _listed(sorted(own, key=first.__ne__)[:_NAMES_IN_A_TITLE], total)


def _within(visit: Visit, choice: Choice) -> str:
    """Return the words that name the start of some ticks, unless that is top."""
    if choice.start == visit.now.top:
        return ""
    if objects := [visit.shown("object", name) for name in visit.address.texts("object")]:
        return f", within the concept of {_listed(objects[:_NAMES_IN_A_TITLE], len(objects))}"
    return f", within concept {choice.start}" if isinstance(choice.start, int) else ""


def _listed(names: list[str], total: int) -> str:
    return ", ".join(names) + (f" and {total - len(names):,} more" if total > len(names) else "")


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
            centre, containing=visit.address.text("containing").strip(), **window
        )
        items = tuple({"name": name, "objects": size} for name, size in found.items)
        page = Page(items, found.total, found.offset, found.capped)
    visit.check(page, f"{_SHORES[part]}s" if part in _SHORES else part.replace("_", " "))
    return page
