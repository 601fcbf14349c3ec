"""The columns of each table, in the order of the core's rows.

They repeat `schema` because building its Table objects would slow every command's start.
"""

from typing import NamedTuple

from bdhstore.core.sequence import KIND_NAMES


class Layout(NamedTuple):
    """A table whose rows belong to a lattice. `lattice_id` leads its key and is not listed."""

    name: str
    key: tuple[str, ...]
    values: tuple[str, ...] = ()

    @property
    def columns(self) -> tuple[str, ...]:
        return self.key + self.values


COUNTERS = (
    *("objects", "attributes", "isolated_objects", "isolated_attributes"),
    *("minimal_bicliques", "maximal_bicliques", "minimal_id_sum", "maximal_id_sum"),
    *("bicliques", "covers", "next_vertex_id", "next_arc_id", "next_biclique_id", "steps"),
    *("top_id", "bottom_id"),
)

VERTICES = Layout("bdh_vertices", ("id",), ("shore", "name", "introducer_id"))
ARCS = Layout("bdh_arcs", ("vertex_id",), ("id", "parent_id", "joint_id"))
BICLIQUES = Layout(
    "bdh_bicliques",
    ("id",),
    (
        *("extent_alpha", "extent_beta", "intent_alpha", "intent_beta"),
        *("parent_id", "parent_side", "lower_covers", "upper_covers"),
    ),
)
COVERS = Layout("bdh_covers", ("lower_id", "upper_id"))
STEPS = Layout(
    "bdh_steps", ("seq",), ("unix_time", "action", "shore", "name", "other", "neighbours")
)

# `bdh_steps.action` holds a position in this list, so it may only grow at its end.
ACTIONS = (*KIND_NAMES, "add", "remove", "rename", "link", "unlink", "clear")

FOREST = (VERTICES, ARCS, BICLIQUES, COVERS)
PER_LATTICE = (*FOREST, STEPS)
