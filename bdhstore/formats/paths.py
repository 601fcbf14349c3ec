"""`paths`: a path a line. Each prefix is an object and an attribute."""

import re
from collections.abc import Iterator

from bdhstore.core import hierarchy
from bdhstore.core.sequence import NONE, BuildingSequence, integers
from bdhstore.formats.contents import batches
from bdhstore.formats.text import Text

_GIT_ESCAPE = re.compile(rb'\\([0-3][0-7][0-7]|[abtnvfr"\\])')
_GIT_LETTERS = dict(zip(b'abtnvfr"\\', b'\a\b\t\n\v\f\r"\\', strict=True))


def read(text: Text, separator: str, size: int | None) -> Iterator[BuildingSequence]:
    for batch in batches(enumerate(text.lines(), 1), size):
        numbers: dict[str, int] = {}
        parents = integers()
        for line, raw in batch:
            path = _tidy(raw, separator)
            missing = []
            path = path and text.name(path, line)
            while path and path not in numbers:
                missing.append(path)
                path = path.rpartition(separator)[0]
            parent = numbers[path] if path else NONE
            for prefix in reversed(missing):
                parents.append(parent)
                parent = numbers[text.name(prefix, line)] = len(numbers)
        yield hierarchy.from_parents(list(numbers), parents)


def _tidy(raw: str, separator: str) -> str:
    path = raw.strip()
    if len(path) > 1 and path[0] == path[-1] == '"':
        path = path[1:-1]
        # git quotes and escapes any path that is not plain ASCII.
        path = _unescape(path) if "\\" in path and separator != "\\" else path.replace('""', '"')
    parts = filter(None, map(str.strip, path.split(separator)))
    return (separator if path.startswith(separator) else "") + separator.join(parts)


def _unescape(path: str) -> str:
    def byte(match: re.Match[bytes]) -> bytes:
        return bytes([int(match[1], 8) if len(match[1]) == 3 else _GIT_LETTERS[match[1][0]]])

    try:
        return _GIT_ESCAPE.sub(byte, path.encode()).decode()
    except UnicodeError:
        return path
