"""Store every incidence, and as an index over them the concepts that have enough objects.

There are no extent marks: an extent is those objects of the intent's rarest attribute that have the
rest. A vertex whose introducer is too small has -2 for it, and such a bottom is -1. Top's id is
then stored, and not derived from the counters.
"""

from typing import TYPE_CHECKING

from bdhstore.core.settings import Settings
from bdhstore.core.shores import OBJECT
from bdhstore.db import hierarchy_check
from bdhstore.db.reads import shore_ids
from bdhstore.db.stored import NO_LIMIT
from bdhstore.encodings.base import Edit, Encoding, Nodes, Reads
from bdhstore.encodings.iceberg.reads import IcebergReads

if TYPE_CHECKING:
    from bdhstore.core.general.search import Progress
    from bdhstore.core.relation import Relation
    from bdhstore.db.scanning import Scan
    from bdhstore.encodings.computed import Computed

_OBJECTS_SAMPLED = 200


class Iceberg(Encoding):
    """The iceberg encoding takes data of any size. What needs NumPy is imported on use."""

    name = "iceberg"
    takes_any_context = True
    cost_of_a_row_read = 1

    def reads(self) -> Reads:
        return IcebergReads(self.stored)

    def edit(self) -> Edit:
        from bdhstore.encodings.iceberg.edits import IcebergEdit

        return IcebergEdit(IcebergReads(self.stored))

    def nodes(self) -> Nodes:
        raise hierarchy_check.no_iceberg(f"the lattice {self.stored.name!r} is an iceberg")

    @staticmethod
    def compute(
        relation: "Relation", settings: Settings, progress: "Progress | None"
    ) -> "Computed":
        from bdhstore.encodings.iceberg.bulk import IcebergComputed

        least = settings.least_extent(relation.shores.count(OBJECT))
        return IcebergComputed(relation.iceberg(settings.max_concepts, least, progress), relation)

    def rows(self) -> int:
        """Judge the incidences by the first objects, as to count them would take a pass."""
        sample = shore_ids(self.stored, OBJECT, _OBJECTS_SAMPLED)
        seen = sum(IcebergReads(self.stored).degrees(OBJECT, sample, NO_LIMIT).values())
        return super().rows() + seen * self.stored.totals.vertices[OBJECT] // max(1, len(sample))

    def scan(self) -> "Scan":
        from bdhstore.encodings.iceberg.bulk import IcebergScan

        return IcebergScan(self.stored)

    def relation(self) -> "Relation":
        from bdhstore.encodings.iceberg.bulk import IcebergScan

        return IcebergScan(self.stored).relation()

    def problems(self) -> list[str]:
        from bdhstore.encodings.iceberg.invariants import stored_problems

        return stored_problems(self.stored)
