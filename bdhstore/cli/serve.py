"""The `serve` command serves the explorer."""

import os
import sys
import threading
from contextlib import suppress
from typing import Annotated

import typer

import bdhstore
from bdhstore.cli import output
from bdhstore.cli.places import Database
from bdhstore.errors import require


def serve(
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="0 takes any free port.")
    ] = 8765,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen. There is no login.")
    ] = "127.0.0.1",
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Another host name to answer to. May be repeated."),
    ] = None,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", min=0.1, max=3600, help="The cap on one request.")
    ] = 10,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Open no browser.")] = False,
    lattice: Annotated[
        str | None,
        typer.Option(envvar="BDHSTORE_LATTICE", metavar="NAME", help="The lattice to start at."),
    ] = None,
    *,
    place: Database,
) -> None:
    """Explore the lattices in a browser. Nothing can be changed from there."""
    for package in "starlette", "uvicorn", "jinja2":
        require(package, "serve", extra="web")
    from bdhstore.web.address import Address
    from bdhstore.web.server import Server
    from bdhstore.web.visit import Limits

    if not host.strip():  # to a socket, that would mean every network
        raise typer.BadParameter("the address is empty", param_hint="--host")
    with place.connect(time_limit) as store:
        # A database that cannot be read fails here. One that is not there yet gets a page.
        with suppress(bdhstore.NotFoundError):
            store.lattices()
        start = (
            ""
            if lattice is None
            else Address("concept", (("lattice", store.lattice(lattice).name),))
        )
    limits = Limits(seconds=time_limit)
    with (
        place.connect(time_limit) as store,
        Server(store, host, port, limits=limits, other_hosts=allow_host or ()) as server,
    ):
        print(url := f"{server.url}{start}", flush=True)
        if not server.is_private:
            output.tell("note: whoever can reach this machine can read every lattice")
        output.tell("Press Ctrl-C to stop.")
        if not no_browser:
            _open_browser(url)
        with suppress(KeyboardInterrupt):
            server.run()


def _open_browser(url: str) -> None:
    import webbrowser

    # With no desktop, Python would start a text browser in this very terminal.
    if sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"} & set(os.environ):
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
