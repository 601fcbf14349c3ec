"""Make each edit: look its names up, let the encoding change a few rows, and journal it.

An edit whose result the encoding cannot hold raises NotBDHError, unless it is run by `widening`.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TypeVar

from bdhstore import encodings
from bdhstore.core.actions import Entry
from bdhstore.core.rows import Vertex
from bdhstore.core.shores import OBJECT, SHORE_NAMES
from bdhstore.db import links, reads, writes
from bdhstore.db.session import Session
from bdhstore.db.stored import Stored
from bdhstore.encodings import encoding_of
from bdhstore.encodings.base import Edit
from bdhstore.errors import AlreadyExistsError, NotBDHError
from bdhstore.results import Change

T = TypeVar("T")
# Ids set aside for new vertices, by (shore, name), so that an import keeps its file's order.
Reserved = Mapping[tuple[int, str], int]
_NONE_RESERVED: Reserved = {}


def widening(stored: Stored, edit: Callable[..., T], *arguments: object) -> T:
    """Make an edit. If it is not BDH and the owner allows that, change the encoding and retry."""
    try:
        return edit(stored, *arguments)
    except NotBDHError:
        # A refresh makes several edits, and only their result may choose the encoding.
        if not stored.settings.general or stored.session.refreshing == stored.name:
            raise
    with stored.savepoint():
        encodings.widen(stored)
        return edit(stored, *arguments)


def reserve_ids(stored: Stored, keys: Iterable[tuple[int, str]]) -> Reserved:
    """Set ids aside for new vertices, in order. The first write stores the advanced counter."""
    totals = stored.totals
    reserved = {key: totals.take_vertex_id() for key in keys}
    stored.counters = totals.row()
    return reserved


@contextmanager
def as_one(stored: Stored, entry: Entry) -> Iterator[None]:
    """Make the block's changes all or none, and journal this entry in place of theirs."""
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
    edit, found, taken = encodings.begin_step(
        session, lattice, (shore, name), (anchor_shore, anchor)
    )
    if taken:
        raise _taken(edit.stored, shore, name)
    if found is None:
        raise reads.unknown_name(edit.stored, anchor, anchor_shore)
    edit.step(kind, edit.new_vertex(shore, name), found)
    return edit.save(Entry(kind, shore, name, anchor))


def add(
    stored: Stored,
    shore: int,
    name: str,
    neighbours: Sequence[str],
    reserved: Reserved = _NONE_RESERVED,
) -> Change:
    """Add a vertex with its neighbours, and create those that are missing."""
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
    """Make an object lack an attribute. If they are a node and its parent, that link goes too."""
    change = relink(stored, shore, name, [], [other])
    if stored.may_have_links:
        ends = {v.name: v.id for v in reads.vertices_named(stored, OBJECT, [name, other])}
        if len(ends) == 2:
            links.forget(stored, ends[name], [ends[other]])
    return change


def remove_with_links(stored: Stored, shore: int, name: str) -> Change:
    """Remove a vertex. If it is half of a node, that node's links go too."""
    nodes = list(reads.vertices_named(stored, OBJECT, [name] if stored.may_have_links else ()))
    change = remove(stored, shore, name)
    for node in nodes:
        links.forget(stored, node.id)
    return change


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
    """Return the vertex of each name, and create those that are missing."""
    found = edit.named(shore, names)
    return [
        found.get(name) or edit.new_vertex(shore, name, reserved.get((shore, name)))
        for name in names
    ]


def _names(vertices: Sequence[Vertex]) -> list[str]:
    return [vertex.name for vertex in vertices]
