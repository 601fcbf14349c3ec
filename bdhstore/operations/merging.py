"""Adds a context to a locked lattice in the cheapest way: appended, by edits or by a rebuild."""

from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from bdhstore.core.changes import networks, parents
from bdhstore.core.changes.comparison import Comparison, size_of
from bdhstore.core.changes.conflicts import without_conflicts
from bdhstore.core.changes.network import Mask, Network
from bdhstore.core.graph import GraphBuilder
from bdhstore.core.relation import NetworkRelation, Relation
from bdhstore.core.shores import ATTRIBUTE, OBJECT, SHORES
from bdhstore.db import reads
from bdhstore.db.columns import Computed
from bdhstore.db.stored import Stored
from bdhstore.db.whole import Whole
from bdhstore.errors import quoted, warn
from bdhstore.operations import attempts, querying, rebuilding
from bdhstore.operations.linking import Linking
from bdhstore.operations.nodes.sources import mark_if_hierarchy
from bdhstore.operations.rebuilding import Watchers
from bdhstore.results import Skipped

# Is told the objects that may differ from their stored selves, before any write, and may refuse.
Guard = Callable[[Iterable[str]], None]


class Merge:
    """With `skipping`, objects that a strict lattice cannot take are left out, in `skipped`."""

    def __init__(
        self, stored: Stored, relation: Relation, watchers: Watchers, *, skipping: bool
    ) -> None:
        self._stored, self._relation, self._watchers = stored, relation, watchers
        self._general = stored.settings.general
        self._skipping = skipping and not self._general
        self.skipped = Skipped()
        # The objects that were stored already, and have gained attributes.
        self.changed: list[str] = []

    def run(self, lattice: Computed | None = None, guard: Guard | None = None) -> None:
        """`lattice` is the context's own, if that was computed for an empty lattice."""
        stored = self._stored
        was_a_hierarchy = stored.is_hierarchy or not any(stored.totals.vertices)
        agreed = self._add(lattice, guard) and not self.skipped
        mark_if_hierarchy(stored, self._relation, was_one=was_a_hierarchy, agreed=agreed)

    def _add(self, lattice: Computed | None, guard: Guard | None) -> bool:
        """Return whether each stored object of the input is known to have been the same there."""
        stored, relation, totals = self._stored, self._relation, self._stored.totals
        if not relation.names:
            return True
        if not (self._changes_stored_rows() or self._shares_a_name()):
            self._append(lattice)
            return True

        everything, budget = np.ones(len(relation.names), bool), attempts.cost_of_scan(totals)
        is_small = attempts.cost_of_edits(relation.shores.count(OBJECT), 0) <= budget
        if guard and is_small:
            guard(relation.names_of(OBJECT))
        if is_small and self._edit(self._input, everything, budget):
            if self._is_a_hierarchy():
                self._note_leftovers(Comparison(self._stored_part(), self._input))
            return False
        whole = Whole(stored)
        comparison = Comparison(whole.network, self._input)
        if guard and not is_small and comparison.changed_objects:
            guard(comparison.names[each] for each in comparison.changed_objects)
        budget = attempts.cost_of_rebuild(totals, int(comparison.added.sum()))
        if not self._edit(comparison.gains, comparison.added, budget):
            self._rebuild(whole, comparison)
        if comparison.changed_objects and self._is_a_hierarchy():
            self._note_leftovers(comparison)
        return not comparison.changed_objects

    @cached_property
    def _input(self) -> Network:
        return self._relation.network()

    def _changes_stored_rows(self) -> bool:
        """Whether the input, though it may share no name, brings another encoding with it."""
        in_bdh = self._stored.settings.encoding == "bdh" and any(self._stored.totals.vertices)
        return in_bdh and self._general and self._relation.witness is not None

    def _shares_a_name(self) -> bool:
        return any(self._stored.totals.vertices) and any(
            any(reads.vertices_named(self._stored, shore, self._relation.names_of(shore)))
            for shore in SHORES
        )

    # In bulk

    def _append(self, lattice: Computed | None) -> None:
        relation = self._relation
        if self._skipping and relation.witness:
            relation = NetworkRelation(
                self._fitting(Comparison(networks.of_nothing(), self._input))
            )
        rebuilding.append(self._stored, relation, self._watchers, lattice)

    def _rebuild(self, whole: Whole, comparison: Comparison) -> None:
        union = self._relation
        if comparison.removed.any() or any(block.lost for block in comparison.blocks()):
            self._refuse_a_move(comparison)
            union = NetworkRelation(network := comparison.union())
        else:
            network = self._input
        if self._skipping and union.witness:
            union = NetworkRelation(network := self._fitting(comparison))
        lattice = rebuilding.computed(union, self._stored.settings, self._watchers)
        if network is not self._input:
            comparison = Comparison(whole.network, network)
        if not comparison.is_equal():
            rebuilding.overwrite(self._stored, whole, comparison, lattice, self._watchers)
            self.changed = [comparison.names[each] for each in comparison.changed_objects]

    def _fitting(self, comparison: Comparison) -> Network:
        network, refused, lost = without_conflicts(comparison)
        names = comparison.names
        witnesses = {names[vertex]: witness for vertex, witness in refused.items()}
        self.skipped = Skipped(witnesses, [names[vertex] for vertex in lost])
        return network

    def _refuse_a_move(self, comparison: Comparison) -> None:
        """One edit finds a moved subtree's witness, where the union's core may be quadratic."""
        moved = next((each for each in comparison.blocks() if each.gained and each.lost), None)
        if moved is not None and not (self._general or self._skipping):
            highest = min(moved.objects, key=lambda each: size_of(comparison.new_intents[each]))
            Linking(self._stored, self._relation, skipping=False).probe(comparison.names[highest])

    # By edits

    def _edit(self, gains: Network, maybe_new: Mask, budget: int) -> bool:
        linking = Linking(self._stored, self._relation, skipping=self._skipping)
        if done := linking.add(gains, maybe_new, budget, self._watchers.progress):
            self.skipped, self.changed = linking.skipped(), linking.changed
        return done

    # Notes

    def _is_a_hierarchy(self) -> bool:
        return set(self._relation.names_of(OBJECT)) == set(self._relation.names_of(ATTRIBUTE))

    def _stored_part(self) -> Network:
        """The input's objects as they are stored, and the nodes that are their ancestors."""
        stored, part = self._stored, GraphBuilder(str)
        for vertex in list(reads.vertices_named(stored, OBJECT, self._relation.names_of(OBJECT))):
            part.add_object(vertex.name, querying.neighbours(stored, OBJECT, vertex.name))
        for vertex in reads.vertices_named(stored, OBJECT, part.attributes.names):
            part.add_object(vertex.name, ())
        return networks.of_graph(part.build())

    def _note_leftovers(self, comparison: Comparison) -> None:
        """An import adds incidences. It takes no parent away, and passes no ancestor down."""
        roots, others = (
            [name for node in nodes if (name := comparison.names[node]) not in self.skipped]
            for nodes in parents.leftovers(comparison)
        )
        if roots:
            warn(
                f"{roots[0]!r} is a root in this input but has ancestors in the lattice, which the "
                "nodes below it do not inherit, and without which this is no hierarchy; include "
                "the rows up to the real root"
            )
        if others:
            has, its = ("has", "its") if len(others) == 1 else ("have", "their")
            warn(
                f"{quoted(others, 3)} now {has} a second parent: an import only adds, so {its} old "
                "parent stays; to move nodes, import the whole hierarchy with --sync"
            )
