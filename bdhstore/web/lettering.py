"""Fit names into a picture, with no font at hand to measure them."""

import re
import unicodedata

from bdhstore.formats.text.markup import visible

FONT_SIZE = 13
_NARROWEST = 0.3 * FONT_SIZE
_PATH_SEPARATOR = re.compile(r"[/\\]| > ")


def _ems(character: str) -> float:
    """Estimate a character's width in ems, a little over what it has in bold Helvetica."""
    if character in " ijlI.,:;'|!/\\":
        return 0.3
    if character in "ftr-()[]":
        return 0.38
    if character in "mwMW@%…" or unicodedata.east_asian_width(character) in "WF":
        return 1.0
    return 0.74 if character.isupper() else 0.6


def width_of(text: str) -> float:
    return FONT_SIZE * sum(map(_ems, text))


def tail(name: str, room: float) -> str:
    """Return as many of a path's last parts as fit, and at least one. Other names stay whole."""
    text = name
    if width_of(text) > room:
        for separator in _PATH_SEPARATOR.finditer(name.rstrip("/\\"), 1):
            text = "…" + name[separator.start() :]
            if len(text) * _NARROWEST <= room and width_of(text) <= room:
                break
    return text


def fitted(name: str, room: float, most_lines: int = 1) -> list[str]:
    """Break a name into lines that fit the room. One that is too long keeps both its ends."""
    text = visible(name)
    lines: list[str] = []
    while width_of(text) > room and len(lines) + 1 < most_lines:
        start = _start(text, room)
        word = re.match(r".{6,}(?:[ _.=-]|[a-z](?=[A-Z]))", start)
        lines.append(word[0] if word else start)
        text = text[len(lines[-1]) :]
    if width_of(text) > room:
        half = (room - width_of("…")) / 2
        text = f"{_start(text, half)}…{_start(text[::-1], half)[::-1]}"
    return [*lines, text]


def _start(text: str, room: float) -> str:
    for count, character in enumerate(text):
        room -= FONT_SIZE * _ems(character)
        if room < 0:
            return text[:count]
    return text


def within(name: str, parent: str | None) -> str:
    """Return what a path adds to its parent's path. Any other name stays whole."""
    if parent and name.startswith(parent):
        separator = _PATH_SEPARATOR.match(name, len(parent))
        if separator and name[separator.end() :].strip():
            return name[separator.end() :]
    return name


def counted(count: object, noun: str) -> str:
    text = f"{count:,}" if isinstance(count, int) else str(count)
    return f"{text} {noun}{'' if text == '1' else 's'}"
