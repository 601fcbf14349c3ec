"""Copies every lattice from one snapshot to a new database, on either engine."""

import os
import tempfile
from contextlib import closing
from pathlib import Path

from bdhstore.db import bulk, catalog, versions
from bdhstore.db.database import Database
from bdhstore.db.engines import Target
from bdhstore.db.layouts import COUNTERS, PER_LATTICE, Layout
from bdhstore.db.session import Session
from bdhstore.errors import AlreadyExistsError, StorageError


def copy_all(origin: Database, target: Target) -> list[str]:
    """Returns the names of the lattices."""
    with closing(Database(target)) as database, origin.reading() as source:
        # In an application's READ COMMITTED transaction, the tables could be of different ages.
        if source.postgresql and source.run("SHOW transaction_isolation") == [("read committed",)]:
            raise StorageError("a backup needs one snapshot, so run it outside the transaction")
        if database.path is None:
            _copy(source, database)
        else:
            _copy_to_file(source, database.path, database.label)
        return catalog.lattice_names(source)


def _copy_to_file(source: Session, path: Path, label: str) -> None:
    """The file gets its name only when it is whole."""
    taken = AlreadyExistsError(f"{label!r} exists, and a backup never overwrites")
    # A stray log would be replayed into the new file.
    if any(os.path.lexists(f"{path}{suffix}") for suffix in ("", "-wal", "-journal")):
        raise taken
    try:
        with tempfile.TemporaryDirectory(prefix=f".{path.name}.", dir=path.parent) as folder:
            partial = Path(folder, path.name)
            with closing(Database(partial)) as database:
                _copy(source, database)
                # Closing does this too, but would leave a failure unreported.
                with database.engine.connect() as connection:
                    Session(connection, label).run("PRAGMA wal_checkpoint(TRUNCATE)")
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
        if target.postgresql:  # or a lattice made meanwhile could take one of the ids
            target.run("LOCK TABLE bdh_lattices IN EXCLUSIVE MODE")
        if catalog.lattice_names(target):
            raise AlreadyExistsError(
                f"database {database.label} already holds lattices, and a backup never overwrites"
            )
        tables = [Layout("bdh_lattices", ("id",), ("name", *COUNTERS))]
        tables += (table._replace(key=("lattice_id", *table.key)) for table in PER_LATTICE)
        for table in tables:
            columns, key = ", ".join(table.columns), ", ".join(table.key)
            rows = source.stream(f"SELECT {columns} FROM {table.name} ORDER BY {key}")
            target.load(table.name, table.columns, rows)
        if target.postgresql:
            target.run(
                "SELECT setval(pg_get_serial_sequence('bdh_lattices', 'id'), max(id)) "
                "FROM bdh_lattices"
            )
        bulk.analyze(target)
