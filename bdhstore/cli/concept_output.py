"""Print concepts for the commands."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from math import ceil, floor
from typing import TYPE_CHECKING, Any

from bdhstore import TooLargeError
from bdhstore.cli import output
from bdhstore.formats.text.markup import concept_title

if TYPE_CHECKING:
    from bdhstore import Concept, Measures, Snapshot

# The fields of JSON that give a stability: its value, or else null and its bounds.
Stability = dict[str, Any]
Listed = tuple["Concept", Stability | None]


def _stability(measures: Measures) -> Stability:
    try:
        return {"stability": measures.stability}
    except TooLargeError:
        return {"stability": None, "stability_bounds": measures.stability_bounds}


def with_stability(found: Iterable[tuple[Concept, Measures | None]]) -> Iterator[Listed]:
    """Pair each concept with its stability. That may read the lattice, so keep its snapshot."""
    return ((concept, None if each is None else _stability(each)) for concept, each in found)


def _stability_text(stability: Stability) -> str:
    if stability["stability"] is not None:
        return f"{stability['stability']:.6g}"
    least, most = stability["stability_bounds"]
    # Rounded away from each other, so that they are still bounds.
    return f"bounds {floor(least * 1e6) / 1e6:g} to {ceil(most * 1e6) / 1e6:g}"


def _fields(concept: Concept, stability: Stability | None) -> dict[str, Any]:
    sizes = {"extent_size": len(concept.extent), "intent_size": len(concept.intent)}
    return concept.to_dict() | sizes | (stability or {})


def listing(
    found: Iterable[Listed],
    *,
    reduced: bool = False,
    stability: bool = False,
    as_json: bool = False,
    room: int = 40,
) -> None:
    """Print concepts as a table, with each list of names cut to `room` characters, or as JSON."""
    if as_json:
        output.json_values(_fields(*each) for each in found)
        return
    listed = output.Shortener(room)

    def row(concept: Concept, its_stability: Stability | None) -> list[object]:
        sides = concept.extent, concept.intent
        return [
            concept_title(concept.id, concept.is_top, concept.is_bottom),
            *map(len, sides),
            *([] if its_stability is None else [_stability_text(its_stability)]),
            *map(listed, (concept.own_objects, concept.own_attributes) if reduced else sides),
        ]

    names = ["own objects", "own attributes"] if reduced else ["extent", "intent"]
    header = ["id", "objects", "attributes", *["stability"] * stability, *names]
    output.table(header, (row(*each) for each in found))
    listed.finish()


def details(now: Snapshot, concept: Concept | int) -> dict[str, Any]:
    """Return the fields of one concept, with its stability and the ids of its stored covers."""
    lower, upper = now.cover_ids(concept) if isinstance(concept, int) else (None, None)
    fields = _fields(now.concept(concept), _stability(now.measures_of(concept)))
    fields |= {"upper_covers": upper, "lower_covers": lower}
    return fields if now.bottom is not None else fields | {"min_support": now.min_support}


def one(concept: dict[str, Any], *, as_json: bool) -> None:
    """Print one concept from its `details`."""
    if as_json:
        output.json_value(concept)
        return
    shorten = output.Shortener(160)

    def listed(key: str) -> str:
        return "not stored" if concept[key] is None else shorten(concept[key]) or "-"

    large = "" if concept["id"] is None else output.at_support(concept.get("min_support"))

    output.fields(
        {
            "concept": concept_title(concept["id"], concept["is_top"], concept["is_bottom"]),
            f"extent ({output.counted(concept['extent_size'], 'object')})": listed("extent"),
            "  in no concept below": listed("own_objects"),
            f"intent ({output.counted(concept['intent_size'], 'attribute')})": listed("intent"),
            "  in no concept above": listed("own_attributes"),
            "upper covers": listed("upper_covers"),
            f"lower covers{large}": listed("lower_covers"),
            "stability": _stability_text(concept),
        }
    )
    shorten.finish()
