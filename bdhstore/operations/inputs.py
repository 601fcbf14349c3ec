"""Define what an import or a sync is given."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from bdhstore.core.relation import Relation
from bdhstore.formats.origin import Origin

if TYPE_CHECKING:
    from bdhstore.db.access import Access
    from bdhstore.db.stored import Stored

# Given a lattice that is locked, reads the source again if the first reading may be out of date.
Refresh = Callable[["Access", "Stored"], Relation | None]


class Input(NamedTuple):
    """An input is a context, with what is known of its source."""

    relation: Relation
    origin: Origin
    refresh: Refresh | None = None

    def current(self, access: "Access", stored: "Stored") -> Relation:
        """Return the relation as it must be stored, now that the lattice is locked."""
        return (self.refresh and self.refresh(access, stored)) or self.relation
