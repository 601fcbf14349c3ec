"""Record what a reader knows of its input beyond the incidences, for later imports to respect."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bdhstore.formats.options import Column, ReadOptions, key_columns, listed_relations
from bdhstore.formats.scaling import Scale

# The options that decide what the data means. The others only say how one file is spelled.
_MEANINGFUL = (
    *("format", "separator", "key", "no_key", "columns"),
    *("ignore", "split", "relation", "sheet", "language"),
)


@dataclass(frozen=True)
class Origin:
    """An origin records how a context was read."""

    # Whether the objects are named by their positions, which mean nothing outside this input.
    numbered: bool = False
    # If the input is a table, the scale of each column that gives attributes, by its heading.
    columns: Mapping[str, Scale] = field(default_factory=dict)
    # The meaningful options that are set, by their fields. Empty for a context made in Python.
    options: Mapping[str, Any] = field(default_factory=dict)


def meaningful(options: ReadOptions, headings: Sequence[str]) -> dict[str, Any]:
    """Return the options that decide the meaning, in one spelling for each meaning."""
    if options.format == "steps":  # a list of edits, which has no other reading
        return {}

    def named(column: Column) -> str:
        text = str(column).strip()
        if text.isdecimal() and 0 < int(text) <= len(headings) and text not in headings:
            return headings[int(text) - 1] or text
        return next((each for each in headings if each.casefold() == text.casefold()), text)

    key = list(map(named, key_columns(options)))
    found = {name: getattr(options, name) for name in _MEANINGFUL} | {
        "key": key[0] if len(key) == 1 else key,
        "columns": list(map(named, options.columns or ())),
        "ignore": sorted(map(named, options.ignore or ())),
        "relation": sorted({*listed_relations(options)} - {"is_a"}),
    }
    if options.format in ("pairs", "tree") and found["columns"] == list(headings[:2]):
        del found["columns"]
    return {name: value for name, value in found.items() if value}
