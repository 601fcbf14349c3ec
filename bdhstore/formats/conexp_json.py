"""`json`: the context format of conexp-clj."""

import json
from collections.abc import Iterator
from typing import Any

from bdhstore.core.graph import Graph
from bdhstore.core.names import valid_name
from bdhstore.errors import InvalidArgumentError
from bdhstore.formats.contents import Contents, graphs
from bdhstore.formats.markup import json_array
from bdhstore.formats.source import Source
from bdhstore.formats.text import Text


def read(text: Text, size: int | None) -> Iterator[Graph]:
    source = text.source
    try:
        # Numbers stay as typed, because they are names.
        document = json.loads("".join(text.chunks()), parse_int=str, parse_float=str)
    except json.JSONDecodeError as error:
        raise source.error(f"this is not JSON ({error.msg})", error.lineno, error.colno) from None
    except RecursionError:
        raise source.error("the JSON is nested too deeply") from None
    for key in "objects", "attributes", "incidence":
        if not isinstance(document, dict) or not isinstance(document.get(key), list):
            raise source.error(f"expected a JSON object that has the list {key!r}")

    intents, attributes = (_declared(source, document, key) for key in ("objects", "attributes"))
    for index, entry in enumerate(document["incidence"]):
        place = f"incidence[{index}]"
        if isinstance(entry, dict):
            entry = [entry.get("object"), entry.get("attribute")]
        if not isinstance(entry, list) or len(entry) != 2:
            raise source.error(f"{place}: expected [object, attribute]")
        object_, attribute = (_name(source, place, each) for each in entry)
        for name, known, key in (
            (object_, intents, "objects"),
            (attribute, attributes, "attributes"),
        ):
            if name not in known:
                raise source.error(f"{place}: {name!r} is not among the {key}")
        intents[object_].append(attribute)
    return graphs(intents.items(), size, attributes)


def _declared(source: Source, document: dict[str, Any], key: str) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    for index, raw in enumerate(document[key]):
        if (name := _name(source, f"{key}[{index}]", raw)) in names:
            raise source.error(f"{key}[{index}]: {name!r} is repeated")
        names[name] = []
    return names


def _name(source: Source, place: str, raw: object) -> str:
    try:
        return valid_name(raw)
    except InvalidArgumentError as error:
        raise source.error(f"{place}: {error}") from None


def write(contents: Contents) -> Iterator[str]:
    yield '{"objects": '
    yield from json_array(contents.objects())
    yield ',\n"attributes": '
    yield from json_array(contents.attributes())
    yield ',\n"incidence": '
    yield from json_array((name, each) for name, intent in contents.intents() for each in intent)
    yield "}\n"
