"""Read `json` contexts of conexp-clj (old and new), FCApy and `concepts`; write conexp-clj's."""

from collections.abc import Callable, Iterator
from typing import Any

from bdhstore.core.graph import Graph
from bdhstore.core.names import valid_name
from bdhstore.errors import InvalidArgumentError
from bdhstore.formats.contents import Contents, graphs
from bdhstore.formats.text.markup import json_array
from bdhstore.formats.text.source import InputFile

_Names = dict[str, list[str]]
_MANY_VALUED = "this is a many-valued context; save it as CSV, or as a list of records"


def reader_of(source: InputFile, document: Any) -> Callable[[int | None], Iterator[Graph]] | None:
    """Return what reads a document in parts, if it is a context in one of these forms."""
    for wrapper in "context", "formal_context":
        if isinstance(document, dict) and isinstance(document.get(wrapper), dict):
            document = document[wrapper]
    reader: Callable[[InputFile, Any], tuple[_Names, _Names]]
    keys = document.keys() if isinstance(document, dict) else set()
    if isinstance(document, list) and any(
        isinstance(e, dict) and isinstance(e.get("Data"), list) for e in document[1:2]
    ):
        reader = _fcapy
    elif "adjacency-list" in keys or "formal_context" in keys:
        reader = _adjacency_list
    elif keys >= {"objects", "properties", "context"}:
        reader = _concepts
    elif "incidence" in keys or keys >= {"objects", "attributes"} or keys == {"objects"}:
        reader = _incidence
    else:
        return None
    intents, attributes = reader(source, document)
    return lambda size: graphs(intents.items(), size, attributes)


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
        return valid_name(str(raw) if isinstance(raw, str) else raw)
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
