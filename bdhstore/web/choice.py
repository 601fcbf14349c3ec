"""Read what the reader chose, which is a start and some ticks, and carry it to the next page."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from bdhstore import Concept, Snapshot
from bdhstore.web.address import Address
from bdhstore.web.neighbourhood import NO_ID, SMALL, Node
from bdhstore.web.visit import Visit

_LONGEST_INTENT, _MOST_TRIED = 300, 40


@dataclass(frozen=True)
class Choice:
    """A choice is a concept to start from, and the ticked attributes that narrow it."""

    now: Snapshot
    address: Address
    start: Concept | int
    ticked: list[str]

    @classmethod
    def of(cls, visit: Visit) -> Self:
        """Read a visit's address. One that came from a card is rewritten, to have ticks."""
        now, address = visit.now, visit.address
        start: Concept | int
        if objects := address.texts("object"):
            start = now.closure(objects=objects)
        elif address.text("id") == "bottom":
            start = now.closure(objects=[])
        else:
            start = now.id_of(address.number("id", now.top))
        if earlier := address.texts("keep"):
            ticks, suffice = _ticks_for(now, start, earlier)
            address = address.changed(keep=None, attribute=ticks)
            if suffice:
                start, address = now.top, address.changed(id=None)
            visit.address = address
        return cls(now, address, start, address.texts("attribute"))

    def centre(self) -> Concept | int:
        return self.now.meet(self.start, self.now.closure(attributes=self.ticked))

    def without_ticks(self) -> Address:
        """Return the address of the start alone. One with no id is named as it was asked for."""
        address, start = self.address, self.start
        named = {key: address.texts(key) for key in ("id", "object")}
        if isinstance(start, int) and not named["object"]:
            named = {"id": [] if start == self.now.top else [str(start)]}
        return address.to("concept", **named, counts=address.texts("counts"))

    def link_to(self, node: Node) -> Address:
        """Return the address of a card. It carries the ticks, and the card's first name."""
        if node.id == NO_ID:
            return self.address
        link = self.address.to("concept", id=node.id)
        if node.id == self.now.top:
            return link
        own, is_small = node.own_attributes.items, self.now.concept_count <= SMALL
        leading = own or (node.own_objects.items if is_small else node.gains)
        if not self.ticked:
            return link if own else link.changed(via=leading[:1])
        return link.changed(keep=[*self.ticked, *(own or node.gains)[:1]], via=leading[:1])


def _ticks_for(
    now: Snapshot, concept: Concept | int, earlier: Sequence[str]
) -> tuple[list[str], bool]:
    """Return the earlier ticks that a concept has, with more if those alone do not lead to it.

    Also tell whether the ticks then do.
    """
    intent = now.members("attribute", concept, limit=_LONGEST_INTENT).items
    ticks = [
        name
        for name in earlier
        if name in intent
        or (
            len(intent) == _LONGEST_INTENT
            and (its := now.find("attribute", name)) is not None
            and now.meet(concept, its) == concept
        )
    ]
    reached = now.closure(attributes=ticks)
    implied = set(now.members("attribute", reached, limit=_LONGEST_INTENT).items)
    more: list[str] = []
    for name in [each for each in intent if each not in implied][:_MOST_TRIED]:
        if (
            reached != concept
            and (lower := now.closure(attributes=[*ticks, *more, name])) != reached
        ):
            reached = lower
            more.append(name)
    return ([*more, *ticks], True) if reached == concept else (ticks, False)
