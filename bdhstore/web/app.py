"""Route each request to its view, within the caps, and turn errors into pages."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import anyio
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

import bdhstore
from bdhstore.web.address import Address
from bdhstore.web.rendering import render
from bdhstore.web.views import concept, rules, search, tree
from bdhstore.web.visit import Limits, View, Visit

_TABLE = ("html", "json", "csv")
# The views of one lattice, and the formats of each.
VIEWS: dict[str, tuple[Callable[[Visit], View], tuple[str, ...]]] = {
    "concept": (concept.concept, (*_TABLE, "svg")),
    "tree": (tree.tree, (*_TABLE, "svg")),
    "implications": (rules.implications, _TABLE),
    "rules": (rules.rules, _TABLE),
    "associations": (rules.associations, _TABLE),
    "search": (search.search, _TABLE),
}
# Further requests wait their turn, so that they cannot use up the database's connections.
_REQUESTS_AT_ONCE = 4
_LATTICES_PER_PAGE = 100

_TABS = {
    "concept": "Diagram",
    "tree": "Tree",
    "implications": "Implications",
    "rules": "Rules",
    "associations": "Associations",
}

_log = logging.getLogger("bdhstore.web")


class _Site:
    """A site answers the requests for one store's pages, a few at a time."""

    def __init__(self, store: bdhstore.Store, limits: Limits) -> None:
        self._store, self._limits = store, limits
        self._turns = anyio.Semaphore(_REQUESTS_AT_ONCE)

    async def endpoint(self, request: Request) -> Response:
        view, _, format_ = request.path_params["page"].partition(".")
        address = Address(view, tuple(request.query_params.multi_items()))
        async with self._turns:
            if await request.is_disconnected():  # such as a search that the next key overtook
                return Response(status_code=204)
            return await anyio.to_thread.run_sync(self._respond, address, format_ or "html")

    def _respond(self, address: Address, format_: str) -> Response:
        try:
            if address.view in ("", "lattices") and format_ in _TABLE:
                return self._lattices(address, format_)
            if address.view in VIEWS and format_ in VIEWS[address.view][1]:
                return self._view(address, format_)
            raise bdhstore.NotFoundError("there is no such page")
        except bdhstore.Error as error:
            return self._failure(error, address, format_)

    def _names(self) -> list[str]:
        try:
            return self._store.lattices()
        except bdhstore.NotFoundError:  # no database yet
            return []

    def _lattices(self, address: Address, format_: str) -> Response:
        names, offset = self._names(), address.number("lattices")
        if len(names) == 1 and not address.view:
            return RedirectResponse(str(address.to("concept", lattice=names[0])))
        columns, rows, followers = ("name", "objects", "attributes", "concepts"), [], {}
        for name in names[offset : offset + _LATTICES_PER_PAGE]:
            with self._snapshot(name) as now:
                rows.append((name, now.object_count, now.attribute_count, now.concept_count))
                followers[name] = _following(now)
        items = tuple(dict(zip(columns, row, strict=True)) | followers[row[0]] for row in rows)
        page = bdhstore.Page(items, bdhstore.Count(len(names)), offset)
        caps = (
            [f"The file leaves out {page.more} lattices."]
            if format_ == "csv" and page.more.value
            else []
        )
        view = View(
            "Lattices", {"lattices": page}, columns, rows, {"page_size": _LATTICES_PER_PAGE}
        )
        surroundings = {"address": Address("lattices", address.pairs), "formats": _TABLE}
        return render(view, "lattices", format_, caps, surroundings)

    @contextmanager
    def _snapshot(self, name: str) -> Iterator[bdhstore.Snapshot]:
        lattice, limits = self._store.lattice(name, lazy=True), self._limits
        with ExitStack() as stack:
            try:
                now = stack.enter_context(
                    lattice.snapshot(time_limit=limits.seconds, max_rows=limits.rows)
                )
            except bdhstore.NotFoundError:  # whose message names the database
                raise bdhstore.NotFoundError(f"there is no lattice {name!r}") from None
            yield now

    def _view(self, address: Address, format_: str) -> Response:
        name = address.text("lattice", "default")
        build, formats = VIEWS[address.view]
        began = time.monotonic()
        with self._snapshot(name) as now:
            tabs = [tab for tab in _TABS.items() if tab[0] != "tree" or now.is_hierarchy]
            about = {"lattice": name} | _following(now)
            visit = Visit(now, address, format_, self._limits, began)
            view = build(visit)
        view.data = about | view.data
        if format_ == "json" and any(visit.labels.values()):
            view.data["labels"] = visit.labels
        surroundings = {"address": address, "formats": formats, "now": now, "tabs": tabs}
        surroundings["labelled"] = visit.labels
        return render(view, address.view, format_, visit.caps, surroundings)

    def _failure(self, error: bdhstore.Error, address: Address, format_: str) -> Response:
        status, title, message = _explained(error, self._limits)
        if format_ not in ("html", "json"):
            return PlainTextResponse(message + "\n", status)
        caps = [message] if isinstance(error, bdhstore.TooLargeError) else []
        view = View(title, {"error": message})
        return render(view, "error", format_, caps, {"address": address, "formats": ()}, status)


def _following(now: bdhstore.Snapshot) -> dict[str, Any]:
    return {} if now.following is None else {"following": now.following}


def _explained(error: bdhstore.Error, limits: Limits) -> tuple[int, str, str]:
    """Return the HTTP status, the title and the message for an error.

    The database's own words may name it, so they are only logged.
    """
    if isinstance(error, bdhstore.NotFoundError):
        return 404, "Not found", str(error)
    if isinstance(error, bdhstore.InvalidArgumentError):
        return 400, "That cannot be shown", str(error)
    if isinstance(error, bdhstore.TooLargeError):
        advice = "ask for less, or start the server with a higher --time-limit"
        return 503, "That took too long", f"this met the cap of {limits.seconds:g} s; {advice}"
    _log.error("error: %s", error)
    if isinstance(error, bdhstore.SchemaVersionError):
        advice = "`bdhstore upgrade` brings an older one up to date"
        return 503, "Another release", f"the database is of another release of bdhstore; {advice}"
    return 503, "No answer", "the database cannot be read; the server's terminal says why"


def application(store: bdhstore.Store, limits: Limits) -> Starlette:
    assets = StaticFiles(directory=Path(__file__).with_name("static"))
    pages = Route("/{page:path}", _Site(store, limits).endpoint, methods=["GET"])
    return Starlette(routes=[Mount("/static", assets), pages])
