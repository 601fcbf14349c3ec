"""Say why a page cannot be shown, and where its reader can go instead."""

import logging
from contextlib import suppress
from dataclasses import replace
from typing import Literal, NamedTuple

import bdhstore
from bdhstore.web.address import Address
from bdhstore.web.visit import Limits, View

Kind = Literal["object", "attribute", "concept"]

# What each parameter of an address names.
_KINDS: dict[str, Kind] = {
    "id": "concept",
    "object": "object",
    "attribute": "attribute",
    "node": "attribute",
    "then": "attribute",
    "given": "attribute",
}

_log = logging.getLogger("bdhstore.web")


class Loss(NamedTuple):
    """A loss is something that an address names and the lattice lacks."""

    noun: str
    name: str
    fate: bdhstore.Fate | None
    # The same address with its successor in its place, or else without it.
    onward: Address


def loss_in(now: bdhstore.Snapshot, address: Address) -> Loss | None:
    """Return the first thing that the address names in vain, with what the journal knows of it."""
    for key, name in address.pairs:
        if (kind := _KINDS.get(key)) and name and not _exists(now, kind, name):
            fate = None
            with suppress(bdhstore.TooLargeError):
                fate = now.fate(kind, int(name) if kind == "concept" else name)
            new = [] if fate is None or fate.successor is None else [str(fate.successor)]
            pairs = (
                (its, value)
                for its, old in address.pairs
                for value in (new if (its, old) == (key, name) else [old])
            )
            return Loss(
                key if key == "node" else kind, name, fate, replace(address, pairs=tuple(pairs))
            )
    return None


def _exists(now: bdhstore.Snapshot, kind: Kind, name: str) -> bool:
    try:
        return (now.id_of(int(name)) if kind == "concept" else now.find(kind, name)) is not None
    except bdhstore.NotFoundError:
        return False
    except ValueError:  # "bottom", or what could be no name at all
        return True


def explained(error: bdhstore.Error, limits: Limits, loss: Loss | None) -> tuple[int, View]:
    """Return the HTTP status of an error, and the view that explains it."""
    status, title, message = _in_words(error, limits)
    view = View(title, {"error": message}, extras={"loss": loss})
    if loss is not None and loss.noun != "concept":
        view.extras["q"] = loss.name
    if loss is not None and (fate := loss.fate) is not None:
        view.title = fate.kind.capitalize()
        view.data = {"error": _story(loss, fate), "fate": fate}
    return status, view


def _story(loss: Loss, fate: bdhstore.Fate) -> str:
    subject = f"concept {loss.name}" if loss.noun == "concept" else f"the {loss.noun} {loss.name!r}"
    when = f"in commit {fate.commit.number}, on {fate.commit.time:%Y-%m-%d at %H:%M} UTC"
    if fate.kind == "renamed":
        return f"{subject} was renamed, and is now {fate.successor!r}; the old name went {when}"
    if fate.kind == "merged":
        return f"{subject} was merged into another {when}"
    return f"{subject} was removed {when}"


def _in_words(error: bdhstore.Error, limits: Limits) -> tuple[int, str, str]:
    """Return the status, the title and the message.

    The database's own words may name it, so they are only logged.
    """
    if isinstance(error, bdhstore.NotFoundError):
        return 404, "Not found", str(error)
    if isinstance(error, bdhstore.InvalidArgumentError):
        return 400, "That cannot be shown", str(error)
    if isinstance(error, bdhstore.TooLargeError):
        advice = "ask for less, or start the server with a higher --time-limit"
        return 503, "That took too long", f"this met the cap of {limits.seconds:g} s; {advice}"
    _log.error("%s", error)
    if isinstance(error, bdhstore.SchemaVersionError):
        advice = "`bdhstore upgrade` brings an older one up to date"
        return 503, "Another release", f"the database is of another release of bdhstore; {advice}"
    return 503, "No answer", "the database cannot be read; the server's standard error says why"
