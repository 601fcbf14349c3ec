"""What a stored lattice's attributes imply, and why they do not."""

from collections.abc import Iterator, Sequence

from bdhstore.core.implications import basis
from bdhstore.core.implications.basis import Progress, reporting
from bdhstore.core.implications.sources import Order
from bdhstore.core.implications.values import Implication
from bdhstore.core.memory import collector_paused
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.db import order, reads
from bdhstore.db.access import Access
from bdhstore.db.stored import Stored
from bdhstore.operations import querying
from bdhstore.operations.encodings import encoding_of


def implications(
    access: Access, min_support: int, progress: Progress | None
) -> Iterator[Implication]:
    """The snapshot is let go before the search, which may be long, so that no writer waits."""
    basis.require_support(min_support)

    def found() -> Iterator[Implication]:
        source = access.read(lambda stored: _source(stored, min_support, progress))
        yield from basis.canonical_basis(source, min_support, progress)

    return found()


def implications_in(
    stored: Stored, min_support: int, progress: Progress | None = None
) -> Iterator[Implication]:
    basis.require_support(min_support)
    return basis.canonical_basis(_source(stored, min_support, progress), min_support, progress)


def _source(stored: Stored, min_support: int, progress: Progress | None) -> Order:
    """The lattice without its objects' names, and without the attributes that are too rare."""
    objects, attributes = stored.totals.vertices
    basis.require_narrow(attributes, min_support)
    outline = order.Outline(stored, lambda rows: reporting(rows, progress, attributes))
    with collector_paused():
        sizes = dict(outline.extent_sizes(int(min_support)))
        names, introducers = [], []
        for row in reporting(reads.shore(stored, ATTRIBUTE), progress, attributes):
            if row.introducer_id in sizes:
                names.append(row.name)
                introducers.append(row.introducer_id)
        own, covers = outline.own_objects, outline.intent_covers
    return Order(objects, names, [sizes[each] for each in introducers], introducers, own, covers)


def counterexample(stored: Stored, premise: Sequence[str], conclusion: Sequence[str]) -> str | None:
    """The first object that has all of the premise and lacks some of the conclusion."""
    given, both = (
        querying.closure(stored, ATTRIBUTE, names) for names in (premise, [*premise, *conclusion])
    )
    if given == both:
        return None
    extents = encoding_of(stored).members(OBJECT, [given, both])
    obeying = set(extents[both])
    return next(str(row[1]) for row in extents[given] if row not in obeying)
