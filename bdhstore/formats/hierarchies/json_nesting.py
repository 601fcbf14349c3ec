"""Find the nodes in nested JSON, whichever way a tree library spells them."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from bdhstore.formats.text.columns import words_of
from bdhstore.formats.text.fields import ID_FIELDS, NAME_FIELDS, field_among
from bdhstore.formats.text.source import InputFile

# Python's parser recurses, and takes two of its thousand frames for each.
MAX_LEVELS = 400
_CHILD_WORDS = {"children", "child", "kids", "contents", "narrower"}
_SUBDIVISIONS = re.compile(r"sub(?!ject|scri|mi|stan|title)\w*s", re.IGNORECASE)


class Node(NamedTuple):
    """A node is one place in the document. It has its `own` name if that is a key or bare text."""

    parent: int | None
    own: str | None
    fields: dict[str, Any]


@lru_cache(256)
def _says_children(field: str) -> bool:
    words = words_of(field)
    is_plain = not _CHILD_WORDS.isdisjoint(words) and words[-1] not in ("id", "ids")
    return is_plain or _SUBDIVISIONS.fullmatch(field) is not None


def objects_in(value: Any) -> list[dict[str, Any]]:
    return [each for each in value if isinstance(each, dict)] if isinstance(value, list) else []


def has_values(fields: dict[str, Any]) -> bool:
    """Tell a record, which has a text, a number or a boolean, from a level in a tree of keys."""
    return any(isinstance(each, str | bool) for each in fields.values())


def name_field(fields: dict[str, Any]) -> str | None:
    field = field_among(fields, NAME_FIELDS + ID_FIELDS)
    return field if field is not None and isinstance(fields[field], str) else None


def _nesting_fields(entries: list[Any]) -> set[str]:
    """Return the fields that hold objects, and are called children or recur in those objects."""
    return {
        field
        for entry in objects_in(entries)
        for field, value in entry.items()
        if (inner := objects_in(value))
        if _says_children(field) or any(isinstance(each.get(field), list) for each in inner)
    }


def _named_lists(fields: dict[str, Any]) -> list[list[Any]]:
    return [value for value in fields.values() if any(map(name_field, objects_in(value)))]


def is_nested(entries: list[Any]) -> bool:
    """Tell whether some objects hold their children."""
    objects = objects_in(entries)
    # The name may be a key, as in {"Home": {"children": []}}.
    keyed = [value for each in objects if len(each) == 1 for value in each.values()]
    if _nesting_fields(entries) or _nesting_fields(keyed):
        return True
    # Each level may have its own field, as countries have states and states have cities.
    second = (e for each in objects for listed in _named_lists(each) for e in objects_in(listed))
    are_bare_roots = bool(objects) and all(each.get("children") == [] for each in objects)
    return any(map(_named_lists, second)) or are_bare_roots


def is_root(document: dict[str, Any]) -> bool:
    """Tell whether an object has a name and children, which it may list by their names."""
    held = (field for field, value in document.items() if isinstance(value, list | dict))
    return bool(name_field(document)) and (any(map(_says_children, held)) or is_nested([document]))


def walk(source: InputFile, document: Any) -> Iterator[Node]:
    """Yield the nodes in the order of the text, so each after its parent."""
    known = _nesting_fields(document if isinstance(document, list) else [document])
    # Each is a parent's number, a level, any name that a key gives, and a value.
    stack: list[tuple[int | None, int, str | None, Any]] = [(None, 1, None, document)]
    count = 0
    while stack:
        parent, level, own, value = stack.pop()
        record = _as_record(source, value, known) if isinstance(value, dict) else None
        if record is None and own is None and isinstance(value, list | dict):
            entries = value.items() if isinstance(value, dict) else [(None, e) for e in value]
            stack += ((parent, level, *each) for each in reversed(entries))
        elif own is not None or value is not None:
            fields, held = record or ({}, [] if own is None else [value])
            if fields.get("type") == "report" and "directories" in fields:
                continue  # the last entry of `tree -J`
            if level > MAX_LEVELS:
                raise source.error(f"the nodes are nested more than {MAX_LEVELS} deep")
            if own is not None and not held and fields.keys() - {"data"} and not name_field(fields):
                reading = (
                    f"read {next(iter(fields))[:40]!r} as a field of {own[:40]!r}, and no child"
                )
                source.note_once("field", reading)
            yield Node(parent, value if own is None and record is None else own, fields)
            stack += ((count, level + 1, None, each) for each in reversed(held))
            count += 1


def _as_record(
    source: InputFile, fields: dict[str, Any], known: set[str]
) -> tuple[dict[str, Any], list[Any]] | None:
    """Return an object's fields and what holds its children, or None if its keys are names."""
    holders = [
        field
        for field, value in fields.items()
        if isinstance(value, list | dict) and (field in known or _says_children(field))
    ]
    data = fields.get("data")
    if isinstance(data, dict) and name_field(data):
        fields = data | fields
    # Without any value, Kids is a category, and so is `children` beside other names.
    is_bare = all(f == "data" or (f in holders and f[0].islower()) for f in fields)
    if not fields or not (is_bare or has_values(fields)):
        return None
    if not (holders or known):
        return fields, _named_lists(fields)
    for field, value in fields.items():
        if field not in holders and objects_in(value):
            source.note_once("other lists", f"left out the objects in {field!r}, as no children")
    return fields, [fields[each] for each in holders]
