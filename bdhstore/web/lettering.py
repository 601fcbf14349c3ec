"""Fit names into a picture, with no font at hand to measure them."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from os.path import commonprefix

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


def cut_paths(names: Iterable[str], room: float, parent: str | None) -> dict[str, str]:
    """Return each path's end that fits. Paths that would then look alike stay whole."""
    ends = {name: tail(within(name, parent), room) for name in names}
    times = Counter(ends.values())
    return {name: end if times[end] == 1 else name for name, end in ends.items()}


def told_apart(texts: Mapping[str, str], room: float, most_lines: int) -> dict[str, list[str]]:
    """Fit the text of each name. Names that would then look alike start where they differ."""
    lines = {name: fitted(text, room, most_lines) for name, text in texts.items()}
    # Each group is smaller than the last, so this ends even where nothing can tell names apart.
    pending = [(list(lines), len(lines) + 1)]
    while pending:
        (names, size), alike = pending.pop(), defaultdict(list)
        for name in names:
            alike[tuple(lines[name])].append(name)
        for group in alike.values():
            if 1 < len(group) < size:
                # A few letters back, to the start of the word, make it easier to read.
                start = len(re.sub(r"[^\W_]{1,3}\Z", "", commonprefix(group)))  # noqa: RUF071
                lines |= {n: fitted("…" * bool(start) + n[start:], room, most_lines) for n in group}
                pending.append((group, len(group)))
    return lines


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
