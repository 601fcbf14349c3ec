"""Define what a lattice's owner allows it to become, and the encoding that it has at present."""

from numbers import Integral
from typing import Any, Literal, NamedTuple

from bdhstore.errors import TooLargeError, expect

EncodingName = Literal["bdh", "general", "iceberg"]

DEFAULT_MAX_CONCEPTS = 2_000_000
_ADVISED_CONCEPTS = 50_000


class Settings(NamedTuple):
    # Whether data that is not BDH is accepted.
    general: bool = False
    encoding: EncodingName = "bdh"
    # Counts concepts beyond the number of vertices, so that no BDH lattice meets it.
    max_concepts: int = DEFAULT_MAX_CONCEPTS
    # The fewest objects that a stored concept has, or None for the whole lattice.
    min_support: int | None = None
    # Whether names are keys, which no move changes. It is None until something decides that.
    keep_names: bool | None = None
    # Whether any vertex has had a description. If not, no edit or question looks for one.
    described: bool = False
    # The table that it follows, as `Followed.to_json` gives it, or None.
    followed: str | None = None

    def least_extent(self, objects: int) -> int:
        """Return the size of the smallest extent that may be stored. Top always is."""
        return 0 if self.min_support is None else max(1, min(self.min_support, objects))


def requested(
    *, general: bool = False, max_concepts: int | None = None, keep_names: bool | None = None
) -> dict[str, Any]:
    """Return the settings that a caller asks for. A default leaves the stored one as it is."""
    wanted: dict[str, Any] = {"general": True} if general else {}
    if max_concepts is not None:
        wanted["max_concepts"] = valid_limit(max_concepts)
    if keep_names is not None:
        expect(keep_names in (True, False), "True or False for keep_names", keep_names)
        wanted["keep_names"] = bool(keep_names)
    return wanted


def valid_limit(max_concepts: int) -> int:
    acceptable = isinstance(max_concepts, Integral) and 0 <= max_concepts < 2**63
    expect(acceptable, "a whole number from 0 to 2**63 - 1 for max_concepts", max_concepts)
    return int(max_concepts)


class TooManyConceptsError(TooLargeError):
    """A search or an edit has met the limit. Its caller adds advice, by `too_large`."""

    def __init__(self, message: str = "the lattice would have too many concepts") -> None:
        super().__init__(message)


def too_large(max_concepts: int, vertices: int, fitting: int | None) -> TooLargeError:
    """Return the error for too many concepts. `fitting` is a support at which they are few."""
    advice = "raise --max-concepts, or read fewer columns"
    if fitting is not None:
        advice = (
            f"--min-support {fitting} fits this data, and keeps the concepts with at least so many "
            f"objects (in Python, min_support={fitting}, or min_extent for a diagram). Or {advice}"
        )
    return TooLargeError(
        f"the lattice would have more than {max_concepts + vertices:,} concepts, which is "
        f"{max_concepts:,} beyond its objects and attributes; {advice}"
    )


def advised_concepts(max_concepts: int, vertices: int) -> int:
    """Return how many concepts an advised support should leave: few, and with room to grow."""
    return min(_ADVISED_CONCEPTS, (max_concepts + vertices) // 3)
