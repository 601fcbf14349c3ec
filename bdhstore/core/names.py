"""Check and normalise the names of objects and attributes."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any
from uuid import UUID

from bdhstore.errors import InvalidArgumentError, expect

Name = str | int | UUID

# PostgreSQL cannot index a row of much more than 2,700 bytes.
MAX_NAME_BYTES = 2000
# Half of a surrogate pair, which UTF-8 cannot hold.
_HALF = re.compile("[\ud800-\udfff]")


def valid_name(name: object) -> str:
    """Return a name with its accents composed (NFC), or raise InvalidArgumentError.

    Names that look alike are then alike. An integer means its decimal text, and a UUID its own.
    """
    if not isinstance(name, str):
        name = str(name) if isinstance(name, UUID) else _decimal(name)
    if not name or name.isspace():
        raise InvalidArgumentError("a name cannot be empty")
    if "\0" in name:
        raise InvalidArgumentError(f"the name {name[:40]!r} contains a NUL character")
    size = len(name)
    if not name.isascii():
        name = unicodedata.normalize("NFC", name)
        try:
            size = len(name.encode())
        except UnicodeEncodeError:
            raise InvalidArgumentError(f"the name {name[:40]!r} is not valid Unicode") from None
    if size > MAX_NAME_BYTES:
        raise InvalidArgumentError(
            f"the name that starts {name[:40]!r} has {size:,} bytes; "
            f"the limit is {MAX_NAME_BYTES:,}"
        )
    return name


def optional_name(name: Name | None) -> str | None:
    return None if name is None else valid_name(name)


def plain_names(values: list[Any]) -> list[str] | None:
    """Return many values as names in a few passes, or None unless all are plainly valid.

    They are then all text or all integers, so distinct values give distinct names.
    """
    kinds = set(map(type, values))
    if kinds == {int} and max(map(int.bit_length, values)) < MAX_NAME_BYTES:
        return list(map(str, values))
    if kinds - {str}:
        return None
    lengths, text = set(map(len, values)), "\n".join(values)
    # A character takes at most four bytes.
    if 0 in lengths or max(lengths, default=0) > MAX_NAME_BYTES // 4 or "\0" in text:
        return None
    is_sound = text.isascii() or (unicodedata.is_normalized("NFC", text) and not _HALF.search(text))
    return values if is_sound and not any(map(str.isspace, values)) else None


def _decimal(number: object) -> str:
    if not isinstance(number, Integral) or isinstance(number, bool):
        raise InvalidArgumentError(
            f"a name must be text, an integer or a UUID, not {type(number).__name__} {number!r:.40}"
        )
    if int(number).bit_length() > 4 * MAX_NAME_BYTES:  # Python itself refuses to spell these
        raise InvalidArgumentError(f"a name has at most {MAX_NAME_BYTES:,} digits")
    return str(int(number))


def valid_names(names: Iterable[Name]) -> list[str]:
    """Return the distinct names, in order, each as `valid_name` gives it."""
    # A string is iterable too, and would turn into one name a letter.
    if isinstance(names, str | bytes) or not isinstance(names, Iterable):
        raise InvalidArgumentError(f"expected a list of names, such as [{names!r:.40}]")
    # A mapping would give all its keys, those marked False too.
    expect(not isinstance(names, Mapping), "a list of names", names)
    return list(dict.fromkeys(map(valid_name, names)))
