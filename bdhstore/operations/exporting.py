"""Give a stored lattice out as a file or as a Context."""

import sys
from collections.abc import Iterator
from typing import Any

from bdhstore.core.ancestry import parents_by_node
from bdhstore.core.relation import Relation
from bdhstore.core.sequence import Step
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.db import reads
from bdhstore.db.stored import Stored
from bdhstore.encodings import encoding_of, reads_of
from bdhstore.errors import FormatError
from bdhstore.formats import interop, writing
from bdhstore.formats.contents import Contents
from bdhstore.formats.options import CONTEXT_FORMATS, EXPORT_FORMATS
from bdhstore.formats.pictures import lattices
from bdhstore.formats.text import target
from bdhstore.formats.text.source import File
from bdhstore.operations import querying


def export(stored: Stored, file: File, format_: str | None) -> None:
    chosen = target.choose_format(file, format_, EXPORT_FORMATS)
    if chosen in CONTEXT_FORMATS:
        text = writing.context_text(_contents(stored), chosen, file)
    else:
        write = lattices.write_graphml if chosen == "graphml" else lattices.write_json
        concepts = querying.concepts(stored, reads.concept_ids(stored))
        text = write((concept.to_dict() for concept in concepts), reads.covers(stored))
    target.write_text(file, text)


def relation(stored: Stored) -> Relation:
    return encoding_of(stored).relation()


def hasse_digraph(stored: Stored) -> Any:
    concepts = querying.concepts(stored, reads.concept_ids(stored))
    return interop.hasse_digraph((each.to_dict() for each in concepts), reads.covers(stored))


def _contents(stored: Stored) -> Contents:
    def steps() -> Iterator[Step]:
        if witness := (whole := relation(stored)).witness:
            raise FormatError(
                "steps can hold only a BDH context, which pendants and twins build; --format pairs "
                f"or json can hold this one, in which {witness}"
            )
        return whole.steps()

    objects, attributes = stored.totals.vertices
    return Contents(
        objects,
        attributes,
        lambda: (row[1] for row in reads.shore(stored, OBJECT)),
        lambda: (row[1] for row in reads.shore(stored, ATTRIBUTE)),
        lambda: reads_of(stored).intents(),
        steps,
        lambda: parents_by_node(relation(stored), sys.maxsize),
    )
