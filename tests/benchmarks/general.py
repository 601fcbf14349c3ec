"""The general encoding online: edits against a fresh import, and the work of a keyed view."""

import random
import statistics
from collections import defaultdict
from contextlib import ExitStack, contextmanager
from functools import partial

import bdhstore
from tests.benchmarks.bench import agree, duration, heading, row, timed
from tests.support.databases import client

_EDITS = 100


@contextmanager
def _imported(bench, engine, name):
    with bench.database(engine) as target, bdhstore.connect(target) as store:
        lattice = store.lattice(create=True, general=True)
        seconds, _ = timed(lattice.import_file, *bench.public(name))
        yield target, store, seconds


def _out_and_in(lattice, shore, names):
    """The seconds of each removal, and of each insertion that undoes it."""
    neighbours_of = lattice.attributes_of if shore == "object" else lattice.objects_of
    remove, add = (getattr(lattice, f"{verb}_{shore}") for verb in ("remove", "add"))
    seconds = defaultdict(list)
    for name in names:
        neighbours = neighbours_of(name)
        seconds[f"remove an {shore}"].append(timed(remove, name)[0])
        seconds[f"add an {shore}"].append(timed(add, name, neighbours)[0])
    return seconds


def _terms_in_and_out(hierarchy, parents):
    seconds = defaultdict(list)
    for parent in parents:
        seconds["add a term"].append(timed(partial(hierarchy.add, "new", parent=parent))[0])
        seconds["remove a term"].append(timed(hierarchy.remove, "new")[0])
    return seconds


def _bdh_insertion(bench, engine):
    with bench.filled(engine, 10_000) as (_, lattice):
        hub = [f"h{number}" for number in range(20)]
        lattice.add_object("hub", hub)
        lattice.add_object("new", hub[:10])
        return statistics.median(_out_and_in(lattice, "object", ["new"] * _EDITS)["add an object"])


def edits(bench):
    columns = "median", "worst", "of a fresh import", "of a BDH insertion"
    heading("Committed edits in the general encoding", "engine", "data", "edit", *columns)
    for engine in bench.engines:
        insertion = _bdh_insertion(bench, engine)
        for name in filter(bench.public, ["Gene Ontology", "MSWeb", "tic-tac-toe"]):
            with _imported(bench, engine, name) as (_, store, fresh):
                lattice, is_ontology = store.lattice(), name == "Gene Ontology"
                before, sample = (
                    lattice.info(),
                    random.Random(0).sample([*lattice.objects()], _EDITS),
                )
                seconds = _out_and_in(lattice, "object", sample)
                if is_ontology:
                    seconds |= _out_and_in(lattice, "attribute", sample)
                    seconds |= _terms_in_and_out(store.hierarchy(), sample)
                agree("the counts", before[:6], lattice.info()[:6])
            for edit, samples in seconds.items():
                median, what = statistics.median(samples), f"{edit}, {name}, {engine}"
                share = bench.judged(
                    what, 100 * median / fresh, most=1 if is_ontology else 10, unit="%"
                )
                ratio = bench.judged(what, median / insertion, most=10) if is_ontology else ""
                row(engine, name, edit, duration(median), duration(max(samples)), share, ratio)


_VISITED = """
WITH RECURSIVE reach(id) AS (
  SELECT CAST({concept} AS bigint) UNION
  SELECT c.{item} FROM reach r JOIN bdh_covers c ON c.lattice_id = 1 AND c.{container} = r.id
  WHERE c.{side}_mark = 1
)
SELECT count(*) + sum((SELECT count(*) FROM bdh_covers c
  WHERE c.lattice_id = 1 AND c.{container} = r.id AND c.{side}_mark = 1)) FROM reach r
"""
_WALKS = {"extent": ("lower_id", "upper_id"), "intent": ("upper_id", "lower_id")}


def _keyed(connections, side, concepts):
    """Medians: each connection's seconds, and the rows visited for each row of the answer."""
    item, container = _WALKS[side]
    figures = []
    for concept in concepts:
        select = f"SELECT * FROM bdh_{side}s WHERE lattice = 'default' AND concept_id = {concept}"
        answers = [each.execute(select).fetchall() for each in connections]
        agree(select, *map(sorted, answers))
        walk = _VISITED.format(concept=concept, item=item, container=container, side=side)
        visited = float(connections[0].execute(walk).fetchone()[0]) / len(answers[0])
        seconds = [timed(_fetched, each, select)[0] for each in connections]
        figures.append((*seconds, visited))
    return map(statistics.median, zip(*figures, strict=True))


def _fetched(connection, select):
    return connection.execute(select).fetchall()


def views(bench):
    columns = "view", "visited a row", "time", "unrelated vertices", "beside those", "ratio"
    heading("Keyed views in the general encoding", "engine", "data", *columns)
    for engine in bench.engines:
        for name in filter(bench.public, ["Gene Ontology", "MSWeb", "tic-tac-toe"]):
            with ExitStack() as stack:
                copies = [stack.enter_context(_imported(bench, engine, name)) for _ in range(2)]
                store = copies[1][1]
                info, other = store.lattice().info(), store.lattice("other", create=True)
                size = min(100 * (info.objects + info.attributes), bench.sizes[-1])
                other.convert("general")
                other.import_file(bench.steps_file("random", size))
                connections = [stack.enter_context(client(target)) for target, _, _ in copies]
                ids = random.Random(0).sample(range(2, info.concepts - 2), 300)
                for side in _WALKS:
                    alone, beside, visited = _keyed(connections, side, ids)
                    what = f"bdh_{side}s, {name}, {engine}"
                    row(
                        *(engine, name, f"`bdh_{side}s`", bench.judged(what, visited, most=16)),
                        *(duration(alone), size, duration(beside)),
                        bench.judged(what, beside / alone, most=1.15),
                    )
