import io
import random
import subprocess
import sys
import time
from collections import Counter

import pytest

import bdhstore
from bdhstore import Context, ReadOptions
from tests.support.counting import counting
from tests.support.databases import dump, execute
from tests.support.shapes import (
    ZOO,
    context_of,
    model_of,
    random_bdh,
    random_steps,
    shuffled_context,
    staircase,
    write_steps,
)
from tests.support.truth import Model, assert_stored, assert_witness

DOMINO = {"a": ["p", "q"], "b": ["p", "q", "r"], "c": ["q", "r"]}


def pairs_of(model):
    return sorted((x, y) for x, intent in model.intents.items() for y in intent)


@pytest.mark.slow
def test_an_import_is_accepted_exactly_when_the_union_is_bdh(store, target):
    outcomes = Counter()
    for seed in range(60):
        rng, union = random.Random(seed), model_of(random_steps(16, seed))
        first = union.copy()
        for x, y in rng.sample(pairs_of(union), len(pairs_of(union)) // 2):
            first.apply("unlink", "object", x, [y])
            if not first.is_bdh():
                first.apply("link", "object", x, [y])
        if seed % 3 == 0:
            union.add("object", rng.choice(list(union.intents)), [rng.choice(list(union.extents))])
        # The second part need not be BDH by itself.
        rest = [p for p in pairs_of(union) if p[1] not in first.intents[p[0]] or rng.random() < 0.3]
        lattice = store.lattice(f"l{seed}", create=True)
        lattice.load(shuffled_context(first, rng))
        outcomes[union.is_bdh()] += 1
        if union.is_bdh():
            lattice.load(Context.from_pairs(rest))
            assert_stored(lattice, target, union)
            assert not lattice.load(Context.from_pairs(rest)).changed
        else:
            before = dump(target)
            with pytest.raises(bdhstore.NotBDHError) as refusal:
                lattice.load(Context.from_pairs(rest))
            assert_witness(refusal.value.witness, union)
            assert dump(target) == before
    assert len(outcomes) == 2


def test_objects_that_fit_only_together_are_accepted(lattice, target):
    lattice.load(Context.from_mapping({"a": ["p", "q"], "b": ["p", "q"], "c": ["q"], "d": ["q"]}))
    full = {name: ["p", "q", "r", "s"] for name in "ab"} | {name: ["q", "r", "s"] for name in "cd"}
    lattice.load(Context.from_mapping(full))
    assert_stored(lattice, target, Model(full))


def test_a_second_import_writes_nothing_and_lists_no_incidences(lattice, target):
    lattice.load(context_of(staircase(2000)))
    with counting() as work:
        report = lattice.load(context_of(staircase(2000)))
    assert not report.changed and work.written == 0 and work.read < 20_000


def test_new_components_join_a_lattice_that_has_data(zoo, target):
    report = zoo.load(Context.from_pairs([("oak", "tree"), ("rock", None), (None, "rare")]))
    assert (report.new_objects, report.new_attributes, report.objects) == (2, 2, 7)
    assert_stored(zoo, target, Model(ZOO | {"oak": ["tree"], "rock": []}, ["rare"]))


def test_replace_swaps_the_lattice_and_reuses_no_id(zoo, target):
    old_ids, before = {concept.id for concept in zoo.concepts()}, dump(target)
    with pytest.raises(bdhstore.NotBDHError):
        zoo.load(Context.from_mapping(DOMINO), replace=True)
    assert dump(target) == before
    zoo.load(Context.from_mapping({"oak": ["tree"]}), replace=True)
    assert old_ids.isdisjoint(assert_stored(zoo, target, Model({"oak": ["tree"]})))


@pytest.mark.parametrize("seed", range(4))
def test_skip_conflicts_keeps_each_object_that_fits_in_order(lattice, target, seed):
    rng, kept, skipped = random.Random(seed), Model(), []
    rows = {f"x{n}": rng.sample("pqrstuvw", rng.randint(1, 3)) for n in range(25)}
    for name, intent in rows.items():
        grown = kept.copy()
        grown.add("object", name, intent)
        kept, skipped = (grown, skipped) if grown.is_bdh() else (kept, [*skipped, name])
    report = lattice.load(Context.from_mapping(rows), skip_conflicts=True)
    assert list(report.skipped) == skipped != []
    for name, witness in report.skipped.items():
        assert name in witness.objects
        assert_witness(witness, Model(rows))
    assert_stored(lattice, target, kept)
    assert list(lattice.objects()) == list(kept.intents)


@pytest.mark.parametrize("format_", ["pairs", "steps", "cxt"])
@pytest.mark.filterwarnings("ignore::bdhstore.FormatWarning")
def test_a_rerun_with_commit_every_carries_on(lattice, target, format_):
    model, text = random_bdh(5, size=40), io.StringIO()
    shuffled_context(model, random.Random(0)).write(text, format_)
    lines = text.getvalue().splitlines(keepends=True)
    if format_ == "pairs":  # objects grow across the parts, through states that are not BDH
        lines[1:] = random.Random(0).sample(lines[1:], len(lines) - 1)
    options = ReadOptions(format=format_)
    with pytest.raises(bdhstore.FormatError):
        lattice.import_file(
            io.StringIO("".join(lines[:-4]) + "1,2,3,4,5\n"), options, commit_every=3
        )
    assert lattice.info().objects and lattice.verify() == []
    lattice.import_file(io.StringIO("".join(lines)), options, commit_every=3)
    assert_stored(lattice, target, model)
    assert not lattice.import_file(io.StringIO("".join(lines)), options, commit_every=3).changed


@pytest.mark.slow
def test_commit_every_commits_while_the_pipe_is_open(lattice, target):
    command = [
        sys.executable,
        "-m",
        "bdhstore",
        "import",
        "-",
        "--commit-every",
        "2",
        "--db",
        target,
    ]
    with subprocess.Popen(command, stdin=subprocess.PIPE, text=True) as process:
        write_steps(process.stdin, staircase(4))
        process.stdin.flush()
        deadline = time.monotonic() + 60
        while lattice.info().steps < 4 and time.monotonic() < deadline:
            time.sleep(0.02)
        assert list(lattice.objects()) == ["o0", "o1"] and process.poll() is None
    assert process.returncode == 0


def test_a_select_on_the_users_own_table_is_imported(store, target, cli):
    execute(
        target,
        "CREATE TABLE tags (item integer, tag text)",
        "INSERT INTO tags VALUES (1, 'red'), (1, 'big'), (2, 'red'), (3, NULL), (9, 'old')",
    )
    select = "SELECT item, tag FROM tags WHERE item < :most"
    cli("import", "--query", select, "--param", "most=5", "--db", target)
    assert_stored(store.lattice(), target, Model({"1": ["red", "big"], "2": ["red"], "3": []}))
    with pytest.raises(bdhstore.QueryError, match="not 1 columns"):
        store.lattice().import_query("SELECT item FROM tags")


def test_progress_is_reported_up_to_the_total(lattice):
    reports = []
    lattice.load(context_of(staircase(100)), progress=lambda *report: reports.append(report))
    assert reports == sorted(reports) and reports[-1][0] == reports[-1][1] > 100
