"""Read a hierarchy that is stored with marked covers, where several ways may lead to a node."""

from collections.abc import Collection, Mapping

from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.db import nodes, renumbering
from bdhstore.db.nodes import Node
from bdhstore.encodings.base import Nodes


class GeneralNodes(Nodes):
    """The least distance says nothing of order here, so the sizes of intents sort the nodes."""

    def relatives(self, direction: int, node: Node) -> dict[Node, int]:
        distances = dict(nodes.relatives(self._stored, direction, node))
        return {each: distances[each] for each in self._top_down(_in_input_order(distances))}

    def below(self, node: Node, max_depth: int | None = None) -> list[Node]:
        if max_depth is not None:
            return self._top_down(self._within(node, max_depth))
        # The extent costs far less than the distances would.
        extent = self._reads.members(OBJECT, [node.concept])[node.concept]
        subtree = nodes.named(self._stored, *(name for _, name, _ in extent))
        return self._top_down(_in_input_order(subtree))[1:]

    def renumber(self, wanted: Mapping[int, int]) -> None:
        renumbering.renumber(self._stored, wanted)

    def _top_down(self, found: list[Node]) -> list[Node]:
        sizes = self._reads.sizes(ATTRIBUTE, [each.concept for each in found])
        return sorted(found, key=lambda each: sizes[each.concept].value)


def _in_input_order(found: Collection[Node]) -> list[Node]:
    return sorted(found, key=lambda each: each.attribute_id)
