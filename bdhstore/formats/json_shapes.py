"""Tell which of the usual shapes some JSON has, and hand it to that shape's reader."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from bdhstore.core.relation import Form
from bdhstore.errors import FormatError, quoted
from bdhstore.formats.contents import Part
from bdhstore.formats.contexts import json_contexts
from bdhstore.formats.hierarchies import tree_json
from bdhstore.formats.hierarchies.json_nesting import has_values, is_nested, is_root, objects_in
from bdhstore.formats.hierarchies.parents import says_parent
from bdhstore.formats.options import ReadOptions, misfit
from bdhstore.formats.text import fields, json_values
from bdhstore.formats.text.decoding import Text
from bdhstore.formats.text.fields import ID_FIELDS, NAME_FIELDS, cell_of_field, field_among
from bdhstore.formats.text.grid import Grid
from bdhstore.formats.text.source import InputFile, suffix_of

_START = re.compile(r'\s*(\{\s*["}]|\[\s*(\{\s*"|\[\s*["0-9]))')
_TEXT = r'"(?:[^"\\\n]|\\.)*+"'
_SURE_START = re.compile(
    rf'\s*((\[\s*)?\{{\s*{_TEXT}\s*:|\[\s*\[\s*["0-9]|\[\s*\n\s*"'
    rf"|\[ *({_TEXT}, *)++{_TEXT} *(\]\s*)?$)"
)
# The fields under which a program puts its whole answer.
_WRAPPERS = "data", "result", "results", "tree", "root", "roots"


def recognise(text: Text) -> bool:
    is_named_so = suffix_of(text.source.name) in (".json", ".jsonl", ".ndjson")
    return is_named_so or _START.match(text.opening()) is not None


def recognise_surely(text: Text) -> bool:
    """Tell JSON from baskets in brackets or braces too."""
    return _SURE_START.match(text.opening()) is not None


def read(text: Text, options: ReadOptions, size: int | None) -> Iterable[Part] | Grid:
    source, values = text.source, json_values.values(text)
    first = list(islice(values, 2))
    if len(first) > 1:
        return _read_list(source, first, values, options, size)
    document = first[0][1]
    if reader := json_contexts.reader_of(source, document):
        if cause := misfit(options, "cxt"):
            raise source.error(f"this JSON is a whole context: {cause.replace('cxt', 'that')}")
        return reader(size)
    if isinstance(document, dict) and objects_in(document.get("graphs")):
        raise source.error("this seems to be an ontology; use --format obographs")
    if isinstance(document := _unwrapped(source, document), dict):
        return _read_mapping(source, document, options)
    if not isinstance(document, list):
        raise source.error(f"expected a JSON object or list, and found {document!r:.40}")
    source.unit = "record"
    return _read_list(source, list(enumerate(document, 1)), iter(()), options, None)


def read_tree(text: Text, options: ReadOptions, _size: int | None) -> Iterable[Form]:
    values = [value for _, value in json_values.values(text)]
    document = _unwrapped(text.source, values[0]) if len(values) == 1 else values
    return tree_json.read(text.source, document, options)


def _unwrapped(source: InputFile, document: Any) -> Any:
    """Return the data within an object that only holds it, as in {"count": 2, "data": [...]}."""
    while isinstance(document, dict) and not is_root(document):
        inner = [key for key, value in document.items() if any(map(_is_record, objects_in(value)))]
        if not any(isinstance(each, list) for each in document.values()):
            inner = [
                key for key in document if key in _WRAPPERS and _is_unlike_the_rest(document, key)
            ]
        if len(inner) != 1:
            break
        if inner == ["children"]:
            source.note("the root has no name, so its children are the roots")
        elif others := [each for each in document if each != inner[0]]:
            source.note(f"read what is in {inner[0]!r}, and left out {quoted(others, 4)}")
        document = document[inner[0]]
    return document


def _is_record(fields: dict[str, Any]) -> bool:
    return len(fields) > 1 or has_values(fields)


def _is_unlike_the_rest(document: dict[str, Any], key: str) -> bool:
    """Tell an envelope's content from a node that happens to be called root or data."""
    own, others = document[key], objects_in([v for k, v in document.items() if k != key])
    if not isinstance(own, dict):
        return False
    is_a_level = key == "root" and not has_values(own)
    return not is_a_level and all(
        has_values(each) and own.keys().isdisjoint(each) for each in others
    )


def _read_list(
    source: InputFile,
    first: list[tuple[int, Any]],
    later: Iterator[tuple[int, Any]],
    options: ReadOptions,
    size: int | None,
) -> Iterable[Part] | Grid:
    if size is None:
        first += later
    entries = [entry for _, entry in first]
    if is_nested(entries):
        return tree_json.read(source, entries + [entry for _, entry in later], options)
    if objects_in(entries):
        return fields.grid_of(source, chain(first, later), size)

    def rows() -> Iterator[tuple[int, list[str]]]:
        for at, entry in chain(first, later):
            if isinstance(entry, dict):
                raise source.error("expected a list, as elsewhere, and found an object", at)
            yield at, list(map(cell_of_field, entry if isinstance(entry, list) else [entry]))

    return Grid.of_fields(source, None, rows(), set())


def _read_mapping(
    source: InputFile, document: dict[str, Any], options: ReadOptions
) -> Iterable[Part] | Grid:
    values = list(document.values())
    if is_root(document) or is_nested(values):
        return tree_json.read(source, document, options)
    source.unit = "record"
    if (records := _records_in(source, document)) is not None:
        return fields.grid_of(source, enumerate(records, 1), None)
    lists = [each for each in values if isinstance(each, list)]
    if objects_in(values) or any(map(objects_in, lists)):
        if has_values(document) or any(_is_record(e) for each in lists for e in objects_in(each)):
            raise _unknown(source, document)
        return tree_json.read(source, document, options)
    headings = ["object", "attribute"]
    if options.format == "tree":
        headings = ["parent", "children"] if lists else ["child", "parent"]
        if options.columns is not None:
            headings = ["name", "value"]
        elif lists:
            source.note("read each list as the children; --columns 1,2 reads it as the parents")
    rows = ([name, cell_of_field(value)] for name, value in document.items())
    grid = Grid.of_fields(source, headings, enumerate(rows, 1), {1} if lists else set())
    if options.format not in (None, "json"):
        return grid
    is_tree = not document.keys().isdisjoint(
        name
        for value in values
        for name in (value if isinstance(value, list) else [value])
        if isinstance(name, str)
    )
    as_tree = {"format": "tree", "columns": [2, 1]} if lists else {"format": "tree"}
    if document and not lists:
        raise _unknown(source, document, source.advice({"format": "pairs"}, *[as_tree] * is_tree))
    if single := [key for key, value in document.items() if isinstance(value, str | bool)]:
        source.note(f"read {quoted(single, 4)}, with no list, as having one attribute")
    if is_tree:
        source.note_others("read as objects with their attributes", as_tree)
    return grid


def _records_in(source: InputFile, document: dict[str, Any]) -> list[dict[str, Any]] | None:
    """Return the records of a table that is stored as one object, or None if this is none."""
    values, own = list(document.values()), field_among(document, NAME_FIELDS + ID_FIELDS)
    if own and isinstance(document[own], str):
        return [document]
    if values and len(objects_in(values)) == len(values):
        return _records_by_key(document)
    if not all(isinstance(each, list) for each in values):
        return None
    if {"columns", "data"} <= document.keys() <= {"columns", "data", "index"}:
        return _records_of_rows(document)
    are_headings = {"id", "name"} & document.keys() or document.keys() == {"object", "attribute"}
    if len({len(each) for each in values}) == 1 < len(values) and (
        are_headings or any(map(says_parent, document))
    ):
        source.note("read the lists as the columns of a table, since their keys are like headings")
        return [dict(zip(document, row, strict=True)) for row in zip(*values, strict=True)]
    return None


def _records_by_key(document: dict[str, dict[str, Any]]) -> list[dict[str, Any]] | None:
    """Read an object of records, or of columns that map the rows' numbers to values."""
    first, *_ = values = list(document.values())
    keys = [key for each in values for key in each]
    if (
        keys
        and all(map(str.isdecimal, keys))
        and all(each.keys() == first.keys() for each in values)
    ):
        return [{name: column[row] for name, column in document.items()} for row in first]
    if keys and (any(map(has_values, values)) or len(set(keys)) * 2 <= len(keys)):
        heading = "" if field_among(keys, ["id"]) else "id"
        return [{heading: name, **record} for name, record in document.items()]
    return None


def _records_of_rows(document: dict[str, list[Any]]) -> list[dict[str, Any]] | None:
    """Read the headings, the rows and any index, as pandas splits a table."""
    headings, rows = list(map(str, document["columns"])), document["data"]
    if not rows or not all(isinstance(row, list) and len(row) == len(headings) for row in rows):
        return None
    records = [dict(zip(headings, row, strict=True)) for row in rows]
    if len(index := document.get("index", [])) != len(rows):
        return records
    return [{"": name, **record} for name, record in zip(index, records, strict=True)]


def _unknown(source: InputFile, document: dict[str, Any], advice: str = "") -> FormatError:
    return source.error(
        "expected a mapping of lists, a list of records, nested children or a context, and found "
        f"an object with {quoted([key[:40] for key in document], 4)}{advice}"
    )
