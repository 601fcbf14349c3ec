"""Read `obo`: an ontology's terms by id, along is_a and any other relations that are asked for."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from bdhstore.core.relation import Form
from bdhstore.errors import quoted
from bdhstore.formats.hierarchies.parents import ParentList
from bdhstore.formats.hierarchies.tree import built
from bdhstore.formats.text.decoding import Text

_STANZA = re.compile(r"\[(\w+)\]\s*(!.*)?")
_START = re.compile(r"format-version:|\[(Term|Typedef)\]\s*$", re.IGNORECASE)
# A value ends where its modifiers or its comment begin.
_VALUE = re.compile(r"(?:[^\\!{]+|\\.)*")
_ESCAPE = re.compile(r"\\(.)")
_TAGS = {"id", "is_a", "relationship", "is_obsolete", "name"}


@dataclass
class _Stanza:
    """A stanza is one block of the file, such as a [Term]. Each tag has its value and its line."""

    kind: str
    line: int
    tags: list[tuple[str, str, int]] = field(default_factory=list)

    def values(self, tag: str) -> list[str]:
        return [value for each, value, _ in self.tags if each == tag]


def is_ontology(lines: list[str]) -> bool:
    return any(_START.match(line.strip()) for line in lines[:1]) or (
        any(line.strip() == "[Term]" for line in lines)
        and any(line.startswith("id:") for line in lines)
    )


def read(text: Text, wanted: list[str]) -> Form:
    source = text.source
    # Each term's (relation, target) pairs. A term may be described by several stanzas.
    terms: dict[str, list[tuple[str, str]]] = {}
    obsolete: set[str] = set()
    # Some ontologies give a relation an id such as BFO:0000050, and "part of" as its name.
    ids_by_name: dict[str, str] = {}
    for stanza in _stanzas(text):
        if len(ids := stanza.values("id")) != 1:
            cause = "has several ids" if ids else "has no id; is the file cut short?"
            raise source.error(f"this [{stanza.kind.title()}] {cause}", stanza.line)
        name = text.name(ids[0], stanza.line)
        if stanza.kind == "typedef":
            ids_by_name |= {each.replace(" ", "_"): name for each in stanza.values("name")}
        elif stanza.kind == "term":
            terms.setdefault(name, []).extend(_edges(text, stanza, all_relations=bool(wanted)))
            if "true" in map(str.lower, stanza.values("is_obsolete")):
                obsolete.add(name)
    if not terms:
        raise source.error("there is no [Term] in this file")

    used = dict.fromkeys(relation for edges in terms.values() for relation, _ in edges)
    followed = {"is_a"}
    for each in wanted:
        relation = each if each in used else ids_by_name.get(each.replace(" ", "_"), each)
        if relation not in used and relation != "is_a":
            raise source.error(f"no term has the --relation {each!r}; they have {quoted([*used])}")
        followed.add(relation)
    return _hierarchy(text, terms, obsolete, followed)


def _hierarchy(
    text: Text, terms: dict[str, list[tuple[str, str]]], obsolete: set[str], followed: set[str]
) -> Form:
    links, dropped = ParentList(), dict[str, None]()
    live = [name for name in terms if name not in obsolete]
    for name in live:
        links.add(name, None)
    for name in live:
        for relation, target in terms[name]:
            if relation in followed and target in obsolete:
                dropped[target] = None
            elif relation in followed and target != name:
                links.add(name, target)
    if dropped:
        text.source.note(f"left out the links to the obsolete {quoted([*dropped], 4)}")
    if unlisted := links.unlisted():
        text.source.note(
            f"read as roots, having no [Term] of their own: {quoted(unlisted, 4)}; "
            "they are in another ontology, or the file is cut short"
        )
    return built(text.source, links)


def _edges(text: Text, stanza: _Stanza, *, all_relations: bool) -> Iterator[tuple[str, str]]:
    for tag, value, at in stanza.tags:
        if tag == "is_a":
            yield tag, text.name(value, at)
        elif tag == "relationship" and all_relations:
            if len(words := value.split()) < 2:
                raise text.source.error("expected a relation and a term's id", at)
            yield words[0], text.name(words[1], at)


def _stanzas(text: Text) -> Iterator[_Stanza]:
    stanza, is_continued = None, False
    for at, raw in text.content_lines():
        line = raw.strip()
        was_continued, is_continued = is_continued, line.endswith("\\")
        if was_continued or line.startswith("!"):
            continue
        tag, colon, rest = line.partition(":")
        if line.startswith("[") and (found := _STANZA.fullmatch(line)):
            if stanza is not None:
                yield stanza
            stanza = _Stanza(found[1].lower(), at)
        elif not colon and at == text.source.unfinished_line:
            raise text.source.error(
                "the file ends in the middle of this line, so it is cut short", at
            )
        elif not colon:
            raise text.source.error(f"expected tag: value or [Term], not {line[:40]!r}", at)
        elif stanza is not None and (tag := tag.rstrip().lower()) in _TAGS:
            value = rest[: found.end()] if (found := _VALUE.match(rest)) else rest
            stanza.tags.append((tag, _ESCAPE.sub(r"\1", value.strip()), at))
    if stanza is not None:
        yield stanza
