"""One timed run of one tool, as a program, so that a peer can live in another interpreter.

The clock runs from each object's list of attributes to the tool's own result. It prints the
seconds and a summary of that result as JSON. Only the standard library is imported here.
"""

import hashlib
import importlib.util
import json
import resource
import signal
import sys
import time
from collections import Counter
from pathlib import Path

MOST_GIGABYTES = 6


def digest(values):
    """The same for the same values in any order, and in any interpreter."""
    return hashlib.sha256(repr(sorted(values)).encode()).hexdigest()[:16]


def sizes_digest(sizes):
    """Of the (extent, intent) sizes. Tools differ on whether they list an empty side."""
    return digest(tuple(each) for each in sizes if all(each))


def _covers_summary(covers):
    above, below = (Counter(cover[end] for cover in covers) for end in (0, 1))
    degrees = digest((above[lower], below[upper]) for lower, upper in covers)
    return {"covers": len(covers), "degrees": degrees}


def _basis_summary(implications):
    pairs = [(sorted(given), sorted({*implied} - {*given})) for given, implied in implications]
    return {"implications": len(pairs), "basis": digest(pairs)}


def _bdhstore_context(bdhstore, rows, attributes):
    pairs = ((name, each) for name, row in rows.items() for each in row)
    return bdhstore.Context.from_pairs(pairs, objects=rows, attributes=attributes)


def _odis_context(odis, rows, attributes):
    context = odis.FormalContext.from_dict(rows)
    for unused in set(attributes).difference(context.attributes):
        context.add_attribute(unused)
    return context


def _conceptflow_context(conceptflow, rows, attributes):
    import numpy as np

    columns = {name: number for number, name in enumerate(attributes)}
    crosses = np.zeros((len(rows), len(columns)), bool)
    for row, own in zip(crosses, rows.values(), strict=True):
        row[[columns[name] for name in own]] = True
    return conceptflow.FormalContext(tuple(rows), tuple(columns), crosses)


# Each work yields once when the clock may stop, and then its summary.


def _bdhstore_lattice(bdhstore, rows, attributes):
    diagram = _bdhstore_context(bdhstore, rows, attributes).diagram(general=True)
    covers = list(diagram.covers())
    yield
    yield {"concepts": len(diagram), **_covers_summary(covers)}


def _bdhstore_basis(bdhstore, rows, attributes):
    basis = list(_bdhstore_context(bdhstore, rows, attributes).implications())
    yield
    yield _basis_summary((each.premise, each.conclusion) for each in basis)


def _pyfim_lattice(fim, rows, attributes):
    """Closed sets only, with no covers."""
    baskets = list(rows.values())
    closed = fim.fpgrowth(baskets, target="c", supp=-1, report="a")
    yield
    sizes = [(support, len(items)) for items, support in closed]
    # pyfim leaves out the set that every basket has, and one that no basket has.
    top = len(baskets), len(set(baskets[0]).intersection(*baskets))
    sizes += [top] * (top not in sizes)
    no_bottom = max(map(len, baskets)) < len(attributes)
    yield {"concepts": len(sizes) + no_bottom, "sizes": sizes_digest(sizes)}


def _odis_lattice(odis, rows, attributes):
    """Concepts only. It gives covers only as part of a drawing, which costs more."""
    concepts = _odis_context(odis, rows, attributes).concepts()
    yield
    sizes = ((len(each.extent), len(each.intent)) for each in concepts)
    yield {"concepts": len(concepts), "sizes": sizes_digest(sizes)}


def _odis_basis(odis, rows, attributes):
    basis = _odis_context(odis, rows, attributes).canonical_basis_optimised()
    yield
    yield _basis_summary(basis.to_python())


def _conceptflow_lattice(conceptflow, rows, attributes):
    context = _conceptflow_context(conceptflow, rows, attributes)
    lattice = conceptflow.ConceptLattice.from_context(context, "closebyone")
    edges = lattice.edges
    yield
    sizes = ((len(each.extent), len(each.intent)) for each in lattice.concepts)
    covers = _covers_summary([(id(lower), id(upper)) for lower, upper in edges])
    yield {"concepts": lattice.n_concepts, "sizes": sizes_digest(sizes), **covers}


def _conceptflow_basis(conceptflow, rows, attributes):
    context = _conceptflow_context(conceptflow, rows, attributes)
    basis = conceptflow.algorithms.implications.compute_canonical_basis(context)
    yield
    yield _basis_summary((i.premise_names(context), i.conclusion_names(context)) for i in basis)


# By tool: its module, and its works.
TOOLS = {
    "bdhstore": ("bdhstore", {"lattice": _bdhstore_lattice, "basis": _bdhstore_basis}),
    "pyfim": ("fim", {"lattice": _pyfim_lattice}),
    "odis-python": ("odis", {"lattice": _odis_lattice, "basis": _odis_basis}),
    "conceptflow": ("conceptflow", {"lattice": _conceptflow_lattice, "basis": _conceptflow_basis}),
}


def _run(tool, work, file, limit):
    name, works = TOOLS[tool]
    if importlib.util.find_spec(name) is None:
        return {"failure": "not installed"}
    run = works[work]
    module, context = importlib.import_module(name), json.loads(Path(file).read_text())
    # Whatever a tool imports lazily is not part of its time.
    list(run(module, {"a": ["p", "q"], "b": ["q", "r"], "c": ["r", "p"]}, "pqr"))
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_DATA, (MOST_GIGABYTES * 10**9,) * 2)
    # With no handler, the alarm ends the process even inside compiled code.
    signal.setitimer(signal.ITIMER_REAL, float(limit))
    start, stages = time.perf_counter(), run(module, *context)
    try:
        next(stages)
    except MemoryError:
        return {"failure": f"over {MOST_GIGABYTES} GB"}
    seconds = time.perf_counter() - start
    signal.setitimer(signal.ITIMER_REAL, 0)
    return {"seconds": seconds, "answer": next(stages)}


if __name__ == "__main__":
    print(json.dumps(_run(*sys.argv[1:])))
