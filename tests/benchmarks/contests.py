"""Runs the tools of contenders.py on a public data set, each in a process of its own."""

import json
import math
import signal
import statistics
import subprocess
import sys
import warnings
from pathlib import Path
from typing import NamedTuple

import bdhstore
from tests.benchmarks.bench import agree, duration

_ROOT = Path(__file__).parents[2]
_LOCAL = "bdhstore", "pyfim"


class Result(NamedTuple):
    # Of a run that was stopped, the limit. Infinite if the tool could not run.
    seconds: float
    answer: dict
    failure: str = ""

    def __str__(self):
        return self.failure or duration(self.seconds)


def contest(bench, name, work, tools, limit=None):
    """Each tool's Result, in order. `limit` is in seconds, and is for the peers."""
    file = _rows_file(bench, name)
    limit = min(limit or math.inf, bench.options.peer_seconds)
    runs = {tool: [] for tool in tools}
    for _ in range(bench.options.repeat):
        for tool, done in runs.items():
            if bench.worth_repeating([each.seconds for each in done]) and not _failed(done):
                done.append(_once(bench, tool, work, file, limit))
    return [
        _failed(done) or Result(statistics.median(each.seconds for each in done), done[0].answer)
        for done in runs.values()
    ]


def agree_where_known(name, *answers):
    """Not every tool gives every part of an answer."""
    for part in sorted(set().union(*answers)):
        agree(f"the {part} of {name}", *(each[part] for each in answers if part in each))


def lead(bench, what, ours, peers, least):
    """How many times as fast as the best peer. If that one was stopped, it is a lower bound."""
    best = min(peers, key=lambda each: each.seconds)
    if best.seconds == math.inf:
        return ""
    return "over " * bool(best.failure) + bench.judged(what, best.seconds / ours, least=least)


def _failed(results):
    return next((each for each in results if each.failure), None)


def _rows_file(bench, name):
    file = bench.folder / f"{name}.json"
    if not file.exists():
        with warnings.catch_warnings(action="ignore", category=bdhstore.FormatWarning):
            context = bdhstore.Context.read(*bench.public(name))
        file.write_text(json.dumps([context.to_mapping(), list(context.attributes)]))
    return file


def _once(bench, tool, work, file, limit):
    python, limit = (sys.executable, 0) if tool in _LOCAL else (bench.options.peer_python, limit)
    program = [python, "-m", "tests.benchmarks.contenders", tool, work, file, str(limit)]
    process = subprocess.run(program, cwd=_ROOT, stdout=subprocess.PIPE)
    if process.returncode == -signal.SIGALRM:
        return Result(limit, {}, f"over {duration(limit)}")
    process.check_returncode()
    return Result(**{"seconds": math.inf, "answer": {}} | json.loads(process.stdout))
