"""Tell XML from other text, and escape names for XML, for JSON and for display."""

import html
import json
import re
from collections.abc import Iterable, Iterator

from bdhstore.errors import FormatError

_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
# Control characters, and those that break a line or reverse its direction.
_INVISIBLE = "\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff"
_UNSAFE = re.compile(f"[\0-\x1f{_INVISIBLE}]")
_UNSAFE_IN_LINES = re.compile(f"[\0-\x08\x0b-\x1f{_INVISIBLE}]")
_XML = re.compile(r"\s*<(\?xml|!|ConceptualSystem)")
_FIRST_TAG = re.compile(r"\s*<([A-Za-z_][\w:.-]*)(\s[^<>]*)?/?>")
_encode = json.JSONEncoder(ensure_ascii=False, default=str).encode


def visible(text: str, *, keep_layout: bool = False) -> str:
    """Spell control characters as escapes, so that a name cannot drive a terminal."""
    unsafe = _UNSAFE_IN_LINES if keep_layout else _UNSAFE
    return unsafe.sub(lambda match: ascii(match[0])[1:-1], text)


def concept_title(concept_id: int | None, is_top: bool, is_bottom: bool) -> str:
    roles = " and ".join(["top"] * is_top + ["bottom"] * is_bottom)
    if concept_id is None:
        return f"no id: {f'{roles} is ' if roles else ''}too small to be stored"
    return f"{concept_id} ({roles})" if roles else str(concept_id)


def seems_to_be_xml(opening: str) -> bool:
    """Tell whether a text seems to be XML.

    A name such as <none> is no tag: nothing closes it, and no other follows.
    """
    tag = _FIRST_TAG.match(opening)
    rest = opening[tag.end() :].lstrip() if tag else ""
    is_closed = tag and (f"</{tag[1]}>" in rest or "=" in tag[0] or tag[0].endswith("/>"))
    return bool(_XML.match(opening) or is_closed or re.match(r"<[^<>]*>[^<>,]*</", rest))


def xml_text(text: str, format_: str) -> str:
    if _NOT_XML.search(text):
        raise FormatError(f"{format_} cannot hold the name {text[:60]!r}; --format json can")
    return html.escape(text, quote=False).replace("\r", "&#13;")


def json_text(value: object) -> str:
    """Encode a value as one line of JSON that is also safe to show."""
    return _UNSAFE.sub(lambda match: f"\\u{ord(match[0]):04x}", _encode(value))


def json_array(values: Iterable[object]) -> Iterator[str]:
    """Yield a JSON array in pieces, with a value a line."""
    opening = "["
    for value in values:
        yield f"{opening}\n  {json_text(value)}"
        opening = ","
    yield "[]" if opening == "[" else "\n]"
