"""Define the part of `Lattice` that takes whole contexts in, and gives them out.

Modules that need NumPy are imported where they are used, so that a query starts quickly.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any

from bdhstore.errors import InvalidArgumentError
from bdhstore.operations import querying

if TYPE_CHECKING:
    from datetime import datetime

    from bdhstore.context import Context
    from bdhstore.db.access import Access
    from bdhstore.formats.options import ReadOptions
    from bdhstore.formats.text.source import File
    from bdhstore.operations.inputs import Input
    from bdhstore.results import ImportReport, SyncReport


class Transfers:
    """Transfers are the methods of Lattice that import, sync and export."""

    _access: Access

    def load(
        self,
        context: Context,
        *,
        replace: bool = False,
        skip_conflicts: bool = False,
        append: bool = False,
        dry_run: bool = False,
        inherit: str | None = None,
        progress: Callable[[int, int], None] | None = None,
        on_concepts: Callable[[int], None] | None = None,
    ) -> ImportReport:
        """Add what the lattice lacks of `context`, all or none, and return a report.

        `replace` swaps the lattice for the context. Where a strict lattice would raise NotBDHError,
        `skip_conflicts` keeps each object that fits, in order, and reports the others. Rows that
        have no key are numbered, and must then equal the stored rows of those numbers, or
        InvalidArgumentError is raised; `append` numbers them on from the last. `dry_run` does the
        work and undoes it. `inherit` names a hierarchy in the same store: an attribute that is a
        node there brings its ancestors, and their labels.

        `progress` is called with the work done and the work in all. Before it, `on_concepts` is
        called with how many concepts a general lattice is known to have so far.

        >>> report = zoo.load(bdhstore.Context.from_mapping({"goose": ["flies", "swims"]}))
        >>> report.new_objects, report.objects
        (1, 5)
        """
        from bdhstore.operations.importing import Import

        source = self._input(context, inherit)
        with self._importing(dry_run) as access:
            job = Import(
                access, progress, on_concepts, skip_conflicts=skip_conflicts, append=append
            )
            return job.all_or_none(source, replace=replace)

    def _input(self, context: Context, inherit: str | None) -> Input:
        from bdhstore.context import input_of
        from bdhstore.operations.inheriting import Inheritance

        source = input_of(context)
        return source if inherit is None else Inheritance(self._access, inherit).of_input(source)

    def _importing(self, dry_run: bool) -> AbstractContextManager[Access]:
        return self._access.rehearsing() if dry_run else nullcontext(self._access)

    def sync(
        self,
        context: Context,
        *,
        dry_run: bool = False,
        allow_empty: bool = False,
        max_removed: int | float | str | None = None,
        inherit: str | None = None,
        progress: Callable[[int, int], None] | None = None,
        on_concepts: Callable[[int], None] | None = None,
    ) -> SyncReport:
        """Make the lattice equal to `context`, all or none, and return a report of what differed.

        What did not change keeps its id. `dry_run` only reports. Raises InvalidArgumentError if the
        context has no objects, unless `allow_empty`, or if more objects would go than
        `max_removed`, a number or a share such as "5%" or 0.05. `inherit`, `progress` and
        `on_concepts` are as for `load`.

        >>> zoo.sync(bdhstore.Context.from_mapping({"duck": ["flies", "swims"]})).removed
        ('eagle', 'otter', 'owl')
        """
        from bdhstore.operations.syncing import Sync

        job = Sync(self._input(context, inherit), allow_empty=allow_empty, max_removed=max_removed)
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
        inherit: str | None = None,
        commit_every: int | None = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> ImportReport:
        """Read `file` with `options`, as `Context.read` does, and `load` it.

        The errors are those of both, and `replace`, `skip_conflicts`, `append`, `dry_run`,
        `inherit` and `progress` are as for `load`. With `commit_every`, it commits after each so
        many rows, as they arrive, so an error leaves the earlier parts stored. That excludes
        `replace`, and `progress` is then not called.

        >>> animals.write("animals.csv")
        >>> store.lattice("copy", create=True).import_file("animals.csv").new_objects
        4
        """
        from bdhstore.context import Context
        from bdhstore.operations.importing import Import
        from bdhstore.operations.inheriting import Inheritance

        if commit_every is None:
            return self.load(
                Context.read(file, options),
                replace=replace,
                skip_conflicts=skip_conflicts,
                append=append,
                dry_run=dry_run,
                inherit=inherit,
                progress=progress,
            )
        querying.require_number("commit_every", commit_every)
        if replace or commit_every < 1:
            raise InvalidArgumentError("commit_every must be positive, and excludes replace")
        inheritance = None if inherit is None else Inheritance(self._access, inherit)
        with self._importing(dry_run) as access:
            job = Import(access, skip_conflicts=skip_conflicts, append=append)
            return job.in_parts(file, options, commit_every, inheritance)

    def import_query(
        self,
        query: str,
        parameters: Mapping[str, Any] | None = None,
        *,
        format: str = "pairs",
        label: str | int | None = None,
        properties: Sequence[str | int] | None = None,
        order: str | int | None = None,
        inherit: str | None = None,
        replace: bool = False,
        skip_conflicts: bool = False,
        dry_run: bool = False,
    ) -> ImportReport:
        """Run `query`, a SELECT on the store's own database, and `load` its rows.

        They are (object, attribute), or (child, parent) if `format` is "tree". `parameters` has a
        value for each `:name`, and `label`, `properties` and `order` name further columns, as in
        ReadOptions. `inherit`, `replace`, `skip_conflicts` and `dry_run` are as for `load`. Raises
        QueryError if the query is rejected or does not select two columns beside those.

        >>> zoo.import_query("SELECT 'owl', :new", {"new": "hoots"}).new_attributes
        1
        """
        from bdhstore.context import context_of
        from bdhstore.operations.query_reading import query_input

        context = context_of(
            query_input(
                self._access.database,
                query,
                parameters or {},
                format,
                label=label,
                properties=properties,
                order=order,
            )
        )
        return self.load(
            context,
            replace=replace,
            skip_conflicts=skip_conflicts,
            dry_run=dry_run,
            inherit=inherit,
        )

    def context(self, *, at: int | datetime | None = None) -> Context:
        """Return a copy of the context in memory, in O(n). Its `to_` methods convert it further.

        A `load` or a `sync` of it brings the descriptions, declared parents and order along. With
        `at`, it is as it was after that commit, or after the last commit by that time, which costs
        a pass over the journal. A state that the journal lacks raises NotFoundError.

        >>> change = zoo.unlink("duck", "swims")
        >>> zoo.context().to_mapping()["duck"], zoo.context(at=1).to_mapping()["duck"]
        (['flies'], ['flies', 'swims'])
        """
        from bdhstore.context import Context
        from bdhstore.operations import exporting, history

        if at is None:
            return Context(self._access.read(exporting.with_facts))
        from bdhstore.operations.history import states

        when = history.checked(at, "at")
        return Context(self._access.read(lambda stored: states.relation_at(stored, when)))

    def export(
        self,
        file: File,
        format: str | None = None,
        *,
        at: int | datetime | None = None,
        raw: bool = False,
    ) -> None:
        """Write the context or the lattice, from one snapshot, to `file`, a path or an open file.

        `format` is as for `Context.write`, or for the concepts and covers "lattice-json" or
        "graphml". A hierarchy's "nodes" and "edges" are CSV files for a graph database. Raises
        FormatError if the file cannot be written or the format cannot hold the data, and
        InvalidArgumentError for an unknown format or a hierarchy's format of what is none.

        `at` chooses a past state, as for `context`. Its concepts are computed anew, at the present
        support, and so have ids of their own. `raw` is as for `Context.write`.

        >>> zoo.export("zoo.graphml")
        """
        from bdhstore.operations import exporting, history

        if at is None:
            self._access.read(
                lambda s: exporting.export(s, file, format, raw=raw), repeatable=False
            )
        else:
            from bdhstore.operations.history import exports

            exports.export(self._access, history.checked(at, "at"), file, format, raw=raw)

    def to_networkx(self) -> Any:
        """Return the Hasse diagram as a DiGraph on concept ids, with edges from lower to upper.

        Each node carries its Concept's fields. Raises MissingDependencyError without networkx.
        """
        from bdhstore.operations import exporting

        return self._access.read(exporting.hasse_digraph)
