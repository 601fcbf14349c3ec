"""Tell whether a stored lattice is a hierarchy, and if not, why not.

It is one when every name is a *node*: an object and an attribute that have one introducer to
themselves. A scan takes O(n) to show that, so the lattice's row records a positive answer, which
edits of nodes carry forward and any other edit leaves behind. The record vouches for the links too.
"""

from collections.abc import Iterable

from bdhstore.core.shores import ATTRIBUTE, OBJECT, SHORE_NAMES
from bdhstore.db import batches, node_queries, reads, undo
from bdhstore.db.stored import NO_LIMIT, Stored
from bdhstore.errors import InvalidArgumentError

# So many of the oldest vertices, and of the newest, are looked at by a check that does not scan.
_VERTICES_SAMPLED = 128


def passes(stored: Stored, *, scan: bool = False) -> bool:
    """Tell whether it is a hierarchy. Without `scan`, a yes may rest on the counters and a sample.

    An answer that is on record, or that `stored.checked` has for this state, is not sought again.
    """
    if stored.settings.min_support is not None:
        return False
    state = stored.session.schema, stored.id, stored.counters
    if stored.is_hierarchy or state in (stored.checked.get(True), stored.checked.get(scan)):
        return True
    if not _counts_fit(stored) or flaw(stored, scan=scan):
        return False
    stored.checked[scan] = state
    return True


def require(stored: Stored, *, scan: bool = False) -> None:
    """Raise InvalidArgumentError, naming a vertex that shows it, unless the lattice `passes`."""
    if not passes(stored, scan=scan):
        require_afresh(stored)


def require_afresh(stored: Stored) -> None:
    """Do as `require` with a scan, but trust nothing that is on record."""
    if stored.settings.min_support is not None:
        raise no_iceberg(f"the lattice {stored.name!r} is an iceberg")
    if found := flaw(stored, scan=False) or flaw(stored, scan=True):
        raise refusal(stored, found)


def holds(stored: Stored, doubtful: Iterable[str] | None) -> bool:
    """Tell whether the lattice is a hierarchy.

    A caller who knows that only some names can be no nodes gives those. None stands for all.
    """
    if doubtful is None or stored.is_hierarchy or stored.settings.min_support is not None:
        return passes(stored, scan=True)
    if not _counts_fit(stored):
        return False
    names = dict.fromkeys(doubtful)
    return len(set(concepts_of_nodes(stored, names).values())) == len(names)


def record(stored: Stored) -> None:
    """Put on record that the lattice is a hierarchy, and that its links are up to date."""
    if not stored.is_hierarchy:
        undo.keep_value(stored, "is_hierarchy", False)
        totals = stored.totals
        totals.hierarchy_seq = totals.steps
        stored.save((), totals)


def concepts_of_nodes(stored: Stored, names: Iterable[str]) -> dict[str, int]:
    """Return the concept of each name whose object and attribute share one, and skip any other."""
    rows = stored.keyed(node_queries.named(), names if stored.settings.min_support is None else ())
    return {row.name: row.concept for row in rows if row.object_concept == row.concept}


def _counts_fit(stored: Stored) -> bool:
    totals = stored.totals
    objects, attributes = totals.vertices
    return objects == attributes <= totals.bicliques and not any(totals.isolated)


def flaw(stored: Stored, *, scan: bool) -> str | None:
    """Say what shows that this is no hierarchy. Without `scan`, None is only a good sign."""
    limit = NO_LIMIT if scan else _VERTICES_SAMPLED
    for newest_first in (False,) if scan else (False, True):
        for stray in stored.run(node_queries.stray(newest_first), limit=limit):
            return (
                why_no_node(stored, stray.name)
                or why_no_node(stored, stray.twin)
                or f"{stray.name!r} and {stray.twin!r} each have the other, which is a cycle"
            )
    return None


def why_no_node(stored: Stored, name: str) -> str | None:
    """Say why a name that at least one shore has is no node, or return None if it is one."""

    def concept(shore: int, named: str) -> int | None:
        return next((v.introducer for v in reads.vertices_named(stored, shore, [named])), None)

    def members(side: int, of: int | None) -> set[str]:
        return {row[0] for row in stored.run(node_queries.members(side), concept=of)}

    lower, upper = concept(OBJECT, name), concept(ATTRIBUTE, name)
    if lower is None or upper is None:
        own, other = SHORE_NAMES if upper is None else SHORE_NAMES[::-1]
        return f"the {own} {name!r} has no {other} of the same name"
    if lower == upper:
        return None
    if name not in (below := members(OBJECT, upper)):
        return f"the object {name!r} lacks the attribute of the same name"
    descendant = min(below - members(OBJECT, lower))
    lacked = min(members(ATTRIBUTE, lower) - members(ATTRIBUTE, concept(OBJECT, descendant)))
    return f"{descendant!r} has {name!r} but not {lacked!r}, which {name!r} has"


def no_iceberg(cause: str) -> InvalidArgumentError:
    return InvalidArgumentError(
        f"{cause}, and a hierarchy cannot be kept as an iceberg: each of its nodes is a concept, "
        "however small. Keep the whole lattice, with no --min-support (min_support=None)"
    )


def refusal(stored: Stored, cause: str | None) -> InvalidArgumentError:
    # A sync that reads the source as before would find no difference.
    remedy = (
        "It was last imported as plain pairs; if those are children and their parents, import "
        "them again with --format tree --sync"
        if batches.reading(stored).get("options", {}).get("format") == "pairs"
        else "If it was one, `import --sync` of the whole hierarchy, with a --format such as tree, "
        "repairs it"
    )
    return InvalidArgumentError(
        f"the lattice {stored.name!r} is not a hierarchy, where each node is an attribute and an "
        f"object that has itself and its ancestors: {cause}. {remedy}"
    )
