"""Show the objects and attributes whose names contain some text, or whose labels start so."""

from bdhstore.web.address import Address
from bdhstore.web.visit import View, Visit

_MATCHES_PER_PAGE = 40


def search(visit: Visit) -> View:
    address, text = visit.address, visit.address.text("q").strip()
    found = visit.now.search(text, **visit.window("matches", _MATCHES_PER_PAGE))
    visit.check(found, "matches")
    # In a hierarchy each name is on both shores of one concept, and is listed once.
    shores: dict[tuple[str, int | None], list[str]] = {}
    for shore, name, concept in found.items:
        shores.setdefault((name, concept), []).append(shore)
    for side in "object", "attribute":
        visit.look_up(side, (name for shore, name, _ in found.items if shore == side))
    matches = tuple(
        {
            "name": name,
            "shores": its_shores,
            "concept": concept,
            "url": str(_link(address, its_shores[0], name)),
        }
        for (name, concept), its_shores in shores.items()
    )
    data = {"q": text, "matches": matches, "more": found.more, "total": found.total}
    columns = "shore", "name", "concept"
    return View(
        f"Search for {text}",
        data,
        columns,
        found.items,
        {"page": found, "page_size": _MATCHES_PER_PAGE},
    )


def _link(address: Address, shore: str, name: str) -> Address:
    """Return the address of a match. A search that began at the tree leads back to it."""
    if address.text("view") == "tree":
        return address.to("tree", node=name)
    return address.to("concept", **{shore: name})
