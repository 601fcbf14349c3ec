"""Find the canonical basis of a stored lattice."""

from collections.abc import Iterator

from bdhstore.core.implications import basis
from bdhstore.core.implications.basis import Progress, reporting
from bdhstore.core.implications.sources import ObjectRows
from bdhstore.core.implications.values import Implication
from bdhstore.core.shores import ATTRIBUTE
from bdhstore.db.access import Access
from bdhstore.db.stored import Stored
from bdhstore.encodings import reads_of


def implications(
    access: Access, min_support: int, progress: Progress | None
) -> Iterator[Implication]:
    """Stream the basis. The state is let go before the long search, so that no writer waits."""
    basis.require_support(min_support)

    def found() -> Iterator[Implication]:
        rows = access.read(lambda stored: _rows(stored, min_support, progress))
        yield from basis.canonical_basis(rows, min_support, progress)

    return found()


def implications_in(
    stored: Stored, min_support: int, progress: Progress | None = None
) -> Iterator[Implication]:
    """Stream the basis of a state that the caller holds open."""
    basis.require_support(min_support)
    return basis.canonical_basis(_rows(stored, min_support, progress), min_support, progress)


def _rows(stored: Stored, min_support: int, progress: Progress | None) -> ObjectRows:
    attributes = stored.totals.vertices[ATTRIBUTE]
    basis.require_narrow(attributes, min_support)
    return reads_of(stored).object_rows(
        int(min_support), lambda rows: reporting(rows, progress, attributes)
    )
