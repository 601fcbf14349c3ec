"""Short rules against their definition and against mlxtend."""

import csv
import io
import random
from fractions import Fraction
from itertools import combinations

import pytest

import bdhstore
from bdhstore import Context
from bdhstore.core.general import bitsets
from bdhstore.core.implications import associations
from tests.support.lattices import random_context
from tests.support.shapes import ZOO, shuffled_context


def by_definition(model, least=1, confident=0, then=None, given=(), max_premise=3):
    def count(attributes):
        return len(model.common("attribute", attributes))

    def confidence(premise, conclusion):
        return Fraction(count([*premise, conclusion]), count(premise))

    return {
        (frozenset(premise), conclusion): (
            count([*premise, conclusion]),
            float(own),
            float(own / confidence([], conclusion)),
        )
        for size in range(1, max_premise + 1)
        for premise in combinations(model.extents, size)
        for conclusion in model.extents.keys() - set(premise)
        if count([*premise, conclusion]) >= least and then in (None, conclusion)
        if set(given) <= set(premise) and (own := confidence(premise, conclusion)) >= confident
        if all(
            own > confidence(part, conclusion)
            for fewer in range(size)
            for part in combinations(premise, fewer)
        )
    }


def figures(rules):
    listed = [
        ((frozenset(r.premise), *r.conclusion), (r.support, r.confidence, r.lift)) for r in rules
    ]
    assert len(dict(listed)) == len(listed)
    return dict(listed)


def random_table(seed, objects=40, attributes=8):
    rng = random.Random(seed)
    shares = [rng.uniform(0.2, 0.9) for _ in range(attributes)]
    return {
        n: [f"a{at}" for at, p in enumerate(shares) if rng.random() < p] for n in range(objects)
    }


@pytest.mark.parametrize("block", [bitsets._BLOCK_WORDS, 4], ids=["at once", "in parts"])
def test_the_rules_are_those_of_the_definition(block, monkeypatch):
    monkeypatch.setattr(bitsets, "_BLOCK_WORDS", block)
    sizes = set()
    for seed in range(70):
        rng, model = random.Random(seed), random_context(seed, size=8, steps=4)
        if seed % 2:
            model = type(model)({str(n): row for n, row in random_table(seed, 30, 7).items()})
        names = rng.sample(
            sorted(model.extents), min(len(model.extents), rng.choice([0, 0, 1, 2, 3]))
        )
        then = names.pop() if names and rng.random() < 0.6 else None
        shape = {"then": then, "given": names, "max_premise": rng.randint(max(1, len(names)), 4)}
        least, confident = rng.choice([1, 1, 2, 4]), rng.choice([0, 0, 0.5, 1])
        found = figures(shuffled_context(model, rng).associations(least, confident, **shape))
        assert found == by_definition(model, least, confident, **shape), seed
        sizes |= {len(premise) for premise, _ in found}
    assert sizes == {1, 2, 3, 4}


@pytest.mark.slow
def test_the_figures_are_those_of_mlxtend():
    from mlxtend.frequent_patterns import association_rules, fpgrowth

    context = Context.from_mapping(random_table(1, objects=400, attributes=12))
    frequent = fpgrowth(context.to_dataframe(), 19.5 / 400, use_colnames=True, max_len=4)
    theirs = {
        (frozenset(r.antecedents), *r.consequents): (r.support * 400, r.confidence, r.lift)
        for r in association_rules(frequent, min_threshold=0).itertuples()
        if len(r.consequents) == 1
    }

    def improves(premise, conclusion):
        _, confidence, lift = theirs[premise, conclusion]
        parts = (
            frozenset(each) for n in range(1, len(premise)) for each in combinations(premise, n)
        )
        return lift > 1 + 1e-9 and all(confidence > theirs[p, conclusion][1] + 1e-9 for p in parts)

    ours = figures(context.associations("5%"))
    assert len(ours) > 100 and ours.keys() == {key for key in theirs if improves(*key)}
    assert all(ours[key] == pytest.approx(theirs[key]) for key in ours)


@pytest.mark.parametrize("encoding", ["bdh", "general", "iceberg"])
def test_every_encoding_gives_the_rules_of_its_context(zoo, encoding):
    zoo.convert(encoding, min_support=2 if encoding == "iceberg" else None)
    context = Context.from_mapping(ZOO)
    assert list(zoo.associations(1)) == list(context.associations()) != []
    assert list(zoo.associations()) == list(context.associations(zoo.min_support or 1))
    with zoo.snapshot() as now:
        assert list(now.associations(1, then="flies")) == list(context.associations(then="flies"))
    with pytest.raises(bdhstore.NotFoundError, match="near matches: 'flies'"):
        zoo.associations(then="flys")


def test_they_are_sorted_filtered_and_limited_as_rules_are():
    context = Context.from_mapping(random_table(2))
    rules, place = list(context.associations()), context.attributes.index
    assert rules == sorted(
        rules, key=lambda r: (len(r.premise), [*map(place, r.premise)], place(*r.conclusion))
    )
    for sort in "support", "confidence", "lift":
        ranked = sorted(rules, key=lambda rule: (-getattr(rule, sort), -rule.support))
        assert list(context.associations(sort=sort, limit=9)) == ranked[:9]
    assert list(context.associations(min_lift=1.3)) == [r for r in rules if r.lift >= 1.3] != rules
    assert list(context.associations(0.26)) == [rule for rule in rules if rule.support >= 11]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"max_premise": 0}, "max_premise"),
        ({"given": "bird"}, "a list of names"),
        ({"given": ["bird"], "then": "bird"}, "both given and the conclusion"),
        ({"given": ["bird", "flies"], "max_premise": 1}, "raise --max-premise"),
        ({"min_support": "lots"}, "min_support"),
        ({"min_confidence": 80}, "min_confidence"),
        ({"then": "unknown"}, "no attribute 'unknown'"),
    ],
    ids=str,
)
def test_a_wrong_argument_is_refused_by_name(arguments, cause):
    with pytest.raises(bdhstore.Error, match=cause):
        Context.from_mapping(ZOO).associations(**arguments)


def test_too_many_candidates_are_refused(monkeypatch):
    monkeypatch.setattr(associations, "MOST_PAIRS", 50)
    with pytest.raises(bdhstore.TooLargeError, match="raise --min-support, lower --max-premise"):
        list(Context.from_mapping(random_table(3)).associations())


def test_the_command_prints_exact_rules_as_certain(zoo, target, cli):
    command = "associations", "--db", target, "--then", "bird", "--if", "flies", "--max-premise", 1
    assert cli(*command).out == "flies -> bird (support 1, confidence 1, lift 2.50)\n"
    header, row = csv.reader(io.StringIO(cli(*command, "--csv").out))
    assert header == [*cli(*command, "--json").json[0]] and row[:3] == ["flies", "bird", "1"]
    assert "No rule was found" in cli(*command, "--min-support", "40%").err
    assert "--min-support" in cli(*command, "--min-support", "-3", status=2).err
