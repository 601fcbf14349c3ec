"""Icebergs, the search on sparse data, refusals and short rules, each beside its peer or floor."""

import random
import statistics
from collections import defaultdict
from functools import partial
from pathlib import Path

import bdhstore
from bdhstore import Context
from tests.benchmarks.bench import agree, command, duration, heading, row, timed
from tests.support.databases import client, execute

_SUPPORT, _COPIES, _EDITS = 89, 10, 100
_TOO_LARGE = 4
_PYFIM_FROM_A_FILE = """
import fim, sys
baskets = [line.split() for line in open(sys.argv[1])]
fim.fpgrowth(baskets, target="c", supp=-int(sys.argv[2]), report="a")
"""
_CHOSEN = "SELECT {key} FROM {rows} IN ({names}) GROUP BY {key} HAVING count(*) = {count}"
# Each is the facets of docs/sql.md, by one way to the incidences.
_FACETS = {
    "join table": (
        "object",
        "tags WHERE attribute",
        "SELECT t.attribute, count(*) FROM chosen c JOIN tags t ON t.object = c.object "
        "GROUP BY t.attribute",
    ),
    "bdh_incidences": (
        "i.lattice_id, i.object_id",
        "bdh_lattices l JOIN bdh_vertices v ON v.lattice_id = l.id AND v.shore = 1 "
        "JOIN bdh_incidences i ON i.lattice_id = v.lattice_id AND i.attribute_id = v.id "
        "WHERE l.name = 'default' AND v.name",
        ", counts AS (SELECT min(i.lattice_id) AS lattice_id, i.attribute_id, count(*) AS objects "
        "FROM chosen c JOIN bdh_incidences i ON i.lattice_id = c.lattice_id "
        "AND i.object_id = c.object_id GROUP BY i.attribute_id) "
        "SELECT (SELECT name FROM bdh_vertices WHERE lattice_id = c.lattice_id "
        "AND id = c.attribute_id), c.objects FROM counts c",
    ),
    "views": (
        "object",
        "bdh_attribute_objects WHERE lattice = 'default' AND attribute",
        "SELECT a.attribute, count(*) FROM chosen c JOIN bdh_object_attributes a "
        "ON a.lattice = 'default' AND a.object = c.object GROUP BY a.attribute",
    ),
}


def icebergs(bench):
    retail = bench.public("retail") and Context.read(*bench.public("retail")).to_mapping()
    _in_memory(bench, retail)
    if retail:
        _constructors(bench, retail)
        _imports(bench, retail)
        _edits_and_facets(bench, retail)
    _associations(bench)
    _refusals(bench)


def _random_baskets(count):
    rng = random.Random(0)
    return {f"b{n}": [f"i{each}" for each in rng.sample(range(10_000), 5)] for n in range(count)}


def _lattice_beside_pyfim(bench, rows, support):
    """The seconds of a Context, of its concepts and covers, and of pyfim; then the concepts."""
    import fim

    def ours():
        naming, context = timed(Context.from_mapping, rows)
        searching, diagram = timed(partial(context.diagram, general=True, min_extent=support))
        return naming, searching + timed(list, diagram.covers())[0], len(diagram)

    def theirs():
        options = {"target": "c", "supp": -(support or 1), "report": "a"}
        seconds, closed = timed(partial(fim.fpgrowth, list(rows.values()), **options))
        # It leaves out top, and a bottom that no basket has.
        return seconds, len(closed) + 1 + (support is None)

    (naming, searching, concepts), (pyfim, closed) = bench.medians(ours, theirs, times=3)
    agree("the number of concepts", concepts, closed)
    return naming, searching, pyfim, int(concepts)


def _in_memory(bench, retail):
    heading(
        "Sparse data in memory, from lists of names",
        *("data", "concepts", "Context", "concepts and covers", "pyfim, no covers"),
        *("the search, of pyfim's time", "both"),
    )
    ring = {n: [n, (n + 1) % 4000] for n in range(4000)}
    cases = [("retail at 89", retail, _SUPPORT, 2), ("retail at 18", retail, 18, None)]
    cases = cases * bool(retail) + [
        ("5,000 random baskets", _random_baskets(5_000), None, None),
        ("50,000 random baskets", _random_baskets(50_000), None, 1),
        ("a ring of 4,000", ring, None, None),
        ("the ring and a wide object", ring | {"wide": list(range(3, 4000))}, None, None),
    ]
    totals = {}
    for name, rows, support, most in cases:
        naming, searching, pyfim, concepts = _lattice_beside_pyfim(bench, rows, support)
        totals[name] = naming + searching
        row(
            *(name, concepts, *map(duration, (naming, searching, pyfim))),
            bench.judged(f"the search in {name}", searching / pyfim, most=most),
            bench.judged(f"{name} in memory", totals[name] / pyfim, most=most),
        )
    growth = totals["50,000 random baskets"] / totals["5,000 random baskets"]
    print(f"\nTen times the baskets: {bench.judged('ten times the baskets', growth, most=13)}")


def _bare_numbering(rows):
    objects, attributes, tails, heads = {}, {}, [], []
    for name, own in rows.items():
        number = objects.setdefault(name, len(objects))
        for each in own:
            tails.append(number)
            heads.append(attributes.setdefault(each, len(attributes)))


def _bare_pairs(pairs):
    objects, attributes, tails, heads = {}, {}, [], []
    for name, each in pairs:
        tails.append(objects.setdefault(name, len(objects)))
        heads.append(attributes.setdefault(each, len(attributes)))


def _constructors(bench, retail):
    heading("Making a Context", "data", "by", "time", "bare loop", "ratio")
    short = {f"o{n}": [f"a{n}", f"a{n // 2}"] for n in range(200_000)}
    for name, rows in ("retail", retail), ("200,000 rows of two", short):
        pairs = [(key, each) for key, own in rows.items() for each in own]
        for ours, bare, data in (
            (Context.from_mapping, _bare_numbering, rows),
            (Context.from_pairs, _bare_pairs, pairs),
        ):
            runs = (
                partial(lambda work, data: timed(work, data)[:1], each, data)
                for each in (ours, bare)
            )
            (seconds,), (floor,) = bench.medians(*runs, times=2)
            ratio = bench.judged(f"{ours.__name__} on {name}", seconds / floor, most=2)
            row(name, f"`{ours.__name__}`", duration(seconds), duration(floor), ratio)


def _import(bench, engine, file, support):
    with bench.database(engine) as target:
        flags = "--format", "fimi", "--min-support", support, "--db", target
        figures = command("-m", "bdhstore", "import", file, *flags)
        return *figures, execute(target, "SELECT bicliques FROM bdh_lattices")[0][0]


def _imports(bench, retail):
    heading("`import --min-support`, the whole process", "data", "engine", "time", "ratio", "peak")
    files = bench.folder / "retail.dat", bench.folder / "copies.dat"
    for file, copies in zip(files, (1, _COPIES), strict=True):
        file.write_text("".join(f"{' '.join(each)}\n" for each in retail.values()) * copies)
    for engine in bench.engines:
        (once, peak, concepts), (pyfim, _) = bench.medians(
            partial(_import, bench, engine, files[0], _SUPPORT),
            partial(command, "-c", _PYFIM_FROM_A_FILE, files[0], _SUPPORT),
        )
        is_judged = engine == "sqlite"
        ratio = bench.judged("importing retail", once / pyfim, most=10 if is_judged else None)
        peak = bench.judged("importing retail", peak, most=500, unit="MB")
        row("retail at 89", engine, duration(once), f"{ratio} of pyfim's {duration(pyfim)}", peak)
        many, peak, again = _import(bench, engine, files[1], _SUPPORT * _COPIES)
        agree("the concepts of ten copies", concepts, again)
        ratio = bench.judged("ten copies", many / once, most=12 if is_judged else None)
        peak = bench.judged("ten copies", peak, most=2000, unit="MB")
        row("ten copies at 890", engine, duration(many), f"{ratio} of one", peak)


def _edits_and_facets(bench, retail):
    context, edits, facets = Context.from_mapping(retail), [], []
    for engine in bench.engines:
        with bench.database(engine) as target, bdhstore.connect(target) as store:
            lattice = store.lattice(create=True, min_support=_SUPPORT)
            fresh, report = timed(lattice.load, context)
            seconds = defaultdict(list)
            for name in random.Random(0).sample(list(retail), _EDITS):
                seconds["remove"].append(timed(lattice.remove_object, name)[0])
                seconds["add"].append(timed(lattice.add_object, name, retail[name])[0])
            agree(
                "the edited lattice",
                (lattice.verify(), lattice.info().concepts),
                ([], report.concepts),
            )
            for edit, each in seconds.items():
                share = 100 * statistics.median(each) / fresh
                share = bench.judged(f"{edit} a basket, {engine}", share, most=2, unit="%")
                edits.append(
                    (engine, edit, duration(statistics.median(each)), duration(max(each)), share)
                )
            facets += _facets(bench, engine, target)
    heading("One basket of retail, committed", "engine", "edit", "median", "worst", "of a load")
    for each in edits:
        row(*each)
    heading("Facets of retail", "engine", "attributes", "objects", *_FACETS)
    for each in facets:
        row(*each)


def _facets(bench, engine, target):
    execute(
        target,
        "CREATE TABLE tags (object text, attribute text, PRIMARY KEY (object, attribute))"
        + " WITHOUT ROWID" * (engine == "sqlite"),
        "INSERT INTO tags SELECT object, attribute FROM bdh_object_attributes",
        "CREATE INDEX tags_attribute ON tags (attribute, object)",
        *["ANALYZE tags"] if engine == "sqlite" else ["VACUUM ANALYZE tags, bdh_incidences"],
    )
    with client(target) as connection:
        for names in ["39"], ["170"], ["39", "48"], ["170", "38"]:
            answers = []

            def run(key, rows, rest, names=names, answers=answers):
                listed = ", ".join(map(repr, names))
                chosen = _CHOSEN.format(key=key, rows=rows, names=listed, count=len(names))
                query = f"WITH chosen AS ({chosen}) {rest}"
                seconds, found = timed(lambda: connection.execute(query).fetchall())
                answers.append(sorted(found))
                return (seconds,)

            (floor,), (direct,), (views,) = bench.medians(
                *(partial(run, *each) for each in _FACETS.values()), times=2
            )
            agree("the facets", *answers)
            ratio = bench.judged(f"facets of {names} on {engine}", direct / floor, most=2)
            yield (
                *(engine, " and ".join(names), dict(answers[0])[names[0]], duration(floor)),
                *(f"{duration(direct)}, {ratio}", f"{duration(views)}, {views / floor:.2f}x"),
            )


def _associations(bench):
    if not bench.public("groceries"):
        return
    import fim
    from mlxtend.frequent_patterns import association_rules, fpgrowth

    context = Context.read(*bench.public("groceries"))
    rows, frame, answers = context.to_mapping(), context.to_dataframe(), {}

    def ours():
        return {
            (frozenset(r.premise), *r.conclusion): r.support
            for r in Context.from_mapping(rows).associations("0.1%")
        }

    def mlxtend():
        frequent = fpgrowth(frame, 9.5 / len(rows), use_colnames=True, max_len=4)
        return association_rules(frequent, min_threshold=0)

    def pyfim():
        return fim.arules(
            list(rows.values()), supp=-10, conf=0, zmin=2, zmax=4, report="a", mode="o"
        )

    def run(tool):
        seconds, answers[tool] = timed(tool)
        return (seconds,)

    found = bench.medians(*(partial(run, tool) for tool in (ours, mlxtend, pyfim)))
    all_rules = {
        (frozenset(r.antecedents), *r.consequents): round(r.support * len(rows))
        for r in answers[mlxtend].itertuples()
    }
    agree(
        "the supports of the rules", answers[ours], {key: all_rules[key] for key in answers[ours]}
    )
    heading(
        "Rules of groceries at 0.1%, with premises up to 3",
        "tool",
        "rules",
        "time",
        "ours, of that",
    )
    for tool, (seconds,) in zip((ours, mlxtend, pyfim), found, strict=True):
        ratio = bench.judged(
            "associations", found[0][0] / seconds, most=1 if tool is mlxtend else None
        )
        row(tool.__name__.replace("ours", "bdhstore"), len(answers[tool]), duration(seconds), ratio)


def _refusals(bench):
    heading("Refusing the whole lattice, the whole process", "data", "time", "peak")
    files = {name: bench.public(name)[0] for name in filter(bench.public, ["chess", "retail"])}
    rng = random.Random(0)
    for objects, attributes, share in (100, 5000, 0.3), (300, 300, 0.5), (1000, 1000, 0.08):
        file = bench.folder / f"random-{objects}.dat"
        rows = ((str(n) for n in range(attributes) if rng.random() < share) for _ in range(objects))
        file.write_text("".join(f"{' '.join(each)}\n" for each in rows))
        files[f"a random table of {objects:,} by {attributes:,}, {share:.0%} full"] = file
    for name, file in files.items():
        with bench.database("sqlite") as target:
            flags = "--format", "fimi", "--general", "--db", target
            seconds, peak = command("-m", "bdhstore", "import", file, *flags, status=_TOO_LARGE)
            agree("what a refusal leaves", Path(target).exists(), False)
        row(
            name,
            bench.judged(f"refusing {name}", seconds, most=20, unit="s"),
            bench.judged(f"refusing {name}", peak, most=1500, unit="MB"),
        )
