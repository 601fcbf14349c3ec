"""Comparing, joining and filtering contexts by fingerprints, against plain sets."""

import random
from collections import Counter
from contextlib import nullcontext

import numpy as np
import pytest

from bdhstore import Context, InvalidArgumentError, TooLargeError
from bdhstore.context import relation_of
from bdhstore.core.ancestry import parents_by_node, require_hierarchy
from bdhstore.core.changes import account, intents, networks, peeling
from bdhstore.core.changes.comparison import Comparison
from bdhstore.core.changes.conflicts import without_conflicts
from bdhstore.core.changes.parents import moved as moved_nodes
from bdhstore.core.relation import NetworkRelation
from bdhstore.core.shores import SHORE_NAMES
from tests.support.lattices import random_context
from tests.support.pairings import (
    ancestry,
    greedy,
    random_pair,
    random_parents,
    tree_context,
    union_of,
)
from tests.support.shapes import shuffled_context
from tests.support.truth import Model, assert_witness


def network_of(context):
    return relation_of(context).network()


def compared(old, new):
    return Comparison(network_of(old), network_of(new))


def listed(network):
    """Also checks that each incidence is one path, from both of its ends."""
    model, neighbours = Model(), network.lister(np.ones(len(network), bool))
    for vertex, name in enumerate(network.names):
        names = [network.names[each] for each in neighbours(vertex)]
        assert len(names) == len(set(names))
        model.near[SHORE_NAMES[network.shores[vertex]]][name] = set(names)
    assert model == Model(model.intents, model.extents)
    return model


def replayed(model, told):
    model = model.copy()
    steps = map(told.steps.step, range(len(told.steps.order)))
    rows = [(a, SHORE_NAMES[s or 0], name, (o and [o]) or n) for a, s, name, o, n in told.entries]
    rows += [(kind, shore, name, anchor and [anchor]) for shore, name, kind, anchor in steps]
    for action, shore, name, others in rows:
        if action == "clear":
            model = Model()
            continue
        assert (name in model.near[shore]) == (action in ("remove", "link", "unlink"))
        model.apply(action, shore, name, others or [])
    return model


def test_every_form_has_one_path_for_each_incidence():
    for seed in range(200):
        for model, context in random_pair(seed):
            assert listed(network_of(context)) == model
            assert listed(networks.of_hasse(relation_of(context).hasse(10**6))) == model


def test_a_union_is_pruned_to_its_core():
    for seed in range(300):
        (old, one), (new, other) = random_pair(seed)
        union, network = union_of(old, new), compared(one, other).union()
        relation = NetworkRelation(network)
        assert Model.of(Context(relation)) == listed(network) == union
        assert peeling.core_of(peeling.peel(network)).any() != union.is_bdh()


@pytest.mark.parametrize(("names_a_row", "worth_copying"), [(8, 32), (0, 0), (8, 1)])
def test_an_account_replays_to_the_new_context(monkeypatch, names_a_row, worth_copying):
    monkeypatch.setattr(account, "_NAMES_PER_ROW", names_a_row)
    monkeypatch.setattr(account, "_WORTH_COPYING", worth_copying)
    actions = Counter()
    for seed in range(200):
        (old, one), (new, other) = random_pair(seed)
        assert replayed(Model(), account.of_relation(relation_of(one))) == old
        told = account.of_difference(compared(one, other), relation_of(other))
        assert replayed(old, told) == new
        actions.update(line.action for line in told.entries)
    assert ("clear" in actions) == (not names_a_row) and actions["unlink"]


def test_conflicts_are_those_of_taking_each_object_in_turn():
    exact = 0
    for seed in range(500):
        (old, one), (new, other) = random_pair(seed)
        if not old.is_bdh():
            old, one = Model(), Context.from_pairs([])
        comparison = compared(one, other)
        network, refused, lost = without_conflicts(comparison)
        names, kept = [comparison.names[each] for each in refused], listed(network)
        assert kept.is_bdh()
        for name, intent in union_of(old, new).intents.items():
            assert kept.intents.get(name) == (old.intents.get(name) if name in names else intent)
        assert {comparison.names[each] for each in lost} == new.extents.keys() - kept.extents.keys()
        assert all(name in w.objects for name, w in zip(names, refused.values(), strict=True))
        # Stored objects that grow alike are tried together, which one at a time would not be.
        if all(new.intents[x] <= old.intents[x] for x in old.intents.keys() & new.intents.keys()):
            assert (kept, names) == greedy(old, other)
            for witness in refused.values():
                assert_witness(witness, union_of(old, new))
            exact += bool(names)
    assert exact > 25


def test_only_nodes_whose_own_parents_differ_have_moved():
    def direct(parents):
        above = ancestry(parents).intents
        return {
            node: {p for p in own if not any(p in above[q] for q in own - {p})}
            for node, own in parents.items()
        }

    for seed in range(200):
        rng = random.Random(seed)
        old = random_parents(rng, extra=seed % 4)
        new = {node: set(own) for node, own in old.items()}
        for index in rng.sample(range(1, len(new)), 2):
            new[list(new)[index]] = set(rng.sample(list(new)[:index], min(index, seed % 3)))
        comparison = compared(tree_context(old), tree_context(new))
        expected = {node for node, own in direct(old).items() if own != direct(new)[node]}
        # A parent that another implied until now is no move.
        expected -= {n for n in old if ancestry(old).intents[n] == ancestry(new).intents[n]}
        assert {comparison.names[each] for each in moved_nodes(comparison)} == expected


@pytest.mark.slow
def test_a_deep_hierarchy_is_never_listed():
    """It has 200 million incidences, and the move changes half of them."""
    chain = [(node, node - 1 if node else None) for node in range(20_000)]
    moved = [*chain[:10_000], (10_000, 0), *chain[10_001:]]
    comparison = compared(Context.from_tree(chain), Context.from_tree(moved))
    assert [comparison.names[each] for each in moved_nodes(comparison)] == ["10000"]
    told = account.of_difference(comparison, relation_of(Context.from_tree(moved)))
    assert told.entries == [("clear", None, None, None, None)] and told.rows() == 40_001

    loops = Context.from_tree([*chain, ("side", 0), ("both", "side"), ("both", 19_999)])
    told = account.of_relation(relation_of(loops))
    assert sum(len(line.neighbours or ()) for line in told.entries) < 25_000


def test_a_hierarchy_is_told_from_every_other_context_on_three_names():
    cells = [(x, y) for x in "abc" for y in "abc"]
    for number in range(2 ** len(cells)):
        pairs = [cell for bit, cell in enumerate(cells) if number >> bit & 1]
        context = Context.from_pairs(pairs, objects=["a", "b", "c"], attributes=["a", "b", "c"])
        has = Model.of(context).intents
        is_order = all(x in has[x] and all(has[y] < has[x] for y in has[x] - {x}) for x in has)
        with nullcontext() if is_order else pytest.raises(InvalidArgumentError):
            require_hierarchy(relation_of(context))
    with pytest.raises(InvalidArgumentError, match="the attribute 'red' has no object"):
        require_hierarchy(relation_of(Context.from_pairs([("a", "a"), ("a", "red")])))


def test_a_supposed_hierarchy_with_too_many_concepts_is_advised_no_support():
    all_but_one = Context.from_mapping({x: sorted(set("abcde") - {x}) for x in "abcde"})
    with pytest.raises(TooLargeError, match=r"more than 11 concepts, .*; raise --max-concepts"):
        parents_by_node(relation_of(all_but_one), 1)


@pytest.mark.parametrize("kind", ["_BitsetIntents", "NetworkIntents"])
def test_both_readings_of_a_diagram_give_its_context_and_its_intents(monkeypatch, kind):
    monkeypatch.setattr(intents, "_WORDS_PER_COVER", 10**9 if "Bitset" in kind else -1)
    used = Counter()
    for seed in range(100):
        rng = random.Random(seed)
        # Some have more attributes than one word holds.
        model = random_context(seed, steps=12 if seed % 4 else 250)
        hasse = relation_of(shuffled_context(model, rng)).hasse(10**6)
        found = intents.intents_of(hasse)
        weights = [rng.getrandbits(64) for _ in hasse.names]
        sums, sizes = found.sums(np.array(weights, np.uint64))
        sides = [hasse.members(each, 1) for each in range(len(hasse))]
        assert sums.tolist() == [sum(weights[v] for v in side) % 2**64 for side in sides]
        assert sizes.tolist() == list(map(len, sides)) and listed(found.network) == model
        used[type(found).__name__, len(model.extents) > 64] += 1
    assert used[kind, False] > 40 and used[kind, True]
