"""Route each request to its view, within the caps."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import anyio
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

import bdhstore
from bdhstore.web import failures
from bdhstore.web.address import Address
from bdhstore.web.rendering import render
from bdhstore.web.views import concept, history, rules, search, tree
from bdhstore.web.visit import Limits, View, Visit

_TABLE = ("html", "json", "csv")
# The views of one lattice, and the formats of each.
VIEWS: dict[str, tuple[Callable[[Visit], View], tuple[str, ...]]] = {
    "concept": (concept.concept, (*_TABLE, "svg")),
    "tree": (tree.tree, (*_TABLE, "svg")),
    "implications": (rules.implications, _TABLE),
    "rules": (rules.rules, _TABLE),
    "associations": (rules.associations, _TABLE),
    "history": (history.history, _TABLE),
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
    "history": "History",
}
_ASSET_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
}
_BRIEFLY_COUNTED = (
    "This lattice is large, so the counting stopped early: a number with + is a lower bound, and a "
    "list may come from a part of the data."
)


class _Site:
    """A site answers the requests for one store's pages, a few at a time."""

    def __init__(self, store: bdhstore.Store, limits: Limits) -> None:
        self._store, self._limits = store, limits
        self._turns = anyio.Semaphore(_REQUESTS_AT_ONCE)

    async def endpoint(self, request: Request) -> Response:
        page = request.path_params["page"]
        view, _, format_ = page.removesuffix("/").partition(".")
        root = "../" * (request.scope["raw_path"].count(b"/") - 1)
        address = Address(view, tuple(request.query_params.multi_items()), root)
        if root and page.endswith("/") and page[:-1] in (*VIEWS, "lattices"):
            return RedirectResponse(str(address))
        async with self._turns:
            if await request.is_disconnected():  # such as a search that the next key overtook
                return Response(status_code=204)
            return await anyio.to_thread.run_sync(self._respond, address, format_ or "html")

    def _respond(self, address: Address, format_: str) -> Response:
        answer = _Answer(address, format_, self._limits)
        try:
            with self._opened() as store:
                return answer.page(store)
        except bdhstore.Error as error:
            return answer.failure(error)

    def _opened(self) -> AbstractContextManager[bdhstore.Store]:
        """Open a SQLite file anew: a kept connection would go on reading one that was replaced."""
        if self._store.engine.name != "sqlite":
            return nullcontext(self._store)
        return bdhstore.connect(self._store.label, timeout=self._limits.seconds)


class _Answer:
    """An answer is made for one request. It keeps what it has learnt, for a page of failure."""

    def __init__(self, address: Address, format_: str, limits: Limits) -> None:
        self._address, self._format, self._limits = address, format_, limits
        self._began = time.monotonic()
        self._frame: dict[str, Any] = {"address": address, "formats": (), "views": VIEWS}
        self._loss: failures.Loss | None = None

    def page(self, store: bdhstore.Store) -> Response:
        view = self._address.view
        if view in ("", "lattices") and self._format in _TABLE and not self._address.root:
            return self._lattices(store)
        if view in VIEWS and self._format in VIEWS[view][1] and not self._address.root:
            return self._view(store)
        with suppress(bdhstore.Error), self._chosen(store):  # for its tabs and its search box
            pass
        raise bdhstore.NotFoundError("there is no such page")

    def failure(self, error: bdhstore.Error) -> Response:
        status, view = failures.explained(error, self._limits, self._loss)
        if self._format not in ("html", "json"):
            return PlainTextResponse(view.data["error"] + "\n", status)
        caps = [view.data["error"]] if isinstance(error, bdhstore.TooLargeError) else []
        return render(view, "error", self._format, caps, self._frame | {"formats": ()}, status)

    def _lattices(self, store: bdhstore.Store) -> Response:
        address = self._address
        names, offset = _names(store), address.number("lattices")
        if len(names) == 1 and not address.view:
            return RedirectResponse(str(address.to("concept", lattice=names[0])))
        columns, rows, followers = ("name", "objects", "attributes", "concepts"), [], {}
        for name in names[offset : offset + _LATTICES_PER_PAGE]:
            with self._snapshot(store, name, self._limits.rows) as now:
                rows.append((name, now.object_count, now.attribute_count, now.concept_count))
                followers[name] = _following(now)
        items = tuple(dict(zip(columns, row, strict=True)) | followers[row[0]] for row in rows)
        page = bdhstore.Page(items, bdhstore.Count(len(names)), offset)
        is_cut = self._format == "csv" and page.more.value
        caps = [f"The file leaves out {page.more} lattices."] if is_cut else []
        view = View(
            "Lattices", {"lattices": page}, columns, rows, {"page_size": _LATTICES_PER_PAGE}
        )
        frame = {"address": replace(address, view="lattices"), "formats": _TABLE}
        return render(view, "lattices", self._format, caps, frame)

    @contextmanager
    def _snapshot(self, store: bdhstore.Store, name: str, rows: int) -> Iterator[bdhstore.Snapshot]:
        lattice = store.lattice(name, lazy=True)
        with ExitStack() as stack:
            try:
                now = stack.enter_context(
                    lattice.snapshot(time_limit=self._limits.seconds, max_rows=rows)
                )
            except bdhstore.NotFoundError:  # whose message names the database
                raise bdhstore.NotFoundError(f"there is no lattice {name!r}") from None
            yield now

    @contextmanager
    def _chosen(self, store: bdhstore.Store) -> Iterator[bdhstore.Snapshot]:
        """Open the lattice that the address names, or else the only one, or "default"."""
        if not (name := self._address.text("lattice")):
            name = names[0] if len(names := _names(store)) == 1 else "default"
        with ExitStack() as stack:
            try:
                now = stack.enter_context(self._snapshot(store, name, self._limits.rows))
            except bdhstore.NotFoundError as error:
                self._frame["others"] = others = _names(store)[:_LATTICES_PER_PAGE]
                if not others:
                    raise bdhstore.NotFoundError(
                        f"{error}: the database is missing or empty"
                    ) from None
                raise
            tabs = [tab for tab in _TABS.items() if tab[0] != "tree" or now.is_hierarchy]
            self._frame |= {"lattice": name, "tabs": tabs}
            if not self._counts_briefly(now):
                yield now
                return
        self._frame["further"] = self._address.changed(counts="all")
        with self._snapshot(store, name, self._limits.first_rows) as now:
            yield now

    def _counts_briefly(self, now: bdhstore.Snapshot) -> bool:
        """Tell whether this is a concept's page that would take seconds with the full cap."""
        address, limits = self._address, self._limits
        if (address.view, self._format) != ("concept", "html") or address.text("counts") == "all":
            return False
        is_top = address.text("id", str(now.top)) == str(now.top) and not (
            address.texts("object") or address.texts("attribute")
        )
        size = now.object_count + now.attribute_count + now.concept_count * is_top
        return size > limits.rows > limits.first_rows

    def _view(self, store: bdhstore.Store) -> Response:
        build, formats = VIEWS[self._address.view]
        try:
            with self._chosen(store) as now:
                about = {"lattice": now.name} | _following(now)
                visit = Visit(now, self._address, self._format, self._limits, self._began)
                view = build(visit)
        except bdhstore.NotFoundError:
            if name := self._frame.get("lattice"):
                with self._snapshot(store, name, self._limits.rows) as now:
                    self._loss = failures.loss_in(now, self._address)
            raise
        view.data = about | view.data
        if self._format == "json" and any(visit.labels.values()):
            view.data["labels"] = visit.labels
        caps = [_BRIEFLY_COUNTED] if visit.caps and "further" in self._frame else visit.caps
        frame = {"address": visit.address, "formats": formats, "now": now, "labelled": visit.labels}
        return render(view, visit.address.view, self._format, caps, self._frame | frame)


def _names(store: bdhstore.Store) -> list[str]:
    try:
        return store.lattices()
    except bdhstore.NotFoundError:  # no database yet
        return []


def _following(now: bdhstore.Snapshot) -> dict[str, Any]:
    return {} if now.following is None else {"following": now.following}


class _Assets(StaticFiles):
    """Assets name their own types, as a Windows registry may tell `mimetypes` the wrong ones."""

    def file_response(self, full_path: PathLike[str] | str, *rest: Any, **named: Any) -> Response:
        response = super().file_response(full_path, *rest, **named)
        response.headers["Content-Type"] = _ASSET_TYPES.get(Path(full_path).suffix, "text/plain")
        return response


def application(store: bdhstore.Store, limits: Limits) -> Starlette:
    assets = _Assets(directory=Path(__file__).with_name("static"))
    pages = Route("/{page:path}", _Site(store, limits).endpoint, methods=["GET"])
    return Starlette(routes=[Mount("/static", assets), pages])
