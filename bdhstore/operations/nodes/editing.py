"""Edit a hierarchy. Each edit checks its arguments, then writes under one journal entry.

It changes the links first, and then makes the lattice follow them.
"""

import json
from collections.abc import Iterable
from itertools import chain
from typing import Any

from bdhstore.core.actions import Entry
from bdhstore.core.links import ROOT, SPACING, Link, relation_through
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.db import changes, hierarchy_check, links, nodes, reads, writes
from bdhstore.db.nodes import DOWN, UP, Node
from bdhstore.db.schema import LINKS
from bdhstore.db.session import Session
from bdhstore.db.stored import Stored
from bdhstore.encodings import begin_step, nodes_of
from bdhstore.errors import AlreadyExistsError, InvalidArgumentError, NotFoundError, quoted
from bdhstore.operations import describing
from bdhstore.operations.editing import widening
from bdhstore.operations.nodes import naming, ordering, reading, relinking
from bdhstore.operations.nodes.draft import LinkDraft, Parents, in_effect
from bdhstore.operations.nodes.naming import Naming, Renames
from bdhstore.operations.nodes.ordering import Place
from bdhstore.operations.nodes.results import NodeChange

_LONGEST_CYCLE_SHOWN = 24
# A move in a tree looks at so many implied links, rather than at its whole subtree.
_FEW_IMPLIED = 500


def prepare(stored: Stored) -> None:
    """Raise InvalidArgumentError unless this is a hierarchy, and bring its links up to date."""
    if not stored.is_hierarchy:
        from bdhstore.operations.nodes import recording

        hierarchy_check.require(stored, scan=True)
        recording.reconcile(stored)


def add(session: Session, lattice: str, name: str, parent: str | None, relation: str) -> None:
    """Add a leaf. This opens the lattice itself, so that a single read serves for all of it."""
    keys = (OBJECT, name), (OBJECT, parent or name)
    edit, above, taken = begin_step(session, lattice, *keys)
    if not edit.stored.is_hierarchy:
        prepare(edit.stored)
        edit, above, taken = begin_step(session, lattice, *keys)
    stored = edit.stored
    if taken:
        raise AlreadyExistsError(
            f"the lattice {stored.name!r} already has the node {name!r}; move it, or add a parent"
        )
    if parent is not None and above is None:
        raise nodes.unknown(stored, parent)
    new = stored.totals.next_vertex
    edit.add_leaf(name, above)
    link = Link(new, above.id if above else ROOT, relation, (new + 1) * SPACING, 0, name)
    stored.waiting = [changes.insert(LINKS, links.COLUMNS, [link])]
    edit.save(_entry("add-node", name, [parent] if parent else []))


def add_with(
    stored: Stored,
    name: str,
    parent: str | None,
    relation: str,
    place: Place | None,
    description: dict[str, Any],
) -> NodeChange:
    """Add a leaf in a place of its own, or with a description, under the same journal entry."""
    above = None if parent is None else nodes.named(stored, parent)[0]
    gap = place.gap(stored, name, above) if place else None
    new = stored.totals.next_vertex
    add(stored.session, stored.name, name, parent, relation)
    stored = Stored.open(stored.session, stored.name)
    stored.journalling = False
    if gap is not None:
        ordering.place(stored, _id(above), [new], gap)
    if description:
        describing.describe(stored, ATTRIBUTE, name, description)
    return NodeChange(name)


def move(
    stored: Stored, name: str, to: str | None, names: Naming, place: Place | None
) -> NodeChange:
    node, *wanted = nodes.named(stored, name, *([] if to is None else [to]))
    parent, draft = wanted[0] if wanted else None, LinkDraft(stored)
    held = draft.parents(node.object_id)
    gap = place.gap(stored, name, parent) if place else None
    if gap is not None and _id(parent) in (held or [ROOT]):
        return _reorder(stored, node, parent, gap)
    if list(held) == [each.object_id for each in wanted]:
        return NodeChange(name, changed=False)
    if parent:
        _refuse_a_cycle(stored, node, parent)
    renames = names.for_move(stored, node, parent)
    naming.require_free(stored, renames)
    if to is None:
        entry = _entry("make-root", name, _listed(renames))
    else:
        entry = _entry("move-node", name, [to, *_listed(renames)])
    # A kind of something stays a kind, and a part a part.
    shared = set(held.values())
    relations = held.get(_id(parent)) or (shared.pop() if len(shared) == 1 else ())
    implied = _set_parents(stored, draft, node, {_id(parent): relations} if parent else {}, entry)
    if gap is not None:
        ordering.place(stored, _id(parent), [node.object_id], gap)
    naming.apply(stored, renames)
    return NodeChange(renames.get(name, name), renamed=len(renames), implied=implied)


def _reorder(stored: Stored, node: Node, parent: Node | None, gap: int) -> NodeChange:
    if ordering.is_beside(stored, _id(parent), node.object_id, gap):
        return NodeChange(node.name, changed=False)
    ordering.place(stored, _id(parent), [node.object_id], gap)
    writes.apply(
        stored, _entry("arrange", node.name, [parent.name] if parent else []), stored.totals
    )
    return NodeChange(node.name)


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
    _hand_children_up(stored, node.object_id)
    if edit := nodes_of(stored).subtree_edit():
        edit.remove_node(node, parents[0].object_id if parents else None)
        edit.save(entry)
    else:
        relinking.remove(stored, node, [], entry)
    naming.apply(stored, renames)
    return NodeChange(name, renamed=len(renames), removed=1)


def _hand_children_up(stored: Stored, node: int) -> None:
    """Drop a node's links, and give its children its declared parents.

    Where they or their new siblings have an order, they take its place.
    """
    draft, below = LinkDraft(stored), links.of_nodes(stored, [node], DOWN)
    children = {link.child: link.name for link in sorted(below, key=lambda link: link.position)}
    draft.read([node, *children])
    above, gaps = draft.parents(node), {link.parent: link.position for link in draft.before[node]}
    attributes = {v.name: v.id for v in reads.vertices_named(stored, ATTRIBUTE, children.values())}
    for child, name in children.items():
        held = draft.parents(child)
        own = held.pop(node)
        gained = {
            parent: tuple(relation_through(lower, upper) for lower in own for upper in theirs)
            for parent, theirs in above.items()
        }
        draft.set_parents(child, attributes[name], name, gained | held)
    draft.drop([node])
    draft.settle()
    ordered = links.ordered(stored, [node, *gaps])
    draft.save(gaps if node in ordered else {p: gap for p, gap in gaps.items() if p in ordered})


def remove_subtree(stored: Stored, name: str) -> NodeChange:
    (node,) = nodes.named(stored, name)
    below = list(nodes_of(stored).names_below(node))
    links.replace(stored, links.beyond(stored, [node.object_id], DOWN), [])
    entry = _entry("remove-subtree", name, below)
    if edit := nodes_of(stored).subtree_edit():
        edit.remove_subtree(node)
        edit.save(entry)
    else:
        relinking.remove(stored, node, below, entry)
    return NodeChange(name, removed=1 + len(below))


def add_parent(stored: Stored, name: str, parent_name: str, relation: str) -> NodeChange:
    node, parent = nodes.named(stored, name, parent_name)
    _refuse_a_cycle(stored, node, parent)
    draft = LinkDraft(stored)
    held = draft.parents(node.object_id)
    relations = held.get(parent.object_id, ())
    if relations and relation in ("", *relations):
        return NodeChange(name, changed=False)
    wanted = held | {parent.object_id: (*relations, relation)}
    entry = _entry("add-parent", name, [parent_name])
    return NodeChange(name, implied=_set_parents(stored, draft, node, wanted, entry))


def remove_parent(stored: Stored, name: str, parent_name: str) -> NodeChange:
    node, parent = nodes.named(stored, name, parent_name)
    draft = LinkDraft(stored)
    held = draft.parents(node.object_id)
    if held.pop(parent.object_id, None) is None:
        parents = [each.name for each in sorted(reads.vertices_with_ids(stored, held))]
        theirs = f"it is under {quoted(parents)}" if parents else "it is a root"
        raise NotFoundError(f"{parent_name!r} is not a parent of {name!r}; {theirs}")
    _set_parents(stored, draft, node, held, _entry("remove-parent", name, [parent_name]))
    return NodeChange(name)


def _set_parents(
    stored: Stored, draft: LinkDraft, node: Node, wanted: Parents, entry: Entry
) -> int:
    """Give a node these declared parents, and count the links that others now imply."""
    draft.set_parents(top := node.object_id, node.attribute_id, node.name, wanted)
    if node.lower_covers:
        _read_doubtful(stored, draft, top)
    draft.settle()
    draft.save()
    relinked, parents = draft.relinked(), in_effect(draft.after[top])
    if revived := draft.revived():
        names = dict(row[:2] for row in reads.vertices_with_ids(stored, chain(*revived)))
        pairs = [[names[child], names[parent]] for child, parent in revived]
        entry = entry._replace(other=json.dumps(pairs, ensure_ascii=False))
    if not relinked:
        writes.apply(stored, entry, stored.totals)
    elif relinked == [top] and len(parents) < 2 and (edit := nodes_of(stored).subtree_edit()):
        edit.move(node, next(iter(parents), None))
        edit.save(entry)
    else:
        widening(stored, relinking.follow, draft, node, entry)
    return draft.newly_implied()


def _read_doubtful(stored: Stored, draft: LinkDraft, top: int) -> None:
    """Read each node below one whose links may become implied, or cease to be."""
    if stored.totals.is_tree:  # where only a node with an implied link has two
        implied = links.with_implied(stored, _FEW_IMPLIED + 1)
        if len(implied) <= _FEW_IMPLIED:
            draft.read(implied)
            return
    draft.read_below([top])


def _refuse_a_cycle(stored: Stored, node: Node, parent: Node) -> None:
    may_be_above = node.lower_covers or node == parent
    if not (may_be_above and links.is_above(stored, node.object_id, parent.object_id)):
        return
    ring = [repr(each.name) for each in (*reading.way_down(stored, node, parent), node)]
    if (extra := len(ring) - _LONGEST_CYCLE_SHOWN) > 1:
        half = _LONGEST_CYCLE_SHOWN // 2
        ring[half:-half] = [f"({extra:,} more)"]
    raise InvalidArgumentError(
        f"{node.name!r} cannot go under {parent.name!r}: that would make a cycle, "
        f"{' > '.join(ring)}, in which each is the parent of the next"
    )


def _id(parent: Node | None) -> int:
    return ROOT if parent is None else parent.object_id


def _entry(action: str, name: str, others: Iterable[str]) -> Entry:
    return Entry(action, None, name, neighbours=list(others) or None)


def _listed(renames: Renames) -> list[str]:
    return list(chain.from_iterable(renames.items()))
