"""Stop older releases, remember how a source was read, and check the rows of a hierarchy."""

import re
import runpy
from pathlib import Path

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

FOLDER = Path(__file__).parent
# Releases 0.1.0 and 0.2.0 look at the revision only once, but name these columns whenever they
# open a lattice. So a process that outlives the upgrade can neither read nor write.
RENAMED = {"minimal_id_sum": "sum_of_minimal_ids", "maximal_id_sum": "sum_of_maximal_ids"}
REPLACED_VIEWS = ("bdh_parents", "bdh_ancestors", "bdh_children", "bdh_descendants")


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
    )
    run_file("hierarchy")


def downgrade() -> None:
    earlier = runpy.run_path(str(FOLDER / "0002_any_context.py"))
    replaced = [each for each in earlier["views"]() if earlier["view_name"](each) in REPLACED_VIEWS]
    earlier["replace_views"](replaced)
    alter_lattices(
        "DROP COLUMN reading",
        "DROP COLUMN hierarchy_seq",
        *(f"RENAME COLUMN {new} TO {old}" for old, new in RENAMED.items()),
    )
