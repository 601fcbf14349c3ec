"""Define what both searches for concepts are given, and what they give back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bdhstore.core.general.bitsets import Indices, Sets
from bdhstore.core.general.census import census
from bdhstore.core.general.independence import proven_concepts
from bdhstore.core.general.rows import Rows
from bdhstore.core.settings import DEFAULT_MAX_CONCEPTS, TooManyConceptsError

Progress = Callable[[int, int], None]

# Once this many concepts have been found, a proof of far more is worth looking for.
_WORTH_A_PROOF = 20_000
# And with this many concepts or leads, to count the rest before they take more time and memory.
_CONCEPTS_WORTH_A_CENSUS, _LEADS_WORTH_A_CENSUS = 350_000, 20_000_000


@dataclass(frozen=True)
class Search:
    """These settings say what a search may find, and who hears of its progress."""

    max_concepts: int
    # Of the whole context, which may have as many concepts beyond `max_concepts`.
    vertices: int
    # Is told how many concepts are done, and how many have been found so far.
    progress: Progress | None = None
    min_extent: int = 1

    def admit(self, concepts: int) -> None:
        """Raise TooLargeError unless so many concepts are allowed."""
        if concepts > self.max_concepts + self.vertices:
            raise TooManyConceptsError


class Found(NamedTuple):
    """A search has found these concepts, none with an empty extent. Top is number 0."""

    # The sums of the objects' weights.
    extent_sizes: Indices
    intents: Sets
    # By cover: its lower and its upper concept, and whether the upper's extent needs it.
    covers: tuple[Indices, Indices]
    extent_marks: NDArray[np.bool_]
    # By shore and vertex: its introducer, or NONE if that is too small.
    introducers: tuple[Indices, Indices]


class Pace:
    """A pace follows a search from batch to batch. It reports progress, and ends one too large."""

    def __init__(self, rows: Rows, search: Search) -> None:
        self._rows, self._search, self._found = rows, search, 0
        # An owner who has raised the limit far expects a large lattice.
        self._is_census_due = search.max_concepts <= 10 * DEFAULT_MAX_CONCEPTS
        # How many times an attribute has led from a concept to one below it.
        self.leads = 0

    def note(self, done: int, found: int) -> None:
        search = self._search
        # Top may be a bound, and the caller makes the exact count.
        search.admit(found - 1)
        if self._found < _WORTH_A_PROOF <= found:
            search.admit(proven_concepts(self._rows, search.min_extent) - 1)
        self._found = found
        is_large = found >= _CONCEPTS_WORTH_A_CENSUS or self.leads >= _LEADS_WORTH_A_CENSUS
        if is_large and self._is_census_due:
            # Single objects are most of the work, and few of the concepts.
            self._is_census_due, most = False, search.max_concepts + search.vertices
            search.admit(census(self._rows, max(2, search.min_extent), most).concepts)
        if search.progress is not None:
            search.progress(done, found)
