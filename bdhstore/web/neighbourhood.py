"""Choose the concepts that the diagram around one of them shows."""

from dataclasses import dataclass
from typing import Literal

from bdhstore import Concept, Count, Page, Snapshot
from bdhstore.web.address import Address, id_list

Direction = Literal["up", "down"]
Covers = Page[tuple[int, Count]]

DIRECTIONS: tuple[Direction, Direction] = ("up", "down")
# A lattice this small is shown whole.
SMALL = 32
# How many covers are shown on one side of a concept: at first, and on request.
FEW, MANY = 10, 50
MOST_SHOWN = 150
# What the diagram calls a concept that has no id.
NO_ID = -1
_LEVELS_ABOVE = 2
_NAMES_SHOWN = 3
_LONGEST_INTENT_COMPARED = 300


@dataclass(frozen=True)
class Node:
    """A node holds what the diagram shows of one concept."""

    id: int
    objects: Count
    own_objects: Page[str]
    own_attributes: Page[str]
    lower_covers: int
    upper_covers: int
    # Labels for a node that has no attribute of its own, as most have not: the centre's intent,
    # and how each other intent differs from that.
    shares: tuple[str, ...]
    gains: tuple[str, ...]
    lacks: tuple[str, ...]

    def covers(self, direction: Direction) -> int:
        return self.upper_covers if direction == "up" else self.lower_covers


@dataclass(frozen=True)
class Folds:
    """Folds say which concepts show their covers, by direction, and which show MANY, not FEW."""

    opened: dict[Direction, set[int]]
    wide: set[int]

    @staticmethod
    def closed() -> "Folds":
        return Folds({each: set() for each in DIRECTIONS}, set())

    def written(self, address: Address) -> Address:
        """Return the address with these folds in its query."""
        opened = {str(direction): id_list(ids) for direction, ids in self.opened.items()}
        return address.changed(**opened, wide=id_list(self.wide) or None)

    def toggled(self, concept: int, direction: Direction) -> "Folds":
        opened = self.opened | {direction: self.opened[direction] ^ {concept}}
        return Folds(opened, self.wide - {concept})

    def widened(self, concept: int) -> "Folds":
        return Folds(self.opened, self.wide | {concept})


def lone_node(now: Snapshot, concept: Concept) -> Node:
    """Return the node of a concept that is too small to be stored, and so has no stored covers."""
    objects = now.own_names("object", concept, limit=_NAMES_SHOWN)
    attributes = now.own_names("attribute", concept, limit=_NAMES_SHOWN)
    shares = concept.intent if concept.extent and not attributes.items else ()
    return Node(NO_ID, Count(len(concept.extent)), objects, attributes, 0, 0, shares, (), ())


class Neighbourhood:
    """A neighbourhood reads each concept near the centre once, for the diagram and the lists."""

    def __init__(self, now: Snapshot, centre: int) -> None:
        self._now, self.centre = now, centre
        self._covers: dict[tuple[int, Direction, int], Covers] = {}
        self._nodes: dict[int, Node] = {}
        self._intent = self._whole_intent(centre)

    def covers(self, concept: int, direction: Direction, offset: int = 0) -> Covers:
        if (key := (concept, direction, offset)) not in self._covers:
            read = self._now.upper_covers if direction == "up" else self._now.lower_covers
            self._covers[key] = read(concept, limit=MANY, offset=offset)
        return self._covers[key]

    def node(self, concept: int, objects: Count) -> Node:
        if concept not in self._nodes:
            now = self._now
            own_objects = now.own_names("object", concept, limit=_NAMES_SHOWN)
            own_attributes = now.own_names("attribute", concept, limit=_NAMES_SHOWN)
            unnamed = not own_attributes.items and objects.value and concept != now.top
            self._nodes[concept] = Node(
                concept,
                objects,
                own_objects,
                own_attributes,
                *now.cover_counts(concept),
                (self._intent or ()) if unnamed and concept == self.centre else (),
                *(self._difference(concept) if unnamed else ((), ())),
            )
        return self._nodes[concept]

    def folds(self, address: Address) -> Folds:
        """Return the folds that the address asks for, or else the default ones.

        Those open all of a small lattice, or else the centre's covers and a narrow way up.
        """
        if any(map(address.texts, DIRECTIONS)):
            return Folds({each: address.ids(each) for each in DIRECTIONS}, address.ids("wide"))
        small = self._now.concept_count <= SMALL
        folds = Folds({"up": {self.centre}, "down": {self.centre}}, set())
        for direction in DIRECTIONS:
            level = {self.centre if direction == "up" or not small else self._now.top}
            for _ in range(SMALL if small else _LEVELS_ABOVE if direction == "up" else 0):
                folds.opened[direction] |= level
                level = {cover for each in level for cover, _ in self.covers(each, direction).items}
                if not small and len(level) > _LEVELS_ABOVE:
                    break
        return folds

    def shown(self, folds: Folds) -> list[Node]:
        """Return the nodes that open folds lead to from the centre, nearest first."""
        few = SMALL if self._now.concept_count <= SMALL else FEW
        sizes = {self.centre: self._now.size("object", self.centre)}
        queue = [self.centre]
        for concept in queue:
            for direction in DIRECTIONS:
                if concept not in folds.opened[direction] or len(queue) == MOST_SHOWN:
                    continue
                largest = self.covers(concept, direction).items
                for cover, size in largest[: MANY if concept in folds.wide else few]:
                    if cover not in sizes and len(queue) < MOST_SHOWN:
                        sizes[cover] = size
                        queue.append(cover)
        return [self.node(concept, size) for concept, size in sizes.items()]

    def _whole_intent(self, concept: int) -> tuple[str, ...] | None:
        intent = self._now.members("attribute", concept, limit=_LONGEST_INTENT_COMPARED)
        return None if intent.more.value or intent.capped else intent.items

    def _difference(self, concept: int) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Return the attributes that a concept has and the centre lacks, and the reverse."""
        if self._intent is None or concept == self.centre:
            return (), ()
        if (intent := self._whole_intent(concept)) is None:
            return (), ()
        return _without(intent, self._intent), _without(self._intent, intent)


def _without(names: tuple[str, ...], others: tuple[str, ...]) -> tuple[str, ...]:
    excluded = set(others)
    return tuple(name for name in names if name not in excluded)
