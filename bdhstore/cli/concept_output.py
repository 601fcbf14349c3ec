"""Concepts as the commands print them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from bdhstore.cli import output
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.formats.markup import concept_title

if TYPE_CHECKING:
    from bdhstore import Concept, Measures
    from bdhstore.db.stored import Stored

Listed = tuple["Concept", "Measures | None"]


def _fields(concept: Concept, measures: Measures | None) -> dict[str, Any]:
    sizes = {"extent_size": len(concept.extent), "intent_size": len(concept.intent)}
    stability = {} if measures is None else {"stability": measures.stability}
    return concept.to_dict() | sizes | stability


def listing(
    found: Iterable[Listed],
    *,
    reduced: bool = False,
    stability: bool = False,
    as_json: bool = False,
    room: int = 40,
) -> None:
    if as_json:
        output.json_values(_fields(*each) for each in found)
        return
    listed = output.Shortener(room)

    def row(concept: Concept, measures: Measures | None) -> list[object]:
        sides = concept.extent, concept.intent
        return [
            concept_title(concept.id, concept.is_top, concept.is_bottom),
            *map(len, sides),
            *([] if measures is None else [f"{measures.stability:.6g}"]),
            *map(listed, (concept.own_objects, concept.own_attributes) if reduced else sides),
        ]

    names = ["own objects", "own attributes"] if reduced else ["extent", "intent"]
    header = ["id", "objects", "attributes", *["stability"] * stability, *names]
    output.table(header, (row(*each) for each in found))
    listed.finish()


def details(stored: Stored, concept_id: int) -> dict[str, Any]:
    from bdhstore import querying
    from bdhstore.db import reads

    (concept,) = querying.concepts(stored, [concept_id])
    return _fields(concept, querying.measures_of(stored, concept_id)) | {
        "upper_covers": reads.cover_ids(stored, concept_id, ATTRIBUTE),
        "lower_covers": reads.cover_ids(stored, concept_id, OBJECT),
    }


def one(concept: dict[str, Any], *, as_json: bool) -> None:
    if as_json:
        output.json_value(concept)
        return
    shorten = output.Shortener(160)

    def listed(key: str) -> str:
        return shorten(concept[key]) or "-"

    output.fields(
        {
            "concept": concept_title(concept["id"], concept["is_top"], concept["is_bottom"]),
            f"extent ({output.counted(concept['extent_size'], 'object')})": listed("extent"),
            "  in no concept below": listed("own_objects"),
            f"intent ({output.counted(concept['intent_size'], 'attribute')})": listed("intent"),
            "  in no concept above": listed("own_attributes"),
            "upper covers": listed("upper_covers"),
            "lower covers": listed("lower_covers"),
            "stability": f"{concept['stability']:.6g}",
        }
    )
    shorten.finish()
