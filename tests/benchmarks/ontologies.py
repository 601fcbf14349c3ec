"""Hierarchies with several parents and with labels: walks, edits, search and reading OBO."""

import gzip
import warnings
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from math import inf

import bdhstore
from bdhstore import Context, ReadOptions
from tests.benchmarks.bench import agree, duration, heading, row, timed
from tests.support.databases import client, execute, is_postgresql
from tests.support.families import chain_with_a_loop, ladder

_PROCESS = "GO:0008150"
_RECURSIVE = f"""
    WITH RECURSIVE down(node, distance) AS (
      SELECT node, 1 FROM links WHERE parent = '{_PROCESS}'
      UNION
      SELECT l.node, d.distance + 1 FROM down d JOIN links l ON l.parent = d.node
    ) SELECT node, min(distance) FROM down GROUP BY node"""
# pronto would fetch the ontologies that a file imports.
_PEERS = {
    "obonet": lambda file: import_module("obonet").read_obo(file),
    "pronto": lambda file: import_module("pronto").Ontology(file, import_depth=0),
}
_CHAIN = 4000
_EDITS = {
    "make a root of the last 72": lambda tree: tree.move(_CHAIN - 72, None),
    "remove the last 72": lambda tree: tree.remove(_CHAIN - 72, subtree=True),
    "make a root of the last": lambda tree: tree.move(_CHAIN - 1, None),
    "move the last 3 up": lambda tree: tree.move(_CHAIN - 3, _CHAIN // 2),
    "move half up": lambda tree: tree.move(_CHAIN // 2, 10),
    "remove the last 3": lambda tree: tree.remove(_CHAIN - 3, subtree=True),
    "remove one in the middle": lambda tree: tree.remove(_CHAIN // 2),
    "give the last 72 a parent": lambda tree: tree.add_parent(_CHAIN - 72, "left"),
    "take the first link away": lambda tree: tree.remove_parent(1, 0),
    "add a leaf": lambda tree: tree.add("leaf", _CHAIN - 1),
}


def ontologies(bench):
    _walks(bench)
    _edits(bench)
    _search(bench)
    _obo(bench)


def _query(connection, sql):
    return lambda: (timed(lambda: connection.execute(sql).fetchall())[0],)


def _walks(bench):
    heading("Walks where nodes have several parents", "engine", "", "time", "against", "ratio")
    for engine in bench.engines:
        if bench.public("Gene Ontology"):
            ours, theirs = _biological_process(bench, engine)
            ratio = bench.judged(f"descendants in GO on {engine}", ours / theirs, most=1.5)
            what = f"`bdh_descendants` of {_PROCESS}, against a recursive query"
            row(engine, what, duration(ours), duration(theirs), ratio)
        with bench.database(engine) as target, bdhstore.connect(target) as store:
            queries = []
            for rungs in 100, 1000:
                lattice = store.lattice(str(rungs), create=True, general=True)
                lattice.load(Context.from_tree(ladder(rungs)))
                queries.append(
                    f"SELECT * FROM bdh_ancestors WHERE lattice = '{rungs}' AND node = 'a{rungs}'"
                )
            with client(target) as connection:
                (small,), (large,) = bench.medians(
                    *(_query(connection, sql) for sql in queries), times=30
                )
        ratio = bench.judged(f"ancestors on a ladder on {engine}", large / small, most=13)
        what = "`bdh_ancestors` on a ladder of 4,000 nodes, against 400"
        row(engine, what, duration(large), duration(small), ratio)


def _biological_process(bench, engine):
    with bench.database(engine) as target, bdhstore.connect(target) as store:
        store.lattice(create=True, general=True).import_file(*bench.public("Gene Ontology"))
        execute(
            target,
            "CREATE TABLE links AS SELECT node, parent FROM bdh_parents",
            "CREATE INDEX links_parent ON links (parent, node)",
            f"{'VACUUM ' * is_postgresql(target)}ANALYZE links",
        )
        view = (
            "SELECT descendant, distance FROM bdh_descendants "
            f"WHERE lattice = 'default' AND node = '{_PROCESS}'"
        )
        agree("the descendants", *(sorted(execute(target, sql)) for sql in (view, _RECURSIVE)))
        with client(target) as connection:
            (ours,), (theirs,) = bench.medians(*(_query(connection, s) for s in (view, _RECURSIVE)))
    return ours, theirs


def _edit_and_import(bench, engine, links, edit):
    with bench.database(engine) as target, bdhstore.connect(target) as store:
        tree = store.hierarchy(create=True, general=True)
        loading, _ = timed(lambda: tree.lattice.load(Context.from_tree(links)))
        return timed(edit, tree)[0], loading


def _edits(bench):
    heading(
        f"Edits of a chain of {_CHAIN:,} nodes in which one has two parents, against its import",
        *("engine", "edit", "general", "import", "ratio", "bdh", "import", "ratio"),
    )
    for engine in bench.engines:
        for what, edit in _EDITS.items():
            cells = []
            for is_bdh in False, True:
                links = chain_with_a_loop(_CHAIN, is_bdh=is_bdh)
                ours, whole = bench.medians(partial(_edit_and_import, bench, engine, links, edit))
                ratio = bench.judged(f"{what} on {engine}", ours / whole, most=1.5)
                cells += duration(ours), duration(whole), ratio
            row(engine, what, *cells)


def _search(bench):
    sizes = 1000, bench.sizes[-1]
    heading("Finding a label", "engine", *(f"among {size:,}" for size in sizes), "ratio")
    for size in sizes:
        with (bench.folder / f"labels-{size}.csv").open("w") as file:
            file.write("child,parent,title\n")
            file.writelines(
                f"{n},{n // 8 if n else ''},Item {n * 7919 % size}.\n" for n in range(size)
            )
    for engine in bench.engines:
        with bench.database(engine) as target, bdhstore.connect(target) as store:
            runs = []
            for size in sizes:
                tree = store.hierarchy(str(size), create=True)
                options = ReadOptions(format="tree", label="title")
                tree.lattice.import_file(bench.folder / f"labels-{size}.csv", options)
                agree("a search", len(tree.find("item 777.")), 1)
                runs.append(lambda tree=tree: (timed(tree.find, "item 777.")[0],))
            (small,), (large,) = bench.medians(*runs, times=50)
        ratio = bench.judged(f"finding a label on {engine}", large / small, most=2)
        row(engine, duration(small), duration(large), ratio)


def _obo(bench):
    peers = [each for each in _PEERS if find_spec(each)]
    engines = (f"import, {each}" for each in bench.engines)
    heading("Reading OBO with its labels", "", "`Context.read`", *engines, *peers)
    for name in filter(bench.public, ["Sequence Ontology", "PSI-MS"]):
        file = bench.folder / "ontology.obo"
        file.write_bytes(gzip.decompress(bench.public(name)[0].read_bytes()))
        runs = [
            partial(_seconds, Context.read, file),
            *(partial(_import, bench, engine, file) for engine in bench.engines),
            *(partial(_seconds, _PEERS[peer], str(file)) for peer in peers),
        ]
        found = bench.medians(*runs, times=2)
        row(name, *("refuses it" if each == inf else duration(each) for (each,) in found))


def _import(bench, engine, file):
    with bench.database(engine) as target, bdhstore.connect(target) as store:
        return _seconds(store.lattice(create=True, general=True).import_file, file)


def _seconds(read, file):
    try:
        with warnings.catch_warnings(action="ignore"):
            return (timed(read, file)[0],)
    except (SyntaxError, KeyError):
        return (inf,)
