"""Give a stored lattice out as a file or as a Context."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import groupby
from typing import Any

import numpy as np

from bdhstore.core.ancestry import declared_parents
from bdhstore.core.descriptions import Description, Descriptions
from bdhstore.core.facts import Declared, Facts, Order
from bdhstore.core.links import ROOT, Link, in_order
from bdhstore.core.relation import Relation
from bdhstore.core.sequence import NONE, Step
from bdhstore.core.shores import ATTRIBUTE, OBJECT, SHORES
from bdhstore.db import descriptions, hierarchy_check, links, reads
from bdhstore.db.stored import Stored
from bdhstore.encodings import encoding_of, reads_of
from bdhstore.errors import FormatError, InvalidArgumentError
from bdhstore.formats import interop, writing
from bdhstore.formats.contents import Contents
from bdhstore.formats.hierarchies import graph_tables
from bdhstore.formats.registry import EXPORT_FORMATS, FORMATS
from bdhstore.formats.text import target
from bdhstore.formats.text.source import File
from bdhstore.operations import querying
from bdhstore.operations.nodes import recording


def export(stored: Stored, file: File, format_: str | None, *, raw: bool = False) -> None:
    chosen = FORMATS[target.choose_format(file, format_, EXPORT_FORMATS)]
    if chosen.holds == "context":
        text = writing.context_text(_contents(stored), chosen.name, file, raw=raw)
    elif chosen.holds == "graph":
        text = _graph_table(stored, chosen.name)
    else:
        assert chosen.write is not None
        concepts = querying.concepts(stored, reads.concept_ids(stored))
        text = chosen.write.function(
            (concept.to_dict() for concept in concepts), reads.covers(stored)
        )
    target.write_text(file, text)


def export_relation(whole: Relation, file: File, format_: str, *, raw: bool) -> None:
    """Write a context that is in memory, in one of the formats for contexts."""
    contents = replace(Contents.of(whole, sys.maxsize), steps=lambda: _steps(whole))
    target.write_text(file, writing.context_text(contents, format_, file, raw=raw))


def relation(stored: Stored) -> Relation:
    return encoding_of(stored).relation()


def with_facts(stored: Stored) -> Relation:
    """Read the whole context, with its descriptions and a hierarchy's links."""
    found = relation(stored)
    described = [descriptions.named(stored, shore, None) for shore in SHORES]
    found.facts = facts_of(links.scan(stored) if stored.is_hierarchy else [], described)
    return found


def facts_of(rows: list[Link], described: list[dict[str, Description]]) -> Facts:
    """Return the facts in all of a hierarchy's links, and in each shore's descriptions."""
    facts = _linked(rows) if rows else Facts()
    for shore, by_name in enumerate(described):
        if by_name:
            facts.descriptions.append(Descriptions(shore, True, True, None, by_name))
    return facts


def _linked(rows: list[Link]) -> Facts:
    """Return the facts in all the links of a hierarchy, which come in key order."""
    names = {link.child: link.name for link in rows}
    numbers = {node: number for number, node in enumerate(names)} | {ROOT: NONE}
    # Of a link's rows, the one that is not implied comes last here, if there is one.
    pairs = {link[:2]: link for link in sorted(rows, key=lambda link: -link.implied)}
    children, parents = (np.array([numbers[each[at]] for each in pairs], np.int32) for at in (0, 1))
    relations: dict[tuple[int, int], tuple[str, ...]] = dict.fromkeys(pairs, ())
    for link in rows:
        if link.relation:
            relations[link[:2]] = in_order([*relations[link[:2]], link.relation])
    implied = np.array([link.implied for link in pairs.values()], bool)
    typed = list(relations.values()) if any(relations.values()) else None
    facts = Facts(declared=Declared(list(names.values()), children, parents, implied, typed))
    if any(link.position & 1 for link in rows):
        facts.order = Order(((k.name, names.get(k.parent)), k.position) for k in rows)
    return facts


def _graph_table(stored: Stored, format_: str) -> Iterator[str]:
    try:
        hierarchy_check.require(stored, scan=True)
    except InvalidArgumentError:
        raise InvalidArgumentError(
            f"--format {format_} is for a hierarchy, and the lattice {stored.name!r} is none; "
            "pairs has its incidences, and graphml its concepts"
        ) from None
    if format_ == "nodes":
        names = (row.name for row in reads.shore(stored, ATTRIBUTE))
        return graph_tables.write_nodes(names, descriptions.named(stored, ATTRIBUTE, None))
    rows = links.scan(stored) if stored.is_hierarchy else recording.current_links(stored)
    nodes = {link.child: link.name for link in rows}
    rows.sort(key=lambda link: (link.parent, link.position, link.implied, link.relation))
    return graph_tables.write_edges(
        (nodes[child], nodes.get(parent), tuple(link.relation for link in own))
        for (child, parent), own in groupby(rows, lambda link: link[:2])
    )


def hasse_digraph(stored: Stored) -> Any:
    concepts = querying.concepts(stored, reads.concept_ids(stored))
    return interop.hasse_digraph((each.to_dict() for each in concepts), reads.covers(stored))


def _steps(whole: Relation) -> Iterator[Step]:
    if whole.witness:
        raise FormatError(
            "steps can hold only a BDH context, which pendants and twins build; --format pairs "
            f"or json can hold this one, in which {whole.witness}"
        )
    return whole.steps()


def _contents(stored: Stored) -> Contents:
    objects, attributes = stored.totals.vertices
    whole = cache(lambda: with_facts(stored))
    return Contents(
        objects,
        attributes,
        lambda: (row[1] for row in reads.shore(stored, OBJECT)),
        lambda: (row[1] for row in reads.shore(stored, ATTRIBUTE)),
        lambda: reads_of(stored).intents(),
        lambda: _steps(relation(stored)),
        lambda: declared_parents(whole(), sys.maxsize),
        lambda: whole().facts,
    )
