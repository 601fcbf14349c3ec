"""Tell which revision of the schema a database has, and bring it to the current one."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from bdhstore.db.schema import VERSION
from bdhstore.db.session import Session
from bdhstore.db.statements import statement
from bdhstore.errors import SchemaVersionError, StorageError

VERSION_TABLE = VERSION.name
# Revisions are zero-padded numbers, so that telling older from newer needs no import of Alembic.
REVISION = "0003"
# For RETURNING, and for ANALYZE (SKIP_LOCKED).
OLDEST_ENGINES = {"sqlite": (3, 35), "postgresql": (12,)}

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the checkout's migrations/ inside the package.
MIGRATIONS = _PACKAGE / "_migrations"
if not MIGRATIONS.is_dir():
    MIGRATIONS = _PACKAGE.parent / "migrations"


def stored_revision(session: Session) -> str | None:
    """Return the revision of the schema, or None if there is none. A newer one is an error."""
    rows = session.run(_revision()) if session.has_table(VERSION_TABLE) else []
    revision: str | None = rows[0].version_num if rows else None
    if revision is not None and not _is_older(revision):
        require_current(session, revision)
    return revision


def has_current_schema(session: Session) -> bool:
    """Tell whether there is a schema, and raise SchemaVersionError if it is not the current one."""
    if (revision := stored_revision(session)) is not None:
        require_current(session, revision)
    return revision is not None


def require_current(session: Session, revision: str | None) -> None:
    if revision == REVISION:
        return
    if revision is None or _is_older(revision):
        raise SchemaVersionError(
            f"database {session.label} has the older schema {revision}; "
            f"run `bdhstore upgrade` with the same --db to bring it to {REVISION}"
        )
    raise SchemaVersionError(
        f"database {session.label} has the schema {revision!r}, which is newer than this "
        f"release knows ({REVISION}); update the bdhstore package"
    )


def _is_older(revision: str) -> bool:
    return revision.isdigit() and revision < REVISION


@statement
def _revision() -> sa.ClauseElement:
    return sa.select(VERSION)


@contextmanager
def protected(connection: sa.Connection) -> Iterator[None]:
    """Run migrations in the block, and keep what users have set on our tables and views."""
    engine = import_module(f"bdhstore.db.engines.{connection.dialect.name}.protection")
    # It would redirect Alembic's statements, but not those that a migration spells out.
    translations = connection.get_execution_options().get("schema_translate_map")
    connection.execution_options(schema_translate_map=None)
    try:
        with engine.kept(connection):
            yield
    finally:
        connection.execution_options(schema_translate_map=translations)


def migrate(session: Session) -> None:
    """Run the migrations that bring a database to the current revision.

    Alembic's own command keeps `op` in module globals, which is not for us to change: an
    application may call us from its own migration, or from several threads. So each of our scripts,
    freshly loaded, is handed an `op` of its own.
    """
    from alembic.operations import Operations
    from alembic.runtime.migration import MigrationContext, MigrationStep
    from alembic.script import ScriptDirectory

    _require_recent_engine(session)
    scripts = ScriptDirectory(str(MIGRATIONS))

    def steps(heads: tuple[str, ...], context: MigrationContext) -> Iterator[Any]:
        for script in reversed([*scripts.iterate_revisions(REVISION, heads or "base")]):
            vars(script.module)["op"] = Operations(context)
            yield MigrationStep.upgrade_from_script(scripts.revision_map, script)

    options = {"fn": steps, "version_table": VERSION_TABLE, "transactional_ddl": True}
    with session.creating_tables(), session.translating():
        if not session.connection.in_transaction():  # or Alembic would begin one, and commit it
            session.connection.begin()
        with protected(session.connection):
            MigrationContext.configure(session.connection, opts=options).run_migrations()


def _require_recent_engine(session: Session) -> None:
    dialect = session.connection.dialect
    if dialect.server_version_info is None:  # an engine around a driver's own connection
        with session.translating():
            dialect.initialize(session.connection)
    found, needed = dialect.server_version_info or (), OLDEST_ENGINES[dialect.name]
    if found < needed:
        has, needs = (".".join(map(str, version)) for version in (found, needed))
        raise StorageError(f"bdhstore needs {dialect.name} {needs} or later, and this is {has}")
