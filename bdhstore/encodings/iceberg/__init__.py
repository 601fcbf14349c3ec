"""Store every incidence, and as an index over them the concepts that have enough objects."""

from typing import TYPE_CHECKING

from bdhstore.core.settings import Settings
from bdhstore.core.shores import OBJECT
from bdhstore.db import hierarchy_check
from bdhstore.encodings.base import Edit, Encoding, Nodes, Reads
from bdhstore.encodings.iceberg.reads import IcebergReads

if TYPE_CHECKING:
    from bdhstore.core.general.search import Progress
    from bdhstore.core.relation import Relation
    from bdhstore.db.scanning import Scan
    from bdhstore.encodings.computed import Computed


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
        return super().rows() + self.reads().incidence_count()

    def scan(self) -> "Scan":
        from bdhstore.encodings.iceberg.bulk import IcebergScan

        return IcebergScan(self.stored)

    def relation(self) -> "Relation":
        from bdhstore.encodings.iceberg.bulk import IcebergScan

        return IcebergScan(self.stored).relation()

    def problems(self) -> list[str]:
        from bdhstore.encodings.iceberg.invariants import stored_problems

        return stored_problems(self.stored)
