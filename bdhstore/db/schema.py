"""The declared schema. Only migrations create it; a test holds the two equal.

There are no foreign keys. On PostgreSQL each would fire a trigger for every row of a bulk load,
and none could express the invariants that matter, which `verify` checks.
"""

import sqlalchemy as sa

from bdhstore.db.layouts import COUNTERS

metadata = sa.MetaData()


def _required(*names: str) -> list[sa.Column[int]]:
    return [sa.Column(name, sa.BigInteger, nullable=False) for name in names]


def _optional(*names: str) -> list[sa.Column[int]]:
    return [sa.Column(name, sa.BigInteger) for name in names]


def _per_lattice(name: str, key: list[str], *parts: sa.schema.SchemaItem) -> sa.Table:
    return sa.Table(
        name,
        metadata,
        sa.Column("lattice_id", sa.Integer, nullable=False),
        *_required(*key),
        *parts,
        sa.PrimaryKeyConstraint("lattice_id", *key, name=f"{name}_pkey"),
        sqlite_with_rowid=False,
    )


sa.Table(
    "bdh_lattices",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("name", sa.Text, nullable=False),
    *_required(*COUNTERS),
    sa.Index("bdh_lattices_name", "name", unique=True),
)
_per_lattice(
    "bdh_vertices",
    ["id"],
    sa.Column("shore", sa.SmallInteger, nullable=False),
    sa.Column("name", sa.Text().with_variant(sa.Text(collation="C"), "postgresql"), nullable=False),
    *_required("introducer_id"),
    sa.CheckConstraint("shore = 0 OR shore = 1", name="bdh_vertices_shore"),
    sa.Index("bdh_vertices_name", "lattice_id", "name", "shore", unique=True),
    sa.Index("bdh_vertices_introducer", "lattice_id", "introducer_id", "shore"),
)
_per_lattice(
    "bdh_arcs",
    ["vertex_id"],
    *_required("id"),
    *_optional("parent_id", "joint_id"),
    # Not unique, because a twin swaps two ids within one statement.
    sa.Index("bdh_arcs_id", "lattice_id", "id"),
    sa.Index("bdh_arcs_parent", "lattice_id", "parent_id", "joint_id"),
)
_per_lattice(
    "bdh_bicliques",
    ["id"],
    *_optional("extent_alpha", "extent_beta", "intent_alpha", "intent_beta", "parent_id"),
    sa.Column("parent_side", sa.SmallInteger),
    *_required("lower_covers", "upper_covers"),
)
_per_lattice(
    "bdh_covers",
    ["lower_id", "upper_id"],
    sa.Index("bdh_covers_upper", "lattice_id", "upper_id", "lower_id"),
)
_per_lattice(
    "bdh_steps",
    ["seq"],
    *_required("unix_time"),
    sa.Column("action", sa.SmallInteger, nullable=False),
    sa.Column("shore", sa.SmallInteger),
    *(sa.Column(name, sa.Text) for name in ("name", "other", "neighbours")),
)
