"""A context in memory: recognition, witnesses and conversions, with no database."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import compress
from typing import Any, Self

from bdhstore import interop
from bdhstore.core.forest import Forest
from bdhstore.core.graph import Graph
from bdhstore.core.memory import collector_paused
from bdhstore.core.pruning import building_sequence
from bdhstore.core.sequence import BuildingSequence, Step
from bdhstore.core.shores import ATTRIBUTE, OBJECT, SHORES
from bdhstore.diagram import Diagram
from bdhstore.errors import NotBDHError, Witness
from bdhstore.formats import reading, target, writing
from bdhstore.formats.contents import Contents, Intent, Relation
from bdhstore.formats.options import CONTEXT_FORMATS, ReadOptions
from bdhstore.formats.source import File


class Context:
    """Objects, attributes, and which has which. It need not be BDH, and it never changes.

    Make one with `read` or a `from_` method. Those take names that are not text, such as numbers,
    by their `str`.
    """

    def __init__(self, relation: Relation) -> None:
        self._relation = relation

    def __repr__(self) -> str:
        objects, attributes = map(self._relation.shores.count, SHORES)
        return f"<bdhstore.Context of {objects} objects and {attributes} attributes>"

    @classmethod
    def read(cls, file: File, options: ReadOptions | None = None) -> Self:
        """Read a path or an open file. A reading that had to be chosen gives a FormatWarning."""
        with collector_paused():
            return cls(reading.read(file, options))

    @classmethod
    def from_pairs(
        cls,
        pairs: Iterable[Any],
        *,
        objects: Iterable[Any] = (),
        attributes: Iterable[Any] = (),
    ) -> Self:
        """From (object, attribute) pairs, where None on one side only declares the other.

        `objects` and `attributes` declare vertices first, which fixes their order.
        """
        with collector_paused():
            return cls(interop.from_pairs(pairs, objects, attributes))

    @classmethod
    def from_tree(cls, links: Iterable[Any]) -> Self:
        """From (child, parent) pairs, where a root's parent is None.

        Each node is an attribute, and an object that has itself and its ancestors.
        """
        with collector_paused():
            return cls(interop.from_tree(links))

    @classmethod
    def from_mapping(cls, mapping: Mapping[Any, Iterable[Any]]) -> Self:
        """From each object to its attributes."""
        return cls(interop.from_mapping(mapping))

    @classmethod
    def from_dataframe(cls, frame: Any) -> Self:
        """From a pandas cross table of booleans, 0/1 or X, indexed by object. NaN is false."""
        return cls(interop.from_dataframe(frame))

    @classmethod
    def from_sparse(
        cls,
        matrix: Any,
        *,
        objects: Iterable[Any] | None = None,
        attributes: Iterable[Any] | None = None,
    ) -> Self:
        """From a SciPy sparse matrix with a row an object. Names default to the positions."""
        return cls(interop.from_sparse(matrix, objects, attributes))

    @classmethod
    def from_networkx(cls, graph: Any, *, objects: Iterable[Any] | None = None) -> Self:
        """From a bipartite graph. `objects` defaults to the nodes whose `bipartite` is 0."""
        return cls(interop.from_networkx(graph, objects))

    @cached_property
    def objects(self) -> tuple[str, ...]:
        return tuple(self._names(OBJECT))

    @cached_property
    def attributes(self) -> tuple[str, ...]:
        return tuple(self._names(ATTRIBUTE))

    @cached_property
    def incidences(self) -> int:
        """How many (object, attribute) pairs there are. They are counted without being listed."""
        if isinstance(self._relation, Graph):
            return self._relation.incidences
        return sum(self._forest.intent_sums([1] * len(self._relation.names)))

    @property
    def is_bdh(self) -> bool:
        return self.witness is None

    @property
    def witness(self) -> Witness | None:
        """An induced domino or hole, or None if the context is BDH. O(m)."""
        return self._recognised if isinstance(self._recognised, Witness) else None

    def building_sequence(self) -> list[Step]:
        """Steps that build the context from nothing, in O(m). Raises NotBDHError if none do."""
        return list(self._steps())

    def pruning_sequence(self) -> list[Step]:
        """The same steps reversed: an order in which pendants and twins can be taken away."""
        return self.building_sequence()[::-1]

    def diagram(self) -> Diagram:
        """The concept lattice, in O(n) space. Raises NotBDHError if the context is not BDH."""
        return Diagram(self._forest)

    def to_pairs(self) -> Iterator[tuple[str, str]]:
        """The incidences. Isolated vertices are in `objects` and `attributes` only."""
        return ((name, attribute) for name, intent in self._intents() for attribute in intent)

    def to_mapping(self) -> dict[str, list[str]]:
        return {name: list(intent) for name, intent in self._intents()}

    def to_dataframe(self) -> Any:
        """A pandas DataFrame of booleans."""
        return interop.to_dataframe(self._contents())

    def to_sparse(self) -> Any:
        """A SciPy CSR array of booleans, in the order of `objects` and `attributes`."""
        return interop.to_sparse(self._contents())

    def to_networkx(self) -> Any:
        """A bipartite Graph. The shores may share names, so a node is (shore, name)."""
        return interop.to_networkx(self._contents())

    def write(self, file: File, format: str | None = None) -> None:
        """Write to a path, whose extension chooses the format, or to an open file."""
        chosen = target.choose_format(file, format, CONTEXT_FORMATS)
        target.write_text(file, writing.context_text(self._contents(), chosen, file))

    @cached_property
    def _recognised(self) -> BuildingSequence | Witness:
        if isinstance(self._relation, BuildingSequence):
            return self._relation
        try:
            return building_sequence(self._relation)
        except NotBDHError as refusal:
            return refusal.witness

    def _sequence(self) -> BuildingSequence:
        if isinstance(self._recognised, Witness):
            raise NotBDHError(self._recognised)
        return self._recognised

    @cached_property
    def _forest(self) -> Forest:
        return Forest(self._sequence())

    def _listing(self) -> Graph | Forest:
        """Whichever form can list a vertex's neighbours."""
        return self._relation if isinstance(self._relation, Graph) else self._forest

    def _names(self, shore: int) -> list[str]:
        return list(compress(self._relation.names, map(shore.__eq__, self._relation.shores)))

    def _steps(self) -> Iterator[Step]:
        sequence = self._sequence()
        return map(sequence.step, range(len(sequence.order)))

    def _intents(self) -> Iterator[Intent]:
        names, listing = self._relation.names, self._listing()
        for vertex, shore in enumerate(self._relation.shores):
            if shore == OBJECT:
                yield names[vertex], [names[each] for each in listing.neighbours(vertex)]

    def _contents(self) -> Contents:
        return Contents(
            len(self.objects),
            len(self.attributes),
            lambda: self.objects,
            lambda: self.attributes,
            self._intents,
            self._steps,
        )
