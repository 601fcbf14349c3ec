"""Take a whole forest from memory to rows, and from rows back to memory."""

import numpy as np

from bdhstore.core.bdh.forest import Forest
from bdhstore.core.changes import networks
from bdhstore.core.changes.intents import Intents, NetworkIntents
from bdhstore.core.changes.network import numbers
from bdhstore.core.dag import Dag
from bdhstore.core.memory import collector_paused
from bdhstore.core.relation import Relation, SequenceRelation
from bdhstore.core.rows import Totals
from bdhstore.core.sequence import NONE, BuildingSequence
from bdhstore.core.shores import OBJECT, SHORES, SIDE_NAMES
from bdhstore.db.bulk import Column, Load
from bdhstore.db.scanning import Scan
from bdhstore.db.schema import ARCS, BICLIQUES, COVERS
from bdhstore.db.stored import Stored
from bdhstore.encodings.bdh import Bdh
from bdhstore.encodings.bdh.reads import tables
from bdhstore.encodings.bdh.statements import LAYOUT
from bdhstore.encodings.computed import Computed, Ids, fill_in_ids, looked_up


class BdhComputed(Computed):
    """A forest in memory adds its arcs, ends of paths and parents to the rows that all have."""

    encoding = Bdh
    _lattice: Forest

    def _intents(self) -> Intents:
        forest = self._lattice
        return NetworkIntents(networks.of_forest(forest), numbers(forest.introducer), len(forest))

    def _own_columns(self, ids: Ids, totals: Totals, old: Scan | None) -> Load:
        forest, arc_ids = self._lattice, self._stored_arc_ids(ids, old)
        totals.next_arc = fill_in_ids(arc_ids, totals.next_arc)
        placed = np.asarray(forest.introducer) != NONE
        arcs = {
            "vertex_id": ids.vertices[placed],
            "id": looked_up(arc_ids, forest.arc)[placed],
            "parent_id": looked_up(ids.vertices, forest.arc_parent)[placed],
            "joint_id": looked_up(ids.bicliques, forest.joint)[placed],
        }
        bicliques = {}
        for side in SHORES:
            bicliques[f"{SIDE_NAMES[side]}_alpha"] = looked_up(arc_ids, forest.alpha[side])
            bicliques[f"{SIDE_NAMES[side]}_beta"] = looked_up(ids.vertices, forest.beta[side])
        parents, sides = looked_up(ids.bicliques, forest.parent), np.asarray(forest.parent_side)
        bicliques |= {"parent_id": parents, "parent_side": sides}
        covers = {
            "lower_id": np.where(sides == OBJECT, parents, ids.bicliques)[sides != NONE],
            "upper_id": np.where(sides == OBJECT, ids.bicliques, parents)[sides != NONE],
        }
        return {ARCS: arcs, BICLIQUES: bicliques, COVERS: covers}

    def _stored_arc_ids(self, ids: Ids, old: Scan | None) -> Column:
        """Return, by arc, the id that its vertex's arc has in the old rows, or NONE.

        An arc's id means nothing outside, but each row that keeps its values need not be written.
        """
        arc_ids = np.full(self._lattice.arc_count, NONE)
        if old is not None and ARCS in old.layout:
            arcs, numbers = old.table(ARCS), np.asarray(self._lattice.arc)
            places = np.searchsorted(arcs["vertex_id"], ids.vertices)
            known = (looked_up(arcs["vertex_id"], places) == ids.vertices) & (numbers != NONE)
            arc_ids[numbers[known]] = arcs["id"][places[known]]
        return arc_ids


class BdhScan(Scan):
    """A scan needs no arcs to know the context, as the covers and introducers give it."""

    layout = LAYOUT

    def _intents(self) -> Intents:
        dag = Dag(len(self.biclique_ids), *self.inner_covers()[0])
        self.require(len(dag.top_down) == dag.count)
        network = networks.of_order(self, self.introducers, dag)
        return NetworkIntents(network, self.introducers, dag.count)


@collector_paused()
def relation_of(stored: Stored) -> Relation:
    """Read a stored forest as the steps that build it."""
    rows = tables(stored)
    vertices = rows.vertices.values()
    numbers = {vertex.id: number for number, vertex in enumerate(vertices)}
    sequence = BuildingSequence([v.name for v in vertices], bytearray(v.shore for v in vertices))
    for vertex, kind, anchor in rows.building_steps():
        sequence.add(numbers[vertex], kind, NONE if anchor == NONE else numbers[anchor])
    return SequenceRelation(sequence)
