"""Keep a hierarchy's links in step with an import, a sync or edits of its lattice."""

import sys
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import compress

import numpy as np

from bdhstore.core.ancestry import parents_by_node
from bdhstore.core.changes.comparison import Comparison
from bdhstore.core.facts import Declared, Order
from bdhstore.core.links import ROOT, SPACING, Link, displaced, in_order
from bdhstore.core.memory import collector_paused
from bdhstore.core.relation import Relation
from bdhstore.core.shores import OBJECT, SHORES
from bdhstore.db import bulk, fact_rows, hierarchy_check, links, nodes, reads, writes
from bdhstore.db.nodes import UP
from bdhstore.db.schema import LINKS
from bdhstore.db.stored import Stored
from bdhstore.encodings import encoding_of, reads_of
from bdhstore.operations.nodes import ordering
from bdhstore.operations.nodes.draft import LinkDraft

# By node, the relations of its link to each parent.
Wanted = dict[str, dict[str, tuple[str, ...]]]
# It is quicker to read all links than to look up more than one node in so many.
_NODES_PER_LOOKUP = 8
# It is quicker to load all links than to revise those of more than one node in so many.
_NODES_PER_REVISION = 4


class Revision:
    """A revision finds how an input's declared parents and order differ from the stored ones.

    Make it before the lattice changes, and `store` it after. With `replacing` the input is the
    whole hierarchy, and otherwise it only adds.
    """

    def __init__(
        self, stored: Stored, declared: Declared, order: Order | None, *, replacing: bool
    ) -> None:
        self._stored, self._declared, self._order = stored, declared, order
        self._replacing, self._steps = replacing, stored.totals.steps
        self._is_current = stored.is_hierarchy
        self._is_whole = replacing or not _is_few(stored, declared.names)
        self._were_plain = (self._is_whole or not self._is_current) and links.are_plain(stored)
        # Then the two lattices tell how the links differ, and these need not be read.
        self._follows = replacing and self._is_current and self._were_plain
        self._follows &= declared.is_forest and declared.relations is None and order is None
        self._held = links.scan(stored) if self._is_whole and not self._follows else []
        # The nodes whose links may differ, and the stored ones whose links or places do.
        self._differing: Collection[str] = dict.fromkeys(declared.names)
        self.moved: list[str] = []
        # The ids of the objects that a sync has removed.
        self.gone: list[int] = []
        if self._held and self._is_current:
            self._compare()

    def follow(self, comparison: Comparison, differing: Iterable[str]) -> None:
        """Learn what a sync found: the nodes that are new, or have other parents and ancestors."""
        if not self._follows:
            return
        if changed := {comparison.names[each] for each in comparison.changed_objects}:
            # A node that keeps its ancestors, while its parent does not, has another parent.
            kept = set(compress(comparison.names, comparison.kept.tolist())) - changed
            self.moved = [n for n, p, _ in self._declared.named() if p in changed and n in kept]
        self._differing = {*differing, *self.moved}

    def _compare(self) -> None:
        names: dict[int, str | None] = {link.child: link.name for link in self._held}
        names[ROOT], is_typed = None, self._declared.relations is not None
        held = {(link.name, names[link.parent], link.relation * is_typed) for link in self._held}
        given = {
            (child, parent, relation)
            for child, parent, relations in self._declared.named()
            for relation in relations or ("",)
        }
        unequal = held ^ given if self._replacing else given - held
        self._differing = {link[0] for link in unequal}.intersection(self._differing)
        # A link that only learns its relation, as after an upgrade, is no move.
        learning = {link[:2] for link in unequal & given if (*link[:2], "") in held}
        differing = {link[0] for link in unequal if link[:2] not in learning}
        if self._order is not None:
            pairs = {link[:2] for link in given}
            kept = (link for link in self._held if (link.name, names[link.parent]) in pairs)
            for own, wanted in self._reorderings(self._order, kept, names):
                differing.update(link.name for link in displaced(own, wanted))
        if differing := differing.intersection(names.values()):
            self.moved = [name for name in self._declared.names if name in differing]

    def store(self, *, is_hierarchy: bool, skipped: Collection[str] = ()) -> None:
        """Write the links. A node that was `skipped` is left out."""
        stored, is_sound = self._stored, self._is_current or self._replacing
        if is_loaded := is_hierarchy and is_sound and not skipped and self._is_sweeping():
            has_changed = self._load()
        else:
            has_changed = self._revise(skipped, settling=is_hierarchy and is_sound)
        if is_hierarchy and (skipped or not is_sound):
            reconcile(stored)
        was_in_order = self._is_current and self._held and not (self._differing or self.moved)
        if self._order is not None and not (was_in_order or (is_loaded and self._replacing)):
            has_changed |= self._reorder(self._order)
        # Plain links that were only out of date say nothing new.
        if (
            has_changed
            and stored.totals.steps == self._steps
            and (self._is_current or not (self._were_plain and links.are_plain(stored)))
        ):
            writes.list_names(stored, "arrange", None, self.moved)

    def _is_sweeping(self) -> bool:
        """Tell whether many nodes differ, and the input alone says what their links must be."""
        count = max(len(self._differing), len(self.moved)) + len(self.gone)
        if count * _NODES_PER_REVISION <= max(self._stored.totals.vertices):
            return False
        if self._replacing:
            keeps_order = self._order is None
            return not any(k.relation or (keeps_order and k.position & 1) for k in self._held)
        is_new = not any(link.name in self._differing for link in self._held)
        return self._is_whole and self._were_plain and self._declared.is_forest and is_new

    def _load(self) -> bool:
        stored, order = self._stored, self._order if self._replacing else None
        columns = fact_rows.of_stored_nodes(stored, self._declared, order)
        if self._replacing:
            links.clear(stored)
        else:
            is_new = ~np.isin(columns["child_id"], [link.child for link in self._held])
            columns = {name: column[is_new] for name, column in columns.items()}
        bulk.append(stored, {LINKS: columns}, stored.totals)
        return True

    def _revise(self, skipped: Collection[str], *, settling: bool) -> bool:
        draft = LinkDraft(self._stored)
        wanted: Wanted = {name: {} for name in self._declared.names if name in self._differing}
        for child, parent, relations in self._declared.named() if wanted else ():
            if parent is not None and child in wanted:
                wanted[child][parent] = relations
        for name in skipped:
            wanted.pop(name, None)
        if self._replacing and not self._is_current:
            # Links that are out of date may have old names, so all those are written anew.
            draft.drop(draft.adopt(self._held))
        draft.read(self.gone)
        draft.drop(self.gone)
        changed = _declare(self._stored, draft, wanted, replacing=self._replacing)
        if settling:
            if not (self._replacing and self._declared.is_forest):
                draft.read_below(changed)
            draft.settle()
        return draft.save()

    def _reorder(self, order: Order) -> bool:
        """Deal each parent's positions out again, where its children are not in the order."""
        stored, given = self._stored, self._declared.names
        ids = {vertex.id: vertex.name for vertex in reads.vertices_named(stored, OBJECT, given)}
        rows = links.scan(stored) if self._is_whole else links.of_nodes(stored, ids)
        positions = {
            link[:2]: place.position | 1
            for own, wanted in self._reorderings(order, (k for k in rows if k.child in ids), ids)
            for place, link in zip(own, wanted, strict=True)
            if place != link
        }
        ordering.reposition(stored, positions)
        return bool(positions)

    def _reorderings(
        self, order: Order, rows: Iterable[Link], names: Mapping[int, str | None]
    ) -> Iterator[tuple[list[Link], list[Link]]]:
        """Yield a parent's links as they are sorted and as they must be, wherever those differ."""
        by_parent: dict[int, dict[int, Link]] = defaultdict(dict)
        for link in rows:
            by_parent[link.parent][link.child] = link
        numbers = {name: number for number, name in enumerate(self._declared.names)}
        for parent, children in by_parent.items():
            own, above = sorted(children.values(), key=lambda k: k.position), names.get(parent)
            ranks = {k: (order.rank(k.name, above), numbers.get(k.name, 0)) for k in own}
            if own != (wanted := sorted(own, key=ranks.__getitem__)):
                yield own, wanted


def _is_few(stored: Stored, names: Collection[str]) -> bool:
    return len(names) * _NODES_PER_LOOKUP < max(stored.totals.vertices)


def _declare(stored: Stored, draft: LinkDraft, wanted: Wanted, *, replacing: bool) -> list[int]:
    """Give some nodes their parents in a draft, and return those whose parents then differ."""
    named = {*wanted, *(parent for parents in wanted.values() for parent in parents)}
    objects, attributes = (
        {vertex.name: vertex.id for vertex in reads.vertices_named(stored, shore, names)}
        for shore, names in zip(SHORES, (named, wanted), strict=True)
    )
    present = [name for name in wanted if name in objects and name in attributes]
    draft.read(objects[name] for name in present)
    changed = []
    for name in present:
        held = draft.parents(node := objects[name])
        parents = {objects[p]: relations for p, relations in wanted[name].items() if p in objects}
        if not replacing:
            parents = held | {p: held.get(p, ()) + relations for p, relations in parents.items()}
        draft.set_parents(node, attributes[name], name, parents)
        if parents.keys() != held.keys():
            changed.append(node)
    return changed


def derive(stored: Stored, relation: Relation, *, was_current: bool) -> None:
    """Find the links of a hierarchy that an input with no declared parents has added to."""
    names = relation.names_of(OBJECT)
    if not (was_current and _is_few(stored, names)):
        reconcile(stored)
        return
    found = nodes.nearest_of_each(stored, UP, list(nodes.existing(stored, names).values()))
    wanted: Wanted = {
        node.name: {parent.name: () for parent in parents} for node, parents in found.items()
    }
    draft = LinkDraft(stored)
    draft.read_below(_declare(stored, draft, wanted, replacing=False))
    draft.settle()
    draft.save()


@collector_paused()
def reconcile(stored: Stored) -> None:
    """Bring all the links of a hierarchy up to date, and put it on record as one."""
    before, after = links.scan(stored), []
    if before or stored.totals.bicliques > stored.totals.vertices[OBJECT]:
        links.replace(stored, before, after := current_links(stored))
    else:
        links.copy_covers(stored)
    held = {link[:2] for link in before}
    newcomers: dict[int, list[int]] = {link.parent: [] for link in after if link.position & 1}
    for link in after:
        if link[:2] not in held:
            newcomers.get(link.parent, []).append(link.child)
    for parent, children in newcomers.items():
        if children:
            ordering.place(stored, parent, children, ordering.LAST)
    hierarchy_check.record(stored)


def current_links(stored: Stored) -> list[Link]:
    """Work out the links of a whole hierarchy from its lattice.

    A stored link stays if its parent is still an ancestor, with its relation and its position.
    """
    relation = encoding_of(stored).relation()
    parents = parents_by_node(relation, sys.maxsize)
    objects, attributes = ({row.name: row for row in reads.shore(stored, s)} for s in SHORES)
    in_effect = {
        (objects[name].id, objects[parent].id if parent else ROOT): name
        for name, own in parents.items()
        for parent in own or [""]
    }
    by_id = {row.id: row for row in objects.values()}
    held: dict[tuple[int, int], list[Link]] = defaultdict(list)
    for link in links.scan(stored):
        child, parent = by_id.get(link.child), by_id.get(link.parent)
        if link[:2] in in_effect or (
            child
            and parent
            and reads_of(stored).is_below(child.introducer_id, parent.introducer_id)
        ):
            held[link.child, link.parent].append(link)
    after = [
        Link(
            *pair, each, own[0].position, int(at > 0 or pair not in in_effect), by_id[pair[0]].name
        )
        for pair, own in held.items()
        for at, each in enumerate(in_order(link.relation for link in own))
    ]
    new = [
        Link(*pair, "", attributes[name].id * SPACING, 0, name)
        for pair, name in in_effect.items()
        if pair not in held
    ]
    return after + new
