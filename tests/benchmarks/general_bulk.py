"""Whole lattices that are not BDH: in memory beside other tools, and from a file to a database."""

import random
from functools import partial
from pathlib import Path

import bdhstore
from tests.benchmarks.bench import PUBLIC, agree, command, duration, heading, row
from tests.benchmarks.contenders import sizes_digest
from tests.benchmarks.contests import agree_where_known, contest, lead
from tests.support.databases import execute

_ONTOLOGIES = "Gene Ontology", "WordNet", "Mondo", "Uberon"
_EXTRA_PARENTS = 1_000
_TOO_LARGE = 4


def bulk(bench):
    _in_memory(bench)
    mushroom = _into_databases(bench)
    _refusal(bench, mushroom)
    _tree_with_extra_parents(bench)


def _in_memory(bench):
    heading(
        "A general lattice in memory",
        *("data", "concepts", "covers", "bdhstore", "pyfim, no covers", "of pyfim's time"),
        *("odis-python, no covers", "conceptflow", "speed-up on conceptflow"),
    )
    for name in filter(bench.public, ["tic-tac-toe", "mushroom"]):
        tools = "bdhstore", "pyfim", "odis-python", "conceptflow"
        ours, pyfim, odis, conceptflow = results = contest(bench, name, "lattice", tools)
        agree_where_known(name, *(each.answer for each in results))
        row(
            *(name, ours.answer["concepts"], ours.answer["covers"], ours, pyfim),
            bench.judged(f"{name} in memory, to pyfim", ours.seconds / pyfim.seconds, most=5),
            *(odis, conceptflow),
            lead(bench, f"{name} in memory, on conceptflow", ours.seconds, [conceptflow], 3),
        )


def _arguments(file, options, target):
    flags = ["--format", options["format"]]
    flags += ["--no-key"] * options.get("no_key", False)
    flags += ["--no-header"] * (options.get("header") is False)
    return "-m", "bdhstore", "import", file, *flags, "--general", "--db", target


def _import(bench, engine, file, options, answers):
    """Seconds, peak megabytes, and megabytes on disk for SQLite. The lattice goes to `answers`."""
    with bench.database(engine) as target:
        figures = command(*_arguments(file, options, target))
        with bdhstore.connect(target) as store:
            info, is_general = store.lattice().info(), store.lattice().encoding == "general"
        answers.append({"concepts": info.concepts, "covers": info.covers})
        if is_general:
            sizes = execute(
                target, "SELECT extent_size, intent_size FROM bdh_bicliques WHERE id > 1"
            )
            answers[-1]["sizes"] = sizes_digest(sizes)
        return *figures, Path(target).stat().st_size / 1e6 if engine == "sqlite" else 0


def _into_databases(bench):
    """Returns the seconds of mushroom into SQLite, if that was measured."""
    heading(
        "`import --general`, the whole process, beside peers in memory",
        *("data", "concepts", "engine", "time", "peak", "pyfim, no covers", "of pyfim's time"),
        *("conceptflow", "speed-up"),
    )
    mushroom = None
    for name in filter(bench.public, ["mushroom", *_ONTOLOGIES]):
        is_ontology, answers = name in _ONTOLOGIES, []
        source = bench.public(name)[0], PUBLIC[name][1], answers
        found = {
            engine: bench.brief_medians(partial(_import, bench, engine, *source))
            for engine in bench.engines
            if is_ontology or engine == "sqlite"
        }
        if not found:
            continue
        # It is enough to see that a peer takes well over our time.
        limit = 3 * min(figures[0] for figures in found.values())
        tools = ["pyfim"] + ["conceptflow"] * is_ontology
        pyfim, *peers = results = contest(bench, name, "lattice", tools, limit)
        agree_where_known(name, *answers, *(each.answer for each in results))
        for engine, (seconds, peak, _) in found.items():
            what, least = f"{name} into {engine}", 1 if engine == "sqlite" else None
            row(
                *(name, answers[0]["concepts"], engine, duration(seconds)),
                bench.judged(what, peak, most=None if is_ontology else 1000, unit="MB"),
                pyfim,
                bench.judged(what, seconds / pyfim.seconds, most=None if is_ontology else 20),
                *((peers[0], lead(bench, what, seconds, peers, least)) if peers else ("", "")),
            )
        mushroom = mushroom if is_ontology else found["sqlite"][0]
    return mushroom


def _refusal(bench, mushroom):
    if not bench.public("chess"):
        return

    def refuse():
        with bench.database("sqlite") as target:
            arguments = _arguments(bench.public("chess")[0], PUBLIC["chess"][1], target)
            figures = command(*arguments, status=_TOO_LARGE)
            agree("what a refusal leaves", Path(target).exists(), False)
            return figures

    heading("Refusing a lattice that is too large", "data", "time", "of mushroom's import", "peak")
    seconds, peak = bench.brief_medians(refuse)
    share = bench.judged("refusing chess", seconds / mushroom, most=1) if mushroom else ""
    row("chess", duration(seconds), share, bench.judged("chess", peak, most=2000, unit="MB"))


def _tree_files(bench, size):
    """A random tree, and the same with second parents. Each parent is an earlier node."""
    rng = random.Random(0)
    links = [(node, rng.randrange(node)) for node in range(1, size)]
    children = rng.sample(range(2, size), min(_EXTRA_PARENTS, size // 100))
    extra = [(node, (links[node - 1][1] + rng.randrange(1, node)) % node) for node in children]
    files = bench.folder / "tree.csv", bench.folder / "extra-parents.csv"
    for file, pairs in zip(files, (links, links + extra), strict=True):
        file.write_text("child,parent\nn0,\n" + "".join(f"n{a},n{b}\n" for a, b in pairs))
    return files, len(extra)


def _tree_with_extra_parents(bench):
    if "sqlite" not in bench.engines:
        return
    size, answers = bench.sizes[-1], ([], [])
    files, extra = _tree_files(bench, size)
    heading(f"A tree of {size:,} nodes into SQLite", "data", "concepts", "time", "peak", "file")
    found = [
        bench.brief_medians(partial(_import, bench, "sqlite", file, {"format": "tree"}, own))
        for file, own in zip(files, answers, strict=True)
    ]
    agree("the tree's concepts", answers[0][0]["concepts"], size + 1)
    labels = "the tree alone", f"with {extra:,} extra parents"
    for label, own, (seconds, peak, stored) in zip(labels, answers, found, strict=True):
        agree(label, *own)
        row(label, own[0]["concepts"], duration(seconds), f"{peak:,.0f} MB", f"{stored:,.0f} MB")
    time, _, space = (more / alone for alone, more in zip(*found, strict=True))
    time = bench.judged("the time of extra parents", time, most=4)
    row("ratio", "", time, "", bench.judged("the size of extra parents", space, most=4))
