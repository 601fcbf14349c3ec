"""Hold a context as a building sequence: O(n) space, however many incidences it has.

Each step adds one vertex. A *start* has no neighbour, a *pendant* has the step's *anchor* as its
only one, and a *twin* has the same neighbours as the anchor.
"""

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from bdhstore.core.shores import SHORE_NAMES, ShoreName

StepKind = Literal["start", "pendant", "twin"]

START, PENDANT, TWIN = range(3)
KIND_NAMES: tuple[StepKind, ...] = ("start", "pendant", "twin")
NONE = -1


class Step(NamedTuple):
    """A step adds one object or attribute to a context. Every BDH context can be built by steps.

    `shore` is "object" or "attribute", and `name` is the new vertex's name. `kind` says which
    neighbours it has when it is added. A "start" has none, and its `anchor` is None. A "pendant"
    has only `anchor`, a name on the other shore. A "twin" has the same as `anchor`, a name on its
    own shore.
    """

    shore: ShoreName
    name: str
    kind: StepKind
    anchor: str | None


def integers(length: int = 0, fill: int = NONE) -> "array[int]":
    """Return a flat array of 32-bit integers.

    A million vertices then stay in the processor's cache, and cost the GC nothing.
    """
    return array("i", [fill]) * length


@dataclass
class BuildingSequence:
    """A building sequence lists the steps that build a context.

    Vertices are numbered in input order, and `order` is the order in which they are built.
    """

    names: list[str] = field(default_factory=list)
    shores: bytearray = field(default_factory=bytearray)
    # One entry a step:
    order: "array[int]" = field(default_factory=integers)
    kinds: bytearray = field(default_factory=bytearray)
    anchors: "array[int]" = field(default_factory=integers)

    def add(self, vertex: int, kind: int, anchor: int = NONE) -> None:
        self.order.append(vertex)
        self.kinds.append(kind)
        self.anchors.append(anchor)

    def reverse(self) -> None:
        """Reverse the steps, which turns an order of pruning into an order of building."""
        for column in self.order, self.kinds, self.anchors:
            column.reverse()

    def after(self, first: "BuildingSequence", vertices: Sequence[int]) -> "BuildingSequence":
        """Return the steps of a part and then these. `vertices` are the part's numbers here."""
        number = [*vertices, NONE].__getitem__
        return BuildingSequence(
            self.names,
            self.shores,
            array("i", map(number, first.order)) + self.order,
            first.kinds + self.kinds,
            array("i", map(number, first.anchors)) + self.anchors,
        )

    def numbered_steps(self) -> Iterator[tuple[int, int, int]]:
        return zip(self.order, self.kinds, self.anchors, strict=True)

    def step(self, index: int) -> Step:
        vertex, kind = self.order[index], self.kinds[index]
        anchor = None if kind == START else self.names[self.anchors[index]]
        return Step(SHORE_NAMES[self.shores[vertex]], self.names[vertex], KIND_NAMES[kind], anchor)
