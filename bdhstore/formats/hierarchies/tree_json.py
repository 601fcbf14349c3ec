"""Read `tree-json`, in which each node is a JSON object that holds its children."""

from collections.abc import Iterable
from typing import Any

from bdhstore.core.descriptions import (
    MAX_PROPERTY_DEPTH,
    Description,
    Descriptions,
    valid_aliases,
    valid_label,
    valid_properties,
)
from bdhstore.core.names import valid_name
from bdhstore.core.relation import Form
from bdhstore.core.shores import ATTRIBUTE
from bdhstore.errors import InvalidArgumentError, quoted
from bdhstore.formats.describing import as_json, ranked
from bdhstore.formats.hierarchies.json_nesting import Node, name_field, walk
from bdhstore.formats.hierarchies.parents import ParentList
from bdhstore.formats.hierarchies.tree import built
from bdhstore.formats.options import ReadOptions, misfit
from bdhstore.formats.text.fields import ID_FIELDS, NAME_FIELDS, field_among
from bdhstore.formats.text.source import InputFile


def read(source: InputFile, document: Any, options: ReadOptions) -> Iterable[Form]:
    """Read a root, or a list of roots. Nodes are named by their ids, or else by their paths."""
    if cause := misfit(options, "tree-json"):
        raise source.error(cause)
    source.settle(format="tree-json")
    source.unit = "line"
    nodes = list(walk(source, document))
    try:
        return [_Builder(source, nodes, options).build()]
    except InvalidArgumentError as error:
        raise source.error(error) from None


class _Builder:
    """A builder names the nodes of a document, and collects their links and descriptions."""

    def __init__(self, source: InputFile, nodes: list[Node], options: ReadOptions) -> None:
        self._source, self._nodes, self._options = source, nodes, options
        self._fields = list(dict.fromkeys(field for node in nodes for field in node.fields))
        self._name = field_among(self._fields, NAME_FIELDS)
        self._key = None if options.key is None else self._find(options.key)
        if self._key is None and not (options.no_key and self._name):
            self._key = self._sound_ids(field_among(self._fields, ID_FIELDS))

    def _find(self, wanted: object) -> str:
        if (found := field_among(self._fields, [str(wanted).lower()])) is None:
            cause = f"there is no field {wanted!r}; the nodes have {quoted(self._fields, 20)}"
            raise self._source.error(cause)
        return found

    def _sound_ids(self, field: str | None) -> str | None:
        """Return the field of ids, unless the names must serve as some lack one or share one."""
        if field is None or self._name is None:
            return field
        names: dict[str, Any] = {}
        for _, own, fields in self._nodes:
            id_, name = fields.get(field, own), fields.get(self._name)
            if not isinstance(id_, str) or not id_.strip():
                cause = f"{name!r:.60} has no {field!r}"
            elif name is not None and names.setdefault(id_, name) != name:
                cause = f"{names[id_]!r:.60} and {name!r:.60} have the same {field!r}"
            else:
                continue
            self._source.note(f"named the nodes by their paths, since {cause}")
            return None
        return field

    def build(self) -> Form:
        source, links, names = self._source, ParentList(), self._names()
        order = None if self._options.order is None else self._find(self._options.order)
        keys: dict[tuple[str, str | None], Any] = {}
        for at, (name, node) in enumerate(zip(names, self._nodes, strict=True)):
            links.add(name, parent := None if node.parent is None else names[node.parent])
            if (rank := at if order is None else node.fields.get(order)) is not None:
                keys.setdefault((name, None), rank)
                keys.setdefault((name, parent), rank)
        source.facts.order, source.facts.has_paths = ranked(keys), self._key is None
        source.facts.descriptions = self._descriptions(names)
        return built(source, links)

    def _names(self) -> list[str]:
        field, separator = self._key or self._name, self._options.separator or "/"
        names, places = list[str](), dict[str, tuple[str | None, str]]()
        for parent, own, fields in self._nodes:
            above = None if parent is None else names[parent]
            where = "a root" if above is None else f"a child of {above[-60:]!r}"
            if not isinstance(own := fields.get(field or "", own) or self._other_name(fields), str):
                raise self._source.error(
                    f"{where} has no text as its {field or 'name'!r}; --key picks one of the "
                    f"fields {quoted(self._fields)}"
                    if self._fields
                    else f"{where} is {own!r:.40}, which is no name"
                )
            try:
                name = own = valid_name(str(own))
                if self._key is None:
                    name = own if above is None else valid_name(above + separator + own)
            except InvalidArgumentError as error:
                raise self._source.error(f"{where}: {error}") from None
            if self._key is None and places.setdefault(name, (above, own)) != (above, own):
                cause = f"two nodes would be called {name!r}; choose another --separator"
                raise self._source.error(cause)
            names.append(name)
        self._source.settle(**{"separator": separator} if self._key is None else {})
        return names

    def _other_name(self, fields: dict[str, Any]) -> Any:
        """Return a name from another field, as the levels of a tree may each have their own."""
        return fields.get(name_field(fields) or "") if self._key is None else None

    def _descriptions(self, names: list[str]) -> list[Descriptions]:
        """Take the fields that the options pick, and those that `tree-json` is written with."""
        options, naming = self._options, self._key or self._name
        labels = [f for f in ("label", self._name) if f and f in self._fields and f != naming]
        labels = labels if options.label is None else [self._find(options.label)]
        picked = [self._find(each) for each in options.properties or ()]
        keys = None if "properties" in self._fields else frozenset(picked)
        found = Descriptions(ATTRIBUTE, bool(labels), "aliases" in self._fields, keys)
        if not (labels or found.has_aliases or keys is None or keys):
            return []
        for name, (_, _, fields) in zip(names, self._nodes, strict=True):
            given = (fields.get(f) for f in labels if f == "label" or fields.get(f) != name)
            label = next((str(t) for t in given if isinstance(t, str) and t.strip()), None)
            aliases, own = fields.get("aliases"), fields.get("properties")
            properties = (own if isinstance(own, dict) else {}) | {
                field: fields[field] for field in picked if fields.get(field) is not None
            }
            if name not in found.by_name and (label or aliases or properties):
                try:
                    found.by_name[name] = Description(
                        label and valid_label(label),
                        tuple(map(str, valid_aliases(aliases)))
                        if isinstance(aliases, list)
                        else (),
                        valid_properties(_with_numbers(properties)) if properties else {},
                    )
                except InvalidArgumentError as error:
                    raise self._source.error(f"the node {name!r}: {error}") from None
        return [found]


def _with_numbers(value: Any, depth: int = 0) -> Any:
    """Turn the numbers, which the parser kept as text, into numbers. Deeper ones are refused."""
    if depth > MAX_PROPERTY_DEPTH or value is None:
        return value
    if isinstance(value, dict):
        return {key: _with_numbers(each, depth + 1) for key, each in value.items()}
    return (
        [_with_numbers(e, depth + 1) for e in value] if isinstance(value, list) else as_json(value)
    )
