"""A stored lattice: the public face of editing, querying, importing, exporting and drawing.

Modules that need NumPy are imported where they are used, so that a query starts quickly.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from bdhstore import editing, querying
from bdhstore.core.names import valid_name, valid_names
from bdhstore.core.shores import ATTRIBUTE, OBJECT, ShoreName, shore_named
from bdhstore.db import reads
from bdhstore.errors import InvalidArgumentError, MissingDependencyError

if TYPE_CHECKING:
    from bdhstore.context import Context
    from bdhstore.core.measures import Measures
    from bdhstore.db.access import Access
    from bdhstore.db.stored import Stored
    from bdhstore.drawing import Labels
    from bdhstore.formats.options import ReadOptions
    from bdhstore.formats.source import File
    from bdhstore.querying import ConceptOrId, SortKey
    from bdhstore.results import Change, Concept, ImportReport, Info, JournalEntry


class Lattice:
    """Made by `Store.lattice`. It holds no data, so it is never stale.

    An edit commits before it returns, unless it is inside `transaction()`. One whose result would
    not be BDH raises NotBDHError and changes nothing. docs/editing.md gives each edit's cost.
    """

    def __init__(self, access: Access) -> None:
        self._access = access

    @property
    def name(self) -> str:
        return self._access.name

    def __repr__(self) -> str:
        return f"<bdhstore.Lattice {self.name!r} in {self._access.database.label}>"

    # Edits

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Make this thread's edits in the block all or none. Blocks may nest.

        A refusal that is caught leaves the earlier edits usable. A StorageError loses the block.
        """
        with self._access.writing():
            yield

    def add_object(self, name: str, attributes: Iterable[str] = ()) -> Change:
        """Add an object. Unknown attributes are created."""
        return self._edit(editing.add, OBJECT, valid_name(name), valid_names(attributes))

    def add_attribute(self, name: str, objects: Iterable[str] = ()) -> Change:
        """Add an attribute. Unknown objects are created."""
        return self._edit(editing.add, ATTRIBUTE, valid_name(name), valid_names(objects))

    def add_twin(self, shore: ShoreName, name: str, of: str) -> Change:
        """Add a vertex with the same neighbours as `of`, in O(1) rows."""
        return self._step("twin", shore, name, of)

    def add_pendant(self, shore: ShoreName, name: str, to: str) -> Change:
        """Add a vertex whose one neighbour is `to`, on the other shore, in O(1) rows."""
        return self._step("pendant", shore, name, to)

    def remove_object(self, name: str) -> Change:
        """Remove an object. Its attributes stay."""
        return self._edit(editing.remove, OBJECT, valid_name(name))

    def remove_attribute(self, name: str) -> Change:
        """Remove an attribute. Its objects stay."""
        return self._edit(editing.remove, ATTRIBUTE, valid_name(name))

    def rename_object(self, name: str, new_name: str) -> Change:
        return self._edit(editing.rename, OBJECT, valid_name(name), valid_name(new_name))

    def rename_attribute(self, name: str, new_name: str) -> Change:
        return self._edit(editing.rename, ATTRIBUTE, valid_name(name), valid_name(new_name))

    def link(self, object: str, attribute: str) -> Change:
        """Make the object have the attribute. Either is created if it is unknown."""
        return self._edit(editing.link, OBJECT, valid_name(object), [valid_name(attribute)])

    def unlink(self, object: str, attribute: str) -> Change:
        """Make the object lack the attribute. Both stay. This too can break BDH."""
        return self._edit(editing.unlink, OBJECT, valid_name(object), valid_name(attribute))

    def _edit(self, edit: Callable[..., Change], *arguments: object) -> Change:
        with self._access.editing() as stored:
            return edit(stored, *arguments)

    def _step(self, kind: str, shore: ShoreName, name: str, anchor: str) -> Change:
        arguments = shore_named(shore), valid_name(name), valid_name(anchor)
        with self._access.database.editing() as session:
            return editing.step(session, self._access.name, kind, *arguments)

    # Concepts

    def concepts(
        self,
        *,
        min_extent: int | None = None,
        max_extent: int | None = None,
        min_intent: int | None = None,
        max_intent: int | None = None,
        min_stability: float | None = None,
        sort: SortKey = "id",
        reverse: bool = False,
        limit: int | None = None,
    ) -> Iterator[Concept]:
        """Stream the concepts, top and bottom included, from one snapshot.

        Sorting by a measure puts the largest first. Filters and sorts take one O(n) pass first.
        """
        selection = querying.Selection(
            min_extent, max_extent, min_intent, max_intent, min_stability, sort, reverse, limit
        )
        selection.validate()
        return self._access.stream(lambda stored: querying.selected(stored, selection))

    def covers(self) -> Iterator[tuple[int, int]]:
        """Stream the edges of the Hasse diagram, as (lower id, upper id)."""
        return self._access.stream(reads.covers)

    def measures(self) -> Iterator[Measures]:
        """The sizes and the stability of every concept, in one O(n) pass."""
        return self._access.stream(reads.measures)

    def measures_of(self, concept: ConceptOrId) -> Measures:
        return self._access.read(lambda s: querying.measures_of(s, querying.id_of(s, concept)))

    def concept(self, id: int) -> Concept:
        return self._one(lambda stored: querying.id_of(stored, id))

    def top(self) -> Concept:
        """The concept that has every object."""
        return self._one(lambda stored: stored.top)

    def bottom(self) -> Concept:
        """The concept that has every attribute."""
        return self._one(lambda stored: stored.bottom)

    def introducer(self, shore: ShoreName, name: str) -> Concept:
        """The lowest concept that has an object, or the highest that has an attribute."""
        return self._one(lambda stored: querying.closure(stored, shore_named(shore), [name]))

    def closure(
        self, *, objects: Iterable[str] | None = None, attributes: Iterable[str] | None = None
    ) -> Concept:
        """The lowest concept that has all these objects, or the highest with these attributes."""
        if objects is not None and attributes is None:
            shore, names = OBJECT, valid_names(objects)
        elif attributes is not None and objects is None:
            shore, names = ATTRIBUTE, valid_names(attributes)
        else:
            raise InvalidArgumentError("closure takes either objects= or attributes=")
        return self._one(lambda stored: querying.closure(stored, shore, names))

    def meet(self, *concepts: ConceptOrId) -> Concept:
        """The highest concept below all of these: its extent is what their extents share."""
        return self._one(lambda stored: querying.intersection(stored, OBJECT, concepts))

    def join(self, *concepts: ConceptOrId) -> Concept:
        """The lowest concept above all of these: its intent is what their intents share."""
        return self._one(lambda stored: querying.intersection(stored, ATTRIBUTE, concepts))

    def lower_covers(self, concept: ConceptOrId) -> list[Concept]:
        return self._many(lambda s: reads.cover_ids(s, querying.id_of(s, concept), OBJECT))

    def upper_covers(self, concept: ConceptOrId) -> list[Concept]:
        return self._many(lambda s: reads.cover_ids(s, querying.id_of(s, concept), ATTRIBUTE))

    def superconcepts(self, concept: ConceptOrId) -> list[Concept]:
        """Every concept strictly above this one."""
        return self._many(lambda s: reads.container_ids(s, querying.id_of(s, concept), OBJECT))

    def subconcepts(self, concept: ConceptOrId) -> list[Concept]:
        """Every concept strictly below this one."""
        return self._many(lambda s: reads.container_ids(s, querying.id_of(s, concept), ATTRIBUTE))

    def concepts_containing(self, shore: ShoreName, name: str) -> list[Concept]:
        """Every concept that has this object or attribute, its introducer first."""
        return self._many(lambda stored: querying.containing(stored, shore_named(shore), name))

    def join_irreducibles(self) -> list[Concept]:
        """The concepts with exactly one lower cover. Each introduces an object."""
        return self._many(lambda stored: reads.irreducible_ids(stored, OBJECT))

    def meet_irreducibles(self) -> list[Concept]:
        """The concepts with exactly one upper cover. Each introduces an attribute."""
        return self._many(lambda stored: reads.irreducible_ids(stored, ATTRIBUTE))

    def is_subconcept(self, lower: ConceptOrId, upper: ConceptOrId) -> bool:
        """Whether `lower` is `upper` or lies below it."""
        return self._is_below(lambda s: (querying.id_of(s, lower), querying.id_of(s, upper)))

    def _one(self, find: Callable[[Stored], int]) -> Concept:
        return self._many(lambda stored: [find(stored)])[0]

    def _many(self, find: Callable[[Stored], Iterable[int]]) -> list[Concept]:
        return self._access.read(lambda stored: list(querying.concepts(stored, find(stored))))

    def _is_below(self, find: Callable[[Stored], tuple[int, int]]) -> bool:
        return self._access.read(lambda stored: querying.is_below(stored, *find(stored)))

    # The context

    def objects(self) -> Iterator[str]:
        """Stream the objects in input order."""
        return self._access.stream(lambda s: (row[1] for row in reads.shore(s, OBJECT)))

    def attributes(self) -> Iterator[str]:
        """Stream the attributes in input order."""
        return self._access.stream(lambda s: (row[1] for row in reads.shore(s, ATTRIBUTE)))

    def attributes_of(self, object: str) -> list[str]:
        return self._access.read(lambda stored: querying.neighbours(stored, OBJECT, object))

    def objects_of(self, attribute: str) -> list[str]:
        return self._access.read(lambda stored: querying.neighbours(stored, ATTRIBUTE, attribute))

    def has(self, object: str, attribute: str) -> bool:
        """Whether the object has the attribute. An unknown name is an error."""
        close = querying.closure
        return self._is_below(
            lambda s: (close(s, OBJECT, [object]), close(s, ATTRIBUTE, [attribute]))
        )

    def implies(self, premise: Iterable[str], conclusion: Iterable[str]) -> bool:
        """Whether every object with all of the first attributes has all of the second."""
        close, given, implied = querying.closure, valid_names(premise), valid_names(conclusion)
        return self._is_below(lambda s: (close(s, ATTRIBUTE, given), close(s, ATTRIBUTE, implied)))

    # In and out

    def load(
        self,
        context: Context,
        *,
        replace: bool = False,
        skip_conflicts: bool = False,
        progress: Callable[[int, int], None] | None = None,
    ) -> ImportReport:
        """Add what the lattice lacks of a context, all or none, if the union is BDH.

        `replace` swaps the lattice for the context. `skip_conflicts` keeps each object that fits,
        in order, and reports the others. `progress` is told the work done and the work in all.
        """
        from bdhstore.context import Context
        from bdhstore.importing import Import

        if not isinstance(context, Context):
            raise InvalidArgumentError("load takes a Context, such as Context.from_pairs(pairs)")
        job = Import(self._access, skip_conflicts=skip_conflicts, progress=progress)
        return job.all_or_none(context, replace=replace)

    def import_file(
        self,
        file: File,
        options: ReadOptions | None = None,
        *,
        replace: bool = False,
        skip_conflicts: bool = False,
        commit_every: int | None = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> ImportReport:
        """`load` a file. With `commit_every`, commit after each so many rows, as they arrive."""
        from bdhstore.context import Context
        from bdhstore.importing import Import

        if commit_every is None:
            context = Context.read(file, options)
            return self.load(
                context, replace=replace, skip_conflicts=skip_conflicts, progress=progress
            )
        querying.require_number("commit_every", commit_every)
        if replace or commit_every < 1:
            raise InvalidArgumentError("commit_every must be positive, and excludes replace")
        job = Import(self._access, skip_conflicts=skip_conflicts, progress=None)
        return job.in_parts(file, options, commit_every)

    def import_query(
        self,
        query: str,
        parameters: Mapping[str, Any] | None = None,
        *,
        format: str = "pairs",
        replace: bool = False,
        skip_conflicts: bool = False,
    ) -> ImportReport:
        """`load` a SELECT on the store's own database.

        Its rows are (object, attribute), or (child, parent) if the format is "tree".
        """
        from bdhstore.query_reading import query_context

        context = query_context(self._access.database, query, parameters or {}, format)
        return self.load(context, replace=replace, skip_conflicts=skip_conflicts)

    def context(self) -> Context:
        """A copy of the context in memory, in O(n). Its `to_` methods convert it further."""
        from bdhstore import exporting

        return self._access.read(exporting.context)

    def export(self, file: File, format: str | None = None) -> None:
        """Write the context or the lattice, from one snapshot, to a path or an open file."""
        from bdhstore import exporting

        self._access.read(lambda s: exporting.export(s, file, format), repeatable=False)

    def to_networkx(self) -> Any:
        """The Hasse diagram as a DiGraph on concept ids, with edges from lower to upper."""
        from bdhstore import exporting

        return self._access.read(exporting.hasse_digraph)

    def draw(
        self,
        file: File,
        format: str | None = None,
        *,
        labels: Labels = "reduced",
        around: ConceptOrId | str | None = None,
        depth: int = 2,
        min_extent: int | None = None,
    ) -> None:
        """Draw the Hasse diagram as SVG, PNG, PDF or DOT.

        `around` (a concept, an id or a name) and `min_extent` each choose a part of it.
        """
        from bdhstore import drawing

        drawing.draw(self._access, file, format, drawing.Part(around, depth, min_extent), labels)

    def _repr_svg_(self) -> str | None:
        """How Jupyter shows a lattice. None makes it fall back to `repr`."""
        from bdhstore import drawing

        try:
            return drawing.preview(self._access)
        except MissingDependencyError:
            return None

    # Administration

    def info(self) -> Info:
        """Counts. That of the incidences takes an O(n) pass."""
        return self._access.read(querying.info)

    def log(self, *, after: int = 0, last: int | None = None) -> Iterator[JournalEntry]:
        """Stream the journal in commit order: the entries past seq `after`, or the `last` few."""
        from bdhstore import journal

        querying.require_number("after", after)
        querying.require_number("last", last)
        return self._access.stream(lambda stored: journal.entries(stored, after, last))

    def verify(self) -> list[str]:
        """Check every stored invariant in O(n). Returns the problems, each naming its row."""
        from bdhstore import journal

        return self._access.read(journal.verify)
