"""Add the general encoding and the views of a hierarchy."""

import re
import runpy
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from alembic import op
from alembic.util import CommandError

revision = "0002"
down_revision = "0001"

FOLDER = Path(__file__).parent
# A released migration never changes, so its words and views can be relied on.
INITIAL = runpy.run_path(str(FOLDER / "0001_initial.py"))
SHORE_WORDS = INITIAL["SHORE_WORDS"] | {
    "by_item": ("sqlite_autoindex_bdh_covers_1", "bdh_covers_upper"),
    "by_container": ("bdh_covers_upper", "sqlite_autoindex_bdh_covers_1"),
    "relative": ("descendant", "ancestor"),
    "nearest": ("child", "parent"),
    "all_nearest": ("children", "parents"),
}

SETTINGS: dict[str, tuple[sa.types.TypeEngine[Any], str]] = {
    "general": (sa.SmallInteger(), "0"),
    "encoding": (sa.Text(), "bdh"),
    "max_concepts": (sa.BigInteger(), "2000000"),
}
# For each side: the ends of a cover, in the order in which a walk over its marks meets them.
WALKS = {"extent": ("upper_id", "lower_id"), "intent": ("lower_id", "upper_id")}
TOO_NEW = {
    "has the general encoding": "encoding = 'general'",
    "has had its nodes edited": "id IN (SELECT lattice_id FROM bdh_steps WHERE action > 8)",
}


def on_sqlite() -> bool:
    return op.get_bind().dialect.name == "sqlite"


def views() -> list[str]:
    """This engine's CREATE VIEW statements, with each word in braces filled in for each shore.

    A FRAGMENT defines one more such word.
    """
    files = sorted(FOLDER.glob(f"{revision}_*_{op.get_bind().dialect.name}.sql"), reverse=True)
    text = "".join(file.read_text(encoding="utf-8") for file in files)
    statements = []
    for shore in 0, 1:
        words = {word: forms[shore] for word, forms in SHORE_WORDS.items()}
        words["prefer_keys"] = "" if on_sqlite() else INITIAL["PREFER_KEYS"]
        for word, template in re.findall(r"(?ms)^FRAGMENT (\w+) AS\n(.*?);$", text):
            words[word] = template.format_map(words)
        templates = re.findall(r"(?ms)^(CREATE VIEW .*?);$", text)
        statements += [template.format_map(words) for template in templates]
    return list(dict.fromkeys(statements))


def view_name(statement: str) -> str:
    return statement.split()[2]


def replace_views(statements: list[str]) -> None:
    for statement in statements:
        if on_sqlite():
            op.execute(f"DROP VIEW IF EXISTS {view_name(statement)}")
        else:  # this keeps the grants, and the views that users have built on ours
            statement = statement.replace("CREATE", "CREATE OR REPLACE", 1)
        op.execute(statement.replace(":", r"\:"))


def upgrade() -> None:
    # Each new column has a constant default or none, so neither engine rewrites a table.
    for name, (kind, default) in SETTINGS.items():
        op.add_column("bdh_lattices", sa.Column(name, kind, nullable=False, server_default=default))
    for side, ends in WALKS.items():
        op.add_column("bdh_bicliques", sa.Column(f"{side}_size", sa.BigInteger))
        op.add_column("bdh_covers", sa.Column(f"{side}_mark", sa.SmallInteger))
        marked = sa.text(f"{side}_mark IS NOT NULL")
        op.create_index(
            f"bdh_covers_{side}",
            "bdh_covers",
            ["lattice_id", *ends, f"{side}_mark"],
            sqlite_where=marked,
            postgresql_where=marked,
        )
    replace_views(views())
    if on_sqlite():
        seed_sqlite_statistics()


def seed_sqlite_statistics() -> None:
    op.execute("ANALYZE sqlite_master")  # creates sqlite_stat1, which a copy of the store may lack
    for side in WALKS:
        row = "bdh_covers", f"bdh_covers_{side}", "1000000000 1000000000 2 1 1"
        op.execute(f"INSERT INTO sqlite_stat1 VALUES {row!r}")
    op.execute("ANALYZE sqlite_master")  # reloads it


def downgrade() -> None:
    for reason, condition in TOO_NEW.items():
        if name := op.get_bind().scalar(
            sa.text(f"SELECT name FROM bdh_lattices WHERE {condition}")
        ):
            raise CommandError(f"revision 0001 cannot hold the lattice {name!r}, which {reason}")
    earlier = INITIAL["views"]()
    replace_views(earlier)
    for name in reversed([view_name(each) for each in views()]):
        if name not in map(view_name, earlier):
            op.execute(f"DROP VIEW {name}")
    for side in WALKS:
        op.drop_index(f"bdh_covers_{side}")
        op.execute(f"ALTER TABLE bdh_covers DROP COLUMN {side}_mark")
        op.execute(f"ALTER TABLE bdh_bicliques DROP COLUMN {side}_size")
    for name in SETTINGS:
        op.execute(f"ALTER TABLE bdh_lattices DROP COLUMN {name}")
