"""An application's tables, written with plain SQL, and what a fresh import of them gives."""

import warnings

import bdhstore
from tests.support.databases import client, execute, is_postgresql

TAGS = "CREATE TABLE product_tags (product_id integer, tag text, UNIQUE (product_id, tag))"
CATEGORIES = (
    "CREATE TABLE categories "
    "(id integer PRIMARY KEY, parent_id integer, title text, position integer, hits integer)"
)
AS_MENU = {"columns": ("id", "parent_id"), "format": "tree", "label": "title", "order": "position"}


def insert(target, table, rows):
    marks = ", ".join(["%s" if is_postgresql(target) else "?"] * len(rows[0]))
    with client(target) as connection:
        connection.execute("BEGIN")
        connection.cursor().executemany(f"INSERT INTO {table} VALUES ({marks})", rows)
        connection.execute("COMMIT")


def follow_tags(store, target, **options):
    execute(target, TAGS)
    insert(target, "product_tags", [(1, "lamp"), (1, "red"), (2, "lamp"), (3, "rug")])
    return store.follow("tags", "product_tags", columns=("product_id", "tag"), **options)


def follow_menu(store, target):
    execute(target, CATEGORIES)
    rows = [(1, None, "Home", 1, 0), (2, 1, "Lamps", 2, 0), (3, 1, "Rugs", 1, 0)]
    insert(target, "categories", [*rows, (4, 2, "Bulbs", 1, 0)])
    store.follow("menu", "categories", **AS_MENU)
    return store.hierarchy("menu")


def pairs_in(lattice):
    return {(o, a) for o, own in lattice.context().to_mapping().items() for a in own}


def tags_in(target):
    return {(str(o), a) for o, a in execute(target, "SELECT product_id, tag FROM product_tags")}


def triggers_in(target):
    """The names of the triggers, and on PostgreSQL of the functions, in a test's schema."""
    if not is_postgresql(target):
        return execute(target, "SELECT name FROM sqlite_master WHERE type = 'trigger'")
    return execute(
        target,
        "SELECT tgname FROM pg_trigger JOIN pg_class c ON c.oid = tgrelid WHERE NOT tgisinternal "
        "AND relnamespace = CAST(current_schema() AS regnamespace) UNION ALL "
        "SELECT proname FROM pg_proc WHERE pronamespace = CAST(current_schema() AS regnamespace)",
    )


def concept_ids(lattice):
    return {(frozenset(c.extent), frozenset(c.intent)): c.id for c in lattice.concepts()}


def state(store, name, *, is_tree=False, is_ordered=False):
    """All that a lattice says, but for its ids and its input order."""
    lattice = store.lattice(name)
    by_id = {number: concept for concept, number in concept_ids(lattice).items()}
    found = {
        "context": {o: set(own) for o, own in lattice.context().to_mapping().items()},
        "attributes": set(lattice.attributes()),
        "concepts": set(by_id.values()),
        "covers": {(by_id[lower], by_id[upper]) for lower, upper in lattice.covers()},
    }
    own = f"WHERE lattice = '{name}'"
    labels = f"SELECT shore, name, label, CAST(properties AS text) FROM bdh_labels {own}"
    found["labels"] = {row[:2]: row[2:] for row in store.sql(labels)}
    if is_tree:
        found["parents"], found["children"] = {}, {}
        edges = store.sql(f"SELECT node, parent FROM bdh_edges {own} ORDER BY position")
        for node, parent in [*((root, None) for root in store.hierarchy(name).roots()), *edges]:
            found["parents"].setdefault(node, set()).add(parent)
            if is_ordered:
                found["children"].setdefault(parent, []).append(node)
    return found


def fresh_state(store, query, *, min_support=None, **how):
    """The same for a new store in memory, into which a query on this store's database is read."""
    with warnings.catch_warnings(action="ignore"), bdhstore.connect(":memory:") as fresh:
        with fresh.engine.connect() as connection:
            connection.connection.driver_connection.deserialize(_empty_store())
        lattice = fresh.lattice("fresh", create=True, general=True, min_support=min_support)
        lattice.load(store.query_context(query, **how))
        return state(fresh, "fresh", is_tree=how.get("format") == "tree", is_ordered="order" in how)


_EMPTY = []


def _empty_store():
    if not _EMPTY:
        with bdhstore.connect(":memory:") as store:
            store.upgrade()
            with store.engine.connect() as connection:
                _EMPTY.append(connection.connection.driver_connection.serialize())
    return _EMPTY[0]
