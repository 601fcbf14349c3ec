"""Each edit: look its names up, let the encoding change a few rows, and journal it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import wraps
from typing import Concatenate, ParamSpec

from bdhstore.core.actions import Entry
from bdhstore.core.rows import Vertex
from bdhstore.core.shores import SHORE_NAMES
from bdhstore.db import reads, writes
from bdhstore.db.session import Session
from bdhstore.db.stored import Stored
from bdhstore.errors import AlreadyExistsError, NotBDHError
from bdhstore.operations.encodings import Edit, encoding_of, to_general
from bdhstore.results import Change

P = ParamSpec("P")
# Ids set aside for new vertices, by (shore, name), so that an import keeps its file's order.
Reserved = Mapping[tuple[int, str], int]
_NONE_RESERVED: Reserved = {}


def _widening(
    edit: Callable[Concatenate[Stored, P], Change],
) -> Callable[Concatenate[Stored, P], Change]:
    """Where the owner allows it, an edit that is not BDH changes the encoding and is made again."""

    @wraps(edit)
    def run(stored: Stored, /, *arguments: P.args, **options: P.kwargs) -> Change:
        try:
            return edit(stored, *arguments, **options)
        except NotBDHError:
            if not stored.settings.general:
                raise
        with stored.savepoint():
            to_general(stored)
            return edit(stored, *arguments, **options)

    return run


@contextmanager
def as_one(stored: Stored, entry: Entry) -> Iterator[None]:
    """The edits in the block are all or none, and the journal has this entry in place of theirs."""
    with stored.savepoint():
        journalling, stored.journalling = stored.journalling, False
        try:
            yield
        finally:
            stored.journalling = journalling
        writes.apply(stored, entry, stored.totals)


def step(session: Session, lattice: str, kind: str, shore: int, name: str, anchor: str) -> Change:
    """Add a pendant or a twin. Neither can break BDH."""
    anchor_shore = shore if kind == "twin" else 1 - shore
    stored, draft, found, taken = Stored.open_for_step(
        session, lattice, (shore, name), (anchor_shore, anchor)
    )
    if taken:
        raise _taken(stored, shore, name)
    if found is None:
        raise reads.unknown_name(stored, anchor, anchor_shore)
    edit = encoding_of(stored).edit(draft)
    edit.step(kind, edit.new_vertex(shore, name), found)
    return edit.save(Entry(kind, shore, name, anchor))


@_widening
def add(
    stored: Stored,
    shore: int,
    name: str,
    neighbours: Sequence[str],
    reserved: Reserved = _NONE_RESERVED,
) -> Change:
    edit = encoding_of(stored).edit()
    if edit.named(shore, [name]):
        raise _taken(stored, shore, name)
    new = edit.new_vertex(shore, name, reserved.get((shore, name)))
    edit.insert(new, _obtain(edit, 1 - shore, neighbours, reserved))
    return edit.save(Entry("add", shore, name, neighbours=neighbours))


def remove(stored: Stored, shore: int, name: str) -> Change:
    edit = encoding_of(stored).edit()
    edit.delete(*edit.required(shore, [name]))
    return edit.save(Entry("remove", shore, name))


def rename(stored: Stored, shore: int, name: str, new_name: str) -> Change:
    edit = encoding_of(stored).edit()
    (vertex,) = edit.required(shore, [name])
    if new_name == name:
        return Change()
    if edit.named(shore, [new_name]):
        raise _taken(stored, shore, new_name)
    vertex.name = new_name
    return edit.save(Entry("rename", shore, name, new_name))


@_widening
def link(
    stored: Stored,
    shore: int,
    name: str,
    others: Sequence[str],
    reserved: Reserved = _NONE_RESERVED,
) -> Change:
    """Give a vertex more neighbours. Whatever is missing is created."""
    edit = encoding_of(stored).edit()
    known = edit.named(shore, [name]).get(name)
    vertex = known or edit.new_vertex(shore, name, reserved.get((shore, name)))
    gained, _ = edit.relink(vertex, _obtain(edit, 1 - shore, others, reserved), [])
    if known and not gained:
        return Change()
    return edit.save(Entry("link" if known else "add", shore, name, neighbours=_names(gained)))


def unlink(stored: Stored, shore: int, name: str, other: str) -> Change:
    return relink(stored, shore, name, [], [other])


@_widening
def relink(
    stored: Stored, shore: int, name: str, gained: Sequence[str], lost: Sequence[str]
) -> Change:
    """Change a vertex's neighbours at once, so that only the result need be BDH."""
    edit = encoding_of(stored).edit()
    (vertex,), to_lose = edit.required(shore, [name]), edit.required(1 - shore, lost)
    changed = edit.relink(vertex, _obtain(edit, 1 - shore, gained, _NONE_RESERVED), to_lose)
    entries = [
        Entry(action, shore, name, neighbours=_names(vertices))
        for action, vertices in zip(("link", "unlink"), changed, strict=True)
        if vertices
    ]
    if len(entries) < 2:
        return edit.save(entries[0]) if entries else Change()
    with stored.savepoint():
        change = edit.save(entries[0])
        writes.apply(stored, entries[1], stored.totals)
    return change


def _taken(stored: Stored, shore: int, name: str) -> AlreadyExistsError:
    return AlreadyExistsError(
        f"the lattice {stored.name!r} already has the {SHORE_NAMES[shore]} {name!r}"
    )


def _obtain(edit: Edit, shore: int, names: Sequence[str], reserved: Reserved) -> list[Vertex]:
    found = edit.named(shore, names)
    return [
        found.get(name) or edit.new_vertex(shore, name, reserved.get((shore, name)))
        for name in names
    ]


def _names(vertices: Sequence[Vertex]) -> list[str]:
    return [vertex.name for vertex in vertices]
