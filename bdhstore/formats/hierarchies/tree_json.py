"""Read `tree-json`, in which each node is a JSON object that holds its children."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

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
from bdhstore.formats.hierarchies.parents import ParentList
from bdhstore.formats.hierarchies.tree import built
from bdhstore.formats.options import ReadOptions, misfit
from bdhstore.formats.text import json_values
from bdhstore.formats.text.columns import words_of
from bdhstore.formats.text.decoding import Text
from bdhstore.formats.text.fields import ID_FIELDS, NAME_FIELDS, field_among
from bdhstore.formats.text.source import InputFile

# Python's parser recurses, and takes two of its thousand frames for each.
MAX_LEVELS = 400
# The fields under which a program puts its whole answer, or a node's own fields.
WRAPPERS = "data", "result", "results", "tree", "root"
_CHILD_WORDS = {"children", "child", "kids", "contents", "narrower", "subs"}


class _Node(NamedTuple):
    """A node is one place in the document. It has its `own` name if that is a key or bare text."""

    parent: int | None
    own: str | None
    fields: dict[str, Any]


def _says_children(field: str) -> bool:
    words = words_of(field)
    is_sub = field.lower().startswith("sub") and field.endswith("s") and field.lower() != "subjects"
    return is_sub or (not _CHILD_WORDS.isdisjoint(words) and words[-1] not in ("id", "ids"))


def _objects_in(value: Any) -> list[dict[str, Any]]:
    return [each for each in value if isinstance(each, dict)] if isinstance(value, list) else []


def _name_field(fields: dict[str, Any]) -> str | None:
    field = field_among(fields, NAME_FIELDS + ID_FIELDS)
    return field if field is not None and isinstance(fields[field], str) else None


def _nesting_fields(entries: list[Any]) -> set[str]:
    """Return the fields that hold objects, and are called children or recur in those objects."""
    return {
        field
        for entry in _objects_in(entries)
        for field, value in entry.items()
        if (inner := _objects_in(value))
        if _says_children(field) or any(isinstance(each.get(field), list) for each in inner)
    }


def is_nested(entries: list[Any], *, is_alone: bool = False) -> bool:
    """Tell whether some objects hold their children. One that `is_alone` may list them by name."""
    if is_alone:
        (root,) = entries
        lists = [f for f, value in root.items() if isinstance(value, list | dict)]
        return bool(
            _name_field(root) and (any(map(_says_children, lists)) or _nesting_fields([root]))
        )
    # Some libraries make the name a key, as in {"Home": {"children": []}}.
    inner = [v for each in _objects_in(entries) if len(each) == 1 for v in each.values()]
    return bool(_nesting_fields(entries) or _nesting_fields(inner))


def are_all_names(document: dict[str, Any]) -> bool:
    """Tell whether an object can be a tree of keys, as {"Home": {"Lamps": ["Bulbs"]}} is."""
    values = list(document.values())
    records = [each for value in values for each in _objects_in(value) if len(each) > 1]
    return not records and not any(isinstance(each, str | bool) for each in values)


def read(text: Text, options: ReadOptions, _size: int | None) -> Iterable[Form]:
    from bdhstore.formats.json_shapes import unwrapped

    values = [value for _, value in json_values.values(text)]
    if len(values) == 1 and isinstance(values[0], dict):
        return read_value(text.source, unwrapped(text.source, values[0]), options)
    return read_value(text.source, values[0] if len(values) == 1 else values, options)


def read_value(source: InputFile, document: Any, options: ReadOptions) -> Iterable[Form]:
    """Read a root, or a list of roots. Nodes are named by their ids, or else by their paths."""
    if cause := misfit(options, "tree-json"):
        raise source.error(cause)
    source.settle(format="tree-json")
    source.unit = "line"
    nodes = list(_walk(source, document))
    try:
        return [_Builder(source, nodes, options).build()]
    except InvalidArgumentError as error:
        raise source.error(error) from None


def _walk(source: InputFile, document: Any) -> Iterator[_Node]:
    """Yield the nodes in the order of the text, so each after its parent."""
    known = _nesting_fields(document if isinstance(document, list) else [document])
    verdicts = dict.fromkeys(known, True)
    waiting: deque[tuple[int | None, int, str | None, Any]] = deque([(None, 1, None, document)])
    count = 0
    while waiting:
        parent, level, own, value = waiting.popleft()
        fields, held = (value, []) if isinstance(value, dict) else ({}, [])
        for field in (f for f, each in fields.items() if isinstance(each, list | dict)):
            if field not in verdicts:
                verdicts[field] = _says_children(field)
            held += [fields[field]] * verdicts[field]
        if inner := next((fields[f] for f in WRAPPERS if isinstance(fields.get(f), dict)), None):
            fields = inner | fields if held or _name_field(inner) else fields
        is_record = bool(held) or any(isinstance(each, str | bool) for each in fields.values())
        if own is None and isinstance(value, list):
            waiting.extendleft((parent, level, None, each) for each in reversed(value))
        elif own is None and isinstance(value, dict) and not is_record:
            waiting.extendleft((parent, level, *each) for each in reversed(value.items()))
        elif value is not None or own is not None:
            if fields.get("type") == "report" and "directories" in fields:
                continue  # the last entry of `tree -J`
            if level > MAX_LEVELS:
                raise source.error(f"the nodes are nested more than {MAX_LEVELS} deep")
            if own is None and not isinstance(value, dict):
                own = value
            elif not is_record:
                fields, held = {}, [value]
            _note_other_lists(source, fields, verdicts)
            yield _Node(parent, own, fields)
            waiting.extendleft((count, level + 1, None, each) for each in reversed(held))
            count += 1


def _note_other_lists(
    source: InputFile, fields: dict[str, Any], is_children: dict[str, bool]
) -> None:
    for field, value in fields.items():
        if isinstance(value, list) and not is_children.get(field) and _objects_in(value):
            source.note_once("other lists", f"left out the objects in {field!r}, as no children")


class _Builder:
    """A builder names the nodes of a document, and collects their links and descriptions."""

    def __init__(self, source: InputFile, nodes: list[_Node], options: ReadOptions) -> None:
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
            if not isinstance(own := fields.get(field or "", own), str):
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

    def _descriptions(self, names: list[str]) -> list[Descriptions]:
        """Take the fields that the options pick, and those that `tree-json` is written with."""
        options, naming = self._options, self._key or self._name
        labels = [f for f in ("label", self._name) if f in self._fields and f != naming]
        labels = labels if options.label is None else [self._find(options.label)]
        picked = [self._find(each) for each in options.properties or ()]
        keys = None if "properties" in self._fields else frozenset(picked)
        found = Descriptions(ATTRIBUTE, bool(labels), "aliases" in self._fields, keys)
        if not (labels or found.has_aliases or keys is None or keys):
            return []
        for name, (_, _, fields) in zip(names, self._nodes, strict=True):
            given = (
                fields.get(f or "") for f in labels if f == "label" or fields.get(f or "") != name
            )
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
