"""Hold a context in memory, tell whether it is BDH, and convert it, with no database."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, Self

from bdhstore.core import amounts, subcontexts
from bdhstore.core.implications import basis
from bdhstore.core.implications.sources import source_of
from bdhstore.core.implications.values import Implication, Rule, RuleOrder
from bdhstore.core.memory import collector_paused
from bdhstore.core.names import Name, valid_names
from bdhstore.core.relation import Form, Relation
from bdhstore.core.rows import headed, with_columns
from bdhstore.core.sequence import Step
from bdhstore.core.settings import DEFAULT_MAX_CONCEPTS, Settings
from bdhstore.core.shores import ATTRIBUTE, OBJECT, SHORES
from bdhstore.diagram import Diagram, diagram_of
from bdhstore.errors import InvalidArgumentError, Witness
from bdhstore.formats import frames, interop, reading, writing
from bdhstore.formats.contents import Contents
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.origin import Origin
from bdhstore.formats.registry import CONTEXT_FORMATS
from bdhstore.formats.scaling import MARKS
from bdhstore.formats.text import target
from bdhstore.formats.text.source import File
from bdhstore.operations.inputs import Input, Refresh


class Context:
    """A context says which objects have which attributes. It is in memory, and never changes.

    It need not be BDH (bipartite distance-hereditary). Make one with `read` or a `from_` method.
    Those take names that are not text, such as numbers, by their `str`, and the `from_` methods
    raise InvalidArgumentError for an invalid name or data of the wrong shape. Names keep their
    input order. A `to_` method whose package is not installed raises MissingDependencyError.

    The other examples use this context:

    >>> animals = bdhstore.Context.from_mapping({
    ...     "duck": ["flies", "swims"], "eagle": ["flies", "hunts"],
    ...     "otter": ["swims", "fur"], "owl": ["flies", "hunts"],
    ... })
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
        """Read a context from `file`, which is a path or an open file.

        What `options` leaves unsaid is detected, and a reading that had to be chosen gives a
        FormatWarning. Raises NotFoundError for a missing file, and FormatError for one that cannot
        be read.

        >>> animals.write("animals.cxt")
        >>> bdhstore.Context.read("animals.cxt")
        <bdhstore.Context of 4 objects and 4 attributes>
        """
        with collector_paused():
            relation, settled, origin = reading.read(file, options)
        context = cls(relation)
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
        """Make a context from (object, attribute) `pairs`, or from a DataFrame of two columns.

        None on one side of a pair only declares the other. `objects` and `attributes` declare
        vertices first, which fixes their order.

        >>> bdhstore.Context.from_pairs([("owl", "flies"), ("slug", None)]).to_mapping()
        {'owl': ['flies'], 'slug': []}
        """
        with collector_paused():
            return cls(interop.from_pairs(pairs, objects, attributes))

    @classmethod
    def from_tree(cls, links: Iterable[Any]) -> Self:
        """Make a hierarchy's context from (child, parent) `links`, where a root's parent is None.

        Each node is an attribute, and an object that has itself and its ancestors. The rules of the
        format "tree" hold here too, so a parent 0 or "NULL" that is no pair's child counts as no
        parent. Raises InvalidArgumentError for a cycle.

        >>> bdhstore.Context.from_tree([("Ada", None), ("Bo", "Ada")]).to_mapping()
        {'Ada': ['Ada'], 'Bo': ['Ada', 'Bo']}
        """
        with collector_paused():
            return cls(interop.from_tree(links))

    @classmethod
    def from_mapping(cls, mapping: Mapping[Any, Iterable[Any]]) -> Self:
        """Make a context from a `mapping` of each object to a list of its attributes.

        >>> bdhstore.Context.from_mapping({"owl": ["flies", "hunts"]}).attributes
        ('flies', 'hunts')
        """
        return cls(interop.from_mapping(mapping))

    @classmethod
    def from_dataframe(
        cls, frame: Any, *, key: Any = None, scale: Mapping[Any, Any] | Sequence[str] | None = None
    ) -> Self:
        """Make a context from `frame`, a pandas cross table of booleans, 0/1 or X.

        NaN is false. The index names the objects, unless the column `key` does. With a `scale`,
        such as {"age": "ordinal"}, columns may hold any values, and those that it leaves out are
        nominal, even if they hold only 0 and 1. A column of True and False is still one attribute,
        and each item in a column of lists is a value.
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
        """Make a context from a SciPy sparse `matrix` that has a row for each object.

        `objects` and `attributes` name the rows and the columns, and default to their positions.
        """
        context = cls(interop.from_sparse(matrix, objects, attributes))
        if objects is None:
            context._origin = Origin(True, dict.fromkeys(context.attributes, MARKS))
        return context

    @classmethod
    def from_networkx(cls, graph: Any, *, objects: Iterable[Any] | None = None) -> Self:
        """Make a context from a bipartite networkx `graph`.

        `objects` lists the nodes that are objects. It defaults to those whose `bipartite` is 0.
        """
        return cls(interop.from_networkx(graph, objects))

    @cached_property
    def objects(self) -> tuple[str, ...]:
        """Return the names of the objects, in input order."""
        return tuple(self._relation.names_of(OBJECT))

    @cached_property
    def attributes(self) -> tuple[str, ...]:
        """Return the names of the attributes, in input order."""
        return tuple(self._relation.names_of(ATTRIBUTE))

    @property
    def incidences(self) -> int:
        """Count the (object, attribute) pairs, without listing them."""
        return self._relation.incidences

    @property
    def is_bdh(self) -> bool:
        """Tell whether the context is BDH, as a strict lattice requires. If not, see `witness`.

        >>> animals.is_bdh
        True
        """
        return self.witness is None

    @property
    def witness(self) -> Witness | None:
        """Return an induced domino or hole, or None if the context is BDH, in O(m).

        >>> ring = bdhstore.Context.from_mapping({"a": [1, 2], "b": [2, 3], "c": [3, 1]})
        >>> ring.witness.kind, sorted(ring.witness.objects)
        ('hole', ['a', 'b', 'c'])
        """
        return self._relation.witness

    @property
    def core_size(self) -> int:
        """Count the objects and attributes that remain once no pendant or twin does: 0 if BDH."""
        return self._relation.core_size

    @property
    def options(self) -> ReadOptions | None:
        """Return the options that `read` was given or settled on, or None if no file was read."""
        return self._options

    def intents(self) -> Iterator[tuple[str, tuple[str, ...]]]:
        """Stream each object with its attributes, which are listed only when its turn comes.

        >>> next(animals.intents())
        ('duck', ('flies', 'swims'))
        """
        rows = ((name, tuple(intent)) for name, intent in self._relation.intents())
        return with_columns(("object", "attributes"), rows)

    def select(
        self, objects: Iterable[Name] | None = None, attributes: Iterable[Name] | None = None
    ) -> Self:
        """Return the context of only these `objects` and `attributes`, where None means all.

        Names keep their order here, and their descriptions. An unknown one raises NotFoundError.

        >>> animals.select(["owl", "otter"], ["flies"]).to_mapping()
        {'otter': [], 'owl': ['flies']}
        """
        wanted = [None if names is None else valid_names(names) for names in (objects, attributes)]
        return self._derived(subcontexts.selected(self._relation, wanted))

    def dual(self) -> Self:
        """Return the context whose objects are this one's attributes, and the other way round."""
        return type(self)(subcontexts.dual(self._relation))

    def clarify(self) -> Self:
        """Return the context with only the first of equal rows, and the first of equal columns."""
        return self._derived(subcontexts.clarified(self._relation))

    def reduce(self) -> Self:
        """Return the smallest part of the context whose lattice has the same shape.

        It is clarified, and has no row or column that is an intersection of others.
        """
        return self._derived(subcontexts.reduced(self._relation))

    def _derived(self, relation: Relation) -> Self:
        context = type(self)(relation)
        context._origin = Origin(self._origin.numbered)
        return context

    def building_sequence(self) -> list[Step]:
        """Return steps that build the context from nothing, a vertex at a time, in O(m).

        Raises NotBDHError if the context is not BDH, since no such steps exist then.

        >>> animals.building_sequence()[1]
        Step(shore='attribute', name='flies', kind='pendant', anchor='duck')
        """
        return list(self._relation.steps())

    def pruning_sequence(self) -> list[Step]:
        """Return an order in which the vertices can be taken away as pendants and twins.

        It is `building_sequence` reversed. Raises NotBDHError if the context is not BDH.
        """
        return self.building_sequence()[::-1]

    def diagram(
        self,
        *,
        general: bool = False,
        min_extent: int | float | str | None = None,
        max_concepts: int | None = None,
    ) -> Diagram:
        """Compute the concept lattice in memory. It takes O(n) space if the context is BDH.

        Any other context raises NotBDHError, unless `general`. Then, with more than `max_concepts`
        concepts (by default 2,000,000) beyond the number of vertices, it raises TooLargeError.
        `min_extent` keeps only the concepts with at least that many objects, or such a share of
        them as "1%" (an iceberg lattice), and does not search for the others.

        >>> len(animals.diagram()), len(animals.diagram(min_extent=2))
        (7, 4)
        """
        return diagram_of(
            self._relation, general=general, min_extent=min_extent, max_concepts=max_concepts
        )

    def implications(
        self,
        min_support: int | float | str = 0,
        *,
        progress: Callable[[int, int], None] | None = None,
    ) -> Iterator[Implication]:
        """Stream the canonical basis of implications.

        `min_support`, `progress`, the order and the errors are as for `Lattice.implications`.
        """
        objects, attributes = map(self._relation.shores.count, SHORES)
        basis.require_narrow(attributes, least := amounts.support(min_support).of(objects))
        return basis.canonical_basis(source_of(self._relation), least, progress)

    def associations(
        self,
        min_support: int | float | str | None = None,
        min_confidence: float = 0.0,
        *,
        then: Name | None = None,
        given: Iterable[Name] = (),
        max_premise: int = 3,
        min_lift: float = 0.0,
        sort: RuleOrder = "id",
        limit: int | None = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> Iterator[Rule]:
        """Stream the short rules, with no lattice and no database.

        `min_support`, `min_confidence`, `then`, `given`, `max_premise`, `min_lift`, `sort`, `limit`
        and `progress` are as for `Lattice.associations`.

        >>> [(each.premise, each.conclusion) for each in animals.associations("50%", 1)]
        [(('hunts',), ('flies',))]
        """
        from bdhstore.operations import associating, rules

        wanted = rules.Wanted(min_support, min_confidence, min_lift, sort, limit)
        wanted.validate()
        shape = associating.Shape.checked(then, given, max_premise)
        return associating.short_rules(self._relation, Settings(), wanted, shape, progress)

    def to_pairs(self) -> Iterator[tuple[str, str]]:
        """Stream the (object, attribute) pairs. A vertex with no neighbour is in none of them."""
        pairs = ((name, each) for name, intent in self._relation.intents() for each in intent)
        return headed(("object", "attribute"), pairs)

    def to_mapping(self) -> dict[str, list[str]]:
        """Return a dict from each object to the list of its attributes.

        >>> animals.to_mapping()["otter"]
        ['swims', 'fur']
        """
        return {name: list(intent) for name, intent in self._relation.intents()}

    def to_dataframe(self) -> Any:
        """Return a pandas DataFrame of booleans, with a row for each object.

        Raises FormatError if it would have more than 100 million cells.
        """
        return interop.to_dataframe(self._contents())

    def to_sparse(self) -> Any:
        """Return a SciPy CSR array of booleans, in the order of `objects` and `attributes`."""
        return interop.to_sparse(self._contents())

    def to_networkx(self) -> Any:
        """Return a bipartite networkx Graph. Shores may share names, so a node is (shore, name)."""
        return interop.to_networkx(self._contents())

    def write(self, file: File, format: str | None = None, *, raw: bool = False) -> None:
        """Write the context to `file`, which is a path or an open file.

        `format` is "pairs", "steps", "table", "cxt", "cex", "fimi", "json", "tree", "tree-json" or
        "latex". Without it, a path's extension chooses, and an open file gets pairs. With `raw`,
        CSV has no apostrophe before a name that a spreadsheet would run as a formula.

        Raises FormatError if the file cannot be written or the format cannot hold the data, but
        NotBDHError for the steps of a context that is not BDH. An unknown format, or a tree of what
        is no hierarchy, raises InvalidArgumentError.

        >>> animals.write("animals.csv")
        """
        chosen = target.choose_format(file, format, CONTEXT_FORMATS)
        target.write_text(file, writing.context_text(self._contents(), chosen, file, raw=raw))

    def _contents(self) -> Contents:
        return Contents.of(self._relation, DEFAULT_MAX_CONCEPTS)


def relation_of(context: Context) -> Relation:
    """Return the Relation inside a Context, which is what the operations take."""
    if not isinstance(context, Context):
        raise InvalidArgumentError("expected a Context, such as Context.from_pairs(pairs)")
    return context._relation


def input_of(context: Context) -> Input:
    """Return a Context as the Input that an import or a sync takes."""
    return Input(relation_of(context), context._origin, context._refresh)


def context_of(source: Input) -> Context:
    context = Context(source.relation)
    context._origin, context._refresh = source.origin, source.refresh
    return context
