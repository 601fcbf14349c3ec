"""Set, import and search the descriptions of objects and attributes."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from heapq import merge
from itertools import islice, product
from typing import Any

from bdhstore.core.actions import Entry
from bdhstore.core.descriptions import (
    NOTHING,
    Description,
    Descriptions,
    are_equal,
    folded,
    valid_aliases,
    valid_label,
    valid_properties,
)
from bdhstore.core.shores import ATTRIBUTE
from bdhstore.db import descriptions, reads, searching, writes
from bdhstore.db.stored import Stored

# The names that start with a text in some letter case are sought so many letters at a time.
_LETTERS_A_ROUND = 3
# It is quicker to read all descriptions than to look up more than one vertex in so many.
_VERTICES_PER_LOOKUP = 8


def checked_fields(
    label: str | None, aliases: Iterable[str] | None, properties: Mapping[str, Any] | None
) -> dict[str, Any]:
    """Return the fields of a description that a caller has given, or raise InvalidArgumentError."""
    fields: dict[str, Any] = {}
    if label is not None:
        fields["label"] = None if label == "" else valid_label(label)
    if aliases is not None:
        fields["aliases"] = valid_aliases(aliases)
    if properties is not None:
        fields["properties"] = valid_properties(properties)
    return fields


def description(stored: Stored, shore: int, name: str) -> Description:
    reads.require_vertices(stored, shore, [name])
    return descriptions.named(stored, shore, [name]).get(name, Description())


def describe(stored: Stored, shore: int, name: str, fields: dict[str, Any]) -> Description:
    """Change some fields of a vertex's description, and return all of it."""
    (vertex,) = reads.require_vertices(stored, shore, [name])
    held = descriptions.named(stored, shore, [name]).get(name, Description())
    if not are_equal(new := replace(held, **fields), held):
        descriptions.replace(stored, {vertex.id: held}, {vertex.id: new})
        if new.label and stored.settings.keep_names is None:
            stored.configure(keep_names=True)
        writes.apply(stored, Entry("describe", shore, name), stored.totals)
    return new


def revisions(
    stored: Stored, given: Descriptions, names: list[str] | None
) -> dict[str, tuple[Description, Description]]:
    """Return each description that an input changes, by name, as it is and as it will be.

    A sync gives the `names` that the shore will have. An import gives None, as it only adds.
    """
    asked = list(given.by_name) if names is None else names
    is_few = len(asked) * _VERTICES_PER_LOOKUP < stored.totals.vertices[given.shore]
    held, found = descriptions.named(stored, given.shore, asked if is_few else None), {}
    for name in asked:
        old = held.get(name, NOTHING)
        if not are_equal(new := given.revised(name, old, replacing=names is not None), old):
            found[name] = old, new
    return found


def store(stored: Stored, shore: int, revised: dict[str, tuple[Description, Description]]) -> int:
    """Write the revisions of those vertices that exist, and count them."""
    if ids := reads.ids_named(stored, shore, revised):
        before, after = ({ids[name]: revised[name][at] for name in ids} for at in (0, 1))
        descriptions.replace(stored, before, after)
        writes.list_names(stored, "describe", shore, ids)
    return len(ids)


def find(stored: Stored, text: str, limit: int | None) -> list[str]:
    """Return the attributes whose name, label or alias starts with a text, in any letter case.

    They are in the alphabetical order of what matched, so exact matches come first.
    """
    by_name = sorted((folded(name), name) for name in _names_starting(stored, text, limit))
    with closing(descriptions.starting_with(stored, text)) as rows:
        described = ((row.folded, row.name) for row in rows if row.shore == ATTRIBUTE)
        found: dict[str, str] = {}
        for key, name in merge(by_name, described):
            found.setdefault(name, key)
            if len(found) == limit:
                break
    return sorted(found, key=lambda name: (found[name], name))[:limit]


def _names_starting(stored: Stored, text: str, limit: int | None) -> Iterator[str]:
    """Yield names by the index that has them as they are spelt. No other is kept for this."""
    starts, letters = [""], iter(text)
    while starts and (spellings := _next_spellings(letters)):
        longer = (start + "".join(rest) for start in starts for rest in product(*spellings))
        starts = searching.starts_of_names(stored, longer)
    for start in starts:
        yield from islice(searching.attributes_starting(stored, start), limit)


def _next_spellings(letters: Iterator[str]) -> list[set[str]]:
    """Take letters until a few have had several cases, and return the spellings of each."""
    found, cased = [], 0
    for letter in letters:
        found.append({letter, letter.lower(), letter.upper(), letter.upper().lower()})
        if (cased := cased + (len(found[-1]) > 1)) == _LETTERS_A_ROUND:
            break
    return found
