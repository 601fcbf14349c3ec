"""Create the tables and the views."""

import re
from pathlib import Path

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

# A view that mentions one of these words is created once for each shore.
SHORE_WORDS = {
    "shore": ("0", "1"),
    "vertex": ("object", "attribute"),
    "neighbour": ("attribute", "object"),
    "side": ("extent", "intent"),
    "far_side": ("intent", "extent"),
    "holder": ("top_id", "bottom_id"),
    "full_bound": ("1", "0"),
    "item": ("lower_id", "upper_id"),
    "container": ("upper_id", "lower_id"),
    "containers": ("superconcepts", "subconcepts"),
}

COUNTERS = (
    "objects", "attributes", "isolated_objects", "isolated_attributes",
    "minimal_bicliques", "maximal_bicliques", "minimal_id_sum", "maximal_id_sum",
    "bicliques", "covers", "next_vertex_id", "next_arc_id", "next_biclique_id", "steps",
    "top_id", "bottom_id",
)  # fmt: skip

# Until ANALYZE runs, SQLite supposes that one lattice has ten rows in any table, and would sooner
# read a whole lattice than look up each row of a user's table. These figures say otherwise.
SQLITE_STATISTICS = (
    ("bdh_lattices", "bdh_lattices_name", "10 1"),
    ("bdh_vertices", "bdh_vertices", "1000000000 1000000000 1"),
    ("bdh_vertices", "bdh_vertices_name", "1000000000 1000000000 1 1"),
    ("bdh_vertices", "bdh_vertices_introducer", "1000000000 1000000000 2 1"),
    ("bdh_arcs", "bdh_arcs", "1000000000 1000000000 1"),
    ("bdh_arcs", "bdh_arcs_id", "1000000000 1000000000 1"),
    ("bdh_arcs", "bdh_arcs_parent", "1000000000 1000000000 2 1"),
    ("bdh_bicliques", "bdh_bicliques", "1000000000 1000000000 1"),
    ("bdh_covers", "bdh_covers", "1000000000 1000000000 2 1"),
    ("bdh_covers", "bdh_covers_upper", "1000000000 1000000000 2 1"),
)

# PostgreSQL has the same habit. These rows are analysed and then removed.
POSTGRESQL_SAMPLES = {
    "bdh_vertices": "1, n, n % 2, n, n / 2",
    "bdh_arcs": "1, n, n, n / 2, n / 2",
    "bdh_bicliques": "1, n, n, n, n, n, n / 2, n % 2, 1, 1",
    "bdh_covers": "1, n, n / 2",
}

# PostgreSQL supposes that a user's new table has about a thousand rows, and would scan a hundred
# thousand of ours to join it. The subquery never runs, but its price a row makes lookups win.
PREFER_KEYS = (
    "AND (lattice_id > 0 "
    "OR (SELECT count(*) FROM generate_series(1, 200) n WHERE n > lattice_id) > 0)"
)


def number(name: str, *, nullable: bool = False) -> sa.Column[int]:
    return sa.Column(name, sa.BigInteger, nullable=nullable)


def per_lattice(name: str, key: list[str], *parts: sa.schema.SchemaItem) -> None:
    op.create_table(
        name,
        sa.Column("lattice_id", sa.Integer, nullable=False),
        *parts,
        sa.PrimaryKeyConstraint("lattice_id", *key, name=f"{name}_pkey"),
        sqlite_with_rowid=False,
    )


def views() -> list[str]:
    """The CREATE VIEW statements: those that both engines share, then this engine's own."""
    folder, dialect = Path(__file__).parent, op.get_bind().dialect.name
    text = "".join(
        (folder / f"0001_views_{part}.sql").read_text(encoding="utf-8")
        for part in ("shared", dialect)
    )
    text = text.replace("{prefer_keys}", PREFER_KEYS if dialect == "postgresql" else "")
    statements = (
        template.format_map({word: forms[shore] for word, forms in SHORE_WORDS.items()})
        for template in re.findall(r"^CREATE VIEW .*?(?=;$)", text, re.DOTALL | re.MULTILINE)
        for shore in (0, 1)
    )
    return list(dict.fromkeys(statements))


def upgrade() -> None:
    on_sqlite = op.get_bind().dialect.name == "sqlite"
    # Names are only ever matched, and bytes compare several times as fast as a locale's rules.
    vertex_name = sa.Text() if on_sqlite else sa.Text(collation="C")

    op.create_table(
        "bdh_lattices",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        *map(number, COUNTERS),
    )
    op.create_index("bdh_lattices_name", "bdh_lattices", ["name"], unique=True)

    per_lattice(
        "bdh_vertices",
        ["id"],
        number("id"),
        sa.Column("shore", sa.SmallInteger, nullable=False),
        sa.Column("name", vertex_name, nullable=False),
        number("introducer_id"),
        sa.CheckConstraint("shore = 0 OR shore = 1", name="bdh_vertices_shore"),
    )
    op.create_index(
        "bdh_vertices_name", "bdh_vertices", ["lattice_id", "name", "shore"], unique=True
    )
    op.create_index(
        "bdh_vertices_introducer", "bdh_vertices", ["lattice_id", "introducer_id", "shore"]
    )

    per_lattice(
        "bdh_arcs",
        ["vertex_id"],
        number("vertex_id"),
        number("id"),
        number("parent_id", nullable=True),
        number("joint_id", nullable=True),
    )
    op.create_index("bdh_arcs_id", "bdh_arcs", ["lattice_id", "id"])
    op.create_index("bdh_arcs_parent", "bdh_arcs", ["lattice_id", "parent_id", "joint_id"])

    per_lattice(
        "bdh_bicliques",
        ["id"],
        number("id"),
        number("extent_alpha", nullable=True),
        number("extent_beta", nullable=True),
        number("intent_alpha", nullable=True),
        number("intent_beta", nullable=True),
        number("parent_id", nullable=True),
        sa.Column("parent_side", sa.SmallInteger),
        number("lower_covers"),
        number("upper_covers"),
    )

    per_lattice("bdh_covers", ["lower_id", "upper_id"], number("lower_id"), number("upper_id"))
    op.create_index("bdh_covers_upper", "bdh_covers", ["lattice_id", "upper_id", "lower_id"])

    per_lattice(
        "bdh_steps",
        ["seq"],
        number("seq"),
        number("unix_time"),
        sa.Column("action", sa.SmallInteger, nullable=False),
        sa.Column("shore", sa.SmallInteger),
        sa.Column("name", sa.Text),
        sa.Column("other", sa.Text),
        sa.Column("neighbours", sa.Text),
    )

    for statement in views():
        op.execute(statement)
    (seed_sqlite_statistics if on_sqlite else seed_postgresql_statistics)()


def seed_sqlite_statistics() -> None:
    op.execute("ANALYZE bdh_lattices")  # creates sqlite_stat1
    for row in SQLITE_STATISTICS:
        op.execute(f"INSERT INTO sqlite_stat1 VALUES {row!r}")
    op.execute("ANALYZE sqlite_master")  # reloads it


def seed_postgresql_statistics() -> None:
    op.execute(f"INSERT INTO bdh_lattices VALUES (1, 'sample'{', 0' * len(COUNTERS)})")
    for table, columns in POSTGRESQL_SAMPLES.items():
        op.execute(f"INSERT INTO {table} SELECT {columns} FROM generate_series(1, 200) n")
    op.execute(f"ANALYZE bdh_lattices, {', '.join(POSTGRESQL_SAMPLES)}")
    op.execute(f"TRUNCATE {', '.join(POSTGRESQL_SAMPLES)}")
    op.execute("DELETE FROM bdh_lattices")  # TRUNCATE would forget that it has few rows


def downgrade() -> None:
    for statement in reversed(views()):
        op.execute(f"DROP VIEW {statement.split()[2]}")
    for table in "steps", "covers", "bicliques", "arcs", "vertices", "lattices":
        op.drop_table(f"bdh_{table}")
