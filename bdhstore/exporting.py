"""A stored lattice as a file or as a Context."""

from collections.abc import Iterator
from typing import Any

from bdhstore import interop, querying
from bdhstore.context import Context
from bdhstore.core.memory import collector_paused
from bdhstore.core.sequence import NONE, BuildingSequence, Step
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.db import reads
from bdhstore.db.stored import Stored
from bdhstore.formats import lattices, target, writing
from bdhstore.formats.contents import Contents
from bdhstore.formats.options import CONTEXT_FORMATS, LATTICE_FORMATS
from bdhstore.formats.source import File


def export(stored: Stored, file: File, format_: str | None) -> None:
    chosen = target.choose_format(file, format_, CONTEXT_FORMATS + LATTICE_FORMATS)
    if chosen in CONTEXT_FORMATS:
        text = writing.context_text(_contents(stored), chosen, file)
    else:
        write = lattices.write_graphml if chosen == "graphml" else lattices.write_json
        concepts = querying.concepts(stored, reads.concept_ids(stored))
        text = write((concept.to_dict() for concept in concepts), reads.covers(stored))
    target.write_text(file, text)


def context(stored: Stored) -> Context:
    with collector_paused():
        tables = stored.tables()
        vertices = tables.vertices.values()
        numbers = {vertex.id: number for number, vertex in enumerate(vertices)}
        sequence = BuildingSequence(
            [vertex.name for vertex in vertices], bytearray(vertex.shore for vertex in vertices)
        )
        for vertex, kind, anchor in tables.building_steps():
            sequence.add(numbers[vertex], kind, NONE if anchor == NONE else numbers[anchor])
    return Context(sequence)


def hasse_digraph(stored: Stored) -> Any:
    concepts = querying.concepts(stored, reads.concept_ids(stored))
    return interop.hasse_digraph(concepts, reads.covers(stored))


def _contents(stored: Stored) -> Contents:
    def steps() -> Iterator[Step]:
        return context(stored)._steps()

    objects, attributes = stored.totals.vertices
    return Contents(
        objects,
        attributes,
        lambda: (row[1] for row in reads.shore(stored, OBJECT)),
        lambda: (row[1] for row in reads.shore(stored, ATTRIBUTE)),
        lambda: reads.intents(stored),
        steps,
    )
