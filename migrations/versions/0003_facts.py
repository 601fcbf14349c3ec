"""Add icebergs, stop older releases, remember how a source was read, and check hierarchies."""

import re
import runpy
from pathlib import Path

import sqlalchemy as sa
from alembic import op
from alembic.util import CommandError

revision = "0003"
down_revision = "0002"

FOLDER = Path(__file__).parent
# Releases 0.1.0 and 0.2.0 look at the revision only once, but name these columns whenever they
# open a lattice. So a process that outlives the upgrade can neither read nor write.
RENAMED = {"minimal_id_sum": "sum_of_minimal_ids", "maximal_id_sum": "sum_of_maximal_ids"}
TOO_NEW = {
    "is an iceberg": "min_support IS NOT NULL",
    "has been an iceberg": "id IN (SELECT lattice_id FROM bdh_steps WHERE action > 16)",
}


def on_sqlite() -> bool:
    return op.get_bind().dialect.name == "sqlite"


def run_file(topic: str) -> None:
    """Run this engine's file of plain SQL, in which a statement ends with a line's semicolon."""
    file = FOLDER / f"{revision}_{topic}_{op.get_bind().dialect.name}.sql"
    for statement in re.findall(r"(?ms)^[A-Z].*?(?=;$)", file.read_text("utf-8")):
        op.execute(statement.replace(":", r"\:"))  # or SQLAlchemy would see a parameter


def alter_lattices(*changes: str) -> None:
    """Alter the table, even if an application's own view or trigger cannot be parsed here."""
    is_strict = on_sqlite() and not op.get_bind().scalar(sa.text("PRAGMA writable_schema"))
    if is_strict:
        op.execute("PRAGMA writable_schema = ON")
    try:
        for change in changes:
            op.execute(f"ALTER TABLE bdh_lattices {change}")
    finally:
        if is_strict:
            op.execute("PRAGMA writable_schema = OFF")


def upgrade() -> None:
    alter_lattices(
        *(f"RENAME COLUMN {old} TO {new}" for old, new in RENAMED.items()),
        "ADD COLUMN hierarchy_seq BIGINT NOT NULL DEFAULT -1",
        "ADD COLUMN reading TEXT",
        "ADD COLUMN min_support BIGINT",
    )
    create_incidences()
    run_file("hierarchy")
    run_file("iceberg")


def create_incidences() -> None:
    """Create the table, with statistics that make a planner look its rows up from the start."""
    op.create_table(
        "bdh_incidences",
        sa.Column("lattice_id", sa.Integer, nullable=False),
        sa.Column("object_id", sa.BigInteger, nullable=False),
        sa.Column("attribute_id", sa.BigInteger, nullable=False),
        sa.PrimaryKeyConstraint(
            "lattice_id", "object_id", "attribute_id", name="bdh_incidences_pkey"
        ),
        sqlite_with_rowid=False,
    )
    op.create_index(
        "bdh_incidences_attribute", "bdh_incidences", ["lattice_id", "attribute_id", "object_id"]
    )
    if on_sqlite():
        op.execute("ANALYZE sqlite_master")  # creates sqlite_stat1, which a copy may lack
        for index in "bdh_incidences", "bdh_incidences_attribute":
            row = "bdh_incidences", index, "1000000000 1000000000 2 1"
            op.execute(f"INSERT INTO sqlite_stat1 VALUES {row!r}")
        op.execute("ANALYZE sqlite_master")  # reloads it
    else:
        op.execute("INSERT INTO bdh_incidences SELECT 1, n, n FROM generate_series(1, 200) n")
        op.execute("ANALYZE bdh_incidences")
        op.execute("TRUNCATE bdh_incidences")


def downgrade() -> None:
    for reason, condition in TOO_NEW.items():
        query = sa.text(f"SELECT name FROM bdh_lattices WHERE {condition}")
        if name := op.get_bind().scalar(query):
            raise CommandError(f"revision 0002 cannot hold the lattice {name!r}, which {reason}")
    earlier = runpy.run_path(str(FOLDER / "0002_any_context.py"))
    views = [*earlier["INITIAL"]["views"](), *earlier["views"]()]
    earlier["replace_views"](list({earlier["view_name"](each): each for each in views}.values()))
    op.drop_table("bdh_incidences")
    alter_lattices(
        "DROP COLUMN min_support",
        "DROP COLUMN reading",
        "DROP COLUMN hierarchy_seq",
        *(f"RENAME COLUMN {new} TO {old}" for old, new in RENAMED.items()),
    )
