"""Store any context as its whole lattice: a size for each side, and marks on the covers."""

from typing import TYPE_CHECKING

from bdhstore.core.settings import Settings
from bdhstore.encodings.base import Edit, Encoding, Nodes, Reads
from bdhstore.encodings.general.edits import GeneralEdit
from bdhstore.encodings.general.nodes import GeneralNodes
from bdhstore.encodings.general.reads import GeneralReads

if TYPE_CHECKING:
    from bdhstore.core.general.search import Progress
    from bdhstore.core.relation import Relation
    from bdhstore.db.scanning import Scan
    from bdhstore.encodings.computed import Computed


class General(Encoding):
    """The general encoding takes a row a concept. What needs NumPy is imported on use."""

    name = "general"
    takes_any_context = True
    cost_of_a_row_read = 1

    def reads(self) -> Reads:
        return GeneralReads(self.stored)

    def edit(self) -> Edit:
        return GeneralEdit(GeneralReads(self.stored))

    def nodes(self) -> Nodes:
        return GeneralNodes(GeneralReads(self.stored))

    @staticmethod
    def compute(
        relation: "Relation", settings: Settings, progress: "Progress | None"
    ) -> "Computed":
        from bdhstore.encodings.general.bulk import GeneralComputed

        return GeneralComputed(relation.hasse(settings.max_concepts, progress))

    def scan(self) -> "Scan":
        from bdhstore.encodings.marked_rows import MarkedScan

        return MarkedScan(self.stored)

    def relation(self) -> "Relation":
        from bdhstore.encodings.general.bulk import relation_of

        return relation_of(self.stored)

    def problems(self) -> list[str]:
        from bdhstore.encodings.general.invariants import stored_problems

        return stored_problems(self.stored)
