"""Find the canonical basis of a stored lattice."""

from collections.abc import Iterator

from bdhstore.core import amounts
from bdhstore.core.amounts import Amount, Quota
from bdhstore.core.implications import basis
from bdhstore.core.implications.basis import Progress, reporting
from bdhstore.core.implications.sources import ObjectRows
from bdhstore.core.implications.values import Implication
from bdhstore.db.access import Access
from bdhstore.db.stored import Stored
from bdhstore.encodings import reads_of


def implications(
    access: Access, min_support: Amount, progress: Progress | None
) -> Iterator[Implication]:
    """Stream the basis. The state is let go before the long search, so that no writer waits."""
    support = amounts.support(min_support)

    def found() -> Iterator[Implication]:
        rows, least = access.read(lambda stored: _rows(stored, support, progress))
        yield from basis.canonical_basis(rows, least, progress)

    return found()


def implications_in(
    stored: Stored, min_support: Amount, progress: Progress | None = None
) -> Iterator[Implication]:
    """Stream the basis of a state that the caller holds open."""
    return basis.canonical_basis(*_rows(stored, amounts.support(min_support), progress), progress)


def _rows(stored: Stored, support: Quota, progress: Progress | None) -> tuple[ObjectRows, int]:
    """Read what the search needs, and return it with the support as a count."""
    objects, attributes = stored.totals.vertices
    basis.require_narrow(attributes, least := support.of(objects))
    rows = reads_of(stored).object_rows(least, lambda rows: reporting(rows, progress, attributes))
    return rows, least
