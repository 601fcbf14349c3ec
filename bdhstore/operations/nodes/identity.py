"""Keep each node's concept id through edits of single vertices."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from bdhstore.db.hierarchy_check import concepts_of_nodes
from bdhstore.db.stored import Stored
from bdhstore.encodings import nodes_of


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
