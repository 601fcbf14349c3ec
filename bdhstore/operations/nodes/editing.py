"""Edit a hierarchy. Each edit checks its arguments, then writes under one journal entry."""

from collections.abc import Iterable, Sequence
from itertools import chain

from bdhstore.core.actions import Entry
from bdhstore.core.memory import collector_paused
from bdhstore.core.shores import OBJECT
from bdhstore.db import hierarchy_check, nodes
from bdhstore.db.nodes import UP, Node
from bdhstore.db.session import Session
from bdhstore.db.stored import Stored
from bdhstore.encodings import begin_step, nodes_of
from bdhstore.errors import AlreadyExistsError, InvalidArgumentError, NotFoundError, quoted
from bdhstore.operations.editing import widening
from bdhstore.operations.nodes import naming, reading, relinking
from bdhstore.operations.nodes.naming import Naming, Renames
from bdhstore.operations.nodes.results import NodeChange

_LONGEST_CYCLE_SHOWN = 24


def add(session: Session, lattice: str, name: str, parent: str | None) -> None:
    """Add a leaf. This opens the lattice itself, so that a single read serves for all of it."""
    edit, above, taken = begin_step(session, lattice, (OBJECT, name), (OBJECT, parent or name))
    stored = edit.stored
    hierarchy_check.require(stored, scan=True)
    if taken:
        raise AlreadyExistsError(
            f"the lattice {stored.name!r} already has the node {name!r}; move it, or add a parent"
        )
    if parent is not None and above is None:
        raise nodes.unknown(stored, parent)
    edit.add_leaf(name, above)
    edit.save(_entry("add-node", name, [parent] if parent else []))


def move(stored: Stored, name: str, to: str | None, names: Naming) -> NodeChange:
    node, *wanted = nodes.named(stored, name, *([] if to is None else [to]))
    parents = nodes.nearest(stored, UP, node)
    if parents == wanted:
        return NodeChange(name, changed=False)
    for parent in wanted:
        _refuse_a_cycle(stored, node, parent)
    renames = names.for_move(stored, node, parents, wanted[0] if wanted else None)
    naming.require_free(stored, renames)
    if to is None:
        entry = _entry("make-root", name, _listed(renames))
    else:
        entry = _entry("move-node", name, [to, *_listed(renames)])
    implied = _set_parents(stored, node, wanted, entry)
    naming.apply(stored, renames)
    return NodeChange(renames.get(name, name), renamed=len(renames), implied=implied)


def rename(stored: Stored, name: str, new_name: str, names: Naming) -> NodeChange:
    (node,) = nodes.named(stored, name)
    renames = {} if new_name == name else names.for_rename(stored, node, new_name)
    if not renames:
        return NodeChange(name, changed=False)
    naming.require_free(stored, renames)
    naming.apply(stored, renames, _entry("rename-node", name, _listed(renames)[1:]))
    return NodeChange(renames[name], renamed=len(renames))


def remove(stored: Stored, name: str, names: Naming) -> NodeChange:
    (node,) = nodes.named(stored, name)
    parents = nodes.nearest(stored, UP, node)
    renames = names.for_removal(stored, node, parents)
    naming.require_free(stored, renames, leaving=[name])
    entry = _entry("remove-node", name, _listed(renames))
    if edit := nodes_of(stored).subtree_edit():
        edit.remove_node(node, parents[0] if parents else None)
        edit.save(entry)
    else:
        relinking.remove(stored, [node], entry)
    naming.apply(stored, renames)
    return NodeChange(name, renamed=len(renames), removed=1)


@collector_paused()
def remove_subtree(stored: Stored, name: str) -> NodeChange:
    (node,) = nodes.named(stored, name)
    below = nodes_of(stored).below(node)
    entry = _entry("remove-subtree", name, (each.name for each in below))
    if edit := nodes_of(stored).subtree_edit():
        nodes.nearest(stored, UP, node)  # which checks that what it is cut from is a node
        edit.remove_subtree(node)
        edit.save(entry)
    else:
        relinking.remove(stored, [node, *below], entry)
    return NodeChange(name, removed=1 + len(below))


def add_parent(stored: Stored, name: str, parent_name: str) -> NodeChange:
    node, parent = nodes.named(stored, name, parent_name)
    parents = nodes.nearest(stored, UP, node)
    _refuse_a_cycle(stored, node, parent)
    if reading.is_ancestor(stored, parent, node):
        return NodeChange(name, changed=False, implied=int(parent not in parents))
    kept = [each for each in parents if not reading.is_ancestor(stored, each, parent)]
    implied = _set_parents(stored, node, [*kept, parent], _entry("add-parent", name, [parent_name]))
    return NodeChange(name, implied=implied + len(parents) - len(kept))


def remove_parent(stored: Stored, name: str, parent_name: str) -> NodeChange:
    node, parent = nodes.named(stored, name, parent_name)
    parents = nodes.nearest(stored, UP, node)
    if parent not in parents:
        theirs = (
            f"it is under {quoted([each.name for each in parents])}" if parents else "it is a root"
        )
        raise NotFoundError(f"{parent_name!r} is not a parent of {name!r}; {theirs}")
    parents.remove(parent)
    _set_parents(stored, node, parents, _entry("remove-parent", name, [parent_name]))
    return NodeChange(name)


def _set_parents(stored: Stored, node: Node, parents: Sequence[Node], entry: Entry) -> int:
    """Give a node these parents, and count the links that others now imply."""
    if len(parents) > 1 or not (edit := nodes_of(stored).subtree_edit()):
        return widening(stored, relinking.set_parents, node, parents, entry)
    edit.move(node, parents[0] if parents else None)
    edit.save(entry)
    return 0


def _refuse_a_cycle(stored: Stored, node: Node, parent: Node) -> None:
    if node != parent and not (node.lower_covers and reading.is_ancestor(stored, node, parent)):
        return
    ring = [repr(each.name) for each in (*reading.way_down(stored, node, parent), node)]
    if (extra := len(ring) - _LONGEST_CYCLE_SHOWN) > 1:
        half = _LONGEST_CYCLE_SHOWN // 2
        ring[half:-half] = [f"({extra:,} more)"]
    raise InvalidArgumentError(
        f"{node.name!r} cannot go under {parent.name!r}: that would make a cycle, "
        f"{' > '.join(ring)}, in which each is the parent of the next"
    )


def _entry(action: str, name: str, others: Iterable[str]) -> Entry:
    return Entry(action, None, name, neighbours=list(others) or None)


def _listed(renames: Renames) -> list[str]:
    return list(chain.from_iterable(renames.items()))
