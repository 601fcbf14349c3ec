"""Open a database of named lattices."""

from collections.abc import Generator, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

from sqlalchemy import Engine

from bdhstore.core.commits import Signature
from bdhstore.core.following import Followed
from bdhstore.core.names import valid_name
from bdhstore.core.rows import with_columns
from bdhstore.core.settings import requested
from bdhstore.core.shores import OBJECT
from bdhstore.db import catalog, versions
from bdhstore.db.access import Access
from bdhstore.db.database import DEFAULT_TIMEOUT, Database
from bdhstore.db.engines import Target
from bdhstore.errors import NotFoundError
from bdhstore.lattice import Lattice
from bdhstore.operations import following
from bdhstore.operations.converting import WantedSupport

if TYPE_CHECKING:
    from bdhstore.context import Context
    from bdhstore.hierarchy import Hierarchy


def connect(
    target: Target = "bdhstore.db",
    *,
    timeout: float = DEFAULT_TIMEOUT,
    schema: str | None = None,
    author: str | None = None,
    message: str | None = None,
) -> "Store":
    """Open a store at `target`: a path, ":memory:", a URL, a SQLAlchemy Engine, or a connection.

    A connection is a SQLAlchemy Connection or Session, or one of sqlite3, psycopg or psycopg2.
    Edits then join its transaction, and never commit it.

    Nothing is read or created until the store is used. `timeout` is how many seconds a write waits
    for another writer; if it is left out, a connection or a SQLite Engine keeps its own setting.
    `schema` names the PostgreSQL schema that holds the store, and a `schema_translate_map` applies
    to it. Each commit has this `author` and `message`, unless its `transaction()` gives others.
    Raises InvalidArgumentError for another kind of target, a negative timeout, or a schema on
    SQLite.

    >>> with bdhstore.connect("zoo.db") as store:
    ...     store.lattice("zoo", create=True).load(animals).concepts
    7
    """
    return Store(target, timeout=timeout, schema=schema, author=author, message=message)


class QueryResult:
    """A query result streams the rows of `Store.sql`, as tuples. It can be iterated once.

    `columns` is the tuple of the column names, which `pandas.DataFrame(result)` takes too.
    """

    def __init__(self, names_then_rows: Generator[tuple[Any, ...], None, None]) -> None:
        self._rows = names_then_rows
        self.columns: tuple[str, ...] = next(names_then_rows)
        self._named = with_columns(self.columns, names_then_rows)

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return self._named

    def close(self) -> None:
        """Stop before the last row, and give the connection back."""
        self._rows.close()


class Store:
    """A store is a database of named lattices. `connect` makes one, and threads may share it.

    Leaving a `with` block closes it. A database that does not exist raises NotFoundError, unless
    the call creates it. One whose schema is older or newer than this release's raises
    SchemaVersionError, and any other failure of the database StorageError.
    """

    def __init__(
        self,
        target: Target,
        *,
        timeout: float = DEFAULT_TIMEOUT,
        schema: str | None = None,
        author: str | None = None,
        message: str | None = None,
    ) -> None:
        signature = Signature.checked(author, message)
        self._database = Database(target, timeout, schema)
        self._database.signature = signature

    def __repr__(self) -> str:
        return f"<bdhstore.Store {self._database.label}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the store's own connections. Later use, also by its lattices, raises StorageError.

        An Engine or a connection that was passed in stays open.
        """
        self._database.close()

    @property
    def engine(self) -> Engine:
        """Return a SQLAlchemy engine on the same database, for queries on `bdhstore.views`."""
        return self._database.public_engine

    @property
    def label(self) -> str:
        """Return the database's path or URL, with no password."""
        return self._database.label

    def lattice(
        self,
        name: str = "default",
        *,
        create: bool = False,
        general: bool = False,
        max_concepts: int | None = None,
        min_support: int | float | str | None = None,
        lazy: bool = False,
    ) -> Lattice:
        """Open the lattice called `name`. This reads one row.

        A missing one raises NotFoundError, unless `create`, which makes it and if need be the
        database. `general` lets it accept data that is not BDH, and `max_concepts` limits its size.
        `min_support` makes it an iceberg, as `Lattice.min_support` explains; a share of no
        objects is taken again by an import that brings the first. All three are stored with it, and
        their defaults leave what is stored. `lazy` leaves all of this to each of the lattice's own
        writes, in their transactions, so that one that is refused leaves no trace.

        >>> store.lattice("plants", create=True)
        <bdhstore.Lattice 'plants' in :memory:>
        """
        wanted = requested(general=general or min_support is not None, max_concepts=max_concepts)
        support = None if min_support is None else WantedSupport(min_support)
        access = self._access(name, wanted, support, create=create, lazy=lazy)
        if min_support is not None and support and support.is_share and not lazy:
            objects = access.read(lambda stored: stored.totals.vertices[OBJECT])
            access.pending_support = (
                None if objects else WantedSupport(min_support, is_waiting=True)
            )
        return Lattice(access)

    def hierarchy(
        self,
        name: str = "default",
        *,
        create: bool = False,
        general: bool = False,
        max_concepts: int | None = None,
        keep_names: bool | None = None,
        lazy: bool = False,
    ) -> "Hierarchy":
        """Open the lattice called `name` as a hierarchy.

        `create`, `general`, `max_concepts` and `lazy` are as for `lattice`. Nodes with several
        parents may need `general`. `keep_names` is stored too, as `Hierarchy.keep_names` explains.
        Unless `lazy`, it makes the quick check of `Hierarchy.check`, which raises
        InvalidArgumentError if the lattice is no hierarchy.

        >>> store.hierarchy("org").roots()
        ['Ada']
        """
        from bdhstore.hierarchy import Hierarchy

        wanted = requested(general=general, max_concepts=max_concepts, keep_names=keep_names)
        hierarchy = Hierarchy(self._access(name, wanted, None, create=create, lazy=lazy))
        if not lazy:
            hierarchy.check(scan=False)
        return hierarchy

    def follow(
        self,
        name: str,
        table: str,
        *,
        columns: Sequence[str],
        format: str = "pairs",
        label: str | None = None,
        properties: Sequence[str] | None = None,
        order: str | None = None,
        general: bool = False,
        max_concepts: int | None = None,
        min_support: int | float | str | None = None,
    ) -> Lattice:
        """Make the lattice called `name` follow `table`, which is in the same database.

        This imports the table, and gives it triggers that queue its changes for `Lattice.refresh`.
        Its two `columns` are (object, attribute), or (child, parent) if `format` is "tree".
        `label`, `properties` and `order` name further columns, as in ReadOptions. `general`,
        `max_concepts` and `min_support` are as for `lattice`, but a new lattice is always general.

        A lattice that exists is synced with the table, and keeps its ids. AlreadyExistsError is
        raised if it has none of the table's objects, or follows another table. An unknown table or
        column raises NotFoundError, and bad rows InvalidArgumentError. Nothing is changed then.

        >>> with store.engine.begin() as app:
        ...     _ = app.exec_driver_sql("CREATE TABLE tags (product, tag, UNIQUE (product, tag))")
        ...     _ = app.exec_driver_sql("INSERT INTO tags VALUES (7, 'lamp'), (7, 'red')")
        >>> store.follow("tags", "tags", columns=("product", "tag")).attributes_of(7)
        ['lamp', 'red']
        """
        from bdhstore.operations.following import refreshing

        followed = Followed.checked(table, columns, format, label, properties, order)
        wanted = requested(general=general or min_support is not None, max_concepts=max_concepts)
        support = None if min_support is None else WantedSupport(min_support)
        refreshing.follow(self._access(name, wanted, support, create=True, lazy=True), followed)
        return self.lattice(name, lazy=True)

    def _access(
        self,
        name: str,
        wanted: dict[str, Any],
        support: WantedSupport | None,
        *,
        create: bool,
        lazy: bool,
    ) -> Access:
        name = valid_name(name)
        preparing = Access(self._database, name, create=create, settings=wanted, support=support)
        if lazy:
            return preparing
        access = Access(self._database, name)
        try:
            settings, totals = access.read(lambda stored: (stored.settings, stored.totals))
            count = support and support.count(0, lambda: totals.vertices[OBJECT])
            ready = settings._replace(**wanted) == settings and count in (
                None,
                settings.min_support,
            )
        except NotFoundError:
            if not create:
                raise
            ready = False
        if not ready:
            with preparing.administering():
                pass
        return access

    def lattices(self) -> list[str]:
        """Return the names of the lattices, hierarchies included, oldest first.

        >>> store.lattices()
        ['zoo', 'org']
        """
        with self._database.reading(check_schema=False) as session:
            return catalog.lattice_names(session) if versions.has_current_schema(session) else []

    def drop(self, name: str) -> None:
        """Delete the lattice called `name`, its journal and any triggers, or raise NotFoundError.

        >>> store.drop("zoo")
        >>> store.lattices()
        ['org']
        """
        with Access(self._database, valid_name(name)).administering() as stored:
            if stored.settings.followed:
                following.release(stored)
            catalog.drop(stored.session, stored.id)

    def sql(self, query: str, parameters: Mapping[str, Any] | None = None) -> QueryResult:
        """Run `query`, one SQL statement that only reads, and stream its rows.

        `parameters` has a value for each `:name` in it. Raises QueryError if the statement is
        rejected or would write.

        >>> query = "SELECT object FROM bdh_attribute_objects WHERE attribute = :wanted"
        >>> list(store.sql(query, {"wanted": "fur"}))
        [('otter',)]
        """
        from bdhstore.db import readonly

        return QueryResult(readonly.query(self._database, query, parameters or {}))

    def query_context(
        self,
        query: str,
        parameters: Mapping[str, Any] | None = None,
        *,
        format: str = "pairs",
        label: str | int | None = None,
        properties: Sequence[str | int] | None = None,
        order: str | int | None = None,
    ) -> "Context":
        """Read a context from `query`, a SELECT of (object, attribute) with `:name` `parameters`.

        If `format` is "tree", the rows are (child, parent). `label`, `properties` and `order` name
        further columns, as in ReadOptions. If a lattice in this database is edited before the
        context is loaded into it or synced with it, the query is run again under the lattice's
        lock, so that the edit is not undone. Raises QueryError if the query is rejected or does not
        select two columns beside those.

        >>> store.query_context("SELECT 'owl', 'flies'").to_mapping()
        {'owl': ['flies']}
        """
        from bdhstore.context import context_of
        from bdhstore.operations.query_reading import query_input

        return context_of(
            query_input(
                self._database,
                query,
                parameters or {},
                format,
                label=label,
                properties=properties,
                order=order,
            )
        )

    def backup(self, target: Target) -> list[str]:
        """Copy every lattice, from one snapshot, to the database `target`, and return their names.

        Raises AlreadyExistsError if the target is a file that exists, or already holds lattices.
        A followed table is not copied, so its lattice arrives as last refreshed, and follows none.

        >>> store.backup("copy.db")
        ['zoo', 'org']
        """
        from bdhstore.db import backup

        return backup.copy_all(self._database, target)

    def upgrade(self) -> tuple[str | None, str]:
        """Create or migrate the schema, all or none, and return its revisions before and after.

        The first is None if there was no schema. A newer schema raises SchemaVersionError.
        """
        with self._database.migrating() as session:
            before = versions.stored_revision(session)
            if before != versions.REVISION:
                versions.migrate(session)
        return before, versions.REVISION
