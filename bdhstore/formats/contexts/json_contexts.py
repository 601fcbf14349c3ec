"""Read `json` contexts of conexp-clj (old and new), FCApy and `concepts`; write conexp-clj's."""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any

from bdhstore.core.graph import Graph
from bdhstore.core.names import MAX_NAME_BYTES, valid_name
from bdhstore.errors import InvalidArgumentError, quoted
from bdhstore.formats.contents import Contents, graphs
from bdhstore.formats.text.decoding import Text
from bdhstore.formats.text.markup import json_array
from bdhstore.formats.text.source import InputFile

# Far more than a name may have, since a file may also hold a description.
MAX_VALUE_CHARACTERS = 1_000_000

_Names = dict[str, list[str]]
_ESCAPE = re.compile(r"\\.", re.DOTALL)
_MANY_VALUED = "this is a many-valued context; save it as CSV, and use --format records"


def read(text: Text, size: int | None) -> Iterator[Graph]:
    source, document = text.source, parsed(text)
    for wrapper in "context", "formal_context":
        if isinstance(document, dict) and isinstance(document.get(wrapper), dict):
            document = document[wrapper]
    reader: Callable[[InputFile, Any], tuple[_Names, _Names]]
    keys = list(document) if isinstance(document, dict) else []
    if isinstance(document, list) and any(
        isinstance(e, dict) and "Data" in e for e in document[1:2]
    ):
        reader = _fcapy
    elif "adjacency-list" in keys or "formal_context" in keys:
        reader = _adjacency_list
    elif "properties" in keys and "context" in keys:
        reader = _concepts
    elif "objects" in keys or "incidence" in keys:
        reader = _incidence
    elif "graphs" in keys:
        raise source.error("this seems to be an ontology; use --format obographs")
    else:
        found = f"an object with {quoted(keys, 4)}" if keys else "something else"
        raise source.error(
            "expected a JSON object that has the lists 'objects', 'attributes' and 'incidence', "
            f"or a context of FCApy or concepts, and found {found[:200]}"
        )
    intents, attributes = reader(source, document)
    return graphs(intents.items(), size, attributes)


def parsed(text: Text) -> Any:
    """Return a file's JSON, or raise FormatError with the place of its fault."""
    whole = "".join(_with_short_values(text))
    try:
        # Numbers stay as typed, because they are names.
        return json.loads(whole, parse_int=str, parse_float=str)
    except json.JSONDecodeError as error:
        cause = f"this is not JSON ({error.msg})"
        is_open = (
            error.msg.startswith(("Unterminated", "Invalid \\u")) and "\n" not in whole[error.pos :]
        )
        if error.pos and (
            is_open or re.fullmatch(r"[\w.-]*\s*", whole[error.pos : error.pos + 99])
        ):
            cause = "this is not JSON: the file ends early, so it is cut short"
        raise text.source.error(cause, error.lineno, error.colno) from None
    except RecursionError:
        raise text.source.error("the JSON is nested too deeply") from None


def _with_short_values(text: Text) -> Iterator[str]:
    """Yield the text in pieces, and raise FormatError once a string or a number is too long."""
    in_string, length, carried = False, 0, ""
    for piece in text.pieces():
        bare = _ESCAPE.sub("__", carried + piece)
        carried = "\\" if bare.endswith("\\") else ""
        in_string ^= bare.count('"') % 2 == 1
        end = max(map(bare.rfind, '"' if in_string else '",[]{}\n')) + 1
        length = len(bare) - end if end else length + len(bare)
        if length > MAX_VALUE_CHARACTERS:
            raise text.source.error(
                f"a value is longer than {MAX_VALUE_CHARACTERS:,} characters, and the limit for a "
                f"name is {MAX_NAME_BYTES:,} bytes"
            )
        yield piece


def _incidence(source: InputFile, document: dict[str, Any]) -> tuple[_Names, _Names]:
    if isinstance(document.get("incidence"), dict):
        raise source.error(_MANY_VALUED)
    intents, attributes = (_declared(source, document, key) for key in ("objects", "attributes"))
    for index, entry in enumerate(_list(source, document, "incidence")):
        place = f"incidence[{index}]"
        if isinstance(entry, dict):
            entry = [entry.get("object"), entry.get("attribute")]
        if not isinstance(entry, list) or len(entry) != 2:
            raise source.error(f"{place}: expected [object, attribute]")
        object_ = _known(source, place, entry[0], intents, "objects")
        intents[object_].append(_known(source, place, entry[1], attributes, "attributes"))
    return intents, attributes


def _adjacency_list(source: InputFile, document: dict[str, Any]) -> tuple[_Names, _Names]:
    """Read conexp-clj's adjacency list. Its first form, `formal_context`, lists no attributes."""
    key = "adjacency-list" if "adjacency-list" in document else "formal_context"
    attributes = _declared(source, document, "attributes") if "attributes" in document else None
    intents: _Names = {}
    for index, entry in enumerate(_list(source, document, key)):
        place = f"{key}[{index}]"
        listed = _list(source, entry, "attributes", place)
        if (name := _name(source, place, entry.get("object"))) in intents:
            raise source.error(f"{place}: {name!r} is repeated")
        intents[name] = [_known(source, place, each, attributes, "attributes") for each in listed]
    return intents, attributes or {}


def _concepts(source: InputFile, document: dict[str, Any]) -> tuple[_Names, _Names]:
    intents, attributes = (_declared(source, document, key) for key in ("objects", "properties"))
    _add_by_position(source, "context", _list(source, document, "context"), intents, attributes)
    return intents, attributes


def _fcapy(source: InputFile, document: list[Any]) -> tuple[_Names, _Names]:
    about, data = document[0], _list(source, document[1], "Data")
    attributes = _declared(
        source, about.get("Params") if isinstance(about, dict) else 0, "AttrNames"
    )
    if "PTypes" in about["Params"]:
        raise source.error(_MANY_VALUED)
    if about.get("ObjNames") is None:
        about["ObjNames"] = list(map(str, range(len(data))))
        source.numbered = True
    intents = _declared(source, about, "ObjNames")
    rows = [_list(source, row, "Inds", f"Data[{index}]") for index, row in enumerate(data)]
    _add_by_position(source, "Data", rows, intents, attributes)
    return intents, attributes


def _add_by_position(
    source: InputFile, key: str, rows: list[Any], intents: _Names, attributes: _Names
) -> None:
    """Add attributes to `intents` from rows that list each object's by their positions, from 0."""
    if len(rows) != len(intents):
        raise source.error(f"{key!r} has {len(rows):,} rows for {len(intents):,} objects")
    by_position = {str(position): name for position, name in enumerate(attributes)}
    for index, (row, intent) in enumerate(zip(rows, intents.values(), strict=True)):
        if not isinstance(row, list) or not all(
            isinstance(e, str) and e in by_position for e in row
        ):
            cause = f"expected a list of attributes' positions, each below {len(attributes):,}"
            raise source.error(f"{key}[{index}]: {cause}")
        intent += map(by_position.__getitem__, row)


def _list(source: InputFile, holder: object, key: str, place: str = "") -> list[Any]:
    if not isinstance(holder, dict) or not isinstance(found := holder.get(key), list):
        raise source.error(
            f"{place and f'{place}: '}expected a JSON object that has the list {key!r}"
        )
    return found


def _declared(source: InputFile, holder: object, key: str) -> _Names:
    names: _Names = {}
    for index, raw in enumerate(_list(source, holder, key)):
        if (name := _name(source, f"{key}[{index}]", raw)) in names:
            raise source.error(f"{key}[{index}]: {name!r} is repeated")
        names[name] = []
    return names


def _known(source: InputFile, place: str, raw: object, known: _Names | None, kind: str) -> str:
    name = _name(source, place, raw)
    if known is not None and name not in known:
        raise source.error(f"{place}: {name!r} is not among the {kind}")
    return name


def _name(source: InputFile, place: str, raw: object) -> str:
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
