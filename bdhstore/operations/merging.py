"""Make a stored lattice the union of itself and an input. The caller holds its write lock.

An input that shares no name with it, and needs no other encoding, is appended in bulk. Any other
goes in by edits, an object at a time, if the planner allows them, and otherwise by a rebuild.

Inputs and stored lattices are compared as *networks*, a form that `core.changes.network` explains.
"""

from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from bdhstore import encodings
from bdhstore.core.changes import networks, parents
from bdhstore.core.changes.comparison import Comparison, size_of
from bdhstore.core.changes.conflicts import without_conflicts
from bdhstore.core.changes.network import Network
from bdhstore.core.graph import GraphBuilder
from bdhstore.core.relation import NetworkRelation, Relation
from bdhstore.core.shores import ATTRIBUTE, OBJECT, SHORES
from bdhstore.db import hierarchy_check, reads
from bdhstore.db.scanning import Scan
from bdhstore.db.stored import Stored
from bdhstore.encodings.computed import Computed
from bdhstore.errors import quoted, warn
from bdhstore.operations import describing, rebuilding
from bdhstore.operations.linking import Linking
from bdhstore.operations.nodes import recording
from bdhstore.operations.planning import Planner
from bdhstore.operations.rebuilding import Watchers
from bdhstore.results import Skipped

# Is called, before any write, with the input's objects that may be stored with other attributes. It
# raises to refuse the input, as where rows that have no key would be merged with unrelated ones.
Guard = Callable[[Iterable[str]], None]


class Merge:
    """A merge adds one input. Call `run` once, and then read `skipped` and `changed`.

    A *strict* lattice takes only BDH data. With `skipping` it leaves out the objects that would
    break that, and otherwise it raises NotBDHError.
    """

    def __init__(
        self, stored: Stored, relation: Relation, watchers: Watchers, *, skipping: bool
    ) -> None:
        self._stored, self._relation, self._watchers = stored, relation, watchers
        self._skipping = skipping and not stored.settings.general
        self._is_stale = False
        self.skipped = Skipped()
        # The objects that were stored already, and have gained attributes.
        self.changed: list[str] = []
        # The descriptions that were changed or added, unless all of the input was new.
        self.described = 0

    def run(
        self,
        precomputed: Computed | None = None,
        guard: Guard | None = None,
        is_stale: bool = False,
    ) -> None:
        """Do the merge. Where nothing is stored yet, the concepts may come `precomputed`.

        A lattice that `is_stale` has a new support, so it is rebuilt whatever the input.
        """
        stored, relation, self._is_stale = self._stored, self._relation, is_stale
        rebuilding.require_no_hierarchy(relation, stored.settings)
        was_a_hierarchy = stored.is_hierarchy or not any(stored.totals.vertices)
        is_apart, facts = self._is_apart(), relation.facts
        # What is appended whole takes its facts along.
        has_facts_left = not is_apart or bool(self._skipping and relation.witness)
        revision = None
        if has_facts_left and facts.declared is not None:
            revision = recording.Revision(stored, facts.declared, facts.order, replacing=False)
        # Whether each object that both have is known to have the same attributes in both.
        agreed = True
        if is_apart:
            self._append(precomputed)
        elif relation.names or is_stale:
            comparison = self._combine(guard)
            agreed = comparison is not None and not comparison.changed_objects
            if not agreed:
                self._warn_of_old_parents(comparison)
        # If it was no hierarchy before, any name may be at fault, and not only the input's.
        is_one = hierarchy_check.holds(stored, self._doubtful(agreed) if was_a_hierarchy else None)
        if revision is not None and (is_one or stored.may_have_links):
            revision.store(is_hierarchy=is_one, skipped=self.skipped)
        elif is_one and not stored.is_hierarchy and not (facts.declared and was_a_hierarchy):
            recording.derive(stored, relation, was_current=was_a_hierarchy)
        if is_one:
            hierarchy_check.record(stored)
        for each in facts.descriptions if has_facts_left else ():
            revised = describing.revisions(stored, each, None)
            self.described += describing.store(stored, each.shore, revised)

    def _is_apart(self) -> bool:
        """Tell whether the input can go in beside the stored rows, and leave them as they are."""
        stored, relation = self._stored, self._relation
        if not (relation.names and any(stored.totals.vertices)):
            return bool(relation.names)
        if stored.settings.min_support is not None:  # its top depends on all the objects
            return False
        encoding = encodings.encoding_for(relation, stored.settings)
        return isinstance(encodings.encoding_of(stored), encoding) and not any(
            any(reads.vertices_named(stored, shore, relation.names_of(shore))) for shore in SHORES
        )

    def _append(self, precomputed: Computed | None) -> None:
        relation = self._relation
        if self._skipping and relation.witness:  # such an input is never precomputed
            relation = self._fitting(Comparison(networks.of_nothing(), self._input))
        rebuilding.append(self._stored, relation, self._watchers, precomputed)

    def _combine(self, guard: Guard | None) -> Comparison | None:
        """Add an input that overlaps the lattice, and return their comparison if one was made."""
        stored, relation = self._stored, self._relation
        # `gains` has at least the incidences that the lattice lacks, and `maybe_new` the vertices.
        if not self._is_stale and self._is_small():
            comparison, suspects = None, relation.names_of(OBJECT)
            gains, maybe_new = self._input, np.ones(len(relation.names), bool)
        else:
            comparison = self._comparison
            suspects = [comparison.names[each] for each in comparison.changed_objects]
            gains, maybe_new = comparison.gains, comparison.added
        if guard and suspects:
            guard(suspects)
        linking = Linking(stored, relation, skipping=self._skipping)
        if not self._is_stale and linking.add(gains, maybe_new, self._watchers.progress):
            self.skipped, self.changed = linking.skipped(), linking.changed
            return comparison
        self._rebuild()
        return self._comparison

    def _is_small(self) -> bool:
        """Tell whether to do without a scan, and let each edit find out what its object lacks."""
        stored, relation, planner = self._stored, self._relation, Planner(self._stored)
        count = relation.shores.count(OBJECT)
        if not planner.could_afford(count):
            return False
        known = list(reads.vertices_named(stored, OBJECT, relation.names_of(OBJECT)))
        held = encodings.reads_of(stored).incidences_of(known, planner.budget)
        return planner.could_afford(count, relation.incidences + held)

    @cached_property
    def _input(self) -> Network:
        return self._relation.network()

    @cached_property
    def _scan(self) -> Scan:
        return encodings.encoding_of(self._stored).scan()

    @cached_property
    def _comparison(self) -> Comparison:
        return Comparison(self._scan.intents.network, self._input)

    def _rebuild(self) -> None:
        union, comparison = self._relation, self._comparison
        # The input is itself the union, unless it lacks a stored vertex or incidence.
        if comparison.removed.any() or any(block.lost for block in comparison.blocks()):
            self._refuse_early_if_moved()
            union = NetworkRelation(comparison.union())
        if self._skipping and union.witness:
            union = self._fitting(comparison)
        lattice = rebuilding.compute(union, self._stored.settings, self._watchers)
        if union is not self._relation:
            comparison = Comparison(self._scan.intents.network, union.network())
        if self._is_stale or not comparison.is_equal():
            rebuilding.overwrite(
                self._stored, self._scan, comparison, union, lattice, self._watchers
            )
            self.changed = [comparison.names[each] for each in comparison.changed_objects]

    def _fitting(self, comparison: Comparison) -> Relation:
        """Return the union without the objects that would break BDH, and note those."""
        network, refused, unused_attributes = without_conflicts(comparison)
        names = comparison.names
        witnesses = {names[vertex]: witness for vertex, witness in refused.items()}
        self.skipped = Skipped(witnesses, [names[vertex] for vertex in unused_attributes])
        return NetworkRelation(network)

    def _refuse_early_if_moved(self) -> None:
        """Raise NotBDHError if one edit shows that a strict lattice cannot take the union.

        A subtree that the input has moved would get both of its parents, which is seldom BDH. To
        find that out from the union could take a list of all its ancestors for each node in it.
        """
        comparison = self._comparison
        moved = next((each for each in comparison.blocks() if each.gained and each.lost), None)
        if moved is not None and not (self._stored.settings.general or self._skipping):
            subtree_top = min(
                moved.objects, key=lambda each: size_of(comparison.new_fingerprints[each])
            )
            Linking(self._stored, self._relation, skipping=False).probe(
                comparison.names[subtree_top]
            )

    # Hierarchies

    def _doubtful(self, agreed: bool) -> Iterable[str]:
        """Return the names that must be checked to see if a hierarchy has stayed one."""
        is_sound = agreed and not self.skipped and self._relation.is_known_hierarchy
        return () if is_sound else self._relation.names

    def _warn_of_old_parents(self, comparison: Comparison | None) -> None:
        """Warn of stored ancestors that an input of nodes leaves out, since an import keeps them.

        They are the same before and after the import, so either state will do to find them.
        """
        if set(self._relation.names_of(OBJECT)) != set(self._relation.names_of(ATTRIBUTE)):
            return
        comparison = comparison or Comparison(self._stored_part(), self._input)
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

    def _stored_part(self) -> Network:
        """Read the input's objects as they are stored, and the nodes that are their ancestors."""
        stored, part = self._stored, GraphBuilder(str)
        objects = list(reads.vertices_named(stored, OBJECT, self._relation.names_of(OBJECT)))
        for name, attributes in encodings.reads_of(stored).intents(objects):
            part.add_object(name, attributes)
        for vertex in reads.vertices_named(stored, OBJECT, part.attributes.names):
            part.add_object(vertex.name, ())
        return networks.of_graph(part.build())
