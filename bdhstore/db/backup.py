"""Copy every lattice from one snapshot to a new database, on either engine."""

import os
import tempfile
from contextlib import closing
from pathlib import Path

import sqlalchemy as sa

from bdhstore.db import catalog, versions
from bdhstore.db.database import Database
from bdhstore.db.engines import Target
from bdhstore.db.engines.sqlite.session import SQLiteSession
from bdhstore.db.schema import LATTICES, PER_LATTICE
from bdhstore.db.session import Session
from bdhstore.db.statements import statement
from bdhstore.errors import AlreadyExistsError, StorageError, alert, quoted


def copy_all(origin: Database, target: Target) -> list[str]:
    """Copy every lattice to the target, and return their names."""
    with closing(Database(target)) as database, origin.reading() as source:
        # In an application's READ COMMITTED transaction, the tables could be of different ages.
        if not source.has_one_snapshot:
            raise StorageError("a backup needs one snapshot, so run it outside the transaction")
        if database.path is None:
            _copy(source, database)
        else:
            _copy_to_file(source, database.path, database.label)
        if followers := catalog.follower_names(source):
            alert(
                f"a backup holds no followed table, so in the copy {quoted(followers)} will be as "
                "last refreshed, and follow nothing"
            )
        return catalog.lattice_names(source)


def _copy_to_file(source: Session, path: Path, label: str) -> None:
    """Copy to a new SQLite file, which gets its name only when it is whole."""
    taken = AlreadyExistsError(f"{label!r} exists, and a backup never overwrites")
    if os.path.lexists(path):
        raise taken
    for suffix in "-wal", "-journal":
        if os.path.lexists(f"{path}{suffix}"):
            raise AlreadyExistsError(
                f"{label + suffix!r} exists, and SQLite would replay that log into the backup; "
                "choose another name"
            )
    try:
        with tempfile.TemporaryDirectory(prefix=f".{path.name}.", dir=path.parent) as folder:
            partial = Path(folder, path.name)
            with closing(Database(partial)) as database:
                _copy(source, database)
                # Closing does this too, but would leave a failure unreported.
                with database.engine.connect() as connection:
                    SQLiteSession(connection, label).execute("PRAGMA wal_checkpoint(TRUNCATE)")
            path.touch(exist_ok=False)  # claims the name against a rival backup
            partial.replace(path)
    except FileExistsError:
        raise taken from None
    except OSError as error:
        raise StorageError(f"cannot write the backup {label!r}: {error.strerror}") from error


def _copy(source: Session, database: Database) -> None:
    with database.migrating() as target:
        if not versions.has_current_schema(target):
            versions.migrate(target)
        with target.choosing_lattice_ids():
            if catalog.lattice_names(target):
                raise AlreadyExistsError(
                    f"database {database.label} already holds lattices, and a backup never "
                    "overwrites"
                )
            for table in LATTICES, *PER_LATTICE:
                target.load(table, table.c.keys(), source.stream(_every_row(table)))
        target.analyze()


@statement
def _every_row(table: sa.Table) -> sa.ClauseElement:
    # A copy has neither the followed table nor its triggers.
    cells = (sa.null() if column is LATTICES.c.followed else column for column in table.c)
    return sa.select(*cells).select_from(table).order_by(*table.primary_key)
