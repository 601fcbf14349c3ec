"""Runs migrations inside one of the store's own write transactions."""

import os
from contextlib import nullcontext
from typing import Any

from alembic import context
from alembic.util import CommandError
from sqlalchemy import Connection

from bdhstore.db.database import Database
from bdhstore.db.schema import metadata
from bdhstore.db.versions import VERSION_TABLE, protected
from bdhstore.errors import Error


def is_ours(name: str | None, kind: str, _parents: Any) -> bool:
    """Keep autogenerate away from an application's tables in the same database."""
    return kind != "table" or (name or "").startswith("bdh_")


def run(connection: Connection) -> None:
    transaction = nullcontext() if connection.in_transaction() else connection.begin()
    with transaction, protected(connection):
        context.configure(
            connection=connection,
            target_metadata=metadata,
            version_table=VERSION_TABLE,
            include_name=is_ours,
            render_as_batch=True,
            transactional_ddl=True,
        )
        context.run_migrations()


def run_from_command_line() -> None:
    if context.is_offline_mode():
        raise CommandError("these migrations need a connection; leave out --sql")
    options = context.get_x_argument(as_dictionary=True)
    target = options.get("db") or context.config.get_main_option("sqlalchemy.url")
    try:
        database = Database(target or os.environ.get("BDHSTORE_DB", "bdhstore.db"))
        try:
            with database.migrating() as session:
                session.connection.begin()  # which `database` ends
                run(session.connection)
        finally:
            database.close()
    except Error as error:
        raise CommandError(str(error)) from None


if "connection" in context.config.attributes:
    run(context.config.attributes["connection"])
else:
    run_from_command_line()
