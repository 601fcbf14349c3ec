"""Read `obo`: an ontology's terms by id, along is_a and any other relations that are asked for."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from bdhstore.core.relation import Form
from bdhstore.formats.hierarchies import terms
from bdhstore.formats.hierarchies.terms import IS_A, Term
from bdhstore.formats.options import ReadOptions, listed_relations
from bdhstore.formats.text.comments import data_lines
from bdhstore.formats.text.decoding import Text

_STANZA = re.compile(r"\[(\w+)\]\s*(!.*)?")
_START = re.compile(r"format-version:|\[(Term|Typedef)\]\s*$", re.IGNORECASE)
# An id ends where its modifiers or its comment begin.
_VALUE = re.compile(r"(?:[^\\!{]++|\\.)*+")
_BEFORE_A_COMMENT = re.compile(r'(?:[^\\!"]++|\\.|"(?:[^"\\]++|\\.)*+"?)*+')
_QUOTED = re.compile(r'\s*"((?:[^"\\]++|\\.)*+)')
# In a name, as in that of a chemical, these signs may stand for themselves.
_AFTER_A_NAME = re.compile(r"\s(?:!|\{[\w:/#.-]+\s*=)")
_CONDITION = re.compile(r"[{,]\s*gci_(relation|filler)\s*=")
_ESCAPE = re.compile(r"\\(.)")
_ESCAPED = {"n": "\n", "t": "\t", "W": " "}
# The last four are those of version 1.0.
_SYNONYMS = {"synonym", *(f"{each}_synonym" for each in ("exact", "narrow", "broad", "related"))}
_LISTS = {"alt_id": "alt_ids", "replaced_by": "replaced_by", "consider": "consider"}
_TAGS = {"id", IS_A, "relationship", "is_obsolete", "name", "def", *_SYNONYMS, *_LISTS}


class _Stanza(NamedTuple):
    """A stanza is one block of the file, such as a [Term]. A tag has its raw value and its line."""

    kind: str
    line: int
    tags: list[tuple[str, str, int]]


def recognise(text: Text) -> bool:
    lines = data_lines(text.sample())
    return any(_START.match(line.strip()) for line in lines[:1]) or (
        any(line.strip() == "[Term]" for line in lines)
        and any(line.startswith("id:") for line in lines)
    )


def read(text: Text, options: ReadOptions, _size: int | None) -> Iterator[Form]:
    wanted = listed_relations(options)
    source, found = text.source, dict[str, Term]()
    # Some ontologies give a relation an id such as BFO:0000050, and "part of" as its name.
    ids_by_name: dict[str, str] = {}
    for kind, line, tags in _stanzas(text):
        if len(ids := [value for tag, value, _ in tags if tag == "id"]) != 1:
            cause = "has several ids" if ids else "has no id; is the file cut short?"
            raise source.error(f"this [{kind.title()}] {cause}", line)
        name = text.name(_word(ids[0]), line)
        if kind == "typedef":
            ids_by_name |= {_word(v).replace(" ", "_"): name for tag, v, _ in tags if tag == "name"}
        elif kind == "term":  # of which there may be several stanzas
            _fill(text, found.setdefault(name, Term()), tags, all_relations=bool(wanted))
    if not found:
        raise source.error("there is no [Term] in this file")
    followed = terms.followed_relations(source, found, wanted, ids_by_name)
    yield terms.hierarchy(source, found, followed, "[Term]")


def _fill(text: Text, term: Term, tags: list[tuple[str, str, int]], *, all_relations: bool) -> None:
    for tag, value, at in tags:
        if tag == "name":
            end = _AFTER_A_NAME.search(value)
            term.label = term.label or _unescaped(value[: end.start()] if end else value)
        elif tag in _SYNONYMS:
            term.synonyms.append(_quoted(value))
        elif tag == "def":
            if definition := _quoted(value):
                term.properties.setdefault("definition", definition)
        elif tag == IS_A:
            if not _is_conditional(value):
                term.edges.append((tag, text.name(_word(value), at)))
        elif tag == "relationship" and all_relations:
            if len(words := _word(value).split()) < 2:
                raise text.source.error("expected a relation and a term's id", at)
            if not _is_conditional(value):
                term.edges.append((text.name(words[0], at), text.name(words[1], at)))
        elif tag == "is_obsolete":
            term.is_obsolete |= _word(value).lower() == "true"
        elif tag in _LISTS:
            getattr(term, _LISTS[tag]).append(_word(value))


def _word(value: str) -> str:
    value = value[: found.end()] if (found := _VALUE.match(value)) else value
    return _ESCAPE.sub(r"\1", value.strip()) if "\\" in value else value.strip()


def _quoted(value: str) -> str:
    return _unescaped(found[1]) if (found := _QUOTED.match(value)) else _word(value)


def _unescaped(value: str) -> str:
    if "\\" in value:
        value = _ESCAPE.sub(lambda found: _ESCAPED.get(found[1], found[1]), value)
    return value.strip()


def _uncommented(line: str) -> int:
    """Return where a line's comment starts, or its last backslash if that escapes nothing."""
    return found.end() if (found := _BEFORE_A_COMMENT.match(line)) else 0


def _is_conditional(value: str) -> bool:
    """Tell whether a link holds only where the term has some other relation, as in one species."""
    return "gci_" in value and _CONDITION.search(value, 0, _uncommented(value)) is not None


def _whole_lines(text: Text) -> Iterator[tuple[int, str]]:
    """Yield each line with those that continue it, after a backslash at its end."""
    parts: list[str] = []
    first = 0
    for at, raw in text.content_lines():
        line = raw.strip()
        if parts:
            # People end a remark with a backslash, as in a folder's name, and mean nothing by it.
            is_remark = parts[0].startswith("comment:") and line.partition(":")[0] in _TAGS
            if at != first + len(parts) or is_remark or _STANZA.fullmatch(line):
                yield first, "".join(parts)
                parts = []
        if line.endswith("\\") and _uncommented(line) == len(line) - 1:
            first = first if parts else at
            parts.append(line[:-1])
        elif parts:
            yield first, "".join([*parts, raw.rstrip()])
            parts = []
        else:
            yield at, line
    if parts:
        yield first, "".join(parts)


def _stanzas(text: Text) -> Iterator[_Stanza]:
    stanza = None
    for at, line in _whole_lines(text):
        tag, colon, rest = line.partition(":")
        if colon and tag in _TAGS and stanza is not None:
            stanza.tags.append((tag, rest, at))
        elif line.startswith("!"):
            continue
        elif line.startswith("[") and (found := _STANZA.fullmatch(line)):
            if stanza is not None:
                yield stanza
            stanza = _Stanza(found[1].lower(), at, [])
        elif not colon and at == text.source.unfinished_line:
            raise text.source.error(
                "the file ends in the middle of this line, so it is cut short", at
            )
        elif not colon:
            raise text.source.error(f"expected tag: value or [Term], not {line[:40]!r}", at)
        elif stanza is not None and (tag := tag.rstrip().lower()) in _TAGS:
            stanza.tags.append((tag, rest, at))
    if stanza is not None:
        yield stanza
