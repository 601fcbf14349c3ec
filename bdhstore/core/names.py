"""Check and normalise the names of objects and attributes."""

import unicodedata
from collections.abc import Iterable, Mapping
from numbers import Integral

from bdhstore.errors import InvalidArgumentError, expect

Name = str | int

# PostgreSQL cannot index a row of much more than 2,700 bytes.
MAX_NAME_BYTES = 2000


def valid_name(name: object) -> str:
    """Return a name with its accents composed (NFC), or raise InvalidArgumentError.

    Names that look alike are then alike. An integer means its decimal text.
    """
    if not isinstance(name, str):
        name = _decimal(name)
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


def _decimal(number: object) -> str:
    if not isinstance(number, Integral) or isinstance(number, bool):
        raise InvalidArgumentError(
            f"a name must be text or an integer, not {type(number).__name__} {number!r:.40}"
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
