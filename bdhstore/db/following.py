"""Say what each engine must do for a table that a lattice follows."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from importlib import import_module
from typing import Any, NamedTuple

from bdhstore.core.following import Followed
from bdhstore.core.rows import Row
from bdhstore.db.stored import Stored
from bdhstore.errors import InvalidArgumentError, NotFoundError, quoted


class Changes(NamedTuple):
    """Changes are the keys that were queued, oldest first, and their rows in the same snapshot."""

    keys: list[Any]
    # There may be rows of other keys too, which the column's collation takes for the same.
    rows: list[Row]


class FollowedTable(ABC):
    """A followed table is seen here as the catalog has it at present.

    Making one raises NotFoundError if the table or a column is missing, and InvalidArgumentError
    if triggers cannot see all its changes. A row has the cells that are `followed.selected`.
    """

    # With the names as the catalog spells them.
    followed: Followed
    # Changes with anything that can alter rows behind the triggers' back.
    stamp: str
    # Whether they are all there, and are as `install` would make them.
    has_triggers: bool
    # Whether an index starts with the key.
    is_indexed: bool
    # Whether the pair has types whose values are known by their text.
    finds_keys: bool = True

    def __init__(self, stored: Stored, followed: Followed) -> None:
        self._stored, self._session, self.followed = stored, stored.session, followed
        self.inspect()

    @abstractmethod
    def inspect(self) -> None:
        """Read the catalog, and set the fields."""

    @abstractmethod
    def install(self) -> None:
        """Make the triggers anew. The table's writers wait until the transaction ends."""

    @staticmethod
    @abstractmethod
    def uninstall(stored: Stored) -> None:
        """Drop a lattice's triggers, from whichever table has them now."""

    def require_all_rows(self) -> None:  # noqa: B027
        """Raise InvalidArgumentError if some rows are hidden from the current role."""

    @abstractmethod
    def take_all(self) -> list[Row]:
        """Return every row, and delete from the queue just the changes that these show."""

    @abstractmethod
    def take_changes(self) -> Changes:
        """Delete from the queue the changes that are visible, and return them."""

    @abstractmethod
    def rows_of(self, names: Collection[str]) -> list[Row]:
        """Return the rows whose keys have these names, sorted as `take_all` sorts them."""

    @abstractmethod
    def keyless_values(self) -> list[Any]:
        """Return the values of the second column in the rows whose key is NULL."""

    def _resolve_columns(self, known: Sequence[str]) -> None:
        """Spell the followed columns as the table does."""
        followed = self.followed

        def column(name: str) -> str:
            if (found := spelling_of(name, known)) is None:
                raise NotFoundError(
                    f"the table {followed.title!r} has no column {name!r}; it has "
                    f"{quoted(known, 20)}"
                )
            return found

        key, other = map(column, followed.columns)
        if key == other:
            raise InvalidArgumentError(f"give two different columns, and not {key!r} twice")
        self.followed = followed._replace(
            columns=(key, other),
            label=followed.label and column(followed.label),
            properties=tuple(map(column, followed.properties)),
            order=followed.order and column(followed.order),
        )

    def _missing(self) -> NotFoundError:
        return NotFoundError(f"there is no table {self.followed.title!r}")

    def _unfit(self, cause: str) -> InvalidArgumentError:
        return InvalidArgumentError(
            f"{self.followed.title!r} cannot be followed, as {cause}; `import --query --sync` "
            "reads any query"
        )


def table_class(stored: Stored) -> type[FollowedTable]:
    engine = stored.session.connection.dialect.name
    found: type[FollowedTable] = import_module(f"bdhstore.db.engines.{engine}.following").Table
    return found


def spelling_of(name: str, known: Collection[str]) -> str | None:
    """Return the name if it is known, or else the only one that differs from it in letter case."""
    alike = [each for each in known if each.casefold() == name.casefold()]
    return name if name in alike else alike[0] if len(alike) == 1 else None


def digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:16]
