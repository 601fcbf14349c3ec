"""Parse RDF in Turtle, N-Triples or RDF/XML, by pyoxigraph, which never reaches the network."""

import html
import re
from collections.abc import Iterator
from typing import Any
from xml.parsers import expat

from bdhstore.errors import require
from bdhstore.formats.text.decoding import Text
from bdhstore.formats.text.xml_limits import LimitedParser

MAX_ENTITIES, MAX_ENTITY_CHARACTERS = 1000, 300
# What a relative IRI is taken to start from, in a file that has no base of its own.
NO_BASE = "relative:/"
_ENTITY = re.compile(r"&([^&;\s]*);")
_WEB_PAGE = re.compile(r"\s*<(!doctype )?html[\s>]", re.IGNORECASE)
_XML = re.compile(r"\s*<(\?xml|!|[\w.:-]+\s[^<>]*=|(rdf:)?RDF\b)")
# The parser recurses into a triple within a triple, with no limit.
_NESTED_TRIPLES = re.compile(rb"(?:<<\((?:(?!\)>>|<<\().)*+){100}", re.DOTALL)


def triples(text: Text) -> Iterator[Any]:
    """Yield each statement of a file, or raise FormatError with the place of its first fault."""
    oxigraph = require("pyoxigraph", "RDF", extra="rdf")
    if _WEB_PAGE.match(text.opening()):
        raise text.source.error("this is a web page, which cannot be read as rdf")
    if _XML.match(text.opening()):
        syntax, data = oxigraph.RdfFormat.RDF_XML, _Entities(text).bounded_document()
    else:
        syntax, data = oxigraph.RdfFormat.TURTLE, b"".join(map(str.encode, text.pieces()))
        if _NESTED_TRIPLES.search(data):
            raise text.source.error("triples are nested more than 100 deep")
    try:
        yield from oxigraph.parse(data, syntax, base_iri=NO_BASE, lenient=True)
    except SyntaxError as error:
        cause = re.sub(r"^Parser error (at|between) .*?: ", "", error.msg)
        raise text.source.error(
            f"this is not {syntax.name}: {cause[:200]}", error.lineno, error.offset
        ) from None


class _Entities(LimitedParser):
    """Ontologies spell their namespaces as XML entities, so a few short ones are let through.

    pyoxigraph would expand any, without a limit. So it gets only those that were checked here.
    """

    def __init__(self, text: Text) -> None:
        super().__init__(text.source.error)
        self._text, self._values = text, dict[str, str]()
        self._root: int | None = None
        self.parser.StartDoctypeDeclHandler = None
        self.parser.EntityDeclHandler = self._declare

    def bounded_document(self) -> bytes:
        """Return the document with a prolog of our own."""
        pieces: list[str] = []

        def kept() -> Iterator[str]:
            for piece in self._text.pieces():
                if piece := piece if pieces else piece.lstrip():
                    pieces.append(piece)
                    yield piece

        try:
            self.feed(kept())
            self.parser.Parse("", True)
        except expat.ExpatError as error:
            cause = f"this is not well-formed XML: {expat.ErrorString(error.code)}"
            raise self._text.source.error(cause, error.lineno, error.offset + 1) from None
        entities = (f'<!ENTITY {name} "{html.escape(v)}">' for name, v in self._values.items())
        return (
            f"<!DOCTYPE RDF [{''.join(entities)}]>".encode()
            + "".join(pieces).encode()[self._root :]
        )

    def start(self, tag: str, values: dict[str, str]) -> None:
        if self._root is None:
            self._root = self.parser.CurrentByteIndex
            if tag == "Ontology":
                raise self.error("this is OWL/XML, which is not RDF; save it as RDF/XML or Turtle")

    def _declare(self, name: str, is_parameter: int, value: str | None, *_: Any) -> None:
        if value is None or is_parameter:
            raise self.error(f"the XML entity {name!r} is external or a parameter, and is not read")
        if len(value) <= MAX_ENTITY_CHARACTERS:
            value = _ENTITY.sub(
                lambda use: self._values.get(use[1]) or html.unescape(use[0]), value
            )
        if len(value) > MAX_ENTITY_CHARACTERS or len(self._values) == MAX_ENTITIES:
            raise self.error(
                f"the XML entity {name!r} passes the limit of {MAX_ENTITIES:,} entities, of "
                f"{MAX_ENTITY_CHARACTERS} characters each"
            )
        self._values[name] = value
