"""Read `obographs`, the JSON in which OBO ontologies are published: graphs of nodes and edges."""

import re
from collections.abc import Iterator
from typing import Any

from bdhstore.core.names import valid_name
from bdhstore.core.relation import Form
from bdhstore.errors import InvalidArgumentError
from bdhstore.formats.hierarchies import terms
from bdhstore.formats.hierarchies.terms import IS_A, OBO_IN_OWL, Term, name_of_iri
from bdhstore.formats.options import ReadOptions, listed_relations
from bdhstore.formats.text.decoding import Text
from bdhstore.formats.text.json_values import document
from bdhstore.formats.text.source import InputFile

_START = re.compile(r'\s*\{.*?"graphs"\s*:\s*\[\s*[{\]]', re.DOTALL)
_SUBCLASS = "rdfs:subClassOf", "subClassOf", "http://www.w3.org/2000/01/rdf-schema#subClassOf"
# These edges lead from a relation or an individual.
_NOT_OF_CLASSES = "subPropertyOf", "inverseOf", "type"
_LISTS = {
    name_of_iri(terms.REPLACED_BY): "replaced_by",
    "consider": "consider",
    "hasAlternativeId": "alt_ids",
}


def recognise(text: Text) -> bool:
    return _START.match(text.opening()) is not None


class _Part:
    """A part is one JSON object of the file. It knows its place, for the error of a wrong type."""

    def __init__(self, source: InputFile, value: Any, place: str) -> None:
        if not isinstance(value, dict):
            raise source.error(f"expected a JSON object as {place or 'an OBO Graphs document'}")
        self._source, self._value, self._place = source, value, place

    def _at(self, key: str) -> str:
        return f"{self._place}.{key}".lstrip(".")

    def get(self, key: str, kind: type = str) -> Any:
        if not isinstance(found := self._value.get(key), kind | None):
            wanted = {str: "text", list: "a list", bool: "true or false"}[kind]
            raise self._source.error(f"expected {wanted} as {self._at(key)}, not {found!r:.40}")
        return found

    def name(self, key: str) -> str:
        try:
            return valid_name(name_of_iri(self.get(key) or ""))
        except InvalidArgumentError as error:
            raise self._source.error(f"{self._at(key)}: {error}") from None

    def part(self, key: str) -> "_Part":
        return _Part(self._source, self._value.get(key) or {}, self._at(key))

    def parts(self, key: str) -> Iterator["_Part"]:
        for at, each in enumerate(self.get(key, list) or ()):
            yield _Part(self._source, each, f"{self._at(key)}[{at}]")

    def values(self) -> Iterator[tuple[str, str]]:
        """Yield the further annotations, each by the short name of its property."""
        for each in self.part("meta").parts("basicPropertyValues"):
            kind = name_of_iri(each.get("pred") or "").removeprefix(OBO_IN_OWL)
            yield re.sub("^(oio|oboInOwl):", "", kind), each.get("val") or ""


def read(text: Text, options: ReadOptions, _size: int | None) -> Iterator[Form]:
    source = text.source
    graphs = list(_Part(source, document(text), "").parts("graphs"))
    edges = [edge for graph in graphs for edge in graph.parts("edges")]
    edges = [edge for edge in edges if edge.get("pred") not in _NOT_OF_CLASSES]
    subclasses = (edge for edge in edges if edge.get("pred") in (IS_A, *_SUBCLASS))
    linked = {edge.name(end) for edge in subclasses for end in ("sub", "obj")}
    # By its id, what an OBO file would call each relation; and that by each of its spellings.
    short, spellings = dict.fromkeys(_SUBCLASS, IS_A), dict[str, str]()
    found, others = dict[str, Term](), set[str]()
    for node in (node for graph in graphs for node in graph.parts("nodes")):
        name, kind = node.name("id"), node.get("type")
        # With no type, an IRI that no is_a reaches is a subset or a kind of synonym.
        if kind == "CLASS" or (kind is None and (name in linked or "://" not in name)):
            _fill(found.setdefault(name, Term()), node)
            continue
        others.add(name)
        label = (node.get("lbl") or name).replace(" ", "_")
        short[name] = dict(node.values()).get("shorthand") or label
        spellings |= dict.fromkeys([name, node.get("id"), label], short[name])
    for edge in edges:
        child, relation = edge.name("sub"), edge.name("pred")
        is_conditional = any(kind.startswith("gci_") for kind, _ in edge.values())
        if not is_conditional and (child in found or child not in others):
            term = found.setdefault(child, Term())
            term.edges.append((short.get(relation, relation), edge.name("obj")))
    if not found:
        raise source.error("there is no class in this file; OBO Graphs has them in graphs[].nodes")
    followed = terms.followed_relations(source, found, listed_relations(options), spellings)
    yield terms.hierarchy(source, found, followed, "node")


def _fill(term: Term, node: _Part) -> None:
    meta = node.part("meta")
    term.label = term.label or (node.get("lbl") or "").strip() or None
    term.is_obsolete |= bool(meta.get("deprecated", bool))
    term.synonyms += ((each.get("val") or "").strip() for each in meta.parts("synonyms"))
    if definition := (meta.part("definition").get("val") or "").strip():
        term.properties.setdefault("definition", definition)
    for kind, value in node.values():
        if kind in _LISTS:
            getattr(term, _LISTS[kind]).append(name_of_iri(value))
