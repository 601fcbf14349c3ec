"""Change a lattice's encoding or its support at its owner's request."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from bdhstore import encodings
from bdhstore.core import amounts
from bdhstore.core.actions import Entry
from bdhstore.core.amounts import Amount
from bdhstore.core.shores import OBJECT
from bdhstore.db import hierarchy_check, writes
from bdhstore.db.access import Access
from bdhstore.db.stored import Stored
from bdhstore.encodings.base import Encoding
from bdhstore.errors import InvalidArgumentError, NotBDHError


class WantedSupport:
    """A wanted support is a count or a share. It is 1 at least, also of no objects."""

    def __init__(self, amount: Amount, *, is_waiting: bool = False) -> None:
        self._quota, self.is_waiting = amounts.support(amount), is_waiting
        self.is_share = self._quota.is_share
        if not 0 < self._quota.of(1) < 10**18:
            raise InvalidArgumentError(
                f"an iceberg's min_support must be from 1 to below 10**18, not {amount!s:.40}; "
                "`convert general` (min_support = None in Python) gives the whole lattice"
            )

    def count(self, held: int, objects: Callable[[], int]) -> int | None:
        if self.is_waiting and held:
            return None
        return max(1, self._quota.of(objects() if self.is_share else 0))

    def store(self, stored: Stored) -> None:
        objects = stored.totals.vertices[OBJECT]
        if count := self.count(objects, lambda: objects):
            resupport(stored, count)


def convert(access: Access, name: str, min_support: Amount | None) -> None:
    """Give a lattice an encoding. It is strict afterwards if that cannot hold every context."""
    wanted = encodings.encoding_named(name)
    support = None if min_support is None else WantedSupport(min_support)
    if support and not encodings.takes_a_support(wanted):
        raise InvalidArgumentError(
            f"the {name} encoding keeps every concept, so it takes no support"
        )
    with _overriding(access) as stored:
        if support:
            support.store(stored)
        elif not encodings.takes_a_support(wanted):
            if note_support(stored, None) or not encodings.convert_in_place(stored, wanted):
                _rebuild(stored, wanted)
            stored.configure(general=wanted.takes_any_context)
        elif stored.settings.min_support is None:
            raise InvalidArgumentError(
                "an iceberg needs a support: give --min-support N (min_support=N in Python)"
            )


def change_support(access: Access, min_support: Amount | None) -> None:
    support = None if min_support is None else WantedSupport(min_support)
    with _overriding(access) as stored:
        if support:
            support.store(stored)
        else:
            resupport(stored, None)


@contextmanager
def _overriding(access: Access) -> Iterator[Stored]:
    """Lock a lattice for a change that replaces any support which was pending."""
    with access.administering(with_support=False) as stored:
        yield stored
    access.pending_support = None


def resupport(stored: Stored, count: int | None) -> None:
    """Make the lattice the iceberg at a support, or with None the whole lattice."""
    if note_support(stored, count):
        _rebuild(stored, None)


def note_support(stored: Stored, count: int | None) -> bool:
    """Store a support, and tell whether the caller must rebuild the lattice to match it."""
    if count == stored.settings.min_support:
        return False
    has_rows = any(stored.totals.vertices)
    if has_rows and hierarchy_check.passes(stored, scan=True):
        raise hierarchy_check.no_iceberg(f"the lattice {stored.name!r} is a hierarchy")
    stored.configure(general=True, min_support=count)
    if has_rows:
        writes.apply(
            stored, Entry("support", other=None if count is None else str(count)), stored.totals
        )
    else:
        encodings.restart(stored)
    return has_rows


def note_pending_support(
    access: Access, stored: Stored, held: int, objects: Callable[[], int]
) -> bool:
    """Do as `note_support` for an import that turns `held` objects into so many."""
    support = access.pending_support
    count = support.count(held, objects) if support else None
    return count is not None and note_support(stored, count)


def _rebuild(stored: Stored, wanted: type[Encoding] | None) -> None:
    from bdhstore.operations.rebuilding import rebuild

    present = encodings.encoding_of(stored)
    try:
        rebuild(stored, present.relation(), wanted)
    except NotBDHError as refusal:
        advice = f"So the lattice keeps the {present.name} encoding"
        raise NotBDHError(refusal.witness, advice) from None
