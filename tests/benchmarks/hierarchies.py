"""A large tree, beside the three usual ways to keep one in a database."""

import random
import statistics
from contextlib import ExitStack, contextmanager
from functools import partial

import psycopg

import bdhstore
from bdhstore import Context
from tests.benchmarks.bench import agree, duration, heading, row, timed
from tests.support.databases import client, execute, is_postgresql

NODES = 200_000
SUBTREES = 10, 1000, 100_000


class Tree:
    """Each node hangs under a random earlier one. Those of SUBTREES have just that many nodes."""

    def __init__(self, count):
        rng, self.parents, self.tops = random.Random(0), [None], {}
        sizes = [size * count // NODES if size > 1000 else size for size in SUBTREES]
        trunk = count - sum(sizes)
        self.parents += (rng.randrange(node) for node in range(1, trunk))
        self.places = [node for node in range(trunk) if len(self.lineage(node)) == 8][:2]
        for key, size in zip(SUBTREES, sizes, strict=True):
            self.tops[key] = top = len(self.parents)
            self.parents += [self.places[0], *(top + rng.randrange(n) for n in range(1, size))]
        # So that no subtree lies together on the disk.
        self.order = sorted(range(count), key=lambda node: (len(self.lineage(node)), rng.random()))
        self.anywhere = [name(node) for node in rng.choices(self.order, k=10_000)]

    def lineage(self, node):
        found = [node]
        while (node := self.parents[node]) is not None:
            found.append(node)
        return found[::-1]

    def rows(self):
        """(id, name, parent's id), parents first."""
        ids = {node: number for number, node in enumerate(self.order)}
        return [(ids[node], name(node), ids.get(self.parents[node])) for node in self.order]


def name(node):
    return f"node {node}"


class Rival:
    """Plain SQL through the bare driver. Like bdhstore, it is given names, and commits durably."""

    def __init__(self, stack, target):
        self.connection = stack.enter_context(client(target))
        self.mark = "%s" if is_postgresql(target) else "?"
        self.target = target
        if not is_postgresql(target):
            for pragma in "journal_mode = WAL", "synchronous = FULL", "cache_size = -65536":
                self.run(f"PRAGMA {pragma}")

    def run(self, sql, *parameters):
        return self.connection.execute(sql.replace("?", self.mark), parameters or ())

    def names(self, sql, *parameters):
        return [found for (found,) in self.run(sql, *parameters).fetchall()]

    def id_of(self, node):
        return self.run("SELECT id FROM nodes WHERE name = ?", node).fetchone()[0]

    @contextmanager
    def transaction(self):
        self.run("BEGIN")
        yield
        self.run("COMMIT")

    def fill(self, table, rows, width):
        if self.mark == "?":
            marks = ", ".join("?" * width)
            self.connection.executemany(f"INSERT INTO {table} VALUES ({marks})", rows)
            return
        with self.connection.cursor().copy(f"COPY {table} FROM STDIN") as copy:
            for each in rows:
                copy.write_row(each)

    def load(self, rows):
        with self.transaction():
            self.create(rows)
            self.run("CREATE UNIQUE INDEX nodes_name ON nodes (name)")
        self.next_id = len(rows)

    def new_id(self):
        self.next_id += 1
        return self.next_id


class AdjacencyList(Rival):
    label = "adjacency list"
    _CLIMB = """
        WITH RECURSIVE up(parent_id, name, height) AS (
          SELECT parent_id, name, 0 FROM nodes WHERE name = ?
          UNION ALL
          SELECT n.parent_id, n.name, height + 1 FROM up JOIN nodes n ON n.id = up.parent_id
        ) SELECT name FROM up WHERE height > 0 ORDER BY height DESC"""
    _DESCEND = """
        WITH RECURSIVE down(id, name) AS (
          SELECT id, name FROM nodes WHERE parent_id = (SELECT id FROM nodes WHERE name = ?)
          UNION ALL
          SELECT n.id, n.name FROM down JOIN nodes n ON n.parent_id = down.id
        ) SELECT name FROM down"""

    def create(self, rows):
        self.run("CREATE TABLE nodes (id integer PRIMARY KEY, name text, parent_id integer)")
        self.fill("nodes", rows, 3)
        self.run("CREATE INDEX nodes_parent ON nodes (parent_id)")

    def descendants(self, node):
        return self.names(self._DESCEND, node)

    def ancestors(self, node):
        return self.names(self._CLIMB, node)

    def add(self, node, parent):
        sql = "INSERT INTO nodes SELECT ?, ?, id FROM nodes WHERE name = ?"
        self.run(sql, self.new_id(), node, parent)

    def move(self, node, to):
        with self.transaction():
            assert node not in self.ancestors(to)
            self.run("UPDATE nodes SET parent_id = ? WHERE name = ?", self.id_of(to), node)


class ClosureTable(Rival):
    label = "closure table"

    def create(self, rows):
        self.run("CREATE TABLE nodes (id integer PRIMARY KEY, name text)")
        self.fill("nodes", (each[:2] for each in rows), 2)
        self.run(
            "CREATE TABLE closure (above integer, below integer, distance integer, "
            f"PRIMARY KEY (above, below)){' WITHOUT ROWID' * (self.mark == '?')}"
        )
        lineages = {None: ()}
        for node, _, parent in rows:
            lineages[node] = (node, *lineages[parent])
        pairs = ((up, node, far) for node, _, _ in rows for far, up in enumerate(lineages[node]))
        self.fill("closure", pairs, 3)
        self.run("CREATE INDEX closure_below ON closure (below, distance, above)")

    def _related(self, given, wanted, node, order=""):
        return self.names(
            f"SELECT n.name FROM closure c JOIN nodes n ON n.id = c.{wanted} "
            f"WHERE c.{given} = (SELECT id FROM nodes WHERE name = ?) AND distance > 0 {order}",
            node,
        )

    def descendants(self, node):
        return self._related("above", "below", node)

    def ancestors(self, node):
        return self._related("below", "above", node, "ORDER BY distance DESC")

    def add(self, node, parent):
        with self.transaction():
            self.run("INSERT INTO nodes VALUES (?, ?)", new := self.new_id(), node)
            self.run(
                "INSERT INTO closure SELECT above, ?, distance + 1 FROM closure "
                "WHERE below = (SELECT id FROM nodes WHERE name = ?) UNION ALL SELECT ?, ?, 0",
                *(new, parent, new, new),
            )

    def move(self, node, to):
        with self.transaction():
            assert node not in self.ancestors(to)
            top, parent = self.id_of(node), self.id_of(to)
            self.run(
                "DELETE FROM closure WHERE below IN (SELECT below FROM closure WHERE above = ?) "
                "AND above IN (SELECT above FROM closure WHERE below = ? AND distance > 0)",
                *(top, top),
            )
            self.run(
                "INSERT INTO closure SELECT a.above, b.below, a.distance + b.distance + 1 "
                "FROM closure a, closure b WHERE a.below = ? AND b.above = ?",
                *(parent, top),
            )


class Ltree(Rival):
    label = "ltree"
    _PATH = "(SELECT path FROM nodes WHERE name = ?)"

    def create(self, rows):
        self.run("CREATE TABLE nodes (id integer PRIMARY KEY, name text, path ltree)")
        paths = {}
        for node, _, parent in rows:
            paths[node] = str(node) if parent is None else f"{paths[parent]}.{node}"
        self.fill("nodes", ((node, label, paths[node]) for node, label, _ in rows), 3)
        self.run("CREATE INDEX nodes_path ON nodes USING gist (path)")

    def descendants(self, node):
        sql = f"SELECT name FROM nodes WHERE path <@ {self._PATH} AND name <> ?"
        return self.names(sql, node, node)

    def ancestors(self, node):
        sql = f"SELECT name FROM nodes WHERE path @> {self._PATH} ORDER BY nlevel(path)"
        return self.names(sql, node)[:-1]

    def add(self, node, parent):
        new = self.new_id()
        sql = f"INSERT INTO nodes VALUES (?, ?, {self._PATH} || CAST(? AS text))"
        self.run(sql, new, node, parent, str(new))

    def move(self, node, to):
        with self.transaction():
            assert node not in self.ancestors(to)
            self.run(
                f"UPDATE nodes SET path = {self._PATH} || subpath(path, nlevel({self._PATH}) - 1) "
                f"WHERE path <@ {self._PATH}",
                *(to, node, node),
            )


class Ours:
    label = "bdhstore"

    def __init__(self, stack, target):
        self.target = target
        self.tree = stack.enter_context(bdhstore.connect(target)).hierarchy(create=True)
        self.ancestors, self.add, self.move = self.tree.ancestors, self.tree.add, self.tree.move

    def load(self, rows):
        self.tree.lattice.load(Context.from_tree(_links(rows)))

    def descendants(self, node):
        return list(self.tree.descendants(node))


def _links(rows):
    return [(node, None if parent is None else rows[parent][1]) for _, node, parent in rows]


def _has_ltree(target):
    """It goes into the target's own schema, and is dropped with that."""
    try:
        execute(target, "CREATE EXTENSION ltree")
    except psycopg.Error:
        return False
    return True


def _analyzed_bytes(target):
    if not is_postgresql(target):
        return execute(target, "SELECT * FROM pragma_page_count")[0][0] * 4096
    own = "FROM pg_class WHERE relkind = 'r' AND relnamespace = current_schema()::regnamespace"
    execute(target, *(f"VACUUM ANALYZE {t}" for (t,) in execute(target, f"SELECT relname {own}")))
    return int(execute(target, f"SELECT sum(pg_total_relation_size(oid)) {own}")[0][0])


def _in_turns(actions, times):
    """The median time of each action, which is told the number of the round."""
    rounds = [[timed(action, turn)[0] for action in actions] for turn in range(times)]
    return [statistics.median(samples) for samples in zip(*rounds, strict=True)]


def _moving(way, tree, size, turn):
    way.move(name(tree.tops[size]), name(tree.places[1 - turn % 2]))


def _questions_and_edits(bench, ways, tree):
    top, some, repeat = name(tree.tops[1000]), tree.anywhere, bench.options.repeat
    figures = (
        _in_turns([lambda _, way=way: way.descendants(top) for way in ways], 20 * repeat),
        _in_turns([lambda n, way=way: way.ancestors(some[n]) for way in ways], 50 * repeat),
        _in_turns([lambda n, way=way: way.add(f"new {n}", some[-n]) for way in ways], 50 * repeat),
        _in_turns([partial(_moving, way, tree, 1000) for way in ways], 2 * repeat + 1),
    )
    agree("a subtree", *(sorted(way.descendants(name(tree.places[1]))) for way in ways))
    agree("the ancestors", *(way.ancestors(name(tree.tops[1000] + 999)) for way in ways))
    return figures


def _sync_and_import(bench, engine, tree):
    rows = tree.rows()
    links = _links(rows)
    changed = [*links[:-3], (links[-3][0], links[1][0]), (links[-2][0], links[2][0])]
    changed.append(("a new one", links[5][0]))
    with bench.database(engine) as target, bdhstore.connect(target) as store:
        stored = store.hierarchy(create=True)
        loading, _ = timed(lambda: stored.lattice.load(Context.from_tree(links)))
        syncing, report = timed(lambda: stored.sync(Context.from_tree(changed)))
    agree("the sync", [1, 1, 2], [*map(len, (report.added, report.removed, report.moved))])
    return syncing, loading


def against_the_usual_tables(bench):
    tree, targets = Tree(min(NODES, max(20_000, bench.sizes[-1]))), []
    rows = tree.rows()
    columns = "load", "bytes a node", "subtree of 1,000", "ancestors", "add", "move 1,000"
    heading(f"A tree of {len(rows):,} nodes", "engine", "", *columns)
    for engine in bench.engines:
        with ExitStack() as stack:
            ways, loads = [], []
            for kind in AdjacencyList, ClosureTable, Ltree, Ours:
                target = stack.enter_context(bench.database(engine))
                if kind is not Ltree or (is_postgresql(target) and _has_ltree(target)):
                    ways.append(kind(stack, target))
                    loads.append(timed(ways[-1].load, rows)[0])
            sizes = [_analyzed_bytes(way.target) // len(rows) for way in ways]
            subtree, climb, add, move = figures = _questions_and_edits(bench, ways, tree)
            for way, load, size, *times in zip(ways, loads, sizes, *figures, strict=True):
                row(engine, way.label, duration(load), size, *map(duration, times))
            moves = [partial(_moving, ways[-1], tree, size) for size in SUBTREES[::2]]
            small, large = _in_turns(moves, 20 * bench.options.repeat)
        syncing, loading = _sync_and_import(bench, engine, tree)
        targets += (
            (engine, "a subtree, against the adjacency list", subtree[-1], subtree[0], 1.5),
            (engine, "the ancestors, against the adjacency list", climb[-1], climb[0], 1.5),
            (engine, "an add, against the closure table", add[-1], add[1], 1),
            (engine, "a move, against the closure table", move[-1], move[1], 0.1),
            (engine, "a move of half the tree, against one of 10 nodes", large, small, 1.5),
            (engine, "a sync of four changes, against an import", syncing, loading, 1),
        )
    heading("The targets for a tree", "engine", "", "time", "against", "ratio")
    for engine, what, ours, theirs, most in targets:
        ratio = bench.judged(f"{what} on {engine}", ours / theirs, most=most)
        row(engine, what, duration(ours), duration(theirs), ratio)
