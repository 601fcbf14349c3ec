"""Each edit: read a few rows into a draft, let the core change them, and write the difference."""

from collections.abc import Mapping, Sequence

from bdhstore.core import steps
from bdhstore.core.draft import Draft
from bdhstore.core.insertion import insert
from bdhstore.core.removal import isolate
from bdhstore.core.rows import Vertex
from bdhstore.core.shores import SHORE_NAMES
from bdhstore.db import reads
from bdhstore.db.session import Session
from bdhstore.db.stored import Stored
from bdhstore.db.writes import Entry, write
from bdhstore.errors import AlreadyExistsError
from bdhstore.results import Change

# Ids set aside for new vertices, by (shore, name), so that an import keeps its file's order.
Reserved = Mapping[tuple[int, str], int]
_NONE_RESERVED: Reserved = {}


def step(session: Session, lattice: str, kind: str, shore: int, name: str, anchor: str) -> Change:
    """Add a pendant or a twin."""
    anchor_shore = shore if kind == "twin" else 1 - shore
    stored, draft, found, taken = Stored.open_for_step(
        session, lattice, (shore, name), (anchor_shore, anchor)
    )
    if taken:
        raise _taken(stored, shore, name)
    if found is None:
        raise reads.unknown_name(stored, anchor, anchor_shore)
    add_step = steps.add_twin if kind == "twin" else steps.add_pendant
    add_step(draft, draft.new_vertex(shore, name), found)
    return _save(stored, draft, Entry(kind, shore, name, anchor))


def add(
    stored: Stored,
    shore: int,
    name: str,
    neighbours: Sequence[str],
    reserved: Reserved = _NONE_RESERVED,
) -> Change:
    draft = stored.draft()
    if stored.named(draft, shore, [name]):
        raise _taken(stored, shore, name)
    new = draft.new_vertex(shore, name, reserved.get((shore, name)))
    insert(draft, new, _obtain(stored, draft, 1 - shore, neighbours, reserved))
    return _save(stored, draft, Entry("add", shore, name, neighbours=neighbours))


def remove(stored: Stored, shore: int, name: str) -> Change:
    draft = stored.draft()
    (vertex,) = reads.require_vertices(stored, draft, shore, [name])
    isolate(draft, vertex)
    draft.delete_vertex(vertex)
    return _save(stored, draft, Entry("remove", shore, name))


def rename(stored: Stored, shore: int, name: str, new_name: str) -> Change:
    draft = stored.draft()
    (vertex,) = reads.require_vertices(stored, draft, shore, [name])
    if new_name == name:
        return Change()
    if stored.named(draft, shore, [new_name]):
        raise _taken(stored, shore, new_name)
    vertex.name = new_name
    return _save(stored, draft, Entry("rename", shore, name, new_name))


def link(
    stored: Stored,
    shore: int,
    name: str,
    others: Sequence[str],
    reserved: Reserved = _NONE_RESERVED,
) -> Change:
    """Give a vertex more neighbours. Whatever is missing is created."""
    draft = stored.draft()
    (vertex,) = _obtain(stored, draft, shore, [name], reserved)
    is_new = draft.is_new(vertex)
    wanted = _obtain(stored, draft, 1 - shore, others, reserved)
    if len(wanted) == 1 and wanted[0].isolated:
        steps.add_pendant(draft, wanted[0], vertex)
    else:
        held = _neighbours(stored, draft, vertex)
        wanted = [each for each in wanted if each.name not in held]
        if not wanted and not is_new:
            return Change()
        isolate(draft, vertex)
        insert(draft, vertex, [*held.values(), *wanted])
    names = [each.name for each in wanted]
    return _save(stored, draft, Entry("add" if is_new else "link", shore, name, neighbours=names))


def unlink(stored: Stored, shore: int, name: str, other: str) -> Change:
    draft = stored.draft()
    (vertex,) = reads.require_vertices(stored, draft, shore, [name])
    reads.require_vertices(stored, draft, 1 - shore, [other])
    held = _neighbours(stored, draft, vertex)
    if held.pop(other, None) is None:
        return Change()
    isolate(draft, vertex)
    insert(draft, vertex, list(held.values()))
    return _save(stored, draft, Entry("unlink", shore, name, neighbours=[other]))


def _taken(stored: Stored, shore: int, name: str) -> AlreadyExistsError:
    return AlreadyExistsError(
        f"the lattice {stored.name!r} already has the {SHORE_NAMES[shore]} {name!r}"
    )


def _obtain(
    stored: Stored, draft: Draft, shore: int, names: Sequence[str], reserved: Reserved
) -> list[Vertex]:
    found = stored.named(draft, shore, names)
    return [
        found.get(name) or draft.new_vertex(shore, name, reserved.get((shore, name)))
        for name in names
    ]


def _neighbours(stored: Stored, draft: Draft, vertex: Vertex) -> dict[str, Vertex]:
    names = (row[1] for row in reads.neighbours(stored, vertex))
    return stored.named(draft, 1 - vertex.shore, names)


def _save(stored: Stored, draft: Draft, entry: Entry) -> Change:
    differences = draft.finish()
    bounds_before, bounds_after = stored.bounds, draft.totals.bounds()
    write(stored, entry, draft.totals, differences)

    created, deleted = [*bounds_after - bounds_before], [*bounds_before - bounds_after]
    for before, after in differences.bicliques:
        if before is None and after is not None:
            created.append(after[0])
        elif after is None and before is not None and before[0] not in draft.merged:
            deleted.append(before[0])
    new: tuple[list[str], list[str]] = ([], [])
    for before, after in differences.vertices:
        if before is None and after is not None:
            new[after[1]].append(after[2])
    merged = tuple(draft.merged.items())
    return Change(tuple(created), merged, tuple(deleted), tuple(new[0]), tuple(new[1]))
