"""Declare the schema. Only migrations create it; a test holds the two equal.

There are no foreign keys. On PostgreSQL each would fire a trigger for every row of a bulk load,
and none could express the invariants that matter, which `verify` checks.

Every lattice has two more rows in `bdh_bicliques`, the *bounds*: 0 below every minimal biclique and
1 above every maximal one. An isolated object sits at 1 and an isolated attribute at 0. A view shows
a bound only while no biclique takes its place, so no keyed view needs a UNION. `bdh_lattices`
counts the minimal and the maximal bicliques, and sums their ids, so where there is just one, top or
bottom is known without a search.
"""

from functools import cache

import sqlalchemy as sa

metadata = sa.MetaData()

# In the order of `Totals.row`.
COUNTERS = (
    *("objects", "attributes", "isolated_objects", "isolated_attributes"),
    *("minimal_bicliques", "maximal_bicliques", "sum_of_minimal_ids", "sum_of_maximal_ids"),
    *("bicliques", "covers", "next_vertex_id", "next_arc_id", "next_biclique_id", "steps"),
    *("hierarchy_seq", "commits", "top_id", "bottom_id"),
)
# Alembic's own table, which holds the revision.
VERSION = sa.table("bdh_alembic_version", sa.column("version_num"))
# Text that sorts by its bytes on both engines.
_NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def _required(*names: str) -> list[sa.Column[int]]:
    return [sa.Column(name, sa.BigInteger, nullable=False) for name in names]


def _optional(*names: str) -> list[sa.Column[int]]:
    return [sa.Column(name, sa.BigInteger) for name in names]


def _marked(side: str, *ends: str) -> sa.Index:
    """Return the index of the covers that list one side.

    The mark is a column so that SQLite reads only the index. It is partial on PostgreSQL too, but
    to say so here would import that dialect at every start.
    """
    marked = sa.text(f"{side}_mark IS NOT NULL")
    columns = "lattice_id", *ends, f"{side}_mark"
    return sa.Index(f"bdh_covers_{side}", *columns, sqlite_where=marked)


def _per_lattice(
    name: str, key: list[str], *parts: sa.schema.SchemaItem, has_long_rows: bool = False
) -> sa.Table:
    """Declare a table. A column of its key is an integer, unless the `parts` declare it."""
    declared = {part.name for part in parts if isinstance(part, sa.Column)}
    return sa.Table(
        name,
        metadata,
        sa.Column("lattice_id", sa.Integer, nullable=False),
        *_required(*(column for column in key if column not in declared)),
        *parts,
        sa.PrimaryKeyConstraint("lattice_id", *key, name=f"{name}_pkey"),
        sqlite_with_rowid=has_long_rows,
    )


LATTICES = sa.Table(
    "bdh_lattices",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("name", sa.Text, nullable=False),
    *_required(*COUNTERS),
    sa.Column("general", sa.SmallInteger, nullable=False, server_default="0"),
    sa.Column("encoding", sa.Text, nullable=False, server_default="bdh"),
    sa.Column("max_concepts", sa.BigInteger, nullable=False, server_default="2000000"),
    # As JSON, how the latest import read its source.
    sa.Column("reading", sa.Text),
    sa.Column("min_support", sa.BigInteger),
    sa.Column("keep_names", sa.SmallInteger),
    sa.Column("described", sa.SmallInteger, nullable=False, server_default="0"),
    # As JSON, the table that it follows.
    sa.Column("followed", sa.Text),
    sa.Index("bdh_lattices_name", "name", unique=True),
)
VERTICES = _per_lattice(
    "bdh_vertices",
    ["id"],
    sa.Column("shore", sa.SmallInteger, nullable=False),
    sa.Column("name", _NAME, nullable=False),
    *_required("introducer_id"),
    sa.CheckConstraint("shore = 0 OR shore = 1", name="bdh_vertices_shore"),
    sa.Index("bdh_vertices_name", "lattice_id", "name", "shore", unique=True),
    sa.Index("bdh_vertices_introducer", "lattice_id", "introducer_id", "shore"),
)
ARCS = _per_lattice(
    "bdh_arcs",
    ["vertex_id"],
    *_required("id"),
    *_optional("parent_id", "joint_id"),
    # Not unique, because a twin swaps two ids within one statement.
    sa.Index("bdh_arcs_id", "lattice_id", "id"),
    sa.Index("bdh_arcs_parent", "lattice_id", "parent_id", "joint_id"),
)
BICLIQUES = _per_lattice(
    "bdh_bicliques",
    ["id"],
    *_optional("extent_alpha", "extent_beta", "intent_alpha", "intent_beta", "parent_id"),
    sa.Column("parent_side", sa.SmallInteger),
    *_required("lower_covers", "upper_covers"),
    *_optional("extent_size", "intent_size"),
)
COVERS = _per_lattice(
    "bdh_covers",
    ["lower_id", "upper_id"],
    sa.Column("extent_mark", sa.SmallInteger),
    sa.Column("intent_mark", sa.SmallInteger),
    sa.Index("bdh_covers_upper", "lattice_id", "upper_id", "lower_id"),
    _marked("extent", "upper_id", "lower_id"),
    _marked("intent", "lower_id", "upper_id"),
)
INCIDENCES = _per_lattice(
    "bdh_incidences",
    ["object_id", "attribute_id"],
    sa.Index("bdh_incidences_attribute", "lattice_id", "attribute_id", "object_id"),
)
LINKS = _per_lattice(
    "bdh_links",
    ["child_id", "parent_id", "relation"],
    sa.Column("relation", _NAME, nullable=False),
    *_required("position"),
    sa.Column("implied", sa.SmallInteger, nullable=False),
    sa.Column("name", _NAME, nullable=False),
    sa.Index(
        "bdh_links_parent", "lattice_id", "parent_id", "position", "implied", "child_id", "name"
    ),
    # These two are empty in a plain tree. As `_marked` explains, they are partial on both engines.
    sa.Index("bdh_links_implied", "lattice_id", "implied", sqlite_where=sa.text("implied = 1")),
    sa.Index(
        "bdh_links_placed", "lattice_id", "parent_id", sqlite_where=sa.text("position & 1 = 1")
    ),
)
# The row of rank 0 has a vertex's label as its text, and its properties. Each other has an alias.
DESCRIPTIONS = _per_lattice(
    "bdh_descriptions",
    ["vertex_id", "rank"],
    sa.Column("text", _NAME),
    sa.Column("folded", _NAME),
    sa.Column("properties", sa.Text),
    sa.Index("bdh_descriptions_text", "lattice_id", "text"),
    sa.Index("bdh_descriptions_folded", "lattice_id", "folded"),
)
STEPS = _per_lattice(
    "bdh_steps",
    ["seq"],
    *_required("unix_time"),
    sa.Column("action", sa.SmallInteger, nullable=False),
    sa.Column("shore", sa.SmallInteger),
    *(sa.Column(name, sa.Text) for name in ("name", "other", "neighbours")),
    # How many steps of its commit come before it, or NULL if an earlier release wrote it.
    sa.Column("place", sa.Integer),
    # Only a commit's first step has these three. The note is JSON.
    sa.Column("microsecond", sa.Integer),
    *_optional("commit_number"),
    sa.Column("note", sa.Text),
    sa.Column("undo", sa.Text),
)
# The lines that a step's own row cannot take: more undo, or the entries of a fold.
OVERFLOW = _per_lattice(
    "bdh_overflow", ["seq", "part"], sa.Column("lines", sa.Text, nullable=False), has_long_rows=True
)
# A row for each changed row of a followed table, with its key before and after. NULL stands for
# any key. On SQLite, the type of a blob lets a key keep its own.
QUEUE = _per_lattice(
    "bdh_queue",
    ["id"],
    sa.Column("id", sa.BigInteger, sa.Identity(), nullable=False),
    *(
        sa.Column(name, sa.Text().with_variant(sa.LargeBinary(), "sqlite"))
        for name in ("old_key", "new_key")
    ),
)

# The tables over which an encoding lays a lattice out.
LATTICE_ROWS = (VERTICES, ARCS, BICLIQUES, COVERS, INCIDENCES)
PER_LATTICE = (*LATTICE_ROWS, LINKS, DESCRIPTIONS, STEPS, OVERFLOW)


def columns_of(table: sa.Table) -> tuple[str, ...]:
    """Return a table's columns, the key first and without `lattice_id`."""
    return tuple(column.name for column in table.c if column.name != "lattice_id")


@cache
def key_of(table: sa.Table) -> tuple[str, ...]:
    """Return the columns that name a row within its lattice."""
    return tuple(column.name for column in table.primary_key if column.name != "lattice_id")
