"""Read and write `cex`, which is ConExp's XML."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from bdhstore.core.graph import Graph
from bdhstore.core.names import MAX_NAME_BYTES
from bdhstore.formats.contents import Contents, Intent, graphs, holdable
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.text.decoding import Text
from bdhstore.formats.text.markup import seems_to_be_xml, xml_text
from bdhstore.formats.text.xml_limits import LimitedParser

_CONTEXT = ("ConceptualSystem", "Contexts", "Context")
_ATTRIBUTE = (*_CONTEXT, "Attributes", "Attribute")
_OBJECT = (*_CONTEXT, "Objects", "Object")
_NAMES = ((*_ATTRIBUTE, "Name"), (*_OBJECT, "Name"))
_INCIDENCE = (*_OBJECT, "Intent", "HasAttribute")


@dataclass
class _Entry:
    """An entry is one object or attribute of the XML, with its place in the file."""

    line: int
    column: int
    identifier: str | None
    name: str = ""
    intent: list[str | None] = field(default_factory=list)


class _Collector(LimitedParser):
    """A collector gathers the first context's entries, and ignores the sections beside it."""

    def __init__(self, text: Text) -> None:
        super().__init__(text.source.error)
        self.objects: list[_Entry] = []
        self.attributes: list[_Entry] = []
        self.contexts = 0
        self._text = text
        self._path: tuple[str, ...] = ()
        self._entry = _Entry(0, 0, None)
        self.parser.CharacterDataHandler = self._characters

    def parse(self) -> None:
        cause = "this is not well-formed XML"
        try:
            self.feed(self._text.pieces())
            if self._path:
                cause = f"the XML ends inside <{self._path[-1][:40]}>, so the file is cut short"
            self.parser.Parse("", True)
        except expat.ExpatError as error:
            cause = f"{cause} ({expat.ErrorString(error.code)})"
            raise self._text.source.error(cause, error.lineno, error.offset + 1) from None
        except UnicodeError:
            raise self.error("this is not valid Unicode") from None

    def refuse_doctype(self, root: str, *_: Any) -> None:
        if root != _CONTEXT[0]:
            raise self.error(
                f"{_other_kind(root)}; nor is a DOCTYPE, which can declare XML entities"
            )
        super().refuse_doctype(root)

    def start(self, tag: str, values: dict[str, str]) -> None:
        if not self._path and tag != _CONTEXT[0]:
            raise self.error(_other_kind(tag))
        self._path = path = (*self._path, tag)
        self.contexts += path == _CONTEXT
        if path in (_OBJECT, _ATTRIBUTE):
            self._entry = _Entry(*self.place(), values.get("Identifier"))
            if self.contexts == 1:
                (self.objects if path == _OBJECT else self.attributes).append(self._entry)
        elif path == _INCIDENCE:
            self._entry.intent.append(values.get("AttributeIdentifier"))

    def end(self) -> None:
        self._path = self._path[:-1]

    def _characters(self, data: str) -> None:
        if self._path in _NAMES:
            self._entry.name += data
            if len(self._entry.name) > 4 * MAX_NAME_BYTES:
                raise self.error(f"a name is over the limit of {MAX_NAME_BYTES:,} bytes")


def _other_kind(root: str) -> str:
    kinds = {"html": "a web page", "rdf:rdf": "RDF or OWL", "ontology": "OWL", "graphml": "GraphML"}
    kind = kinds.get(root.lower(), f"XML with the root <{root[:40]}>")
    return f"this is {kind}, and no XML but ConExp's (--format cex) is read"


def recognise(text: Text) -> bool:
    """Take any XML that is not RDF, so that the reader can say what it is."""
    return seems_to_be_xml(text.opening())


def read(text: Text, _options: ReadOptions, size: int | None) -> Iterator[Graph]:
    found = _Collector(text)
    found.parse()
    if not found.contexts:
        raise text.source.error(f"this XML has no {'/'.join(_CONTEXT)} element")
    if found.contexts > 1:
        text.source.note(f"read the first of its {found.contexts} contexts")

    attributes: dict[str | None, str] = {}
    for name, entry in _by_name(text, found.attributes, "attribute").items():
        if entry.identifier is None or entry.identifier in attributes:
            cause = f"the attribute {name!r} has no Identifier of its own"
            raise text.source.error(cause, entry.line, entry.column)
        attributes[entry.identifier] = name
    intents: list[Intent] = []
    for name, entry in _by_name(text, found.objects, "object").items():
        try:
            intents.append((name, [attributes[each] for each in entry.intent]))
        except KeyError as error:
            cause = f"the object {name!r} has the attribute Identifier {error}, which is unknown"
            raise text.source.error(cause, entry.line, entry.column) from None
    return graphs(intents, size, attributes.values())


def _by_name(text: Text, entries: list[_Entry], kind: str) -> dict[str, _Entry]:
    named: dict[str, _Entry] = {}
    for entry in entries:
        name = text.name(entry.name.strip(), entry.line, entry.column)
        if named.setdefault(name, entry) is not entry:
            raise text.source.error(f"the {kind} {name!r} is repeated", entry.line, entry.column)
    return named


def write(contents: Contents) -> Iterator[str]:
    def name_element(name: str) -> str:
        return f"<Name>{xml_text(holdable(name, 'cex'), 'cex')}</Name>"

    ranks = contents.attribute_ranks()
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<ConceptualSystem>\n'
    yield '<Version MajorNumber="1" MinorNumber="0"/>\n'
    yield '<Contexts>\n<Context Identifier="0" Type="Binary">\n<Attributes>\n'
    for name, rank in ranks.items():
        yield f'<Attribute Identifier="{rank}">{name_element(name)}</Attribute>\n'
    yield "</Attributes>\n<Objects>\n"
    for name, intent in contents.intents():
        yield f"<Object>{name_element(name)}<Intent>\n"
        yield from (f'  <HasAttribute AttributeIdentifier="{ranks[each]}"/>\n' for each in intent)
        yield "</Intent></Object>\n"
    yield "</Objects>\n</Context>\n</Contexts>\n</ConceptualSystem>\n"
