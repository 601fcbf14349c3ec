"""Which revision of the schema a database has, and how it gets to the current one."""

import threading
from pathlib import Path

from bdhstore.db.session import Session
from bdhstore.errors import SchemaVersionError, StorageError

VERSION_TABLE = "bdh_alembic_version"
# Revisions are zero-padded numbers, so that telling older from newer needs no import of Alembic.
REVISION = "0001"
# For RETURNING, and for ANALYZE (SKIP_LOCKED).
OLDEST_ENGINES = {"sqlite": (3, 35), "postgresql": (12,)}

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the checkout's migrations/ inside the package.
MIGRATIONS = _PACKAGE / "_migrations"
if not MIGRATIONS.is_dir():
    MIGRATIONS = _PACKAGE.parent / "migrations"

# Alembic keeps the running migration in module globals, where two threads would mix theirs.
_alembic_lock = threading.Lock()


def stored_revision(session: Session) -> str | None:
    if session.postgresql:
        # Not to_regclass, whose cache can miss a table that was made while we awaited a lock.
        exists = "SELECT 1 FROM pg_class WHERE relname = ? AND pg_table_is_visible(oid)"
    else:
        exists = "SELECT 1 FROM sqlite_master WHERE name = ?"
    if not session.run(exists, [VERSION_TABLE]):
        return None
    rows = session.run(f"SELECT version_num FROM {VERSION_TABLE}")
    revision: str | None = rows[0][0] if rows else None
    if revision is not None and not (revision.isdigit() and revision <= REVISION):
        raise SchemaVersionError(
            f"database {session.label} has the schema {revision!r}, which is newer than this "
            f"release knows ({REVISION}); update the bdhstore package"
        )
    return revision


def has_current_schema(session: Session) -> bool:
    """False if there is no schema at all. Any other schema is an error."""
    revision = stored_revision(session)
    if revision not in (None, REVISION):
        raise SchemaVersionError(
            f"database {session.label} has the older schema {revision}; "
            f"run `bdhstore upgrade` to bring it to {REVISION}"
        )
    return revision is not None


def lock_schema(session: Session) -> None:
    """Two creators would both see no tables. On SQLite, the write lock already prevents that."""
    if session.postgresql:
        session.run("SELECT pg_advisory_xact_lock(hashtext(?))", [VERSION_TABLE])


def migrate(session: Session) -> None:
    from alembic import command, context, op
    from alembic.config import Config

    _require_recent_engine(session)
    config = Config(attributes={"connection": session.connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    with _alembic_lock, session.translating():
        # An application may call us from its own migration, whose globals Alembic would clear.
        outer = [getattr(module, "_proxy", None) for module in (op, context)]
        try:
            command.upgrade(config, REVISION)
        finally:
            for proxy in filter(None, outer):
                proxy._install_proxy()


def _require_recent_engine(session: Session) -> None:
    dialect = session.connection.dialect
    found, needed = dialect.server_version_info or (), OLDEST_ENGINES[dialect.name]
    if found < needed:
        has, needs = (".".join(map(str, version)) for version in (found, needed))
        raise StorageError(f"bdhstore needs {dialect.name} {needs} or later, and this is {has}")
