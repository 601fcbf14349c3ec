"""Write concepts and covers as `lattice-json` or `graphml`, for other tools to read."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from bdhstore.formats.text.markup import json_array, json_text, xml_text

_LISTS = ("extent", "intent", "own_objects", "own_attributes")
_FLAGS = ("is_top", "is_bottom")


def write_json(
    concepts: Iterable[Mapping[str, Any]], covers: Iterable[tuple[int, int]]
) -> Iterator[str]:
    yield '{"concepts": '
    yield from json_array(concepts)
    yield ',\n"covers": '
    yield from json_array(covers)
    yield "}\n"


def write_graphml(
    concepts: Iterable[Mapping[str, Any]], covers: Iterable[tuple[int, int]]
) -> Iterator[str]:
    """Yield the text of GraphML. That has no lists, so each is a JSON array inside a string."""
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    for key in _LISTS + _FLAGS:
        kind = "string" if key in _LISTS else "boolean"
        yield f'<key id="{key}" for="node" attr.name="{key}" attr.type="{kind}"/>\n'
    yield '<graph edgedefault="directed">\n'
    for concept in concepts:
        yield f'<node id="{concept["id"]}">\n'
        for key in _LISTS + _FLAGS:
            yield f'  <data key="{key}">{xml_text(json_text(concept[key]), "graphml")}</data>\n'
        yield "</node>\n"
    yield from (f'<edge source="{lower}" target="{upper}"/>\n' for lower, upper in covers)
    yield "</graph>\n</graphml>\n"
