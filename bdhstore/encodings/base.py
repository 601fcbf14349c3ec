"""Say what every encoding offers: reads, edits, node operations, bulk rows and a check.

A *vertex* is an object or an attribute. `shore` says which, as OBJECT or ATTRIBUTE, and as `side`
the same two values mean a concept's extent and its intent. A vertex's *introducer* is the lowest
concept that has the object, or the highest that has the attribute. In a hierarchy, a *node* is an
object and an attribute of one name, and the object has the attributes of the node's ancestors.

Nothing here assumes that each vertex's introducer is stored, or that each closure is. The module
`complete` has a subclass of `Reads` for the encodings in which both hold.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from heapq import nlargest
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from bdhstore.core.actions import Entry
from bdhstore.core.measures import Measures
from bdhstore.core.pages import Count
from bdhstore.core.rows import Row, Vertex
from bdhstore.core.settings import EncodingName, Settings
from bdhstore.core.shores import BOUNDS, EMPTY_BOUND, FIRST_BICLIQUE, FULL_BOUND, OBJECT
from bdhstore.db import links, nodes, reads
from bdhstore.db.nodes import DOWN, Node
from bdhstore.db.statements import Record, Statement
from bdhstore.db.stored import NO_LIMIT, Stored
from bdhstore.results import Change, Concept

if TYPE_CHECKING:
    from bdhstore.core.general.search import Progress
    from bdhstore.core.implications.sources import ObjectRows
    from bdhstore.core.relation import Relation
    from bdhstore.db.scanning import Scan
    from bdhstore.encodings.computed import Computed

# Passes on the rows of a long read, and may report progress or raise meanwhile.
Watcher = Callable[[Iterable[Row]], Iterable[Row]]
# A concept, and the size of one of its sides.
Size = tuple[int, int]
# The id of a concept, or the concept itself if it is too small to be stored.
Located = int | Concept

# A statement for each level suits most hierarchies. One that reaches this depth, and is no wider
# than this there, is taken for a long chain, and all the rest of it is read at once.
_LEVELS_ONE_BY_ONE = _NARROW = 100


class Encoding(ABC):
    """An encoding is one way to store a lattice. An instance works on one lattice."""

    name: ClassVar[EncodingName]
    # If not, it holds only bipartite distance-hereditary contexts, and raises NotBDHError.
    takes_any_context: ClassVar[bool]
    # The planner's price of a row that an edit reads, where one that an import writes costs 1.
    cost_of_a_row_read: ClassVar[int]

    def __init__(self, stored: Stored) -> None:
        self.stored = stored

    @abstractmethod
    def reads(self) -> "Reads": ...

    @abstractmethod
    def edit(self) -> "Edit": ...

    @abstractmethod
    def nodes(self) -> "Nodes": ...

    @staticmethod
    @abstractmethod
    def compute(
        relation: "Relation", settings: Settings, progress: "Progress | None"
    ) -> "Computed":
        """Compute a relation's lattice in memory, or raise NotBDHError or TooLargeError."""

    def rows(self) -> int:
        """Count the rows that a rebuild would have to compare."""
        return self.stored.totals.rows()

    @abstractmethod
    def scan(self) -> "Scan":
        """Read the whole lattice into arrays, to compare it with another."""

    @abstractmethod
    def relation(self) -> "Relation":
        """Read the whole context, with its vertices numbered in the order of their ids."""

    @abstractmethod
    def problems(self) -> list[str]:
        """Describe each row that breaks an invariant of this encoding."""


class Members(NamedTuple):
    """Members are the ids of some vertices on one side of a concept, in input order."""

    ids: list[int]
    # False means "not known": compare the number of ids with the size of the side.
    are_all: bool


class Reads(ABC):
    """These reads depend on the encoding, where those of `db.reads` do not.

    A vertex is listed as the (id, name, introducer_id) of its row, and lists are in the order in
    which the vertices were added. A read that takes a `cap` stops after about so many rows. An
    unknown name raises NotFoundError.
    """

    def __init__(self, stored: Stored) -> None:
        self.stored = stored

    # The context. These are exact, whichever concepts are stored.

    @abstractmethod
    def neighbours(self, vertex: Vertex) -> list[Row]: ...

    @abstractmethod
    def intents(self, objects: Iterable[Vertex] | None = None) -> Iterator[tuple[str, list[str]]]:
        """Yield the name of each of these objects, or of all, with those of its attributes."""

    @abstractmethod
    def incidences_of(self, objects: Collection[Vertex], cap: int) -> int:
        """Count the attributes that these objects have in all, or stop somewhere past the cap."""

    @abstractmethod
    def has(self, object_: str, attribute: str) -> bool: ...

    @abstractmethod
    def implies(self, premise: Sequence[str], conclusion: Sequence[str]) -> bool: ...

    @abstractmethod
    def counterexample(self, premise: Sequence[str], conclusion: Sequence[str]) -> str | None:
        """Return the first object that has all of the premise and lacks some of the conclusion."""

    @abstractmethod
    def object_rows(self, min_support: int, watched: Watcher) -> "ObjectRows":
        """Read what the search for implications needs, less the attributes that are too rare."""

    @abstractmethod
    def incidence_count(self) -> int:
        """Count the incidences, in a pass over the lattice.

        No running total is kept: adding a copy of a vertex would then have to count its neighbours.
        """

    @abstractmethod
    def component_count(self) -> int:
        """Count the connected parts of the context, less its isolated vertices."""

    # Finding a concept

    @abstractmethod
    def closure(self, shore: int, names: Sequence[str]) -> Located:
        """Return the concept whose other side is the neighbours that these vertices share."""

    @abstractmethod
    def intersect(self, side: int, concepts: Iterable[int]) -> Located:
        """Return the concept whose side is the intersection of theirs."""

    # Stored concepts

    @abstractmethod
    def containing(self, vertex: Vertex) -> list[int]:
        """Return those that have a vertex, but for its introducer, by rising id."""

    @abstractmethod
    def is_below(self, lower: int, upper: int) -> bool:
        """Tell whether one concept is the other or lies below it."""

    def members(self, side: int, concepts: Iterable[int]) -> dict[int, list[Row]]:
        """Return the vertices on one side of each concept."""
        found: dict[int, list[Row]] = {concept: [] for concept in concepts}
        bicliques = [concept for concept in found if concept >= FIRST_BICLIQUE]
        for row in self.stored.keyed(self._members(side, named=True), bicliques, cap=NO_LIMIT):
            found[row.concept_id].append(row[1:])
        for rows in found.values():
            rows.sort()
        if FULL_BOUND[side] in found:
            found[FULL_BOUND[side]] = list(reads.shore(self.stored, side))
        return found

    def member_ids(self, side: int, concept: int, cap: int) -> Members:
        """Return the ids alone on one side of a concept, which are cheaper than its names."""
        if concept in BOUNDS:
            ids = reads.shore_ids(self.stored, side, cap) if concept == FULL_BOUND[side] else []
            return Members(ids, False)
        rows = self.stored.run(self._members(side, named=False), keys=[concept], cap=cap)
        return Members(sorted(row.id for row in rows), False)

    def sizes(self, side: int, concepts: Collection[int], cap: int = NO_LIMIT) -> dict[int, Count]:
        """Count one side of each concept, within one cap for them all.

        Sides that must be walked advance in turns, so only the largest get an inexact count.
        """
        known = self._known_sizes(side)
        found = {each: Count(known[each]) for each in concepts if each in known}
        if others := [each for each in concepts if each not in known]:
            found |= self._sizes(side, others, cap)
        return found

    def all_sizes(self, side: int, least: int = 0, watched: Watcher = iter) -> Iterator[Size]:
        """Yield (concept, size) for each whose side has at least that size, in one pass."""
        known = self._known_sizes(side)
        yield from (
            (each, known[each]) for each in sorted(self.stored.bounds) if known[each] >= least
        )
        yield from self._all_sizes(side, min(least, NO_LIMIT), watched)

    def _known_sizes(self, side: int) -> dict[int, int]:
        """Return the sizes that the counters give: the bounds', and that of top or bottom."""
        totals = self.stored.totals
        whole = totals.vertices[side]
        return {EMPTY_BOUND[side]: 0, FULL_BOUND[side]: whole, totals.holder(side): whole}

    def fitting_support(self, concepts: int) -> int:
        """Return a support that no more than so many of the stored concepts reach."""
        sizes = nlargest(concepts + 1, (size for _, size in self.all_sizes(OBJECT)))
        return sizes[-1] + 1 if len(sizes) > concepts else self.stored.settings.min_support or 1

    @abstractmethod
    def _members(self, side: int, *, named: bool) -> Statement:
        """Return the walk over one side of the bicliques "keys", which stops at "cap" rows.

        It selects `concept_id`, the vertex's `id`, and if `named` its `name` and `introducer_id`.
        """

    @abstractmethod
    def _sizes(self, side: int, bicliques: list[int], cap: int) -> dict[int, Count]: ...

    @abstractmethod
    def _all_sizes(self, side: int, least: int, watched: Watcher) -> Iterable[Row]:
        """Yield (biclique, size) for each whose side has at least that size."""

    @abstractmethod
    def attribute_counts(
        self, concept: int, extent: Callable[[], Members], cap: int
    ) -> tuple[list[Row], bool]:
        """Count how many of a concept's objects have each attribute, as (id, name, count).

        Those of its intent may be missing. Also tell whether the counts are exact. `extent` gives
        the objects, if they are needed.
        """

    @abstractmethod
    def measures(self) -> Iterator[Measures]:
        """Yield the sizes and the stability of every concept, in the order of their ids."""

    @abstractmethod
    def measures_of(self, concept: int) -> Measures: ...


class Edit(ABC):
    """An edit changes a few rows in memory. It writes only in `save`, so a refusal leaves none."""

    def __init__(self, reads: Reads) -> None:
        self._reads, self.stored = reads, reads.stored

    @abstractmethod
    def adopt(self, row: Record) -> Vertex:
        """Take in a vertex's row that `encodings.begin_step` has read ahead of the edit."""

    @abstractmethod
    def named(self, shore: int, names: Iterable[str]) -> dict[str, Vertex]:
        """Read the vertices of those names that exist."""

    def required(self, shore: int, names: Sequence[str]) -> list[Vertex]:
        """Read the vertex of each name, or raise NotFoundError."""
        return reads.in_order(self.stored, shore, names, self.named(shore, names))

    @abstractmethod
    def new_vertex(self, shore: int, name: str, vertex_id: int | None = None) -> Vertex:
        """Add an isolated vertex. An import gives the id, to keep its file's order."""

    @abstractmethod
    def insert(self, new: Vertex, neighbours: Sequence[Vertex]) -> None:
        """Give an isolated vertex its neighbours."""

    @abstractmethod
    def step(self, kind: str, new: Vertex, anchor: Vertex) -> None:
        """Give an isolated vertex the anchor's neighbours ("twin"), or the anchor ("pendant")."""

    @abstractmethod
    def add_leaf(self, name: str, parent: Vertex | None) -> None:
        """Add a node under the one whose object is `parent`, or with None add a root.

        Its object takes the next id, and its attribute the one after.
        """

    @abstractmethod
    def delete(self, vertex: Vertex) -> None: ...

    @abstractmethod
    def relink(
        self, vertex: Vertex, gained: Sequence[Vertex], lost: Sequence[Vertex]
    ) -> tuple[list[Vertex], list[Vertex]]:
        """Change a vertex's neighbours, each given once. Return those really gained and lost."""

    @abstractmethod
    def save(self, entry: Entry) -> Change:
        """Write the changes with their journal entry. This ends the edit."""

    def _neighbours_after(
        self, vertex: Vertex, gained: Sequence[Vertex], lost: Sequence[Vertex]
    ) -> tuple[list[Vertex], list[Vertex], list[Vertex]]:
        """Return the neighbours that stay, those really gained, and those really lost."""
        held = self.named(1 - vertex.shore, (row[1] for row in self._reads.neighbours(vertex)))
        gained = [each for each in gained if each.name not in held]
        lost = [each for each in lost if held.pop(each.name, None)]
        return list(held.values()), gained, lost


class SubtreeEdit(Edit):
    """A subtree edit also moves a whole subtree at once, where no node has two parents."""

    @abstractmethod
    def move(self, node: Node, parent: int | None) -> None:
        """Put a node and its descendants under the one whose object has this id, or under none."""

    @abstractmethod
    def remove_node(self, node: Node, parent: int | None) -> None:
        """Remove a node, and give its children to its parent."""

    @abstractmethod
    def remove_subtree(self, node: Node) -> None: ...


class Nodes(ABC):
    """These operations on a hierarchy depend on the encoding, where those of `db.nodes` do not."""

    def __init__(self, reads: Reads) -> None:
        self._reads, self._stored = reads, reads.stored

    @abstractmethod
    def relatives(self, direction: int, node: Node) -> dict[Node, int]:
        """Return the ancestors (UP) or descendants (DOWN), top down, with their least distances."""

    @abstractmethod
    def below(self, node: Node, max_depth: int | None = None) -> list[Node]:
        """Return the descendants within a depth, each after its ancestors."""

    def names_below(self, node: Node, max_depth: int | None = None) -> Iterator[str]:
        """Yield the names of the same nodes."""
        if self._stored.is_hierarchy and self._stored.totals.is_tree:
            depth = NO_LIMIT if max_depth is None else max_depth
            return links.names_below(self._stored, node.object_id, depth)
        return (each.name for each in self.below(node, max_depth))

    def levels_below(self, tops: Sequence[Node], max_depth: int | None) -> dict[Node, list[Node]]:
        """Return the children of each node that is fewer than `max_depth` steps below a top."""
        children: dict[Node, list[Node]] = {}
        level, depth = list(tops), 0
        while level and depth != max_depth:
            if depth == _LEVELS_ONE_BY_ONE and max_depth is None and len(level) <= _NARROW:
                level = list({n: None for top in level for n in (top, *self.below(top))})
            found = nodes.nearest_of_each(self._stored, DOWN, level)
            children |= found
            level = list({c: None for each in found.values() for c in each if c not in children})
            depth += 1
        return children

    def _within(self, node: Node, max_depth: int) -> list[Node]:
        """Return the descendants within a depth, by their least distance, for `below` to order."""
        levels = self.levels_below([node], max_depth)
        return list({child: None for children in levels.values() for child in children})

    def sizes(self, tops: Sequence[Node], children: Mapping[Node, list[Node]]) -> dict[Node, int]:
        """Count the subtree of each top, and of each node that `levels_below` found under it."""
        return self._counted({*tops, *(child for each in children.values() for child in each)})

    def _counted(self, wanted: Collection[Node]) -> dict[Node, int]:
        counts = self._reads.sizes(OBJECT, [each.concept for each in wanted if each.lower_covers])
        return {each: counts[each.concept].value if each.lower_covers else 1 for each in wanted}

    def subtree_edit(self) -> SubtreeEdit | None:
        """Begin an edit of whole subtrees, or return None if this lattice allows none."""
        return None

    @abstractmethod
    def renumber(self, wanted: Mapping[int, int]) -> None:
        """Give each of these concepts the id that it maps to, as a node that moved gets its own."""
