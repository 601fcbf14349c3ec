"""Define what a page is given, and what it gives back."""

import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Literal

from bdhstore import Count, Page, Snapshot, TooLargeError
from bdhstore.web.address import Address


@dataclass(frozen=True)
class Limits:
    """Limits are the caps on one request."""

    seconds: float = 10
    # Rows read for one list or count.
    rows: int = 200_000
    # The same for the page of a concept in a larger lattice, until its reader asks for more.
    first_rows: int = 2_000
    csv_rows: int = 50_000
    # In all the rules of one page or file.
    names: int = 1_000_000


@dataclass
class Visit:
    """A visit is one request for a view of a lattice. It keeps a sentence for each cap it meets."""

    now: Snapshot
    address: Address
    format: str
    limits: Limits
    began: float
    caps: list[str] = field(default_factory=list)
    # By shore, the labels of the names that the page shows.
    labels: dict[str, dict[str, str]] = field(
        default_factory=lambda: {"object": {}, "attribute": {}}
    )

    @property
    def is_late(self) -> bool:
        return time.monotonic() - self.began >= self.limits.seconds

    def look_up(self, shore: Literal["object", "attribute"], names: Iterable[str]) -> None:
        """Read the labels of some names. A file of CSV has none, nor a page that is out of time."""
        if self.format != "csv":
            with suppress(TooLargeError):
                self.labels[shore] |= self.now.labels(shore, names)

    def shown(self, shore: str, name: str) -> str:
        """Return the label of a name that was looked up, or else the name."""
        return self.labels[shore].get(name, name)

    def met(self, cap: str) -> None:
        """Record, once, a sentence that tells the user of a cap that was met."""
        if cap not in self.caps:
            self.caps.append(cap)

    def window(self, key: str, size: int) -> dict[str, int]:
        """Return the offset and limit of a list: one page, or for CSV all that a file may hold."""
        if self.format == "csv":
            return {"offset": 0, "limit": self.limits.csv_rows}
        return {"offset": self.address.number(key), "limit": size}

    def check(self, page: Page[Any], what: str) -> None:
        """Record each cap that cut short a page of the list called `what`."""
        if page.capped:
            self.met(
                f"The list of {what} met the cap on rows, so it comes from a part of the data."
            )
        if self.format == "csv" and page.more.value:
            self.met(f"The file has the first {len(page.items):,} of {page.total} {what}.")


@dataclass
class View:
    """A view holds the content of a page for every format.

    `data` is the JSON, and `columns` and `rows` are the CSV. A template gets `data`, and the
    `extras` that only drawing needs.
    """

    title: str
    data: dict[str, Any]
    columns: Sequence[str] = ()
    rows: Iterable[Sequence[object]] = ()
    extras: dict[str, Any] = field(default_factory=dict)


def number(count: Count) -> str:
    """Format a count for CSV. A lower bound gets a +, so that it cannot pass for a number."""
    return f"{count.value}{'' if count.exact else '+'}"
