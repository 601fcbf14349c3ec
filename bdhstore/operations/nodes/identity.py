"""Keep the ids of a hierarchy's concepts through edits of single vertices."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from bdhstore.core.shores import ATTRIBUTE, FIRST_BICLIQUE, OBJECT
from bdhstore.db import links, reads
from bdhstore.db.hierarchy_check import concepts_of_nodes
from bdhstore.db.stored import Stored
from bdhstore.encodings import nodes_of, reads_of


@contextmanager
def keeping_ids(stored: Stored, names: Iterable[str]) -> Iterator[None]:
    """Give each of these names that is a node before and after the block its old concept id.

    An edit of a vertex knows a concept by its intent or its extent, and a move changes both. So
    `names` must hold both ends of each incidence that the block changes.
    """
    before = concepts_of_nodes(stored, dict.fromkeys(names))
    yield
    after = concepts_of_nodes(stored, before)
    # Where this is no hierarchy, two names may share a concept, and then only one has its way.
    present = {before[name]: concept for name, concept in after.items()}
    wanted = {concept: old for old, concept in present.items()}
    if moved := {concept: old for concept, old in wanted.items() if concept != old}:
        nodes_of(stored).renumber(moved)


@contextmanager
def keeping_overlaps(stored: Stored, moving: list[int]) -> Iterator[None]:
    """Keep the id of each *overlap*, a concept that is no node's, while these nodes are moved.

    One of several edits may dissolve an overlap that a later one makes again.
    """
    has_any = moving and stored.totals.bicliques > stored.totals.vertices[OBJECT]
    names = {link.name for link in links.beyond(stored, moving, links.DOWN)} if has_any else set()
    before = _overlaps_with(stored, names) if names else {}
    yield
    if before:
        stored = Stored.open(stored.session, stored.name)
        after = _overlaps_with(stored, names)
        if moved := {new: before[k] for k, new in after.items() if before.get(k, new) != new}:
            nodes_of(stored).renumber(moved)


def _overlaps_with(stored: Stored, names: Iterable[str]) -> dict[frozenset[int], int]:
    """Return the overlaps that have any of these nodes, by the ids of their attributes."""
    encoding, objects = reads_of(stored), list(reads.vertices_named(stored, OBJECT, names))
    found = {c for vertex in objects for c in encoding.containing(vertex) if c >= FIRST_BICLIQUE}
    found -= {row.introducer_id for row in reads.own(stored, ATTRIBUTE, found)}
    intents = encoding.members(ATTRIBUTE, found)
    return {frozenset(row[0] for row in rows): concept for concept, rows in intents.items()}
