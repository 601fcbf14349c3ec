"""Tell which of the usual shapes some JSON has, and hand it to that shape's reader."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from bdhstore.errors import quoted
from bdhstore.formats.contents import Part
from bdhstore.formats.contexts import json_contexts
from bdhstore.formats.hierarchies import tree_json
from bdhstore.formats.hierarchies.parents import child_and_parent
from bdhstore.formats.options import ReadOptions, misfit
from bdhstore.formats.text import fields, json_values
from bdhstore.formats.text.decoding import Text
from bdhstore.formats.text.fields import ID_FIELDS, NAME_FIELDS, cell_of_field, field_among
from bdhstore.formats.text.grid import Grid
from bdhstore.formats.text.source import InputFile, suffix_of

_START = re.compile(r'\s*(\{\s*["}]|\[\s*(\{\s*"|\[\s*["0-9]))')
_SURE_START = re.compile(r'\s*((\[\s*)?\{\s*"(?:[^"\\\n]|\\.)*+"\s*:|\[\s*\[\s*["0-9])')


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
    if isinstance(document, dict) and _has_objects(document.get("graphs")):
        raise source.error("this seems to be an ontology; use --format obographs")
    if isinstance(document, dict):
        document = unwrapped(source, document)
    if isinstance(document, dict):
        return _read_mapping(source, document, options)
    if not isinstance(document, list):
        raise source.error(f"expected a JSON object or list, and found {document!r:.40}")
    source.unit = "record"
    return _read_list(source, list(enumerate(document, 1)), iter(()), options, None)


def unwrapped(source: InputFile, document: Any) -> Any:
    """Return the data within an object that only holds it, as in {"count": 2, "data": [...]}."""
    while isinstance(document, dict) and not tree_json.is_nested([document], is_alone=True):
        inner = {k: v for k, v in document.items() if _are_records(v)}
        if not inner and not any(isinstance(each, list) for each in document.values()):
            inner = {k: v for k, v in document.items() if k.lower() in tree_json.WRAPPERS}
            inner = {k: v for k, v in inner.items() if isinstance(v, dict)}
        if len(inner) != 1:
            break
        ((key, value),) = inner.items()
        if others := [each for each in document if each != key]:
            source.note(f"read what is in {key!r}, and left out {quoted(others, 4)}")
        document = value
    return document


def _are_records(values: Any) -> bool:
    """Tell records from the entries of a tree of keys, such as {"Lamps": ["Bulbs"]}."""
    return _has_objects(values) and any(
        isinstance(each, dict) and any(isinstance(v, str | bool) for v in each.values())
        for each in values
    )


def _has_objects(values: Any) -> bool:
    return isinstance(values, list) and any(isinstance(each, dict) for each in values)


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
    if tree_json.is_nested(entries):
        return tree_json.read_value(source, entries + [entry for _, entry in later], options)
    if _has_objects(entries):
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
    if tree_json.is_nested([document], is_alone=True):
        return tree_json.read_value(source, document, options)
    source.unit = "record"
    if (records := _records_in(document)) is not None:
        return fields.grid_of(source, enumerate(records, 1), None)
    lists = [each for each in values if isinstance(each, list)]
    if _has_objects(values) or any(map(_has_objects, lists)):
        if not tree_json.are_all_names(document):
            raise _unknown(source, document)
        return tree_json.read_value(source, document, options)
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
    if is_tree:
        source.note_others("read as objects with their attributes", as_tree)
    return grid


def _records_in(document: dict[str, Any]) -> list[dict[str, Any]] | None:
    """Return the records of a table that is stored as one object, or None if this is none."""
    values, own = list(document.values()), field_among(document, NAME_FIELDS + ID_FIELDS)
    if own and isinstance(document[own], str):
        return [document]
    if values and all(isinstance(each, dict) for each in values):
        keys = [key for each in values for key in each]
        if (
            all(map(str.isdecimal, keys))
            and keys
            and all(v.keys() == values[0].keys() for v in values)
        ):
            # As pandas writes it: each column maps the rows' numbers to its values.
            return [{name: column[row] for name, column in document.items()} for row in values[0]]
        has_values = any(isinstance(v, str | bool) for each in values for v in each.values())
        if keys and (has_values or len(set(keys)) * 2 <= len(keys)):
            key = "" if field_among(keys, ["id"]) else "id"
            return [{key: name, **record} for name, record in document.items()]
    if {"columns", "data"} <= document.keys() <= {"columns", "data", "index"}:
        headings, rows = document["columns"], document["data"]
        if isinstance(headings, list) and isinstance(rows, list) and rows:
            index = document.get("index")
            names = (
                index if isinstance(index, list) and len(index) == len(rows) else range(len(rows))
            )
            if all(isinstance(row, list) and len(row) == len(headings) for row in rows):
                fields_ = ["", *map(str, headings)]
                return [
                    dict(zip(fields_, [n, *r], strict=True))
                    for n, r in zip(names, rows, strict=True)
                ]
    lengths = {len(each) if isinstance(each, list) else -1 for each in values}
    are_headings = (
        own or child_and_parent([*document][:20]) or {*document} == {"object", "attribute"}
    )
    if len(values) > 1 and len(lengths) == 1 and min(lengths) > 1 and are_headings:
        return [dict(zip(document, row, strict=True)) for row in zip(*values, strict=True)]
    return None


def _unknown(source: InputFile, document: dict[str, Any], advice: str = "") -> Exception:
    return source.error(
        "expected a mapping of lists, a list of records, nested children or a context, and found "
        f"an object with {quoted([key[:40] for key in document], 4)}{advice}"
    )
