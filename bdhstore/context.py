"""A context in memory: recognition, witnesses and conversions, with no database."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, Self

from bdhstore.core.ancestry import parents_by_node
from bdhstore.core.implications import basis
from bdhstore.core.implications.sources import source_of
from bdhstore.core.implications.values import Implication
from bdhstore.core.memory import collector_paused
from bdhstore.core.relation import Form, Relation
from bdhstore.core.sequence import Step
from bdhstore.core.settings import DEFAULT_MAX_CONCEPTS
from bdhstore.core.shores import ATTRIBUTE, OBJECT, SHORES
from bdhstore.diagram import Diagram, diagram_of
from bdhstore.errors import InvalidArgumentError, Witness
from bdhstore.formats import frames, interop, reading, writing
from bdhstore.formats.contents import Contents
from bdhstore.formats.options import CONTEXT_FORMATS, ReadOptions
from bdhstore.formats.origin import Origin
from bdhstore.formats.scaling import MARKS
from bdhstore.formats.text import target
from bdhstore.formats.text.source import File
from bdhstore.operations.inputs import Input, Refresh


class Context:
    """Objects, attributes, and which has which. It need not be BDH, and it never changes.

    Make one with `read` or a `from_` method. Those take names that are not text, such as numbers,
    by their `str`.
    """

    def __init__(self, relation: Form | Relation) -> None:
        self._relation = relation if isinstance(relation, Relation) else Relation.of(relation)
        self._options: ReadOptions | None = None
        self._origin = Origin()
        self._refresh: Refresh | None = None

    def __getstate__(self) -> dict[str, Any]:
        """Leave the way back to a database out of a copy."""
        return vars(self) | {"_refresh": None}

    def __repr__(self) -> str:
        objects, attributes = map(self._relation.shores.count, SHORES)
        return f"<bdhstore.Context of {objects} objects and {attributes} attributes>"

    @classmethod
    def read(cls, file: File, options: ReadOptions | None = None) -> Self:
        """Read a path or an open file. A reading that had to be chosen gives a FormatWarning."""
        with collector_paused():
            form, settled, origin = reading.read(file, options)
        context = cls(form)
        context._options, context._origin = settled, origin
        return context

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

        Each node is an attribute, and an object that has itself and its ancestors. The rules for
        the format `tree` hold here too, so a parent 0 or "NULL" that is no pair's child is none.
        """
        with collector_paused():
            return cls(interop.from_tree(links))

    @classmethod
    def from_mapping(cls, mapping: Mapping[Any, Iterable[Any]]) -> Self:
        """From each object to its attributes."""
        return cls(interop.from_mapping(mapping))

    @classmethod
    def from_dataframe(
        cls, frame: Any, *, key: Any = None, scale: Mapping[Any, Any] | Sequence[str] | None = None
    ) -> Self:
        """From a pandas cross table of booleans, 0/1 or X, in which NaN is false.

        The index names the objects, unless the column `key` does. With a `scale`, such as
        {"age": "ordinal"}, columns may hold any values, and those that it leaves out are nominal,
        even if they hold only 0 and 1. A column of True and False is still one attribute.
        """
        graph, origin = frames.read(frame, key, scale)
        context = cls(graph)
        context._origin = origin
        return context

    @classmethod
    def from_sparse(
        cls,
        matrix: Any,
        *,
        objects: Iterable[Any] | None = None,
        attributes: Iterable[Any] | None = None,
    ) -> Self:
        """From a SciPy sparse matrix with a row an object. Names default to the positions."""
        context = cls(interop.from_sparse(matrix, objects, attributes))
        if objects is None:
            context._origin = Origin(True, dict.fromkeys(context.attributes, MARKS))
        return context

    @classmethod
    def from_networkx(cls, graph: Any, *, objects: Iterable[Any] | None = None) -> Self:
        """From a bipartite graph. `objects` defaults to the nodes whose `bipartite` is 0."""
        return cls(interop.from_networkx(graph, objects))

    @cached_property
    def objects(self) -> tuple[str, ...]:
        return tuple(self._relation.names_of(OBJECT))

    @cached_property
    def attributes(self) -> tuple[str, ...]:
        return tuple(self._relation.names_of(ATTRIBUTE))

    @property
    def incidences(self) -> int:
        """How many (object, attribute) pairs there are. They are counted without being listed."""
        return self._relation.incidences

    @property
    def is_bdh(self) -> bool:
        return self.witness is None

    @property
    def witness(self) -> Witness | None:
        """An induced domino or hole, or None if the context is BDH. O(m)."""
        return self._relation.witness

    @property
    def core_size(self) -> int:
        """How many objects and attributes remain once no pendant or twin does. 0 if it is BDH."""
        return self._relation.core_size

    @property
    def options(self) -> ReadOptions | None:
        """How `read` read the file: the options that it was given, and those that it settled on."""
        return self._options

    def intents(self) -> Iterator[tuple[str, tuple[str, ...]]]:
        """Each object with its attributes, which are listed only when its turn comes."""
        return ((name, tuple(intent)) for name, intent in self._relation.intents())

    def building_sequence(self) -> list[Step]:
        """Steps that build the context from nothing, in O(m). Raises NotBDHError if none do."""
        return list(self._relation.steps())

    def pruning_sequence(self) -> list[Step]:
        """The same steps reversed: an order in which pendants and twins can be taken away."""
        return self.building_sequence()[::-1]

    def diagram(
        self,
        *,
        general: bool = False,
        min_extent: int | None = None,
        max_concepts: int | None = None,
    ) -> Diagram:
        """The concept lattice, in O(n) space if the context is BDH.

        Any other raises NotBDHError, unless `general`. Then, with more than `max_concepts` concepts
        beyond the number of vertices, it raises TooLargeError. `min_extent` keeps only the concepts
        with at least that many objects (an iceberg lattice), and does not search for the others.
        """
        return diagram_of(
            self._relation, general=general, min_extent=min_extent, max_concepts=max_concepts
        )

    def implications(
        self, min_support: int = 0, *, progress: Callable[[int, int], None] | None = None
    ) -> Iterator[Implication]:
        """Stream the canonical basis, as `Lattice.implications` does."""
        basis.require_support(min_support)
        basis.require_narrow(self._relation.shores.count(ATTRIBUTE), min_support)
        return basis.canonical_basis(source_of(self._relation), min_support, progress)

    def to_pairs(self) -> Iterator[tuple[str, str]]:
        """The incidences. Isolated vertices are in `objects` and `attributes` only."""
        return (
            (name, attribute) for name, intent in self._relation.intents() for attribute in intent
        )

    def to_mapping(self) -> dict[str, list[str]]:
        return {name: list(intent) for name, intent in self._relation.intents()}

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

    def _contents(self) -> Contents:
        return Contents(
            len(self.objects),
            len(self.attributes),
            lambda: self.objects,
            lambda: self.attributes,
            self._relation.intents,
            self._relation.steps,
            lambda: parents_by_node(self._relation, DEFAULT_MAX_CONCEPTS),
        )


def relation_of(context: Context) -> Relation:
    """What the operations take in place of the public noun."""
    if not isinstance(context, Context):
        raise InvalidArgumentError("expected a Context, such as Context.from_pairs(pairs)")
    return context._relation


def input_of(context: Context) -> Input:
    """Return what an import or a sync takes in place of the public noun."""
    return Input(relation_of(context), context._origin, context._refresh)


def context_of(source: Input) -> Context:
    context = Context(source.relation)
    context._origin, context._refresh = source.origin, source.refresh
    return context
