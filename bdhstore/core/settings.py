"""Define what a lattice's owner allows it to become, and the encoding that it has at present."""

from numbers import Integral
from typing import Any, Literal, NamedTuple

from bdhstore.errors import TooLargeError, expect

EncodingName = Literal["bdh", "general"]

DEFAULT_MAX_CONCEPTS = 2_000_000


class Settings(NamedTuple):
    # Whether data that is not BDH is accepted.
    general: bool = False
    encoding: EncodingName = "bdh"
    # Counts concepts beyond the number of vertices, so that no BDH lattice meets it.
    max_concepts: int = DEFAULT_MAX_CONCEPTS


def requested(*, general: bool = False, max_concepts: int | None = None) -> dict[str, Any]:
    """Return the settings that a caller asks for. A default leaves the stored one as it is."""
    wanted: dict[str, Any] = {"general": True} if general else {}
    if max_concepts is not None:
        wanted["max_concepts"] = valid_limit(max_concepts)
    return wanted


def valid_limit(max_concepts: int) -> int:
    acceptable = isinstance(max_concepts, Integral) and 0 <= max_concepts < 2**63
    expect(acceptable, "a whole number from 0 to 2**63 - 1 for max_concepts", max_concepts)
    return int(max_concepts)


def too_large(max_concepts: int, vertices: int) -> TooLargeError:
    return TooLargeError(
        f"the lattice would have more than {max_concepts + vertices:,} concepts, which is "
        f"{max_concepts:,} beyond its objects and attributes; raise --max-concepts, read fewer "
        "columns, or keep only the large concepts in memory, with "
        "Context.diagram(general=True, min_extent=N)"
    )
