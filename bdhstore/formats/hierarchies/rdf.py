"""Read `rdf`: the concepts of SKOS with their broader ones, and OWL's named subclasses."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from bdhstore.core.names import valid_name
from bdhstore.core.relation import Form
from bdhstore.errors import InvalidArgumentError, quoted
from bdhstore.formats.hierarchies import terms
from bdhstore.formats.hierarchies.terms import IS_A, OBO, OBO_IN_OWL, Term
from bdhstore.formats.options import ReadOptions, listed_relations
from bdhstore.formats.text.decoding import Text
from bdhstore.formats.text.markup import seems_to_be_xml
from bdhstore.formats.text.source import InputFile
from bdhstore.formats.text.triples import NO_BASE, triples

RDF, RDFS = "http://www.w3.org/1999/02/22-rdf-syntax-ns#", "http://www.w3.org/2000/01/rdf-schema#"
OWL, SKOS = "http://www.w3.org/2002/07/owl#", "http://www.w3.org/2004/02/skos/core#"
_SKOS_XL = "http://www.w3.org/2008/05/skos-xl#"
_START = re.compile(
    r"(?:\s|#.*)*+(?:@prefix\s+\S*:\s*<|@base\s*<|(?i:prefix\s+\S*:\s*<|base\s+<\w+:)"
    r"|(?:<\w+:[^\s<>]+>|_:\w+)\s+(?:<\w+:[^\s<>]+>|a)\s+[<\"_].*[.;,]\s*?[\r\n])"
)
_BROADER = "broader"
_CLASSES, _CONCEPT = (f"{OWL}Class", f"{RDFS}Class"), f"{SKOS}Concept"
# Every class lies between these two, so they say nothing.
_BOUNDS = f"{OWL}Thing", f"{OWL}Nothing"
# By predicate, the role in which its values are kept. Others are passed over.
_ROLES = {
    f"{RDF}type": "type",
    f"{RDFS}subClassOf": IS_A,
    f"{SKOS}broader": _BROADER,
    f"{SKOS}narrower": "narrower",
    f"{SKOS}topConceptOf": "scheme",
    f"{SKOS}prefLabel": "preferred",
    f"{_SKOS_XL}prefLabel": "preferred",
    f"{RDFS}label": "label",
    **{f"{skos}{each}Label": "synonym" for skos in (SKOS, _SKOS_XL) for each in ("alt", "hidden")},
    **{f"{OBO_IN_OWL}has{k}Synonym": "synonym" for k in ("Exact", "Narrow", "Broad", "Related")},
    f"{_SKOS_XL}literalForm": "form",
    f"{SKOS}definition": "definition",
    f"{OBO}IAO_0000115": "definition",
    f"{SKOS}notation": "notation",
    f"{OWL}deprecated": "deprecated",
    f"{OBO_IN_OWL}hasAlternativeId": "alt_id",
    f"{OBO_IN_OWL}consider": "consider",
    f"{OBO_IN_OWL}shorthand": "shorthand",
    terms.REPLACED_BY: "replaced_by",
    "http://purl.org/dc/terms/isReplacedBy": "replaced_by",
    f"{OWL}onProperty": "property",
    f"{OWL}someValuesFrom": "some",
}


def recognise(text: Text) -> bool:
    opening = text.opening()
    return _START.match(opening) is not None or (RDF in opening and seems_to_be_xml(opening))


def read(text: Text, options: ReadOptions, _size: int | None) -> Iterator[Form]:
    source = text.source
    graph = _Graph(text)
    if not (nodes := graph.nodes()):
        raise source.error("this RDF has no SKOS concept and no named OWL class")
    graph.choose_language(source, nodes, options.language)
    try:
        found = {_name(node): graph.term(node, is_class) for node, is_class in nodes.items()}
        for parent in nodes:
            for child in graph.named(parent, "narrower"):
                found[_name(child)].edges.append((_BROADER, _name(parent)))
    except InvalidArgumentError as error:
        raise source.error(error) from None
    wanted = listed_relations(options)
    followed = terms.followed_relations(source, found, wanted, graph.spellings) | {_BROADER}
    keys = "definition", "notation", "deprecated"
    yield terms.hierarchy(source, found, followed, "statement", keys)


def _is_named(node: Any) -> bool:
    return type(node).__name__ == "NamedNode" and node.value not in _BOUNDS


def _name(node: Any) -> str:
    return valid_name(terms.name_of_iri(node.value.removeprefix(NO_BASE)))


def _language(literal: Any) -> str:
    return (literal.language or "").lower()


class _Graph:
    """A graph holds the statements that matter here, by subject and role, in the file's order."""

    def __init__(self, text: Text) -> None:
        self._values: dict[Any, dict[str, list[Any]]] = defaultdict(dict)
        for subject, predicate, value, _ in triples(text):
            if role := _ROLES.get(predicate.value):
                self._values[subject].setdefault(role, []).append(value)
        self._language = ""
        # By each of its spellings, what an OBO file would call a relation.
        self.spellings: dict[str, str] = {}

    def _of(self, node: Any, role: str) -> list[Any]:
        return self._values.get(node, {}).get(role, [])

    def named(self, node: Any, role: str) -> Iterator[Any]:
        return filter(_is_named, self._of(node, role))

    def nodes(self) -> dict[Any, bool]:
        """Return each concept and class, and whether it is a class alone."""
        found, mentioned = dict[Any, bool](), dict[Any, bool]()
        for node in filter(_is_named, self._values):
            roles, types = self._values[node], [each.value for each in self.named(node, "type")]
            if _CONCEPT in types or not roles.keys().isdisjoint([_BROADER, "narrower", "scheme"]):
                found[node] = False
            elif IS_A in roles or any(each in types for each in _CLASSES):
                found[node] = True
            for role in IS_A, _BROADER, "narrower":
                mentioned |= dict.fromkeys(self.named(node, role), role == IS_A)
        return found | {node: each for node, each in mentioned.items() if node not in found}

    def choose_language(self, source: InputFile, nodes: dict[Any, bool], asked: str | None) -> None:
        """Take the language that was asked for, or else English, no language or the commonest."""
        labels = (
            each for node in nodes for r in ("preferred", "label") for each in self._texts(node, r)
        )
        tags = [tag for tag, _ in Counter(map(_language, labels)).most_common()]
        languages = list(dict.fromkeys(tag.partition("-")[0] for tag in tags))
        if asked is None:
            self._language = next(
                each for each in ("en", "", *languages) if each in languages or not tags
            )
            if others := [each for each in languages if each not in ("", self._language)]:
                chosen = f"in {self._language!r}" if self._language else "that have no language"
                source.note(f"read the labels {chosen}; --language picks one of {quoted(others)}")
            return
        self._language = asked.lower().replace("_", "-")
        if self._language.partition("-")[0] not in languages:
            held = (
                f"they are in {quoted(sorted(filter(None, tags)), 30)}"
                if any(tags)
                else "none has one"
            )
            raise source.error(f"no label has the --language {asked!r}; {held}")

    def _distance(self, literal: Any) -> int:
        """Rank a text by language: the chosen one, a variety of it, none, English, any other."""
        tag, wanted = _language(literal), self._language
        alike = tag.partition("-")[0] == wanted.partition("-")[0]
        return [tag == wanted, alike, not tag, tag.startswith("en"), True].index(True)

    def _texts(self, node: Any, role: str) -> list[Any]:
        """Return the literals in a role. SKOS-XL keeps each in a resource of its own."""
        values = (each for v in self._of(node, role) for each in self._of(v, "form") or [v])
        return [each for each in values if hasattr(each, "language") and each.value.strip()]

    def _best(self, texts: list[Any]) -> str | None:
        best = min(texts, key=self._distance, default=None)
        return None if best is None else str(best.value.strip())

    def _ids(self, node: Any, role: str) -> list[str]:
        values = (getattr(each, "value", "") for each in self._of(node, role))
        return [terms.name_of_iri(each.removeprefix(NO_BASE)) for each in values]

    def term(self, node: Any, is_class: bool) -> Term:
        term = Term(self._best(self._texts(node, "preferred") + self._texts(node, "label")))
        synonyms = self._texts(node, "synonym")
        term.synonyms = [each.value.strip() for each in synonyms if self._distance(each) < 3]
        for key in "definition", "notation":
            if text := self._best(self._texts(node, key)):
                term.properties[key] = text
        # A deprecated concept keeps its place in its scheme, where an obsolete class has none.
        if {"true", "1"}.intersection(self._ids(node, "deprecated")):
            term.is_obsolete, term.properties["deprecated"] = is_class, True
        term.alt_ids, term.consider = self._ids(node, "alt_id"), self._ids(node, "consider")
        term.replaced_by = self._ids(node, "replaced_by")
        for role in IS_A, _BROADER:
            term.edges += ((role, _name(parent)) for parent in self.named(node, role))
        for restriction in self._of(node, IS_A):
            for relation in self.named(restriction, "property"):
                targets = self.named(restriction, "some")
                term.edges += ((self._relation(relation), _name(each)) for each in targets)
        return term

    def _relation(self, node: Any) -> str:
        if (name := _name(node)) not in self.spellings:
            label = (self._best(self._texts(node, "label")) or name).replace(" ", "_")
            short = valid_name(self._best(self._texts(node, "shorthand")) or label)
            last_part = re.split("[/#]", node.value)[-1]
            self.spellings |= dict.fromkeys([name, node.value, last_part, label], short)
        return self.spellings[name]
