"""Keep the user's facts: icebergs' incidences, links, descriptions, followed tables, commits."""

import re
import runpy
from collections import defaultdict
from collections.abc import Iterator
from graphlib import TopologicalSorter
from itertools import islice
from pathlib import Path
from typing import Any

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
    "follows a table": "followed IS NOT NULL",
    "is an iceberg": "min_support IS NOT NULL",
    "has been an iceberg": "id IN (SELECT lattice_id FROM bdh_steps WHERE action = 17)",
    "has descriptions": "id IN (SELECT lattice_id FROM bdh_descriptions)",
    "has declared parents or an order": (
        "id IN (SELECT lattice_id FROM bdh_links "
        "WHERE implied = 1 OR position & 1 = 1 OR relation <> '')"
    ),
    "has been described, arranged or folded": (
        "id IN (SELECT lattice_id FROM bdh_steps WHERE action > 17)"
    ),
    "has had an implied parent": (
        "id IN (SELECT lattice_id FROM bdh_steps WHERE action BETWEEN 9 AND 16 AND other <> '')"
    ),
    "has a commit with an author or a message": (
        """id IN (SELECT lattice_id FROM bdh_steps WHERE note LIKE '{"author"%' """
        """OR note LIKE '{"message"%')"""
    ),
}
NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
# For each new table: its columns, how many of them are its key, and a row for each number n.
TABLES: dict[str, tuple[dict[str, Any], int, str]] = {
    "bdh_incidences": ({"object_id": sa.BigInteger(), "attribute_id": sa.BigInteger()}, 2, "n, n"),
    "bdh_links": (
        {"child_id": sa.BigInteger(), "parent_id": sa.BigInteger(), "relation": NAME}
        | {"position": sa.BigInteger(), "implied": sa.SmallInteger(), "name": NAME},
        3,
        "n, n, '', 2 * n, 0, n",
    ),
    "bdh_descriptions": (
        {"vertex_id": sa.BigInteger(), "rank": sa.BigInteger()}
        | {"text": NAME, "folded": NAME, "properties": sa.Text()},
        2,
        "n, n % 2, n, n, NULL",
    ),
}
OPTIONAL = "text", "folded", "properties"
# For each new index: its columns after lattice_id, and the rows that it keeps to, if any.
INDEXES = {
    "bdh_incidences_attribute": ("attribute_id object_id", None),
    "bdh_links_parent": ("parent_id position implied child_id name", None),
    "bdh_links_implied": ("implied", "implied = 1"),
    "bdh_links_placed": ("parent_id", "position & 1 = 1"),
    "bdh_descriptions_text": ("text", None),
    "bdh_descriptions_folded": ("folded", None),
}
# What SQLite's planner is told: the rows for each longer prefix of a key, past lattice_id.
STATISTICS = {
    "bdh_incidences": "2 1",
    "bdh_incidences_attribute": "2 1",
    "bdh_links": "1 1 1",
    "bdh_links_parent": "2 1 1 1 1",
    "bdh_descriptions": "2 1",
    "bdh_descriptions_text": "1",
    "bdh_descriptions_folded": "1",
}
VERTICES = "introducer_id, id, name FROM bdh_vertices"
NEW_VIEWS = "bdh_labels", "bdh_aliases", "bdh_edges", "bdh_journal"
STEP_COLUMNS = {
    "place": "INTEGER",
    "microsecond": "INTEGER",
    "commit_number": "BIGINT",
    "note": "TEXT",
    "undo": "TEXT",
}


def on_sqlite() -> bool:
    return op.get_bind().dialect.name == "sqlite"


def run_file(topic: str) -> None:
    """Run this engine's file of plain SQL, in which a statement ends with a line's semicolon."""
    file = FOLDER / f"{revision}_{topic}_{op.get_bind().dialect.name}.sql"
    for statement in re.findall(r"(?ms)^[A-Z].*?(?=;$)", file.read_text("utf-8")):
        op.execute(statement.replace(":", r"\:"))  # or SQLAlchemy would see a parameter


def alter(table: str, *changes: str) -> None:
    """Alter a table, even if an application's own view or trigger cannot be parsed here."""
    is_strict = on_sqlite() and not op.get_bind().scalar(sa.text("PRAGMA writable_schema"))
    if is_strict:
        op.execute("PRAGMA writable_schema = ON")
    try:
        for change in changes:
            op.execute(f"ALTER TABLE {table} {change}")
    finally:
        if is_strict:
            op.execute("PRAGMA writable_schema = OFF")


def upgrade() -> None:
    alter(
        "bdh_lattices",
        *(f"RENAME COLUMN {old} TO {new}" for old, new in RENAMED.items()),
        "ADD COLUMN hierarchy_seq BIGINT NOT NULL DEFAULT -1",
        "ADD COLUMN reading TEXT",
        "ADD COLUMN min_support BIGINT",
        "ADD COLUMN keep_names SMALLINT",
        "ADD COLUMN described SMALLINT NOT NULL DEFAULT 0",
        "ADD COLUMN followed TEXT",
        "ADD COLUMN commits BIGINT NOT NULL DEFAULT 0",
    )
    # The steps so far do not show their commits, so they count as one.
    op.execute("UPDATE bdh_lattices SET commits = 1 WHERE steps > 0")
    alter("bdh_steps", *(f"ADD COLUMN {name} {kind}" for name, kind in STEP_COLUMNS.items()))
    create_tables()
    create_queue()
    create_overflow()
    run_file("facts")
    run_file("journal")
    run_file("hierarchy")
    run_file("iceberg")
    for (lattice,) in list(rows("id FROM bdh_lattices WHERE objects = attributes")):
        link_if_a_hierarchy(lattice)


def create_tables() -> None:
    """Create the tables, with statistics that make a planner look their rows up from the start."""
    for table, (columns, width, _) in TABLES.items():
        op.create_table(
            table,
            sa.Column("lattice_id", sa.Integer, nullable=False),
            *(sa.Column(name, kind, nullable=name in OPTIONAL) for name, kind in columns.items()),
            sa.PrimaryKeyConstraint("lattice_id", *list(columns)[:width], name=f"{table}_pkey"),
            sqlite_with_rowid=False,
        )
    for index, (names, rows) in INDEXES.items():
        where = None if rows is None else sa.text(rows)
        key = ["lattice_id", *names.split()]
        op.create_index(index, table_of(index), key, sqlite_where=where, postgresql_where=where)
    if on_sqlite():
        op.execute("ANALYZE sqlite_master")  # creates sqlite_stat1, which a copy may lack
        for index, figures in STATISTICS.items():
            seed = table_of(index), index, f"1000000000 1000000000 {figures}"
            op.execute(f"INSERT INTO sqlite_stat1 VALUES {seed!r}")
        op.execute("ANALYZE sqlite_master")  # reloads it
        return
    for table, (_, _, row) in TABLES.items():
        op.execute(f"INSERT INTO {table} SELECT 1, {row} FROM generate_series(1, 200) n")
        op.execute(f"ANALYZE {table}")
        op.execute(f"TRUNCATE {table}")


def create_queue() -> None:
    """Create the table that triggers fill. On SQLite, a key keeps the type that it came with."""
    key = sa.Text().with_variant(sa.LargeBinary(), "sqlite")
    op.create_table(
        "bdh_queue",
        sa.Column("lattice_id", sa.Integer, nullable=False),
        sa.Column("id", sa.BigInteger, sa.Identity(), nullable=False),
        sa.Column("old_key", key),
        sa.Column("new_key", key),
        sa.PrimaryKeyConstraint("lattice_id", "id", name="bdh_queue_pkey"),
        sqlite_with_rowid=False,
    )


def create_overflow() -> None:
    """Create the table of long texts. On SQLite it has row ids, which keep them out of its key."""
    op.create_table(
        "bdh_overflow",
        sa.Column("lattice_id", sa.Integer, nullable=False),
        sa.Column("seq", sa.BigInteger, nullable=False),
        sa.Column("part", sa.BigInteger, nullable=False),
        sa.Column("lines", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("lattice_id", "seq", "part", name="bdh_overflow_pkey"),
    )


def rows(query: str) -> Any:
    return op.get_bind().execute(sa.text(f"SELECT {query}"))


def link_if_a_hierarchy(lattice: int) -> None:
    """Give a hierarchy its links. In one, a vertex shares its concept with its namesake alone."""
    own = f"WHERE lattice_id = {lattice}"
    objects, attributes = (
        {row[0]: row for row in rows(f"{VERTICES} {own} AND shore = {shore}")} for shore in (0, 1)
    )
    nodes = {
        concept: id_
        for concept, (_, id_, name) in objects.items()
        if concept in attributes and attributes[concept].name == name
    }
    if len(nodes) < rows(f"objects FROM bdh_lattices WHERE id = {lattice}").scalar_one():
        return
    uppers = defaultdict(list)
    for lower, upper in rows(f"lower_id, upper_id FROM bdh_covers {own}"):
        uppers[lower].append(upper)
    columns = "lattice_id", *TABLES["bdh_links"][0]
    links = (
        (lattice, nodes[node], parent, "", attributes[node].id << 24, 0, objects[node].name)
        for node, parents in parents_of(nodes, uppers)
        for parent in [nodes[each] for each in parents] or [0]
    )
    table = sa.table("bdh_links", *map(sa.column, columns))
    while batch := [dict(zip(columns, link, strict=True)) for link in islice(links, 10_000)]:
        op.get_bind().execute(table.insert(), batch)
    op.execute(f"UPDATE bdh_lattices SET hierarchy_seq = steps WHERE id = {lattice}")


def parents_of(
    nodes: dict[int, int], uppers: dict[int, list[int]]
) -> Iterator[tuple[int, set[int]]]:
    """Yield the concept of each node, with those of its parents."""
    nearest: dict[int, set[int]] = {}

    def first_nodes_above(concept: int) -> set[int]:
        return {each for upper in uppers[concept] for each in nearest.get(upper, [upper])}

    between = {concept: above for concept, above in uppers.items() if concept not in nodes}
    for concept in TopologicalSorter(between).static_order():
        if concept not in nodes:
            nearest[concept] = first_nodes_above(concept)
    above = {node: first_nodes_above(node) for node in nodes}
    for node, found in above.items():
        # A way through a concept that is no node may skip a generation.
        reached, waiting = set[int](), [] if found <= set(uppers[node]) else list(found)
        while waiting:
            waiting += (new := above[waiting.pop()] - reached)
            reached |= new
        yield node, found - reached


def table_of(index: str) -> str:
    return next(table for table in TABLES if index.startswith(table))


def downgrade() -> None:
    for reason, condition in TOO_NEW.items():
        query = sa.text(f"SELECT name FROM bdh_lattices WHERE {condition}")
        if name := op.get_bind().scalar(query):
            raise CommandError(f"revision 0002 cannot hold the lattice {name!r}, which {reason}")
    earlier = runpy.run_path(str(FOLDER / "0002_any_context.py"))
    views = [*earlier["INITIAL"]["views"](), *earlier["views"]()]
    earlier["replace_views"](list({earlier["view_name"](each): each for each in views}.values()))
    for view in NEW_VIEWS:
        op.execute(f"DROP VIEW {view}")
    for table in *TABLES, "bdh_queue", "bdh_overflow":
        op.drop_table(table)
    alter("bdh_steps", *(f"DROP COLUMN {name}" for name in STEP_COLUMNS))
    alter(
        "bdh_lattices",
        "DROP COLUMN commits",
        "DROP COLUMN followed",
        "DROP COLUMN described",
        "DROP COLUMN keep_names",
        "DROP COLUMN min_support",
        "DROP COLUMN reading",
        "DROP COLUMN hierarchy_seq",
        *(f"RENAME COLUMN {new} TO {old}" for old, new in RENAMED.items()),
    )
