"""Store a BDH context as the paper does: a forest of bicliques, whose sides are paths of arcs."""

from typing import TYPE_CHECKING

from bdhstore.core.settings import Settings
from bdhstore.encodings.base import Edit, Encoding, Nodes, Reads
from bdhstore.encodings.bdh.edits import BdhEdit
from bdhstore.encodings.bdh.nodes import BdhNodes
from bdhstore.encodings.bdh.reads import BdhReads

if TYPE_CHECKING:
    from bdhstore.core.general.search import Progress
    from bdhstore.core.relation import Relation
    from bdhstore.db.scanning import Scan
    from bdhstore.encodings.computed import Computed


class Bdh(Encoding):
    """The bdh encoding takes O(n) rows. What needs NumPy is imported on use."""

    name = "bdh"
    takes_any_context = False
    cost_of_a_row_read = 5

    def reads(self) -> Reads:
        return BdhReads(self.stored)

    def edit(self) -> Edit:
        return BdhEdit(BdhReads(self.stored))

    def nodes(self) -> Nodes:
        return BdhNodes(BdhReads(self.stored))

    @staticmethod
    def compute(
        relation: "Relation", settings: Settings, progress: "Progress | None"
    ) -> "Computed":
        from bdhstore.encodings.bdh.bulk import BdhComputed

        return BdhComputed(relation.forest)

    def scan(self) -> "Scan":
        from bdhstore.encodings.bdh.bulk import BdhScan

        return BdhScan(self.stored)

    def relation(self) -> "Relation":
        from bdhstore.encodings.bdh.bulk import relation_of

        return relation_of(self.stored)

    def problems(self) -> list[str]:
        from bdhstore.encodings.bdh.invariants import stored_problems

        return stored_problems(self.stored)
