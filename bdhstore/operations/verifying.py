"""Check a stored lattice against its invariants and its journal."""

from collections.abc import Container, Iterator
from itertools import groupby

from bdhstore.core.descriptions import Description, valid_aliases, valid_label, valid_properties
from bdhstore.core.memory import collector_paused
from bdhstore.core.rows import Vertex
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.db import descriptions, hierarchy_check
from bdhstore.db.schema import DESCRIPTIONS, VERTICES, columns_of
from bdhstore.db.stored import Stored
from bdhstore.encodings import encoding_of
from bdhstore.operations import journal
from bdhstore.operations.nodes import checking


@collector_paused()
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
    by_id = {vertex.id: vertex for vertex in vertices}
    found += [] if found else checking.problems(stored, by_id)
    in_journal = journal.problems(stored, vertices, is_sound=not found)
    return [*found, *_wrong_descriptions(stored, by_id), *in_journal]


def _wrong_descriptions(stored: Stored, vertices: Container[int]) -> Iterator[str]:
    rows = stored.scan(DESCRIPTIONS, descriptions.COLUMNS)
    for vertex, group in groupby(rows, lambda row: row.vertex_id):
        own, about = list(group), f"bdh_descriptions vertex_id {vertex}"
        try:
            held = descriptions.description_in(own)
            label = None if held.label is None else valid_label(held.label)
            valid = Description(
                label, valid_aliases(held.aliases), valid_properties(held.properties)
            )
        except (ValueError, TypeError) as error:
            yield f"{about}: {error}"
            continue
        if vertex not in vertices:
            yield f"{about}: there is no such vertex"
        elif not stored.settings.described:
            yield f"{about}: bdh_lattices says that this lattice has no description"
        elif own != list(descriptions.rows_of(vertex, valid)):
            yield f"{about}: its ranks, or the texts by which it is found, are wrong"
