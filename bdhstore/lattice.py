"""Edit, import, export and draw a stored lattice.

Modules that need NumPy are imported where they are used, so that a query starts quickly.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TYPE_CHECKING, Any

from bdhstore.configuration import Configuration
from bdhstore.core.names import Name, valid_name, valid_names
from bdhstore.core.shores import ATTRIBUTE, OBJECT, ShoreName, shore_named
from bdhstore.errors import InvalidArgumentError, MissingDependencyError
from bdhstore.operations import editing, querying
from bdhstore.questions import Questions

if TYPE_CHECKING:
    from bdhstore.context import Context
    from bdhstore.db.access import Access
    from bdhstore.formats.options import ReadOptions
    from bdhstore.formats.text.source import File
    from bdhstore.operations.drawing import Labels
    from bdhstore.operations.locating import ConceptOrId
    from bdhstore.results import Change, ImportReport, Info, JournalEntry, SyncReport


class Lattice(Configuration, Questions):
    """A lattice is a context and its concepts, stored in a database. `Store.lattice` opens one.

    It holds no data, so it is never stale, and threads may share it. Objects and attributes are its
    vertices, and a `shore` is "object" or "attribute". As a name, an int stands for its decimal
    text. A `concept` is given as a Concept or as its id. Each answer comes from one state of the
    lattice. A stream keeps that state, and a connection, until it ends or is dropped.

    An edit returns a Change, and commits before it returns, unless it is inside `transaction()`.
    Unless the lattice is `general`, an edit or import whose result would not be BDH (bipartite
    distance-hereditary) raises NotBDHError. One that would pass `max_concepts` raises
    TooLargeError. Neither changes anything. docs/editing.md gives each edit's cost.

    An unknown name or concept raises NotFoundError, unless the method creates it. A new name that
    is taken on its shore raises AlreadyExistsError, an invalid name or other argument
    InvalidArgumentError, and a failure of the database StorageError.

    The other examples use this lattice, with the `animals` of help(Context):

    >>> store = bdhstore.connect(":memory:")
    >>> zoo = store.lattice("zoo", create=True)
    >>> report = zoo.load(animals)
    """

    def __repr__(self) -> str:
        return f"<bdhstore.Lattice {self.name!r} in {self._access.database.label}>"

    # Edits

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Make this thread's edits in a `with` block all or none. Blocks may nest.

        A refusal that is caught leaves the earlier edits usable. A StorageError loses the whole
        block, even if it is caught.

        >>> with zoo.transaction():
        ...     change = zoo.remove_object("owl")
        ...     change = zoo.add_object("hawk", ["flies", "hunts"])
        """
        with self._access.writing():
            yield

    def add_object(self, name: Name, attributes: Iterable[Name] = ()) -> Change:
        """Add the object `name`, which has these `attributes`. Unknown attributes are created.

        >>> zoo.add_object("bat", ["flies", "hunts", "sonar"])
        Change(created=(7,), merged=(), deleted=(), new_objects=('bat',), new_attributes=('sonar',))
        """
        return self._edit(editing.add, OBJECT, valid_name(name), valid_names(attributes))

    def add_attribute(self, name: Name, objects: Iterable[Name] = ()) -> Change:
        """Add the attribute `name`, which these `objects` have. Unknown objects are created.

        >>> zoo.add_attribute("quacks", ["duck"]).new_attributes
        ('quacks',)
        """
        return self._edit(editing.add, ATTRIBUTE, valid_name(name), valid_names(objects))

    def add_twin(self, shore: ShoreName, name: Name, of: Name) -> Change:
        """Add the vertex `name` with the same neighbours as `of`, which is on the same `shore`.

        This cannot break BDH, and takes O(1) rows in the bdh encoding.

        >>> change = zoo.add_twin("object", "goose", of="duck")
        >>> zoo.attributes_of("goose")
        ['flies', 'swims']
        """
        return self._step("twin", shore, name, of)

    def add_pendant(self, shore: ShoreName, name: Name, to: Name) -> Change:
        """Add the vertex `name` to `shore`, with one neighbour, `to`, on the other shore.

        This cannot break BDH, and takes O(1) rows in the bdh encoding.

        >>> change = zoo.add_pendant("attribute", "hoots", to="owl")
        >>> zoo.objects_of("hoots")
        ['owl']
        """
        return self._step("pendant", shore, name, to)

    def remove_object(self, name: Name) -> Change:
        """Remove the object `name`. Its attributes stay.

        >>> zoo.remove_object("duck")
        Change(created=(), merged=((3, 5), (4, 6)), deleted=(2,), new_objects=(), new_attributes=())
        """
        return self._edit(editing.remove, OBJECT, valid_name(name))

    def remove_attribute(self, name: Name) -> Change:
        """Remove the attribute `name`. Its objects stay."""
        return self._edit(editing.remove, ATTRIBUTE, valid_name(name))

    def rename_object(self, name: Name, new_name: Name) -> Change:
        """Give the object `name` the name `new_name`. Every concept keeps its id.

        >>> change = zoo.rename_object("otter", "beaver")
        >>> zoo.objects_of("fur")
        ['beaver']
        """
        return self._edit(editing.rename, OBJECT, valid_name(name), valid_name(new_name))

    def rename_attribute(self, name: Name, new_name: Name) -> Change:
        """Give the attribute `name` the name `new_name`. Every concept keeps its id."""
        return self._edit(editing.rename, ATTRIBUTE, valid_name(name), valid_name(new_name))

    def link(self, object: Name, attribute: Name) -> Change:
        """Make `object` have `attribute`, if it does not yet. Either is created if it is unknown.

        >>> change = zoo.link("owl", "hoots")
        >>> zoo.attributes_of("owl")
        ['flies', 'hunts', 'hoots']
        """
        return self._edit(editing.link, OBJECT, valid_name(object), [valid_name(attribute)])

    def unlink(self, object: Name, attribute: Name) -> Change:
        """Make `object` lack `attribute`, if it has it. Both stay. This too can break BDH.

        >>> change = zoo.unlink("duck", "swims")
        >>> zoo.objects_of("swims")
        ['otter']
        """
        return self._edit(editing.unlink, OBJECT, valid_name(object), valid_name(attribute))

    def _edit(self, edit: Callable[..., Change], *arguments: object) -> Change:
        with self._access.editing() as stored:
            return editing.widening(stored, edit, *arguments)

    def _step(self, kind: str, shore: ShoreName, name: Name, anchor: Name) -> Change:
        arguments = shore_named(shore), valid_name(name), valid_name(anchor)
        with self._access.stepping() as session:
            return editing.step(session, self._access.name, kind, *arguments)

    # In and out

    def load(
        self,
        context: Context,
        *,
        replace: bool = False,
        skip_conflicts: bool = False,
        append: bool = False,
        dry_run: bool = False,
        progress: Callable[[int, int], None] | None = None,
        on_concepts: Callable[[int], None] | None = None,
    ) -> ImportReport:
        """Add what the lattice lacks of `context`, all or none, and return a report.

        `replace` swaps the lattice for the context. Where a strict lattice would raise NotBDHError,
        `skip_conflicts` keeps each object that fits, in order, and reports the others. Rows that
        have no key are numbered, and must then equal the stored rows of those numbers, or
        InvalidArgumentError is raised; `append` numbers them on from the last. `dry_run` does the
        work and undoes it.

        `progress` is called with the work done and the work in all. Before it, `on_concepts` is
        called with how many concepts a general lattice is known to have so far.

        >>> report = zoo.load(bdhstore.Context.from_mapping({"goose": ["flies", "swims"]}))
        >>> report.new_objects, report.objects
        (1, 5)
        """
        from bdhstore.context import input_of
        from bdhstore.operations.importing import Import

        source = input_of(context)
        with self._importing(dry_run) as access:
            job = Import(
                access, progress, on_concepts, skip_conflicts=skip_conflicts, append=append
            )
            return job.all_or_none(source, replace=replace)

    def _importing(self, dry_run: bool) -> AbstractContextManager[Access]:
        return self._access.rehearsing() if dry_run else nullcontext(self._access)

    def sync(
        self,
        context: Context,
        *,
        dry_run: bool = False,
        allow_empty: bool = False,
        max_removed: int | float | str | None = None,
        progress: Callable[[int, int], None] | None = None,
        on_concepts: Callable[[int], None] | None = None,
    ) -> SyncReport:
        """Make the lattice equal to `context`, all or none, and return a report of what differed.

        What did not change keeps its id. `dry_run` only reports. Raises InvalidArgumentError if the
        context has no objects, unless `allow_empty`, or if more objects would go than
        `max_removed`, a number or a share such as "5%" or 0.05. `progress` and `on_concepts` are as
        for `load`.

        >>> zoo.sync(bdhstore.Context.from_mapping({"duck": ["flies", "swims"]})).removed
        ('eagle', 'otter', 'owl')
        """
        from bdhstore.context import input_of
        from bdhstore.operations.syncing import Sync

        job = Sync(input_of(context), allow_empty=allow_empty, max_removed=max_removed)
        return (
            job.preview(self._access) if dry_run else job.run(self._access, progress, on_concepts)
        )

    def import_file(
        self,
        file: File,
        options: ReadOptions | None = None,
        *,
        replace: bool = False,
        skip_conflicts: bool = False,
        append: bool = False,
        dry_run: bool = False,
        commit_every: int | None = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> ImportReport:
        """Read `file` with `options`, as `Context.read` does, and `load` it.

        The errors are those of both, and `replace`, `skip_conflicts`, `append`, `dry_run` and
        `progress` are as for `load`. With `commit_every`, it commits after each so many rows, as
        they arrive, so an error leaves the earlier parts stored. That excludes `replace`, and
        `progress` is then not called.

        >>> animals.write("animals.csv")
        >>> store.lattice("copy", create=True).import_file("animals.csv").new_objects
        4
        """
        from bdhstore.context import Context
        from bdhstore.operations.importing import Import

        if commit_every is None:
            return self.load(
                Context.read(file, options),
                replace=replace,
                skip_conflicts=skip_conflicts,
                append=append,
                dry_run=dry_run,
                progress=progress,
            )
        querying.require_number("commit_every", commit_every)
        if replace or commit_every < 1:
            raise InvalidArgumentError("commit_every must be positive, and excludes replace")
        with self._importing(dry_run) as access:
            job = Import(access, skip_conflicts=skip_conflicts, append=append)
            return job.in_parts(file, options, commit_every)

    def import_query(
        self,
        query: str,
        parameters: Mapping[str, Any] | None = None,
        *,
        format: str = "pairs",
        replace: bool = False,
        skip_conflicts: bool = False,
        dry_run: bool = False,
    ) -> ImportReport:
        """Run `query`, a SELECT on the store's own database, and `load` its rows.

        They are (object, attribute), or (child, parent) if `format` is "tree". `parameters` has a
        value for each `:name`, and `replace`, `skip_conflicts` and `dry_run` are as for `load`.
        Raises QueryError if the query is rejected or does not select two columns.

        >>> zoo.import_query("SELECT 'owl', :new", {"new": "hoots"}).new_attributes
        1
        """
        from bdhstore.context import context_of
        from bdhstore.operations.query_reading import query_input

        context = context_of(query_input(self._access.database, query, parameters or {}, format))
        return self.load(context, replace=replace, skip_conflicts=skip_conflicts, dry_run=dry_run)

    def context(self) -> Context:
        """Return a copy of the context in memory, in O(n). Its `to_` methods convert it further.

        >>> zoo.context().to_mapping()["duck"]
        ['flies', 'swims']
        """
        from bdhstore.context import Context
        from bdhstore.operations import exporting

        return Context(self._access.read(exporting.relation))

    def export(self, file: File, format: str | None = None) -> None:
        """Write the context or the lattice, from one snapshot, to `file`, a path or an open file.

        `format` is as for `Context.write`, or for the concepts and covers "lattice-json" or
        "graphml". Raises FormatError if the file cannot be written or the format cannot hold the
        data, and InvalidArgumentError for an unknown format or a tree of what is no hierarchy.

        >>> zoo.export("zoo.graphml")
        """
        from bdhstore.operations import exporting

        self._access.read(lambda s: exporting.export(s, file, format), repeatable=False)

    def to_networkx(self) -> Any:
        """Return the Hasse diagram as a DiGraph on concept ids, with edges from lower to upper.

        Each node carries its Concept's fields. Raises MissingDependencyError without networkx.
        """
        from bdhstore.operations import exporting

        return self._access.read(exporting.hasse_digraph)

    def draw(
        self,
        file: File,
        format: str | None = None,
        *,
        labels: Labels = "reduced",
        around: ConceptOrId | str | None = None,
        depth: int | None = 2,
        min_extent: int | float | str | None = None,
        min_stability: float | None = None,
        ids: bool | None = None,
    ) -> None:
        """Draw the Hasse diagram to `file`, which is a path or an open file.

        `format` is "svg", "png", "pdf", "dot" or "tikz". Without it, a path's extension chooses,
        and an open file gets SVG. The first three raise MissingDependencyError without the extra
        "draw". A file that cannot be written raises FormatError.

        `labels` is "reduced" for each name once, "full" for whole extents and intents, or "counts"
        or "shares" for how many objects there are. `ids` shows or hides the concepts' ids; by
        default they stand beside the names in SVG and DOT.

        More than 500 concepts raise InvalidArgumentError, so choose a part: those up to `depth`
        covers from `around` (a concept, an id or a name), with at least `min_extent` objects, or
        with at least `min_stability`.

        >>> zoo.draw("owl.dot", around="owl", depth=1)
        """
        from bdhstore.operations import drawing

        part = drawing.Part(around, depth, min_extent, min_stability)
        drawing.draw(self._access, file, format, part, labels, ids)

    def _repr_svg_(self) -> str | None:
        """Return the SVG that Jupyter shows, or None, which makes it fall back to `repr`."""
        from bdhstore.operations import drawing

        try:
            return drawing.preview(self._access)
        except MissingDependencyError:
            return None

    # Administration

    def info(self) -> Info:
        """Return the lattice's counts. That of the incidences takes an O(n) pass.

        >>> info = zoo.info()
        >>> info.objects, info.incidences, info.concepts
        (4, 8, 7)
        """
        return self._access.read(querying.info)

    def log(self, *, after: int | None = 0, last: int | None = None) -> Iterator[JournalEntry]:
        """Stream the journal in commit order.

        `after` keeps only the entries with a greater `seq`, and `last` only the last so many.

        >>> change = zoo.rename_object("owl", "hawk")
        >>> [(each.action, each.name, each.others) for each in zoo.log(last=1)]
        [('rename', 'owl', ('hawk',))]
        """
        from bdhstore.operations import journal

        querying.require_number("after", after)
        querying.require_number("last", last)
        return self._access.stream(lambda stored: journal.entries(stored, after or 0, last))

    def verify(self) -> list[str]:
        """Check every stored invariant in O(n), and return the problems, each naming its row.

        >>> zoo.verify()
        []
        """
        from bdhstore.operations import verifying

        return self._access.read(verifying.verify)
