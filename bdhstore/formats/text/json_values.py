"""Parse JSON and JSON Lines, within limits, and give a fault its line."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from bdhstore.core.names import MAX_NAME_BYTES
from bdhstore.errors import FormatError
from bdhstore.formats.text.cells import Number
from bdhstore.formats.text.decoding import Text
from bdhstore.formats.text.source import InputFile

# Far more than a name may have, since a file may also hold a description.
MAX_VALUE_CHARACTERS = 1_000_000

_ESCAPE = re.compile(r"\\.", re.DOTALL)
_NOT_SPACE = re.compile(r"[^\s\x1e]")
_ONE_LINE = re.compile(r"\s*([\[{][^\r\n]*[]}])[ \t]*[\r\n]")


class _RepeatedKeyError(Exception):
    """A JSON object has this key twice, and a dict would keep only the last value."""


def _distinct(members: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(members)) < len(members):
        raise _RepeatedKeyError(Counter(key for key, _ in members).most_common(1)[0][0])
    return found


# Numbers stay as typed, because they are names.
_DECODER = json.JSONDecoder(
    object_pairs_hook=_distinct, parse_int=Number, parse_float=Number, parse_constant=lambda _: None
)


def document(text: Text) -> Any:
    """Return a file's one JSON value, or raise FormatError with the place of its fault."""
    (_, value), *others = values(text)
    if others:
        raise text.source.error("this is not JSON (Extra data)", others[0][0])
    return value


def values(text: Text) -> Iterator[tuple[int, Any]]:
    """Yield each value with its line: one of JSON, or several of JSON Lines, as they arrive."""
    if not _is_a_value_a_line(text.opening()):
        yield from _decoded(text.source, "".join(_with_short_values(text)), 1)
        return
    for at, line in enumerate(text.lines(), 1):
        if not line.isspace():
            yield from _decoded(text.source, line, at, is_last=at == text.source.unfinished_line)


def _is_a_value_a_line(opening: str) -> bool:
    try:
        return bool((first := _ONE_LINE.match(opening)) and [json.loads(first[1])])
    except (ValueError, RecursionError):
        return False


def _decoded(
    source: InputFile, whole: str, line: int, *, is_last: bool = True
) -> Iterator[tuple[int, Any]]:
    counted = end = 0
    while (found := _NOT_SPACE.search(whole, end)) or not end:
        start = found.start() if found else len(whole)
        line, counted = line + whole.count("\n", counted, start), start
        try:
            value, end = _DECODER.raw_decode(whole, start)
        except json.JSONDecodeError as error:
            raise _fault(
                source, error, line + whole.count("\n", start, error.pos), is_last
            ) from None
        except _RepeatedKeyError as error:
            cause = f"the key {error.args[0][:60]!r} is repeated within one JSON object"
            raise source.error(cause, None if "\n" in whole.strip() else line) from None
        except RecursionError:
            raise source.error("the JSON is nested too deeply", line) from None
        yield line, value


def _fault(source: InputFile, error: json.JSONDecodeError, line: int, is_last: bool) -> FormatError:
    rest = error.doc[error.pos :]
    is_open = error.msg.startswith(("Unterminated", "Invalid \\u")) and "\n" not in rest
    is_open |= error.msg.startswith("Invalid control") and rest.isspace()
    if not error.pos or not (is_open or re.fullmatch(r"[\w.-]*\s*", rest[:99])):
        return source.error(f"this is not JSON ({error.msg})", line, error.colno)
    if not rest and error.doc.endswith("\n"):
        line -= 1
    what = "file" if is_last else "line"
    return source.error(f"this is not JSON: the {what} ends early, so it is cut short", line)


def _with_short_values(text: Text) -> Iterator[str]:
    """Yield the text in pieces, and raise FormatError once a string or a number is too long."""
    in_string, length, carried = False, 0, ""
    for piece in text.pieces():
        bare = _ESCAPE.sub("__", carried + piece)
        carried = "\\" if bare.endswith("\\") else ""
        in_string ^= bare.count('"') % 2 == 1
        end = max(map(bare.rfind, '"' if in_string else '",[]{}\n')) + 1
        length = len(bare) - end if end else length + len(bare)
        if length > MAX_VALUE_CHARACTERS:
            raise text.source.error(
                f"a value is longer than {MAX_VALUE_CHARACTERS:,} characters, and the limit for a "
                f"name is {MAX_NAME_BYTES:,} bytes"
            )
        yield piece
