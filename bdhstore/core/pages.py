"""Define answers that may have been cut short, and say so."""

from dataclasses import dataclass
from typing import Generic, TypeVar

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Count:
    """A count is a number of things, which may be only a lower bound.

    `value` is how many were counted. If `exact` is False, the counting stopped early and there may
    be more. `str` then adds a plus sign, as in "1,000+".
    """

    value: int
    exact: bool = True

    def __str__(self) -> str:
        return f"{self.value:,}{'' if self.exact else '+'}"


@dataclass(frozen=True)
class Page(Generic[T]):
    """A page is a run of items from a longer list, as the methods of a Snapshot return it.

    `items` start at position `offset` of the list, counted from 0, and `total` is the Count of the
    whole list. `capped` says that the snapshot's `max_rows` was met, so the items were chosen from
    only a part of the list.
    """

    items: tuple[T, ...]
    total: Count
    offset: int = 0
    capped: bool = False

    @property
    def more(self) -> Count:
        """Return the Count of the items that follow this page. It is exact if `total` is.

        >>> with zoo.snapshot() as snapshot:
        ...     page = snapshot.members("object", snapshot.closure(attributes=[]), limit=3)
        >>> page.items, page.more
        (('duck', 'eagle', 'otter'), Count(value=1, exact=True))
        """
        return Count(max(0, self.total.value - self.offset - len(self.items)), self.total.exact)
