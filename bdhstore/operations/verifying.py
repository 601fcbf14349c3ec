"""Check a stored lattice against its invariants and its journal."""

from bdhstore.core.rows import Vertex
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.db import hierarchy_check
from bdhstore.db.schema import VERTICES, columns_of
from bdhstore.db.stored import Stored
from bdhstore.encodings import encoding_of
from bdhstore.operations import journal


def verify(stored: Stored) -> list[str]:
    totals, found = stored.totals, encoding_of(stored).problems()
    if (stored.top, stored.bottom) != (totals.holder(OBJECT), totals.holder(ATTRIBUTE)):
        found.append("bdh_lattices: top_id or bottom_id disagrees with the counters")
    if totals.hierarchy_seq > totals.steps:
        found.append("bdh_lattices: hierarchy_seq is past the end of the journal")
    is_whole = stored.settings.min_support is None
    if (
        not found
        and is_whole
        and stored.is_hierarchy
        and (flaw := hierarchy_check.flaw(stored, scan=True))
    ):
        found.append(f"bdh_lattices: hierarchy_seq says that this is a hierarchy, but {flaw}")
    vertices = [Vertex(*row) for row in stored.scan(VERTICES, columns_of(VERTICES))]
    return found + list(journal.problems(stored, vertices))
