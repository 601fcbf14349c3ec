"""Check labels, aliases and properties, and combine those of an input with stored ones."""

import json
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from bdhstore.core.names import valid_name, valid_names
from bdhstore.errors import InvalidArgumentError, expect

MAX_ALIASES = 10_000
MAX_PROPERTY_BYTES = 100_000
MAX_PROPERTY_DEPTH = 32
# Folding can triple a text's size, so the index has only its start.
FOLDED_LENGTH = 200
_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, sort_keys=True).encode


@dataclass(frozen=True, slots=True)
class Description:
    """A description is what is said of an object, an attribute or a node beside its name.

    `label` is its name for people, or None. `aliases` are other texts by which it is found, and
    `properties` is a dict of JSON values. Neither a label nor an alias need be unique.
    """

    label: str | None = None
    aliases: tuple[str, ...] = ()
    properties: dict[str, Any] = field(default_factory=dict)


NOTHING = Description()


@dataclass
class Descriptions:
    """Descriptions are what an input says of the vertices on one shore.

    A sync leaves alone what the input cannot speak of: labels or aliases if it has none of that
    kind, and properties outside its `keys`.
    """

    shore: int
    has_labels: bool = True
    has_aliases: bool = False
    # None stands for every key.
    keys: frozenset[str] | None = frozenset()
    by_name: dict[str, Description] = field(default_factory=dict)

    def revised(self, name: str, held: Description, *, replacing: bool) -> Description:
        """Return a stored description as it is after an import, or with `replacing` a sync."""
        given = self.by_name.get(name, NOTHING)
        if not replacing:
            aliases = tuple(dict.fromkeys(held.aliases + given.aliases))[:MAX_ALIASES]
            return Description(
                given.label or held.label, aliases, held.properties | given.properties
            )
        if self.has_labels and not (held.aliases or held.properties or given.aliases):
            return given
        foreign = held.properties.keys() - self.keys if self.keys is not None else ()
        return Description(
            given.label if self.has_labels else held.label,
            given.aliases if self.has_aliases else held.aliases,
            {key: held.properties[key] for key in foreign} | given.properties,
        )


def folded(text: str) -> str:
    """Return a text as a search compares it, with no letter case."""
    return text.lower() if text.isascii() else unicodedata.normalize("NFC", text.casefold())


def valid_label(text: object, kind: str = "label") -> str:
    """Return a label or an alias, which has a name's limits, or raise InvalidArgumentError."""
    try:
        return valid_name(text)
    except InvalidArgumentError as error:
        message = str(error).replace("name", kind, 1).replace("a alias", "an alias", 1)
        raise InvalidArgumentError(message) from None


def valid_aliases(aliases: Iterable[str]) -> tuple[str, ...]:
    if isinstance(aliases, str | bytes | Mapping) or not isinstance(aliases, Iterable):
        valid_names(aliases)  # which says how to give a list
    found = tuple(dict.fromkeys(valid_label(each, "alias") for each in aliases))
    if len(found) > MAX_ALIASES:
        raise InvalidArgumentError(f"{len(found):,} aliases are over the limit of {MAX_ALIASES:,}")
    return found


def valid_properties(properties: Mapping[str, Any]) -> dict[str, Any]:
    """Return properties as they will read back, or raise InvalidArgumentError."""
    expect(isinstance(properties, Mapping), "a dict as the properties", properties)
    level: list[Any] = [properties := dict(properties)]
    for _ in range(MAX_PROPERTY_DEPTH):
        # JSON would turn a key that is a number into text, and PostgreSQL's cannot hold a NUL.
        keys = [key for each in level if isinstance(each, dict) for key in each]
        for key in keys:
            expect(isinstance(key, str), "text as the key of a property", key)
        level = [
            value
            for each in level
            if isinstance(each, dict | list | tuple)
            for value in (each.values() if isinstance(each, dict) else each)
        ]
        if any(isinstance(each, str) and "\0" in each for each in (*keys, *level)):
            raise InvalidArgumentError("a property contains a NUL character")
        if not level or len(level) > MAX_PROPERTY_BYTES:
            break
    else:
        raise InvalidArgumentError(f"properties are nested more than {MAX_PROPERTY_DEPTH} deep")
    checked: dict[str, Any] = json.loads(properties_text(properties) or "{}")
    return checked


def properties_text(properties: dict[str, Any]) -> str | None:
    """Return properties as JSON, or None for none. Equal properties have equal texts."""
    if not properties:
        return None
    try:
        size = len((text := _encode(properties)).encode())
    except (TypeError, ValueError, RecursionError) as error:
        raise InvalidArgumentError(f"the properties are not JSON: {error}") from None
    if size > MAX_PROPERTY_BYTES:
        raise InvalidArgumentError(
            f"the properties take {size:,} bytes as JSON; the limit is {MAX_PROPERTY_BYTES:,}"
        )
    return text


def are_equal(one: Description, other: Description) -> bool:
    """Compare two descriptions as JSON does, to which 1 is not true."""
    return one == other and properties_text(one.properties) == properties_text(other.properties)
