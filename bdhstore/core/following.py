"""Define what a lattice remembers of the table that it follows."""

import json
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

from bdhstore.errors import InvalidArgumentError, expect


class Followed(NamedTuple):
    """A followed table is known by its name and columns. The first column holds a row's *key*."""

    table: str
    # The key, and then the attribute or the parent.
    columns: tuple[str, str]
    format: str
    label: str | None
    properties: tuple[str, ...]
    order: str | None
    # None for the store's own, so that a dump may be restored under another name.
    schema: str | None = None
    # A digest of the table's definition and of its triggers, from when it was last read whole.
    stamp: str = ""
    # Whether the rows of some keys say all that there is to say of the names of those keys.
    is_local: bool = True

    @classmethod
    def checked(
        cls,
        table: str,
        columns: Sequence[str],
        format_: str,
        label: str | None,
        properties: Sequence[str] | None,
        order: str | None,
    ) -> Self:
        """Take a caller's arguments, or raise InvalidArgumentError."""
        expect(format_ in ("pairs", "tree"), "the format pairs or tree for a table", format_)
        pair, kept = _listed(columns), _listed(properties or ())
        if len(pair) != 2:
            wanted = "child and the parent" if format_ == "tree" else "object and the attribute"
            raise InvalidArgumentError(f"give two columns, the {wanted}, and not {len(pair)}")
        for name in table, *pair, *kept, *(each for each in (label, order) if each is not None):
            is_name = isinstance(name, str) and name != "" and "\0" not in name
            expect(is_name and _is_unicode(name), "the name of a table or a column", name)
        if order is not None and format_ != "tree":
            raise InvalidArgumentError("an order sorts children, so it needs the format tree")
        return cls(table, (pair[0], pair[1]), format_, label, tuple(dict.fromkeys(kept)), order)

    @classmethod
    def from_json(cls, text: str) -> Self:
        found = cls(**json.loads(text))
        key, other = found.columns
        return found._replace(columns=(key, other), properties=tuple(found.properties))

    def to_json(self) -> str:
        return json.dumps(self._asdict())

    @property
    def title(self) -> str:
        return self.table if self.schema is None else f"{self.schema}.{self.table}"

    @property
    def is_tree(self) -> bool:
        return self.format == "tree"

    @property
    def selected(self) -> list[str]:
        """Return the columns of a row as it is read: the pair, and then those that describe."""
        others = (each for each in (self.label, *self.properties, self.order) if each is not None)
        return list(dict.fromkeys([*self.columns, *others]))


def _listed(columns: Sequence[str]) -> list[str]:
    is_list = isinstance(columns, Iterable) and not isinstance(columns, str | bytes | set)
    expect(is_list, "a list of columns", columns)
    return list(columns)


def _is_unicode(text: str) -> bool:
    return text.encode(errors="replace").decode() == text
