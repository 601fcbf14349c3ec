"""What a name may be."""

import unicodedata
from collections.abc import Iterable, Mapping

from bdhstore.errors import InvalidArgumentError, expect

# PostgreSQL cannot index a row of much more than 2,700 bytes.
MAX_NAME_BYTES = 2000


def valid_name(name: object) -> str:
    """The name with its accents composed (NFC), so that what looks alike is alike."""
    if not isinstance(name, str):
        raise InvalidArgumentError(f"a name must be text, not {type(name).__name__} {name!r:.40}")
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


def valid_names(names: Iterable[str]) -> list[str]:
    """The distinct names, in order."""
    # A string is iterable too, and would turn into one name a letter.
    if isinstance(names, str | bytes) or not isinstance(names, Iterable):
        raise InvalidArgumentError(f"expected a list of names, such as [{names!r:.40}]")
    # A mapping would give all its keys, those marked False too.
    expect(not isinstance(names, Mapping), "a list of names", names)
    return list(dict.fromkeys(map(valid_name, names)))
