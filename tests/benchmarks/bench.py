"""What every section shares: databases, timing, processes and the report."""

import itertools
import multiprocessing
import os
import statistics
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import bdhstore
from tests.support.postgres import empty_schema
from tests.support.shapes import SHAPES, write_steps

# A forked child starts with its parent's peak memory, so each peak is taken in a fresh process.
_SPAWN = multiprocessing.get_context("spawn")
_MEASURE_COMMAND = """
import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""
_RSS_UNIT = 1 if sys.platform == "darwin" else 1024
# Where a section has many long runs, one is not repeated once it has had this many seconds.
_ENOUGH_SECONDS = 10

_RECORDS = {"format": "records", "no_key": True, "header": False}
# What --data may hold, by the start of the file's name. docs/performance.md gives the sources.
PUBLIC = {
    "Gene Ontology": ("go-is-a.csv", {"format": "tree"}),
    "MSWeb": ("msweb.dat", {"format": "fimi"}),
    "retail": ("retail.dat", {"format": "fimi"}),
    "groceries": ("groceries.csv", {"format": "baskets", "no_key": True}),
    "tic-tac-toe": ("tic-tac-toe.data", _RECORDS),
    "mushroom": ("agaricus-lepiota.data", _RECORDS),
    "car": ("car.data", _RECORDS),
    "zoo": ("zoo.data", _RECORDS | {"ignore": [1]}),
    "bob-ross": ("bob-ross.csv", {"format": "table", "key": "EPISODE", "ignore": ["TITLE"]}),
    "chess": ("chess.dat", {"format": "fimi"}),
    "Sequence Ontology": ("so.obo", {"format": "obo"}),
    "PSI-MS": ("psi-ms.obo", {"format": "obo"}),
    "WordNet": ("wordnet-nouns.csv", {"format": "tree"}),
    "Mondo": ("mondo.csv", {"format": "tree"}),
    "Uberon": ("uberon.csv", {"format": "tree"}),
}


class Bench:
    def __init__(self, options, folder, server):
        self.options, self.folder, self._server = options, Path(folder), server
        self.sizes, self.engines, self.shapes = options.sizes, options.engines, options.shapes
        self.missed = []
        self._numbers = itertools.count()

    @contextmanager
    def database(self, engine):
        if engine == "postgresql":
            with empty_schema(self._server) as url:
                yield url
            return
        path = self.folder / f"{next(self._numbers)}.db"
        yield str(path)
        for file in self.folder.glob(f"{path.name}*"):
            file.unlink()

    @contextmanager
    def filled(self, engine, size):
        """A connected random lattice."""
        with self.database(engine) as target, bdhstore.connect(target) as store:
            lattice = store.lattice(create=True)
            lattice.import_file(self.steps_file("random", size))
            yield target, lattice

    def steps_file(self, shape, size):
        path = self.folder / f"{shape}-{size}.steps"
        if not path.exists():
            with path.open("w") as file:
                write_steps(file, SHAPES[shape](size))
        return path

    def public(self, name):
        """A public data set's file and how to read it, or None if --data lacks it."""
        start, options = PUBLIC[name]
        found = sorted(Path(self.options.data).rglob(f"{start}*")) if self.options.data else []
        return (found[0], bdhstore.ReadOptions(**options)) if found else None

    def medians(self, *runs, times=1):
        """Each run returns some figures. Runs take turns, so that a slow minute hits all alike."""
        rounds = [[run() for run in runs] for _ in range(times * self.options.repeat)]
        found = [
            tuple(map(statistics.median, zip(*figures, strict=True)))
            for figures in zip(*rounds, strict=True)
        ]
        return found[0] if len(runs) == 1 else found

    def worth_repeating(self, seconds):
        return len(seconds) < self.options.repeat and sum(seconds) < _ENOUGH_SECONDS

    def brief_medians(self, run):
        """The same for one run, whose first figure is its seconds. A long one is not repeated."""
        rounds = []
        while self.worth_repeating([figures[0] for figures in rounds]):
            rounds.append(run())
        return tuple(map(statistics.median, zip(*rounds, strict=True)))

    def judged(self, what, value, *, most=None, least=None, unit="x"):
        """The figure as text, marked and remembered if it misses its target."""
        text = f"{value:,.2f}{unit}" if unit in ("x", "%") else f"{value:,.0f} {unit}"
        if (most is not None and value > most) or (least is not None and value < least):
            self.missed.append(f"{what}: {text}, against {most or least}")
            return f"**{text}**"
        return text


def heading(title, *columns):
    print(f"\n## {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells):
    texts = (f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in cells)
    print("|", " | ".join(texts), "|", flush=True)


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 0.1 else f"{seconds * 1000:.3g} ms"


def timed(action, *arguments):
    start = time.perf_counter()
    result = action(*arguments)
    return time.perf_counter() - start, result


def agree(what, *answers):
    if any(answer != answers[0] for answer in answers):
        raise SystemExit(f"the answers disagree on {what}: {str(answers)[:500]}")


def command(*arguments, status=0):
    """The seconds and the peak megabytes of a whole Python process."""
    measure = [sys.executable, "-c", _MEASURE_COMMAND, sys.executable, *map(str, arguments)]
    process = subprocess.run(measure, capture_output=True, text=True)
    if process.returncode != status:
        raise SystemExit(f"{arguments} ended with status {process.returncode}:\n{process.stderr}")
    seconds, peak = process.stdout.split()
    return float(seconds), int(peak) * _RSS_UNIT / 1e6


def processes(count):
    return ProcessPoolExecutor(count, _SPAWN)


def in_fresh_process(function, *arguments):
    with processes(1) as pool:
        return pool.submit(function, *arguments).result()


def peak_megabytes():
    status = Path(f"/proc/{os.getpid()}/status")
    if status.exists():  # on Linux, getrusage carries a peak across exec
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _RSS_UNIT / 1e6
