"""Answers that may have been cut short, and say so."""

from dataclasses import dataclass
from typing import Generic, TypeVar

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Count:
    """A number of things. Where it is not `exact`, the counting stopped: there may be more."""

    value: int
    exact: bool = True

    def __str__(self) -> str:
        return f"{self.value:,}{'' if self.exact else '+'}"


@dataclass(frozen=True)
class Page(Generic[T]):
    """Some items of a list of `total`, from position `offset` on.

    `capped` says that the cap on rows was met, so the items were chosen from a part of the list.
    """

    items: tuple[T, ...]
    total: Count
    offset: int = 0
    capped: bool = False

    @property
    def more(self) -> Count:
        """How many items follow these."""
        return Count(max(0, self.total.value - self.offset - len(self.items)), self.total.exact)
