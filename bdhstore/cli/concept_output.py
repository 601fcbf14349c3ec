"""Print concepts for the commands."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from math import ceil, floor
from typing import TYPE_CHECKING, Any

from bdhstore import TooLargeError
from bdhstore.cli import output
from bdhstore.cli.labelling import caption, with_labels
from bdhstore.errors import counted
from bdhstore.formats.text.cells import names_cell
from bdhstore.formats.text.markup import concept_title

if TYPE_CHECKING:
    from bdhstore import Concept, Measures, Snapshot

# The fields of JSON that give a stability: its value, or else null and its bounds.
Stability = dict[str, Any]
# A concept, its stability if that is wanted, and further fields of JSON.
Listed = tuple["Concept", Stability | None, dict[str, Any]]


def _stability(measures: Measures) -> Stability:
    try:
        return {"stability": measures.stability}
    except TooLargeError:
        return {"stability": None, "stability_bounds": measures.stability_bounds}


def with_stability(found: Iterable[tuple[Concept, Measures | None]]) -> Iterator[Listed]:
    """Pair each concept with its stability. That may read the lattice, so keep its snapshot."""
    return ((concept, None if each is None else _stability(each), {}) for concept, each in found)


def labelled(now: Snapshot, found: Iterable[Listed], *, as_json: bool) -> Iterator[Listed]:
    """Give each concept its labels: as further fields for JSON, or else within its names."""
    by_object = with_labels(now, "object", found, lambda each: each[0].extent)
    by_both = with_labels(now, "attribute", by_object, lambda each: each[0][0].intent)
    for ((concept, stability, _), objects), attributes in by_both:
        if as_json:
            yield concept, stability, {"extent_labels": objects, "intent_labels": attributes}
            continue
        sides = {"extent": objects, "own_objects": objects}
        sides |= {"intent": attributes, "own_attributes": attributes}
        shown: dict[str, Any] = {
            side: tuple(caption(name, labels) for name in getattr(concept, side))
            for side, labels in sides.items()
        }
        yield replace(concept, **shown), stability, {}


def _stability_text(stability: Stability) -> str:
    if stability["stability"] is not None:
        return f"{stability['stability']:.6g}"
    least, most = stability["stability_bounds"]
    # Rounded away from each other, so that they are still bounds.
    return f"bounds {floor(least * 1e6) / 1e6:g} to {ceil(most * 1e6) / 1e6:g}"


def _fields(concept: Concept, stability: Stability | None, more: dict[str, Any]) -> dict[str, Any]:
    sizes = {"extent_size": len(concept.extent), "intent_size": len(concept.intent)}
    return concept.to_dict() | sizes | (stability or {}) | more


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

    def row(concept: Concept, its_stability: Stability | None, _more: object) -> list[object]:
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


def as_csv(found: Iterable[Listed], *, reduced: bool, stability: bool, raw: bool) -> None:
    """Print concepts as CSV, under the names that JSON has, with each list of names in one cell."""
    figures = ["id", "extent_size", "intent_size", *["stability"] * stability]
    lists = ["own_objects", "own_attributes"] if reduced else ["extent", "intent"]

    def row(fields: dict[str, Any]) -> list[object]:
        if "stability_bounds" in fields:
            output.tell(
                f"note: the stability of concept {fields['id']} has only {_stability_text(fields)}"
            )
        return [*(fields[key] for key in figures), *(names_cell(fields[key]) for key in lists)]

    output.csv_rows([*figures, *lists], (row(_fields(*each)) for each in found), raw=raw)


def details(
    now: Snapshot, concept: Concept | int, *, labels: bool, as_json: bool
) -> dict[str, Any]:
    """Return the fields of one concept, with its stability and the ids of its stored covers."""
    lower, upper = now.cover_ids(concept) if isinstance(concept, int) else (None, None)
    found: Listed = now.concept(concept), _stability(now.measures_of(concept)), {}
    fields = _fields(
        *(next(labelled(now, [found], as_json=as_json)) if labels or not as_json else found)
    )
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
            f"extent ({counted(concept['extent_size'], 'object')})": listed("extent"),
            "  in no concept below": listed("own_objects"),
            f"intent ({counted(concept['intent_size'], 'attribute')})": listed("intent"),
            "  in no concept above": listed("own_attributes"),
            "upper covers": listed("upper_covers"),
            f"lower covers{large}": listed("lower_covers"),
            "stability": _stability_text(concept),
        }
    )
    shorten.finish()
