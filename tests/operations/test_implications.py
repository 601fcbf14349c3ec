import csv
import io
import os
import random
import signal
import subprocess
import sys
from itertools import combinations

import pytest

import bdhstore
from bdhstore.operations import rules as rules_module
from tests.support.counting import counting
from tests.support.implications import as_mapping, random_model, true_basis, true_rules
from tests.support.shapes import context_of, random_bdh, shuffled_context, taxonomy


@pytest.fixture(params=["bdh", "general"])
def samples(request, store):
    """Small random lattices in one encoding, each with its model."""

    def make(count):
        for seed in range(count):
            lattice = store.lattice(f"sample{seed}", create=True, general=True)
            model = random_bdh(seed, 14) if request.param == "bdh" else random_model(seed, 12, 7)
            lattice.load(shuffled_context(model, random.Random(seed)))
            lattice.convert(request.param)
            yield lattice, model

    return make


def keyed(rules):
    listed = list(rules)
    found = {(frozenset(rule.premise), frozenset(rule.conclusion)): rule for rule in listed}
    assert len(found) == len(listed)
    return found


def test_the_stored_basis_is_that_of_the_definition(samples):
    for lattice, model in samples(16):
        for min_support in 0, 1, 3:
            assert as_mapping(lattice.implications(min_support)) == true_basis(model, min_support)


def test_the_basis_follows_edits(store):
    lattice, model = store.lattice(create=True, general=True), random_model(5, 12, 7)
    lattice.load(shuffled_context(model, random.Random(0)))
    rng = random.Random(1)
    for _ in range(8):
        name, attribute = f"o{rng.randrange(8)}", f"a{rng.randrange(7)}"
        action = "unlink" if attribute in model.intents.get(name, ()) else "link"
        getattr(lattice, action)(name, attribute)
        model.apply(action, "object", name, [attribute])
        assert as_mapping(lattice.implications()) == true_basis(model)
        assert keyed(lattice.rules(0)).keys() == true_rules(model).keys()


def test_there_is_one_rule_a_cover_with_its_true_figures(samples, monkeypatch):
    for name in "_MOST_NAMES", "_MOST_OBJECTS":  # so that what is remembered is also forgotten
        monkeypatch.setattr(rules_module, name, 40)
    for lattice, model in samples(16):
        truth, found = true_rules(model), keyed(lattice.rules(min_support=0))
        assert found.keys() == truth.keys()
        for key, rule in found.items():
            assert (rule.support, rule.confidence, rule.lift) == pytest.approx(truth[key])


def test_rules_are_filtered_sorted_and_limited(samples, monkeypatch):
    monkeypatch.setattr(rules_module, "_CONCEPTS_PER_STEP", 3)
    for lattice, _ in samples(5):
        every = list(lattice.rules(0))
        assert list(lattice.rules()) == [rule for rule in every if rule.support]
        assert list(lattice.rules(2, 0.5, min_lift=1.1)) == [
            rule
            for rule in every
            if rule.support >= 2 and rule.confidence >= 0.5 and rule.lift >= 1.1
        ]
        for sort in "support", "confidence", "lift":
            ranked = list(lattice.rules(0, sort=sort))
            figures = [getattr(rule, sort) for rule in ranked]
            assert keyed(ranked) == keyed(every) and figures == sorted(figures, reverse=True)
            assert list(lattice.rules(0, sort=sort, limit=2)) == ranked[:2]
            assert list(lattice.rules(99, sort=sort)) == []


def test_the_counterexample_is_the_first_object_that_refutes(samples):
    for lattice, model in samples(5):
        objects = list(lattice.objects())
        sets = [set(each) for size in range(3) for each in combinations(model.extents, size)]
        rng = random.Random(0)
        for premise, conclusion in (rng.choices(sets, k=2) for _ in range(12)):
            having = (name for name in objects if premise <= model.intents[name])
            first = next((name for name in having if conclusion - model.intents[name]), None)
            assert lattice.counterexample(premise, conclusion) == first


def test_a_few_rules_read_little_of_a_lattice_that_stores_its_sizes(lattice):
    lattice.load(context_of(taxonomy(6000)))
    lattice.convert("general")
    with counting() as work:
        assert len(list(lattice.rules(min_support=100, sort="support", limit=3))) == 3
    assert work.read < 300


def test_both_streams_keep_to_one_snapshot(zoo, target):
    expected = list(zoo.implications()), list(zoo.rules())
    streams = zoo.implications(), zoo.rules()
    firsts = [next(each) for each in streams]
    with bdhstore.connect(target) as other:
        other.lattice().remove_attribute("bird")
    assert tuple([first, *rest] for first, rest in zip(firsts, streams, strict=True)) == expected


@pytest.mark.parametrize("method", ["implications", "rules"])
def test_progress_ends_at_its_total_and_may_stop_the_work(zoo, method):
    reports = []
    list(getattr(zoo, method)(progress=lambda *figures: reports.append(figures)))
    assert reports[0][0] == 0 < reports[-1][0] == reports[-1][1]

    def stop(done, total):
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        list(getattr(zoo, method)(progress=stop))
    zoo.add_object("trout", ["animal", "fish"])


@pytest.mark.parametrize(
    "arguments",
    [
        {"min_support": 1.1},
        {"min_confidence": 80},
        {"min_confidence": float("nan")},
        {"min_lift": "1"},
        {"sort": "name"},
        {"limit": -1},
    ],
    ids=str,
)
def test_a_wrong_argument_is_refused_before_anything_is_read(arguments):
    with bdhstore.connect("any.db") as store, pytest.raises(bdhstore.InvalidArgumentError) as error:
        store.lattice(create=True).rules(**arguments)
    assert next(iter(arguments)) in str(error.value)


# The commands


def test_implications_as_text_json_and_csv(zoo, target, cli):
    lines = cli("implications", "--db", target).out.splitlines()
    assert lines[0] == "(any object) -> animal (support 5)"
    assert "animal, barks -> mammal (support 1)" in lines
    assert "animal, mammal, bird -> (no object) (support 0)" in lines
    listed = cli("implications", "--db", target, "--json").json
    assert {"premise": ["animal", "barks"], "conclusion": ["mammal"], "support": 1} in listed
    assert {"premise": ["animal", "mammal", "bird"], "conclusion": [], "support": 0} in listed
    table = cli("implications", "--db", target, "--csv", "--min-support", 1, "--limit", 2).out
    assert table == 'premise,conclusion,support\n,animal,5\n"animal, barks",mammal,1\n'
    assert "No implication" in cli("implications", "--db", target, "--min-support", 9).err
    cli("implications", "--db", target, "--csv", "--json", status=2)


def test_rules_as_text_json_and_csv(zoo, target, cli):
    best = "rules", "--db", target, "--min-confidence", 0.5, "--min-lift", 2, "--sort", "lift"
    assert "animal, bird -> flies (support 1, confidence 0.5, lift 2.50)\n" in cli(*best).out
    figures = {"support": 1, "confidence": 0.5, "lift": 2.5}
    assert {"premise": ["animal", "bird"], "conclusion": ["flies"], **figures} in cli(
        *best, "--json"
    ).json
    table = cli(*best, "--csv").out.splitlines()
    assert table[0] == "premise,conclusion,support,confidence,lift"
    assert '"animal, bird",flies,1,0.5,2.5' in table and len(table) == 4
    cli("rules", "--db", target, "--min-confidence", 80, status=2)


@pytest.mark.parametrize("command", ["implications", "rules"])
def test_a_limit_may_be_any_size(zoo, target, cli, command):
    assert cli(command, "--db", target, "--limit", 10**30).out == cli(command, "--db", target).out
    assert not cli(command, "--db", target, "--limit", 0).out


def test_a_rule_with_exceptions_never_looks_certain():
    assert "confidence 0.999," in str(bdhstore.Rule(("a",), ("b",), 99_999, 0.99999, 1.0))


def test_why_names_the_object_and_what_it_lacks(zoo, target, cli):
    question = "implies", "--db", target, "--why", "--if", "bird", "--then", "animal"
    assert cli(*question).out == "yes\nsupport 2 of 2, confidence 1\n"
    holds = {"holds": True, "counterexample": None, "lacks": []}
    assert cli(*question, "--json").json == holds | {"support": 2, "confidence": 1}
    assert cli(*question, "--if", "fish", "--json").json == holds | {
        "support": 0,
        "confidence": None,
    }
    assert cli(*question, "--then", "flies").out.splitlines() == [
        "no: 'penguin' has 'bird' but lacks 'flies'",
        "support 1 of 2, confidence 0.5",
    ]
    answer = cli(*question, "--then", "flies", "--json").json
    fails = {"holds": False, "counterexample": "penguin", "lacks": ["flies"]}
    assert answer == fails | {"support": 1, "confidence": 0.5}
    assert "near matches: 'flies'" in cli(*question, "--then", "flys", status=1).err


def test_names_stay_text(cli):
    names = ["=1+1", "a, b", "x -> y", "(no object)", "\x1b[31m"]
    cli("add", "object", "--", "all", *names)
    cli("add", "object", "--", "none")
    line = r'=1+1 -> "a, b", "x -> y", "(no object)", \x1b[31m (support 1)'
    assert line in cli("implications").out.splitlines()
    assert {"premise": names[:1], "conclusion": names[1:], "support": 1} in cli(
        "implications", "--json"
    ).json
    cells = {
        cell for row in csv.reader(io.StringIO(cli("implications", "--csv").out)) for cell in row
    }
    assert "'=1+1" in cells and not any(cell.startswith("=") for cell in cells)


def test_a_large_hierarchy_is_refused_at_once_and_works_with_a_minimum_support(cli):
    with bdhstore.connect("bdhstore.db") as store:
        store.lattice(create=True).load(context_of(taxonomy(20_002)))
    with counting() as work:
        refusal = cli("implications", "--csv", status=4)
    assert "--min-support 1" in refusal.err and not refusal.out and work.read < 10
    assert len(cli("implications", "--min-support", 1).out.splitlines()) > 9_900


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.slow
def test_a_terminal_shows_progress_and_ctrl_c_stops_the_search():
    # Quick to store, but each pair of attributes is a premise.
    with bdhstore.connect("bdhstore.db") as store:
        flat = bdhstore.Context.from_pairs((number, number) for number in range(1000))
        store.lattice(create=True).load(flat)
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "bdhstore", "implications"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while b"of 1,000 attributes done" not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        while b"interrupted" not in shown:
            shown += os.read(screen, 1000)
    os.close(screen)
    assert process.returncode == 130 and b"Traceback" not in shown
