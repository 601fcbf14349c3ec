"""A stored lattice: the public face of editing, importing, exporting and drawing.

Modules that need NumPy are imported where they are used, so that a query starts quickly.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TYPE_CHECKING, Any

from bdhstore.core.names import Name, valid_name, valid_names
from bdhstore.core.settings import EncodingName, valid_limit
from bdhstore.core.shores import ATTRIBUTE, OBJECT, ShoreName, shore_named
from bdhstore.encodings import encoding_of
from bdhstore.errors import InvalidArgumentError, MissingDependencyError
from bdhstore.operations import editing, querying
from bdhstore.questions import Questions

if TYPE_CHECKING:
    from bdhstore.context import Context
    from bdhstore.db.access import Access
    from bdhstore.formats.options import ReadOptions
    from bdhstore.formats.text.source import File
    from bdhstore.operations.drawing import Labels
    from bdhstore.operations.querying import ConceptOrId
    from bdhstore.results import Change, ImportReport, Info, JournalEntry, SyncReport


class Lattice(Questions):
    """Made by `Store.lattice`. It holds no data, so it is never stale.

    An edit commits before it returns, unless it is inside `transaction()`. Unless the lattice is
    `general`, one whose result would not be BDH raises NotBDHError and changes nothing.
    docs/editing.md gives each edit's cost.
    """

    @property
    def name(self) -> str:
        return self._access.name

    @property
    def general(self) -> bool:
        """Whether it accepts data that is not BDH."""
        return self._access.read(lambda stored: stored.settings.general)

    @property
    def encoding(self) -> EncodingName:
        """How it is stored: "bdh" until it first holds data that is not, and then "general"."""
        return self._access.read(lambda stored: encoding_of(stored).name)

    @property
    def max_concepts(self) -> int:
        """How many more concepts than vertices it may have. An edit past that is too large."""
        return self._access.read(lambda stored: stored.settings.max_concepts)

    @max_concepts.setter
    def max_concepts(self, limit: int) -> None:
        checked = valid_limit(limit)
        with self._access.writing() as stored:
            stored.configure(max_concepts=checked)

    def convert(self, encoding: EncodingName) -> None:
        """Change the encoding, and keep every id. "bdh" also makes the lattice strict again."""
        from bdhstore.operations import converting

        converting.convert(self._access, encoding)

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

    def add_object(self, name: Name, attributes: Iterable[Name] = ()) -> Change:
        """Add an object. Unknown attributes are created."""
        return self._edit(editing.add, OBJECT, valid_name(name), valid_names(attributes))

    def add_attribute(self, name: Name, objects: Iterable[Name] = ()) -> Change:
        """Add an attribute. Unknown objects are created."""
        return self._edit(editing.add, ATTRIBUTE, valid_name(name), valid_names(objects))

    def add_twin(self, shore: ShoreName, name: Name, of: Name) -> Change:
        """Add a vertex with the same neighbours as `of`, in O(1) rows."""
        return self._step("twin", shore, name, of)

    def add_pendant(self, shore: ShoreName, name: Name, to: Name) -> Change:
        """Add a vertex whose one neighbour is `to`, on the other shore, in O(1) rows."""
        return self._step("pendant", shore, name, to)

    def remove_object(self, name: Name) -> Change:
        """Remove an object. Its attributes stay."""
        return self._edit(editing.remove, OBJECT, valid_name(name))

    def remove_attribute(self, name: Name) -> Change:
        """Remove an attribute. Its objects stay."""
        return self._edit(editing.remove, ATTRIBUTE, valid_name(name))

    def rename_object(self, name: Name, new_name: Name) -> Change:
        return self._edit(editing.rename, OBJECT, valid_name(name), valid_name(new_name))

    def rename_attribute(self, name: Name, new_name: Name) -> Change:
        return self._edit(editing.rename, ATTRIBUTE, valid_name(name), valid_name(new_name))

    def link(self, object: Name, attribute: Name) -> Change:
        """Make the object have the attribute. Either is created if it is unknown."""
        return self._edit(editing.link, OBJECT, valid_name(object), [valid_name(attribute)])

    def unlink(self, object: Name, attribute: Name) -> Change:
        """Make the object lack the attribute. Both stay. This too can break BDH."""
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
        """Add what the lattice lacks of a context, all or none. A strict one must stay BDH.

        `replace` swaps the lattice for the context. `skip_conflicts` keeps each object that fits,
        in order, and reports the others. Rows that have no key are numbered, and must then equal
        the stored rows of those numbers; `append` numbers them on from the last. `dry_run` does
        the work and undoes it. `progress` is told the work done and the work in all, and before it
        `on_concepts` how many concepts a general lattice is known to have so far.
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
        """Make the lattice equal to a context, all or none. What did not change keeps its id.

        One that would remove more objects than `max_removed`, a number or a share such as "5%",
        raises InvalidArgumentError.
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
        """`load` a file. With `commit_every`, commit after each so many rows, as they arrive."""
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
        """`load` a SELECT on the store's own database.

        Its rows are (object, attribute), or (child, parent) if the format is "tree".
        """
        from bdhstore.context import context_of
        from bdhstore.operations.query_reading import query_input

        context = context_of(query_input(self._access.database, query, parameters or {}, format))
        return self.load(context, replace=replace, skip_conflicts=skip_conflicts, dry_run=dry_run)

    def context(self) -> Context:
        """A copy of the context in memory, in O(n). Its `to_` methods convert it further."""
        from bdhstore.context import Context
        from bdhstore.operations import exporting

        return Context(self._access.read(exporting.relation))

    def export(self, file: File, format: str | None = None) -> None:
        """Write the context or the lattice, from one snapshot, to a path or an open file."""
        from bdhstore.operations import exporting

        self._access.read(lambda s: exporting.export(s, file, format), repeatable=False)

    def to_networkx(self) -> Any:
        """The Hasse diagram as a DiGraph on concept ids, with edges from lower to upper."""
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
        min_extent: int | None = None,
        min_stability: float | None = None,
        ids: bool | None = None,
    ) -> None:
        """Draw the Hasse diagram as SVG, PNG, PDF, DOT or TikZ.

        `around` (a concept, an id or a name), `min_extent` and `min_stability` choose a part of it.
        """
        from bdhstore.operations import drawing

        part = drawing.Part(around, depth, min_extent, min_stability)
        drawing.draw(self._access, file, format, part, labels, ids)

    def _repr_svg_(self) -> str | None:
        """How Jupyter shows a lattice. None makes it fall back to `repr`."""
        from bdhstore.operations import drawing

        try:
            return drawing.preview(self._access)
        except MissingDependencyError:
            return None

    # Administration

    def info(self) -> Info:
        """Counts. That of the incidences takes an O(n) pass."""
        return self._access.read(querying.info)

    def log(self, *, after: int | None = 0, last: int | None = None) -> Iterator[JournalEntry]:
        """Stream the journal in commit order: the entries past seq `after`, or the `last` few."""
        from bdhstore.operations import journal

        querying.require_number("after", after)
        querying.require_number("last", last)
        return self._access.stream(lambda stored: journal.entries(stored, after or 0, last))

    def verify(self) -> list[str]:
        """Check every stored invariant in O(n). Returns the problems, each naming its row."""
        from bdhstore.operations import verifying

        return self._access.read(verifying.verify)
